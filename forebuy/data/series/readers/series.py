"""Read one monthly series, and keep a record of how it was understood."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import median
from typing import TYPE_CHECKING, Literal

from forebuy.data.series.cells.amounts import Amounts, read_amounts
from forebuy.data.series.cells.dates import Stamp, read_dates
from forebuy.data.series.cells.grid import Column
from forebuy.data.series.cells.words import names_role, speaks_of
from forebuy.data.series.files.opening import content_of
from forebuy.data.series.layouts.conditions import wanted_records
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.layouts.groups import check_groups, has_documents, measure_of
from forebuy.data.series.layouts.selection import choose_series, dated_tables, rows_of_role, without_totals
from forebuy.data.series.monthly import MonthlySeries
from forebuy.data.series.options import DEFAULTS, Aggregate, ReadOptions, Role, Source
from forebuy.data.series.readers.aggregation import Aggregation
from forebuy.data.series.readers.curves import FAR, ONE_DIGIT
from forebuy.data.series.readers.rhythm import Rhythm, find_rhythm
from forebuy.data.series.reading import Reading, listed, month_runs, quoted, quoted_list
from forebuy.models.basics.arrays import frozen

if TYPE_CHECKING:
    import pandas as pd

KNOWN_EARLY = "known at its start"  # in each note on a price that a backtest would see too soon
_MONTH_END = 26
_NEAR_ZERO = 0.02  # of the usual price
_DAYS_BESIDE = 3
_MOST_BYTES_KEPT = 2_000_000


@dataclass(frozen=True)
class Inspection:
    """A series, what was understood on the way to it, and the months that the file should have but lacks."""

    series: MonthlySeries
    facts: dict[str, str]
    gaps: tuple[int, ...]

    def refuse_gaps(self) -> None:
        """Raise the error that a run over the whole file would meet."""
        self.series.require(self.gaps)


def read_monthly(source: Source, options: ReadOptions = DEFAULTS, role: Role | None = None) -> MonthlySeries:
    """One column as a monthly series. A month that cannot be used is an error only for the `span` that needs it."""
    return _read(source, Reading.of(source, options, role or "flags"), role).series


def read_by_rules(
    source: Source, options: ReadOptions, role: Role, table: str, rules: Sequence[Aggregate | None]
) -> list[MonthlySeries]:
    """The series of a case's `table`, made monthly by each of `rules`. The file is searched only once."""
    reading = Reading.of(source, options, table)
    content = content_of(source, reading)
    search = _searched if content and len(content) < _MOST_BYTES_KEPT else _searched.__wrapped__
    any_column = ReadOptions.model_construct(**options.model_dump(include={*ReadOptions.model_fields} - {"column"}))
    tables, notes = search(source, any_column, table, content)
    return [_read(source, replace(reading.aside(aggregate=by), notes=[*notes]), role, tables).series for by in rules]


@lru_cache(maxsize=4)
def _searched(source: Source, options: ReadOptions, table: str, content: object) -> tuple[list[DatedTable], list[str]]:
    """A portfolio's items often take their columns from one file. Its `content` tells whether it has changed."""
    reading = Reading.of(source, options, table)
    return dated_tables(source, reading), reading.notes


def read_column(table: DatedTable, column: Column, reading: Reading) -> MonthlySeries:
    """One of the many columns of prices in a table that is already found."""
    alone = replace(table, columns=[*table.others, column])
    return _read(reading.source, replace(reading, notes=[*reading.notes]), "prices", [alone]).series


def inspect_series(source: Source, options: ReadOptions = DEFAULTS) -> Inspection:
    """How a file is read."""
    return _read(source, Reading.of(source, options, "flags"), None)


def read_series(
    source: Source,
    *,
    column: str | None = None,
    sheet: str | None = None,
    aggregate: Aggregate | None = None,
    fill: Literal["previous", "zero"] | None = None,
    partial: Literal["drop", "keep"] | None = None,
    where: str | None = None,
    date_column: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    scale: float | None = None,
    first_month: str | None = None,
) -> "pd.Series":
    """A `source` (a file, Series or DataFrame) as a Series with a monthly PeriodIndex and no gaps.

    `sheet`, `header_row`, `date_column` and `column` say where the data is, and `where` keeps rows, as in
    "plant=Ghent". `date_order`, `decimal`, `separator` and `encoding` say how it is written, and `first_month` dates a
    fiscal year. `aggregate` makes days monthly, `partial` treats a part month, `fill` closes gaps and `scale`
    multiplies. Anything in doubt raises an `InputError` that names the keyword. `attrs["notes"]` tells what was done.

    >>> read_series(pd.DataFrame({"month": ["Jan 2025", "Feb 2025"], "price": [10, 12]})).tolist()
    [10.0, 12.0]
    """
    options = ReadOptions.checked({key: value for key, value in locals().items() if key != "source"})
    inspection = _read(source, Reading.of(source, options, "keywords"), None)
    inspection.refuse_gaps()
    series = inspection.series.to_pandas()
    series.attrs["notes"] = inspection.series.notes
    return series


def _read(source: Source, reading: Reading, role: Role | None, found: list[DatedTable] | None = None) -> Inspection:
    tables = found or dated_tables(source, reading)
    # A column called price is no likelier than another to be an index or a rate.
    whole, chosen = choose_series(tables, role if role == reading.keys else None, reading)
    table = without_totals(rows_of_role(wanted_records(whole, reading), role), reading)
    column = table.columns[whole.columns.index(chosen)]
    dates = read_dates(table.dates, reading)
    amounts = read_amounts(column, [*whole.series, *whole.totals], reading)
    adds = reading.options.aggregate == "sum" or role == "demand" or (not role and speaks_of(column.name, "demand"))
    splits = check_groups(table.columns, column, dates.stamps, amounts.values, reading, adds=adds)
    if not adds and len({stamp.month for stamp in dates.stamps}) < len(dates.stamps):
        amounts = _without_closed_days(amounts, dates.stamps, reading)
        if reading.options.aggregate == "mean":
            amounts = _without_slipped_days(amounts, dates.stamps, column, reading)
    valued = [pair for pair in zip(dates.stamps, amounts.values, strict=True) if not math.isnan(pair[1])]
    if not valued:
        reason = f": {next(iter(amounts.faults.values()))}" if amounts.faults else ""
        raise reading.error(f"the column {quoted(column.name)} has no numbers{reason}. Choose another, or add them.")
    rhythm = find_rhythm(dates.stamps, valued, reading)
    rule = reading.options.aggregate or _default_rule(column, rhythm, role, reading)
    is_documented = has_documents(table.columns, column)
    months = Aggregation(dates.stamps, column, amounts, rhythm, rule, splits, is_documented, reading)
    series, is_aggregated = months.series(), not months.is_monthly
    _note_rule(rule, rhythm, dates.stamps, role or ("demand" if names_role(column.name, "demand") else None), reading)
    if adds and max(months.values.values()) <= 0 > min(months.values.values()):
        cure = reading.setting("scale", -(reading.options.scale or 1))
        reading.note(f"no month is above zero. If these are goods issues, {cure}.")
    facts = reading.facts | {
        "Sheet": table.grid.sheet or "",
        "Layout": table.layout,
        "Header": "none" if table.header is None else table.grid.row_name(table.header),
        "Column": column.name + (f" ({column.position_name})" if column.labels and column.position >= 0 else ""),
        "Other columns": quoted_list(other.name for other in table.series if other is not column),
        "Dates": dates.description,
        "Numbers": amounts.description,
        "Frequency": rhythm.frequency + (f", made monthly by '{rule}'" if is_aggregated else ""),
        "Months": f"{month_runs(range(series.first, series.last + 1))} ({len(series.values):,})",
        "Gaps": month_runs(months.faults) or "none",
    }
    measure = measure_of(table.columns, column)
    quotes = frozen([(*at[:2], value) for at, value in sorted(valued) if at.day and is_aggregated]).reshape(-1, 3)
    records = frozen([(*at[:2], value) for at, value in zip(dates.stamps, amounts.values, strict=True)])
    series = replace(series, measure=measure, is_aggregated=is_aggregated, quotes=quotes, records=records)
    series = replace(series, notes=tuple(reading.notes))
    return Inspection(series, {name: fact for name, fact in facts.items() if fact}, tuple(sorted(months.faults)))


def _without_closed_days(amounts: Amounts, stamps: list[Stamp], reading: Reading) -> Amounts:
    """A price of 0 marks a day without trading, unless the prices come near zero on one day in a hundred."""
    zeros = [row for row, value in enumerate(amounts.values) if value == 0]
    others = sorted(value for value in amounts.values if value and not math.isnan(value))
    if not (zeros and others) or others[len(others) // 100] <= _NEAR_ZERO * abs(median(others)):
        return amounts
    reading.note(f"a price of 0 was taken as no quote, on {listed(sorted({stamps[row].label for row in zeros}))}.")
    return amounts._replace(values=[value or math.nan for value in amounts.values])


def _without_slipped_days(amounts: Amounts, stamps: list[Stamp], column: Column, reading: Reading) -> Amounts:
    """Name the prices far from those beside them, which a mean would hide. Rare ones among calm days are left out."""
    values, far = list(amounts.values), {}
    rows = sorted((row for row, value in enumerate(values) if value > 0), key=stamps.__getitem__)
    for at, row in enumerate(rows):
        beside = [values[other] for other in rows[max(0, at - _DAYS_BESIDE) : at + _DAYS_BESIDE + 1]]
        usual = median(beside)
        if not usual / FAR <= values[row] <= usual * FAR:
            ratios = {price: max(price / usual, usual / price) for price in beside}
            far[row] = ratios[values[row]] > ONE_DIGIT * max((r for r in ratios.values() if r <= FAR), default=math.inf)
    slips = {row for row, is_slip in far.items() if is_slip and len(far) <= max(3, len(rows) / 100)}
    named = listed(f"{column.cite(row)} ({'left out' if row in slips else 'kept'})" for row in far)
    reading.note_any("check these prices, which lie far from the days beside them:", named)
    return amounts._replace(values=[math.nan if row in slips else value for row, value in enumerate(values)])


def _default_rule(column: Column, rhythm: Rhythm, role: Role | None, reading: Reading) -> Aggregate:
    is_demand = role == "demand" if role else names_role(column.name, "demand")
    if rhythm.frequency != "monthly" and role and role != reading.keys:
        averaged = reading.setting("aggregate", "mean")
        reading.note(f"each month takes its first value. If the prices are a month's average, {averaged}.")
    elif rhythm.frequency != "monthly" and not (role or is_demand or names_role(column.name, "prices")):
        if reading.keys == "keywords":
            cure = 'Pass aggregate="first" for prices, aggregate="sum" for demand, or "last" or "mean".'
            raise reading.error(f"{quoted(column.name)} has {rhythm.frequency} values. {cure}")
        summed = reading.setting("aggregate", "sum")
        reading.note(f"each month takes its first value, as prices do. To see it as demand, {summed}.")
    return "sum" if is_demand else "first"


def _note_rule(rule: Aggregate, rhythm: Rhythm, stamps: list[Stamp], role: Role | None, reading: Reading) -> None:
    if rhythm.frequency == "monthly":
        if role == "prices" and all(stamp.day >= _MONTH_END for stamp in stamps):
            reading.note(f"the prices are dated at each month's end, but a backtest takes them as {KNOWN_EARLY}.")
    elif rule in ("mean", "last") and role != "demand":
        smoothing = ", and averaging makes prices look easier to forecast than they are" if rule == "mean" else ""
        reading.note(f"a month's {rule} price is not {KNOWN_EARLY}, when the order is placed{smoothing}.")
    elif rule == "sum" and role == "prices":
        reading.note("the prices of each month were added up, which is seldom meant.")
    elif rule != "sum" and role == "demand":
        reading.note(f"each month's demand is its {rule} {rhythm.frequency} value, not its total.")
    elif rule == "sum" and rhythm.frequency == "weekly":
        reading.note("each week counts in the month of its date, so some months hold five weeks and others four.")
