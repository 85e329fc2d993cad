from pathlib import Path

import pytest

import sprayfield
from sprayfield.errors import InputError
from sprayfield.results.summary import flatten
from sprayfield.study_api import clog
from support.cases import ARRAY, CONSTANT, STEADY, case_of, write_case
from support.command_line import sprayfield as command
from support.running_study import numbers, read_results

ARRAY_4X4 = Path(__file__).parents[1] / "verification/expected/format1/array_4x4.toml"


def test_the_4x4_array_agrees_with_deleting_nozzles_by_hand(tmp_path):
    case = sprayfield.load(ARRAY_4X4)
    rows = list(clog(case, out=tmp_path, plots=False).rows())
    assert sorted(row["nozzle"] for row in rows) == sorted(nozzle.name for nozzle in case.nozzles)
    worst = rows[0]
    assert (worst["x_mm"], worst["y_mm"], worst["survived"]) == (5, -5, False)
    # From reference.cosine on 320 x 320 cells, with that spray removed.
    assert worst["first_chf_power_W"] == pytest.approx(860.7, rel=0.02)
    for row in (worst, rows[-1]):
        others = [nozzle for nozzle in case.nozzles if nozzle.name != row["nozzle"]]
        by_hand = sprayfield.solve(case.with_nozzles(others)).summary
        for name in ("first_chf_power_W", "surface_max_C"):  # each has a mesh of its own
            errors = by_hand["mesh_error"][name] + row[f"mesh_error_{name}"]
            assert row[name] == pytest.approx(flatten(by_hand)[name], abs=errors)


def test_a_partial_clog_passes_its_flow_on(tmp_path):
    options = ("--blockage", 0.6, "--redistribute", "--ranks", 2, "--out", tmp_path)
    # 90 W/cm2 within 1 K of the inlet is beyond any spray.
    impossible = '[limits]\nmax_surface_temperature = "24 degC"\n'
    done = command("clog", write_case(tmp_path, ARRAY + impossible), *options)
    rows = read_results(tmp_path)
    assert (done.returncode, [row["survived"] for row in rows]) == (1, 4 * ["false"])
    assert numbers(rows, "spray_flow_mL_s") == pytest.approx(4 * [4])
    assert rows[0]["nozzle"] == "jet_2_1"

    (tmp_path / "flows.csv").write_text(
        "x [mm],y [mm],flow [mL/s]\n2.5,-2.5,0.4\n-2.5,-2.5,1.2\n2.5,2.5,1.2\n-2.5,2.5,1.2\n"
    )
    by_hand = case_of(ARRAY, tmp_path).with_changes({"nozzles.jet.table": "flows.csv"})
    expected = sprayfield.solve(by_hand).summary["first_chf"]["power_W"]
    assert float(rows[0]["first_chf_power_W"]) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("second_spray_misses_the_face", [False, True])
def test_a_failure_that_leaves_no_spray_is_a_row(tmp_path, second_spray_misses_the_face):
    case = case_of(STEADY)
    if second_spray_misses_the_face:
        stray = case.document["nozzles"][0] | {"name": "stray", "position": ["40 mm", "0 mm"]}
        case = case.with_changes({"nozzles": [*case.document["nozzles"], stray]})
    result = clog(case, out=tmp_path)
    assert result.summary["not_survived"] == ["jet"]
    assert result.table["status"][0] == "no_spray"


@pytest.mark.parametrize(
    ("text", "options", "key"),
    [
        (STEADY, {"blockage": 50}, "--blockage"),
        (STEADY, {"blockage": float("nan")}, "--blockage"),
        (STEADY, {"redistribute": True}, "--redistribute"),
        (CONSTANT, {}, "cooling.correlation"),
    ],
)
def test_a_clog_study_that_makes_no_sense_is_refused(tmp_path, text, options, key):
    with pytest.raises(InputError, match=key):
        clog(case_of(text), out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
