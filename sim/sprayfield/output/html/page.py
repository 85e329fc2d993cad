"""One HTML page that works offline: a verdict, key figures, then sections of blocks.

The page escapes all text it is given. Text inside a Plotly figure must pass through ``label``.
"""

from __future__ import annotations

import html
import json
import math
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from sprayfield.files import write_text
from sprayfield.output.wording import number, printable

if TYPE_CHECKING:
    import plotly.graph_objects as go
    from jinja2 import Template

type Plain = dict[str, Any]  # a figure or a part of one as plotly.js takes it; far quicker to make
type Tone = Literal["good", "warning", "bad", "neutral"]

BLUE, ORANGE, GREEN, RED, PURPLE, GREY = PALETTE = (
    "#1f6fb2",
    "#e08214",
    "#1b8a5a",
    "#c62f3e",
    "#7b52ab",
    "#667085",
)
DECISIVE_HEADING = "Read first: these bear on the verdict"
_NUMERALS = "0123456789.,e+-–±% "


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    headline: str
    details: Sequence[str] = ()


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers, booleans or None. It sorts on a click and scrolls when long."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""
    tones: Sequence[Tone] = ()  # one per row

    def numeric_columns(self) -> list[bool]:
        """Which columns to set flush right: numbers, also when they come already formatted."""
        return [
            index > 0 and not any(cell_text(row[index]).strip(_NUMERALS) for row in self.rows)
            for index in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Chart:
    figure: go.Figure | Plain
    caption: str = ""
    wide: bool = True  # False lets two charts share a row


@dataclass(frozen=True)
class Charts:
    """Small ones, side by side for as long as there is room."""

    charts: Sequence[Chart]


@dataclass(frozen=True)
class Picture:
    png: bytes
    description: str

    @property
    def address(self) -> str:
        return f"data:image/png;base64,{b64encode(self.png).decode()}"


@dataclass(frozen=True)
class Listing:
    """Preformatted text, folded away under its title."""

    title: str
    text: str


type Block = Paragraph | Bullets | Table | Chart | Charts | Picture | Listing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]  # a section with none is left out


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    verdict: Verdict
    key_figures: Sequence[KeyFigure] = ()
    sections: Sequence[Section] = ()
    decisive: Sequence[str] = ()  # cautions that bear on the verdict


def label(text: str) -> str:
    """Plotly reads tags and ``%{...}`` in its labels; this keeps a user's name literal."""
    return html.escape(printable(text), quote=False).replace("%{", "&#37;{")


def write_page(path: Path, page: Page) -> None:
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    text = _template().render(page=page, palette=PALETTE, plotly=plotly, heading=DECISIVE_HEADING)
    write_text(path, text)


@cache
def _template() -> Template:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("sprayfield.output.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "cell": cell_text,
        "figure_json": _figure_json,
    }
    return environment.get_template("page.html")


def cell_text(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case None | int() | float():
            return number(value)
    return printable(str(value))


def _figure_json(figure: go.Figure | Plain) -> str:
    """Safe inside a script element. The page's script supplies the style."""
    content = figure if isinstance(figure, dict) else figure.to_plotly_json()
    content["layout"].pop("template", None)
    return json.dumps(_encoded(content), separators=(",", ":")).replace("<", "\\u003c")


def _encoded(value: Any) -> Any:
    """With arrays of numbers in plotly.js's binary form."""
    match value:
        case str() | int() | None:
            return value
        case float():
            return value if math.isfinite(value) else None
        case dict():
            return {key: _encoded(inner) for key, inner in value.items()}
        case list() | tuple():
            return list(map(_encoded, value))
    if not value.shape or (kind := value.dtype.str) not in ("<f4", "<f8", "|u1"):
        return _encoded(value.tolist())
    data, shape = b64encode(value.tobytes()).decode(), ",".join(map(str, value.shape))
    return {"dtype": kind[1:], "bdata": data, "shape": shape}
