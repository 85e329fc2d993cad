"""Variants of a case: reading them from a table, showing them in one, and ordering them."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sprayfield.arrays import Ints
from sprayfield.case import Case
from sprayfield.errors import InputError, UnknownKey
from sprayfield.formats.units import split_quantity
from sprayfield.studies.engine.study_result import Columns
from sprayfield.studies.engine.vary import Changes

# Tables of a case whose change costs most come first: a new solid, then a new fluid.
_OF_THE_SOLID = ("mesh", "layers", "boundaries", "transient", "sources")
_COSTLY_FIRST = (*_OF_THE_SOLID, "coolant")
_AMOUNTS = (".power", ".flow", ".pressure_drop", ".d32")  # they move no edge of a spray or source
_FEWEST_OF_A_LAYOUT = 3  # that are worth a mesh of their own


def input_columns(variants: Sequence[Changes]) -> Columns:
    """One column per key. Quantities that share a unit become numbers under ``key [unit]``."""
    columns: Columns = {}
    for key in _keys(variants):
        values = [changes.get(key) for changes in variants]
        numbers, unit = _numbers(values)
        columns[f"{key} [{unit}]" if unit else key] = numbers or [_text(each) for each in values]
    return columns


def _keys(variants: Sequence[Changes]) -> list[str]:
    return list(dict.fromkeys(key for changes in variants for key in changes))


def _numbers(values: Sequence[Any]) -> tuple[list[Any], str]:
    """The values as numbers and their one unit, or nothing if they are not such."""
    if all(value is None or type(value) in (int, float) for value in values):
        return list(values), ""
    try:
        split = {value: split_quantity(value) for value in set(values) - {None}}
    except (InputError, TypeError):
        return [], ""
    found = {unit for _, unit in split.values()}
    if len(found) > 1:
        return [], ""
    return [None if value is None else split[value][0] for value in values], found.pop()


def _text(value: Any) -> Any:
    match value:
        case list() | tuple():
            return "[" + ", ".join(str(_text(item)) for item in value) + "]"
        case dict():
            return "{" + ", ".join(f"{key} = {_text(item)}" for key, item in value.items()) + "}"
    return value


def neighbourly_order(bases: Sequence[int], variants: Sequence[Changes]) -> list[int]:
    """A snake through the variants: one key changes at a time, by one step, the cheapest most."""

    def cost(key: str) -> int:
        if key.endswith(_AMOUNTS):
            return len(_COSTLY_FIRST) + 1
        table = key.split(".")[0]
        return _COSTLY_FIRST.index(table) if table in _COSTLY_FIRST else len(_COSTLY_FIRST)

    keys = sorted(_keys(variants), key=cost)
    bins = math.ceil(len(variants) ** (1 / max(len(keys), 1)))
    columns = [_levels([changes.get(key) for changes in variants], bins) for key in keys]
    levels = np.array([bases, *columns])
    backwards = (np.cumsum(levels, axis=0) - levels) % 2 == 1
    return np.lexsort(np.where(backwards, -levels, levels)[::-1]).tolist()


def mesh_leaders(bases: Sequence[int], variants: Sequence[Changes]) -> list[list[int]]:
    """For each variant, the middle one of those with its solid, and of those with its layout too.

    It starts from the mesh of the last, which starts from that of the first.
    """

    def middles(matters: Callable[[str], bool], fewest: int) -> list[int | None]:
        traits = [
            (base, repr([(k, v) for k, v in changes.items() if matters(k)]))
            for base, changes in zip(bases, variants, strict=True)
        ]
        alike: dict[tuple[int, str], list[int]] = {}
        for number, each in enumerate(traits):
            alike.setdefault(each, []).append(number)
        return [g[len(g) // 2] if len(g := alike[each]) >= fewest else None for each in traits]

    def of_layout(key: str) -> bool:
        return not key.endswith(_AMOUNTS)

    solids = middles(lambda key: of_layout(key) and key.split(".")[0] in _OF_THE_SOLID, 2)
    pairs = zip(solids, middles(of_layout, _FEWEST_OF_A_LAYOUT), strict=True)
    return [[number for number in dict.fromkeys(pair) if number is not None] for pair in pairs]


def _levels(values: Sequence[Any], bins: int) -> Ints:
    """Each value's place among the distinct ones. Samples, all distinct, fall into ``bins``."""
    numbers, _ = _numbers(values)
    sortable = np.array(numbers, float) if numbers else np.array([repr(each) for each in values])
    distinct, levels = np.unique(sortable, return_inverse=True)
    return levels * bins // len(values) if len(distinct) == len(values) else levels


def check_keys(base: Case, variants: Sequence[Changes], file: str) -> None:
    """Refuse a key that leads nowhere. A bad value is not refused: it spoils only its own case."""
    for key in _keys(variants):
        if _is_overridden(base, key, [changes[key] for changes in variants if key in changes]):
            raise InputError("has no effect: the nozzle table sets it in every row", key, file)
        try:
            base.with_changes({key: "?"})
        except UnknownKey as error:
            try:  # Another change may bring in the block that the key names.
                base.with_changes(next(changes for changes in variants if key in changes))
            except InputError:
                raise InputError(error.cause, key, file) from None
        except InputError:
            continue


def _is_overridden(base: Case, key: str, values: list[Any]) -> bool:
    tabled = any("table" in block for block in base.document.get("nozzles", ()))
    different = list({repr(value): value for value in values}.values())[:2]
    if not (tabled and key.startswith("nozzles.") and len(different) == 2):
        return False
    try:
        first, second = (base.with_changes({key: value}).nozzles for value in different)
    except InputError:
        return False
    return repr(first) == repr(second) and "schedule" not in key and not key.endswith(".table")


def files_used(base: Case, variants: Sequence[Changes]) -> dict[str, Path]:
    """The input files of a case and of its variants, by their names relative to the case."""
    files = set(base.input_files)
    seen: set[str] = set()
    for changes in variants:
        texts = set(_texts(list(changes.values()))) - seen
        seen |= texts
        paths = (base.folder / text.replace("\\", "/") for text in texts)
        if named := set(filter(os.path.isfile, paths)):
            files |= named
            with suppress(InputError):  # A file may name others, as XDMF does its HDF5.
                files |= set(base.with_changes(changes).input_files)
    return {os.path.relpath(path, base.folder): path for path in sorted(files)}


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
