"""Points on and just beside the footprints' rims, where CHF usually starts."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.geometry.conics import Arcs, Conics, rim_crossings
from sprayfield.geometry.elements import gauss
from sprayfield.geometry.vectors import columns, extents, pick

RIM_OFFSET = 3e-4  # of a radius. Slivers of overlap thinner than this are not looked into
WIDEST_SPACING = 4e-4  # metres, of the points along an edge, however large the cells
MOST_ALONG_A_RIM = 1024
_CORNER_OFFSET = 3e-3  # radians along a rim, to either side of a corner
_SEARCH_STEPS = 128
_RIM_PIECES = 256
_BURIED = 32  # under this many times its own flux, a rim is no longer an edge worth searching

type Places = tuple[Ints, Floats]  # the rim and phase of each
type Bounds = tuple[float, ...]  # left, bottom, right and top


class RimPoints:
    """Points along every rim, and at the corners it makes with other rims and the face's edge.

    What does not depend on the mesh is kept for the next mesh of the same face.
    """

    def __init__(self, rims: Conics, jumps: Floats) -> None:
        """``jumps`` is what the flux gains on the way in across each rim."""
        self._rims, self._jumps = rims, jumps
        self._along, self._corners = (
            lru_cache(2)(self._find_along),
            lru_cache(2)(self._find_corners),
        )

    def beside(self, face_edges: Floats, spacing: float) -> Floats:
        rims, bounds, spacing = self._rims, _bounds(face_edges), min(spacing, WIDEST_SPACING)
        rim, phase = _joined(self._corners(bounds), _meeting_edges(rims, face_edges))
        # Where perspective stretches a rim, the same phase would step far from the corner.
        step = _CORNER_OFFSET / np.maximum(_speeds(rims, rim, phase) / _side(bounds), 1)
        rim, phase = _joined(self._along(bounds, spacing), (rim, phase - step), (rim, phase + step))
        return np.vstack([rims.rim(rim, phase, 1 + side * RIM_OFFSET) for side in (-1, 1)])

    def _find_along(self, bounds: Bounds, spacing: float) -> Places:
        rims = self._rims
        # A multiple of four includes the ends of both axes.
        radii = np.linalg.norm(rims.from_circle[:, :2, :2], axis=1).max(axis=1)
        counts = 4 * np.clip(
            np.ceil(np.pi / 2 * radii / spacing), 16, MOST_ALONG_A_RIM // 4
        ).astype(int)
        rim, phase, _ = _arcs(rims, counts, bounds, 1.5 * spacing)
        strides = 1 + (_burial(rims, self._jumps, rim, phase) // _BURIED).astype(int)
        kept = np.arange(len(rim)) % strides == 0
        return rim[kept], phase[kept]

    def _find_corners(self, bounds: Bounds) -> Places:
        rims = self._rims
        rim, start, end = _arcs(rims, np.full(len(rims), _SEARCH_STEPS), bounds)
        bare = _burial(rims, self._jumps, rim, start) < _BURIED
        return _meeting_rims(rims, (rim[bare], start[bare], end[bare]))


def rim_quadrature(rims: Conics, face_edges: Floats) -> tuple[Ints, Floats, Floats]:
    """The rim, phase and length of Gauss points on every rim, in pieces that hold no corner."""
    arcs = every, starts, ends = _arcs(rims, np.full(len(rims), _RIM_PIECES), _bounds(face_edges))
    corners = (_meeting_rims(rims, arcs, both_ways=True), _meeting_edges(rims, face_edges))
    rim = np.concatenate([every, every, *(which for which, _ in corners)])
    phase = np.concatenate([starts, ends, *(phases % (2 * np.pi) for _, phases in corners)])
    order = np.lexsort((phase, rim))
    opened = np.pad(np.repeat([1, -1], len(every)), (0, len(rim) - 2 * len(every)))
    rim, phase, on_arc = rim[order], phase[order], np.cumsum(opened[order]) > 0
    piece = np.flatnonzero(on_arc[:-1] & (np.diff(phase) > 0))
    start, length, (shares, weights) = phase[piece, None], np.diff(phase)[piece, None], gauss(2)
    rim, phase = np.repeat(rim[piece], 2), (start + length * shares).ravel()
    return rim, phase, (length * weights).ravel() * _speeds(rims, rim, phase)


def _joined(*sets: Places) -> Places:
    return np.concatenate([rim for rim, _ in sets]), np.concatenate([phase for _, phase in sets])


def _bounds(face_edges: Floats) -> Bounds:
    """Rounded, so that they are the same for every mesh of a face."""
    ends = columns(face_edges.reshape(-1, 2))
    return tuple(np.round([ends.min(axis=1), ends.max(axis=1)], 12).ravel().tolist())


def _side(bounds: Bounds) -> float:
    return max(bounds[2] - bounds[0], bounds[3] - bounds[1])


def _arcs(rims: Conics, counts: Ints, bounds: Bounds, longest: float = 0.0) -> Arcs:
    side = _side(bounds)
    window = np.array(bounds[:2]) - side / 100, np.array(bounds[2:]) + side / 100
    return rims.arcs(counts, window, max(longest, side / 256) if longest else side / 32)


def _speeds(rims: Conics, rim: Ints, phase: Floats) -> Floats:
    """The length of a rim for each radian of phase."""
    return np.linalg.norm(rims.rim(rim, phase + 1e-6) - rims.rim(rim, phase - 1e-6), axis=1) / 2e-6


def _burial(rims: Conics, jumps: Floats, rim: Ints, phase: Floats) -> Floats:
    """The flux just outside places on the rims, over the jump there."""
    points, totals = rims.rim(rim, phase, 1 + RIM_OFFSET), np.zeros(len(rim))
    if len(rims) > _BURIED:
        for point, other in rims.holding(points.T):
            np.add.at(totals, point, jumps[other])
    return np.maximum(totals, 0) / np.maximum(np.abs(jumps[rim]), 1e-6 * totals + 1e-300)


def _meeting_rims(rims: Conics, arcs: Arcs, both_ways: bool = False) -> Places:
    rim, start, end = arcs
    chords = np.stack([rims.rim(rim, start).T, rims.rim(rim, end).T], axis=1)
    arc, other = rims.index.overlapping(*extents(chords.T))
    # A rim's chords would cross its own twin everywhere.
    kinds = np.unique(rims.from_circle.reshape(-1, 9) + 0.0, axis=0, return_inverse=True)[1]
    keep = (kinds[rim[arc]] != kinds[other]) & (both_ways | (rim[arc] < other))
    arc, other = arc.compress(keep), other.compress(keep)
    pair, shares = rim_crossings(*rims.normalize(other, pick(chords, arc)).swapaxes(0, 1))
    arc = arc[pair]
    return rim[arc], start[arc] + shares * (end - start)[arc]


def _meeting_edges(rims: Conics, edges: Floats) -> Places:
    edge, rim = rims.index.overlapping(*extents(edges))
    start, end = rims.normalize(rim, edges[edge].T).swapaxes(0, 1)
    pair, shares = rim_crossings(start, end)
    u, v, _ = pick(start, pair) + shares * pick(end - start, pair)
    return rim[pair], np.arctan2(v, u)
