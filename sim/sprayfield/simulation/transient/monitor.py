"""Watching a transient: what goes into its record at each step."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.conduction.stepping import Stage, Step
from sprayfield.parallel import highest, lowest
from sprayfield.results.conversions import figure
from sprayfield.results.limits import judge
from sprayfield.simulation import chf
from sprayfield.simulation.face import Wetting
from sprayfield.simulation.measures import (
    Temperatures,
    temperatures,
)
from sprayfield.simulation.model import Model
from sprayfield.simulation.supply import Supply, powers_at
from sprayfield.simulation.transient.history import Record


@dataclass(frozen=True, eq=False)
class Cooling:
    """The face under one supply, at its quadrature points and at the watched ones."""

    supply: Supply
    face: Wetting
    watch: Wetting


class Monitor:
    def __init__(self, model: Model, record: Record) -> None:
        self.model, self.record = model, record

    def observe(self, stage: Stage, cooling: Cooling, step: Step | None) -> frozenset[str]:
        """``step`` led to the stage; without one, the run has just begun or been switched.

        Returns the names of the peaks that the stage sets.
        """
        model, record = self.model, self.record
        readings = self._readings(stage.field)
        surface, face, watch = readings.surface, cooling.face.curves, cooling.watch.curves
        watched = model.watch.values @ stage.field
        overshoot = highest(model.comm, watched - model.watch.dry_excess(watch))
        flux = np.concatenate([watch.transient(watched)[0], stage.face.flux])
        past_chf = model.integrate(stage.face.excess > model.face.dry_excess(face)) / model.area
        row: dict[str, Any] = {
            "time_s": stage.time,
            "power_W": stage.heat_flows[0],
            "heat_to_spray_W": stage.heat_flows[1],
            "flow_mL_s": 1e6 * model.sprays.pattern.flows @ cooling.supply.throttles,
            **{
                f"surface_{name}": getattr(surface, name)
                for name in ("min_C", "mean_C", "max_C", "spread_K")
            },
            "solid_max_C": readings.hottest,
            "heat_flux_max_W_m2": highest(model.comm, flux),
            "chf_margin_K": -overshoot if np.isfinite(overshoot) else np.nan,
            "dry_fraction": past_chf,
        }
        row |= {f"probes_{name}": value for name, value in readings.probes.items()}
        row = {name: float(value) for name, value in row.items()}
        if step or not record.rows:
            record.add_row(row)

        excess = model.integrate(stage.face.excess * face.wet)
        removed = model.integrate(stage.face.flux * face.wet)
        margins = watch.margin(watched)[model.watch.for_chf.curves.wet]
        bodies = [*readings.parts.values(), *readings.sources.values()]
        extremes = {
            **row,
            **{f"region {number}": body.max_C for number, body in enumerate(bodies)},
            **{
                f"-margin {number}": -margin
                for number, margin in enumerate(chf.part_margins(model, watched, watch).tolist())
            },
            "-surface_min_C": -row["surface_min_C"],
            "-chf_factor": -lowest(model.comm, margins[np.isfinite(margins)]),
            "htc": removed / excess if abs(excess) > 1e-6 * model.area else np.nan,
        }
        new_peaks = record.note_peaks(stage.time, extremes)

        if record.first_chf is None and overshoot > 0:
            self._note_first_chf(stage, cooling, step)
        if record.time_to_limit is None and self._past_limits(readings):
            record.time_to_limit = _onset(
                lambda u: self._past_limits(self._readings(u)), stage, step
            )[0]
        return new_peaks

    def _note_first_chf(self, stage: Stage, cooling: Cooling, step: Step | None) -> None:
        model, curves = self.model, cooling.watch.curves
        time, field = _onset(lambda u: chf.overshoot(model, u, curves) > 0, stage, step)
        power = sum(
            np.sum(each) for each in powers_at(model.case, time, "left" if step else "right")
        )
        point = chf.worst_point(model, field, cooling.watch, model.watch.dry_excess(curves))
        self.record.first_chf = replace(point, power_W=figure(power), time_s=time)

    def _readings(self, field: Floats) -> Temperatures:
        return temperatures(self.model, field, [0.0] * len(self.model.sources), locate=False)

    def _past_limits(self, readings: Temperatures) -> bool:
        judged = judge(self.model.case.limits, readings.extremes())
        return not all(each.ok for each in judged.values())


def _onset(
    holds: Callable[[Floats], bool], stage: Stage, step: Step | None
) -> tuple[float, Floats]:
    """When within a step something became true of the field, by bisection, and the field then."""
    if step is None:
        return stage.time, stage.field
    before, after = step.stages[0].time, stage.time
    for _ in range(16):
        middle = (before + after) / 2
        before, after = (before, middle) if holds(step.field_at(middle)) else (middle, after)
    return after, step.field_at(after)
