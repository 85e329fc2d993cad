"""The heat balance of a solid under a nonlinear face, and Newton's method for it.

Fields are measured from the coolant's inlet temperature.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.curves import Law
from sprayfield.conduction.linear import Jacobian, LinearSolver
from sprayfield.conduction.matrix import Matrix
from sprayfield.conduction.solid import Solid
from sprayfield.errors import SolverError
from sprayfield.parallel import add_up, highest, total

TOLERANCE = 1e-4  # kelvin
REDUCTION = 1e-2  # of the error, by each linear solve
MOST_NEWTON_STEPS = 100
# These keep the Jacobian clear of rounding when all of a body's face is past CHF.
_SLOPE_FLOOR = 1e-6  # W/(m2 K)
_LEAST_TILT = 1e-5  # of flux over excess


@dataclass(frozen=True, eq=False)
class FaceState:
    """A field's values at the face's quadrature points, and what a law makes of them."""

    excess: Floats
    flux: Floats
    slopes: Floats


class HeatEquation:
    """K u + shift M u + (heat that the law takes from the face) = load."""

    def __init__(
        self, solid: Solid, linear: LinearSolver, face: Matrix, areas: Floats, zero: float
    ) -> None:
        self.solid, self.linear, self.comm = solid, linear, solid.comm
        self.face, self.areas, self.zero = face, areas, zero
        self.newton_steps = 0
        self.surround([sink.boundary.temperature for sink in solid.sinks])

    def surround(self, temperatures: Sequence[float]) -> None:
        """Set the temperature that each of the solid's sinks passes its heat to."""
        self._sinks = [
            (sink.conductances, temperature - self.zero)
            for sink, temperature in zip(self.solid.sinks, temperatures, strict=True)
        ]
        self.sink_load = sum(
            (each * level for each, level in self._sinks), np.zeros(self.solid.space.size)
        )

    def heat_to_sinks(self, field: Floats) -> float:
        return sum(total(self.comm, each * (field - level)) for each, level in self._sinks)

    def heat(self, field: Floats) -> Floats:
        """Stored in each dof."""
        return self.solid.mass @ field

    def heat_flows(self, field: Floats, state: FaceState, load: Floats) -> Floats:
        """From the sources, to the spray, and to the outer faces."""
        flows = add_up(self.comm, np.array([load.sum(), self.areas @ state.flux]))
        return np.append(flows, self.heat_to_sinks(field))

    def effect(self, state: FaceState, shift: float, load: Floats) -> float:
        """About how many kelvin a small load moves the field last given to ``outflow``."""
        return highest(self.comm, np.abs(self.linear.solve(self.jacobian(state, shift), load, 0.3)))

    def face_state(self, field: Floats, law: Law) -> FaceState:
        excess = self.face @ field
        return FaceState(excess, *law(excess))

    def outflow(self, field: Floats, state: FaceState, shift: float = 0.0) -> Floats:
        """The heat that conduction and the faces take from each dof."""
        flow = self.solid.shifted(shift) @ field - self.sink_load
        if self.solid.varying:
            flow += self.solid.varying.linearise(field, self.zero)
        return flow + self.face.transposed_times(self.areas * state.flux)

    def jacobian(self, state: FaceState, shift: float = 0.0) -> Jacobian:
        """At the field last given to ``outflow``."""
        tilt = _LEAST_TILT * np.abs(state.flux) / np.maximum(state.excess, 1.0)
        slopes = np.where(state.slopes == 0, tilt, state.slopes) + _SLOPE_FLOOR
        return Jacobian(self.solid, self.face, self.areas, slopes, shift)

    def balanced_uniform(self, law: Law, load: Floats) -> Floats:
        """The uniform field that loses as much heat as it gets: a cold start."""
        uniform = np.ones(self.solid.space.size)
        conductance = sum(sink.conductances.sum() for sink in self.solid.sinks)
        gain = (load + self.sink_load).sum()

        def imbalance(level: float) -> Floats:
            flux, slopes = law(np.full(len(self.areas), level))
            lost = self.areas @ flux + level * conductance
            return add_up(self.comm, np.array([lost - gain, self.areas @ slopes + conductance]))

        deficit = imbalance(0.0)[0]
        if deficit >= 0:
            return 0 * uniform
        return _root(imbalance, 10.0, -1e-2 * deficit) * uniform

    def solve(
        self,
        field: Floats,
        law: Law,
        load: Floats,
        shift: float = 0.0,
        tolerance: float = TOLERANCE,
        most_steps: int = MOST_NEWTON_STEPS,
    ) -> tuple[Floats, FaceState]:
        state, previous = self.face_state(field, law), 0.0
        for _ in range(most_steps):
            self.newton_steps += 1
            residual = self.outflow(field, state, shift) - load
            jacobian = self.jacobian(state, shift)
            # The error must be small beside the field as well, or one that hardly differs from the
            # inlet would not balance its energy.
            allowed = min(tolerance, 1e-10 + tolerance / 10 * highest(self.comm, np.abs(field)))
            step = -self.linear.solve(jacobian, residual, REDUCTION, enough=allowed / 10)
            size = highest(self.comm, np.abs(step))
            if not math.isfinite(size):
                break
            # The error left is about the next step.
            left = size * (np.clip(size / previous, REDUCTION, 1) if previous else 0.1)
            if left <= allowed:
                return field + step, self.face_state(field + step, law)
            previous = size
            length, state = self._search(jacobian, law, state, residual, step)
            field = field + length * step
        raise SolverError(f"Newton's method did not converge in {most_steps} steps")

    def _search(
        self, jacobian: Jacobian, law: Law, state: FaceState, residual: Floats, step: Floats
    ) -> tuple[float, FaceState]:
        """Go near the lowest energy along ``step``. Only the face needs evaluating for that.

        A monotone law makes the energy convex, so this converges from any start.
        """
        on_face = self.face @ step
        weights = self.areas * on_face
        descent = step @ residual
        # Conduction's share of the curvature, from step' J step = -step' residual.
        bending = -descent - weights @ (jacobian.slopes * on_face)
        descent_sum, bending_sum = add_up(self.comm, np.array([descent, bending]))
        trial = state

        def slope(length: float) -> Floats:
            nonlocal trial
            excess = state.excess + length * on_face
            trial = FaceState(excess, *law(excess))
            face = [weights @ (trial.flux - state.flux), weights @ (trial.slopes * on_face)]
            solid = np.array([descent_sum + length * max(bending_sum, 0), max(bending_sum, 0)])
            return add_up(self.comm, np.array(face)) + solid

        if descent_sum >= 0:  # only a conductivity that varies can cause this
            slope(1.0)
            return 1.0, trial
        length = _root(slope, 1.0, -0.1 * descent_sum)
        return length, trial


def _root(function: Callable[[float], Floats], guess: float, tolerance: float) -> float:
    """A positive root of a function that starts negative and returns its value and slope.

    Newton's method inside a bracket. The function was last called with the value returned.
    """
    low, high = 0.0, math.inf
    for _ in range(200):
        value, slope = function(guess)
        if abs(value) <= tolerance or high - low < 1e-12 * guess:
            return guess
        low, high = (guess, high) if value < 0 else (low, guess)
        newton = guess - value / slope if slope > 0 else math.nan
        if math.isinf(high):
            guess = min(newton, 4 * guess) if newton > guess else 4 * guess
        elif low + 0.05 * (high - low) < newton < high - 0.05 * (high - low):
            guess = newton
        else:
            guess = (low + high) / 2 if low else high / 8
    raise SolverError("the line search found no balance; the load may exceed what can be removed")
