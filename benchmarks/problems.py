"""The benchmark's cases, in the forms that sprayfield and its peers each take."""

from __future__ import annotations

import numpy as np

from benchmarks.processes import ROOT
from reference.fluids import KELVIN, Fluid
from reference.problem import BackCooling, Box, Layer, Part, Problem, Source
from reference.spray import Spray
from sprayfield.case import Case, values
from sprayfield.fluids import coolant_state

EXAMPLES, CASES = ROOT / "cases", ROOT / "benchmarks" / "cases"
# In format 1, unlike the examples of the same names: the peers have no run-off.
ARRAY_FILE, PACKAGE_FILE = CASES / "array_4x4.toml", CASES / "multi_die_package.toml"
TRACE_FILE, GPU_FILE = CASES / "power_trace.toml", EXAMPLES / "gpu_flush.toml"


def as_problem(case: Case) -> Problem:
    """A case of rectangular parts for the plain scripts, with its files and fluid looked up."""
    if any(part.material.conductivity_factor for part in case.parts):
        raise NotImplementedError("the plain scripts take only constant conductivities")
    coolant = coolant_state(case.coolant)
    names = "density", "specific_heat", "viscosity", "conductivity", "surface_tension"
    tables = {name: np.array([getattr(at, name) for at in coolant.liquids]) for name in names}
    fluid = Fluid(
        np.array([at.temperature for at in coolant.liquids]) - KELVIN,
        **tables,
        vapor_density=coolant.vapor_density,
        latent_heat=coolant.latent_heat,
    )
    return Problem(
        fluid,
        coolant.inlet.temperature - KELVIN,
        "rybicki-mudawar",
        case.cooling.unsprayed_htc,
        [Layer(layer.thickness or 0.0, list(map(_part, layer.parts))) for layer in case.layers],
        [block for source in case.sources for block in _blocks(source, case)],
        [_spray(nozzle) for nozzle in case.nozzles],
        _back(case),
    )


def _back(case: Case) -> BackCooling | None:
    last_layer = tuple(part.name for part in case.layers[-1].parts)
    match case.boundaries:
        case ():
            return None
        case (values.Boundary("back", parts, temperature, float(htc)),) if parts == last_layer:
            return BackCooling(htc, temperature - KELVIN)
    raise NotImplementedError("the plain scripts take only convection under the last layer")


def _box(outline: object) -> Box:
    if not isinstance(outline, values.Rectangle):
        raise NotImplementedError("the plain scripts take only rectangles")
    return Box(*np.reshape(outline.bounds, (2, 2)))


def _part(part: values.Part) -> Part:
    conductivity = np.array(part.material.conductivity)
    return Part(part.name, _box(part.outline), conductivity, part.contact_resistance)


def _blocks(source: values.Source, case: Case) -> list[Source]:
    hosts = [
        (index, part)
        for index, layer in enumerate(case.layers)
        for part in layer.parts
        if part.name in source.parts
    ]
    if isinstance(source.shape, values.PowerMap):
        boxes = [Box(*corners) for corners in source.shape.bounds.reshape(-1, 2, 2)]
        shares = source.shape.shares
    else:
        boxes = [_box(source.shape)] if source.shape else [_box(part.outline) for _, part in hosts]
        areas = np.array([box.size.prod() for box in boxes])
        shares = areas / areas.sum()
    return [
        Source(hosts[0][0], box, source.power * float(share), source.where == "volume")
        for box, share in zip(boxes, shares, strict=True)
    ]


def _spray(nozzle: values.Nozzle) -> Spray:
    if nozzle.d32 is None:
        raise NotImplementedError("the plain scripts need the drop size")
    cone = nozzle.height, nozzle.cone_angle / 2, nozzle.tilt, nozzle.azimuth
    return Spray(np.array(nozzle.position), *cone, nozzle.flow, nozzle.d32, np.nan, np.nan)
