"""The pattern protocol: what arrives from each spray, and the edges where that jumps."""

from __future__ import annotations

from typing import Protocol

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.geometry.cells import CellPoints, Cells
from sprayfield.geometry.conics import Conics
from sprayfield.geometry.cutting import Coarseness
from sprayfield.geometry.ellipses import Ellipses
from sprayfield.spray.mixing import Arrivals

LEVEL = 0.999  # the least upward share of the normal of a face that counts as level


class Rays(Protocol):
    """Rays in plan from some sprays' feet. A place on one is the tangent of its angle from the
    vertical, which is its distance over the orifice's height."""

    starts: Floats  # (stretches, rays), in order: where each stretch of liquid begins
    ends: Floats  # and ends, which for an empty one is no later

    def gathered(self, ray: Ints | slice, place: Floats) -> Floats:
        """The flow per radian of heading that lands between the foot and a place."""


class Sources(Protocol):
    """Sprays that each come from a point, which run-off and congestion need."""

    orifices: Floats  # in plan
    heights: Floats

    @property
    def reaches(self) -> Floats:
        """From the foot to the footprint's furthest point, or beyond."""

    @property
    def peak_fluxes(self) -> Floats:
        """At least the highest direct flux."""

    @property
    def sectors(self) -> Floats:
        """Half the angle that its finest feature subtends at the foot, at most pi."""

    @property
    def thin_films(self) -> Mask:
        """Where a sliver of film lies by a rim, which runs along the rays or fades to nothing."""

    @property
    def centers(self) -> Floats:
        """Of the footprints, less what grazes the plane."""

    @property
    def radii(self) -> Floats:
        """Of discs that stand for those."""

    @property
    def footprints(self) -> Ellipses:
        """Within the outer rims, where they are closed."""

    def rays(self, spray: Ints, headings: Floats) -> Rays:
        """``headings`` are unit vectors: (2, rays)."""


class Pattern(Protocol):
    """Arrays have a row for each spray. Footprints are those on the plane z = 0."""

    names: tuple[str, ...]
    flows: Floats
    tilts: Floats
    eyes: Floats  # the orifices in space; none for liquid that falls straight down
    rim_sprays: Ints  # whose each rim is
    as_published: bool  # whether the published criterion of CHF applies to every spray

    @property
    def mean_fluxes(self) -> Floats: ...

    @property
    def bounds(self) -> Floats:
        """Left, bottom, right and top."""

    @property
    def widths(self) -> Floats: ...

    @property
    def rims(self) -> Conics:
        """Each nozzle's outer one, then any inner ones; none without nozzles."""

    def rim_rays(self, count: int) -> tuple[Ints, Floats]:
        """Each rim's spray, and ``count`` directions evenly spaced round it: (rims, count, 3)."""

    @property
    def sources(self) -> Sources | None: ...

    def arrivals(self, places: Floats, normals: Floats) -> Arrivals:
        """At points in space, on faces with these outward normals."""

    def arrivals_from(self, places: Floats, normals: Floats, point: Ints, spray: Ints) -> Arrivals:
        """Of the given sprays at the given points, carried on smoothly past their rims."""

    def quadrature(self, face: Cells, too_coarse: Coarseness | None = None) -> CellPoints:
        """A rule over plane cells that straddles no jump."""

    def edge_points(self, face_edges: Floats, spacing: float) -> Floats:
        """Points in plan on both sides of every jump."""
