"""A result's maps and cuts as PNG files."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from sprayfield.case import Case
from sprayfield.output import maps, shapes
from sprayfield.output.cuts import Cut, result_cuts
from sprayfield.output.pictures.canvas import Stroke, Symbol
from sprayfield.output.pictures.panel import Panel
from sprayfield.output.pictures.sheet import write_sheet
from sprayfield.results.result import Layout, Result


def draw_result(result: Result, folder: Path) -> None:
    name = result.case.name
    drawn = [(content, _face(result, content)) for content in maps.result_maps(result)]
    for content, panel in drawn + [(cut.content, _cut(cut)) for cut in result_cuts(result)]:
        write_sheet(folder / f"{content.file_stem}.png", name, [panel], content.caption)
    if result.history:
        from sprayfield.output.pictures.line_pictures import draw_lines
        from sprayfield.output.plots import history_plot

        draw_lines(history_plot(result), name, folder / "history.png")


def _face(result: Result, content: maps.Map) -> Panel:
    grid, layout = result.maps, result.layout
    assert grid is not None and layout is not None
    panel = Panel(shapes.face_bounds(layout, margin=0.04), ("x", "y"))
    panel.paint(content, grid.x_mm, grid.y_mm)
    draw_plan(panel, result.case, layout)
    if content.arrows is not None:
        panel.stroke(content.arrows, Stroke(maps.EDGE_COLOR, 0.7))
    panel.label(shapes.source_labels(result.case, result.case.sources))
    _mark(panel, maps.chf_markers(result.summary))
    return panel


def _cut(cut: Cut) -> Panel:
    panel = Panel(cut.bounds, cut.axes, cut.aspect)
    panel.paint(cut.content, cut.across, cut.up)
    panel.stroke(cut.edges, Stroke(maps.FOOTPRINT_COLOR, 0.8))
    if cut.sources is not None and np.isfinite(cut.sources).any():
        panel.stroke(cut.sources, Stroke(maps.SOURCE_COLOR, 0.8), "Sources")
    panel.label(cut.labels)
    _mark(panel, [cut.peak])
    return panel


def _mark(panel: Panel, markers: Iterable[maps.Marker]) -> None:
    for each in markers:
        edge = Stroke("black", 1)
        star, diamond = Symbol("star", 17, each.color, edge), Symbol("diamond", 7, each.color, edge)
        panel.mark(np.array([each.at]), star if each.star else diamond, each.name)


def draw_plan(panel: Panel, case: Case, layout: Layout) -> None:
    """The face's edge, the footprints and the sources, seen from the nozzles."""
    panel.stroke(shapes.joined(layout.face_edges_mm), Stroke(maps.EDGE_COLOR, 1))
    if layout.footprints:
        style = Stroke(maps.FOOTPRINT_COLOR, 0.8 * maps.rim_width(layout))
        panel.stroke(shapes.rims(layout), style, maps.rims_name(layout))
    if case.sources:
        lines = (line for source in case.sources for line in shapes.source_outlines(case, source))
        panel.stroke(shapes.joined(lines), Stroke(maps.SOURCE_COLOR, 1.3, dashed=True), "Sources")
