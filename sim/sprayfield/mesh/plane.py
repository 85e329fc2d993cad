"""Quadrilateral meshes of the plane that follow every part's outline."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.case.values import Disc, Outline, Rectangle
from sprayfield.mesh.fins import lines_within
from sprayfield.mesh.grading import Grading, distinct
from sprayfield.mesh.paving import SIDES_OF_A_CIRCLE, pave
from sprayfield.mesh.size_limit import check_cell_count
from sprayfield.mesh.sizing import MeshPlan

_MOST_UNIFORM_DISC_CELLS = 12_000  # beyond this, local refinement pays for a general mesher


@dataclass(frozen=True, eq=False)
class PlaneMesh:
    points: Floats
    quads: Ints
    tags: Ints | None = None  # of an imported outline
    lines: tuple[Floats, Floats] | None = None  # of a grid, whose cells run along x first


def plane_mesh(plan: MeshPlan) -> PlaneMesh:
    if lines := grid_lines(plan):
        x, y = lines
        check_cell_count(plan.slabs * (len(x) - 1) * (len(y) - 1))
        points = np.stack(np.meshgrid(x, y), axis=-1)
        numbers = np.arange(len(x) * len(y)).reshape(len(y), len(x))
        return PlaneMesh(points.reshape(-1, 2), _quads(numbers), lines=lines)
    outlines = _outlines(plan)
    check_cell_count(plan.slabs * _estimate(plan, outlines))
    disc, *others = outlines
    if isinstance(disc, Disc) and not others:
        size = min(
            [plan.finest_zone, *(size for _, size in plan.edges), *(s.size for s in plan.hot_spots)]
        )
        uniform = 2 * disc.area / size**2
        if uniform <= max(_MOST_UNIFORM_DISC_CELLS, 4 * _estimate(plan, [disc])):
            return _disc(disc, size, plan.refinement)
    return PlaneMesh(*pave(plan, outlines))


def _outlines(plan: MeshPlan) -> list[Outline]:
    return list({outline: None for part in plan.parts for outline in part.footprints})


def _estimate(plan: MeshPlan, outlines: list[Outline]) -> float:
    zones = [
        (z.bounds[2] - z.bounds[0]) * (z.bounds[3] - z.bounds[1]) / z.size**2 for z in plan.zones
    ]
    return max([*zones, *(outline.area / plan.coarsest**2 for outline in outlines)])


def grid_lines(plan: MeshPlan) -> tuple[Floats, Floats] | None:
    """Along x and along y; None if the solid fits no grid."""
    if plan.lines:
        return np.array(plan.lines[0]), np.array(plan.lines[1])
    outlines, axes = _outlines(plan), []
    if plan.imported or not all(isinstance(outline, Rectangle) for outline in outlines):
        return None
    for axis in (0, 1):
        stretches = [(zone.bounds[axis], zone.bounds[axis + 2], zone.size) for zone in plan.zones]
        edges = [*plan.edges, *((spot.block, spot.size) for spot in plan.hot_spots)]
        stretches += [(x, x, size) for edge, size in edges for x in edge.bounds[axis::2]]
        grading = Grading(stretches, plan.growth, plan.coarsest)
        breaks = distinct(x for outline in outlines for x in outline.bounds[axis::2])
        for fins in (part.fins for part in plan.parts if part.fins):
            breaks = np.union1d(breaks, lines_within(fins, axis, breaks, plan.refinement))
        optional = [x for spot in plan.hot_spots for x in spot.block.bounds[axis::2]]
        optional += [x for bounds in plan.source_edges for x in bounds[axis::2]]
        axes.append((grading, grading.with_optional(breaks, optional)))
    check_cell_count(plan.slabs * math.prod(grading.count(breaks) for grading, breaks in axes))
    x, y = (grading.lines(breaks) for grading, breaks in axes)
    return x, y


def _quads(numbers: Ints) -> Ints:
    corners = [numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]]
    return np.stack(corners, axis=-1).reshape(-1, 4)


def _disc(disc: Disc, size: float, refinement: float) -> PlaneMesh:
    """A rounded square with rings round it. The outer polygon has the disc's area."""
    radius = disc.diameter / 2
    side = 2 * math.ceil(max(math.pi * radius / 4 / size, refinement * SIDES_OF_A_CIRCLE / 8))
    u, v = np.meshgrid(*[np.linspace(-1, 1, side + 1)] * 2)
    core = 0.62 * radius * np.stack([u * (1 - 0.16 * v**2), v * (1 - 0.16 * u**2)], axis=-1)
    numbers = np.arange((side + 1) ** 2).reshape(side + 1, side + 1)
    border = np.concatenate(
        [numbers[0, :-1], numbers[:-1, -1], numbers[-1, :0:-1], numbers[:0:-1, 0]]
    )
    step = 2 * math.pi / len(border)
    angles = step * np.arange(len(border)) - 0.75 * math.pi
    rim = (
        radius
        * math.sqrt(step / math.sin(step))
        * np.column_stack([np.cos(angles), np.sin(angles)])
    )
    core = core.reshape(-1, 2)
    shares = np.linspace(0, 1, math.ceil(side / 4) + 2)[1:, None, None]
    rings = (1 - shares) * core[border] + shares * rim
    ring_numbers = np.vstack(
        [border, len(core) + np.arange(rings[..., 0].size).reshape(len(rings), -1)]
    )
    closed = np.column_stack([ring_numbers, ring_numbers[:, 0]])
    points = np.vstack([core, rings.reshape(-1, 2)]) + disc.center
    return PlaneMesh(points, np.vstack([_quads(numbers), _quads(closed.T)]))
