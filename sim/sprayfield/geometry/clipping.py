"""Quadrature on the parts of cells that lie within rectangles or a disc, seen from above.

Cells that straddle an outline become flat triangles, a solid one by slicing it at Gauss heights,
unless they are boxes cut by a rectangle. Clipping is exact, so the mesh needs no lines along the
outline.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import BoxIndex
from sprayfield.geometry.cells import CellPoints, Cells
from sprayfield.geometry.cutting import cut_quadrature
from sprayfield.geometry.elements import TRIANGLE, gauss
from sprayfield.geometry.ellipses import Ellipses
from sprayfield.geometry.vectors import columns, extents, pick

_NEGLIGIBLE = 1e-9  # of a cell's size


@dataclass(frozen=True, eq=False)
class _Sheets:
    triangles: Floats
    cell: Ints
    height: Floats
    thickness: Floats

    def lift(self, cells: Cells, points: CellPoints, sheet: Ints) -> CellPoints:
        """From points in the plane of some sheets to points in their cells."""
        position = points.position
        if cells.element.dimension == 3:
            position = np.column_stack([position, self.height[sheet]])
        reference = cells.pull_back(self.cell[sheet], position)
        # A slice of a warped cell strays a little outside it.
        reference = np.clip(reference, 0, 1)
        return CellPoints(
            self.cell[sheet], reference, position, points.weight * self.thickness[sheet]
        )


def within_rectangles(cells: Cells, bounds: Floats) -> tuple[CellPoints, Ints]:
    """Points in each rectangle (left, bottom, right, top), and which rectangle each is in."""
    index = BoxIndex(bounds[:, :2], bounds[:, 2:])
    low, high = (end[:, :2] for end in cells.extents)
    margin = _NEGLIGIBLE * (high - low)
    low, high = low + margin, high - margin
    cell, block = index.overlapping(low, high)
    inside = ((low[cell] >= index.low[block]) & (high[cell] <= index.high[block])).all(axis=1)
    boxes = cells.upright_boxes[cell]
    sliced = np.bincount(cell[~inside & ~boxes], minlength=len(cells)) > 0
    kept = ~sliced[cell]
    cell, block, inside = cell[kept], block[kept], inside[kept]

    # What is left of an upright box is another.
    corners, cut = cells.corners[cell], np.flatnonzero(~inside)
    within = bounds[block[cut], None]
    corners[cut, :, :2] = np.clip(corners[cut, :, :2], within[..., :2], within[..., 2:])
    points = Cells(cells.element, corners).quadrature()
    pair, moved = points.cell, ~inside[points.cell]
    points = replace(points, cell=cell[pair])
    points.reference[moved] = cells.pull_back(points.cell[moved], points.position[moved])
    if not sliced.any():
        return points, block[pair]
    others, their_blocks = _sliced(cells, np.flatnonzero(sliced), index, bounds)
    return CellPoints.join(points, others), np.append(block[pair], their_blocks)


def _sliced(cells: Cells, chosen: Ints, index: BoxIndex, bounds: Floats) -> tuple[CellPoints, Ints]:
    sheets = _flatten(cells, chosen)
    sheet, cut_block = index.overlapping(*extents(sheets.triangles))
    polygons = pick(columns(sheets.triangles), sheet)
    for side, (axis, sign) in enumerate(((0, 1), (1, 1), (0, -1), (1, -1))):
        polygons = clip(polygons, sign * (polygons[axis] - bounds[cut_block, side]))
    pair, triangles = _fan(polygons.T)
    points = Cells(TRIANGLE, triangles).quadrature()
    pair = pair[points.cell]
    return sheets.lift(cells, points, sheet[pair]), cut_block[pair]


def within_disc(cells: Cells, center: Floats, radius: float) -> CellPoints:
    plan = cells.corners[..., :2] - center
    inside = (np.linalg.norm(plan, axis=2) <= radius).all(axis=1)
    nearest = np.clip(0, plan.min(axis=1), plan.max(axis=1))
    whole = Cells(cells.element, cells.corners[inside]).quadrature()
    sheets = _flatten(cells, np.flatnonzero(~inside & (np.linalg.norm(nearest, axis=1) < radius)))
    rim = Ellipses(center[None], np.full((1, 2), radius), np.zeros(1))
    points = cut_quadrature(Cells(TRIANGLE, sheets.triangles), rim)
    points = points[np.linalg.norm(points.position - center, axis=1) < radius]
    whole = replace(whole, cell=np.flatnonzero(inside)[whole.cell])
    return CellPoints.join(whole, sheets.lift(cells, points, points.cell))


def _flatten(cells: Cells, chosen: Ints) -> _Sheets:
    corners = cells.corners[chosen]
    if cells.element.dimension == 2:
        cell, triangles = _fan(corners)
        return _Sheets(triangles, chosen[cell], np.zeros(len(cell)), np.ones(len(cell)))

    levels = np.sort(corners[..., 2], axis=1)
    gaps = np.diff(levels, axis=1)
    cell, gap = np.nonzero(gaps > _NEGLIGIBLE * gaps.sum(axis=1, keepdims=True))
    shares, weights = gauss(3)
    height = (levels[cell, gap, None] + gaps[cell, gap, None] * shares).ravel()
    thickness, cell = (gaps[cell, gap, None] * weights).ravel(), np.repeat(cell, 3)

    edges = np.array([ends for ends in cells.element.midpoints if len(ends) == 2])
    start, end = (pick(columns(corners)[:, ends], cell) for ends in edges.T)
    crossings, crossed = _crossings(start[:2], end[:2], start[2] - height, end[2] - height)
    middle = (crossings * crossed).sum(axis=1, keepdims=True) / crossed.sum(axis=0)
    x, y = crossings - middle
    order, each = np.argsort(np.arctan2(y, x), axis=0), np.arange(len(cell))
    piece, triangles = _fan(_compact(crossings[:, order, each], crossed[order, each]).T)
    return _Sheets(triangles, chosen[cell[piece]], height[piece], thickness[piece])


def clip(polygons: Floats, depth: Floats) -> Floats:
    """The part of each convex polygon (2, corners, n) where ``depth``, given at its corners, is
    not negative."""
    width, count = depth.shape
    ahead = np.arange(1, width + 1) % width
    following = polygons[:, ahead]
    crossings, crossed = _crossings(polygons, following, depth, depth[ahead])
    fresh = (polygons != following).any(axis=0)
    corners = np.stack([polygons, crossings], axis=2).reshape(2, 2 * width, count)
    return _compact(
        corners, np.stack([fresh & (depth >= 0), crossed], axis=1).reshape(2 * width, count)
    )


def positive_part(ends: Floats, depths: Floats) -> Floats:
    """The same for segments (x, 2, n), each of which has such a part."""
    share = np.divide(depths, depths - depths[::-1], out=0 * depths, where=depths < 0)
    return np.asarray(ends + share * (ends[:, ::-1] - ends))


def _crossings(start: Floats, end: Floats, before: Floats, after: Floats) -> tuple[Floats, Mask]:
    """Where along each segment a linear function changes sign, and whether it does."""
    crossed = before * after < 0
    return start + crossed * before / (crossed * (before - after) + ~crossed) * (
        end - start
    ), crossed


def _compact(corners: Floats, keep: Mask) -> Floats:
    """Each polygon's kept corners, padded to one width by repeating the last."""
    counts, (polygon, corner) = keep.sum(axis=0), np.nonzero(keep.T)
    kept = np.append(corner * len(counts) + polygon, 0)
    places = np.minimum(np.arange(counts.max(initial=3))[:, None], np.maximum(counts - 1, 0))
    return pick(corners.reshape(2, -1), kept[np.cumsum(counts) - counts + places])


def _fan(polygons: Floats) -> tuple[Ints, Floats]:
    """Convex polygons as triangles that have an area, with the polygon each came from."""
    spokes = polygons[:, 1:] - polygons[:, :1]
    areas = np.abs(spokes[:, :-1, 0] * spokes[:, 1:, 1] - spokes[:, :-1, 1] * spokes[:, 1:, 0])
    scale = (spokes**2).sum(axis=2).max(axis=1, keepdims=True)
    polygon, second = np.nonzero(areas > _NEGLIGIBLE * scale)
    return polygon, polygons[
        polygon[:, None], np.column_stack([0 * second, second + 1, second + 2])
    ]
