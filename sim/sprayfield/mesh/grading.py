"""Placing mesh lines along one axis."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from sprayfield.arrays import Floats

_NEAR_END = np.geomspace(1e-8, 0.5, 120)
_SHARES = np.array(sorted({*_NEAR_END, *(1 - _NEAR_END), *np.linspace(0, 1, 241)}))


class Grading:
    """The cell size wanted along an axis: given on some stretches, growing away from them."""

    def __init__(
        self, stretches: Iterable[tuple[float, float, float]], growth: float, coarsest: float
    ) -> None:
        """Each stretch is a start, an end and a size. Neighbours differ by ``exp(growth)``."""
        rows = np.array(sorted(set(stretches))).reshape(-1, 3, 1)
        self._start, self._end, self._size = rows.swapaxes(0, 1)
        self._growth, self._coarsest = growth, coarsest

    def size(self, x: Floats) -> Floats:
        away = np.maximum(np.maximum(self._start - x, x - self._end), 0)
        return (self._size + self._growth * away).min(axis=0, initial=self._coarsest)

    def count(self, breaks: Floats) -> int:
        return sum(self._interval(start, end)[2] for start, end in pairwise(breaks))

    def demand(self, breaks: Floats) -> float:
        """About how many cells the sizes ask for, if the finest are at the ``breaks``."""
        shares = np.geomspace(1e-5, 0.5, 12)
        shares = np.concatenate([[0], shares, 1 - shares[-2::-1]])
        x = np.append(breaks[:-1, None] + np.diff(breaks)[:, None] * shares, breaks[-1])
        return float((np.diff(x) / self.size((x[1:] + x[:-1]) / 2)).sum())

    def lines(self, breaks: Floats) -> Floats:
        """Lines through every one of the increasing ``breaks``."""
        lines = [breaks[:1]]
        for start, end in pairwise(breaks):
            x, cells, count = self._interval(start, end)
            lines += [np.interp(np.arange(1, count) * cells[-1] / count, cells, x), np.array([end])]
        return np.concatenate(lines)

    def with_optional(self, breaks: Floats, optional: Iterable[float]) -> Floats:
        """Add those ``optional`` breaks that leave no sliver."""
        for line in optional:
            room = np.abs(breaks - line).min() / self.size(np.array([line]))[0]
            if breaks[0] < line < breaks[-1] and room > 0.5:
                breaks = np.sort(np.append(breaks, line))
        return breaks

    def _interval(self, start: float, end: float) -> tuple[Floats, Floats, int]:
        """Places in the interval, the number of cells up to each, and the whole number in it."""
        x = start + (end - start) * _SHARES
        cells = np.append(0, np.cumsum(np.diff(x) / self.size((x[1:] + x[:-1]) / 2)))
        return x, cells, max(int(np.ceil(cells[-1] - 0.1)), 1)


def distinct(values: Iterable[float]) -> Floats:
    """Sorted, with values that differ only by rounding merged."""
    ordered = np.unique(np.fromiter(values, float))
    return ordered[np.diff(ordered, prepend=-np.inf) > 1e-7 * np.ptp(ordered)]


def on_ladder(size: float) -> float:
    """Rounded down to one of four sizes an octave."""
    return 1e-3 * 2 ** (math.floor(4 * math.log2(size / 1e-3) + 1e-9) / 4)
