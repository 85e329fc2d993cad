"""A measured flux map, in place of the point-source model."""

from __future__ import annotations

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.case.values import MeasuredFlux
from sprayfield.geometry.cells import CellPoints, Cells
from sprayfield.geometry.conics import Conics
from sprayfield.geometry.cutting import Coarseness, grid_quadrature
from sprayfield.spray.mixing import Arrivals


class MeasuredSpray:
    """One spray whose flux is constant over each cell of a grid, as a patternator collects it."""

    names: tuple[str, ...] = ("flux_map",)
    sources = None  # with no orifice, its liquid has no way to run
    tilts: Floats = np.zeros(1)
    eyes: Floats = np.empty((0, 3))
    rims = Conics(np.empty((0, 3, 3)))
    rim_sprays: Ints = np.empty(0, int)
    as_published = True

    def __init__(self, measured: MeasuredFlux) -> None:
        self._x, self._y, self._flux = measured.x_edges, measured.y_edges, measured.flux
        areas = np.outer(np.diff(self._y), np.diff(self._x))
        self.flows = np.array([(self._flux * areas).sum()])
        self.mean_fluxes = self.flows / areas[self._flux > 0].sum()
        self.bounds = np.array([[self._x[0], self._y[0], self._x[-1], self._y[-1]]])
        self.widths = np.array([min(np.ptp(self._x), np.ptp(self._y))])

    def arrivals(self, places: Floats, normals: Floats) -> Arrivals:
        point = np.arange(len(places))
        arrivals = self.arrivals_from(places, normals, point, np.zeros_like(point))
        return arrivals[arrivals.flux > 0]

    def arrivals_from(self, places: Floats, normals: Floats, point: Ints, spray: Ints) -> Arrivals:
        column = np.searchsorted(self._x, places[point, 0], "right")
        row = np.searchsorted(self._y, places[point, 1], "right")
        flux = np.pad(self._flux, 1)[row, column] * normals[point, 2]
        return Arrivals(len(places), point, spray, flux, flux)

    def rim_rays(self, count: int) -> tuple[Ints, Floats]:
        return np.empty(0, int), np.empty((0, count, 3))

    def quadrature(self, face: Cells, too_coarse: Coarseness | None = None) -> CellPoints:
        """It has no run-off, for which a patch could be ``too_coarse``."""
        return grid_quadrature(face, self._x, self._y)

    def edge_points(self, face_edges: Floats, spacing: float) -> Floats:
        """Points just inside the corners of every cell of the map, and along its sides."""

        def across(lines: Floats) -> Floats:
            count = int(np.clip(np.diff(lines).max() / spacing, 2, 16))
            shares = np.linspace(1e-4, 1 - 1e-4, count)
            return (lines[:-1, None] + np.diff(lines)[:, None] * shares).ravel()

        return np.stack(np.meshgrid(across(self._x), across(self._y)), axis=-1).reshape(-1, 2)
