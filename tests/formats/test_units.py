import math

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprayfield.errors import InputError
from sprayfield.formats.units import KINDS, known_units, to_si

GALLON = 3.785411784e-3


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("23 °C", "temperature", 296.15),
        ("23ºC", "temperature", 296.15),
        ("23 ℃", "temperature", 296.15),
        ("23 deg C", "temperature", 296.15),
        ("−40 °F", "temperature", 233.15),
        ("20 degC", "temperature difference", 20),
        ("36 °F", "temperature difference", 20),
        ("115 µm", "length", 115e-6),
        ("115μm", "length", 115e-6),
        ("115 ΜM", "length", 115e-6),  # noqa: RUF001
        ("1,5 mm", "length", 1.5e-3),
        ('0.5"', "length", 12.7e-3),
        ("55.8°", "angle", math.radians(55.8)),
        ("398 W/m-K", "conductivity", 398),
        ("398 W/mK", "conductivity", 398),
        ("398 W/m·°C", "conductivity", 398),
        ("398 W m⁻¹ K⁻¹", "conductivity", 398),
        ("1 Btu/hr-ft-F", "conductivity", 1.730735),
        ("50 W/cm2", "heat flux", 5e5),
        ("50 W/cm²", "heat flux", 5e5),
        ("1 MW/m**2", "heat flux", 1e6),
        ("500 W/m2K", "heat transfer coefficient", 500),
        ("0.1 K-cm2/W", "contact resistance", 1e-5),
        ("5 mm2K/W", "contact resistance", 5e-6),
        ("3 gph", "flow", 3 * GALLON / 3600),
        ("0.1 GPM", "flow", 0.1 * GALLON / 60),
        ("1.2 lpm", "flow", 2e-5),
        ("4 ML/S", "flow", 4e-6),
        ("1 mL/(s*cm^2)", "liquid flux", 0.01),
        ("20 psi", "pressure difference", 137895.15),
        ("2 barg", "pressure difference", 2e5),
        ("2 barg", "pressure", 301325),
        ("385 J/kgK", "specific heat", 385),
        ("0.5 cP", "viscosity", 5e-4),
        ("5 1/s", "frequency", 5),
        ("0.2 K/(W/cm2)", "contact resistance", 2e-5),
        ("0.2 °C/(W/in²)", "contact resistance", 0.2 * 0.0254**2),
        ("1 (mL/s)/cm2", "liquid flux", 0.01),
        ("500 W/(m2/K)", "heat transfer coefficient", 500),
        ("1000 Btu/h", "power", 293.07107),
        ("3.6 kg/h", "mass flow", 1e-3),
        ("29.92 inHg", "pressure", 29.92 * 3386.389),
        ("760 mmHg", "pressure", 101325),
        ("760 mm Hg", "pressure", 101325),
        ("10 inH2O", "pressure difference", 2490.889),
        ("1 cfm", "flow", 4.719474e-4),
        ("1000 BTUH", "power", 293.07107),
        ("398 Wm-1K-1", "conductivity", 398),
        ("50 W/sq. cm", "heat flux", 5e5),
        ("⅛″", "length", 3.175e-3),
        ("-50 kPag", "pressure", 51325),
        ("2 bar(g)", "pressure", 301325),
        ("2 bar(a)", "pressure", 2e5),
        ("2 kPa abs", "pressure", 2e3),
        ("2 kPa", "pressure", 2e3),
        ("1/8 in", "length", 3.175e-3),
        ('-1-1/2"', "length", -38.1e-3),
        ("1½ in", "length", 38.1e-3),
    ],
)
def test_units_as_people_type_them(text, kind, expected):
    assert to_si(text, kind) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        (3, "length", "has no unit"),
        ("55.8", "angle", "has no unit"),
        ("1e3", "power", "has no unit"),
        (math.nan, "length", "not a finite number"),
        ("nan mm", "length", "not a finite number"),
        ("inf W", "power", "not a finite number"),
        ("1e999 W", "power", "not a finite number"),
        (True, "length", "not a finite number"),
        ("3 W", "length", "not a unit of length"),
        ("5 rad/s", "frequency", "not a unit of frequency"),
        ("3 furlong", "length", "unknown unit 'furlong'"),
        ("1,500 W", "power", "thousands or decimals"),
        ("1 500 W", "power", "not a finite number"),
        ("5 mw", "power", "MW or mW"),
        ("3 mm + 2 mm", "length", "cannot read"),
        ("30 psia", "pressure difference", "absolute"),
        ("2 bar(a)", "pressure difference", "absolute"),
        ("1 oz", "length", "unknown unit"),
        ("1/0 in", "length", "cannot read"),
        ("1 ft^9 ft^9 ft^9 ft^9 ft^9/nm9 nm9 nm9 nm9 nm8", "length", "cannot read"),
    ],
)
def test_doubtful_quantities_are_refused(text, kind, cause):
    with pytest.raises(InputError, match=cause):
        to_si(text, kind)


def test_our_definitions_agree_with_pints_own():
    """Each unit under its first spelling, since "C" and "F" are electrical to Pint."""
    full, units = pint.UnitRegistry(), known_units()
    not_in_pint = {"mil", "gpm", "gph", "lpm", "lph", "ccm", "cfm", "Btuh", "mmWC", "inWC"}
    names = set({unit: name for name, unit in reversed(units.items())}.values()) - not_in_pint
    assert len(names) > 45
    for name in names:
        expected, ours = full.Quantity(2.0, name).to_base_units(), units[name]
        assert 2 * ours.size + ours.zero == pytest.approx(expected.magnitude, rel=1e-6, abs=0)
        dimensions = ("[length]", "[mass]", "[time]", "[temperature]")
        assert ours.dimensions[:4] == tuple(expected.dimensionality[each] for each in dimensions)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("0123456789 .,-+e/*^()°µmKWsCkgPa", max_size=12), st.sampled_from(list(KINDS)))
def test_any_text_gives_a_finite_number_or_an_input_error(unit, kind):
    try:
        value = to_si(f"2{unit}", kind)
    except InputError as error:
        assert error.cause
    else:
        assert math.isfinite(value)
