"""PETSc matrices that act on NumPy arrays of each rank's own entries."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.conduction.backend import PETSc
from sprayfield.parallel import Comm


class Matrix:
    def __init__(self, petsc: Any) -> None:
        self.petsc = petsc
        self._right, self._left = petsc.createVecs()

    @staticmethod
    def from_rows(comm: Comm, columns: Ints, values: Floats, own_columns: int) -> Matrix:
        """From this rank's rows, all with equally many entries, in global columns."""
        rows, width = columns.shape
        starts = np.arange(rows + 1, dtype=PETSc.IntType) * width
        csr = (starts, columns.astype(PETSc.IntType).ravel(), np.ascontiguousarray(values).ravel())
        size = ((rows, None), (own_columns, None))
        return Matrix(PETSc.Mat().createAIJ(size, csr=csr, comm=comm))

    @staticmethod
    def from_terms(comm: Comm, shape: tuple[int, int], terms: tuple[Ints, Ints, Floats]) -> Matrix:
        """From this rank's share of the shape, and its rows, global columns and values."""
        rows, columns, values = terms
        order = np.argsort(rows, kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(rows, minlength=shape[0])))
        csr = (starts.astype(PETSc.IntType), columns[order].astype(PETSc.IntType), values[order])
        return Matrix(PETSc.Mat().createAIJ([(size, None) for size in shape], csr=csr, comm=comm))

    def __matmul__(self, vector: Floats) -> Floats:
        self._right.array_w[:] = vector
        self.petsc.mult(self._right, self._left)
        return np.array(self._left.array_r)

    def transposed_times(self, vector: Floats) -> Floats:
        self._left.array_w[:] = vector
        self.petsc.multTranspose(self._left, self._right)
        return np.array(self._right.array_r)

    def assembled(self, into: Any = None) -> Any:
        """A copy that the caller may change; ``into`` is an earlier one, to be used again."""
        return self.petsc.copy(into, PETSc.Mat.Structure.SAME)

    def gram(self, weights: Floats) -> Any:
        """B' diag(weights) B. For values at quadrature points, that is a mass matrix."""
        self._left.array_w[:] = weights
        scaled = self.petsc.copy()
        scaled.diagonalScale(self._left)
        return self.petsc.transposeMatMult(scaled)


@dataclass(frozen=True, eq=False)
class Blocks:
    """Small dense matrices, each among one row of global dofs."""

    dofs: Ints
    values: Iterable[Floats]  # in batches of flattened matrices


def assemble(comm: Comm, size: int, terms: Sequence[Blocks], into: Any = None) -> Any:
    """The sum of all ranks' blocks, as a PETSc matrix of which this rank has ``size`` rows."""
    matrix = _room_for(comm, size, terms) if into is None else into
    if into is not None:
        matrix.zeroEntries()
    for term in terms:
        rows = np.ascontiguousarray(term.dofs, PETSc.IntType)
        for values in filter(len, term.values):
            batch, rows = rows[: len(values)], rows[len(values) :]
            matrix.setValuesRCV(batch, batch, values, addv=True)
    matrix.assemble()
    return matrix


def _room_for(comm: Comm, size: int, terms: Sequence[Blocks]) -> Any:
    """For every block's entries by themselves: a third too much, but quick to count."""
    own, other = (PETSc.Vec().createMPI((size, None), comm=comm) for _ in range(2))
    for term in terms:
        rows = np.ascontiguousarray(term.dofs, PETSc.IntType)
        ranks = np.searchsorted(own.getOwnershipRanges(), rows, "right")
        for counts, chosen in ((own, rows), (other, rows[np.ptp(ranks, axis=1) > 0])):
            counts.setValues(chosen, np.full(chosen.shape, float(rows.shape[1])), addv=True)
    room = []
    for counts, most in ((own, size), (other, own.getSize() - size)):
        counts.assemble()
        room.append(np.minimum(counts.array_r, most).astype(PETSc.IntType))
    return PETSc.Mat().createAIJ(((size, None),) * 2, nnz=room if size else (0, 0), comm=comm)


def release_unused(comm: Comm) -> None:
    """Free the PETSc objects that Python has dropped, which takes all their ranks together."""
    PETSc.garbage_cleanup(comm)
