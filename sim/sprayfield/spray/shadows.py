"""What a solid hides from each nozzle, and where a spray's edges fall on an uneven face.

This stage needs of a pattern only its orifices and the directions of its rims.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import batches, expand
from sprayfield.geometry.conics import FAR
from sprayfield.geometry.pieces import Cuts
from sprayfield.geometry.vectors import columns, cross, dot, length, pick
from sprayfield.geometry.views import EDGE_ON, Polygons, Views
from sprayfield.spray.pattern import Pattern

_RIM_SIDES = 64
_WIDEST_PIECE = 0.4  # of a spray's narrowest half angle; a facet that looks wider is divided
_MOST_DIVISIONS = 8
_BESIDE = 1e-3  # radians from a rim, or facet widths from a shadow's edge
_PAIRS_PER_BATCH = 50_000  # of a nozzle and a facet


@dataclass(frozen=True, eq=False)
class Edges:
    """Where the liquid from some nozzle jumps: at its rims, and at the edges of its shadows."""

    cuts: Cuts
    spray: Ints
    casters: Floats  # (3, 2, n): the edge in space that each cut is the image of
    rim_side: Ints  # which of ``Shadows.rim_sides`` that is; -1 for an edge of the solid
    steps: Floats  # how far from each cut its two sides are certain to be
    divisions: Ints  # (2, facets): along each side, of those that are too large for one rule

    @property
    def rim(self) -> Ints:
        """Which of the pattern's rims each cut is on, or -1."""
        return self.rim_side // _RIM_SIDES


class Shadows:
    def __init__(self, pattern: Pattern, blockers: Polygons, depth: float) -> None:
        """``blockers`` are the solid's walls and undersides; the face lies within ``depth``."""
        self._eyes, self._blockers, self._depth = columns(pattern.eyes), blockers, depth
        self._rim_sprays, rays = pattern.rim_rays(_RIM_SIDES)
        # Widened until each polygon encloses as much as its rim does.
        axes, step = rays.mean(axis=1, keepdims=True), 2 * np.pi / _RIM_SIDES
        self._rim_rays = np.moveaxis(axes + (rays - axes) * np.sqrt(step / np.sin(step)), 2, 0)

    def lit(self, places: Floats, normals: Floats, point: Ints, spray: Ints) -> Mask:
        """For pairs of a point and a spray, whether the point can see the orifice."""
        places = pick(places.T, point)
        sight = pick(self._eyes, spray) - places
        lit = dot(sight, pick(normals.T, point)) > EDGE_ON * length(sight)
        highest = self._blockers.columns[2].max(initial=-np.inf)
        if len(low := np.flatnonzero(lit & (places[2] < highest - 1e-12 * self._depth))):
            lit[low] = ~self._far_sides.hides(spray[low], pick(places, low))
        return lit

    def edges(self, face: Polygons) -> Edges:
        whose, outlines = self._far_sides.outlines()
        whose = np.append(np.repeat(self._rim_sprays, _RIM_SIDES), whose)
        casters = np.dstack([self.rim_sides, outlines])
        eye, near = face.plan_index.overlapping(*self._boxes)
        found, fineness = [], np.zeros(len(face))
        for some in batches(np.bincount(eye, minlength=self._eyes.shape[1]), _PAIRS_PER_BATCH):
            pairs = slice(*np.searchsorted(eye, [some.start, some.stop]))
            views = Views(self._eyes, face, eye[pairs], near[pairs], facing=True)
            own = np.flatnonzero((whose >= some.start) & (whose < some.stop))
            edge, facet, ends = views.traces(whose[own], pick(casters, own))
            found.append((own[edge], facet, ends))
            distances = length(pick(face.centers.T, views.facet) - pick(self._eyes, views.eye))
            np.maximum.at(fineness, views.facet, 1 / (distances * self._half_angles[views.eye]))

        edge, facet, ends = (np.concatenate(each, axis=-1) for each in zip(*found, strict=True))
        spray, sides = whose[edge], np.where(edge < self.rim_sides.shape[2], edge, -1)
        sight = ends.mean(axis=1) - pick(self._eyes, spray)
        distances = length(sight)
        cosines = np.abs(dot(sight, pick(face.normals.T, facet))) / distances
        widths = length(np.ptp(face.columns, axis=1)) / np.sqrt(2)
        steps = _BESIDE * np.where(sides < 0, widths[facet], distances / np.maximum(cosines, 0.1))
        spans = np.array([length(end - start).max(axis=0) for start, end in _opposite_sides(face)])
        divisions = np.clip(np.ceil(spans * fineness / _WIDEST_PIECE), 1, _MOST_DIVISIONS)
        return Edges(
            Cuts(facet, ends), spray, pick(casters, edge), sides, steps, divisions.astype(int)
        )

    @cached_property
    def rim_sides(self) -> Floats:
        """The sides of every rim, drawn in space so near its orifice that all else is behind."""
        eyes, rays = self._eyes[:, self._rim_sprays, None], self._rim_rays
        corners = eyes + 0.5 * eyes[2] * rays / length(rays)
        return np.stack([corners, np.roll(corners, -1, axis=2)], axis=1).reshape(3, 2, -1)

    def planes(self, edges: Edges, places: Floats) -> tuple[Floats, Floats]:
        """The plane through each cut and its orifice: its normal, and a place's distance from it.

        The ``edges`` may be those of nozzles that stood a little differently.
        """
        casters = np.where(edges.rim_side < 0, edges.casters, pick(self.rim_sides, edges.rim_side))
        eyes = pick(self._eyes, edges.spray)
        normals = cross(casters[:, 0] - eyes, casters[:, 1] - eyes)
        normals /= length(normals)
        return normals, dot(places - eyes, normals)

    @cached_property
    def _far_sides(self) -> Views:
        pairs = self._blockers.plan_index.overlapping(*self._boxes)
        return Views(self._eyes, self._blockers, *pairs, facing=False)

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        """What each spray passes over in plan, on its way from z = 0 to the lowest face."""
        eyes, rays = self._eyes[..., None], self._outer_rays
        flat = rays[:2] / np.maximum(-rays[2], 1e-9)
        reach = eyes[:2] + np.dstack([flat * eyes[2], flat * (eyes[2] + self._depth)])
        margin = np.where((rays[2] >= 0).any(axis=1), np.inf, 0.05 * np.ptp(reach, axis=2))
        low, high = reach.min(axis=2) - margin, reach.max(axis=2) + margin
        return np.maximum(low, -FAR).T, np.minimum(high, FAR).T

    @property
    def _outer_rays(self) -> Floats:
        return self._rim_rays[:, : self._eyes.shape[1]]

    @cached_property
    def _half_angles(self) -> Floats:
        """The least of each spray's outer rim."""
        axes = self._outer_rays.mean(axis=2)
        return np.arctan(length(self._outer_rays - axes[..., None]).min(axis=1) / length(axes))


def grid(face: Polygons, divisions: Ints) -> Iterator[Cuts]:
    """The cuts that make the ``Edges.divisions``."""
    for (start, end), counts in zip(_opposite_sides(face), divisions, strict=True):
        facet, step = expand(counts - 1)
        share = (step + 1) / counts[facet]
        yield Cuts(facet, pick(start, facet) * (1 - share) + pick(end, facet) * share)


def _opposite_sides(face: Polygons) -> Iterator[tuple[Floats, Floats]]:
    """Both pairs of them, (3, 2, facets) each. A triangle has its last corner twice."""
    for start, end in (([0, -1], [1, 2]), ([0, 1], [-1, 2])):
        yield face.columns[:, start], face.columns[:, end]
