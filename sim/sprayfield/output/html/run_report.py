"""The report of one run: the verdict, then the evidence, then what it rests on."""

from __future__ import annotations

from pathlib import Path

from sprayfield.case.values import Multipliers
from sprayfield.output import figure_tables
from sprayfield.output.caveats import Caveats
from sprayfield.output.headlines import (
    Summary,
    effort_line,
    fields_note,
    key_figures,
    model_line,
    verdict,
)
from sprayfield.output.html.boiling_chart import boiling_chart
from sprayfield.output.html.case_sections import inputs_section, versions_table
from sprayfield.output.html.map_charts import cut_charts, map_charts
from sprayfield.output.html.page import Block, Page, Paragraph, Picture, Section, Table, write_page
from sprayfield.output.wording import counted, number, printable
from sprayfield.results.result import Result

_HOW_TO_READ_MAPS = (
    "The sprayed face, seen from the nozzles. Point at a map for its values, drag to zoom and "
    "double-click to go back."
)
_TWO_CHF_FIGURES = (
    "First CHF is the lowest load at which a sprayed point dries out; design to it. "
    "Spray CHF is the published criterion, for comparison: the load at which a nozzle's mean "
    "heat flux equals the lowest local CHF in its footprint."
)
_HOW_COMPARED = (
    "Each row changes one line of [cooling] and nothing else, except that a multiplier is "
    "dropped with the law that it scaled."
)


def write_report(result: Result, path: Path, view: Path | None = None) -> None:
    """``view`` is a PNG file of the solid."""
    case, summary = result.case, result.summary
    caveats = Caveats.of(summary)
    picture = [Picture(view.read_bytes(), "The solid and its sprays")] if view else []
    sections = [
        Section("Other models", _comparison(summary)),
        Section("History", _history(result)),
        Section("Maps", [Paragraph(_HOW_TO_READ_MAPS), *map_charts(result)] if result.maps else []),
        Section("The solid", [*picture, *cut_charts(result)]),
        Section("Boiling curve", _boiling(result)),
        Section("Limits and balance", _balance(summary)),
        Section("Nozzles", _nozzles(result)),
        Section("Parts and sources", _bodies(result)),
        Section("Warnings", caveats.blocks()),
        Section("Correlations", _correlations(result)),
        inputs_section(case),
        Section("Solver and versions", _solver(summary)),
    ]
    top = (case.name, model_line(summary), verdict(result), key_figures(summary))
    write_page(path, Page(*top, sections, caveats.decisive))


def _comparison(summary: Summary) -> list[Block]:
    if "comparison" not in summary:
        return []
    return [Paragraph(_HOW_COMPARED), figure_tables.comparison_table(summary)]


def _history(result: Result) -> list[Block]:
    if not result.history:
        return []
    from sprayfield.output.html.time_charts import history_chart, slider_chart

    slider = [slider_chart(result)] if result.frames else []
    return [
        *slider,
        history_chart(result),
        figure_tables.transient_table(result.summary["transient"]),
    ]


def _boiling(result: Result) -> list[Block]:
    curve = result.boiling_curve
    if curve is None or curve.first_chf is None:
        return []
    chart = boiling_chart(result, curve)
    return [chart] if curve.spray_chf_W_m2 is None else [Paragraph(_TWO_CHF_FIGURES), chart]


def _balance(summary: Summary) -> list[Block]:
    found = [figure_tables.limits_table(summary), figure_tables.balance_table(summary)]
    found.append(figure_tables.mesh_error_table(summary))
    if "convergence" in summary:
        found.append(figure_tables.convergence_table(summary["convergence"]))
    return [table for table in found if table.rows]


def _nozzles(result: Result) -> list[Block]:
    if not result.case.nozzles:
        return []
    note = f"{counted(len(result.case.nozzles), 'nozzle')}. Click a heading to sort."
    if first := result.summary["first_chf"]["nozzle"]:
        note += f" The shaded row, {printable(first)}, is where CHF begins."
    return [Paragraph(note), figure_tables.nozzle_table(result.case, result.summary)]


def _bodies(result: Result) -> list[Block]:
    if result.summary["status"] == "no_steady_state":
        return [Paragraph("With no steady state there are no temperatures to report.")]
    return [Paragraph(f"{fields_note(result)}."), *figure_tables.body_tables(result.summary)]


def _correlations(result: Result) -> list[Block]:
    rows = [
        [each["name"], each["source"], each["scatter"] or None]
        for each in result.summary["references"]
    ]
    blocks: list[Block] = []
    if result.case.cooling.given:
        blocks.append(
            Paragraph("No correlation is used: the case itself gives the wall's cooling.")
        )
    if rows:
        blocks.append(Table(["Model", "Source", "Stated scatter"], rows))
    if (factors := result.case.cooling.multipliers) != Multipliers():
        blocks.append(
            Paragraph(
                f"The published correlations are multiplied by {number(factors.single_phase)} "
                f"(single phase), {number(factors.nucleate)} (nucleate boiling) and "
                f"{number(factors.chf)} (CHF)."
            )
        )
    if result.case.nozzles:
        blocks.append(Paragraph(_left_out(result.summary["correlation"])))
    return blocks


def _left_out(model: Summary) -> str:
    missing = ["droplet collisions"]
    if not model.get("runoff"):
        missing.append("run-off, so the harm of dry gaps is overstated")
    if not model.get("congestion"):
        missing.append("congestion between sprays, so a large array may cool less well than shown")
    return f"Not modelled: {'; '.join(missing)}."


def _solver(summary: Summary) -> list[Block]:
    effort = f"{effort_line(summary)}."
    if "convergence" not in summary:
        effort += " The mesh error was not estimated; sprayfield run --converge does that."
    return [Paragraph(effort), versions_table(summary["versions"])]
