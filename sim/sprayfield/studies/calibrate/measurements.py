"""A table of measured points: the conditions of each, and what was measured there."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sprayfield.accounts import counted
from sprayfield.case import Case
from sprayfield.case.schema.temperatures import too_cold
from sprayfield.errors import InputError, suggest
from sprayfield.formats.headers import REMARKS, split_header
from sprayfield.formats.tables import DataTable, open_table
from sprayfield.formats.text import Inputs
from sprayfield.mesh.sizing import MeshPlan
from sprayfield.simulation.face import Sprays
from sprayfield.simulation.problem import rule_plan
from sprayfield.studies.engine.input_tables import column_values, key_of
from sprayfield.studies.engine.scatter import scaled_source
from sprayfield.studies.engine.vary import Changes

MAX_POINTS = 2000
ZERO_CELSIUS = 273.15
CHF_FIGURE = "first_chf_power_W"

_LOADS = {"power": "power", "heat_flux": "heat flux"}
_CHF = {"chf_power": "power", "chf_heat_flux": "heat flux"}
_WALL = {"wall_temperature": "surface_mean_C", "max_wall_temperature": "surface_max_C"}
COLUMNS = ("test", *_LOADS, *_WALL, *_CHF)


class Reading(NamedTuple):
    figure: str  # the column of a summary that predicts it
    value: float  # in that column's unit


@dataclass(frozen=True)
class MeasuredPoint:
    line: int
    test: str
    changes: Changes
    power: float | None  # of all sources together; None leaves the case's
    readings: tuple[Reading, ...]
    mesh: MeshPlan = field(repr=False)  # the same for all multipliers, to keep the fit smooth

    def case(self, base: Case) -> Case:
        return _at_power(base.with_changes(self.changes) if self.changes else base, self.power)


def _at_power(case: Case, power: float | None) -> Case:
    if power is None:
        return case
    if not case.power:
        raise InputError("the case has no power to scale", "sources")
    return replace(case, sources=tuple(scaled_source(s, power / case.power) for s in case.sources))


def read_measurements(
    name: str, headers: Mapping[str, str], base: Case, inputs: Inputs
) -> list[MeasuredPoint]:
    """With ``headers``, only those columns are used, each under its new header."""
    old_names = [split_header(old)[0] for old in headers]
    whole = open_table(inputs, name, old_names or [*COLUMNS, *_thermometers(base)])
    table = renamed(whole, headers) if headers else whole
    points = read_points(table, base)
    for column in (table.columns[n] for n in _thermometers(base) if n in table.columns):
        kelvins = table.values(column.name, "temperature", allow_empty=True)
        if len(kelvins := kelvins[~np.isnan(kelvins)]):
            inputs.cautions += too_cold(
                f"{name}: {column.header}", float(kelvins.min()), base.coolant
            )
    values = counted(sum(len(point.readings) for point in points), "measured value")
    unused = [c.header for n, c in whole.columns.items() if headers and n not in old_names]
    left_out = whole.left_out + tuple(f"the column '{header}'" for header in unused)
    size = f"{counted(len(points), 'point')} with {values}"
    inputs.state(name, "table of measurements", size, left_out=left_out)
    return points


def _thermometers(base: Case) -> dict[str, str]:
    """The names of columns of temperatures, and the figure that predicts each."""
    probes = {split_header(probe.name)[0]: f"probes_{probe.name}" for probe in base.probes}
    return probes | {f"probes.{name}": figure for name, figure in probes.items()} | _WALL


def renamed(table: DataTable, headers: Mapping[str, str]) -> DataTable:
    """Only the columns in ``headers``, each under its new header."""
    columns = {}
    for old, header in headers.items():
        column = table.column(split_header(old)[0])
        name, unit = split_header(header)
        if name in columns:
            raise InputError(f"two columns are renamed to '{name}'", file=table.file)
        columns[name] = replace(column, header=header, name=name, unit=unit or column.unit)
    return replace(table, columns=columns)


def read_points(table: DataTable, base: Case) -> list[MeasuredPoint]:
    if len(table.lines) > MAX_POINTS:
        cause = f"has {len(table.lines):,} points; the limit is {MAX_POINTS:,}"
        raise InputError(cause, file=table.file)
    thermometers = _thermometers(base)
    keys = _case_keys(table, [*COLUMNS, *thermometers], base)
    overrides = {key: column_values(table, name) for name, key in keys.items()}
    kinds = dict.fromkeys(thermometers, "temperature") | _LOADS | _CHF
    present = [name for name in kinds if name in table.columns]
    values = {name: table.values(name, kinds[name], allow_empty=True) for name in present}
    tests = table.columns["test"].cells if "test" in table.columns else None

    def read_row(row: int) -> MeasuredPoint:
        cells = {name: float(v[row]) for name, v in values.items() if not math.isnan(v[row])}
        for name in (name for name, value in cells.items() if value <= 0):
            raise InputError("must be above zero", name)
        if tests and not tests[row]:
            raise InputError("is empty", "test")
        changes = {key: v[row] for key, v in overrides.items() if v[row] is not None}
        case = base.with_changes(changes)
        readings = [
            Reading(figure, round(cells[name] - ZERO_CELSIUS, 9))
            for name, figure in thermometers.items()
            if name in cells
        ]
        power = _power(cells, "power", "heat_flux", case)
        if readings and power is None and not any(key.startswith("sources") for key in changes):
            raise InputError("a temperature needs the power or heat_flux it was measured at")
        if chf := _power(cells, "chf_power", "chf_heat_flux", case):
            readings.append(Reading(CHF_FIGURE, chf))
        if not readings:
            raise InputError("has no wall_temperature, probe temperature or chf_power")
        mesh = rule_plan(Sprays(_at_power(case, power)))
        test = tests[row] if tests else ""
        return MeasuredPoint(table.lines[row], test, changes, power, tuple(readings), mesh)

    points = []
    for row in range(len(table.lines)):
        try:
            points.append(read_row(row))
        except InputError as error:
            raise table.error(str(InputError(error.cause, error.key)), row) from None
    return points


def _case_keys(table: DataTable, known: list[str], base: Case) -> dict[str, str]:
    """The case key that each remaining column sets."""
    keys = {}
    for name, column in table.columns.items():
        if name in known or name in REMARKS:
            continue
        if "." not in name or (name.startswith("probes.") and name.count(".") == 1):
            cause = f"unknown column '{column.header}'; {suggest(name, [*known, 'notes'])}"
            raise InputError(cause, file=table.file)
        keys[name] = key_of(column, base.document)
        if name.startswith("cooling.multipliers"):
            raise InputError("multipliers are fitted, not measured", keys[name], table.file)
    return keys


def _power(cells: Mapping[str, float], total: str, per_area: str, case: Case) -> float | None:
    """Watts, given as such or as a mean flux over the sprayed face."""
    if per_area not in cells:
        return cells.get(total)
    if total in cells:
        raise InputError(f"give {total} or {per_area}, not both")
    outlines = [part.outline for part in case.layers[0].parts]
    if None in outlines:
        raise InputError(f"give {total} for an imported mesh", per_area)
    return cells[per_area] * sum(outline.area for outline in outlines if outline)
