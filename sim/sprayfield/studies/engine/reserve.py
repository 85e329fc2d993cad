"""What a design must hold in reserve: further load cases, and any one nozzle clogged."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sprayfield.case import Case
from sprayfield.case.values import Nozzle
from sprayfield.errors import InputError, MeshTooLarge
from sprayfield.formats.document import Block, Name, optional, refuse_repeats, validate
from sprayfield.mesh.sizing import MeshPlan
from sprayfield.results.limits import Judgement
from sprayfield.studies.engine.journal import Row
from sprayfield.studies.engine.vary import dotted_items
from sprayfield.studies.engine.worker import Worker

MAX_LOADS = 16
AS_WRITTEN = "as written"
CHF_LIMIT = "min_chf_load_factor"
_CHANGEABLE = (
    *("sources.", "boundaries.", "limits.", "cooling."),
    *("coolant.inlet_temperature", "coolant.subcooling"),
)
_OVERLOADED = 2.0  # the usage of a limit whose figure does not exist


class ReserveBlock(Block):
    clog: bool = optional("Whether any one nozzle may be clogged.", False, strict=True)
    loads: tuple[dict[str, Any], ...] = optional(
        "Load cases besides the case as written: a name, and keys to change.",
        (),
        max_length=MAX_LOADS,
    )


class _Named(Block):
    name: Name


class Scenario(NamedTuple):
    load: int = 0
    clogged: int | None = None


@dataclass(frozen=True)
class Reserve:
    loads: Mapping[str, Case]  # the first is the case as written
    clog: bool = False

    @staticmethod
    def read(block: ReserveBlock, case: Case, file: str) -> Reserve:
        loads = [(AS_WRITTEN, case)]
        for number, written in enumerate(block.loads):
            changes, key = dict(dotted_items(written)), f"reserve.loads.{number}"
            try:
                name = validate(_Named, {"name": changes.pop("name", f"load {number + 1}")}).name
                loads.append((name, _loaded(case, changes)))
                refuse_repeats((name for name, _ in loads), "name")
            except InputError as error:
                raise InputError(error.cause, f"{key}.{error.key}".rstrip("."), file) from None
        return Reserve(dict(loads), block.clog)

    @property
    def is_empty(self) -> bool:
        return len(self.loads) == 1 and not self.clog

    @property
    def cases(self) -> list[Case]:
        return list(self.loads.values())

    def scenarios(self, nozzles: int) -> list[Scenario]:
        """The intact ones first."""
        clogs = [None, *range(nozzles * self.clog)]
        return [Scenario(load, clogged) for clogged in clogs for load in range(len(self.loads))]

    def case(self, scenario: Scenario, nozzles: Sequence[Nozzle]) -> Case:
        return without(replace(self.cases[scenario.load], nozzles=tuple(nozzles)), scenario.clogged)

    def outcomes(self, nozzles: Sequence[Nozzle], rows: Mapping[Scenario, Row]) -> list[Row]:
        """For each load, its figures with all nozzles flowing, and the worst over its clogs."""
        found = []
        for load, name in enumerate(self.loads):
            found.append({"load": name, "clogged": None, **worst_figures([rows[Scenario(load)]])})
            clogs = {s.clogged: row for s, row in rows.items() if s.load == load}
            if named := {nozzles[n].name: row for n, row in clogs.items() if n is not None}:
                worst = max(named, key=lambda name: round(highest_usage(named[name]), 3))
                found.append(
                    {"load": name, "clogged": worst, **worst_figures(list(named.values()))}
                )
        return found

    def cautions(self, nozzles: Sequence[Nozzle], rows: Mapping[Scenario, Row]) -> list[Row]:
        """Those that only a further load or a clog brings."""

        def where(load: int, clogged: int | None) -> Row:
            name = None if clogged is None else nozzles[clogged].name
            return {"load": list(self.loads)[load] if load else None, "clogged": name}

        others = ((where(*each), rows[each]) for each in self.scenarios(len(nozzles)))
        return further_cautions(rows[Scenario()], others)


def further_cautions(intact: Row, others: Iterable[tuple[Row, Row]]) -> list[Row]:
    """The decisive cautions of other runs that pass, each code once, for the narrowest pass."""

    def decisive(row: Row) -> dict[str, str]:
        return {c["code"]: c["message"] for c in row.get("cautions", ()) if c["decisive"]}

    said, found = set(decisive(intact)), []
    passing = [(where, row) for where, row in others if row.get("within_limits")]
    for where, row in sorted(passing, key=lambda each: -round(highest_usage(each[1]), 3)):
        for code, message in decisive(row).items():
            if code not in said:
                said.add(code)
                found.append({"code": code, "message": message, **where})
    return found


def without(case: Case, clogged: int | None) -> Case:
    """A regulated manifold keeps the other nozzles' flows as they were."""
    flowing = tuple(nozzle for number, nozzle in enumerate(case.nozzles) if number != clogged)
    return case if clogged is None else replace(case, nozzles=flowing)


def attempt(case: Case, worker: Worker, plan: MeshPlan | None = None) -> Row:
    """A case's summary. A body that is left with no cooling is an outcome, and no mistake."""
    reason = "no nozzle is left"
    try:
        if case.nozzles:
            return worker.solve(case, plan)
    except MeshTooLarge:
        raise
    except InputError as error:
        reason = error.cause
    return {"status": "no_spray", "reason": reason, "within_limits": False}


def _loaded(case: Case, changes: Mapping[str, Any]) -> Case:
    if not changes:
        raise InputError("changes nothing; give keys such as sources.NAME.power")
    for key in changes:
        if not key.startswith(_CHANGEABLE):
            allowed = ", ".join(prefix.rstrip(".") for prefix in _CHANGEABLE)
            raise InputError(f"a load case may change only {allowed}", key)
    loaded = case.with_changes(changes)
    if loaded.power <= 0:
        raise InputError("has no heat to remove")
    return loaded


def worst_figures(rows: Sequence[Row]) -> Row:
    """Each figure at its worst; None where some row has none."""

    def worst(choose: Any, group: str, name: str) -> float | None:
        values = [row.get(group, {}).get(name) for row in rows]
        return None if None in values else float(choose(values))

    return {
        "within_limits": all(row.get("within_limits") for row in rows),
        "first_chf_power_W": worst(min, "first_chf", "power_W"),
        "first_chf_load_factor": worst(min, "first_chf", "load_factor"),
        "solid_max_C": worst(max, "solid", "max_C"),
        "surface_spread_K": worst(max, "surface", "spread_K"),
    }


def usages(judged: Iterable[tuple[str, Judgement]], inlet_C: float) -> dict[str, float]:
    """The share of each limit that is used up: 1 at the limit, and less with more cooling."""

    def usage(key: str, limit: float, value: float | None) -> float:
        if value is None:
            return _OVERLOADED
        if key == CHF_LIMIT:  # past CHF is no design, whatever the limit allows
            return max(limit, 1.0) / max(value, 1e-3)
        zero = inlet_C if key.endswith("_C") else 0.0
        return max(value - zero, 1e-6) / max(limit - zero, 1e-6)

    return {key: usage(key, each.limit, each.value) for key, each in judged}


def usages_in(row: Row) -> dict[str, float]:
    """Of a summary, or of the reason why there is none."""
    if "reason" in row:
        return {row["status"]: _OVERLOADED}
    judged = {key: Judgement(v["limit"], v["value"], v["ok"]) for key, v in row["limits"].items()}
    found = usages(judged.items(), row["coolant"]["inlet_C"])
    if not row["within_limits"] and max(found.values(), default=0) <= 1:
        found[row["status"]] = _OVERLOADED
    return found


def highest_usage(row: Row) -> float:
    return max(usages_in(row).values(), default=0.0)
