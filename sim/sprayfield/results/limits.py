"""Holding a run's figures against its case's limits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from sprayfield.case.values import Limits
from sprayfield.results.conversions import celsius

NEAR_LIMIT = "limit_within_mesh_error"  # the caution's code
ERROR_BOUND = 2  # a mesh's true error is taken to be at most this many times its estimate


@dataclass(frozen=True)
class Extremes:
    """What the limits are held against: a steady field's figures, or a transient's worst."""

    solid_C: float | None
    surface_C: float | None
    spread_K: float | None
    chf_factor: float | None = None
    parts_C: Mapping[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Judgement:
    limit: float
    value: float | None
    ok: bool


def part_key(part: str) -> str:
    return f"parts_{part}_max_temperature_C"


def limited_part(key: str) -> str | None:
    """The part that a limit's key belongs to, if any."""
    part = key.removeprefix("parts_").removesuffix("_max_temperature_C")
    return part if part_key(part) == key else None


def judge(limits: Limits, worst: Extremes) -> dict[str, Judgement]:
    """By their summary keys. A limit with no value, for want of a steady state, is broken."""
    solid, surface = limits.max_temperature, limits.max_surface_temperature
    judged = {
        name: Judgement(limit, value, value is not None and value <= limit)
        for name, limit, value in (
            ("max_temperature_C", solid and celsius(solid), worst.solid_C),
            ("max_surface_temperature_C", surface and celsius(surface), worst.surface_C),
            ("max_spread_K", limits.max_spread, worst.spread_K),
            *(
                (part_key(each.part), celsius(each.max_temperature), worst.parts_C.get(each.part))
                for each in limits.parts
            ),
        )
        if limit is not None
    }
    if (factor := worst.chf_factor) is not None:
        least = limits.min_chf_load_factor
        judged["min_chf_load_factor"] = Judgement(least, factor, factor >= least)
    return judged
