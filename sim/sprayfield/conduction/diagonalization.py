"""Fast diagonalisation: the exact inverse for a layered box with one h over its whole face.

On a grid, the matrix is a sum of Kronecker products of one-dimensional ones. In the eigenvectors
of the x and y matrices it falls apart into one small banded system down z for each pair of modes.
Each rank transforms whole rows, so the field is handed round once between the two directions.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.conduction.backend import PETSc
from sprayfield.conduction.bricks import LINE_MASS, LINE_STIFFNESS
from sprayfield.conduction.matrix import Matrix
from sprayfield.conduction.solid import Solid
from sprayfield.parallel import add_up


def diagonalizes(solid: Solid) -> bool:
    return solid.mesh.box is not None and all(s.boundary.face == "back" for s in solid.sinks)


class FastDiagonalization:
    name = "fast diagonalisation"
    refresh_cost = 0  # in iterations
    patience = 30  # it needs more where h varies widely over a poor conductor

    def __init__(self, solid: Solid) -> None:
        box, comm = solid.mesh.box, solid.comm
        assert box is not None
        self._comm = comm
        x_values, self._x_modes = _modes(box.x)
        y_values, self._y_modes = _modes(box.y)

        # Planes are numbered from the back up, so that the face is eliminated last.
        parts = [solid.parts[number] for number in box.parts[::-1]]
        tops = np.append(np.diff(box.parts[::-1]) != 0, False)
        gaps = np.array([part.contact_resistance for part in parts]) * tops
        first = np.append(0, np.cumsum(2 + (gaps > 0)))
        heights = np.diff(box.z[::-1])
        kx, ky, kz = np.array([part.material.conductivity for part in parts]).T
        through = _line_matrix(first[:-1], LINE_STIFFNESS, kz / heights)
        for plane, gap in zip(first[1:][gaps > 0], gaps[gaps > 0], strict=True):
            through[plane - 1 : plane + 1, plane - 1 : plane + 1] += (
                np.array([[1, -1], [-1, 1]]) / gap
            )
        through[0, 0] += sum(sink.htc for sink in solid.sinks)
        along_x, along_y, stored = (
            _bands(_line_matrix(first[:-1], LINE_MASS, values * heights))
            for values in (kx, ky, solid.heat_capacities[box.parts[::-1]])
        )

        shape = (len(through), len(y_values), len(x_values))
        rows, columns = (np.array_split(np.arange(n), comm.size)[comm.rank] for n in shape[1:])
        self._row_shape = (shape[0], len(rows), shape[2])
        self._column_shape = (shape[0], shape[1], len(columns))
        self._stored = stored[..., None, None]
        self._conducted = (
            _bands(through)[..., None, None]
            + along_x[..., None, None] * x_values[columns]
            + along_y[..., None, None] * y_values[:, None]
        )
        self._shift: float | None = None

        plane, row, column = _grid_indices(solid, first[:-1][::-1])
        row_places = _places(shape, 1, comm.size)
        self._to_rows = _Shuffle(
            solid, row_places[plane, row, column], int(np.prod(self._row_shape))
        )
        self._to_columns = None
        if comm.size > 1:
            places = _places(shape, 2, comm.size)[:, rows].ravel()
            self._to_columns = _Shuffle(solid, places, int(np.prod(self._column_shape)))

    def refresh(self, face: Matrix, areas: Floats, slopes: Floats, shift: float) -> None:
        if shift != self._shift:
            self._shift = shift
            self._factorize(self._conducted + shift * self._stored)
        conductance, area = add_up(self._comm, np.array([areas @ slopes, areas.sum()]))
        self._inverse_pivots[-1] = 1 / (self._face_pivot + conductance / area)

    def apply(self, residual: Floats) -> Floats:
        rows: Floats = (
            self._to_rows.forward(residual).reshape(-1, self._row_shape[2]) @ self._x_modes
        )
        columns = self._to_columns.forward(rows.ravel()) if self._to_columns else rows
        modes = self._y_modes.T @ columns.reshape(self._column_shape)
        self._substitute(modes)
        columns = np.ravel(self._y_modes @ modes)
        rows = self._to_columns.backward(columns) if self._to_columns else columns
        return self._to_rows.backward(
            (rows.reshape(-1, self._row_shape[2]) @ self._x_modes.T).ravel()
        )

    def _factorize(self, bands: Floats) -> None:
        """L D L' of every mode's pentadiagonal matrix at once, in place."""
        pivots, near, far = bands
        for k in range(1, len(pivots)):
            if k > 1:
                near[k] -= far[k] * near[k - 1]
                pivots[k] -= far[k] ** 2 / pivots[k - 2]
                far[k] /= pivots[k - 2]
            pivots[k] -= near[k] ** 2 / pivots[k - 1]
            near[k] /= pivots[k - 1]
        self._near, self._far, self._face_pivot = near, far, np.maximum(pivots[-1], 0)
        pivots[:-1] = 1 / pivots[:-1]
        self._inverse_pivots = pivots

    def _substitute(self, modes: Floats) -> None:
        for k in range(1, len(modes)):
            modes[k] -= self._near[k] * modes[k - 1]
            if k > 1:
                modes[k] -= self._far[k] * modes[k - 2]
        modes *= self._inverse_pivots
        for k in range(len(modes) - 1, 0, -1):
            modes[k - 1] -= self._near[k] * modes[k]
            if k > 1:
                modes[k - 2] -= self._far[k] * modes[k]


class _Shuffle:
    """A permutation of a distributed vector: this rank's entries go to the global ``places``."""

    def __init__(self, solid: Solid, places: Ints, received: int) -> None:
        self._source, self._target = (
            PETSc.Vec().createMPI((size, None), comm=solid.comm) for size in (len(places), received)
        )
        own = np.arange(*self._source.getOwnershipRange())
        sets: list[Any] = [
            PETSc.IS().createGeneral(indices.astype(PETSc.IntType), comm=solid.comm)
            for indices in (own, places)
        ]
        self._scatter = PETSc.Scatter().create(self._source, sets[0], self._target, sets[1])

    def forward(self, values: Floats) -> Floats:
        self._source.array_w[:] = values
        self._scatter.scatter(self._source, self._target)
        return np.asarray(self._target.array_r)

    def backward(self, values: Floats) -> Floats:
        self._target.array_w[:] = values
        self._scatter.scatter(self._target, self._source, mode=PETSc.ScatterMode.REVERSE)
        return np.asarray(self._source.array_r)


def _line_matrix(first_nodes: Ints, element: Floats, factors: Floats) -> Floats:
    matrix = np.zeros((first_nodes[-1] + 3,) * 2)
    for node, factor in zip(first_nodes, factors, strict=True):
        matrix[node : node + 3, node : node + 3] += factor * element
    return matrix


def _bands(matrix: Floats) -> Floats:
    """The diagonal and the two below it, each entry in the place of its row."""
    return np.array([np.pad(np.diagonal(matrix, -offset), (offset, 0)) for offset in range(3)])


def _modes(lines: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues and mass-normalised eigenvectors of conduction along one axis."""
    lengths = np.diff(lines)
    first = 2 * np.arange(len(lengths))
    inverse_root = np.linalg.inv(np.linalg.cholesky(_line_matrix(first, LINE_MASS, lengths)))
    stiffness = _line_matrix(first, LINE_STIFFNESS, 1 / lengths)
    values, vectors = np.linalg.eigh(inverse_root @ stiffness @ inverse_root.T)
    values[0] = 0  # the constant, which rounding would otherwise give a stiffness
    return values, inverse_root.T @ vectors


def _grid_indices(solid: Solid, slab_planes: Ints) -> Ints:
    """The plane, row and column of each dof that this rank owns."""
    space, box = solid.space, solid.mesh.box
    assert box is not None
    row, column, slab = np.unravel_index(
        space.cells, (len(box.y) - 1, len(box.x) - 1, len(box.parts))
    )
    steps = np.rint(2 * solid.mesh.element.nodes).astype(int)
    indices = np.empty((3, len(space.global_dofs)), int)
    for index, start, step in zip(
        indices, (slab_planes[slab], 2 * row, 2 * column), steps.T[::-1], strict=True
    ):
        index[space.cell_dofs] = start[:, None] + step
    return indices[:, : space.size]


def _places(shape: tuple[int, int, int], axis: int, ranks: int) -> Ints:
    """Each grid point's global place when the ranks hold slices of the grid across ``axis``."""
    places, start = np.empty(shape, np.int32), 0
    for piece in np.array_split(places, ranks, axis):
        piece[...] = np.arange(start, start + piece.size).reshape(piece.shape)
        start += piece.size
    return places
