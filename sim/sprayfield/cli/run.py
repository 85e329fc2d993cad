"""``sprayfield run``"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sprayfield.cli.job import CaseFile, Job, Status
from sprayfield.errors import SolverError
from sprayfield.files import writing
from sprayfield.output.files import run_files

if TYPE_CHECKING:
    from sprayfield.case import Case
    from sprayfield.results.result import Result

_CHECKPOINT = "sprayfield-checkpoint.npz"
_MOST_ROWS = 8


def run(
    job: Job,
    file: CaseFile,
    converge: Annotated[
        bool,
        typer.Option("--converge", help="Solve on a finer mesh too, and estimate the mesh error."),
    ] = False,
    compare: Annotated[
        bool,
        typer.Option("--compare", help="Solve under the other correlations and congestion too."),
    ] = False,
) -> Status:
    """Solve a case: temperatures, first CHF, maps and a report.

    A transient that was interrupted resumes when the same command is given again.
    """
    from sprayfield.simulation.transient.checkpoint import discard_checkpoint

    case = job.load(file)
    outputs = [*run_files.run_outputs(case, job.plots), *([_CHECKPOINT] if case.transient else [])]
    folder = job.folder("run", file, case.files_read, outputs)
    try:
        result = _solve(job, case, folder.path, converge, compare)
    except SolverError as error:
        if job.is_root:
            run_files.write_failure(case, str(error), folder)
        raise
    if job.is_root:
        run_files.write_run(result, folder, job.plots)
        discard_checkpoint(folder.path / _CHECKPOINT)
        _print(job, result, folder.path)
    return Status.OK if result.summary["within_limits"] else Status.LIMIT_BROKEN


def _solve(job: Job, case: Case, folder: Path, converge: bool, compare: bool) -> Result:
    from sprayfield.simulation.comparison import compared
    from sprayfield.simulation.convergence import with_shorter_steps
    from sprayfield.simulation.solver import Solver

    with Solver(job.comm, pictured=job.plots) as solver:
        if converge:
            result = solver.converge(case)
        elif case.transient is None:
            result = solver.solve(case)
        else:
            with writing(folder):
                folder.mkdir(parents=True, exist_ok=True)
            with job.progress("Simulated", "s") as progress:
                result = solver.solve(case, progress=progress, checkpoint=folder / _CHECKPOINT)
        if not compare:
            return result
        with job.progress("Compared", "models") as progress:
            return compared(
                solver, result, with_shorter_steps(case) if converge else case, progress
            )


def _print(job: Job, result: Result, folder: Path) -> None:
    from sprayfield.output import figure_tables, headlines
    from sprayfield.output.caveats import Caveats
    from sprayfield.output.html.case_sections import files_table
    from sprayfield.output.terminal import console

    summary = result.summary
    shown = [
        console.table(table, _MOST_ROWS)
        for table in figure_tables.body_tables(summary)
        # One part or one source would only repeat the key figures.
        if summary["status"] != "no_steady_state"
        and (len(table.rows) > 1 or table.columns[0] == "Probe")
    ]
    if "comparison" in summary:
        shown.append(console.table(figure_tables.comparison_table(summary)))
    if "convergence" in summary:
        shown.append(console.table(figure_tables.convergence_table(summary["convergence"])))
    if result.case.accounts:
        shown.append(console.table(files_table(result.case), _MOST_ROWS))
    figures = headlines.key_figures(summary)
    job.say(console.overview(headlines.verdict(result), figures, Caveats.of(summary), shown))
    job.say(headlines.model_line(summary))
    job.say(headlines.effort_line(summary))
    job.say(f"See {folder / (run_files.REPORT if job.plots else run_files.SUMMARY)}")
