"""Reference cells with linear and quadratic Lagrange bases, all in VTK's node order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from sprayfield.arrays import Floats, Ints


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


class LagrangeBasis:
    """The polynomials of one degree that are 1 at one node and 0 at the others."""

    def __init__(self, nodes: Floats, degree: int, simplex: bool) -> None:
        powers = product(range(degree + 1), repeat=nodes.shape[1])
        self._powers = np.array([p for p in powers if not simplex or sum(p) <= degree])
        self._coefficients = np.linalg.inv(_monomials(nodes, self._powers))

    def __call__(self, points: Floats) -> Floats:
        """Shaped (points, nodes)."""
        return _monomials(points, self._powers) @ self._coefficients

    def gradient(self, points: Floats) -> Floats:
        """Shaped (points, nodes, directions)."""
        slopes = [
            _monomials(points, np.maximum(self._powers - step, 0)) * (self._powers @ step)
            for step in np.eye(points.shape[1], dtype=int)
        ]
        return np.stack([slope @ self._coefficients for slope in slopes], axis=-1)


def _monomials(points: Floats, powers: Ints) -> Floats:
    values = np.ones((len(powers), len(points)))
    for axis, coordinate in enumerate(np.ascontiguousarray(points.T)):
        for row, power in zip(values, powers[:, axis], strict=True):
            for _ in range(power):
                row *= coordinate
    return values.T


@dataclass(frozen=True, eq=False)
class Element:
    name: str  # meshio's
    quadratic_name: str
    corners: tuple[tuple[int, ...], ...]
    midpoints: tuple[tuple[int, ...], ...]  # the corners that each further node lies between
    facets: tuple[tuple[int, ...], ...] = ()  # corners, in order around each facet
    facet_element: Element | None = None
    inner_children: tuple[tuple[int, ...], ...] = ()  # nodes of the halves that hold no corner

    @property
    def dimension(self) -> int:
        return len(self.corners[0])

    @property
    def simplex(self) -> bool:
        return len(self.corners) == self.dimension + 1

    @cached_property
    def vertices(self) -> Floats:
        return np.array(self.corners, dtype=float)

    @cached_property
    def nodes(self) -> Floats:
        between = [self.vertices[list(corners)].mean(axis=0) for corners in self.midpoints]
        return np.vstack([self.vertices, between])

    @cached_property
    def linear(self) -> LagrangeBasis:
        return LagrangeBasis(self.vertices, 1, self.simplex)

    @cached_property
    def quadratic(self) -> LagrangeBasis:
        return LagrangeBasis(self.nodes, 2, self.simplex)

    @cached_property
    def children(self) -> Ints:
        """The cells of half the size that fill this one, as its node numbers."""
        outer = self.node_at((self.vertices[:, None] + self.vertices[None]) / 2)
        return np.array([*outer, *self.inner_children])

    @cached_property
    def lattice(self) -> tuple[Floats, Ints]:
        """The quadratic basis an eighth of an edge apart, and the node nearest to each point."""
        points = np.array(list(product(np.linspace(0, 1, 9), repeat=self.dimension)))
        points = points[self.distance_outside(points) <= 0]
        distances = np.linalg.norm(points[:, None] - self.nodes, axis=2)
        return self.quadratic(points), distances.argmin(axis=1)

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """Three Gauss points a direction; a simplex is a collapsed cube."""
        line, line_weights = gauss(3)
        points = np.array(list(product(line, repeat=self.dimension)))
        weights = np.prod(list(product(line_weights, repeat=self.dimension)), axis=1)
        if self.simplex:
            for axis in range(1, self.dimension):
                room = 1 - points[:, :axis].sum(axis=1)
                points[:, axis] *= room
                weights *= room
        return points, weights

    @cached_property
    def center_slopes(self) -> Floats:
        """Of the linear basis: (directions, corners)."""
        return self.linear.gradient(self.vertices.mean(axis=0, keepdims=True))[0].T

    @cached_property
    def bending(self) -> Floats:
        """Takes a cell's corners to their offsets from those of the nearest affine cell."""
        spanning = np.column_stack([self.vertices, np.ones(len(self.vertices))])
        return np.asarray(spanning @ np.linalg.pinv(spanning) - np.eye(len(spanning)))

    def node_at(self, points: Floats) -> Ints:
        """The number of the node at each reference point."""
        place = 3 ** np.arange(self.dimension)
        numbers = np.full(3**self.dimension, -1)
        numbers[np.rint(2 * self.nodes).astype(int) @ place] = np.arange(len(self.nodes))
        return numbers[np.rint(2 * points).astype(int) @ place]

    def distance_outside(self, points: Floats) -> Floats:
        """How far reference points lie outside the cell; negative inside."""
        far_side = points.sum(axis=1) if self.simplex else points.max(axis=1)
        return np.maximum(-points.min(axis=1), far_side - 1)


LINE = Element("line", "line3", ((0,), (1,)), ((0, 1),))

_TRIANGLE_SIDES = ((0, 1), (1, 2), (2, 0))
TRIANGLE = Element(
    "triangle",
    "triangle6",
    corners=((0, 0), (1, 0), (0, 1)),
    midpoints=_TRIANGLE_SIDES,
    facets=_TRIANGLE_SIDES,
    facet_element=LINE,
    inner_children=((3, 4, 5),),
)

_QUAD_SIDES = ((0, 1), (1, 2), (2, 3), (3, 0))
QUAD = Element(
    "quad",
    "quad9",
    corners=((0, 0), (1, 0), (1, 1), (0, 1)),
    midpoints=(*_QUAD_SIDES, (0, 1, 2, 3)),
    facets=_QUAD_SIDES,
    facet_element=LINE,
)

TETRA = Element(
    "tetra",
    "tetra10",
    corners=((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    midpoints=(*_TRIANGLE_SIDES, (0, 3), (1, 3), (2, 3)),
    facets=((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)),
    facet_element=TRIANGLE,
    inner_children=((6, 8, 4, 5), (6, 8, 5, 9), (6, 8, 9, 7), (6, 8, 7, 4)),
)

_HEXAHEDRON_FACES = (
    *((0, 4, 7, 3), (1, 2, 6, 5)),
    *((0, 1, 5, 4), (3, 7, 6, 2)),
    *((0, 3, 2, 1), (4, 5, 6, 7)),
)
HEXAHEDRON = Element(
    "hexahedron",
    "hexahedron27",
    corners=tuple((x, y, z) for z in (0, 1) for x, y in QUAD.corners),
    midpoints=(
        *_QUAD_SIDES,
        *((a + 4, b + 4) for a, b in _QUAD_SIDES),
        *((a, a + 4) for a in range(4)),
        *_HEXAHEDRON_FACES,
        tuple(range(8)),
    ),
    facets=_HEXAHEDRON_FACES,
    facet_element=QUAD,
)

ELEMENTS = {element.name: element for element in (TRIANGLE, QUAD, TETRA, HEXAHEDRON)}
