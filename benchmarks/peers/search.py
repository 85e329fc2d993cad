"""Finds the fastest settings of the expert's script for each of some errors, in one warm process.

The cheapest come first. Each element degree, with and without a finer hot spot, goes from coarse
cells to fine. A mesh that comes near an error is also tried with other face quadratures and more
sheets. Nothing is tried whose cheaper forerunner was already slower than the best that passes. The
leaders then try each solver and looser tolerances.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from statistics import median

from benchmarks.peers.grid import Grid, grid_lines
from benchmarks.peers.protocol import Figures, largest_error, serve
from benchmarks.peers.tuned_dolfinx import SOLVERS, Settings, solve
from reference.problem import Problem

CELL_SIZES = [1e-3 * mm for mm in (10, 8, 6, 5, 4, 3.4, 3, 2.5, 2, 1.7, 1.5, 1.25, 1, 0.75, 0.5)]
FACE_POINTS = (3, 4, 6, 8, 10, 13, 16, 20, 26, 32)
SHEETS = [(1,), (1, 2), (1, 2, 3), (1, 2, 3, 3, 3)]
NEWTON_TOLERANCES, LINEAR_TOLERANCES = (1.0, 0.2), (1e-1, 1e-3)
FIRST_SPACING = 0.7e-3  # between the points on the face, when a mesh is first tried
NEAR = 0.15  # kelvin: about the most that the face's quadrature or another sheet can mend
DOUBT = 0.02  # kelvin; a try that must mend this much waits as if it took twice as long
SLACK = 1.2  # times the best; another solver may win this back
NO_ANSWER = 1e9  # the error of a trial that failed
LEADERS, REPEATS = 2, 3


@dataclass(frozen=True)
class Trial:
    settings: Settings
    cpu_seconds: float
    error: float
    dofs: int

    def figures(self) -> Figures:
        settings = vars(self.settings) | {"grid": vars(self.settings.grid)}
        return vars(self) | {"settings": settings}


@dataclass(frozen=True)
class Candidate:
    """Settings to try, with the time and error of the forerunner that they differ from."""

    settings: Settings
    cpu_seconds: float = 0.0
    error: float = 0.0
    reach: float = math.inf  # how much of that error they might mend

    @property
    def leads(self) -> bool:
        """Whether it is a new mesh in the plane, which a finer one is to follow."""
        return self.reach == math.inf

    def rank(self, records: Mapping[float, float]) -> float:
        """Low for the cheap and the promising, and infinite if it can break no record."""
        gaps = [
            max(self.error - goal, 0)
            for goal, record in records.items()
            if self.cpu_seconds < SLACK * record and self.error - goal < self.reach
        ]
        return self.cpu_seconds * (1 + min(gaps) / DOUBT) if gaps else math.inf


class Search:
    def __init__(self, problem: Problem, answer: Mapping[str, float], goals: Sequence[float]):
        self._problem, self._answer, self._goals = problem, answer, goals
        self.trials: dict[Settings, Trial] = {}
        self._retimed: set[Settings] = set()
        self._layered = len(problem.layers) > 1

    def best(self, goal: float) -> list[Trial]:
        """The trials that pass, fastest first."""
        passing = (trial for trial in self.trials.values() if trial.error <= goal)
        return sorted(passing, key=lambda trial: trial.cpu_seconds)

    def explore(self, budget: float) -> bool:
        """Returns whether all that might win was tried within the budget."""
        waiting = [Candidate(first) for first in _coarsest(self._first_solver(), self._layered)]
        while True:
            records = {goal: self._record(goal) for goal in self._goals}
            waiting = [each for each in waiting if each.rank(records) < math.inf]
            if not waiting or sum(each.cpu_seconds for each in self.trials.values()) > budget:
                return not waiting
            waiting.sort(key=lambda each: -each.rank(records))
            candidate = waiting.pop()
            if candidate.leads or candidate.settings not in self.trials:
                waiting += self._following(candidate, self._try(candidate.settings))

    def _following(self, candidate: Candidate, trial: Trial) -> Iterator[Candidate]:
        reach, improved = NEAR, True
        if candidate.leads:
            yield from (Candidate(each, trial.cpu_seconds) for each in self._finer(trial.settings))
        else:  # if the last change did little, so will the next
            gain = candidate.error - trial.error
            reach, improved = min(NEAR, 2 * abs(gain)), gain > 0.1 * trial.error
        for settings in _variations(trial.settings, improved, self._layered):
            yield Candidate(settings, trial.cpu_seconds, trial.error, reach)

    def polish(self, goal: float) -> Trial | None:
        """One setting at a time; the winner's time is a fresh median, not its luckiest."""
        for leader in self.best(goal)[:LEADERS]:
            for name, values in (
                ("newton_tolerance", NEWTON_TOLERANCES),
                ("solver", SOLVERS),
                ("linear_tolerance", LINEAR_TOLERANCES),
            ):
                tried = [self._try(replace(leader.settings, **{name: each})) for each in values]
                passing = [trial for trial in (leader, *tried) if trial.error <= goal]
                leader = min(passing, key=lambda trial: trial.cpu_seconds)
        while (passing := self.best(goal)) and passing[0].settings not in self._retimed:
            settings = passing[0].settings
            times = (solve(self._problem, settings)["cpu_seconds"] for _ in range(REPEATS))
            self.trials[settings] = replace(passing[0], cpu_seconds=median(times))
            self._retimed.add(settings)
        return passing[0] if passing else None

    def _record(self, goal: float) -> float:
        return min((trial.cpu_seconds for trial in self.best(goal)), default=math.inf)

    def _first_solver(self) -> str:
        middling = Settings(Grid(4e-3, SHEETS[0]), 2, FACE_POINTS[2])
        solve(self._problem, middling)  # loads what is loaded on first use
        for name in SOLVERS:
            self._try(replace(middling, solver=name))
        return self.best(NO_ANSWER / 2)[0].settings.solver

    def _try(self, settings: Settings) -> Trial:
        if settings not in self.trials:
            try:
                run = solve(self._problem, settings)
                error = largest_error(run["temperatures"], self._answer)
                self.trials[settings] = Trial(settings, run["cpu_seconds"], error, run["dofs"])
            except ArithmeticError:  # too few points on the face, or a solver that breaks down
                self.trials[settings] = Trial(settings, 0.0, NO_ANSWER, 0)
        return self.trials[settings]

    def _finer(self, settings: Settings) -> Iterator[Settings]:
        """The next cell size that gives another mesh, if there is one."""

        def lines(grid: Grid) -> int:
            return sum(map(len, grid_lines(self._problem, grid)))

        for size in CELL_SIZES:
            grid = replace(settings.grid, cell_size=size)
            if lines(grid) > lines(settings.grid):
                yield replace(settings, grid=grid, face_points=_first_points(size))
                return


def _coarsest(solver: str, layered: bool) -> Iterator[Settings]:
    size = CELL_SIZES[0]
    for degree, hot_spot in product((2, 3, 1), (1, 2, 3)):
        grid = Grid(size, SHEETS[2], 1 + layered) if degree == 1 else Grid(size, SHEETS[0])
        yield Settings(replace(grid, hot_spot=hot_spot), degree, _first_points(size), solver)


def _first_points(cell_size: float) -> int:
    return next(points for points in FACE_POINTS if cell_size / points <= FIRST_SPACING)


def _variations(settings: Settings, improved: bool, layered: bool) -> Iterator[Settings]:
    """Errors from the rims rise and fall with the points, so those are tried in any event."""
    grid = settings.grid
    for fewer, more in pairwise(FACE_POINTS):
        if settings.face_points == fewer:
            yield replace(settings, face_points=more)
        if settings.face_points == more and improved:
            yield replace(settings, face_points=fewer)
    if improved:
        for sheets in SHEETS[SHEETS.index(grid.sheets) + 1 :][:1]:
            yield replace(settings, grid=replace(grid, sheets=sheets))
    if improved and layered:
        yield replace(settings, grid=replace(grid, sheets_below=grid.sheets_below + 1))


def search(
    problem: Problem, answer: Mapping[str, float], goals: Sequence[float], budget: float
) -> Figures:
    """``budget`` is in CPU seconds of solving, for the meshes and quadratures."""
    searching = Search(problem, answer, goals)
    complete = searching.explore(budget)
    winners = [searching.polish(goal) for goal in goals]
    front: list[Trial] = []
    for trial in searching.best(1.0):
        if not front or round(trial.error, 3) < round(front[-1].error, 3):
            front.append(trial)
    return {
        "winners": [winner and winner.figures() for winner in winners],
        "front": [trial.figures() for trial in front],
        "trials": len(searching.trials),
        "complete": complete,
    }


if __name__ == "__main__":
    serve(search)
