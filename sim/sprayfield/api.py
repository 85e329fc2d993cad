"""Loading and solving a case from Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sprayfield.case import Case, parse_case, read_case
from sprayfield.case.values import OwnLaw
from sprayfield.files import OutputError
from sprayfield.files.inputs import Protected
from sprayfield.parallel import Comm, on_root, world
from sprayfield.results.result import Result
from sprayfield.simulation.problem import prepare


def load(path: str | Path, comm: Comm | None = None, *, laws: Sequence[OwnLaw] = ()) -> Case:
    """Read and check a case file.

    Args:
        path: The TOML file. Paths in it are relative to its folder.
        comm: An mpi4py communicator; by default, all ranks. Rank 0 reads the file, and every
            rank gets the case or the error.
        laws: Your own laws for the case to use. They must include any that the file names.

    Returns:
        Case: The case, in SI units.

    Raises:
        InputError: The file, or one that it refers to, cannot be used.
    """
    return on_root(comm or world(), lambda: _checked(read_case(path, laws), laws))


def build(
    document: Mapping[str, Any], folder: str | Path = ".", *, laws: Sequence[OwnLaw] = ()
) -> Case:
    """Make and check a case from the tables and keys of a case file.

    Args:
        document: A dictionary such as ``tomllib`` reads from a case file.
        folder: What the paths in it are relative to.
        laws: As for :func:`load`.

    Returns:
        Case: The case, in SI units.

    Raises:
        InputError: A key or a value cannot be used.
    """
    return _checked(parse_case(document, folder, laws=laws), laws)


def _checked(case: Case, laws: Sequence[OwnLaw]) -> Case:
    return prepare(case.with_laws(*laws) if laws else case).case


def solve(
    case: Case,
    comm: Comm | None = None,
    *,
    progress: Callable[[float, float], None] | None = None,
    checkpoint: str | Path | None = None,
) -> Result:
    """Solve a case, steady or transient.

    A broken limit, a wall past CHF and a load with no steady state are results and not errors,
    so check ``summary["status"]`` and ``summary["within_limits"]``.

    Args:
        case: From :func:`load` or :func:`build`.
        comm: The ranks that share the mesh, and call this together; by default, all.
        progress: A transient calls ``progress(time, duration)`` after each step, in seconds.
        checkpoint: A file to which a transient saves its state now and then. It resumes from
            that file if it is this case's.

    Returns:
        Result: The summary on every rank, and the fields on rank 0.

    Raises:
        InputError: A changed case has a fault, such as an unknown fluid.
        SolverError: The equations could not be solved.
    """
    from sprayfield.simulation.solver import Solver

    comm, path = comm or world(), Path(checkpoint) if checkpoint else None
    if path and case.transient:
        on_root(comm, lambda: _check_checkpoint(path, case))
    with Solver(comm) as solver:
        return solver.solve(case, progress=progress, checkpoint=path)


def _check_checkpoint(path: Path, case: Case) -> None:
    if path.is_dir():
        raise OutputError("it is a folder, and a checkpoint is a file", path)
    Protected(case.files_read).refuse(path)


def converge(case: Case, comm: Comm | None = None) -> Result:
    """Solve on a finer mesh too, as ``sprayfield run --converge`` does.

    Returns:
        Result: The finer one, with each headline figure's error in ``summary["convergence"]``.
    """
    from sprayfield.simulation.solver import Solver

    with Solver(comm or world()) as solver:
        return solver.converge(case)


def compare(case: Case, comm: Comm | None = None) -> Result:
    """Solve under the other correlations and congestion too, as ``sprayfield run --compare`` does.

    Returns:
        Result: The case's own, with the others' figures in ``summary["comparison"]``.
    """
    from sprayfield.simulation.comparison import compared
    from sprayfield.simulation.solver import Solver

    with Solver(comm or world()) as solver:
        return compared(solver, solver.solve(case))


def curve(
    case: Case, load_factors: Iterable[float] | None = None, comm: Comm | None = None
) -> list[dict[str, Any]]:
    """Solve the steady state at several loads, as ``sprayfield curve`` does.

    Args:
        case: Its ``[transient]`` is ignored.
        load_factors: Each scales all sources together. By default they rise to first CHF.
        comm: As for :func:`solve`.

    Returns:
        list[dict]: The summary at each load.
    """
    from sprayfield.simulation.solver import Solver

    with Solver(comm or world()) as solver:
        return solver.curve(case, load_factors)
