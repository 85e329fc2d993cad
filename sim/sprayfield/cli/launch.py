"""Starting under MPI: by ``--ranks``, or by the user's own mpiexec or srun."""

from __future__ import annotations

import os
import shutil
import signal
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from sprayfield.errors import InputError

# Set on the ranks that --ranks starts, which see a pipe where the user sees a terminal.
TERMINAL_WIDTH = "SPRAYFIELD_TERMINAL_WIDTH"
_RANKS_STARTED = "SPRAYFIELD_RANKS_STARTED"
# A rank that waits then sleeps, where it would take a core from the rank that it waits for.
SHARING_CORES = {"MPIR_CVAR_ENABLE_HEAVY_YIELD": "1"}

# What launchers call the number of ranks and a process's own. Slurm comes after the others
# because an mpiexec inside an allocation leaves Slurm's variables describing its own daemons.
_LAUNCHER_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    (_RANKS_STARTED, "PMIX_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)


@dataclass(frozen=True)
class Launch:
    """What the launcher says it started, which MPI itself may not confirm."""

    size: int = 1
    rank: int = 0


def current() -> Launch:
    for size_name, rank_name in _LAUNCHER_VARIABLES:
        size, rank = os.environ.get(size_name, ""), os.environ.get(rank_name, "0")
        if size.isdecimal() and rank.isdecimal():
            return Launch(int(size), int(rank))
    return Launch()


@contextmanager
def only_first_rank_speaking() -> Iterator[None]:
    """Keep help and usage errors from appearing once per rank."""
    if current().rank == 0:
        yield
        return
    with Path(os.devnull).open("w") as void, redirect_stdout(void), redirect_stderr(void):
        yield


def matching_mpiexec() -> str | None:
    """The mpiexec installed with this Python's MPI library, or failing that the one on PATH."""
    return shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")


def restart_on(ranks: int) -> NoReturn:
    """Become mpiexec, so that signals and the exit status need no relaying."""
    mpiexec = matching_mpiexec()
    if mpiexec is None:
        raise InputError("no mpiexec was found beside this Python or on PATH", "--ranks")
    # Under Slurm, mpiexec calls srun, which would wait for the cores that this very step holds.
    environment = {"SLURM_OVERLAP": "1", **os.environ, _RANKS_STARTED: str(ranks)}
    if ranks > _cores() and "SLURM_JOB_ID" not in os.environ:
        environment = SHARING_CORES | environment
    if sys.stdout.isatty() and sys.stderr.isatty():
        environment[TERMINAL_WIDTH] = str(shutil.get_terminal_size().columns)
    # -P: a folder named sprayfield in the working directory must not shadow the package.
    program = [sys.executable, "-P", "-m", "sprayfield", *sys.argv[1:]]
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # or mpiexec reports a closed pipe at length
    os.execve(mpiexec, [mpiexec, "-n", str(ranks), *program], environment)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_world(size: int, ranks: int | None) -> None:
    """Refuse a launch that did not give the ``size`` ranks that were meant."""
    started = current().size
    if size == 1 and started > 1:
        raise InputError(
            f"the launcher started {started} separate copies instead of {started} ranks of one "
            "job, so it does not match the MPI library in use. Use --ranks without a launcher, "
            f"{matching_mpiexec() or 'the mpiexec of that library'}, or srun --mpi=pmi2"
        )
    if ranks not in (None, size):
        raise InputError(f"{ranks} were asked for, but the launcher started {size}", "--ranks")
