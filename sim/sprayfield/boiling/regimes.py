"""A single-phase or nucleate law at some points, as heat flux and slope against temperature.

A law of any shape is called afresh at each temperature. One whose shape is declared has all that
depends on the spray worked out once.
"""

from __future__ import annotations

from dataclasses import fields, replace
from functools import lru_cache

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.curves import Law
from sprayfield.boiling.laws import Conditions, Correlation, PowerLaw, SeparableLaw
from sprayfield.fluids.coolant import Coolant, Liquid

_STEP = 1e-5  # kelvin, for the slope of a law of any shape


def convection(law: Correlation, at: Conditions, factor: Floats | float) -> Law:
    """The coefficient, with the liquid's properties at the film temperature, and its slope."""
    coolant = at.coolant
    if not isinstance(law, SeparableLaw):

        def htc(excess: Floats) -> Floats:
            excess = np.broadcast_to(np.maximum(excess, _STEP), at.flux.shape)
            return factor * law(replace(at, liquid=film(coolant, excess), above_inlet=excess))

        return lambda excess: ((h := htc(excess)), (htc(excess + _STEP) - h) / _STEP)

    ratio, reference = _film_factor(coolant, law, at.liquid), factor * law(at)

    def separated(excess: Floats) -> tuple[Floats, Floats]:
        value, slope = ratio(excess)
        return reference * value, reference * slope

    return separated


def boiling(law: Correlation, at: Conditions, factor: Floats | float) -> Law:
    """Ours: the law's value at saturation is taken off, so nothing boils below it."""
    subcooling = at.coolant.subcooling
    if not isinstance(law, PowerLaw):

        def flux(excess: Floats) -> Floats:
            above = np.broadcast_to(np.maximum(excess, subcooling), at.flux.shape)
            return factor * law(replace(at, above_inlet=above))

        at_onset = flux(np.zeros(1))
        return lambda excess: ((q := flux(excess)) - at_onset, (flux(excess + _STEP) - q) / _STEP)

    scale, origin, exponent = factor * law.coefficient(at), law.origin(at.coolant), law.exponent
    onset = subcooling - origin

    def separated(excess: Floats) -> tuple[Floats, Floats]:
        above = np.maximum(excess - origin, max(onset, 1e-30))
        power = above**exponent
        flux = scale * (power - onset**exponent) * (excess > subcooling)
        return flux, scale * (exponent * power / above)

    return separated


def film(coolant: Coolant, excess: Floats) -> Liquid:
    """The liquid halfway between the wall and the inlet, as far as it is known; in arrays."""
    halfway = coolant.inlet.temperature + excess / 2
    table = np.array([[getattr(each, f.name) for each in coolant.liquids] for f in fields(Liquid)])
    return Liquid(*np.exp([np.interp(halfway, table[0], np.log(column)) for column in table]))


@lru_cache(maxsize=16)
def _film_factor(coolant: Coolant, law: SeparableLaw, reference: Liquid) -> Law:
    """h over its value in one liquid. It holds its end values beyond the coolant's data."""
    liquids, ones = (reference, *coolant.liquids), np.ones((4, 1))
    htc = np.concatenate([law(Conditions(coolant, liquid, *ones)) for liquid in liquids])
    low, high = (2 * (liquids[end].temperature - coolant.inlet.temperature) for end in (1, -1))
    if high - low < 2e-6 or np.ptp(htc) == 0:
        return lambda excess: (np.ones(1), np.zeros(1))
    return monotone_cubic(low, high, htc[1:] / htc[0])


def monotone_cubic(low: float, high: float, values: Floats) -> Law:
    """Through evenly spaced values, as SciPy's PCHIP, which takes longer to load than a solve."""
    rises = np.diff(values)
    ends, inner = rises[[0, -1]], rises.take([1, -2], mode="wrap")
    first, last = np.clip(
        1.5 * ends - 0.5 * inner, np.minimum(3 * ends, 0), np.maximum(3 * ends, 0)
    )
    products, sums = np.maximum(rises[:-1] * rises[1:], 0), rises[:-1] + rises[1:]
    slopes = np.r_[first, 2 * products / np.where(products > 0, sums, 1), last]
    cubics = slopes[:-1] + slopes[1:] - 2 * rises
    # With a level piece before and after.
    table = np.pad(
        [values[:-1], slopes[:-1], rises - slopes[:-1] - cubics, cubics], ((0, 0), (1, 1))
    )
    table[0, [0, -1]], scale = values[[0, -1]], len(rises) / (high - low)

    def curve(excess: Floats) -> tuple[Floats, Floats]:
        share = np.fmin(np.maximum(excess * scale + (1 - low * scale), 0), len(values))
        piece = share.astype(int)
        share -= piece
        # Horner's rule for both at once, in place.
        value = table[3].take(piece)
        slope = value.copy()
        for power in (2, 1, 0):
            value *= share
            value += table[power].take(piece)
            slope *= share if power else scale
            if power:
                slope += value
        return value, slope

    return curve
