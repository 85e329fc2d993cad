"""One steady field, from sprayfield and from the fastest DOLFINx script that is as accurate."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

from benchmarks.answers import known_answer
from benchmarks.bench import Bench, Section
from benchmarks.peers.grid import Grid
from benchmarks.peers.protocol import Figures, largest_error
from benchmarks.problems import ARRAY_FILE, PACKAGE_FILE, as_problem
from benchmarks.processes import peer
from benchmarks.report import Row, Target, heading, row
from sprayfield.case import Case, read_case

TOLERANCE = 0.1  # kelvin: the error that sprayfield's meshes aim for
NEGLIGIBLE = 0.01  # kelvin: smaller errors are a matter of luck, and count as equal
TIMES_AS_FAST = 4
EQUAL = "at equal error"


def array(bench: Bench) -> Section:
    """Sixteen sprays on a spreader, mesh to field."""
    yield from _race(bench, ARRAY_FILE, bench.size(45, 3), boxes_only=True)


def package(bench: Bench) -> Section:
    """Three dies under a lid, mesh to field."""
    yield from _race(bench, PACKAGE_FILE, bench.size(120, 8), boxes_only=False)


def _race(bench: Bench, file: Path, budget: float, boxes_only: bool) -> Section:
    case, name, known = read_case(file), file.stem, known_answer(file.stem)
    problem, answer = as_problem(case), known["temperatures"]
    yield (
        f"The known answer is from {known['method']}, and is {known['change_K']:.2g} K from that "
        f"on {known['coarser_dofs']:,}."
    )
    yield heading("Method", "Unknowns", "Error, K", "CPU seconds", "Times sprayfield's")

    def line(method: str, run: Figures) -> Row:
        seconds = run["cpu_seconds"]
        error = f"{_error(run, answer):.3f}"
        return row(method, run["dofs"], error, seconds, seconds / ours["cpu_seconds"])

    ours, told = (
        _ours(bench, bench.sized(case), work) for work in ("field", "field on a known mesh")
    )
    yield line("sprayfield", ours)
    yield line("sprayfield, given the mesh that it found", told)
    error = _error(ours, answer)
    goals = {EQUAL: max(error, NEGLIGIBLE), f"within {TOLERANCE} K": TOLERANCE}
    found = peer("search", problem=problem, answer=answer, goals=[*goals.values()], budget=budget)
    winners = dict(zip(goals, found["winners"], strict=True))
    for goal, winner in winners.items():
        if winner:
            yield line(f"The best script {goal}", winner)
    if best := winners[EQUAL]:
        settings = best["settings"]
        same = {key: settings[key] for key in ("degree", "face_points")}
        grid = Grid(**settings["grid"])
        usual = peer("plain_dolfinx", problem=problem, grid=grid, quicker=True, **same)
        yield line("`NonlinearProblem` on the mesh of the best at equal error", usual)
    if boxes_only:
        yield line("The baseline", bench.baseline)
        yield line(
            "Cosine series, for boxes only", peer("cosine_series", problem=problem, cells=128)
        )

    yield f"Of {found['trials']} scripts tried, these are the ones that no faster one matches:"
    yield heading("Script", "Unknowns", "Error, K", "CPU seconds")
    for trial in found["front"]:
        missed = f"{trial['error']:.3f}"
        yield row(_describe(trial["settings"]), trial["dofs"], missed, trial["cpu_seconds"])
    if not found["complete"]:
        yield f"The search was cut short after {budget} s, so a faster script may exist."
    for goal, winner in winners.items():
        if not winner:
            yield f"No script that was tried is {goal}, so there is no ratio."
        ratio = winner["cpu_seconds"] / ours["cpu_seconds"] if winner else math.nan
        figure = f"{name}: times as fast as the best script {goal}"
        if goal == EQUAL:
            yield Target(figure, ratio, "at least", TIMES_AS_FAST, headline=True)
            given = winner["cpu_seconds"] / told["cpu_seconds"] if winner else math.nan
            yield Target(f"{figure}, each given its mesh", given)
        else:
            yield Target(figure, ratio)
    yield Target(f"{name}: sprayfield's error, K", error, "at most", TOLERANCE)


def _ours(bench: Bench, case: Case, work: str) -> Figures:
    """Each run warms up on another solid and spray, so that no cache can serve it."""
    layer = case.layers[0]
    warm_up = case.with_changes(
        {
            f"layers.{layer.name}.thickness": f"{1.01 * layer.thickness} m",
            "nozzles.array.height": f"{1.01 * case.nozzles[0].height} m",
        }
    )
    return bench.median_run("cpu_seconds", case=case, work=work, warm_up=warm_up)


def _error(run: Figures, answer: Mapping[str, float]) -> float:
    return run["error"] if "error" in run else largest_error(run["temperatures"], answer)


def _describe(settings: Figures) -> str:
    grid = settings["grid"]
    hot = f" ({1e3 * grid['cell_size'] / grid['hot_spot']:.2g} at the hot spot)"
    below = f" and {grid['sheets_below']} in each layer below"
    return (
        f"Degree {settings['degree']}, {1e3 * grid['cell_size']:g} mm cells"
        f"{hot * (grid['hot_spot'] > 1)}, {len(grid['sheets'])} deep"
        f"{below * (grid['sheets_below'] > 1)}, {settings['face_points']}² points, "
        f"{settings['solver']}, Newton to {settings['newton_tolerance']:g} K, "
        f"CG to {settings['linear_tolerance']:g}"
    )
