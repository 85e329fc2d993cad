"""Finding the blocks of a source whose power density needs finer cells. These rules are ours.

Round each block the mean heat flux is taken over squares that halve in size. The step from one
square to the next, times the resistance of a patch that size, is the share of the block's
temperature that arises at that scale. A mesh misses the shares at scales below its cells. A sliver
of ordinary density makes no step, and so asks for nothing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.case import Case
from sprayfield.case.values import Disc, PowerMap, Rectangle, Source
from sprayfield.geometry.boxes import BoxIndex
from sprayfield.geometry.cells import Cells
from sprayfield.mesh.grading import distinct
from sprayfield.mesh.solid_mesh import SolidMesh

_PATCH = 0.37  # with it the shares of a small square sum to its peak, 0.56 P / (k side)
_MISSED = (0.03, 0.003)  # of the shares at twice and four times a cell's size
_MISSED_SHARE_OF_RISE = 0.002  # that is allowed, where that is more than the tolerance
_OCTAVES = 16
_UNSEEN = 0.75  # of a cell; a comparison of meshes shows nothing of smaller scales
_MOST_LINES = 1500  # along each axis of the table of sums
_MOST_BLOCKS = 20_000  # the densest of a larger map are looked at


@dataclass(frozen=True)
class HotSpot:
    source: str
    part: str
    block: Rectangle
    size: float  # of the cells that resolve it
    in_volume: bool
    rise: float = field(compare=False)  # a rough figure, in kelvin, by which to rank it
    scales: Floats = field(compare=False)
    shares: Floats = field(compare=False)  # of the rise, at each scale


def hot_spots(case: Case, source: Source, coarsest: float, tolerance: float) -> list[HotSpot]:
    """The blocks that cells of size ``coarsest`` would get wrong by more than ``tolerance``."""
    bounds, nominal, peak = _blocks(source)
    areas = (bounds[:, 2:] - bounds[:, :2]).prod(axis=1)
    chosen = np.argsort(-peak / areas, kind="stable")[:_MOST_BLOCKS]
    blocks, surge = bounds[chosen], ((peak - nominal) / areas)[chosen]
    centers, sizes = (blocks[:, :2] + blocks[:, 2:]) / 2, blocks[:, 2:] - blocks[:, :2]
    scales = coarsest * 2.0 ** np.arange(3, -_OCTAVES, -1)
    scales = scales[scales > min(sizes.min() / 16, coarsest / 2)]

    # A block may peak alone, or together with its neighbours.
    alone = _Fluxes(bounds, nominal, 8 * coarsest).round(centers, scales)
    alone += surge * np.minimum(sizes / scales[:, None, None], 1).prod(axis=2)
    steps = np.diff(alone, axis=0)
    if surge.any():
        together = _Fluxes(bounds, peak, 8 * coarsest).round(centers, scales)
        steps = np.maximum(steps, np.diff(together, axis=0))
    scales = scales[1:]
    shares = np.maximum(steps, 0) * _resistances(case, source, scales)[:, None]
    finer = np.cumsum(shares[::-1], axis=0)[::-1]
    missed = finer[2:] + _MISSED[0] * shares[1:-1] + _MISSED[1] * shares[:-2]
    rises = finer[0] + alone[0] * _resistances(case, source, 2 * scales[:1])
    too_coarse = missed > max(tolerance, _MISSED_SHARE_OF_RISE * rises.max())
    octaves = np.minimum(too_coarse.sum(axis=0), len(missed) - 1)
    return [
        HotSpot(
            source.name,
            source.parts[0],
            Rectangle(tuple(centers[number].tolist()), tuple(sizes[number].tolist())),
            float(scales[2 + octaves[number]]),
            source.where == "volume",
            float(rises[number]),
            scales,
            shares[:, number],
        )
        for number in np.flatnonzero(octaves)
    ]


def unseen(spots: Sequence[HotSpot], mesh: SolidMesh, case: Case) -> tuple[Floats, Ints]:
    """The rise of each spot that lies at scales below its cells, and the finest of those cells."""
    numbers = {source.name: number for number, source in enumerate(case.sources)}
    hosts = np.array([[part.name in each.parts for part in case.parts] for each in case.sources])
    bottoms = mesh.bottoms.cell
    low, high = Cells(mesh.element, mesh.points[mesh.cells[bottoms]]).extents
    bounds = np.array([each.block.bounds for each in spots])
    spot, cell = BoxIndex(low[:, :2], high[:, :2]).overlapping(bounds[:, :2], bounds[:, 2:])
    sources = np.array([numbers[each.source] for each in spots])
    heated = hosts[sources[spot], mesh.parts[bottoms[cell]]]
    spot, cell = spot[heated], cell[heated]

    # A cell counts across a block's narrow ways, and in depth unless the block fills that.
    sides = bounds[:, 2:] - bounds[:, :2]
    narrow = sides < 2 * sides.min(axis=1, keepdims=True)
    counted = np.column_stack([narrow, [not each.in_volume for each in spots]])
    sizes = ((high - low)[cell] * counted[spot]).max(axis=1)
    order = np.lexsort((sizes, spot))
    finest = order[np.diff(spot[order], prepend=-1) > 0]
    rises = [
        spots[number].shares @ (spots[number].scales < _UNSEEN * size)
        for number, size in zip(spot[finest].tolist(), sizes[finest].tolist(), strict=True)
    ]
    return np.array(rises), bottoms[cell[finest]]


def _blocks(source: Source) -> tuple[Floats, Floats, Floats]:
    """Each block's bounds, its nominal watts, and the most that it ever has."""
    shape = source.shape
    assert shape is not None
    if isinstance(shape, Disc):
        shape = Rectangle(shape.center, (math.sqrt(shape.area),) * 2)
    shares = shape.shares if isinstance(shape, PowerMap) else np.ones(1)
    nominal = peak = source.power * shares
    if source.schedule:
        most = source.schedule.values.max(axis=0)
        if source.scheduled_by_block:
            peak = np.maximum(nominal, most)
        else:
            nominal = peak = np.maximum(nominal, most * shares)
    return np.reshape(shape.bounds, (-1, 4)), nominal, peak


def _resistances(case: Case, source: Source, scales: Floats) -> Floats:
    """The rise per heat flux of patches of these sizes, in the source's poorest conductor."""
    layer, part = min(
        ((layer, p) for layer in case.layers for p in layer.parts if p.name in source.parts),
        key=lambda host: math.prod(host[1].material.conductivity),
    )
    *lateral, through = part.material.conductivity
    resistances = _PATCH * scales / math.sqrt(min(lateral) * through)
    if thickness := part.thickness or layer.thickness:
        thinness = scales / (4 * thickness * math.sqrt(min(lateral) / through))
        if source.where == "volume":
            resistances *= np.minimum(thinness, 1)
        if len(case.layers) == 1:  # with no other layer to spread its heat
            resistances *= np.clip(thinness, 1, 4)
    return resistances


class _Fluxes:
    """The mean heat flux over any square, from a table of the power below and left of a point."""

    def __init__(self, bounds: Floats, watts: Floats, least_extent: float) -> None:
        self._lines = [distinct(bounds[:, axis::2].ravel()) for axis in (0, 1)]
        self._lines = [
            x[np.linspace(0, len(x) - 1, min(len(x), _MOST_LINES)).astype(int)] for x in self._lines
        ]
        # Beyond its edge a large map is taken to go on as it is, and a small one to be alone.
        ends = np.array([x[[0, -1]] for x in self._lines]).T
        half = np.maximum(ends[1] - ends[0], least_extent) / 2
        self._low, self._high = ends.mean(axis=0) - half, ends.mean(axis=0) + half

        x, y = self._lines
        jumps = np.zeros((len(x), len(y)))
        density = watts / (bounds[:, 2:] - bounds[:, :2]).prod(axis=1)
        for corner, sign in (([0, 1], 1), ([2, 1], -1), ([0, 3], -1), ([2, 3], 1)):
            for place, weight in self._neighbours(bounds[:, corner]):
                np.add.at(jumps, place, sign * density * weight)
        cells = jumps.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] * np.outer(np.diff(x), np.diff(y))
        self._sums = np.pad(cells.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def round(self, centers: Floats, sides: Floats) -> Floats:
        """Shaped (sides, centers)."""
        half = sides[:, None, None] / 2
        low, high = np.maximum(centers - half, self._low), np.minimum(centers + half, self._high)
        mixed = (np.where(pick, low, high) for pick in ([True, False], [False, True]))
        watts = self._sum_at(low) + self._sum_at(high) - sum(map(self._sum_at, mixed))
        return np.asarray(watts / (high - low).prod(axis=-1))

    def _sum_at(self, points: Floats) -> Floats:
        return np.sum([self._sums[at] * weight for at, weight in self._neighbours(points)], axis=0)

    def _neighbours(self, points: Floats) -> list[tuple[tuple[Ints, Ints], Floats]]:
        """The four entries of the table round each point, with their bilinear weights."""
        axes = []
        for axis, lines in enumerate(self._lines):
            place = np.interp(points[..., axis], lines, np.arange(len(lines)))
            first = np.minimum(place.astype(int), len(lines) - 2)
            axes.append([(first, 1 + first - place), (first + 1, place - first)])
        return [((i, j), a * b) for i, a in axes[0] for j, b in axes[1]]
