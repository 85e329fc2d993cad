import json

import pytest

from support.cases import CONSTANT, write_case
from support.command_line import in_process

READ_AS = "matrix of power, 2 × 2 cells over 10 × 10 mm, 60 W in all"


@pytest.mark.slow
def test_check_and_run_state_what_they_read(tmp_path):
    (tmp_path / "map.csv").write_text("30,5\n10,15\n")
    file = write_case(
        tmp_path, CONSTANT.replace('power = "60 W"', 'power_map = "map.csv"\nunit = "W"')
    )
    assert READ_AS in in_process("check", file, "--no-plots").stdout
    assert READ_AS in in_process("run", file, "--out", tmp_path / "out").stdout
    assert READ_AS in (tmp_path / "out/report.html").read_text()
    (account,) = json.loads((tmp_path / "out/summary.json").read_text())["inputs"]
    assert (account["file"], account["total"], account["unit"]) == ("map.csv", 60, "W")
