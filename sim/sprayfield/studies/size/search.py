"""The search over families of arrays: a glance at many, and more care for fewer and fewer.

Every decision follows from rows of the journal, which all ranks get. So they all take the same
course, and a resumed study retraces it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, get_args

from sprayfield.case import Case
from sprayfield.errors import InputError, SolverError
from sprayfield.mesh.sizing import MeshPlan
from sprayfield.parallel import on_root
from sprayfield.studies.engine.campaign import Campaign
from sprayfield.studies.engine.identity import digest
from sprayfield.studies.engine.journal import Row
from sprayfield.studies.engine.reserve import Scenario, attempt, usages_in, without
from sprayfield.studies.engine.worker import Worker
from sprayfield.studies.size.brief import Brief, Objective
from sprayfield.studies.size.candidates import Calibration, Candidate, Stage, Standing, Trial
from sprayfield.studies.size.designs import Family, Survey, arrangements, rounded_up
from sprayfield.studies.size.least_pressure import Stepping

if TYPE_CHECKING:
    from sprayfield.studies.size.compact import CompactModel
    from sprayfield.studies.size.tuning import Tuner

OBJECTIVES: tuple[Objective, ...] = get_args(Objective.__value__)
# What a stage may yet take off the logarithm of the pressure.
_HOPE = {Stage.GLANCED: 0.6, Stage.SHAPED: 0.12, Stage.REFINED: 0.02}
_TUNING = {Stage.SHAPED: (0.16, 5), Stage.REFINED: (0.07, 10)}  # the first step, and the effort
_GLANCES, _SHAPINGS, _ROUNDS_OF_SHAPING, _REFINEMENTS = 16, 6, 2, 4  # families at a time
_SPARE_CHECKS = 4  # designs that may be solved in full and then lose
_FOR_CONTRAST = 2  # models whose best is shaped, for the trade-off chart
_USUAL_TASKS = 35  # besides the glances; only the progress bar depends on it
_MESH_ROOM = 1.002  # on the pressure, so that the first solve on the case's mesh mostly passes


def designed(case: Case, candidate: Candidate, pressure: float) -> Case:
    assert candidate.trial
    return case.with_changes(
        {"nozzles": [candidate.family.block(candidate.trial.layout, pressure)]}
    )


class Search:
    def __init__(
        self, brief: Brief, coarse: Sequence[tuple[Case, MeshPlan]], campaign: Campaign
    ) -> None:
        """``coarse`` has, for each load, a case under any spray and the mesh to search on."""
        self._brief, self._coarse, self._campaign = brief, coarse, campaign
        self._calibration = Calibration()
        self.candidates: list[Candidate] = []
        self.unsolved: list[str] = []
        self.solves = self._tasks = 0
        self._expected = _USUAL_TASKS

    def run(self) -> None:
        (row,) = self._rows("survey", [None], [], self._survey)
        if "reason" in row:
            raise SolverError(f"the solid could not be reduced: {row['reason']}")
        self.survey = Survey(*map(tuple, row["survey"]))
        self.candidates = self._families()
        self._by_key = {each.family.key: each for each in self.candidates}
        self._expected += len(self.candidates) // 3
        self._glance()
        self._calibrate()
        self._glance()
        for _ in range(_ROUNDS_OF_SHAPING):
            self._tune(self._hopeful(Stage.GLANCED)[:_SHAPINGS], Stage.SHAPED)
        self._tune(self._for_contrast(), Stage.SHAPED)
        self._tune(self._hopeful(Stage.SHAPED)[:_REFINEMENTS], Stage.REFINED)
        self._verify()

    def finish(self) -> None:
        """Bring the progress, whose total was a guess, to its end."""
        self._campaign.expect(0)
        self._campaign.run([], self._survey)

    def standing(self, candidate: Candidate, hope: float = 0.0) -> Standing:
        return candidate.standing(self._brief.objective, self._calibration, hope)

    def ranked(self) -> list[Candidate]:
        seen = [candidate for candidate in self.candidates if candidate.trial]
        if not seen:
            raise SolverError(f"no array could be solved: {self.unsolved[0]}")
        return sorted(seen, key=self.standing)

    def solve(self, name: str, cases: Sequence[tuple[Case, MeshPlan | None]]) -> list[Row]:
        self.solves += len(cases)
        keys = [(case.digest(), plan is None) for case, plan in cases]
        return self._rows(name, cases, keys, lambda task, worker: attempt(task[0], worker, task[1]))

    def _families(self) -> list[Candidate]:
        brief, found = self._brief, []
        for arrangement in arrangements(brief.patterns, brief.counts, self.survey.extent):
            for offer in brief.offers:
                family, (low, high) = Family(offer, *arrangement), offer.pressures
                pumped = low * (brief.most_flow / family.flow(low)) ** 2
                if pumped < high:
                    high = max(rounded_up(pumped / 1.0021), low)
                if pumped >= low:
                    found.append(Candidate(family, (low, high)))
        if not found:
            cause = "is too little for any array of these patterns that suits the solid's shape"
            raise InputError(cause, "constraints.max_total_flow", brief.file)
        return found

    def _glance(self) -> None:
        """At each family that could win at its lowest pressure, or save pumping power."""
        objectives = dict.fromkeys((self._brief.objective, OBJECTIVES[0]))
        unseen = [each for each in self.candidates if each.stage == Stage.UNSEEN]
        unseen.sort(key=lambda each: each.cost(OBJECTIVES[0], each.pressures[0]))
        while True:
            bars = {objective: self._bar(objective) for objective in objectives}
            batch = [
                (each, max(each.break_even(*bar) for bar in bars.items()))
                for each in unseen
                if each.stage == Stage.UNSEEN
                and any(self._might_cost(each, *bar) for bar in bars.items())
            ][:_GLANCES]
            if not batch:
                return
            works = [partial(_glanced, pressure=pressure) for _, pressure in batch]
            self._promote([each for each, _ in batch], Stage.GLANCED, works)

    def _might_cost(self, candidate: Candidate, objective: Objective, bar: float) -> bool:
        """Shifted rows do about as well as square ones, and so wait for those to be seen."""
        model, pattern, columns, rows = candidate.family.key
        square = self._by_key.get((model, "square", columns, rows))
        if square and pattern in ("staggered", "hexagonal"):
            hope = _HOPE[Stage.GLANCED] / 2
            if not square.trial or square.standing(objective, self._calibration, hope)[:2] > (
                0,
                bar,
            ):
                return False
        return candidate.cost(objective, candidate.pressures[0]) <= bar

    def _bar(self, objective: Objective) -> float:
        """The cost of the last design that would now be verified."""
        standings = (c.standing(objective, self._calibration) for c in self.candidates if c.trial)
        costs = sorted(each.cost for each in standings if not each.shortfall)
        return [*costs, math.inf][min(self._brief.runners_up, len(costs))]

    def _calibrate(self) -> None:
        """Set the compact model against a full solve of the leader."""
        leader = self.ranked()[0]
        (row,) = self._on_compact_model("slopes", [leader], [_with_slopes])
        if "reason" in row:
            return
        leader.trial = trial = Trial.of(row["trial"])
        solved = self._solve_designs([(leader, trial.pressure, s) for s in trial.critical], True)
        full = [usages_in(each) for each in solved if each.get("status") in ("ok", "past_chf")]
        biases = {
            key: min(max(max(each[key] for each in full) / usage, 0.8), 1.25)
            for key, usage in trial.usages.items()
            if len(full) == len(solved) and all(key in each for each in full)
        }
        self._calibration = Calibration(biases, row["slopes"])

    def _hopeful(self, stage: Stage) -> list[Candidate]:
        """Those at a stage that more care might put among the designs to verify."""
        ranked, hope = self.ranked(), _HOPE[stage]
        bar = self.standing(ranked[min(self._brief.runners_up, len(ranked) - 1)])
        hopeful = [c for c in ranked if c.stage == stage and self.standing(c, hope) <= bar]
        # Half the hope ranks them, or all that might just pass at their lowest pressure would lead.
        return sorted(hopeful, key=lambda each: self.standing(each, hope / 2))

    def _for_contrast(self) -> list[Candidate]:
        passing = [each for each in self.ranked() if not self.standing(each).shortfall]
        by_model = {each.family.offer.model.name: each for each in reversed(passing)}
        chosen = sorted(by_model.values(), key=self.standing)[:_FOR_CONTRAST]
        for objective in OBJECTIVES if passing else ():
            standings = [each.standing(objective, self._calibration) for each in passing]
            chosen.append(passing[standings.index(min(standings))])
        return [each for each in dict.fromkeys(chosen) if each.stage == Stage.GLANCED]

    def _tune(self, candidates: list[Candidate], stage: Stage) -> None:
        tuned = [each for each in self.ranked() if each.stage >= Stage.SHAPED]
        works = []
        for candidate in candidates:
            others = [(c.family, c.trial.layout) for c in tuned if c.trial and c is not candidate]
            works.append(partial(_tuned, hints=others[:2], stage=stage))
        self._promote(candidates, stage, works)

    def _verify(self) -> None:
        """Carry the leaders to the last stage, and after them any that overtake them."""
        wanted = 1 + self._brief.runners_up
        while True:
            ranked = self.ranked()
            checked = [each for each in ranked if each.check]
            if len(checked) >= wanted + _SPARE_CHECKS:
                ranked = checked
            leaders = [each for each in ranked if not self.standing(each).shortfall][:wanted]
            leaders = leaders or ranked[:1]
            stage = min(each.stage for each in leaders)
            if stage == Stage.SETTLED and len(checked) < wanted + _SPARE_CHECKS:
                # The compact model cannot tell a close rival from the winner.
                bar, hope = self.standing(leaders[0])[:2], _HOPE[Stage.REFINED]
                refined = (each for each in ranked if each.stage == Stage.REFINED)
                if rivals := [each for each in refined if self.standing(each, hope)[:2] < bar]:
                    stage, leaders = Stage.REFINED, rivals[:1]
            behind = [each for each in leaders if each.stage == stage]
            if stage == Stage.VERIFIED:
                return
            if stage < Stage.REFINED:
                self._tune(behind, Stage(stage + 1))
            else:
                self._step(behind, Stage(stage + 1))

    def _step(self, candidates: list[Candidate], stage: Stage) -> None:
        brief, steppings = self._brief, {}
        for each in candidates:
            assert each.trial
            start, (low, high) = self.standing(each).pressure, each.pressures
            if each.trial.window[0] > low:
                low = min(rounded_up(each.trial.window[0]), high)
            required = [*each.trial.critical[:1], *[Scenario()] * (brief.most_outside < 1)]
            if stage == Stage.VERIFIED:
                start *= _MESH_ROOM if start > low else 1
                required = brief.reserve.scenarios(each.family.count)
            steppings[each] = Stepping(
                start,
                (low, high),
                each.trial.critical,
                list(dict.fromkeys(required)),
                self._calibration,
                brief.most_outside,
                wary=stage == Stage.VERIFIED,
            )
        while tasks := [(c, s.pressure, one) for c, s in steppings.items() for one in s.wanted()]:
            rows = self._solve_designs(tasks, coarse=stage == Stage.SETTLED)
            for (candidate, _, scenario), row in zip(tasks, rows, strict=True):
                steppings[candidate].tell(scenario, row)
            for stepping in steppings.values():
                stepping.advance()
        for candidate, stepping in steppings.items():
            candidate.stage, candidate.check = stage, stepping.check

    def _solve_designs(
        self, tasks: Sequence[tuple[Candidate, float, Scenario]], coarse: bool
    ) -> list[Row]:
        loads = self._brief.reserve.cases
        intact = {
            (each, pressure, load): designed(loads[load], each, pressure)
            for each, pressure, load in dict.fromkeys((c, p, s.load) for c, p, s in tasks)
        }
        cases = [
            (without(intact[each, pressure, load], clog), self._coarse[load][1] if coarse else None)
            for each, pressure, (load, clog) in tasks
        ]
        return self.solve("solve", cases)

    def _promote(
        self, candidates: list[Candidate], stage: Stage, works: Sequence[Callable[[Tuner], Row]]
    ) -> None:
        rows = self._on_compact_model(stage.name.lower(), candidates, works)
        for candidate, row in zip(candidates, rows, strict=True):
            candidate.stage = stage
            if "trial" in row:
                candidate.trial = Trial.of(row["trial"])

    def _on_compact_model(
        self, name: str, candidates: list[Candidate], works: Sequence[Callable[[Tuner], Row]]
    ) -> list[Row]:
        def evaluate(task: tuple[Candidate, Callable[[Tuner], Row]], worker: Worker) -> Row:
            from sprayfield.studies.size.tuning import Tuner

            def work() -> Row:
                return task[1](Tuner(self._brief, self._models, task[0], self._calibration))

            return on_root(worker.comm, work)

        keys = [self._calibration, [(each.family.key, each.trial) for each in candidates]]
        return self._rows(name, list(zip(candidates, works, strict=True)), keys, evaluate)

    def _survey(self, _: None, worker: Worker) -> Row:
        return on_root(worker.comm, lambda: {"survey": self._models[0].survey})

    @cached_property
    def _models(self) -> list[CompactModel]:
        from mpi4py import MPI

        from sprayfield.simulation.solver import Solver
        from sprayfield.studies.size.compact import CompactModel

        with Solver(MPI.COMM_SELF) as solver:
            return [CompactModel(solver.model(case, plan)) for case, plan in self._coarse]

    def _rows[Task](
        self, name: str, tasks: Sequence[Task], keys: Any, evaluate: Callable[[Task, Worker], Row]
    ) -> list[Row]:
        """A stage is named for its tasks, so a search on another course reads no old row."""
        if not tasks:
            return []
        self._tasks += len(tasks)
        self._campaign.expect(max(self._expected, self._tasks + 1))  # more may follow
        rows = self._campaign.run(tasks, evaluate, stage=f"{name}-{digest(keys)}")
        found: list[Row] = self._campaign.comm.bcast(list(rows.values()))
        self.unsolved += [r["reason"] for r in found if r.get("status") in ("failed", "invalid")]
        return found


def _glanced(tuner: Tuner, pressure: float) -> Row:
    return {"trial": asdict(tuner.glance(pressure))}


def _tuned(tuner: Tuner, hints: Any, stage: Stage) -> Row:
    return {"trial": asdict(tuner.tune(hints, *_TUNING[stage]))}


def _with_slopes(tuner: Tuner) -> Row:
    trial = tuner.completed()
    return {"trial": asdict(trial), "slopes": tuner.slopes(trial)}
