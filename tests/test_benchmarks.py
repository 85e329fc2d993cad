"""That the benchmarks compare like with like, and survive a failure. Nothing here is timed."""

import json
import math
from itertools import combinations

import numpy as np
import pytest

from benchmarks import __main__ as command
from benchmarks import floorplan
from benchmarks.answers import known_answer
from benchmarks.peers import search, sprayfield_api, tuned_dolfinx
from benchmarks.peers.grid import Grid
from benchmarks.peers.protocol import largest_error
from benchmarks.problems import ARRAY_FILE, CASES, PACKAGE_FILE, as_problem
from benchmarks.processes import Failed, peer
from benchmarks.report import Target
from sprayfield.case import read_case


@pytest.mark.parametrize("file", sorted(CASES.glob("*.toml")), ids=lambda file: file.stem)
def test_every_case_reads(file):
    assert read_case(file).power > 0


@pytest.mark.slow
@pytest.mark.parametrize("file", [ARRAY_FILE, PACKAGE_FILE], ids=lambda file: file.stem)
def test_sprayfield_and_the_script_both_reach_the_stored_answer(file):
    case, answer = read_case(file), known_answer(file.stem)["temperatures"]
    settings = tuned_dolfinx.Settings(Grid(2.5e-3, (1,), 2, hot_spot=2), 2, 16, "ICC")
    for run in (sprayfield_api.solve(case), tuned_dolfinx.solve(as_problem(case), settings)):
        assert largest_error(run["temperatures"], answer) < 0.1


def test_the_search_finds_the_cheapest_script_for_each_error(monkeypatch):
    def made_up(_, settings):
        """Only quadratic cells of 2.5 mm or less pass, and more points do better."""
        size, points = 1e3 * settings.grid.cell_size, settings.face_points
        error = 1 if settings.degree != 2 or size > 2.51 else 0.19 / points
        extras = settings.grid.hot_spot * len(settings.grid.sheets)
        seconds = extras * (100 + points) / size / (1.1 if settings.solver == "GAMG" else 1)
        return {"cpu_seconds": seconds, "dofs": 1, "temperatures": {"max_C": error}}

    monkeypatch.setattr(search, "solve", made_up)
    problem = as_problem(read_case(ARRAY_FILE))
    found = search.search(problem, {"max_C": 0}, [0.01, 0.1], budget=math.inf)
    winners = [winner["settings"] for winner in json.loads(json.dumps(found))["winners"]]
    assert [each["face_points"] for each in winners] == [20, 3]
    assert {(each["grid"]["cell_size"], each["solver"]) for each in winners} == {(2.5e-3, "GAMG")}
    assert found["complete"]


def test_the_stored_floorplan_tiles_its_die_and_is_the_generators():
    assert (CASES / "processor.flp").read_text() == floorplan.floorplan_text()
    assert floorplan.trace_text(200).startswith((CASES / "processor.ptrace").read_text())
    sizes, lows = np.hsplit(np.array([*floorplan.blocks().values()]), 2)
    assert sizes.prod(axis=1).sum() == 16000**2
    for one, other in combinations(zip(lows, lows + sizes, strict=True), 2):
        assert (np.minimum(one[1], other[1]) <= np.maximum(one[0], other[0])).any()


def test_a_failed_section_is_shown_and_the_rest_go_on(monkeypatch, capsys):
    def broken(_):
        """Broken."""
        yield Target("Minor", 2, "at most", 1)
        raise KeyError("lost")

    def sound(_):
        """Sound."""
        yield Target("Major", 5, "at least", 4, headline=True)

    monkeypatch.setattr(command, "SECTIONS", {"broken": broken, "sound": sound})
    assert command.main([]) == 1
    printed = capsys.readouterr().out
    assert "KeyError: 'lost'" in printed
    assert printed.splitlines()[-3:] == [
        "| **Major** | 5 | at least 4 | yes |",
        "| Minor | 2 | at most 1 | **no** |",
        "| The section `broken`, which failed | none |  |  |",
    ]


def test_a_program_is_stopped_at_its_limit():
    with pytest.raises(Failed, match="stopped after"):
        peer("cosine_series", limit=0.1, problem=as_problem(read_case(ARRAY_FILE)), cells=1024)
