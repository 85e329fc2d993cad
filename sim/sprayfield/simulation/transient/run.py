"""A transient run: stepping from one switching time to the next."""

from __future__ import annotations

import math
import time as clock
import zlib
from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.curves import Law
from sprayfield.conduction.stepping import Stepper
from sprayfield.errors import NoSteadyStart, SolverError
from sprayfield.parallel import on_every_rank, on_root, total
from sprayfield.simulation.model import Model
from sprayfield.simulation.steady import SteadyRun
from sprayfield.simulation.summarizing import Outcome
from sprayfield.simulation.supply import (
    Side,
    Stretch,
    Supply,
    just_before,
    powers_at,
    stretches,
    supply_at,
)
from sprayfield.simulation.transient.checkpoint import Checkpoint
from sprayfield.simulation.transient.history import Record
from sprayfield.simulation.transient.marching import Moment, march
from sprayfield.simulation.transient.monitor import Cooling, Monitor
from sprayfield.simulation.transient.outcome import transient_outcome
from sprayfield.simulation.transient.reduction import Reduction, pays
from sprayfield.simulation.transient.worst_fields import WorstField, with_newest

MAX_STEPS = 2_000_000
_SECONDS_BETWEEN_CHECKPOINTS = 10.0
_SUPPLIES_KEPT = 4

type Snapshots = list[tuple[float | None, Floats]]


class TransientRun:
    def __init__(
        self, model: Model, keep_frames: bool, checkpoint: Path | None, attempt: int
    ) -> None:
        """``attempt`` counts the coarser meshes that the case has been run on."""
        assert model.case.transient is not None
        self.model, self.settings = model, model.case.transient
        self._keep_frames, self._path, self._attempt = keep_frames, checkpoint, attempt
        longest = min(self.settings.max_step or np.inf, self.settings.duration / 20)
        self._stepper = Stepper(model.equation, self.settings.tolerance, longest)
        self._coolings: OrderedDict[Supply, Cooling] = OrderedDict()
        self._record = Record()
        self.worst_fields: list[WorstField] = []
        self._reduction: Reduction | None = None
        self._frames: list[tuple[float, Floats]] = []
        self._next_checkpoint = clock.monotonic() + _SECONDS_BETWEEN_CHECKPOINTS

    def run(
        self, progress: Callable[[float, float], None] | None
    ) -> tuple[Outcome, dict[str, Floats], Snapshots]:
        time, field = self._resume() or self._start()
        monitor = Monitor(self.model, self._record)
        for moment in self._moments(time, field):
            stretch, step, time, field = (
                moment.stretch,
                moment.step,
                moment.stage.time,
                moment.stage.field,
            )
            when = stretch.moment(time)
            if peaks := monitor.observe(moment.stage, self.cooling(*when), step):
                newest = WorstField(peaks, when, field.copy())  # a view would keep its whole batch
                self.worst_fields = with_newest(self.worst_fields, newest, self._record.peaks)
            if step:
                self._record.energies = (self._record.energies + step.energies).tolist()
                if stretch.ends_on_frame and time == stretch.stop:
                    self._keep_frame(time, field)
                self._report(time, field, progress)
        history = self._record.table()
        cooling = self.cooling(*just_before(self.model.case, time))
        stored = self._heat(field) - self._record.initial_heat
        rejected = self._stepper.rejected
        outcome = transient_outcome(self.model, self._record, field, cooling, stored, rejected)
        if (reduction := self._reduction) and outcome.transient:
            figures = replace(
                outcome.transient, basis_fields=reduction.basis.size, basis_error_K=reduction.error
            )
            outcome = replace(outcome, transient=figures)
        return outcome, history, list(self._frames)

    def _moments(self, time: float, field: Floats) -> Iterator[Moment]:
        left = [each for each in stretches(self.model.case) if each.stop > time]
        if pays(self.model, left):
            self._reduction = Reduction(self.model, left, self._law)
            for moment in self._reduction.march(self._stepper, time, field):
                time, field = moment.stage.time, moment.stage.field
                yield moment
        yield from march(
            self._stepper, left, lambda each: partial(self._forcing, each), time, field
        )

    def _law(self, stretch: Stretch, time: float) -> Law:
        return self.cooling(*stretch.moment(time)).face.curves.transient

    def _forcing(self, stretch: Stretch, time: float) -> tuple[Law, Floats]:
        self._ease_in_held_faces(time)
        moment = stretch.moment(time)
        load = self.model.load_of(powers_at(self.model.case, *moment))
        return self._law(stretch, time), load

    def _ease_in_held_faces(self, time: float) -> None:
        """No mesh can follow a jump in a face's temperature: it would overshoot by a tenth.

        So a held face goes from the initial temperature to its own as fast as its cells allow.
        """
        if (start := self.settings.initial_temperature) is not None:
            solid, temperatures = self.model.solid, []
            for sink, lag in zip(solid.sinks, solid.holding_lags, strict=True):
                end = sink.boundary.temperature
                temperatures.append(end + (start - end) * (math.exp(-time / lag) if lag else 0))
            self.model.equation.surround(temperatures)

    def _start(self) -> tuple[float, Floats]:
        model, temperature = self.model, self.settings.initial_temperature
        if temperature is not None:
            field = np.full(model.space.size, temperature - model.inlet)
        elif (steady := SteadyRun(model).field()) is not None:
            field = steady
        else:
            cause = "the nominal load has no steady state to start from; give a temperature"
            raise NoSteadyStart(cause, "transient.initial_temperature")
        self._record.initial_heat = self._heat(field)
        self._keep_frame(0.0, field)
        return 0.0, field

    def _heat(self, field: Floats) -> float:
        return total(self.model.comm, self.model.solid.mass @ field)

    def cooling(self, time: float, side: Side) -> Cooling:
        model, supply = self.model, supply_at(self.model.case, time, side)
        if supply not in self._coolings:
            face, watch = (at.sites.under(supply) for at in (model.face, model.watch))
            if model.case.cooling.own_laws:
                on_every_rank(model.comm, partial(model.sprays.check, face))
            self._coolings[supply] = Cooling(supply, face, watch)
            if len(self._coolings) > _SUPPLIES_KEPT:
                self._coolings.popitem(last=False)
        self._coolings.move_to_end(supply)
        return self._coolings[supply]

    def _keep_frame(self, time: float, field: Floats) -> None:
        if self._keep_frames and (whole := self.model.space.gather(field)) is not None:
            self._frames.append((time, whole))

    def _report(
        self, time: float, field: Floats, progress: Callable[[float, float], None] | None
    ) -> None:
        if len(self._record.rows) > MAX_STEPS * len(self._record.columns):
            raise SolverError(f"{MAX_STEPS:,} time steps reached only {time:.6g} s")
        if self._path and self.model.comm.bcast(clock.monotonic() > self._next_checkpoint):
            self._save(time, field)
        try:
            if progress:
                progress(time, self.settings.duration)
        except BaseException:
            if self.model.comm.size == 1:  # other ranks might not be stopping with this one
                self._save(time, field)
            raise

    @cached_property
    def _identity(self) -> str:
        mesh = self.model.problem.mesh
        layout = zlib.crc32(mesh.cells.tobytes(), zlib.crc32(mesh.points.round(10).tobytes()))
        return f"{self.model.case.digest()} {layout} {self._keep_frames}"

    def _save(self, time: float, field: Floats) -> None:
        if (path := self._path) is None:
            return
        started, stepper = clock.monotonic(), self._stepper

        def gather(own: Floats) -> Floats:
            return own if (whole := self.model.space.gather(own)) is None else whole

        whole = gather(field)
        worst = [replace(each, field=gather(each.field)) for each in self.worst_fields]

        def write() -> None:
            state = Checkpoint(
                time, whole, stepper.length, stepper.rejected, self._record, self._frames, worst
            )
            state.save(path, self._identity, self._attempt)

        on_root(self.model.comm, write)
        # Large fields are saved less often, so that saving never takes a twentieth of the run.
        wait = max(_SECONDS_BETWEEN_CHECKPOINTS, 20 * (clock.monotonic() - started))
        self._next_checkpoint = clock.monotonic() + wait

    def _resume(self) -> tuple[float, Floats] | None:
        path, comm = self._path, self.model.comm
        state = on_root(comm, lambda: Checkpoint.load(path, self._identity)) if path else None
        if state is None:
            return None
        self._record, self._frames = state.record, state.frames if comm.rank == 0 else []
        self._stepper.resume(state.step_length, state.rejected)
        own = self.model.space.node_numbers
        self.worst_fields = [replace(each, field=each.field[own]) for each in state.worst_fields]
        return state.time, state.field[own]
