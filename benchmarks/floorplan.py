"""An invented processor of 30 blocks, and a trace of its power, from a seeded generator.

`python -m benchmarks.floorplan` writes the files that `cases/power_trace.toml` reads.
"""

from __future__ import annotations

import numpy as np

from benchmarks.problems import CASES

type Block = tuple[float, float, float, float]  # width, height, left and bottom, in micrometres

SEED, ROWS = 7, 100
CACHES: list[Block] = [(16000, 9400, 0, 0), (4700, 6600, 0, 9400), (5000, 6600, 11000, 9400)]
CORE: Block = (6300, 6600, 4700, 9400)
CORE_BLOCKS, HOT_BLOCKS, PHASES = 27, 4, 3
CACHE_FLUX, CORE_FLUXES, HOT_FLUXES = 0.04, (0.05, 1.0), (2.0, 3.2)  # W/mm2


def blocks() -> dict[str, Block]:
    """The core is cut in two again and again, so its blocks differ in size and seldom line up."""
    random, core = np.random.default_rng(SEED), [CORE]
    while len(core) < CORE_BLOCKS:
        areas = np.array([width * height for width, height, _, _ in core])
        odds = np.sqrt(areas) * (areas > 5e5)
        width, height, left, bottom = core.pop(random.choice(len(core), p=odds / odds.sum()))
        cut = round(random.uniform(0.35, 0.65) * max(width, height), -1)
        if width > height:
            core += [(cut, height, left, bottom), (width - cut, height, left + cut, bottom)]
        else:
            core += [(width, cut, left, bottom), (width, height - cut, left, bottom + cut)]
    core.sort(key=lambda block: block[0] * block[1])
    named = {f"unit_{number}": block for number, block in enumerate(core)}
    return named | {f"cache_{number}": block for number, block in enumerate(CACHES)}


def floorplan_text() -> str:
    lines = ["# An invented processor. Name, width, height, left and bottom, in metres."]
    for name, block in blocks().items():
        lines.append("\t".join([name, *(f"{1e-6 * length:.6f}" for length in block)]))
    return "\n".join(lines) + "\n"


def trace_text(rows: int) -> str:
    """All blocks follow a few phases of work, and each has some noise of its own.

    A longer trace begins with the rows of a shorter one.
    """
    random, named = np.random.default_rng(SEED), blocks()
    fluxes = np.full(len(named), CACHE_FLUX)
    fluxes[:CORE_BLOCKS] = random.uniform(*CORE_FLUXES, CORE_BLOCKS)
    # Every other one of the smallest.
    fluxes[: 2 * HOT_BLOCKS : 2] = random.uniform(*HOT_FLUXES, HOT_BLOCKS)
    watts = fluxes * [1e-6 * width * height for width, height, _, _ in named.values()]
    follows = random.dirichlet(np.ones(PHASES), len(named))
    lines = ["\t".join(named)]
    for number in range(rows):
        activity = follows @ random.normal(0, 0.1, PHASES) + random.normal(0, 0.02, len(named))
        burst = 1.5 if number % ROWS == 0 else 1.0
        lines.append("\t".join(f"{power:.4g}" for power in burst * watts * np.exp(activity)))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (CASES / "processor.flp").write_text(floorplan_text())
    (CASES / "processor.ptrace").write_text(trace_text(ROWS))
