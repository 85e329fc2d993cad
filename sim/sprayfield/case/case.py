"""The case that users hold. What reads and writes documents needs Pydantic, so loads on use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sprayfield.case.saving import differences, digest, to_toml
from sprayfield.case.values import CaseValues, Nozzle, OwnLaw
from sprayfield.errors import InputError
from sprayfield.notebook import html_table


@dataclass(frozen=True, repr=False)
class Case(CaseValues):
    """Everything that a run needs. It is immutable: :func:`load` or :func:`build` makes one.

    Attributes:
        name: The title of its results.
    """

    @cached_property
    def document(self) -> Mapping[str, Any]:
        """The keys of a case file that reads as this case, however its values were set."""
        from sprayfield.case.changes import restated

        if not (lost := dict(differences(self.as_read, self))):
            return self.written
        with suppress(InputError):
            reread = self._reread(restated(self, lost))
            if not (lost := dict(differences(reread, self, tolerance=1e-9))):
                return reread.written
        cause = "was set to what no case file can say; use with_changes"
        raise InputError(cause, next(iter(lost)), self.file)

    def with_changes(self, changes: Mapping[str, Any]) -> Case:
        """A copy of the case with some keys changed.

        Its keys and units are checked at once, and its fluid and mesh when it is solved.

        Args:
            changes: Values as a case file has them, by path, as in
                ``{"nozzles.array.height": "12 mm"}``. None removes a key or a block.

        Raises:
            InputError: A path or a value cannot be used, or an input file has changed.
        """
        from sprayfield.case.changes import edited

        return self._reread(edited(self, self.document, changes))

    def with_nozzles(self, nozzles: Iterable[Nozzle]) -> Case:
        """The case with these nozzles, each in a block of its own."""
        from sprayfield.case.changes import nozzle_blocks

        return self.with_changes({"nozzles": nozzle_blocks(nozzles, self)})

    def with_laws(self, *laws: OwnLaw) -> Case:
        """A copy of the case, with each of these laws in place of its present one of that kind."""
        from sprayfield.case.changes import edited

        changes: dict[str, Any] = {}
        for law in laws:
            if not isinstance(law, OwnLaw):
                raise TypeError(
                    f"expected a SinglePhaseLaw, NucleateLaw or ChfLaw, not {law!r:.60}"
                )
            if (key := f"cooling.own_laws.{law.kind}") in changes:
                raise InputError(f"is given two laws, '{changes[key]}' and '{law.name}'", key)
            changes |= {key: law.name} | ({"cooling.chf": None} if law.kind == "chf" else {})
        return self._reread(edited(self, self.document, changes), *laws)

    def to_toml(self, folder: str | Path | None = None) -> str:
        """The text of a case file to be saved in ``folder``; by default, beside this one."""
        return to_toml(self.document, self.folder, folder)

    def digest(self) -> str:
        """Changes with any value, and with the content of any file that the case refers to."""
        return digest(self)

    def __repr__(self) -> str:
        facts = "; ".join(f"{name}: {text}" for name, text in self._overview().items())
        return f"<Case {self.name!r}. {facts}>"

    def _repr_html_(self) -> str:
        return html_table(self.name, self._overview().items())

    def _overview(self) -> dict[str, str]:
        fluid, flow = self.coolant.fluid, sum(nozzle.flow for nozzle in self.nozzles)
        layers = [layer.name for layer in self.layers]
        facts = {
            "Coolant": getattr(fluid, "name", fluid),
            "Layers": ", ".join(layers[:6] + ["..."] * (len(layers) > 6)),
            "Power": f"{self.power:.5g} W",
            "Nozzles": self.nozzles and f"{len(self.nozzles)}, {1e6 * flow:.4g} mL/s in all",
            "Spray": self.measured_flux and "a measured map",
            "Correlation": self.cooling.correlation,
            "Own laws": ", ".join(law.name for law in self.cooling.own_laws),
            "Transient": self.transient and f"{self.transient.duration:.4g} s",
        }
        return {name: str(text) for name, text in facts.items() if text}

    def _reread(self, document: Mapping[str, Any], *new_laws: OwnLaw) -> Case:
        case = parse_case(document, self.folder, self.file, (*self.cooling.own_laws, *new_laws))
        before = dict(zip(self.input_files, self.input_digests, strict=True))
        for file, now in zip(case.input_files, case.input_digests, strict=True):
            if before.get(file, now) != now:
                raise InputError(
                    "has changed since the case was read; read it again", "", str(file)
                )
        return case


def read_case(path: str | Path, laws: Iterable[OwnLaw] = ()) -> Case:
    from sprayfield.formats.document import read_toml

    return parse_case(read_toml(path), Path(path).parent, str(path), laws)


def parse_case(
    document: Mapping[str, Any],
    folder: str | Path = Path(),
    file: str = "",
    laws: Iterable[OwnLaw] = (),
) -> Case:
    """A case from the keys of a case file. Paths in it are relative to ``folder``.

    ``laws`` must hold those that it names.
    """
    from sprayfield.case.reading import parse

    values = parse(document, Path(folder), file, laws)
    return replace(Case(**vars(values)), as_read=values)
