"""The liquid along rays in plan from the feet of sprays, which run-off gathers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.geometry.conics import line_roots
from sprayfield.geometry.elements import gauss
from sprayfield.geometry.vectors import dot, pick
from sprayfield.spray.spreads import Spreads


def passage(down: Floats, outward: Floats) -> tuple[Floats, Floats]:
    """The multiples of ``outward`` between which ``down`` plus it lies in a cone, in whose frame
    both are. They are not negative, and both are infinite for a miss."""
    enter, leave = line_roots(down, outward)
    with np.errstate(invalid="ignore"):
        enters, leaves = (down[2] + at * outward[2] > 0 for at in (enter, leave))
    enter = np.where(enters, enter, np.where(leaves, 0, np.inf))
    return np.maximum(enter, 0), np.maximum(np.where(leaves, leave, np.inf), 0)


@dataclass(eq=False)
class ConeRays:
    starts: Floats
    ends: Floats
    spreads: Spreads
    spray: Ints
    headings: Floats  # (2, rays)
    axes: Floats  # (3, sprays)

    def gathered(self, ray: Ints | slice, place: Floats) -> Floats:
        spray, total = self.spray[ray], np.zeros(len(place))
        peaks = self.spreads.peaks[spray]
        for starts, ends in zip(self.starts, self.ends, strict=True):
            start = starts[ray]
            end = np.minimum(np.maximum(place, start), ends[ray])
            flows = peaks * (1 / np.sqrt(1 + start * start) - 1 / np.sqrt(1 + end * end))
            if not self.spreads.even.all():
                some = np.flatnonzero(~self.spreads.even[spray] & (end > start))
                which = np.arange(len(self.spray))[ray][some]
                flows[some] = self._integral(which, *np.arctan([start[some], end[some]]))
            total += flows
        return total

    def _integral(self, ray: Ints, low: Floats, high: Floats) -> Floats:
        """Between angles from the vertical."""
        spreads, spray, total = self.spreads, self.spray[ray], np.zeros(len(ray))
        axes = pick(self.axes, spray)
        leans, drops = dot(axes[:2], pick(self.headings, ray)), -axes[2]
        count = int(np.clip(4 * (spreads.half_angles[:, 0] / spreads.details).max(), 8, 28))
        # A profile that peaks off its axis has a cusp on it, so the rule is split there.
        nearest = np.clip(np.arctan2(leans, drops), low, high)
        for start, span in ((low, nearest - low), (nearest, high - nearest)):
            for share, weight in zip(*gauss(count), strict=True):
                sines = np.sin(start + share * span)
                cosines = sines * leans + np.sqrt(1 - sines**2) * drops
                total += weight * span * sines * spreads.intensities(spray, cosines)
        return total
