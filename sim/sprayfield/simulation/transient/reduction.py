"""A long trace, stepped in a reduced basis that is checked against the full equations.

The basis starts from the solid's response to each independent pattern of its sources, at rates from
the slowest to the fastest that the run has. After every few steps the full equations' residual is
turned into kelvin. If that is too much, it joins the basis and those steps are taken again. Once
the basis is full, the full equations take over.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.curves import Law
from sprayfield.conduction.basis import ReducedEquation
from sprayfield.conduction.equation import FaceState
from sprayfield.conduction.stepping import Forcing, Stepper
from sprayfield.errors import SolverError
from sprayfield.parallel import highest
from sprayfield.simulation.model import Model
from sprayfield.simulation.supply import (
    Stretch,
    Supply,
    all_schedules,
    just_before,
    powers_at,
    supply_at,
)
from sprayfield.simulation.transient.marching import Moment, march

_LEAST_SWITCHES = 8  # with fewer, the basis costs more than it saves
_LEAST_DOFS = 10_000
_MOST_FIELDS, _MOST_BYTES = 400, 600e6
_MOST_PATTERN_TIMES = 2000
_RATE_RATIO = 12  # between one rate of the first fields and the next
_AGE_RATIO = 4  # between one scale of time after a switch and the next
_STEPS_PER_CHECK = (6, 30)
_QUIET_CHECKS = 3  # while they pass, only one in this many looks at the last residual too
_UNUSUAL = (1.3, 3)  # times a residual that has passed, by how easily; a larger one is looked at
_BRIEFLY = 5  # tolerances, for an error that a switch of power leaves for a moment
_ROUGHLY = 0.1  # a field need only point the right way, since the next one mends it


def pays(model: Model, stretches: Sequence[Stretch]) -> bool:
    """A moving dry patch needs too many fields, and a conductivity that varies is not linear."""
    settings, solid = model.case.transient, model.solid
    assert settings is not None
    eased = settings.initial_temperature is not None and any(solid.holding_lags)
    long = sum(stretch.switches for stretch in stretches) >= _LEAST_SWITCHES
    suited = not (solid.varying or eased or model.sprays.wall.known_past_chf)
    return settings.reduce and long and suited and model.space.global_size >= _LEAST_DOFS


class Reduction:
    def __init__(
        self, model: Model, stretches: Sequence[Stretch], law_at: Callable[[Stretch, float], Law]
    ) -> None:
        assert model.case.transient is not None
        self._model, self._stretches, self._law_at = model, stretches, law_at
        self._slowest = 1 / model.case.transient.duration
        usual = float(np.median(np.diff([0, *(each.stop for each in stretches)])))
        duration, schedules = model.case.transient.duration, all_schedules(model.case)
        self._fastest = 20 / min(usual, *(each.shortest_interval(duration) for each in schedules))
        self._allowed = model.case.transient.tolerance
        size = highest(model.comm, np.array([model.space.size + len(model.face.points)], float))
        self.basis = ReducedEquation(
            model.equation, int(np.clip(_MOST_BYTES / 4 / size, 8, _MOST_FIELDS))
        )
        self._quiet = 0  # checks since one failed
        self._usual = defaultdict[float, float](float)  # size of a residual, at each shift
        self.error = 0.0  # the largest that a check has passed

    def march(self, stepper: Stepper, time: float, field: Floats) -> Iterator[Moment]:
        """It ends early where the basis gives out. The moments have whole fields."""
        basis, weights = self.basis, self.basis.add(field)
        try:
            self._learn_sources(
                self._model.equation.face_state(field, self._model.face.curves.transient)
            )
            stepper.on(basis)
            while basis.size < basis.capacity:
                weights, steps = np.pad(weights, (0, basis.size - len(weights))), 0
                window: list[Moment] = []
                for moment in march(stepper, self._stretches, self._forcing_in, time, weights):
                    window.append(moment)
                    steps += moment.step is not None
                    if moment.step is None or not self._is_due(moment, steps):
                        continue
                    if not self._holds(window):
                        break
                    yield from self._lifted(window)
                    time, weights, window, steps = moment.stage.time, moment.stage.field, [], 0
                else:
                    return
        except (SolverError, np.linalg.LinAlgError):
            return
        finally:
            stepper.on(self._model.equation)

    def _is_due(self, moment: Moment, steps: int) -> bool:
        ends = moment.stage.time == moment.stretch.stop
        least, most = _STEPS_PER_CHECK
        return steps >= most or (ends and (steps >= least or moment.stretch is self._stretches[-1]))

    def _holds(self, window: list[Moment]) -> bool:
        """Errors build up from the mean residual, so that is always turned into kelvin."""
        face, quiet, self._quiet = window[-1].stage.face, self._quiet + 1, 0
        error = self._mend(face, self._slowest, self._mean_residual(window), self._allowed)
        if error > self._allowed:
            return False
        for shift, moment in self._samples(window):
            residual = self._residual_at(moment)
            size = highest(self._model.comm, np.abs(residual) / self._conductances)
            if size > self._usual[shift] or (moment is window[-1] and quiet % _QUIET_CHECKS == 1):
                brief = shift > self._slowest and not self._changes_supply(moment.stretch)
                allowed = self._allowed * (_BRIEFLY if brief else 1)
                if (found := self._mend(moment.stage.face, shift, residual, allowed)) > allowed:
                    return False
                room = np.clip(allowed / 2 / max(found, 1e-30), *_UNUSUAL)
                self._usual[shift], error = max(self._usual[shift], room * size), max(error, found)
        self._quiet, self.error = quiet, max(self.error, error)
        return True

    def _samples(self, window: list[Moment]) -> Iterator[tuple[float, Moment]]:
        """Moments to check, each with one over the time that its residual is taken to last.

        A pulse too short to move the mean has its peak at the end of a stretch. A residual there is
        taken to last for the whole run, which errs on the safe side. Every switch also starts a
        response at each scale of time, and the last moment of each scale stands for it.
        """
        yield self._slowest, window[-1]
        within: dict[tuple[int, Stretch], Moment] = {}
        for moment in window[:-1]:
            stretch, time = moment.stretch, moment.stage.time
            if time == stretch.stop:
                yield self._slowest, moment
            elif moment.step and (age := time - stretch.earliest) > 0:
                within[math.floor(-math.log(age * self._slowest, _AGE_RATIO)), stretch] = moment
        for (scale, _), moment in sorted(within.items(), key=lambda each: each[0][0]):
            yield self._slowest * _AGE_RATIO**scale, moment

    @cached_property
    def _conductances(self) -> Floats:
        """Of each dof, roughly: enough to compare residuals in unlike parts."""
        space, mesh = self._model.space, self._model.problem.mesh
        least = np.array([min(part.material.conductivity) for part in self._model.case.parts])
        of_cells = (least[mesh.parts] * mesh.volumes.sizes)[space.cells]
        weights = np.repeat(of_cells, space.cell_dofs.shape[1])
        return space.accumulate(np.bincount(space.cell_dofs.ravel(), weights))

    def _changes_supply(self, stretch: Stretch) -> bool:
        """Then the solid's peak is likely to lie within the stretch."""
        case, start = self._model.case, stretch.earliest
        before = supply_at(case, *just_before(case, start)) if start else Supply.nominal(case)
        return supply_at(case, start, "right") != before

    def _residual_at(self, moment: Moment) -> Floats:
        stretch, stage = moment.stretch, moment.stage
        rate = self.basis.rate_of(stage.rate)
        return self._residual(stage.field, rate, stage.face, self._load(stretch, stage.time))

    def _mean_residual(self, window: list[Moment]) -> Floats:
        steps = [moment.step for moment in window if moment.step]
        first, last = steps[0].stages[0], steps[-1].end
        span, load = last.time - first.time, np.zeros(self._model.space.size)
        for stretch in dict.fromkeys(moment.stretch for moment in window):
            start, end = max(stretch.earliest, first.time), min(stretch.stop, last.time)
            load += (end - start) / span * self._load(stretch, (start + end) / 2)
        weights = sum(step.integral(lambda stage: stage.field) for step in steps) / span
        flux = sum(step.integral(lambda stage: stage.face.flux) for step in steps) / span
        face = replace(last.face, flux=np.asarray(flux))
        return self._residual(np.asarray(weights), (last.field - first.field) / span, face, load)

    def _residual(self, weights: Floats, rate: Floats, face: FaceState, load: Floats) -> Floats:
        equation, (field, growth) = self._model.equation, self.basis.lift(np.array([weights, rate]))
        return load - equation.heat(growth) - equation.outflow(field, face)

    def _mend(self, state: FaceState, shift: float, residual: Floats, allowed: float) -> float:
        """A residual's effect in kelvin, which joins the basis if it is more than allowed."""
        equation, basis = self._model.equation, self.basis
        jacobian = equation.jacobian(replace(state, slopes=np.maximum(state.slopes, 0)), shift)
        correction = equation.linear.solve(jacobian, residual, _ROUGHLY, enough=allowed / 2)
        if (error := highest(equation.comm, np.abs(correction))) > allowed:
            before = basis.size
            if before < basis.capacity:
                basis.add(correction)
            if basis.size == before:
                raise SolverError("the reduced basis can grow no more")
        return error

    def _learn_sources(self, state: FaceState) -> None:
        equation, basis = self._model.equation, self.basis
        span = self._fastest / self._slowest
        rates = self._slowest * np.geomspace(1, span, 1 + math.ceil(math.log(span, _RATE_RATIO)))
        patterns = self._patterns()
        for shift in rates[::-1].tolist():  # which leaves the preconditioner ready for the checks
            slight = 0
            for pattern in patterns:
                load = self._model.load_of(pattern)
                known = basis.lift(basis.respond(state, shift, basis.project(load)))
                residual = load - equation.jacobian(state, shift).times(known)
                slight += self._mend(state, shift, residual, self._allowed / 2) <= self._allowed / 2
                if slight == 2:  # they come strongest first
                    break

    def _patterns(self) -> list[list[Floats | float]]:
        """The sources' independent ways to vary, each as strong as it ever gets."""
        case = self._model.case
        chosen = self._stretches[:: len(self._stretches) // _MOST_PATTERN_TIMES + 1]
        moments = (each.moment(time) for each in chosen for time in (each.earliest, each.stop))
        rows = np.unique([np.hstack([0.0, *powers_at(case, *at)]) for at in moments], axis=0)[:, 1:]
        if not rows.any():
            return []
        amounts, strengths, ways = np.linalg.svd(rows, full_matrices=False)
        ways *= (strengths * np.abs(amounts).max(axis=0))[:, None]
        shapes = [np.shape(each) for each in powers_at(case, 0.0, "right")]
        ends = np.cumsum([math.prod(shape) for shape in shapes])[:-1]
        return [
            [part.reshape(shape) for part, shape in zip(np.split(way, ends), shapes, strict=True)]
            for way in ways[strengths > 1e-8 * strengths[0]]
        ]

    def _forcing_in(self, stretch: Stretch) -> Forcing:
        """Within a stretch the load is linear in time."""
        loads = [self._load(stretch, time) for time in (stretch.earliest, stretch.latest)]
        first = last = self.basis.project(loads[0])
        if highest(self._model.comm, np.abs(loads[1] - loads[0])) > 0:
            last = self.basis.project(loads[1])

        def forcing(time: float) -> tuple[Law, Floats]:
            share = np.clip((time - stretch.earliest) / (stretch.latest - stretch.earliest), 0, 1)
            return self._law_at(stretch, time), first + share * (last - first)

        return forcing

    def _load(self, stretch: Stretch, time: float) -> Floats:
        return self._model.load_of(powers_at(self._model.case, *stretch.moment(time)))

    def _lifted(self, window: list[Moment]) -> Iterator[Moment]:
        for start in range(0, len(window), 16):  # in batches, a field costs a tenth as much
            batch = window[start : start + 16]
            fields = self.basis.lift(np.array([moment.stage.field for moment in batch]))
            for moment, field in zip(batch, fields, strict=True):
                step = moment.step and replace(moment.step, lift=self.basis.lift)
                yield Moment(moment.stretch, replace(moment.stage, field=field), step)
