"""A run's figures, typed. Field names are the keys of ``summary.json`` and carry their units."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

from sprayfield.accounts import Account
from sprayfield.arrays import Point
from sprayfield.cautions import Caution
from sprayfield.results.limits import Judgement

FORMAT = 1
TRANSIENT_MARGIN = "limits_min_chf_load_factor_value"  # in ``mesh_error``
_SPREADS = ("surface_spread_K", "transient_peak_spread_K")  # each has the errors of two extremes
_NOT_COLUMNS = ("nozzles", "references", "versions", "outside_fits", "inputs", "comparison")

type Status = Literal["ok", "past_chf", "no_steady_state"]
type Figure = float | None  # None where it does not exist

_IF_ANY = {"if_any": True}  # marks a key that the JSON has only in some kinds of run


@dataclass(frozen=True)
class Surface:
    min_C: Figure = None
    mean_C: Figure = None
    max_C: Figure = None
    std_K: Figure = None
    spread_K: Figure = None
    max_at_mm: Point | None = None


@dataclass(frozen=True)
class SolidPeak:
    max_C: Figure = None


@dataclass(frozen=True)
class Body:
    """A part or a source."""

    power_W: Figure = field(default=None, kw_only=True, metadata=_IF_ANY)
    max_C: Figure = None
    mean_C: Figure = None
    peak_C: Figure = field(default=None, kw_only=True, metadata=_IF_ANY)
    peak_time_s: Figure = field(default=None, kw_only=True, metadata=_IF_ANY)
    flow_mL_s: Figure = field(default=None, kw_only=True, metadata=_IF_ANY)  # that lands on it
    coverage: Figure = field(default=None, kw_only=True, metadata=_IF_ANY)
    chf_margin: Figure = field(default=None, kw_only=True, metadata=_IF_ANY)


@dataclass(frozen=True)
class FirstChf:
    load_factor: Figure = None
    power_W: Figure = None
    at_mm: Point | None = None
    depth_mm: Figure = field(default=None, kw_only=True, metadata=_IF_ANY)  # on an uneven face
    part: str | None = field(default=None, kw_only=True, metadata=_IF_ANY)
    wall_C: Figure = None
    heat_flux_W_m2: Figure = None
    nozzle: str | None = None
    time_s: Figure = None
    low_W: Figure = None  # the power, less and more by the CHF correlation's scatter
    high_W: Figure = None
    evaporation_efficiency: Figure = None
    at_saturation_bound: bool = False


@dataclass(frozen=True)
class SprayChf:
    power_W: Figure = None
    at_mm: Point | None = None
    nozzle: str | None = None
    heat_flux_W_m2: Figure = None


@dataclass(frozen=True)
class Cycle:
    period_s: float
    settled: bool
    drift_K: float
    surface_min_C: float
    surface_mean_C: float
    surface_max_C: float
    solid_max_C: float


@dataclass(frozen=True)
class TransientFigures:
    duration_s: float
    steps: int
    peak_surface_C: float
    peak_surface_time_s: float
    peak_solid_C: float
    peak_solid_time_s: float
    lowest_surface_C: float
    lowest_surface_time_s: float
    peak_heat_flux_W_m2: float
    peak_heat_flux_time_s: float
    peak_spread_K: float
    time_to_limit_s: Figure
    peak_dry_fraction: float  # of the face that is past CHF
    biot: Figure
    fourier: Figure
    energy_in_J: float
    energy_out_J: float
    energy_stored_J: float
    cycle: Cycle | None
    rejected_steps: int
    basis_fields: int = 0  # of the reduced basis, if the run used one
    basis_error_K: Figure = None  # the largest that its checks found


@dataclass(frozen=True)
class SprayFigures:
    flow_mL_s: Figure
    flow_on_surface_mL_s: Figure
    coverage: float
    evaporation_efficiency: Figure
    pumping_power_W: Figure
    runoff_heat_share: Figure  # of the heat that the face sheds


@dataclass(frozen=True)
class NozzleFigures:
    flow_mL_s: Figure
    flow_on_surface_mL_s: Figure
    d32_um: Figure
    pressure_drop_kPa: Figure
    heat_W: Figure
    spray_chf_power_W: Figure
    enclosure: Figure  # from 0 for free to 1 for enclosed


@dataclass(frozen=True)
class CorrelationNames:
    set: str
    chf: str | None
    has_chf: bool
    chf_rule: str
    runoff: bool
    congestion: bool


@dataclass(frozen=True)
class CoolantFigures:
    fluid: str | None
    inlet_C: float
    saturation_C: Figure
    subcooling_K: Figure


@dataclass(frozen=True)
class Reference:
    name: str
    source: str
    scatter: str = "not stated"


@dataclass(frozen=True)
class Departure:
    """From what some correlations were fitted on. For the fluid, the figures are None."""

    laws: tuple[str, ...]
    quantity: str
    fitted: tuple[str, ...] = ()  # the fluids
    fluid: str | None = None
    unit: str | None = None
    low: Figure = None
    high: Figure = None
    run_low: Figure = None
    run_high: Figure = None
    share: Figure = None  # of the sprayed area
    flow_percent: Figure = None  # of nominal, at which a transient leaves the range


@dataclass(frozen=True)
class Effort:
    dofs: int
    cells: int
    meshes: int = field(default=1, kw_only=True)  # that were solved on, the last being this one
    ranks: int
    seconds: float
    newton_iterations: int
    linear_iterations: int
    preconditioner: str


@dataclass(frozen=True)
class Change:
    coarse: float
    fine: float
    error: float


@dataclass(frozen=True)
class Convergence:
    dofs: tuple[int, int]
    figures: Mapping[str, Change]


@dataclass(frozen=True)
class Alternative:
    """The case with one of its model's choices changed."""

    kind: Literal["set", "chf", "congestion"]
    name: str
    status: Status | Literal["not_applicable", "failed"]
    reason: str | None = None
    within_limits: bool | None = None
    broken: tuple[str, ...] = ()  # keys of ``limits``
    first_chf_power_W: Figure = None
    first_chf_load_factor: Figure = None
    first_chf_time_s: Figure = None
    peak_solid_C: Figure = None
    peak_surface_C: Figure = None


@dataclass(frozen=True, kw_only=True)
class Summary:
    format: int = FORMAT
    name: str
    status: Status
    limits: Mapping[str, Judgement]
    within_limits: bool
    load_factor: float
    power_W: float
    heat_to_spray_W: Figure
    heat_to_boundaries_W: Figure
    energy_imbalance: Figure
    capacity_W: Figure
    face_area_mm2: float
    fields_at: Literal["load", "first_chf", "final_time"]
    first_chf: FirstChf
    spray_chf: SprayChf
    transient: TransientFigures | None = field(default=None, kw_only=True, metadata=_IF_ANY)
    surface: Surface
    solid: SolidPeak
    probes: Mapping[str, Figure]
    parts: Mapping[str, Body]
    sources: Mapping[str, Body]
    mesh_error: Mapping[str, float] = field(default_factory=dict)  # by the figures' column names
    warnings: tuple[str, ...] = field(init=False)  # the cautions as sentences
    cautions: tuple[Caution, ...]
    outside_fits: tuple[Departure, ...]
    spray: SprayFigures
    nozzles: Mapping[str, NozzleFigures]
    correlation: CorrelationNames
    coolant: CoolantFigures
    references: tuple[Reference, ...]
    inputs: tuple[Account, ...] = field(default=(), kw_only=True)
    versions: Mapping[str, str]
    solver: Effort
    convergence: Convergence | None = field(default=None, kw_only=True, metadata=_IF_ANY)
    comparison: tuple[Alternative, ...] | None = field(default=None, metadata=_IF_ANY)

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", tuple(map(str, self.cautions)))


def as_json(value: Any) -> Any:
    """Typed figures as dictionaries and lists."""
    if value is None or isinstance(value, float | str):
        return value
    if isinstance(value, Caution):
        return value.as_json()
    if is_dataclass(value):
        items = ((each, getattr(value, each.name)) for each in fields(value))
        return {f.name: as_json(v) for f, v in items if v is not None or not f.metadata}
    if isinstance(value, Mapping):
        return {name: as_json(inner) for name, inner in value.items()}
    return list(map(as_json, value)) if isinstance(value, tuple | list) else value


def is_temperature(figure: str) -> bool:
    """Whether a key of ``mesh_error`` is one that the tolerance in kelvin applies to."""
    return not figure.startswith("first_chf") and figure not in (*_SPREADS, TRANSIENT_MARGIN)


def widest(departures: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The ``outside_fits`` of several runs as one table, with the widest spans and shares."""
    merged: dict[str, dict[str, Any]] = {}
    for new in departures:
        key = repr([new[n] for n in ("laws", "quantity", "fluid", "low", "high", "flow_percent")])
        known = merged.setdefault(key, dict(new))
        if new["share"] is not None:
            for name, choose in (("run_low", min), ("run_high", max), ("share", max)):
                known[name] = choose(known[name], new[name])
    return list(merged.values())


def flatten(summary: Mapping[str, Any]) -> dict[str, Any]:
    """A summary's JSON as the columns of one CSV row, named by their paths joined with ``_``."""

    def columns(name: str, value: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(value, Mapping):
            for key, inner in value.items():
                yield from columns(f"{name}_{key}", inner)
        elif name in ("surface_max_at_mm", "first_chf_at_mm", "spray_chf_at_mm"):
            yield from zip((f"{name}_x", f"{name}_y"), value or (None, None), strict=True)
        elif name == "cautions":
            yield name, " | ".join(each["code"] for each in value)
        else:
            yield name, " | ".join(value) if name == "warnings" else value

    kept = ((name, value) for name, value in summary.items() if name not in _NOT_COLUMNS)
    return dict(column for name, value in kept for column in columns(name, value))
