"""An unsolved case as a picture: the liquid flux in plan, above the stack and sprays side on."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sprayfield.case import Case
from sprayfield.case.values import Part
from sprayfield.output import maps, shapes
from sprayfield.output.html.page import BLUE, RED
from sprayfield.output.pictures.canvas import Fill, Stroke, Symbol
from sprayfield.output.pictures.panel import Panel
from sprayfield.output.pictures.png import draw_plan
from sprayfield.output.pictures.sheet import write_sheet
from sprayfield.output.wording import short
from sprayfield.results.result import Layout

# ColorBrewer's Set2.
_COLORS = ("#66c2a5", "#fc8d62", "#8da0cb", "#e78ac3", "#a6d854", "#ffd92f", "#e5c494", "#b3b3b3")
_MOST_NAMED = 20
_WIDEST_MARGIN = 0.5  # of the face's longer side: a grazing spray's footprint may be metres long


def draw_layout(case: Case, layout: Layout, path: Path) -> None:
    plan = Panel(_view(case, layout), ("x", "y"))
    if (layout.liquid_flux_m_s > 0).any():
        plan.paint(maps.flux_map(layout.liquid_flux_m_s, layout.blocked), layout.x_mm, layout.y_mm)
    plan.title = "Liquid flux on the face, seen from the nozzles"
    draw_plan(plan, case, layout)
    _draw_points(plan, case, layout)
    plan.label(shapes.source_labels(case, case.sources))
    write_sheet(path, case.name, [plan, _side(case, layout, plan)])


def _view(case: Case, layout: Layout) -> shapes.Bounds:
    """Everything that can be shown without losing sight of the face."""
    left, right, bottom, top = shapes.face_bounds(layout, _WIDEST_MARGIN)
    sprays = [np.vstack([each.rims_mm[0], each.orifice_mm]) for each in layout.footprints]
    points = np.vstack(
        [
            *(np.clip(spray, (left, bottom), (right, top)) for spray in sprays),
            *(shapes.part_outline(case, part) for part in case.parts),
        ]
    )
    return shapes.bounds_of(points, margin=0.04)


def _draw_points(panel: Panel, case: Case, layout: Layout) -> None:
    if layout.footprints:
        orifices = np.array([each.orifice_mm for each in layout.footprints])
        thin = maps.rim_width(layout)
        panel.mark(orifices, Symbol("dot", 6 * thin, "white", Stroke("black", thin)), "Orifices")
    if case.probes:
        probes = 1e3 * np.array([probe.position for probe in case.probes])
        panel.mark(probes, Symbol("cross", 6, RED, Stroke(RED, 1)), "Probes")


def _side(case: Case, layout: Layout, plan: Panel) -> Panel:
    heights = {nozzle.name: 1e3 * nozzle.height for nozzle in case.nozzles}
    cones = set()  # nozzles in a row look the same from the side
    for footprint in layout.footprints:
        rim = footprint.rims_mm[0][:, 0]
        apex = (footprint.orifice_mm[0], heights[footprint.name])
        cones.add((apex, (rim.min(), 0.0), (rim.max(), 0.0)))
    levels = list(_levels(case))
    z = [*heights.values(), *(height for _, *ends in levels for height in ends)]
    margin = 0.05 * (max(z) - min(z))
    bounds = (*plan.bounds[:2], min(z) - margin, max(z) + margin)
    panel = Panel(bounds, ("x", "z"), 0.35 * max(shapes.aspect(plan.bounds), 1.0), plan.width)
    panel.title = "From the side; heights are not to scale"
    panel.fill(np.array(sorted(cones)), Fill(BLUE, Stroke(BLUE, 0.6, opacity=0.6), 0.15))
    for index, (part, bottom, top) in enumerate(levels):
        x = shapes.part_outline(case, part)[:, 0].tolist()
        spans = {(1e3 * each.bounds[0], 1e3 * each.bounds[2]) for each in part.footprints}
        bars = [shapes.box(a, bottom, b, top) for a, b in spans or [(min(x), max(x))]]
        name = f"Part {short(part.name, 18)}" if len(case.parts) <= _MOST_NAMED else ""
        panel.fill(bars, Fill(_COLORS[index % len(_COLORS)], Stroke("black", 0.4)), name)
    return panel


def _levels(case: Case) -> Iterator[tuple[Part, float, float]]:
    """Each part with the heights of its bottom and top, in millimetres."""
    top = 0.0
    for layer in case.layers:
        for part in layer.parts:
            if layer.thickness is None:
                z = shapes.part_points(case, part)[:, 2]
                yield part, float(z.min()), float(z.max())
            else:
                bottom = top - 1e3 * layer.thickness
                yield part, bottom, bottom + 1e3 * (part.thickness or layer.thickness)
        top -= 1e3 * (layer.thickness or 0.0)
