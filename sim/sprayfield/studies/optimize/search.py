"""One round of a search: SLSQP on smooth stand-ins for the true extremes.

At the start of a round, each stand-in is shifted to agree with the extreme it stands for. The
layout that is kept is the best one seen by the true measures, not the last.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from sprayfield.arrays import Floats
from sprayfield.case.values import Nozzle
from sprayfield.errors import InputError
from sprayfield.mesh.sizing import for_any_layout
from sprayfield.simulation.face import Sprays
from sprayfield.simulation.problem import pose
from sprayfield.simulation.smooth import KELVIN_PER_SHARE, Smooth, SmoothMeasures, highest_of
from sprayfield.simulation.steady import SteadyRun
from sprayfield.studies.engine.flux_range import FLUX_LIMIT
from sprayfield.studies.engine.journal import Row
from sprayfield.studies.engine.reserve import Scenario
from sprayfield.studies.engine.worker import Worker
from sprayfield.studies.optimize.brief import Brief
from sprayfield.studies.optimize.variables import Variables

# Limits are met with room for the error of the mesh that the result is checked on.
_ROOM = 0.1  # kelvin
_AIM = 0.03  # kelvin more, which the search aims for but need not reach
_SLIVER = 4e-4 * KELVIN_PER_SHARE  # of the area; a run does not warn of so little
_NO_SPRAY = 1e3  # what a layout that misses the face scores

type Measure = Callable[[SmoothMeasures], Smooth]
type Aim = Measure | _Limit
type Layout = dict[Scenario, SmoothMeasures]


@dataclass(frozen=True)
class _Limit:
    key: str
    measure: Measure
    most: float
    load: int = 0
    aim: float = _AIM
    clogs: bool = True  # whether it holds with a nozzle clogged too


class Round:
    def __init__(self, brief: Brief, worker: Worker, sharpness: float, state: Row) -> None:
        self._brief, self._worker, self._sharpness = brief, worker, sharpness
        self._variables, self._state = Variables(brief), deepcopy(state)
        self._start = np.array(state["vector"])
        scenarios = brief.reserve.scenarios(len(brief.case.nozzles))
        self._scenarios = sorted(scenarios, key=lambda each: each.load)
        # One mesh for each load and the whole round, or the measures would jump as it changed.
        nozzles, loads = self._nozzles(self._start), range(len(brief.reserve.loads))
        problems = [pose(brief.reserve.case(Scenario(load), nozzles)) for load in loads]
        self._plans = [for_any_layout(each.plan, each.mesh.face_edges) for each in problems]
        self._inlets = [each.sprays.inlet for each in problems]
        self._fields: dict[Scenario, dict[str, Floats]] = {each: {} for each in self._scenarios}
        self._limits = [each for load in loads for each in _limits(brief, load)]
        self._limits += self._flux_limits()
        self._chf_factor = 1.0
        self._layout: tuple[bytes, Layout | None, dict[Aim, Smooth]] | None = None

    def run(self) -> Row:
        """Carry on the search, and return its new state."""
        vector = self._start
        if self._measures(vector) is None:
            raise InputError("no spray on the surface within these ranges", "vary")
        self._judge(vector)
        vector = self._descend(vector)
        return self._state | {"vector": vector.tolist(), "valid": self._judge(vector)}

    def _descend(self, vector: Floats) -> Floats:
        variables, goal = self._variables, self._goal()
        constraints = list(variables.constraints())
        for limit in self._limits:
            first = self._smooth(limit, vector)
            assert first is not None
            most = limit.most - limit.aim + first.value - first.exact
            constraints.append(self._constraint(limit, most))
        if goal:
            value, gradient = partial(self._value, goal), partial(self._gradient, goal)
        else:
            value = partial(lambda at: variables.total_flow(at) / variables.flow_unit)
            gradient = partial(lambda at: variables.total_flow_gradient(at) / variables.flow_unit)
        outcome = minimize(
            value,
            vector,
            jac=gradient,
            method="SLSQP",
            bounds=Bounds(variables.low, variables.high),
            constraints=constraints,
            callback=self._judge,
            options={"maxiter": self._brief.iterations, "ftol": 1e-4},
        )
        return np.asarray(outcome.x)

    def _goal(self) -> Measure | None:
        """Raising first CHF is lowering the overshoot at the present first-CHF load."""
        goals: dict[str, Measure] = {
            "max_first_chf": partial(SmoothMeasures.chf_overshoot, load_factor=self._chf_factor),
            "min_spread": SmoothMeasures.spread,
            "min_peak_temperature": SmoothMeasures.solid_peak,
        }
        return goals.get(self._brief.objective)

    def _constraint(self, limit: _Limit, most: float) -> dict[str, Any]:
        return {
            "type": "ineq",
            "fun": lambda vector: most - self._value(limit, vector),
            "jac": lambda vector: -self._gradient(limit, vector),
        }

    def _judge(self, vector: Floats) -> bool:
        """Score a layout by the true measures, keep it if it is best, and say if it is valid."""
        if (measures := self._measures(vector)) is None:
            return False
        excesses: dict[str, float] = {}
        for limit in self._limits:
            smooth = self._smooth(limit, vector)
            assert smooth is not None
            excess = smooth.exact - limit.most
            excesses[limit.key] = max(excess, excesses.get(limit.key, excess))
        if key := self._variables.broken(vector):
            excesses[key] = _NO_SPRAY
        excess = max([0.0, *excesses.values()])
        broken = max(excesses, key=excesses.__getitem__) if excess else None

        if self._brief.objective == "max_first_chf":
            firsts = (SteadyRun(each.model).first_chf for each in measures.values())
            factors = [first.load_factor for first in firsts if first]
            self._chf_factor = min(factors, default=self._chf_factor)
            score = -self._chf_factor * self._brief.case.power
        elif goal := self._goal():
            score = self._worst(goal, measures).exact
        else:
            score = 1e6 * self._variables.total_flow(vector)
        self._state["history"].append(None if broken else score)
        best = self._state["best"]
        if best is None or (excess, score) < (best["excess"], best["score"]):
            settings = self._variables.settings(vector).tolist()
            self._state["best"] = {
                "excess": excess,
                "score": score,
                "broken": broken,
                "settings": settings,
            }
        return not broken

    def _value(self, aim: Aim, vector: Floats) -> float:
        smooth = self._smooth(aim, vector)
        return smooth.value if smooth else _NO_SPRAY

    def _gradient(self, aim: Aim, vector: Floats) -> Floats:
        smooth = self._smooth(aim, vector)
        return (
            self._variables.pull_back(smooth.gradient(), vector)
            if smooth
            else np.zeros(len(vector))
        )

    def _smooth(self, aim: Aim, vector: Floats) -> Smooth | None:
        if (measures := self._measures(vector)) is None:
            return None
        assert self._layout
        known = self._layout[2]
        if aim not in known:
            known[aim] = self._worst(aim, measures)
        return known[aim]

    def _worst(self, aim: Aim, layout: Layout) -> Smooth:
        """A limit holds for one load, and the objective is that of the worst."""
        found = []
        for (load, clogged), measures in layout.items():
            if not isinstance(aim, _Limit):
                warmer = (self._inlets[load] - self._inlets[0]) * (aim is SmoothMeasures.solid_peak)
                found.append(_of_all_nozzles(aim(measures), clogged, warmer))
            elif load == aim.load and (aim.clogs or clogged is None):
                found.append(_of_all_nozzles(aim.measure(measures), clogged))
        return highest_of(found, self._sharpness)

    def _nozzles(self, vector: Floats) -> tuple[Nozzle, ...]:
        return self._variables.nozzles(self._variables.settings(vector))

    def _measures(self, vector: Floats) -> Layout | None:
        """None for a layout that leaves some part with no cooling."""
        if self._layout is None or self._layout[0] != vector.tobytes():
            self._worker.stop_if_asked()
            self._state["evaluations"] += 1
            self._layout, nozzles = (vector.tobytes(), None, {}), self._nozzles(vector)
            with suppress(InputError):
                layout = {each: self._measured(each, nozzles) for each in self._scenarios}
                self._layout = (vector.tobytes(), layout, {})
        return self._layout[1]

    def _measured(self, scenario: Scenario, nozzles: tuple[Nozzle, ...]) -> SmoothMeasures:
        case = self._brief.reserve.case(scenario, nozzles)
        model = self._worker.solver.model(case, self._plans[scenario.load])
        bores = self._variables.has_bores
        return SmoothMeasures(model, self._sharpness, self._fields[scenario], bores)

    def _flux_limits(self) -> list[_Limit]:
        """On as much of the area as the study allows; or no more, and no further, than at first."""
        brief = self._brief
        if brief.fitted_flux is None:
            return []
        share = partial(SmoothMeasures.share_outside, fitted=brief.fitted_flux)
        distance = partial(SmoothMeasures.distance_outside, fitted=brief.fitted_flux)
        if brief.most_outside is None:
            first = self._measured(Scenario(), brief.case.nozzles)
            allowed = {each: each(first).exact for each in (share, distance)}
        else:
            allowed = {share: KELVIN_PER_SHARE * brief.most_outside}
        return [
            _Limit(FLUX_LIMIT, each, most + _SLIVER, aim=0.04 * most + _SLIVER / 2, clogs=False)
            for each, most in allowed.items()
        ]


def _of_all_nozzles(smooth: Smooth, clogged: int | None, offset: float = 0.0) -> Smooth:
    def gradient() -> Floats:
        return np.insert(smooth.gradient(), [] if clogged is None else [clogged], 0.0, axis=0)

    return Smooth(smooth.value + offset, lambda: smooth.exact + offset, gradient)


def _limits(brief: Brief, load: int) -> list[_Limit]:
    case = brief.reserve.cases[load]
    limits, sprays, chosen = case.limits, Sprays(case), []
    for key, measure, zero in (
        ("max_temperature", SmoothMeasures.solid_peak, sprays.inlet),
        ("max_surface_temperature", SmoothMeasures.surface_peak, sprays.inlet),
        ("max_spread", SmoothMeasures.spread, 0.0),
    ):
        if (most := getattr(limits, key)) is not None:
            chosen.append(_Limit(key, measure, most - zero - _ROOM, load))
    names = [part.name for part in case.parts]
    for each in limits.parts:
        peak = partial(SmoothMeasures.part_peak, part=names.index(each.part))
        chosen.append(_Limit(each.key, peak, each.max_temperature - sprays.inlet - _ROOM, load))
    if brief.objective != "max_first_chf" and sprays.wall.has_chf:
        factor = max(limits.min_chf_load_factor, 1.0)
        overshoot = partial(SmoothMeasures.chf_overshoot, load_factor=factor)
        chosen.append(_Limit("min_chf_load_factor", overshoot, -_ROOM, load))
    return chosen
