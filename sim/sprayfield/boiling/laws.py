"""A correlation's formula together with its source, range and scatter.

The published ones and a researcher's own are the same kind of object:

>>> law = NucleateLaw(
...     "exponential",
...     lambda at: 2e4 * np.expm1(at.superheat / 6),
...     source="our rig",
...     scatter=0.15,
...     ranges={"liquid flux": (0.02, 0.08)},
... )
>>> print(law.scatter)
15 % mean absolute
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import ClassVar, Literal

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.errors import InputError, suggest
from sprayfield.fluids.coolant import Coolant, Liquid, Saturation

QUANTITIES = {  # what a range may bound: its unit in messages, and that unit's size and zero in SI
    "liquid flux": ("m/s", 1.0, 0.0),
    "d32": ("µm", 1e-6, 0.0),
    "subcooling": ("K", 1.0, 0.0),
    "inlet temperature": ("°C", 1.0, 273.15),
    "orifice": ("mm", 1e-3, 0.0),
    "pressure drop": ("kPa", 1e3, 0.0),
    "chamber pressure": ("kPa", 1e3, 0.0),
    "heat flux": ("MW/m²", 1e6, 0.0),
    "Prandtl number": ("", 1.0, 0.0),
    "tilt": ("deg", math.pi / 180, 0.0),
}
# For data that were all taken at one state. The width to either side is our allowance.
ATMOSPHERIC = {"chamber pressure": (90e3, 112e3)}
WATER_AT_23_C = ATMOSPHERIC | {"inlet temperature": (294.15, 298.15)}


@dataclass(frozen=True, eq=False)
class Conditions:
    """What a law is given, in SI units. Arrays have an entry for each wetted point.

    Attributes:
        flux: The liquid's volume flux.
        d32: The drops' Sauter mean diameter.
        weber: The Weber number of those two.
        orifice: Its diameter; NaN where the case gives none.
        pressure_drop: Across the nozzle; NaN likewise.
        wall_temperature: In kelvin. A :class:`ChfLaw` gets NaN for this and the next two.
        superheat: The wall's excess over saturation.
        above_inlet: The wall's excess over the inlet.
        liquid: ``density``, ``specific_heat``, ``viscosity``, ``conductivity`` and
            ``surface_tension``: at the film temperature for a :class:`SinglePhaseLaw`, and
            otherwise saturated.
        coolant: ``subcooling``, ``latent_heat`` and ``vapor_density``.
    """

    coolant: Coolant
    liquid: Liquid  # at the film temperature for a single-phase law, otherwise saturated
    flux: Floats  # J, m3/s per m2
    d32: Floats
    orifice: Floats  # NaN where the case does not give it
    pressure_drop: Floats
    above_inlet: Floats | float = math.nan  # the wall's temperature; a CHF law has none

    @property
    def wall_temperature(self) -> Floats | float:
        return self.coolant.inlet.temperature + self.above_inlet

    @property
    def superheat(self) -> Floats | float:
        return self.above_inlet - self.coolant.subcooling

    @property
    def weber(self) -> Floats:
        """rho_f J^2 d32 / sigma"""
        return self.liquid.density * self.flux**2 * self.d32 / self.liquid.surface_tension

    @property
    def density_ratio(self) -> float:
        return self.coolant.saturated.density / self.coolant.vapor_density


@dataclass(frozen=True)
class Scatter:
    """A law's stated error, from which :func:`uncertainty` draws.

    Args:
        value: The error as a share.
        kind: ``"mean absolute"``, or ``"band"`` for plus or minus ``value``.
    """

    value: float
    kind: Literal["mean absolute", "band"] = "mean absolute"

    def __str__(self) -> str:
        percent = f"{100 * self.value:.3g} %"
        return f"±{percent}" if self.kind == "band" else f"{percent} mean absolute"


@dataclass(frozen=True, eq=False)
class Correlation:
    """``formula`` takes ``Conditions`` and works on arrays. ``ranges`` are in SI units."""

    kind: ClassVar[str]

    name: str
    formula: Callable[[Conditions], Floats | float] = field(repr=False)
    _: KW_ONLY
    source: str
    scatter: Scatter | float | None = None  # a number is the mean absolute error, as a share
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    water_ranges: Mapping[str, tuple[float, float]] | None = None  # where water's data differ
    fluids: tuple[str, ...] = ()  # those it was fitted on; empty when the source does not say
    needs_orifice: bool = False  # and the pressure drop

    def __post_init__(self) -> None:
        if isinstance(self.scatter, int | float):
            if not 0 < self.scatter < 1:
                raise self.refusal("needs its scatter as a share between 0 and 1")
            object.__setattr__(self, "scatter", Scatter(self.scatter))
        if isinstance(self.fluids, str):
            object.__setattr__(self, "fluids", (self.fluids,))
        for quantity, (low, high) in self.ranges.items():
            if quantity not in QUANTITIES:
                raise self.refusal(f"has a range of '{quantity}'; {suggest(quantity, QUANTITIES)}")
            if not low <= high:
                raise self.refusal(f"has a range of {quantity} that runs backwards")

    def __call__(self, at: Conditions) -> Floats:
        return np.broadcast_to(np.asarray(self.formula(at), float), at.flux.shape)

    @property
    def stated_scatter(self) -> Scatter | None:
        return self.scatter if isinstance(self.scatter, Scatter) else None

    def ranges_for(self, coolant: Coolant) -> Mapping[str, tuple[float, float]]:
        return (coolant.name == "water" and self.water_ranges) or self.ranges

    def refusal(self, fault: str) -> InputError:
        return InputError(f"the law '{self.name}' {fault}", f"cooling.own_laws.{self.kind}")

    @property
    def fingerprint(self) -> str:
        """Changes with the law's values over a wide spread of conditions, and with its ranges.

        It is taken afresh each time, since a formula may read a variable that has been changed.
        """
        shares = np.random.default_rng(0).random((5, 4000))
        low, high = np.array([[1e-5, 1e-5, 1e-4, 1e3, 0.3], [3, 2e-3, 5e-3, 1e7, 400]])[..., None]
        values = []
        fluorocarbon, water = WORKED_PF_5052.coolant, WORKED_WATER.coolant
        cold_water = replace(water, inlet=replace(water.inlet, temperature=278.15))
        for coolant in (fluorocarbon, water, cold_water):
            flux, d32, orifice, drop, superheat = low * (high / low) ** shares
            above = superheat + coolant.subcooling * (self.kind == "nucleate")
            with np.errstate(all="ignore"):
                at = Conditions(coolant, coolant.saturated, flux, d32, orifice, drop, above)
                values += [f"{value:.5e}" for value in self(at)]
        ranges = [sorted(each.items()) for each in (self.ranges, self.water_ranges or {})]
        described = (self.kind, self.scatter, ranges, self.fluids, values)
        return hashlib.sha256(repr(described).encode()).hexdigest()[:16]


class SinglePhaseLaw(Correlation):
    """The heat transfer coefficient on the wall's excess over the inlet, in W/(m² K).

    A case refuses it if its heat flux falls as the wall warms, short of CHF.

    Args:
        name: Names it in results, and in a saved case.
        formula: A function of :class:`Conditions` that works on arrays.
        source: Where it comes from, for the report.
        scatter: The mean absolute error as a share, or a :class:`Scatter`.
        ranges: The lowest and highest value that it was fitted on, in SI units, for any of
            ``"liquid flux"``, ``"d32"``, ``"subcooling"``, ``"inlet temperature"``, ``"orifice"``,
            ``"pressure drop"``, ``"chamber pressure"``, ``"heat flux"``, ``"Prandtl number"`` and
            ``"tilt"``. A run warns when it leaves one.
        water_ranges: Those for water, if they differ.
        fluids: The names of those that it was fitted on. A run warns of any other.
        needs_orifice: Whether each nozzle must have an orifice and a pressure drop.
    """

    kind = "single_phase"


class NucleateLaw(Correlation):
    """The boiling heat flux, in W/m². Its value at saturation is taken off, so none boils below.

    It takes the arguments of :class:`SinglePhaseLaw`, and is refused for the same fault.
    """

    kind = "nucleate"


class ChfLaw(Correlation):
    """The critical heat flux of a point, in W/m².

    It takes the arguments of :class:`SinglePhaseLaw`. A case refuses it if it is not positive, or
    falls as the liquid flux rises.
    """

    kind = "chf"


class SeparableLaw(SinglePhaseLaw):
    """A function of the liquid times one of the spray, which is much quicker to solve with."""


@dataclass(frozen=True, eq=False)
class PowerLaw(NucleateLaw):
    """``formula`` is the coefficient of a power of the wall's excess, which is quicker likewise."""

    _: KW_ONLY
    exponent: float
    above: Literal["inlet", "saturation"]

    def origin(self, coolant: Coolant) -> float:
        return 0.0 if self.above == "inlet" else coolant.subcooling

    def coefficient(self, at: Conditions) -> Floats:
        return super().__call__(at)

    def __call__(self, at: Conditions) -> Floats:
        return self.coefficient(at) * (at.above_inlet - self.origin(at.coolant)) ** self.exponent


def _worked(name: str, inlet: float, liquid: Liquid, *rest: float) -> Conditions:
    vapor, latent, *spray = rest
    liquids = (Liquid(inlet, *list(vars(liquid).values())[1:]), liquid)
    coolant = Coolant(
        name, "", liquids[0], liquids, Saturation(liquid.temperature, vapor, latent), vapor
    )
    return Conditions(coolant, liquid, *np.array(spray)[:, None])


# The conditions of the correlations' worked values, both at 1 atm with the wall still to be set.
# PF-5052 entering at 23 C, with J = 0.05 m/s and d32 = 115 um:
WORKED_PF_5052 = _worked(
    "PF-5052", 296.15, Liquid(323.15, 1643, 1092, 517e-6, 0.058, 0.013),
    12.0, 104700, 0.05, 115e-6, 0.76e-3, 125e3,
)  # fmt: skip
# Saturated water, with J = 0.004 m/s and d32 = 148 um, from 0.76 mm at 125 kPa:
WORKED_WATER = _worked(
    "water", 373.12, Liquid(373.12, 958.4, 4216, 281.7e-6, 0.6772, 0.0589),
    0.598, 2256500, 0.004, 148e-6, 0.76e-3, 125e3,
)  # fmt: skip
