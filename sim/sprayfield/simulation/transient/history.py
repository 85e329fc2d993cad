"""The record of a transient: a row for each step, extremes, and the first time things happen."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.results.summary import Cycle, FirstChf

_SETTLED = 0.05  # kelvin still to drift


@dataclass
class Record:
    columns: list[str] = field(default_factory=list)
    rows: array[float] = field(default_factory=lambda: array("d"))
    peaks: dict[str, list[float]] = field(default_factory=dict)  # value and time
    first_chf: FirstChf | None = None
    time_to_limit: float | None = None
    energies: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    initial_heat: float = 0.0

    def add_row(self, row: dict[str, float]) -> None:
        self.columns = list(row)
        self.rows.extend(row.values())

    def note_peaks(self, time: float, values: dict[str, float]) -> frozenset[str]:
        """Returns the names of those that are new."""
        new = {
            name: [value, time]
            for name, value in values.items()
            if np.isfinite(value) and (name not in self.peaks or value > self.peaks[name][0])
        }
        self.peaks |= new
        return frozenset(new)

    def table(self) -> dict[str, Floats]:
        values = np.array(self.rows).reshape(-1, len(self.columns))
        return dict(zip(self.columns, values.T, strict=True))


def last_cycle(history: dict[str, Floats], period: float, end: float) -> Cycle | None:
    """The cycle that ends at ``end``, and whether the train has settled by then."""
    times = history["time_s"]
    if end < period * (1 - 1e-9):
        return None
    inside = (times > end - period) & (times <= end)
    span = np.append(end - period, times[inside])

    def over_cycle(column: str) -> Floats:
        return np.interp(span, times, history[column])

    marks = end - period * np.arange(3)
    drifts = [
        -np.diff(np.interp(marks, times, history[c])) for c in ("surface_mean_C", "solid_max_C")
    ]
    latest, before = max(drifts, key=lambda pair: abs(pair[0]))
    # A slow solid drifts little in one cycle yet far in all; sum the geometric series.
    ratio = min(abs(latest / before), 0.999) if before else 0.999
    remaining = abs(latest) * ratio / (1 - ratio)
    settled = marks[-1] >= -1e-9 * period and (remaining < _SETTLED or abs(latest) < 1e-4)
    return Cycle(
        period_s=period,
        settled=bool(settled),
        drift_K=float(latest),
        surface_min_C=float(over_cycle("surface_min_C").min()),
        surface_mean_C=float(np.trapezoid(over_cycle("surface_mean_C"), span) / np.ptp(span)),
        surface_max_C=float(over_cycle("surface_max_C").max()),
        solid_max_C=float(over_cycle("solid_max_C").max()),
    )
