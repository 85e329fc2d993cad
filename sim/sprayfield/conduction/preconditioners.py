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
from sprayfield.conduction.space import Space

_LARGEST_COARSE_FACTOR = 100_000  # unknowns; a larger linear mesh goes to algebraic multigrid
_LARGEST_FACTOR = 500_000
_WITHOUT_MUMPS = 0.2  # of those sizes, since every rank then holds the whole factor

type Preconditioner = FastDiagonalization | AssembledPreconditioner


def preconditioners(solid: Solid) -> Iterator[Preconditioner]:
    """From the fastest to the surest. Each is built only if the one before has failed."""
    if diagonalizes(solid):
        yield FastDiagonalization(solid)
    yield AssembledPreconditioner(solid, "icc")
    yield AssembledPreconditioner(solid, "sor")
    if solid.space.global_size <= _affordable(_LARGEST_FACTOR):
        yield AssembledPreconditioner(solid, None)


class AssembledPreconditioner:
    """Multigrid from quadratic to linear elements; with no smoother, a direct factor.

    Incomplete Cholesky copes with flat cells as a smoother. Gauss-Seidel never breaks down.
    """

    patience = 100  # iterations before the next preconditioner is tried

    def __init__(self, solid: Solid, smoother: Literal["icc", "sor"] | None) -> None:
        self._solid, self.has_levels = solid, smoother is not None
        self.name = "multigrid" if smoother else "Cholesky" if _has_mumps() else "LU"
        self.refresh_cost = 8 if smoother else 40  # in iterations
        self._matrix: Any = None
        self._input, self._output = (
            PETSc.Vec().createMPI((solid.space.size, None), comm=solid.comm) for _ in range(2)
        )
        self._pc = PETSc.PC().create(solid.comm)
        if smoother:
            _use_multigrid(self._pc, solid, smoother)
        else:
            _use_factor(self._pc)

    def refresh(self, face: Matrix, areas: Floats, slopes: Floats, shift: float) -> None:
        self._matrix = self._solid.shifted(shift).assembled(self._matrix)
        self._matrix.axpy(1.0, face.gram(areas * slopes), PETSc.Mat.Structure.SUBSET)
        self._matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._pc.setOperators(self._matrix)
        with _options():
            self._pc.setUp()

    def apply(self, residual: Floats) -> Floats:
        self._input.array_w[:] = residual
        self._pc.apply(self._input, self._output)
        return np.asarray(self._output.array_r)

    def on_vertices(self, residual: Floats) -> Floats:
        """The multigrid's solve with linear elements."""
        coarse = self._pc.getMGCoarseSolve()
        right, solution = coarse.getOperators()[0].createVecs()
        right.array_w[:] = residual
        coarse.solve(right, solution)
        return np.array(solution.array_r)


@contextmanager
def _options() -> Iterator[None]:
    """Settings that petsc4py has no calls for. PETSc would complain at exit of any left unused."""
    options = PETSc.Options("sprayfield_")
    settings = {
        "pc_mg_galerkin": "both",
        "mg_levels_pc_asm_overlap": 2,
        "mg_levels_sub_pc_type": "icc",
        "mg_levels_sub_pc_factor_mat_ordering_type": "rcm",  # or flat cells can make it diverge
        "mg_coarse_mat_mumps_icntl_7": 2,  # minimum fill: quick to find, and enough for a plate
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


def _use_factor(pc: Any) -> None:
    if _has_mumps():
        pc.setType("cholesky")
        pc.setFactorSolverType("mumps")
    else:
        pc.setType("redundant")  # PETSc's own LU, which is serial


def _use_multigrid(pc: Any, solid: Solid, smoother: str) -> None:
    interpolation = _from_vertices(solid.space)
    pc.setOptionsPrefix("sprayfield_")
    pc.setType("mg")
    pc.setMGLevels(2)
    pc.setMGType(PETSc.PC.MGType.KASKADE)  # smoothing only once is half the work, and as good
    pc.setMGInterpolation(1, interpolation)
    small = interpolation.getSize()[1] <= _affordable(_LARGEST_COARSE_FACTOR)
    with _options():
        pc.setFromOptions()

    smoothing, coarse = pc.getMGSmoother(1), pc.getMGCoarseSolve()
    smoothing.setType("richardson")
    smoothing.setTolerances(max_it=1)
    # The ranks' factors overlap, or thin cells at the cut between them would stall the smoother.
    blocks = "asm" if solid.comm.size > 1 else "bjacobi"
    smoothing.getPC().setType(blocks if smoother == "icc" else smoother)
    if small:
        _use_factor(coarse.getPC())
    else:
        coarse.getPC().setType("gamg")


def _from_vertices(space: Space) -> Any:
    """The matrix that fills in a quadratic field from its values at the vertices."""
    element, corners = space.mesh.element, len(space.mesh.element.corners)
    count, numbers = len(space.vertex_dofs), np.zeros(space.size)
    numbers[space.vertex_dofs] = np.arange(count) + (space.comm.exscan(count) or 0)
    numbers, (cell, node) = space.with_ghosts(numbers).astype(PETSc.IntType), space.homes
    weights = element.linear(element.nodes)[node]
    used = weights > 1e-9
    starts = np.append(0, np.cumsum(used.sum(axis=1))).astype(PETSc.IntType)
    csr = (starts, numbers[space.cell_dofs[cell, :corners]][used], weights[used])
    return PETSc.Mat().createAIJ(((space.size, None), (count, None)), csr=csr, comm=space.comm)
