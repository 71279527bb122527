"""Fiscal periods and crop years, whose months are not those of the calendar."""

import re
from dataclasses import replace
from itertools import pairwise

from forebuy.data.series.cells.dates import read_dates
from forebuy.data.series.cells.grid import Cell, text_of
from forebuy.data.series.cells.words import PERIOD, mentions
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.reading import Reading, quoted
from forebuy.models.basics.months import month_label, parse_month


def in_calendar_months(table: DatedTable, reading: Reading) -> DatedTable:
    """The table with calendar months, or with a doubt that asks for `first_month`."""
    given = reading.options.first_month
    are_numbers = given and all(re.fullmatch(r"[\d./-]{6,7}", text_of(cell)) for cell in table.dates.cells)
    if table.doubts or (table.years == "calendar" and not (are_numbers and mentions(table.dates.name, PERIOD))):
        unused = "first_month was not used: its dates are calendar dates. If they are not, head them 'Fiscal period'."
        return replace(table, notes=[*table.notes, unused]) if given else table
    labels = read_dates(table.dates, reading.aside()).months
    start = _first_month_of_year(labels)
    months = [label + 12 * (label % 12 < start) for label in labels]
    first = table.dates.cite(months.index(min(months)))
    if given is None and table.years == "posting":
        cure = f"If they are fiscal, {reading.setting('first_month', 'YYYY-MM')} with the calendar month of {first}."
        return replace(table, notes=[*table.notes, f"its periods were read as calendar months. {cure}"])
    if given is None and not (table.years == "crop" and start):
        cure = reading.cure("Write calendar months", "first_month", "YYYY-MM", f"with the calendar month of {first}")
        doubt = f"the dates under {quoted(table.dates.name)} look like fiscal or crop years, not calendar ones. {cure}"
        return replace(table, doubts=[doubt])
    shift = parse_month(given) - min(months) if given else 0
    if start and shift % 12:
        return replace(table, doubts=[f"first_month is {given}, but {first} is another month of the year. Correct it."])
    cells: list[Cell] = [month_label(month + shift) for month in months]
    layout = f"{table.layout}, in {'crop' if table.years == 'crop' else 'fiscal'} years"
    return replace(table, layout=layout, dates=replace(table.dates, cells=cells))


def _first_month_of_year(labels: list[int]) -> int:
    """From 0 for January, where the rows show that the year changes at another month."""
    steps = [(b - a) % 12 for a, b in pairwise(labels)]
    ordered = labels[::-1] if steps.count(11) > steps.count(1) else labels
    turns = [b % 12 for a, b in pairwise(ordered) if b - a == 13]
    return turns[0] if turns else ordered[0] % 12 if any(b - a == -11 for a, b in pairwise(ordered)) else 0
