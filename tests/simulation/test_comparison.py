import pytest

import sprayfield
from sprayfield.errors import SolverError
from sprayfield.output.figure_tables import comparison_table
from sprayfield.parallel import world
from sprayfield.simulation import workspaces
from sprayfield.simulation.comparison import compared
from sprayfield.simulation.solver import Solver
from support.cases import CHIP, NOZZLE, ONE_SECOND, convected, mm, sprayed, summary_of

pytestmark = pytest.mark.slow
COARSE = {"cell_size": "5 mm", "cells_per_layer": 1}


def rows_of(case):
    with Solver(world()) as solver:
        summary = compared(solver, solver.solve(case, fields=False)).summary
    return summary, {row["name"]: row for row in summary["comparison"]}


def test_each_row_is_the_case_solved_afresh_and_the_solid_is_built_once(monkeypatch):
    grid = {"pattern": "square", "count": 3, "pitch": "3.3 mm"}
    nozzles = [NOZZLE | {"footprint": "4.8 mm", "flow": "0.5 mL/s", "array": grid}]
    cooling = {"multipliers": {"chf": 1.3, "single_phase": 0.9}}
    case = sprayed(nozzles=nozzles, mesh=COARSE, cooling=cooling)
    built, workspace = [], workspaces.Workspace
    monkeypatch.setattr(workspaces, "Workspace", lambda *a: built.append(1) or workspace(*a))
    own, rows = rows_of(case)
    assert len(built) == 1
    assert "visaria-mudawar" not in rows and "rybicki-mudawar" not in rows
    assert rows["ponzel"]["reason"] == rows["mudawar-valentine"]["reason"] == "fitted only on water"
    for name, changes in {
        "lin-ponnappan": {"cooling.chf": "lin-ponnappan", "cooling.multipliers.chf": 1.0},
        "congestion": {"cooling.congestion": True},
    }.items():
        fresh = summary_of(case.with_changes(changes))
        power = rows[name]["first_chf_power_W"]
        assert power == pytest.approx(fresh["first_chf"]["power_W"], rel=1e-3)
        assert power != pytest.approx(own["first_chf"]["power_W"], rel=1e-2)
        assert rows[name]["peak_solid_C"] == pytest.approx(fresh["solid"]["max_C"], abs=0.01)


def test_a_set_whose_inputs_are_missing_is_left_out():
    coolant, cooling = {"fluid": "water", "subcooling": "77 K"}, {"correlation": "rybicki-mudawar"}
    rows = rows_of(sprayed(coolant=coolant, cooling=cooling, mesh=COARSE))[1]
    assert (rows["ponzel"]["status"], rows["ponzel"]["within_limits"]) == ("not_applicable", None)
    assert "orifice" in rows["ponzel"]["reason"]
    assert rows["mudawar-valentine"]["status"] == "ok"


def test_a_given_h_with_no_fluid_has_nothing_to_compare():
    summary = sprayfield.compare(convected(mesh=COARSE)).summary
    assert {row["status"] for row in summary["comparison"]} == {"not_applicable"}


def test_a_transient_is_compared_by_its_time_to_chf():
    burst = CHIP | {"schedule": {"steps": [["0 s", "60 W"], ["0.01 s", "900 W"]]}}
    nozzle = NOZZLE | {"footprint": "15 mm", "center": mm(0, 0)}
    transient = ONE_SECOND | {"duration": "0.08 s", "frames": 1, "tolerance": "0.5 K"}
    own, rows = rows_of(
        sprayed(sources=[burst], nozzles=[nozzle], mesh=COARSE, transient=transient)
    )
    assert comparison_table(own).rows[0][1] == own["first_chf"]["time_s"]
    # Estes and Mudawar give less credit for subcooling.
    assert 0.01 < rows["estes-mudawar"]["first_chf_time_s"] < own["first_chf"]["time_s"]
    assert rows["estes-mudawar"]["peak_solid_C"] > own["transient"]["peak_solid_C"]


def test_a_model_that_fails_does_not_cost_the_result(monkeypatch):
    def fail(*_, **__):
        raise SolverError("no balance")

    with Solver(world()) as solver:
        result = solver.solve(sprayed(mesh=COARSE), fields=False)
        monkeypatch.setattr(solver, "solve", fail)
        summary = compared(solver, result).summary
    assert summary["first_chf"] == result.summary["first_chf"]
    assert {"failed"} == {row["status"] for row in summary["comparison"] if row["kind"] == "chf"}
