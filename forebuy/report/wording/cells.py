"""Tables of formatted cells, which the terminal, a notebook and a page each draw in their own way."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from forebuy.models.basics.numbers import figure, percent
from forebuy.report.wording.labels import headed

Row = TypeVar("Row")

_TEXT = {"Policy", "Item", "Month", "Against", "Verdict"}


@dataclass(frozen=True)
class Cell:
    """Text to which a page adds a line of small print, a bar of some share of the full length, or a colour."""

    text: str
    detail: str = ""
    bar: float | None = None
    alarming: bool = False

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    """Columns align right, except those in `left`."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    left: Sequence[int] = (0,)
    wide_only: Sequence[int] = ()  # columns that a phone leaves out, since the page has them again further down
    caption: str = ""  # a line that the terminal prints right above it

    def __bool__(self) -> bool:
        """A table with no rows is never shown."""
        return bool(self.rows)


Columns = dict[str, Callable[[Row], str | Cell]]
"""By heading, how to write a row's cell."""
Blocks = Iterator[str | Table]
"""Paragraphs and tables. Empty ones are never shown."""


def tabulate(
    rows: Iterable[Row], columns: Columns[Row], left: Collection[str] = (), wide_only: Collection[str] = ()
) -> Table:
    """A column for each heading, unless all its cells are empty."""
    listed = list(rows)
    shown = {heading: cells for heading, write in columns.items() if any(cells := list(map(write, listed)))}
    names = [heading.partition("\n")[0] for heading in shown]
    return Table(
        list(shown),
        list(zip(*shown.values(), strict=True)),
        [at for at, name in enumerate(names) if name in left or name in _TEXT],
        [at for at, name in enumerate(names) if name in wide_only],
    )


def over(heading: str, unit: str) -> str:
    """A column's heading, with its unit on a second line."""
    return headed(heading, unit, "\n")


def fields(named: Mapping[str, str] | Sequence[str], write: Callable[[Any], str] = str, unit: str = "") -> Columns[Any]:
    """Columns in one format, under the headings given or their fields' names. A row with no value leaves a blank."""

    def column(field: str) -> Callable[[Any], str]:
        return lambda row: known(write, row.get(field))

    headings = named if isinstance(named, Mapping) else {field: spelt_out(field) for field in named}
    return {over(heading, unit): column(field) for field, heading in headings.items()}


def interval(low: str, high: str, write: Callable[[float], str]) -> Callable[[Any], str]:
    """A column of ranges between two fields. A row that lacks an end leaves a blank."""
    return lambda row: "" if None in (row[low], row[high]) else f"{write(row[low])} to {write(row[high])}"


def spelt_out(field: str) -> str:
    return field.replace("_", " ").capitalize()


def known(write: Callable[[float], str], value: float | None) -> str:
    return "" if value is None else write(value)


def whole_percent(share: float) -> str:
    return f"{share:.0%}"


def signed(text: str) -> str:
    """A formatted number with its sign, unless it rounds to nothing."""
    return text if text.startswith("-") or not text.strip("0.%") else f"+{text}"


def signed_percent(share: float) -> str:
    return signed(percent(share))


def joined(each: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(each[:-1]), *each[-1:]]))


def quoted(names: Iterable[str]) -> str:
    return joined([f"'{name}'" for name in names])


def as_text(setting: Any) -> str:
    if setting is None or isinstance(setting, bool):
        return str(setting).lower()
    return figure(setting, 8) if isinstance(setting, float) else str(setting)


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings under keys such as `spot.tiers[1].from`."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from flattened(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for position, inner in enumerate(value, 1):
            yield from flattened(inner, f"{key}[{position}]")
    elif value is not None:
        yield key, value
