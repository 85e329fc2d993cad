"""Plane sections of cones: ellipses, parabolas, and single branches of hyperbolas.

Each is the unit circle seen in perspective. In its frame a point of the plane is (u, v, w), which
is linear in x and y, and lies inside if u^2 + v^2 < w^2 with w positive. A point of the rim is
(cos t, sin t, 1), where t is its phase. Arrays of points in a frame have their components first.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import BoxIndex, expand
from sprayfield.geometry.vectors import columns, length, pick

FAR = 1e3  # metres; stands for the horizon
_PAIRS_PER_BATCH = 50_000
_SPARSE = 16  # trying one pair that an index has found costs as much as this many of all pairs

type Window = tuple[Floats, Floats]  # the low and high corners of a rectangle
type Arcs = tuple[Ints, Floats, Floats]  # each one's rim, first phase and last phase


class Conics:
    def __init__(self, from_circle: Floats) -> None:
        """``from_circle`` (n, 3, 3) takes (u, v, w) to a multiple of (x, y, 1)."""
        self.from_circle = from_circle

    @staticmethod
    def cast(apexes: Floats, cones: Floats) -> Conics:
        """On z = 0, by the ``elliptic_cones`` at these points."""
        from_circle = cones.copy()
        from_circle[:, 2] *= -1
        from_circle[:, :2] *= apexes[:, 2, None, None]
        from_circle[:, :2] += apexes[:, :2, None] * from_circle[:, 2:]
        return Conics(from_circle)

    def __len__(self) -> int:
        return len(self.from_circle)

    @cached_property
    def _to_circle(self) -> Floats:
        return np.ascontiguousarray(np.moveaxis(np.linalg.inv(self.from_circle), 0, -1))

    @cached_property
    def _has_perspective(self) -> bool:
        return bool((self.from_circle[:, 2] != [0, 0, 1]).any())

    @cached_property
    def closed(self) -> Mask:
        u, v, w = self.from_circle[:, 2].T
        return np.asarray(w - np.hypot(u, v) > 1e-9)

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Of each closed one: its centre, and the matrix whose eigenvalues are its semi-axes
        squared."""
        dual = (self.from_circle * [1, 1, -1]) @ self.from_circle.swapaxes(1, 2)
        dual /= np.where(self.closed, dual[:, 2, 2], 1)[:, None, None]
        centers = dual[:, 2, :2]
        return centers, centers[:, :, None] * centers[:, None] - dual[:, :2, :2]

    @cached_property
    def index(self) -> BoxIndex:
        centers, spreads = self.moments
        reach = np.sqrt(np.abs(np.diagonal(spreads, axis1=1, axis2=2)))
        reach = np.where(self.closed[:, None], reach, np.inf)
        return BoxIndex(np.maximum(centers - reach, -FAR), np.minimum(centers + reach, FAR))

    def normalize(self, which: Ints, points: Floats) -> Floats:
        """Points (2, ..., n) in the frames of the n chosen conics: (3, ..., n)."""
        return np.array(self._framed(which, points, self._to_circle))

    def level(self, which: Ints, points: Floats) -> Floats:
        """Negative inside the chosen conics, zero on their rims."""
        u, v = self._framed(which, points.T, self._to_circle[:2])
        if not self._has_perspective:
            return np.asarray(u * u + v * v - 1)
        (w,) = self._framed(which, points.T, self._to_circle[2:])
        return np.asarray((u * u + v * v) / np.maximum(w, 1e-30) ** 2 - 1)

    def holding(self, places: Floats, apexes: Floats | None = None) -> Iterator[tuple[Ints, Ints]]:
        """Batches of pairs of a place and a conic that holds it, in the places' order.

        Places (2, n) are in the plane. Those in space (3, n) are seen from ``apexes`` (3, conics).
        """
        frames, index = self._to_circle, self.index
        if apexes is not None:
            sinking = (frames[:, :2] * apexes[:2]).sum(axis=1) + frames[:, 2]
            frames = np.insert(frames, 2, -sinking / apexes[2], axis=1)
            growth, feet = (places[2].min(initial=0) / apexes[2])[:, None], apexes[:2].T
            low, high = (end + growth * (feet - end) for end in (index.low, index.high))
            index = BoxIndex(np.minimum(index.low, low), np.maximum(index.high, high))
        places, count = np.vstack([places, np.ones(places.shape[1])]), max(len(self), 1)
        if count <= 2 * _SPARSE or _SPARSE * index.crowding > count:
            size = _PAIRS_PER_BATCH // count + 1
            for start in range(0, max(places.shape[1], 1), size):
                inside = is_inside(places[:, start : start + size].T @ frames)
                place, conic = np.divmod(np.flatnonzero(inside), count)
                yield place + start, conic
            return
        for place, conic in index.near_points_in_batches(places[:2].T):
            inside = is_inside(np.einsum("fxn,xn->fn", pick(frames, conic), pick(places, place)))
            yield place.compress(inside), conic.compress(inside)

    def beyond_rim(self, which: Ints, points: Floats) -> Floats:
        """How far outside its rim each point is. It holds only very near to the rim."""
        unit = self.normalize(which, points.T)
        slopes = excess(unit[:, None], pick(self._to_circle[:, :2], which))
        return np.asarray(excess(unit, unit) / (2 * length(slopes)))

    def rim(self, which: Ints, phase: Floats, scale: float = 1.0) -> Floats:
        """One point on each chosen rim. Past the horizon it is very far away."""
        points = self._from_frames(which, scale * np.cos(phase), scale * np.sin(phase), 1.0)
        return np.asarray((points[:2] / np.maximum(points[2], 1e-12)).T)

    def _from_frames(self, which: Ints, u: Floats, v: Floats, w: Floats | float) -> Floats:
        first, second, third = pick(columns(self.from_circle), which)
        return np.asarray(first * u + second * v + third * w)

    def arcs(self, counts: Ints, window: Window, longest: float) -> Arcs:
        """Each rim in order, in ``counts`` equal steps of phase, less those that miss a window.

        Steps that are longer than ``longest`` are halved until they are not. They are where
        perspective has stretched a rim.
        """
        rim, step = expand(counts)
        start, end = (2 * np.pi * (step + ahead) / counts[rim] for ahead in (0, 1))
        found = []
        for _ in range(60):
            # An arc lies within the triangle of its chord and its two tangents.
            half = (end - start) / 2
            phases, weights = np.array([start, start + half, end]), (1.0, np.cos(half), 1.0)
            corners = zip(np.cos(phases), np.sin(phases), weights, strict=True)
            hull = np.array([self._from_frames(rim, *corner) for corner in corners])
            plan, depth = hull[:, :2], hull[:, 2:]
            beyond = (plan < window[0][:, None] * depth).all(axis=0)
            seen = ~(beyond | (plan > window[1][:, None] * depth).all(axis=0)).any(axis=0)
            spans = np.ptp(plan / np.maximum(depth, 1e-12), axis=0)
            long = (length(spans) > longest) | (depth <= 0).any(axis=(0, 1))
            found.append([each[seen & ~long] for each in (rim, start, end)])
            if not (split := seen & long).any():
                break
            rim, phases = np.repeat(rim[split], 2), pick(phases, split)
            start, end = phases[:2].T.ravel(), phases[1:].T.ravel()
        rim, start, end = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((start, rim)) if len(found) > 1 else slice(None)
        return rim[order], start[order], end[order]

    def outlines(self, window: Window) -> list[Floats]:
        """For each conic, a closed polygon round what it covers of a window; flat if nothing."""
        every, step = expand(np.full(len(self), 73))
        rim, *ends = self.arcs(np.full(len(self), 72), window, np.ptp(window, axis=0).max() / 60)
        rim = np.concatenate([every, rim, rim])
        phase = np.concatenate([2 * np.pi * step / 72, *ends])
        order = np.lexsort((phase, rim))
        order = order[np.diff(phase[order], prepend=-1) != 0]
        points = np.clip(self.rim(rim[order], phase[order]), *window)
        return np.split(points, np.cumsum(np.bincount(rim[order])))[:-1]

    @staticmethod
    def _framed(which: Ints, points: Floats, axes: Floats) -> list[Floats]:
        x, y = points
        return [a.take(which) * x + b.take(which) * y + c.take(which) for a, b, c in axes]


def elliptic_cones(half_angles: Floats, tilts: Floats, azimuths: Floats, rolls: Floats) -> Floats:
    """Matrices (n, 3, 3) that take (cos t, sin t, 1) to the directions round each cone.

    A cone's axis leans from straight down by its tilt. The first of its two half angles is
    horizontal until it rolls, anticlockwise seen from behind.
    """
    lean, level = np.sin(tilts), np.array([-np.sin(azimuths), np.cos(azimuths), 0 * tilts])
    axis = np.array([lean * np.cos(azimuths), lean * np.sin(azimuths), -np.cos(tilts)])
    upright = np.cross(level, axis, axis=0)
    wide = np.cos(rolls) * level + np.sin(rolls) * upright
    thick = np.cos(rolls) * upright - np.sin(rolls) * level
    first, second = np.tan(half_angles).T
    return np.ascontiguousarray(np.array([first * wide, second * thick, axis]).T)


def excess(a: Floats, b: Floats) -> Floats:
    """The product of two points of a frame, for which a point of the rim has a square of zero."""
    return np.asarray(a[0] * b[0] + a[1] * b[1] - a[2] * b[2])


def is_inside(unit: Floats) -> Mask:
    return np.asarray((excess(unit, unit) < 0) & (unit[2] > 0))


def line_roots(start: Floats, along: Floats) -> tuple[Floats, Floats]:
    """The multiples of ``along`` at which lines enter and leave the cone or its mirror image."""
    a, b, c = excess(along, along), excess(start, along), excess(start, start)
    with np.errstate(invalid="ignore", divide="ignore"):
        stable = -b - np.copysign(np.sqrt(b * b - a * c), b)
        first, second, swap = stable / a, c / stable, np.signbit(b)
    return np.where(swap, second, first), np.where(swap, first, second)


def rim_crossings(start: Floats, end: Floats) -> tuple[Ints, Floats]:
    """Where segments in a frame cross its rim: the segment, and the share of its length.

    The segments are numbered along the last axis, which the others share.
    """
    along = end - start
    shares = np.array(line_roots(start, along))
    with np.errstate(invalid="ignore"):
        found = np.flatnonzero((shares > 0) & (shares < 1) & (start[2] + shares * along[2] > 0))
    return found % max(shares.shape[-1], 1), shares.take(found)
