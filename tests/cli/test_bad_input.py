"""Bad input exits with 2 and one message that names the key, and touches no earlier result."""

import pytest

from support.cases import STEADY, TRANSIENT, write_case
from support.command_line import in_process, sprayfield

HUGE_ARRAY = 'array = { pattern = "square", count = [400, 400], pitch = "1 mm" }'

# What to replace in a good case, with what, and the words that the message must hold.
MISTAKES = {
    "missing unit": ('"2 mm"', "2", "layers.plate.thickness", "unit"),
    "wrong unit": ('"4 mL/s"', '"4 kg"', "nozzles.jet.flow", "kg"),
    "misspelt key": ("cone_angle", "cone_angel", "cone_angel", "cone_angle"),
    "NaN": ('"60 W"', '"nan W"', "sources.chip.power", "nan"),
    "negative size": ('["10 mm", "10 mm"]', '["-10 mm", "10 mm"]', "layers.plate.size", "-10 mm"),
    "liquid above saturation": ('"23 degC"', '"60 degC"', "coolant.inlet_temperature", "satur"),
    "cone misses the plane": ("d32", 'tilt = "70 deg"\nd32', "nozzles.jet", "tilt"),
    "source off its layer": (
        "power",
        'center = ["9 mm", "0 mm"]\nsize = ["4 mm", "4 mm"]\npower',
        "sources.chip",
        "its layer",
    ),
    "no spray on the face": ('position = ["0 mm"', 'position = ["40 mm"', "nozzles", "face"),
    "too many nozzles": ("d32", f"{HUGE_ARRAY}\nd32", "nozzles.jet.array", "limit"),
    "too many cells": ('"2.5 mm"', '"1 um"', "mesh", "limit"),
}


def refusal(folder, *arguments, ranks=1):
    earlier = folder / "out" / "summary.json"
    earlier.parent.mkdir()
    earlier.write_text("an earlier result")
    if ranks == 1:
        done = in_process(*arguments, "--out", "out", cwd=folder)
    else:
        done = sprayfield(*arguments, "--out", "out", "--ranks", ranks, cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.count("error:") == 1
    assert list(earlier.parent.iterdir()) == [earlier]
    assert earlier.read_text() == "an earlier result"
    return done.stderr


@pytest.mark.parametrize(
    ("mistake", "ranks"),
    [
        *((mistake, 1) for mistake in MISTAKES),
        pytest.param("misspelt key", 2, marks=pytest.mark.mpi),
        pytest.param("liquid above saturation", 3, marks=pytest.mark.mpi),
        pytest.param("no spray on the face", 2, marks=pytest.mark.mpi),
    ],
)
def test_a_mistake_in_a_case_is_named(tmp_path, mistake, ranks):
    good, bad, key, cause = MISTAKES[mistake]
    assert STEADY.count(good) == 1
    write_case(tmp_path, STEADY.replace(good, bad))
    message = refusal(tmp_path, "run", "case.toml", ranks=ranks)
    assert message.startswith("error: case.toml: ")
    assert key in message and cause in message


def test_a_missing_case_file_is_named(tmp_path):
    assert "absent.toml" in refusal(tmp_path, "check", "absent.toml")


@pytest.mark.parametrize("factors", ["1,x", "nan", "0.5,-1", ","])
def test_bad_load_factors_are_named(tmp_path, factors):
    assert "--load-factors" in refusal(
        tmp_path, "curve", write_case(tmp_path), "--load-factors", factors
    )


def test_a_transient_has_no_load_curve(tmp_path):
    assert "transient" in refusal(tmp_path, "curve", write_case(tmp_path, TRANSIENT).name)


@pytest.mark.mpi
def test_an_unusable_output_folder_is_refused(tmp_path):
    done = sprayfield(
        "run", write_case(tmp_path), "--out", "case.toml/out", "--ranks", 2, cwd=tmp_path
    )
    assert done.returncode == 2
    assert done.stderr == "error: cannot write case.toml/out: case.toml is not a folder\n"
