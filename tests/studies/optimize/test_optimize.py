import json
from pathlib import Path

import numpy as np
import pytest

import sprayfield
from sprayfield import InputError
from support.cases import NOZZLE, convected, sprayed, summary_of

COARSE = {"cell_size": "1.25 mm"}
ANYWHERE = {axis: {"from": "-4 mm", "to": "4 mm"} for axis in "xy"}
FLOW = {"flow": {"from": "1 mL/s", "to": "8 mL/s"}}


def pair(**tables):
    nozzles = [
        NOZZLE | {"name": n, "center": [x, "1 mm"]} for n, x in (("a", "-2 mm"), ("b", "1 mm"))
    ]
    return sprayed("100 W", nozzles=nozzles, mesh=COARSE, **tables)


def optimize(folder, case, plots=False, **keys):
    return sprayfield.optimize({"case": case, "iterations": 8, **keys}, out=folder, plots=plots)


@pytest.mark.parametrize("objective", ["max_first_chf", "min_spread", "min_peak_temperature"])
def test_one_spray_finds_the_middle_of_a_square(tmp_path, objective):
    case = sprayed(
        nozzles=[NOZZLE | {"center": ["1.5 mm", "-1 mm"], "footprint": "8 mm"}], mesh=COARSE
    )
    table = optimize(tmp_path, case, vary=ANYWHERE, objective=objective).table
    assert [*table["x_mm"], *table["y_mm"]] == pytest.approx([0, 0], abs=0.15)


def test_the_least_flow_just_keeps_the_margin(tmp_path):
    """With a fixed drop size, bisection on the flow is an independent search.

    The optimiser keeps 0.1 K to spare, which on the boiling curve is about 1 % of the load.
    """
    case, low, high = sprayed(mesh=COARSE), 1.0, 8.0
    for _ in range(10):
        flow = (low + high) / 2
        first = summary_of(case.with_changes({"nozzles.jet.flow": f"{flow} mL/s"}))["first_chf"]
        low, high = (low, flow) if first["load_factor"] > 2.2 * 1.01 else (flow, high)
    result = optimize(
        tmp_path,
        case,
        vary={"nozzles.jet.flow": FLOW["flow"]},
        objective="min_total_flow",
        constraints={"min_chf_load_factor": 2.2},
    )
    assert result.summary["best"]["within_limits"]
    assert result.table["flow_mL_s"][0] == pytest.approx(high, rel=0.02)


def test_the_saved_layout_keeps_its_constraints_and_gives_the_reported_answer(tmp_path):
    vary = (
        ANYWHERE
        | FLOW
        | {"height": {"from": "6 mm", "to": "20 mm"}, "tilt": {"from": "0 deg", "to": "20 deg"}}
    )
    keys = {
        "vary": vary,
        "constraints": {"min_spacing": "3.5 mm", "headroom": "9 mm"},
        "starts": 2,
        "iterations": 4,
    }
    summary = optimize(tmp_path, pair(), plots=True, **keys).summary
    best = sprayfield.load(tmp_path / "best.toml")
    a, b = best.nozzles
    assert a.flow + b.flow == pytest.approx(8e-6, rel=1e-6)
    assert np.hypot(*np.subtract(a.position, b.position)) >= 3.5e-3
    assert max(a.height, b.height) <= 9e-3 * (1 + 1e-9)
    assert 0 <= min(a.tilt, b.tilt) <= max(a.tilt, b.tilt) <= np.radians(20.001)
    power = summary_of(best)["first_chf"]["power_W"]
    assert power == pytest.approx(summary["best"]["first_chf"]["power_W"], rel=1e-4)
    assert power > summary["start"]["first_chf"]["power_W"]
    assert "height" in [bound["setting"] for bound in summary["bounds_reached"]]
    assert "upper bound of height" in (tmp_path / "report.html").read_text()

    journal = {file: file.read_bytes() for file in tmp_path.rglob("*.jsonl")}
    assert journal
    assert optimize(tmp_path, pair(), **keys).summary == json.loads(
        (tmp_path / "summary.json").read_text()
    )
    assert journal == {file: file.read_bytes() for file in tmp_path.rglob("*.jsonl")}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": {}}, "vary: nothing varies"),
        ({"vary": {"heigth": {}}}, "did you mean 'height'"),
        ({"vary": {"height": {"from": "9 mm", "to": "8 mm"}}}, "vary.height"),
        ({"vary": {"tilt": {"from": "0 deg", "to": "70 deg"}}}, "vary.tilt"),
        ({"vary": FLOW, "constraints": {"total_flow": "20 mL/s"}}, "constraints.total_flow"),
        ({"vary": ANYWHERE, "objective": "min_total_flow"}, "vary.flow"),
        ({"vary": ANYWHERE, "constraints": {"min_spacing": "30 mm"}}, "constraints.min_spacing"),
        ({"vary": FLOW, "constraints": {"min_spacing": "4 mm"}}, "constraints.min_spacing"),
        ({"vary": FLOW, "constraints": {"headroom": "5 mm"}}, "constraints.headroom"),
        (
            {"vary": FLOW, "constraints": {"max_temperature": "20 degC"}},
            "constraints.max_temperature",
        ),
        (
            {"vary": FLOW, "constraints": {"max_temperature": "30 degC"}},
            "max_temperature: infeasible",
        ),
        ({"vary": FLOW, "constraints": {"min_chf_load_factor": 9}}, "load_factor: infeasible"),
    ],
)
def test_a_study_that_cannot_be_met_is_refused_by_name(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        optimize(tmp_path, pair(), **keys | {"iterations": 2})
    assert not (tmp_path / "best.toml").exists()


def test_a_constant_h_has_no_layout_to_choose(tmp_path):
    with pytest.raises(InputError, match=r"cooling\.correlation"):
        optimize(tmp_path, convected(nozzles=[NOZZLE]), vary=ANYWHERE)


@pytest.mark.parametrize(("offset", "azimuth"), [(["-5 mm", "0 mm"], 0), (["0 mm", "5 mm"], 270)])
def test_an_upright_nozzle_learns_to_lean_toward_the_plate(tmp_path, offset, azimuth):
    nozzle = NOZZLE | {"center": offset, "footprint": "13 mm"}
    vary = {"tilt": {"from": "0 deg", "to": "40 deg"}}
    table = optimize(tmp_path, sprayed(nozzles=[nozzle], mesh=COARSE), vary=vary).table
    assert table["tilt_deg"][0] > 10
    assert np.cos(np.radians(table["azimuth_deg"][0] - azimuth)) > 0.98


def test_the_sixteen_nozzles_beat_a_hand_made_layout_within_a_few_iterations(tmp_path):
    case = sprayfield.load(Path(__file__).parents[3] / "cases" / "array_4x4.toml")
    across = {"from": "-20 mm", "to": "20 mm"}
    heights, flows = {"from": "8 mm", "to": "20 mm"}, {"from": "2 mL/s", "to": "12 mL/s"}
    study = {
        "format": 1,
        "case": case.with_changes({"format": 1, "mesh.cell_size": "2 mm"}),
        "objective": "max_first_chf",
        "iterations": 3,
        "vary": {"x": across, "y": across, "height": heights, "flow": flows},
        "constraints": {"total_flow": "64 mL/s", "min_spacing": "4 mm"},
    }
    summary = sprayfield.optimize(study, out=tmp_path, plots=False).summary
    assert min(summary[mesh]["first_chf"]["power_W"] for mesh in ("best", "finer")) > 1550
    assert summary["best"]["spray"]["flow_mL_s"] == pytest.approx(64)
