"""Solves every case of a plan, and finds the best trade-offs among them."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.case import Case, read_case
from sprayfield.errors import InputError
from sprayfield.studies.engine.campaign import Campaign
from sprayfield.studies.engine.identity import Identity
from sprayfield.studies.engine.input_tables import summary_of
from sprayfield.studies.engine.journal import Row, Rows
from sprayfield.studies.engine.study_result import (
    Columns,
    StudyResult,
    conclude,
    outcome_columns,
    tabulate,
)
from sprayfield.studies.engine.variants import input_columns, mesh_leaders, neighbourly_order
from sprayfield.studies.engine.worker import Worker
from sprayfield.studies.sweep.cautions import gathered
from sprayfield.studies.sweep.plan import LABEL, SweepPlan
from sprayfield.studies.sweep.pressure import varied


@dataclass(frozen=True)
class Sweep:
    plan: SweepPlan

    def identity(self) -> Identity:
        return self.plan.identity

    def run(self, campaign: Campaign) -> StudyResult:
        variants, bases = self.plan.variants, list(self.plan.bases.values())

        @lru_cache(maxsize=1)
        def base_case(index: int) -> Case:
            return read_case(base) if isinstance(base := bases[index], Path) else base

        @lru_cache(maxsize=3)  # the solver knows a leader by its identity
        def case_of(number: int) -> Case:
            variant = variants[number]
            return varied(base_case(variant.base), variant.changes, self.plan.format >= 2)

        leaders = mesh_leaders([v.base for v in variants], [v.changes for v in variants])

        def evaluate(number: int, worker: Worker) -> Row:
            leading = []
            for leader in leaders[number]:
                with suppress(InputError):  # its own row says why
                    leading.append(case_of(leader))
            return worker.solve(case_of(number), leaders=leading)

        rows = campaign.run(
            range(len(variants)),
            evaluate,
            order=neighbourly_order([v.base for v in variants], [v.changes for v in variants]),
            snapshot=self._table,
        )
        return conclude(campaign.comm, lambda: self._result(rows))

    @cached_property
    def _inputs(self) -> Columns:
        """The columns that say which case a row is."""
        variants, names = self.plan.variants, list(self.plan.bases)
        columns: Columns = {"file": [names[v.base] for v in variants]} if self.plan.is_batch else {}
        if any(variant.label for variant in variants):
            columns[LABEL] = [variant.label for variant in variants]
        return columns | input_columns([variant.changes for variant in variants])

    def _table(self, rows: Rows) -> Columns:
        return tabulate(
            {
                "case": task + 1,
                **{name: column[task] for name, column in self._inputs.items()},
                **outcome_columns(row),
            }
            for task, row in rows.items()
        )

    def _result(self, rows: Rows) -> StudyResult:
        result = StudyResult({}, self._table(rows))
        transient = result.is_transient
        spread = "transient_peak_spread_K" if transient else "surface_spread_K"
        chf = "first_chf_time_s" if transient else "first_chf_power_W"
        figures = np.array([result.column(n) for n in ("spray_flow_mL_s", spread, chf)], float).T
        figures[np.isnan(figures[:, 2]), 2] = np.inf  # never reaching CHF is best of all
        if not transient and np.isinf(figures[:, 2]).all():  # without a CHF, cooler is better
            figures[:, 2] = -np.array(result.column("solid_max_C"), float)
        if any(within := result.table["within_limits"]):
            figures[[not each for each in within]] = np.nan
        first_solved = next((row for row in rows.values() if "reason" not in row), {})
        summary = {
            "name": self.plan.name,
            "cases": len(rows),
            "batch": self.plan.is_batch,
            "varied": list(self._inputs),
            "trade_off_figures": ["spray_flow_mL_s", spread, chf],
            "statuses": dict(Counter(result.table["status"])),
            "within_limits": within.count(True),
            "best_trade_offs": [index + 1 for index in pareto_front(figures * [1, 1, -1])],
            "versions": first_solved.get("versions", {}),
            **summary_of(self.plan.inputs),
            **gathered(rows.items()),
        }
        return StudyResult(summary, result.table)


def pareto_front(costs: Floats) -> list[int]:
    """The rows that no other row beats in one cost without losing in another. NaN rules one out."""
    rounded = np.array([[float(f"{cost:.6g}") for cost in row] for row in costs.tolist()])
    complete = np.flatnonzero(~np.isnan(rounded).any(axis=1))
    front: list[int] = []
    # In this order, a row can be beaten only by one before it.
    for index in complete[np.lexsort(rounded[complete].T)].tolist():
        others, own = rounded[front], rounded[index]
        if not ((others <= own).all(axis=1) & (others < own).any(axis=1)).any():
            front.append(index)
    return sorted(front)
