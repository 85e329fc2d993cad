"""Carries the correlations' scatter and the user's tolerances through to the answers."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from sprayfield.arrays import Floats
from sprayfield.case import Case
from sprayfield.errors import InputError, SolverError
from sprayfield.formats import units
from sprayfield.formats.document import optional
from sprayfield.simulation.layout import describe_layout
from sprayfield.simulation.problem import prepare
from sprayfield.studies.engine import scatter
from sprayfield.studies.engine.campaign import Campaign
from sprayfield.studies.engine.identity import Identity
from sprayfield.studies.engine.journal import Row, Rows
from sprayfield.studies.engine.scatter import ScatterBlock, TolerancesBlock
from sprayfield.studies.engine.study_file import StudyBlock, StudyDocument
from sprayfield.studies.engine.study_result import StudyResult, conclude, outcome_columns, tabulate
from sprayfield.studies.engine.vary import Seed
from sprayfield.studies.engine.worker import Worker
from sprayfield.studies.uncertainty import estimates

MAX_SAMPLES = 20_000
PAIR_EVERY = 4  # every fourth sample is solved again with each cause redrawn, to rank the causes
MAP_CELLS = 21  # along the longer side of the face; odd, so that its centre is a cell's

_STEADY_FIGURES = (
    "first_chf_power_W",
    "first_chf_load_factor",
    "solid_max_C",
    "surface_max_C",
    "surface_mean_C",
    "surface_spread_K",
)
_TRANSIENT_FIGURES = (
    "first_chf_time_s",
    "transient_peak_solid_C",
    "transient_peak_surface_C",
    "transient_lowest_surface_C",
    "transient_peak_spread_K",
)


class UncertaintyBlock(StudyBlock):
    samples: int = optional("How many random cases.", 200, strict=True, ge=20, le=MAX_SAMPLES)
    seed: Seed = optional("The same seed gives the same samples.", 0)
    interval: Annotated[units.Share, Field(ge=0.5, le=0.999)] = optional(
        "The share inside each interval.", 0.9
    )
    tolerances: TolerancesBlock | None = optional("Of the hardware.")
    scatter: ScatterBlock | None = optional("Of the correlations.")


class Draw(NamedTuple):
    sample: int
    redrawn: str = ""  # the cause that takes other values than in that sample


@dataclass(frozen=True)
class Uncertainty:
    name: str
    case: Case
    causes: tuple[scatter.Cause, ...]
    samples: int
    seed: int
    interval: float

    @classmethod
    def read(cls, document: StudyDocument) -> Uncertainty:
        block = document.validated(UncertaintyBlock)
        case = document.base_case(block)
        laws, causes = prepare(case).sprays.wall.correlations, []
        published = {name: law.stated_scatter for name, law in laws.items() if law.scatter}
        for name, own in block.scatter or ScatterBlock():
            if own and name not in published:
                cause = f'has no effect with correlation = "{case.cooling.correlation}"'
                raise document.error(cause, f"scatter.{name}")
            if own:
                causes.append(scatter.correlation_cause(name, own, "mean absolute", "given"))
            elif own is None and (stated := published.get(name)):
                causes.append(
                    scatter.correlation_cause(name, stated.value, stated.kind, "published")
                )
        with document.naming("tolerances"):
            causes += scatter.tolerance_causes(case, block.tolerances or TolerancesBlock())
        if not causes:
            cause = "nothing is uncertain: no correlation's scatter applies, so give a tolerance"
            raise InputError(cause, "tolerances", document.file or case.file)
        if block.samples * (1 - block.interval) < 2 - 1e-9:
            needed = math.ceil(2 / (1 - block.interval) - 1e-6)
            raise document.error(f"an interval this wide needs at least {needed}", "samples")
        name = block.name or case.name
        return cls(name, case, tuple(causes), block.samples, block.seed, block.interval)

    def identity(self) -> Identity:
        """Without the number of samples: asking for more adds to those already solved."""
        causes = [(cause.name, cause.distribution, cause.width) for cause in self.causes]
        settings = {
            "the case": [self.case.digest()],
            "the tolerances or scatter": causes,
            "the seed": self.seed,
        }
        return Identity("uncertainty", settings)

    def drawn(self, draw: Draw) -> Case:
        case = self.case
        for cause in self.causes:
            case = cause.apply(case, cause.draw(self.seed, draw.sample, cause.name == draw.redrawn))
        return case

    def run(self, campaign: Campaign) -> StudyResult:
        draws: list[Draw | None] = [None]  # the case as written
        for sample in range(self.samples):
            draws.append(Draw(sample))
            if sample % PAIR_EVERY == 0:
                draws += [Draw(sample, cause.name) for cause in self.causes]
        rows = campaign.run(draws, self._evaluate)
        tasks = {draw: task for task, draw in enumerate(draws) if draw}
        return conclude(campaign.comm, lambda: self._result(rows, tasks))

    def _evaluate(self, draw: Draw | None, worker: Worker) -> Row:
        return worker.solve(self.drawn(draw) if draw else self.case, leaders=[self.case])

    def _result(self, rows: Rows, tasks: dict[Draw, int]) -> StudyResult:
        nominal = rows[0]
        if "reason" in nominal:
            raise SolverError(f"the case as written: {nominal['reason']}")
        probes = (f"probes_{probe.name}" for probe in self.case.probes)
        names = (*(_TRANSIENT_FIGURES if self.case.transient else _STEADY_FIGURES), *probes)
        values = np.array([_figures(row, names) for row in rows.values()])
        plain = [tasks[Draw(sample)] for sample in range(self.samples)]
        table = tabulate(
            {"sample": sample + 1, **self._inputs(sample), **outcome_columns(rows[task])}
            for sample, task in enumerate(plain)
        )
        solved = [task for task in plain if not np.isnan(values[task, 0])]
        if not solved:
            raise SolverError(f"no sample could be solved: {table['reason'][0]}")
        statuses, samples = Counter(table["status"]), StudyResult({}, table)
        within = table["within_limits"].count(True)
        summary = {
            "name": self.name,
            "samples": self.samples,
            "seed": self.seed,
            "interval": self.interval,
            "statuses": dict(statuses),
            "unsolved": self.samples - len(solved),
            "causes": {cause.name: cause.description for cause in self.causes},
            "within_limits": _chance(within, len(solved)),
            "confident": within / len(solved) >= (1 + self.interval) / 2 - 1e-12,
            "figures": {
                name: self._figure(values[:, column], solved, tasks)
                for column, name in enumerate(names)
                if np.isfinite(values[[0, *solved], column]).any()
            },
            "first_chf": self._first_chf_places(samples, len(solved)),
            "nominal": nominal,
        }
        return StudyResult(summary, table)

    def _inputs(self, sample: int) -> Row:
        case = self.drawn(Draw(sample))
        multipliers = vars(case.cooling.multipliers)
        return {f"{c.name}_multiplier": multipliers[c.name] for c in self.causes if not c.shape}

    def _figure(self, values: Floats, solved: list[int], tasks: dict[Draw, int]) -> Row:
        tail, paired = (1 - self.interval) / 2, range(0, self.samples, PAIR_EVERY)
        first = values[[tasks[Draw(sample)] for sample in paired]]
        second = {
            cause.name: values[[tasks[Draw(sample, cause.name)] for sample in paired]]
            for cause in self.causes
        }
        caused = {name: estimates.scatter_caused(first, other) for name, other in second.items()}
        # A cause that decides whether there is a steady state at all outranks any finite scatter.
        flips = {
            name: int((np.isinf(first) != np.isinf(other)).sum()) for name, other in second.items()
        }
        ranked = sorted(caused, key=lambda name: (-flips[name], -(caused[name].value or 0)))
        return {
            "nominal": float(values[0]) if np.isfinite(values[0]) else None,
            **{
                name: estimates.quantile(values[solved], share)._asdict()
                for name, share in (("low", tail), ("median", 0.5), ("high", 1 - tail))
            },
            "causes": {name: caused[name]._asdict() for name in ranked},
        }

    def _first_chf_places(self, samples: StudyResult, count: int) -> dict[str, Any]:
        corners = describe_layout(self.case).face_edges_mm.reshape(-1, 2)
        low, sides = corners.min(axis=0), np.ptp(corners, axis=0)
        shape = np.ceil(MAP_CELLS * sides / sides.max() - 1e-9)
        cell = sides / shape
        places = zip(*(samples.column(f"first_chf_at_mm_{axis}") for axis in "xy"), strict=True)
        points = np.array([place for place in places if place[0] is not None]).reshape(-1, 2)
        centres = low + cell * (np.clip((points - low) // cell, 0, shape - 1) + 0.5)
        cells = Counter(map(tuple, centres.round(6).tolist()))
        nozzles = Counter(filter(None, samples.column("first_chf_nozzle")))
        return {
            "cell_mm": cell.tolist(),
            "places": [{"at_mm": list(at), **_chance(n, count)} for at, n in cells.most_common()],
            "nozzles": {name: _chance(hits, count) for name, hits in nozzles.most_common()},
        }


def _figures(row: Row, names: tuple[str, ...]) -> list[float]:
    """NaN for an unsolved case. A temperature with no steady state is infinite, not left out."""
    if "reason" in row:
        return [math.nan] * len(names)
    columns = outcome_columns(row)
    return [math.inf if columns.get(name) is None else columns[name] for name in names]


def _chance(hits: int, count: int) -> Row:
    return estimates.proportion(hits, count)._asdict()
