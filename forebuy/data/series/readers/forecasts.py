"""Forecasts by origin and month: one to a row, or as a triangle."""

import math
from dataclasses import dataclass

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import checked_amounts, holds_numbers, is_number
from forebuy.data.series.cells.dates import read_dates
from forebuy.data.series.cells.grid import Cell, Column, Grid, text_of
from forebuy.data.series.cells.spellings import coded_spelling, spelling
from forebuy.data.series.files.opening import one_sheet, open_grids
from forebuy.data.series.layouts.axes import find_axes
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.layouts.finding import from_header_row
from forebuy.data.series.layouts.header import Header, matching, overflow
from forebuy.data.series.layouts.records import Records, find_records
from forebuy.data.series.layouts.selection import restricted, wanted_rows
from forebuy.data.series.options import DEFAULTS, ReadOptions, Source
from forebuy.data.series.reading import ByMonth, NoTableError, Reading, listed, quoted
from forebuy.models.basics.months import month_label

_ORIGIN = ("origin", "forecast origin", "origin month", "as of", "as of date", "vintage", "made in", "forecast made")
_MONTH = ("month", "target", "target month", "forecast month", "delivery month", "delivery", "period", "date", "ds")
_VALUE = ("forecast", "point forecast", "value", "mean", "yhat", "price", "demand")
_HEADER_SEARCH = 100


@dataclass(frozen=True)
class _Entries:
    """A value for each pair of months. `origins_first` is None while it is unknown which of the two is the origin."""

    grid: Grid
    pairs: list[tuple[int, int]]
    values: Column
    origins_first: bool | None


def read_forecasts(
    source: Source, options: ReadOptions = DEFAULTS, table: str | None = None
) -> ByMonth[dict[int, float]]:
    """Origin to month to value. Messages name the options as keys of the case table `table`, if one is given."""
    reading = Reading.of(source, options, table)
    entries = one_sheet(open_grids(source, reading), lambda grid: _entries(grid, reading), reading)
    values = checked_amounts(entries.values, [], entries.grid.separator, reading)
    rows = [row for row, value in enumerate(values) if not math.isnan(value)]
    step = 1 if _origins_first(entries, rows, reading) else -1
    seen: dict[tuple[int, ...], int] = {}
    for row in rows:
        origin, month = pair = entries.pairs[row][::step]
        if values[seen.setdefault(pair, row)] != values[row]:
            cure = reading.cure("Remove one", "where", "COLUMN=VALUE", "to keep the rows of one item or model")
            raise reading.error(
                f"the forecast made in {month_label(origin)} for {month_label(month)} is given twice: "
                f"{entries.values.cite(seen[pair])} and {entries.values.cite(row)}. {cure}"
            )
    forecasts: dict[int, dict[int, float]] = {}
    for (origin, month), row in sorted(seen.items()):
        if month >= origin:
            forecasts.setdefault(origin, {})[month] = values[row]
    return ByMonth(forecasts, reading.notes)


def _origins_first(entries: _Entries, rows: list[int], reading: Reading) -> bool:
    """Forecasts look ahead, so the filled side of the diagonal shows which month is the origin."""
    if not rows:
        raise reading.error("it holds no forecasts. Add them.")
    ahead = any(entries.pairs[row][1] > entries.pairs[row][0] for row in rows)
    behind = any(entries.pairs[row][1] < entries.pairs[row][0] for row in rows)
    if entries.origins_first is not None:
        if ahead != behind and ahead != entries.origins_first:
            raise reading.error("its months come before their origins. Swap the names of the two.")
        return entries.origins_first
    if ahead and behind:
        raise reading.error(
            "the table is filled on both sides of its diagonal, so either its rows or its columns could be the "
            "origins. Write 'origin' above the first column if that holds them, and 'target' if not."
        )
    return not behind


def _entries(grid: Grid, reading: Reading) -> _Entries:
    grid = from_header_row(grid, reading)
    try:
        records = find_records(grid, [_ORIGIN, _MONTH], reading)
    except NoTableError:
        return _triangle(grid, reading)
    return _long(records, reading)


def _first_named(columns: list[Column], names: tuple[str, ...]) -> list[Column]:
    return next((found for name in names if (found := matching(columns, name))), [])


def _long(records: Records, reading: Reading) -> _Entries:
    origins, months = (_first_named(records.columns, names)[0] for names in (_ORIGIN, _MONTH))
    others = [column for column in records.columns if column not in (origins, months)]
    numeric = [column for column in others if holds_numbers(column.cells[max(records.header.rows) + 1 :])]
    rows = records.data_rows(numeric, reading)
    wanted = reading.options.column
    found = matching(others, wanted) if wanted else _first_named(others, _VALUE) or numeric
    if len(found) != 1:
        names = [column.name for column in others if column.labels]
        problem = f"no one column is called {quoted(wanted or 'forecast')}"
        cure = reading.cure("Rename the one with the forecasts", "column", names[0]) if names else "Add it."
        raise reading.error(f"{problem}. Beside the dates it has {listed(map(quoted, names)) or 'nothing'}. {cure}")
    whole = DatedTable(
        records.grid, "long", None, origins.take(rows), [column.take(rows) for column in records.columns]
    )
    table = restricted(whole, wanted_rows(whole, reading))
    first, second = (_months(table.columns[column.position], reading) for column in (origins, months))
    return _Entries(records.grid, list(zip(first, second, strict=True)), table.columns[found[0].position], True)


def _months(column: Column, reading: Reading) -> list[int]:
    return [stamp.month for stamp in read_dates(column, reading).stamps]


def _triangle(grid: Grid, reading: Reading) -> _Entries:
    side = next(iter(find_axes(grid, None)), None)
    top = None if side is None else _row_of_dates(grid, side.rows, max(side.positions))
    if side is None or top is None:
        names = listed(quoted(text_of(cell)) for cell in max(grid.rows[:5], key=len) if cell != "")
        raise reading.error(
            "no forecasts were found. Give the columns origin, month and forecast, or a table with the origins down "
            f"one side and the months along the other. It starts with {names}.",
            NoTableError,
        )
    rows = [row for row in side.rows if row > top]
    positions = [p for p, cell in enumerate(grid.rows[top]) if p > max(side.positions) and _heads_forecasts(cell)]
    if wide := overflow(grid, Header([top], top), rows):
        raise reading.error(f"{wide}.")
    for row in sorted(set(range(top + 1, min(rows[-1] + 2, len(grid.rows)))) - set(rows)):
        if not words.is_summary(side.column.cells[row]) and any(is_number(grid.cell(row, p)) for p in positions):
            raise reading.error(f"{side.column.cite(row)} is not a month, but numbers stand beside it. Correct it.")
    down = _months(side.column.take(rows), reading)
    across = _months(Column("", grid.rows[top], lambda position: grid.place(top, position)).take(positions), reading)
    spots = [(row, position) for row in rows for position in positions]
    values = Column("forecast", [grid.cell(*spot) for spot in spots], lambda index: grid.place(*spots[index]))
    corner = " ".join(text_of(grid.cell(row, side.positions[0])) for row in range(top, rows[0]))
    return _Entries(grid, [(a, b) for a in down for b in across], values, _corner_says_origin(corner))


def _heads_forecasts(cell: Cell) -> bool:
    return any(map(str.isdigit, text_of(cell))) and not words.is_summary(cell)


def _row_of_dates(grid: Grid, dated_rows: list[int], side: int) -> int | None:
    """The last row above the numbers whose cells right of the side column are mostly dates."""
    found = None
    for row in range(min(dated_rows[-1], _HEADER_SEARCH)):
        cells = [cell for cell in grid.rows[row][side + 1 :] if cell != ""]
        dates = [cell for cell in cells if spelling(cell) or (len(text_of(cell)) == 6 and coded_spelling(cell))]
        if row in dated_rows and any(map(is_number, cells)):
            break
        if 2 * len(dates) > len(cells):
            found = row
    return found


def _corner_says_origin(corner: str) -> bool | None:
    """A corner that says only "month" or "date" may stand over the origins as well; "origin" is unmistakable."""
    name = words.squeezed(corner.split("\\")[0].split("/")[0])
    if name in {words.squeezed(own) for own in _ORIGIN}:
        return True
    return False if name in ("target", "targetmonth") else None
