"""Stepping an array's pressure with full solves, to the least that passes."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sprayfield.results.limits import ERROR_BOUND, NEAR_LIMIT
from sprayfield.studies.engine.flux_range import FLUX_LIMIT, share_outside
from sprayfield.studies.engine.journal import Row
from sprayfield.studies.engine.reserve import CHF_LIMIT, Scenario, usages_in
from sprayfield.studies.size.candidates import SLOPES, Calibration, Check
from sprayfield.studies.size.designs import Span, rounded_up

_FULL = 0.99995  # of a limit; the rest is room for the solver's tolerance
_AIM, _CLOSE = 1.002, 0.994  # factors on the pressure: past the estimate, and not worth a step
_MOST_PRESSURES = 7
_FOLLOWED = 2  # scenarios, until a pressure is settled on


def usages_of(row: Row, scenario: Scenario, most_outside: float) -> dict[str, float]:
    """The flux range binds only the case as written, and counts only where it is broken."""
    usages = usages_in(row)
    if scenario == Scenario() and (excess := share_outside(row) - most_outside) > 0:
        usages[FLUX_LIMIT] = 1 + excess
    return usages


def _at_its_worst(row: Row) -> Row:
    """With each figure that is within its mesh error of a limit at the wrong end of that error."""
    limits = dict(row.get("limits", {}))
    for each in row.get("cautions", ()):
        if each["code"] == NEAR_LIMIT:
            way = -1 if each["limit"] == CHF_LIMIT else 1
            worst = each["value"] + way * ERROR_BOUND * each["error"]
            limits[each["limit"]] = limits[each["limit"]] | {"value": worst}
    return row | {"limits": limits}


class Stepping:
    """Solve what it ``wanted``, tell it, and let it ``advance``, until it has a ``check``."""

    def __init__(
        self,
        start: float,
        bounds: Span,
        critical: Sequence[Scenario],
        required: Sequence[Scenario],
        calibration: Calibration,
        most_outside: float,
        wary: bool = False,
    ) -> None:
        """If ``wary``, a limit must be met by more than the mesh could be wrong by."""
        self._bounds, self._required, self._wary = bounds, required, wary
        self._calibration, self._most_outside = calibration, most_outside
        self.pressure, self._scenarios = self._allowed(start), list(critical[:_FOLLOWED])
        self._rows: dict[float, dict[Scenario, Row]] = {}
        self.check: Check | None = None

    def wanted(self) -> list[Scenario]:
        known = self._rows.get(self.pressure, {})
        return [] if self.check else [each for each in self._scenarios if each not in known]

    def tell(self, scenario: Scenario, row: Row) -> None:
        self._rows.setdefault(self.pressure, {})[scenario] = row

    def advance(self) -> None:
        if self.check:
            return
        if (following := self._following()) is not None:
            rows = self._rows[self.pressure]
            ranked = sorted(rows, key=lambda each: -self._worst({each: rows[each]})[0])
            self.pressure, self._scenarios = following, ranked[:_FOLLOWED]
            return
        passing = [pressure for pressure in self._rows if self._usage(pressure) <= _FULL]
        self.pressure = min(passing) if passing else min(self._rows, key=self._usage)
        self._scenarios = list(self._required)
        if not self.wanted():
            usage = self._usage(self.pressure)
            self.check = Check(self.pressure, self._rows[self.pressure], usage, bool(passing))

    def _following(self) -> float | None:
        """The next pressure to try, if one is worth trying."""
        tried, now = list(self._rows), self.pressure
        passing = min((p for p in tried if self._usage(p) <= _FULL), default=math.inf)
        failing = max((p for p in tried if p < passing), default=0.0)
        if len(tried) >= _MOST_PRESSURES or failing >= _CLOSE * passing:
            return None
        usage, key = self._worst(self._rows[now])
        slope = self._calibration.slope(key)
        if others := [p for p in tried if p != now and self._worst(self._rows[p])[1] == key]:
            other = min(others, key=lambda p: abs(p - now))
            slope = math.log(usage / self._usage(other)) / math.log(other / now)
            slope = min(max(slope, SLOPES[0]), SLOPES[1])
        guess = self._allowed(_AIM * now * math.exp(min(math.log(usage) / slope, 10)))
        if guess <= failing and math.isfinite(passing):
            guess = self._allowed(math.sqrt(failing * passing))
        elif guess >= _CLOSE * passing:
            return None
        return None if guess in tried else guess

    def _allowed(self, pressure: float) -> float:
        low, high = self._bounds
        return low if pressure <= low else min(rounded_up(pressure), high)

    def _usage(self, pressure: float) -> float:
        return self._worst(self._rows[pressure])[0]

    def _worst(self, rows: dict[Scenario, Row]) -> tuple[float, str]:
        if self._wary:
            rows = {scenario: _at_its_worst(row) for scenario, row in rows.items()}
        found = (usages_of(row, scenario, self._most_outside) for scenario, row in rows.items())
        return max(((v, key) for each in found for key, v in each.items()), default=(1e-9, ""))
