"""What a buyer really bought, month by month."""

import math
from difflib import get_close_matches

from forebuy.data.series.cells.amounts import checked_amounts
from forebuy.data.series.cells.dates import read_dates
from forebuy.data.series.cells.grid import Column, text_of
from forebuy.data.series.cells.words import words_of
from forebuy.data.series.files.opening import open_grids, several_sheets
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.layouts.header import matching
from forebuy.data.series.layouts.selection import (
    accept,
    check_one_series,
    dated_tables,
    restricted,
    wanted_rows,
    without_totals,
)
from forebuy.data.series.options import DEFAULTS, ReadOptions, Source
from forebuy.data.series.reading import ByMonth, Reading, listed, quoted

_KINDS = ("spot", "contract", "take")
_QUANTITY_NAMES = ("{}", "{} quantity", "{} qty", "{} purchases", "{} volume")
_NOT_QUANTITIES = frozenset(("price", "cost", "id", "no", "number", "months", "discount", "value"))


def read_purchases(source: Source, options: ReadOptions = DEFAULTS) -> ByMonth[dict[str, float]]:
    """The quantities `spot` and `contract`, and `take` if the table has it, for each month that has a row."""
    reading = Reading.of(source, options, "purchases")
    table = _purchase_table(dated_tables(open_grids(source, reading), reading), reading)
    table = without_totals(restricted(table, wanted_rows(table, reading)), reading)
    columns = _kinds(table, reading)
    _refuse_unclear_names(table, columns, reading)
    stamps = read_dates(table.dates, reading).stamps
    check_one_series(table, next(iter(columns.values())), stamps, reading)
    empty = dict.fromkeys(("spot", "contract", *columns), 0.0)
    purchases = {month: dict(empty) for month in sorted({stamp.month for stamp in stamps})}
    for kind, column in columns.items():
        values = checked_amounts(column, table.series, table.grid.separator, reading)
        for row, (stamp, value) in enumerate(zip(stamps, values, strict=True)):
            if value < 0:
                raise reading.error(f"{column.cite(row)} is negative. Take returns off the purchase that they undo.")
            if math.isnan(value) and text_of(column.cells[row]).strip("-–—"):
                raise reading.error(f"{column.cite(row)} gives no quantity. Enter one, or empty the cell for none.")
            purchases[stamp.month][kind] += 0.0 if math.isnan(value) else value
    return ByMonth(purchases, reading.notes)


def _purchase_table(tables: list[DatedTable], reading: Reading) -> DatedTable:
    fitting = [table for table in tables if _kinds(table, reading).keys() - {"take"}]
    if not fitting:
        names = listed(quoted(column.name) for table in tables for column in table.columns) or "only dates"
        raise reading.error(f"it has no column 'spot' or 'contract'. It has {names}. Add or rename them.")
    if len(fitting) > 1 and fitting[0].grid.sheet != fitting[-1].grid.sheet:
        raise several_sheets([table.grid for table in fitting], reading)
    if len(fitting) > 1:
        raise reading.error("its purchases have several date columns. Put them in one table, with one date a row.")
    accept(fitting[0], reading)
    return fitting[0]


def _kinds(table: DatedTable, reading: Reading) -> dict[str, Column]:
    columns = {}
    for kind in _KINDS:
        found = list(dict.fromkeys(c for name in _QUANTITY_NAMES for c in matching(table.columns, name.format(kind))))
        if len(found) > 1:
            names = listed(quoted(column.name) for column in found)
            raise reading.error(f"several columns could hold the {kind} quantities: {names}. Rename all but one.")
        if found:
            columns[kind] = found[0]
    return columns


def _refuse_unclear_names(table: DatedTable, columns: dict[str, Column], reading: Reading) -> None:
    """A misspelt column would otherwise count as nothing bought."""
    for kind in (kind for kind in _KINDS if kind not in columns):
        for column in table.series:
            name = words_of(column.name)
            if (
                column not in columns.values()
                and _NOT_QUANTITIES.isdisjoint(name)
                and get_close_matches(kind, name, cutoff=0.74)
            ):
                cure = f"Call it '{kind}' if it does, and remove it if not."
                raise reading.error(f"the column {quoted(column.name)} may hold the {kind} quantities. {cure}")
