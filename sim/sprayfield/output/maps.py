"""What each map of the sprayed face shows. Pillow draws it as a picture, Plotly in a report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sprayfield.arrays import Floats, Mask, Point
from sprayfield.output import shapes
from sprayfield.output.headlines import Summary, fields_note, is_best_case
from sprayfield.results.result import Layout, Maps, Result

type Stops = list[tuple[float, str]]

FOOTPRINT_COLOR = "#8893a1"
SOURCE_COLOR = "#00b374"
EDGE_COLOR = "#1d2733"
NEARLY_TIED_K = 1.0

_LIQUID_UNIT = "mL/(s·cm²)"
_PAST_CHF_BAND = 0.06  # the share of the margin's colour bar that stands for "below zero"
_ARROWS = 22  # along the face's longer side


def _stops(colors: str, start: float = 0.0) -> Stops:
    codes = [f"#{code}" for code in colors.split()]
    return list(zip(np.linspace(start, 1, len(codes)).tolist(), codes, strict=True))


# After Matplotlib's inferno and magma, and ColorBrewer's Blues, BuPu, GnBu and RdYlBu.
_HEAT = _stops("000004 1b0c41 4a0c6b 781c6d a52c60 cf4446 ed6925 fb9b06 f7d13d fcffa4")
LIT_HEAT = _stops("5a2a8a 8b2981 b73779 de4968 f7705c fe9f6d fecf92 fcfdbf")  # black hides a shape
_LIQUID = _stops("f7fbff c6dbef 6baed6 2171b5 08306b")
_TRANSFER = _stops("f7fcfd bfd3e6 8c96c6 88419d 4d004b")
_FILM = _stops("e0f3db a8ddb5 4eb3d3 2b8cbe")
_MARGIN = [(0.0, "#a50026"), (_PAST_CHF_BAND, "#a50026")]
_MARGIN += _stops("fdae61 fee090 e0f3f8 abd9e9 74add1 4575b4", _PAST_CHF_BAND)


@dataclass(frozen=True, eq=False)
class Region:
    """Tinted and outlined over a map."""

    name: str
    inside: Floats  # by pixel, from 0 to 1; its edge lies at a half
    color: str
    opacity: float = 0.4


@dataclass(frozen=True, eq=False)
class Map:
    file_stem: str
    title: str
    unit: str
    values: Floats
    colors: Stops
    span: tuple[float, float]
    caption: str = ""
    state: str = ""  # the load or time that it shows
    alarming: bool = False  # that state is not what the design would really do
    regions: Sequence[Region] = ()
    arrows: Floats | None = None  # one line with gaps


@dataclass(frozen=True)
class Marker:
    name: str
    at: Point
    color: str
    star: bool = False  # or else a diamond


def span_of(*fields: Floats) -> tuple[float, float]:
    """The range of the values, widened where they are all but equal so noise stays unseen."""
    low = min(float(np.nanmin(values)) for values in fields)
    high = max(float(np.nanmax(values)) for values in fields)
    pad = max(1e-3 * max(abs(low), abs(high), 1.0) - (high - low), 0.0) / 2
    return low - pad, high + pad


def temperature_map(values: Floats) -> Map:
    return Map("temperature", "Surface temperature", "°C", values, _HEAT, span_of(values))


def flux_map(flux_m_s: Floats, blocked: Floats | None = None) -> Map:
    flux = 100 * flux_m_s
    span = (0.0, float(np.nanmax(flux)) or 1.0)
    content = Map("flux", "Liquid flux", _LIQUID_UNIT, flux, _LIQUID, span)
    shadows = []
    if blocked is not None:
        shadows = [
            Region("In shadow", 1.0 * (blocked > 0.999), "#3b3f46", 0.6),
            Region("Partly in shadow", 1.0 * ((blocked > 0.02) & (blocked <= 0.999)), "#b98a4e"),
        ]
    regions = [each for each in shadows if each.inside.any()]
    return replace(content, state="At the nominal flows", regions=regions)


def result_maps(result: Result) -> list[Map]:
    """Maps with nothing to show, such as the margin where there is no CHF, are left out."""
    maps, layout = result.maps, result.layout
    if maps is None or layout is None:
        return []
    htc = maps.htc_W_m2K / 1e3
    transfer = Map("htc", "Heat transfer coefficient", "kW/(m²·K)", htc, _TRANSFER, span_of(htc))
    found = [temperature_map(maps.temperature_C), _margin_map(maps)]
    found += [transfer if (htc > 0).any() else None, _runoff_map(maps)]
    shown = [in_its_state(each, result) for each in found if each]
    # The layout's flux, because a transient may end with its sprays off.
    if (layout.liquid_flux_m_s > 0).any():
        shown.append(flux_map(layout.liquid_flux_m_s, layout.blocked))
    return shown


def in_its_state(content: Map, result: Result) -> Map:
    alarming = is_best_case(result) or result.summary["fields_at"] == "first_chf"
    return replace(content, state=fields_note(result), alarming=alarming)


def _margin_map(maps: Maps) -> Map | None:
    """The scale starts at dry-out, so that red means past it and nothing else."""
    margin, at_chf = maps.dryout_margin_K, maps.first_chf_margin_K
    if margin is None or not np.isfinite(margin).any():
        return None
    top = max(float(np.nanpercentile(margin, 99)), 10.0)
    span = (-top * _PAST_CHF_BAND / (1 - _PAST_CHF_BAND), top)
    caption, regions = "Red is past dry-out, and blank is unwetted.", []
    if maps.runoff_flux_m_s is not None and (maps.runoff_flux_m_s > 0).any():
        caption += " This counts run-off, for which first CHF takes no credit."
    if at_chf is not None and (at_chf < NEARLY_TIED_K).any():
        closeness = np.nan_to_num(1 - at_chf / (2 * NEARLY_TIED_K)).clip(0, 1)
        regions.append(Region("Nearly tied with first CHF", closeness, "#6a3d9a"))
        caption += f" Tinted: within {NEARLY_TIED_K:g} K of dry-out when first CHF comes."
    title = "Margin to dry-out"
    return Map("chf_margin", title, "K", margin, _MARGIN, span, caption, regions=regions)


def _runoff_map(maps: Maps) -> Map | None:
    flux, direction = maps.runoff_flux_m_s, maps.runoff_direction_deg
    if flux is None or direction is None or not (flux > 0).any():
        return None
    values = np.where(flux > 0, 100 * flux, np.nan)
    caption = "The film and the way it flows, wherever it brings more liquid than direct spray."
    content = Map("runoff", "Run-off", _LIQUID_UNIT, values, _FILM, (0.0, np.nanmax(values)))
    return replace(content, caption=caption, arrows=_arrows(maps, flux > 0, direction))


def _arrows(maps: Maps, flowing: Mask, direction_deg: Floats) -> Floats:
    """One in each square of a coarse grid that has a film, as near its middle as the film lies."""
    row, column = np.nonzero(flowing)
    at = maps.x_mm[column] + 1j * maps.y_mm[row]
    side = max(np.ptp(maps.x_mm), np.ptp(maps.y_mm)) / _ARROWS
    offset = (at - maps.x_mm.mean() - 1j * maps.y_mm.mean()) / side
    square = np.floor(offset.real) + 1j * np.floor(offset.imag)
    order = np.argsort(np.abs(offset - square - (0.5 + 0.5j)), kind="stable")
    chosen = order[np.unique(square[order], return_index=True)[1]]
    way = side * np.exp(1j * np.radians(direction_deg[row[chosen], column[chosen]]))
    shape = np.array([-0.3, 0.3, 0.1 + 0.11j, 0.3, 0.1 - 0.11j])
    points = at[chosen, None] + way[:, None] * shape
    return shapes.joined(np.stack([points.real, points.imag], axis=-1))


def chf_markers(summary: Summary) -> list[Marker]:
    markers = [
        Marker("Spray CHF", summary["spray_chf"]["at_mm"], "#ffffff"),
        Marker("First CHF", summary["first_chf"]["at_mm"], "#19e3ff", star=True),
    ]
    return [each for each in markers if each.at is not None]


def rims_name(layout: Layout) -> str:
    return "Footprints at z = 0" if layout.skin else "Footprints"


def rim_width(layout: Layout) -> float:
    """Thinner as footprints multiply, so that they never hide the map."""
    return float(np.clip(8 / np.sqrt(len(layout.footprints)), 0.25, 1.0))
