"""Refining a mesh until its measured error is within tolerance, or its budget is spent."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from sprayfield.case.values import MeshSettings
from sprayfield.errors import InputError
from sprayfield.mesh.refining import AIM, Blame, evenly_finer, finer
from sprayfield.simulation.mesh_error import FIRST_CHF, Check
from sprayfield.simulation.model import Model
from sprayfield.simulation.problem import Problem
from sprayfield.simulation.workspaces import Workspaces

_MOST_MESHES = 8
_USUAL_BUDGET = (150_000, 30_000)  # for a plain box, which has a faster solver, and otherwise
_LARGE_BUDGET = 250_000
_BEARABLE = 5  # tolerances; a larger error is worth more than the usual budget
_MOST_COSTLY_GROWTH = 2  # in one round, past the usual budget
_LEAST_ROOM = 1.25  # with less growth left in a budget, another mesh is not worth its solve
_SURELY = 0.9  # of what is allowed; a rough estimate below this would pass when sharpened


@dataclass(frozen=True)
class Budget:
    """In unknowns. The large one is for an error that is large, or that a limit lies within."""

    usual: float = 0
    large: float = 0

    @staticmethod
    def of(first: Model) -> Budget:
        settings, size = first.case.mesh, first.space.global_size
        if not settings.adapts:
            return Budget()
        large = settings.max_unknowns or max(_LARGE_BUDGET, 4 * size)
        strict = settings.tolerance < MeshSettings.tolerance
        if settings.max_unknowns or strict or settings.chf_tolerance < MeshSettings.chf_tolerance:
            return Budget(large, large)
        return Budget(max(_USUAL_BUDGET[first.problem.mesh.box is None], 2 * size), large)


@dataclass(frozen=True, eq=False)
class Solved[Run]:
    run: Run
    checks: Sequence[Check]
    near_limits: Collection[str] = ()  # the figures that have a limit within their error

    def sharpen(self) -> None:
        for check in self.checks:
            check.sharpen()


@dataclass(frozen=True, eq=False)
class Adapted[Run]:
    model: Model
    solved: Solved[Run]
    meshes: int
    budget: Budget


def adapt[Run](
    workspaces: Workspaces,
    model: Model,
    solve: Callable[[Model], Solved[Run]],
    budget: Budget | None = None,
    strictness: float = 1.0,
) -> Adapted[Run]:
    """What is allowed is divided by ``strictness``."""
    budget, meshes = budget or Budget.of(model), 1
    while True:
        solved, size = solve(model), model.space.global_size
        most, leniency = budget.usual, 1 / strictness
        if most < _LEAST_ROOM * size:
            most, leniency = min(budget.large, _MOST_COSTLY_GROWTH * size), _BEARABLE
        if most < _LEAST_ROOM * size or meshes == _MOST_MESHES:
            break
        if _worst(solved, leniency) < _SURELY:
            break
        solved.sharpen()
        if _worst(solved, leniency) <= 1:
            break
        excesses = [_excesses(check, leniency, solved.near_limits) for check in solved.checks]
        blames = [b for pair in zip(solved.checks, excesses, strict=True) for b in _blames(*pair)]
        if not (refined := _refined(workspaces, model, blames, most / size, budget.large / size)):
            break
        del solved, blames  # with the coarser workspace, which they hold on to
        model, meshes = workspaces.model(refined, model), meshes + 1
    return Adapted(model, solved, meshes, budget)


def _worst(solved: Solved[Any], leniency: float) -> float:
    found = (_excesses(check, leniency, solved.near_limits) for check in solved.checks)
    return max((excess for each in found for excess in each.values()), default=0.0)


def _excesses(check: Check, leniency: float, near_limits: Collection[str]) -> dict[str, float]:
    """Each figure's error over what it is allowed."""
    settings = check.model.case.mesh
    tolerance = settings.chf_tolerance if FIRST_CHF in check.figures else settings.tolerance
    return {
        name: each.error / tolerance / (min(leniency, 1) if name in near_limits else leniency)
        for name, each in check.figures.items()
    }


def _blames(check: Check, excesses: dict[str, float]) -> Iterator[Blame]:
    """Unlike figures get their own, or many parts' peaks would drown the face's."""
    kinds: dict[tuple[bool, bool], dict[str, float]] = {}
    for name, excess in excesses.items():
        if excess > AIM:
            kind = name.startswith("surface_"), name == "surface_min_C"
            kinds.setdefault(kind, {})[name] = excess
    return map(check.blame, kinds.values())


def _refined(
    workspaces: Workspaces, model: Model, blames: Sequence[Blame], room: float, most_room: float
) -> Problem | None:
    """How much a mesh will grow is known only roughly, unless it is a grid."""
    problem, edges = model.problem, model.workspace.coarsening.edges
    growths = (room, room**0.6, room**0.3)
    cells = len(problem.mesh.cells)
    most = min(1.5 * room, most_room) * cells
    start = problem.plan
    if start.imported:
        start = replace(start, most_wished=int(most / (start.slabs or 1)))
    plans = (finer(start, edges, blames, growth) for growth in growths)
    for plan in map(model.comm.bcast, chain(plans, evenly_finer(problem.plan, room))):
        try:
            mesh = workspaces.mesh(plan)
        except InputError:  # too large, or in need of a mesher that is not there
            continue
        if cells < len(mesh.cells) <= most:
            return problem.on(plan, mesh)
    return None
