"""One group of ranks, with the solver that it keeps from task to task."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sprayfield.case import Case
from sprayfield.errors import InputError, NoSteadyStart, SolverError
from sprayfield.files import OutputError
from sprayfield.parallel import Comm
from sprayfield.studies.engine.journal import Row
from sprayfield.studies.engine.stopping import Stopped, StopRequest

if TYPE_CHECKING:
    from sprayfield.mesh.sizing import MeshPlan
    from sprayfield.simulation.solver import Solver


class Worker:
    """Its methods are called by all ranks of the group together."""

    def __init__(self, comm: Comm, stop: StopRequest, resources: ExitStack) -> None:
        self.comm = comm
        self._stop = stop
        self._resources = resources  # holds the solver
        self._solver: Solver | None = None
        self._checkpoint: Path | None = None

    @property
    def solver(self) -> Solver:
        if self._solver is None:
            from sprayfield.simulation.solver import Solver

            self._solver = self._resources.enter_context(Solver(self.comm))
        return self._solver

    def solve(self, case: Case, plan: MeshPlan | None = None, leaders: Sequence[Case] = ()) -> Row:
        """A case's summary. A transient can be stopped between steps, and resumes from there."""
        if case.transient:  # The file is this task's alone; stored ones hold the document's digest.
            case = replace(case, as_read=case)
        try:
            return self.solver.solve(
                case,
                fields=False,
                progress=lambda *_: self.stop_if_asked(),
                checkpoint=self._checkpoint,
                plan=plan,
                leaders=leaders,
            ).summary
        except NoSteadyStart:  # among variants, that is the worst outcome and no mistake
            overloaded = self.solver.solve(replace(case, transient=None), False, plan=plan).summary
            overloaded["first_chf"]["time_s"] = 0.0
            return overloaded

    def stop_if_asked(self) -> None:
        """Abandon the task if a signal has arrived. Long tasks call this now and then."""
        if number := max(self.comm.allgather(self._stop.signal_number)):
            raise Stopped(number)

    def attempt[Task](
        self, evaluate: Callable[[Task, Worker], Row], task: Task, checkpoint: Path
    ) -> Row:
        """The task's row, which for an invalid or failed one holds a status and a reason."""
        self.stop_if_asked()
        self._checkpoint = checkpoint
        try:
            return evaluate(task, self)
        except InputError as error:
            return {"status": "invalid", "reason": str(InputError(error.cause, error.key))}
        except SolverError as error:
            reason = str(error)
        except OutputError:
            raise
        except Exception as error:
            if self.comm.size > 1:  # Perhaps on this rank alone: the others would wait for ever.
                traceback.print_exc()
                self.comm.Abort(3)
            if isinstance(error, OSError):
                raise
            self._resources.close()  # The solver may be in any state.
            self._solver = None
            reason = f"{type(error).__name__}: {error}"
        self.stop_if_asked()  # The signal itself may be the cause, by ending the C compiler.
        return {"status": "failed", "reason": reason}
