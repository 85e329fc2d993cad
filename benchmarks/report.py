"""The benchmarks' Markdown."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal


class Row(str):
    """A line of a table, which follows the one before it with no gap."""


def number(value: float) -> str:
    if math.isnan(value):
        return "none"
    return f"{value:,.0f}" if isinstance(value, int) or abs(value) >= 100 else f"{value:.3g}"


def row(*cells: str | float) -> Row:
    return Row(
        f"| {' | '.join(cell if isinstance(cell, str) else number(cell) for cell in cells)} |"
    )


def heading(*columns: str) -> str:
    """The start of a table, whose rows can then be printed as they are measured."""
    return f"{row(*columns)}\n{row('---', *['---:'] * (len(columns) - 1))}"


@dataclass(frozen=True)
class Target:
    figure: str
    measured: float  # NaN if it could not be, which meets no target
    sense: Literal["at least", "at most"] | None = None  # None for a figure that is only shown
    bound: float = math.nan
    headline: bool = False

    @property
    def met(self) -> bool:
        if self.sense == "at least":
            return self.measured >= self.bound
        return self.measured <= self.bound


def scoreboard(targets: Iterable[Target]) -> Iterator[str]:
    yield heading("Figure", "Measured", "Target", "Met")
    for target in sorted(targets, key=lambda target: not target.headline):
        figure = f"**{target.figure}**" if target.headline else target.figure
        verdict = f"{target.sense} {number(target.bound)}", "yes" if target.met else "**no**"
        yield row(figure, target.measured, *(verdict if target.sense else ("", "")))
