"""One plot of a sheet, drawn on in millimetres."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from PIL import Image, ImageColor

from sprayfield.arrays import Floats
from sprayfield.output import maps, shapes
from sprayfield.output.pictures.canvas import POINT, Canvas, Fill, Font, Stroke, Symbol

PANEL_WIDTH = 672  # pixels, unless it is taller than wide

_LABEL = Font(7.5)
_SHADES = 256


class Panel:
    """What is given a name goes into the sheet's legend."""

    def __init__(
        self,
        bounds: shapes.Bounds,
        axes: tuple[str, str] | None,
        aspect: float | None = None,
        width: int | None = None,
    ) -> None:
        """To scale, unless ``aspect`` gives its height over its width."""
        aspect = aspect or shapes.aspect(bounds)
        width = width or max(round(PANEL_WIDTH / max(aspect, 1.0)), 1)
        self.width, self.height = width, max(round(width * aspect), 1)
        self.bounds, self.axes, self.canvas = bounds, axes, Canvas(self.width, self.height)
        self.title, self.alarming = "", False
        self.scale: maps.Map | None = None  # the map that its colour bar explains
        self.legend: dict[str, Stroke | Fill | Symbol] = {}

    def pixels(self, points: Floats) -> Floats:
        left, right, bottom, top = self.bounds
        return (points - (left, top)) * (self.width / (right - left), self.height / (bottom - top))

    def explain(self, content: maps.Map) -> None:
        """Take its title and colour bar from ``content``."""
        self.title, self.alarming = f"{content.title}. {content.state}", content.alarming
        self.scale = content

    def stroke(self, line: Floats, style: Stroke, name: str = "") -> None:
        """``line`` is shaped (2, n), with gaps."""
        points = self.pixels(line.T)
        ends = np.flatnonzero(np.diff(np.isfinite(points).all(axis=1), prepend=False, append=False))
        self.canvas.stroke((points[a:b] for a, b in ends.reshape(-1, 2)), style)
        self.name(name, style)

    def fill(self, polygons: Iterable[Floats], style: Fill, name: str = "") -> None:
        self.canvas.fill(map(self.pixels, polygons), style)
        self.name(name, style)

    def mark(self, places: Floats, style: Symbol, name: str) -> None:
        self.canvas.mark(self.pixels(places), style)
        self.name(name, style)

    def name(self, name: str, style: Stroke | Fill | Symbol) -> None:
        if name:
            self.legend[name] = style

    def label(self, labels: Iterable[shapes.Label]) -> None:
        size = _LABEL.size * POINT
        room = self.width / size, self.height / size
        for text, *corner in shapes.placed(labels, self.bounds, *room):
            x, y = self.pixels(np.array(corner))
            backing = shapes.box(x - 2, y - 2, x + _LABEL.width(text) + 1, y + size)
            self.canvas.fill([backing], Fill("white", opacity=0.75))
            self.canvas.write(text, x, y + 0.4 * size, _LABEL)

    def paint(self, content: maps.Map, x_mm: Floats, y_mm: Floats) -> None:
        self.explain(content)
        colors = Image.fromarray(colors_of(content, content.values).astype(np.uint8))
        spread = self._spread(colors, x_mm, y_mm, Image.Resampling.NEAREST)
        self.canvas.image.paste(spread, mask=spread)
        for region in content.regions:
            self._tint(region, x_mm, y_mm)

    def _tint(self, region: maps.Region, x_mm: Floats, y_mm: Floats) -> None:
        style = Fill(region.color, edge := Stroke(region.color, 0.9), region.opacity)
        inside = Image.fromarray(region.inside.astype(np.float32))
        level = np.asarray(self._spread(inside, x_mm, y_mm, Image.Resampling.BILINEAR)) - 0.5
        if min(level.shape) > 1:
            depth = level / (np.hypot(*np.gradient(level)) + 1e-9)  # pixels inside its edge
            outline = (0.5 + edge.width * POINT / 2 - np.abs(depth)).clip(0, 1)
            cover = np.maximum(outline, np.float32(region.opacity) * (depth > 0))
            mask = Image.fromarray((255 * cover).astype(np.uint8))
            self.canvas.image.paste(region.color, mask=mask)
        self.name(region.name, style)

    def _spread(
        self, grid: Image.Image, x_mm: Floats, y_mm: Floats, resampling: Image.Resampling
    ) -> Image.Image:
        """A regular grid with these centres on the panel's pixels; zero beyond it."""
        left, right = (np.array(self.bounds[:2]) - x_mm[0]) / (x_mm[1] - x_mm[0]) + 0.5
        bottom, top = (np.array(self.bounds[2:]) - y_mm[0]) / (y_mm[1] - y_mm[0]) + 0.5
        size, extent = self.canvas.image.size, (left, top, right, bottom)
        return grid.transform(size, Image.Transform.EXTENT, extent, resampling)


def colors_of(content: maps.Map, values: Floats) -> Floats:
    """Red, green, blue and opacity from 0 to 255, along a new last axis. NaN is clear."""
    places, codes = zip(*content.colors, strict=True)
    stops = np.array([(*ImageColor.getrgb(code), 255) for code in codes])
    shares = (np.arange(_SHADES) + 0.5) / _SHADES
    shades = np.column_stack([np.append(np.interp(shares, places, each), 0) for each in stops.T])
    low, high = content.span
    index = (_SHADES * (values - low) / (high - low)).clip(0, _SHADES - 1)
    return np.asarray(shades.round()[np.nan_to_num(index, nan=_SHADES).astype(int)])
