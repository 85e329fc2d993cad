"""Finding which axis-aligned boxes meet which points or other boxes, in linear time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.vectors import columns, pick

_PAIRS_PER_BATCH = 50_000
_MOST_COMPARED = 200_000  # pairs; so few are quicker to compare than to sort into bins


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Unroll ``for i, n in enumerate(counts): for j in range(n)`` into the arrays i and j."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def expand_blocks(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every grid index in each block from ``first`` to ``last``, with the block it is in."""
    shape = np.ascontiguousarray(np.maximum(last - first + 1, 0).T)
    owner, remainder = expand(shape.prod(axis=0))
    index = first.T.take(owner, axis=1)
    for along, counts in zip(index[:-1], shape, strict=False):
        remainder, step = np.divmod(remainder, counts[owner])
        along += step
    index[-1] += remainder
    return owner, index.T


def batches(sizes: Ints, most: int) -> list[slice]:
    """Runs of items whose sizes add up to about ``most``; at least one."""
    ends = (np.flatnonzero(np.diff(np.cumsum(sizes) // most)) + 1).tolist()
    return list(map(slice, [0, *ends], [*ends, len(sizes)]))


def run_starts(values: Floats | Ints) -> Mask:
    """Which values differ from the one before."""
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


class BoxIndex:
    """Boxes, which are sorted into bins once a search needs that."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self._low, self._high = columns(low), columns(high)
        self.low, self.high = self._low.T, self._high.T

    @cached_property
    def _bins(self) -> _Bins:
        return _Bins(self._low, self._high)

    @property
    def crowding(self) -> float:
        """The mean number of boxes over a point of the box round them all."""
        whole = self._high.max(axis=1) - self._low.min(axis=1)
        return float((self._high - self._low).prod(axis=0).sum() / whole.prod())

    def near_points(self, points: Floats) -> tuple[Ints, Ints]:
        """Pairs (point, box) in the points' order: every box that holds a point, and a few more."""
        return self._bins.occupants(self._bins.at(points.T))

    def near_points_in_batches(self, points: Floats) -> Iterator[tuple[Ints, Ints]]:
        """The same pairs, few enough at a time to work on in the cache; at least one batch."""
        bins = self._bins.at(points.T)
        for some in batches(self._bins.counts[bins], _PAIRS_PER_BATCH):
            entry, box = self._bins.occupants(bins[some])
            yield entry + some.start, box

    def overlapping(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """Pairs (query, box) that overlap, each once, in the queries' order."""
        count, (low, high) = max(len(self.low), 1), map(columns, (low, high))
        if count * low.shape[1] <= _MOST_COMPARED:
            meet = (low[..., None] < self._high[:, None]) & (high[..., None] > self._low[:, None])
            return np.divmod(np.flatnonzero(meet.all(axis=0)), count)
        query, bins = self._bins.under(low, high)
        found = []
        for some in batches(self._bins.counts[bins], _PAIRS_PER_BATCH):
            entry, box = self._bins.occupants(bins[some])
            asker = query[some][entry]
            meet = pick(low, asker) < pick(self._high, box)
            meet &= pick(high, asker) > pick(self._low, box)
            found.append((asker * count + box).compress(meet.all(axis=0)))
        pairs = np.sort(np.concatenate(found))
        return np.divmod(pairs.compress(run_starts(pairs)), count)


class _Bins:
    """A grid whose lines crowd where the boxes do. Coordinates come first."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self._lines = _bin_lines(low, high)
        self._shape = tuple(len(lines) + 1 for lines in self._lines)
        box, bins = self.under(low, high)
        self._boxes = np.sort(bins * low.shape[1] + box) % max(low.shape[1], 1)
        self.counts = np.bincount(bins, minlength=math.prod(self._shape))
        self._starts = np.cumsum(self.counts) - self.counts

    def at(self, points: Floats) -> Ints:
        return self._numbered(self._indices(points))

    def under(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        # Shrunk by a rounding error, so that a box is left out of the bins it merely borders.
        margin = 1e-9 * (high - low)
        box, index = expand_blocks(self._indices(low + margin).T, self._indices(high - margin).T)
        return box, self._numbered(index.T)

    def occupants(self, bins: Ints) -> tuple[Ints, Ints]:
        counts = self.counts[bins]
        entry = np.repeat(np.arange(len(bins)), counts)
        shifts = self._starts[bins] - np.cumsum(counts) + counts
        return entry, self._boxes[np.arange(len(entry)) + shifts[entry]]

    def _indices(self, points: Floats) -> Ints:
        return np.array([*map(np.searchsorted, self._lines, points)])

    def _numbered(self, indices: Ints) -> Ints:
        numbers = indices[0]
        for index, count in zip(indices[1:], self._shape[1:], strict=True):
            numbers = numbers * count + index
        return np.asarray(numbers)


def _bin_lines(low: Floats, high: Floats) -> list[Floats]:
    dimension, count = low.shape
    if count == 0:
        return [np.empty(0)] * dimension
    typical = np.partition(high - low, count // 2, axis=1)[:, count // 2]
    wanted = 2 * (high.max(axis=1) - low.min(axis=1)) / typical
    wanted *= min(1.0, (8 * count / wanted.prod()) ** (1 / dimension))
    lines = []
    for ends, bins in zip(np.sort(np.hstack([low, high])), np.ceil(wanted).tolist(), strict=True):
        if run_starts(ends).sum() > bins + 8:
            ends = ends[np.arange(int(bins) + 1) * (len(ends) - 1) // int(bins)]
        lines.append(ends[run_starts(ends)])
    return lines
