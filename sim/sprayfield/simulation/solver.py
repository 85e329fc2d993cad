"""Solving one case after another, reusing whatever they have in common."""

from __future__ import annotations

import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from sprayfield.case import Case
from sprayfield.case.values import Boundary
from sprayfield.conduction.matrix import release_unused
from sprayfield.errors import InputError
from sprayfield.mesh.build import build_mesh
from sprayfield.mesh.sizing import MeshPlan
from sprayfield.mesh.solid_mesh import SolidMesh
from sprayfield.parallel import Comm, on_root
from sprayfield.results.result import Result
from sprayfield.results.summary import Effort, as_json
from sprayfield.simulation.convergence import compare, refined
from sprayfield.simulation.model import Model
from sprayfield.simulation.problem import naming_file, pose
from sprayfield.simulation.sampling import with_fields
from sprayfield.simulation.steady import SteadyRun
from sprayfield.simulation.summarizing import summarize
from sprayfield.simulation.transient.run import TransientRun
from sprayfield.simulation.workspace import Workspace

_MOST_WORKSPACES = 4
_MOST_IDLE_DOFS = 400_000  # a rank, in the workspaces that the present case does not use
_QUARTERS = (0.25, 0.5, 0.75, 1.0)
_SHARES_OF_CHF = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.998)


def _up_to_chf(steady: SteadyRun) -> list[float]:
    """With the case's own load, and its quarters as far as they fall short of CHF."""
    if not ((first := steady.first_chf) and first.load_factor):
        return list(_QUARTERS)
    last = _SHARES_OF_CHF[-1] * first.load_factor
    own = {factor for factor in _QUARTERS if factor < last or factor == 1}
    steps = (float(f"{share * first.load_factor:.4g}") for share in _SHARES_OF_CHF)
    apart = [s for s in steps if s > 0.99 * last or all(abs(s - o) > 0.02 * last for o in own)]
    return sorted({*own, *apart})


class Solver:
    """All ranks of ``comm`` call its methods together, and raise its errors together."""

    def __init__(self, comm: Comm, pictured: bool = True) -> None:
        """Unless ``pictured``, results leave out what only pictures and reports need."""
        self.comm, self._pictured = comm, pictured
        self._workspaces: OrderedDict[tuple[MeshPlan, tuple[Boundary, ...]], Workspace] = (
            OrderedDict()
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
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
    ) -> Result:
        """``plan`` holds the mesh still, for cases whose small differences are what matters."""
        history = at_chf = None
        with self._running(case, plan) as (model, effort):
            if case.transient:
                transient = TransientRun(model, keep_frames=fields, checkpoint=checkpoint)
                outcome, history, snapshots = transient.run(progress)
            else:
                outcome = SteadyRun(model).outcome()
                shown = outcome.shown
                whole = model.space.gather(shown) if fields and shown is not None else None
                snapshots = [] if whole is None else [(None, whole)]
                if fields and outcome.crisis:
                    at_chf = model.space.gather(outcome.crisis.first.field)
            figures = summarize(model, outcome, effort())
        result = Result(case, as_json(figures), history=history, figures=figures)
        return (
            with_fields(result, model, snapshots, at_chf, self._pictured) if snapshots else result
        )

    def curve(
        self, case: Case, load_factors: Iterable[float] | None = None
    ) -> list[dict[str, Any]]:
        """The steady summary at each load, or up to first CHF; a transient is ignored."""
        summaries = []
        with self._running(replace(case, transient=None)) as (model, effort):
            steady = SteadyRun(model)
            for factor in _up_to_chf(steady) if load_factors is None else load_factors:
                if not 0 <= factor < float("inf"):
                    raise InputError(f"{factor} is not a load factor", "load_factors")
                summaries.append(as_json(summarize(model, steady.outcome(factor), effort())))
        return summaries

    def converge(self, case: Case) -> Result:
        """Solve on a finer mesh too, and report the error of each headline figure."""
        coarse = self.solve(case, fields=False).summary
        fine = self.solve(refined(case))
        assert fine.figures is not None
        figures = replace(fine.figures, convergence=compare(coarse, fine.summary))
        return replace(fine, case=case, summary=as_json(figures), figures=figures)

    @property
    def latest_plan(self) -> MeshPlan:
        """The mesh of the case that was solved last."""
        return next(reversed(self._workspaces))[0]

    def model(self, case: Case, plan: MeshPlan | None = None) -> Model:
        """The case made ready to solve; on the mesh of ``plan``, if one is given."""
        release_unused(self.comm)
        problem = pose(case, self._mesh, plan)
        key = (problem.plan, case.boundaries)
        if key not in self._workspaces:
            self._make_room()
            self._workspaces[key] = Workspace(problem, self.comm)
        self._workspaces.move_to_end(key)
        return Model(problem, self._workspaces[key])

    @contextmanager
    def _running(
        self, case: Case, plan: MeshPlan | None = None
    ) -> Iterator[tuple[Model, Callable[[], Effort]]]:
        started = time.perf_counter()
        with naming_file(case):
            model = self.model(case, plan)
            linear = model.workspace.linear
            earlier = linear.iterations
            yield (
                model,
                lambda: Effort(
                    dofs=model.space.global_size,
                    cells=len(model.problem.mesh.cells),
                    ranks=self.comm.size,
                    seconds=self.comm.bcast(time.perf_counter() - started),
                    newton_iterations=model.equation.newton_steps,
                    linear_iterations=linear.iterations - earlier,
                    preconditioner=linear.name,
                ),
            )

    def _mesh(self, plan: MeshPlan) -> SolidMesh:
        for (known, _), workspace in self._workspaces.items():
            if known == plan:
                return workspace.solid.mesh
        return on_root(self.comm, lambda: build_mesh(plan))

    def _make_room(self) -> None:
        kept = self._workspaces
        while (
            len(kept) >= _MOST_WORKSPACES
            or sum(w.solid.space.global_size for w in kept.values())
            > _MOST_IDLE_DOFS * self.comm.size
        ):
            kept.popitem(last=False)
        release_unused(self.comm)
