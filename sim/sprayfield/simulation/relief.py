"""A sprayed face that is not flat: where its points lie, what they can see, and its quadrature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.boxes import expand
from sprayfield.geometry.cells import CellPoints, Cells
from sprayfield.geometry.pieces import Cuts, FlatFacets
from sprayfield.geometry.vectors import dot, length, pick, seen_in_plan
from sprayfield.mesh.solid_mesh import SolidMesh
from sprayfield.spray.mixing import Arrivals
from sprayfield.spray.pattern import Pattern
from sprayfield.spray.rims import MOST_ALONG_A_RIM, WIDEST_SPACING
from sprayfield.spray.shadows import Edges, Shadows, grid

_INSET = 1e-5  # of the way to its facet's centre, so that a point on a crease is on one side of it
_SHARPEST_CORNER = 0.05  # its sine; edges that meet more gently make a sliver too thin to find
_CLOSER = 0.05  # of an edge's step, once the true rim has been found in place of its polygon
_CORNER_ROUNDS = 3
_CROWD = 12  # sprays with edges in one division of a facet; their corners are too faint to seek


@dataclass(frozen=True, eq=False)
class Relief:
    pattern: Pattern
    mesh: SolidMesh

    @cached_property
    def shadows(self) -> Shadows:
        return Shadows(self.pattern, self.mesh.blockers, self.mesh.face_depth)

    @cached_property
    def edges(self) -> Edges:
        return self.shadows.edges(self.mesh.face_polygons)

    def places(self, points: CellPoints) -> tuple[Floats, Floats]:
        """In space, with their normals."""
        face, places = self.mesh.face_polygons, points.position.T
        if len(places) == 2:
            places = self._facets.places(points.cell, points.reference).T
        places = places + _INSET * (pick(face.centers.T, points.cell) - places)
        return places.T, pick(face.normals.T, points.cell).T

    def arrivals(self, places: Floats, normals: Floats) -> Arrivals:
        arrivals = self.pattern.arrivals(places, normals)
        if not len(self.pattern.eyes):
            return arrivals
        return arrivals[self.shadows.lit(places, normals, arrivals.point, arrivals.spray)]

    def quadrature(self, facets: Ints) -> CellPoints:
        if not len(self.pattern.eyes):
            return self._under_a_map(facets)
        divisions = self.edges.divisions
        cuts = Cuts.join(self.edges.cuts, *grid(self.mesh.face_polygons, divisions))
        return self._flat.quadrature(facets, cuts, divisions.prod(axis=0))

    def beside_edges(self) -> CellPoints:
        """Points on both sides of the rims and the shadows' edges."""
        if not len(self.pattern.eyes):
            seen = self.mesh.face_cells
            edges = self.pattern.edge_points(self.mesh.face_edges, float(seen.sizes.min()) / 3)
            points = seen.locate(edges)[1]
            return replace(points, position=self.places(points)[0])
        cut, places = self._along_edges()
        one, other = (side.position.T for side in self._beside(cut, places))
        middle, step = (one + other) / 2, (one - other) / 2
        shift, scale = self._to_rim(cut, middle, step)
        found = np.abs(shift) < 1 - _CLOSER  # within the facet
        ways = (np.where(found, shift + way * scale, way) for way in (1, -1))
        kept, facet = self._distinct(cut, places, found), self.edges.cuts.facet[cut]
        sides = (self._flat.at(facet[kept], pick(middle + way * step, kept)) for way in ways)
        return CellPoints.join(*sides, self._in_corners())

    def sweeps(self, moved: Sequence[Relief]) -> tuple[list[CellPoints], Floats]:
        """Points on the two sides of each edge; and the area that the first side gains from the
        second when the nozzles are as in each of ``moved``."""
        middles = self.edges.cuts.ends.mean(axis=1)
        before = self.shadows.planes(self.edges, middles)[1]
        after = np.array([each.shadows.planes(self.edges, middles)[1] for each in moved])
        swept = (after - before) * length(self.edges.cuts.along) / self._across[1]
        return self._beside(np.arange(len(before)), middles), swept

    def _along_edges(self) -> tuple[Ints, Floats]:
        """Cuts and places on them, their ends included."""
        cuts, spray = self.edges.cuts, self.edges.spray
        lengths = length(cuts.along)
        spacing = np.maximum(WIDEST_SPACING, np.bincount(spray, lengths) / MOST_ALONG_A_RIM)
        counts = np.maximum(np.ceil(lengths / spacing[spray]), 1).astype(int)
        cut, step = expand(counts + 1)
        return cut, pick(cuts.ends[:, 0], cut) + step / counts[cut] * pick(cuts.along, cut)

    def _distinct(self, cut: Ints, places: Floats, preferred: Mask) -> Ints:
        """One place serves where an edge runs on within the same flat of a part."""
        facet, order = self.edges.cuts.facet[cut], np.argsort(~preferred, kind="stable")
        normals, parts = self.mesh.face_polygons.normals.T, self.mesh.parts[self.mesh.face.cell]
        traits = [1e8 * places, 50 * pick(normals, facet), parts[facet], self.edges.spray[cut]]
        rounded = np.rint(np.vstack(traits) + 0.123).astype(np.int64)
        keys = np.random.default_rng(0).integers(2**62, size=len(rounded)) @ rounded
        return np.sort(order[np.unique(keys[order], return_index=True)[1]])

    def _in_corners(self) -> CellPoints:
        """In the four angles where two edges meet."""
        edges, count = self.edges, len(self.pattern.eyes)
        facets = np.unique_counts(edges.cuts.facet * count + edges.spray).values // count
        crowded = np.bincount(facets, minlength=len(self.mesh.face)) > _CROWD * edges.divisions.max(
            axis=0
        )
        chosen = np.flatnonzero(~crowded[edges.cuts.facet])
        one, other, places = edges.cuts[chosen].meetings(_SHARPEST_CORNER)
        one, other = chosen[one], chosen[other]
        on_rims = np.minimum(edges.rim_side[one], edges.rim_side[other]) >= 0
        real = ~on_rims | (edges.spray[one] != edges.spray[other])  # a rim's own sides make none
        one, other, places = one[real], other[real], pick(places, real)
        first, second = pick(self._across[0], one), pick(self._across[0], other)
        cosines = dot(first, second)
        # Each of these steps away from one edge along the other.
        first, second = (
            edges.steps[cut] * (own - cosines * others) / (1 - cosines**2)
            for cut, own, others in ((one, first, second), (other, second, first))
        )
        true = places
        for _ in range(_CORNER_ROUNDS):
            shifts, scales = np.stack(
                [self._to_rim(one, true, first), self._to_rim(other, true, second)], axis=1
            )
            true = true + shifts[0] * first + shifts[1] * second
        found = (np.abs(shifts) < _CLOSER / 2).all(axis=0)
        first, second = np.where(found, scales, 1)[:, None] * [first, second]
        steps = np.hstack([first + second, first - second, second - first, -first - second])
        places = np.tile(np.where(found, true, places), 4)
        return self._flat.at(np.tile(edges.cuts.facet[one], 4), places + steps)

    def _to_rim(self, cut: Ints, places: Floats, step: Floats) -> tuple[Floats, Floats]:
        """In steps: how far the true rim is from each place, and how near to it a point may lie.

        The wall is so steep beside a rim that a whole step inside it is per cents of first CHF.
        """
        rim = self.edges.rim[cut]
        eyes = pick(self.pattern.eyes.T, self.edges.spray[cut])
        behind, ahead = (
            self.pattern.rims.level(rim, seen_in_plan(seen, eyes).T)
            for seen in (places - step, places + step)
        )
        known = (rim >= 0) & (behind != ahead)
        shift = np.divide(behind + ahead, behind - ahead, out=np.zeros(len(cut)), where=known)
        return np.clip(shift, -2, 2), np.where(known, _CLOSER, 1.0)

    @cached_property
    def _across(self) -> tuple[Floats, Floats]:
        """The way across each cut in its facet, and the sine between facet and cutting plane."""
        planes = self.shadows.planes(self.edges, self.edges.cuts.ends[:, 0])[0]
        normals = pick(self.mesh.face_polygons.normals.T, self.edges.cuts.facet)
        across = planes - dot(planes, normals) * normals
        sines = length(across)
        return across / sines, sines

    def _beside(self, cut: Ints, places: Floats) -> list[CellPoints]:
        step = pick(self.edges.steps * self._across[0], cut)
        return [self._flat.at(self.edges.cuts.facet[cut], places + way * step) for way in (1, -1)]

    @cached_property
    def _facets(self) -> Cells:
        return Cells(self.mesh.facet_element, self.mesh.face_polygons.corners)

    @cached_property
    def _flat(self) -> FlatFacets:
        return FlatFacets(self._facets, self.mesh.face_polygons.normals)

    def _under_a_map(self, facets: Ints) -> CellPoints:
        """A measured flux falls straight down, so it jumps only on what is seen from above."""
        face, element = self.mesh.face_polygons, self.mesh.facet_element
        seen = facets < len(self.mesh.face_cells)
        floors = self.pattern.quadrature(Cells(element, face.corners[facets[seen], :, :2]))
        cell = facets[seen][floors.cell]
        floors = replace(floors, cell=cell, weight=floors.weight / face.normals[cell, 2])
        walls = Cells(element, face.corners[facets[~seen]]).quadrature()
        return CellPoints.join(
            replace(floors, position=self.places(floors)[0]),
            replace(walls, cell=facets[~seen][walls.cell]),
        )
