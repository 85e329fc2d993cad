"""A floorplan's power trace, which switches every block's power at every row."""

from __future__ import annotations

import math
from itertools import pairwise

from benchmarks.bench import Bench, Section, coarse, failure
from benchmarks.floorplan import trace_text
from benchmarks.peers.protocol import Figures
from benchmarks.problems import TRACE_FILE
from benchmarks.processes import Failed, peer
from benchmarks.report import Target, heading, row
from sprayfield.case import Case, read_case
from sprayfield.simulation.supply import stretches

SPRAYS = {
    "cooling": None,
    "coolant.fluid": "PF-5052",
    "nozzles": [
        {
            "name": "array",
            "position": ["0 mm", "0 mm"],
            "height": "33 mm",
            "cone_angle": "55.8 deg",
            "flow": "4 mL/s",
            "d32": "115 um",
            "array": {"pattern": "square", "count": 2, "pitch": "30 mm"},
        }
    ],
}
SAMPLED_ROWS = 3
GIGABYTES, KELVIN = 1.5, 0.3


def trace(bench: Bench) -> Section:
    """A power trace."""
    case = bench.sized(read_case(bench.trace_file))
    if bench.quick:
        case = case.with_changes({"transient.duration": f"{_row_ends(case)[9]} s"})
    ends = _row_ends(case)
    sample = ends[: bench.size(SAMPLED_ROWS, 1)]
    yield (
        f"{len(ends)} rows of {bench.trace_file.name}, with start-up. The difference is from full "
        f"time stepping on the same mesh, at the end of each of the first {len(sample)} rows."
    )
    columns = "Seconds", "Baseline solves", "Memory, GB", "Difference, K"
    yield heading("Cooling", "Unknowns", "Basis fields", *columns)
    for name, changes, allowed in [("constant h", {}, 6), ("sprays", SPRAYS, 12)]:
        cooled, limit = case.with_changes(changes), bench.limit(allowed)
        try:
            run = peer("sprayfield_api", limit=limit, case=cooled, work="run", sample=sample)
        except Failed as error:
            solves = gigabytes = difference = math.nan
            yield row(name, "", "", failure(error), "", "", "")
        else:
            seconds = run["process_seconds"] - run["checking_seconds"]
            solves, gigabytes = bench.in_baselines(seconds), run["peak_bytes"] / 1e9
            difference = run["difference_K"]
            yield row(name, run["dofs"], _basis(run), seconds, solves, gigabytes, difference)
        yield Target(f"Trace under {name}: baseline solves", solves, "at most", allowed)
        yield Target(f"Trace under {name}: GB", gigabytes, "at most", GIGABYTES)
        yield Target(f"Trace under {name}: K from full stepping", difference, "at most", KELVIN)


def rows(bench: Bench) -> Section:
    """Ten times the rows."""
    mesh = {"mesh.cell_size": bench.size("2 mm", "10 mm"), "mesh.cells_per_layer": 1}
    case, runs = read_case(TRACE_FILE).with_changes(mesh), []
    interval = _row_ends(case)[0]
    yield "The trace under a constant h, on a set coarse mesh, without start-up."
    yield heading("Rows", "Unknowns", "Basis fields", "Steps", "Seconds", "Memory, GB")

    def lasting(count: int) -> Case:
        file = bench.scratch / f"{count}.ptrace"
        file.write_text(trace_text(count))
        return case.with_changes(
            {"sources.chip.power_trace": str(file), "transient.duration": f"{count * interval} s"}
        )

    for count in bench.size((20, 200), (9, 18)):
        run = peer("sprayfield_api", case=lasting(count), work="run", warm_up=coarse(bench.array))
        runs.append(run)
        steps = run["transient"]["steps"]
        yield row(count, run["dofs"], _basis(run), steps, run["seconds"], run["peak_bytes"] / 1e9)
    short, long = runs
    # The history itself grows, and the basis a little; that is allowed a twentieth.
    for name, key, most in [("time", "seconds", 10), ("memory", "peak_bytes", 1.05)]:
        yield Target(
            f"10 times the rows: times the {name}", long[key] / short[key], "at most", most
        )


def _basis(run: Figures) -> int | str:
    return run["transient"].get("basis_fields") or "not used"


def _row_ends(case: Case) -> list[float]:
    spans = list(stretches(case))
    return [*(span.stop for span, after in pairwise(spans) if after.switches), spans[-1].stop]
