"""Studies from Python. All ranks of ``comm`` call these together.

Each writes results.csv, summary.json and, with ``plots``, report.html to ``out``, and resumes what
an earlier call left there.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypedDict, Unpack

from sprayfield.case import Case, read_case
from sprayfield.files import write_json, write_text
from sprayfield.files.folder import SUMMARY
from sprayfield.files.inputs import noting_reads
from sprayfield.formats.document import read_toml
from sprayfield.installation import require_dolfinx
from sprayfield.output.html import (
    calibration_report,
    clog_report,
    optimization_report,
    size_report,
    sweep_report,
    uncertainty_report,
)
from sprayfield.output.html.page import Page, write_page
from sprayfield.parallel import Comm, on_root, world
from sprayfield.studies.calibrate.study import Calibration
from sprayfield.studies.clog.study import Clog
from sprayfield.studies.engine.campaign import Campaign, Options, Progress
from sprayfield.studies.engine.study import Study
from sprayfield.studies.engine.study_file import StudyDocument, StudySource, is_case
from sprayfield.studies.engine.study_folder import REPORT, TABLE
from sprayfield.studies.engine.study_result import StudyResult, write_table
from sprayfield.studies.optimize.brief import Brief
from sprayfield.studies.optimize.study import Optimization
from sprayfield.studies.size.study import Sizing
from sprayfield.studies.sweep.plan import read_plan
from sprayfield.studies.sweep.study import Sweep
from sprayfield.studies.uncertainty.study import Uncertainty

type File = str | os.PathLike[str]


class RunOptions(TypedDict, total=False):
    out: File | None  # default: results/NAME, as on the command line
    comm: Comm | None  # default: all ranks
    plots: bool  # default: True
    ranks_per_case: int  # default: 1
    restart: bool  # set aside what ``out`` holds, and start again
    progress: Progress | None  # called with the cases done and their total


def sweep(study: StudySource | Sequence[File], **options: Unpack[RunOptions]) -> StudyResult:
    """Solve many cases. It is faster than a loop over :func:`solve`, since it reuses the solid.

    Like every study, it writes its files to ``out`` and resumes what an earlier call left there.
    SIGINT or SIGTERM raises ``KeyboardInterrupt`` on every rank once the finished rows are safe.

    Args:
        study: A study file, its keys in a dictionary, or a list of case files. In a dictionary,
            ``"case"`` may be a :class:`Case`.

    Keyword Args:
        out: The output folder; by default, that of the command.
        comm: The ranks that call this together; by default, all.
        plots: False leaves out report.html.
        ranks_per_case: How many ranks share each case; by default, 1.
        restart: True sets aside what ``out`` holds, and starts again.
        progress: Called as ``progress(done, total)``, in cases.

    Returns:
        StudyResult: A row for each case. One that is invalid or fails has a ``reason``.
    """

    def read() -> Sweep:
        source = study
        if isinstance(source, str | os.PathLike) and is_case(read_toml(Path(source))):
            source = [source]
        if isinstance(source, Sequence) and not isinstance(source, str):
            source = {"cases": [os.fspath(file) for file in source]}
        return Sweep(read_plan(StudyDocument.read(source)))

    return _conduct("sweep", study, read, sweep_report.page, options)


def clog(
    case: Case | File,
    blockage: float = 1.0,
    redistribute: bool = False,
    **options: Unpack[RunOptions],
) -> StudyResult:
    """Fail each nozzle in turn, and rank the failures.

    Args:
        case: A :class:`Case` or a case file.
        blockage: The share of its flow that the nozzle loses; 1 deletes it.
        redistribute: Whether the lost flow passes to the other nozzles.
        options: The keywords of :func:`sweep`.

    Returns:
        StudyResult: A row for each nozzle, worst first.
    """

    def read() -> Clog:
        return Clog(
            case if isinstance(case, Case) else read_case(Path(case)), blockage, redistribute
        )

    return _conduct("clog", case, read, clog_report.page, options)


def uncertainty(
    study: StudySource,
    samples: int | None = None,
    seed: int | None = None,
    **options: Unpack[RunOptions],
) -> StudyResult:
    """Find intervals from the correlations' published scatter, and from a study's tolerances.

    Args:
        study: A :class:`Case`, a case file, a study file, or a study's keys in a dictionary.
        samples: How many to draw, in place of the study's.
        seed: Chooses the draws, in place of the study's.
        options: The keywords of :func:`sweep`.

    Returns:
        StudyResult: A row for each sample, and the intervals in its summary.
    """

    def read() -> Uncertainty:
        return Uncertainty.read(StudyDocument.read(study, samples=samples, seed=seed))

    return _conduct("uncertainty", study, read, uncertainty_report.page, options)


def calibrate(
    study: StudySource,
    measurements: File | None = None,
    fit: Sequence[str] | None = None,
    **options: Unpack[RunOptions],
) -> StudyResult:
    """Fit multipliers to measured points, and write them to multipliers.toml.

    Args:
        study: The rig, as a :class:`Case` or a case file; or a study, as a file or a dictionary.
        measurements: A CSV or xlsx table of points, in place of the study's.
        fit: Any of ``"single_phase"``, ``"nucleate"`` and ``"chf"``; by default, those that the
            table's columns bear on.
        options: The keywords of :func:`sweep`.

    Returns:
        StudyResult: A row for each measured value, with its predictions.
    """

    def read() -> Calibration:
        table = measurements and os.fspath(Path(measurements).absolute())
        return Calibration.read(StudyDocument.read(study, measurements=table, fit=fit))

    files = {"multipliers.toml": calibration_report.multipliers_block}
    return _conduct("calibrate", study, read, calibration_report.page, options, files)


def optimize(study: StudySource, **options: Unpack[RunOptions]) -> StudyResult:
    """Choose the nozzles' settings, check the best layout afresh, and save it as best.toml.

    Args:
        study: A study file, or its keys in a dictionary.
        options: The keywords of :func:`sweep`.

    Returns:
        StudyResult: A row for each nozzle of the best layout.
    """
    folder = Path(options.get("out") or default_folder("optimize", study))

    def read() -> Optimization:
        return Optimization(Brief.read(StudyDocument.read(study)))

    def best(optimization: Optimization, result: StudyResult) -> str:
        return optimization.best_case(result).to_toml(folder)

    return _conduct("optimize", study, read, optimization_report.page, options, {"best.toml": best})


def size(study: StudySource, **options: Unpack[RunOptions]) -> StudyResult:
    """Choose a catalogue nozzle, its array, height and pressure, and save them as best.toml.

    If no array meets the limits, the nearest is saved as closest.toml instead.

    Args:
        study: A study file, or its keys in a dictionary.
        options: The keywords of :func:`sweep`.

    Returns:
        StudyResult: A row for each array that was tuned, the design first.
    """
    folder = Path(options.get("out") or default_folder("size", study))

    def read() -> Sizing:
        return Sizing.read(StudyDocument.read(study))

    return _conduct("size", study, read, size_report.page, options, size_report.files(folder))


def default_folder(kind: str, source: object) -> Path:
    file = source.file if isinstance(source, Case) else source
    stem = Path(file).stem if isinstance(file, str | os.PathLike) else ""
    return Path("results", f"{stem}-{kind}" if stem else kind)


def _conduct[Kind: Study](
    kind: str,
    source: object,
    read: Callable[[], Kind],
    page: Callable[[Kind, StudyResult], Page],
    options: RunOptions,
    more_files: Mapping[str, Callable[[Kind, StudyResult], str | None]] = {},
) -> StudyResult:
    """``more_files`` gives the text of each further output, by its name; None leaves it out."""
    for name in options.keys() - RunOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{name}'")
    require_dolfinx()  # or every case would become a failed row
    comm, plots = options.get("comm") or world(), options.get("plots", True)
    out = Path(options.get("out") or default_folder(kind, source))
    per_case, restart = options.get("ranks_per_case", 1), options.get("restart", False)
    with noting_reads() as inputs:
        study = on_root(comm, read)
    if isinstance(given := source.get("case") if isinstance(source, Mapping) else source, Case):
        inputs.update(given.files_read)

    def write(result: StudyResult) -> None:
        still_true = [REPORT] if _holds(out / SUMMARY, result.summary) else []
        with campaign.folder.replacing(keep=still_true) as staging:
            write_table(staging, result.table)
            for name, text in more_files.items():
                if (content := text(study, result)) is not None:
                    write_text(staging / name, content)
            write_json(staging / SUMMARY, result.summary)
            if plots:
                write_page(staging / REPORT, page(study, result))

    outputs = [TABLE, SUMMARY, *more_files, *([REPORT] if plots else [])]
    how = Options(out, comm, per_case, restart, options.get("progress"), inputs, outputs)
    with Campaign(study.identity(), how) as campaign:
        result = study.run(campaign)
        on_root(comm, lambda: write(result))
    return result


def _holds(path: Path, data: object) -> bool:
    with suppress(OSError, ValueError):
        return bool(json.loads(path.read_bytes()) == data)
    return False
