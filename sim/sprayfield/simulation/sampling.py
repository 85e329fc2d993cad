"""The fields of a result, made on rank 0 from temperatures at the mesh's nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sprayfield.arrays import Floats, Point
from sprayfield.boiling.curves import LocalCurves
from sprayfield.geometry.cells import CellPoints
from sprayfield.results.conversions import celsius
from sprayfield.results.result import (
    BoilingCurve,
    Frame,
    Maps,
    Result,
    SolidField,
    SurfaceField,
    WallValues,
)
from sprayfield.results.summary import FirstChf, Summary
from sprayfield.simulation.face import Wetting
from sprayfield.simulation.layout import Raster, layout_of
from sprayfield.simulation.model import Model
from sprayfield.simulation.supply import Supply, just_before, supply_at

_CURVE_POINTS = 160


def with_fields(
    result: Result,
    model: Model,
    snapshots: Sequence[tuple[float | None, Floats]],
    at_chf: Floats | None = None,
    pictured: bool = True,
) -> Result:
    """Each snapshot is a time, None when steady, and the nodes' excess over the inlet.

    Unless it is to be ``pictured``, the result gets no maps, layout or boiling curve.
    """
    summary, problem = result.figures, model.problem
    assert summary is not None
    mesh, inlet = problem.mesh, celsius(problem.sprays.inlet)
    face_nodes, face_cells = mesh.face_nodes
    at_nodes = _WallReader(model, face_nodes)

    time, field = snapshots[-1]
    at_dry_out = summary.fields_at == "first_chf" and not summary.first_chf.at_saturation_bound
    surface = SurfaceField(
        **vars(at_nodes.values(field, time, at_dry_out)),
        points=np.pad(face_nodes.position, ((0, 0), (0, 3 - face_nodes.position.shape[1]))),
        cells=face_cells,
        cell_type=mesh.facet_element.quadratic_name,
    )
    timed = [(time, field) for time, field in snapshots if time is not None]
    result = replace(
        result,
        surface=surface,
        solid=SolidField(*mesh.nodes, mesh.element.quadratic_name, inlet + field, mesh.parts),
        frames=tuple(
            Frame(time, at_nodes.values(field, time), inlet + field, np.empty((0, 0)))
            for time, field in timed
        ),
    )
    if not pictured:
        return result

    raster = Raster.of(problem)
    at_pixels = _WallReader(model, raster.points)
    images = {
        name: raster.image(v) for name, v in vars(at_pixels.values(field, time, at_dry_out)).items()
    }
    if at_chf is not None:
        margins = at_pixels.margin_at_first_chf(at_chf, summary.first_chf.at_saturation_bound)
        images["first_chf_margin_K"] = raster.image(margins)
    spray = summary.spray
    return replace(
        result,
        layout=layout_of(problem, raster, spray.flow_on_surface_mL_s or 0.0, spray.coverage, ()),
        maps=Maps(**images, x_mm=1e3 * raster.x, y_mm=1e3 * raster.y),
        boiling_curve=_boiling_curve(model, summary, field),
        frames=tuple(
            replace(frame, map_temperature_C=raster.image(inlet + at_pixels.excess(field)))
            for frame, (_, field) in zip(result.frames, timed, strict=True)
        ),
    )


class _WallReader:
    def __init__(self, model: Model, points: CellPoints) -> None:
        problem, mesh = model.problem, model.problem.mesh
        facet_nodes = mesh.nodes[1][mesh.face.cell[:, None], mesh.nodes_within_cell(mesh.face)]
        self._problem, self._nodes = problem, facet_nodes[points.cell]
        self._basis = mesh.facet_element.quadratic(points.reference)
        self.sites = problem.face.at(points)
        self._lives_on_runoff = model.lives_on_runoff[mesh.bodies[mesh.face.cell[points.cell]]]

    @property
    def for_chf(self) -> Wetting:
        return self.sites.runoff_only_on(self._lives_on_runoff)

    def excess(self, field: Floats) -> Floats:
        return np.asarray((self._basis * field[self._nodes]).sum(axis=1))

    def values(self, field: Floats, time: float | None, at_dry_out: bool = False) -> WallValues:
        problem, excess = self._problem, self.excess(field)
        case = problem.case
        supply = Supply.nominal(case) if time is None else supply_at(case, *just_before(case, time))
        wetting = self.for_chf if at_dry_out else self.sites.under(supply)
        spray, curves = wetting.spray, wetting.curves
        flux, slope = (curves.steady if time is None else curves.transient)(excess)
        htc = np.divide(flux, excess, out=slope, where=np.abs(excess) > 1e-9)
        inlet = celsius(problem.sprays.inlet)
        runoff, direction = np.zeros(len(excess)), np.full(len(excess), np.nan)
        if film := wetting.film:
            runoff[film.points], direction[film.points] = film.flux, np.degrees(film.direction)
        return WallValues(
            inlet + excess,
            flux,
            spray.direct_flux,
            htc,
            curves.margin(excess),
            dryout_margin_K=_finite(curves.dry_excess - excess),
            runoff_flux_m_s=runoff,
            runoff_direction_deg=direction,
        )

    def margin_at_first_chf(self, field: Floats, bounded: bool) -> Floats:
        sites, coolant = self.sites, self._problem.sprays.coolant
        if bounded and coolant:
            return np.where(sites.curves.wet, coolant.subcooling - self.excess(field), np.nan)
        return _finite(self.for_chf.curves.dry_excess - self.excess(field))


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _deciding_point(model: Model, first: FirstChf, field: Floats) -> CellPoints:
    """On an uneven face, where a place in plan may be a whole riser; or else the hottest point."""
    sites = model.problem.face.extremes()
    if first.at_mm is None:
        return sites.points[_WallReader(model, sites.points).excess(field).argmax(keepdims=True)]
    distances = np.linalg.norm(1e3 * sites.places - (*first.at_mm, -(first.depth_mm or 0)), axis=1)
    near = sites[distances < distances.min() + 1e-3]  # on both sides of a crease
    return near.points[near.direct.curves.dry_excess.argmin(keepdims=True)]


def _boiling_curve(model: Model, summary: Summary, field: Floats) -> BoilingCurve | None:
    problem = model.problem
    at, inlet = summary.first_chf.at_mm or summary.surface.max_at_mm, celsius(problem.sprays.inlet)
    assert at is not None
    if problem.face.relief:
        place = _deciding_point(model, summary.first_chf, field)
    else:
        place = problem.mesh.face_cells.locate(np.array([at]) / 1e3, slack=1e-3)[1]
    if not len(place):
        return None
    here = problem.face.at(place)
    curves = here.curves
    if not curves.wet[0]:
        return None
    reader, first = _WallReader(model, place), summary.first_chf
    law = "transient" if problem.case.transient else "steady"
    judged = curves if problem.case.transient else reader.for_chf.curves

    def on(which: LocalCurves, excess: float) -> Point | None:
        if not np.isfinite(excess):
            return None
        return inlet + excess, float(getattr(which, law)(np.array([excess]))[0][0])

    working, corner = float(reader.excess(field)[0]), float(curves.curve.critical_excess[0])
    dry, judged_dry = float(curves.dry_excess[0]), float(judged.dry_excess[0])
    marks = np.array([working, corner, dry, judged_dry, *judged.curve.critical_excess])
    marks = marks[np.isfinite(marks)]
    end = max(1.15 * marks.max(), 1.0, problem.sprays.wall.known_excess)
    excess = np.unique(np.append(np.linspace(0, end, _CURVE_POINTS), marks))
    along = here[np.zeros(len(excess), int)]
    on_film = here.nominal.spray.flux[0] > here.direct.spray.flux[0] > 0
    differs = on_film and not (problem.case.transient or first.at_saturation_bound)
    direct = along.direct.curves.steady(excess)[0] if differs else None
    star = on(judged, judged_dry)
    if first.at_saturation_bound and first.wall_C is not None:
        star = on(curves, first.wall_C - inlet)
    return BoilingCurve(
        at_mm=at,
        wall_C=inlet + excess,
        heat_flux_W_m2=getattr(along.curves, law)(excess)[0],
        operating=None if summary.fields_at == "first_chf" else on(curves, working),
        first_chf=star,
        spray_chf_W_m2=summary.spray_chf.heat_flux_W_m2,
        plateau_C=inlet + corner if dry > corner + 1e-6 else None,
        dry_out_C=inlet + dry if np.isfinite(dry) else None,
        without_runoff_W_m2=direct,
    )
