"""Refining by measured error: tolerances, budgets, limits, and meshes shared between cases."""

from pathlib import Path

import numpy as np
import pytest

import sprayfield
from sprayfield.mesh.edges import Edges
from sprayfield.output.headlines import verdict
from sprayfield.parallel import world
from sprayfield.simulation.problem import pose
from sprayfield.simulation.solver import Solver
from support.blocks import write_grid
from support.cases import CHIP, NOZZLE, PLATE, convected, mm, refused, sprayed, summary_of

SPOT = CHIP | {"name": "spot", "power": "20 W", "size": mm(2, 2), "center": mm(1.3, -2.1)}


def spotted(**tables):
    return convected(sources=[CHIP, SPOT], **tables)


def peak_by_series():
    """Of the spotted plate's heated side, near the spot."""
    waves, side = np.pi / 0.01 * np.arange(600), 2e-3
    x, y = (
        np.where(waves, 2, 1)
        * np.cos(waves * at)
        * np.sinc(waves * side / 2 / np.pi)
        * np.cos(np.outer(at + np.linspace(-3e-4, 3e-4, 31), waves))
        for at in (6.3e-3, 2.9e-3)
    )
    wave = np.maximum(np.hypot(*np.ix_(waves, waves)), 1e-9)
    own, tanh = 400 * wave, np.tanh(wave * 2e-3)
    resistance = (own + 2e4 * tanh) / (own * (own * tanh + 2e4))
    return 20 + (60 * resistance[0, 0] + 20 * (x @ resistance @ y.T).max()) / 0.01**2


def codes(summary):
    return {each["code"] for each in summary["cautions"]}


def test_a_tighter_tolerance_is_met_with_more_unknowns():
    sizes = []
    for tolerance in (1, 0.1, 0.01):
        summary = summary_of(spotted(mesh={"tolerance": f"{tolerance} K"}))
        assert summary["mesh_error"]["solid_max_C"] <= tolerance
        assert summary["solid"]["max_C"] == pytest.approx(peak_by_series(), abs=tolerance)
        assert "mesh_error" not in codes(summary)
        sizes.append(summary["solver"]["dofs"])
    assert sizes[0] <= sizes[1] < sizes[2]


def test_a_block_that_cuts_cells_is_no_hotter_than_its_part():
    case = sprayfield.load(Path(__file__).parents[2] / "cases/lid_die_hex.toml")
    block = {"name": "hot", "power": "1.2 W", "size": mm(0.3, 0.3), "center": mm(1.3, -2.1)}
    sources = [{"name": "logic", "layer": "die", "power": "40 W"}, {"layer": "die", **block}]
    cooling = {"correlation": "constant", "htc": "30000 W/m2K"}
    changes = {"sources": sources, "cooling": cooling, "nozzles": None}
    summary = summary_of(case.with_changes(changes))
    assert summary["sources"]["hot"]["max_C"] <= summary["parts"]["die"]["max_C"] + 0.02


def test_a_spent_budget_is_reported():
    summary = summary_of(spotted(mesh={"tolerance": "0.001 K", "max_unknowns": 12_000}))
    assert summary["solver"]["dofs"] <= 12_000
    assert "mesh_error" in codes(summary)


@pytest.mark.parametrize(
    "mesh", [{"cell_size": "2.5 mm"}, {"cell_size": "5 mm", "cells_per_layer": 1}]
)
def test_a_fixed_mesh_is_kept_and_its_error_is_reported(mesh):
    summary = summary_of(spotted(mesh=mesh))
    true_error = abs(summary["solid"]["max_C"] - peak_by_series())
    assert summary["solver"]["meshes"] == 1
    assert 0.1 < true_error <= 2 * summary["mesh_error"]["solid_max_C"]
    assert "mesh_error" in codes(summary)


@pytest.mark.parametrize(("away", "doubted"), [(0.05, True), (15, False)])
def test_the_verdict_says_when_a_limit_lies_within_the_error(away, doubted):
    case = spotted(mesh={"cell_size": "2.5 mm"})
    limit = summary_of(case)["solid"]["max_C"] + away
    result = sprayfield.solve(case.with_changes({"limits.max_temperature": f"{limit} degC"}))
    assert result.summary["within_limits"]
    assert ("limit_within_mesh_error" in codes(result.summary)) == doubted
    assert any("mesh's error" in line for line in verdict(result).details) == doubted


def test_a_field_that_every_mesh_holds_exactly_has_no_error():
    assert max(summary_of(convected())["mesh_error"].values()) < 1e-3


def test_a_source_is_as_hot_as_a_probe_on_its_edge():
    """The edge that faces the spot lies within a cell."""
    weak = CHIP | {"name": "weak", "power": "0.01 W", "diameter": "3 mm", "center": mm(-1.4, -2.1)}
    probe = {"name": "edge", "position": mm(0.1, -2.1), "depth": "2 mm"}
    summary = summary_of(convected(sources=[SPOT, weak], probes=[probe]))
    assert summary["sources"]["weak"]["max_C"] == pytest.approx(summary["probes"]["edge"], abs=0.1)


def test_a_probe_under_stripes_finer_than_the_cells_has_their_error(tmp_path):
    """At the middle of a hot stripe, by the series for a square wave on a plate."""
    np.savetxt(tmp_path / "map.csv", np.tile([0.1, 0.5], (50, 25)), delimiter=",")
    stripes = {"name": "map", "layer": "plate", "power_map": str(tmp_path / "map.csv"), "unit": "W"}
    probe = {"name": "hot", "position": mm(0.5, 0), "depth": "2 mm"}
    mesh = {"cell_size": "2.5 mm"}
    summary = summary_of(convected(sources=[stripes], probes=[probe], mesh=mesh))
    waves = np.pi / 0.01 * np.arange(1, 5000)
    edges, fluxes = 2e-4 * np.arange(51), np.tile([0.1, 0.5], 25) / 4e-8
    terms = np.diff(np.sin(np.outer(waves, edges))) @ fluxes * 2 / 0.01 / waves
    own, tanh = 400 * waves, np.tanh(waves * 2e-3)
    ripple = terms * np.cos(waves * 5.5e-3) @ ((own + 2e4 * tanh) / (own * (own * tanh + 2e4)))
    expected = 20 + fluxes.mean() * (1 / 2e4 + 2e-3 / 400) + ripple
    assert 0.5 < abs(summary["probes"]["hot"] - expected) <= 2 * summary["mesh_error"]["probes_hot"]


@pytest.mark.slow
def test_a_lone_disc_is_refined_to_its_tolerance():
    disc = {key: value for key, value in PLATE.items() if key != "size"} | {"diameter": "16 mm"}
    layers = [disc | {"thickness": "0.5 mm", "conductivity": "60 W/(m*K)"}]
    summary = summary_of(sprayed("30 W", layers=layers, nozzles=[NOZZLE | {"footprint": "14 mm"}]))
    assert summary["solver"]["meshes"] > 1
    assert "mesh_error" not in codes(summary)


def test_a_mesh_is_shared_only_while_its_estimate_holds():
    leader = spotted()
    alike, harder = (leader.with_changes({"sources.spot.power": w}) for w in ("19 W", "400 W"))
    with Solver(world()) as solver:
        led, kept, refined, again = (
            solver.solve(case, fields=False, leaders=[leader]).summary
            for case in (leader, alike, harder, alike)
        )
    assert (kept["solver"]["dofs"], kept["solver"]["meshes"]) == (led["solver"]["dofs"], 1)
    assert refined["solver"]["dofs"] > led["solver"]["dofs"]
    assert refined["mesh_error"]["solid_max_C"] <= 0.1
    assert again["solver"]["dofs"] == kept["solver"]["dofs"]


def test_a_transient_has_the_error_of_its_peak():
    """After ten time constants the peak is the steady one."""
    transient = {"duration": "4 s", "initial_temperature": "20 degC"}
    for mesh, least in (({}, 0), ({"cell_size": "2.5 mm"}, 0.1)):
        summary = summary_of(spotted(transient=transient, mesh=mesh))
        true_error = abs(summary["transient"]["peak_solid_C"] - peak_by_series())
        assert least <= true_error <= 2 * summary["mesh_error"]["transient_peak_solid_C"] + 0.02


@pytest.mark.slow
@pytest.mark.parametrize("cell_type", ["tetra", "hexahedron", "quad"])
def test_an_imported_mesh_is_refined(tmp_path, cell_type):
    flat = cell_type == "quad"
    lines = [np.linspace(-5, 5, 6)] * 2 + [[0, 2]] * (not flat)
    layer = {k: v for k, v in PLATE.items() if k != "size" and (flat or k != "thickness")}
    mesh = write_grid(tmp_path / "plate.vtu", lines, cell_type)
    summary = summary_of(spotted(layers=[layer | {"tags": [1]}], mesh=mesh))
    true_error = abs(summary["solid"]["max_C"] - peak_by_series())
    assert true_error <= min(2 * summary["mesh_error"]["solid_max_C"] + 0.02, 0.1)


@pytest.mark.parametrize("outline", [{"size": mm(10, 10)}, {"diameter": "10 mm"}])
def test_bulges_rebuild_a_quadratic(outline):
    layer = {key: value for key, value in PLATE.items() if key != "size"} | outline
    mesh = pose(sprayed(layers=[layer], mesh={"cells_per_layer": 3})).mesh
    edges, rng = Edges.of(mesh), np.random.default_rng(3)
    curvature, slope = 1e6 * rng.normal(size=(3, 3)), 1e3 * rng.normal(size=3)
    values = ((mesh.points @ curvature + slope) * mesh.points).sum(axis=1)
    edge, vertex, weight = edges.bulges.terms
    exact = -((edges.vectors @ curvature) * edges.vectors).sum(axis=1) / 4
    misses = np.bincount(edge, weight * values[vertex], len(edges)) - exact
    # The fits on a disc are damped, and know little at its rim.
    assert np.abs(misses).mean() < (1e-9 if "size" in outline else 0.1) * np.abs(exact).mean()


def test_a_budget_for_a_fixed_mesh_is_refused():
    with refused("mesh.max_unknowns", "has no effect"):
        sprayed(mesh={"cell_size": "1 mm", "max_unknowns": 1000})
