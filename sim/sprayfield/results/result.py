"""What a run returns. Names carry their units; bare coordinates are in metres."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from sprayfield.arrays import Floats, Ints, Point
from sprayfield.case import Case
from sprayfield.results.display import figures_table, headlines, temperature_map
from sprayfield.results.summary import Summary


@dataclass(frozen=True, eq=False)
class WallValues:
    """The wall's state at some points of the sprayed face."""

    temperature_C: Floats
    heat_flux_W_m2: Floats
    liquid_flux_m_s: Floats  # the direct flux, m3/s per m2
    htc_W_m2K: Floats  # heat flux over the wall's excess above the inlet temperature
    chf_margin: Floats  # local CHF over the wet wall's flux: 1 at CHF, NaN where there is none
    _: KW_ONLY
    dryout_margin_K: Floats | None = None  # below the temperature of CHF; NaN where there is none
    runoff_flux_m_s: Floats | None = None  # zero where the direct spray brings more
    runoff_direction_deg: Floats | None = None  # anticlockwise from +x; NaN without run-off


@dataclass(frozen=True, eq=False)
class SurfaceField(WallValues):
    """Values at the nodes of the sprayed face's quadratic cells."""

    points: Floats  # (n, 3)
    cells: Ints  # in VTK's node order
    cell_type: str  # meshio's name: quad9 or triangle6


@dataclass(frozen=True, eq=False)
class Maps(WallValues):
    """Values at the centres of a regular grid of pixels, shaped (ny, nx); NaN off the face."""

    x_mm: Floats
    y_mm: Floats
    first_chf_margin_K: Floats | None = None  # the margin in the field of first CHF, where it is 0


@dataclass(frozen=True, eq=False)
class SolidField:
    points: Floats  # (n, 3)
    cells: Ints  # in VTK's node order
    cell_type: str  # meshio's name: hexahedron27 or tetra10
    temperature_C: Floats
    part: Ints  # per cell, an index into ``case.parts``


@dataclass(frozen=True)
class Footprint:
    """The ellipse of a spray's outer rim. One that passes the horizon has infinite axes, and its
    centre is that of what it covers of the face's bounding box."""

    name: str
    center_mm: Point
    major_mm: float  # full axes
    minor_mm: float
    azimuth_deg: float  # of the major axis
    orifice_mm: Point
    # Closed polygons (n, 2), the outer rim first, cut off a face's length beyond the face. Liquid
    # lands within an odd number of them.
    rims_mm: tuple[Floats, ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class Skin:
    """The facets on the outside of the solid, but for those of its back."""

    corners_mm: Floats  # (facets, corners, 3)
    normals: Floats
    parts: Ints
    nodes: Ints  # of the corners, among the points of a result's ``solid``


@dataclass(frozen=True, eq=False)
class Layout:
    """What can be drawn of a case without solving it."""

    footprints: tuple[Footprint, ...]
    face_edges_mm: Floats  # (n, 2, 2): the segments that bound the sprayed face
    x_mm: Floats
    y_mm: Floats
    liquid_flux_m_s: Floats  # (ny, nx); NaN off the face
    flow_on_surface_mL_s: float
    coverage: float
    cells: int
    warnings: tuple[str, ...]
    cautions: tuple[dict[str, Any], ...] = ()  # these two as in a summary
    outside_fits: tuple[dict[str, Any], ...] = ()
    blocked: Floats | None = None  # on an uneven face, the share of the liquid that shadows take
    skin: Skin | None = None  # likewise only for an uneven face


@dataclass(frozen=True, eq=False)
class BoilingCurve:
    """The local curve at the point that reaches CHF first. Pairs are (degrees C, W/m2)."""

    at_mm: Point
    wall_C: Floats
    heat_flux_W_m2: Floats
    operating: Point | None  # None without a steady state
    first_chf: Point | None
    spray_chf_W_m2: float | None  # the point CHF that the published criterion compares with
    plateau_C: float | None = None  # where the flux levels off, if that is short of dry-out
    dry_out_C: float | None = None
    without_runoff_W_m2: Floats | None = None  # the curve that first CHF takes, if it differs


@dataclass(frozen=True, eq=False)
class Frame:
    """The fields at one time, on the points of the result's ``surface``, ``solid`` and ``maps``."""

    time_s: float
    surface: WallValues
    solid_temperature_C: Floats
    map_temperature_C: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a solve found. ``summary`` is on every rank; the fields are None except on rank 0.

    The *wall's values* are the arrays ``temperature_C``, ``heat_flux_W_m2``, ``liquid_flux_m_s``,
    ``htc_W_m2K`` and ``chf_margin``.

    Attributes:
        case: The :class:`Case` that was solved.
        summary: The dictionary that becomes summary.json.
        surface: The sprayed face: ``points`` in metres, ``cells`` and ``cell_type`` as meshio
            takes them, and the wall's values at the points.
        maps: ``x_mm``, ``y_mm`` and the wall's values as images, shaped (y, x); NaN off the face.
        solid: ``points``, ``cells``, ``cell_type``, ``temperature_C`` and each cell's ``part``.
        history: A transient's history.csv, as a dictionary of arrays.
        frames: A transient's stored times, each with ``time_s``, the wall's values under
            ``surface``, and ``solid_temperature_C``.
    """

    case: Case
    summary: dict[str, Any]
    layout: Layout | None = None
    surface: SurfaceField | None = None
    solid: SolidField | None = None
    maps: Maps | None = None
    boiling_curve: BoilingCurve | None = None
    history: dict[str, Floats] | None = None  # a transient's columns, one row per step
    frames: tuple[Frame, ...] = ()
    figures: Summary | None = None  # ``summary`` with types, which a solve always gives

    def __repr__(self) -> str:
        facts = "; ".join(f"{name}: {text}" for name, text in headlines(self.summary).items())
        return f"<Result {self.case.name!r}. {facts}; Warnings: {len(self.summary['warnings'])}>"

    def _repr_html_(self) -> str:
        table, maps = figures_table(self.summary), self.maps
        if maps is None:
            return table
        return table + temperature_map(self.summary, maps.x_mm, maps.y_mm, maps.temperature_C)
