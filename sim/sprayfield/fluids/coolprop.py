"""Water and refrigerants from CoolProp, which is slow to import and so loads on first use."""

from __future__ import annotations

import math
import re
from functools import cache
from typing import Any

from sprayfield.cautions import caution
from sprayfield.errors import InputError
from sprayfield.fluids.coolant import Liquid, Saturation
from sprayfield.fluids.coolprop_loading import coolprop
from sprayfield.fluids.fluid import Fluid, plain_name, require_pressure

# Closer to the critical point, latent heat and surface tension vanish and the fits fail.
_HIGHEST_REDUCED_PRESSURE = 0.95
_SMALLEST_GLIDE = 0.01  # kelvin


@cache
def coolprop_names() -> dict[str, str]:
    """CoolProp's name for each plain spelling of a fluid."""
    core = coolprop().CoolProp
    fluids = core.get_global_param_string("FluidsList").split(",")
    # The library lists aliases with commas between, and systematic names hold commas too.
    aliases = {
        plain_name(alias): fluid
        for fluid in fluids
        for alias in re.split(r"(?<!\b\d),", core.get_fluid_param_string(fluid, "aliases"))
    }
    return aliases | {plain_name(fluid): fluid for fluid in fluids}


def display_name(fluid: str) -> str:
    return "water" if fluid == "Water" else re.sub(r"^R(?=\d)", "R-", fluid)


def coolprop_fluid(fluid: str, pressure: float) -> Fluid:
    """``fluid`` is CoolProp's own name. A blend saturates at its bubble point."""
    CoolProp = coolprop(fluid)
    name, state = display_name(fluid), CoolProp.AbstractState("HEOS", fluid)
    coldest = max(state.Tmin(), state.Ttriple())
    state.update(CoolProp.QT_INPUTS, 0, coldest)
    require_pressure(name, pressure, state.p(), _HIGHEST_REDUCED_PRESSURE * state.p_critical())
    try:
        state.update(CoolProp.PQ_INPUTS, pressure, 1)
        dew, vapor_density, vapor_enthalpy = state.T(), state.rhomass(), state.hmass()
        state.update(CoolProp.PQ_INPUTS, pressure, 0)
    except ValueError:
        cause = f"CoolProp finds no boiling point for {name} at {pressure / 1e3:.5g} kPa"
        raise InputError(cause, "coolant.pressure") from None
    bubble, latent_heat = state.T(), vapor_enthalpy - state.hmass()

    def liquid_at(temperature: float) -> Liquid:
        # The saturated liquid: pressure hardly changes a liquid, and this state always exists.
        state.update(CoolProp.QT_INPUTS, 0, temperature)
        wanted = "viscosity", "conductivity", "surface_tension"
        transport = (_transport(state, key) for key in wanted)
        return Liquid(temperature, state.rhomass(), state.cpmass(), *transport)

    glide = caution(
        "blend_glides",
        "{fluid} is a blend that boils over a glide of {glide_K:.2g} K at this pressure. Its "
        "bubble point is taken as the saturation temperature, and its composition as constant.",
        fluid=name,
        glide_K=dew - bubble,
    )
    return Fluid(
        name,
        f"CoolProp {CoolProp.__version__}",
        liquid_at,
        Saturation(bubble, vapor_density, latent_heat),
        coldest,
        cautions=(glide,) if dew - bubble > _SMALLEST_GLIDE else (),
    )


def _transport(state: Any, key: str) -> float:
    try:
        value = float(getattr(state, key)())
    except ValueError:
        return math.nan
    return value if 0 < value < math.inf else math.nan
