"""How the default mesh is graded through the layers. All of these rules are ours."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from sprayfield.case import Case
from sprayfield.case.values import Layer, Outline, Part, PowerMap, Source
from sprayfield.mesh.grading import Grading, on_ladder

_GROWTH, _FIRST_GROWTH = 0.8, 1.2
_LEAST_STEP = 2e-4  # of a layer; touching parts that differ by less are flush
_TRANSIENT_GROWTH = 0.5
_CELLS_IF_CONDUCTIVITY_VARIES = 4
# The first instant of a switched flux is off by about a tenth of the drop across the first cell.
_FIRST_CELL_DROP = 1.0  # kelvin
# Cells within the distance that heat travels: in a run, after a pulse, and from a held face.
_CELLS_PER_RUN, _CELLS_PER_PULSE, _CELLS_PER_HELD_FACE = 4, 16, 100


def layer_levels(
    case: Case,
    face_size: float,
    sources: list[tuple[str, float]],
    edges: Mapping[Outline, float],
    switched_flux: float,
    first: bool,
) -> tuple[tuple[float, ...], ...]:
    """The z of each layer's planes. ``sources`` are heated parts, with their cells' sizes."""
    thicknesses = [layer.thickness for layer in case.layers if layer.thickness]
    if not thicknesses:
        return ()
    # Graded in a depth that is stretched until each layer conducts alike in all directions.
    stretches = [
        max(math.sqrt(max(k[:2]) / k[2]) for k in (p.material.conductivity for p in layer.parts))
        for layer in case.layers
    ]
    depths = np.append(0, np.cumsum(thicknesses))
    stretched = np.append(0, np.cumsum(np.multiply(thicknesses, stretches)))
    spans = list(pairwise(stretched))

    planes, alone, sprayed = [], standing_alone(case.layers), _sprayed_parts(case)
    steps: list[list[float]] = [[] for _ in case.layers]
    for number, (layer, stretch) in enumerate(zip(case.layers, stretches, strict=True)):
        for part in layer.parts:
            top, bottom = spans[number]
            if part.thickness and part.name not in alone:
                steps[number].append(top := bottom - part.thickness * stretch)
            if part.name in sprayed:
                planes.append((top, 0.6 * face_size))
            if part.fins:
                planes.append((top if layer is case.layers[-1] else bottom, part.fins.width / 2))
            planes += [(bottom, size) for name, size in sources if name == part.name]
            if part.outline and part.outline in edges:
                planes += [(depth, edges[part.outline]) for depth in (top, bottom)]
            if case.transient:
                above, below = _penetration(
                    case, part, switched_flux if part.name in sprayed else None
                )
                planes += [(top, above * stretch), (bottom, below * stretch)]
    growth = _TRANSIENT_GROWTH if case.transient else _FIRST_GROWTH if first else _GROWTH
    grading = Grading([(z, z, size) for z, size in planes], growth, math.inf)

    levels = []
    given = case.mesh.cells_per_layer
    for layer, (top, bottom), tops in zip(case.layers, spans, steps, strict=True):
        found = [top]
        for span in pairwise(_breaks(top, bottom, tops)):
            share = (span[1] - span[0]) / (bottom - top)
            lines = np.array(span) if given else grading.lines(np.array(span))
            # Refined by count, so that even a layer of one cell is split.
            cells = max(len(lines) - 1, round(share * (given or _fewest_cells(layer))))
            count = math.ceil(cells * case.mesh.refinement - 1e-9)
            shares = np.linspace(0, 1, count + 1)[1:]
            found += np.interp(shares, np.linspace(0, 1, len(lines)), lines).tolist()
        levels.append(tuple((-np.interp(found, stretched, depths)).tolist()))
    return tuple(levels)


def standing_alone(layers: Sequence[Layer]) -> set[str]:
    """The first layer's parts that touch no other.

    A low one takes the layer's planes, squeezed to its height, and so adds no thin cells.
    """
    parts = layers[0].parts
    bounds = np.array([part.outline.bounds for part in parts if part.outline])
    if not len(bounds):
        return set()
    reach = bounds[:, None, :2] <= bounds[:, 2:] + 1e-6 * np.ptp(bounds)
    neighbours = (reach & reach.transpose(1, 0, 2)).all(axis=2).sum(axis=1) - 1
    return {part.name for part, count in zip(parts, neighbours, strict=True) if not count}


def _breaks(top: float, bottom: float, steps: list[float]) -> list[float]:
    breaks = [top]
    for step in sorted(steps):
        if step - breaks[-1] > _LEAST_STEP * (bottom - top):
            breaks.append(step)
    return [*breaks, bottom]


def sprayed_depth(case: Case) -> float:
    """How far down the lowest sprayed face may lie. An imported solid's is left at zero."""
    sprayed, bottom, depth = _sprayed_parts(case), 0.0, 0.0
    for layer in case.layers:
        bottom += (thickness := layer.thickness or 0.0)
        tops = (bottom - (p.thickness or thickness) for p in layer.parts if p.name in sprayed)
        depth = max([depth, *tops])
    return depth


def _sprayed_parts(case: Case) -> set[str]:
    """Those that spray may reach: at z = 0, or not plainly hidden under one part above."""
    if case.cooling.faces == "top":
        return {part.name for part in case.layers[0].parts if not part.thickness}
    sprayed, above = set[str](), list[Part]()
    for layer in case.layers:
        sprayed |= {p.name for p in layer.parts if not any(_hides(roof, p) for roof in above)}
        above += [part for part in layer.parts if not part.fins]
    return sprayed


def _hides(roof: Part, part: Part) -> bool:
    if roof.outline is None or part.outline is None:
        return not roof.tags or (bool(part.tags) and set(part.tags) <= set(roof.tags))
    corners = np.reshape(part.outline.bounds, (2, 2))[[[0, 0], [0, 1], [1, 0], [1, 1]], [0, 1]]
    corners += 1e-6 * (part.outline.center - corners)
    return roof.outline == part.outline or bool(roof.outline.contains(corners).all())


def travel(case: Case, part: Part) -> float:
    """How far heat diffuses through a part during the run."""
    if case.transient is None:
        return math.inf
    material = part.material
    capacity = (material.density or 0) * (material.specific_heat or 0)
    return math.sqrt(min(material.conductivity) / capacity * case.transient.duration)


def _fewest_cells(layer: Layer) -> int:
    varies = any(part.material.conductivity_factor for part in layer.parts)
    return _CELLS_IF_CONDUCTIVITY_VARIES if varies else 1


def _penetration(case: Case, part: Part, face_flux: float | None) -> tuple[float, float]:
    """Cell sizes at a part's top and bottom that resolve what is switched on there.

    ``face_flux`` is None for a part that no spray reaches.
    """
    assert case.transient is not None
    duration, conductivity = case.transient.duration, part.material.conductivity[2]
    run = travel(case, part)

    def limits(flux: float, pulses: list[float], cells_per_pulse: int) -> Iterator[float]:
        yield run / _CELLS_PER_RUN
        yield _FIRST_CELL_DROP * conductivity / flux if flux else math.inf
        for pulse in pulses:
            yield run * math.sqrt(max(pulse / duration, 1e-6)) / cells_per_pulse

    cooling = [case.cooling.htc_schedule, *{spray.schedule for spray in case.sprays}]
    on_top = face_flux is not None
    spurts = [each.shortest_interval(duration) for each in cooling if each and on_top]
    heating = [source for source in case.sources if part.name in source.parts]
    pulses = [source.schedule.shortest_interval(duration) for source in heating if source.schedule]
    flux = sum(_peak_flux(source, part.outline) for source in heating)
    below = list(limits(flux, pulses, _CELLS_PER_RUN))
    start = case.transient.initial_temperature
    for boundary in case.boundaries:
        if boundary.face == "back" and start and part.name in (boundary.parts or (part.name,)):
            jump = abs(start - boundary.temperature)
            if boundary.htc is not None:
                below += limits(boundary.htc * jump, [], 1)
            elif jump:
                below.append(run / _CELLS_PER_HELD_FACE)
    return on_ladder(min(limits(face_flux or 0.0, spurts, _CELLS_PER_PULSE))), on_ladder(min(below))


def _peak_flux(source: Source, whole: Outline | None) -> float:
    shape = source.shape or whole
    if shape is None:
        return 0.0
    power = source.power
    if source.schedule:
        values = source.schedule.values
        power = max(power, float(values.reshape(len(values), -1).sum(axis=1).max()))
    if isinstance(shape, PowerMap):
        areas = (shape.bounds[:, 2:] - shape.bounds[:, :2]).prod(axis=1)
        return power * float((shape.shares / areas).max())
    return power / shape.area
