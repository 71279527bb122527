"""The `where` option: COLUMN=VALUE or COLUMN<0, with semicolons between conditions and bars between values."""

import re
from collections.abc import Sequence
from dataclasses import replace

from forebuy.data.series.cells.grid import Column, text_of
from forebuy.data.series.cells.words import is_total
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.layouts.header import matching, meant, unknown_name
from forebuy.data.series.reading import Reading, quoted

Condition = tuple[str, str]
_SIGNS = ("<0", ">0")


def wanted_records(table: DatedTable, reading: Reading) -> DatedTable:
    """The table with only the records that meet the conditions."""
    own = [condition for condition in conditions_of(reading) if not matching(table.keys, condition[0])]
    return table.take(rows_meeting(own, table.columns, reading, table.keys)) if own and table.columns else table


def wanted_series(table: DatedTable, reading: Reading) -> DatedTable:
    """Where months run across, the conditions on the leading columns choose among the series."""
    own = [condition for condition in conditions_of(reading) if matching(table.keys, condition[0])]
    return replace(table, columns=[table.columns[i] for i in rows_meeting(own, table.keys, reading)]) if own else table


def rows_meeting(
    given: list[Condition], columns: list[Column], reading: Reading, keys: Sequence[Column] = ()
) -> list[int]:
    """The rows of these columns that meet the conditions. `keys` are the names to offer for an unknown one."""
    rows = list(range(len(columns[0].cells)))
    for name, value in given:
        found = meant(columns, name)
        if len(found) != 1:
            hint = unknown_name(name, [column.name for column in keys or columns])
            raise reading.error(f"{quoted(name)} should name one column, but names {len(found)}. {hint}")
        rows = _rows_with(found[0], value, rows, reading)
        unnamed = (row + 1 for row in rows if value not in _SIGNS and found[0].cells[row + 1 : row + 2] == [""])
        if any(not any(is_total(column.cells[row]) for column in columns) for row in unnamed):
            gap = f"the column {quoted(found[0].name)} is empty below {quoted(value)}"
            raise reading.error(f"{gap}, so it is unknown whose rows those are. Fill it in every row.")
    return rows


def is_chosen(column: Column, reading: Reading) -> bool:
    """Whether the user has listed the entries of this column that are meant."""
    return any(matching([column], name) for name, _ in conditions_of(reading))


def is_excluded(columns: Sequence[Column], row: int, reading: Reading) -> bool:
    """Whether a row of the grid lacks an entry that is asked for in one of these columns."""
    return any(
        _spelt(column.grid.text(row, column.position)) not in map(_spelt, (value, *value.split("|")))
        for name, value in conditions_of(reading)
        if value not in _SIGNS
        for column in meant(columns, name)
    )


def conditions_of(reading: Reading) -> list[Condition]:
    conditions = []
    for condition in filter(str.strip, (reading.options.where or "").split(";")):
        name, equals, value = (part.strip() for part in re.sub(r"([<>]) *0 *$", r"=\g<1>0", condition).partition("="))
        if not equals:
            raise reading.error(f"the condition {quoted(condition)} should have the form COLUMN=VALUE.")
        conditions.append((name, value))
    return conditions


def _spelt(entry: str) -> str:
    """A code that was saved as 261.0 is still 261."""
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(entry.split()).casefold())


def _rows_with(column: Column, value: str, rows: list[int], reading: Reading) -> list[int]:
    entries = {cell: " ".join(text_of(cell).split()) for cell in dict.fromkeys(column.cells[row] for row in rows)}
    if value in _SIGNS:
        signed = [row for row in rows if bool(re.search("[-−–(]", entries[column.cells[row]])) == (value == "<0")]
        if not signed:
            raise reading.error(f"no row has {quoted(column.name + value)}. Leave out that condition.")
        return signed
    cells = set()
    for wanted in [value] if value in entries.values() else value.split("|"):
        own = {cell for cell, text in entries.items() if _spelt(text) == _spelt(wanted)}
        if not own:
            hint = unknown_name(wanted, list(entries.values()))
            raise reading.error(f"no row has {quoted(wanted)} in the column {quoted(column.name)}. {hint}")
        cells |= own
    return [row for row in rows if column.cells[row] in cells]
