"""How far a mesh may have moved each figure, and which of its edges are to blame.

A figure that converges at first order, as beside a jump in flux, is off by as much as it would lose
on cells twice as large. One that converges at second order is off by a third of that. The estimate
is half, taken at every point that could hold the extreme.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.boiling.curves import Law, LocalCurves
from sprayfield.conduction.linear import Jacobian
from sprayfield.conduction.loads import Region, region_means
from sprayfield.mesh.refining import Blame
from sprayfield.parallel import highest, total
from sprayfield.simulation import chf
from sprayfield.simulation.model import Model
from sprayfield.simulation.onset import Search
from sprayfield.simulation.unresolved import (
    MISSED_OF_A_PATCH,
    MISSED_OF_A_RIM,
    block_errors,
    ripple_errors,
)

FIRST_CHF = "first_chf_share"
_OF_LOSS = 0.5
_OF_LOSS_NEARBY = 0.2  # since the loss passes through zero at some point of most cells
_BETWEEN_NODES = _OF_LOSS / _OF_LOSS_NEARBY  # a probe may lie where its cell is worst
_ADJOINT_REDUCTION = 1e-4  # more error would often tip a near tie, and so the mesh, between ranks


@dataclass(frozen=True, eq=False)
class Doubt:
    """A figure's error, and the load whose field shows where that error comes from."""

    error: float
    load: Callable[[float], Floats]  # given the error that is allowed


class Check(ABC):
    """One solved field's errors. ``figures`` names them as a sweep's columns are named."""

    def __init__(
        self, model: Model, field: Floats, flux: Floats, jacobian: Jacobian, missed: float
    ) -> None:
        """``missed`` is the share that the mesh misses of what is smaller than a facet."""
        self.model, self._field = model, field
        self._jacobian = replace(jacobian, slopes=np.maximum(jacobian.slopes, 1e-6))
        self._ripples = ripple_errors(model, flux, self._jacobian.slopes, missed)
        self._weigh(model.workspace.coarsening.loss(self._jacobian, field))

    def sharpen(self) -> None:
        """Before it decides a mesh, which must not depend on how its solver got there."""
        self._weigh(self.model.workspace.coarsening.outside(self._jacobian, self._bare_loss))

    def _weigh(self, loss: Floats) -> None:
        """A part's mean loss counts twice: it comes from inner corners, at first order or so."""
        space, parts = self.model.space, self.model.workspace.parts
        local = space.with_ghosts(loss)
        means = region_means(space.comm, parts, local)
        sums, counts = np.zeros((2, len(local)))
        for part, mean in zip(parts, means, strict=True):
            sums[part.dofs] += mean
            counts[part.dofs] += 1
        self._bare_loss, self._loss = loss, loss + space.accumulate(sums) / space.accumulate(counts)
        self.figures = dict(self._doubts())

    @abstractmethod
    def _doubts(self) -> Iterator[tuple[str, Doubt]]: ...

    def blame(self, excesses: Mapping[str, float]) -> Blame:
        """For some figures, each with its error over what is allowed. All get an equal say."""
        load = 0 * self._field
        for name, excess in excesses.items():
            doubt = self.figures[name]
            load += doubt.load(doubt.error / excess) / doubt.error
        workspace, jacobian = self.model.workspace, self._jacobian
        adjoint = workspace.linear.solve(jacobian, load, _ADJOINT_REDUCTION)
        shares = workspace.coarsening.blame(jacobian, self._bare_loss, adjoint)
        return Blame(shares, max(excesses.values()))

    def _nearby(self) -> Floats:
        """At each dof, the error that the losses in its cells suggest."""
        space = self.model.space
        in_cells = np.abs(space.with_ghosts(self._loss))[space.cell_dofs].max(axis=1)
        dofs, count = space.cell_dofs.ravel(), len(space.global_dofs)
        sums = np.bincount(dofs, np.repeat(in_cells, space.cell_dofs.shape[1]), count)
        cells = space.accumulate(np.bincount(dofs, minlength=count).astype(float))
        return _OF_LOSS_NEARBY * space.accumulate(sums) / cells

    def _watched_errors(self, nearby: Floats) -> Floats:
        watch = self.model.watch
        losses = _OF_LOSS * np.abs(watch.values @ self._loss)
        return np.max([losses, watch.values @ nearby, self._ripples[watch.points.cell]], axis=0)

    def _highest(self, values: Floats, errors: Floats, spread: Callable[[Floats], Floats]) -> Doubt:
        """``spread`` turns weights on the points into a load."""
        comm = self.model.comm
        if math.isinf(top := highest(comm, values)):
            return Doubt(0.0, lambda _: 0 * self._field)
        error = highest(comm, values + errors) - top

        def load(allowed: float) -> Floats:
            """Also at the points that could take the lead once those before them are mended."""
            weights = np.clip(np.minimum(values - top + 2 * errors, errors) / allowed - 0.5, 0, 1)
            found = spread(weights)  # in which a dof that ranks share counts once
            return found / total(comm, found)

        return Doubt(error, load)


def _linearised(model: Model, field: Floats, law: Law, shift: float) -> tuple[Floats, Jacobian]:
    face = model.face
    flux, slopes = law(face.values @ field)
    return flux, Jacobian(model.solid, face.values, face.points.weight, slopes, shift)


class FieldCheck(Check):
    def __init__(
        self,
        model: Model,
        field: Floats,
        law: Law,
        shift: float = 0.0,
        only: Collection[str] | None = None,
    ) -> None:
        self._in_blocks, self._only = block_errors(model), only
        super().__init__(model, field, *_linearised(model, field, law, shift), MISSED_OF_A_PATCH)

    @staticmethod
    def steady(model: Model, field: Floats) -> FieldCheck:
        return FieldCheck(model, field, model.face.curves.steady)

    def _doubts(self) -> Iterator[tuple[str, Doubt]]:
        nearby = self._nearby()
        for of_a_kind in (self._of_surface, self._of_bodies, self._of_probes):
            for name, doubt in of_a_kind(nearby):
                if self._only is None or name in self._only:
                    yield name, doubt

    def _of_surface(self, nearby: Floats) -> Iterator[tuple[str, Doubt]]:
        model = self.model
        watch, face, weights = model.watch.values, model.face.values, model.face.points.weight
        values, errors = watch @ self._field, self._watched_errors(nearby)
        yield "surface_min_C", self._highest(-values, errors, watch.transposed_times)
        yield "surface_max_C", self._highest(values, errors, watch.transposed_times)

        def statistics(inner: Floats) -> tuple[float, float]:
            mean = model.integrate(inner) / model.area
            return mean, math.sqrt(model.integrate((inner - mean) ** 2) / model.area)

        inner = face @ self._field
        (mean, deviation), coarse = statistics(inner), statistics(inner - face @ self._loss)
        shares, scores = weights / model.area, (inner - mean) / (deviation or 1)
        errors = _OF_LOSS * np.abs(np.subtract((mean, deviation), coarse))
        yield "surface_mean_C", Doubt(float(errors[0]), lambda _: face.transposed_times(shares))
        yield (
            "surface_std_K",
            Doubt(float(errors[1]), lambda _: face.transposed_times(shares * scores)),
        )

    def _of_bodies(self, nearby: Floats) -> Iterator[tuple[str, Doubt]]:
        model, space, case = self.model, self.model.space, self.model.case
        values, loss = space.with_ghosts(self._field), space.with_ghosts(self._loss)
        errors = np.maximum(_OF_LOSS * np.abs(loss), space.with_ghosts(nearby)) + self._in_blocks
        sharers = space.with_ghosts(space.accumulate(np.ones(len(values))))

        def of(region: Region) -> Doubt:
            def spread(weights: Floats) -> Floats:
                return space.accumulate(region.load(weights, sharers))

            return self._highest(region.at_points(values), region.near_points(errors), spread)

        yield "solid_max_C", self._highest(values, errors, lambda w: space.accumulate(w / sharers))
        for part, region in zip(case.parts, model.workspace.parts, strict=True):
            yield f"parts_{part.name}_max_C", of(region)
        for source, load in zip(case.sources, model.sources, strict=True):
            yield f"sources_{source.name}_max_C", of(load.region)

    def _of_probes(self, nearby: Floats) -> Iterator[tuple[str, Doubt]]:
        model = self.model
        losses, nearby = np.abs(model.at_probes(self._loss)), model.at_probes(nearby)
        in_blocks = np.abs(model.at_probes(self._in_blocks[: model.space.size]))
        errors = np.maximum(_OF_LOSS * losses, _BETWEEN_NODES * nearby) + in_blocks
        for number, probe in enumerate(model.case.probes):
            doubt = Doubt(float(errors[number]), partial(self._at_probe, number))
            yield f"probes_{probe.name}", doubt

    def _at_probe(self, number: int, _: float) -> Floats:
        return self.model.probe_load(number)


class ChfCheck(Check):
    """The error as a share of first CHF is that of the wall, over its growth with the load."""

    def __init__(self, model: Model, crisis: chf.Crisis) -> None:
        curves, self._thresholds = chf.deciding(model, crisis)
        first = crisis.first
        state = model.equation.face_state(first.field, curves.until_dry)
        jacobian = Search(model, curves, model.load).jacobian(state)
        self._load, self._growth = first.load_factor * model.load, 0 * first.field
        super().__init__(model, first.field, state.flux, jacobian, MISSED_OF_A_RIM)

    def _doubts(self) -> Iterator[tuple[str, Doubt]]:
        model, watch, jacobian = self.model, self.model.watch.values, self._jacobian
        unbalanced = self._load - jacobian.symmetric_times(self._growth)
        self._growth = self._growth + model.workspace.coarsening.response(jacobian, unbalanced)
        rates = watch @ self._growth
        rates = np.maximum(rates, 1e-9 * highest(model.comm, rates))
        nearness = (watch @ self._field - self._thresholds) / rates
        errors = self._watched_errors(self._nearby()) / rates
        yield FIRST_CHF, self._highest(nearness, errors, watch.transposed_times)


class MarginCheck(Check):
    """Of a transient's least ratio of CHF to the local flux, as a share of it."""

    def __init__(
        self, model: Model, field: Floats, law: Law, shift: float, watched: LocalCurves
    ) -> None:
        self._curves = watched
        super().__init__(model, field, *_linearised(model, field, law, shift), MISSED_OF_A_RIM)

    def _doubts(self) -> Iterator[tuple[str, Doubt]]:
        watch = self.model.watch
        excess = watch.values @ self._field
        found, warmer = (
            -np.log(self._curves.margin(excess + error))
            for error in (0.0, self._watched_errors(self._nearby()))
        )
        judged = watch.for_chf.curves.wet & np.isfinite(found + warmer)
        errors = np.where(judged, np.abs(warmer - found), 0)
        nearness = np.where(judged, found, -np.inf)
        yield FIRST_CHF, self._highest(nearness, errors, watch.values.transposed_times)


def errors_of(*checks: Check) -> dict[str, float]:
    """The largest that any of them finds in each figure."""
    errors: dict[str, float] = {}
    for check in checks:
        for name, doubt in check.figures.items():
            errors[name] = max(errors.get(name, 0.0), doubt.error)
    return errors
