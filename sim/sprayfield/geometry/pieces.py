"""Quadrature on facets in space, for functions that jump across straight cuts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import BoxIndex
from sprayfield.geometry.cells import CellPoints, Cells
from sprayfield.geometry.clipping import clip, positive_part
from sprayfield.geometry.elements import QUAD, gauss
from sprayfield.geometry.vectors import columns, cross, dot, length, pick

_MOST_PIECES = 160  # of a facet or a division of it; further cuts, the shortest, are passed over
_SMALL_PIECE = 0.2  # of a facet's area; a smaller one gets two points a direction
_NEGLIGIBLE = 1e-7  # of a facet's size


@dataclass(frozen=True, eq=False)
class Cuts:
    facet: Ints
    ends: Floats  # (3, 2, n), within the facet

    def __getitem__(self, keep: Ints | Mask) -> Cuts:
        return Cuts(self.facet[keep], pick(self.ends, keep))

    @property
    def along(self) -> Floats:
        return self.ends[:, 1] - self.ends[:, 0]

    @staticmethod
    def join(*sets: Cuts) -> Cuts:
        facets, ends = zip(*((cuts.facet, cuts.ends) for cuts in sets), strict=True)
        return Cuts(np.concatenate(facets), np.concatenate(ends, axis=2))

    def meetings(self, least_sine: float) -> tuple[Ints, Ints, Floats]:
        """Pairs of cuts that cross or touch in a facet, and where."""
        along = self.along
        margin, plan = 0.05 * length(along), self.ends[:2]
        low, high = (plan.min(axis=1) - margin).T, (plan.max(axis=1) + margin).T
        one, other = BoxIndex(low, high).overlapping(low, high)
        paired = (one < other) & (self.facet[one] == self.facet[other])
        one, other = one[paired], other[paired]
        first, second = pick(along, one), pick(along, other)
        start = pick(self.ends[:, 0], one)
        gap, normal = pick(self.ends[:, 0], other) - start, cross(first, second)
        squared = dot(normal, normal)
        shares = np.array([dot(cross(gap, each), normal) for each in (second, first)])
        met = (np.abs(shares - squared / 2) < 0.500001 * squared).all(axis=0)
        met &= squared > least_sine**2 * dot(first, first) * dot(second, second)
        return one[met], other[met], start[:, met] + shares[0, met] / squared[met] * first[:, met]


class FlatFacets:
    """Facets in space, each with axes in its own plane."""

    def __init__(self, facets: Cells, normals: Floats) -> None:
        self._facets, corners = facets, columns(facets.corners)
        first = corners[:, 1] - corners[:, 0]
        first = first / length(first)
        self._origins = corners.mean(axis=1)
        self._axes = np.array([first, cross(normals.T, first)])
        self._outlines = self._flattened(np.arange(len(facets)), corners)
        self._plane = Cells(facets.element, self._outlines.T)

    def quadrature(self, facets: Ints, cuts: Cuts, divisions: Ints) -> CellPoints:
        """Points in space on some facets, none of whose rules straddles a cut.

        The longest cuts of each facet part it into so many ``divisions``.
        """
        chosen = np.bincount(facets, minlength=len(self._facets)) > 0
        cuts = cuts[chosen[cuts.facet]]
        chosen[cuts.facet] = False
        whole = Cells(self._facets.element, self._facets.corners[chosen]).quadrature()
        sets = [replace(whole, cell=np.flatnonzero(chosen)[whole.cell])]
        if len(cuts.facet):
            facet, quads = self._split(cuts, _MOST_PIECES * divisions)
            areas = np.abs(cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])) / 2
            shares = areas / np.bincount(facet, areas)[facet]
            for chosen, order in ((shares >= _SMALL_PIECE, 3), (shares < _SMALL_PIECE, 2)):
                chosen &= shares > _NEGLIGIBLE**2
                sets.append(self._integrate(facet[chosen], pick(quads, chosen), order))
        return CellPoints.join(*sets)

    def at(self, facet: Ints, places: Floats) -> CellPoints:
        """The points of some facets that are nearest to places (3, n) in space."""
        flat = self._flattened(facet, places[:, None])[:, 0]
        return self._in_space(facet, flat, np.zeros(len(facet)))

    def _split(self, cuts: Cuts, room: Ints) -> tuple[Ints, Floats]:
        """Each piece is halved by the longest cut within it, and hands on the others."""
        facet, piece = np.unique(cuts.facet, return_inverse=True)
        polygons, ends = pick(self._outlines, facet), self._flattened(cuts.facet, cuts.ends)
        done = []
        while len(facet):
            slack = _NEGLIGIBLE * self._plane.sizes[facet]
            lengths, longest = length(ends[:, 1] - ends[:, 0]), np.zeros(len(facet))
            np.maximum.at(longest, piece, lengths)
            knives, best = np.zeros(len(facet), int), np.flatnonzero(lengths == longest[piece])
            knives[piece[best]] = best
            cut = (longest > slack) & (room[facet] > 1)
            done.append(_as_quads(facet[~cut], pick(polygons, ~cut)))
            knife, kept = pick(ends, knives[cut]), cut[piece]
            facet, polygons, slack = facet[cut], pick(polygons, cut), slack[cut]
            piece, ends = np.cumsum(cut)[piece[kept]] - 1, pick(ends, kept)
            room = room - np.bincount(facet, minlength=len(room))

            depths = _left_of(knife, polygons, slack)
            polygons = clip(np.dstack([polygons, polygons]), np.hstack([depths, -depths]))
            depths = _left_of(pick(knife, piece), ends, slack[piece])
            depths = np.hstack([depths, -depths])
            halves = np.flatnonzero((depths > 0).any(axis=0))
            ends = positive_part(pick(ends, halves % max(len(piece), 1)), pick(depths, halves))
            piece, facet = np.append(piece, piece + len(facet))[halves], np.append(facet, facet)
        return np.concatenate([f for f, _ in done]), np.dstack([q for _, q in done])

    def _integrate(self, facet: Ints, quads: Floats, order: int) -> CellPoints:
        values, slopes, weights = _rule(order)
        quads = quads.swapaxes(1, 2)
        areas = np.abs(cross(quads @ slopes[0], quads @ slopes[1])) * weights
        places = (quads @ values).reshape(2, -1)
        return self._in_space(np.repeat(facet, len(weights)), places, areas.ravel())

    def _in_space(self, facet: Ints, places: Floats, weights: Floats) -> CellPoints:
        reference = np.clip(self._plane.pull_back(facet, places.T), 0, 1)
        if self._facets.element.simplex:
            reference /= np.maximum(reference.sum(axis=1, keepdims=True), 1)
        return CellPoints(facet, reference, self._facets.places(facet, reference), weights)

    def _flattened(self, facet: Ints, places: Floats) -> Floats:
        offsets = places - pick(self._origins, facet)[:, None]
        return np.array([dot(offsets, axis[:, None]) for axis in pick(self._axes, facet)])


@cache
def _rule(order: int) -> tuple[Floats, Floats, Floats]:
    """At a square's Gauss points: the linear basis, its slopes, and the weights."""
    line, weights = gauss(order)
    points = np.array(list(product(line, repeat=2)))
    slopes = columns(QUAD.linear.gradient(points))
    return QUAD.linear(points).T, slopes, np.outer(weights, weights).ravel()


def _left_of(lines: Floats, places: Floats, slack: Floats) -> Floats:
    """The distance of places to the left of their lines; zero within ``slack``."""
    along = lines[:, 1:] - lines[:, :1]
    distances = cross(along / length(along), places - lines[:, :1])
    return np.asarray(distances * (np.abs(distances) > slack))


def _as_quads(facet: Ints, polygons: Floats) -> tuple[Ints, Floats]:
    """A fan over each convex polygon, which is padded with its last corner."""
    width = polygons.shape[1]
    fan = np.minimum([[0, k, k + 1, k + 2] for k in range(1, width - 1, 2)], width - 1)
    quads = polygons[:, fan.T].reshape(2, 4, -1)
    real = (quads[:, 1] != quads[:, 3]).any(axis=0)
    return np.tile(facet, len(fan))[real], pick(quads, real)
