"""Solving case files on several ranks, with one start of MPI for them all."""

import json
import subprocess
import sys

import sprayfield
from sprayfield.cli.launch import matching_mpiexec
from sprayfield.fluids.coolprop_loading import load_only_what_is_used
from sprayfield.parallel import world


def _solved(files):
    from sprayfield.simulation.solver import Solver

    for file in files:
        with Solver(world(), pictured=False) as solver:
            yield solver.solve(sprayfield.load(file))


def summaries_on(ranks, files):
    if ranks == 1:
        return [result.summary for result in _solved(files)]
    command = [matching_mpiexec(), "-n", str(ranks), sys.executable, __file__, *files]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stderr
    summaries = json.loads(done.stdout.splitlines()[-1])
    assert {summary["solver"]["ranks"] for summary in summaries} == {ranks}
    return summaries


if __name__ == "__main__":
    load_only_what_is_used()
    results = list(_solved(sys.argv[1:]))
    if results[0].surface is not None:  # only the first rank has the fields
        print(json.dumps([result.summary for result in results]))
