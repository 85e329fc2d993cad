"""The known answers, from solvers that share no code with sprayfield.

`python -m benchmarks.answers` works them out again, and stores them.
"""

from __future__ import annotations

import json

from benchmarks.peers.grid import Grid
from benchmarks.peers.protocol import Figures, largest_error
from benchmarks.problems import ARRAY_FILE, CASES, PACKAGE_FILE, as_problem
from benchmarks.processes import peer
from reference.problem import read_problem
from sprayfield.case import read_case

FILE = CASES / "answers.json"


def known_answer(name: str) -> Figures:
    return json.loads(FILE.read_text())[name]


def main() -> None:
    from benchmarks.peers.tuned_dolfinx import Settings

    array, package = read_problem(ARRAY_FILE), as_problem(read_case(PACKAGE_FILE))
    series = [peer("cosine_series", problem=array, cells=cells) for cells in (512, 1024)]
    elements = [
        peer("tuned_dolfinx", problem=package, settings=Settings(grid, 3, points, "ICC", 1e-3))
        for grid, points in [(Grid(1.6e-3, (1, 2), 2, 2), 32), (Grid(1.2e-3, (1, 2, 2), 3, 2), 32)]
    ]
    answers = {
        ARRAY_FILE.stem: _answer("a cosine series", *series),
        PACKAGE_FILE.stem: _answer("the expert's script with cubic elements", *elements),
    }
    FILE.write_text(json.dumps(answers, indent=2) + "\n")


def _answer(method: str, coarse: Figures, fine: Figures) -> Figures:
    return {
        "method": f"{method} on {fine['dofs']:,} unknowns",
        "coarser_dofs": coarse["dofs"],
        "change_K": round(largest_error(coarse["temperatures"], fine["temperatures"]), 4),
        "temperatures": {name: round(value, 4) for name, value in fine["temperatures"].items()},
    }


if __name__ == "__main__":
    main()
