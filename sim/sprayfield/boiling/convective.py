"""The wall law of a liquid that does not boil: a single-phase correlation alone, and no CHF."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling import regimes, validity
from sprayfield.boiling.correlated import CONGESTED_HEAT_TRANSFER, congested
from sprayfield.boiling.curves import Law
from sprayfield.boiling.laws import Conditions, Correlation, SeparableLaw
from sprayfield.boiling.wall import WetWall
from sprayfield.cautions import Caution, caution
from sprayfield.errors import InputError
from sprayfield.fluids.coolant import Coolant
from sprayfield.spray.mixing import LocalSpray

HIGHEST_PRANDTL = 10.0  # about that of PF-5052, the most viscous liquid in the published fits
_CHECKED_EXCESS = np.geomspace(0.01, 300, 200)


class ConvectiveLaw:
    chf_name: str | None = None
    responds_to_flow = follows_footprints = True
    has_chf = known_past_chf = False
    known_excess = 0.0

    def __init__(self, name: str, law: Correlation, coolant: Coolant, factor: float) -> None:
        self.name = name
        self.correlations: Mapping[str, Correlation] = {law.kind: law}
        self._law, self._coolant, self._factor = law, coolant, factor

    def curve(self, spray: LocalSpray, htc: float | None = None) -> ConvectiveCurve:
        coolant = self._coolant
        at = Conditions(
            coolant, coolant.inlet, spray.flux, spray.d32, spray.orifice, spray.pressure_drop
        )
        factor = self._factor * congested(CONGESTED_HEAT_TRANSFER, spray)
        return ConvectiveCurve(len(spray.flux), regimes.convection(self._law, at, factor))

    def check(self, spray: LocalSpray) -> None:
        if not len(spray.flux):
            return
        for point in {spray.flux.argmin(), spray.flux.argmax()}:
            curve = self.curve(spray[np.full(len(_CHECKED_EXCESS), point)])
            with np.errstate(all="ignore"):
                rises = np.diff(curve.rising(_CHECKED_EXCESS)[0], prepend=0) > 0
            if not rises.all():
                excess = _CHECKED_EXCESS[~rises][0]
                fault = f"gives no rising heat flux {excess:.3g} K above the inlet"
                if isinstance(self._law, SeparableLaw):
                    raise InputError(f"with these properties, the law {fault}", "coolant.fluid")
                raise self._law.refusal(fault)

    def cautions(self, wall: WetWall) -> Iterator[Caution]:
        coolant, curve = self._coolant, self.curve(wall.spray)
        law = self._law
        if isinstance(law, SeparableLaw):
            law = replace(law, ranges={**law.ranges, "Prandtl number": (0, HIGHEST_PRANDTL)})
            yield caution(
                "no_correlation_for_liquid",
                "No spray correlation was fitted on oil, glycol or the like. For one glycol, the "
                "two published laws differ threefold, so calibrate against a measurement.",
                decisive=True,
            )
        yield from validity.outside_fits([law], coolant, wall, curve.rising(wall.excess)[0])
        absorbable_htc = coolant.inlet.density * coolant.inlet.specific_heat * wall.spray.flux
        yield from validity.bounds_that_act(
            wall, htc_above_absorbable=curve.convection(wall.excess)[0] > absorbable_htc
        )


class ConvectiveCurve:
    has_plateau = False

    def __init__(self, count: int, convection: Law) -> None:
        self.convection = convection
        self.point_chf = self.critical_flux = np.full(count, np.inf)
        self.dry_excess = self.critical_excess = self.point_chf

    def rising(self, excess: Floats) -> tuple[Floats, Floats]:
        htc, slope = self.convection(excess)
        return htc * excess, htc + slope * excess

    complete = rising


def overheating(coolant: Coolant, wall_C: float) -> Iterator[Caution]:
    """For a liquid that does not boil, given the hottest that the face gets."""
    inlet, hottest = coolant.inlet.temperature, coolant.liquids[-1].temperature
    for code, limit, template in (
        (
            "wall_above_boiling_point",
            coolant.boiling_point,
            "above the {limit_C:.0f} °C at which {fluid} boils. Boiling and CHF are not modelled.",
        ),
        (
            "wall_above_fluid_limit",
            coolant.max_temperature,
            "above the limit of {limit_C:.0f} °C that is stated for {fluid}.",
        ),
        (
            "film_beyond_data",
            2 * hottest - inlet if len(coolant.liquids) > 1 else None,
            "and beyond {limit_C:.0f} °C the film is hotter than the data for {fluid}. Their last "
            "values are used.",
        ),
    ):
        if limit and wall_C > (limit_C := limit - 273.15):
            template = "The face reaches {wall_C:.0f} °C, " + template
            yield caution(code, template, True, wall_C=wall_C, limit_C=limit_C, fluid=coolant.name)
