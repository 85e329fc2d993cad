"""Flat facets as they are seen from points above them all.

A place in the view is where its line of sight would meet a level plane one unit below the eye.
Straight lines stay straight there, and the reciprocal of the depth is linear along them. Arrays of
places have their coordinates first, unless they are a ``Polygons``'.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import BoxIndex, run_starts
from sprayfield.geometry.cells import identify
from sprayfield.geometry.clipping import positive_part
from sprayfield.geometry.vectors import columns, dot, extents, length, pick

EDGE_ON = 1e-7  # the cosine below which a facet is not seen from either side
_ROUNDING = 1e-9
_HORIZON = 1e-3  # the least downward slope of a line of sight that is followed


@dataclass(frozen=True, eq=False)
class Polygons:
    """Convex facets in space."""

    corners: Floats  # (n, corners, 3), in order round each
    normals: Floats  # outward

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def centers(self) -> Floats:
        return np.asarray(self.columns.mean(axis=1).T)

    @cached_property
    def columns(self) -> Floats:
        return columns(self.corners)

    @cached_property
    def planes(self) -> tuple[Floats, Floats]:
        """The normals (3, n), and how far along them each facet lies from the origin."""
        return columns(self.normals), dot(self.normals.T, self.centers.T)

    @cached_property
    def plan_index(self) -> BoxIndex:
        low, high = extents(self.corners[..., :2])
        margin = 0.1 * (high - low).max(axis=1, keepdims=True)  # an upright facet has no area
        return BoxIndex(low - margin, high + margin)

    @cached_property
    def edge_numbers(self) -> Ints:
        """Equal for the edges that facets share: (corners, n)."""
        places = self.columns.reshape(3, -1)
        order, vertices = np.lexsort(places), np.empty(places.shape[1], int)
        vertices[order] = np.cumsum(np.any([*map(run_starts, pick(places, order))], axis=0))
        starts = vertices.reshape(self.columns.shape[1:])
        return identify(np.stack([starts, np.roll(starts, -1, axis=0)], axis=2))


class Views:
    """Of pairs of an eye and a facet, those in which the facet faces the eye, or faces away."""

    def __init__(
        self, eyes: Floats, polygons: Polygons, eye: Ints, facet: Ints, facing: bool
    ) -> None:
        self._eyes, self._polygons = eyes, polygons
        to_eye = pick(eyes, eye) - pick(polygons.centers.T, facet)
        cosines = dot(to_eye, pick(polygons.planes[0], facet)) / length(to_eye)
        kept = (cosines if facing else -cosines) > EDGE_ON
        self.eye, self.facet = eye[kept], facet[kept]
        flat = _seen_from(pick(eyes, self.eye)[:, None], pick(polygons.columns, self.facet))[:2]
        sides = np.roll(flat, -1, axis=1) - flat
        inward = np.array([-sides[1], sides[0]]) / length(sides)
        turn = dot(flat.mean(axis=1, keepdims=True) - flat, inward).sum(axis=0)
        self._inward = inward * np.sign(turn)
        self._offsets = dot(self._inward, flat)

        # One index serves all the views, which it has side by side.
        margin = 10 * _ROUNDING * (1 + np.abs(flat).max(axis=1))
        low, high = flat.min(axis=1) - margin, flat.max(axis=1) + margin
        left, right = np.zeros((2, eyes.shape[1]))
        left[self.eye], right[self.eye] = low[0], high[0]
        np.minimum.at(left, self.eye, low[0] - margin[0])
        np.maximum.at(right, self.eye, high[0] + margin[0])
        self._strips = np.array([left, right, np.cumsum(right - left) - right])
        self._index = BoxIndex(self._indexed(self.eye, low), self._indexed(self.eye, high))

    def hides(self, eye: Ints, places: Floats) -> Mask:
        """Which places lie beyond one of the facets that face away from their eyes.

        A line of sight that enters a solid must leave it through such a facet.
        """
        (normals, reaches), hidden = self._polygons.planes, np.zeros(len(eye), bool)
        flat = _seen_from(pick(self._eyes, eye), places)[:2]
        for point, seen in self._index.near_points_in_batches(self._indexed(eye, flat)):
            facet, whose = self.facet[seen], eye[point]
            beyond = dot(pick(places, point), pick(normals, facet)) - reaches[facet]
            behind = (beyond > _ROUNDING * self._eyes[2][whose]) & (whose == self.eye[seen])
            point, seen = point.compress(behind), seen.compress(behind)
            hidden[point[(self._depths(seen, pick(flat, point)) > -_ROUNDING).all(axis=0)]] = True
        return hidden

    def outlines(self) -> tuple[Ints, Floats]:
        """The edges in space that bound each eye's facets taken together: eyes, and (3, 2, n)."""
        numbers = self._polygons.edge_numbers.take(self.facet, axis=1)
        keys = (numbers + self.eye.astype(numbers.dtype)).T.ravel()
        order = np.argsort(keys)
        starts = np.append(run_starts(keys[order]), True)
        seen, side = np.divmod(np.sort(order[starts[:-1] & starts[1:]]), len(numbers))
        ends = np.array([side, (side + 1) % len(numbers)])
        return self.eye[seen], self._polygons.columns[:, ends, self.facet[seen]]

    def traces(self, eye: Ints, edges: Floats) -> tuple[Ints, Ints, Floats]:
        """Where edges in space fall on facets behind them: the edge, the facet, and the ends."""
        below, edges = _below_horizon(pick(self._eyes, eye)[:, None], edges)
        eye = eye[below]
        edges = _seen_from(pick(self._eyes, eye)[:, None], edges)
        edge, seen = self._index.overlapping(
            self._indexed(eye, edges.min(axis=1)), self._indexed(eye, edges.max(axis=1))
        )
        start, end = (self._depths(seen, pick(edges[:2, which], edge)) for which in (0, 1))
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = start / (start - end)
        first = np.where((start < 0) & (end >= 0), crossing, 0).max(axis=0)
        last = np.where((start >= 0) & (end < 0), crossing, 1).min(axis=0)
        met = (last - first > _ROUNDING) & (np.maximum(start, end) > _ROUNDING).all(axis=0)
        met &= eye[edge] == self.eye[seen]
        edge, facet, shares = edge[met], self.facet[seen[met]], np.array([first[met], last[met]])
        ends, eyes = pick(edges, edge), pick(self._eyes, eye[edge])
        ends = ends[:, :1] * (1 - shares) + ends[:, 1:] * shares

        rays = np.array([ends[0], ends[1], np.full_like(shares, -1)])
        normals, reaches = (pick(each, facet) for each in self._polygons.planes)
        depths = (reaches - dot(eyes, normals)) / dot(rays, normals[:, None])
        behind = (ends[2] - 1 / depths).sum(axis=0) > _ROUNDING / eyes[2]
        return below[edge[behind]], facet[behind], pick(eyes[:, None] + depths * rays, behind)

    def _indexed(self, eye: Ints, flat: Floats) -> Floats:
        left, right, shift = pick(self._strips, eye)
        return np.array([np.minimum(np.maximum(flat[0], left), right) + shift, flat[1]]).T

    def _depths(self, seen: Ints, flat: Floats) -> Floats:
        """How far places in the view lie within each side of their facets."""
        x, y = pick(self._inward, seen)
        return np.asarray(x * flat[0] + y * flat[1] - pick(self._offsets, seen))


def _seen_from(eyes: Floats, places: Floats) -> Floats:
    """Each place's x and y in the view, and the reciprocal of its depth below its eye."""
    nearness = 1 / (eyes[2:] - places[2:])
    return np.concatenate([(places[:2] - eyes[:2]) * nearness, nearness])


def _below_horizon(eyes: Floats, edges: Floats) -> tuple[Ints, Floats]:
    """Which edges reach below their eye's horizon, and those parts of them."""
    sight = edges - eyes
    depths = -sight[2] - _HORIZON * length(sight)
    below = np.flatnonzero((depths > 0).any(axis=0))
    return below, positive_part(pick(edges, below), pick(depths, below))
