"""How fine the default mesh is in the plane, and where. All of these rules are ours.

Sizes are rounded down to a ladder and refined zones are rounded outward, so that neighbouring
layouts get the very same mesh and can share its matrices.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, replace
from functools import lru_cache

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.case import Case
from sprayfield.case.values import ImportedMesh, Layer, Outline, Part, PowerMap, Rectangle, Source
from sprayfield.mesh.depth import layer_levels, sprayed_depth, travel
from sprayfield.mesh.exposure import Claim
from sprayfield.mesh.grading import Grading, distinct, on_ladder
from sprayfield.mesh.hot_spots import HotSpot, hot_spots
from sprayfield.mesh.size_limit import MAX_CELLS
from sprayfield.mesh.splitting import Wish

type Bounds = tuple[float, float, float, float]

TARGET_ERROR = 0.1  # kelvin, on the sprayed face
_CELLS_ACROSS_SOLID = 10
_CELLS_ACROSS_FOOTPRINT = 8
_LEAST_BUDGET_PER_SPRAY = 600  # cells; a thin fan or a sharp peak would ask for far more
_CELLS_ACROSS_SOURCE = 6
_MOST_CELLS_ACROSS_SOURCE = 96
_CELLS_ACROSS_MAP = (16, 48)
_CELLS_PER_PART_AT_ITS_EDGE = 12
_CELLS_FROM_A_SIDE = 20  # within the distance that heat travels during a transient
_FACE_CELL_BUDGET = (10_000, 3_000)  # for a plain box, which has a faster solver, and otherwise
# A jump q in the face's flux costs q h / k (a + b h / t) kelvin, on cells of size h over a plate
# of thickness t. These are a and b, fitted to mesh refinements.
_JUMP_ERROR = (0.012, 0.002)
_PLANE_GROWTH = 0.4
_FIRST_GROWTH, _FIRST_COARSENESS = 1.0, 3.0  # of a mesh that is to be refined by its error
_MOST_HOT_SPOTS = 256
_NEGLIGIBLE_RISE = 0.01  # kelvin
_HOT_SPOT_BUDGET = (12_000, 6_000)  # cells that they may add to the plane, in a box and otherwise


@dataclass(frozen=True, eq=False)
class SprayDemand:
    """What the sprays ask of the mesh, one row for each."""

    bounds: Floats
    widths: Floats
    jumps: Floats  # the heat flux across its rim that must cost at most TARGET_ERROR
    slope: float  # of the steepest boiling curve
    switched_flux: float  # the largest that the face starts a transient with


@dataclass(frozen=True)
class Zone:
    bounds: Bounds
    size: float


@dataclass(frozen=True)
class MeshPlan:
    """All that a mesh depends on. Equal plans give equal meshes."""

    layers: tuple[Layer, ...]
    coarsest: float
    growth: float
    zones: tuple[Zone, ...]
    edges: tuple[tuple[Outline, float], ...]  # of parts and sources, each with its cell size
    source_edges: tuple[Bounds, ...]  # worth a mesh line if they leave no sliver
    hot_spots: tuple[HotSpot, ...]  # the hottest first
    exposed: bool  # whether more than the top is sprayed
    claims: tuple[Claim, ...]
    levels: tuple[tuple[float, ...], ...]  # the z of each layer's planes, from the top down
    refinement: float
    imported_digest: str
    imported: ImportedMesh | None = field(compare=False)
    spray_size: float = field(compare=False)
    lines: tuple[tuple[float, ...], tuple[float, ...]] | None = None  # of a grid, once refined
    wishes: tuple[Wish, ...] = ()  # by which an imported mesh is refined
    most_wished: int = MAX_CELLS  # cells of the imported mesh, past which wishes go unmet

    @property
    def parts(self) -> list[Part]:
        return [part for layer in self.layers for part in layer.parts]

    @property
    def slabs(self) -> int:
        return sum(len(levels) - 1 for levels in self.levels)

    @property
    def finest_zone(self) -> float:
        return min([self.coarsest, *(zone.size for zone in self.zones)])

    def in_plane_times(self, finer: float) -> MeshPlan:
        """With the plane's cells ``finer`` times as fine."""
        return replace(
            self,
            coarsest=self.coarsest / finer,
            growth=self.growth / finer,
            zones=tuple(replace(zone, size=zone.size / finer) for zone in self.zones),
            edges=tuple((outline, size / finer) for outline, size in self.edges),
            hot_spots=tuple(replace(spot, size=spot.size / finer) for spot in self.hot_spots),
            refinement=self.refinement * finer,
            spray_size=self.spray_size / finer,
        )


def plan_mesh(case: Case, demand: SprayDemand, first: bool = False) -> MeshPlan:
    """By the rules alone; or the ``first`` mesh, a far coarser one to measure and refine."""
    settings, bounds = case.mesh, _plan_bounds(case)
    coarsest = float((bounds[2:] - bounds[:2]).max()) / _CELLS_ACROSS_SOLID
    if first:  # what a rim costs is left to be measured
        demand = replace(demand, jumps=0 * demand.jumps)
    spray_zones = _spray_zones(case, demand, bounds)
    shaped = [
        (s, s.shape, _spreading_length(case, s, demand.slope)) for s in case.sources if s.shape
    ]
    heated = [(source, _source_zone(shape, length)) for source, shape, length in shaped]
    outlined = [
        (shape, size)
        for (_, shape, length), (_, zone) in zip(shaped, heated, strict=True)
        if isinstance(shape, Rectangle) and (size := _edge_size(shape, length)) < zone.size
    ]
    edges = dict(sorted([*_part_edges(case), *outlined], key=lambda edge: -edge[1]))
    source_edges = tuple(zone.bounds for _, zone in heated)
    if first:
        coarsest *= 2
        spray_zones = {_coarser(zone, 2) for zone in spray_zones}
        heated = [(source, _coarser(zone, _FIRST_COARSENESS)) for source, zone in heated]
        edges = {outline: _FIRST_COARSENESS * size for outline, size in edges.items()}
        sizes = {source.name: zone.size for source, zone in heated}
        spots = [
            replace(spot, size=max(min(spot.block.size), spot.size)) for spot in small_blocks(case)
        ]
        spots = [spot for spot in spots if settings.imported or spot.size < sizes[spot.source]]
    else:
        # An imported mesh owes its cells to no zone, so there every source is looked at afresh.
        afresh = on_ladder(coarsest) if settings.imported else None
        spots = _hot_spots(case, [(s, afresh or zone.size) for s, zone in heated], TARGET_ERROR)
    others = [*spray_zones, *(zone for _, zone in heated)]
    spots = _affordable(case, spots, others, coarsest, _FIRST_COARSENESS if first else 1.0)
    one_outline = len({part.footprints for part in case.parts}) == 1 and not settings.imported
    if one_outline and not (spray_zones or heated or edges):
        coarsest = float(np.ptp(bounds.reshape(2, 2), axis=0).max()) / 2  # nothing varies across it
    if settings.cell_size:
        coarsest, spray_zones, heated, edges, spots = settings.cell_size, set(), [], {}, []
        source_edges = ()
    face_size = min((zone.size for zone in spray_zones), default=coarsest)
    under_sources = [(source.parts[0], zone.size) for source, zone in heated]
    under_sources += [(spot.part, spot.size) for spot in spots]
    levels = layer_levels(case, face_size, under_sources, edges, demand.switched_flux, first)
    zones = sorted(spray_zones | {zone for _, zone in heated}, key=astuple)
    return MeshPlan(
        layers=case.layers,
        coarsest=coarsest,
        growth=_FIRST_GROWTH if first else _PLANE_GROWTH,
        zones=tuple(zones),
        edges=tuple(edges.items()),
        source_edges=source_edges,
        hot_spots=tuple(spots),
        exposed=case.cooling.faces == "exposed",
        claims=_claims(case),
        levels=levels,
        refinement=1.0,
        imported_digest=settings.imported.digest if settings.imported else "",
        imported=settings.imported,
        spray_size=face_size,
    ).in_plane_times(settings.refinement)


def _coarser(zone: Zone, times: float) -> Zone:
    return replace(zone, size=times * zone.size)


def for_any_layout(plan: MeshPlan, face_points: Floats) -> MeshPlan:
    """The plan with the whole face as fine as the sprays need, wherever they may move to."""
    corners = face_points.reshape(-1, 2)
    low, high = corners.min(axis=0), corners.max(axis=0)
    affordable = math.sqrt((high - low).prod() / _FACE_CELL_BUDGET[1])
    size = max(min(plan.spray_size, plan.coarsest), affordable)
    return replace(plan, zones=(*plan.zones, Zone((low[0], low[1], high[0], high[1]), size)))


def _claims(case: Case) -> tuple[Claim, ...]:
    numbers = {part.name: number for number, part in enumerate(case.parts)}
    return tuple((b.face, tuple(numbers[name] for name in b.parts)) for b in case.boundaries)


@lru_cache(maxsize=1)
def small_blocks(case: Case) -> list[HotSpot]:
    """All that a coarse mesh could get wrong, the hottest first."""
    bounds = _plan_bounds(case)
    size = on_ladder(float((bounds[2:] - bounds[:2]).max()) / 4)
    return _hot_spots(case, [(s, size) for s in case.sources if s.shape], _NEGLIGIBLE_RISE)


def _hot_spots(case: Case, sizes: list[tuple[Source, float]], tolerance: float) -> list[HotSpot]:
    outlines = {part.name: part.outline for part in case.parts}
    spots = [
        spot
        for source, size in sizes
        if source.shape != outlines[source.parts[0]]
        for spot in hot_spots(case, source, size, tolerance)
    ]
    return sorted(spots, key=lambda spot: -spot.rise)


def _affordable(
    case: Case, spots: list[HotSpot], zones: list[Zone], coarsest: float, coarseness: float
) -> list[HotSpot]:
    """The hottest spots, as many as a grid with lines through them all can afford."""
    bounds = _plan_bounds(case)

    def cells(chosen: list[HotSpot]) -> int:
        count = 1
        for axis in (0, 1):
            stretches = [(zone.bounds[axis], zone.bounds[axis + 2], zone.size) for zone in zones]
            stretches += [(x, x, s.size) for s in chosen for x in s.block.bounds[axis::2]]
            breaks = distinct([*bounds[axis::2], *(start for start, _, _ in stretches)])
            count *= round(Grading(stretches, _PLANE_GROWTH * coarseness, coarsest).demand(breaks))
        return count

    if spots := spots[:_MOST_HOT_SPOTS]:
        budget = cells([]) + _HOT_SPOT_BUDGET[0 if _is_box(case) else 1] / coarseness**2
        while len(spots) > 1 and cells(spots) > budget:
            spots = spots[: 2 * len(spots) // 3]
    return spots


def _is_box(case: Case) -> bool:
    outline, *others = {part.outline for part in case.parts}
    return isinstance(outline, Rectangle) and not others and not any(p.fins for p in case.parts)


def _plan_bounds(case: Case) -> Floats:
    if case.mesh.imported:
        corners = case.mesh.imported.points[:, :2]
    else:
        corners = np.reshape([part.outline.bounds for part in case.parts if part.outline], (-1, 2))
    return np.concatenate([corners.min(axis=0), corners.max(axis=0)])


def _spray_zones(case: Case, demand: SprayDemand, solid: Floats) -> set[Zone]:
    low, extent = solid[:2], solid[2:] - solid[:2]
    clipped = np.clip(_at_depth(case, demand.bounds), np.tile(low, 2), np.tile(solid[2:], 2))
    lands = (clipped[:, 2:] > clipped[:, :2]).all(axis=1)
    if not lands.any():
        return set()
    widths, origin = demand.widths[lands], np.tile(low, 2)
    step = np.tile(extent / 2 ** np.maximum(np.floor(np.log2(2 * extent / widths[:, None])), 0), 2)
    steps = (clipped[lands] - origin) / step
    boxes = origin + step * np.hstack([np.floor(steps[:, :2] + 1e-6), np.ceil(steps[:, 2:] - 1e-6)])

    wanted = _size_for_jump(case, float(demand.jumps[lands].max()))
    budget = _FACE_CELL_BUDGET[0 if _is_box(case) else 1]
    area = np.minimum((boxes[:, 2:] - boxes[:, :2]).sum(axis=0), extent).prod()
    own_areas = (clipped[lands, 2:] - clipped[lands, :2]).prod(axis=1)
    finest = np.sqrt(own_areas / max(budget / 8 / len(widths), _LEAST_BUDGET_PER_SPRAY))
    sizes = np.maximum(widths / _CELLS_ACROSS_FOOTPRINT, finest)
    sizes = np.minimum(sizes, max(wanted, math.sqrt(area / budget)))
    return {Zone(tuple(b), on_ladder(s)) for b, s in zip(boxes.tolist(), sizes, strict=True)}


def _at_depth(case: Case, bounds: Floats) -> Floats:
    """Footprints' bounds at z = 0, widened to hold what lands on the lower faces."""
    if not (case.nozzles and len(bounds) and (depth := sprayed_depth(case))):
        return bounds
    feet = np.tile([nozzle.position for nozzle in case.nozzles], 2)
    lowest = feet + (bounds - feet) * [[1 + depth / nozzle.height] for nozzle in case.nozzles]
    return np.hstack([np.minimum(bounds, lowest)[:, :2], np.maximum(bounds, lowest)[:, 2:]])


def _size_for_jump(case: Case, jump: float) -> float:
    if jump <= 0:
        return math.inf
    top = case.layers[0]
    *lateral, through = min((part.material.conductivity for part in top.parts), key=math.prod)
    linear = _JUMP_ERROR[0] / math.sqrt(min(lateral) * through)
    quadratic = _JUMP_ERROR[1] / (min(lateral) * top.thickness) if top.thickness else 0.0
    allowed = TARGET_ERROR / jump
    return 2 * allowed / (linear + math.sqrt(linear**2 + 4 * quadratic * allowed))


def _source_zone(shape: Outline | PowerMap, spreading_length: float) -> Zone:
    boxes = np.reshape(shape.bounds, (-1, 4))
    (left, bottom), (right, top) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    width, length = sorted((right - left, top - bottom))
    size = max(width, length / 12) / _CELLS_ACROSS_SOURCE
    if isinstance(shape, PowerMap):
        smallest = np.sqrt((boxes[:, 2:] - boxes[:, :2]).prod(axis=1).min())
        fewest, most = length / np.array(_CELLS_ACROSS_MAP)
        size = min(max(smallest / 2, most), fewest)
    if not isinstance(shape, Rectangle):  # its edges follow no few lines of a grid
        size = min(size, _edge_size(shape, spreading_length))
    return Zone((left, bottom, right, top), on_ladder(size))


def _edge_size(shape: Outline | PowerMap, spreading_length: float) -> float:
    extent = float(np.ptp(np.reshape(shape.bounds, (-1, 2)), axis=0).max())
    finest = extent / _MOST_CELLS_ACROSS_SOURCE / (8 if isinstance(shape, Rectangle) else 1)
    return on_ladder(min(max(spreading_length, finest), extent))


def _spreading_length(case: Case, source: Source, slope: float) -> float:
    """How far heat spreads sideways from a source's edge. Longer cells would overshoot there."""
    resistance = 1 / max(slope, 1e-9)
    for layer in case.layers:
        host = next((part for part in layer.parts if part.name in source.parts), None)
        part, thickness = host or layer.parts[0], layer.thickness or math.inf
        thickness = part.thickness or thickness
        *lateral, through = part.material.conductivity
        resistance += part.contact_resistance + thickness / through
        if host and host.outline != source.shape:
            return math.sqrt(min(lateral) * thickness * resistance)
    return math.inf


def _part_edges(case: Case) -> Iterator[tuple[Outline, float]]:
    """Outlines that the field bends sharply at, each with its cell size."""
    outlines = {part.outline for part in case.parts}
    whole = _plan_bounds(case)
    for part in case.parts:
        if (outline := part.outline) is None or part.fins:
            continue
        left, bottom, right, top = outline.bounds
        size = min(right - left, top - bottom) / _CELLS_PER_PART_AT_ITS_EDGE
        sides = (b for b in case.boundaries if b.face == "sides")
        if any(not boundary.parts or part.name in boundary.parts for boundary in sides):
            steady = min(size / 2, sum(layer.thickness or 0 for layer in case.layers))
            yield outline, min(steady, max(travel(case, part) / _CELLS_FROM_A_SIDE, size / 40))
        elif len(outlines) > 1 and not np.allclose(outline.bounds, whole, rtol=0, atol=1e-9):
            yield outline, size  # heat turns a corner into the larger part
