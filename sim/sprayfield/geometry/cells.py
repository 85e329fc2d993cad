"""Sets of straight-sided cells, and points given by their place inside such cells."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import BoxIndex, run_starts
from sprayfield.geometry.elements import Element
from sprayfield.geometry.vectors import columns, cross, determinant, inverse, length, pick

_POINTS_PER_BATCH = 50_000  # bounds the memory that a search takes
_ROUNDING = 1e-7  # of a cell's size


@dataclass(frozen=True, eq=False)
class CellPoints:
    cell: Ints
    reference: Floats
    position: Floats
    weight: Floats  # the area or volume that each point stands for

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, keep: Ints | Mask) -> CellPoints:
        return CellPoints(
            self.cell[keep],
            pick(self.reference.T, keep).T,
            pick(self.position.T, keep).T,
            self.weight[keep],
        )

    @staticmethod
    def join(*sets: CellPoints) -> CellPoints:
        return CellPoints(
            np.concatenate([points.cell for points in sets]),
            np.concatenate([points.reference for points in sets]),
            np.concatenate([points.position for points in sets]),
            np.concatenate([points.weight for points in sets]),
        )


@dataclass(frozen=True, eq=False)
class Cells:
    element: Element
    corners: Floats  # (cells, corners, coordinates)

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def extents(self) -> tuple[Floats, Floats]:
        return self._columns.min(axis=1).T, self._columns.max(axis=1).T

    @cached_property
    def index(self) -> BoxIndex:
        return BoxIndex(*self.extents)

    @cached_property
    def sizes(self) -> Floats:
        """The edge of the square or cube that each cell is, or is a half or sixth of."""
        return _stretch(self._center_jacobians) ** (1 / self.element.dimension)

    @cached_property
    def upright_boxes(self) -> Mask:
        """Which cells are rectangles or boxes with their sides along the axes."""
        low, high = (end.T[:, None] for end in self.extents)
        off = np.minimum(self._columns - low, high - self._columns)
        fills = (off <= 1e-12 * np.abs(high - low).max(axis=0)).all(axis=(0, 1))
        return np.asarray(fills & ~self._bent & (not self.element.simplex))

    def quadrature(self) -> CellPoints:
        reference, weights = self.element.quadrature
        position = self._columns.swapaxes(1, 2) @ self.element.linear(reference).T
        return CellPoints(
            np.repeat(np.arange(len(self)), len(reference)),
            np.tile(reference.T, len(self)).T,
            position.reshape(len(position), -1).T,
            (self._stretches.T * weights).ravel(),
        )

    def node_weights(self) -> Floats:
        """The integral of each quadratic basis function over each cell."""
        reference, weights = self.element.quadrature
        return (self._stretches.T * weights) @ self.element.quadratic(reference)

    def places(self, cell: Ints, reference: Floats) -> Floats:
        """Of points that are given in reference coordinates."""
        return np.einsum(
            "xvp,vp->xp", pick(self._columns, cell), self.element.linear(reference).T
        ).T

    def locate(self, points: Floats, slack: float = _ROUNDING) -> tuple[Ints, CellPoints]:
        """Which of the points lie in a cell, and where. ``slack`` is in cell sizes."""
        batches = [
            self._locate_batch(points[start : start + _POINTS_PER_BATCH], start, slack)
            for start in range(0, max(len(points), 1), _POINTS_PER_BATCH)
        ]
        found, cell, reference = (np.concatenate(arrays) for arrays in zip(*batches, strict=True))
        return found, CellPoints(cell, reference, points[found], np.zeros(len(found)))

    def _locate_batch(self, points: Floats, start: int, slack: float) -> tuple[Ints, Ints, Floats]:
        if not len(self):
            return np.empty(0, int), np.empty(0, int), points[:0]
        # Points on the outer boundary must fall into a bin that holds cells.
        places, (bottom, top) = columns(points), self._bounds
        point, cell = self.index.near_points(np.clip(places, bottom[:, None], top[:, None]).T)
        places, (low, high) = pick(places, point), (pick(end.T, cell) for end in self.extents)
        close = (np.maximum(low - places, places - high) <= slack * (high - low)).all(axis=0)
        point, cell = point[close], cell[close]
        reference = self.pull_back(cell, pick(places, close).T)
        outside = self.element.distance_outside(reference)
        least = np.full(len(points), slack)
        np.minimum.at(least, point, outside)
        best = np.flatnonzero(outside <= least[point])
        best = best[run_starts(point[best])]
        return point[best] + start, cell[best], pick(reference.T, best).T

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        low, high = self.extents
        margin = _ROUNDING * (high - low).max(axis=0)
        return low.min(axis=0) + margin, high.max(axis=0) - margin

    def pull_back(self, cell: Ints, points: Floats) -> Floats:
        """Reference coordinates, by Newton's method; its first step is exact in an affine cell."""
        centers, inverses = self._affine_inverses
        reference = np.einsum("rxp,xp->rp", pick(inverses, cell), points.T - pick(centers, cell))
        reference += self.element.vertices.mean(axis=0)[:, None]
        active, basis = np.flatnonzero(self._bent[cell]), self.element.linear
        for _ in range(12):
            if not len(active):
                break
            within, guess = cell[active], pick(reference, active)
            miss = pick(points.T, active) - self.places(within, guess.T).T
            off = np.abs(miss).max(axis=0) > 1e-10 * self.sizes[within]
            active, guess, corners = active[off], pick(guess, off), pick(self._columns, within[off])
            jacobians = np.einsum("xvp,rvp->xrp", corners, columns(basis.gradient(guess.T)))
            step = np.einsum("rxp,xp->rp", inverse(jacobians), pick(miss, off))
            reference[:, active] = np.clip(guess + step, -1, 2)
        reference[:, active] = 2  # no convergence: well outside this cell
        return np.asarray(reference.T)

    @cached_property
    def _columns(self) -> Floats:
        return columns(self.corners)

    @cached_property
    def _center_jacobians(self) -> Floats:
        """(coordinates, directions, cells)"""
        return self.element.center_slopes @ self._columns

    @cached_property
    def _affine_inverses(self) -> tuple[Floats, Floats]:
        return self._columns.mean(axis=1), inverse(self._center_jacobians)

    @property
    def _stretches(self) -> Floats:
        """At the quadrature points, (points, cells); one row serves if all cells are affine."""
        stretches = _stretch(self._center_jacobians)[None]
        if self._bent.any():
            slopes = self.element.linear.gradient(self.element.quadrature[0]).transpose(2, 0, 1)
            stretches = stretches.repeat(slopes.shape[1], axis=0)
            stretches[:, self._bent] = _stretch(slopes @ pick(self._columns, self._bent)[:, None])
        return stretches

    @cached_property
    def _bent(self) -> Mask:
        bend = np.abs(self.element.bending @ self._columns).max(axis=(0, 1))
        return np.asarray(bend > 1e-13 * np.abs(self._columns).max(initial=0))


def _stretch(jacobians: Floats) -> Floats:
    """Area or volume over the reference cell's."""
    if jacobians.shape[:2] == (3, 2):  # a facet in space
        return length(cross(jacobians[:, 0], jacobians[:, 1]))
    return np.abs(determinant(jacobians))


def undermost(element: Element, facets: Floats) -> Mask:
    """Which of some facets in space are seen from below: not upright, and over none of the rest."""
    plan, heights = Cells(element, facets[..., :2]), facets[..., 2].mean(axis=1)
    seen = plan.sizes > 1e-4 * Cells(element, facets).sizes
    if np.ptp(heights[seen]) <= 1e-9 * plan.sizes.max():
        return seen
    plan, heights = Cells(element, plan.corners[seen]), heights[seen]
    centers = plan.corners.mean(axis=1)
    facet, other = plan.index.near_points(centers)
    facet, other = (each[heights[other] < heights[facet]] for each in (facet, other))
    hidden = facet[element.distance_outside(plan.pull_back(other, centers[facet])) < _ROUNDING]
    seen[np.flatnonzero(seen)[hidden]] = False
    return seen


def identify(vertices: Ints) -> Ints:
    """One number for each row of vertex numbers, the same whatever their order.

    It is the sum of a random 64-bit number for each vertex, which sorts much faster than rows do.
    Among ten million rows, the chance that any two clash is three in a million.
    """
    count = int(vertices.max(initial=0)) + 1
    tokens = np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)
    return np.asarray(sum(tokens[column] for column in np.moveaxis(vertices, -1, 0)))


def quadratic_nodes(element: Element, points: Floats, cells: Ints) -> tuple[Floats, Ints]:
    """The distinct quadratic nodes of a linear mesh, and each cell's numbers for them."""
    numbered = np.arange(len(points))[:, None]
    tokens = identify(numbered)[cells]
    between = [tokens[:, list(corners)].sum(axis=1) for corners in element.midpoints]
    keys = np.column_stack([tokens, *between])
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    # Numbered as they are met, which keeps neighbours close in memory.
    order = np.argsort(first)
    positions = (element.linear(element.nodes) @ points[cells]).reshape(-1, points.shape[1])
    return positions[first[order]], np.argsort(order)[numbers].reshape(keys.shape)
