"""A transient's state on disk, in the mesh's node order so that any number of ranks resumes it."""

from __future__ import annotations

import json
import os
import zipfile
from array import array
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.files import atomic_path
from sprayfield.files.aside import move_aside
from sprayfield.results.summary import FirstChf, as_json
from sprayfield.simulation.transient.history import Record
from sprayfield.simulation.transient.worst_fields import WorstField

_FORMAT = 1
_UNREADABLE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)


@dataclass(frozen=True, eq=False)
class Checkpoint:
    time: float
    field: Floats
    step_length: float
    rejected: int
    record: Record
    frames: list[tuple[float, Floats]]
    worst_fields: list[WorstField]

    def save(self, path: Path, identity: str, attempt: int) -> None:
        """A resumed run repeats its earlier attempts, which leave a later one's state alone.

        ``identity`` starts with the case's digest.
        """
        stored = _header(path)
        if stored.get("attempt", 0) > attempt and stored["identity"].split()[0] in identity:
            return
        header = {
            "format": _FORMAT,
            "identity": identity,
            "attempt": attempt,
            "worst": [[sorted(each.extremes), each.moment] for each in self.worst_fields],
            "state": [self.time, self.step_length, self.rejected],
            "record": {name: as_json(v) for name, v in vars(self.record).items() if name != "rows"},
            "frame_times": [time for time, _ in self.frames],
        }
        frames = np.array([field for _, field in self.frames])
        with atomic_path(path) as temporary, temporary.open("wb") as file:
            if os.path.lexists(path) and not is_checkpoint(path):
                move_aside(path)
            np.savez(
                file,
                header=json.dumps(header),
                field=self.field,
                rows=self.record.rows,
                frames=frames,
                worst=np.array([each.field for each in self.worst_fields]),
            )

    @staticmethod
    def load(path: Path, identity: str) -> Checkpoint | None:
        """None if there is none, or if it is unreadable or another case's: the run starts anew."""
        if not is_checkpoint(path):
            return None
        try:
            with np.load(path) as stored:
                header = json.loads(str(stored["header"]))
                if (header["format"], header["identity"]) != (_FORMAT, identity):
                    return None
                time, step_length, rejected = header["state"]
                record = replace(Record(**header["record"]), rows=array("d", stored["rows"]))
                if chf := header["record"]["first_chf"]:
                    record.first_chf = FirstChf(**chf)
                frames = list(zip(header["frame_times"], stored["frames"], strict=True))
                kept = zip(header.get("worst", ()), stored.get("worst", ()), strict=True)
                worst = [WorstField(frozenset(held), tuple(at), u) for (held, at), u in kept]
                field = stored["field"]
                return Checkpoint(time, field, step_length, rejected, record, frames, worst)
        except _UNREADABLE:
            return None


def _header(path: Path) -> dict[str, Any]:
    if is_checkpoint(path):
        with suppress(*_UNREADABLE), np.load(path) as stored:
            return dict(json.loads(str(stored["header"])))
    return {}


def is_checkpoint(path: Path) -> bool:
    """Whether ``save`` wrote this file, for any case."""
    if not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return set(archive.namelist()) >= {"header.npy", "field.npy", "rows.npy", "frames.npy"}
    except (OSError, ValueError, zipfile.BadZipFile):
        return False


def discard_checkpoint(path: Path) -> None:
    if is_checkpoint(path):
        path.unlink()
