"""Find the dated tables of a grid, among titles, notes and totals, whichever way they run."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import holds_numbers, is_number
from forebuy.data.series.cells.dates import tried_months
from forebuy.data.series.cells.grid import Column, Grid, filled, text_of
from forebuy.data.series.cells.spellings import FISCAL, POSTING, any_spelling, spelling
from forebuy.data.series.layouts.axes import Axis, find_axes
from forebuy.data.series.layouts.calendars import find_calendar
from forebuy.data.series.layouts.dated_table import DatedTable, Years
from forebuy.data.series.layouts.header import TOP_ROWS, Header, find_header, no_date_column
from forebuy.data.series.layouts.undated import check_undated, first_data_row
from forebuy.data.series.reading import NoTableError, Reading, quoted, quoted_list, runs_of

_MOST_CONSTANT_AXES = 3


def find_tables(grid: Grid, reading: Reading) -> list[DatedTable]:
    """One table, or several that stand side by side with a date column each."""
    down = _tables(grid, reading)
    size = max((table.size for table in down), default=0)
    tops = (row for row in grid.rows[:TOP_ROWS] if len(row) > size)
    if not size or any(len({cell for cell in row if spelling(cell)}) > size for row in tops):
        across = _tables(grid.turn(), reading)
        if max((table.size for table in across), default=0) > size:
            return across
    if not down:
        raise reading.error(_why_no_dates(grid, reading), NoTableError)
    return down


def _tables(grid: Grid, reading: Reading) -> list[DatedTable]:
    if calendar := find_calendar(grid):
        return [calendar]
    wanted = reading.options.date_column
    asked = _position_called(wanted, grid) if wanted else None
    axes = [axis for axis in find_axes(grid, asked) if not wanted or asked in axis.positions]
    axes = _varying([_trimmed(axis, reading) for axis in _varying(axes)])
    if not axes:
        return []
    edges = [*(axis.positions[0] for axis in axes), grid.width]
    blocks = [range(start + 1, end) for start, end in pairwise(edges)]
    if len(axes) > 1 and all(blocks) and _called_alike(axes):
        return _titled([_table(axis, block, reading) for axis, block in zip(axes, blocks, strict=True)])
    fullest = max(len(axis.rows) for axis in axes)
    axes = [axis for axis in axes if 2 * len(axis.rows) > fullest]
    taken = {position for other in axes for position in other.positions}
    axes = [axis for axis in axes if _years(axis) == "calendar"] or axes
    axis = max(axes, key=lambda axis: axis.variety)
    start = max(axis.positions) if grid.turned else 0
    table = _table(axis, [p for p in range(start, grid.width) if p not in taken], reading)
    if len(axes) > 1 and not _agree(axes, reading):
        names = [other.name for other in axes]
        finest = next(other.name for other in axes if 2 * other.variety > axis.variety)
        cure = reading.choice("Remove all but one", "date_column", finest)
        table.doubts.insert(0, f"several columns hold dates, and they differ: {quoted_list(names)}. {cure}")
    return [table]


def _varying(axes: list[Axis]) -> list[Axis]:
    """A column with a single date, such as that of the export, counts only if no column has more."""
    return [axis for axis in axes if axis.variety > 1] or [axis for axis in axes[:_MOST_CONSTANT_AXES] if axis.rows]


def _position_called(wanted: str, grid: Grid) -> int | None:
    key = words.squeezed(wanted)
    for row in grid.rows[:TOP_ROWS]:
        for position, cell in enumerate(row):
            if isinstance(cell, str) and words.squeezed(cell) == key and not is_number(cell):
                return position
    return next((position for position in grid.samples if grid.is_position(position, wanted)), None)


def _trimmed(axis: Axis, reading: Reading) -> Axis:
    """Without the dates of titles and footers, which stand apart from the rest and have no number beside them."""
    grid = axis.column.grid
    top = 0 if grid.turned else max(grid.frame_header, reading.options.header_row or 0)
    rows = [row for row in axis.rows if row >= top]

    def has_number(row: int) -> bool:
        return any(is_number(cell) for position, cell in enumerate(grid.rows[row]) if position not in axis.positions)

    runs = [run for run in runs_of(rows) if any(map(has_number, run))]
    return replace(axis, rows=[row for row in rows if not runs or runs[0][0] <= row <= runs[-1][-1]])


def _called_alike(axes: list[Axis]) -> bool:
    """Whether the date columns are called the same, as those of tables side by side are, or not as dates at all."""
    names = {re.sub(r"\.\d+$|^(?:column|row) \w+$", "", axis.name) for axis in axes}
    return len(names) == 1 or not any(map(words.names_time, names))


def _agree(axes: list[Axis], reading: Reading) -> bool:
    """Whether all the date columns put every row in the same month."""
    first, *others = ((axis.rows, tried_months(axis.column.take(axis.rows), reading)) for axis in axes)
    return first[1] is not None and all(other == first for other in others)


def _table(axis: Axis, positions: Sequence[int], reading: Reading) -> DatedTable:
    grid = axis.column.grid
    positions = [p for p in positions if any(row[p] != "" for row in grid.rows if p < len(row))]
    values = [position for position in positions if holds_numbers([grid.cell(row, position) for row in axis.rows])]
    header = find_header(grid, first_data_row(axis, values), axis.positions[0], values, reading)
    columns = [column.take(axis.rows) for column in header.columns(positions)]
    columns = [column for column in columns if column.labels or filled(column.cells)]
    layout = "dates across the columns" if grid.turned else "dates down the rows"
    if len(axis.positions) > 1:
        layout += ", with year and month apart"
    dates = replace(axis.column.take(axis.rows), name=axis.name)
    keys = _keys(grid, header, axis, columns) if grid.turned else []
    table = DatedTable(layout, header.main, dates, columns, years=_years(axis), keys=keys)
    if wide := header.overflow(axis.rows):
        table.doubts.append(reading.cure(wide, "header_row", 0, "and choose the column by its number"))
    check_undated(table, axis, header, reading)
    return table


def _years(axis: Axis) -> Years:
    """Under a fiscal heading, 2024-01 is a period. A day or a month's name is still what it says."""
    if axis.years:
        return axis.years
    cells = [axis.column.cells[row] for row in axis.rows[:50]]
    months = {cell: one for cell in cells if (one := any_spelling(cell)) and not one.day}
    forms = {one.form for one in months.values()}
    has_numbers = any(not re.search(r"[^\W\d_]{3}", text_of(cell)) for cell in months)
    heading = words.words_of(axis.name)
    is_posted = POSTING in forms and (words.TIME - words.PERIOD - words.YEAR).isdisjoint(heading)
    is_fiscal = FISCAL in forms or is_posted or (has_numbers and words.names_fiscal(heading))
    return "fiscal" if is_fiscal else "posting" if POSTING in forms else "calendar"


def _keys(grid: Grid, header: Header, axis: Axis, columns: list[Column]) -> list[Column]:
    """The leading columns of a table whose months run across. Eurostat joins several in one, with commas."""
    keys = []
    for row in header.rows:
        heading = next(filter(None, (grid.text(row, p) for p in reversed(axis.positions))), "")
        key = grid.gathered([(row, column.position) for column in columns], heading)
        names, parts = heading.split("\\")[0].split(","), [text_of(cell).split(",") for cell in key.cells]
        if heading and all(len(own) == len(names) for own in parts):
            keys += [
                replace(key, name=n, cells=[own[i].strip() for own in parts], labels=(n,)) for i, n in enumerate(names)
            ]
        elif heading:
            keys.append(key)
    return keys


def _titled(tables: list[DatedTable]) -> list[DatedTable]:
    """Blocks whose columns are called the same take the first title above them that tells them apart."""
    names = [column.name for table in tables for column in table.columns]
    grid = tables[0].grid
    for row in reversed(range(min(table.header or 0 for table in tables))) if len(set(names)) < len(names) else ():
        spans = [[table.dates.position, *(column.position for column in table.columns)] for table in tables]
        tops = [{p: text for p in span if (text := grid.text(row, p))} for span in spans]
        shared = set.intersection(*(set(top.values()) for top in tops))
        titles = [next(((p, text) for p, text in top.items() if text not in shared), None) for top in tops]
        if len({title[1] for title in titles if title}) == len(tables):
            return [_with_title(table, *title) for table, title in zip(tables, titles, strict=True) if title]
    return tables


def _with_title(table: DatedTable, position: int, title: str) -> DatedTable:
    """The title alone means the column under it, or any if it stands over the dates."""
    columns = []
    for column in table.columns:
        labels = (title, *column.labels) if position in (column.position, table.dates.position) else column.labels
        name = column.name if title in column.name else f"{title} {column.name}"
        columns.append(replace(column, name=name, labels=labels))
    return replace(table, columns=columns)


def _why_no_dates(grid: Grid, reading: Reading) -> str:
    if reading.options.date_column:
        return no_date_column(reading.options.date_column)
    lines = [*grid.samples.values(), *map(filled, grid.rows[:TOP_ROWS])]
    for cells in lines:
        periods = [text_of(cell) for cell in cells if words.is_period(cell)]
        years = {int(text) for text in periods if text.isdigit()}
        in_sequence = not years or max(years) - min(years) < len(years) + 2  # unlike other numbers of four digits
        if len(set(periods)) > 1 and 2 * len(periods) >= len(cells) and in_sequence:
            return f"its dates, such as {quoted(periods[0])}, are quarters or years. Monthly or finer data are needed."
    rows = [row for row in grid.rows if filled(row)]
    if not any(re.search(r"\d", text_of(cell)) for row in rows[:TOP_ROWS] for cell in row):
        return "it has text, but no rows of data. Export the data again."
    shown = rows[min(len(rows) - 1, max(1, len(rows) // 2))]
    example = quoted_list(map(text_of, filled(shown)))
    if grid.frame_header:
        return f"no dates were found in its index or columns. A typical row holds {example}. Give it an index of dates."
    edit = "Add a column of dates such as 2021-03 or 2021-03-31"
    key = ("separator", ";") if len(shown) == 1 and grid.separator else ("date_column", "NAME")
    return f"no dates were found. A typical row holds {example}. {reading.cure(edit, *key)}"
