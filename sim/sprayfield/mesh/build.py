"""From a plan to cells: extruded through the layers, or imported."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.case.values import Layer
from sprayfield.geometry.boxes import BoxIndex
from sprayfield.geometry.cells import Cells, quadratic_nodes
from sprayfield.geometry.elements import ELEMENTS, HEXAHEDRON, QUAD, Element
from sprayfield.mesh.depth import standing_alone
from sprayfield.mesh.exposure import with_sprayed_face
from sprayfield.mesh.fins import rounding_moves
from sprayfield.mesh.hot_spots import HotSpot
from sprayfield.mesh.plane import PlaneMesh, plane_mesh
from sprayfield.mesh.size_limit import MAX_CELLS, check_cell_count
from sprayfield.mesh.sizing import MeshPlan
from sprayfield.mesh.solid_mesh import Box, SolidMesh
from sprayfield.mesh.splitting import Target, refine_towards
from sprayfield.mesh.topology import connect

_MOST_DOFS_BY_DEFAULT = 250_000  # that an imported mesh is refined to unasked
_TRIANGLE_AS_QUADS = [[0, 3, 6, 5], [1, 4, 6, 3], [2, 5, 6, 4]]


def build_mesh(plan: MeshPlan) -> SolidMesh:
    return with_sprayed_face(_build(plan), plan.exposed, plan.claims)


def _build(plan: MeshPlan) -> SolidMesh:
    imported = plan.imported
    if imported is None:
        return _extrude(plan, plane_mesh(plan))
    points, cells = imported.points, imported.cells
    element, tags = ELEMENTS[imported.cell_type], imported.tags
    if element.dimension == 3:
        return _solid(plan, element, points, cells, tags)
    if element.simplex:
        nodes, numbers = quadratic_nodes(element, points, cells)
        numbers = np.column_stack([numbers, len(nodes) + np.arange(len(cells))])
        points = np.vstack([nodes, points[cells].mean(axis=1)])
        cells, tags = numbers[:, _TRIANGLE_AS_QUADS].reshape(-1, 4), np.repeat(tags, 3)
    size = float(np.median(Cells(QUAD, points[cells]).sizes))
    targets = [
        Target(np.array(spot.block.bounds[:2]), np.array(spot.block.bounds[2:]), spot.size)
        for spot in plan.hot_spots
    ]
    return _extrude(plan, PlaneMesh(*_refined(plan, QUAD, (points, cells, tags), size, targets)))


def _solid(plan: MeshPlan, element: Element, points: Floats, cells: Ints, tags: Ints) -> SolidMesh:
    part_of = np.zeros(len(cells), int)
    for number, part in enumerate(plan.parts):
        part_of[np.isin(tags, part.tags)] = number
    mesh = connect(element, points, cells, part_of, plan.parts)
    targets = [target for spot in plan.hot_spots if (target := _in_solid(plan, mesh, spot))]
    size = float(np.median(mesh.face_cells.sizes))
    finer = _refined(plan, element, (points, cells, part_of), size, targets)
    return connect(element, *finer, plan.parts) if len(finer[1]) > len(cells) else mesh


def _in_solid(plan: MeshPlan, mesh: SolidMesh, spot: HotSpot) -> Target | None:
    """A hot spot at the depth of its source's layer, where there is any of that."""
    layer = next(each for each in plan.layers if spot.part in (part.name for part in each.parts))
    low, high = np.reshape(spot.block.bounds, (2, 2))
    index = mesh.volumes.index
    near = ((index.low[:, :2] < high) & (index.high[:, :2] > low)).all(axis=1)
    near &= np.isin(mesh.parts, [plan.parts.index(part) for part in layer.parts])
    if not near.any():
        return None
    bottom = index.low[near, 2].min()
    top = index.high[near, 2].max() if spot.in_volume else bottom
    return Target(np.append(low, bottom), np.append(high, top), spot.size)


def _refined(
    plan: MeshPlan,
    element: Element,
    mesh: tuple[Floats, Ints, Ints],
    size: float,
    targets: list[Target],
) -> tuple[Floats, Ints, Ints]:
    """Halved while much too coarse and small, split at its hot spots, and halved on request."""
    planes = plan.slabs or 1
    children, dofs_per_cell = len(element.children), planes * (1.5 if element.simplex else 9)
    # Halving everything would do little for a source that is smaller than a cell.
    wide = (z.size for z in plan.zones if np.ptp(np.reshape(z.bounds, (2, 2)), axis=0).max() > size)
    wanted = min(plan.coarsest, plan.spray_size, *wide)
    while (
        size > 1.5 * wanted * plan.refinement
        and dofs_per_cell * len(mesh[1]) * children <= _MOST_DOFS_BY_DEFAULT
    ):
        mesh, size = _halve(element, *mesh), size / 2
    most = len(mesh[1]) + int(_MOST_DOFS_BY_DEFAULT / dofs_per_cell)
    targets = [replace(target, size=target.size * plan.refinement) for target in targets]
    mesh = refine_towards(element, *mesh, targets, most)
    mesh = refine_towards(
        element, *mesh, [], min(MAX_CELLS // planes, plan.most_wished), plan.wishes
    )
    halvings = max(math.ceil(math.log2(plan.refinement) - 1e-9), 0)
    check_cell_count(planes * len(mesh[1]) * float(children) ** halvings)
    for _ in range(halvings):
        mesh = _halve(element, *mesh)
    return mesh


def _halve(element: Element, points: Floats, cells: Ints, tags: Ints) -> tuple[Floats, Ints, Ints]:
    nodes, numbers = quadratic_nodes(element, points, cells)
    children = element.children
    return nodes, numbers[:, children].reshape(-1, cells.shape[1]), np.repeat(tags, len(children))


def _extrude(plan: MeshPlan, plane: PlaneMesh) -> SolidMesh:
    parts, alone = plan.parts, standing_alone(plan.layers)
    numbers = {part.name: number for number, part in enumerate(parts)}
    slabs, squeeze = [], np.ones(len(plane.points))
    for layer, levels in zip(plan.layers, plan.levels, strict=True):
        part_of, heights = _parts_in_plan(layer, plane, numbers), np.full(len(plane.quads), np.inf)
        for part in layer.parts:
            own = part_of == numbers[part.name]
            if part.thickness and part.name in alone:
                squeeze[plane.quads[own]] = part.thickness / (levels[0] - levels[-1])
            elif part.thickness:
                heights[own] = part.thickness
        middles = np.convolve(levels, [0.5, 0.5], "valid") - levels[-1]
        slabs += [np.where(middle < heights, part_of, -1) for middle in middles]
    z = np.array([0.0, *(depth for levels in plan.levels for depth in levels[1:])])
    part_of = np.column_stack(slabs)
    # Column by column, which keeps the matrix's rows close together in memory.
    column, slab = np.nonzero(part_of >= 0)
    above = plane.quads[column] * len(z) + slab[:, None]
    points = np.empty((len(plane.points), len(z), 3))
    points[..., :2] = plane.points[:, None]
    points[..., :2] += rounding_moves(plan.layers, plane.points, plane.quads, z)
    points[..., 2] = z - np.outer(1 - squeeze, np.maximum(z - plan.levels[0][-1], 0))
    box = None
    if plane.lines and (part_of == part_of[0]).all() and (part_of >= 0).all():
        box = Box(*plane.lines, z, part_of[0])
    cells = np.hstack([above + 1, above])
    return connect(HEXAHEDRON, points.reshape(-1, 3), cells, part_of[column, slab], parts, box)


def _parts_in_plan(layer: Layer, plane: PlaneMesh, numbers: dict[str, int]) -> Ints:
    """Which of a layer's parts each cell of the plane is in; -1 for none."""
    centers = plane.points[plane.quads].mean(axis=1)
    part_of = np.full(len(centers), -1)
    for part in layer.parts:
        if part.fins:
            bounds = np.array([fin.bounds for fin in part.fins.footprints])
            own = BoxIndex(bounds[:, :2], bounds[:, 2:]).overlapping(centers, centers)[0]
            part_of[own] = numbers[part.name]
        elif part.outline:
            part_of[part.outline.contains(centers)] = numbers[part.name]
        else:
            tagged = np.isin(np.asarray(plane.tags), part.tags) if part.tags else slice(None)
            part_of[tagged] = numbers[part.name]
    return part_of
