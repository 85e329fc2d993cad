"""What it costs that round pins are meshed as polygons, which no check of the field can see."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sprayfield.cautions import Caution, caution
from sprayfield.geometry.cells import Cells
from sprayfield.simulation.mesh_error import FIRST_CHF
from sprayfield.simulation.problem import Problem


@dataclass(frozen=True)
class PolygonError:
    """Ours: the face is taken to shed too much by the share that the pins' sides are too large."""

    share: float = 0.0
    kelvin: float = 0.0

    @staticmethod
    def of(problem: Problem, rise: float) -> PolygonError:
        """``rise`` is that of the face's hottest point over the inlet."""
        mesh, share = problem.mesh, 0.0
        for number, part in enumerate(problem.case.parts):
            if part.fins and part.fins.round:
                corners = mesh.points[mesh.cells[mesh.parts == number]]
                meshed = Cells(mesh.element, corners).node_weights().sum() / np.ptp(corners[..., 2])
                # Perimeter times area is exact, so what the area lacks the perimeter has too much.
                share = max(share, float(sum(pin.area for pin in part.footprints) / meshed) - 1)
        return PolygonError(share, share * abs(rise))

    def added_to(self, errors: Mapping[str, float]) -> dict[str, float]:
        return {n: e + (self.share if n == FIRST_CHF else self.kelvin) for n, e in errors.items()}

    def cautions(self, tolerance: float) -> Iterator[Caution]:
        if self.kelvin > tolerance:
            yield caution(
                "round_pins",
                "The round pins are meshed as polygons with {share:percent} too much side, so "
                "temperatures may read up to {error_K:.2g} K low. The mesh error includes that, "
                "and mesh.refinement adds sides.",
                share=self.share,
                error_K=self.kelvin,
            )
