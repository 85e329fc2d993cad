"""``sprayfield check``"""

from __future__ import annotations

from typing import TYPE_CHECKING

from sprayfield.cli.job import CaseFile, Job, Status
from sprayfield.output.files import run_files
from sprayfield.output.wording import counted, number, percent

if TYPE_CHECKING:
    from sprayfield.case import Case
    from sprayfield.output.html.page import KeyFigure
    from sprayfield.results.result import Layout

_MOST_ROWS = 12


def check(job: Job, file: CaseFile) -> Status:
    """Validate a case and draw its layout, without solving it."""
    from sprayfield.output.caveats import Caveats
    from sprayfield.output.html import case_sections
    from sprayfield.output.html.page import Verdict
    from sprayfield.output.terminal import console
    from sprayfield.simulation.layout import describe_layout

    case = job.load(file)
    outputs = [run_files.LAYOUT, run_files.LAYOUT_VIEW]
    folder = job.folder("check", file, case.files_read, outputs) if job.plots else None
    if not job.is_root:
        return Status.OK
    layout = describe_layout(case)
    if folder is not None:
        run_files.write_layout(case, layout, folder)
    tables = [case_sections.stack_table(case), case_sections.source_table(case)]
    tables.append(case_sections.files_table(case))
    shown = [console.table(table, _MOST_ROWS) for table in tables if table.rows]
    verdict = Verdict("good", f"{file} is valid", [case.name])
    job.say(console.overview(verdict, _facts(case, layout), Caveats.of(vars(layout)), shown))
    if folder is not None:
        view = f" and {run_files.LAYOUT_VIEW}" if layout.skin else ""
        job.say(f"See {folder.path / run_files.LAYOUT}{view}")
    return Status.OK


def _facts(case: Case, layout: Layout) -> list[KeyFigure]:
    from sprayfield.output.html.page import KeyFigure
    from sprayfield.output.shapes import face_bounds

    left, right, bottom, top = face_bounds(layout)
    facts = [
        KeyFigure("Sprayed face", f"{number(right - left)} × {number(top - bottom)} mm"),
        KeyFigure("Power", number(case.power, "W"), f"from {counted(len(case.sources), 'source')}"),
    ]
    if case.nozzles:
        flow = number(1e6 * sum(nozzle.flow for nozzle in case.nozzles), "mL/s")
        facts.append(KeyFigure("Flow", flow, f"from {counted(len(case.nozzles), 'nozzle')}"))
    if layout.flow_on_surface_mL_s:
        wetted = f"wetting {percent(layout.coverage)} of it"
        facts.append(KeyFigure("On the face", number(layout.flow_on_surface_mL_s, "mL/s"), wetted))
    if case.transient:
        facts.append(KeyFigure("Transient", number(case.transient.duration, "s")))
    return [
        *facts,
        KeyFigure("Mesh", counted(layout.cells, "cell"), "to start with" * case.mesh.adapts),
    ]
