"""Fails each nozzle in turn, and ranks the failures."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from sprayfield.case import Case
from sprayfield.case.values import Cooling
from sprayfield.errors import InputError, MeshTooLarge, SolverError
from sprayfield.simulation.problem import prepare
from sprayfield.studies.engine.campaign import Campaign
from sprayfield.studies.engine.identity import Identity
from sprayfield.studies.engine.journal import Row, Rows
from sprayfield.studies.engine.reserve import further_cautions
from sprayfield.studies.engine.study_result import StudyResult, conclude, outcome_columns, tabulate
from sprayfield.studies.engine.worker import Worker


@dataclass(frozen=True)
class Clog:
    case: Case
    blockage: float = 1.0  # the share of its flow that the failed nozzle loses
    redistribute: bool = False  # whether the others take that flow, in proportion to their own

    def __post_init__(self) -> None:
        case = self.case
        if not 0 < self.blockage <= 1:
            raise InputError(f"must be above 0 and at most 1, not {self.blockage}", "--blockage")
        if not case.nozzles:
            raise InputError("the case has no nozzle to clog", "nozzles", case.file)
        wall = prepare(case).sprays.wall
        if not wall.follows_footprints:
            cause = '"constant" cools the whole face whatever the nozzles do, so no clog would show'
            raise InputError(cause, "cooling.correlation", case.file)
        if not wall.responds_to_flow and self.blockage < 1:
            cause = "a measured curve does not change with the flow, so only a full clog would show"
            raise InputError(cause, "--blockage")
        if self.redistribute and len(case.nozzles) == 1:
            raise InputError("there is no other nozzle to take the flow", "--redistribute")

    def identity(self) -> Identity:
        settings = {
            "the case": [self.case.digest()],
            "--blockage": float(self.blockage),
            "--redistribute": self.redistribute,
        }
        return Identity("clog", settings)

    def clogged(self, index: int) -> Case:
        nozzles = self.case.nozzles
        failed, total = nozzles[index], sum(nozzle.flow for nozzle in nozzles)
        gain = self.blockage * failed.flow / (total - failed.flow) if self.redistribute else 0.0
        factors = [1 - self.blockage if nozzle is failed else 1 + gain for nozzle in nozzles]
        flowing = (n.throttled(f) for n, f in zip(nozzles, factors, strict=True) if f > 0)
        return replace(self.case, nozzles=tuple(flowing))

    def run(self, campaign: Campaign) -> StudyResult:
        rows = campaign.run([None, *range(len(self.case.nozzles))], self._evaluate)
        return conclude(campaign.comm, lambda: self._result(rows))

    def _evaluate(self, index: int | None, worker: Worker) -> Row:
        if index is None:
            return worker.solve(self.case, leaders=[self.case])
        case = self.clogged(index)
        if not case.nozzles:
            if not (case.boundaries or case.cooling.unsprayed_htc):
                return _no_spray("no nozzle is left")
            case = replace(case, cooling=Cooling("constant", htc=case.cooling.unsprayed_htc))
        try:
            return worker.solve(case, leaders=[self.case])
        except MeshTooLarge:
            raise
        except InputError as error:  # The intact case is valid, so a body is left with no cooling.
            return _no_spray(error.cause)

    def _result(self, rows: Rows) -> StudyResult:
        intact = rows[0]
        if "reason" in intact:
            raise SolverError(f"with no nozzle clogged: {intact['reason']}")
        failures = [self._failure(index, rows[index + 1], intact) for index in range(len(rows) - 1)]
        failures.sort(key=_severity)
        clogs = (
            ({"load": None, "clogged": nozzle.name}, rows[task])
            for task, nozzle in enumerate(self.case.nozzles, 1)
        )
        summary = {
            "name": self.case.name,
            "blockage": self.blockage,
            "redistribute": self.redistribute,
            "nozzles": len(failures),
            "worst": failures[0]["nozzle"],
            "not_survived": [row["nozzle"] for row in failures if row["survived"] is False],
            "unsolved": [row["nozzle"] for row in failures if row["survived"] is None],
            "further_cautions": further_cautions(intact, clogs),
            "intact": intact,
        }
        ranked = ({"rank": rank, **row} for rank, row in enumerate(failures, 1))
        return StudyResult(summary, tabulate(ranked))

    def _failure(self, index: int, row: Row, intact: Row) -> Row:
        nozzle, outcome = self.case.nozzles[index], outcome_columns(row)
        before, after = intact["first_chf"]["power_W"], outcome.get("first_chf_power_W")
        return {
            "nozzle": nozzle.name,
            "x_mm": round(nozzle.position[0] * 1e3, 9),
            "y_mm": round(nozzle.position[1] * 1e3, 9),
            "survived": row.get("within_limits"),
            "first_chf_loss": 1 - after / before if before and after is not None else None,
            **outcome,
        }


def _no_spray(reason: str) -> Row:
    return {"status": "no_spray", "reason": reason, "within_limits": False}


def _severity(row: Row) -> tuple[float, ...]:
    """Worst first. Rounding leaves mirror images in the case's order, on any number of ranks."""

    def figure(*names: str, missing: float) -> float:
        found = [row[name] for name in names if row.get(name) is not None]
        return float(f"{found[0]:.4g}") if found else missing

    return (
        {False: 0, True: 1, None: 2}[row["survived"]],
        row["status"] != "no_spray",
        figure("first_chf_time_s", "first_chf_load_factor", missing=math.inf),
        -figure("transient_peak_solid_C", "solid_max_C", missing=math.inf),
    )
