"""The one coarse mesh on which all arrays are compared."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product

import numpy as np

from sprayfield.case import Case
from sprayfield.case.values import Nozzle
from sprayfield.mesh.sizing import MeshPlan
from sprayfield.simulation.face import Sprays
from sprayfield.simulation.problem import naming_file, pose, prepare, rule_plan
from sprayfield.studies.engine.flux_range import fitted_flux

_CELLS = 1500
_COARSEST = 0.25  # of the default mesh's refinement
_SPRAYS = 16
_USUAL_FLUX = 0.05  # m/s


def coarse_mesh(case: Case) -> tuple[Case, MeshPlan]:
    """The case under a middling spray on its whole face, and a cheap mesh for any such spray."""
    with naming_file(case):
        corners = pose(case).mesh.face_edges.reshape(-1, 2)
    low, extent = corners.min(axis=0), np.ptp(corners, axis=0)
    counts = np.clip(np.rint(extent / math.sqrt(extent.prod() / _SPRAYS)), 1, _SPRAYS).astype(int)
    cell, fitted = extent / counts, fitted_flux(Sprays(case))
    nozzle = Nozzle(
        name="",
        position=(0.0, 0.0),
        height=1.01 * math.hypot(*cell) * math.sqrt(3) / 2,
        cone_angle=math.pi / 3,
        flow=float(cell.prod()) * ((fitted and math.sqrt(math.prod(fitted))) or _USUAL_FLUX),
        d32=120e-6,
        orifice=0.7e-3,
        pressure_drop=1.5e5,
    )
    places = (low + cell * np.add(place, 0.5) for place in product(*map(range, counts)))
    nozzles = (replace(nozzle, name=str(n), position=tuple(at)) for n, at in enumerate(places))
    case = replace(case, nozzles=tuple(nozzles))
    with naming_file(case):
        share = np.clip((_CELLS / len(pose(case).mesh.cells)) ** (1 / 2.3), _COARSEST, 1)
    case = replace(case, mesh=replace(case.mesh, refinement=float(share) * case.mesh.refinement))
    return case, rule_plan(prepare(case).sprays)
