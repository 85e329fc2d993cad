"""Smooth stand-ins for the extremes that a design is judged by, with their gradients.

A maximum jumps from place to place as nozzles move. Kreisselmeier and Steinhauser's log of a sum of
exponentials does not, and it nears the maximum as its ``sharpness``, in 1/K, grows.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.curves import Law, LocalCurves
from sprayfield.errors import SolverError
from sprayfield.parallel import highest, total
from sprayfield.results.conversions import celsius
from sprayfield.simulation import chf
from sprayfield.simulation.adjoint import Sensitivity, adjoint_of
from sprayfield.simulation.measures import region_temperatures, surface_statistics
from sprayfield.simulation.model import Model
from sprayfield.simulation.onset import Onset, Search
from sprayfield.simulation.steady import SteadyRun

KELVIN_PER_E_FOLD = 20.0  # of the load; about what the wall's temperature makes of one
KELVIN_PER_SHARE = 50.0  # lets a share of the area pass for a temperature
_TOLERANCE = 1e-5  # kelvin; a line search needs less noise than a result does
_EDGE_OF_RANGE = 0.08  # in logarithms of the flux, at a sharpness of one
_NEGLIGIBLE_WEIGHT = 1e-3

type Shape = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Smooth:
    """All in kelvin; temperatures are above the inlet's."""

    value: float
    extreme: Callable[[], float]  # that it stands for
    gradient: Callable[[], Floats]

    @cached_property
    def exact(self) -> float:
        return self.extreme()


def highest_of(measures: Sequence[Smooth], sharpness: float) -> Smooth:
    """One that is far below the highest costs no gradient."""
    if len(measures) == 1:
        return measures[0]
    values = np.array([each.value for each in measures])
    weights = np.exp(sharpness * (values - values.max()))

    def gradient() -> Floats:
        kept = np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT).tolist()
        return np.average([measures[n].gradient() for n in kept], axis=0, weights=weights[kept])

    value = float(values.max()) + math.log(weights.sum()) / sharpness
    return Smooth(value, lambda: max(each.exact for each in measures), gradient)


class SmoothMeasures:
    """Of one layout. Past CHF its curves rise on, so that there is a field at every load."""

    def __init__(
        self, model: Model, sharpness: float, starts: dict[str, Floats], bores: bool = False
    ) -> None:
        """``starts`` carries fields from one layout to the next. For ``bores``, see Sensitivity."""
        self.model, self._sharpness, self._starts, self._bores = model, sharpness, starts, bores

    def chf_overshoot(self, load_factor: float) -> Smooth:
        """How far the wall is past CHF. Weighting by area lets a new overlap count gradually.

        On a plateau the temperature at a given load says nothing. There, this is the logarithm of
        the load over that of dry-out, scaled to pass for kelvin.
        """
        model, wetting = self.model, self.model.face.for_chf
        if wetting.curves.curve.has_plateau:
            level = self._dry_out_level
            return Smooth(
                KELVIN_PER_E_FOLD * math.log(load_factor) + level.value,
                lambda: KELVIN_PER_E_FOLD * math.log(load_factor) + level.exact,
                level.gradient,
            )
        field = self._solve("chf", load_factor, wetting.curves.rising)
        return Smooth(
            self._soft_overshoot(model.face.values @ field)[0],
            lambda: chf.overshoot(model, field, model.watch.for_chf.curves),
            lambda: self._overshoot_gradient(field)[0],
        )

    @cached_property
    def _dry_out_level(self) -> Smooth:
        model, values = self.model, self.model.face.values

        def reach(field: Floats, growth: Floats) -> float:
            excess, rates, change = values @ field, values @ growth, 0.0
            for _ in range(50):  # convex, so Newton's method cannot fail
                value, weights = self._soft_overshoot(excess + change * rates)
                change -= value / model.integrate(weights * rates)
                if abs(value) < _TOLERANCE / 10:
                    break
            return change

        start = self._starts.get("dry-out")
        onset = self._search.until(
            reach,
            lambda field: self._soft_overshoot(values @ field)[0],
            None if start is None else Onset(float(self._starts["dry-out load"][0]), start),
            10 * _TOLERANCE,
        )
        if onset is None or not onset.load_factor:
            raise SolverError("no load brings this layout to first CHF")
        self._starts |= {"dry-out": onset.field, "dry-out load": np.array([onset.load_factor])}

        def gradient() -> Floats:
            by_settings, adjoint = self._overshoot_gradient(onset.field)
            by_load = total(model.comm, adjoint * model.load)
            return KELVIN_PER_E_FOLD * by_settings / (by_load * onset.load_factor)

        def exact() -> float:
            first = SteadyRun(model).first_chf or onset
            return -KELVIN_PER_E_FOLD * math.log(max(first.load_factor, 1e-30))

        return Smooth(-KELVIN_PER_E_FOLD * math.log(onset.load_factor), exact, cache(gradient))

    @cached_property
    def _search(self) -> Search:
        return Search(self.model, self.model.face.for_chf.curves, self.model.load)

    def _soft_overshoot(self, excess: Floats) -> tuple[float, Floats]:
        """And each point's weight in it, per area."""
        model, past = self.model, excess - self._search.curves.dry_excess
        top = highest(model.comm, past)
        weights = np.exp(self._sharpness * (past - top))
        integral = model.integrate(weights)
        return top + math.log(integral / model.area) / self._sharpness, weights / integral

    def _overshoot_gradient(self, field: Floats) -> tuple[Floats, Floats]:
        """At a fixed load; and the adjoint."""
        model, face, sharpness = self.model, self.model.face, self._sharpness
        value, weights = self._soft_overshoot(face.values @ field)

        def density(excess: Floats, curves: LocalCurves) -> Floats:
            return np.exp(sharpness * (excess - curves.dry_excess - value)) / (
                sharpness * model.area
            )

        state = model.equation.face_state(field, self._search.curves.until_dry)
        model.equation.outflow(field, state)
        response = face.values.transposed_times(face.points.weight * weights)
        adjoint = adjoint_of(model, self._search.jacobian(state), response)
        return self._without_runoff.gradient(field, adjoint, density), adjoint

    def solid_peak(self) -> Smooth:
        value, response = self._soft_maximum(self._field)
        return Smooth(value, lambda: float(self._peaks.max()), lambda: self._gradient(response))

    def part_peak(self, part: int) -> Smooth:
        space = self.model.space
        inside = np.zeros(len(space.global_dofs))
        inside[self.model.workspace.parts[part].inside] = 1
        field = np.where(space.accumulate(inside) > 0, self._field, -np.inf)
        value, response = self._soft_maximum(field)
        return Smooth(value, lambda: float(self._peaks[part]), lambda: self._gradient(response))

    def surface_peak(self) -> Smooth:
        return self._on_face(1)

    def spread(self) -> Smooth:
        return self._on_face(1, -1)

    def share_outside(self, fitted: tuple[float, float]) -> Smooth:
        """Of the sprayed area, where the liquid flux leaves a range. It rises before the edge."""

        def soft(beyond: Floats) -> Floats:
            near = np.clip(1 + beyond / self._edge_width, 0, 1)
            return near**2 * (3 - 2 * near)

        return self._over_sprayed(fitted, soft, lambda beyond: 1.0 * (beyond > 1e-6))

    def distance_outside(self, fitted: tuple[float, float]) -> Smooth:
        """The mean over the sprayed area of the logarithm by which the flux leaves a range."""
        width = self._edge_width / 3
        return self._over_sprayed(
            fitted,
            lambda beyond: width * np.logaddexp(0, beyond / width),
            lambda beyond: np.maximum(beyond, 0),
        )

    @property
    def _edge_width(self) -> float:
        return _EDGE_OF_RANGE / math.sqrt(self._sharpness)

    def _over_sprayed(self, fitted: tuple[float, float], soft: Shape, sharp: Shape) -> Smooth:
        model, (low, high) = self.model, np.log(np.maximum(fitted, 1e-30))
        flux = model.face.sites.direct.spray.flux
        area = max(model.integrate(flux > 0), 1e-30) / KELVIN_PER_SHARE

        def density(shape: Shape, flux: Floats, less: float = 0.0) -> Floats:
            level = np.log(np.maximum(flux, 1e-30))
            return (shape(np.maximum(low - level, level - high)) - less) * (flux > 0) / area

        value = model.integrate(density(soft, flux))
        net = partial(density, soft, less=value / KELVIN_PER_SHARE)  # the area changes too
        return Smooth(
            value,
            lambda: model.integrate(density(sharp, flux)),
            lambda: self._without_runoff.of_liquid(net),
        )

    def _on_face(self, *signs: int) -> Smooth:
        nodes = self.model.workspace.face_nodes
        excess = nodes @ self._field
        values, weights = zip(*(self._soft_maximum(s * excess) for s in signs), strict=True)
        response = nodes.transposed_times(np.array(signs) @ np.array(weights))

        def exact() -> float:
            found = surface_statistics(self.model, self._field, locate=False)
            assert found.max_C is not None and found.spread_K is not None
            return found.spread_K if len(signs) > 1 else found.max_C - celsius(self.model.inlet)

        return Smooth(sum(values), exact, lambda: self._gradient(response))

    @cached_property
    def _peaks(self) -> Floats:
        """Of each part and source, between the nodes too."""
        return region_temperatures(self.model, self._field)[0] - celsius(self.model.inlet)

    def _soft_maximum(self, values: Floats) -> tuple[float, Floats]:
        top = highest(self.model.comm, values)
        weights = np.exp(self._sharpness * (values - top))
        weight = total(self.model.comm, weights)
        return top + math.log(weight) / self._sharpness, weights / weight

    def _gradient(self, response: Floats) -> Floats:
        """Of a measure of the working field, from its derivative by that field."""
        equation = self.model.equation
        state = equation.face_state(self._field, self._working_law)
        equation.outflow(self._field, state)
        adjoint = adjoint_of(self.model, equation.jacobian(state), response)
        return self._with_runoff.gradient(self._field, adjoint)

    def _working_law(self, excess: Floats) -> tuple[Floats, Floats]:
        return everlasting(self.model.face.curves, excess)

    @cached_property
    def _field(self) -> Floats:
        return self._solve("nominal", 1.0, self._working_law)

    @cached_property
    def _with_runoff(self) -> Sensitivity:
        return Sensitivity(
            self.model, lambda samples: samples.sites.nominal, everlasting, self._bores
        )

    @cached_property
    def _without_runoff(self) -> Sensitivity:
        return Sensitivity(
            self.model, lambda samples: samples.for_chf, LocalCurves.until_dry, self._bores
        )

    def _solve(self, purpose: str, load_factor: float, law: Law) -> Floats:
        equation = self.model.equation
        load, start = load_factor * self.model.load, self._starts.get(purpose)
        if start is None:
            start = equation.balanced_uniform(law, load)
        self._starts[purpose] = equation.solve(start, law, load, tolerance=_TOLERANCE)[0]
        return self._starts[purpose]


def everlasting(curves: LocalCurves, excess: Floats) -> tuple[Floats, Floats]:
    """The steady law up to dry-out, and rising beyond it so that every load has a field."""
    flux, slope = curves.until_dry(excess)
    if not curves.curve.has_plateau:
        return flux, slope
    chords = curves.spread(curves.curve.critical_flux / curves.curve.dry_excess, 0.0)
    chords *= curves.sprayed
    beyond = np.maximum(excess - curves.dry_excess, 0)
    return flux + chords * beyond, slope + chords * (beyond > 0)
