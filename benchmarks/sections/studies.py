"""Sweeps and sizing, timed as whole commands."""

from __future__ import annotations

import csv
import json
import math
from collections import Counter
from pathlib import Path

from benchmarks.bench import Bench, Section, failure
from benchmarks.problems import EXAMPLES, GPU_FILE
from benchmarks.processes import Failed, sprayfield
from benchmarks.report import Target, heading, row
from sprayfield.case import read_case

SWEEP_CASE, SIZING = 1 / 20, 8  # the most baseline solves


def sweeps(bench: Bench) -> Section:
    """Sweeps of the 1 kW package."""
    heights, pressures = bench.size((6, 5), (2, 1))
    vary = {
        "nozzles.array.height": {"from": "14 mm", "to": "19 mm", "steps": heights},
        "nozzles.array.pressure_drop": [f"{2 + step / 2} bar" for step in range(pressures)],
    }
    count = heights * pressures
    yield f"{count} combinations of height and pressure, with first CHF and start-up."
    yield heading("Case", "Seconds", "Seconds a case", "Baseline solves a case")
    for version in (1, 2):
        name = f"gpu_flush, format {version}"
        case = bench.sized(read_case(GPU_FILE)).with_changes({"format": version})
        study = bench.write_study(f"gpu_{version}", case, vary=vary)
        try:
            seconds = _sweep(study, count, limit=bench.limit(count * SWEEP_CASE))
            yield row(name, seconds, seconds / count, bench.in_baselines(seconds / count))
        except Failed as error:
            seconds = math.nan
            yield row(name, failure(error), "", "")
        share = bench.in_baselines(seconds / count)
        yield Target(f"{name}: baseline solves a sweep case", share, "at most", SWEEP_CASE)


def size(bench: Bench) -> Section:
    """Sizing an array for the 1 kW package."""
    study, out = EXAMPLES / "studies" / "size_gpu.toml", bench.scratch / "sized"
    if bench.quick:
        held = {"count": 12, "height": "16 mm", "pitch": "12 mm", "pressure": "3 bar"}
        vary = {key: {"from": value, "to": value} for key, value in held.items()}
        case, few = (
            bench.sized(read_case(GPU_FILE)),
            {"models": ["UniJet TG 0.9"], "patterns": ["square"]},
        )
        study = bench.write_study("size", case, vary=vary, position=["0 mm"] * 2, **few)
    run = sprayfield("size", study, out, limit=bench.limit(SIZING))
    summary, solves = (
        json.loads((out / "summary.json").read_text()),
        bench.in_baselines(run.seconds),
    )
    yield heading("Study", "Full solves", "Pumping power, W", "Seconds", "Baseline solves")
    power = summary["design"][summary["figure"]]
    yield row("size_gpu", summary["full_solves"], power, run.seconds, solves)
    if not (summary["within_limits"] or bench.quick):
        raise Failed("the design is not within its limits")
    yield Target("size_gpu: baseline solves", solves, "at most", SIZING)


def ranks(bench: Bench) -> Section:
    """A sweep on two ranks."""
    heights, pitches, tilts = bench.size((10, 5, 4), (2, 2, 2))
    vary = {
        "nozzles.array.height": {"from": "10 mm", "to": "14 mm", "steps": heights},
        "nozzles.array.array.pitch": {"from": "9 mm", "to": "10.5 mm", "steps": pitches},
        "nozzles.array.tilt": {"from": "0 deg", "to": "9 deg", "steps": tilts},
    }
    study = bench.write_study("layouts", bench.sized(bench.array), vary=vary)
    count, seconds = heights * pitches * tilts, []
    yield f"{count} combinations of height, pitch and tilt of array_4x4, first CHF included."
    yield heading("Ranks", "Seconds", "Seconds a case")
    for used in (1, 2):
        seconds.append(_sweep(study, count, used))
        yield row(used, seconds[-1], seconds[-1] / count)
    yield Target("Sweep: speed-up on 2 ranks", seconds[0] / seconds[1], "at least", 1.7)


def _sweep(study: Path, count: int, ranks: int = 1, limit: float = math.inf) -> float:
    """Its seconds. A case that fails would flatter them."""
    out = study.with_name(f"{study.stem}_on_{ranks}")
    seconds = sprayfield("sweep", study, out, ranks, limit).seconds
    with (out / "results.csv").open(encoding="utf-8-sig") as file:
        statuses = Counter(line["status"] for line in csv.DictReader(file))
    if statuses["ok"] + statuses["past_chf"] != count:
        raise Failed(f"the sweep of {count} cases ended with {dict(statuses)}")
    return seconds
