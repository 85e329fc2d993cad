"""A case with its coolant, sprays and mesh worked out, and the checks that need them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from sprayfield.arrays import Floats, Mask
from sprayfield.case import Case
from sprayfield.case.values import Boundary, Probe, Source
from sprayfield.errors import InputError
from sprayfield.geometry.boxes import BoxIndex
from sprayfield.geometry.cells import CellPoints
from sprayfield.mesh.build import build_mesh
from sprayfield.mesh.heating import Heating, Spreader
from sprayfield.mesh.sizing import TARGET_ERROR, MeshPlan, SprayDemand, plan_mesh
from sprayfield.mesh.solid_mesh import Facets, SolidMesh
from sprayfield.simulation.face import SprayedFace, Sprays
from sprayfield.spray.pattern import Pattern

_PROBE_SLACK = 0.05  # of a cell; a round edge bulges that far past its polygon
_CHF_ERROR = 0.01  # of the local heat flux at CHF


@dataclass(frozen=True, eq=False)
class Problem:
    case: Case
    face: SprayedFace
    plan: MeshPlan

    @property
    def sprays(self) -> Sprays:
        return self.face.sprays

    @property
    def mesh(self) -> SolidMesh:
        return self.face.mesh

    def on(self, plan: MeshPlan, mesh: SolidMesh) -> Problem:
        return Problem(self.case, SprayedFace(self.sprays, mesh), plan)

    @cached_property
    def _spreader(self) -> Spreader:
        return Spreader(self.mesh)

    def heating(self, source: Source) -> Heating:
        parts = self._part_numbers(source.parts)
        if {self.case.parts[number].outline for number in parts} == {source.shape}:
            source = replace(source, shape=None)  # all of a round part, its polygon's corners too
        return self._spreader.spread(source, tuple(parts))

    def boundaries(self) -> list[tuple[Boundary, Facets]]:
        found: list[tuple[Boundary, Facets]] = []
        for boundary in self.case.boundaries:
            facets = self.mesh.outer[boundary.face]
            if boundary.parts:
                parts = self._part_numbers(boundary.parts)
                facets = facets[np.isin(self.mesh.parts[facets.cell], parts)]
            if not len(facets):
                raise InputError(f"no '{boundary.face}' face is exposed there", boundary.key)
            for other, taken in found:
                if other.face == boundary.face and np.isin(facets.cell, taken.cell).any():
                    raise InputError(f"these faces already belong to {other.key}", boundary.key)
            found.append((boundary, facets))
        return found

    def probe_points(self) -> CellPoints:
        return CellPoints.join(*map(self._probe_point, self.case.probes))

    def by_body(self, points: CellPoints, values: Floats) -> Floats:
        """Values at points of the face, added up over each separate body."""
        bodies = self.mesh.bodies
        return np.bincount(bodies[self.mesh.face.cell[points.cell]], values, bodies.max() + 1)

    def other_paths(self, bare_areas: Floats) -> list[bool]:
        """Whether each body can lose heat to anything but a spray."""
        paths = (bare_areas > 0) & (self.case.cooling.unsprayed_htc > 0)
        for boundary, facets in self.boundaries():
            paths[self.mesh.bodies[facets.cell]] |= boundary.htc != 0
        return list(paths)

    def check_cooling(self, wet_areas: Floats, bare_areas: Floats) -> None:
        if not wet_areas.any():
            key = "flux_map" if self.case.measured_flux else self.case.nozzles[0].key
            raise InputError("no spray on the surface: nothing lands on the solid's face", key)
        for body in np.flatnonzero((wet_areas == 0) & ~np.array(self.other_paths(bare_areas))):
            part = self.case.parts[self.mesh.parts[np.argmax(self.mesh.bodies == body)]]
            raise InputError(
                f"'{part.name}' has no path for its heat: it is not joined to a sprayed part "
                "and no boundary cools it",
                part.key,
            )

    def _probe_point(self, probe: Probe) -> CellPoints:
        """A probe on a face between cells is tried a hair to each side, the upper ones first."""
        hair = 1e-8 * np.ptp(self.mesh.points, axis=0)
        z = -probe.depth
        if self.face.relief and not probe.depth:  # on the face, however low that is there
            above = np.array(probe.position) + hair[:2] * list(product((1, -1), repeat=2))
            heights = self.face.relief.places(self.mesh.face_cells.locate(above)[1])[0][:, 2]
            z = float(heights.max()) if len(heights) else z
        tries = (*probe.position, z) + hair * np.fliplr(list(product((1, -1), repeat=3)))
        for slack in (0.0, _PROBE_SLACK):
            if len(points := self.mesh.volumes.locate(tries, slack)[1]):
                return points[np.arange(1)]
        raise InputError("the probe lies outside the solid", probe.key)

    def _part_numbers(self, names: tuple[str, ...]) -> list[int]:
        return [number for number, part in enumerate(self.case.parts) if part.name in names]


@contextmanager
def naming_file(case: Case) -> Iterator[None]:
    """Put the case's file into input errors raised by code that knows only the key."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.cause, error.key, error.file or case.file) from None


def pose(case: Case, plan: MeshPlan | None = None) -> Problem:
    """On the mesh of ``plan``, or else on the one that the rules of thumb give."""
    sprays = Sprays(case)
    plan = plan or rule_plan(sprays)
    return Problem(case, SprayedFace(sprays, build_mesh(plan)), plan)


def rule_plan(sprays: Sprays) -> MeshPlan:
    return plan_mesh(sprays.case, _demand(sprays.case, sprays))


def first_plan(sprays: Sprays) -> MeshPlan:
    """The mesh that a run starts from."""
    return plan_mesh(sprays.case, _demand(sprays.case, sprays), sprays.case.mesh.adapts)


_latest: dict[int, Problem] = {}


def prepared(case: Case) -> Problem | None:
    """What ``prepare`` made of this very case, if it was the last."""
    return _latest.get(id(case))


def prepare(case: Case) -> Problem:
    """Pose a case and refuse it for any fault that a solve would meet, without solving."""
    if problem := prepared(case):
        return problem
    _latest.clear()
    with naming_file(case):
        sprays = Sprays(case)
        plan = first_plan(sprays)
        problem = Problem(case, SprayedFace(sprays, build_mesh(plan)), plan)
        sites = problem.face.quadrature()
        sites.check_wall_law()
        points, wet = sites.points, sites.direct.curves.wet
        if not problem.by_body(points, points.weight * wet).all():
            wet = sites.curves.wet
        problem.check_cooling(*(problem.by_body(points, points.weight * on) for on in (wet, ~wet)))
        if case.probes:
            problem.probe_points()
        for source in case.sources:
            problem.heating(source)
    _latest[id(case)] = problem
    return problem


def _demand(case: Case, sprays: Sprays) -> SprayDemand:
    """Judge each spray by itself, at its mean flux, as it works now and at CHF."""
    curves, pattern = sprays.typical_curves(), sprays.pattern
    switched = 0.0
    if case.transient:
        start = case.transient.initial_temperature or sprays.inlet
        excess = abs(start - sprays.inlet)
        if schedule := case.cooling.htc_schedule:
            switched = float(schedule.values.max()) * excess
        switched = max(switched, float(curves.steady(np.full(len(curves.wet), excess))[0].max()))
    # At CHF; or anywhere, on a curve that has none.
    steepness = curves.rising(
        np.nan_to_num(curves.spread(curves.curve.critical_excess, np.inf), posinf=1.0)
    )[1]
    slope = float(steepness.max())
    if not sprays.wall.follows_footprints:
        return SprayDemand(np.empty((0, 4)), np.empty(0), np.empty(0), slope, switched)

    critical = curves.curve.critical_flux
    area = (pattern.flows / pattern.mean_fluxes).sum()
    working = np.minimum(max(case.power / area, switched), critical)
    if curves.curve.has_plateau:  # the wall has left the steep part well before it dries out
        steepness = 2 * critical / curves.curve.dry_excess
    # The steeper the curve, the less error in temperature first CHF can bear.
    jumps = np.maximum(working, steepness * TARGET_ERROR / _CHF_ERROR) * _rim_on_face(case, pattern)
    if any(spray.schedule for spray in case.sprays):
        switched = max(switched, float(critical.max()))
    return SprayDemand(pattern.bounds, pattern.widths, jumps, slope, switched)


def _rim_on_face(case: Case, pattern: Pattern) -> Mask | bool:
    """False for a spray that covers the whole face, and so makes no jump in flux on it."""
    outlines = [part.outline for part in case.layers[0].parts if part.outline]
    if not (outlines and len(rims := pattern.rims)):
        return True
    corners = np.reshape([outline.bounds for outline in outlines], (-1, 2))
    window = corners.min(axis=0), corners.max(axis=0)
    rim, phase, _ = rims.arcs(np.full(len(rims), 360), window, np.ptp(window, axis=0).max() / 32)
    beyond = rims.rim(rim, phase, 1.001)
    point, near = BoxIndex(corners[::2], corners[1::2]).near_points(beyond)
    on_face = np.zeros(len(beyond), bool)
    for number, outline in enumerate(outlines):
        chosen = point[near == number]
        on_face[chosen] |= outline.contains(beyond[chosen])
    return np.bincount(pattern.rim_sprays[rim], on_face, len(pattern.names)) > 0
