"""What the sections of one benchmark run share."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import tomli_w

from benchmarks.peers.grid import Grid
from benchmarks.peers.protocol import Figures
from benchmarks.problems import ARRAY_FILE, TRACE_FILE, as_problem
from benchmarks.processes import Failed, peer
from benchmarks.report import Target
from sprayfield.case import Case, read_case

type Section = Iterator[str | Target]  # paragraphs and rows of Markdown, and targets among them

PATIENCE = 2  # times its target, after which a run is stopped
LEAST_PATIENCE = 2  # baseline solves


@dataclass(frozen=True)
class Bench:
    scratch: Path
    quick: bool
    trace_file: Path = TRACE_FILE

    def size[T](self, full: T, quick: T) -> T:
        return quick if self.quick else full

    def sized(self, case: Case) -> Case:
        """The case itself, or for a quick run the same on a mesh that is too coarse."""
        return coarse(case) if self.quick else case

    def write_case(self, name: str, case: Case) -> Path:
        file = self.scratch / f"{name}_case.toml"
        file.write_text(case.to_toml(self.scratch))
        return file

    def write_study(self, name: str, case: Case, **keys: object) -> Path:
        document = {"format": 1, "case": self.write_case(name, case).name, **keys}
        study = self.scratch / f"{name}.toml"
        study.write_text(tomli_w.dumps(document))
        return study

    @cached_property
    def array(self) -> Case:
        return read_case(ARRAY_FILE)

    @cached_property
    def baseline(self) -> Figures:
        """The yardstick: the tutorials' script on array_4x4."""
        cells, sheets = self.size((64, 3), (16, 1))
        return peer(
            "plain_dolfinx", problem=as_problem(self.array), grid=Grid(0.04 / cells, (1,) * sheets)
        )

    def median_run(self, clock: str, ranks: int = 1, **arguments: object) -> Figures:
        """Of three by sprayfield's Python interface, since one can be a third off."""
        runs = [
            peer("sprayfield_api", ranks, math.inf, **arguments) for _ in range(self.size(3, 1))
        ]
        return sorted(runs, key=lambda run: run[clock])[len(runs) // 2]

    def in_baselines(self, seconds: float) -> float:
        return seconds / self.baseline["seconds"]

    def limit(self, baselines: float) -> float:
        """The seconds to wait for work that ought to take so many baseline solves."""
        if self.quick:
            return math.inf
        return max(PATIENCE * baselines, LEAST_PATIENCE) * self.baseline["seconds"]


def coarse(case: Case) -> Case:
    size = max(part.outline.bounds[2] - part.outline.bounds[0] for part in case.parts) / 6
    return case.with_changes({"mesh.cell_size": f"{size} m", "mesh.cells_per_layer": 1})


def failure(error: Failed) -> str:
    """Its first line, for a table's cell. The whole goes to standard error."""
    print(error, file=sys.stderr)
    return f"**{str(error).splitlines()[0]}**"
