"""Find an undated table by the names in its header, and tell its rows from the totals and notes around them."""

import math
import re
from collections.abc import Sequence
from functools import cache

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import is_missing, is_number
from forebuy.data.series.cells.grid import Cell, Column, Grid, filled, grouped, text_of
from forebuy.data.series.cells.periods import market_in, period_in
from forebuy.data.series.cells.spellings import any_spelling
from forebuy.data.series.files.opening import search_sheets
from forebuy.data.series.layouts.header import TOP_ROWS, Header, find_header, matching, one_each, unknown_name
from forebuy.data.series.options import Source
from forebuy.data.series.reading import NoTableError, Reading, listed, quoted_list, runs_of

_MOST_FOOTER_ROWS = 20
_FOOTER = re.compile(r"[*#(]|(?:sources?|notes?|quelle|page|printed|exported|generated|end of)\b", re.IGNORECASE)
_REMARK = re.compile(r"[*#]+ |\w+:")


def open_table(source: Source, wanted: Sequence[str], reading: Reading) -> Header:
    """The header that has the `wanted` names or, if there are none, stands above the first numbers."""
    if wanted:
        return search_sheets(source, lambda grid: _header_with(wanted, grid, reading), reading, one=True)[0]
    return search_sheets(source, lambda grid: _header_over_numbers(grid, reading), reading, one=True)[0]


def columns_called(names: Sequence[str], columns: list[Column], reading: Reading) -> dict[str, Column]:
    """The one column for each name that has any."""
    alike = grouped(columns, lambda column: words.squeezed(column.name))  # spares a wide table a search for each name
    found = {name: matching(alike.get(words.squeezed(name), columns), name) for name in names}
    return one_each(found, reading)


def data_rows(header: Header, numbers: Sequence[Column], reading: Reading) -> list[int]:
    """The rows that hold records, judged by the columns that should hold `numbers`."""
    grid = header.grid
    headings = [grid.rows[row] for row in header.rows]
    rows = [row for row in range(header.end, len(grid.rows)) if filled(grid.rows[row])]
    if not grid.frame_header:
        rows = [row for row in rows if grid.rows[row] not in headings]
        if rows and _gives_units(grid.rows[rows[0]], numbers):
            del rows[0]
        while len(rows) > 1 and _ends_in_footer(grid, rows, numbers):
            rows.pop()
    is_total = cache(words.is_total)
    totals = {row for row in rows if is_total(filled(grid.rows[row])[0])}
    if not numbers:  # a total has nothing but sums beside its label, and a deal with Total has its terms
        totals = {row for row in totals if all(is_number(c) or is_missing(c) for c in filled(grid.rows[row])[1:])}
    if len(totals) < len(rows):
        reading.note_any("totals were left out:", listed(map(grid.row_name, sorted(totals))))
        rows = [row for row in rows if row not in totals]
    if not rows and numbers:  # it may be that nothing is signed
        raise reading.error("it has a header, but no rows of data. Add them.")
    if wide := header.overflow(rows):
        raise reading.error(f"{wide}.")
    return rows


def _ends_in_footer(grid: Grid, rows: list[int], numbers: Sequence[Column]) -> bool:
    """Whether the last row is a line of text. An item that only lacks its numbers must not pass for one."""
    cells = filled(grid.rows[rows[-1]])
    if numbers:
        is_text = not any(is_number(column.cells[rows[-1]]) for column in numbers)
    else:  # "Source B" with its terms beside it is a record
        is_text = len(cells) == 1 or bool(_REMARK.match(text_of(cells[0])))
    if is_text and _FOOTER.match(text_of(cells[0])):
        return True
    *above, last = runs_of(rows[-_MOST_FOOTER_ROWS - 1 :])
    return bool(above) and all(len(filled(grid.rows[row])) == 1 for row in last) and not is_number(cells[0])


def blocks_of(grid: Grid, rows: Sequence[int]) -> list[Column]:
    """A column that names each row's block, if titles such as Corn and Wheat stand between these rows."""
    names: list[Cell] = []
    name, title = "untitled", ""
    for cells in map(filled, grid.rows):
        if len(cells) > 1:
            name, title = title or name, ""
        elif cells and not (any_spelling(cell := cells[0]) or period_in(cell) or _FOOTER.match(text_of(cell))):
            title = market_in(re.sub(r"\d", " ", f"{title} {text_of(cell)}"))
        names.append(title or name)
    column = Column(grid, "block", names, grid.row_name).take(rows)
    return [column] if len(set(column.cells)) > 1 else []


def _gives_units(row: list[Cell], numbers: Sequence[Column]) -> bool:
    """A row under the header that names no item, and has text or dashes in place of every number."""
    positions = {column.position for column in numbers}
    has_text = any(
        cell in ("$", "€", "£") or not is_missing(cell) for position, cell in enumerate(row) if position in positions
    )
    labels = [text_of(cell) for position, cell in enumerate(row) if position not in positions]
    is_nameless = bool(labels) and not any(labels)
    return (has_text or is_nameless) and not any(map(is_number, row)) and all(map(words.is_unit, labels))


def _header_with(wanted: Sequence[str], grid: Grid, reading: Reading) -> Header:
    known = grid.frame_header or reading.options.header_row
    tops = [known - 1] if known else range(min(len(grid.rows), TOP_ROWS))
    labels = {row: [text_of(cell) for cell in filled(grid.rows[row])] for row in tops}
    keys = {name: words.squeezed(name) for name in wanted}

    def lacking(row: int) -> list[str]:
        present = {words.squeezed(form) for label in labels[row] for form in (label, words.without_unit(label))}
        return [name for name in wanted if keys[name] not in present]

    top = min(tops, key=lambda row: (len(lacking(row)), -sum(not is_number(cell) for cell in filled(grid.rows[row]))))
    if absent := lacking(top):
        problem = f"it has no column {quoted_list(absent)} in its header ({grid.row_name(top)})."
        raise reading.error(f"{problem} {unknown_name(absent[0], labels[top])} Add or rename it.", NoTableError)
    return Header(grid, [top], top)


def _header_over_numbers(grid: Grid, reading: Reading) -> Header:
    if grid.frame_header:
        return Header(grid, range(grid.frame_header), grid.frame_header - 1)
    counts = [sum(map(is_number, cells)) for cells in grid.rows[:TOP_ROWS]]
    first = next((row for row, count in enumerate(counts) if count >= max(1, math.ceil(max(counts) / 2))), None)
    if first is None:
        raise reading.error("it has no rows of numbers. Add them under a row of column names.", NoTableError)
    values = [position for position, cell in enumerate(grid.rows[first]) if is_number(cell)]
    header = find_header(grid, first, 0, values, reading)
    if reading.options.header_row is not None:
        return header
    if header.main is not None and all(any(grid.cell(row, p) != "" for row in header.rows) for p in values[1:]):
        return header
    corner = grid.text(first, 0)
    if corner.casefold() in words.TIME | {"scenario", "item", "store"} or corner == "" != grid.cell(first + 1, 0):
        return Header(grid, [first], first)
    cure = reading.cure("Put a row of names above the numbers", "header_row", first + 1, "if it is one and 0 if not")
    raise reading.error(f"{grid.row_name(first)} holds numbers, so it could be a header or data. {cure}", NoTableError)
