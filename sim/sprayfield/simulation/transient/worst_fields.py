"""The fields at a transient's extremes, kept so that its mesh can be judged on them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sprayfield.arrays import Floats
from sprayfield.case import Case
from sprayfield.simulation.supply import Side

LEAST_MARGIN = "-chf_factor"
_MOST_BODIES = 12  # the hottest; the others' peaks are judged on all the fields that are kept
_OF_THE_WHOLE = {
    "solid_max_C": {"solid_max_C"},
    "surface_max_C": {"surface_max_C"},
    "-surface_min_C": {"surface_min_C"},
    "surface_spread_K": {"surface_min_C", "surface_max_C"},
}


@dataclass(frozen=True, eq=False)
class WorstField:
    extremes: frozenset[str]  # that it holds, as the record's peaks are named
    moment: tuple[float, Side]
    field: Floats


def with_newest(
    kept: Sequence[WorstField], newest: WorstField, peaks: Mapping[str, Sequence[float]]
) -> list[WorstField]:
    """Without those that hold no extreme any more."""
    bodies = sorted(
        (name for name in peaks if name.startswith("region ")), key=lambda n: peaks[n][0]
    )
    wanted = {*_OF_THE_WHOLE, LEAST_MARGIN, *bodies[-_MOST_BODIES:]}
    held = [(each.extremes - newest.extremes, each) for each in kept] + [(newest.extremes, newest)]
    return [WorstField(n & wanted, each.moment, each.field) for n, each in held if n & wanted]


def figures_of(case: Case, kept: Sequence[WorstField]) -> Iterable[set[str]]:
    """For each field, the figures whose error is measured on it."""
    names = [f"parts_{part.name}_max_C" for part in case.parts]
    names += [f"sources_{source.name}_max_C" for source in case.sources]
    figures = _OF_THE_WHOLE | {f"region {number}": {name} for number, name in enumerate(names)}
    unheld = set(figures).difference(*(each.extremes for each in kept))
    for each in kept:
        yield {name for extreme in each.extremes | unheld for name in figures.get(extreme, ())}
