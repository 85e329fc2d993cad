"""The meshed solid, in plain arrays that every rank holds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.cells import CellPoints, Cells, identify, quadratic_nodes
from sprayfield.geometry.elements import Element
from sprayfield.geometry.silhouette import Silhouette
from sprayfield.geometry.vectors import columns, cross, dot, length, pick
from sprayfield.geometry.views import Polygons

LEANING = 0.02  # the least upward share of a normal that is not put down to rounding


@dataclass(frozen=True, eq=False)
class Facets:
    cell: Ints
    corners: Ints  # as numbers within the cell, in order round the facet

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, keep: Ints | Mask) -> Facets:
        return Facets(self.cell[keep], self.corners[keep])

    @staticmethod
    def join(*sets: Facets) -> Facets:
        return Facets(np.concatenate([f.cell for f in sets]), np.vstack([f.corners for f in sets]))


def outward_normals(points: Floats, cells: Ints, facets: Facets) -> Floats:
    points = columns(points)
    corners = pick(points, cells[facets.cell, facets.corners.T])
    normal = cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
    outward = corners.mean(axis=1) - pick(points, cells.take(facets.cell, axis=0).T).mean(axis=1)
    normal *= np.sign(dot(normal, outward)) / length(normal)
    return np.where(np.abs(normal) < 1e-9, 0.0, normal).T


@dataclass(frozen=True, eq=False)
class Contacts:
    """Facets with a resistance, as each of their two sides sees them. The corners correspond."""

    near: Facets
    far: Facets
    resistance: Floats


@dataclass(frozen=True, eq=False)
class Box:
    """A full grid of layers. Its cells run down z first, then along x, then along y."""

    x: Floats
    y: Floats
    z: Floats  # from the face down
    parts: Ints  # of each slab of cells


@dataclass(frozen=True, eq=False)
class SolidMesh:
    element: Element
    points: Floats
    cells: Ints
    parts: Ints  # of each cell, as an index into the case's parts
    bodies: Ints  # of each cell; no heat passes from one body to another
    face: Facets  # the sprayed one, the top first and what is upright last
    top: Facets  # at z = 0
    passed_over: Facets  # open to the spray, but left out of the face, perhaps unawares
    outer: dict[str, Facets]  # the back, the sides and the ledges
    bottoms: Facets  # of every part
    contacts: Contacts
    box: Box | None

    @property
    def facet_element(self) -> Element:
        assert self.element.facet_element is not None
        return self.element.facet_element

    @cached_property
    def volumes(self) -> Cells:
        return Cells(self.element, self.points[self.cells])

    @property
    def is_flat(self) -> bool:
        """Whether all of the sprayed face lies at z = 0."""
        return len(self.face) == len(self.top)

    @cached_property
    def face_cells(self) -> Cells:
        """The sprayed face seen from above: its first facets, all but the upright ones."""
        return self.plan_view(self._face_from_above)

    @cached_property
    def face_sizes(self) -> Floats:
        return (self.face_cells if self.is_flat else self.in_space(self.face)).sizes

    @cached_property
    def silhouette(self) -> Silhouette:
        return Silhouette.of(self.face_cells.corners)

    @cached_property
    def face_depth(self) -> float:
        """Of its lowest point."""
        return -float(self.points[self.vertices(self.face), 2].min())

    @cached_property
    def face_polygons(self) -> Polygons:
        return Polygons(self.in_space(self.face).corners, self.normals(self.face))

    @cached_property
    def blockers(self) -> Polygons:
        """The outer facets through which a line of sight from above can leave the solid."""
        facets = Facets.join(*self.outer.values())
        corners, normals = self.in_space(facets).corners, self.normals(facets)
        keep = (normals[:, 2] < 1 - 1e-9) & (corners[..., 2].max(axis=1) > self.points[:, 2].min())
        return Polygons(corners[keep], normals[keep])

    @cached_property
    def _face_from_above(self) -> Facets:
        return self.face if self.is_flat else self.face[self.face_polygons.normals[:, 2] > LEANING]

    @cached_property
    def nodes(self) -> tuple[Floats, Ints]:
        """The quadratic nodes, in an order that no partition changes, and each cell's."""
        return quadratic_nodes(self.element, self.points, self.cells)

    @cached_property
    def face_nodes(self) -> tuple[CellPoints, Ints]:
        """The same for the face, each node given in the first facet that has it.

        Facets that meet at an angle have their own nodes, since they get different sprays.
        """
        element, points, corners = self.facet_element, self.points[:, :2], self.vertices(self.face)
        if not self.is_flat:
            ways = np.unique(np.rint(50 * self.face_polygons.normals), axis=0, return_inverse=True)
            keys, numbers = np.unique(ways[1][:, None] * len(points) + corners, return_inverse=True)
            points, corners = self.points[keys % len(points)], numbers.reshape(corners.shape)
        positions, numbers = quadratic_nodes(element, points, corners)
        facet, node = np.divmod(np.unique(numbers, return_index=True)[1], numbers.shape[1])
        return CellPoints(facet, element.nodes[node], positions, np.zeros(len(facet))), numbers

    @cached_property
    def face_edges(self) -> Floats:
        """The segments that bound the sprayed face in plan, and each of its levels."""
        sides = np.array(self.facet_element.facets)
        edges = self.vertices(self._face_from_above)[:, sides].reshape(-1, 2)
        _, first, counts = np.unique(identify(edges), return_index=True, return_counts=True)
        return self.points[edges[np.sort(first[counts == 1])], :2]

    def vertices(self, facets: Facets) -> Ints:
        return self.cells[facets.cell[:, None], facets.corners]

    def normals(self, facets: Facets) -> Floats:
        return outward_normals(self.points, self.cells, facets)

    def nodes_within_cell(self, facets: Facets) -> Ints:
        """Which of its cell's nodes each node of each facet is."""
        cell, facet = self.element, self.facet_element
        return cell.node_at(facet.linear(facet.nodes) @ cell.vertices[facets.corners])

    def in_space(self, facets: Facets) -> Cells:
        return Cells(self.facet_element, self.points[self.vertices(facets)])

    def plan_view(self, facets: Facets) -> Cells:
        return Cells(self.facet_element, self.points[self.vertices(facets), :2])
