"""The parts that a page is made of, and the one HTML file that they become."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TypeAlias

import jinja2
import plotly.graph_objects as go
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs

from forebuy.report.wording.cells import Table


@dataclass(frozen=True)
class Fold:
    """Blocks that the reader opens."""

    title: str
    blocks: Sequence["Block"]
    is_open: bool = False


@dataclass(frozen=True)
class Points:
    """A list under a small heading. An empty one is not shown."""

    title: str
    items: Sequence[str]
    alarming: bool = False
    left_out: int = 0  # the last so many, which a section of the same title holds


@dataclass(frozen=True)
class Pair:
    """Charts side by side, where there is room."""

    charts: Sequence[go.Figure]


Block: TypeAlias = str | Table | Fold | Points | Pair | go.Figure | None


def explained(text: str, *blocks: Block) -> list[Block]:
    """The blocks under the text that explains them. Nothing, if they are all empty."""
    return [text, *blocks] if any(blocks) else []


@dataclass(frozen=True)
class Section:
    """Empty blocks are not shown, nor is a section that has no others."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    kicker: str
    subtitle: str
    verdict: Sequence[str]
    opening: Sequence[Block]
    sections: Sequence[Section]
    is_sheet: bool = False  # the opening prints on a sheet of its own, and the notes follow it

    @property
    def sentences(self) -> list[str]:
        return [*self.verdict, *(item for each in self.opening if isinstance(each, Points) for item in each.items)]


def render(page: Page, title: str, warnings: Sequence[str], notes: Sequence[str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "chart_data": lambda figure: json.loads(figure.to_json()),
        "prose": _with_commands_marked,
    }
    environment.globals |= {"plotly": Markup(get_plotlyjs()), "version": version("forebuy")}
    return environment.get_template("page.html.jinja").render(page=page, title=title, warnings=warnings, notes=notes)


def _with_commands_marked(text: str) -> Markup:
    return Markup(re.sub(r"`(forebuy [a-z -]+)`", r"<code>\1</code>", str(escape(text))))
