"""Whole runs from the command line, from start to exit."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.bench import Bench, Section, failure
from benchmarks.problems import ARRAY_FILE, CASES, EXAMPLES, GPU_FILE
from benchmarks.processes import Failed, sprayfield
from benchmarks.report import Target, heading, row
from sprayfield.case import read_case

SHORT = 8  # seconds; a run that takes less is timed three times
GPU_PEAK, GPU_FIRST_CHF = 68.8, 1692  # degrees C and W, as format 1 has always given them


@dataclass(frozen=True)
class Run:
    file: Path
    baselines: float | None  # the most time that it may take
    gigabytes: float | None = None
    as_format: int | None = None
    report: bool = False

    @property
    def name(self) -> str:
        version = f", format {self.as_format}" if self.as_format else ""
        return f"{self.file.stem}{version}{', with its report' * self.report}"


OLD_GPU = Run(GPU_FILE, 1 / 4, as_format=1)
RUNS = [
    Run(ARRAY_FILE, 1 / 5, report=True),
    OLD_GPU,
    Run(GPU_FILE, 1 / 4, as_format=2),
    Run(CASES / "chiplets.toml", None),
    Run(CASES / "hundred_sources.toml", 1, gigabytes=1),
    Run(CASES / "dense_overlap.toml", 1, gigabytes=1),
    Run(EXAMPLES / "edge_sprayed_card.toml", 2),
    Run(EXAMPLES / "pin_fin_module.toml", 2),
]


def runs(bench: Bench) -> Section:
    """Whole runs."""
    yield heading("Case", "Unknowns", "Seconds", "Baseline solves", "Memory, GB")
    for number, run in enumerate(bench.size(RUNS, RUNS[:4])):
        out = bench.scratch / f"run_{number}"
        try:
            seconds, gigabytes = _time(bench, run, out)
        except Failed as error:
            seconds = gigabytes = math.nan
            yield row(run.name, "", failure(error), "", "")
        else:
            summary = json.loads((out / "summary.json").read_text())
            dofs = summary["solver"]["dofs"]
            yield row(run.name, dofs, seconds, bench.in_baselines(seconds), gigabytes)
            if run is OLD_GPU:
                peak, power = summary["solid"]["max_C"], summary["first_chf"]["power_W"]
                moved = abs(peak - GPU_PEAK), 100 * abs(power / GPU_FIRST_CHF - 1)
                yield Target(f"{run.name}: K from {GPU_PEAK} °C", moved[0], "at most", 0.1)
                yield Target(f"{run.name}: % from {GPU_FIRST_CHF:,} W", moved[1], "at most", 1)
        if run.baselines:
            figure = f"{run.name}: baseline solves"
            yield Target(figure, bench.in_baselines(seconds), "at most", run.baselines)
        if run.gigabytes:
            yield Target(f"{run.name}: GB", gigabytes, "at most", run.gigabytes)


def _time(bench: Bench, run: Run, out: Path) -> tuple[float, float]:
    """Seconds and gigabytes. The median leaves out a first run that had forms to compile."""
    case = bench.sized(read_case(run.file))
    if run.as_format:
        case = case.with_changes({"format": run.as_format})
    file, limit = bench.write_case(out.name, case), bench.limit(run.baselines or 1)
    done = [sprayfield("run", file, out, limit=limit, plots=run.report)]
    if done[0].seconds < SHORT and not bench.quick:
        done += [sprayfield("run", file, out, limit=limit, plots=run.report) for _ in range(2)]
    return median(each.seconds for each in done), max(each.peak_bytes for each in done) / 1e9
