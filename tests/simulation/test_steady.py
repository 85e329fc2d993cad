import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import sprayfield
from sprayfield.parallel import world
from sprayfield.simulation.solver import Solver
from support.cases import CHIP, NOZZLE, PLATE, sprayed, summary_of, uniform_flux_map

COARSE = {"cell_size": "1.25 mm"}


@pytest.mark.parametrize(
    ("tilt", "power", "minor"),
    [(0, 179.8, 5), (25, 159.6, 4.39), (40, 125.1, 3.43), (55, 61.8, 1.88)],
)
def test_spray_chf_is_visaria_and_mudawars_correlation(tilt, power, minor):
    chf = summary_of(sprayed("20 W", nozzles=[NOZZLE | {"tilt": f"{tilt} deg"}]))["spray_chf"]
    assert chf["power_W"] == pytest.approx(power, abs=0.06)
    x, y = chf["at_mm"]
    assert np.hypot(x, y) == pytest.approx(minor, abs=0.01)  # on the rim
    assert not tilt or abs(x) < 0.05  # at an end of the minor axis


def test_capacity_is_the_integral_of_the_point_chf():
    height, cone = 9.443e-3, np.radians(55.8)

    def ring(radius):
        flux = 4e-6 / (2 * np.pi * (1 - np.cos(cone / 2))) * height / (height**2 + radius**2) ** 1.5
        weber, subcooling = 1643 * flux**2 * 115e-6 / 0.013, 1643 * 1092 * 27 / (12 * 104700)
        chf = (
            2.3 * 12 * 104700 * flux * (1643 / 12) ** 0.3 * weber**-0.35 * (1 + 0.005 * subcooling)
        )
        return 2 * np.pi * radius * chf

    assert summary_of(sprayed())["capacity_W"] == pytest.approx(quad(ring, 0, 5e-3)[0], rel=1e-4)


@settings(derandomize=True, max_examples=12, deadline=None)
@given(st.sampled_from([1e-6, 0.3, 0.8, 0.95, 0.999, 0.99999]), st.sampled_from([15, 130, 400]))
def test_a_cold_start_converges_at_any_load_up_to_capacity(share, conductivity):
    tables = {"layers": [PLATE | {"conductivity": f"{conductivity} W/(m*K)"}], "mesh": COARSE}
    power = share * summary_of(sprayed(**tables))["capacity_W"]
    summary = summary_of(sprayed(f"{power!r} W", **tables))
    assert summary["heat_to_spray_W"] == pytest.approx(power, rel=1e-5)
    # With next to no load no point is at CHF; next to capacity, nearly every point is.
    assert share > 0.01 or summary["status"] == "ok"
    assert share < 0.99 or summary["status"] == "past_chf"


def test_first_chf_is_the_same_from_any_load_and_is_where_the_margin_runs_out():
    case = sprayed("100 W", mesh=COARSE)
    first = summary_of(case)["first_chf"]["power_W"]
    for power, status in (
        (0.999 * first, "ok"),
        (1.001 * first, "past_chf"),
        (500, "no_steady_state"),
    ):
        result = sprayfield.solve(case.with_changes({"sources.chip.power": f"{power} W"}))
        assert result.summary["status"] == status
        assert result.summary["within_limits"] == (status == "ok")
        assert result.summary["first_chf"]["power_W"] == pytest.approx(first, rel=1e-5)
        assert np.nanmin(result.maps.chf_margin) == pytest.approx(1, abs=0.02)
        json.dumps(result.summary, allow_nan=False)
    assert result.summary["surface"]["max_C"] is None


def test_another_path_for_the_heat_gives_a_steady_state_past_capacity():
    summary = summary_of(sprayed("250 W", cooling={"unsprayed_htc": "5000 W/(m^2*K)"}, mesh=COARSE))
    assert summary["status"] == "past_chf"
    assert summary["capacity_W"] < summary["heat_to_spray_W"] == pytest.approx(250)


def test_one_overloaded_body_has_no_steady_state_however_idle_the_other():
    parts = [
        {"name": name, "size": ["4 mm", "4 mm"], "center": [f"{x} mm", "0 mm"]}
        for name, x in (("left", -2.5), ("right", 2.5))
    ]
    layer = {key: value for key, value in PLATE.items() if key != "size"} | {"parts": parts}
    sources = [{"name": "chip", "layer": "left", "power": "50 W"}]
    summary = summary_of(sprayed(layers=[layer], sources=sources))
    assert summary["capacity_W"] > 50
    assert summary["status"] == "no_steady_state"


def test_a_uniform_measured_flux_follows_the_correlations_in_one_dimension(tmp_path):
    flux_map = uniform_flux_map(tmp_path)
    summary = summary_of(sprayed("40 W", nozzles=None, flux_map=flux_map))
    assert summary["spray"]["flow_on_surface_mL_s"] == pytest.approx(5)
    assert summary["surface"]["mean_C"] == pytest.approx(23 + 4e5 / 2.889e4, abs=0.01)
    assert summary["first_chf"]["power_W"] == pytest.approx(2.406e6 * 1e-4, rel=1e-3)


def test_efficiency_and_pumping_power():
    nozzle = NOZZLE | {"pressure_drop": "2 bar", "orifice": "0.5 mm"}
    spray = summary_of(sprayed(nozzles=[nozzle], mesh=COARSE))["spray"]
    assert spray["evaporation_efficiency"] == pytest.approx(
        60 / (1643 * 4e-6 * (104700 + 1092 * 27))
    )
    assert spray["pumping_power_W"] == pytest.approx(0.8)


def test_a_result_does_not_depend_on_what_was_solved_before():
    cases = [
        sprayed(f"{p} W", nozzles=[NOZZLE | {"flow": f"{q} mL/s"}], mesh=COARSE)
        for p, q in ((170, 4), (5, 9), (900, 1), (60, 4))
    ]
    with Solver(world()) as solver:
        for case in cases:
            warm, cold = solver.solve(case, fields=False).summary, summary_of(case)
            for block in ("surface", "first_chf"):
                for key, value in cold[block].items():
                    slack = 1e-7 * value if key == "heat_flux_W_m2" else 1e-3
                    assert warm[block][key] == pytest.approx(value, abs=slack), (block, key)


def test_limits_and_a_curve():
    case = sprayed(
        "100 W", limits={"max_temperature": "70 degC", "min_chf_load_factor": 1.2}, mesh=COARSE
    )
    low, none, high = sprayfield.curve(case, [0.5, 0, 1.3])
    assert none["surface"]["max_C"] == pytest.approx(23)
    assert (low["power_W"], low["within_limits"]) == (50, True)
    assert high["status"] == "ok"
    assert not any(limit["ok"] for limit in high["limits"].values())


def test_the_estimated_error_covers_the_true_one():
    case = sprayed(
        "100 W",
        layers=[PLATE | {"conductivity": "398 W/(m*K)", "thickness": "5 mm"}],
        mesh={"cell_size": "2.5 mm"},
    )
    peak = sprayfield.converge(case).summary["convergence"]["figures"]["surface_max_C"]
    assert abs(peak["fine"] - 67.08) < peak["error"] < 0.15  # 67.08 is the cosine series' answer


def test_a_wall_that_a_hot_boundary_drives_past_chf_is_past_it_at_no_load():
    back = {"face": "back", "temperature": "150 degC", "htc": "1e6 W/(m^2*K)"}
    (summary,) = sprayfield.curve(sprayed(boundaries=[back], mesh=COARSE), [0])
    assert (summary["status"], summary["first_chf"]["power_W"]) == ("past_chf", 0)


def test_a_load_near_capacity_does_not_spoil_the_loads_after_it():
    """The whole face on its plateau makes a nearly singular preconditioner, which must not stay."""
    disc = {"name": "plate", "material": "silicon", "diameter": "12 mm", "thickness": "0.5 mm"}
    case = sprayed("100 W", layers=[disc], mesh=COARSE)
    alone = summary_of(case)
    _, after = sprayfield.curve(case, [0.998 * alone["capacity_W"] / 100, 1])
    assert after["surface"]["max_C"] == pytest.approx(alone["surface"]["max_C"], abs=1e-3)
    assert after["first_chf"]["power_W"] == pytest.approx(alone["first_chf"]["power_W"], rel=1e-4)


def test_first_chf_on_a_sharply_bent_table_is_where_the_wall_reaches_its_peak():
    bent = [["5 K", "2 W/cm2"], ["10 K", "80 W/cm2"], ["50 K", "100 W/cm2"]]
    case = sprayed(
        cooling={"correlation": "table", "curve": {"above_inlet": bent}},
        sources=[CHIP | {"power": "2 W", "size": ["5 mm", "5 mm"]}],
        nozzles=None,  # all of the face follows the curve, so its hottest point is first at CHF
        mesh=COARSE,
    )
    factor = summary_of(case)["first_chf"]["load_factor"]
    below, above = sprayfield.curve(case, [0.999 * factor, 1.001 * factor])
    assert 72 < below["surface"]["max_C"] < 23 + 50 < above["surface"]["max_C"] < 74
    assert (below["status"], above["status"]) == ("ok", "past_chf")


def test_a_body_past_chf_counts_even_if_no_source_heats_it():
    parts = [
        {"name": name, "size": ["4 mm", "4 mm"], "center": [f"{x} mm", "0 mm"]}
        for name, x in (("left", -2.5), ("right", 2.5))
    ]
    layer = {key: value for key, value in PLATE.items() if key != "size"} | {"parts": parts}
    hot = {"face": "back", "parts": ["right"], "temperature": "200 degC"}
    sources = [{"name": "chip", "layer": "left", "power": "5 W"}]
    summary = summary_of(sprayed(layers=[layer], sources=sources, boundaries=[hot], mesh=COARSE))
    assert (summary["status"], summary["first_chf"]["power_W"]) == ("past_chf", 0)
