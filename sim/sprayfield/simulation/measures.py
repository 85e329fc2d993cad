"""Temperatures and flows read off a field, in the summary's units."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.conduction.loads import Region, region_means
from sprayfield.geometry.elements import Element
from sprayfield.parallel import Comm, highest, largest_each, lowest
from sprayfield.results.conversions import celsius, millimetres
from sprayfield.results.limits import Extremes
from sprayfield.results.summary import Body, Surface
from sprayfield.simulation.model import Model

_MOST_OVERSHOOT = 0.15  # of a cell's range of values; a field rises little more between nodes
_NEAR_A_PEAK = 0.5  # kelvin
_TIE = 1e-3  # kelvin; well above the solver's error, and too little to matter


def peak(comm: Comm, values: Floats, positions: Floats, tie: float = _TIE) -> Floats:
    """The row of ``positions`` where ``values`` is highest, on all ranks.

    A symmetric layout has several equal peaks. Choosing among them by place, not by rounding
    error, gives the same answer on any number of ranks and from any starting field.
    """
    rows = positions[values >= highest(comm, values) - tie]
    order = rows[:, 0] - 0.618 * rows[:, 1]
    own = (order.max(), rows[order.argmax()]) if len(rows) else (-np.inf, None)
    return np.asarray(max(comm.allgather(own), key=lambda entry: entry[0])[1])


def surface_statistics(model: Model, field: Floats, locate: bool = True) -> Surface:
    comm, inlet = model.comm, model.inlet
    inner, watched = model.face.values @ field, model.watch.values @ field
    mean = model.integrate(inner) / model.area
    everywhere = np.concatenate([inner, watched])
    low, high = lowest(comm, everywhere), highest(comm, everywhere)
    element, dofs = model.problem.mesh.facet_element, model.workspace.face_dofs
    local = model.space.with_ghosts(field)
    low = min(low, -highest(comm, _crests(element, dofs, -local, local - low)[1]))
    high = max(high, highest(comm, _crests(element, dofs, local, high - local)[1]))
    spread = (model.integrate((inner - mean) ** 2) / model.area) ** 0.5
    at = None
    if locate:
        places = np.vstack([model.face.sites.places, model.watch.sites.places])
        at = millimetres(peak(comm, everywhere, places))
    zero = celsius(inlet)
    return Surface(zero + low, zero + mean, zero + high, spread, high - low, at)


def region_temperatures(model: Model, field: Floats) -> tuple[Floats, Floats]:
    """The highest and the mean temperature of every part and then every source, in degrees C."""
    regions: Sequence[Region] = [*model.workspace.parts, *(load.region for load in model.sources)]
    local = celsius(model.inlet) + model.space.with_ghosts(field)
    means = region_means(model.comm, regions, local)
    peaks = _maxima(model.comm, (region.at_points(local) for region in regions))
    gaps = np.full(len(local), np.inf)
    for region, value in zip(regions, peaks, strict=True):
        gaps[region.inside] = np.minimum(gaps[region.inside], value - local[region.inside])
    np.maximum.at(local, *_crests(model.problem.mesh.element, model.space.cell_dofs, local, gaps))
    # With its crests on the nodes it is no field any more, and must not be interpolated.
    crests = _maxima(model.comm, (local[region.inside] for region in regions))
    # A source smaller than a cell may peak between its outline and the nodes.
    return np.maximum.reduce([peaks, crests, means]), means


def _crests(element: Element, dofs: Ints, values: Floats, gaps: Floats) -> tuple[Ints, Floats]:
    """The highest value within each cell that may pass a peak, and the dof nearest to it.

    ``gaps`` are how far each dof lies below that peak.
    """
    dofs = dofs[(gaps < _NEAR_A_PEAK)[dofs].any(axis=1)]
    dofs = dofs[
        gaps[dofs].min(axis=1) < _MOST_OVERSHOOT * np.ptp(values[dofs], axis=1) - _TIE / 100
    ]
    basis, nearest = element.lattice
    batches = np.array_split(values[dofs], len(dofs) // 1000 + 1)
    places = np.concatenate([(batch @ basis.T).argmax(axis=1) for batch in batches])
    return dofs[np.arange(len(dofs)), nearest[places]], (values[dofs] * basis[places]).sum(axis=1)


def _maxima(comm: Comm, samples: Iterable[Floats]) -> Floats:
    return largest_each(comm, np.array([each.max(initial=-np.inf) for each in samples]))


@dataclass(frozen=True)
class Temperatures:
    surface: Surface
    hottest: float | None
    probes: dict[str, float | None]
    parts: dict[str, Body]
    sources: dict[str, Body]

    def extremes(self, chf_factor: float | None = None) -> Extremes:
        parts = {name: part.max_C for name, part in self.parts.items()}
        return Extremes(self.hottest, self.surface.max_C, self.surface.spread_K, chf_factor, parts)


def temperatures(
    model: Model, field: Floats | None, powers: Iterable[float], locate: bool = True
) -> Temperatures:
    """They are empty without a field. ``powers`` are the sources'."""
    case, count = model.case, len(model.case.parts)
    surface, bodies = Surface(), [Body()] * (count + len(case.sources))
    probes, hottest = [None] * len(case.probes), None
    if field is not None:
        surface = surface_statistics(model, field, locate)
        peaks, means = (values.tolist() for values in region_temperatures(model, field))
        bodies, hottest = list(map(Body, peaks, means)), float(np.max([*peaks, surface.max_C]))
        probes = (celsius(model.inlet) + model.at_probes(field)).tolist()
    return Temperatures(
        surface,
        hottest,
        {probe.name: value for probe, value in zip(case.probes, probes, strict=True)},
        {part.name: body for part, body in zip(case.parts, bodies, strict=False)},
        {
            source.name: replace(body, power_W=power)
            for source, body, power in zip(case.sources, bodies[count:], powers, strict=True)
        },
    )
