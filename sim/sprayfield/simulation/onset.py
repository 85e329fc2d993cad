"""The load at which the wall first reaches a temperature, and the field then."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.curves import LocalCurves
from sprayfield.conduction.equation import REDUCTION, TOLERANCE, FaceState
from sprayfield.conduction.linear import Jacobian
from sprayfield.errors import SolverError
from sprayfield.parallel import highest, lowest, total
from sprayfield.simulation.model import Model

_MOST_STEPS = 40
_ROUGHLY = 0.15  # the error that a linear solve may leave while Newton's steps are long
_PLATEAU_SLOPE = 3e-3  # of flux over excess

type Reach = Callable[[Floats, Floats], float]  # the load to add to a field that grows as given


def tilted_slopes(excess: Floats, flux: Floats, slopes: Floats) -> Floats:
    """With a slight one on a plateau, which keeps a Jacobian regular."""
    return np.maximum(slopes, _PLATEAU_SLOPE * (np.abs(flux) / np.maximum(excess, 1.0)))


@dataclass(frozen=True, eq=False)
class Onset:
    load_factor: float
    field: Floats


@dataclass(frozen=True, eq=False)
class Search:
    """With the face on ``curves``, for the factor on ``load`` that meets some condition."""

    model: Model
    curves: LocalCurves
    load: Floats

    def reaching(self, thresholds: Floats, start: Onset | None) -> Onset | None:
        """When the first watched point gets to its threshold; None if the heat reaches none."""
        comm, watch = self.model.comm, self.model.watch.values

        def reach(field: Floats, growth: Floats) -> float:
            rates, gaps = watch @ growth, thresholds - watch @ field
            warms = rates > 1e-9 * highest(comm, np.abs(growth))
            # A point that the sources do not warm is past its threshold at every load or at none.
            return lowest(comm, np.divide(gaps, rates, out=np.copysign(np.inf, gaps), where=warms))

        return self.until(reach, lambda field: highest(comm, watch @ field - thresholds), start)

    def until(
        self,
        reach: Reach,
        overshoot: Callable[[Floats], float],
        start: Onset | None,
        tolerance: float = 10 * TOLERANCE,
    ) -> Onset | None:
        if start:
            with suppress(SolverError):  # another case's field can be a worse start than none
                return self._by_newton(reach, start, tolerance)
        try:
            return self._by_newton(reach, Onset(0.0, 0 * self.load), tolerance)
        except SolverError:  # it can cycle on a measured curve with a steep bend
            return self._by_bracketing(overshoot)

    def jacobian(self, state: FaceState) -> Jacobian:
        """With the whole face on its plateau the true one is singular, so tilt it a little."""
        if not self.curves.curve.has_plateau:
            return self.model.equation.jacobian(state)
        state = replace(state, slopes=tilted_slopes(state.excess, state.flux, state.slopes))
        return replace(self.model.equation.jacobian(state), at_dry_out=True)

    def _by_newton(self, reach: Reach, start: Onset, tolerance: float) -> Onset | None:
        """Newton's method on the field and the load together.

        Each step solves for the field's correction and for its growth with the load, then picks the
        load that meets the condition. So the temperature is held and the load is the unknown.
        """
        comm, equation, plateau = (
            self.model.comm,
            self.model.equation,
            self.curves.curve.has_plateau,
        )
        field, factor = start.field, start.load_factor
        growth, change, size, damping = field / (factor or 1), math.inf, math.inf, 1.0
        for count in range(_MOST_STEPS):
            equation.newton_steps += 1
            state = equation.face_state(field, self.curves.until_dry)
            outflow, jacobian = equation.outflow(field, state), self.jacobian(state)
            if plateau and count:  # a balanced residual leaves the softest mode alone
                factor = max(
                    factor + total(comm, outflow - factor * self.load) / total(comm, self.load), 0
                )
            solve = partial(equation.linear.solve, jacobian)
            reduction = REDUCTION if size < 100 * tolerance else _ROUGHLY
            step = -solve(outflow - factor * self.load, reduction, enough=tolerance / 10)
            # Later, a stale direction costs less than a new one.
            if abs(change) > 0.01 * factor or (plateau and size > 0.3):
                enough = _ROUGHLY * highest(comm, np.abs(growth))
                growth += solve(self.load - jacobian.times(growth), _ROUGHLY, enough=enough)
            change = max(reach(field + step, growth), -factor)
            if math.isinf(change):
                return None
            step += change * growth
            before, size = size, highest(comm, np.abs(step))
            if size <= tolerance:  # and the next is far smaller
                return Onset(factor + change, field + step)
            if count > 4:  # the bend at the plateau can make whole steps go round in a circle
                damping = (
                    max(damping / 2, 0.125) if size > 0.9 * before else min(1.5 * damping, 1.0)
                )
            field, factor = field + damping * step, factor + damping * change
        raise SolverError("the search for first CHF did not converge")

    def _by_bracketing(self, overshoot: Callable[[Floats], float]) -> Onset:
        from scipy.optimize import brentq

        model, curves, field = self.model, self.curves, 0 * self.load
        # A slight slope on the plateau gives every load a field, and moves the answer by 1e-4.
        critical = curves.spread(curves.curve.critical_flux, 0.0)
        tilt = 1e-4 * critical / curves.dry_excess * curves.curve.has_plateau

        def law(excess: Floats) -> tuple[Floats, Floats]:
            flux, slope = curves.until_dry(excess)
            return flux + tilt * excess, slope + tilt

        def overshoot_at(factor: float) -> float:
            nonlocal field
            field = model.equation.solve(field, law, factor * self.load)[0]
            return overshoot(field)

        if overshoot_at(0.0) >= 0:
            return Onset(0.0, field)
        # Just past the weakest body's capacity: far past it, its field is too hot to solve for.
        most, powers = model.by_body(critical), model.powers_by_body(self.load)
        heated = (most > 0) & (powers > 0)
        high = 1.0002 * float(min(most[heated] / powers[heated], default=1.0))
        for _ in range(_MOST_STEPS):
            if overshoot_at(high) > 0:
                factor = brentq(overshoot_at, 0.0, high, xtol=1e-8 * high)
                overshoot_at(factor)
                return Onset(factor, field)
            high *= 2
        raise SolverError("the search for first CHF found no load that reaches it")
