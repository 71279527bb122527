"""Tables with a row for each year and a column for each month."""

from dataclasses import replace
from itertools import pairwise

from forebuy.data.series.cells.amounts import is_number
from forebuy.data.series.cells.grid import Cell, Column, Grid, text_of
from forebuy.data.series.cells.words import is_summary, names_fiscal, words_of
from forebuy.data.series.layouts.axes import kind_of_years, month_in, year_in, year_positions
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.layouts.header import TOP_ROWS, Header

_FEWEST_MONTHS = 3


def find_calendar(grid: Grid) -> DatedTable | None:
    """The grid's year-by-month table, as one record a month. Other columns of numbers, such as averages, drop out."""
    year_at = next(year_positions(grid), None)
    if year_at is None:
        return None
    for top, cells in enumerate(grid.rows[:TOP_ROWS]):
        months = _month_positions(cells)
        rows = [row for row in range(top + 1, len(grid.rows)) if year_in(grid.cell(row, year_at))] if months else []
        if rows:
            return _unfolded(grid.column(year_at), top, months, rows)
    return None


def _month_positions(cells: list[Cell]) -> dict[int, int]:
    for bare, fewest in ((False, _FEWEST_MONTHS), (True, 12)):
        months = {p: month for p, cell in enumerate(cells) if (month := month_in(cell, bare_numbers=bare))}
        if len(set(months.values())) < len(months):  # Avg is August only in Slovene
            months = {p: month for p, month in months.items() if not is_summary(cells[p])}
        if len(set(months.values())) >= fewest and (not bare or list(months.values()) == list(range(1, 13))):
            return months
    return {}


def _unfolded(years: Column, top: int, months: dict[int, int], rows: list[int]) -> DatedTable:
    grid, header, corner = years.grid, Header(years.grid, [top], top), text_of(years.cells[top])
    spots = [(row, position) for row in rows for position in months]
    values = grid.gathered(spots, "value")
    spelt: list[Cell] = [f"{year_in(years.cells[row])}-{months[position]:02d}" for row, position in spots]
    dates = replace(values, name=corner or years.name, cells=spelt)
    labels = header.columns([p for p in range(min(months)) if p != years.position])
    texts = [column.take([row for row, _ in spots]) for column in labels if not is_number(column.cells[rows[0]])]
    order = list(months.values())
    starts_late = all((b - a) % 12 == 1 for a, b in pairwise(order)) and order != sorted(order)
    has_periods = grid.text(top, min(months)).startswith("P")
    fiscal = (starts_late and len(order) == len(set(order))) or names_fiscal(words_of(corner)) or has_periods
    doubts = [f"{wide}."] if (wide := header.overflow(rows)) else []
    for row in sorted(set(range(top + 1, min(rows[-1] + 2, len(grid.rows)))) - set(rows)):
        label = text_of(years.cells[row])
        suspect = row < rows[-1] or any(map(str.isdigit, label))
        holds_data = any(is_number(grid.cell(row, p)) for p in months) and not _month_positions(grid.rows[row])
        if suspect and holds_data and not is_summary(label):
            doubts.append(f"{years.cite(row)} is not a year, but numbers stand beside it. Correct or remove it.")
    layout = "a column for each year" if grid.turned else "a row for each year"
    return DatedTable(layout, top, dates, [values, *texts], doubts, years=kind_of_years(years.cells, fiscal=fiscal))
