"""Solving one case after another, reusing whatever they have in common."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from sprayfield.arrays import Floats
from sprayfield.case import Case
from sprayfield.case.saving import differences
from sprayfield.conduction.matrix import release_unused
from sprayfield.errors import InputError, SolverError
from sprayfield.mesh.refining import halved
from sprayfield.mesh.sizing import MeshPlan
from sprayfield.parallel import Comm
from sprayfield.results.limits import judge
from sprayfield.results.result import Result
from sprayfield.results.summary import Effort, Surface, as_json
from sprayfield.simulation.accuracy import figures_behind, mesh_errors, near_limits
from sprayfield.simulation.adapting import Adapted, Budget, Solved, adapt
from sprayfield.simulation.convergence import compare, with_shorter_steps
from sprayfield.simulation.face import SprayedFace, Sprays
from sprayfield.simulation.measures import temperatures
from sprayfield.simulation.mesh_error import FieldCheck, errors_of
from sprayfield.simulation.model import Model
from sprayfield.simulation.problem import Problem, first_plan, naming_file, prepared
from sprayfield.simulation.sampling import with_fields
from sprayfield.simulation.steady import SteadyRun
from sprayfield.simulation.summarizing import Outcome, summarize
from sprayfield.simulation.transient.refining import run_transient
from sprayfield.simulation.transient.trial_steps import trial_checks
from sprayfield.simulation.workspaces import Workspaces

_STRICTNESS_FOR_OTHERS = 1.3  # so that a mesh holds for most of the cases that start from it
_QUARTERS = (0.25, 0.5, 0.75, 1.0)
_SHARES_OF_CHF = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.998)

type _Steady = tuple[SteadyRun, Outcome] | None  # a transient runs once its mesh is chosen


def _up_to_chf(steady: SteadyRun) -> list[float]:
    """With the case's own load, and its quarters as far as they fall short of CHF."""
    if not ((first := steady.first_chf) and first.load_factor):
        return list(_QUARTERS)
    last = _SHARES_OF_CHF[-1] * first.load_factor
    own = {factor for factor in _QUARTERS if factor < last or factor == 1}
    steps = (float(f"{share * first.load_factor:.4g}") for share in _SHARES_OF_CHF)
    apart = [s for s in steps if s > 0.99 * last or all(abs(s - o) > 0.02 * last for o in own)]
    return sorted({*own, *apart})


def _solved(model: Model) -> Solved[_Steady]:
    if model.case.transient:
        return Solved(None, list(trial_checks(model)))
    steady = SteadyRun(model)
    outcome = steady.outcome()
    return Solved((steady, outcome), outcome.checks)


def _solved_by_itself(model: Model) -> Solved[_Steady]:
    """One case is worth a mesh that tells it from its limits; in a study, many are near them."""
    solved, case = _solved(model), model.case
    if solved.run is None:
        return solved
    outcome = solved.run[1]
    errors = mesh_errors(errors_of(*outcome.checks), {}, outcome.first_chf, None)
    near = near_limits(case, errors, judge(case.limits, outcome.worst), outcome.first_chf)
    return replace(solved, near_limits=figures_behind(near))


def _share_a_solid(one: Case, other: Case) -> bool:
    def solid(case: Case) -> tuple[object, ...]:
        sources = tuple(replace(each, power=0.0, schedule=None) for each in case.sources)
        return case.layers, case.boundaries, sources, case.mesh, case.cooling.faces, case.transient

    return not any(any(differences(*pair)) for pair in zip(solid(one), solid(other), strict=True))


class Solver:
    """All ranks of ``comm`` call its methods together, and raise its errors together."""

    latest_plan: MeshPlan  # of the case that was solved last

    def __init__(self, comm: Comm, pictured: bool = True) -> None:
        """Unless ``pictured``, results leave out what only pictures and reports need."""
        self.comm, self._pictured, self._workspaces = comm, pictured, Workspaces(comm)
        self._led: list[tuple[Case, Adapted[_Steady] | None]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self._led.clear()
        self._workspaces.clear()
        if error_type is None:  # after an error, the other ranks may never get here
            release_unused(self.comm)

    def solve(
        self,
        case: Case,
        fields: bool = True,
        progress: Callable[[float, float], None] | None = None,
        checkpoint: Path | None = None,
        plan: MeshPlan | None = None,
        leaders: Sequence[Case] = (),
    ) -> Result:
        """``plan`` holds the mesh still, for cases whose small differences are what matters.

        Otherwise refining starts from the mesh of the last of ``leaders`` that has the same solid.
        No result depends on which cases were solved before it.
        """
        history = at_chf = None
        started = time.perf_counter()
        with naming_file(case):
            adapted: Adapted[Any] = self._adapt(case, plan, leaders)
            if adapted.solved.run is None:
                adapted = run_transient(self._workspaces, adapted, fields, checkpoint, progress)
                model, (outcome, history, snapshots) = adapted.model, adapted.solved.run
            else:
                model, outcome = adapted.model, adapted.solved.run[1]
                shown = outcome.shown
                whole = model.space.gather(shown) if fields and shown is not None else None
                snapshots = [] if whole is None else [(None, whole)]
                if fields and outcome.crisis:
                    at_chf = model.space.gather(outcome.crisis.first.field)
            self.latest_plan = model.problem.plan
            figures = summarize(model, outcome, self._effort(adapted, started))
        result = Result(case, as_json(figures), history=history, figures=figures)
        return (
            with_fields(result, model, snapshots, at_chf, self._pictured) if snapshots else result
        )

    def curve(
        self, case: Case, load_factors: Iterable[float] | None = None
    ) -> list[dict[str, Any]]:
        """The steady summary at each load, or up to first CHF; a transient is ignored."""
        summaries, started = [], time.perf_counter()
        with naming_file(case):
            adapted = self._adapt(replace(case, transient=None) if case.transient else case)
            assert adapted.solved.run is not None
            steady = adapted.solved.run[0]
            for factor in _up_to_chf(steady) if load_factors is None else load_factors:
                if not 0 <= factor < float("inf"):
                    raise InputError(f"{factor} is not a load factor", "load_factors")
                outcome, effort = steady.outcome(factor), self._effort(adapted, started)
                summaries.append(as_json(summarize(adapted.model, outcome, effort)))
        return summaries

    def converge(self, case: Case) -> Result:
        """Solve on a finer mesh too, and report the change in each headline figure."""
        coarse = self.solve(case, fields=False).summary
        with naming_file(case):
            plan = halved(self.latest_plan)
        fine = self.solve(with_shorter_steps(case), plan=plan)
        assert fine.figures is not None
        figures = replace(fine.figures, convergence=compare(coarse, fine.summary))
        return replace(fine, case=case, summary=as_json(figures), figures=figures)

    def model(self, case: Case, plan: MeshPlan | None = None) -> Model:
        checked = prepared(case)
        sprays = checked.sprays if checked else Sprays(case)
        plan = plan or (checked.plan if checked else first_plan(sprays))
        mesh = self._workspaces.mesh(plan, checked)
        if checked and checked.mesh is mesh:
            return self._workspaces.model(checked)
        return self._workspaces.model(Problem(case, SprayedFace(sprays, mesh), plan))

    def _adapt(
        self, case: Case, plan: MeshPlan | None = None, leaders: Sequence[Case] = ()
    ) -> Adapted[_Steady]:
        if plan or not case.mesh.adapts:
            return adapt(self._workspaces, self.model(case, plan), _solved, Budget())
        if (led := self._lead([each for each in leaders if _share_a_solid(each, case)])) is None:
            return adapt(self._workspaces, self.model(case), _solved_by_itself)
        # A transient changes its model as it runs.
        return led if led.model.case is case and not case.transient else self._follow(case, led)

    def _lead(self, leaders: Sequence[Case]) -> Adapted[_Steady] | None:
        """Each starts from the mesh of the one before it. One that fails is passed over."""
        led = None
        for place, leader in enumerate(leaders):
            if place >= len(self._led) or self._led[place][0] is not leader:
                del self._led[place:]
                with suppress(InputError, SolverError):
                    led = self._follow(leader, led, _STRICTNESS_FOR_OTHERS)
                self._led.append((leader, led))
            led = self._led[place][1]
        return led

    def _follow(
        self, case: Case, led: Adapted[_Steady] | None, strictness: float = 1.0
    ) -> Adapted[_Steady]:
        plan, budget = (led.model.problem.plan, led.budget) if led else (None, None)
        return adapt(self._workspaces, self.model(case, plan), _solved, budget, strictness)

    def _effort(self, adapted: Adapted[Any], started: float) -> Effort:
        model = adapted.model
        return Effort(
            dofs=model.space.global_size,
            cells=len(model.problem.mesh.cells),
            meshes=adapted.meshes,
            ranks=self.comm.size,
            seconds=self.comm.bcast(time.perf_counter() - started),
            newton_iterations=model.equation.newton_steps,
            linear_iterations=model.linear_iterations,
            preconditioner=model.workspace.linear.name,
        )


@dataclass(frozen=True)
class BareSolve:
    surface: Surface
    peaks: dict[str, float | None]
    dofs: int
    linear_iterations: int
    plan: MeshPlan


def solve_field(case: Case, comm: Comm, plan: MeshPlan | None = None) -> BareSolve:
    """From mesh to converged field and nothing more: the work that the benchmarks compare.

    That includes finding the mesh, unless ``plan`` or the case fixes it.
    """
    workspaces, sprays, measured = Workspaces(comm), Sprays(case), case.mesh.adapts and not plan

    def solved(model: Model) -> Solved[Floats]:
        if (field := SteadyRun(model).field()) is None:
            raise SolverError("the case has no steady state")
        return Solved(field, [FieldCheck.steady(model, field)] if measured else [])

    plan = plan or first_plan(sprays)
    problem = Problem(case, SprayedFace(sprays, workspaces.mesh(plan)), plan)
    adapted = adapt(workspaces, workspaces.model(problem), solved)
    model = adapted.model
    found = temperatures(
        model, adapted.solved.run, (each.power for each in case.sources), locate=False
    )
    peaks = {name: part.max_C for name, part in found.parts.items()}
    size, plan = model.space.global_size, model.problem.plan
    return BareSolve(found.surface, peaks, size, model.linear_iterations, plan)
