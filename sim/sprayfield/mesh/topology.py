"""Finding a mesh's faces, and parting it where a contact resistance makes temperature jump."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.case.values import Part
from sprayfield.errors import InputError
from sprayfield.geometry.cells import identify
from sprayfield.geometry.elements import Element
from sprayfield.mesh.solid_mesh import Box, Contacts, Facets, SolidMesh, outward_normals


def connect(
    element: Element,
    points: Floats,
    cells: Ints,
    part_of: Ints,
    parts: Sequence[Part],
    box: Box | None = None,
) -> SolidMesh:
    for number in set(range(len(parts))) - set(np.flatnonzero(np.bincount(part_of)).tolist()):
        raise InputError("this part has no cells in the mesh", parts[number].key)
    outer, near, far = _pair_up(element, cells)
    between = part_of[near.cell] != part_of[far.cell]
    bodies = np.zeros(len(cells), int) if box else components(len(cells), near.cell, far.cell)
    near, far = near[between], _aligned(cells, near[between], far[between])

    rise = _outward_rise(points, cells, near)
    resistances = np.array([part.contact_resistance for part in parts])
    near_value, far_value = resistances[part_of[near.cell]], resistances[part_of[far.cell]]
    # Ours: parts side by side meet through the difference of their resistances, or a neighbour
    # with none would short-circuit the edge of a part that has one. A poor conductor would still
    # do so through the nodes on that edge, unless a tenth of a cell of it stands in the way.
    poorest = np.array([min(part.material.conductivity) for part in parts])
    heights = np.ptp(points[cells[near.cell[:, None], near.corners], 2], axis=1)
    skin = heights / 10 / np.minimum(poorest[part_of[near.cell]], poorest[part_of[far.cell]])
    beside = np.maximum(np.abs(near_value - far_value), skin) * (near_value != far_value)
    resistance = np.select([rise > 0.5, rise < -0.5], [near_value, far_value], beside)
    bonded = resistance == 0

    outer_rise = _outward_rise(points, cells, outer)
    lowest = points[cells[outer.cell[:, None], outer.corners], 2].min(axis=1)
    sprayed = (outer_rise > 0.5) & (lowest > -1e-6 * np.ptp(points[:, 2]))
    if not sprayed.any():
        raise InputError("the mesh has no flat top face to spray", "mesh.file")
    back = outer[outer_rise < -0.5]
    below = [back, near[rise < -0.5], far[rise > 0.5]]

    points, cells = _part_vertices(points, cells, part_of, near[bonded], far[bonded])
    return SolidMesh(
        element,
        points,
        cells,
        part_of,
        bodies,
        face=outer[sprayed],
        top=outer[sprayed],
        passed_over=outer[np.empty(0, int)],
        outer={
            "back": back,
            "sides": outer[np.abs(outer_rise) <= 0.5],
            "ledges": outer[(outer_rise > 0.5) & ~sprayed],
        },
        bottoms=Facets.join(*below),
        contacts=Contacts(near[~bonded], far[~bonded], resistance[~bonded]),
        box=box,
    )


def _pair_up(element: Element, cells: Ints) -> tuple[Facets, Facets, Facets]:
    """The facets that have one cell, and the two sides of those that have two."""
    local = np.array(element.facets, dtype=np.int8)
    keys = identify(cells[:, local]).ravel()
    order = np.argsort(keys)
    same: Mask = np.diff(keys[order]) == 0
    if (same[1:] & same[:-1]).any():
        raise InputError("cells overlap: some faces belong to three or more", "mesh.file")
    alone = ~(np.append(same, False) | np.append(False, same))

    def facets(numbers: Ints) -> Facets:
        cell, side = np.divmod(numbers, len(local))
        return Facets(cell, local.take(side, axis=0))

    first, second = order[:-1][same], order[1:][same]
    near, far = np.minimum(first, second), np.maximum(first, second)
    return facets(np.sort(order[alone])), facets(near), facets(far)


def _aligned(cells: Ints, near: Facets, far: Facets) -> Facets:
    vertices = cells[near.cell[:, None], near.corners]
    return Facets(far.cell, (vertices[:, :, None] == cells[far.cell][:, None, :]).argmax(axis=2))


def _outward_rise(points: Floats, cells: Ints, facets: Facets) -> Floats:
    return outward_normals(points, cells, facets)[:, 2]


def _part_vertices(
    points: Floats, cells: Ints, part_of: Ints, near: Facets, far: Facets
) -> tuple[Floats, Ints]:
    """Give each part its own vertices, then join those on the bonded facets again."""
    owned, numbers = np.unique(cells * (part_of.max() + 1) + part_of[:, None], return_inverse=True)
    numbers = numbers.reshape(cells.shape)
    joined = components(
        len(owned), *(numbers[side.cell[:, None], side.corners].ravel() for side in (near, far))
    )
    origin = np.empty(joined.max() + 1, int)
    origin[joined] = owned // (part_of.max() + 1)
    return points[origin], joined[numbers]


def components(count: int, a: Ints, b: Ints) -> Ints:
    """Each item's group, given links from ``a`` to ``b``. SciPy's is slow to load."""
    root = np.arange(count)
    while (apart := root[a] != root[b]).any():
        a, b = root[a[apart]], root[b[apart]]
        np.minimum.at(root, np.maximum(a, b), np.minimum(a, b))
        while ((further := root[root]) != root).any():
            root = further
    return np.asarray(np.cumsum(root == np.arange(count))[root] - 1)
