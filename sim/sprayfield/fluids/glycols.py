"""Ethylene and propylene glycol in water, as liquids that are not to boil."""

from __future__ import annotations

import math
from dataclasses import astuple, replace
from typing import NamedTuple

from sprayfield.cautions import caution
from sprayfield.errors import InputError
from sprayfield.fluids.coolant import Liquid
from sprayfield.fluids.coolprop_loading import coolprop
from sprayfield.fluids.fluid import Fluid
from sprayfield.fluids.spec import ATMOSPHERE
from sprayfield.fluids.tabulated import SaturationTable


class Glycol(NamedTuple):
    name: str
    cas: str
    solution: str  # CoolProp's name for Melinder's fit, by mass
    molar_mass: float


GLYCOLS = (
    Glycol("ethylene-glycol", "107-21-1", "MEG", 62.068),
    Glycol("propylene-glycol", "57-55-6", "MPG", 76.094),
)
STRONGEST_FIT = 0.6
_WATER_MOLAR_MASS = 18.015
_TRIPLE_POINT = 273.16
_INTERPOLATED = caution(
    "glycol_interpolated",
    "The data for glycol in water end at 60 %. These properties are interpolated between that "
    "and the pure glycol.",
)


def glycol_fluid(glycol: Glycol, concentration: float, pressure: float) -> Fluid:
    table = SaturationTable(glycol.name)
    if concentration == 1:
        fluid = Fluid("", table.source, table.liquid_at, None, table.coldest, table.hottest)
    elif concentration > STRONGEST_FIT:
        fluid = _bridged(_solution(glycol, STRONGEST_FIT), table, concentration)
    else:
        fluid = _solution(glycol, concentration)
    return replace(
        fluid,
        name=f"{100 * concentration:.4g} % {glycol.name.replace('-', ' ')}",
        boiling_point=_boiling_point(glycol, table, concentration, pressure),
    )


def _solution(glycol: Glycol, concentration: float) -> Fluid:
    CoolProp = coolprop()
    state = CoolProp.AbstractState("INCOMP", glycol.solution)
    state.set_mass_fractions([concentration])

    def liquid_at(temperature: float) -> Liquid:
        state.update(CoolProp.PT_INPUTS, ATMOSPHERE, temperature)
        known = state.rhomass(), state.cpmass(), state.viscosity(), state.conductivity()
        return Liquid(temperature, *known, math.nan)

    source = f"Melinder (2010), through CoolProp {CoolProp.__version__}"
    freezing = state.keyed_output(CoolProp.iT_freeze)
    return Fluid("", source, liquid_at, None, freezing, state.Tmax())


def _bridged(strongest: Fluid, pure: SaturationTable, concentration: float) -> Fluid:
    """Ours: each property's logarithm is linear in the concentration, up to the pure glycol."""
    share = (concentration - STRONGEST_FIT) / (1 - STRONGEST_FIT)

    def liquid_at(temperature: float) -> Liquid:
        ends = (astuple(end.liquid_at(temperature))[1:] for end in (strongest, pure))
        return Liquid(temperature, *(a * (b / a) ** share for a, b in zip(*ends, strict=True)))

    return Fluid(
        "",
        f"{strongest.source}; {pure.source}",
        liquid_at,
        None,
        max(strongest.coldest, pure.coldest),
        strongest.hottest,
        cautions=(_INTERPOLATED,),
    )


def _boiling_point(
    glycol: Glycol, pure: SaturationTable, concentration: float, pressure: float
) -> float | None:
    """By Raoult's law. None if it lies above the pure glycol's data."""
    PropsSI = coolprop("Water").CoolProp.PropsSI
    moles = concentration / glycol.molar_mass
    share = moles / (moles + (1 - concentration) / _WATER_MOLAR_MASS)

    def excess(temperature: float) -> float:
        water = PropsSI("P", "T", temperature, "Q", 0, "Water")
        return share * pure.at(temperature, "pressure") + (1 - share) * water - pressure

    if excess(_TRIPLE_POINT) > 0:
        cause = f"at {pressure / 1e3:.5g} kPa the solution would boil below 0 °C"
        raise InputError(cause, "coolant.pressure")
    if excess(pure.hottest) <= 0:
        return None
    low, high = _TRIPLE_POINT, pure.hottest
    while high - low > 1e-9:  # SciPy's root finders take a second to load
        middle = (low + high) / 2
        low, high = (low, middle) if excess(middle) > 0 else (middle, high)
    return high
