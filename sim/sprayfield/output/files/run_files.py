"""The files that each single-case command writes. Plotting libraries load only when used."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from sprayfield.files import write_csv, write_json
from sprayfield.files.folder import SUMMARY, OutputFolder
from sprayfield.output.boiling_curves import BoilingCurves, heat_flux_W_m2, superheat_K

if TYPE_CHECKING:
    from sprayfield.case import Case
    from sprayfield.results.result import Layout, Result

REPORT = "report.html"
CURVE = "curve.csv"
LAYOUT = "layout.png"
CURVE_PICTURE = "curve.png"
BOILING_CURVES = ("boiling_curve.png", "boiling_curve.svg", "boiling_curve.pdf")
_HISTORY = "history.csv"
SOLID_VIEW = "solid.png"
LAYOUT_VIEW = "layout_3d.png"
_MAPS = ("temperature.png", "chf_margin.png", "htc.png", "runoff.png", "flux.png")
_INSIDE = (SOLID_VIEW, "junction.png", "junction_[0-9].png", "section.png")


def run_outputs(case: Case, plots: bool) -> list[str]:
    """The names that ``write_result`` may write."""
    names = [SUMMARY, "surface.vtu", "solid.vtu", *([REPORT, *_MAPS, *_INSIDE] if plots else [])]
    if case.transient:
        names += [_HISTORY, "surface.pvd", "solid.pvd", *(["history.png"] if plots else [])]
        names += [f"frames/{field}_[0-9][0-9][0-9][0-9].vtu" for field in ("surface", "solid")]
    return names


def write_result(result: Result, folder: str | Path, plots: bool = True) -> None:
    """Write what ``sprayfield run`` writes, in place of any earlier result in ``folder``.

    Under MPI, call it on rank 0, which holds the fields. If writing fails, it raises OSError
    and keeps the earlier result.
    """
    write_run(result, OutputFolder(Path(folder), "run", result.case.files_read), plots)


def write_run(result: Result, folder: OutputFolder, plots: bool) -> None:
    with folder.replacing() as staging:
        write_json(staging / SUMMARY, result.summary)
        if history := result.history:
            rows = (
                dict(zip(history, row, strict=True)) for row in zip(*history.values(), strict=True)
            )
            write_csv(staging / _HISTORY, rows, list(history))
        if result.surface:
            from sprayfield.output.files.vtk import write_fields

            write_fields(result, staging)
        if plots:
            from sprayfield.output.html.run_report import write_report
            from sprayfield.output.pictures.png import draw_result

            draw_result(result, staging)
            view = None
            if result.layout and result.layout.skin:
                from sprayfield.output.pictures.solid_view import draw_solid

                draw_solid(result.case, result.layout, view := staging / SOLID_VIEW, result)
            write_report(result, staging / REPORT, view)


def write_failure(case: Case, cause: str, folder: OutputFolder) -> None:
    """A summary with no figures in it, so that nothing can take it for a result."""
    with folder.replacing(failed=True) as staging:
        summary = {
            "format": 1,
            "name": case.name,
            "status": "failed",
            "within_limits": False,
            "error": cause,
            "warnings": [],
            "cautions": [],
        }
        write_json(staging / SUMMARY, summary)


def curve_outputs(plots: bool) -> list[str]:
    return [CURVE, CURVE_PICTURE, *BOILING_CURVES] if plots else [CURVE]


def write_curve(content: BoilingCurves, folder: OutputFolder, plots: bool) -> None:
    from sprayfield.results.summary import flatten

    rows = [
        ({"curve": label} if label else {})
        | {"load_factor": each["load_factor"], **flatten(each)}
        | {"mean_heat_flux_W_m2": heat_flux_W_m2(each), "mean_superheat_K": superheat_K(each)}
        for label, summaries in content.curves.items()
        for each in summaries
    ]
    with folder.replacing() as staging:
        write_csv(staging / CURVE, rows)
        if plots:
            from sprayfield.output.pictures.boiling_picture import draw_boiling_curves
            from sprayfield.output.pictures.line_pictures import draw_lines
            from sprayfield.output.plots import load_plot

            draw_boiling_curves(content, (staging / name for name in BOILING_CURVES))
            if len(content.curves) == 1:
                (summaries,) = content.curves.values()
                draw_lines(load_plot(summaries), summaries[0]["name"], staging / CURVE_PICTURE)


def set_curve_aside(folder: OutputFolder) -> None:
    """After a failure, an earlier curve must not pass for the one that was asked for."""
    with folder.replacing(failed=True):
        pass


def write_layout(case: Case, layout: Layout, folder: OutputFolder) -> None:
    from sprayfield.output.pictures.layout_picture import draw_layout

    with folder.replacing() as staging:
        draw_layout(case, layout, staging / LAYOUT)
        if layout.skin:
            from sprayfield.output.pictures.solid_view import draw_solid

            draw_solid(case, layout, staging / LAYOUT_VIEW)
