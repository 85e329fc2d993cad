"""Sums over many sources at many points, at a cost that does not go as their product.

The plane is halved again and again into boxes. A source that is far from a box is evaluated at a
few nodes of it and interpolated, in the largest box for which that holds. The boxes depend on the
sources alone, so a point gets the same value whichever other points are asked for.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.geometry.boxes import batches, expand

_ORDER = 4
_NODES = (1 - np.cos(np.pi * (np.arange(_ORDER) + 0.5) / _ORDER)) / 2  # Chebyshev's, on 0 to 1
_TO_LAGRANGE = np.linalg.inv(np.vander(_NODES))
_GRID = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), axis=-1).reshape(-1, 2)
_QUARTERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
_PAIRS_PER_BATCH = 20_000

type Kernel = Callable[[Floats, Ints], Floats]  # of pairs of a point and a source: (channels, n)


@dataclass(frozen=True, eq=False)
class Split:
    """Of some points' sums into what is far, which is done, and what is near."""

    far: Floats  # (channels, points)
    box: Ints  # of each point
    gaps: Floats  # for each pair of a box and a source near it: the least distance between them
    pair_box: Ints  # in increasing order
    pair_source: Ints

    def near_pairs(self, points: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Batches of pairs of one of these points and a source near it."""
        starts = np.searchsorted(self.pair_box, np.arange(self.box.max(initial=0) + 2))
        counts = np.diff(starts)[self.box[points]]
        for some in batches(counts, _PAIRS_PER_BATCH):
            owner, offset = expand(counts[some])
            point = points[some][owner]
            yield point, self.pair_source[starts[self.box[point]] + offset]


@dataclass(frozen=True, eq=False)
class FarField:
    corner: Floats  # of a square that holds every point
    side: float
    levels: int
    sources: Floats
    reaches: Floats  # beyond which each source's field is smooth
    angles: Floats  # the most that a box's radius may subtend at each source, in radians

    def split(self, points: Floats, kernel: Kernel, channels: int) -> Split:
        scaled = np.clip((points - self.corner) / self.side, 0, 1 - 1e-12)
        box, places = np.zeros(len(points), int), np.zeros((1, 2), int)
        source: Ints = np.arange(len(self.sources))
        pair_box: Ints = np.zeros_like(source)
        values = np.zeros((channels, 1, len(_GRID)))
        for level in range(1, self.levels + 1):
            x, y = ((scaled * 2**level).astype(int) & 1).T
            occupied = np.bincount(4 * box + 2 * x + y, minlength=4 * len(places)) > 0
            box = (np.cumsum(occupied) - 1)[4 * box + 2 * x + y]
            parent, quarter = np.divmod(np.flatnonzero(occupied), 4)
            places, size = 2 * places[parent] + _QUARTERS[quarter], self.side / 2**level
            values = np.einsum("cbn,bmn->cbm", values[:, parent], _TO_QUARTERS[quarter])

            starts = np.searchsorted(pair_box, parent)
            pair_box, offset = expand(np.searchsorted(pair_box, parent, "right") - starts)
            source = source[starts[pair_box] + offset]
            apart = np.abs(self.corner + size * (places[pair_box] + 0.5) - self.sources[source])
            gaps = np.hypot(*np.maximum(apart - size / 2, 0).T)
            narrow = size / 2**0.5 < self.angles[source] * np.hypot(*apart.T)
            far = narrow & (gaps > self.reaches[source])
            chosen = np.flatnonzero(far)
            for some in np.array_split(chosen, len(chosen) * len(_GRID) // _PAIRS_PER_BATCH + 1):
                nodes = self.corner + size * (places[pair_box[some], None] + _GRID)
                found = kernel(nodes.reshape(-1, 2), np.repeat(source[some], len(_GRID)))
                found = found.reshape(channels, len(some), len(_GRID))
                np.add.at(values.swapaxes(0, 1), pair_box[some], found.swapaxes(0, 1))
            pair_box, source, gaps = pair_box[~far], source[~far], gaps[~far]

        sums = np.zeros((channels, len(points)))
        if values.any():
            weights = _weights(scaled * 2**self.levels - places[box])
            sums = np.array([np.einsum("pn,pn->p", each[box], weights) for each in values])
        return Split(sums, box, gaps, pair_box, source)


def _weights(within: Floats) -> Floats:
    x, y = (np.vander(axis, _ORDER) @ _TO_LAGRANGE for axis in within.T)
    return (x[:, :, None] * y[:, None, :]).reshape(len(within), _ORDER**2)


_TO_QUARTERS = np.array([_weights((quarter + _GRID) / 2) for quarter in _QUARTERS])
