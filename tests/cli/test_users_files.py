"""Every command, given a folder that is full of a user's files."""

import json
import shutil
from pathlib import Path

import pytest

import sprayfield
from sprayfield import cli
from sprayfield.studies.engine.campaign import Campaign
from support.cases import STEADY, TRANSIENT
from support.command_line import in_process

COARSE = STEADY.replace('"2.5 mm"', '"5 mm"')
POINTS = "Power [W],Wall temperature [C]\n40,52\n60,62\n"
SWEEP = 'case = "plate.toml"\ntable = "cases.csv"\n'
OPTIMIZE = """case = "plate.toml"
iterations = 1
starts = 1
[vary]
x = { from = "-1 mm", to = "1 mm" }
"""
SIZE = """case = "plate.toml"
models = ["UniJet TG 0.3"]
position = ["0 mm", "0 mm"]
runners_up = 0
[vary]
count = { from = 1, to = 1 }
height = { from = "18 mm", to = "18 mm" }
"""
INPUTS = {
    "plate.toml": COARSE,
    "transient.toml": TRANSIENT.replace('"2.5 mm"', '"5 mm"').replace('"4 s"', '"0.01 s"'),
    "cases.csv": "sources.chip.power [W]\n40\n60\n",
    "points.csv": POINTS,
    "sweep.toml": SWEEP,
    "size.toml": SIZE,
    "optimize.toml": OPTIMIZE,
}
# The arguments of each command. The first is its input file, if it has one.
ARGUMENTS = {
    "init": "",
    "check": "plate.toml",
    "run": "transient.toml",
    "curve": "plate.toml --load-factors 0.5,1",
    "sweep": "sweep.toml",
    "size": "size.toml",
    "optimize": "optimize.toml",
    "clog": "plate.toml --blockage 0.1",
    "uncertainty": "plate.toml --samples 20",
    "calibrate": "plate.toml points.csv --fit nucleate",
    "schema": "",
}
BYSTANDERS = [
    "notes.txt",
    "frames/film.mp4",
    "journal/diary.txt",
    "journal/mine.checkpoint",
    "journal/task-0.checkpoint",
    "journal/rows-of-mine.jsonl",
    "previous/summary.json",
    "previous-1/summary.json",
    "sprayfield-checkpoint.npz",
]


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs a command line among the inputs, in this process, and returns its exit status."""
    monkeypatch.chdir(tmp_path)
    save(Path(), INPUTS)
    return lambda line: in_process(*line.split()).returncode


def save(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    files = (path for path in Path(folder).rglob("[!.]*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_text("latin-1") for path in files}


def mine(names):
    return {name: f"my own {name}" for name in names}


@pytest.mark.slow
@pytest.mark.parametrize("name", [function.__name__ for function in cli.COMMANDS])
def test_no_command_loses_a_users_file_or_replaces_its_input(command, name, monkeypatch):
    assert name in ARGUMENTS, "add the command to ARGUMENTS, and its files to INPUTS"
    line = f"{name} {ARGUMENTS[name]}"
    assert command(f"{line} --out first") in (0, 1)
    outputs = [each for each in contents("first") if not each.startswith("journal/rows")]
    assert outputs

    users = mine([*outputs, *BYSTANDERS])
    save(Path("out"), users)
    if "journal/manifest.json" in outputs:  # a finished study need not be solved twice
        shutil.copytree("first/journal", "out/journal", dirs_exist_ok=True)
        del users["journal/manifest.json"]
    assert command(f"{line} --out out") in ((2,) if name == "init" else (0, 1))
    after = contents("out")
    assert set(users.values()) <= set(after.values())
    assert mine(BYSTANDERS).items() <= after.items()
    assert name == "init" or not any(after[each].startswith("my own") for each in outputs)

    monkeypatch.setattr(Campaign, "run", solving)
    monkeypatch.setattr("sprayfield.simulation.solver.Solver.__enter__", solving)
    for number, output in enumerate(outputs if ARGUMENTS[name] else ()):
        link = Path(f"linked-{number}", output)
        link.parent.mkdir(parents=True)
        link.symlink_to(Path(ARGUMENTS[name].split()[0]).absolute())
        assert command(f"{line} --out linked-{number}") == 2, f"{output} is not declared"
        assert link.is_symlink()


def solving(*_, **__):
    pytest.fail(
        "an output that would replace an input must be declared, and refused before solving"
    )


@pytest.mark.parametrize(
    ("line", "old", "new"),
    [
        ("calibrate plate.toml results.csv --fit nucleate", "points.csv", "results.csv"),
        ("sweep sweep.toml", "cases.csv", "results.csv"),
        ("sweep sweep.toml --restart", "cases.csv", "results.csv"),
        ("optimize optimize.toml", "plate.toml", "best.toml"),
    ],
)
def test_a_study_refuses_to_replace_a_file_that_it_refers_to(command, line, old, new):
    save(Path(), {name: text.replace(old, new) for name, text in INPUTS.items()})
    Path(old).rename(new)
    before = contents(".")
    assert command(f"{line} --out .") == 2
    assert contents(".") == before


def test_python_protects_the_file_of_a_loaded_case(command):
    Path("plate.toml").rename("best.toml")
    study = {"case": sprayfield.load("best.toml"), "vary": {"x": {"from": "0 mm", "to": "1 mm"}}}
    with pytest.raises(OSError, match=r"best\.toml: .* is an input"):
        sprayfield.optimize(study, out=".")
    with pytest.raises(OSError, match="is an input"):
        sprayfield.solve(sprayfield.load("transient.toml"), checkpoint="transient.toml")


def test_a_checkpoint_moves_a_strangers_file_aside_once(command, monkeypatch):
    monkeypatch.setattr("sprayfield.simulation.transient.run._SECONDS_BETWEEN_CHECKPOINTS", 0)
    save(Path("out"), mine(["sprayfield-checkpoint.npz"]))
    assert command("run transient.toml --out out --no-plots") == 0
    kept = {name: text for name, text in contents("out").items() if "checkpoint" in name}
    assert kept == {"previous-1/sprayfield-checkpoint.npz": "my own sprayfield-checkpoint.npz"}


def test_a_sweep_in_the_folder_of_a_run_and_its_restart(command):
    assert command("run plate.toml --out out --no-plots") == 0
    run = contents("out")
    users = mine(["report.html", "journal/mine.checkpoint", "journal/diary.txt"])
    save(Path("out"), users | mine(["journal/manifest.json"]))
    assert command("sweep sweep.toml --out out --no-plots") == 0
    assert contents("out/previous-1") == mine(["journal/manifest.json"])
    assert contents("out/previous-2") == run
    assert not Path("out/solid.vtu").exists()

    sweep = {n: t for n, t in contents("out").items() if n not in users and "previous" not in n}
    assert command("sweep sweep.toml --out out --no-plots --restart") == 0
    assert contents("out/previous-3") == sweep
    assert users.items() <= contents("out").items()


def test_a_study_folder_without_a_record_resumes_and_sheds_its_stale_report(command):
    command("sweep sweep.toml --out out --no-plots")
    table = Path("out/results.csv").read_text()
    Path("out/.sprayfield-files.json").unlink()
    save(Path("out"), {"summary.json": "{}", "report.html": "of fewer rows"})
    assert command("sweep sweep.toml --out out --no-plots") == 0
    assert Path("out/results.csv").read_text() == table  # the same seconds: nothing was solved
    assert json.loads(Path("out/summary.json").read_text())["cases"] == 2
    assert contents("out/previous-1") == {"summary.json": "{}", "report.html": "of fewer rows"}
