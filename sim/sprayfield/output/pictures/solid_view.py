"""An uneven solid under its sprays, seen from above one corner."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from sprayfield.arrays import Floats, Ints
from sprayfield.case import Case
from sprayfield.output import maps, shapes
from sprayfield.output.html.page import BLUE
from sprayfield.output.pictures.canvas import Fill, Font, Stroke, Symbol
from sprayfield.output.pictures.panel import Panel, colors_of
from sprayfield.output.pictures.sheet import write_sheet
from sprayfield.output.wording import number, short
from sprayfield.results.result import Layout, Result

_TURN, _RISE = np.radians(-58), np.radians(30)  # where the eye is, from +x and from the horizon
_TO_EYE = np.array([np.cos(_TURN) * np.cos(_RISE), np.sin(_TURN) * np.cos(_RISE), np.sin(_RISE)])
_RIGHT = np.array([-np.sin(_TURN), np.cos(_TURN), 0.0])
_SCREEN = np.column_stack([_RIGHT, np.cross(_TO_EYE, _RIGHT)])
_LIGHT = np.array([-0.05, -0.45, 0.89])
_TITLE = "The solid and its sprays"
_COLORS = (  # ColorBrewer's Set3
    *("#8dd3c7", "#ffffb3", "#bebada", "#fb8072", "#80b1d3", "#fdb462"),
    *("#b3de69", "#fccde5", "#d9d9d9", "#bc80bd", "#ccebc5", "#ffed6f"),
)
_MOST_CONES = 100
_FINER = 2  # it is painted this much larger and shrunk, to smooth its edges


def draw_solid(case: Case, layout: Layout, path: Path, result: Result | None = None) -> None:
    """Coloured by part; or by temperature, given a result."""
    skin = layout.skin
    assert skin is not None
    # From above, what is higher hides what is lower; and at one height, what is nearer.
    centres = skin.corners_mm.mean(axis=1)
    order = np.lexsort((centres @ _TO_EYE, centres[:, 2].round(6)))
    order = order[skin.normals[order] @ _TO_EYE > 0]
    corners = skin.corners_mm[order] @ _SCREEN
    apexes, rims = _cones(case, layout, float(centres[skin.normals[:, 2] > 0.5, 2].min()))
    bounds = shapes.bounds_of(np.vstack([corners.reshape(-1, 2), apexes, *rims]), 0.03)
    size = " × ".join(number(side) for side in np.ptp(skin.corners_mm, axis=(0, 1)))
    caption = f"To scale: {size} mm. Cones reach its lowest ledge, whatever is in their way."
    panel = Panel(bounds, axes=None)
    if result and result.solid:
        values = result.solid.temperature_C[skin.nodes[order]]
        content = replace(maps.temperature_map(values), title=_TITLE, colors=maps.LIT_HEAT)
        panel.explain(maps.in_its_state(content, result))
        colors = colors_of(content, values)[..., :3]
    else:
        colors = _by_part(panel, case, skin.parts[order])[:, None].repeat(corners.shape[1], axis=1)
    light = 0.45 + 0.62 * (skin.normals[order] @ _LIGHT).clip(0)
    _paint(panel, corners, colors * light.clip(max=1)[:, None, None])
    _draw_cones(panel, apexes, rims)
    _draw_compass(panel)
    write_sheet(path, case.name, [panel], caption)


def _by_part(panel: Panel, case: Case, parts: Ints) -> Floats:
    panel.title = _TITLE
    if len(case.parts) <= len(_COLORS):
        for part, color in zip(case.parts, _COLORS, strict=False):
            panel.name(short(part.name), Fill(color))
    return np.array([ImageColor.getrgb(each) for each in _COLORS], float)[parts % len(_COLORS)]


def _paint(panel: Panel, corners: Floats, colors: Floats) -> None:
    """Later facets hide earlier ones, and each blends the colours of its corners."""
    fan = np.array([(0, corner, corner + 1) for corner in range(1, corners.shape[1] - 1)])
    triangles = _FINER * panel.pixels(corners)[:, fan].reshape(-1, 3, 2).astype(np.float32)
    numbers = Image.new("I", (_FINER * panel.width, _FINER * panel.height), -1)
    pen = ImageDraw.Draw(numbers)
    for index, triangle in enumerate(triangles.reshape(-1, 6).tolist()):
        pen.polygon(triangle, index)
    covered = (shown := np.asarray(numbers)) >= 0
    which, (row, column) = shown[covered], np.array(np.nonzero(covered), np.float32) + 0.5
    x, y = triangles.T.take(which, axis=2)
    x, y = x - column, y - row
    # A corner weighs as the area opposite it. Pixels along an edge may lie just outside.
    areas = np.array([x[a] * y[b] - x[b] * y[a] for a, b in ((1, 2), (2, 0), (0, 1))])
    weights = (areas * np.sign(areas.sum(axis=0))).clip(1e-12)
    weights /= weights.sum(axis=0)
    bands = np.full((3, *shown.shape), 255, np.uint8)
    for band, shades in zip(
        bands, colors[:, fan].reshape(-1, 3, 3).T.astype(np.float32), strict=True
    ):
        band[covered] = (weights * shades.take(which, axis=1)).sum(axis=0).round()
    panel.canvas.image.paste(Image.merge("RGB", [*map(Image.fromarray, bands)]).reduce(_FINER))


def _cones(case: Case, layout: Layout, floor: float) -> tuple[Floats, list[Floats]]:
    """On the screen, down to the height ``floor``. A rim that strays far is cut short."""
    left, right, bottom, top = shapes.face_bounds(layout, 0.05)
    apexes, rims = [], []
    for footprint, nozzle in zip(layout.footprints, case.nozzles, strict=True):
        foot, height = np.array(footprint.orifice_mm), 1e3 * nozzle.height
        rim = foot + (footprint.rims_mm[0] - foot) * (1 - floor / height)
        apexes.append((*foot, height))
        rims.append(rim.clip((left, bottom), (right, top)) @ _SCREEN[:2] + floor * _SCREEN[2])
    return np.reshape(apexes, (-1, 3)) @ _SCREEN, rims


def _draw_cones(panel: Panel, apexes: Floats, rims: list[Floats]) -> None:
    if not rims:
        return
    thin, bounds = min(4 / np.sqrt(len(rims)), 1.0), panel.bounds
    if len(rims) <= _MOST_CONES:
        hulls = [_outline(apex, rim) for apex, rim in zip(apexes, rims, strict=True)]
        # Paler as they pile up, so that the solid's own colours still show.
        view = (bounds[1] - bounds[0]) * (bounds[3] - bounds[2])
        layers = float(sum(np.ptp(hull, axis=0).prod() for hull in hulls)) / view
        edge = Stroke(BLUE, 0.5, opacity=0.5)
        panel.fill(hulls, Fill("#5fb4f0", edge, 0.13 / max(layers**2, 1.0)))
    panel.stroke(shapes.joined(rims), Stroke(BLUE, 0.7 * thin), "Footprints")
    panel.mark(apexes, Symbol("dot", 5 * thin, "white", Stroke("black", thin)), "Orifices")


def _outline(apex: Floats, rim: Floats) -> Floats:
    """The convex hull, as the points that lie furthest in each of many directions."""
    points, angles = np.vstack([apex, rim]), np.linspace(0, 2 * np.pi, 90)
    return points[(points @ [np.cos(angles), np.sin(angles)]).argmax(axis=0)]


def _draw_compass(panel: Panel) -> None:
    bounds = panel.bounds
    length = 0.05 * (bounds[1] - bounds[0])
    origin = np.array([bounds[0], bounds[2]]) + 0.6 * length
    for name, way in zip("xyz", length * _SCREEN, strict=True):
        panel.stroke(np.array([origin, origin + way]).T, Stroke(maps.EDGE_COLOR, 0.8))
        x, y = panel.pixels(origin + 1.3 * way)
        panel.canvas.write(name, x, y, Font(8), align=0.5)
