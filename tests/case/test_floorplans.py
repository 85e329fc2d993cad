"""Floorplans of other programs, and traces that several dies share."""

import numpy as np
import pytest

from support.cases import ONE_SECOND, mm, plate, refused
from support.input_files import mapped, questioned, saved, watts_at

ICE = """/* two blocks;
   the second is an L */
core :
  position 0, 0 ;  dimension 2000, 4000 ;
  discretization 2, 2 ;
  power values 10.0, 20.0 ;  // watts

cache:
  rectangle (2000, 0, 6000, 1000) ;
  rectangle (2000, 1000, 1000, 3000) ;
  material SILICON ;
  power values 3, 15 ;
"""
PACT = """UnitName,X,Y,Length (m),Width (m),ConfigFile,Label
core,0,0,0.002,0.004,,Si
cache,0.002,0,0.006,0.004,,Si
"""
LOGIC, MEMORY = "core 0.005 0.01 0 0\ncache 0.005 0.01 0.005 0\n", "dram 0.01 0.01 0 0\n"
SHARED = "core dram cache\n30 4 10\n34 4 10\n"


def planned(folder, plan, trace=None, **keys):
    files = {"a.flp": plan, "a.ptrace": trace or ""}
    return mapped(folder, files, floorplan="a.flp", power_trace=trace and "a.ptrace", **keys)


def stacked(folder, memory=MEMORY, trace=SHARED, **keys):
    saved(folder, {"logic.flp": LOGIC, "memory.flp": memory, "both.ptrace": trace})
    common = {"layer": "plate", "power_trace": "both.ptrace", **keys}
    sources = [common | {"name": die, "floorplan": f"{die}.flp"} for die in ("logic", "memory")]
    return plate(folder, sources=sources)


def test_a_3d_ice_floorplan_brings_its_own_powers(tmp_path):
    case = planned(tmp_path, ICE, interval="10 ms", transient=ONE_SECOND)
    (source,) = case.sources
    assert [watts_at(source, *at) for at in [(-3, 0), (3, -1.5), (-1.5, 1), (3, 1)]] == [
        15,
        6,
        3,
        0,
    ]
    assert source.schedule.at(0.005) == pytest.approx([10, 2, 1])
    assert str(case.accounts[0]) == (
        "3D-ICE floorplan, 2 blocks over 8 × 4 mm, 2 intervals and, on average, 24 W in all; "
        "left out: the blocks' materials"
    )


def test_a_trace_replaces_the_powers_in_a_floorplan(tmp_path):
    case = planned(tmp_path, ICE, "cache core\n1 2\n")
    assert case.power == pytest.approx(3)
    assert "its own power values" in case.accounts[0].left_out


def test_pact_lists_a_block_in_each_row(tmp_path):
    trace = "UnitName,Power,Power1\ncache,1,3\ncore,10,20\n"
    (source,) = planned(tmp_path, PACT, trace).sources
    assert 1e3 * source.shape.bounds == pytest.approx(np.array([[-4, -2, -2, 2], [-2, -2, 4, 2]]))
    assert (source.power, watts_at(source, -3, 0)) == (17, 15)


@pytest.mark.parametrize("trace", ["core cache\n30 10\n", "core gap cache\n30 0 10\n"])
def test_a_block_of_no_area_is_left_out(tmp_path, trace):
    case = planned(tmp_path, LOGIC + "gap 0.01 0.000000 0 0.03 2875000 0.13\n", trace)
    assert (case.power, case.sources[0].shape.names) == (40, ("core", "cache"))
    assert "'gap', of no area" in case.accounts[0].left_out


def test_a_floorplan_of_128_by_128_blocks(tmp_path):
    places = [(f"b{i}_{j}", 5e-5 * i, 5e-5 * j) for i in range(128) for j in range(128)]
    plan = "".join(f"{name} 5e-5 5e-5 {x} {y}\n" for name, x, y in places)
    trace = " ".join(name for name, _, _ in places) + "\n" + "0.001 " * 16383 + "2"
    (source,) = planned(tmp_path, plan, trace).sources
    assert (source.power, watts_at(source, 3.19, 3.19)) == (pytest.approx(18.383), 2)


def test_stacked_dies_take_their_own_columns_of_one_trace(tmp_path):
    case = stacked(tmp_path)
    assert [source.power for source in case.sources] == [42, 4]
    assert [account.total for account in case.accounts] == [None, 46, None]


def test_a_shared_trace_is_used_wholly_and_once(tmp_path):
    with refused("sources.logic.power_trace", "'io' is not in the floorplan"):
        stacked(tmp_path, trace="core dram cache io\n30 4 10 1\n")
    with refused("sources.logic.power_trace", "'cache' is in the floorplans of both"):
        stacked(tmp_path, MEMORY + "cache 0.001 0.001 0 0\n")


def test_stacked_dies_that_are_not_concentric_need_a_centre(tmp_path):
    corner = "dram 0.004 0.01 0 0\n"
    with refused("sources.memory.center", "-3 mm and 0 mm from the centre of logic"):
        stacked(tmp_path, corner)
    assert stacked(tmp_path, corner, center=mm(0, 0)).power == 46


@pytest.mark.parametrize(
    ("plan", "trace", "key", "cause"),
    [
        (ICE.replace("3, 15", "3"), None, "floorplan", "line 8: 'cache' has 1 power values"),
        (ICE.replace("discretization", "rotation"), None, "floorplan", "line 5: cannot read 'rot"),
        (ICE.replace("dimension 2000, 4000 ;", ""), None, "floorplan", "needs a position and a"),
        (ICE.rstrip("; \n"), None, "floorplan", "has no semicolon"),
        (ICE + "/* io : position 0, 0 ;", None, "floorplan", "never closed"),
        ("Layer,FloorplanFile\n0,a.csv\n", None, "floorplan", "PACT's list of layers"),
        ("0\nY\nY\n1.75e6\n0.01\n0.00015\na.flp\n", None, "floorplan", "HotSpot's list of layers"),
        (PACT, "UnitName,Power,Area\ncore,1,1\n", "power_trace", "has the columns UnitName"),
        (LOGIC + "gap 0 1 0 0", "core cache gap\n1 1 1", "power_trace", "'gap', which has no area"),
    ],
)
def test_bad_floorplans_are_refused(tmp_path, plan, trace, key, cause):
    with refused(f"sources.heat.{key}", cause):
        planned(tmp_path, plan, trace)


HALVES = "a 0.01 0.01 0 0\nb 0.01 0.01 0.01 0\n"


@pytest.mark.parametrize(
    "line",
    [
        "# as in 3D-ICE: position and size",
        "stack: logic",
        "UnitName Width Height Left Bottom",
        "# <unit-name> <width> <height> <left-x> <bottom-y>",
        "filler 0.02 -1.7e-18 0 0.01",
    ],
)
def test_what_is_harmless_above_a_hotspot_floorplan(tmp_path, line):
    case = planned(tmp_path, f"{line}\n{HALVES}", "a b\n10 30\n")
    assert watts_at(case.sources[0], 5, 0) == 30


@pytest.mark.parametrize(
    ("plan", "trace", "cause"),
    [
        ("# name x y width height\n", "", "its header says 'x y width height'"),
        ("", "# power in mW\n", "its title says mW"),
    ],
)
def test_a_title_that_contradicts_hotspot_is_questioned(tmp_path, plan, trace, cause):
    files = plan + HALVES, trace + "a b\n10 30\n"
    assert questioned(lambda format: planned(tmp_path, *files, format=format), cause).power == 40
