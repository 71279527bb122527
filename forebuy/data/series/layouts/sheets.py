"""One table that goes on over several sheets, such as a sheet for each year."""

from dataclasses import replace

from forebuy.data.series.cells.dates import tried_months
from forebuy.data.series.cells.grid import Column
from forebuy.data.series.cells.words import squeezed
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.reading import Reading, quoted_list


def joined_sheets(tables: list[DatedTable], reading: Reading) -> list[DatedTable]:
    """Tables with mostly the same headings become one, if no month is in two of them."""
    families: list[list[DatedTable]] = []
    for table in tables:
        if family := next((family for family in families if _alike(family[0], table)), None):
            family.append(table)
        else:
            families.append([table])
    return [table for family in families for table in _joined(family, reading)]


def _alike(one: DatedTable, other: DatedTable) -> bool:
    names = [{squeezed(column.name) for column in table.series} for table in (one, other)]
    is_plain = all(len({squeezed(c.name) for c in table.columns}) == len(table.columns) for table in (one, other))
    same_kind = one.years == other.years and one.grid.sheet != other.grid.sheet
    return is_plain and same_kind and 2 * len(names[0] & names[1]) > max(map(len, names))


def _joined(family: list[DatedTable], reading: Reading) -> list[DatedTable]:
    if len(family) == 1:
        return family
    owners = [(sheet, row) for sheet, table in enumerate(family) for row in range(len(table.dates.cells))]

    def chained(parts: list[Column | None]) -> Column:
        cells = [part.cells[row] if (part := parts[sheet]) else "" for sheet, row in owners]
        places = [(part or table.dates).place for part, table in zip(parts, family, strict=True)]
        first = next(filter(None, parts))
        return replace(first, grid=family[0].grid, cells=cells, place=lambda i: places[owners[i][0]](owners[i][1]))

    dates = chained([table.dates for table in family])
    months = tried_months(dates, reading)
    if not months or len({(m, sheet) for m, (sheet, _) in zip(months, owners, strict=True)}) > len(set(months)):
        return family
    named = [{squeezed(column.name): column for column in table.columns} for table in family]
    columns = [chained([own.get(name) for own in named]) for name in dict.fromkeys(n for own in named for n in own)]
    sheets = quoted_list(table.grid.sheet or "" for table in family)
    notes = [f"the sheets {sheets} were read as one table.", *(note for table in family for note in table.notes)]
    doubts = [doubt for table in family for doubt in table.doubts]
    totals = [column for table in family for column in table.totals]
    return [replace(family[0], dates=dates, columns=columns, doubts=doubts, notes=notes, totals=totals)]
