"""A mesh's edges, and how a field bulges along them as far as its values at the vertices tell.

A field rebuilt from those bulges is still quadratic, but has the freedom of cells twice as large.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.cells import identify
from sprayfield.geometry.elements import Element
from sprayfield.mesh.solid_mesh import SolidMesh

_SHORTEST_PARTNER = 0.2  # of an edge; the curvature over a shorter one says little about its own
_LEAST_SCALE = 0.6  # also that of an edge with no partner, and so no bulge
_RIDGE = 0.02  # takes the curvature that a patch of vertices leaves open as zero

type Terms = tuple[Ints, Ints, Floats]  # each an edge, a vertex and a weight


@dataclass(frozen=True, eq=False)
class Bulges:
    terms: Terms  # whose sum is the value in an edge's middle, less the mean of its ends
    scales: Floats  # turn what they miss into what a parabola over two equal edges would


def edge_corners(element: Element) -> Ints:
    """Of each edge. The nodes in their middles follow the element's corners, in this order."""
    return np.array([pair for pair in element.midpoints if len(pair) == 2])


def numbered_edges(element: Element, cells: Ints) -> tuple[Ints, Ints]:
    """The two vertices of each distinct edge, and each cell's numbers for its edges."""
    pairs = cells[:, edge_corners(element)]
    _, first, numbers = np.unique(identify(pairs), return_index=True, return_inverse=True)
    return pairs.reshape(-1, 2)[first], numbers.reshape(pairs.shape[:2])


@dataclass(frozen=True, eq=False)
class Edges:
    mesh: SolidMesh
    ends: Ints  # the second lies further along the edge's axis
    of_cells: Ints
    axes: Ints  # that each runs along most

    @staticmethod
    def of(mesh: SolidMesh) -> Edges:
        ends, of_cells = numbered_edges(mesh.element, mesh.cells)
        vectors = mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]]
        axes = np.abs(vectors).argmax(axis=1)
        backward = vectors[np.arange(len(ends)), axes] < 0
        return Edges(mesh, np.where(backward[:, None], ends[:, ::-1], ends), of_cells, axes)

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def vectors(self) -> Floats:
        return self.mesh.points[self.ends[:, 1]] - self.mesh.points[self.ends[:, 0]]

    @cached_property
    def middles(self) -> Floats:
        return self.mesh.points[self.ends[:, 0]] + self.vectors / 2

    @cached_property
    def parts(self) -> Ints:
        """One of those that each edge belongs to."""
        parts = np.empty(len(self), int)
        parts[self.of_cells] = self.mesh.parts[:, None]
        return parts

    @cached_property
    def bulges(self) -> Bulges:
        on_grid, scales = self._on_grid(), np.ones(len(self))
        scales[on_grid] = _LEAST_SCALE
        level = (np.abs(self.vectors[:, 2]) <= self._rounding) & (not self.mesh.element.simplex)
        terms = [
            *self._along_lines(np.flatnonzero(on_grid), scales),
            *self._from_patches(np.flatnonzero(~on_grid & level), 2),
            *self._from_patches(np.flatnonzero(~on_grid & ~level), 3),
        ]
        edges, vertices, weights = map(np.concatenate, zip(*terms, strict=True))
        return Bulges((edges, vertices, weights), scales)

    @cached_property
    def _rounding(self) -> float:
        return 1e-9 * float(np.ptp(self.mesh.points, axis=0).max())

    def _on_grid(self) -> Mask:
        """The upright edges of hexahedra, and all of those that are boxes along the axes."""
        if self.mesh.element.simplex:
            return np.zeros(len(self), bool)
        aligned = (np.abs(self.vectors) > self._rounding).sum(axis=1) == 1
        on_grid = aligned.copy()
        on_grid[self.of_cells[~aligned[self.of_cells].all(axis=1)]] = False
        return np.asarray(on_grid | (aligned & (self.axes == 2)))

    def _along_lines(self, edges: Ints, scales: Floats) -> Iterator[Terms]:
        """From the parabola through an edge and the next on its line, within the same parts.

        Edges that lie side by side go on to the same side, or thin cells would be sheared.
        """
        mesh, ends, axes = self.mesh, self.ends[edges], self.axes[edges]
        start, stop = mesh.points[ends, axes[:, None]].T
        lengths, center = stop - start, (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2
        spans = np.rint(np.array([start, stop]) / (100 * self._rounding)).astype(int)
        row = np.unique((spans[0] * 10**8 + spans[1]) * 3 + axes, return_inverse=True)[1]
        tokens = np.repeat(np.sqrt(2.5 + mesh.parts), self.of_cells.shape[1])
        surroundings = np.bincount(self.of_cells.ravel(), tokens)[edges]

        partners, merits = [], []
        for side in (0, 1):
            at_vertex = np.full((len(mesh.points), 3), -1)
            at_vertex[ends[:, 1 - side], axes] = np.arange(len(edges))
            partners.append(partner := at_vertex[ends[:, side], axes])
            alike = (partner >= 0) & np.isclose(surroundings[partner], surroundings, 1e-12, 0)
            least = np.full(len(edges), np.inf)
            np.minimum.at(least, row, alike * lengths[partner] / lengths)
            # Ties go to the middle, which keeps a symmetric solid's mesh symmetric.
            inward = (start + stop < 2 * center[axes] - self._rounding) == side
            merits.append(least[row] * (1 + 1e-4 * inward))
        kept = np.flatnonzero(np.maximum(*merits) > _SHORTEST_PARTNER)
        way = (merits[1] > merits[0]).astype(int)[kept]
        following = np.array(partners)[way, kept]
        ratio = lengths[following] / lengths[kept]
        scales[edges[kept]] = np.maximum(3 / (1 + 2 * ratio), _LEAST_SCALE)
        yield edges[kept], ends[kept, 1 - way], -1 / (4 * (1 + ratio))
        yield edges[kept], ends[kept, way], 1 / (4 * ratio)
        yield edges[kept], ends[following, way], -1 / (4 * ratio * (1 + ratio))

    def _from_patches(self, edges: Ints, dimension: int) -> Iterator[Terms]:
        """From the quadratic that best fits the vertices round one end, in space or in plan."""
        if not len(edges):
            return
        mesh, count = self.mesh, len(self.mesh.points)
        centers = (mesh.parts[:, None] * count + mesh.cells)[:, :, None]
        heights = mesh.points[mesh.cells, 2]
        near = np.abs(heights[:, :, None] - heights[:, None]) <= self._rounding
        pairs = np.unique((centers * count + mesh.cells[:, None])[near | (dimension == 3)])
        keys, first, sizes = np.unique(pairs // count, return_index=True, return_counts=True)
        choices = np.searchsorted(keys, self.parts[edges, None] * count + self.ends[edges])
        patches = choices[np.arange(len(edges)), sizes[choices].argmax(axis=1)]

        for size in np.unique(sizes[patches]):
            alike = sizes[patches] == size
            used, patch = np.unique(patches[alike], return_inverse=True)
            vertices = pairs[first[used, None] + np.arange(size)] % count
            stretch, curvatures = _fit(mesh.points[vertices, :dimension])
            vectors = self.vectors[edges[alike], None, :dimension] @ stretch[patch]
            weights = -(_squares(vectors) @ curvatures[patch])[:, 0] / 4
            yield np.repeat(edges[alike], size), vertices[patch].ravel(), weights.ravel()


def _fit(points: Floats) -> tuple[Floats, Floats]:
    """The map that makes each patch round, and the weights that give its quadratic terms there."""
    offsets = points - points.mean(axis=1, keepdims=True)
    spreads, directions = np.linalg.eigh(offsets.mT @ offsets / points.shape[1])
    stretch = directions / np.sqrt(np.maximum(spreads, 1e-12 * spreads[:, -1:]))[:, None]
    linear = offsets @ stretch
    squares = _squares(linear)
    squares -= squares.mean(axis=1, keepdims=True)
    squares -= linear @ (linear.mT @ squares) / points.shape[1]
    normal = squares.mT @ squares + _RIDGE * np.eye(squares.shape[2])
    return stretch, np.linalg.solve(normal, squares.mT)


def _squares(vectors: Floats) -> Floats:
    first, second = np.triu_indices(vectors.shape[-1])
    return np.asarray(
        vectors[..., first] * vectors[..., second] * np.where(first == second, 1, np.sqrt(2))
    )
