"""Boiling curves as a figure for a paper."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from sprayfield.arrays import Floats
from sprayfield.output.boiling_curves import BoilingCurves, Summary, heat_flux_W_m2
from sprayfield.output.html.page import GREY, PALETTE
from sprayfield.output.pictures.line_pictures import INCHES, house_style, save
from sprayfield.output.wording import counted, number, short

_CM2 = 1e-4  # m2
_DASHES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))
_SYMBOLS = "os^Dv<>ph"
_NEAR_CHF = 1.01  # a CHF load factor
_LEGEND_ROWS = 22
_KEYS = _FIRST_CHF, _PAST_CHF = "First CHF", "Past CHF: a best case"


def draw_boiling_curves(content: BoilingCurves, paths: Iterable[Path]) -> None:
    first = next(iter(content.curves.values()))[0]
    with house_style():
        figure = Figure(figsize=(INCHES, 5), layout="constrained")
        axes = figure.subplots()
        axes.set_title(textwrap.fill(short(first["name"], 150), 70))
        for index, (label, summaries) in enumerate(content.curves.items()):
            dash, color = divmod(index, len(PALETTE))
            style = {"color": PALETTE[color], "ls": _DASHES[dash]}
            _draw_curve(axes, content, label or "Model", summaries, style)
        _draw_measured(axes, content, first)
        axes.set(xlabel=content.against.title_text, ylabel="Heat flux (W/cm²)")
        axes.grid(color="#e8ecf0", which="both")
        notes = [f"Means over the {number(first['face_area_mm2'], 'mm²')} of the sprayed face."]
        if not content.log:
            axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
        elif hidden := _make_logarithmic(axes):
            notes.append(f"Not above zero, and so left out: {counted(hidden, 'point')}.")
        figure.supxlabel(" ".join(notes), size=8.5, color=GREY)
        lines, labels = axes.get_legend_handles_labels()
        entries = dict(sorted(zip(labels, lines, strict=True), key=lambda e: e[0] in _KEYS))
        columns = -(-len(entries) // _LEGEND_ROWS)
        handles, names = list(entries.values()), list(entries)
        axes.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
        for path in paths:
            save(figure, path)
            figure.set_layout_engine("none")  # once is enough


def _draw_curve(
    axes: Axes, content: BoilingCurves, label: str, summaries: Sequence[Summary], style: dict
) -> None:
    def points(chosen: Iterable[Summary]) -> Floats:
        rows = [
            (each["surface"]["mean_C"] - content.against.zero_C(each), _CM2 * flux)
            for each in chosen
            if (flux := heat_flux_W_m2(each)) is not None
        ]
        return np.reshape(rows, (-1, 2)).T

    ordered = sorted(summaries, key=lambda each: each["load_factor"])
    sound = [each for each in ordered if each["status"] == "ok"]
    axes.plot(*points(sound), marker=".", label=label, **style)
    if past := [each for each in ordered if each["status"] == "past_chf"]:
        axes.plot(*points(past), "x", color=style["color"])
        axes.plot([], [], "x", color="black", label=_PAST_CHF)
    factor = ordered[0]["first_chf"]["load_factor"]
    if sound and factor and factor <= _NEAR_CHF * sound[-1]["load_factor"]:
        axes.plot(*points(sound[-1:]), "*", color=style["color"], mec="k", ms=13, gid="first-chf")
        axes.plot([], [], "*", color="white", mec="k", ms=13, label=_FIRST_CHF)


def _draw_measured(axes: Axes, content: BoilingCurves, summary: Summary) -> None:
    if (measured := content.measured) is None:
        return
    x = measured.wall_C - content.against.zero_C(summary)
    flux = _CM2 * measured.load * (1 if measured.per_area else 1e6 / summary["face_area_mm2"])
    tests, several = np.array(measured.tests), len(set(measured.tests)) > 1
    for test, symbol, color in zip(dict.fromkeys(measured.tests), cycle(_SYMBOLS), cycle(PALETTE)):
        label = f"Measured, {short(test, 18)}" if test else "Measured"
        chosen, edge = tests == test, color if several else "black"
        axes.plot(x[chosen], flux[chosen], symbol, mfc="none", mec=edge, ms=5, label=label)


def _make_logarithmic(axes: Axes) -> int:
    """Returns how many points that hides. With none left, the axes stay linear."""
    data = [np.asarray(line.get_xydata()) for line in axes.lines if not line.get_gid()]
    shown = (np.concatenate(data) > 0).all(axis=1)
    if not shown.any():
        return 0
    for line in axes.lines:
        points = np.asarray(line.get_xydata())
        line.set_data(*points[(points > 0).all(axis=1)].T)
    axes.set(xscale="log", yscale="log")
    axes.relim()
    axes.autoscale_view()
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        steps = (1,) if high > 300 * low else (1, 2, 5) if high > 6 * low else range(1, 10)
        axis.set_major_locator(LogLocator(subs=tuple(steps)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    return int((~shown).sum())
