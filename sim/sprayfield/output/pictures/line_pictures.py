"""Line plots by Matplotlib. This avoids pyplot, which is slow to load and keeps state."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sprayfield.output import plots
from sprayfield.output.html.page import GREY, RED
from sprayfield.output.pictures.canvas import DPI, WIDTH, write_png
from sprayfield.output.wording import short

INCHES = WIDTH / DPI

_STYLE = {
    "text.parse_math": False,  # a $ in a user's name is a dollar sign
    "text.hinting": "no_hinting",
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "font.size": 10,
    "svg.fonttype": "none",  # text stays text, for an editor
    "pdf.fonttype": 42,  # which journals ask for
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, path: Path) -> None:
    if path.suffix == ".png":
        figure.set_dpi(DPI)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        write_png(Image.fromarray(np.asarray(canvas.buffer_rgba())), path)
    else:
        figure.savefig(path)


@contextmanager
def picture(path: Path, title: str, height: float) -> Iterator[Figure]:
    """A figure that lays itself out, saved when the block ends."""
    with house_style():
        figure = Figure(figsize=(INCHES, height), layout="constrained")
        figure.suptitle(short(title, 78), fontsize=11, fontweight="bold")
        yield figure
        save(figure, path)


def draw_lines(plot: plots.LinePlot, title: str, path: Path) -> None:
    heights = [3.0] + [1.4] * (len(plot.panels) - 1)
    with picture(path, title, sum(heights) + 0.9) as figure:
        column = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        for axes, panel in zip(column, plot.panels, strict=True):
            axes.set_prop_cycle(color=panel.colors)
            for name, y in panel.lines.items():
                marker = "o" if plot.markers else ""
                axes.plot(*plots.thinned(plot.x, y), marker=marker, ms=4, label=short(name))
            for name, x in plot.events.items():
                label = textwrap.fill(name, 18) if axes is column[0] else None
                axes.axvline(x, color=RED, lw=1, dashes=(4, 2), label=label)
            axes.set_ylabel(panel.y_title)
            axes.grid(color="#e8ecf0")
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        column[-1].set_xlabel(plot.x_title)
