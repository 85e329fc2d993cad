"""Footprints, sources and parts as lines to draw, in millimetres."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sprayfield.arrays import Floats, Point
from sprayfield.case import Case
from sprayfield.case.values import Disc, Outline, Part, PowerMap, Source
from sprayfield.output.wording import short
from sprayfield.results.result import Layout

type Bounds = tuple[float, float, float, float]

_MOST_BLOCKS = 300  # a power map with more is drawn as its bounding box
_MOST_LABELS = 150
_LETTER_WIDTH, _LINE_HEIGHT = 0.62, 1.45  # in font sizes


class Label(NamedTuple):
    text: str
    box: Bounds  # of the thing that it names


def rims(layout: Layout) -> Floats:
    return joined(rim for footprint in layout.footprints for rim in footprint.rims_mm)


def source_outlines(case: Case, source: Source) -> list[Floats]:
    shape = source.shape
    if shape is None:
        return [part_outline(case, part) for part in case.parts if part.name in source.parts]
    if not isinstance(shape, PowerMap):
        return [_outline(shape)]
    if 0 < len(shape.names) <= _MOST_BLOCKS:
        return [box(*block) for block in 1e3 * shape.bounds]
    return [_bounding_box(1e3 * shape.bounds.reshape(-1, 2))]


def source_labels(case: Case, sources: Iterable[Source], blocks: bool = False) -> list[Label]:
    """With ``blocks``, a floorplan is named block by block."""
    labels: list[Label] = []
    for source in sources:
        outlines = source_outlines(case, source)
        names = source.shape.names if blocks and isinstance(source.shape, PowerMap) else ()
        if len(names) != len(outlines):
            names, outlines = (source.name,), [np.concatenate(outlines)]
        labels += map(Label, names, (bounds_of(outline, 0.0) for outline in outlines))
    return labels


def placed(
    labels: Iterable[Label], view: Bounds, width: float, height: float
) -> Iterator[tuple[str, float, float]]:
    """The top left corner of each name that fits in its box, clear of the names before it.

    ``width`` and ``height`` are the view's, in font sizes.
    """
    across, up = (view[1] - view[0]) / width, _LINE_HEIGHT * (view[3] - view[2]) / height
    taken: list[Bounds] = []
    for name, (left, right, bottom, top) in labels:
        end = left + across * (_LETTER_WIDTH * len(text := short(name)) + 0.4)
        for below in (top - up, top - 2 * up, top - 3 * up):
            free = not any(
                left < r and end > s and below < t - 1e-6 * up and below + up > b + 1e-6 * up
                for s, r, b, t in taken
            )
            if free and end <= right and below >= bottom and len(taken) < _MOST_LABELS:
                taken.append((left, end, below, below + up))
                yield text, left + 0.3 * across, below + 0.8 * up
                break


def part_outline(case: Case, part: Part) -> Floats:
    """A part of an imported mesh is drawn as its bounding box."""
    if part.outline is not None:
        return _outline(part.outline)
    return _bounding_box(part_points(case, part)[:, :2])


def part_points(case: Case, part: Part) -> Floats:
    """The vertices of a part of an imported mesh."""
    mesh = case.mesh.imported
    assert mesh is not None
    cells = mesh.cells[np.isin(mesh.tags, part.tags)] if part.tags else mesh.cells
    return 1e3 * mesh.points[np.unique(cells)]


def joined(lines: Iterable[Floats]) -> Floats:
    """One (2, n) line with gaps, which draws far faster than many short ones."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap, *(piece for line in lines for piece in (line, gap))]).T


def face_bounds(layout: Layout, margin: float = 0.0) -> Bounds:
    return bounds_of(layout.face_edges_mm.reshape(-1, 2), margin)


def pixel_edges(centres: Floats) -> Floats:
    step = centres[1] - centres[0]
    return np.append(centres, centres[-1] + step) - step / 2


def aspect(bounds: Bounds) -> float:
    return (bounds[3] - bounds[2]) / (bounds[1] - bounds[0])


def bounds_of(points: Floats, margin: float) -> Bounds:
    """Left, right, bottom and top, widened by a share of the longer side."""
    pad = margin * np.ptp(points, axis=0).max()
    (left, bottom), (right, top) = points.min(axis=0) - pad, points.max(axis=0) + pad
    return float(left), float(right), float(bottom), float(top)


def _outline(outline: Outline) -> Floats:
    if isinstance(outline, Disc):
        return 1e3 * _circle(outline.center, outline.diameter / 2)
    return 1e3 * box(*outline.bounds)


def _circle(center: Point, radius: float) -> Floats:
    angles = np.linspace(0, 2 * np.pi, 73)
    return center + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def box(left: float, bottom: float, right: float, top: float) -> Floats:
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])


def _bounding_box(points: Floats) -> Floats:
    return box(*points.min(axis=0), *points.max(axis=0))
