"""The commands that come before a solve: init, check and schema."""

import json

import pytest

from support.cases import write_case
from support.command_line import in_process, sprayfield


def test_the_starter_case_passes_its_check_and_is_drawn(tmp_path):
    assert in_process("init", cwd=tmp_path).returncode == 0
    done = in_process("check", "case.toml", cwd=tmp_path)
    assert done.returncode == 0
    assert done.stdout.startswith("case.toml is valid")
    assert [path.name for path in (tmp_path / "results" / "case").glob("[!.]*")] == ["layout.png"]


def test_init_never_overwrites(tmp_path):
    (tmp_path / "mine.toml").write_text("my work")
    done = in_process("init", "mine.toml", "--out", tmp_path)
    assert done.returncode == 2
    assert "mine.toml: already exists" in done.stderr
    assert (tmp_path / "mine.toml").read_text() == "my work"


@pytest.mark.mpi
def test_check_without_plots_prints_the_facts_and_writes_nothing(tmp_path):
    case = write_case(tmp_path)
    done = sprayfield("check", case, "--no-plots", "--ranks", 2, cwd=tmp_path)
    assert done.returncode == 0
    assert done.stdout.count("is valid") == 1
    for fact in ("10 × 10 mm", "60 W", "4 mL/s", "100.0 %"):
        assert fact in done.stdout
    assert list(tmp_path.iterdir()) == [case]


def test_the_schema_offers_the_correlations_by_name(tmp_path):
    printed = json.loads(sprayfield("schema").stdout)
    cooling = printed["$defs"]["CoolingBlock"]["properties"]
    assert {"rybicki-mudawar", "ponzel", "table", "constant"} <= set(cooling["correlation"]["enum"])
    assert "visaria-mudawar" in cooling["chf"]["enum"]
    in_process("schema", "--out", tmp_path)
    assert json.loads((tmp_path / "case.schema.json").read_text()) == printed
