"""Sprays as point sources (Rybicki and Mudawar; Visaria and Mudawar), with any profiles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.case.values import Nozzle
from sprayfield.geometry.cells import CellPoints, Cells
from sprayfield.geometry.conics import FAR, Conics, elliptic_cones
from sprayfield.geometry.cutting import Coarseness, cut_quadrature
from sprayfield.geometry.ellipses import Ellipses
from sprayfield.geometry.vectors import columns, dot, pick, seen_in_plan
from sprayfield.spray.mixing import Arrivals
from sprayfield.spray.pattern import LEVEL
from sprayfield.spray.rays import ConeRays, passage
from sprayfield.spray.rims import RimPoints
from sprayfield.spray.spreads import Spreads, spread_of

_GRAZING = np.radians(85)  # from the vertical; a footprint that reaches further is mostly a trace
_SMOOTH_ANGLE = 0.4  # radians, over which the flux of even a uniform spray changes
_PLAIN_ANGLE = 1.0  # that one rule spans under a full cone; it acts only on very wide ones


class Cones:
    """Spray number i has rim number i for its outer one. Inner rims follow all of those."""

    def __init__(self, nozzles: Sequence[Nozzle]) -> None:
        self.names = tuple(nozzle.name for nozzle in nozzles)
        self.eyes = np.array([(*n.position, n.height) for n in nozzles], float).reshape(-1, 3)
        self.orifices, self.heights = self.eyes[:, :2], self.eyes[:, 2]
        self.flows, self.tilts, self._azimuths = (
            np.array([getattr(nozzle, name) for nozzle in nozzles], dtype=float)
            for name in ("flow", "tilt", "azimuth")
        )
        self._rolls = np.array([nozzle.profile.turn for nozzle in nozzles])
        spreads = [spread_of(nozzle.profile, nozzle.cone_angle) for nozzle in nozzles]
        self._spreads = Spreads(spreads, self.flows)
        self._toes = np.array([(i, toe) for i, each in enumerate(spreads) for toe in each.toes])

        rims = sorted(
            (depth, spray, angles)
            for spray, spread in enumerate(spreads)
            for depth, angles in enumerate(spread.rims)
        )
        depths, self.rim_sprays = (np.array([rim[i] for rim in rims], int) for i in (0, 1))
        self._rim_angles = np.array([rim[2] for rim in rims]).reshape(-1, 2)
        self._rim_signs = np.where(depths % 2, -1.0, 1.0)
        self._inner_rims = np.full((depths.max(initial=0), len(nozzles)), -1)
        inner = np.flatnonzero(depths)
        self._inner_rims[depths[inner] - 1, self.rim_sprays[inner]] = inner
        aims = (each[self.rim_sprays] for each in (self.tilts, self._azimuths, self._rolls))
        self._cones = elliptic_cones(self._rim_angles, *aims)
        self._axes = self._cones[: len(nozzles), :, 2].T
        self._published = np.array([n.profile.published and n.lands_whole for n in nozzles], bool)
        self.as_published = bool(self._published.all())
        far_edges = self.tilts + self._spreads.half_angles[:, 0]
        self._plain = self._published & (far_edges < _GRAZING)

    @property
    def sources(self) -> Cones:
        return self

    @cached_property
    def rims(self) -> Conics:
        rims = Conics.cast(self.eyes[self.rim_sprays], self._cones)
        # Without perspective, even phases include the ends of both axes.
        rims.from_circle[np.flatnonzero(self._plain)] = self.footprints.from_circle[self._plain]
        return rims

    @cached_property
    def _outer_rims(self) -> Conics:
        return Conics(self.rims.from_circle[: len(self.names)])

    @cached_property
    def footprints(self) -> Ellipses:
        """Within the outer rims. They mean nothing where those are open."""
        ellipses = Ellipses.with_moments(*self._moments(self._unit_rims.closed))
        return ellipses.placed(self.orifices, self.heights, self._azimuths)

    @cached_property
    def _cores(self) -> Ellipses:
        """The footprints, less what grazes the plane."""
        centers, spreads = self._unit_rims.moments
        reaches = np.linalg.norm(centers, axis=1) + np.sqrt(np.abs(spreads[:, 0, 0]))
        whole = self._unit_rims.closed & (reaches < np.tan(_GRAZING))
        ellipses = Ellipses.with_moments(*self._moments(whole))
        return ellipses.placed(self.orifices, self.heights, self._azimuths)

    @cached_property
    def _unit_rims(self) -> Conics:
        """The outer ones, from one above the origin and leaning towards +x."""
        cones = elliptic_cones(self._spreads.half_angles, self.tilts, 0 * self.tilts, self._rolls)
        return Conics.cast(np.tile([0.0, 0.0, 1.0], (len(cones), 1)), cones)

    def _moments(self, whole: Mask) -> tuple[Floats, Floats]:
        """Of the unit rims. Those that are not kept whole are drawn in towards their feet."""
        centers, spreads = (each.copy() for each in self._unit_rims.moments)
        cut, phases = np.flatnonzero(~whole), np.linspace(0, 2 * np.pi, 256, endpoint=False)
        points = self._unit_rims.rim(np.repeat(cut, 256), np.tile(phases, len(cut)))
        points = points.reshape(-1, 256, 2)
        distances = np.linalg.norm(points, axis=2, keepdims=True)
        reach = np.maximum(np.tan(_GRAZING), 2 * distances.min(axis=1, keepdims=True))
        points *= reach / np.maximum(distances, reach)
        low, high = points.min(axis=1), points.max(axis=1)
        centers[cut], spreads[cut] = (low + high) / 2, np.eye(2) * (high - low)[:, None] ** 2 / 4
        return centers, spreads

    @cached_property
    def centers(self) -> Floats:
        return self._cores.centers

    @cached_property
    def radii(self) -> Floats:
        return np.sqrt(self._cores.semi_axes.prod(axis=1))

    @cached_property
    def bounds(self) -> Floats:
        return np.hstack([self._cores.index.low, self._cores.index.high])

    @cached_property
    def widths(self) -> Floats:
        """A plain footprint's minor axis; otherwise that of the finest feature near the nozzle."""
        nearest = self.heights / np.cos(np.minimum(self._near_edges, _GRAZING))
        feature = 2 * nearest * np.tan(np.minimum(self._finest_angles, np.pi / 4))
        return np.where(self._plain, 2 * self._cores.semi_axes[:, 1], feature)

    @cached_property
    def mean_fluxes(self) -> Floats:
        """Over a plain footprint; otherwise the flux that the average drop lands in."""
        fluxes = self.flows / (np.pi * self.radii**2)
        turns = np.exp(2j * np.pi * np.arange(24) / 24)
        disc = (np.sqrt((np.arange(128) + 0.5) / 128)[:, None] * turns).ravel()
        for spray in np.flatnonzero(~self._plain):
            sight = self._cones[spray] @ [disc.real, disc.imag, np.ones(len(disc))]
            cosines = 1 / np.linalg.norm(sight, axis=0)
            intensities = self._spreads.intensities(np.full(len(disc), spray), cosines)
            landing = intensities * (np.maximum(-sight[2], 1e-3) * cosines) ** 3
            mean = np.average(landing, weights=intensities * cosines**3 + 1e-300)
            fluxes[spray] = max(mean, 1e-9 * self._spreads.peaks[spray]) / self.heights[spray] ** 2
        return fluxes

    @cached_property
    def reaches(self) -> Floats:
        offsets = np.linalg.norm(self.footprints.centers - self.orifices, axis=1)
        return np.where(self._unit_rims.closed, offsets + self.footprints.semi_axes[:, 0], FAR)

    @cached_property
    def peak_fluxes(self) -> Floats:
        return self._spreads.peaks * np.cos(self._near_edges) ** 3 / self.heights**2

    @cached_property
    def sectors(self) -> Floats:
        wide, thick = self._spreads.half_angles.T
        leaning = np.minimum(self.tilts + wide - thick, np.pi / 2)
        sine = np.sin(self._finest_angles) / np.maximum(np.sin(leaning), 1e-30)
        return np.where(sine < 1, np.arcsin(np.minimum(sine, 1)), np.pi)

    @cached_property
    def thin_films(self) -> Mask:
        wide, thick = self._spreads.half_angles.T
        touched = self.tilts[self.rim_sprays] > self._rim_angles[:, 1]  # the foot is outside it
        radial = (thick < wide) | (np.bincount(self.rim_sprays, touched, len(wide)) > 0)
        return radial | self._spreads.fade

    @cached_property
    def _near_edges(self) -> Floats:
        """From the vertical, within which there is no liquid."""
        wide, thick = np.tan(self._spreads.half_angles).T
        inward = np.arctan(np.hypot(wide * np.sin(self._rolls), thick * np.cos(self._rolls)))
        return np.maximum(self.tilts - inward, 0)

    @cached_property
    def _finest_angles(self) -> Floats:
        """Half the width of each spray's thin way, of its ring, or of its peak."""
        thick = self._spreads.half_angles[:, 1]
        finest = np.minimum(thick, 2.5 * self._spreads.details)
        for inner in self._inner_rims[:1]:
            ring = 2 * (thick - self._rim_angles[inner, 1])
            finest = np.where(inner < 0, finest, np.minimum(finest, ring))
        return finest

    @cached_property
    def _floors(self) -> Floats:
        """The direct flux at the ends of the minor axis, times the height squared.

        Ours: a film keeps the far end of a tilted full cone as well supplied as those are.
        """
        offsets = np.linalg.norm(self.footprints.centers - self.orifices, axis=1)
        squared = self.heights**2 + offsets**2 + self.footprints.semi_axes[:, 1] ** 2
        return self._published * self._spreads.peaks * (self.heights**2 / squared) ** 1.5

    def rays(self, spray: Ints, headings: Floats) -> ConeRays:
        crossings = [*self._passage(spray, headings)]
        for inner in self._inner_rims[:, spray]:
            crossings += [np.where(inner < 0, np.inf, at) for at in self._passage(inner, headings)]
        ends = np.sort(crossings, axis=0) if len(self._inner_rims) else np.array(crossings)
        return ConeRays(ends[::2], ends[1::2], self._spreads, spray, headings, self._axes)

    def _passage(self, rim: Ints, headings: Floats) -> tuple[Floats, Floats]:
        if self._upright_and_round:
            return np.zeros(len(rim)), np.tan(self._rim_angles[:, 0])[rim]
        x, y, z = pick(self._into_cones, rim)
        return passage(-z, x * headings[0] + y * headings[1])

    @cached_property
    def _upright_and_round(self) -> bool:
        return not (self.tilts.any() or np.diff(self._rim_angles).any())

    @cached_property
    def _into_cones(self) -> Floats:
        """(x, y or z; u, v or w; rims)"""
        return np.ascontiguousarray(np.linalg.inv(self._cones).T)

    def arrivals(self, places: Floats, normals: Floats) -> Arrivals:
        pieces, at, normals = [], columns(places), columns(normals).T
        outer, deep = self._outer_rims, at[2].any()
        for point, spray in outer.holding(at, self.eyes.T) if deep else outer.holding(at[:2]):
            if len(self._inner_rims):
                plan = seen_in_plan(pick(at, point), pick(self.eyes.T, spray))
                wet = np.ones(len(point), bool)
                for inner in self._inner_rims[:, spray]:
                    wet ^= (inner >= 0) & (self.rims.level(inner, plan.T) < 0)
                point, spray = point[wet], spray[wet]
            some = self.arrivals_from(at.T, normals, point, spray)
            pieces.append(some if some.direct_flux.all() else some[some.direct_flux > 0])
        return Arrivals.join(pieces)

    def arrivals_from(self, places: Floats, normals: Floats, point: Ints, spray: Ints) -> Arrivals:
        """The flux of the given sprays at the given points, as if no rim stood in the way."""
        sight, outward = pick(self.eyes.T, spray) - pick(places.T, point), pick(normals.T, point)
        squared = dot(sight, sight)
        distances, intensities = np.sqrt(squared), self._spreads.peaks[spray]
        if not self._spreads.even.all():
            along = -dot(pick(self._axes, spray), sight)
            intensities = self._spreads.intensities(spray, along / distances)
        direct = intensities * np.maximum(dot(sight, outward), 0) / (squared * distances)
        floor = self._floors[spray] / sight[2] ** 2 * (outward[2] > LEVEL)
        return Arrivals(len(places), point, spray, direct, np.maximum(direct, floor))

    def rim_rays(self, count: int) -> tuple[Ints, Floats]:
        phases = 2 * np.pi * np.arange(count) / count
        circle = np.array([np.cos(phases), np.sin(phases), np.ones(count)])
        return self.rim_sprays, (self._cones @ circle).swapaxes(1, 2)

    def quadrature(self, face: Cells, too_coarse: Coarseness | None = None) -> CellPoints:
        angles = np.where(
            self._plain, _PLAIN_ANGLE, np.minimum(self._spreads.details, _SMOOTH_ANGLE)
        )
        details = angles[self.rim_sprays, None] / np.tan(self._rim_angles)
        if not len(self._toes):
            return cut_quadrature(face, self.rims, details, self._jumps, too_coarse)
        # Where liquid falls to nothing, cooling falls with an infinite slope: crowd points there.
        spray, toes = self._toes[:, 0].astype(int), self._toes[:, [1, 1]]
        cones = elliptic_cones(toes, self.tilts[spray], self._azimuths[spray], self._rolls[spray])
        rims = np.vstack([self.rims.from_circle, Conics.cast(self.eyes[spray], cones).from_circle])
        details = np.vstack([details, np.full_like(toes, np.inf)])
        return cut_quadrature(
            face, Conics(rims), details, np.pad(self._jumps, (0, len(toes))), too_coarse
        )

    def edge_points(self, face_edges: Floats, spacing: float) -> Floats:
        return self._rim_points.beside(face_edges, spacing)

    @cached_property
    def _rim_points(self) -> RimPoints:
        return RimPoints(self.rims, self._jumps)

    @property
    def _jumps(self) -> Floats:
        """Roughly what the flux gains on the way in across each rim."""
        return self._rim_signs * self.mean_fluxes[self.rim_sprays]
