"""Runs on faces that are not flat."""

import math
from dataclasses import replace

import numpy as np
import pytest

import sprayfield
from reference.finite_volume import FiniteVolumes
from reference.problem import parse_problem
from reference.steady import Steady
from sprayfield.output.headlines import verdict
from sprayfield.parallel import world
from sprayfield.simulation.layout import describe_layout
from sprayfield.simulation.problem import pose
from sprayfield.simulation.smooth import SmoothMeasures
from sprayfield.simulation.solver import Solver
from sprayfield.spray.adjustments import settings_of, with_settings
from support.cases import PLATE, convected, summary_of, uniform_flux_map
from support.layered_boxes import document, layer, nozzle, source, with_units
from support.on_ranks import summaries_on

COARSE = {"cell_size": 1.5}


def stepped(low=1, tall_keys=(), low_keys=(), **tables):
    """A tilted spray on two blocks that touch, the taller of which shades the other."""
    parts = [
        {"name": "tall", "center": [-2, 0], "size": [3, 5], **dict(tall_keys)},
        {"name": "low", "center": [1.5, 0], "size": [4, 4], "thickness": low, **dict(low_keys)},
    ]
    copper = {"material": "copper"}
    layers = [
        layer("blocks", 400, 2, parts=parts, **copper),
        layer("base", 400, 1, size=[12, 9], **copper),
    ]
    sprays = [nozzle(position=[-6, 0.7], height=6, tilt=35, cone_angle=60)]
    heat = [source("tall", 30), source("low", 20)]
    return document(layers, heat, sprays, **{"format": 2} | tables)


def codes(summary):
    return {each["code"]: each for each in summary["cautions"]}


@pytest.mark.slow
def test_a_stepped_solid_agrees_with_finite_volumes():
    problem = parse_problem(stepped(), ".")
    volumes = FiniteVolumes(problem, 0.25e-3)
    field = Steady(problem, volumes).field()
    summary = summary_of(sprayfield.build(stepped()))
    for name, part in summary["parts"].items():
        expected = problem.inlet + volumes.part_mean(field, name)
        assert part["mean_C"] == pytest.approx(expected, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("step", [1e-2, 1e-3, 1e-5])
def test_the_flat_answer_returns_as_a_step_vanishes(step):
    flush, lower = (summary_of(sprayfield.build(stepped(2 - s, mesh=COARSE))) for s in (0, step))
    for name, part in flush["parts"].items():
        assert lower["parts"][name]["max_C"] == pytest.approx(part["max_C"], abs=0.02 + 10 * step)
    assert lower["solver"]["linear_iterations"] < 2 * flush["solver"]["linear_iterations"]


@pytest.mark.parametrize("cell_size", [1.5, 0.4])
def test_points_are_watched_just_inside_the_true_rim_on_floors_and_risers(cell_size):
    case = sprayfield.build(stepped(mesh={"cell_size": cell_size}))
    sites = pose(case.with_changes({"nozzles.0.cone_angle": "36 deg"})).face.extremes()
    sight = sites.places - [-6e-3, 0.7e-3, 6e-3]
    axis = [math.sin(math.radians(35)), 0, -math.cos(math.radians(35))]
    inside = math.radians(18) - np.arccos(sight @ axis / np.linalg.norm(sight, axis=1))
    near = sites.curves.sprayed & (inside < 2e-3)
    for chosen in (near & sites.level, near & ~sites.level):
        assert 0 < np.median(inside[chosen]) < 1e-4


@pytest.mark.parametrize("key", ["width", "diameter"])
def test_a_single_pin_follows_the_fin_equation(key):
    htc, conductivity, width, length = 5000, 400, 1e-3, 20e-3
    fins = {"shape": "pin", key: "1 mm", "pitch": "2 mm"}
    pin = PLATE | {"name": "pin", "size": ["2 mm"] * 2, "thickness": "20 mm", "fins": fins}
    base = PLATE | {"size": ["2 mm"] * 2, "conductivity": "1e7 W/(m*K)"}
    case = convected("2 W", htc, layers=[pin, base], format=2)
    area, perimeter = np.array([width**2, 4 * width]) * (math.pi / 4 if key == "diameter" else 1)
    decay = math.sqrt(htc * perimeter / conductivity / area)
    tanh, tip = math.tanh(decay * length), htc / decay / conductivity
    conductance = conductivity * area * decay * (tanh + tip) / (1 + tip * tanh)
    rise = summary_of(case)["parts"]["plate"]["mean_C"] - 20
    assert rise == pytest.approx(2 / (conductance + htc * (4e-6 - area)), rel=0.003)


@pytest.mark.parametrize("refinement", [0.5, 1])
def test_the_error_of_a_stubby_round_pin_includes_its_polygon(refinement):
    fins = {"shape": "pin", "diameter": "2 mm", "pitch": "3 mm"}
    isothermal = PLATE | {"size": ["3 mm"] * 2, "conductivity": "1e7 W/(m*K)"}
    pin = isothermal | {"name": "pin", "thickness": "3 mm", "fins": fins}
    mesh = {"refinement": refinement}
    summary = summary_of(convected("14 W", 5000, layers=[pin, isothermal], format=2, mesh=mesh))
    exact = 20 + 14 / (5000 * (9e-6 + math.pi * 2e-3 * 3e-3))
    error, estimate = exact - summary["solid"]["max_C"], summary["mesh_error"]["solid_max_C"]
    assert 0.1 < error < estimate < 2 * error
    assert "round_pins" in [each["code"] for each in summary["cautions"]]


@pytest.mark.slow
def test_fields_cover_the_risers_and_maps_show_the_face_from_above():
    result = sprayfield.solve(sprayfield.build(stepped(mesh=COARSE)))
    surface, maps, parts = result.surface, result.maps, result.summary["parts"]
    assert np.isfinite(maps.temperature_C).all()
    assert surface.temperature_C.max() == pytest.approx(result.summary["surface"]["max_C"], abs=0.2)
    windward = np.isclose(surface.points[:, 0], -3.5e-3) & (np.abs(surface.points[:, 1]) < 2e-3)
    windward &= np.abs(surface.points[:, 2] + 1e-3) < 0.9e-3
    assert windward.any()
    assert (surface.liquid_flux_m_s[windward] > 0).all()
    # The step's shadow on the low block is (5.5 mm) (1 mm) / (6 mm) long.
    row = maps.liquid_flux_m_s[np.abs(maps.y_mm).argmin()]
    shaded = maps.x_mm[(row == 0) & (np.abs(maps.x_mm) < 3)]
    assert (shaded.min(), shaded.max()) == pytest.approx((-0.5, -0.5 + 5.5 / 6), abs=0.06)
    landed = result.summary["spray"]["flow_on_surface_mL_s"]
    assert sum(part["flow_mL_s"] for part in parts.values()) == pytest.approx(landed)
    assert all(0 < part["coverage"] < 1 < part["chf_margin"] for part in parts.values())
    assert result.boiling_curve.first_chf[0] == pytest.approx(
        result.summary["first_chf"]["wall_C"], abs=0.05
    )


def test_a_probe_with_no_depth_lies_on_a_lower_part():
    place = {"position": [2, 0]}
    probes = [{"name": "face", **place}, {"name": "deep", "depth": "1 mm", **place}]
    readings = summary_of(sprayfield.build(stepped(mesh={"cell_size": 3}, probes=probes)))["probes"]
    assert readings["face"] == pytest.approx(readings["deep"], abs=1e-6)


def test_a_measured_flux_falls_on_every_level(tmp_path):
    keys = stepped(mesh=COARSE) | {"nozzles": None, "flux_map": uniform_flux_map(tmp_path)}
    parts = summary_of(sprayfield.build(keys))["parts"]
    areas = np.array([15, 16, 90 - 31])  # mm2, under a map 10 mm wide
    assert [part["flow_mL_s"] for part in parts.values()] == pytest.approx(0.05 * areas)


def test_spray_that_would_land_on_an_uncooled_face_is_warned_of():
    exposed = summary_of(sprayfield.build(stepped(mesh=COARSE)))
    top = summary_of(sprayfield.build(stepped(mesh=COARSE, format=1)))
    lost = exposed["spray"]["flow_on_surface_mL_s"] - top["spray"]["flow_on_surface_mL_s"]
    assert codes(top)["spray_on_uncooled_face"]["share"] == pytest.approx(lost / 4, abs=0.03)
    assert "spray_on_uncooled_face" not in codes(exposed)


def test_fins_and_a_boundary_that_takes_their_walls_are_warned_of():
    fins = {"shape": "straight", "width": "1 mm", "pitch": 3}
    layers = [layer("fins", 400, 3, size=[9, 9], fins=fins), layer("base", 400, 1)]
    sides = {"face": "sides", "temperature": "23 degC", "htc": "10 W/(m^2*K)"}
    keys = document(layers, [source("base", 20)], [nozzle(position=[0, 0], height=5)], format=2)
    warnings = " ".join(describe_layout(sprayfield.build(keys | {"boundaries": [sides]})).warnings)
    assert "No correlation was fitted on fins" in warnings
    assert "faces of fins that a 'sides'" in warnings


def test_a_boundary_that_takes_a_lower_top_is_warned_of():
    ledges = {"face": "ledges", "temperature": "23 degC", "htc": "10 W/(m^2*K)"}
    free, taken = (
        summary_of(sprayfield.build(stepped(mesh=COARSE, boundaries=each)))
        for each in ([], [ledges])
    )
    lost = free["spray"]["flow_on_surface_mL_s"] - taken["spray"]["flow_on_surface_mL_s"]
    assert codes(taken)["spray_on_claimed_face"]["share"] == pytest.approx(lost / 4, abs=0.03)
    assert codes(taken)["spray_on_claimed_face"]["parts"] == ["low", "base"]


def test_a_wall_that_is_only_grazed_does_not_decide_spray_chf():
    above_the_step = {"mesh": COARSE, "nozzles": [nozzle(name="n", position=[-0.4, 0], height=6)]}
    flush, lower = (
        summary_of(sprayfield.build(stepped(low) | with_units(above_the_step))) for low in (2, 1.99)
    )
    assert lower["spray_chf"]["power_W"] == pytest.approx(flush["spray_chf"]["power_W"], rel=0.01)


@pytest.mark.parametrize("case_format", [1, 2])
def test_risers_under_the_local_flux_rule_are_warned_of(case_format):
    keys = stepped(mesh=COARSE, format=case_format, cooling={"faces": "exposed"})
    warnings = " ".join(describe_layout(sprayfield.build(keys)).warnings)
    assert ("only grazes" in warnings) == (case_format == 1)


@pytest.mark.parametrize(("width", "warned"), [(9, True), (3, False)])
def test_a_heated_part_that_stops_short_of_a_lid_is_warned_of(width, warned):
    keys = stepped(mesh=COARSE)
    keys["layers"].insert(0, with_units(layer("lid", 400, 1, size=[width, 5], center=[-2, 0])))
    warnings = " ".join(describe_layout(sprayfield.build(keys)).warnings)
    assert ("between low and 'lid'" in warnings) == warned


@pytest.mark.parametrize(("power", "decisive"), [(0.01, False), (8, True)])
def test_a_heated_part_in_shadow_is_named(power, decisive):
    parts = [
        {"name": "wall", "center": [-2, 0], "size": [2, 12]},
        {"name": "chip", "center": [2, 0], "size": [3, 3], "thickness": 0.5},
    ]
    layers = [layer("parts", 100, 4, parts=parts), layer("board", 0.3, 1, size=[14, 12])]
    spray = nozzle(position=[-8, 0], height=2, tilt=60, cone_angle=50)
    keys = document(layers, [source("wall", 5), source("chip", power)], [spray], format=2)
    summary = summary_of(sprayfield.build(keys | {"mesh": {"cell_size": "2 mm"}}))
    found = codes(summary)["part_on_runoff"]
    assert (found["parts"], found["decisive"]) == (["chip"], decisive)
    assert (found["margin"] < summary["first_chf"]["load_factor"]) == decisive


@pytest.mark.slow
def test_each_part_is_held_to_its_own_limit_in_a_transient():
    limits = {
        "tall_keys": {"max_temperature": "90 degC"},
        "low_keys": {"max_temperature": "30 degC"},
    }
    transient = {"duration": "0.3 s", "initial_temperature": "23 degC", "frames": 2}
    case = sprayfield.build(
        stepped(**limits, mesh={"cell_size": 3, "cells_per_layer": 2}, transient=transient)
    )
    result = sprayfield.solve(case)
    summary = result.summary
    assert summary["limits"]["parts_tall_max_temperature_C"]["ok"]
    assert summary["limits"]["parts_low_max_temperature_C"] == {
        "limit": pytest.approx(30),
        "value": summary["parts"]["low"]["peak_C"],
        "ok": False,
    }
    assert "Peak temperature of low is" in " ".join(verdict(result).details)
    until = f"{summary['transient']['time_to_limit_s']} s"
    then = summary_of(case.with_changes({"transient.duration": until}))
    assert then["parts"]["low"]["max_C"] == pytest.approx(30, abs=0.05)


@pytest.mark.slow
def test_a_part_that_dries_out_when_its_spray_stops_has_no_margin():
    transient = {"duration": "1.5 s", "initial_temperature": "steady", "tolerance": "0.5 K"}
    case = sprayfield.build(
        stepped(mesh={"cell_size": 4, "cells_per_layer": 1}, transient=transient)
    )
    summary = summary_of(case.with_changes({"nozzles.0.schedule": {"stop": "0.01 s"}}))
    assert summary["status"] == "past_chf"
    tall = summary["parts"]["tall"]  # the theory's dry-out for this spray is at 77.1 C
    assert tall["chf_margin"] == pytest.approx((77.1 - 23) / (tall["peak_C"] - 23), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "measure",
    [lambda measures: measures.part_peak(1), lambda measures: measures.chf_overshoot(1.0)],
    ids=["a part's peak", "chf"],
)
def test_adjoint_gradients_follow_the_shadows(measure):
    """Without run-off, whose part of a gradient is rougher than that of the edges."""
    mesh = {"cell_size": 1, "cells_per_layer": 2}
    case = sprayfield.build(stepped(mesh=mesh, cooling={"runoff": False}))
    solver, starts = Solver(world()), {}

    def measured(change):
        moved = with_settings(case.nozzles[0], settings_of(case.nozzles[0]) + change)
        return measure(SmoothMeasures(solver.model(replace(case, nozzles=(moved,))), 2.0, starts))

    steps = np.array([3e-5, 3e-5, 3e-5, 5e-3, 5e-3, 2e-8])
    changes = np.array([(measured(h).value - measured(-h).value) / 2 for h in np.diag(steps)])
    predicted = measured(np.zeros(6)).gradient()[0] * steps
    assert predicted == pytest.approx(changes, abs=0.03 * np.abs(changes).max())


@pytest.mark.slow
def test_the_least_flow_just_keeps_a_part_within_its_limit(tmp_path):
    mesh = {"cell_size": 4, "cells_per_layer": 1}
    case = sprayfield.build(stepped(low_keys={"max_temperature": "58 degC"}, mesh=mesh))
    study = {"case": case, "objective": "min_total_flow", "iterations": 4}
    vary = {"flow": {"from": "1 mL/s", "to": "8 mL/s"}}
    best = sprayfield.optimize(study | {"vary": vary}, out=tmp_path, plots=False).summary["best"]
    assert 57.7 < best["parts"]["low"]["max_C"] <= 58


@pytest.mark.mpi
@pytest.mark.slow
def test_ranks_agree(tmp_path):
    file = tmp_path / "stepped.toml"
    file.write_text(sprayfield.build(stepped(mesh=COARSE)).to_toml())
    one = summary_of(sprayfield.load(file))
    for ranks in (2, 3):
        (several,) = summaries_on(ranks, [file])
        for name, part in one["parts"].items():
            assert several["parts"][name] == pytest.approx(part, abs=1e-3)
        assert several["first_chf"]["power_W"] == pytest.approx(
            one["first_chf"]["power_W"], rel=1e-3
        )
