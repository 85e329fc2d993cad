"""The structured mesh a user would write for rectangular parts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reference.problem import Box, Problem
from reference.spray import Array, Indices, Mask

# Metres. One sheet of cells stands for a contact resistance, and is too thin to do anything else.
CONTACT = 1e-8


@dataclass(frozen=True)
class Grid:
    cell_size: float
    sheets: tuple[int, ...]  # the sprayed layer's cells by relative depth, from the face down
    sheets_below: int = 1  # equal ones, in each other layer
    hot_spot: int = 1  # divides the cell size across the most intense source


def levels(problem: Problem) -> list[float]:
    """The height of each layer's top, and of the last one's bottom."""
    return (-np.cumsum([0, *(layer.thickness for layer in problem.layers)])).tolist()


def grid_lines(problem: Problem, grid: Grid) -> list[Array]:
    """In x, y and z, with one on every edge of every part and source."""
    boxes = [part.box for layer in problem.layers for part in layer.parts]
    boxes += [source.box for source in problem.sources]
    corners = np.vstack([[box.low, box.high] for box in boxes])
    hot = max(problem.sources, key=lambda source: source.power / source.box.size.prod()).box
    x, y = (
        _subdivide(np.unique(corners[:, k].round(9)), grid, hot.low[k], hot.high[k]) for k in (0, 1)
    )
    z = [0.0]
    for layer, (top, bottom) in zip(problem.layers, pairwise(levels(problem)), strict=True):
        if any(part.contact_resistance for part in layer.parts):
            z.append(top - CONTACT)
        depths = np.cumsum(grid.sheets if top == 0 else [1] * grid.sheets_below)
        z.extend(z[-1] + (bottom - z[-1]) * depths / depths[-1])
    return [x, y, np.array(z[::-1])]


def hexahedra(problem: Problem, grid: Grid) -> tuple[Array, Indices]:
    """Points and cells. A cell's first corner is its lowest, and its last its highest."""
    points = np.stack(np.meshgrid(*grid_lines(problem, grid), indexing="ij"), axis=-1)
    numbers = np.arange(points.size // 3).reshape(points.shape[:3])
    ends = slice(None, -1), slice(1, None)
    cells = np.stack([numbers[i, j, k].ravel() for k in ends for j in ends for i in ends], axis=1)
    points = points.reshape(-1, 3)
    solid = conductivities(problem, points[cells].mean(axis=1)).any(axis=1)
    used, cells = np.unique(cells[solid], return_inverse=True)
    return points[used], cells.reshape(-1, 8)


def _subdivide(breaks: Array, grid: Grid, hot_from: float, hot_to: float) -> Array:
    pieces = []
    for start, end in pairwise(breaks):
        size = grid.cell_size / (grid.hot_spot if hot_from < (start + end) / 2 < hot_to else 1)
        count = math.ceil((end - start) / size - 1e-6)
        pieces.append(np.linspace(start, end, count, endpoint=False))
    return np.concatenate([*pieces, breaks[-1:]])


def within(points: Array, box: Box, top: float, bottom: float) -> Mask:
    plan, z = points[:, :2], points[:, 2]
    return ((box.low < plan) & (plan < box.high)).all(axis=1) & (bottom < z) & (z < top)


def conductivities(problem: Problem, midpoints: Array) -> Array:
    """The x, y and z conductivity of the cells with these midpoints; zero outside every part."""
    values = np.zeros_like(midpoints)
    for layer, (top, bottom) in zip(problem.layers, pairwise(levels(problem)), strict=True):
        for part in layer.parts:
            values[within(midpoints, part.box, top, bottom)] = part.conductivity
            if part.contact_resistance:
                sheet = within(midpoints, part.box, top, top - CONTACT)
                values[sheet] = CONTACT / part.contact_resistance
    return values
