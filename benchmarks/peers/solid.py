"""What both DOLFINx scripts share: the mesh, the linear terms, a stopwatch and the read-out."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

with contextlib.suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401 - the wheel must load before DOLFINx

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI

from benchmarks.peers.grid import CONTACT, Grid, conductivities, hexahedra, levels, within
from reference.problem import Problem
from reference.spray import Array, Indices

BOTTOM, TOP = 0, 5  # a hexahedron's facets
HEATED, COOLED, SPRAYED = range(3)  # tags
SAMPLES = 13  # each way in a cell, since a coarse cell's extreme lies between its nodes


class Stopwatch:
    def __init__(self) -> None:
        self._start = self._now()

    @staticmethod
    def _now() -> Array:
        return np.array([time.perf_counter(), time.process_time()])

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        since = self._now()
        yield
        self._start += self._now() - since

    def read(self) -> dict[str, float]:
        seconds, cpu_seconds = (self._now() - self._start).tolist()
        return {"seconds": seconds, "cpu_seconds": cpu_seconds}


class Solid:
    """Its fields are kelvin above the inlet."""

    def __init__(self, problem: Problem, grid: Grid, degree: int) -> None:
        self.problem = problem
        points, cells = hexahedra(problem, grid)
        geometry = ufl.Mesh(basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,)))
        self.mesh = mesh.create_mesh(MPI.COMM_SELF, cells.astype(np.int64), geometry, points)
        self.space = fem.functionspace(self.mesh, ("Lagrange", degree))
        ordered = cells[self.mesh.topology.original_cell_index]
        self._low, self._high = points[ordered[:, 0]], points[ordered[:, -1]]
        self._middles = (self._low + self._high) / 2
        self.top_cells = np.flatnonzero(self._high[:, 2] > -CONTACT / 2)

        self._conductivity = self._by_cell(conductivities(problem, self._middles))
        heat, heights = np.zeros((len(cells), 2)), levels(problem)
        for source in problem.sources:
            top, bottom = heights[source.layer : source.layer + 2]
            inside = within(self._middles, source.box, top, bottom)
            flux = source.power / source.box.size.prod()
            if source.in_volume:
                heat[inside, 0] += flux / (top - bottom)
            else:
                heat[inside & self._stands_on(bottom), 1] += flux
        self._heat, self._heated_inside = self._by_cell(heat), heat[:, 0].any()
        self._facets = [
            (HEATED, _facets(np.flatnonzero(heat[:, 1]), BOTTOM)),
            (COOLED, _facets(np.flatnonzero(self._stands_on(heights[-1])), BOTTOM)),
            (SPRAYED, _facets(self.top_cells, TOP)),
        ]

    def _stands_on(self, height: float) -> Any:
        return np.abs(self._low[:, 2] - height) < CONTACT / 2

    def _by_cell(self, values: Array) -> fem.Function:
        function = fem.Function(fem.functionspace(self.mesh, ("DG", 0, values.shape[1:])))
        function.x.array[:] = values.ravel()
        return function

    def ds(self, tag: int, degree: int) -> ufl.Measure:
        return ufl.Measure("ds", self.mesh, subdomain_data=self._facets)(tag, degree=degree)

    def linear_terms(self, excess: Any, dx: ufl.Measure) -> ufl.Form:
        """The residual, but for the sprays."""
        test, degree = ufl.TestFunction(self.space), self.space.ufl_element().degree
        form = ufl.dot(ufl.elem_mult(self._conductivity, ufl.grad(excess)), ufl.grad(test)) * dx
        form -= self._heat[1] * test * self.ds(HEATED, degree)
        if self._heated_inside:
            form -= self._heat[0] * test * ufl.dx(self.mesh, degree=degree)
        if back := self.problem.back:
            above_ambient = excess + self.problem.inlet - back.temperature
            form += back.htc * above_ambient * test * self.ds(COOLED, 2 * degree)
        return form

    def temperatures(self, excess: Array) -> dict[str, float]:
        """The surface's figures and each part's peak, in degrees Celsius."""
        element, problem = self.space.element.basix_element, self.problem
        values = problem.inlet + excess[self.space.dofmap.list]

        def sample(cells: Any, across: Array, heights: Any) -> Array:
            lattice = np.stack(np.meshgrid(across, across, heights), axis=-1).reshape(-1, 3)
            return values[cells] @ element.tabulate(0, lattice)[0, :, :, 0].T

        even, top = np.linspace(0, 1, SAMPLES), self.top_cells
        gauss, weights = np.polynomial.legendre.leggauss(element.degree + 1)
        areas = (self._high - self._low)[top, :2].prod(axis=1)
        weights = np.outer(areas, np.outer(weights, weights))
        face, everywhere = sample(top, (gauss + 1) / 2, 1.0), sample(top, even, 1.0)
        mean = np.average(face, weights=weights)
        figures = {
            "min_C": everywhere.min(),
            "mean_C": mean,
            "max_C": everywhere.max(),
            "std_K": np.average((face - mean) ** 2, weights=weights) ** 0.5,
        }
        for layer, (high, low) in zip(problem.layers, pairwise(levels(problem)), strict=True):
            for part in layer.parts:
                cells = np.flatnonzero(within(self._middles, part.box, high - CONTACT, low))
                hottest = cells[values[cells].max(axis=1).argsort()[-100:]]
                figures[part.name] = sample(hottest, even, even).max()
        return {name: float(value) for name, value in figures.items()}


def _facets(cells: Indices, facet: int) -> Indices:
    return np.column_stack([cells, np.full(len(cells), facet)]).astype(np.int32).ravel()
