"""Which patches of a face are too coarse for the run-off over them."""

from __future__ import annotations

import numpy as np

from sprayfield.arrays import Floats, Mask
from sprayfield.geometry.vectors import columns, length
from sprayfield.spray.pattern import Sources

MOST_SPRAYS = 12  # the films of more are smooth together, and their rims make patches small
_HEADINGS = np.linspace(-np.pi, np.pi, 361)
_WIDEST, _NARROWEST = 0.4, 0.04  # radians that a patch subtends at a foot
_MOST_CHANGE = 0.25  # across a patch, in the root of a lone film's share of its highest flow


class FilmDetail:
    """A film thins with the distance from its foot, and a tilted spray or a fan sends it out in a
    wedge. Neither has a rim for patches to follow."""

    def __init__(self, sources: Sources) -> None:
        self._feet, count = columns(sources.orifices), len(sources.orifices)
        self._nearest = np.maximum(
            length((sources.centers - sources.orifices).T) - sources.radii, sources.radii
        )
        spray, angles = np.repeat(np.arange(count), len(_HEADINGS)), np.tile(_HEADINGS, count)
        rays = sources.rays(spray, np.array([np.cos(angles), np.sin(angles)]))
        flows = rays.gathered(slice(None), np.full(len(spray), 1e3)).reshape(count, -1)
        # Cooling goes about as the root of the flux. Each of several films matters less.
        cooling = np.sqrt(np.maximum(flows, 0) / (flows.max() + 1e-300) / count)
        self._changes = np.cumsum(np.abs(np.diff(cooling, prepend=cooling[:, :1])), axis=1)

    def too_coarse(self, corners: Floats) -> Mask:
        """Of patches (2, corners, n)."""
        centers, sizes = corners.mean(axis=1), np.ptp(corners, axis=1).max(axis=0)
        coarse = np.zeros(len(sizes), bool)
        for foot, nearest, changes in zip(self._feet.T, self._nearest, self._changes, strict=True):
            offsets = centers - foot[:, None]
            angles = sizes / np.maximum(length(offsets), nearest)
            coarse |= angles > _WIDEST
            if changes[-1] > _MOST_CHANGE:
                sides = np.arctan2(offsets[1], offsets[0]) + np.array([-angles, angles]) / 2
                turns, within = np.divmod(sides + np.pi, 2 * np.pi)
                before, after = np.interp(within - np.pi, _HEADINGS, changes) + turns * changes[-1]
                coarse |= (after - before > _MOST_CHANGE) & (angles > _NARROWEST)
        return coarse
