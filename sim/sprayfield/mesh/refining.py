"""Refining a plan where its mesh is to blame for an error."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.mesh.depth import standing_alone
from sprayfield.mesh.edges import Edges
from sprayfield.mesh.plane import grid_lines
from sprayfield.mesh.sizing import MeshPlan, Zone
from sprayfield.mesh.splitting import Wish

_MOST_PIECES = 4  # that one round cuts an edge into
AIM = 0.7  # of the tolerance
_LEAST_LEFT = 0.17  # of the error, after one round
_EAGER_GOALS, _CHEAP_GROWTH = (0.85, 0.75, 0.65), 1.25
_STEEP, _GROWTH = 6, 2.5  # a fall in blame that marks a singular line, and the grading towards it
_TIE = 0.03  # mirror images are refined together, though rounding ranks them apart


@dataclass(frozen=True, eq=False)
class Blame:
    shares: Floats  # of each edge, in any unit
    excess: float  # the error over its tolerance


def finer(plan: MeshPlan, edges: Edges, blames: Sequence[Blame], room: float) -> MeshPlan:
    """With the fewest new cells that should mend the errors, in ``room`` times as many."""
    lines, group = grid_lines(plan), np.full(len(edges), -1)
    depths = _depths(plan)
    count = len(depths) - 1
    if count:
        upright = edges.axes == 2
        group[upright] = _interval(depths, _unsqueezed_depths(plan, edges)[upright])
    firsts = []
    for axis, along in enumerate(lines or ()):
        firsts.append(count)
        group[edges.axes == axis] = count + _interval(
            along, edges.middles[edges.axes == axis, axis]
        )
        count += len(along) - 1
    # The others go with those straight above and below them, or in an imported solid by themselves.
    free = np.flatnonzero(group < 0)
    places = np.round(edges.middles[free, : 2 if plan.levels else 3], 10)
    _, first, number = np.unique(places, axis=0, return_index=True, return_inverse=True)
    group[free], leaders = count + number, free[first]

    costs = np.bincount(group, minlength=count + len(leaders)).astype(float)
    # Splitting multiplies the cells along each of a grid's axes, and otherwise in plan or in space.
    way = np.zeros(len(costs), int)
    way[group] = np.where(group < count, edges.axes, 0)
    powers = np.where(np.arange(len(costs)) < count, 1, 2 if plan.levels else 3)
    needs = np.array([_needed(blame) for blame in blames])
    # A round costs a whole solve, so it mends more than it must while that adds few cells.
    tries = [(np.maximum(needs, more), min(room, _CHEAP_GROWTH)) for more in _EAGER_GOALS]
    for goals, most in [*tries, *((zeal * needs, room) for zeal in np.linspace(1, 0.05, 20))]:
        each = [_pieces(b, group, costs * powers, g) for b, g in zip(blames, goals, strict=True)]
        pieces: Ints = np.array(each).max(axis=0)
        before, after = (np.bincount(way, costs * times) for times in (1, pieces**powers))
        if (after[before > 0] / before[before > 0]).prod() <= most:
            break
    shares = sum(
        np.bincount(group, b.shares * b.excess / (b.shares.sum() or 1), len(costs)) for b in blames
    )
    assert isinstance(shares, np.ndarray)
    plan = replace(plan, levels=_in_layers(plan, _split(depths, pieces, shares)))
    if lines:
        x, y = (_split(at, pieces[n:], shares[n:]) for at, n in zip(lines, firsts, strict=True))
        return replace(plan, lines=(tuple(x.tolist()), tuple(y.tolist())))
    marked = np.flatnonzero(pieces[count:] > 1)
    return _with_wishes(plan, edges, leaders[marked], pieces[count:][marked])


def evenly_finer(plan: MeshPlan, room: float) -> Iterator[MeshPlan]:
    """The last resorts where cells cannot be split singly, as in a lone disc."""
    if not (plan.imported or grid_lines(plan)):
        yield halved(plan)
        yield plan.in_plane_times(min(room, _MOST_PIECES) ** 0.5)


def halved(plan: MeshPlan) -> MeshPlan:
    """With every cell half as long."""

    def halve(lines: Floats) -> Floats:
        return np.union1d(lines, (lines[1:] + lines[:-1]) / 2)

    plan = replace(plan, levels=_in_layers(plan, halve(_depths(plan))))
    if lines := grid_lines(plan):
        return replace(
            plan, lines=(tuple(halve(lines[0]).tolist()), tuple(halve(lines[1]).tolist()))
        )
    return plan.in_plane_times(2)


def _needed(blame: Blame) -> float:
    """The share of the error to mend: in steps, so that the solver's own error does not decide."""
    excess = 2 ** (np.ceil(2 * np.log2(blame.excess)) / 2 - 0.25)
    return float(1 - np.clip(AIM / excess, _LEAST_LEFT, 0.5))


def _pieces(blame: Blame, group: Ints, costs: Floats, goal: float) -> Ints:
    """Into how many each group's edges are cut. An error is taken to go with the length squared."""
    shares = np.bincount(group, blame.shares, len(costs))
    gains = shares[:, None] * -np.diff(np.arange(1, _MOST_PIECES + 1) ** -2.0)
    merits = gains / np.maximum(costs, 1)[:, None]
    order = np.argsort(-merits, axis=None)
    last = order[np.searchsorted(np.cumsum(gains.ravel()[order]), goal * shares.sum())]
    return np.asarray(1 + (merits > (1 - _TIE) * merits.ravel()[last]).sum(axis=1))


def _interval(lines: Floats, places: Floats) -> Ints:
    return np.clip(np.searchsorted(lines, places) - 1, 0, len(lines) - 2)


def _unsqueezed_depths(plan: MeshPlan, edges: Edges) -> Floats:
    """A low part that stands alone has its layer's planes, squeezed to its height."""
    depths, thickness = -edges.middles[:, 2], -plan.levels[0][-1]
    alone = standing_alone(plan.layers)
    scales = [thickness / p.thickness if p.thickness and p.name in alone else 1 for p in plan.parts]
    return thickness - (thickness - depths) * np.array(scales)[edges.parts]


def _split(lines: Floats, pieces: Ints, shares: Floats) -> Floats:
    """Into equal pieces; but where the blame falls off steeply to one side, towards the other."""
    lengths, found = np.diff(lines), [lines]
    padded = np.pad(shares[: len(lengths)], 1, constant_values=np.inf)
    for cell in np.flatnonzero(pieces[: len(lengths)] > 1):
        before, own, after = padded[cell : cell + 3]
        way = 1 if before < after else -1
        steep = min(before, after) * _STEEP < min(own, 2 * max(before, after))
        growth = _GROWTH if steep and lengths[cell] < 1.5 * lengths[cell - way] else 1.0
        sizes = growth ** np.arange(pieces[cell])[::-way]
        found.append(lines[cell] + lengths[cell] * np.cumsum(sizes[:-1]) / sizes.sum())
    return np.sort(np.concatenate(found))


def _depths(plan: MeshPlan) -> Floats:
    return np.array([0.0, *(-z for levels in plan.levels for z in levels[1:])])


def _in_layers(plan: MeshPlan, depths: Floats) -> tuple[tuple[float, ...], ...]:
    within = (depths[(depths >= -z[0]) & (depths <= -z[-1])] for z in plan.levels)
    return tuple(tuple((-each).tolist()) for each in within)


def _with_wishes(plan: MeshPlan, edges: Edges, marked: Ints, pieces: Ints) -> MeshPlan:
    vectors, dimension = np.abs(edges.vectors[marked]), 2 if plan.levels else 3
    lengths = np.linalg.norm(vectors, axis=1)
    reach = 0.45 * vectors + 1e-3 * lengths[:, None]
    low, high = ((edges.middles[marked] + way * reach)[:, :dimension].tolist() for way in (-1, 1))
    asked = zip(low, high, edges.axes[marked].tolist(), (lengths / pieces).tolist(), strict=True)
    wishes = [Wish(tuple(a), tuple(b), axis, size) for a, b, axis, size in asked]
    if plan.imported:
        return replace(plan, wishes=(*plan.wishes, *wishes))
    zones = (Zone((w.low[0], w.low[1], w.high[0], w.high[1]), w.size) for w in wishes)
    return replace(plan, zones=(*plan.zones, *zones))
