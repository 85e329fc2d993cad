"""The edge of a face seen from above, and where rays cross it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import BoxIndex
from sprayfield.geometry.cells import identify
from sprayfield.geometry.vectors import columns, cross, dot, length, pick


@dataclass(frozen=True, eq=False)
class Silhouette:
    """Straight segments that have the face on their left."""

    starts: Floats
    ends: Floats

    @staticmethod
    def of(corners: Floats) -> Silhouette:
        """From facets in plan, (facets, corners, 2), that do not overlap. Upright ones are nil."""
        following = np.roll(corners, -1, axis=1)
        areas, size = cross(corners.T, following.T).sum(axis=0), float(np.ptp(corners))
        edges = np.stack([corners, following], axis=2)
        edges = np.where(areas[:, None, None, None] < 0, edges[:, :, ::-1], edges)
        edges = edges[np.abs(areas) > 1e-14 * size**2].reshape(-1, 2, 2)
        grid = np.rint(edges / (1e-9 * size) + 0.123).astype(np.int64)
        names = np.unique(grid[..., 0] * 0x9E3779B1_0001 + grid[..., 1], return_inverse=True)[1]
        _, first, counts = np.unique(identify(names), return_index=True, return_counts=True)
        return Silhouette(*_joined(edges[first[counts == 1]], names[first[counts == 1]]))

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.starts.min(axis=0), self.starts.max(axis=0)

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.starts))

    @cached_property
    def key(self) -> bytes:
        """The same for the same shape, however it was meshed."""
        ends = np.round(np.hstack([self.starts, self.ends]), 11) + 0.0
        return ends[np.lexsort(ends.T)].tobytes()

    @cached_property
    def convex(self) -> bool:
        every = np.arange(len(self.starts))
        slack = 1e-9 * self.size
        return all((self.inset(every, point[:, None]) >= -slack).all() for point in self.starts)

    @cached_property
    def inward(self) -> Floats:
        """Each segment's unit normal: (2, segments)."""
        x, y = along = self._ends - self._starts
        return np.asarray(np.array([-y, x]) / length(along))

    def near(self, points: Floats, reaches: Floats) -> tuple[Ints, Ints]:
        """Pairs of a point and a segment that may lie within its reach, in the points' order."""
        return self._index.overlapping(points - reaches[:, None], points + reaches[:, None])

    def holds(self, points: Floats) -> Mask:
        """Which points lie on the face; either answer for one on its edge."""
        beyond = np.maximum(points, [self.bounds[1][0] + self.size, -np.inf])
        point, segment = self._index.overlapping(points, beyond)
        crossed = np.isfinite(self.crossings(segment, points[point].T, np.array([[1.0], [0.0]])))
        return np.bincount(point, crossed, len(points)) % 2 == 1

    def inset(self, segment: Ints, origins: Floats) -> Floats:
        """How far origins (2, n) lie on the face's side of their segments' lines. A ray from that
        side would leave the face."""
        return dot(pick(self.inward, segment), origins - pick(self._starts, segment))

    def crossings(self, segment: Ints, origins: Floats, headings: Floats) -> Floats:
        """How far each ray (2, n) goes to cross its segment; infinite for a miss."""
        start, end = pick(self._starts, segment) - origins, pick(self._ends, segment) - origins
        before, after = cross(headings, start), cross(headings, end)
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = cross(start, end) / (after - before)
        return np.where(((before > 0) != (after > 0)) & (distance > 0), distance, np.inf)

    @cached_property
    def _starts(self) -> Floats:
        return columns(self.starts)

    @cached_property
    def _ends(self) -> Floats:
        return columns(self.ends)

    @cached_property
    def _index(self) -> BoxIndex:
        margin = 0.05 * length(self._ends - self._starts)[:, None]  # so that each box has an area
        low, high = np.minimum(self.starts, self.ends), np.maximum(self.starts, self.ends)
        return BoxIndex(low - margin, high + margin)


def _joined(edges: Floats, names: Ints) -> tuple[Floats, Floats]:
    """Edges that carry straight on from one another become one segment."""
    along = edges[:, 1] - edges[:, 0]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    leaving = {name: edge for edge, name in enumerate(names[:, 0].tolist())}
    following = np.array([leaving.get(name, -1) for name in names[:, 1].tolist()])
    turn = np.linalg.norm(along[following] - along, axis=1)
    straight = (following >= 0) & (turn < 1e-7)
    first = np.setdiff1d(np.arange(len(edges)), following[straight])
    last = first.copy()
    while (going := straight[last]).any():
        last[going] = following[last[going]]
    return edges[first, 0], edges[last, 1]
