"""The one place where a run's summary is built."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Literal

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.convective import overheating
from sprayfield.cautions import Caution
from sprayfield.conduction.backend import PETSc, dolfinx
from sprayfield.parallel import Ranks, add_up, total
from sprayfield.results import summary as s
from sprayfield.results.conversions import celsius, figure
from sprayfield.results.limits import Extremes, judge
from sprayfield.simulation import findings
from sprayfield.simulation.accuracy import mesh_errors, near_limits, over_tolerance
from sprayfield.simulation.chf import Crisis
from sprayfield.simulation.face import Sprays, Wetting
from sprayfield.simulation.measures import Temperatures
from sprayfield.simulation.mesh_error import Check, errors_of
from sprayfield.simulation.model import Model
from sprayfield.simulation.round_pins import PolygonError
from sprayfield.spray.drops import DROP_SIZE_SOURCE


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """What a driver found."""

    status: s.Status
    fields_at: Literal["load", "first_chf", "final_time"]
    shown: Floats | None  # the field that ``fields_at`` names
    temperatures: Temperatures
    worst: Extremes
    load_factor: float = 1.0
    power: float
    capacity: float
    wetting: Wetting  # of the face's quadrature points, as the sprays run in the field shown
    flux: Floats | None = None  # at the face's quadrature points; None without a steady state
    heat_to_spray: float | None = None
    heat_to_boundaries: float | None = None
    imbalance: float | None = None
    first_chf: s.FirstChf
    spray_chf: s.SprayChf = field(default_factory=s.SprayChf)
    spray_chf_powers: Floats | None = None  # of each nozzle
    crisis: Crisis | None = None
    chf_margins: Floats | None = None  # of each part
    transient: s.TransientFigures | None = None
    cautions: tuple[Caution, ...] = ()
    checks: Sequence[Check] = ()
    peak_errors: Mapping[str, float] = field(default_factory=dict)  # of a transient


def summarize(model: Model, outcome: Outcome, effort: s.Effort) -> s.Summary:
    case, wall, coolant = model.case, model.sprays.wall, model.sprays.coolant
    limits, temperatures = judge(case.limits, outcome.worst), outcome.temperatures
    excess = model.face.values @ (0 * model.load if outcome.shown is None else outcome.shown)
    spray, nozzles = _sprays(model, outcome, excess)
    boiling, hottest = coolant if coolant and coolant.boils else None, outcome.worst.surface_C
    parts, of_field = _parts(model, outcome), list[Caution]()
    if (flux := outcome.flux) is not None:
        sites, wetting = model.face.sites, outcome.wetting
        of_field += findings.of_film(sites, wetting, excess, flux, Ranks(model.comm))
        of_field += findings.of_warming(model, wetting, excess, flux)
    pins = PolygonError.of(model.problem, 0 if hottest is None else hottest - celsius(model.inlet))
    measured = errors_of(*outcome.checks), outcome.peak_errors
    refinable, errors = (
        mesh_errors(field, peaks, outcome.first_chf, outcome.worst.chf_factor)
        for field, peaks in (measured, map(pins.added_to, measured))
    )
    cautions, departures = findings.arranged(
        *outcome.cautions,
        *near_limits(case, errors, limits, outcome.first_chf),
        *over_tolerance(case, refinable, outcome.first_chf),
        *pins.cautions(case.mesh.tolerance),
        *(overheating(coolant, hottest) if coolant and not boiling and hottest is not None else ()),
        *findings.of_layout(
            model.problem, model.face.sites, excess, Ranks(model.comm), outcome.worst
        ),
        *findings.of_figures(case, temperatures.parts, spray, outcome.first_chf),
        *findings.of_dry_out(model.sprays, outcome.first_chf),
        *findings.of_unjudged_parts(model, parts, outcome.first_chf),
        *of_field,
    )
    return s.Summary(
        name=case.name,
        status=outcome.status,
        limits=limits,
        within_limits=outcome.status == "ok" and all(each.ok for each in limits.values()),
        load_factor=outcome.load_factor,
        power_W=outcome.power,
        heat_to_spray_W=outcome.heat_to_spray,
        heat_to_boundaries_W=outcome.heat_to_boundaries,
        energy_imbalance=outcome.imbalance,
        capacity_W=figure(outcome.capacity),
        face_area_mm2=1e6 * model.area,
        fields_at=outcome.fields_at,
        first_chf=outcome.first_chf,
        spray_chf=outcome.spray_chf,
        transient=outcome.transient,
        surface=temperatures.surface,
        solid=s.SolidPeak(temperatures.hottest),
        probes=temperatures.probes,
        parts=parts,
        sources=temperatures.sources,
        mesh_error=errors,
        cautions=cautions,
        outside_fits=departures,
        inputs=case.accounts,
        spray=spray,
        nozzles=nozzles,
        correlation=s.CorrelationNames(
            wall.name,
            wall.chf_name,
            wall.has_chf,
            case.cooling.chf_rule,
            model.problem.face.runoff is not None,
            case.cooling.congestion,
        ),
        coolant=s.CoolantFigures(
            coolant.name if coolant else None,
            celsius(model.inlet),
            celsius(boiling.saturated.temperature) if boiling else None,
            boiling.subcooling if boiling else None,
        ),
        references=_references(model.sprays),
        versions=_versions(),
        solver=effort,
    )


def _parts(model: Model, outcome: Outcome) -> dict[str, s.Body]:
    """With the nominal spray on each. One that has none of the face has no coverage."""
    sites, count = model.face.sites, len(model.case.parts)
    flux, sprayed = sites.direct.spray.direct_flux, bool(model.case.sprays)
    flows, covered, areas = (
        add_up(
            model.comm, np.bincount(sites.parts, sites.points.weight * each, count).astype(float)
        )
        for each in (flux, flux > 0, 1.0)
    )
    margins = np.full(count, np.nan) if outcome.chf_margins is None else outcome.chf_margins
    return {
        name: replace(
            body,
            flow_mL_s=figure(flows[number], 1e6) if sprayed else None,
            coverage=figure(covered[number] / areas[number]) if sprayed and areas[number] else None,
            chf_margin=figure(margins[number]),
        )
        for number, (name, body) in enumerate(outcome.temperatures.parts.items())
    }


def _references(sprays: Sprays) -> tuple[s.Reference, ...]:
    laws = sprays.wall.correlations.values()
    found = [s.Reference(law.name, law.source, str(law.scatter or "not stated")) for law in laws]
    if laws and sprays.feed.computed_d32.any():
        found.append(s.Reference("Drop size", DROP_SIZE_SOURCE))
    if coolant := sprays.coolant:
        found.append(s.Reference(f"Properties of {coolant.name}", coolant.source))
    return tuple(found)


def _sprays(
    model: Model, outcome: Outcome, excess: Floats
) -> tuple[s.SprayFigures, dict[str, s.NozzleFigures]]:
    """Flows are nominal. Heats are those of the field, under the feed as it then runs."""
    sites, pattern, feed = model.face.sites, model.sprays.pattern, model.sprays.feed
    arrivals, coolant, flux = sites.arrivals, model.sprays.coolant, outcome.flux
    landed = model.by_spray(arrivals.direct_flux)
    unknown = np.full(len(landed), np.nan)
    heats, efficiency, by_film = unknown, None, None
    if flux is not None and len(landed):
        heats = model.by_spray(arrivals.shares(outcome.wetting.feed) * flux[arrivals.point])
        # A face at about the liquid's temperature takes in as much heat as it sheds.
        shed, exchanged = model.integrate(flux), model.integrate(np.abs(flux))
        if (film := outcome.wetting.film) and shed > 0.9 * exchanged:
            background = model.case.cooling.unsprayed_htc * ~outcome.wetting.curves.sprayed
            heat = sites.points.weight * (flux - background * excess)
            by_film = total(model.comm, heat[film.points]) / shed
        if coolant and coolant.boils and (flow := pattern.flows @ outcome.wetting.feed.throttle):
            efficiency = model.integrate(flux) / (coolant.absorbable_heat * flow)
    powers = unknown if outcome.spray_chf_powers is None else outcome.spray_chf_powers
    columns = (1e6 * pattern.flows, 1e6 * landed, 1e6 * feed.d32, 1e-3 * feed.pressure_drop)
    covered = model.integrate(sites.direct.spray.direct_flux > 0) if len(landed) else model.area
    return s.SprayFigures(
        flow_mL_s=figure(pattern.flows.sum(), 1e6),
        flow_on_surface_mL_s=figure(landed.sum(), 1e6),
        coverage=min(covered / model.area, 1.0),
        evaporation_efficiency=figure(efficiency),
        pumping_power_W=figure(pattern.flows @ feed.pressure_drop) if len(landed) else None,
        runoff_heat_share=by_film,
    ), {
        name: s.NozzleFigures(*map(figure, row))
        for name, *row in zip(
            pattern.names, *columns, heats, powers, model.problem.face.enclosure, strict=True
        )
    }


@cache
def _versions() -> dict[str, str]:
    found = {"dolfinx": dolfinx.__version__, "petsc": ".".join(map(str, PETSc.Sys.getVersion()))}
    for package in ("sprayfield", "numpy", "mpi4py", "coolprop"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "unknown"
    return dict(sorted(found.items()))
