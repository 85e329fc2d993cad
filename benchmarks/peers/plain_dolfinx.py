"""The script of the tutorials: one UFL form, handed to DOLFINx's NonlinearProblem.

With its defaults, which are quadratic elements and CG with GAMG, it is the baseline. It starts at
saturation, and otherwise takes the libraries' own settings.
"""

from __future__ import annotations

from benchmarks.peers.solid import SPRAYED, Solid, Stopwatch  # loads DOLFINx's libraries

# isort: split
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import NonlinearProblem

from benchmarks.peers.grid import Grid
from benchmarks.peers.protocol import Figures, serve
from benchmarks.peers.symbolic import heat_flux
from reference.problem import Problem

NEWTON = {"snes_linesearch_type": "bt", "snes_error_if_not_converged": True}
BASELINE = {"ksp_type": "cg", "pc_type": "gamg"}
QUICKER = {
    "snes_rtol": 1e-6,
    "ksp_type": "preonly",
    "pc_type": "cholesky",
    "pc_factor_mat_solver_type": "mumps",
}


def solve(
    problem: Problem, grid: Grid, degree: int = 2, face_points: int = 5, quicker: bool = False
) -> Figures:
    """``quicker`` has a direct factor, a looser tolerance, and no more quadrature than it needs."""
    clock = Stopwatch()
    solid = Solid(problem, grid, degree)
    excess = fem.Function(solid.space)
    excess.x.array[:] = problem.fluid.saturation - problem.inlet
    with clock.paused():
        x, y, _ = ufl.SpatialCoordinate(solid.mesh)
        dx = ufl.dx(solid.mesh, degree=2 * degree) if quicker else ufl.dx(solid.mesh)
        cooling = heat_flux(problem, x, y, excess)
        residual = solid.linear_terms(excess, dx)
        residual += cooling * ufl.TestFunction(solid.space) * solid.ds(SPRAYED, 2 * face_points - 2)
        forms = fem.form([residual, ufl.derivative(residual, excess)])
    options = NEWTON | (QUICKER if quicker else BASELINE)
    NonlinearProblem(
        forms[0], excess, J=forms[1], petsc_options_prefix="plain_", petsc_options=options
    ).solve()
    return clock.read() | {
        "dofs": len(excess.x.array),
        "temperatures": solid.temperatures(excess.x.array),
    }


if __name__ == "__main__":
    serve(solve)
