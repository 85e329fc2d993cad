import json
import os
import signal

import pytest

from support.cases import PLATE, convected
from support.command_line import sprayfield as command
from support.running_study import started, wait_until


@pytest.mark.slow
def test_a_run_killed_while_a_form_compiles_does_not_trip_the_next(tmp_path, monkeypatch):
    disc = {key: value for key, value in PLATE.items() if key != "size"} | {"diameter": "10 mm"}
    (tmp_path / "case.toml").write_text(convected(layers=[disc]).to_toml())
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    arguments = ("run", tmp_path / "case.toml", "--out", tmp_path / "out", "--no-plots")
    with started("-m", "sprayfield", *arguments) as process:
        wait_until(process, lambda: any(tmp_path.glob("cache/**/*.c")))
        os.killpg(process.pid, signal.SIGKILL)
    assert command(*arguments).returncode == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["heat_to_spray_W"] == pytest.approx(60)
