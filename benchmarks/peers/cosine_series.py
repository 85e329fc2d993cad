"""The limit: a cosine series, which only suits a stack of layers of one size."""

from __future__ import annotations

import time

from benchmarks.peers.protocol import Figures, serve
from reference.cosine import CosineStack
from reference.problem import Problem
from reference.steady import Steady


def solve(problem: Problem, cells: int) -> Figures:
    start = time.process_time()
    steady = Steady(problem, CosineStack(problem, cells))
    field = steady.field()
    seconds = time.process_time() - start
    return {"cpu_seconds": seconds, "dofs": len(field), "temperatures": steady.surface(field)}


if __name__ == "__main__":
    serve(solve)
