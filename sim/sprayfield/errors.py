"""The two ways a run can go wrong. The command line maps them to exit codes 2 and 3."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something that the user wrote cannot be used.

    Attributes:
        cause: What is wrong.
        key: Its path in the file, or empty.
        file: The file, or empty.
    """

    def __init__(self, cause: str, key: str = "", file: str = "") -> None:
        super().__init__(cause, key, file)
        self.cause, self.key, self.file = cause, key, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.cause) if part)


class UnknownKey(InputError):
    """A key, or a path of keys, leads nowhere."""


class MeshTooLarge(InputError):
    """A case needs more cells than the limit."""


class NoSteadyStart(InputError):
    """A transient is to start from a steady state that its nominal load does not have."""


class SolverError(RuntimeError):
    """A valid case could not be solved."""


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """The end of a message about an unknown name: the nearest known one, or all of them."""
    names = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), names, n=1):
        return f"did you mean '{names[nearest[0]]}'?"
    return otherwise or "choose from " + ", ".join(names.values())
