"""What several sprays add up to at a point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.case.values import MeasuredFlux, Nozzle
from sprayfield.fluids.coolant import Coolant
from sprayfield.geometry.vectors import pick
from sprayfield.spray.drops import REYNOLDS_WEBER_EXPONENT, estes_mudawar_d32


@dataclass(frozen=True, eq=False)
class Feed:
    """How each spray is run. What a case leaves unknown is NaN."""

    throttle: Floats  # flow over the nominal flow
    d32: Floats
    orifice: Floats
    pressure_drop: Floats
    computed_d32: Mask
    slant: Floats  # the share of its flux that counts towards CHF
    enclosure: Floats  # the share of the congestion allowance that it gets

    @cached_property
    def weights(self) -> Floats:
        """What is averaged over the liquid where sprays or films meet."""
        return np.array([1 / self.d32, self.orifice, self.pressure_drop, self.enclosure])

    @staticmethod
    def nominal(sprays: Sequence[Nozzle | MeasuredFlux], coolant: Coolant | None) -> Feed:
        def d32(spray: Nozzle | MeasuredFlux) -> float | None:
            if spray.d32 is None and coolant and spray.orifice and spray.pressure_drop:
                return estes_mudawar_d32(coolant, spray.orifice, spray.pressure_drop)
            return spray.d32

        return Feed(
            throttle=np.ones(len(sprays)),
            d32=np.array([d32(spray) for spray in sprays], dtype=float),
            orifice=np.array([spray.orifice for spray in sprays], dtype=float),
            pressure_drop=np.array([spray.pressure_drop for spray in sprays], dtype=float),
            computed_d32=np.array([spray.d32 is None for spray in sprays], dtype=bool),
            slant=np.ones(len(sprays)),
            enclosure=np.zeros(len(sprays)),
        )

    def throttled(self, factors: Floats) -> Feed:
        """At other flows: the pressure drop goes as their square, and a computed d32 follows."""
        squared = np.where(factors > 0, factors, 1.0) ** 2
        d32 = self.d32 * np.where(self.computed_d32, squared**REYNOLDS_WEBER_EXPONENT, 1.0)
        drop = self.pressure_drop * squared
        return replace(self, throttle=self.throttle * factors, d32=d32, pressure_drop=drop)


@dataclass(frozen=True, eq=False)
class LocalSpray:
    """The liquid that arrives at some points. Only the fluxes mean anything at an unwetted one."""

    SUMS: ClassVar[int] = 7

    flux: Floats  # effective, which the correlations use
    direct_flux: Floats  # which conserves the flow
    d32: Floats
    orifice: Floats
    pressure_drop: Floats
    chf_flux: Floats  # the effective flux as the CHF correlation counts it
    enclosure: Floats

    def __getitem__(self, keep: Ints | Mask) -> LocalSpray:
        if keep.dtype == bool and keep.all():
            return self
        return LocalSpray(*(pick(values, keep) for values in vars(self).values()))

    def overlaid(self, points: Ints, other: LocalSpray) -> LocalSpray:
        """With ``other`` in the place of some of its points."""
        table = np.array(list(vars(self).values()))
        table[:, points] = list(vars(other).values())
        return LocalSpray(*table)

    @staticmethod
    def from_sums(sums: Floats) -> LocalSpray:
        """From the sums over sprays of ``Arrivals.terms``."""
        flux, direct_flux, chf_flux, per_d32, orifice, drop, enclosure = sums
        with np.errstate(invalid="ignore", divide="ignore"):
            return LocalSpray(
                flux,
                direct_flux,
                flux / per_d32,
                orifice / flux,
                drop / flux,
                chf_flux,
                enclosure / flux,
            )


@dataclass(frozen=True, eq=False)
class Arrivals:
    """One entry for each point and each spray that wets it, at the nominal flow."""

    point_count: int
    point: Ints
    spray: Ints
    direct_flux: Floats
    flux: Floats

    def __getitem__(self, keep: Ints | Mask) -> Arrivals:
        keep = np.flatnonzero(keep) if keep.dtype == bool else keep
        return Arrivals(self.point_count, *(v[keep] for v in list(vars(self).values())[1:]))

    @staticmethod
    def join(pieces: Sequence[Arrivals]) -> Arrivals:
        """Of entries for the same points."""
        columns = zip(*(list(vars(each).values())[1:] for each in pieces), strict=True)
        return Arrivals(pieces[0].point_count, *map(np.concatenate, columns))

    def terms(self, feed: Feed) -> Iterator[Floats]:
        """What adds up where sprays overlap: fluxes, and the flux-weighted drop properties."""
        yield self.flux * feed.throttle[self.spray]
        yield self.direct_flux * feed.throttle[self.spray]
        for weights in (feed.slant, *feed.weights):
            yield self.flux * (feed.throttle * weights)[self.spray]

    def sums(self, feed: Feed) -> Floats:
        """Of the ``terms`` at each point."""
        throttles = feed.throttle[self.spray]
        flux = self.flux * throttles
        totals = [self._total(flux), self._total(self.direct_flux * throttles)]
        for weights in (feed.slant, *feed.weights):
            alike = len(weights) and ((weights == weights[0]).all() or np.isnan(weights).all())
            totals.append(
                totals[0] * weights[0] if alike else self._total(flux * weights[self.spray])
            )
        return np.array(totals, dtype=float)

    def _total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.point, values, self.point_count), float)

    def shares(self, feed: Feed) -> Floats:
        """Each entry's share of the flux at its point."""
        flux = self.flux * feed.throttle[self.spray]
        return flux / np.maximum(np.bincount(self.point, flux)[self.point], 1e-300)

    def strongest(self, feed: Feed) -> Ints:
        """The spray that gives each point the most, and the first of equals; -1 for none."""
        flux, most = self.flux * feed.throttle[self.spray], np.zeros(self.point_count)
        np.maximum.at(most, self.point, flux)
        best = np.flatnonzero(flux == most[self.point])[::-1]
        sprays = np.full(self.point_count, -1)
        sprays[self.point[best]] = self.spray[best]
        return sprays

    def mix(self, feed: Feed) -> LocalSpray:
        return LocalSpray.from_sums(self.sums(feed))
