"""A problem made ready to solve on some ranks: its solid, and its sprays sampled on the face."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Mask
from sprayfield.boiling.curves import LocalCurves
from sprayfield.conduction.equation import HeatEquation
from sprayfield.conduction.matrix import Matrix
from sprayfield.geometry.cells import CellPoints
from sprayfield.parallel import add_up, on_every_rank
from sprayfield.simulation.face import Sites, Wetting
from sprayfield.simulation.problem import Problem
from sprayfield.simulation.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Samples:
    """Sites on this rank's share of the face."""

    sites: Sites
    values: Matrix  # evaluates a field at them
    lives_on_runoff: Mask  # on a body that has no other path for its heat

    @property
    def points(self) -> CellPoints:
        return self.sites.points

    @property
    def curves(self) -> LocalCurves:
        return self.sites.curves

    @cached_property
    def for_chf(self) -> Wetting:
        """First CHF takes no credit for run-off, as the published correlation takes none."""
        return self.sites.runoff_only_on(self.lives_on_runoff)

    def dry_excess(self, curves: LocalCurves) -> Floats:
        """Under some curves, where each point that first CHF judges is past it.

        Ours: a point that has lost its liquid is at CHF once its spray could not rewet it.
        """
        nominal = self.for_chf.curves
        return np.where(nominal.wet & curves.wet, curves.dry_excess, nominal.dry_excess)


class Model:
    def __init__(self, problem: Problem, workspace: Workspace) -> None:
        self.problem, self.case, self.workspace = problem, problem.case, workspace
        self.solid = workspace.solid
        self.space, self.comm = self.solid.space, self.solid.comm
        self._earlier_iterations = workspace.linear.iterations
        self.sprays, self.inlet = problem.sprays, problem.sprays.inlet

        own = np.flatnonzero(self.space.owns(problem.mesh.face.cell))
        sites = problem.face.quadrature(own)
        on_every_rank(self.comm, sites.check_wall_law)
        self._points, wet = sites.points, sites.curves.wet
        wet_areas, bare_areas = self.by_body(wet), self.by_body(~wet)
        self.other_paths = np.array(problem.other_paths(self.by_body(~sites.curves.sprayed)))
        self.lives_on_runoff = (self.by_body(sites.curves.sprayed) == 0) & ~self.other_paths
        self.face = self.sample(sites)
        self.area = float((wet_areas + bare_areas).sum())
        problem.check_cooling(wet_areas, bare_areas)

        self.sources = [workspace.source_load(problem, source) for source in self.case.sources]
        self.load = self.load_of([source.power for source in self.case.sources])
        self.equation = HeatEquation(
            self.solid, workspace.linear, self.face.values, self.face.points.weight, self.inlet
        )

    @property
    def linear_iterations(self) -> int:
        return self.workspace.linear.iterations - self._earlier_iterations

    @cached_property
    def watch(self) -> Samples:
        return self.sample(self.problem.face.extremes())

    @cached_property
    def _probes(self) -> tuple[Mask, Matrix]:
        points = self.problem.probe_points()
        own = self.space.owns(points.cell)
        return own, self.space.sampler(np.arange(len(self.problem.mesh.cells)), points[own])

    def sample(self, sites: Sites) -> Samples:
        """Keeps the sites in this rank's facets."""
        facets = self.problem.mesh.face
        own = self.space.owns(facets.cell[sites.points.cell])
        sites = sites if own.all() else sites[own]
        bodies = self.problem.mesh.bodies[facets.cell[sites.points.cell]]
        values = self.space.sampler(facets, sites.points)
        return Samples(sites, values, self.lives_on_runoff[bodies])

    def load_of(self, powers: Sequence[Floats | float]) -> Floats:
        load = np.zeros(len(self.space.global_dofs))
        for source, power in zip(self.sources, powers, strict=True):
            source.add_to(load, power)
        return self.space.accumulate(load)

    def by_body(self, density: Floats | Mask) -> Floats:
        """The integral of values at the face's quadrature points, over each separate body."""
        points = self._points
        return add_up(self.comm, self.problem.by_body(points, points.weight * density))

    def powers_by_body(self, load: Floats) -> Floats:
        space, of_cells = self.space, self.problem.mesh.bodies
        bodies = np.empty(len(space.global_dofs), int)
        bodies[space.cell_dofs] = of_cells[space.cells, None]
        return add_up(self.comm, np.bincount(bodies[: space.size], load, of_cells.max() + 1))

    def integrate(self, density: Floats | Mask) -> float:
        return float(add_up(self.comm, np.array([self.face.points.weight @ density]))[0])

    def by_spray(self, density: Floats) -> Floats:
        """The integral of one value for each of the face's arrivals, spray by spray."""
        arrivals, count = self.face.sites.arrivals, len(self.sprays.pattern.names)
        weights = self.face.points.weight[arrivals.point] * density
        return add_up(self.comm, np.bincount(arrivals.spray, weights, count))

    def probe_load(self, number: int) -> Floats:
        """One watt at a probe."""
        own, sampler = self._probes
        return sampler.transposed_times(1.0 * (np.flatnonzero(own) == number))

    def at_probes(self, field: Floats) -> Floats:
        readings = np.zeros(len(self.case.probes))
        if len(readings):
            own, sampler = self._probes
            readings[own] = sampler @ field
        return add_up(self.comm, readings)
