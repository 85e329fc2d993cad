"""What first CHF must do under format 2, whatever the layout."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import sprayfield
from sprayfield.errors import SolverError
from sprayfield.parallel import world
from sprayfield.simulation.onset import Search
from sprayfield.simulation.solver import Solver
from support.cases import CHIP, NOZZLE, PLATE, mm, sprayed, summary_of

quick = settings(derandomize=True, max_examples=6, deadline=None, phases=[Phase.generate])
SPOT = CHIP | {"name": "spot", "power": "15 W", "size": mm(3, 2), "center": mm(2, -1)}
HEATER = PLATE | {"conductivity": "398 W/(m*K)", "thickness": "5 mm"}


@st.composite
def nozzles(draw, least_flow=0.5):
    x, y, size = draw(st.floats(-2, 2)), draw(st.floats(-2, 2)), draw(st.floats(6, 16))
    tilt, azimuth = draw(st.sampled_from([0, 20, 45])), draw(st.integers(0, 359))
    aim = {"center": mm(x, y), "footprint": f"{size} mm", "tilt": f"{tilt} deg"}
    return NOZZLE | aim | {"azimuth": f"{azimuth} deg", "flow": draw(st.floats(least_flow, 6))}


def solved(*sprays, conductivity=150, **tables):
    named = [s | {"name": f"n{i}", "flow": f"{s['flow']} mL/s"} for i, s in enumerate(sprays)]
    own = {"layers": [PLATE | {"conductivity": f"{conductivity} W/(m*K)"}], "sources": [CHIP, SPOT]}
    return summary_of(sprayed(format=2, nozzles=named, mesh={"cell_size": "1 mm"}, **own | tables))


def first_chf(*sprays):
    return solved(*sprays)["first_chf"]["power_W"]


@quick
@given(nozzles(), nozzles(), st.floats(1.05, 4))
def test_more_flow_never_lowers_first_chf(one, other, gain):
    assert first_chf(one | {"flow": gain * one["flow"]}, other) >= first_chf(one, other)


@quick
@given(nozzles(least_flow=0.01))
def test_another_nozzle_on_sprayed_ground_never_lowers_first_chf(extra):
    covering = NOZZLE | {"footprint": "15 mm", "flow": 6}
    assert first_chf(covering, extra) >= first_chf(covering)


@quick
@given(nozzles())
def test_two_coincident_halves_are_one_nozzle(whole):
    one, two = solved(whole), solved(*[whole | {"flow": whole["flow"] / 2}] * 2)
    assert two["first_chf"]["power_W"] == pytest.approx(one["first_chf"]["power_W"], rel=1e-3)
    assert two["surface"]["max_C"] == pytest.approx(one["surface"]["max_C"], abs=0.02)


@settings(quick, max_examples=8)
@given(nozzles(least_flow=0.001), st.sampled_from([3, 16, 400]), st.sampled_from([0, 15, 70]))
def test_no_run_is_past_chf_with_its_wet_wall_below_saturation(spray, conductivity, subcooling):
    tables = {
        "conductivity": conductivity,
        "coolant": {"fluid": "PF-5052", "subcooling": f"{subcooling} K"},
    }
    spray = spray | {"footprint": "4 mm"}
    first = solved(spray, **tables)["first_chf"]
    heat = [
        each | {"power": f"{1.01 * first['load_factor'] * watts} W"}
        for each, watts in ((CHIP, 60), (SPOT, 15))
    ]
    past = solved(spray, sources=heat, **tables)
    assert past["status"] != "ok" and first["wall_C"] > 49.99
    assert past["surface"]["max_C"] is None or past["surface"]["max_C"] > 50
    assert past["spray_chf"]["power_W"] <= past["capacity_W"]


def test_the_wall_dries_out_where_the_least_liquid_would():
    """J* from 2.3 rho_g J^0.3 (...) = rho_f J (...), then the root of q_wet = q_crit there."""
    from scipy.optimize import brentq

    heat = 1643 * (104700 + 1092 * 27)
    least = (2.406e6 / 0.05**0.3 / heat) ** (1 / 0.7)
    htc, boiling = 2.889e4 * (least / 0.05) ** 0.61, 1.017e6 * (least / 0.05) ** 0.7 / 40**5.75

    def short(rise):
        return np.cbrt((htc * rise) ** 3 + (boiling * (rise**5.75 - 27**5.75)) ** 3) - heat * least

    first = summary_of(sprayed(format=2, layers=[HEATER]))["first_chf"]
    assert first["wall_C"] == pytest.approx(23 + brentq(short, 27, 100), abs=0.02)
    assert first["evaporation_efficiency"] == pytest.approx(
        first["power_W"] / (heat * 4e-6), rel=1e-4
    )
    assert first["low_W"] == pytest.approx((1 - 0.163) * first["power_W"])


@pytest.mark.parametrize("footprint", ["10 mm", "5 mm"])
def test_bracketing_finds_the_same_first_chf(footprint, monkeypatch):
    case = sprayed(
        format=2, nozzles=[NOZZLE | {"footprint": footprint}], mesh={"cell_size": "1 mm"}
    )
    by_newton = summary_of(case)["first_chf"]

    def fail(*_):
        raise SolverError("no")

    monkeypatch.setattr(Search, "_by_newton", fail)
    assert summary_of(case)["first_chf"]["power_W"] == pytest.approx(by_newton["power_W"], rel=1e-3)


def test_a_body_that_only_run_off_cools_keeps_it():
    parts = [{"name": n, "center": mm(x, 0), "size": mm(6, 6)} for n, x in (("lit", 0), ("lee", 8))]
    layer = {"name": "pair", "conductivity": "20000 W/(m*K)", "thickness": "3 mm", "parts": parts}
    heat = [CHIP | {"layer": "lee", "power": "5 W"}]
    summary = solved(NOZZLE | {"footprint": "6 mm", "flow": 4}, layers=[layer], sources=heat)
    # All of the second body is at point CHF under a film of 0.2 Q / (pi r^2).
    x, y = np.meshgrid(*(1e-3 * (low + 0.06 * (np.arange(100) + 0.5)) for low in (5, -3)))
    film = 0.2 * 4e-6 / (np.pi * (x * x + y * y))
    critical = np.minimum(2.406e6 * (film / 0.05) ** 0.3, 1643 * (104700 + 1092 * 27) * film)
    assert summary["first_chf"]["power_W"] == pytest.approx(36e-6 * critical.mean(), rel=0.02)
    assert summary["spray"]["runoff_heat_share"] == pytest.approx(1, abs=1e-3)


def test_the_saturation_bound_is_met_on_the_edge_of_the_film_whatever_the_mesh():
    """In plan, the liquid leaves the foot in a wedge of half-angle asin(sin a / sin tilt)."""
    foot = np.array([-16, 3])
    nozzle = {"name": "jet", "position": mm(*foot), "height": "5 mm", "tilt": "45 deg"}
    nozzle |= {"cone_angle": "55 deg", "flow": "4 mL/s", "d32": "120 um"}
    layer = PLATE | {"size": mm(30, 30), "thickness": "0.5 mm", "conductivity": "170 W/(m*K)"}
    default, fine = (
        summary_of(sprayed("40 W", format=2, layers=[layer], nozzles=[nozzle], mesh=mesh))
        for mesh in (None, {"cell_size": "0.8 mm", "cells_per_layer": 1})
    )
    first = default["first_chf"]
    x, y = first["at_mm"] - foot
    assert first["at_saturation_bound"]
    assert abs(y) / np.hypot(x, y) == pytest.approx(np.sin(np.radians(27.5)) * 2**0.5, abs=2e-3)
    bound = 2 * default["mesh_error"]["first_chf_power_W"]
    assert first["power_W"] == pytest.approx(fine["first_chf"]["power_W"], abs=bound)


def test_the_tails_of_a_measured_map_do_not_set_first_chf(tmp_path):
    x, y = np.meshgrid(*[np.linspace(-4.75, 4.75, 20)] * 2)
    flux, powers = 0.1 * np.exp(-(x * x + y * y) / 4), []
    for cut in (0, 1e-3):
        np.savetxt(tmp_path / f"{cut}.csv", flux * (flux > cut), delimiter=",")
        measured = {
            "file": str(tmp_path / f"{cut}.csv"),
            "unit": "m/s",
            "size": mm(10, 10),
            "d32": "115 um",
        }
        case = sprayed("20 W", format=2, layers=[HEATER], nozzles=None, flux_map=measured)
        powers.append(summary_of(case)["first_chf"]["power_W"])
    assert powers[0] == pytest.approx(powers[1], rel=0.06)


def test_congestion_scales_an_enclosed_nozzle_and_a_drain_relieves_it():
    array = NOZZLE | {
        "footprint": "3 mm",
        "flow": "0.3 mL/s",
        "array": {"pattern": "square", "count": 5, "pitch": "2 mm"},
    }
    thin = PLATE | {"conductivity": "10 W/(m*K)", "thickness": "0.05 mm"}
    inner = CHIP | {"power": "2 W", "size": mm(4, 4)}
    free = sprayed(
        format=2, nozzles=[array], layers=[thin], sources=[inner], mesh={"cell_size": "0.5 mm"}
    )
    congested = free.with_changes({"cooling.congestion": True})
    drains = [{"position": mm(x, y), "diameter": "1 mm"} for x in (-1, 1) for y in (-1, 1)]
    before, after, drained = map(
        summary_of, (free, congested, congested.with_changes({"drains": drains}))
    )

    def rise(summary):
        return summary["sources"]["chip"]["mean_C"] - 23 - 2 / 16e-6 * 0.05e-3 / 10

    assert rise(before) / rise(after) == pytest.approx(0.70, rel=0.02)
    assert after["first_chf"]["power_W"] / before["first_chf"]["power_W"] == pytest.approx(
        0.66, rel=0.03
    )
    assert drained["first_chf"]["power_W"] == pytest.approx(before["first_chf"]["power_W"])
    (named,) = [each for each in before["cautions"] if each["code"] == "enclosed_nozzles"]
    assert named["nozzles"] == [f"jet_{i}_{j}" for j in (2, 3, 4) for i in (2, 3, 4)]


def test_a_transient_is_judged_by_dry_out_and_told_of_the_steady_limit():
    def run(watts, seconds):
        source = CHIP | {"schedule": {"steps": [["0 s", f"{watts} W"]]}}
        transient = {"duration": f"{seconds} s", "initial_temperature": "steady", "frames": 1}
        summary = summary_of(
            sprayed(format=2, sources=[source], transient=transient, mesh={"cell_size": "2 mm"})
        )
        return summary, [each["code"] for each in summary["cautions"]]

    held, codes = run(180, 5)  # past the local-flux rule's 142 W, short of the 190 W of dry-out
    assert held["within_limits"] and "peak_past_steady_chf" not in codes
    brief, codes = run(300, 0.02)
    assert brief["status"] == "ok" and codes[0] == "peak_past_steady_chf"
    dried, _ = run(300, 0.5)
    assert dried["status"] == "past_chf"
    assert dried["first_chf"]["wall_C"] == pytest.approx(77.11, abs=0.05)


def test_only_a_format_1_run_says_that_a_better_model_exists():
    for version, lines in ((1, 1), (2, 0)):
        warnings = summary_of(sprayed(format=version, mesh={"cell_size": "2 mm"}))["warnings"]
        assert sum("format = 2" in each for each in warnings) == lines


@pytest.mark.slow
def test_calibrating_on_the_published_correlation_changes_little(tmp_path):
    """Its values for one inscribed spray, which go as the flow to the 0.3."""
    rows = [f"{flow},{179.8 * (flow / 4) ** 0.3}" for flow in (3, 4, 6, 9)]
    (tmp_path / "chf.csv").write_text("\n".join(["nozzles.jet.flow [mL/s],CHF power [W]", *rows]))
    study = {"case": sprayed(format=2, layers=[HEATER])}
    result = sprayfield.calibrate(study, tmp_path / "chf.csv", out=tmp_path / "out", plots=False)
    assert result.summary["multipliers"]["chf"]["value"] == pytest.approx(1, abs=0.07)


@pytest.mark.slow
def test_a_run_says_when_its_wall_at_first_chf_is_beyond_the_nucleate_laws_data():
    """Ponzel's tests end at 1.06 MW/m2, and the working load is far below that."""
    jet = NOZZLE | {"flow": "0.3 mL/s", "orifice": "0.6 mm", "pressure_drop": "150 kPa"}
    water = {"fluid": "water", "inlet_temperature": "23 degC"}
    case = sprayed("10 W", format=2, coolant=water, nozzles=[jet], mesh={"cell_size": "2.5 mm"})
    for correlation, warns in (("ponzel", True), ("mudawar-valentine", False)):
        summary = summary_of(case.with_changes({"cooling.correlation": correlation}))
        assert ("chf_beyond_fit" in [each["code"] for each in summary["cautions"]]) == warns


def after_another(first, case):
    with Solver(world()) as solver:
        return [solver.solve(each, fields=False).summary for each in (first, case)][1]


@pytest.mark.slow
def test_two_bodies_have_one_first_chf_from_any_start_and_by_either_search(monkeypatch):
    dies = [{"name": f"{x}", "size": mm(5, 10), "center": mm(x, 0)} for x in (-3.5, 3.5)]
    weak = {"center": mm(-0.5, -0.7), "footprint": "16.7 mm", "tilt": "35 deg"}
    case = sprayed(
        format=2,
        layers=[PLATE | {"size": None, "thickness": "0.3 mm", "parts": dies}],
        sources=[{"name": die["name"], "layer": die["name"], "power": "10 W"} for die in dies],
        nozzles=[NOZZLE | weak | {"flow": "0.162 mL/s"}],
        mesh={"cell_size": "2 mm", "cells_per_layer": 2},
    )
    cold, newton = summary_of(case)["first_chf"]["power_W"], Search._by_newton

    def only_from_cold(search, reach, start, tolerance):
        if start.load_factor:
            raise SolverError("no convergence")
        return newton(search, reach, start, tolerance)

    def never(*_):
        raise SolverError("no convergence")

    for failing, spare in ((only_from_cold, never), (never, Search._by_bracketing)):
        monkeypatch.setattr(Search, "_by_newton", failing)
        monkeypatch.setattr(Search, "_by_bracketing", spare)
        found = after_another(case, case)["first_chf"]["power_W"]
        assert found == pytest.approx(cold, rel=1e-3)


@pytest.mark.slow
def test_a_held_face_balances_its_heat_after_a_very_different_case():
    rod = {"size": None, "diameter": "12 mm", "thickness": "8 mm", "conductivity": "150 W/(m*K)"}
    jet = {"center": mm(-0.9, 0.9), "footprint": "8.5 mm", "cone_angle": "55 deg"}
    jet |= {"flow": "0.054 mL/s", "orifice": "0.6 mm", "pressure_drop": "150 kPa"}
    case = sprayed(
        "10 W",
        format=2,
        coolant={"fluid": "water", "inlet_temperature": "23 degC"},
        layers=[PLATE | rod],
        nozzles=[NOZZLE | jet],
        boundaries=[{"face": "sides", "temperature": "60 degC"}],
        mesh={"cell_size": "2 mm", "cells_per_layer": 2},
    )
    first = case.with_changes({"coolant.fluid": "PF-5052", "coolant.subcooling": "0 K"})
    assert after_another(first, case)["energy_imbalance"] < 1e-5
