"""``run`` and ``curve`` from the command line, with the real solver."""

import csv
import json
import os
import subprocess
import sys

import meshio
import pytest

from support.browser import open_page
from support.cases import CONSTANT, STEADY, TRANSIENT, case_of, summary_of, write_case
from support.command_line import in_process, sprayfield

FIELDS = {"summary.json", "surface.vtu", "solid.vtu"}

STOP_AT_ONE_SECOND = """
import signal
from sprayfield.simulation.transient.run import TransientRun
report = TransientRun._report
def save_and_stop(run, time, *rest):
    if time >= 1:
        run._next_checkpoint = 0
    report(run, time, *rest)
    if time >= 1:
        signal.raise_signal(signal.SIGTERM)
TransientRun._report = save_and_stop
"""


def run(folder, text, *options):
    command = sprayfield if "--ranks" in options else in_process
    done = command("run", write_case(folder, text), "--out", folder / "out", *options)
    return done, read_summary(folder / "out")


def modules_imported(folder, *options):
    arguments = ("run", write_case(folder), "--out", folder / "out", *options)
    done = sprayfield(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def run_altered(folder, text, alteration, *arguments):
    """Like ``run``, after code that provokes something rare."""
    code = (
        f"import sprayfield.simulation.solver, sprayfield.cli\n{alteration}\nsprayfield.cli.main()"
    )
    arguments = [*arguments, write_case(folder, text), "--out", folder / "out", "--no-plots"]
    return subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, timeout=600
    )


def read_summary(folder):
    return json.loads((folder / "summary.json").read_text())


def read_table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def names(folder):
    return {path.name for path in folder.glob("[!.]*")}


@pytest.mark.mpi
def test_a_run_on_two_ranks_prints_one_verdict_and_writes_everything(tmp_path):
    done = sprayfield("run", write_case(tmp_path), "--ranks", 2, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("Within limits at 60 W\n")
    assert done.stdout.count("Within limits") == 1

    out = tmp_path / "results" / "case"
    pictures = {"flux.png", "htc.png", "temperature.png", "chf_margin.png"}
    assert names(out) == FIELDS | pictures | {"report.html"}
    summary = read_summary(out)
    assert summary["solver"]["ranks"] == 2
    for name in ("surface", "solid"):
        hottest = meshio.read(out / f"{name}.vtu").point_data["temperature_C"].max()
        assert hottest == pytest.approx(summary[name]["max_C"], abs=0.01)


def test_the_maps_of_a_steady_run_are_drawn_without_matplotlib(tmp_path):
    modules = modules_imported(tmp_path)
    assert modules & {"PIL", "matplotlib", "plotly.graph_objects", "pint"} == {"PIL"}


def test_without_plots_nothing_slow_is_imported(tmp_path):
    modules = modules_imported(tmp_path, "--no-plots")
    assert "meshio" in modules
    assert not modules & {"matplotlib", "PIL", "plotly", "jinja2", "CoolProp", "openpyxl"}
    assert names(tmp_path / "out") == FIELDS


@pytest.mark.mpi
def test_a_broken_limit_exits_with_1_under_mpi_and_converge_gives_errors(tmp_path):
    text = CONSTANT + '[limits]\nmax_surface_temperature = "50 degC"\n'
    done, summary = run(tmp_path, text, "--converge", "--no-plots", "--ranks", 3)
    assert done.returncode == 1
    assert "Peak surface temperature is 53 °C, above the limit of 50 °C." in done.stdout
    assert "Estimated error" in done.stdout
    assert summary["convergence"]["figures"]["surface_mean_C"]["error"] < 1e-3


@pytest.mark.mpi
def test_a_comparison_on_two_ranks_names_the_model_that_breaks_a_limit(tmp_path):
    first = summary_of(case_of(STEADY))["first_chf"]["load_factor"]
    text = STEADY + f"[limits]\nmin_chf_load_factor = {0.99 * first}\n"
    done, summary = run(tmp_path, text, "--compare", "--no-plots", "--ranks", 2)
    assert done.returncode == 0
    assert 'A limit is broken with chf = "estes-mudawar"' in done.stdout
    other = next(row for row in summary["comparison"] if row["name"] == "estes-mudawar")
    alone = summary_of(case_of(STEADY).with_changes({"cooling.chf": "estes-mudawar"}))
    assert other["first_chf_power_W"] == pytest.approx(alone["first_chf"]["power_W"], rel=1e-3)
    assert other["broken"] == ["min_chf_load_factor"]


@pytest.mark.browser
def test_an_overload_still_reports_its_first_chf(tmp_path):
    done, summary = run(tmp_path, STEADY.replace('"60 W"', '"6000 W"'))
    assert (done.returncode, summary["status"]) == (1, "no_steady_state")
    assert done.stdout.startswith("No steady state: 6,000 W")
    assert "First CHF comes at" in done.stdout
    with open_page(tmp_path / "out" / "report.html") as page:
        text = page.inner_text("body")
        assert "No steady state: shown at first CHF" in text
        assert "Operating point" not in text


def test_a_failed_solve_is_no_result_and_keeps_the_earlier_one(tmp_path, monkeypatch):
    _, earlier = run(tmp_path, STEADY, "--no-plots")
    monkeypatch.setattr("sprayfield.simulation.onset._MOST_STEPS", 0)
    done, failure = run(tmp_path, STEADY, "--no-plots")
    assert (done.returncode, done.stdout) == (3, "")
    assert done.stderr.startswith("error: the solver failed")

    out = tmp_path / "out"
    assert failure["status"] == "failed" and "surface" not in failure
    assert names(out) == {"summary.json", "previous"}
    assert names(out / "previous") == FIELDS
    assert read_summary(out / "previous") == earlier


def test_an_interrupted_transient_resumes_and_ends_on_the_steady_answer(tmp_path):
    assert run_altered(tmp_path, TRANSIENT, STOP_AT_ONE_SECOND, "run").returncode == 143
    out = tmp_path / "out"
    assert names(out) == {"sprayfield-checkpoint.npz"}

    done, summary = run(tmp_path, TRANSIENT)
    assert done.returncode == 0
    assert float(done.stderr.split()[1]) >= 1, "the first progress line is past the checkpoint"
    assert "Simulated: 4 of 4 s (100%)" in done.stderr
    assert "CHF is not assessed" in done.stdout
    assert "sprayfield-checkpoint.npz" not in names(out)
    assert {"history.png", "report.html", "surface.pvd"} < names(out)
    assert summary["surface"]["mean_C"] == pytest.approx(53, abs=0.01)
    assert float(read_table(out / "history.csv")[0]["surface_mean_C"]) == pytest.approx(23)


@pytest.mark.mpi
def test_a_curve_has_one_row_per_load(tmp_path):
    case = write_case(tmp_path, CONSTANT + '[limits]\nmax_surface_temperature = "60 degC"\n')
    done = sprayfield(
        "curve", case, "--load-factors", "0.5,1, 1.5", "--out", tmp_path, "--ranks", 2
    )
    assert done.returncode == 1
    assert done.stdout.startswith("A limit is broken at 1 of 3 loads")
    rows = read_table(tmp_path / "curve.csv")
    assert [float(row["surface_mean_C"]) for row in rows] == pytest.approx([38, 53, 68], abs=1e-3)
    assert (tmp_path / "curve.png").exists()
