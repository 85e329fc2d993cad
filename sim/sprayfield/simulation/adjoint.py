"""Adjoint gradients of a steady field's measures with respect to every nozzle's settings.

One linear solve gives a measure's response to a change of heat flux anywhere on the face. A nozzle
changes that flux smoothly within its footprint, by a jump where its rim moves, through its run-off,
and by hemming in its neighbours. All are differenced locally, in formulas that cost no solve.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.boiling.curves import LocalCurves
from sprayfield.conduction.linear import Jacobian
from sprayfield.parallel import add_up
from sprayfield.simulation.face import SprayedFace, Sprays, Wetting
from sprayfield.simulation.model import Model, Samples
from sprayfield.simulation.relief import Relief
from sprayfield.spray.adjustments import settings_of, with_settings
from sprayfield.spray.congestion import enclosure
from sprayfield.spray.mixing import LocalSpray
from sprayfield.spray.rims import rim_quadrature
from sprayfield.spray.runoff import CHANNELS, Film, RunOff

_NUDGE = 1e-6
_FILM_NUDGE = 2e-3  # a film's edge is a square root, whose slope at a point says little
_BESIDE_RIM = 1e-7  # of a radius
_ADJOINT_REDUCTION = 1e-4

type Density = Callable[[Floats, LocalCurves], Floats]  # of the wall's excess and its curves
type WallFlux = Callable[[LocalCurves, Floats], tuple[Floats, Floats]]


def adjoint_of(model: Model, jacobian: Jacobian, response: Floats) -> Floats:
    """``response`` is a measure's derivative by the field."""
    return model.equation.linear.solve(jacobian, response, _ADJOINT_REDUCTION, transposed=True)


@dataclass(frozen=True, eq=False)
class _RimSide:
    nozzle: Ints
    samples: Samples
    swept_areas: Floats  # (settings, points): what this side gains per unit of each setting


class Sensitivity:
    def __init__(
        self, model: Model, wetting: Callable[[Samples], Wetting], flux: WallFlux, bores: bool
    ) -> None:
        """The field is one that was solved with the law ``flux`` under that ``wetting``.

        With ``bores``, the orifice's area over its present one is a further setting.
        """
        self._model, self._wetting, self._flux, self._bore = model, wetting, flux, [1.0] * bores
        scales = [[n.height] * 3 + [1, 1, n.flow, *self._bore] for n in model.case.nozzles]
        self._scales = np.array(scales).T
        self._nudges, self._nudged = _NUDGE * self._scales, self._moved(_NUDGE)

    def gradient(self, field: Floats, adjoint: Floats, density: Density | None = None) -> Floats:
        """Of the measure that ``adjoint`` belongs to: (nozzles, settings).

        If the measure also depends on the sprays directly, it does so through the integral of
        ``density`` over the face.
        """
        model, count = self._model, len(self._model.case.nozzles)

        def on(samples: Samples) -> Callable[[LocalCurves], Floats]:
            excess, weight = samples.values @ field, samples.values @ adjoint
            return lambda curves: (
                (density(excess, curves) if density else 0) - weight * self._flux(curves, excess)[0]
            )

        face, arrivals, integrand = model.face, model.face.sites.arrivals, on(model.face)
        wetting = self._wetting(face)
        base = integrand(wetting.curves)
        # By each of the sums over the sprays, at the points where that sum decides the curve.
        slopes = np.zeros((LocalSpray.SUMS + CHANNELS, len(base)))
        for term, nudge, curves in self._nudged_curves:
            slopes[term] = face.points.weight * (integrand(curves) - base) / nudge
        direct = slopes[: LocalSpray.SUMS, arrivals.point]
        within = np.einsum("sta,ta->sa", self._term_slopes, direct)
        gradient = np.array([np.bincount(arrivals.spray, each, count) for each in within], float)
        by_enclosure = np.bincount(arrivals.spray, direct[-1] * arrivals.flux, count).astype(float)
        for side in self._rim_sides:
            across = side.swept_areas * on(side.samples)(self._wetting(side.samples).curves)
            gradient += [np.bincount(side.nozzle, each, count) for each in across]
        if film := wetting.film:
            self._add_film(film, slopes[LocalSpray.SUMS :, film.points], gradient, by_enclosure)
            sources = model.sprays.pattern.sources
            assert sources is not None
            for nozzle in np.flatnonzero(sources.thin_films).tolist():
                gradient[:, nozzle] = self._resampled(nozzle, on)
        gradient = add_up(model.comm, gradient)
        if model.case.cooling.congestion:
            gradient += self._enclosure_slopes @ add_up(model.comm, by_enclosure)
        return gradient.T

    def of_liquid(self, density: Callable[[Floats], Floats]) -> Floats:
        """The gradient of the integral of a function of the direct spray's effective flux."""
        sites, count = self._model.face.sites, len(self._model.case.nozzles)
        arrivals, flux = sites.arrivals, sites.direct.spray.flux
        change = sites.points.weight * (density(flux * (1 + _NUDGE)) - density(flux))
        within = self._term_slopes[:, 0] * change[arrivals.point] / (_NUDGE * flux[arrivals.point])
        gradient = np.array([np.bincount(arrivals.spray, each, count) for each in within], float)
        for side in self._rim_sides:
            across = side.swept_areas * density(side.samples.sites.direct.spray.flux)
            gradient += [np.bincount(side.nozzle, each, count) for each in across]
        return add_up(self._model.comm, gradient).T

    def _moved(self, step: float) -> list[SprayedFace]:
        """For each setting, the face with that one changed in every nozzle."""
        case, face = self._model.case, self._model.problem.face
        settings = np.array([settings_of(nozzle) + self._bore for nozzle in case.nozzles])
        faces = []
        for direction, scales in zip(np.eye(len(self._scales)), self._scales, strict=True):
            moved = map(with_settings, case.nozzles, settings + step * np.outer(scales, direction))
            faces.append(face.with_sprays(Sprays(case, list(moved))))
        return faces

    def _resampled(
        self, nozzle: int, on: Callable[[Samples], Callable[[LocalCurves], Floats]]
    ) -> Floats:
        """One nozzle's gradient, from the whole integral taken afresh in the same field.

        Fixed points would miss a sliver of film beside its rim.
        """
        model, face, nozzles = self._model, self._model.problem.face, list(self._model.case.nozzles)
        own = np.flatnonzero(model.space.owns(face.mesh.face.cell))

        def integral(moved: SprayedFace) -> float:
            nozzles[nozzle] = moved.sprays.nozzles[nozzle]
            samples = model.sample(face.with_sprays(Sprays(model.case, nozzles)).quadrature(own))
            return float(samples.points.weight @ on(samples)(self._wetting(samples).curves))

        changes = [integral(more) - integral(less) for more, less in self._film_sides]
        return np.array(changes) / (2 * _FILM_NUDGE * self._scales[:, nozzle])

    @cached_property
    def _film_sides(self) -> list[tuple[SprayedFace, SprayedFace]]:
        return list(zip(self._moved(_FILM_NUDGE), self._moved(-_FILM_NUDGE), strict=True))

    def _add_film(self, film: Film, slopes: Floats, gradient: Floats, by_enclosure: Floats) -> None:
        face, places = self._model.problem.face, self._model.face.sites.places[film.points]

        def effect(moved: SprayedFace, nozzle: int) -> Floats:
            assert isinstance(moved.runoff, RunOff)
            terms = moved.runoff.terms(places, np.full(len(places), nozzle), moved.feed)
            return np.nan_to_num(terms)

        for nozzle in range(gradient.shape[1]):
            by_enclosure[nozzle] += effect(face, nozzle)[2] @ slopes[-1]
            for setting, (more, less) in enumerate(self._film_sides):
                change = (slopes * (effect(more, nozzle) - effect(less, nozzle))).sum()
                gradient[setting, nozzle] += change / (
                    2 * _FILM_NUDGE * self._scales[setting, nozzle]
                )

    @cached_property
    def _term_slopes(self) -> Floats:
        """How each arrival's terms change with its nozzle's settings."""
        sites = self._model.face.sites
        arrivals = sites.arrivals
        terms = [
            [*sites.reached_by(each.sprays, arrivals.point, arrivals.spray).terms(each.feed)]
            for each in self._nudged
        ]
        change = np.nan_to_num(np.array(terms) - [*arrivals.terms(sites.face.feed)])
        return change / self._nudges[:, None, arrivals.spray]

    @cached_property
    def _nudged_curves(self) -> list[tuple[int, Floats, LocalCurves]]:
        """The face's curves with each sum over the sprays nudged in turn; the film's come last."""
        model, wetting = self._model, self._wetting(self._model.face)
        film = wetting.film or Film(np.empty(0, int), np.empty((CHANNELS, 0)))
        sums, nudged = model.face.sites.arrivals.sums(wetting.feed), []
        both = np.vstack([sums, np.zeros((CHANNELS, sums.shape[1]))])
        both[LocalSpray.SUMS :, film.points] = film.sums
        sizes = np.abs(both)
        # These may be zero where they matter: the enclosures, and a component of the film.
        sizes[[LocalSpray.SUMS - 1, -1]] = (
            sizes[[0, LocalSpray.SUMS + 2]] * model.case.cooling.congestion
        )
        sizes[LocalSpray.SUMS : LocalSpray.SUMS + 2] = np.hypot(
            *both[LocalSpray.SUMS : LocalSpray.SUMS + 2]
        )
        sizes[1] = 0  # the direct flux enters no correlation
        for term in np.flatnonzero((sizes > 0).any(axis=1)).tolist():
            changed = both.copy()
            changed[term] += _NUDGE * sizes[term]
            spray = LocalSpray.from_sums(changed[: LocalSpray.SUMS])
            spray = replace(film, sums=changed[LocalSpray.SUMS :, film.points]).over(spray)
            nudge = np.where(sizes[term] > 0, _NUDGE * sizes[term], np.inf)
            nudged.append((term, nudge, model.sprays.curves(spray)))
        return nudged

    @cached_property
    def _rim_sides(self) -> list[_RimSide]:
        if relief := self._model.problem.face.relief:
            return self._edge_sides(relief)
        model, mesh, rims = self._model, self._model.problem.mesh, self._model.sprays.pattern.rims
        rim, phase, length = rim_quadrature(rims, mesh.face_edges)
        on_rim, nozzle = rims.rim(rim, phase), model.sprays.pattern.rim_sprays[rim]
        gaps = [each.sprays.pattern.rims.beyond_rim(rim, on_rim) for each in self._nudged]
        swept = (rims.beyond_rim(rim, on_rim) - gaps) * length / self._nudges[:, nozzle]
        found, points = mesh.face_cells.locate(on_rim)
        own = model.space.owns(mesh.face.cell[points.cell])
        points, kept = points[own], found[own]
        sides = []
        for outward in (-1, 1):
            beside = rims.rim(rim[kept], phase[kept], 1 + outward * _BESIDE_RIM)
            samples = model.sample(model.problem.face.at(replace(points, position=beside)))
            sides.append(_RimSide(nozzle[kept], samples, -outward * swept[:, kept]))
        return sides

    def _edge_sides(self, relief: Relief) -> list[_RimSide]:
        """On an uneven face the edges of shadows move too."""
        model, face, nozzle = self._model, self._model.problem.face, relief.edges.spray
        points, swept = relief.sweeps([each.relief for each in self._nudged if each.relief])
        own = model.space.owns(face.mesh.face.cell[points[0].cell])
        sides, nozzle = [face.at(each[own]) for each in points], nozzle[own]
        # An edge that is itself in shadow does nothing, and edges that coincide share their jump.
        count = len(model.case.nozzles)
        one, other = (each.arrivals.point * count + each.arrivals.spray for each in sides)
        changes = np.setxor1d(one, other)
        acts = np.isin(np.arange(len(nozzle)) * count + nozzle, changes)
        shares = acts / np.maximum(np.bincount(changes // count, minlength=len(nozzle)), 1)
        swept = swept[:, own] * shares / self._nudges[:, nozzle]
        return [
            _RimSide(nozzle, model.sample(sites), sign * swept)
            for sites, sign in zip(sides, (1, -1), strict=True)
        ]

    @cached_property
    def _enclosure_slopes(self) -> Floats:
        """(settings, nozzle that moves, nozzle that is enclosed)"""
        face, sources = self._model.problem.face, self._model.sprays.pattern.sources
        assert sources is not None
        slopes = np.zeros((*self._nudges.shape, len(sources.radii)))
        for setting, moved in enumerate(each.sprays.pattern.sources for each in self._nudged):
            assert moved is not None
            for nozzle in range(len(sources.radii)):
                centers, radii = sources.centers.copy(), sources.radii.copy()
                centers[nozzle], radii[nozzle] = moved.centers[nozzle], moved.radii[nozzle]
                changed = enclosure(centers, radii, face.mesh.silhouette, self._model.case.drains)
                slopes[setting, nozzle] = changed - face.enclosure
        return slopes / self._nudges[..., None]
