"""Rows without a date, in and around a dated table."""

import math
import re
from itertools import accumulate

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import is_missing, is_number, read_amounts
from forebuy.data.series.cells.grid import Column, Grid, filled, text_of
from forebuy.data.series.layouts.axes import Axis
from forebuy.data.series.layouts.conditions import is_excluded
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.layouts.header import Header
from forebuy.data.series.reading import Reading, listed
from forebuy.errors import InputError

_MOST_COLUMNS = 12
_MOST_RUNS = 500


def first_data_row(axis: Axis, values: list[int]) -> int:
    """The first dated row, or the totals and mistyped dates just above it, which are no part of the header."""
    grid, row = axis.column.grid, axis.rows[0]
    while row > grid.frame_header:
        label = axis.column.cells[row - 1]
        is_data = words.is_summary(label) or sum(map(str.isdigit, text_of(label))) > 1
        if not is_data or not any(is_number(grid.cell(row - 1, position)) for position in values):
            break
        row -= 1
    return row


def check_undated(table: DatedTable, axis: Axis, header: Header, reading: Reading) -> None:
    """A row without a date is passed over in silence only if it is empty, a named total, or text around the table."""
    grid, dated = table.grid, set(axis.rows)
    values = [column.position for column in table.series]
    headings = [grid.rows[row] for row in header.rows]
    above = [row for row in header.rows[-1:] if row != header.main]
    numbered = [row for row in above if any(is_number(grid.cell(row, position)) for position in values)]
    named_totals, captions = [], []
    for row in range(first_data_row(axis, values), len(grid.rows)):
        if row in dated or grid.rows[row] in headings:
            continue
        label, cells = axis.column.cells[row], [grid.cell(row, position) for position in values]
        names = [label] if label != "" else [cell for cell in grid.rows[row] if not is_number(cell)]
        if any(map(words.is_summary, names)):
            named_totals.append(row)
        elif any(map(is_number, cells)):
            numbered.append(row)
        elif row < axis.rows[-1] and label != "" and not all(map(is_missing, cells)):
            cure = "Save each table as a file or sheet of its own."
            table.doubts.append(f"a second table seems to start at {axis.column.cite(row)}. {cure}")
            return
        elif row < axis.rows[-1] and label != "":
            captions.append(row)
    totals = _subtotals(grid, axis.rows, numbered, named_totals, values, reading) if numbered else set()
    for position in [column.position for column in table.others][:_MOST_COLUMNS] if set(numbered) - totals else ():
        entries = grid.cells(position)  # a subtotal for each unit or plant names it, and adds up only its rows
        for entry in [*dict.fromkeys(filled(entries[row] for row in numbered))][:_MOST_COLUMNS]:
            parts, sums = ([row for row in rows if entries[row] == entry] for rows in (axis.rows, numbered))
            totals |= _subtotals(grid, parts, sums, [], values, reading)
    skipped = [row for row in numbered if row not in totals]
    for row in (row for row in skipped if row not in above and not is_excluded(table.columns, row, reading)):
        if row < axis.rows[-1] or (row == axis.rows[-1] + 1 and re.search(r"\d", text_of(axis.column.cells[row]))):
            cure = "Write its date as 2021-03 or 2021-03-31, or remove it."
            table.doubts.append(f"{axis.column.cite(row)} is not a date, but a number stands beside it. {cure}")
            return
    if totals:
        table.notes.append(f"subtotals were left out: {listed(map(grid.row_name, sorted(totals)))}.")
        table.totals.extend(grid.column(position).take(sorted(totals)) for position in values)
    if skipped:
        table.notes.append(f"numbers without a date were left out: {listed(map(grid.row_name, skipped))}.")
    if captions:
        table.notes.append(f"the dates were read on past the text {listed(map(axis.column.cite, captions[:3]))}.")


def _subtotals(
    grid: Grid, dated: list[int], undated: list[int], named: list[int], positions: list[int], reading: Reading
) -> set[int]:
    """The undated rows that an ERP has starred, or that add up the dated rows just above or below them."""
    found = {row for row in undated if any(re.match(r"\*+(?: |$)", text_of(cell)) for cell in grid.rows[row][:2])}
    rows = sorted([*dated, *undated, *named])
    breaks = {*undated, *named}
    counts = [0, *accumulate(row not in breaks for row in rows)]
    edges = [0, *(index for index, row in enumerate(rows) if row in breaks), len(rows)]
    for position in positions[:_MOST_COLUMNS]:
        values = _numbers(grid.column(position).take(rows), reading)
        sums = [0.0, *accumulate(0.0 if row in breaks else value for row, value in zip(rows, values, strict=True))]
        runs: dict[int, int] = {}  # for each row that is a sum, the most rows that add up to it
        for n, at in enumerate(edges[1:-1], 1):
            for edge in (0, *edges[max(0, n - _MOST_RUNS) : n + _MOST_RUNS]) if values[at] else ():
                if math.isclose(sums[max(at, edge)] - sums[min(at, edge)], values[at], rel_tol=1e-6):
                    runs[rows[at]] = max(runs.get(rows[at], 0), abs(counts[at] - counts[edge]))
        # A row that only equals its neighbour may be a transaction, unless others are plainly sums.
        if max(runs.values(), default=0) > 1:
            found |= runs.keys() - set(named)
    return found


def _numbers(column: Column, reading: Reading) -> list[float]:
    """Where the decimal mark is in doubt, either gives the same sums."""
    try:
        values = read_amounts(column, [], reading.aside()).values
    except InputError:
        values = read_amounts(column, [], reading.aside(decimal=".")).values
    return [0.0 if math.isnan(value) else value for value in values]
