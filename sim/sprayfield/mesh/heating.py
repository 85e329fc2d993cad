"""Where in a mesh each source puts its heat."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.case.values import Disc, Outline, PowerMap, Source
from sprayfield.errors import InputError
from sprayfield.geometry.cells import CellPoints, Cells, undermost
from sprayfield.geometry.clipping import within_disc, within_rectangles
from sprayfield.mesh.solid_mesh import Facets, SolidMesh

_MOST_MISSED = 0.02  # of a shape may fall off the mesh, as it does at a polygon's edge
_ALONG_A_CELL = {2: 9, 3: 5}  # points, in a facet and in a cell
_OFF_LAYER = "the source lies partly or wholly off its layer"


@dataclass(frozen=True, eq=False)
class Heating:
    """Points whose weights sum to 1 over each block. A source that is no map is one block."""

    region: Facets | Ints  # the facets or cells that the points refer to
    points: CellPoints
    block: Ints
    shape: Outline | PowerMap | None
    cells: Cells  # of the region; facets are seen in plan

    @property
    def outline(self) -> CellPoints:
        """Points on the source's edge, in the cells that it cuts. A peak often lies there."""
        cells, element = self.cells, self.cells.element
        corners = cells.corners.reshape(-1, element.dimension)[:, :2]
        gaps = np.abs(_nearest_within(self.shape, corners) - corners).max(axis=1)
        sticks_out = gaps.reshape(len(cells), -1).max(axis=1) > 1e-6 * cells.sizes
        cut = np.intersect1d(np.flatnonzero(sticks_out), self.points.cell)
        steps = np.linspace(0, 1, _ALONG_A_CELL[element.dimension])
        lattice = np.array(list(product(steps, repeat=element.dimension)))
        lattice = lattice[element.distance_outside(lattice) <= 0]
        cell = np.repeat(cut, len(lattice))
        places = (element.linear(lattice) @ cells.corners[cut]).reshape(-1, element.dimension)
        places[:, :2] = _nearest_within(self.shape, places[:, :2])
        reference = cells.pull_back(cell, places)
        kept = np.flatnonzero(element.distance_outside(reference) <= 1e-6)
        keys = np.rint(100 * reference[kept]).astype(int) @ 101 ** np.arange(element.dimension)
        kept = kept[np.unique(cell[kept] * 101**3 + keys, return_index=True)[1]]
        return CellPoints(cell[kept], reference[kept], places[kept], np.zeros(len(kept)))


class Spreader:
    """Spreads sources over one mesh. What those on the same parts share is found once."""

    def __init__(self, mesh: SolidMesh) -> None:
        self._mesh = mesh
        self._bottoms: dict[tuple[int, ...], tuple[Facets, Cells]] = {}
        self._volumes: dict[tuple[int, ...], tuple[Ints, Cells]] = {}

    def spread(self, source: Source, parts: tuple[int, ...]) -> Heating:
        region: Facets | Ints
        region, plan = self._bottom_of(parts)
        near = _near(plan, source)
        cells = Cells(plan.element, plan.corners[near])
        points, block, areas = _within_shape(cells, source)
        landed = np.bincount(block, points.weight, len(areas))
        shares = source.shape.shares if isinstance(source.shape, PowerMap) else np.ones(1)
        if shares[landed == 0].any() or shares @ np.minimum(landed / areas, 1) < 1 - _MOST_MISSED:
            raise InputError(_OFF_LAYER, source.key)
        if source.where == "volume":
            region, cells = self._volume_of(parts)
            near = _near(cells, source)
            cells = Cells(cells.element, cells.corners[near])
            points, block, _ = _within_shape(cells, source)
        weights = points.weight / np.bincount(block, points.weight)[block]
        return Heating(region[near], replace(points, weight=weights), block, source.shape, cells)

    def _bottom_of(self, parts: tuple[int, ...]) -> tuple[Facets, Cells]:
        if parts not in self._bottoms:
            mesh = self._mesh
            facets = mesh.bottoms[np.isin(mesh.parts[mesh.bottoms.cell], parts)]
            facets = facets[
                undermost(mesh.facet_element, mesh.in_space(facets).corners)
            ]  # no roofs
            self._bottoms[parts] = facets, mesh.plan_view(facets)
        return self._bottoms[parts]

    def _volume_of(self, parts: tuple[int, ...]) -> tuple[Ints, Cells]:
        if parts not in self._volumes:
            mesh = self._mesh
            cells = np.flatnonzero(np.isin(mesh.parts, parts))
            self._volumes[parts] = cells, Cells(mesh.element, mesh.points[mesh.cells[cells]])
        return self._volumes[parts]


def _near(cells: Cells, source: Source) -> Ints:
    """The cells that meet a source's bounding box in plan."""
    if source.shape is None:
        return np.arange(len(cells))
    corners, (low, high) = np.reshape(source.shape.bounds, (-1, 2)), cells.extents
    meets = (low[:, :2] < corners.max(axis=0)) & (high[:, :2] > corners.min(axis=0))
    if not (near := np.flatnonzero(meets[:, 0] & meets[:, 1])).size:
        raise InputError(_OFF_LAYER, source.key)
    return near


def _within_shape(cells: Cells, source: Source) -> tuple[CellPoints, Ints, Floats]:
    """Quadrature points, the block that each is in, and the blocks' full areas."""
    shape = source.shape
    if shape is None:
        points = cells.quadrature()
        return points, np.zeros(len(points), int), points.weight.sum(keepdims=True)
    if isinstance(shape, Disc):
        points = within_disc(cells, np.array(shape.center), shape.diameter / 2)
        return points, np.zeros(len(points), int), np.array([shape.area])
    bounds = np.reshape(shape.bounds, (-1, 4))
    return *within_rectangles(cells, bounds), (bounds[:, 2:] - bounds[:, :2]).prod(axis=1)


def source_covers(source: Source, points: Floats) -> Mask:
    """Which points of the plane lie within a source's own shape, or its map's bounding box."""
    return np.asarray(np.abs(_nearest_within(source.shape, points) - points).max(axis=1) <= 1e-12)


def _nearest_within(shape: Outline | PowerMap | None, points: Floats) -> Floats:
    if shape is None:
        return points
    if isinstance(shape, Disc):
        offsets, radius = points - shape.center, shape.diameter / 2
        distances = np.linalg.norm(offsets, axis=1, keepdims=True)
        return np.asarray(shape.center + offsets * radius / np.maximum(distances, radius))
    corners = np.reshape(shape.bounds, (-1, 2))
    return np.asarray(np.clip(points, corners.min(axis=0), corners.max(axis=0)))
