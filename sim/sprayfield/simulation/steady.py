"""A steady run: the field at a load, first CHF, and the summary of both."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from sprayfield.arrays import Floats
from sprayfield.cautions import Caution, caution
from sprayfield.errors import SolverError
from sprayfield.results.summary import FirstChf, SprayChf
from sprayfield.simulation import chf
from sprayfield.simulation.findings import PAST_CHF, PAST_CHF_BUT_FOR_RUNOFF
from sprayfield.simulation.measures import temperatures
from sprayfield.simulation.mesh_error import ChfCheck, FieldCheck
from sprayfield.simulation.model import Model
from sprayfield.simulation.onset import Onset
from sprayfield.simulation.summarizing import Outcome

_NO_HEAT = 1e-6  # watts; the solver's own error in an unheated solid is less
_WORST_IMBALANCE = 1e-4  # a field that loses track of more heat than this is no result


class SteadyRun:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.capacity, self._unreachable_factor = chf.capacity(model)
        self._latest: Onset | None = None

    def field(self, factor: float = 1.0) -> Floats | None:
        """The steady field at a load factor, or None if there is none."""
        model, workspace = self.model, self.model.workspace
        if factor >= self._unreachable_factor:
            return None
        equation, law, load = model.equation, model.face.curves.steady, factor * model.load
        solved = None
        if workspace.last_field is not None:
            with suppress(SolverError):  # no case may fail for the sake of the one before it
                solved = equation.solve(workspace.last_field, law, load)
        field, state = solved or equation.solve(equation.balanced_uniform(law, load), law, load)
        # Through a held face, an error of nanokelvins is a flow of milliwatts.
        if _imbalance(*equation.heat_flows(field, state, load)) > _WORST_IMBALANCE / 10:
            field = equation.solve(field, law, load)[0]
        workspace.last_field = field
        self._latest = Onset(factor, field)
        return field

    @cached_property
    def crisis(self) -> chf.Crisis | None:
        model, workspace, power = self.model, self.model.workspace, self.model.case.power
        start = self._latest
        if workspace.last_chf and power:
            start = Onset(workspace.last_chf[1] / power, workspace.last_chf[0])
        elif start and chf.overshoot(model, start.field, model.watch.for_chf.curves) > 0:
            start = None
        workspace.last_chf = None
        if crisis := chf.find_first_chf(model, model.load, start, self._latest):
            workspace.last_chf = (crisis.dry_out.field, crisis.dry_out.load_factor * power)
        return crisis

    @property
    def first_chf(self) -> Onset | None:
        return self.crisis.first if self.crisis else None

    def outcome(self, factor: float = 1.0) -> Outcome:
        model, field = self.model, self.field(factor)
        checks = () if field is None else (FieldCheck.steady(model, field),)
        first = self.first_chf
        readings = temperatures(model, field, (factor * each.power for each in model.case.sources))
        first_chf, spray_chf, chf_powers = self._chf_figures
        overloaded = Outcome(
            status="no_steady_state",
            fields_at="first_chf",
            shown=first.field if first else None,
            temperatures=readings,
            worst=readings.extremes(first.load_factor / factor if first and factor else None),
            load_factor=factor,
            power=factor * model.case.power,
            capacity=self.capacity,
            wetting=model.face.sites.nominal,
            first_chf=first_chf,
            spray_chf=spray_chf,
            spray_chf_powers=chf_powers,
            crisis=self.crisis,
            checks=(*checks, *self._chf_checks),
        )
        if field is None:
            cause = caution(
                "no_steady_state",
                "From {power_W:.4g} W on, a heated body gets more than its sprays can remove, so "
                "there is no steady state. Fields show first CHF.",
                decisive=True,
                power_W=self._unreachable_factor * model.case.power,
            )
            return replace(overloaded, cautions=(cause,))
        flux = model.face.curves.steady(model.face.values @ field)[0]
        to_spray, to_sinks = model.integrate(flux), model.equation.heat_to_sinks(field)
        if not (imbalance := _imbalance(overloaded.power, to_spray, to_sinks)) <= _WORST_IMBALANCE:
            raise SolverError(f"the solved field's energy balance is off by {imbalance:.1e}")
        if first and first.load_factor:
            past = first.load_factor < factor
        else:  # a boundary alone may have done it
            past = chf.overshoot(model, field, model.watch.for_chf.curves) > 0
        return replace(
            overloaded,
            status="past_chf" if past else "ok",
            fields_at="load",
            shown=field,
            flux=flux,
            chf_margins=chf.part_margins(model, model.watch.values @ field, model.watch.curves),
            heat_to_spray=to_spray,
            heat_to_boundaries=to_sinks,
            imbalance=imbalance,
            cautions=(self._past_chf(field),) if past else (),
        )

    def _past_chf(self, field: Floats) -> Caution:
        model = self.model
        if model.problem.face.runoff and chf.overshoot(model, field, model.watch.curves) < 0:
            return PAST_CHF_BUT_FOR_RUNOFF
        return PAST_CHF

    @cached_property
    def _chf_checks(self) -> tuple[ChfCheck, ...]:
        crisis = self.crisis
        return (ChfCheck(self.model, crisis),) if crisis and crisis.first.load_factor else ()

    @cached_property
    def _chf_figures(self) -> tuple[FirstChf, SprayChf, Floats | None]:
        if (crisis := self.crisis) is None:
            return FirstChf(), SprayChf(), None
        first = chf.first_chf_figures(self.model, crisis)
        return first, *chf.spray_chf(self.model, crisis.dry_out, self.capacity)


def _imbalance(power: float, to_spray: float, to_sinks: float) -> float:
    scale = max(power, abs(to_spray), abs(to_sinks))
    return abs(power - to_spray - to_sinks) / scale if scale > _NO_HEAT else 0.0
