"""A solid reduced to a few hundred fields, which judges an array many times faster.

The fields are the solid's response to its load, and to heat on each of many patches of its face.
Galerkin's method combines them, with a spray's curves read at fixed points. It only ranks designs:
every figure that is reported as more than an estimate comes from a full solve.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.boiling.curves import Law, LocalCurves
from sprayfield.case.values import Nozzle
from sprayfield.conduction.equation import FaceState
from sprayfield.conduction.linear import Jacobian
from sprayfield.conduction.preconditioners import Factor
from sprayfield.geometry.cells import CellPoints
from sprayfield.geometry.elements import Element, gauss
from sprayfield.results.conversions import celsius
from sprayfield.results.limits import Extremes, judge
from sprayfield.simulation.face import Sites, SprayedFace, Sprays
from sprayfield.simulation.model import Model
from sprayfield.simulation.onset import tilted_slopes
from sprayfield.simulation.smooth import everlasting
from sprayfield.simulation.supply import Supply
from sprayfield.studies.engine.reserve import usages
from sprayfield.studies.size.designs import Survey

_PATCHES = (105, 360)  # the fewest, where heat spreads over the whole face, and the most
_POINTS_PER_PATCH, _FEWEST_POINTS = 9, 1500
_COLD_DENSITY = 0.08  # of points, where no heat arrives, over that where most does
_WATCHED = 1500  # nodes of the solid: the hottest, and as many others
_NEIGHBOURS, _STATIONS = 8, 6  # of a point, and on the way to each, in looking for a rim
_AROUND = np.array([[1, 3], [3, 7], [7, 5], [5, 1]]) / 8  # no two in one row or column
_LARGEST_FACTOR = 200_000  # unknowns
_TOLERANCE = 0.1  # kelvin, of the last step
_MOST_STEPS = 30

type Watch = tuple[sparse.csr_array, Floats]  # reads temperatures off the points; their limits


class CompactModel:
    """Of one load case. ``model`` is on one rank, and its own nozzles set only the scale."""

    def __init__(self, model: Model) -> None:
        self._case, self._face = model.case, model.problem.face
        face, size = model.face, len(model.face.points)
        chords = face.curves.steady(np.full(size, 20.0))[0] / 20
        htc = 0.5 * model.integrate(chords) / model.integrate(face.curves.wet)
        solve = _inverse(model, np.full(size, htc))
        from_sinks = -model.equation.outflow(0 * model.load, FaceState(*np.zeros((3, size))))
        fields = [solve(model.load), solve(from_sinks), np.ones(len(from_sinks))]
        warmth = np.maximum(face.values @ fields[0], 1e-12)
        self.survey = _survey(face.sites.places[:, :2], face.points.weight, warmth)
        self._watched = _watched(model, fields[0] + fields[1])

        # The less far heat spreads from a point, the more patches it takes.
        spot = np.eye(1, size, int(warmth.argmax()))[0]
        spread = face.values @ solve(face.values.transposed_times(spot))
        reach = model.integrate(spread) ** 2 / model.integrate(spread**2)
        patches = np.clip(_PATCHES[0] * math.sqrt(math.prod(self.survey.extent) / reach), *_PATCHES)
        points, self._around = _rule(
            model, warmth, max(_POINTS_PER_PATCH * patches, _FEWEST_POINTS)
        )
        self._sites = sites = self._face.at(points)
        self.weights, read = (
            sites.points.weight,
            model.space.sampler(self._face.mesh.face, sites.points),
        )
        self._warmth, self._pairs = read @ fields[0], _neighbours(sites)
        patch = _patches(sites, patches)
        fields += [
            solve(read.transposed_times(self.weights * (patch == n))) for n in np.unique(patch)
        ]

        # Combined so that each has the same energy and is independent of the others.
        basis, stiffness = np.array(fields), model.solid.shifted(0.0)
        on_face = np.array([read @ field for field in basis])
        conduction = np.array([basis @ (stiffness @ field) for field in basis])
        energies = conduction + htc * (on_face * self.weights) @ on_face.T
        scales = 1 / np.sqrt(np.maximum(energies.diagonal(), 1e-300))
        sizes, mixes = np.linalg.eigh(scales[:, None] * energies * scales)
        kept = sizes > 1e-9 * sizes[-1]
        mixes = scales[:, None] * mixes[:, kept] / np.sqrt(sizes[kept])
        self._on_face = on_face.T @ mixes
        self._rough = self._on_face.astype(np.float32)  # enough for a Jacobian
        self._inside = basis[:, np.concatenate(self._watched)].T @ mixes
        self._conduction = mixes.T @ conduction @ mixes
        self._load, self._from_sinks = (basis @ each @ mixes for each in (model.load, from_sinks))
        self._starts: dict[str, tuple[Floats, float]] = {}

    def forget(self) -> None:
        """Start the next solves cold, so that they do not depend on what came before."""
        self._starts.clear()

    def under(self, nozzles: Sequence[Nozzle]) -> Sites:
        face = SprayedFace(Sprays(replace(self._case, nozzles=tuple(nozzles))), self._face.mesh)
        return Sites(face, self._sites.points, self._sites.places, self._sites.normals)

    def shares_of_heat(self, sites: Sites) -> Floats:
        """Roughly how much each nozzle matters."""
        arrivals, feed = sites.arrivals, sites.face.feed
        heat = (self.weights * self._warmth**2)[arrivals.point] * arrivals.shares(feed)
        return np.bincount(arrivals.spray, heat, len(feed.throttle))

    def usages(
        self, sites: Sites, clogged: int | None = None, dry_out_only: bool = False
    ) -> dict[str, float] | None:
        """Of each limit; None if no liquid lands."""
        sprays, inlet = sites.face.sprays, celsius(sites.face.sprays.inlet)
        flowing = np.arange(len(sprays.case.nozzles)) != clogged
        direct = sprays.curves(sites.arrivals.mix(sites.face.feed.throttled(1.0 * flowing)))
        if not direct.wet.any():
            return None
        factor, ratios = None, self._flux_ratios(sites, flowing)
        if sprays.wall.has_chf:
            watch, weights = self._watch(sites, direct, flowing), self._weights(ratios, 0.3)
            factor = self._settled(
                f"dry-out {clogged}", direct.until_dry, weights, direct.wet, watch
            )[1]
        worst = Extremes(None, None, None, factor)
        if not dry_out_only:
            curves = sites.under(Supply(tuple((1.0 * flowing).tolist()))).curves
            law, weights = partial(everlasting, curves), self._weights(ratios, 0.6)
            state = self._settled(f"working {clogged}", law, weights, curves.wet)[0]
            excess = self._on_face @ state
            if factor is not None and sites.face.runoff and sprays.coolant:
                hottest = max(float(excess[curves.wet].max()), 1e-9)
                factor = max(factor, sprays.coolant.subcooling / hottest)  # boiling comes first
            ends = np.cumsum([len(nodes) for nodes in self._watched])[:-1]
            peaks = [inlet + float(each.max()) for each in np.split(self._inside @ state, ends)]
            parts = {part.name: peak for part, peak in zip(self._case.parts, peaks, strict=True)}
            worst = Extremes(max(peaks), inlet + excess.max(), float(np.ptp(excess)), factor, parts)
        judged = judge(self._case.limits, worst).items()
        return usages(((key, each) for key, each in judged if each.value is not None), inlet)

    def _flux_ratios(self, sites: Sites, flowing: Mask) -> Floats:
        """The liquid flux at four places around each point, over its own; 1 where either is dry."""
        places = np.concatenate([sites.places[None], self._around]).reshape(-1, 3)
        arrivals = sites.face.sprays.pattern.arrivals(places, np.tile(sites.normals, (5, 1)))
        flux = np.bincount(arrivals.point, arrivals.flux * flowing[arrivals.spray], len(places))
        own, around = flux[: len(self.weights)], flux[len(self.weights) :].reshape(4, -1)
        ratios = np.divide(around, own, out=np.ones(around.shape), where=around * own > 0)
        return np.clip(ratios, 0.2, 5)

    def _weights(self, ratios: Floats, exponent: float) -> Floats:
        """Where a rim crosses a point's ground, its heat is the mean of a power of the flux."""
        return self.weights * (ratios**exponent).mean(axis=0)

    def _watch(self, sites: Sites, curves: LocalCurves, flowing: Mask) -> Watch:
        """The sprayed points, and the rims between them and dry ones."""
        wet, places = np.flatnonzero(curves.wet), sites.places
        inner, outer = self._pairs[:, curves.wet[self._pairs[0]] & ~curves.wet[self._pairs[1]]]
        share = np.zeros(len(inner))
        if len(inner):
            stations = (np.arange(_STATIONS)[:, None, None] + 0.5) / _STATIONS
            between = (places[inner] + stations * (places[outer] - places[inner])).reshape(-1, 3)
            normals = np.tile(sites.normals[inner], (_STATIONS, 1))
            arrivals = sites.face.sprays.pattern.arrivals(between, normals)
            reached = np.isin(np.arange(len(between)), arrivals.point[flowing[arrivals.spray]])
            share = reached.reshape(_STATIONS, -1).mean(axis=0)
        near, far = np.append(wet, inner), np.append(wet, outer)
        share = np.append(0 * wet, share)
        entries = (
            np.append(1 - share, share),
            (np.tile(np.arange(len(near)), 2), np.append(near, far)),
        )
        return sparse.csr_array(entries, (len(near), len(places))), curves.dry_excess[near]

    def _settled(
        self, purpose: str, law: Law, weights: Floats, wet: Mask, watch: Watch | None = None
    ) -> tuple[Floats, float]:
        """By Newton's method. With a ``watch``, at the load that brings a point to its limit."""
        values, trust, before = self._on_face, 0.5, math.inf
        state, factor = self._starts.pop(purpose, (self._load + self._from_sinks, 1.0))
        excess = values @ state
        for count in range(_MOST_STEPS):
            flux, slope = law(excess)
            slope = tilted_slopes(excess, flux, slope)
            rooted = self._rough * np.sqrt(weights * slope, dtype=np.float32)[:, None]
            jacobian = self._conduction + rooted.T @ rooted + 1e-6 * np.eye(len(state))
            missing = factor * self._load + self._from_sinks - self._conduction @ state
            missing -= (weights * flux) @ values
            step, growth = np.linalg.solve(jacobian, np.column_stack([missing, self._load])).T
            change, more = values @ step, 0.0
            if watch:
                warming = values @ growth
                gaps, rates = watch[1] - watch[0] @ (excess + change), watch[0] @ warming
                warms = rates > 1e-9 * warming.max()
                more = max(float((gaps[warms] / rates[warms]).min(initial=1e3)), -0.8 * factor)
                step, change = step + more * growth, change + more * warming
            size = float(np.abs(change[wet]).max())
            if size < _TOLERANCE:
                self._starts[purpose] = state + step, factor + more
                return self._starts[purpose]
            if count > 3 and size > 0.9 * before:  # the bend at the plateau sends steps to and fro
                trust /= 2
            share, before = min(1.0, trust * max(float(excess[wet].max()), 20.0) / size), size
            state, factor, excess = (
                state + share * step,
                factor + share * more,
                excess + share * change,
            )
        return state, factor


def _inverse(model: Model, slopes: Floats) -> Callable[[Floats], Floats]:
    face, areas = model.face.values, model.face.points.weight
    if model.space.global_size > _LARGEST_FACTOR:
        model.equation.outflow(0 * model.load, FaceState(0 * areas, 0 * areas, slopes))
        jacobian = Jacobian(model.solid, face, areas, slopes)
        return lambda load: model.workspace.linear.solve(jacobian, load, 1e-6)
    factor = Factor(model.solid)
    factor.refresh(face, areas, slopes, 0.0)
    return factor.apply


def _rule(model: Model, warmth: Floats, count: float) -> tuple[CellPoints, Floats]:
    """Gauss points on the face, closer where more heat arrives; and four places around each."""
    mesh, points = model.problem.mesh, model.face.points
    areas = np.bincount(points.cell, points.weight, len(mesh.face))
    heats = np.bincount(points.cell, points.weight * warmth, len(areas)) / warmth.max()
    wanted = np.maximum(areas * _COLD_DENSITY, (heats**2 * areas) ** (1 / 3))
    corners, element = mesh.points[mesh.vertices(mesh.face)], mesh.facet_element
    sides = np.linalg.norm(corners[:, [1, -1]] - corners[:, :1], axis=2)
    shapes = np.ones_like(sides) if element.simplex else np.sqrt(sides / sides[:, ::-1])
    counts = shapes * np.sqrt(wanted * count / wanted.sum())[:, None]
    counts = np.clip(np.rint(counts), 1, 30).astype(int)
    rules, around = [], []
    for kind in np.unique(counts, axis=0):
        facets = np.flatnonzero((counts == kind).all(axis=1))
        (along, first), (across, second) = map(gauss, kind.tolist())
        weights: Floats = np.outer(second, first).ravel()
        reference = _grid(element, along, across)
        shifted = (
            _grid(element, np.cumsum(first) - one * first, np.cumsum(second) - other * second)
            for one, other in _AROUND
        )
        around.append([(element.linear(each) @ corners[facets]).reshape(-1, 3) for each in shifted])
        stretch: Floats = np.ones((len(facets), len(weights)))
        if not element.simplex:
            tangents = np.einsum(
                "pvd,fvx->dfpx", element.linear.gradient(reference), corners[facets]
            )
            stretch = np.linalg.norm(np.cross(*tangents), axis=2)
        weights = stretch * weights * (areas[facets] / (stretch @ weights))[:, None]
        positions = (element.linear(reference) @ corners[facets, :, :2]).reshape(-1, 2)
        references = np.tile(reference, (len(facets), 1))
        rules.append(
            CellPoints(facets.repeat(len(reference)), references, positions, weights.ravel())
        )
    return CellPoints.join(*rules), np.concatenate(around, axis=1)


def _grid(element: Element, along: Floats, across: Floats) -> Floats:
    """On a triangle, the square is folded together so as to keep its areas."""
    along, across = (each.ravel() for each in np.meshgrid(along, across))
    if element.simplex:
        along, across = np.sqrt(along) * [across, 1 - across]
    return np.column_stack([along, across])


def _neighbours(sites: Sites) -> Ints:
    """(2, pairs) of points that lie close together on one plane of one part."""
    places, count = sites.places, min(_NEIGHBOURS + 1, len(sites.places))
    near = KDTree(places).query(places, list(range(1, count + 1)))[1]
    one, other = np.arange(len(places)).repeat(count), near.ravel()
    level = np.abs(((places[one] - places[other]) * sites.normals[one]).sum(axis=1)) < 1e-7
    facing = (sites.normals[one] * sites.normals[other]).sum(axis=1) > 0.99
    return np.array([one, other])[:, level & facing & (sites.parts[one] == sites.parts[other])]


def _patches(sites: Sites, count: float) -> Ints:
    """The patch of each point. No patch spans two parts."""
    patch = np.zeros(len(sites.parts), int)
    for part in np.unique(sites.parts):
        own = sites.parts == part
        centers = _centers(sites.places[own], max(round(count * own.mean()), 1))
        patch[own] = patch.max() + 1 + KDTree(centers).query(sites.places[own])[1]
    return patch


def _centers(places: Floats, count: int) -> list[Floats]:
    """Of so many equal groups of neighbours."""
    if count == 1 or len(places) < 2:
        return [places.mean(axis=0)]
    ordered = places[np.argsort(places[:, places.std(axis=0).argmax()], kind="stable")]
    half = count // 2
    cut = max(len(places) * half // count, 1)
    return _centers(ordered[:cut], half) + _centers(ordered[cut:], count - half)


def _watched(model: Model, field: Floats) -> list[Ints]:
    """For each part, the nodes among which its peak is sought."""
    regions, found = model.workspace.parts, []
    for region in regions:
        nodes = region.inside[np.argsort(-field[region.inside], kind="stable")]
        count = max(_WATCHED // len(regions), 50)
        found.append(np.append(nodes[:count], nodes[count :: max(len(nodes) // count, 1)]))
    return found


def _survey(places: Floats, areas: Floats, warmth: Floats) -> Survey:
    def moments(weights: Floats) -> list[tuple[float, float]]:
        center = np.average(places, axis=0, weights=weights)
        extent = np.sqrt(12 * np.average((places - center) ** 2, axis=0, weights=weights))
        return [(float(x), float(y)) for x, y in (center, extent)]

    return Survey(*moments(areas * warmth), *moments(areas))
