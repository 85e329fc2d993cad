"""Quantities as people type them, such as "4 mL/s", "398 W/m-K" or "55.8°", read into SI."""

from __future__ import annotations

import math
import re
import unicodedata
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema

from sprayfield.errors import InputError

ATMOSPHERE = 101325.0

_DIMENSIONS = ("[length]", "[mass]", "[time]", "[temperature]", "[angle]")
_ZEROS = {"degC": 273.15, "degF": 233.15 + 200 / 9}


class Unit(NamedTuple):
    size: float  # in SI
    dimensions: tuple[int, ...]  # the power of each of _DIMENSIONS
    zero: float = 0.0  # of a temperature scale, in kelvin


class Kind(NamedTuple):
    si_unit: str
    example: str


KINDS = {
    "length": Kind("m", "10 mm"),
    "angle": Kind("rad", "55.8 deg"),
    "time": Kind("s", "60 ms"),
    "frequency": Kind("Hz", "5 Hz"),
    "temperature": Kind("K", "23 degC"),
    "temperature difference": Kind("K", "20 K"),
    "pressure": Kind("Pa", "1 atm"),
    "pressure difference": Kind("Pa", "2 bar"),
    "flow": Kind("m^3/s", "4 mL/s"),
    "mass flow": Kind("kg/s", "6 g/s"),
    "mass flux": Kind("kg/s/m^2", "50 kg/(s*m^2)"),
    "liquid flux": Kind("m/s", "0.05 m^3/(s*m^2)"),
    "power": Kind("W", "100 W"),
    "heat flux": Kind("W/m^2", "50 W/cm^2"),
    "heat transfer coefficient": Kind("W/m^2/K", "500 W/(m^2*K)"),
    "conductivity": Kind("W/m/K", "398 W/(m*K)"),
    "contact resistance": Kind("m^2*K/W", "5 mm^2*K/W"),
    "density": Kind("kg/m^3", "8933 kg/m^3"),
    "specific heat": Kind("J/kg/K", "385 J/(kg*K)"),
    "latent heat": Kind("J/kg", "105 kJ/kg"),
    "viscosity": Kind("Pa*s", "0.5 mPa*s"),
    "surface tension": Kind("N/m", "13 mN/m"),
}

_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*|1/s|)", re.S)
_FRACTION = re.compile(r"([-+]?)(?:(\d{1,6})[ -])?(\d{1,4})/([1-9]\d{0,3})\s*([^\d\s.,/].*|)", re.S)
_TOKEN = re.compile(r"([A-Za-z]+)(?:\^?(\([-+]?\d\)|[-+]?\d))?|(.)", re.S)
_PRESSURE_WITH_DATUM = re.compile(
    r"(?i)([hkM]?Pa|m?bar|psi|atm|torr|(?:mm|in) ?Hg|kgf/cm\^?[2²])"
    r"[ _-]?[(\[]?(g|gauge|a|abs|absolute)\.?[)\]]?"
)
_MOST_POWERS = 12  # more than any real unit has, and too few to overflow
_SPELLINGS = str.maketrans(
    {
        "μ": "u",
        "\N{GREEK CAPITAL LETTER MU}": "u",
        "−": "-",
        "·": "*",
        "⋅": "*",
        "×": "*",
        "\N{EN DASH}": "-",
        '"': "in",
        "\N{RIGHT DOUBLE QUOTATION MARK}": "in",
    }
)


def to_si(text: object, kind: str) -> float:
    """The SI value of a number and its unit. ``kind`` is a key of ``KINDS``."""
    hint = f'write it as in "{KINDS[kind].example}"'
    if isinstance(text, int | float) and not isinstance(text, bool) and abs(text) < 1e300:
        raise InputError(f"{text} has no unit; {hint}")
    try:
        number, unit = split_quantity(text)
    except InputError as error:
        raise InputError(f"{error.cause}; {hint}") from None
    if not unit:
        raise InputError(f"{text!r} has no unit; {hint}")
    scale, offset = conversion(unit, kind)
    if not math.isfinite(value := number * scale + offset):
        raise InputError(f"{text!r} is not a finite number")
    return value


def split_quantity(text: object) -> tuple[float, str]:
    """The number and the unit, which may be empty, of a quantity as written."""
    plain = text.strip().replace("−", "-") if isinstance(text, str) else ""
    if fraction := _FRACTION.fullmatch(re.sub(r"(\d?) ?([¼-¾⅐-⅞])", _spelt_out, plain)):
        sign, whole, above, below, unit = fraction.groups()
        return float(f"{sign}1") * (int(whole or 0) + int(above) / int(below)), unit
    if len(plain) > 200 or not (found := _QUANTITY.fullmatch(plain)):
        raise InputError(f"{text!r:.60} is not a finite number with a unit")
    number, unit = found.groups()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number):
        raise InputError(f"the comma in {text!r} may mark thousands or decimals")
    return float(number.replace(",", ".")), unit


def _spelt_out(fraction: re.Match[str]) -> str:
    digits = unicodedata.normalize("NFKC", fraction[2]).replace("\N{FRACTION SLASH}", "/")
    return f"{fraction[1]} {digits}".lstrip()


@lru_cache(maxsize=1024)
def conversion(unit: str, kind: str) -> tuple[float, float]:
    """The scale and offset that take a number in ``unit`` to SI."""
    si_unit, example = KINDS[kind]
    dimensions = _product(_factors(si_unit), known_units()).dimensions
    plain, datum = _without_datum(unit)
    # "K/(W/cm2)" means what it says, and "W/(m2/K)" does not. Only one reading has the dimension.
    for factors in (_factors(plain, nested=True), _factors(plain)):
        # Inside a compound unit, or in a difference, a degree Celsius is a kelvin.
        one = _product(factors, known_units())
        if one.dimensions == dimensions:
            break
    else:
        raise InputError(f"'{unit}' is not a unit of {kind}; write it as in \"{example}\"")
    offset = 0.0
    if kind == "temperature" and len(factors) == 1:
        offset = known_units()[factors[0][0]].zero
    elif kind == "pressure" and datum == "gauge":
        offset = ATMOSPHERE
    elif kind == "pressure difference" and datum == "absolute":
        raise InputError(f"'{unit}' is absolute; give the pressure above the chamber's")
    # Rounding undoes the last-digit error of chained factors, so that 1 mL is exactly 1e-6 m3.
    return float(f"{one.size:.15g}"), offset


def kind_of(unit: str, *kinds: str) -> str:
    """The one of ``kinds`` that ``unit`` measures."""
    _factors(_without_datum(unit)[0])
    for kind in kinds:
        with suppress(InputError):
            conversion(unit, kind)
            return kind
    examples = " or ".join(f'"{KINDS[kind].example}"' for kind in kinds)
    raise InputError(f"'{unit}' is not a unit of {' or '.join(kinds)}; write it as in {examples}")


def _without_datum(unit: str) -> tuple[str, str]:
    """A pressure's unit, and whether it is marked as gauge or absolute: kPag, bar(a), psi abs."""
    if not (found := _PRESSURE_WITH_DATUM.fullmatch(unit)):
        return unit, ""
    return found[1], "gauge" if found[2][0] in "gG" else "absolute"


def is_unit(text: str) -> bool:
    try:
        return bool(_factors(_without_datum(text)[0]))
    except InputError:
        return False


@cache
def known_units() -> dict[str, Unit]:
    """By each spelling. A library of units would take longer to load than a case to solve."""
    units: dict[str, Unit] = {}
    for line in Path(__file__).with_name("units.txt").read_text("utf-8").splitlines():
        if not line or line.startswith("#"):
            continue
        spellings, terms = (side.split() for side in line.split("="))
        if terms[0] in _DIMENSIONS:
            unit = Unit(1.0, tuple(int(each == terms[0]) for each in _DIMENSIONS))
        else:
            powers = (term.partition("^") for term in terms)
            unit = _product([(base, int(power or 1)) for base, _, power in powers], units)
        units |= dict.fromkeys(spellings, unit._replace(zero=_ZEROS.get(spellings[0], 0.0)))
    return units


def _product(factors: list[tuple[str, int]], units: dict[str, Unit]) -> Unit:
    """Of powers of symbols and numbers."""
    size, dimensions = 1.0, [0] * len(_DIMENSIONS)
    for base, power in factors:
        if base in units:
            size *= units[base].size ** power
            pairs = zip(dimensions, units[base].dimensions, strict=True)
            dimensions = [so_far + power * own for so_far, own in pairs]
        else:
            size *= float(base) ** power
    return Unit(size, tuple(dimensions))


def _factors(unit: str, nested: bool = False) -> list[tuple[str, int]]:
    """Symbols and their powers. As engineers write, all that follows a slash divides.

    With ``nested``, a slash inside brackets divides only what the brackets hold.
    """
    unreadable = InputError(f"cannot read the unit '{unit:.60}'")
    if len(unit) > 60:
        raise unreadable
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit).replace("″", "in"))
    text = text.translate(_SPELLINGS).replace("**", "^").replace("delta_", "")
    text = re.sub(r"(?i)(?:°|deg(?:rees?)?)[ _.]?([CFK])\b", r" \1", text).replace("°", "deg")
    text = re.sub(r"(?i)\b(mm|in)\.? ?(Hg|WC|H2O)", r"\1\2", text).replace("H2O", "WC")
    text = re.sub(r"(?i)\bsq(?:uare|\.)? ?([a-z]+)", r"\g<1>2", text)
    factors = []
    sign, groups = 1, [1]  # the sign with which each open bracket began
    for word, power, mark in _TOKEN.findall(text.removeprefix("1")):
        if word:
            *leading, last = _split_symbols(word, unit)
            exponent = int(power.strip("()") or 1)
            factors += [(symbol, sign) for symbol in leading] + [(last, sign * exponent)]
        elif mark == "/":
            sign = -groups[-1]
        elif mark not in " *-.()":
            raise unreadable
        elif nested and mark == "(":
            groups.append(sign)
        elif mark == ")" and len(groups) > 1:
            sign = groups.pop()
    if not 0 < sum(abs(power) for _, power in factors) <= _MOST_POWERS:
        raise unreadable
    return [(symbol, power) for symbol, power in factors if power]


def _split_symbols(word: str, unit: str) -> list[str]:
    """One symbol in any letter case, or two run together as in "W/mK", "J/kgK" and "Pas"."""
    if word in known_units():
        return [word]
    matches = sorted(symbol for symbol in known_units() if symbol.lower() == word.lower())
    if len(matches) > 1:
        raise InputError(f"'{word}' may be {' or '.join(matches)}; mind the letter case")
    if matches:
        return matches
    if joined := re.fullmatch(r"(?i)(m|cm|mm|kg|g)([KC])|([mu]?Pa)(s)|(K|k?W)(c?m|mm)", word):
        return [_split_symbols(part, unit)[0] for part in joined.groups() if part]
    raise InputError(f"unknown unit '{word}'" + ("" if word == unit else f" in '{unit}'"))


def quantity(
    kind: str,
    sign: Literal["positive", "not negative", "any"] = "positive",
    smallest: float = 1e-15,
    largest: float = 1e15,
) -> BeforeValidator:
    """A Pydantic validator that reads a quantity and refuses values no hardware has."""
    si_unit = KINDS[kind].si_unit

    def read(text: object) -> float:
        value = to_si(text, kind)
        if sign == "positive" and value <= 0:
            zero = "absolute zero" if kind == "temperature" else "zero"
            raise InputError(f"must be above {zero}, not {text!r}")
        if sign == "not negative" and value < 0:
            raise InputError(f"cannot be negative, as {text!r} is")
        if abs(value) > largest:
            raise InputError(f"{text!r} is beyond the limit of {largest:g} {si_unit}")
        if sign == "positive" and value < smallest:
            raise InputError(f"{text!r} is under the limit of {smallest:g} {si_unit}")
        return value

    return BeforeValidator(read, json_schema_input_type=_written(kind))


def _written(kind: str) -> Any:
    schema = {"type": "string", "pattern": r"\d\.?\s*[^\d\s.,]", "examples": [KINDS[kind].example]}
    return Annotated[str, WithJsonSchema(schema)]


class MassFlow(NamedTuple):
    kg_per_s: float


def _read_flow(text: object) -> float | MassFlow:
    kind = "flow"
    with suppress(InputError):
        kind = kind_of(split_quantity(text)[1], "flow", "mass flow")
    value = quantity(kind, largest=10 if kind == "flow" else 1e4).func(text)  # type: ignore[call-arg]
    return value if kind == "flow" else MassFlow(value)


def _read_share(value: object) -> object:
    if isinstance(value, str):
        number, unit = split_quantity(value)
        if unit not in ("", "%"):
            raise InputError(f'{value!r} is not a share; write it as in 0.4 or "40 %"')
        return number / 100 if unit else number
    return value


Length = Annotated[float, quantity("length", smallest=1e-9, largest=100)]
Distance = Annotated[float, quantity("length", "not negative", largest=100)]
Coordinate = Annotated[float, quantity("length", "any", largest=100)]
Angle = Annotated[float, quantity("angle", "any", largest=100)]
Duration = Annotated[float, quantity("time", smallest=1e-9, largest=1e9)]
Time = Annotated[float, quantity("time", "not negative", largest=1e9)]
Frequency = Annotated[float, quantity("frequency")]
Temperature = Annotated[float, quantity("temperature", largest=5000)]
TemperatureDifference = Annotated[float, quantity("temperature difference", "not negative")]
TemperatureStep = Annotated[float, quantity("temperature difference", "any")]
Pressure = Annotated[float, quantity("pressure")]
PressureDifference = Annotated[float, quantity("pressure difference")]
Flow = Annotated[float, quantity("flow", largest=10)]
FlowByVolumeOrMass = Annotated[
    float | MassFlow, PlainValidator(_read_flow, json_schema_input_type=_written("flow"))
]
Power = Annotated[float, quantity("power", "not negative", largest=1e9)]
HeatFlux = Annotated[float, quantity("heat flux", "not negative", largest=1e12)]
Htc = Annotated[float, quantity("heat transfer coefficient", "not negative", largest=1e12)]
Conductivity = Annotated[float, quantity("conductivity", smallest=1e-6, largest=1e9)]
ContactResistance = Annotated[float, quantity("contact resistance", "not negative", largest=1e3)]
Density = Annotated[float, quantity("density")]
SpecificHeat = Annotated[float, quantity("specific heat")]
LatentHeat = Annotated[float, quantity("latent heat")]
Viscosity = Annotated[float, quantity("viscosity")]
SurfaceTension = Annotated[float, quantity("surface tension")]

Factor = Annotated[float, Field(strict=True, gt=0, le=1e6, allow_inf_nan=False)]
Count = Annotated[int, Field(strict=True, ge=1)]
Share = Annotated[
    float,
    Field(strict=True, ge=0, le=1e3, allow_inf_nan=False),
    BeforeValidator(_read_share, json_schema_input_type=float | str),
]
