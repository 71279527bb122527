"""Tables that stand for a list in a case file: one record a row, under the keys as headings."""

import re
import tomllib
from collections.abc import Collection, Iterable
from dataclasses import replace
from difflib import get_close_matches
from itertools import combinations
from typing import Any

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import checked_amounts, holds_numbers, is_number, unit_of
from forebuy.data.series.cells.dates import read_dates, with_sure_order
from forebuy.data.series.cells.grid import Cell, Column, text_of
from forebuy.data.series.cells.measures import money_in, unit_in
from forebuy.data.series.cells.spellings import coded_spelling, spelling
from forebuy.data.series.layouts.records import columns_called, data_rows, open_table
from forebuy.data.series.options import DEFAULTS, ReadOptions, Source
from forebuy.data.series.reading import Reading, quoted
from forebuy.models.basics.months import month_label

_EMPTY = ("", "-", "–")
_DOT = re.compile(r"(?<=\S)\.(?=\w)")  # as in stock.capacity
_OTHER_SPAN = re.compile(
    r"(?!.*month).*(?<![a-z])(?:[dwqy]|(?:day|week|wk|quarter|qtr|year|yr)(?:s|ly)?|daily|tage?|wochen?|jahre?"
    r"|annu(?:m|al|ally)|p\.? ?a|(?<=/)a|[km]?[tb]p[ayd])\W*",
    re.IGNORECASE,
)
_REMARKS = re.compile(r"remark|comment|\bnotes?\b|bemerkung|kommentar", re.IGNORECASE)
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_MONEY_KEYS = ("premium", "price", "index floor", "index cap", "fixing fee")
Measure = tuple[str, str, str]


class Rows(list[dict[str, Any]]):
    """Records, and what the user must be told of how they were read.

    `measures` has the row's name, the place and the text of each currency or unit that a heading or a cell names.
    """

    def __init__(self, rows: Iterable[dict[str, Any]], notes: Iterable[str], measures: list[Measure]) -> None:
        super().__init__(rows)
        self.notes, self.measures = tuple(notes), measures


def read_rows(
    source: Source,
    *,
    text: Collection[str] = (),
    lists: Collection[str] = (),
    keys: Collection[str] = (),
    options: ReadOptions = DEFAULTS,
) -> Rows:
    """Every column, as the key that its heading spells, with values as a case file would give them.

    The table needs a column `name`. That and the `text` columns stay text. In `lists` columns a cell may hold
    several values, with or without square brackets. A date gives its month, and an empty cell no key. Where all
    `keys` are known, remarks are passed over, and each column must keep to one unit.
    """
    reading = Reading.of(source, options, "inline")
    header = open_table(source, ["name"], reading)
    rows = [row for row in data_rows(header, [], reading) if not set(header.grid.rows[row]) <= set(_EMPTY)]
    columns = header.columns(range(header.grid.width))
    if _holds_units(columns, units := header.end, reading):
        rows, columns = [row for row in rows if row != units], [_with_unit(column, units) for column in columns]
    columns = [column.take(rows) for column in columns]
    reading = with_sure_order(columns, reading)
    values: dict[str, dict[int, Any]] = {}
    measures: list[tuple[int, str, str]] = []
    has_currency = any(words.words_of(column.name) == ["currency"] for column in columns)
    for column in columns:
        filled = [row for row, cell in enumerate(column.cells) if cell not in _EMPTY]
        if not filled:
            continue
        *tables, last = _DOT.split(words.without_unit(column.name))
        field = "_".join(words.words_of(last))
        key = ".".join([*(table if at else table.lower() for at, table in enumerate(tables)), field])
        if not column.labels or key in values:
            raise reading.error(f"{column.cite(filled[0])} has no heading of its own. Give each column one key.")
        own = column.take(filled)
        if keys and key not in keys and _holds_remarks(own, field, keys):
            reading.note(f"the column {quoted(own.name)} is no key, and was passed over.")
            continue
        if field in ("name", *text):
            read: list[Any] = [" ".join(text_of(cell).split()) for cell in own.cells]
        elif field in lists:
            read = [_list(own.take([i]), columns, reading) for i in range(len(filled))]
        else:
            read = _values(own, columns, reading)
            measures += _measures(own, filled, has_currency, reading) if keys else []
        values[key] = dict(zip(filled, read, strict=True))
    found = ({key: own[row] for key, own in values.items() if row in own} for row in range(len(rows)))
    named = [(values.get("name", {}).get(row, ""), place, text) for row, place, text in measures]
    return Rows(found, reading.notes, named)


def _holds_units(columns: list[Column], row: int, reading: Reading) -> bool:
    """Whether a row has no name and no number, and gives a unit somewhere."""
    names, cells = columns_called(["name"], columns, reading).get("name"), [text_of(c.cells[row]) for c in columns]
    is_nameless = names is not None and words.is_unit(text_of(names.cells[row]))
    has_unit = any(money_in(cell) or unit_in(cell) or re.search("(?i)%|month|day", cell) for cell in cells)
    return is_nameless and has_unit and not any(map(is_number, cells))


def _with_unit(column: Column, row: int) -> Column:
    unit = text_of(column.cells[row]).strip("()[]")
    return column if unit in _EMPTY else replace(column, name=f"{column.name} ({unit})")


def _holds_remarks(column: Column, field: str, keys: Collection[str]) -> bool:
    """Figures, dates, units and near misses of a key may be terms, and are left to be refused."""
    is_near = get_close_matches(field, keys, cutoff=0.7) or words.MEASURE.union(keys) & set(field.split("_"))
    are_terms = holds_numbers(column.cells) or all(
        spelling(cell) or words.is_measure(text_of(cell)) or text_of(cell).lower() in _TRUTH for cell in column.cells
    )
    return bool(_REMARKS.search(column.name)) or not (is_near or are_terms)


def _measures(column: Column, rows: list[int], has_currency: bool, reading: Reading) -> list[tuple[int, str, str]]:
    """The currencies and units in a column's heading and cells. They must agree, unless rows name their currency."""
    places = {unit_of(cell): column.cite(row) for row, cell in enumerate(column.cells)}
    # A word beside a figure is a unit, even if it is not known which.
    units = {
        text: text.lower().rstrip("s") for text in places if not (money_in(text) or re.search("(?i)%|^/?mo", text))
    }
    heading = column.name.removeprefix(words.without_unit(column.name))
    places[heading] = f"the heading {quoted(column.name)}"
    for one, other in combinations(places, 2):
        moneys, named = (money_in(one), money_in(other)), {unit_in(text) or units.get(text) for text in (one, other)}
        if (all(moneys) and moneys[0].isdisjoint(moneys[1]) and not has_currency) or len(named - {None, ""}) > 1:
            cure = "Convert them to one, or give each row's currency in a column 'currency'."
            raise reading.error(f"{places[one]} and {places[other]} differ in unit or currency. {cure}")
    found = [(row, column.cite(at), unit_of(column.cells[at])) for at, row in enumerate(rows)]
    found += [(row, places[heading], heading) for row in rows]
    return [(row, f"{place} of {reading.source}", text) for row, place, text in found if text]


def _values(column: Column, others: list[Column], reading: Reading) -> list[Any]:
    values: list[Any] = [_TRUTH.get(text_of(cell).lower(), cell) for cell in column.cells]
    is_month = words.words_of(column.name)[-1:] == ["month"]
    dated = [i for i, cell in enumerate(column.cells) if spelling(cell) or (is_month and coded_spelling(cell))]
    for index, month in zip(dated, read_dates(column.take(dated), reading).months, strict=True):
        values[index] = month_label(month)
    numeric = [i for i, cell in enumerate(column.cells) if i not in dated and is_number(cell)]
    for index in numeric:  # one by one, since 3% may stand beside 0.03
        values[index] = _number(column.take([index]), [column, *others], reading)
    return values


def _number(cell: Column, others: list[Column], reading: Reading) -> float | str:
    """A percentage keeps its sign, so that only the keys of rates and shares take it."""
    text, unit = text_of(cell.cells[0]), "".join(re.split(r"[(\[]", cell.name, maxsplit=1)[1:])
    if "yearly" not in cell.name.lower() and any(map(_OTHER_SPAN.fullmatch, (text, unit))):
        raise reading.error(f"{cell.cite(0)}, under {quoted(cell.name)}, is not in months or by the month. Convert it.")
    number = checked_amounts(cell, others, reading)[0]
    if text.endswith("%"):
        return f"{100 * number:.12f}".rstrip("0").rstrip(".") + "%"
    if "%" in unit and words.without_unit(cell.name).lower().replace("_", " ") in _MONEY_KEYS:
        return f"{text}%"
    if "%" in unit and number and isinstance(cell.cells[0], str):
        reading.note(f"{cell.cite(0)} has no % sign of its own, so it was read as {100 * number:g}%.")
    return int(number) if number.is_integer() else number


def _list(cell: Column, others: list[Column], reading: Reading) -> list[Any]:
    text = text_of(cell.cells[0])
    if text.startswith("["):
        try:
            return tomllib.loads(f"list = {text}")["list"]
        except tomllib.TOMLDecodeError:
            text = text.strip("[]")
    if re.fullmatch(r"\d+,\d+", text):
        raise reading.error(f"{cell.cite(0)} could be one number or two. Write the list in brackets, as [6, 12].")
    if "{" in text:
        raise reading.error(f"{cell.cite(0)} cannot be read. Write it as in a case file, in '[…]'.")
    mark = ";" if ";" in text else ", " if ", " in text else ","
    parts: list[Cell] = [part.strip(" \"'") for part in text.split(mark)]
    if len(parts) == 1:
        parts = [text] if isinstance(cell.cells[0], str) else cell.cells
    return _values(replace(cell, cells=parts, place=lambda _: cell.place(0)), others, reading)
