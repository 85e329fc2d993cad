"""Smooth lines, shapes and text on a Pillow image.

Matplotlib takes longer to load and letter a few maps than a small case takes to solve. Places are
in pixels from the top left, and widths and sizes in points. Pillow draws hard edges, so ink is
drawn larger as a mask and shrunk.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from sprayfield.arrays import Floats

DPI = 120
WIDTH = 900  # of every picture
POINT = DPI / 72

_FINER = 3  # a mask's pixels to one of the picture's
_FARTHEST = 1e6  # Pillow's coordinates are 32-bit
_DASH, _GAP = 4, 2  # in line widths


def _star(corners: int, waist: float = 1.0) -> Floats:
    angles = np.linspace(0, 2 * np.pi, corners + 1)
    radii = np.where(np.arange(corners + 1) % 2, waist, 1.0)[:, None] / 2
    return radii * np.column_stack([np.sin(angles), -np.cos(angles)])


_SYMBOLS = {
    "star": _star(10, 0.382),
    "diamond": 1.414 * _star(4),
    "dot": _star(24),
    "cross": np.array([(0, 0), (-1, -1), (1, 1), (0, 0), (-1, 1), (1, -1), (0, 0)]) / 2,
}


@dataclass(frozen=True)
class Stroke:
    color: str
    width: float
    dashed: bool = False
    opacity: float = 1.0


@dataclass(frozen=True)
class Fill:
    color: str
    edge: Stroke | None = None
    opacity: float = 1.0


@dataclass(frozen=True)
class Symbol:
    shape: Literal["star", "diamond", "dot", "cross"]
    size: float
    color: str
    edge: Stroke


@dataclass(frozen=True)
class Font:
    size: float = 10
    color: str = "black"
    bold: bool = False

    def width(self, text: str) -> float:
        return _typeface(self.size, self.bold).getlength(text) / _FINER


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.image = Image.new("RGB", (width, height), "white")

    def stroke(self, lines: Iterable[Floats], style: Stroke) -> None:
        """Each line is shaped (n, 2)."""
        self._ink(lines, style.color, style.opacity, style.width * POINT, style.dashed)

    def fill(self, polygons: Iterable[Floats], style: Fill) -> None:
        """Translucent ones darken where they overlap."""
        closed = [np.vstack([polygon, polygon[:1]]) for polygon in polygons]
        pen = ImageDraw.Draw(self.image, "RGBA")
        color = (*ImageColor.getrgb(style.color), max(round(255 * style.opacity), 1))
        for polygon in closed:
            pen.polygon(polygon.clip(-_FARTHEST, _FARTHEST).ravel().tolist(), color)
        if style.edge:
            self.stroke(closed, style.edge)

    def mark(self, places: Floats, style: Symbol) -> None:
        outlines = places[:, None] + style.size * POINT * _SYMBOLS[style.shape]
        self._ink(outlines, style.color)
        self.stroke(outlines, style.edge)

    def write(
        self, text: str, x: float, y: float, font: Font, align: float = 0.0, upward: bool = False
    ) -> None:
        """(x, y) is halfway up the capitals, and the share ``align`` along the text."""
        mask = _lettering(text, font.size, font.bold)
        along, across = align * mask.width, mask.height / 2
        if upward:
            along, across, mask = across, mask.width - along, mask.rotate(90, expand=True)
        self.image.paste(font.color, (round(x - along), round(y - across)), mask)

    def _ink(
        self,
        lines: Iterable[Floats],
        color: str,
        opacity: float = 1.0,
        width: float | None = None,
        dashed: bool = False,
    ) -> None:
        """Without a width, the lines are filled."""
        paths = tuple(line.astype(float).clip(-_FARTHEST, _FARTHEST).tobytes() for line in lines)
        if found := _mask(paths, self.image.size, width, dashed):
            corner, mask = found
            self.image.paste(color, corner, mask.point(lambda level: round(level * opacity)))


def write_png(image: Image.Image, path: Path) -> None:
    image.convert("RGB").save(path, compress_level=1)


@lru_cache(maxsize=16)  # the maps of one face share their lines
def _mask(
    paths: tuple[bytes, ...], size: tuple[int, int], width: float | None, dashed: bool
) -> tuple[tuple[int, int], Image.Image] | None:
    """The top left corner and the coverage of what falls within ``size``."""
    lines: list[Floats] = [np.frombuffer(path).reshape(-1, 2) for path in paths]
    if not lines:
        return None
    points, reach = np.concatenate(lines), (width or 0) + 1
    low = np.maximum(points.min(axis=0) - reach, 0).astype(int)
    high = np.minimum(points.max(axis=0) + reach, size).astype(int)
    if (high <= low).any():
        return None
    mask = Image.new("L", (_FINER * (high - low)).tolist())
    pen = ImageDraw.Draw(mask)
    if width and dashed:
        lines = [dash for line in lines for dash in _dashes(line, width, size)]
    for line in lines:
        corners = (_FINER * (line - low)).ravel().tolist()
        if width is None:
            pen.polygon(corners, 255)
        else:
            pen.line(corners, 255, max(round(_FINER * width), 1))
    return (int(low[0]), int(low[1])), mask.reduce(_FINER)


def _dashes(line: Floats, width: float, size: tuple[int, int]) -> Iterator[Floats]:
    """Those in view."""
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    period = (_DASH + _GAP) * width

    def at(distances: Floats) -> Floats:
        return np.stack([np.interp(distances, along, axis) for axis in line.T], axis=-1)

    starts = np.arange(0, along[-1], period)
    starts = starts[((at(starts) > -period) & (at(starts) < np.add(size, period))).all(axis=1)]
    limits = starts[:, None] + (0, _DASH * width)
    for ends, (first, last) in zip(at(limits), np.searchsorted(along, limits), strict=True):
        yield np.concatenate([ends[:1], line[first:last], ends[1:]])


@lru_cache(maxsize=256)
def _lettering(text: str, size: float, bold: bool) -> Image.Image:
    typeface, half = _typeface(size, bold), round(0.7 * size * POINT)
    mask = Image.new("L", (round(typeface.getlength(text)) + _FINER, 2 * half * _FINER))
    baseline = round(half + 0.365 * size * POINT) * _FINER
    ImageDraw.Draw(mask).text((0, baseline), text, 255, typeface, anchor="ls")
    return mask.reduce(_FINER)


@cache
def _typeface(size: float, bold: bool) -> ImageFont.FreeTypeFont:
    """Matplotlib's, as in the line plots."""
    name = Path("fonts", "ttf", "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")
    spec = find_spec("matplotlib")
    file = Path(spec.origin).with_name("mpl-data") / name if spec and spec.origin else None
    if file is None or not file.exists():  # a system's package may keep it elsewhere
        from matplotlib.font_manager import FontProperties, findfont

        file = Path(findfont(FontProperties("DejaVu Sans", weight="bold" if bold else "normal")))
    return ImageFont.truetype(file, _FINER * size * POINT, layout_engine=ImageFont.Layout.BASIC)
