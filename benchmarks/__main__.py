"""Prints the benchmarks as Markdown. Every ratio is between programs timed in this one run."""

from __future__ import annotations

import argparse
import math
import re
import sys
import tempfile
import time
import traceback
from collections.abc import Sequence
from pathlib import Path

from benchmarks.bench import Bench
from benchmarks.problems import TRACE_FILE
from benchmarks.processes import CORES
from benchmarks.report import Row, Target, scoreboard
from benchmarks.sections import fields, runs, scaling, shadows, studies, traces

SECTIONS = {
    section.__name__: section
    for section in [
        fields.array,
        fields.package,
        runs.runs,
        studies.sweeps,
        studies.size,
        traces.trace,
        traces.rows,
        studies.ranks,
        scaling.unknowns,
        scaling.iterations,
        scaling.nozzles,
        shadows.shadows,
    ]
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 1 if something could not be measured; a target that is missed is only printed."""
    parser = argparse.ArgumentParser("benchmarks/run", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"default: all of {', '.join(SECTIONS)}")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to try the scripts")
    parser.add_argument(
        "--trace", type=Path, default=TRACE_FILE, metavar="CASE", help="another case for `trace`"
    )
    options = parser.parse_args(arguments)
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(unknown)}; choose from {', '.join(SECTIONS)}")
    if not options.trace.is_file():
        parser.error(f"there is no file {options.trace}")

    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    _show(
        f"{processor[1] if processor else 'Unknown processor'}, {len(CORES)} cores, one per rank."
    )
    if options.quick:
        _show("**A quick run: the sizes are too small for the figures to mean anything.**")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), options.quick, options.trace.resolve())
        targets = [each for name in options.sections or SECTIONS for each in _run(name, bench)]
    _show("## Targets")
    for line in scoreboard(targets):
        _show(line)
    if baseline := vars(bench).get("baseline"):  # only if a section asked for it
        _show(f"A baseline solve took {baseline['seconds']:.3g} s.")
    return int(any(math.isnan(target.measured) for target in targets))


def _run(name: str, bench: Bench) -> list[Target]:
    start, targets = time.perf_counter(), []
    _show(f"## {str(SECTIONS[name].__doc__).rstrip('.')}")
    try:
        for item in SECTIONS[name](bench):
            if isinstance(item, Target):
                targets.append(item)
            else:
                _show(item)
    except Exception:  # the other sections are still worth their minutes
        _show(f"**This section failed.**\n\n```\n{traceback.format_exc()}```")
        targets.append(Target(f"The section `{name}`, which failed", math.nan))
    print(f"[{name}: {time.perf_counter() - start:.0f} s]", file=sys.stderr)
    return targets


def _show(text: str) -> None:
    print(text if isinstance(text, Row) else f"\n{text}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
