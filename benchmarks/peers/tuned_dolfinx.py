"""The script of an expert: DOLFINx still assembles every integral, and PETSc solves.

Conduction is assembled once, and the boiling terms on a mesh of the face alone. Newton starts from
a uniform temperature scaled to the power, and keeps its preconditioner. Forms are compiled for this
processor.
"""

from __future__ import annotations

from benchmarks.peers.solid import Solid, Stopwatch  # loads DOLFINx's libraries

# isort: split
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, mesh
from petsc4py import PETSc
from scipy import sparse

from benchmarks.peers.grid import CONTACT, Grid
from benchmarks.peers.protocol import Figures, serve
from benchmarks.peers.symbolic import heat_flux
from reference.problem import Problem
from reference.spray import Array, Indices

# Each is CG's preconditioner, so a factor solves the first step and is nearly right for the rest.
SOLVERS: dict[str, dict[str, Any]] = {
    "MUMPS": {"pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_7": 2},
    "LU": {"pc_type": "lu", "pc_factor_mat_ordering_type": "nd"},
    "ICC": {"pc_type": "icc", "pc_factor_mat_ordering_type": "rcm"},
    "GAMG": {"pc_type": "gamg", "pc_gamg_threshold": 0.02},
    "hypre": {"pc_type": "hypre", "pc_hypre_boomeramg_strong_threshold": 0.5},
}
if not PETSc.Sys.hasExternalPackage("hypre"):
    del SOLVERS["hypre"]

# The macro keeps code that was compiled for another processor from being taken from the cache.
_FEATURES = next(line for line in Path("/proc/cpuinfo").read_bytes().split(b"\n") if len(line) > 99)
_JIT = {
    "cffi_extra_compile_args": ["-Ofast", "-march=native", f"-DCPU={zlib.crc32(_FEATURES)}"],
    "cffi_libraries": ["m"],
}
_MOST_STEPS = 40
_STALE = 1.0  # kelvin; after a shorter step, the Jacobian is kept


@dataclass(frozen=True)
class Settings:
    grid: Grid
    degree: int
    face_points: int  # each way, in each cell
    solver: str = "MUMPS"
    newton_tolerance: float = 0.03  # kelvin, on the last step; far less error than that remains
    linear_tolerance: float = 1e-2


def solve(problem: Problem, settings: Settings) -> Figures:
    clock = Stopwatch()
    solid = Solid(problem, settings.grid, settings.degree)
    with clock.paused():
        dx = ufl.dx(solid.mesh, degree=2 * settings.degree)
        terms = ufl.system(solid.linear_terms(ufl.TrialFunction(solid.space), dx))
        left, right = fem.form(terms, jit_options=_JIT)
    conduction, load = fem.assemble_matrix(left).to_scipy(), fem.assemble_vector(right).array
    face = _Face(solid, settings, clock)
    excess = _newton(conduction, load, face, settings, problem.fluid.saturation - problem.inlet)
    return clock.read() | {"dofs": len(excess), "temperatures": solid.temperatures(excess)}


class _Face:
    def __init__(self, solid: Solid, settings: Settings, clock: Stopwatch) -> None:
        facets = mesh.locate_entities(solid.mesh, 2, lambda x: x[2] > -CONTACT / 2)
        face = mesh.create_submesh(solid.mesh, 2, facets)[0]
        space = fem.functionspace(face, ("Lagrange", settings.degree))
        self._excess = fem.Function(space)
        on_top = fem.locate_dofs_topological(solid.space, 2, facets)
        order = _by_place(solid.space.tabulate_dof_coordinates()[on_top])
        self.dofs = on_top[order][_by_place(space.tabulate_dof_coordinates()).argsort()]

        # Storing the sprays at the quadrature points is no quicker than this: FFCx reads each
        # value back through a dense identity matrix.
        with clock.paused():
            x, y, _ = ufl.SpatialCoordinate(face)
            flux = heat_flux(solid.problem, x, y, self._excess)
            dx = ufl.dx(face, degree=2 * settings.face_points - 1)
            removed = flux * ufl.TestFunction(space) * dx
            forms = [removed, ufl.derivative(removed, self._excess)]
            self._removed, self._slopes = fem.form(forms, jit_options=_JIT)
        self._matrix = fem.create_matrix(self._slopes)

    def removed(self, excess: Array) -> Array:
        self._excess.x.array[:] = excess[self.dofs]
        return np.bincount(self.dofs, fem.assemble_vector(self._removed).array, len(excess))

    def slopes(self, excess: Array) -> sparse.csr_matrix:
        self._excess.x.array[:] = excess[self.dofs]
        self._matrix.data[:] = 0
        own = fem.assemble_matrix(self._matrix, self._slopes).to_scipy().tocoo()
        entries = own.data, (self.dofs[own.row], self.dofs[own.col])
        return sparse.csr_matrix(entries, (len(excess),) * 2)


def _by_place(points: Array) -> Indices:
    return np.lexsort(points[:, :2].round(11).T)


def _newton(conduction: Any, load: Array, face: _Face, settings: Settings, start: float) -> Array:
    excess = np.full(len(load), start)
    excess *= load.sum() / (face.removed(excess).sum() + (conduction @ excess).sum())
    stiffness = _to_petsc(conduction)
    jacobian = stiffness.duplicate()
    jacobian.setOption(PETSc.Mat.Option.SPD, True)
    right, step = jacobian.createVecs()
    ksp = PETSc.KSP().create(PETSc.COMM_SELF)
    ksp.setOptionsPrefix(f"{settings.solver}_")
    options = PETSc.Options(ksp.getOptionsPrefix())
    own = {"ksp_type": "cg", "ksp_reuse_preconditioner": True, **SOLVERS[settings.solver]}
    for name, value in own.items():
        options[name] = value
    ksp.setOperators(jacobian)
    ksp.setFromOptions()
    ksp.setTolerances(rtol=settings.linear_tolerance, max_it=500)
    change = np.inf
    try:
        for _ in range(_MOST_STEPS):
            if change > _STALE:
                stiffness.copy(jacobian, PETSc.Mat.Structure.SAME)
                jacobian.axpy(1, _to_petsc(face.slopes(excess)), PETSc.Mat.Structure.SUBSET)
            right.array[:] = load - conduction @ excess - face.removed(excess)
            ksp.solve(right, step)
            if ksp.getConvergedReason() < 0:
                break
            excess += step.array
            change = np.abs(step.array).max()
            if change < settings.newton_tolerance:
                return excess
        raise ArithmeticError(f"no convergence with {settings}")
    finally:
        ksp.destroy()
        for name in own:
            options.delValue(name)


def _to_petsc(matrix: Any) -> Any:
    rows = matrix.indptr.astype(PETSc.IntType), matrix.indices.astype(PETSc.IntType), matrix.data
    return PETSc.Mat().createAIJWithArrays(matrix.shape, rows, comm=PETSc.COMM_SELF)


if __name__ == "__main__":
    serve(solve)
