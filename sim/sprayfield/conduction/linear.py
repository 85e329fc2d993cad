"""Solving with the Jacobian: Galerkin's method on the directions that a preconditioner gives."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.conduction.backend import PETSc
from sprayfield.conduction.jacobian import Jacobian
from sprayfield.conduction.preconditioners import Multigrid, preconditioners
from sprayfield.conduction.solid import Solid
from sprayfield.conduction.subspace import Subspace
from sprayfield.errors import SolverError
from sprayfield.parallel import lowest, total

__all__ = ["Jacobian", "LinearSolver"]

_MOST_ITERATIONS = 2000
_STALE = 10  # times more or less loaded than a preconditioner was built for
_ROUNDING = 1e-13  # kelvin
_EXACT = 1e-10  # a residual that falls so far in one iteration needs no second to confirm it


class LinearSolver:
    """It keeps its directions, and its preconditioner for as long as that pays."""

    def __init__(self, solid: Solid) -> None:
        self.iterations, self._comm, self._space = 0, solid.comm, solid.space
        self._built_for: Floats = np.zeros(2)
        self._fallbacks = preconditioners(solid)
        self._preconditioner = next(self._fallbacks)
        self._wasted = math.inf  # iterations beyond what a fresh preconditioner would have taken
        self._fresh_rate = 0.0  # its iterations per decade
        self._subspace, self._solid = Subspace(solid.space), solid

    @property
    def name(self) -> str:
        return self._preconditioner.name

    @cached_property
    def _for_dry_out(self) -> LinearSolver | None:
        """A sweep goes to and fro between two unlike Jacobians, so each keeps its own solver."""
        pays = self._space.affords_spares and self._preconditioner.refresh_cost
        return LinearSolver(self._solid) if pays else None

    def solve(
        self,
        jacobian: Jacobian,
        right: Floats,
        reduction: float,
        transposed: bool = False,
        enough: float = _ROUNDING,
    ) -> Floats:
        """Solve until the error is about ``reduction`` of the solution, or ``enough`` kelvin."""
        if jacobian.at_dry_out and (other := self._for_dry_out):
            other.iterations = 0
            try:
                return other.solve(
                    replace(jacobian, at_dry_out=False), right, reduction, transposed, enough
                )
            finally:
                self.iterations += other.iterations
        last_try = False
        if self._is_stale(jacobian):
            self._wasted = math.inf
        # A falling boiling curve can make the Jacobian itself indefinite.
        falling = lowest(self._comm, jacobian.slopes) < 0
        while True:
            fresh, before = self._wasted >= self._preconditioner.refresh_cost, self.iterations
            patience = _MOST_ITERATIONS if last_try else self._preconditioner.patience
            try:
                if fresh:
                    self._refresh(jacobian)
                self._subspace.begin(jacobian, right, transposed)
                converged = self._iterate(reduction, enough, patience)
            except np.linalg.LinAlgError:
                converged = False
            except PETSc.Error as error:
                cause = f"the linear solver failed with PETSc error {error.ierr}"
                raise SolverError(cause) from error
            if converged and (not falling or self._subspace.definite):
                self._account(fresh, self.iterations - before, reduction)
                return self._subspace.solution()
            self._subspace.forget()
            self._wasted = math.inf
            if not fresh:
                continue
            if not falling and (surer := next(self._fallbacks, None)):
                self._preconditioner = surer
            elif falling or last_try:
                raise SolverError("the linear solver did not converge")
            else:
                last_try = True

    def on_vertices(self, jacobian: Jacobian) -> Callable[[Floats], Floats]:
        """A preconditioner for fields that are given by their values at the vertices."""
        if jacobian.at_dry_out and (other := self._for_dry_out):
            return other.on_vertices(replace(jacobian, at_dry_out=False))
        preconditioner, space = self._preconditioner, self._space
        if self._is_stale(jacobian) or not preconditioner.refresh_cost:
            self._refresh(jacobian)

        def at_vertices(residual: Floats) -> Floats:
            whole = np.zeros(space.size)
            whole[space.vertex_dofs] = residual
            return preconditioner.apply(whole)[space.vertex_dofs]

        return preconditioner.on_vertices if isinstance(preconditioner, Multigrid) else at_vertices

    def _is_stale(self, jacobian: Jacobian) -> bool:
        less, more = np.sort([self._loading(jacobian), self._built_for], axis=0)
        return bool((more > _STALE * less).any())

    def _refresh(self, jacobian: Jacobian) -> None:
        self._built_for, slopes = self._loading(jacobian), np.maximum(jacobian.slopes, 0)
        self._preconditioner.refresh(jacobian.face, jacobian.areas, slopes, jacobian.shift)

    def _loading(self, jacobian: Jacobian) -> Floats:
        """The face's conductance and the shift: all that sets one Jacobian apart from another."""
        conductance = total(self._comm, jacobian.areas * np.maximum(jacobian.slopes, 0))
        return np.array([conductance, jacobian.shift])

    def _iterate(self, reduction: float, enough: float, patience: int) -> bool:
        subspace, change = self._subspace, 0.0
        residual, imbalance = subspace.residual()
        for _ in range(patience):
            self.iterations += 1
            last_change, last_imbalance = change, imbalance
            change, kelvin = subspace.extend(self._preconditioner.apply(residual))
            if not math.isfinite(change):
                return False
            if kelvin <= enough:
                return True
            residual, imbalance = subspace.residual()
            # The error left is about the next change. A held face can dominate the residual, and
            # a stale preconditioner can hide error from the changes, so both must be falling.
            falls = imbalance / last_imbalance
            if falls > _EXACT:
                falls = min(max(falls, change / last_change), 1) if last_change else 1
            if falls * change <= reduction * subspace.length or falls * kelvin <= enough:
                return True
        return False

    def _account(self, fresh: bool, taken: int, reduction: float) -> None:
        decades = -math.log10(reduction)
        if fresh:
            self._wasted, self._fresh_rate = 0.0, taken / decades
        else:
            self._wasted += max(taken - self._fresh_rate * decades - 1, 0)
