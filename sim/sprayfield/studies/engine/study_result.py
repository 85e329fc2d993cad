"""What a study returns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from sprayfield.files import write_csv
from sprayfield.notebook import html_table
from sprayfield.parallel import Comm, on_root
from sprayfield.results.summary import flatten
from sprayfield.studies.engine.journal import Row

type Columns = dict[str, list[Any]]

SUMMARY_FORMAT = 1
_SHOWN_ROWS, _SHOWN_COLUMNS = 20, 12
_HEADLINES = (
    "first_chf_power_W",
    "first_chf_time_s",
    "transient_peak_solid_C",
    "solid_max_C",
    "surface_spread_K",
)


@dataclass(frozen=True, repr=False)
class StudyResult:
    """What a study found.

    Attributes:
        summary: The dictionary that becomes summary.json, on every rank.
        table: results.csv as a dictionary of columns, on rank 0. An empty cell is None.
    """

    summary: dict[str, Any]
    table: Columns

    @property
    def is_transient(self) -> bool:
        """Whether most of the solved cases in the table are."""
        rows = zip(self.column("transient_duration_s"), self.column("reason"), strict=True)
        transient = [duration is not None for duration, reason in rows if not reason]
        return sum(transient) > len(transient) / 2

    def rows(self) -> Iterator[Row]:
        """Yield each row of the table as a dictionary."""
        for cells in zip(*self.table.values(), strict=True):
            yield dict(zip(self.table, cells, strict=True))

    def column(self, name: str) -> list[Any]:
        """A column, which is all None if no row has it."""
        return self.table.get(name) or [None] * len(next(iter(self.table.values()), ()))

    def __repr__(self) -> str:
        return f"<StudyResult {self.summary.get('name', '')!r}: {self._size}>"

    def _repr_html_(self) -> str:
        """The first rows: what tells them apart, their verdict and their headline figures."""
        names = list(self.table)
        if "within_limits" in names:
            names = names[: names.index("within_limits") + 1][:_SHOWN_COLUMNS] + list(_HEADLINES)
        names = [name for name in names if any(cell is not None for cell in self.column(name))]
        rows = ([row[name] for name in names] for row in islice(self.rows(), _SHOWN_ROWS))
        part = len(names) < len(self.table) or len(self.column("")) > _SHOWN_ROWS
        caption = f"{self.summary.get('name', '')}: {'part of ' * part}{self._size}"
        return html_table(caption, rows, names)

    @property
    def _size(self) -> str:
        size = f"{len(self.column('')):,} rows and {len(self.table)} columns"
        return size if self.table else "no table on this rank"


def conclude(comm: Comm, build: Callable[[], StudyResult]) -> StudyResult:
    """Build a result on rank 0, where the rows are, and share its summary."""
    table: Columns = {}

    def summary() -> dict[str, Any]:
        result = build()
        table.update(result.table)
        return {"format": SUMMARY_FORMAT, **result.summary}

    return StudyResult(on_root(comm, summary), table)


def tabulate(rows: Iterable[Row]) -> Columns:
    """Rows as columns in order of first use, with None where a row has no value."""
    table: Columns = {}
    texts: dict[str, str] = {}  # warnings are long, and mostly the same from row to row
    for count, row in enumerate(rows):
        for name in row:
            if name not in table:
                table[name] = [None] * count
        for name, column in table.items():
            value = row.get(name)
            column.append(texts.setdefault(value, value) if isinstance(value, str) else value)
    return table


def write_table(out: Path, table: Columns) -> None:
    if table:
        write_csv(out / "results.csv", StudyResult({}, table).rows(), list(table))


def outcome_columns(row: Row) -> Row:
    """The columns for a solver's summary, or for the reason why there is none."""
    leading = {key: row.get(key) for key in ("status", "reason", "within_limits")}
    if "reason" in row:
        return leading
    figures = {name: value for name, value in flatten(row).items() if name != "format"}
    return leading | figures | {"version": row["versions"]["sprayfield"]}
