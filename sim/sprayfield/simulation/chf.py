"""The three measures of critical heat flux: first CHF, spray CHF and capacity."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.curves import LocalCurves, level_off
from sprayfield.parallel import highest, largest_each, lowest, total
from sprayfield.results.conversions import celsius, figure, millimetres
from sprayfield.results.summary import FirstChf, SprayChf
from sprayfield.simulation.face import Wetting
from sprayfield.simulation.measures import peak
from sprayfield.simulation.model import Model
from sprayfield.simulation.onset import Onset, Search
from sprayfield.spray.rims import RIM_OFFSET

_LEAST_SHARE = 1e-4  # of the load; less reaches the face from a source that lies on a held one
_EQUALLY_WEAK = 1e-3


@dataclass(frozen=True, eq=False)
class Crisis:
    """First CHF, and the dry-out without run-off that it is unless the saturation bound acts."""

    first: Onset
    dry_out: Onset

    @property
    def bounded(self) -> bool:
        return self.first is not self.dry_out


def find_first_chf(
    model: Model, load: Floats, start: Onset | None = None, working: Onset | None = None
) -> Crisis | None:
    """The lowest load at which a sprayed point dries out. ``working`` is a known steady state."""
    power, curves = total(model.comm, load), model.face.for_chf.curves
    if power <= 0 or not model.sprays.wall.has_chf:
        return None
    thresholds = model.watch.for_chf.curves.dry_excess
    if math.isinf(lowest(model.comm, thresholds)):
        return None
    dry = Search(model, curves, load).reaching(thresholds, start)
    if dry is None:
        return None
    removed = model.integrate(curves.until_dry(model.face.values @ dry.field)[0])
    if removed <= _LEAST_SHARE * dry.load_factor * power:
        return None
    if model.problem.face.runoff is None or _boils_by(model, dry.load_factor, power, working):
        return Crisis(dry, dry)
    # Ours: a film cannot boil away before anything boils.
    boiling = Search(model, model.face.curves, load).reaching(_saturation(model), working)
    return Crisis(boiling if boiling and boiling.load_factor > dry.load_factor else dry, dry)


def deciding(model: Model, crisis: Crisis) -> tuple[LocalCurves, Floats]:
    """The face's curves and the watched points' thresholds that first CHF came from."""
    if crisis.bounded:
        return model.face.curves, _saturation(model)
    return model.face.for_chf.curves, model.watch.for_chf.curves.dry_excess


def _saturation(model: Model) -> Floats:
    assert model.sprays.coolant is not None
    return np.where(model.watch.curves.wet, model.sprays.coolant.subcooling, np.inf)


def _boils_by(model: Model, factor: float, power: float, working: Onset | None) -> bool:
    """Whether it is plain without a solve that, with run-off, some wet point boils at this load."""
    assert model.sprays.coolant is not None
    saturated = np.full(len(model.face.points), model.sprays.coolant.subcooling)
    most = model.integrate(model.face.curves.steady(saturated)[0])
    if not model.other_paths.any() and factor * power >= most:
        return True
    if working is None or working.load_factor > factor:
        return False
    return highest(model.comm, model.watch.values @ working.field - _saturation(model)) >= 0


def overshoot(model: Model, field: Floats, curves: LocalCurves) -> float:
    """How many kelvin the worst point is past CHF, given the watched points' ``curves``."""
    return highest(model.comm, model.watch.values @ field - model.watch.dry_excess(curves))


def part_margins(model: Model, excess: Floats, curves: LocalCurves) -> Floats:
    """Each part's least ratio of CHF to the local flux, from the watched points; or infinity.

    It is taken where the nominal spray lands, or under run-off for a part that has nothing else.
    Ours: where the liquid has stopped, it is the ratio of temperatures, as on a plateau.
    """
    nominal = model.watch.curves
    margins, count = np.fmin(curves.margin(excess), np.inf), len(model.case.parts)
    lost = nominal.wet & ~curves.wet & (excess > 0)
    margins[lost] = nominal.dry_excess[lost] / excess[lost]
    least = np.full(2 * count, np.inf)
    np.minimum.at(least, model.watch.sites.parts + count * ~nominal.sprayed, margins)
    sprayed, other = -largest_each(model.comm, -least).reshape(2, count)
    return np.where(np.isfinite(sprayed), sprayed, other)


def first_chf_figures(model: Model, crisis: Crisis) -> FirstChf:
    first, watch, sprays = crisis.first, model.watch, model.sprays
    if crisis.bounded:
        curves = model.face.curves
        point = worst_point(model, first.field, watch.sites.nominal, _saturation(model))
    else:
        curves = model.face.for_chf.curves
        point = worst_point(model, first.field, watch.for_chf, watch.for_chf.curves.dry_excess)
    wet_flux = curves.spread(
        level_off(curves.curve, (model.face.values @ first.field)[curves.wet])[0], 0.0
    )
    removed, flow = model.integrate(wet_flux), float(sprays.pattern.flows.sum())
    power, law = first.load_factor * model.case.power, sprays.wall.correlations.get("chf")
    scatter = law and law.stated_scatter
    return replace(
        point,
        load_factor=first.load_factor,
        power_W=power,
        low_W=power * (1 - scatter.value) if scatter else None,
        high_W=power * (1 + scatter.value) if scatter else None,
        evaporation_efficiency=removed / (sprays.coolant.absorbable_heat * flow)
        if sprays.coolant and flow
        else None,
        at_saturation_bound=crisis.bounded,
    )


def worst_point(model: Model, field: Floats, wetting: Wetting, thresholds: Floats) -> FirstChf:
    """The watched point that is nearest to its threshold."""
    sites, excess = model.watch.sites, model.watch.values @ field
    strongest = sites.arrivals.strongest(wetting.feed).astype(float)
    flux = wetting.curves.steady(excess)[0]
    rows = np.column_stack(
        [sites.places[:, :2], excess, flux, strongest, sites.places[:, 2], sites.parts]
    )
    row = peak(model.comm, excess - thresholds, rows)
    uneven = not model.problem.mesh.is_flat
    return FirstChf(
        at_mm=millimetres(row),
        depth_mm=round(-1e3 * float(row[5]), 4) + 0.0 if uneven else None,
        part=model.case.parts[int(row[6])].name if uneven else None,
        wall_C=celsius(model.inlet + float(row[2])),
        heat_flux_W_m2=float(row[3]),
        nozzle=model.sprays.pattern.names[int(row[4])] if row[4] >= 0 else None,
    )


def spray_chf(model: Model, first: Onset, capacity: float) -> tuple[SprayChf, Floats | None]:
    """The published criterion, and the power at which each nozzle meets it, up to capacity.

    Ours: it is for a plane, and the least glancing blow on a wall would decide it, so only level
    faces count.
    """
    face, watch, comm, pattern = model.face, model.watch, model.comm, model.sprays.pattern
    if not pattern.as_published:
        return SprayChf(), None
    flux = face.for_chf.curves.steady(face.values @ first.field)[0]
    shares = face.sites.arrivals.shares(model.sprays.feed)
    shares *= face.sites.level[face.sites.arrivals.point]
    removed, areas = (
        model.by_spray(shares * flux[face.sites.arrivals.point]),
        model.by_spray(shares),
    )
    arrivals = watch.sites.arrivals[watch.sites.level[watch.sites.arrivals.point]]
    curves = watch.sites.direct.curves
    point_chf = curves.spread(curves.curve.point_chf, np.inf)[arrivals.point]
    weakest = np.full(len(areas), np.inf)
    np.minimum.at(weakest, arrivals.spray, point_chf)
    weakest = -largest_each(comm, -weakest)
    powers = np.full(len(areas), np.inf)
    working = (removed > 0) & np.isfinite(weakest)
    powers[working] = weakest[working] * areas[working] / removed[working]
    powers[working] *= first.load_factor * model.case.power
    if not working.any():
        return SprayChf(), powers

    nozzle = int(np.argmax(powers <= powers.min() * (1 + 1e-4)))
    powers[working] = np.minimum(powers[working], capacity)
    weak = (arrivals.spray == nozzle) & (point_chf <= weakest[nozzle] * (1 + _EQUALLY_WEAK))
    positions = watch.sites.places[arrivals.point[weak], :2]
    # A tilted spray's direct flux ties along a whole arc, whose ends are those of the minor axis.
    merit = arrivals.direct_flux[weak] / highest(comm, arrivals.direct_flux[weak])
    if len(pattern.rims):
        merit += pattern.rims.level(arrivals.spray[weak], positions) > -3 * RIM_OFFSET
    at = millimetres(peak(comm, merit, positions, tie=1e-9))
    return SprayChf(figure(powers.min()), at, pattern.names[nozzle], float(weakest[nozzle])), powers


def capacity(model: Model) -> tuple[float, float]:
    """The most heat the sprays can remove, and the load factor that no steady state reaches."""
    curves = model.face.curves
    by_body = model.by_body(curves.spread(curves.curve.critical_flux, 0.0))
    powers = model.powers_by_body(model.load)
    bounded = (powers > 0) & ~model.other_paths
    return float(by_body.sum()), float((by_body[bounded] / powers[bounded]).min(initial=np.inf))
