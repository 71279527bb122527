"""Text, tables and JSON for the terminal. Users' text is never read as markup."""

import json
import math
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from forebuy.models.basics.numbers import figure
from forebuy.models.basics.progress import WATCHED, Progress, Search
from forebuy.report.terminal.streams import JSON_STREAM
from forebuy.report.wording.cells import Table

_PROSE_WIDTH = 100
_SILENT_SECONDS = 3
_NEVER_CUT_A_NUMBER = 10_000
_CONTROLS = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "?")


def say(text: str = "") -> None:
    """Print wrapped prose on standard output."""
    sys.stdout.write(_wrapped(text))


def warn(*notes: str) -> None:
    """Print notes on standard error."""
    sys.stderr.writelines(_wrapped(f"Note: {note}") for note in notes)


def _wrapped(text: str) -> str:
    lines = text.translate(_CONTROLS).split("\n")
    fill = partial(textwrap.fill, width=_PROSE_WIDTH, break_long_words=False, break_on_hyphens=False)
    return "".join(fill(line, subsequent_indent="    " if line.startswith("  ") else "  ") + "\n" for line in lines)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, left: Sequence[int] = (0,)) -> None:
    """Print cells that are already formatted. Columns align right, except those in `left`."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    table = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    has_units = any("\n" in header for header in headers)
    for position, header in enumerate(headers):
        level = header + "\n" * (has_units and "\n" not in header)
        table.add_column(Text(level.translate(_CONTROLS)), justify="left" if position in left else "right")
    for row in rows:
        table.add_row(*(Text(cell.translate(_CONTROLS)) for cell in row))
    Console(width=_NEVER_CUT_A_NUMBER).print(table)


def print_blocks(blocks: Iterable[str | Table]) -> None:
    """Print paragraphs and tables, with an empty line between them."""
    for position, block in enumerate(filter(None, blocks)):
        if position:
            say()
        if isinstance(block, str):
            say(block)
        else:
            if block.caption:
                say(block.caption)
            print_table(block.headers, ([*map(str, row)] for row in block.rows), left=block.left)


def print_answer(document: Any, blocks: Iterable[str | Table], notes: Iterable[str], *, as_json: bool) -> None:
    """Print the document for a program or the blocks for a person, and then the notes."""
    if as_json:
        print_json(document)
    else:
        print_blocks(blocks)
    warn(*notes)


def print_json(document: Any) -> None:
    """Print one strict JSON document."""
    JSON_STREAM.get(sys.stdout).write(json.dumps(document, indent=2, allow_nan=False) + "\n")


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A bar on standard error for each stage of the work; nothing when no one is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    class Bars(progress.Progress):
        def get_renderables(self) -> Iterable[Any]:
            return [*super().get_renderables(), *search_in_words(search)]

    search, screen = Search(), console.Console(stderr=True, highlight=False)
    columns = ("{task.description}", progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    with Bars(*columns, console=screen, transient=True) as bars:
        stages: dict[str, progress.TaskID] = {}

        def show(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = bars.add_task(stage)
            bars.update(stages[stage], completed=done, total=total)

        token = WATCHED.set(search)
        try:
            yield show
        finally:
            WATCHED.reset(token)


def search_in_words(search: Search) -> list[str]:
    """Nothing until it has gone on for some seconds."""
    if (seconds := time.monotonic() - search.began) < _SILENT_SECONDS:
        return []
    best, found = search.best, ""
    if math.isfinite(best * search.money):
        gap = f", gap {(best - search.bound) / (abs(best) or 1):.3%}" if math.isfinite(search.bound) else ""
        found = f" Best cost {figure(best * search.money)}{gap}."
    hint = " To stop sooner, accept a gap, such as --gap 0.001." if search.is_exact else ""
    return [f"Searching for {seconds:.0f} s.{found}{hint}"]
