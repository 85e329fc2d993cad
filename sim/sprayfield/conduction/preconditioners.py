"""Preconditioners for any mesh, built by PETSc from an assembled matrix and then reused."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.conduction.backend import PETSc
from sprayfield.conduction.diagonalization import FastDiagonalization, diagonalizes
from sprayfield.conduction.matrix import Matrix
from sprayfield.conduction.solid import Solid
from sprayfield.parallel import Comm

_LARGEST_COARSE_FACTOR = 100_000  # unknowns; a larger linear mesh goes to algebraic multigrid
_LARGEST_FACTOR = 500_000
_WITHOUT_MUMPS = 0.2  # of those sizes, since every rank then holds the whole factor

type Preconditioner = FastDiagonalization | Multigrid | Factor


def preconditioners(solid: Solid) -> Iterator[Preconditioner]:
    """From the fastest to the surest. Each is built only if the one before has failed."""
    if diagonalizes(solid):
        yield FastDiagonalization(solid)
    yield Multigrid(solid, "icc")
    yield Multigrid(solid, "sor")
    if solid.space.global_size <= _affordable(_LARGEST_FACTOR):
        yield Factor(solid)


class Multigrid:
    """A solve with linear elements, and then one smoothing: half the work of two, and as good.

    Incomplete Cholesky copes with flat cells as a smoother. Gauss-Seidel never breaks down.
    """

    name = "multigrid"
    refresh_cost = 8  # in iterations
    patience = 100  # iterations before the next preconditioner is tried

    def __init__(self, solid: Solid, smoother: Literal["icc", "sor"]) -> None:
        self._solid, self._from_vertices = solid, solid.space.from_vertices
        self._matrices: tuple[Any, Any, Any] = (None, None, None)
        # The ranks' factors overlap, or thin cells at the cut between them would stall them.
        blocks = "asm" if solid.comm.size > 1 else "bjacobi"
        self._smoother = _Inverse(solid.comm, blocks if smoother == "icc" else smoother)
        small = self._from_vertices.petsc.getSize()[1] <= _affordable(_LARGEST_COARSE_FACTOR)
        self.on_vertices = _Inverse(solid.comm, _factor() if small else "gamg")

    def refresh(self, face: Matrix, areas: Floats, slopes: Floats, shift: float) -> None:
        fine, flows, coarse = self._matrices
        fine = _assembled(self._solid, face.gram(areas * slopes), shift, fine)
        flows = fine.matMult(self._from_vertices.petsc, flows)
        coarse = self._from_vertices.petsc.transposeMatMult(flows, coarse)
        self._matrices, self._flows = (fine, flows, coarse), Matrix(flows)
        self._smoother.refresh(fine)
        self.on_vertices.refresh(coarse)

    def apply(self, residual: Floats) -> Floats:
        coarse = self.on_vertices(self._from_vertices.transposed_times(residual))
        return self._from_vertices @ coarse + self._smoother(residual - self._flows @ coarse)


class Factor:
    refresh_cost = 40
    patience = 100

    def __init__(self, solid: Solid) -> None:
        self.name = "Cholesky" if _has_mumps() else "LU"
        self._solid, self.apply = solid, _Inverse(solid.comm, _factor())
        self._matrix: Any = None

    def refresh(self, face: Matrix, areas: Floats, slopes: Floats, shift: float) -> None:
        self._matrix = _assembled(self._solid, face.gram(areas * slopes), shift, self._matrix)
        self.apply.refresh(self._matrix)


class _Inverse:
    """One of PETSc's preconditioners, for a positive definite matrix."""

    def __init__(self, comm: Comm, kind: str) -> None:
        self.pc = PETSc.PC().create(comm)
        self.pc.setOptionsPrefix("sprayfield_")
        self.pc.setType(kind)
        if kind == "cholesky":
            self.pc.setFactorSolverType("mumps")
        with _options():
            self.pc.setFromOptions()

    def refresh(self, matrix: Any) -> None:
        matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._input, self._output = matrix.createVecs()
        self.pc.setOperators(matrix)
        with _options():
            self.pc.setUp()

    def __call__(self, residual: Floats) -> Floats:
        self._input.array_w[:] = residual
        self.pc.apply(self._input, self._output)
        return np.array(self._output.array_r)


def _assembled(solid: Solid, on_face: Any, shift: float, into: Any) -> Any:
    matrix = solid.shifted(shift).assembled(into)
    matrix.axpy(1.0, on_face, PETSc.Mat.Structure.SUBSET)
    return matrix


@contextmanager
def _options() -> Iterator[None]:
    """Settings that petsc4py has no calls for. PETSc would complain at exit of any left unused."""
    options = PETSc.Options("sprayfield_")
    settings = {
        "pc_asm_overlap": 2,
        "sub_pc_type": "icc",
        "sub_pc_factor_mat_ordering_type": "rcm",  # or flat cells can make it diverge
        "mat_mumps_icntl_7": 2,  # minimum fill: quick to find, and enough for a plate
    }
    for name, value in settings.items():
        options[name] = value
    try:
        yield
    finally:
        for name in settings:
            options.delValue(name)


def _has_mumps() -> bool:
    return bool(PETSc.Sys.hasExternalPackage("mumps"))


def _affordable(unknowns: int) -> float:
    return unknowns if _has_mumps() else unknowns * _WITHOUT_MUMPS


def _factor() -> str:
    return "cholesky" if _has_mumps() else "redundant"  # PETSc's own LU, which is serial
