"""The cautions that steady runs, transients and unsolved layouts share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.correlated import CONGESTED_CHF, CONGESTED_HEAT_TRANSFER
from sprayfield.boiling.validity import OUTSIDE_FITS
from sprayfield.case import Case
from sprayfield.cautions import Caution, caution
from sprayfield.mesh.heating import source_covers
from sprayfield.parallel import Ranks
from sprayfield.results.conversions import celsius
from sprayfield.results.limits import Extremes, judge
from sprayfield.results.summary import Body, Departure, FirstChf, SprayFigures
from sprayfield.simulation.face import Sites, Sprays, Wetting
from sprayfield.simulation.model import Model
from sprayfield.simulation.problem import Problem
from sprayfield.simulation.solid_findings import of_solid
from sprayfield.spray.cautions import nozzle_cautions

_NEGLIGIBLE_SHARE = 0.005  # a round face's polygon leaves this much outside an inscribed spray
_NEGLIGIBLE_HEAT = 0.002
_MUCH_RUNOFF = 0.25
_NO_RUNOFF = "Run-off is not modelled, so the harm of dry gaps is overstated."
_NO_FILM = "No run-off reaches it either."

PAST_CHF = caution(
    "past_chf",
    "Part of the wall is past CHF. The model holds the flux at CHF there, but a real wall loses "
    "its cooling, so these temperatures are a best case.",
    decisive=True,
)
PAST_CHF_BUT_FOR_RUNOFF = caution(
    "past_chf",
    "The load is past first CHF, which takes no credit for run-off. These temperatures count on "
    "the run-off, so they are a best case.",
    decisive=True,
)
_OLDER_MODEL = caution(
    "older_model",
    "This is a format 1 case. A better model of CHF and run-off exists: set format = 2 to use it.",
)


def arranged(*cautions: Caution) -> tuple[tuple[Caution, ...], tuple[Departure, ...]]:
    """Whatever could change the verdict first; and the ranges last, as one, with their table."""
    ranges = [each for each in cautions if each.code == OUTSIDE_FITS]
    kept = sorted(
        (each for each in cautions if each.code != OUTSIDE_FITS), key=lambda c: not c.decisive
    )
    if ranges:
        kept.append(caution(OUTSIDE_FITS, "{findings}", findings=" ".join(map(str, ranges))))
    return tuple(kept), tuple(Departure(**dict(each.data)) for each in ranges)  # type: ignore[arg-type]


def of_layout(
    problem: Problem, sites: Sites, excess: Floats, ranks: Ranks, worst: Extremes | None = None
) -> Iterator[Caution]:
    """From the face's quadrature points."""
    case, points, wet = problem.case, sites.points, sites.curves.wet
    yield from case.cautions
    if coolant := problem.sprays.coolant:
        yield from coolant.cautions
    yield from sites.wall_cautions(sites.direct, excess, ranks)
    yield from nozzle_cautions(case, problem.sprays.wall.responds_to_flow)
    cooling = case.cooling
    if case.format == 1 and cooling.chf_rule != "dry-out" and problem.sprays.wall.responds_to_flow:
        yield _OLDER_MODEL
    yield from _of_congestion(problem, worst)
    yield from of_solid(problem)

    heated, plan = np.zeros(len(points), bool), sites.places[:, :2]
    for source in case.sources:
        outlines = [part.outline for part in case.parts if part.name in source.parts]
        over_its_parts = [o.contains(plan) for o in outlines if o] or [np.ones_like(heated)]
        heated |= source_covers(source, plan) & np.any(over_its_parts, axis=0)
    heated &= sites.normals[:, 2] > 0.5
    bare = ranks.share(points.weight[heated], ~wet[heated])
    if bare > _NEGLIGIBLE_SHARE and not case.cooling.unsprayed_htc:
        yield caution(
            "heat_unsprayed",
            "{share:percent} of the heated area is unsprayed and, with unsprayed_htc at zero, "
            "uncooled. " + (_NO_FILM if problem.face.runoff else _NO_RUNOFF),
            share=bare,
        )
    names = problem.sprays.pattern.names
    hits = ranks.add_up(np.bincount(sites.arrivals.spray, minlength=len(names)).astype(float))
    if missing := tuple(names[number] for number in np.flatnonzero(hits == 0)):
        template = "No liquid reaches the face from {nozzles:list}."
        yield caution("spray_misses", template, nozzles=missing)
    yield from _of_mesh(problem)


def _of_congestion(problem: Problem, worst: Extremes | None) -> Iterator[Caution]:
    case, names = problem.case, problem.sprays.pattern.names
    enclosed = tuple(names[number] for number in np.flatnonzero(problem.face.enclosure > 0.5))
    if case.cooling.congestion or not enclosed:
        return
    decisive = False
    if worst:  # as if the whole wall had the whole allowance
        inlet = celsius(problem.sprays.inlet)
        more = ((worst.surface_C or inlet) - inlet) * (1 / CONGESTED_HEAT_TRANSFER - 1)
        congested = replace(
            worst,
            solid_C=worst.solid_C and worst.solid_C + more,
            surface_C=worst.surface_C and worst.surface_C + more,
            chf_factor=worst.chf_factor and worst.chf_factor * CONGESTED_CHF,
            parts_C={name: value and value + more for name, value in worst.parts_C.items()},
        )
        before, after = (judge(case.limits, each).values() for each in (worst, congested))
        decisive = any(a.ok and not b.ok for a, b in zip(before, after, strict=True))
    yield caution(
        "enclosed_nozzles",
        "Other sprays enclose {nozzles:list}. A measured 4 x 12 array lost 30 % of its heat "
        "transfer and 34 % of its CHF; set cooling.congestion = true to allow for that.",
        decisive=decisive,
        nozzles=enclosed,
    )


def of_film(
    sites: Sites, wetting: Wetting, excess: Floats, flux: Floats, ranks: Ranks
) -> Iterator[Caution]:
    """First CHF does not judge the points that run-off alone wets."""
    if wetting.film is None:
        return
    dried = ~wetting.curves.sprayed & (excess > wetting.curves.dry_excess)
    if (share := ranks.share(sites.points.weight * np.abs(flux), dried)) > _NEGLIGIBLE_HEAT:
        yield caution(
            "runoff_dries_out",
            "{share:percent} of the heat goes to run-off on a wall that is past dry-out. A real "
            "film would leave it, so the temperatures there are a best case.",
            decisive=True,
            share=share,
        )


def of_dry_out(sprays: Sprays, first: FirstChf) -> Iterator[Caution]:
    """The table of ranges is of the working load, but the nucleate law sets the wall at CHF too."""
    law, coolant = sprays.wall.correlations.get("nucleate"), sprays.coolant
    if not (law and coolant and sprays.case.cooling.chf_rule == "dry-out"):
        return
    most = law.ranges_for(coolant).get("heat flux", (0, np.inf))[1]
    if not first.at_saturation_bound and (flux := first.heat_flux_W_m2 or 0) > most:
        yield caution(
            "chf_beyond_fit",
            "First CHF has a wall at {wall_C:.0f} °C, by carrying {law} from the {most_MW_m2:.3g} "
            "MW/m² of its data to {flux_MW_m2:.3g}. A wall that dries out cooler bears less power "
            "at a hot spot, so compare the other correlations.",
            wall_C=first.wall_C,
            law=law.name,
            most_MW_m2=most / 1e6,
            flux_MW_m2=flux / 1e6,
        )


def of_unjudged_parts(
    model: Model, parts: Mapping[str, Body], first: FirstChf
) -> Iterator[Caution]:
    """A heated part that run-off alone wets may dry out at a lower load than first CHF."""
    case, mesh = model.case, model.problem.mesh
    heated = {name for source in case.sources for name in source.parts}
    margins = {
        name: body.chf_margin
        for number, (name, body) in enumerate(parts.items())
        if name in heated and body.coverage == 0 and body.chf_margin is not None
        if not model.lives_on_runoff[mesh.bodies[mesh.parts == number]].all()
    }
    if margins:
        least = min(margins.values())
        yield caution(
            "part_on_runoff",
            "No spray lands on {parts:list}, and first CHF does not judge the run-off there. "
            "The least CHF margin under it is {margin:.3g}.",
            decisive=least < max(first.load_factor or 0, case.limits.min_chf_load_factor),
            parts=tuple(sorted(margins, key=margins.__getitem__)),
            margin=least,
        )


def of_warming(model: Model, wetting: Wetting, excess: Floats, flux: Floats) -> Iterator[Caution]:
    """Every point meets liquid at the inlet's temperature, however much heat the others gave it."""
    coolant = model.sprays.coolant
    if coolant is None or coolant.boils:
        return
    flux = flux - model.case.cooling.unsprayed_htc * ~wetting.curves.sprayed * excess
    heat, flow = model.integrate(flux), model.integrate(wetting.spray.direct_flux)
    if heat <= 0 or flow <= 0:
        return
    outlet = heat / (coolant.inlet.density * coolant.inlet.specific_heat * flow)
    if outlet > (wall := model.integrate(flux * excess) / heat):
        yield caution(
            "liquid_hotter_than_wall",
            "To carry this heat, the liquid that lands would warm to {outlet_C:.0f} °C, and the "
            "wall gives it up at a mean of {wall_C:.0f} °C. The model leaves that warming out, so "
            "the temperatures are too low. Add flow.",
            decisive=True,
            outlet_C=celsius(model.inlet + outlet),
            wall_C=celsius(model.inlet + wall),
        )


def _of_mesh(problem: Problem) -> Iterator[Caution]:
    mesh = problem.mesh
    if problem.case.mesh.imported and mesh.bodies.any():
        yield caution(
            "separate_bodies",
            "The mesh is {bodies} separate bodies, and no heat passes between them. Parts that "
            "should touch must share their faces' nodes.",
            decisive=True,
            bodies=int(mesh.bodies.max()) + 1,
        )


def of_figures(
    case: Case, parts: Mapping[str, Body], spray: SprayFigures, first: FirstChf
) -> Iterator[Caution]:
    if first.at_saturation_bound:
        yield caution(
            "chf_at_boiling_onset",
            "First CHF is where the hottest wet point starts to boil. Heat from unsprayed ground "
            "would dry out a footprint's rim as soon as the run-off failed, so spray that ground.",
            decisive=True,
        )
    if (share := spray.runoff_heat_share or 0) > _MUCH_RUNOFF:
        yield caution(
            "relies_on_runoff",
            "Run-off takes {share:percent} of the heat, and is the model's least certain part.",
            share=share,
        )
    for part in case.parts:
        body, table = parts[part.name], part.material.conductivity_factor
        if table and body.max_C is not None and body.mean_C is not None:
            low, high = celsius(table.x[0]), celsius(table.x[-1])
            if (body.peak_C or body.max_C) > high or body.mean_C < low:
                yield caution(
                    "outside_conductivity_table",
                    "'{part}' leaves its conductivity table ({low_C:.0f} to {high_C:.0f} °C); "
                    "the end value is used beyond it.",
                    part=part.name,
                    low_C=low,
                    high_C=high,
                )
    if not case.transient and (spray.evaporation_efficiency or 0) > 1.0001:
        template = "The face sheds more heat than would evaporate all of the liquid."
        yield caution("more_than_evaporation", template, decisive=True)
