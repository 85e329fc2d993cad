"""The wrapper around every command: shared options, MPI, errors, signals and the exit status."""

from __future__ import annotations

import inspect
import os
import signal
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from sprayfield.cli import launch, terminal
from sprayfield.cli.job import Job, Status
from sprayfield.errors import InputError, SolverError
from sprayfield.files import OutputError, discard_unfinished
from sprayfield.installation import InstallationError, missing_package, require_dolfinx
from sprayfield.output.wording import printable

if TYPE_CHECKING:
    from mpi4py import MPI

_MAX_RANKS = 4096
_SECONDS_TO_AGREE = 10.0  # for the other ranks to meet an error that one has met
_SECONDS_TO_STOP = 2.0  # for rank 0 to tidy up after a signal


def _shared_options(
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Output folder.",
            show_default="results/NAME, or results/NAME-COMMAND for a study",
        ),
    ] = None,
    ranks: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=_MAX_RANKS, help="Run on N MPI ranks.")
    ] = None,
    no_plots: Annotated[
        bool, typer.Option("--no-plots", help="Write no pictures and no report.")
    ] = False,
) -> None:
    """Only the signature is used."""


def as_command(function: Callable[..., Status]) -> Callable[..., None]:
    """Turn ``function(job, ...)`` into a Typer command that also takes the shared options."""

    def command(out: Path | None, ranks: int | None, no_plots: bool, **own: Any) -> None:
        status = _execute(lambda comm: function(Job(comm, out, not no_plots), **own), ranks)
        raise typer.Exit(status)

    _job, *own = inspect.signature(function, eval_str=True).parameters.values()
    shared = inspect.signature(_shared_options, eval_str=True).parameters.values()
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared)]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    return command


def _execute(work: Callable[[MPI.Intracomm], Status], ranks: int | None) -> Status:
    comm = None
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: _stop(comm, signal.Signals(received)))
    try:
        if ranks and ranks > 1 and launch.current().size == 1:
            require_dolfinx()
            launch.restart_on(ranks)
        from sprayfield.fluids.coolprop_loading import load_only_what_is_used
        from sprayfield.parallel import world

        load_only_what_is_used()
        comm = world()
        launch.check_world(comm.size, ranks)
        return _work_together(work, comm)
    except InputError as error:
        if launch.current().rank == 0:
            _complain(str(error))
        return Status.BAD_INPUT
    except (InstallationError, ModuleNotFoundError) as error:
        if launch.current().rank > 0:
            time.sleep(_SECONDS_TO_STOP)  # rank 0 says it and ends the job, if it lacks the same
        if launch.current().rank == 0 or comm is not None:
            fault = missing_package(error) if isinstance(error, ModuleNotFoundError) else error
            _complain(str(fault))
    except MemoryError:
        _complain("out of memory; use a coarser mesh, or more ranks on more machines")
    except Exception:
        terminal.show(traceback.format_exc(), errors=True)
        _complain("this is a fault in sprayfield or its installation, not in the input")
    return _end_all(comm, Status.FAILED)


def _work_together(work: Callable[[MPI.Intracomm], Status], comm: MPI.Intracomm) -> Status:
    """Every rank returns the worst status that any had, and its message is printed once."""
    # On a communicator of its own, the last meeting cannot be mistaken for one inside the work.
    meeting = comm.Dup()
    message = ""
    try:
        status = work(comm)
    except (InputError, OutputError) as error:
        status, message = Status.BAD_INPUT, str(error)
    except SolverError as error:
        status, message = Status.FAILED, f"the solver failed: {error}"

    arrival, deadline = meeting.Ibarrier(), time.monotonic() + _SECONDS_TO_AGREE
    while not arrival.Test():
        if message and time.monotonic() > deadline:
            _complain(message)
            _end_all(comm, status)
        time.sleep(0.002)
    status, message = max(meeting.allgather((status, message)))
    if message and comm.rank == 0:
        _complain(message)
    meeting.Free()
    return status


def _complain(message: str) -> None:
    terminal.show("\n".join(map(printable, f"error: {message}".split("\n"))), errors=True)


def _stop(comm: MPI.Intracomm | None, cause: signal.Signals) -> NoReturn:
    """End from inside the signal handler.

    An exception would not do: raised in a callback from PETSc, it comes out as a failed solve
    that the ranks no longer agree on.
    """
    discard_unfinished()
    if comm is not None and comm.rank > 0:
        time.sleep(_SECONDS_TO_STOP)  # rank 0 ends the job, unless it is waiting for this rank
    if comm is None or comm.rank <= 1:
        terminal.last_words(f"Stopped by {cause.name}.")
    _end_all(comm, 128 + cause)


def _end_all(comm: MPI.Intracomm | None, status: int) -> NoReturn:
    """End every rank, wherever the others are, without MPI's own report of an abort."""
    if comm is not None and comm.size > 1:
        time.sleep(0.2)  # mpiexec drops the output it has not yet passed on
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        comm.Abort(status)
    os._exit(status)
