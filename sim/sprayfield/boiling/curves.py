"""Local boiling curves, one for each of many points.

``excess`` is the wall's temperature above the inlet's. A law gives the heat flux at each point
and its exact slope.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask

type Law = Callable[[Floats], tuple[Floats, Floats]]


class WetCurve(Protocol):
    """The curves of wetted points."""

    @property
    def point_chf(self) -> Floats:
        """As published, before our own bounds."""

    @property
    def critical_flux(self) -> Floats: ...

    @property
    def critical_excess(self) -> Floats:
        """Where the flux reaches ``critical_flux``."""

    @property
    def dry_excess(self) -> Floats:
        """Where the wall dries out, which is no sooner."""

    @property
    def has_plateau(self) -> bool:
        """Whether the two can differ."""

    def rising(self, excess: Floats) -> tuple[Floats, Floats]:
        """The curve up to CHF, carried on upward beyond it."""

    def complete(self, excess: Floats) -> tuple[Floats, Floats]:
        """The curve with all that is known of it past CHF."""


def level_off(curve: WetCurve, excess: Floats) -> tuple[Floats, Floats]:
    """Ours: the flux stays at CHF beyond it, which keeps a steady problem monotone."""
    flux, slope = curve.rising(excess)
    return np.minimum(flux, curve.critical_flux), slope * (flux < curve.critical_flux)


@dataclass(frozen=True, eq=False)
class LocalCurves:
    """The curves of wetted and unwetted points together."""

    wet: Mask  # by direct spray or by run-off
    sprayed: Mask
    curve: WetCurve  # of the wet points
    unsprayed_htc: float

    def rising(self, excess: Floats) -> tuple[Floats, Floats]:
        return self._everywhere(self.curve.rising, excess)

    def steady(self, excess: Floats) -> tuple[Floats, Floats]:
        return self._everywhere(lambda wet: level_off(self.curve, wet), excess)

    def transient(self, excess: Floats) -> tuple[Floats, Floats]:
        return self._everywhere(self.curve.complete, excess)

    def until_dry(self, excess: Floats) -> tuple[Floats, Floats]:
        """The same as ``steady`` short of dry-out, and without a plateau that is never reached."""
        return (self.steady if self.curve.has_plateau else self.rising)(excess)

    @cached_property
    def dry_excess(self) -> Floats:
        """Where each point counts as past CHF."""
        return self.spread(self.curve.dry_excess, np.inf)

    def margin(self, excess: Floats) -> Floats:
        """Local CHF over the wet wall's flux; NaN where either does not exist.

        Ours: on a plateau the flux says nothing, so it is at least the same ratio of temperatures.
        """
        curve, wet = self.curve, excess[self.wet]
        flux = curve.rising(wet)[0]
        exists = (flux > 0) & np.isfinite(curve.critical_flux)
        ratio = curve.critical_flux / np.where(exists, flux, np.nan)
        if curve.has_plateau:
            ratio = np.maximum(ratio, curve.dry_excess / np.where(exists, wet, np.nan))
        return self.spread(ratio, np.nan)

    def spread(self, wet_values: Floats, elsewhere: Floats | float) -> Floats:
        values = np.full(len(self.wet), elsewhere)
        values[self._wet_points] = wet_values
        return values

    @cached_property
    def _wet_points(self) -> Ints:
        return np.flatnonzero(self.wet)

    def _everywhere(self, wet_law: Law, excess: Floats) -> tuple[Floats, Floats]:
        if len(self._wet_points) == len(excess):
            flux, slope = wet_law(excess)
        else:
            flux, slope = (self.spread(values, 0.0) for values in wet_law(excess[self._wet_points]))
        if self.unsprayed_htc:
            background = self.unsprayed_htc * ~self.sprayed
            return flux + background * excess, slope + background
        return flux, slope
