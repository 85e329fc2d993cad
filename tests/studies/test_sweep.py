"""Sweeps and batches with the real solver, from Python and as killed and resumed commands."""

import math
import os
import signal

import pytest

import sprayfield
from sprayfield.study_api import sweep
from support.cases import CONSTANT, STEADY, TRANSIENT, case_of, write_study
from support.command_line import in_process
from support.command_line import sprayfield as command
from support.running_study import (
    journalled_tasks,
    numbers,
    outcome,
    read_results,
    started,
    wait_for_rows,
)

LAYOUTS = """
[vary]
"nozzles.jet.height" = { from = "9 mm", to = "14 mm", steps = 12 }
"layers.plate.thickness" = ["2 mm", "3 mm"]
"nozzles.jet.tilt" = ["0 deg", "10 deg", "80 deg"]
"""


def test_a_sweep_of_a_slab_follows_its_closed_form(tmp_path):
    vary = {"sources.chip.power": ["20 W", "60 W"], "cooling.htc": ["1 W/cm2K", "4 W/cm2K"]}
    table = sweep({"case": case_of(CONSTANT), "vary": vary}, out=tmp_path, plots=False).table
    assert table["surface_mean_C"] == pytest.approx([43, 28, 83, 38], abs=1e-3)
    assert numbers(read_results(tmp_path), "sources.chip.power [W]") == [20, 20, 60, 60]
    assert not (tmp_path / "report.html").exists()


def test_transient_cases_follow_the_lumped_solution(tmp_path):
    """The plate is 2 mm of copper, whose Biot number is 0.005 at most."""
    vary = {"cooling.htc": ["500 W/m2K", "1000 W/m2K"]}
    case = case_of(TRANSIENT).with_changes({"sources.chip.power": "6 W"})
    material = case.parts[0].material
    capacity = material.density * material.specific_heat * 2e-3
    rises = [6e4 / h * -math.expm1(-4 * h / capacity) for h in (500, 1000)]
    result = sweep({"case": case, "vary": vary}, out=tmp_path)
    assert result.table["surface_mean_C"] == pytest.approx([23 + r for r in rises], abs=0.15)
    assert not list(tmp_path.glob("journal/*.checkpoint"))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")
    study = write_study(folder, LAYOUTS)
    sweep(study, out=folder / "out", plots=False)
    return study, read_results(folder / "out")


def assert_same_table(out, expected):
    rows = read_results(out)
    assert list(rows[0]) == list(expected[0])
    assert [(r["case"], r["status"]) for r in rows] == [(r["case"], r["status"]) for r in expected]
    rows, expected = ([row for row in table if not row["reason"]] for table in (rows, expected))
    for column, within in ("surface_max_C", {"abs": 1e-3}), ("first_chf_power_W", {"rel": 1e-3}):
        assert numbers(rows, column) == pytest.approx(numbers(expected, column), **within)


def test_a_row_equals_a_run_of_its_case_and_an_invalid_one_gives_its_reason(undisturbed):
    rows = undisturbed[1]
    changes = {"nozzles.jet.tilt": "10 deg", "layers.plate.thickness": "3 mm"}
    alone = sprayfield.solve(case_of(STEADY).with_changes(changes)).summary
    assert float(rows[-2]["surface_max_C"]) == pytest.approx(alone["surface"]["max_C"], abs=1e-3)
    assert float(rows[-2]["first_chf_power_W"]) == pytest.approx(
        alone["first_chf"]["power_W"], 1e-3
    )
    assert [row["status"] == "invalid" for row in rows] == 24 * [False, False, True]
    assert "nozzles.jet.tilt: the cone's far edge never meets" in rows[-1]["reason"]


@pytest.mark.mpi
def test_a_sweep_killed_and_stopped_resumes_to_the_undisturbed_table(undisturbed, tmp_path):
    study, expected = undisturbed
    arguments = ("sweep", study, "--out", tmp_path, "--no-plots")
    for ranks, rows in [(1, 3), (2, 10)]:
        with started("-m", "sprayfield", *arguments, ranks=ranks) as process:
            wait_for_rows(process, tmp_path, rows)
            os.killpg(process.pid, signal.SIGKILL)
            assert outcome(process)[0] == -signal.SIGKILL
    with started("-m", "sprayfield", *arguments, "--ranks", 2) as process:
        wait_for_rows(process, tmp_path, len(journalled_tasks(tmp_path)) + 4)
        process.terminate()
        status, output = outcome(process)
    assert status == 143 and "the same command resumes" in output
    assert len(read_results(tmp_path)) == len(journalled_tasks(tmp_path)) < 72

    done = command(*arguments, "--ranks", 2, "--ranks-per-case", 2)
    assert done.returncode == 1 and "invalid in 24" in done.stdout
    assert "2" in {row["solver_ranks"] for row in read_results(tmp_path)}
    assert journalled_tasks(tmp_path) == list(range(72))
    assert_same_table(tmp_path, expected)


@pytest.mark.mpi
def test_a_changed_case_is_refused_and_its_old_rows_stay(tmp_path):
    text = '[vary]\n"nozzles.jet.height" = ["13 mm"]'
    sweep(write_study(tmp_path, text), out=tmp_path / "out", plots=False)
    before = read_results(tmp_path / "out")
    study = write_study(tmp_path, text, STEADY.replace("60 W", "50 W"))
    done = command("sweep", study, "--out", tmp_path / "out", "--ranks", 2)
    assert done.returncode == 2 and "the case changed since" in done.stderr
    assert read_results(tmp_path / "out") == before
    assert in_process("sweep", study, "--out", tmp_path / "out", "--restart").returncode == 0
    assert read_results(tmp_path / "out" / "previous-1") == before
    assert numbers(read_results(tmp_path / "out"), "power_W") == [50]


def test_a_batch_solves_the_good_files_and_names_the_bad_one(tmp_path):
    texts = {"a.toml": CONSTANT, "b.toml": CONSTANT.replace("60 W", "60"), "c.toml": STEADY}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    done = in_process("sweep", *texts, "--out", "out", cwd=tmp_path)
    rows = read_results(tmp_path / "out")
    assert done.returncode == 2 and "sources.chip.power" in done.stdout
    assert [(r["file"], r["status"]) for r in rows] == [
        *zip(texts, ["ok", "invalid", "ok"], strict=True)
    ]
    assert float(rows[0]["surface_mean_C"]) == pytest.approx(53, abs=1e-3)
