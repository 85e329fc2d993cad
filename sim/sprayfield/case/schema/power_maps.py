"""The keys of a source that takes its power from a floorplan or a grid."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from sprayfield.accounts import counted
from sprayfield.arrays import Floats, Point
from sprayfield.case.schema.grids import GridKeys
from sprayfield.case.schema.outlines import OutlineKeys, bounding_box
from sprayfield.case.schema.tiles import OVERHANG, Tiles, box_around, fitted
from sprayfield.case.values import Outline, Rectangle
from sprayfield.errors import InputError
from sprayfield.formats import units
from sprayfield.formats.document import FileName, optional, under
from sprayfield.formats.floorplans import Floorplan, PowerTrace, read_floorplan, read_power_trace
from sprayfield.formats.grids import Grid
from sprayfield.formats.grids.boxes import areas, refuse_overlap
from sprayfield.formats.text import Doubt, Inputs, naming


class PowerMapKeys(OutlineKeys, GridKeys):
    """The keys of a source whose power is spread unevenly."""

    power: units.Power | None = optional("The total power. It rescales a map.")
    floorplan: FileName | None = optional(
        "A floorplan of HotSpot, 3D-ICE or PACT, centred on `center`."
    )
    power_trace: FileName | None = optional(
        "A HotSpot or PACT trace for the floorplan. Its mean is the nominal power."
    )
    power_map: FileName | None = optional("A CSV or xlsx grid of powers or heat fluxes.")

    def build_tiles(self, hosts: Sequence[Outline], inputs: Inputs) -> Tiles | None:
        """``hosts`` are the outlines of the parts that the source may heat."""
        if not self.floorplan:
            self.refuse("power_trace", because="needs a floorplan")
        if not self.power_map:
            self.refuse(*GridKeys.model_fields, because="applies only to a power_map")
        host = bounding_box(hosts)
        if self.floorplan:
            tiles = self._from_floorplan(self.floorplan, self.center or host.center, inputs)
        elif self.power_map:
            tiles = self._from_grid(self.power_map, host, inputs)
        else:
            return None
        if self.power is not None:
            if not (total := tiles.watts.mean(axis=0).sum()):
                raise InputError("cannot rescale a map that holds nothing but zeros", "power")
            tiles = tiles._replace(watts=tiles.watts / total)
        return fitted(tiles, hosts)

    def read_plan(self, inputs: Inputs) -> tuple[Floorplan, PowerTrace | None]:
        """The floorplan, and the powers in its trace or else in its own file."""
        with under("floorplan"):
            plan = read_floorplan(inputs.open(name := self.floorplan or ""))
            inputs.question(name, *plan.doubts)
        if not self.power_trace:
            return plan, plan.trace
        with under("power_trace"):
            trace = read_power_trace(inputs.open(self.power_trace), plan.names)
            inputs.question(self.power_trace, *trace.doubts)
        return plan, trace

    def _from_floorplan(self, name: str, center: Point, inputs: Inputs) -> Tiles:
        self.refuse("size", "diameter", because="a floorplan sets its own size")
        plan, trace = self.read_plan(inputs)
        if trace:
            key = "power_trace" if self.power_trace else "floorplan"
            with under(key), naming(inputs.open(self.power_trace or name)):
                watts = plan.watts_from(trace)
        elif self.power is not None:
            watts = plan.areas[np.newaxis]
        else:
            raise InputError("is missing; a floorplan needs it, or a power", "power_trace")
        self._state_plan(name, plan, trace, inputs)
        shift = np.subtract(center, box_around(plan.bounds).center)
        return Tiles(plan.bounds + np.tile(shift, 2), watts, plan.rectangle_names)

    def _state_plan(
        self, name: str, plan: Floorplan, trace: PowerTrace | None, inputs: Inputs
    ) -> None:
        width, depth = (1e3 * length for length in box_around(plan.bounds).size)
        layout = f"{plan.program} floorplan"
        size = f"{counted(len(set(plan.owners)), 'block')} over {width:.4g} × {depth:.4g} mm"
        if trace is None:
            inputs.state(name, layout, size, left_out=plan.left_out)
            return
        mean = trace.watts.mean(axis=0).sum()
        intervals = f"{counted(len(trace.watts), 'interval')} and, on average"
        if not self.power_trace:
            inputs.state(name, layout, f"{size}, {intervals}", mean, "W", plan.left_out)
            return
        own_powers = ("its own power values",) * (plan.trace is not None)
        inputs.state(name, layout, size, left_out=plan.left_out + own_powers)
        size = f"{counted(len(trace.names), 'block')}, {intervals}"
        inputs.state(self.power_trace, f"{trace.program} trace", size, mean, "W", trace.left_out)

    def _from_grid(self, name: str, host: Rectangle, inputs: Inputs) -> Tiles:
        self.refuse("diameter", because="a power_map is a rectangle")
        grid = self.read_grid("power_map", name, self.size or host.size, inputs)
        if grid.has_coordinates:
            bounds = grid.bounds(self.size, self.center)
        else:
            bounds = grid.bounds(self.size or host.size, self.center or host.center)
        # With a total power, values of no unit are only weights.
        stated = self.kind_of_values(grid, "power", "heat flux")
        are_weights = stated is None and self.power is not None
        kind = stated or _kind_by_name(grid.name) or "power"
        unit = units.KINDS[kind].si_unit if are_weights else self.unit
        values = grid.in_si(unit, kind, self.first_row).reshape(1, -1)
        with under("power_map"), naming(inputs.open(name)):
            _check_assumed_unit(grid, bounds, host)
            inputs.question(name, *self._doubts(grid, bounds, stated))
            inputs.question(name, *self.doubts_of_title(grid, "power", "heat flux"))
            if kind == "heat flux":
                if grid.boxes is not None:
                    refuse_overlap(bounds)
                bounds = _sampled_to_the_edge(grid, bounds, host)
                values = values * areas(bounds)
        layout = f"{grid.layout} of {'weights' if are_weights else kind}"
        total = None if are_weights else values.sum()
        inputs.state(name, layout, grid.size(bounds), total, "W" * (not are_weights), grid.left_out)
        return Tiles(bounds, values)

    def _doubts(self, grid: Grid, bounds: Floats, stated: str | None) -> Iterator[Doubt]:
        """About whether the values are watts or fluxes. ``stated`` is what their unit says."""
        named, unit = _kind_by_name(grid.name), self.unit or grid.unit
        if stated is None:
            if not named and np.ptp(areas(bounds)) > 0.01 * areas(bounds).max():
                cause = (
                    "its cells differ in size, and its values may be watts or heat fluxes; "
                    'set unit = "W" or "W/cm2"'
                )
                if grid.boxes is not None or grid.name:
                    raise InputError(cause)
                yield Doubt("map_unit", cause, "they are read as watts in each cell")
            return
        if (named, stated) == ("heat flux", "power"):
            cause = f"the column '{grid.name}' is in {unit}; call it power, or give a unit per area"
            yield Doubt("map_unit", cause, "it is read as watts in each cell")


def _kind_by_name(name: str) -> str | None:
    if re.search(r"flux|density", name):
        return "heat flux"
    return "power" if re.search(r"power|watts", name) else None


def _check_assumed_unit(grid: Grid, bounds: Floats, host: Rectangle) -> None:
    """OpenROAD writes micrometres, but anyone may use its header for millimetres."""
    across = max(box_around(bounds).size)
    if grid.micrometres_assumed and across < max(host.size) / 20:
        cause = f"in OpenROAD's micrometres it is only {1e3 * across:.4g} mm across"
        raise InputError(f'{cause}; set length_unit = "um" if so, or else the right unit')


def _sampled_to_the_edge(grid: Grid, bounds: Floats, host: Rectangle) -> Floats:
    """Fluxes sampled from edge to edge of the layer have half cells at the rim."""
    if not grid.centers or grid.values[1:-1, 1:-1].sum() == grid.values.sum():
        return bounds
    spans = [float(np.ptp(axis)) for axis in grid.centers]
    if not np.allclose([*spans, *box_around(bounds).center], host.size + host.center, 0, OVERHANG):
        return bounds
    return np.clip(bounds, host.bounds[:2] * 2, host.bounds[2:] * 2)
