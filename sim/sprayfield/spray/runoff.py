"""Run-off: liquid keeps moving away from the point below its orifice. The model is ours.

Along the ray in plan from a nozzle's foot, F is the mean direct flux between where its liquid first
meets the solid and the point. The film's flux is 0.2 |sum(F e)|, over the nozzles and their rays'
unit vectors e, so opposed films cancel.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import batches, expand, run_starts
from sprayfield.geometry.far_field import FarField
from sprayfield.geometry.silhouette import Silhouette
from sprayfield.geometry.vectors import columns, dot, length, pick
from sprayfield.spray.mixing import Feed, LocalSpray
from sprayfield.spray.pattern import Rays, Sources

# If the mean h over any disc goes as its mean flux to the m, the ring at its edge has (1 - m) of
# that h: the same law at (1 - m)^(1/m) of the flux, which is 0.18 to 0.21 for our exponents.
FILM_SHARE = 0.2
CHANNELS = 7  # the two components of sum(F e), sum(F), and F times each of the feed's weights
_MOST_SUMMED_EXACTLY = 48  # nozzles
_PAIRS_PER_BATCH = 20_000  # few enough to stay in the cache
_ON_EDGE = 1e-9  # of the face's size
_ASKEW = np.array([[0.03], [0.07]])  # decides for a foot where two islands touch


@dataclass(frozen=True, eq=False)
class Film:
    """At the points where it brings more liquid than the direct spray does."""

    points: Ints
    sums: Floats  # (CHANNELS, points)

    @property
    def flux(self) -> Floats:
        return FILM_SHARE * length(self.sums[:2])

    @property
    def direction(self) -> Floats:
        return np.arctan2(self.sums[1], self.sums[0])

    def over(self, direct: LocalSpray) -> LocalSpray:
        """The film takes the direct spray's place in the curve."""
        flux, (per_d32, orifice, drop, enclosure) = self.flux, self.sums[3:] / self.sums[2]
        film = LocalSpray(
            flux, direct.direct_flux[self.points], 1 / per_d32, orifice, drop, flux, enclosure
        )
        return direct.overlaid(self.points, film)


class RunOff:
    def __init__(self, sources: Sources, face: Silhouette, depth: float = 0.0) -> None:
        """``depth`` is that of the face's lowest point."""
        self._sources, self._face, count = sources, face, len(sources.orifices)
        self._reaches = sources.reaches * (1 + depth / sources.heights)
        self._feet, slack = columns(sources.orifices), _ON_EDGE * face.size
        # A foot on the edge counts as on the face, so its rays start a hair within.
        spray, segments = face.near(sources.orifices, np.full(count, slack))
        touched = np.abs(face.inset(segments, pick(self._feet, spray))) <= slack
        inward = (pick(face.inward, segments) + _ASKEW) * touched
        hairs = np.array([np.bincount(spray, each, count) for each in inward])
        self._origins = self._feet + 10 * slack * hairs
        self._on_face = face.holds(self._origins.T)
        # Only the segments within a spray's reach bear on how much of its liquid lands.
        spray, segments = face.near(sources.orifices, self._reaches)
        entering = face.inset(segments, pick(self._origins, spray)) < 0
        # On a convex face, a ray to a point of it can only have come in, and only from outside.
        matters = entering | (not face.convex)
        self._segments, self._signs = segments[matters], np.where(entering[matters], 1, -1)
        self._counts = np.bincount(spray[matters], minlength=count)

    def film(self, places: Floats, feed: Feed, direct_flux: Floats) -> Film:
        many = len(self._reaches) > _MOST_SUMMED_EXACTLY
        summed = self._summed_in_boxes if many else self._summed_exactly
        film = summed(columns(places), feed, direct_flux)
        # Where opposed films cancel, what is left is rounding error.
        acts = film.flux > np.maximum(direct_flux[film.points], 1e-9 * np.abs(film.sums[2]))
        acts &= ~(film.sums[2:] < 0).any(axis=0) & (film.sums[2] > 0)
        return Film(film.points[acts], pick(film.sums, acts))

    def _summed_exactly(self, places: Floats, feed: Feed, direct_flux: Floats) -> Film:
        # Most sprayed points need no sum at all: F is at most the peak flux, thinned with distance.
        most, peaks = np.zeros(len(direct_flux)), self._sources.peak_fluxes * feed.throttle
        for foot, reach, peak in zip(self._feet.T, self._reaches, peaks, strict=True):
            offsets = places[:2] - foot[:, None]
            most += peak * reach**2 / np.maximum(dot(offsets, offsets), reach**2)
        points = np.flatnonzero(FILM_SHARE * most > direct_flux)
        count, places = len(peaks), pick(places, points)
        sums, weights = np.empty((CHANNELS, len(points))), np.vstack([np.ones(count), feed.weights])
        for some in batches(np.full(len(points), count), _PAIRS_PER_BATCH):
            size = some.stop - some.start
            spray = np.repeat(np.arange(count), size)
            flux, headings = self._means(np.tile(places[:, some], count), spray)
            sums[:2, some] = feed.throttle @ (flux * headings).reshape(2, count, size)
            sums[2:, some] = (weights * feed.throttle) @ flux.reshape(count, size)
        return Film(points, sums)

    def _summed_in_boxes(self, places: Floats, feed: Feed, direct_flux: Floats) -> Film:
        sources, reaches, (low, high) = self._sources, self._reaches, self._face.bounds
        side = float((high - low).max())
        spacing = math.sqrt((high - low).prod() / len(reaches))
        levels = int(np.clip(math.ceil(math.log2(side / spacing)) + 1, 3, 9))
        angles = 0.35 * np.minimum(sources.sectors, 1)
        split = FarField(low, side, levels, sources.orifices, reaches, angles).split(
            places[:2].T,
            lambda plan, spray: self.terms(np.vstack([plan.T, np.zeros(len(plan))]).T, spray, feed),
            CHANNELS,
        )
        near, sums = split.pair_source, split.far
        thinning = np.minimum(reaches[near] / np.maximum(split.gaps, 1e-30), 1) ** 2
        peaks = (sources.peak_fluxes * feed.throttle)[near] * thinning
        most = np.bincount(split.pair_box, peaks, split.box.max(initial=0) + 1)[split.box]
        points = np.flatnonzero(FILM_SHARE * (most + length(sums[:2])) > direct_flux)
        for point, spray in split.near_pairs(points):
            first = np.flatnonzero(run_starts(point))
            if len(first):
                terms = self.terms(pick(places, point).T, spray, feed)
                sums[:, point[first]] += np.add.reduceat(terms, first, axis=1)
        return Film(points, pick(sums, points))

    def terms(self, places: Floats, spray: Ints, feed: Feed) -> Floats:
        """What each spray adds to the film's sums at its place: (CHANNELS, pairs)."""
        flux, headings = self._means(columns(places), spray)
        terms = np.vstack([headings, np.ones(len(spray)), pick(feed.weights, spray)])
        terms *= flux * feed.throttle[spray]
        return terms

    def _means(self, places: Floats, spray: Ints) -> tuple[Floats, Floats]:
        """F and e, for pairs of a place (3, pairs) and a spray at its nominal flow."""
        offsets = places[:2] - pick(self._feet, spray)
        distance = np.maximum(length(offsets), 1e-15)
        headings, height = offsets / distance, self._sources.heights[spray] - places[2]
        # From here on, a place on a ray is the tangent of its angle from the vertical.
        rays, here = self._sources.rays(spray, headings), distance / height
        on_face, gathered = self._on_face[spray], rays.gathered(slice(None), here)
        ray, at, signs = self._crossings(spray, headings, distance)
        at /= height[ray]
        landed = gathered * on_face
        if len(ray):
            landed += np.bincount(ray, signs * (gathered[ray] - rays.gathered(ray, at)), len(spray))
        first = _first_on_face(rays, on_face, ray, at, signs)
        sector = height**2 * (here - first) * (here + first) / 2
        flux = np.divide(
            landed, sector, out=np.zeros(len(spray)), where=(landed > 0) & (sector > 0)
        )
        return flux, headings

    def _crossings(
        self, spray: Ints, headings: Floats, distance: Floats
    ) -> tuple[Ints, Floats, Ints]:
        """Of the edge, within a distance: the ray, how far along, and 1 for in or -1 for out."""
        found: list[tuple[Ints, Floats, Ints]] = [(np.empty(0, int), np.empty(0), np.empty(0, int))]
        counts, starts = self._counts[spray], np.cumsum(self._counts) - self._counts
        for some in batches(counts, _PAIRS_PER_BATCH) if counts.any() else ():
            ray, offset = expand(counts[some])
            ray += some.start
            entry, origins = starts[spray[ray]] + offset, pick(self._origins, spray[ray])
            at = self._face.crossings(self._segments[entry], origins, pick(headings, ray))
            on_way = np.flatnonzero(at < distance[ray] * (1 - 1e-9))
            found.append((ray[on_way], at[on_way], self._signs[entry[on_way]]))
        ray, at, signs = map(np.concatenate, zip(*found, strict=True))
        # The hair by which a foot on the edge was moved is no face for liquid to land on.
        return ray, at * (at > 1e3 * _ON_EDGE * self._face.size), signs


def _first_on_face(rays: Rays, foot_on_face: Mask, ray: Ints, at: Floats, signs: Ints) -> Floats:
    """Where each ray first has both liquid and the face under it."""
    first = np.full(len(foot_on_face), np.inf)
    for starts, ends in zip(rays.starts, rays.ends, strict=True):
        later, on_face = at > starts[ray], foot_on_face
        if not later.all():
            on_face = foot_on_face + np.bincount(ray, signs * ~later, len(first)) > 0
        np.minimum(first, starts, out=first, where=on_face & (starts < ends))
        entry = later & (signs > 0) & (at < ends[ray])
        np.minimum.at(first, ray[entry], at[entry])
    return first
