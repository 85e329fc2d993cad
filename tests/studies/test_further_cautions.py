"""A design that survives a clog only on what the model is unsure of must say so."""

from pathlib import Path

import pytest

import sprayfield
from sprayfield.output.caveats import Caveats
from sprayfield.output.html import clog_report
from sprayfield.studies.engine.reserve import Reserve
from support.cases import summary_of
from support.layered_boxes import document, layer, nozzle, source

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "cases/array_4x4.toml"


@pytest.fixture(scope="module")
def case():
    """Without the nozzle above it, the chip lies in the wall's shadow."""
    parts = [
        {"name": "wall", "center": [-2, 0], "size": [2, 12]},
        {"name": "chip", "center": [2, 0], "size": [3, 3], "thickness": 0.5},
    ]
    layers = [layer("parts", 100, 4, parts=parts), layer("board", 0.3, 1, size=[14, 12])]
    sprays = [
        nozzle(position=[-8, 0], height=2, tilt=60, cone_angle=50) | {"name": "side"},
        nozzle(position=[0, 0], height=9, cone_angle=60) | {"name": "top"},
    ]
    keys = document(layers, [source("wall", 5), source("chip", 8)], sprays, format=2)
    return sprayfield.build(keys | {"mesh": {"cell_size": "3 mm"}})


def test_a_clog_that_leaves_a_chip_on_run_off_is_no_clean_pass(case, tmp_path):
    result = sprayfield.clog(case, out=tmp_path, plots=False)
    found = {each["code"]: each["clogged"] for each in result.summary["further_cautions"]}
    assert not result.summary["not_survived"] and found["part_on_runoff"] == "top"
    overview = clog_report.overview(result)
    assert any(each.startswith("With top clogged: ") for each in overview.caveats.decisive)
    assert overview.verdict.tone == "warning"


def test_a_clog_near_chf_is_the_one_named_and_its_scatter_is_said(tmp_path):
    result = sprayfield.clog(EXAMPLE, out=tmp_path, plots=False)
    worst = next(iter(result.rows()))
    assert worst["survived"] and worst["first_chf_low_W"] < worst["power_W"]
    found = {each["code"]: each["clogged"] for each in result.summary["further_cautions"]}
    assert found["enclosed_nozzles"] == worst["nozzle"] == "array_3_2"  # over the hot spot
    details = clog_report.overview(result).verdict.details
    assert any(each.startswith("The load itself lies inside") for each in details)


def test_a_reserve_names_the_load_and_the_clog(case):
    idle = case.with_changes({"sources.1.power": "0.01 W"})
    reserve = Reserve({"as written": idle, "busy": case}, clog=True)
    rows = {each: summary_of(reserve.case(each, case.nozzles)) for each in reserve.scenarios(2)}
    said = Caveats().with_further(reserve.cautions(case.nozzles, rows)).decisive
    assert any(each.startswith("Under 'busy' with top clogged: ") for each in said)
