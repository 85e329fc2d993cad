"""Refining an imported mesh locally, with no hanging nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import BoxIndex
from sprayfield.geometry.cells import quadratic_nodes
from sprayfield.geometry.elements import Element
from sprayfield.mesh.edges import edge_corners, numbered_edges
from sprayfield.mesh.topology import components

_GROWTH = 0.7
_TOO_LONG = {True: 2.0, False: 1.4}  # in wanted sizes: a simplex's longest edge, and any other's


@dataclass(frozen=True, eq=False)
class Target:
    """A box whose faces need cells of some size."""

    low: Floats
    high: Floats
    size: float


@dataclass(frozen=True)
class Wish:
    """A box whose cells should be this short along one axis."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    axis: int
    size: float


def refine_towards(
    element: Element,
    points: Floats,
    cells: Ints,
    tags: Ints,
    targets: Sequence[Target],
    most_cells: int,
    wishes: Sequence[Wish] = (),
) -> tuple[Floats, Ints, Ints]:
    """Split edges until they are short enough, or until there would be too many cells."""
    ends = edge_corners(element)
    split = _bisect if element.simplex else _split_sheets
    against_wishes = partial(_against_wishes, element, *_tabled(wishes)) if wishes else None
    doubtful = np.arange(len(cells))  # the children of a cell that is fine enough are so too
    while targets or wishes:
        long = np.zeros((len(cells), len(ends)), bool)
        long[doubtful] = (
            _excess(points, cells[doubtful], ends, targets) > _TOO_LONG[element.simplex]
        )
        if against_wishes:
            long[doubtful] |= against_wishes(points[cells[doubtful]])
        if not long.any():
            break
        finer_points, finer, parents = split(element, points, cells, ends, long)
        if len(finer) > most_cells:
            break
        points, cells, tags = finer_points, finer, tags[parents]
        doubtful = np.flatnonzero(long.any(axis=1)[parents])
    return points, cells, tags


def _excess(points: Floats, cells: Ints, ends: Ints, targets: Sequence[Target]) -> Floats:
    """The length of each edge of each cell, over the length wanted there."""
    corners = points[cells]
    low, high = corners.min(axis=1), corners.max(axis=1)
    wanted = np.full(low.shape, np.inf)
    for target in targets:
        away = np.maximum(np.maximum(target.low - high, low - target.high), 0)
        inside = np.maximum(np.minimum(low - target.low, target.high - high), 0)
        distance = np.maximum(np.linalg.norm(away, axis=1, keepdims=True), inside)
        wanted = np.minimum(wanted, target.size + _GROWTH * distance)
    edges = corners[:, ends[:, 1]] - corners[:, ends[:, 0]]
    return np.asarray(np.linalg.norm(edges / wanted[:, None], axis=2))


def _tabled(wishes: Sequence[Wish]) -> tuple[BoxIndex, Ints, Floats]:
    low, high, axes, sizes = map(np.array, zip(*map(astuple, wishes), strict=True))
    return BoxIndex(low, high), axes, sizes


def _against_wishes(
    element: Element, boxes: BoxIndex, axes: Ints, sizes: Floats, corners: Floats
) -> Mask:
    cell, wish = boxes.overlapping(corners.min(axis=1), corners.max(axis=1))
    wanted = np.full(corners[:, 0].shape, np.inf)
    np.minimum.at(wanted, (cell, axes[wish]), sizes[wish])
    if element.simplex:  # bisection has no direction
        wanted[:] = wanted.min(axis=1, keepdims=True)
    edges = np.diff(corners[:, edge_corners(element)], axis=2)[:, :, 0]
    return np.asarray(np.linalg.norm(edges / wanted[:, None], axis=2) > _TOO_LONG[False])


def _bisect(
    element: Element, points: Floats, cells: Ints, ends: Ints, long: Mask
) -> tuple[Floats, Ints, Ints]:
    """Rivara's bisection: an edge is halved once it is the longest of every cell round it."""
    edges, numbers = numbered_edges(element, cells)
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    side = np.argsort(np.argsort(lengths, kind="stable"))[numbers].argmax(axis=1)
    longest = numbers[np.arange(len(cells)), side]
    marked, drawn_in = np.zeros(len(edges), bool), long.any(axis=1)
    while drawn_in.any():
        marked[longest[drawn_in]] = True
        drawn_in = marked[numbers].any(axis=1) & ~marked[longest]
    marked &= np.bincount(longest, minlength=len(edges)) == np.bincount(numbers.ravel())

    parent = np.flatnonzero(marked[longest])
    middle = len(points) + np.cumsum(marked)[longest[parent]] - 1
    cells, added = cells.copy(), cells[parent]
    cells[parent, ends[side[parent], 0]] = middle
    added[np.arange(len(parent)), ends[side[parent], 1]] = middle
    points = np.vstack([points, points[edges[marked]].mean(axis=1)])
    return points, np.vstack([cells, added]), np.append(np.arange(len(cells)), parent)


def _split_sheets(
    element: Element, points: Floats, cells: Ints, ends: Ints, long: Mask
) -> tuple[Floats, Ints, Ints]:
    """Halve the long edges of quadrilaterals or hexahedra, and all that lie opposite to them."""
    edges, numbers = numbered_edges(element, cells)
    axes = np.abs(np.diff(element.vertices[ends], axis=1))[:, 0].argmax(axis=1)
    parallel = np.stack([numbers[:, axes == axis] for axis in range(element.dimension)], axis=1)
    sheet = components(len(edges), parallel[..., :-1].ravel(), parallel[..., 1:].ravel())
    halved = np.isin(sheet, sheet[numbers[long]])[parallel[..., 0]]

    # Each child is a box in its parent's reference cell.
    parents, low, high = np.arange(len(cells)), np.zeros(halved.shape), np.ones(halved.shape)
    for axis in range(element.dimension):
        cut = np.flatnonzero(halved[parents, axis])
        parents = np.append(parents, parents[cut])
        low, high = np.vstack([low, low[cut]]), np.vstack([high, high[cut]])
        high[cut, axis] = low[len(low) - len(cut) :, axis] = 0.5
    nodes = element.node_at(low[:, None] + (high - low)[:, None] * element.vertices)
    points, cell_nodes = quadratic_nodes(element, points, cells)
    used, children = np.unique(cell_nodes[parents[:, None], nodes], return_inverse=True)
    return points[used], children.reshape(nodes.shape), parents
