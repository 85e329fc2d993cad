"""Running a transient, and again on a finer mesh for as long as its extremes ask for one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from sprayfield.arrays import Floats
from sprayfield.results.limits import ERROR_BOUND
from sprayfield.simulation.adapting import Adapted, Solved, adapt
from sprayfield.simulation.mesh_error import FIRST_CHF, Check, FieldCheck, MarginCheck, errors_of
from sprayfield.simulation.model import Model
from sprayfield.simulation.summarizing import Outcome
from sprayfield.simulation.transient.run import Snapshots, TransientRun
from sprayfield.simulation.transient.trial_steps import trial_checks
from sprayfield.simulation.transient.worst_fields import LEAST_MARGIN, figures_of
from sprayfield.simulation.workspaces import Workspaces

type Ran = tuple[Outcome, dict[str, Floats], Snapshots]


def run_transient(
    workspaces: Workspaces,
    chosen: Adapted[Any],
    keep_frames: bool,
    checkpoint: Path | None,
    progress: Callable[[float, float], None] | None,
) -> Adapted[Ran]:
    """From the mesh that was ``chosen`` on stand-ins."""
    attempts = count()

    def solved(model: Model) -> Solved[Ran]:
        attempt = next(attempts)
        # A coarse mesh can flatten a short pulse until it sets no extreme; a stand-in still has it.
        trials = errors_of(*(trial_checks(model) if attempt else chosen.solved.checks))
        transient = TransientRun(model, keep_frames, checkpoint, attempt)
        outcome, history, snapshots = transient.run(progress)
        assert outcome.shown is not None
        shift = 1 / transient.settings.duration
        final = FieldCheck(model, outcome.shown, outcome.wetting.curves.transient, shift)
        extremes, margins = list(_at_extremes(transient, shift)), list(_at_margin(transient, shift))
        errors = errors_of(final, *extremes, *margins)
        errors |= {name: max(error, errors[name]) for name, error in trials.items()}
        outcome = replace(outcome, checks=(final,), peak_errors=errors)
        # A margin is a ratio of steep fluxes, so it is refined for only where it decides a limit.
        if margins and (margin := outcome.worst.chf_factor):
            gap = abs(1 - model.case.limits.min_chf_load_factor / margin)
            extremes += margins if gap < ERROR_BOUND * errors[FIRST_CHF] else []
        return Solved((outcome, history, snapshots), (final, *extremes))

    adapted = adapt(workspaces, chosen.model, solved, chosen.budget)
    return replace(adapted, meshes=chosen.meshes + adapted.meshes - 1)


def _at_extremes(transient: TransientRun, shift: float) -> Iterator[Check]:
    model, kept = transient.model, transient.worst_fields
    for each, figures in zip(kept, figures_of(model.case, kept), strict=True):
        is_given = each.moment[0] == 0 and transient.settings.initial_temperature is not None
        if figures and not is_given:
            law = transient.cooling(*each.moment).face.curves.transient
            yield FieldCheck(model, each.field, law, shift, only=figures)


def _at_margin(transient: TransientRun, shift: float) -> Iterator[Check]:
    for each in transient.worst_fields:
        if LEAST_MARGIN in each.extremes:
            cooling = transient.cooling(*each.moment)
            law, watched = cooling.face.curves.transient, cooling.watch.curves
            yield MarginCheck(transient.model, each.field, law, shift, watched)
