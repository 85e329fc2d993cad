"""Cautions about the shape of a solid: fins, gaps, and faces that spray cannot cool."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sprayfield.case.values import Part
from sprayfield.cautions import Caution, caution
from sprayfield.mesh.solid_mesh import Facets
from sprayfield.simulation.problem import Problem
from sprayfield.simulation.relief import Relief

_NEGLIGIBLE_FLOW, _DECISIVE_FLOW = 0.005, 0.1  # of all that is sprayed

_ONLY_THE_TOP = (
    "About {share:percent} of the spray would land below z = 0, on {parts:list}, where it cools "
    'nothing in this run. To spray those faces, use format = 2 with cooling.faces = "exposed".'
)
_CLAIMED = (
    "About {share:percent} of the spray would land on faces of {parts:list} that a 'sides' or "
    "'ledges' boundary takes from it. A boundary's parts can leave some of them to the spray."
)
_GLANCING = caution(
    "chf_on_a_trace",
    "A wall that a spray only grazes gets a trace of liquid, which the local-flux rule takes to "
    'CHF at almost no load. Set format = 2, or cooling.chf_rule = "dry-out".',
    decisive=True,
)


def of_solid(problem: Problem) -> Iterator[Caution]:
    case, mesh = problem.case, problem.mesh
    finned = tuple(part.name for part in case.parts if part.fins)
    if finned and problem.sprays.wall.correlations:
        yield caution(
            "fins_not_fitted",
            "No correlation was fitted on fins. Each point of {parts:list} is cooled like a flat "
            "wall under the same liquid, with no pooling or splashing between the fins.",
            parts=finned,
        )
    by_flux = "chf" in problem.sprays.wall.correlations and case.cooling.chf_rule == "local-flux"
    if by_flux and case.nozzles and len(mesh.face) > len(mesh.face_cells):
        yield _GLANCING
    yield from _of_gaps(problem)
    if case.sprays and len(mesh.passed_over):
        yield from _of_faces_passed_over(problem)


def _of_gaps(problem: Problem) -> Iterator[Caution]:
    case, mesh = problem.case, problem.mesh
    heated = {name for source in case.sources for name in source.parts}
    numbers = {part.name: number for number, part in enumerate(case.parts)}

    def on(facets: Facets, parts: Iterable[Part]) -> Facets:
        return facets[np.isin(mesh.parts[facets.cell], [numbers[part.name] for part in parts])]

    for above, layer in pairwise(case.layers):
        if not (low := [part for part in layer.parts if part.thickness and part.name in heated]):
            continue
        tops, roofs = on(mesh.outer["ledges"], low), mesh.plan_view(on(mesh.bottoms, above.parts))
        roofed = tops[roofs.locate(mesh.plan_view(tops).corners.mean(axis=1))[0]]
        if len(roofed):
            yield caution(
                "gap_above_part",
                "A gap that passes no heat lies between {parts:list} and '{layer}'. If a filler "
                "bridges it, give the part its layer's thickness and a contact_resistance.",
                decisive=True,
                parts=tuple(case.parts[n].name for n in np.unique(mesh.parts[roofed.cell])),
                layer=above.name,
            )


def _of_faces_passed_over(problem: Problem) -> Iterator[Caution]:
    case, pattern, facets = problem.case, problem.sprays.pattern, problem.mesh.passed_over
    relief = Relief(pattern, replace(problem.mesh, face=facets))
    points = problem.mesh.in_space(facets).quadrature()
    arrivals = relief.arrivals(*relief.places(points))
    flows = arrivals.direct_flux * points.weight[arrivals.point]
    shares = np.bincount(problem.mesh.parts[facets.cell[points.cell[arrivals.point]]], flows)
    if (share := float(shares.sum() / pattern.flows.sum())) > _NEGLIGIBLE_FLOW:
        on_top = case.cooling.faces == "top"
        yield caution(
            "spray_on_uncooled_face" if on_top else "spray_on_claimed_face",
            _ONLY_THE_TOP if on_top else _CLAIMED,
            decisive=share > _DECISIVE_FLOW,
            share=share,
            parts=tuple(case.parts[number].name for number in np.flatnonzero(shares)),
        )
