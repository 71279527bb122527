"""What a buyer really bought, month by month."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import product

from forebuy.data.series.cells.amounts import checked_amounts
from forebuy.data.series.cells.dates import read_dates
from forebuy.data.series.cells.grid import Column, text_of
from forebuy.data.series.cells.words import without_unit, words_of
from forebuy.data.series.files.opening import several_sheets
from forebuy.data.series.layouts.conditions import wanted_records
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.layouts.groups import check_groups
from forebuy.data.series.layouts.header import matching, meant, one_each, unknown_name
from forebuy.data.series.layouts.selection import accept, dated_tables, without_totals
from forebuy.data.series.options import DEFAULTS, ReadOptions, Source
from forebuy.data.series.reading import ByMonth, Reading, month_runs, quoted, quoted_list

_KINDS = ("spot", "contract", "take")
_OPTIONAL = ("take:", "starts_after:", "fix:")
_FIXING_MONTHS = range(1, 13)
_QUANTITY_NAMES = ("{}", "{} quantity", "{} qty", "{} purchases", "{} volume")
_ALIKE = 0.74
_NOT_QUANTITIES = frozenset(("price", "cost", "id", "no", "number", "months", "discount", "value"))


def read_purchases(
    source: Source, options: ReadOptions = DEFAULTS, *, offers: Sequence[str] = (), commitments: Sequence[str] = ()
) -> ByMonth[dict[str, float]]:
    """For each month that has a row: `spot`, `contract`, and whatever else the table has a column for.

    That is `take`, and by name "sign:NAME", "starts_after:NAME", "take:NAME" and "fix:MONTHS_AHEAD:NAME". An empty
    cell gives no key for the last three, and 0 for the others.
    """
    reading = Reading.of(source, options, "purchases")
    headings = {name: f"sign:{name}" for name in offers}
    headings |= {f"{name} starts_after": f"starts_after:{name}" for name in offers}
    headings |= {f"{name} take": f"take:{name}" for name in (*offers, *commitments)}
    headings |= {f"{name} fix {n}": f"fix:{n}:{name}" for name in (*offers, *commitments) for n in _FIXING_MONTHS}
    table = _purchase_table(dated_tables(source, reading), headings, reading)
    table = without_totals(wanted_records(table, reading), reading)
    columns = _kinds(table, headings, reading)
    if options.column and not ("spot" in columns and meant([columns["spot"]], options.column)):
        reading.note(f"{quoted(options.column)} counts as its heading says: purchases.column only names one for spot.")
    _check_unused(table, columns, headings, commitments, reading)
    stamps = read_dates(table.dates, reading).stamps
    labels = [column for column in table.columns if column not in columns.values()]
    check_groups(labels, replace(next(iter(columns.values())), name="quantity"), stamps, [], reading, adds=True)
    empty = dict.fromkeys(("spot", "contract", *(kind for kind in columns if not kind.startswith(_OPTIONAL))), 0.0)
    purchases = {month: dict(empty) for month in sorted({stamp.month for stamp in stamps})}
    unscaled = reading.aside(scale=None)
    for kind, column in columns.items():
        is_start = kind.startswith("starts_after:")
        values = checked_amounts(column, [*table.series, *table.totals], unscaled if is_start else reading)
        for row, (stamp, value) in enumerate(zip(stamps, values, strict=True)):
            bought = purchases[stamp.month]
            if math.isnan(value):
                if text_of(column.cells[row]).strip("-–—"):
                    raise reading.error(f"{column.cite(row)} gives no quantity. Enter one, or empty the cell for none.")
            elif is_start:
                if value < 0 or not value.is_integer() or bought.setdefault(kind, value) != value:
                    raise reading.error(f"{column.cite(row)} should be a whole number of months, one for each month.")
            elif value < 0:
                raise reading.error(f"{column.cite(row)} is negative. Take returns off the purchase that they undo.")
            else:
                bought[kind] = bought.get(kind, 0.0) + value
        empty_months = {stamp.month for stamp, cell in zip(stamps, column.cells, strict=True) if cell == ""}
        if empty_months and table.grid.hides_errors:
            reading.note(
                f"{quoted(column.name)} counts as empty in {month_runs(empty_months)}. An error such as #REF! looks "
                "the same in an xls or ods file: check those cells, or save it as xlsx."
            )
    return ByMonth(purchases, reading.notes)


def _purchase_table(tables: list[DatedTable], headings: Mapping[str, str], reading: Reading) -> DatedTable:
    fitting = [table for table in tables if _kinds(table, headings, reading).keys() - {"take"}]
    if (wanted := reading.options.column) and not any(meant(table.columns, wanted) for table in fitting):
        hint = unknown_name(wanted, [column.name for table in tables for column in table.series])
        raise reading.error(f"it has no column {quoted(wanted)}, which purchases.column names for spot. {hint}")
    if not fitting:
        names = quoted_list(column.name for table in tables for column in table.columns) or "only dates"
        plain = quoted_list(heading for heading, kind in headings.items() if not kind.startswith("fix:"))
        others = f", nor {plain}" if plain else ""
        cure = reading.cure("Add or rename them", "column", "NAME", "for the spot purchases")
        raise reading.error(f"it has no column 'spot' or 'contract'{others}. It has {names}. {cure}")
    if len(fitting) > 1 and fitting[0].grid.sheet != fitting[-1].grid.sheet:
        raise several_sheets([table.grid for table in fitting], reading)
    if len(fitting) > 1:
        raise reading.error("its purchases have several date columns. Put them in one table, with one date a row.")
    accept(fitting[0], reading)
    return fitting[0]


def _spelt(heading: str) -> str:
    return " ".join(heading.replace("_", " ").casefold().split())


def _kinds(table: DatedTable, headings: Mapping[str, str], reading: Reading) -> dict[str, Column]:
    found = {
        kind: [column for column in table.columns if _spelt(heading) in map(_spelt, (column.name, *column.labels))]
        for heading, kind in headings.items()
    }
    rest = [column for column in table.columns if not any(column in own for own in found.values())]
    for kind in _KINDS:
        found[kind] = list(dict.fromkeys(c for name in _QUANTITY_NAMES for c in matching(rest, name.format(kind))))
    if (wanted := reading.options.column) and not any(meant(own, wanted) for own in found.values()):
        found["spot"] = meant(rest, wanted)
    return one_each(found, reading)


def _check_unused(
    table: DatedTable,
    used: dict[str, Column],
    headings: Mapping[str, str],
    commitments: Sequence[str],
    reading: Reading,
) -> None:
    """Name the other columns of numbers. One that is misspelt is refused, since it would count as nothing bought."""
    unused = [column for column in table.series if column not in used.values()]
    quantities = [column for column in unused if _NOT_QUANTITIES.isdisjoint(words_of(column.name))]
    for kind, column in product(_KINDS, quantities):
        if kind not in used and get_close_matches(kind, words_of(column.name), cutoff=_ALIKE):
            cure = f"Call it '{kind}' if it does, and remove it if not."
            raise reading.error(f"the column {quoted(column.name)} may hold the {kind} quantities. {cure}")
    known = {_spelt(heading): heading for heading in headings}
    for column in quantities:
        name = _spelt(without_unit(column.name))
        name += " take" if name in map(_spelt, commitments) else ""
        if close := get_close_matches(name, known, n=1, cutoff=_ALIKE):
            cure = f"Call it {quoted(known[close[0]])} if that is meant, and remove it if not."
            raise reading.error(f"the column {quoted(column.name)} is not one of an offer or commitment. {cure}")
    reading.note_any("these columns were not counted as purchases:", quoted_list(column.name for column in unused))
