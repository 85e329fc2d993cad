"""Matrices of cells that are boxes along the axes, which need no quadrature and no storage.

Each cell's matrix is a sum of Kronecker products of one-dimensional ones. In the eigenvectors of
those it is diagonal, so a product with a field is two small dense products for all cells at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.conduction.matrix import Blocks, Matrix, assemble
from sprayfield.conduction.space import Space
from sprayfield.geometry.elements import HEXAHEDRON
from sprayfield.parallel import highest

# Of a quadratic line element of unit length, with its nodes in order.
LINE_MASS = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30
LINE_STIFFNESS = np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / 3

# The mass is S' S and the stiffness S' diag(rates) S.
_LINE_MODES = np.array([[1, 4, 1], [-1, 0, 1], [1, -2, 1]]) / np.sqrt([[36], [12], [45]])
_LINE_RATES = np.array([0.0, 12.0, 60.0])
_STEPS = np.rint(2 * HEXAHEDRON.nodes).astype(int).T
_MODES = np.prod([_LINE_MODES[steps[:, None], steps] for steps in _STEPS], axis=0)
_RATES = np.column_stack([*_LINE_RATES[_STEPS], np.ones(len(_MODES))])
_CELL_MATRICES = np.einsum("mt,mi,mj->tij", _RATES, _MODES, _MODES).reshape(4, -1)
_CELLS_PER_BATCH = 512


def brick_sides(space: Space) -> Floats | None:
    """The lengths of this rank's cells, if all ranks' are boxes that are numbered alike."""
    mesh = space.mesh
    if mesh.element.name != HEXAHEDRON.name:
        return None
    corners = mesh.points[mesh.cells[space.cells]]
    offsets = corners - corners[:, :1]
    sides = offsets[:, 6:7]  # to the opposite corner
    askew = np.abs(offsets - HEXAHEDRON.vertices * sides) - 1e-9 * np.abs(sides)
    return np.abs(sides[:, 0]) if highest(space.comm, askew) <= 0 else None


class BrickMatrix:
    """``factors`` are each of this rank's cells' three conductances and its heat capacity.

    ``joints`` are further terms, on facets.
    """

    def __init__(self, space: Space, factors: Floats, joints: Sequence[Blocks] = ()) -> None:
        self._space, self._factors, self._joints = space, factors, joints

    @staticmethod
    def of(
        space: Space, sides: Floats, by_part: Floats, joints: Sequence[Blocks] = ()
    ) -> BrickMatrix:
        """From each part's three conductivities and its heat capacity per volume."""
        factors = by_part[space.mesh.parts[space.cells]] * sides.prod(axis=1, keepdims=True)
        factors[:, :3] /= sides**2
        return BrickMatrix(space, factors, joints)

    def plus(self, scale: float, other: BrickMatrix) -> BrickMatrix:
        """``other`` has no joints."""
        total = BrickMatrix(self._space, self._factors + scale * other._factors, self._joints)
        total._dofs, total._joined = self._dofs, self._joined
        return total

    def __matmul__(self, field: Floats) -> Floats:
        space, dofs = self._space, self._dofs
        local = space.with_ghosts(field)
        flows = np.empty(dofs.shape)
        for cells in self._batches():
            modes = local.take(dofs[cells]) @ _MODES.T
            modes *= self._diagonal[cells]
            np.matmul(modes, _MODES, out=flows[cells])
        flow = space.accumulate(np.bincount(dofs.ravel(), flows.ravel(), len(local)))
        return flow + self._joined @ field if self._joined else flow

    def assembled(self, into: Any = None) -> Any:
        return self._spare.assembled(into) if self._space.affords_spares else self._assemble(into)

    @cached_property
    def _spare(self) -> Matrix:
        return Matrix(self._assemble(None))

    def _assemble(self, into: Any) -> Any:
        space = self._space
        values = (self._factors[cells] @ _CELL_MATRICES for cells in self._batches())
        terms = [Blocks(space.global_dofs[self._dofs], values), *self._joints]
        return assemble(space.comm, space.size, terms, into)

    def _batches(self) -> Iterator[slice]:
        """Small enough to stay in the processor's cache."""
        for start in range(0, len(self._factors), _CELLS_PER_BATCH):
            yield slice(start, start + _CELLS_PER_BATCH)

    @cached_property
    def _dofs(self) -> Ints:
        return np.ascontiguousarray(self._space.cell_dofs, np.intp)

    @cached_property
    def _diagonal(self) -> Floats:
        return self._factors @ _RATES.T

    @cached_property
    def _joined(self) -> Matrix | None:
        space = self._space
        return Matrix(assemble(space.comm, space.size, self._joints)) if self._joints else None
