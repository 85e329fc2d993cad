"""Quadrature for functions that jump across conics, on cells that ignore those conics.

A cut cell is swept by straight lines that cross the rims as squarely as they can. Each line is
split where it meets a rim, and the sweep is split where a rim leaves through the lines' ends,
touches a line or crosses another rim. The points follow a rim as it moves.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import expand, run_starts
from sprayfield.geometry.cells import CellPoints, Cells
from sprayfield.geometry.conics import Conics, excess, is_inside, line_roots, rim_crossings
from sprayfield.geometry.elements import QUAD, gauss
from sprayfield.geometry.vectors import columns, cross, pick

_WIDEST_PATCH = 0.5  # in radii of a conic that it meets; wider ones are quartered
_FINEST_DETAIL = 0.03  # radii
# The points in a patch go as the square of its cuts. With more than this many it is made small,
# and then cut only where the function jumps by this share of itself.
_CROWD, _CROWDED_PATCH, _NOTABLE_JUMP = 8, 0.08, 0.2
_MOST_MEETING_RIMS = 6  # with more, the pieces are small enough already
_SHORTEST_PIECE = 1e-10
_QUARTERS = QUAD.linear(QUAD.nodes)[QUAD.children]  # (quarter, its corner, the whole's corner)
_TURNED = [0, 3, 2, 1]

type Coarseness = Callable[[Floats], Mask]  # of patches (2, corners, n)


@dataclass(frozen=True, eq=False)
class _Patches:
    """Quadrilateral pieces of cells. A triangle has its last corner twice."""

    cell: Ints
    corners: Floats  # (4, corners, n): x, y and the two reference coordinates in the cell

    @staticmethod
    def covering(cells: Cells) -> _Patches:
        order = [0, 1, 2, 2] if cells.element.simplex else [0, 1, 2, 3]
        reference = cells.element.vertices[order].T[..., None].repeat(len(cells), axis=2)
        return _Patches(
            np.arange(len(cells)), np.vstack([columns(cells.corners)[:, order], reference])
        )

    def __getitem__(self, keep: Mask) -> _Patches:
        return _Patches(self.cell[keep], pick(self.corners, keep))

    def quartered(self) -> _Patches:
        """All the first quarters, then all the second ones."""
        corners = np.concatenate([quarter @ self.corners for quarter in _QUARTERS], axis=2)
        return _Patches(np.tile(self.cell, 4), corners)


def cut_quadrature(
    cells: Cells,
    rims: Conics,
    details: Floats | None = None,
    jumps: Floats | None = None,
    too_coarse: Coarseness | None = None,
) -> CellPoints:
    """Points and weights over plane cells, whose rules straddle no rim but a faint one in a crowd.

    Within each rim the function changes over ``details`` (rims, 2), in radii along its two axes.
    It gains about ``jumps`` on the way in. Patches that are ``too_coarse`` are quartered as well.
    """
    details = np.full((len(rims), 2), np.inf) if details is None else details
    details = columns(np.maximum(details, _FINEST_DETAIL))
    jumps = np.ones(len(rims)) if jumps is None else jumps
    patches, pieces = _Patches.covering(cells), []
    patch, rim = rims.index.overlapping(*cells.extents)
    beneath = np.zeros(len(cells))  # the jumps of rims that hold a patch, and are no longer paired
    crowded = np.zeros(len(cells), bool)
    while count := len(patches.cell):
        unit = rims.normalize(rim, pick(patches.corners[:2], patch))
        near = np.flatnonzero(~_plainly_outside(unit))
        patch, rim, unit = patch[near], rim[near], pick(unit, near)
        spans = np.ptp(unit, axis=1) / np.maximum(unit[2].min(axis=0), 1e-30)
        rough = _too_wide(unit, spans, pick(details, rim))
        inside = is_inside(unit)
        held, touched = inside.all(axis=0), inside.any(axis=0)
        cut, apart = touched & ~held, np.flatnonzero(~touched)
        sides = pick(unit, apart)
        cut[apart[rim_crossings(sides, sides[:, [1, 2, 3, 0]])[0]]] = True

        crowded |= np.bincount(patch, cut, count) > _CROWD
        level = beneath + np.bincount(patch, jumps[rim] * (held + cut / 2), count)
        faint = crowded[patch] & cut & (np.abs(jumps[rim]) < _NOTABLE_JUMP * level[patch])
        wide = np.bincount(patch, rough | faint & (spans.max(axis=0) > _CROWDED_PATCH), count) > 0
        if too_coarse:
            wide |= too_coarse(patches.corners[:2])
        cut &= ~wide[patch] & ~faint
        if not wide.all():
            pieces.append(
                _integrate(patches[~wide], np.cumsum(~wide)[patch[cut]] - 1, pick(unit, cut))
            )

        done = held & ~rough
        beneath = np.tile((beneath + np.bincount(patch, jumps[rim] * done, count))[wide], 4)
        crowded, kept = np.tile(crowded[wide], 4), wide[patch] & ~done
        patch = (np.cumsum(wide)[patch[kept]] - 1 + wide.sum() * np.arange(4)[:, None]).ravel()
        rim, patches = np.tile(rim[kept], 4), patches[wide].quartered()
    return CellPoints.join(*pieces) if pieces else cells.quadrature()


def _plainly_outside(unit: Floats) -> Mask:
    """Whether all corners lie beyond one side of the square round the circle."""
    plan, depth = unit[:2], unit[2]
    return np.asarray(((plan > depth).all(axis=1) | (plan < -depth).all(axis=1)).any(axis=0))


def _too_wide(unit: Floats, spans: Floats, details: Floats) -> Mask:
    # Far from its tips, a slender conic is two straight lines, however many radii apart.
    to_tip = 1 - np.abs(unit[0] / np.maximum(unit[2], 1e-30)).max(axis=0)
    bent = spans[0] > 0.1 * to_tip
    bulky = (spans[::2] > _WIDEST_PATCH).any(axis=0) | bent & (spans[1] > _WIDEST_PATCH)
    return np.asarray(bulky | (spans[:2] > details).any(axis=0))


def grid_quadrature(cells: Cells, x_lines: Floats, y_lines: Floats) -> CellPoints:
    """The same for a function that jumps across the lines of a rectangular grid."""
    patches = _Patches.covering(cells)
    owners, frames = [], []
    for along, lines in zip(patches.corners, (x_lines, y_lines), strict=False):
        first = np.searchsorted(lines, along.min(axis=0), "right")
        counts = np.maximum(np.searchsorted(lines, along.max(axis=0), "left") - first, 0)
        patch, offset = expand(counts)
        # A frame in which the line lies where the unit circle crosses the first axis.
        unit = 1 + (along[:, patch] - lines[first[patch] + offset]) / np.ptp(along, axis=0)[patch]
        owners.append(patch)
        frames.append(np.array([unit, np.zeros_like(unit), np.ones_like(unit)]))
    patch = np.concatenate(owners)
    by_patch = np.argsort(patch, kind="stable")
    return _integrate(patches, patch[by_patch], pick(np.concatenate(frames, axis=2), by_patch))


def _integrate(patches: _Patches, patch: Ints, frames: Floats) -> CellPoints:
    """Each cut has its ``patch``, in order, and that one's corners as its rim sees them."""
    counts = np.bincount(patch, minlength=len(patches.cell))
    turn = _better_turned(len(counts), patch, frames)
    corners = np.where(turn, patches.corners[:, _TURNED], patches.corners)
    frames = np.where(turn[patch], frames[:, _TURNED], frames)

    exits = rim_crossings(frames[:, [0, 3]], frames[:, [1, 2]])
    bends = (exits, _tangents(frames), _meetings(frames, patch, counts))
    cut, u = np.concatenate([c for c, _ in bends]), np.concatenate([u for _, u in bends])
    owner, u, line_weight = _gauss_between(len(counts), patch[cut], u)

    line, offset = expand(counts[owner])
    cut = (np.cumsum(counts) - counts)[owner[line]] + offset
    crossing, v = rim_crossings(*_line_ends(pick(frames, cut), u[line]))
    line, v, point_weight = _gauss_between(len(u), line[crossing], v)

    corners = pick(corners, owner)
    start, end = _line_ends(corners, u)
    along = end - start
    # The area element is linear along a line.
    near = cross(corners[:2, 1] - corners[:2, 0], along[:2]) * line_weight
    far = cross(corners[:2, 2] - corners[:2, 3], along[:2]) * line_weight
    weight = np.abs(near[line] + v * (far - near)[line]) * point_weight
    points = pick(start, line) + v * pick(along, line)
    return CellPoints(patches.cell[owner][line], points[2:].T, points[:2].T, weight)


def _better_turned(count: int, patch: Ints, frames: Floats) -> Mask:
    """Whether lines along the first side cross the rims more squarely than along the second."""
    rises = np.abs(np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) @ excess(frames, frames))
    worst = np.ones((2, count))
    for least, shares in zip(worst, rises / (rises.sum(axis=0) + 1e-300), strict=True):
        np.minimum.at(least, patch, shares)
    return np.asarray(worst[0] > worst[1] + 1e-9)


def _line_ends(corners: Floats, u: Floats) -> tuple[Floats, Floats]:
    a, b, c, d = corners.swapaxes(0, 1)
    return a + u * (b - a), d + u * (c - d)


def _tangents(frames: Floats) -> tuple[Ints, Floats]:
    """Where in the sweep a line just touches the rim of a cut. Exact in a parallelogram."""
    a, b, c, d = frames.swapaxes(0, 1)
    along = (c + d - a - b) / 2
    # A line touches the rim where its own three coefficients are a point of the rim.
    first, last = (cross(middle, along) / 2 for middle in (a + d, b + c))
    u = np.array(line_roots(first, last - first))
    with np.errstate(invalid="ignore", divide="ignore"):
        v = -(excess(a, along) + u * excess(b - a, along)) / excess(along, along)
    touches = (u > 0) & (u < 1) & (v > 0) & (v < 1)
    return np.nonzero(touches)[1], u[touches]


def _meetings(frames: Floats, patch: Ints, counts: Ints) -> tuple[Ints, Floats]:
    """Where in the sweep two rims cross, by Newton's method. A wrong answer costs only points."""
    later = np.cumsum(counts)[patch] - 1 - np.arange(len(patch))
    cut, offset = expand(later * (counts[patch] <= _MOST_MEETING_RIMS))
    if not len(cut):
        return cut, np.empty(0)
    a, b, c, d = pick(frames, np.array([cut, cut + 1 + offset])).swapaxes(0, 1)
    u = v = np.full(len(cut), 0.5)
    first, second, twist = b - a, d - a, a - b + c - d
    for _ in range(4):
        along_u, along_v = first + v * twist, second + u * twist
        point = a + u * first + v * along_v
        level, by_u, by_v = excess(point, point) / 2, excess(point, along_u), excess(point, along_v)
        scale = cross(by_u, by_v) + 1e-30
        u = np.clip(u - cross(level, by_v) / scale, -1, 2)
        v = np.clip(v - cross(by_u, level) / scale, -1, 2)
    within = (u > 0) & (u < 1) & (v > 0) & (v < 1)
    return cut[within], u[within]


def _gauss_between(count: int, row: Ints, splits: Floats) -> tuple[Ints, Floats, Floats]:
    """Gauss rules on [0, 1] in each row, split as given: each point's row, place and weight."""
    row, ends = np.append(row, np.arange(count)), np.append(splits, np.ones(count))
    order = np.argsort(2 * row + ends)
    row, ends = row[order], ends[order]
    starts = np.append(0, ends)[:-1] * ~run_starts(row)
    piece = np.flatnonzero(ends - starts > _SHORTEST_PIECE)
    starts, lengths = starts[piece], (ends - starts)[piece]
    points, weights = (each[:, None] for each in gauss(3))
    return (
        np.repeat(row[piece], 3),
        (starts + lengths * points).T.ravel(),
        (lengths * weights).T.ravel(),
    )
