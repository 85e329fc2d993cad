"""The sprayed face: its points in space, the liquid that reaches them, and their curves.

It is the only caller of the two protocols. The pattern says what arrives, and the wall law what
that liquid makes of the wall's temperature.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.boiling.choice import wall_law
from sprayfield.boiling.curves import LocalCurves
from sprayfield.boiling.wall import WetWall
from sprayfield.case import Case
from sprayfield.case.values import Drain, Nozzle
from sprayfield.cautions import Caution
from sprayfield.errors import InputError
from sprayfield.fluids.state import coolant_state
from sprayfield.geometry.cells import CellPoints, Cells
from sprayfield.geometry.cutting import Coarseness
from sprayfield.geometry.silhouette import Silhouette
from sprayfield.mesh.solid_mesh import SolidMesh
from sprayfield.parallel import Ranks
from sprayfield.simulation.relief import Relief
from sprayfield.simulation.supply import Supply
from sprayfield.spray.cautions import STEEPEST_TESTED_TILT
from sprayfield.spray.cones import Cones
from sprayfield.spray.congestion import enclosure
from sprayfield.spray.film_detail import MOST_SPRAYS, FilmDetail
from sprayfield.spray.measured import MeasuredSpray
from sprayfield.spray.mixing import Arrivals, Feed, LocalSpray
from sprayfield.spray.pattern import LEVEL, Pattern, Sources
from sprayfield.spray.runoff import Film, RunOff

_HALVINGS = 9  # of the way from a wet node to a dry one


@dataclass(frozen=True, eq=False)
class Drainage:
    """How the liquid of a layout gets away over a face."""

    sources: Sources
    silhouette: Silhouette
    depth: float
    drains: Sequence[Drain]

    @cached_property
    def runoff(self) -> RunOff:
        return RunOff(self.sources, self.silhouette, self.depth)

    @cached_property
    def enclosure(self) -> Floats:
        return enclosure(self.sources.centers, self.sources.radii, self.silhouette, self.drains)

    @cached_property
    def too_coarse(self) -> Coarseness | None:
        few = 0 < len(self.sources.orifices) <= MOST_SPRAYS
        return FilmDetail(self.sources).too_coarse if few else None


class Sprays:
    """A case's coolant, pattern and wall law, before there is a mesh for them to act on."""

    def __init__(self, case: Case, nozzles: Sequence[Nozzle] | None = None) -> None:
        self.case, nozzles = case, case.nozzles if nozzles is None else nozzles
        self.coolant = coolant_state(case.coolant) if case.coolant.fluid else None
        inlet = self.coolant.inlet.temperature if self.coolant else case.coolant.inlet_temperature
        if inlet is None:
            raise InputError("without a fluid, give inlet_temperature", "coolant")
        self.inlet, self.wall = inlet, wall_law(case, self.coolant, inlet)
        self.nozzles, measured = nozzles, case.measured_flux
        self.pattern: Pattern = MeasuredSpray(measured) if measured else Cones(nozzles)
        self.feed = Feed.nominal([measured] if measured else nozzles, self.coolant)
        if case.cooling.chf_rule == "dry-out":  # ours, to match their correlation
            slant = np.cos(np.minimum(self.pattern.tilts, STEEPEST_TESTED_TILT))
            self.feed = replace(self.feed, slant=slant)
        self.nominal = Supply.nominal(case)
        self._drainages: dict[tuple[bytes, float], Drainage] = {}

    def drainage(self, mesh: SolidMesh) -> Drainage | None:
        """The same for every mesh of one shape. None if the liquid has no way to run or to act."""
        if (sources := self.pattern.sources) is None or not self.wall.responds_to_flow:
            return None
        key = mesh.silhouette.key, round(mesh.face_depth, 12)
        found = Drainage(sources, mesh.silhouette, mesh.face_depth, self.case.drains)
        return self._drainages.setdefault(key, found)

    def curves(self, spray: LocalSpray, supply: Supply | None = None) -> LocalCurves:
        supply = supply or self.nominal
        wet, sprayed = spray.flux > 0, spray.direct_flux > 0
        if not self.wall.follows_footprints:
            wet[:] = sprayed[:] = supply.flowing
        curve = self.wall.curve(spray[wet], supply.htc)
        return LocalCurves(wet, sprayed, curve, self.case.cooling.unsprayed_htc)

    def check(self, wetting: Wetting) -> None:
        self.wall.check(wetting.spray[wetting.curves.wet])

    def typical_curves(self) -> LocalCurves:
        """One for each spray, by itself and at its mean flux; or the one of the whole face."""
        if not self.wall.follows_footprints:
            return self.curves(LocalSpray.from_sums(np.zeros((LocalSpray.SUMS, 1))))
        flux, each = self.pattern.mean_fluxes, np.arange(len(self.pattern.names))
        spray = Arrivals(len(flux), each, each, flux, flux).mix(self.feed)
        self.wall.check(spray)
        return self.curves(spray)


@dataclass(frozen=True, eq=False)
class Wetting:
    """The liquid at some sites under one supply, and the curves that it gives."""

    feed: Feed
    spray: LocalSpray
    curves: LocalCurves
    film: Film | None = None


@dataclass(frozen=True, eq=False)
class Sites:
    """Points of the sprayed face."""

    face: SprayedFace
    points: CellPoints  # in the face's facets
    places: Floats  # (n, 3)
    normals: Floats  # outward

    @cached_property
    def arrivals(self) -> Arrivals:
        return (self.face.relief or self.face.sprays.pattern).arrivals(self.places, self.normals)

    @cached_property
    def direct(self) -> Wetting:
        """At the nominal flows, without run-off."""
        return self._direct(self.face.sprays.nominal)

    @cached_property
    def nominal(self) -> Wetting:
        return self._with_runoff(self.direct, self.face.sprays.nominal)

    @property
    def curves(self) -> LocalCurves:
        return self.nominal.curves

    @property
    def level(self) -> Mask:
        return self.normals[:, 2] > LEVEL

    @cached_property
    def parts(self) -> Ints:
        """The part that each point is on."""
        mesh = self.face.mesh
        return mesh.parts[mesh.face.cell[self.points.cell]]

    def __getitem__(self, keep: Ints | Mask) -> Sites:
        return Sites(self.face, self.points[keep], self.places[keep], self.normals[keep])

    def under(self, supply: Supply) -> Wetting:
        if supply == self.face.sprays.nominal:
            return self.nominal
        return self._with_runoff(self._direct(supply), supply)

    def runoff_only_on(self, chosen: Mask) -> Wetting:
        if not chosen.any() or (film := self.nominal.film) is None:
            return self.direct
        keep = chosen[film.points]
        return self.wetted(self.direct, Film(film.points[keep], film.sums[:, keep]))

    def wetted(self, direct: Wetting, film: Film, supply: Supply | None = None) -> Wetting:
        spray = film.over(direct.spray)
        return Wetting(direct.feed, spray, self.face.sprays.curves(spray, supply), film)

    def reached_by(self, sprays: Sprays, point: Ints, spray: Ints) -> Arrivals:
        """What some sprays, perhaps moved, would bring to some points if they had no rims."""
        return sprays.pattern.arrivals_from(self.places, self.normals, point, spray)

    def check_wall_law(self) -> None:
        self.face.sprays.check(self.direct)
        if self.face.runoff and self.face.sprays.case.cooling.own_laws:
            self.face.sprays.check(self.nominal)  # a film is far thinner than any spray

    def wall_cautions(self, wetting: Wetting, excess: Floats, ranks: Ranks) -> Iterator[Caution]:
        sprays, tilt, on = self.face.sprays, np.zeros(len(self.points)), wetting.curves.sprayed
        np.maximum.at(tilt, self.arrivals.point, sprays.pattern.tilts[self.arrivals.spray])
        pressure, areas = sprays.case.coolant.pressure, self.points.weight[on]
        return sprays.wall.cautions(
            WetWall(wetting.spray[on], excess[on], tilt[on], pressure, areas, ranks)
        )

    def _direct(self, supply: Supply) -> Wetting:
        feed = self.face.feed.throttled(np.array(supply.throttles))
        spray = self.arrivals.mix(feed)
        return Wetting(feed, spray, self.face.sprays.curves(spray, supply))

    def _with_runoff(self, direct: Wetting, supply: Supply) -> Wetting:
        if self.face.runoff is None or not supply.flowing:
            return direct
        film = self.face.runoff.film(self.places, direct.feed, direct.spray.flux)
        return self.wetted(direct, film, supply)


@dataclass(frozen=True, eq=False)
class SprayedFace:
    sprays: Sprays
    mesh: SolidMesh
    kept_enclosure: Floats | None = None  # in place of that of these sprays

    @cached_property
    def relief(self) -> Relief | None:
        return None if self.mesh.is_flat else Relief(self.sprays.pattern, self.mesh)

    @cached_property
    def runoff(self) -> RunOff | None:
        drainage = self.sprays.drainage(self.mesh) if self.sprays.case.cooling.runoff else None
        return drainage.runoff if drainage else None

    @cached_property
    def enclosure(self) -> Floats:
        """Of each spray, whether or not the case allows for it."""
        if self.kept_enclosure is not None:
            return self.kept_enclosure
        drainage = self.sprays.drainage(self.mesh)
        return drainage.enclosure if drainage else np.zeros(len(self.sprays.pattern.names))

    @cached_property
    def feed(self) -> Feed:
        feed = self.sprays.feed
        return (
            replace(feed, enclosure=self.enclosure) if self.sprays.case.cooling.congestion else feed
        )

    def with_sprays(self, sprays: Sprays) -> SprayedFace:
        """For nozzles that are only nudged, and so keep their enclosures."""
        return SprayedFace(sprays, self.mesh, self.enclosure)

    def at(self, points: CellPoints) -> Sites:
        if self.relief:
            return Sites(self, points, *self.relief.places(points))
        places = np.vstack([points.position.T, np.zeros(len(points))]).T
        return Sites(self, points, places, np.broadcast_to([0.0, 0.0, 1.0], places.shape))

    def quadrature(self, facets: Ints | None = None) -> Sites:
        """A rule over some of the face's facets, or all, that straddles no jump in the liquid."""
        face = self.mesh.face_cells
        facets = np.arange(len(self.mesh.face)) if facets is None else facets
        if self.relief:
            return self.at(self.relief.quadrature(facets))
        drainage = self.sprays.drainage(self.mesh) if self.runoff else None
        cells = Cells(face.element, face.corners[facets])
        points = self.sprays.pattern.quadrature(cells, drainage.too_coarse if drainage else None)
        return self.at(replace(points, cell=facets[points.cell]))

    def extremes(self) -> Sites:
        """Where extremes are sought: the face's nodes, and beside every edge of the liquid."""
        mesh, (nodes, of_facets) = self.mesh, self.mesh.face_nodes
        if self.relief:
            edges = self.relief.beside_edges()
        else:
            spacing = float(mesh.face_cells.sizes.min()) / 3
            places = self.sprays.pattern.edge_points(mesh.face_edges, spacing)
            edges = mesh.face_cells.locate(places)[1]
        sites = self.at(CellPoints.join(nodes, edges))
        if self.runoff and len(shore := self._shore(sites.curves.wet[of_facets])):
            return self.at(CellPoints.join(sites.points, shore))
        return sites

    def _shore(self, wet: Mask) -> CellPoints:
        """Just within the edge of the run-off, given which nodes of each facet are wet."""
        mesh, mixed = self.mesh, np.flatnonzero(wet.any(axis=1) & ~wet.all(axis=1))
        facet, *ends = np.nonzero(wet[mixed, :, None] & ~wet[mixed, None, :])
        facet, (inner, outer) = mixed[facet], mesh.facet_element.nodes[ends]
        facets = mesh.in_space(mesh.face) if self.relief else mesh.face_cells

        def points(reference: Floats) -> CellPoints:
            places = facets.places(facet, reference)
            return CellPoints(facet, reference, places, np.zeros(len(facet)))

        if not len(facet):
            return points(inner)
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            within = self.at(points(middle)).curves.wet[:, None]
            inner, outer = np.where(within, middle, inner), np.where(within, outer, middle)
        shore = points(inner)
        return shore[~self.at(shore).curves.sprayed]
