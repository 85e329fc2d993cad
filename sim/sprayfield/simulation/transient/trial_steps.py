"""Stand-ins for a transient, by which a mesh is chosen before it runs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.case.values import Schedule
from sprayfield.parallel import on_every_rank
from sprayfield.simulation.mesh_error import FieldCheck
from sprayfield.simulation.model import Model
from sprayfield.simulation.steady import SteadyRun
from sprayfield.simulation.supply import Supply, all_schedules

_LONGEST_SHORT_STEP = 0.1  # of the duration


def trial_checks(model: Model) -> Iterator[FieldCheck]:
    """Ours: one implicit step over the whole run at the mean powers, and one over the shortest
    pulse with every block at its peak. Both are under the strongest cooling."""
    case, equation = model.case, model.equation
    assert case.transient is not None
    duration, temperature = case.transient.duration, case.transient.initial_temperature
    if temperature is not None:
        start = np.full(model.space.size, temperature - model.inlet)
    elif (steady := SteadyRun(model).field()) is None:
        return
    else:
        start = steady
        yield FieldCheck.steady(model, start)

    def most(schedule: Schedule) -> Floats:
        return np.asarray(_within(schedule, duration)[1].max(axis=0))

    def mean(schedule: Schedule) -> Floats:
        times, values = _within(schedule, duration)
        return np.asarray(np.trapezoid(values, times, axis=0) / duration)

    throttles = tuple(float(most(s.schedule)) if s.schedule else 1.0 for s in case.sprays)
    htc = case.cooling.htc_schedule
    wetting = model.face.sites.under(Supply(throttles, float(most(htc)) if htc else None))
    on_every_rank(model.comm, lambda: model.sprays.check(wetting))
    law = wetting.curves.steady
    pulses = [each.shortest_interval(duration) for each in all_schedules(case)]
    for length, level in ((duration, mean), (min([*pulses, _LONGEST_SHORT_STEP * duration]), most)):
        powers = [level(each.schedule) if each.schedule else each.power for each in case.sources]
        load = model.load_of(powers) + equation.heat(start) / length
        yield FieldCheck(model, equation.solve(start, law, load, 1 / length)[0], law, 1 / length)


def _within(schedule: Schedule, duration: float) -> tuple[Floats, Floats]:
    inside = (schedule.times > 0) & (schedule.times < duration)
    values = schedule.at(0.0)[None], schedule.values[inside], schedule.at(duration, "left")[None]
    return np.concatenate([[0], schedule.times[inside], [duration]]), np.concatenate(values)
