"""A validated case in SI units: metres, kelvin, watts, seconds and radians.

The highest top of the solid is the plane z = 0. A ``key`` is the path of the block
that a thing was read from, such as ``nozzles.array``; later stages name it in their errors.
"""

from __future__ import annotations

import math
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from sprayfield.accounts import Account
from sprayfield.arrays import Floats, Mask, Point
from sprayfield.case.profiles import FullCone, Profile
from sprayfield.cautions import Caution
from sprayfield.errors import InputError
from sprayfield.fluids.spec import CoolantSpec, Table
from sprayfield.formats.meshes.imported import ImportedMesh


@dataclass(frozen=True)
class Rectangle:
    center: Point
    size: Point

    @property
    def area(self) -> float:
        return self.size[0] * self.size[1]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right, top."""
        (x, y), (width, depth) = self.center, self.size
        return x - width / 2, y - depth / 2, x + width / 2, y + depth / 2

    def contains(self, points: Floats) -> Mask:
        return np.asarray((np.abs(points - self.center) <= np.array(self.size) / 2).all(axis=-1))


@dataclass(frozen=True)
class Disc:
    center: Point
    diameter: float

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return Rectangle(self.center, (self.diameter, self.diameter)).bounds

    def contains(self, points: Floats) -> Mask:
        return np.linalg.norm(points - self.center, axis=-1) <= self.diameter / 2


type Outline = Rectangle | Disc


@dataclass(frozen=True, eq=False)
class Schedule:
    """Piecewise linear in time. A repeated time is a jump; the end values hold beyond the ends."""

    times: Floats
    values: Floats  # one row per time
    period: float | None = None  # of a pulse train, which ``times`` spells out in full

    def at(self, time: float, side: Literal["left", "right"] = "right") -> Floats:
        """The value at ``time``: at a jump, the one before (left) or after (right) it."""
        after = int(np.searchsorted(self.times, time, side))
        if after in (0, len(self.times)):
            return self.values[max(after - 1, 0)]
        start, end = self.times[after - 1 : after + 1]
        share = (time - start) / (end - start)
        return self.values[after - 1] + share * (self.values[after] - self.values[after - 1])

    def shortest_interval(self, end: float) -> float:
        """Between two of its times, or from the last of them to ``end``."""
        intervals = np.diff(np.append(self.times[self.times < end], end))
        return float(intervals[intervals > 1e-9 * end].min(initial=end))


@dataclass(frozen=True)
class Material:
    name: str
    conductivity: tuple[float, float, float]
    density: float | None = None
    specific_heat: float | None = None
    conductivity_factor: Table | None = None  # against temperature; multiplies ``conductivity``


@dataclass(frozen=True)
class Fins:
    """What is left of a part that is cut into fins."""

    footprints: tuple[Rectangle, ...]  # a round pin's is the square of the same area
    width: float  # or diameter
    round: bool = False
    room: float | None = None  # the side of the square that a pin has to itself; None for walls


@dataclass(frozen=True)
class Part:
    """One body of one material. A plain layer has one part, which takes the layer's name."""

    name: str  # unique in the case
    material: Material
    outline: Outline | None  # None when the shape comes from an imported mesh
    tags: tuple[int, ...] = ()  # the imported mesh's cells that make up this part
    contact_resistance: float = 0.0  # to whatever lies above it
    key: str = field(default="", compare=False)
    thickness: float | None = None  # if lower than its layer, on whose bottom it stands
    fins: Fins | None = None

    @property
    def footprints(self) -> tuple[Outline, ...]:
        """What it covers in plan; nothing is known of a part of an imported mesh."""
        if self.fins:
            return self.fins.footprints
        return (self.outline,) if self.outline else ()


@dataclass(frozen=True)
class Layer:
    name: str
    thickness: float | None  # None in an imported 3-D mesh
    parts: tuple[Part, ...]


@dataclass(frozen=True)
class MeshSettings:
    cell_size: float | None = None  # in the plane, everywhere; replaces the automatic sizes
    cells_per_layer: int | None = None  # equal cells; replaces the automatic grading
    refinement: float = 1.0  # divides every cell size
    imported: ImportedMesh | None = None
    tolerance: float = 0.1  # kelvin
    chf_tolerance: float = 0.01
    max_unknowns: int | None = None

    @property
    def adapts(self) -> bool:
        return not (self.cell_size or self.cells_per_layer or self.refinement != 1)


@dataclass(frozen=True)
class Boundary:
    """Convection or a fixed temperature on outer faces other than the sprayed one."""

    face: Literal["back", "sides", "ledges"]  # facing down, sideways, or up but below z = 0
    parts: tuple[str, ...]  # empty for every part
    temperature: float
    htc: float | None  # None holds the face at ``temperature``
    key: str = field(default="", compare=False)


@dataclass(frozen=True, eq=False)
class PowerMap:
    """Rectangles that share a source's power."""

    bounds: Floats  # (n, 4): left, bottom, right, top
    shares: Floats  # sums to 1
    names: tuple[str, ...] = ()  # a floorplan's blocks; empty for a grid


@dataclass(frozen=True)
class Source:
    name: str
    parts: tuple[str, ...]  # the parts it heats, all in one layer
    power: float  # in a steady run, and in the steady state that a transient may start from
    shape: Outline | PowerMap | None = None  # None spreads it evenly over the whole parts
    where: Literal["bottom", "volume"] = "bottom"
    schedule: Schedule | None = None  # total watts (n,), or watts per block of the map (n, blocks)
    key: str = ""

    @property
    def scheduled_by_block(self) -> bool:
        return self.schedule is not None and self.schedule.values.ndim == 2


@dataclass(frozen=True)
class Nozzle:
    """One nozzle; arrays and tables are already expanded."""

    name: str  # unique in the case
    position: Point  # of the orifice
    height: float
    cone_angle: float
    flow: float
    tilt: float = 0.0
    azimuth: float = 0.0
    d32: float | None = None  # None: computed from ``orifice`` and ``pressure_drop``
    orifice: float | None = None
    pressure_drop: float | None = None
    schedule: Schedule | None = None  # a factor on ``flow``, constant between jumps
    key: str = ""
    profile: Profile = field(default_factory=FullCone)

    @property
    def half_depth(self) -> float:
        """The angle that the spray spans to each side of its axis, in its plane of tilt."""
        (wide, thick), turn = self.profile.rims(self.cone_angle)[0], self.profile.turn
        sides = math.tan(wide) * math.sin(turn), math.tan(thick) * math.cos(turn)
        return math.atan(math.hypot(*sides))

    @property
    def lands_whole(self) -> bool:
        """Whether its footprint is closed: none of it passes the horizon."""
        return self.tilt + self.half_depth < math.pi / 2 - 1e-7

    def must_land_whole(self, case_format: int) -> bool:
        """Format 1 has no model of a full cone that passes the horizon."""
        return case_format == 1 and self.profile.published

    def throttled(self, factor: float) -> Nozzle:
        """The same nozzle at another flow; its pressure drop goes as the flow squared."""
        drop = None if self.pressure_drop is None else self.pressure_drop * factor**2
        return replace(self, flow=self.flow * factor, pressure_drop=drop)


@dataclass(frozen=True, eq=False)
class MeasuredFlux:
    """A measured liquid flux, constant over each cell of a grid and zero outside it."""

    x_edges: Floats  # increasing
    y_edges: Floats
    flux: Floats  # (ny, nx), m3/s per m2
    d32: float | None = None
    orifice: float | None = None
    pressure_drop: float | None = None
    schedule: Schedule | None = None


@dataclass(frozen=True)
class Multipliers:
    """Factors on the published correlations, as calibration fits them."""

    single_phase: float = 1.0
    nucleate: float = 1.0
    chf: float = 1.0


@dataclass(frozen=True)
class MeasuredCurve:
    """Heat flux against wall temperature, or against its excess over saturation or the inlet."""

    table: Table
    reference: Literal["absolute", "saturation", "inlet"] = "absolute"

    @property
    def falls(self) -> bool:
        return bool((np.diff(self.table.y) < 0).any())


@runtime_checkable
class OwnLaw(Protocol):
    """A user's law, in place of the published one of its kind."""

    @property
    def kind(self) -> str: ...  # single_phase, nucleate or chf
    @property
    def name(self) -> str: ...
    @property
    def source(self) -> str: ...
    @property
    def fingerprint(self) -> str: ...  # changes when the law's values do


@dataclass(frozen=True)
class Cooling:
    correlation: str | None = None  # None: the fluid's default set
    chf: str | None = None
    unsprayed_htc: float = 0.0
    htc: float | None = None  # for ``constant``
    htc_schedule: Schedule | None = None  # for ``constant`` in a transient, W/(m2 K)
    curve: MeasuredCurve | None = None  # for ``table``
    multipliers: Multipliers = Multipliers()
    chf_rule: Literal["local-flux", "dry-out"] = "local-flux"
    runoff: bool = False
    faces: Literal["top", "exposed"] = "top"
    congestion: bool = False
    own_laws: tuple[OwnLaw, ...] = ()  # at most one of each kind

    @property
    def given(self) -> bool:
        """Whether the case itself gives the wall's law, in place of correlations."""
        return self.htc is not None or self.curve is not None

    # MPI pickles what it sends, and plain pickle cannot take a lambda or a closure.
    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"own_laws": [_pickled(law) for law in self.own_laws]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, own_laws=tuple(map(pickle.loads, state["own_laws"])))


def _pickled(law: OwnLaw) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(law))
    except (pickle.PicklingError, TypeError) as error:
        cause = f"the law '{law.name}' cannot be sent to other ranks: {error}"
        raise InputError(cause, f"cooling.own_laws.{law.kind}") from None


@dataclass(frozen=True)
class Drain:
    """Where liquid leaves the face other than over its edge."""

    position: Point
    diameter: float
    key: str = ""


@dataclass(frozen=True)
class Probe:
    name: str
    position: Point
    depth: float
    key: str = ""


@dataclass(frozen=True)
class PartLimit:
    part: str
    max_temperature: float
    key: str = field(default="", compare=False)


@dataclass(frozen=True)
class Limits:
    max_temperature: float | None = None  # anywhere in the solid
    max_surface_temperature: float | None = None
    max_spread: float | None = None
    min_chf_load_factor: float = 1.0
    parts: tuple[PartLimit, ...] = ()


@dataclass(frozen=True)
class Transient:
    duration: float
    initial_temperature: float | None  # None: start from the steady state
    tolerance: float = 0.02  # kelvin per step
    max_step: float | None = None
    frames: int = 40  # fields kept after the initial one, evenly spaced in time
    reduce: bool = True  # whether a long run may use a reduced basis


@dataclass(frozen=True)
class CaseValues:
    """Everything a run needs. ``Case`` adds the means to alter and save it."""

    name: str
    coolant: CoolantSpec
    layers: tuple[Layer, ...]
    sources: tuple[Source, ...] = ()
    nozzles: tuple[Nozzle, ...] = ()
    measured_flux: MeasuredFlux | None = None  # in place of nozzles
    cooling: Cooling = Cooling()
    boundaries: tuple[Boundary, ...] = ()
    drains: tuple[Drain, ...] = ()
    probes: tuple[Probe, ...] = ()
    limits: Limits = Limits()
    mesh: MeshSettings = MeshSettings()
    transient: Transient | None = None
    format: int = 1
    accounts: tuple[Account, ...] = ()  # of what was read from its files
    cautions: tuple[Caution, ...] = ()  # about how its files and values were read
    file: str = ""  # for messages
    folder: Path = Path()  # the document's paths are relative to it
    written: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    as_read: CaseValues | None = field(default=None, compare=False, repr=False)  # from ``written``
    input_files: tuple[Path, ...] = ()  # every file the document refers to
    input_digests: tuple[str, ...] = ()  # of their content when they were read

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(part for layer in self.layers for part in layer.parts)

    @property
    def files_read(self) -> tuple[Path, ...]:
        """The case file, if there is one, and every file that it refers to."""
        own = (self.folder / Path(self.file).name,) if self.file else ()
        return (*own, *self.input_files)

    @property
    def sprays(self) -> tuple[Nozzle | MeasuredFlux, ...]:
        return (self.measured_flux,) if self.measured_flux else self.nozzles

    @property
    def power(self) -> float:
        return sum(source.power for source in self.sources)
