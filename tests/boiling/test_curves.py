import doctest
import pkgutil
from dataclasses import replace
from importlib import import_module
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

from sprayfield import InputError
from sprayfield.boiling import correlations, laws, regimes
from sprayfield.boiling.correlated import CorrelatedLaw
from sprayfield.boiling.given import TabulatedCurve
from sprayfield.boiling.laws import ChfLaw, NucleateLaw, SinglePhaseLaw
from sprayfield.case.values import Cooling
from sprayfield.fluids import coolant_state
from sprayfield.fluids.spec import CoolantSpec
from sprayfield.spray.mixing import LocalSpray
from support.cases import NOZZLE, sprayed, summary_of

PF = CoolantSpec("PF-5052", 296.15, None)
COLD_WATER, HOT_WATER = CoolantSpec("water", 296.15, None), CoolantSpec("water", None, 0.0)
CORRELATION_SETS, CHF_MODELS = correlations.correlation_sets(), correlations.chf_laws()


def spray(flux=0.05, d32=115e-6):
    return LocalSpray(
        *(np.array([value]) for value in (flux, flux, d32, 0.76e-3, 125e3, flux, 0.0))
    )


def wall(spec, name="rybicki-mudawar", chf="visaria-mudawar", own=()):
    chosen = {law.kind: law for law in (*CORRELATION_SETS[name], CHF_MODELS[chf], *own)}
    return CorrelatedLaw(name, chf, chosen, coolant_state(spec), Cooling(own_laws=tuple(own)))


def curve(*choice, flux=0.05, **own):
    return wall(*choice, **own).curve(spray(flux))


@pytest.mark.parametrize("paper", [m.name for m in pkgutil.iter_modules(correlations.__path__)])
def test_the_worked_values_in_the_docstrings(paper):
    """Each is the published formula on a calculator, with the published properties."""

    def worked(law, at, **wall):
        print(f"{law(replace(at, **wall))[0]:.2e}")

    names = {"worked": worked, "PF_5052": laws.WORKED_PF_5052, "WATER": laws.WORKED_WATER}
    ran = doctest.testmod(import_module(f"{correlations.__name__}.{paper}"), extraglobs=names)
    assert ran.attempted and not ran.failed


def test_the_example_of_a_law_runs():
    assert tuple(doctest.testmod(laws)) == (0, 2)


choices = st.sampled_from(list(product([PF, COLD_WATER, HOT_WATER], CORRELATION_SETS, CHF_MODELS)))


@settings(derandomize=True, max_examples=80, deadline=None)
@given(choices, st.floats(-5, 0), st.floats(-20, 200))
def test_a_curve_rises_has_its_exact_slope_and_meets_chf_where_it_says(choice, decade, excess):
    local = curve(*choice, flux=10**decade)
    at, step = np.array([excess + 0.0123]), 1e-5
    slope = local.rising(at)[1]
    assert slope > 0
    difference = (local.rising(at + step)[0] - local.rising(at - step)[0]) / (2 * step)
    assert slope == pytest.approx(difference, rel=1e-5)
    assert local.rising(local.critical_excess)[0] == pytest.approx(local.critical_flux, rel=1e-9)
    coolant = coolant_state(choice[0])
    liquid = coolant.saturated
    heat = coolant.latent_heat + liquid.specific_heat * coolant.subcooling
    assert local.complete(np.array([1e3]))[0] <= liquid.density * 10**decade * heat * (1 + 1e-12)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(choices, st.floats(-3, 0), st.floats(0.05, 0.99))
def test_a_law_of_no_declared_shape_gives_the_same_curve(choice, decade, share):
    first, second = CORRELATION_SETS[choice[1]]
    plain = SinglePhaseLaw("a", first, source=""), NucleateLaw("b", second, source="")
    declared, general = (curve(*choice, flux=10**decade, own=own) for own in ((), plain))
    at = share * declared.critical_excess
    assert general.critical_excess == pytest.approx(declared.critical_excess, rel=3e-3)
    assert general.rising(at)[0] == pytest.approx(declared.rising(at)[0], rel=3e-3)


@pytest.mark.parametrize(
    ("kind", "formula", "fault"),
    [
        (NucleateLaw, lambda at: 1e5 * np.sin(at.superheat / 4), "falls at a wall of 56"),
        (NucleateLaw, lambda at: np.log(at.superheat - 3), "not a number"),
        (SinglePhaseLaw, lambda at: 3e4 * np.exp(-at.above_inlet / 10), "falls at a wall of 33"),
        (ChfLaw, lambda at: 1e5 / at.flux, "falls as the liquid flux rises"),
        (ChfLaw, lambda at: -1.0, "not a positive number"),
    ],
)
def test_a_law_that_falls_where_it_must_rise_is_refused(kind, formula, fault):
    with pytest.raises(InputError, match=f"cooling.own_laws.{kind.kind}: the law 'mine' .*{fault}"):
        wall(PF, own=[kind("mine", formula, source="")]).check(spray())


def test_a_law_may_fall_past_chf():
    bell = NucleateLaw(
        "bell", lambda at: 1e7 * np.exp(-(((at.superheat - 30) / 8) ** 2)), source=""
    )
    law = wall(PF, own=[bell])
    law.check(spray())
    assert law.curve(spray()).complete(np.array([200.0]))[0] == pytest.approx(2.406e6, rel=1e-3)


def test_nothing_boils_below_saturation_and_properties_are_the_films():
    from CoolProp.CoolProp import PropsSI

    rho, mu, k, prandtl = (
        PropsSI(name, "T", 296.15 + 25, "P", 101325, "Water") for name in ("D", "V", "L", "PRANDTL")
    )
    htc = 2.53 * (rho * 0.004 * 0.76e-3 / mu) ** 0.67 * prandtl**0.31 * k / 0.76e-3
    flux = curve(COLD_WATER, "ponzel", flux=0.004).rising(np.array([50.0]))[0]
    assert flux == pytest.approx(htc * 50, rel=2e-4)


def test_a_table_has_its_chf_at_the_first_peak():
    table = TabulatedCurve(4, np.array([0, 20, 40, 80, 400.0]), np.array([0, 1, 5, 2, 9.0]))
    assert (table.critical_excess[0], table.critical_flux[0]) == (40, 5)
    excess = np.array([30, 60, 240, 500.0])
    assert table.complete(excess)[0] == pytest.approx([3, 3.5, 5.5, 9])
    assert table.rising(excess)[1] == pytest.approx(0.2)


def test_leaving_a_range_names_the_quantity_the_range_and_the_share():
    assert not [w for w in summary_of(sprayed())["warnings"] if "fitted" in w]
    warnings = summary_of(sprayed(nozzles=[NOZZLE | {"d32": "200 um"}]))["warnings"]
    assert any("d32 is outside the fitted range of 109 to 151 µm on 100 %" in w for w in warnings)


def test_each_law_and_each_fluid_has_its_own_range():
    def departures(**tables):
        rows = summary_of(sprayed(mesh={"cell_size": "2 mm"}, **tables))["outside_fits"]
        return {(law.split()[0], law.split()[-1], r["quantity"]) for r in rows for law in r["laws"]}

    water, rybicki = (
        {"fluid": "water", "inlet_temperature": "23 degC"},
        {"correlation": "rybicki-mudawar"},
    )
    assert not departures(coolant=water, cooling=rybicki, nozzles=[NOZZLE | {"d32": "400 um"}])
    fitted = NOZZLE | {"flow": "0.25 mL/s", "orifice": "0.6 mm", "pressure_drop": "60 psi"}
    boiling = {("Ponzel", "nucleate", what) for what in ("inlet temperature", "pressure drop")}
    assert departures(coolant=water, nozzles=[fitted]) == boiling
    cold = {"fluid": "PF-5052", "subcooling": "50 K"}
    assert ("Estes-Mudawar", "CHF", "subcooling") in departures(
        coolant=cold, cooling={"chf": "estes-mudawar"}
    )
    assert ("Visaria-Mudawar", "CHF", "subcooling") not in departures(coolant=cold)
    pressed = {"fluid": "FC-72", "subcooling": "20 K", "pressure": "2 bar"}
    assert ("Visaria-Mudawar", "CHF", "chamber pressure") in departures(coolant=pressed)


def test_a_starved_spray_is_warned_of():
    warnings = " ".join(
        summary_of(sprayed("0.1 W", nozzles=[NOZZLE | {"flow": "0.01 mL/s"}]))["warnings"]
    )
    assert "exceeds rho cp J" in warnings
    assert "complete evaporation" in warnings


@pytest.mark.parametrize(
    ("cooling", "message"),
    [
        ({"correlation": "ponzle"}, "cooling.correlation.*did you mean 'ponzel'"),
        ({"chf": "lin"}, "cooling.chf"),
        ({"correlation": "ponzel"}, "nozzles.jet.orifice"),
    ],
)
def test_a_correlation_that_cannot_be_used_is_refused(cooling, message):
    with pytest.raises(InputError, match=message):
        sprayed(cooling=cooling)


@pytest.mark.parametrize("count", [2, 3, 9, 40])
def test_the_film_factor_is_interpolated_as_by_scipy_and_holds_its_ends(count):
    values, excess = np.random.default_rng(count).random(count), np.linspace(-30.01, 99, 400)
    expected, within = PchipInterpolator(np.linspace(-8, 70, count), values), excess.clip(-8, 70)
    value, slope = regimes.monotone_cubic(-8, 70, values)(excess)
    assert value == pytest.approx(expected(within))
    assert slope == pytest.approx(expected(within, 1) * (within == excess))
