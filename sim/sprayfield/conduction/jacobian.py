"""The Jacobian of the heat balance, which is applied but never assembled."""

from __future__ import annotations

from dataclasses import dataclass

from sprayfield.arrays import Floats
from sprayfield.conduction.matrix import Matrix
from sprayfield.conduction.solid import Solid


@dataclass(frozen=True, eq=False)
class Jacobian:
    """Conduction, plus ``shift`` times the heat capacity, plus the boiling curves' slopes."""

    solid: Solid
    face: Matrix
    areas: Floats
    slopes: Floats
    shift: float = 0.0
    at_dry_out: bool = False  # so that much of the face may be on its plateau

    def in_solid(self, direction: Floats, transposed: bool = False) -> Floats:
        solid = self.solid
        flow = solid.shifted(self.shift) @ direction
        if varying := solid.varying:
            flow += varying.transposed_times(direction) if transposed else varying @ direction
        return flow

    def times(self, direction: Floats, transposed: bool = False) -> Floats:
        return self.in_solid(direction, transposed) + self._on_face(direction)

    def symmetric_times(self, direction: Floats) -> Floats:
        """With each conductivity at its nominal value."""
        return self.solid.shifted(self.shift) @ direction + self._on_face(direction)

    def _on_face(self, direction: Floats) -> Floats:
        return self.face.transposed_times(self.areas * self.slopes * (self.face @ direction))
