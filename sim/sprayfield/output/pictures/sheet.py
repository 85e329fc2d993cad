"""A column of panels as a PNG file, with their titles, axes and colour bars above one legend."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from sprayfield.output import maps, shapes
from sprayfield.output.html.page import GREY, RED
from sprayfield.output.pictures.canvas import WIDTH, Canvas, Fill, Font, Stroke, Symbol, write_png
from sprayfield.output.pictures.panel import PANEL_WIDTH, Panel, colors_of
from sprayfield.output.wording import short

# In pixels.
_LEFT, _HEADING, _TITLE, _AXIS, _LINE, _TICK = 96, 48, 42, 66, 24, 6
_BAR_WIDTH, _SHORTEST_BAR = 19, 144
_SAMPLE = 30  # the width of a legend's line or patch

_LEGEND_COLUMNS = 3
_TEXT, _LEGEND, _CAPTION = Font(), Font(9), Font(8.5, GREY)


def write_sheet(path: Path, title: str, panels: Sequence[Panel], caption: str = "") -> None:
    legend = [entry for panel in panels for entry in panel.legend.items()]
    lines, rows = textwrap.wrap(caption, 100), math.ceil(len(legend) / _LEGEND_COLUMNS)
    rooms = [max(panel.height, _SHORTEST_BAR) for panel in panels]
    foot = _HEADING + sum(_TITLE + room + _AXIS for room in rooms)
    canvas = Canvas(WIDTH, foot + _LINE * (rows + len(lines) + 1))
    canvas.write(short(title, 70), _LEFT, 27, Font(11, bold=True))
    top = _HEADING + _TITLE
    for panel, room in zip(panels, rooms, strict=True):
        left = _LEFT + (PANEL_WIDTH - panel.width) // 2
        canvas.write(panel.title, _LEFT, top - 16, Font(color=RED if panel.alarming else "black"))
        canvas.image.paste(panel.canvas.image, (left, top))
        if panel.axes:
            _draw_axes(canvas, panel, panel.axes, left, top)
        if panel.scale:
            _draw_bar(canvas, panel.scale, left + panel.width + 18, top, room)
        top += room + _AXIS + _TITLE
    _draw_legend(canvas, legend, foot + _LINE - 6)
    for row, line in enumerate(lines, start=rows):
        canvas.write(line, _LEFT, foot + _LINE * (row + 1), _CAPTION)
    write_png(canvas.image, path)


def ticks(
    low: float, high: float, most: int, steps: Sequence[float] = (1, 2, 2.5, 5)
) -> list[tuple[float, str]]:
    """Round numbers, at least two, each with its share of the way from ``low`` to ``high``."""
    least = (high - low) / max(most, 1)
    power = math.floor(math.log10(least))
    sizes = [step * 10.0**each for each in range(power - 1, power + 2) for step in steps]
    widest = next(index for index, size in enumerate(sizes) if size >= least * (1 - 1e-9))
    for size in sizes[widest::-1]:
        values = size * np.arange(math.ceil(low / size - 1e-9), math.floor(high / size + 1e-9) + 1)
        if len(values) > 1:
            break
    decimals = len(f"{size:.12f}".rstrip("0").partition(".")[2])
    plain = 1e-4 < max(abs(low), abs(high)) < 1e6
    texts = (f"{value:.{decimals}f}" if plain else f"{value:.6g}" for value in values)
    shares = (values - low) / (high - low)
    return [(share, text.replace("-", "−")) for share, text in zip(shares, texts, strict=True)]


def _draw_axes(canvas: Canvas, panel: Panel, names: tuple[str, str], left: int, top: int) -> None:
    bottom = top + panel.height
    _rule(canvas, left, top, left + panel.width, bottom, GREY)
    for share, text in ticks(*panel.bounds[:2], min(panel.width // 50, 9)):
        x = round(left + share * panel.width)
        _rule(canvas, x, bottom, x, bottom + _TICK)
        canvas.write(text, x, bottom + 19, _TEXT, align=0.5)
    reach = 0.0
    for share, text in ticks(*panel.bounds[2:], min(panel.height // 33, 9)):
        y, reach = round(bottom - share * panel.height), max(reach, _TEXT.width(text))
        _rule(canvas, left - _TICK, y, left, y)
        canvas.write(text, left - 2 * _TICK, y, _TEXT, align=1)
    across, up = (f"{name} (mm)" for name in names)
    canvas.write(across, left + panel.width / 2, bottom + 43, _TEXT, align=0.5)
    canvas.write(up, left - max(reach + 26, 70), (top + bottom) / 2, _TEXT, 0.5, upward=True)


def _draw_bar(canvas: Canvas, content: maps.Map, left: int, top: int, height: int) -> None:
    right, bottom = left + _BAR_WIDTH, top + height
    colors = colors_of(content, np.linspace(*content.span, height)[::-1, None]).astype(np.uint8)
    canvas.image.paste(Image.fromarray(colors.repeat(_BAR_WIDTH, axis=1)), (left, top))
    _rule(canvas, left, top, right, bottom, GREY)
    reach = 0.0
    for share, text in ticks(*content.span, 5, steps=(1, 2, 5)):
        y, reach = round(bottom - share * height), max(reach, _TEXT.width(text))
        _rule(canvas, right, y, right + _TICK, y)
        canvas.write(text, right + 2 * _TICK, y, _TEXT)
    x = min(right + reach + 26, WIDTH - 10)
    canvas.write(content.unit, x, (top + bottom) / 2, _TEXT, 0.5, upward=True)


def _rule(
    canvas: Canvas, left: int, top: int, right: int, bottom: int, color: str = "black"
) -> None:
    """The outline of a box, which may be flat, on whole pixels."""
    ImageDraw.Draw(canvas.image).line(shapes.box(left, top, right, bottom).ravel().tolist(), color)


def _draw_legend(
    canvas: Canvas, entries: Sequence[tuple[str, Stroke | Fill | Symbol]], top: int
) -> None:
    left = _LEFT + 14.0
    for indices in np.array_split(np.arange(len(entries)), _LEGEND_COLUMNS):
        column = [entries[index] for index in indices.tolist()]
        for row, (name, style) in enumerate(column):
            y, right = top + _LINE * row, left + _SAMPLE
            match style:
                case Stroke():
                    canvas.stroke([np.array([(left, y), (right, y)])], style)
                case Fill():
                    canvas.fill([shapes.box(left, y - 5, right, y + 5)], style)
                case Symbol():
                    canvas.mark(np.array([((left + right) / 2, y)]), style)
            canvas.write(name, right + 12, y, _LEGEND)
        left += _SAMPLE + 42 + max((_LEGEND.width(name) for name, _ in column), default=0)
