"""Choose the one table, column and set of rows that the user means, or ask."""

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import is_missing
from forebuy.data.series.cells.grid import Column, text_of
from forebuy.data.series.files.opening import search_sheets, several_sheets
from forebuy.data.series.layouts.conditions import wanted_series
from forebuy.data.series.layouts.dated_table import DatedTable
from forebuy.data.series.layouts.finding import find_tables
from forebuy.data.series.layouts.fiscal import in_calendar_months
from forebuy.data.series.layouts.header import likeliest, matching, meant, unknown_name
from forebuy.data.series.layouts.sheets import joined_sheets
from forebuy.data.series.options import Role, Source
from forebuy.data.series.reading import Reading, quoted, quoted_list

_COVER_SHEET_DATES = 2
_MOST_VARIABLES = 10
_OTHER_ROLE: dict[Role, Role] = {"prices": "demand", "demand": "prices"}


def dated_tables(source: Source, reading: Reading) -> list[DatedTable]:
    """The tables of all sheets, less cover sheets that only mention a date or two."""
    found = search_sheets(source, lambda grid: find_tables(grid, reading), reading, one=False)
    tables = joined_sheets([wanted_series(table, reading) for own in found for table in own], reading)
    tables = [in_calendar_months(table, reading) for table in tables]
    real = [table for table in tables if table.size > _COVER_SHEET_DATES]
    return real or [table for table in tables if table.size] or tables


def accept(table: DatedTable, reading: Reading) -> None:
    """Raise the chosen table's first doubt, or take over its notes."""
    if table.doubts:
        raise reading.error(table.doubts[0])
    for note in table.notes:
        reading.note(note)


def choose_series(tables: list[DatedTable], role: Role | None, reading: Reading) -> tuple[DatedTable, Column]:
    """The column that was asked for, the only one, or the only one that is plainly named for its role."""
    if len(tables) == 1 and tables[0].doubts:
        accept(tables[0], reading)
    wanted = reading.options.column
    choices = _named(tables, wanted, reading) if wanted else _unnamed(tables, role, reading)
    if len(choices) > 1:
        grids = list({column.grid.sheet: column.grid for column in choices}.values())
        if len(grids) > 1:
            raise several_sheets(grids, reading)
        names = [column.name for column in choices]
        if len(set(names)) < len(names):
            names = [column.position_name for column in choices]
        what = f"answer to {quoted(wanted)}" if wanted else "hold numbers"
        own = (reading.keys or "").partition(".")[2]  # a rate's or an index's table may be named after its column
        cure = reading.choice("Remove all but one", "column", own if own in names else names[likeliest(choices, role)])
        raise reading.error(f"several columns {what}: {quoted_list(names)}. {cure}")
    table = next(table for table in tables if choices[0] in table.columns)
    accept(table, reading)
    return table, choices[0]


def _named(tables: list[DatedTable], wanted: str, reading: Reading) -> list[Column]:
    found = [column for table in tables for column in matching(table.columns, wanted)]
    found = found or [column for table in tables for column in meant(table.columns, wanted)]
    if found:
        return [column for table in tables for column in table.series if column in found] or found
    for column in (column for table in tables for column in table.others):
        if any(words.squeezed(text_of(cell)) == words.squeezed(wanted) for cell in set(column.cells)):
            cure = reading.cure("Keep only its rows", "where", f"{column.name}={wanted}", "in place of the column")
            raise reading.error(f"{quoted(wanted)} is no column, but an entry in {quoted(column.name)}. {cure}")
    names = list(dict.fromkeys(column.name for table in tables for column in table.series or table.columns))
    raise reading.error(f"it has no column {quoted(wanted)}. {unknown_name(wanted, names)}")


def _unnamed(tables: list[DatedTable], role: Role | None, reading: Reading) -> list[Column]:
    choices = [column for table in tables for column in table.series]
    if not choices:
        others = tables[0].columns
        example = next((c.cite(i) for c in others for i, cell in enumerate(c.cells) if not is_missing(cell)), None)
        found = f", only text such as {example}" if example else ""
        raise reading.error(f"no column of numbers stands beside the dates{found}. Add the values.")
    if observed := [choice for choice in choices if words.squeezed(choice.name) == "obsvalue"]:
        return observed
    if role is None:
        return choices
    other = _OTHER_ROLE[role]
    rivals = [choice for choice in choices if not words.names_role(choice.name, other)]
    if not rivals:
        name = choices[0].name
        cure = reading.cure(f"Give the file with the {role}", "column", name, "if it is meant")
        raise reading.error(f"its column {quoted(name)} is named like {other}, but was given as {role}. {cure}")
    for column in (column for table in tables for column in table.others):
        if words.names_role(column.name, role) and not any(words.names_role(c.name, role) for c in choices):
            cure = reading.cure("Fill it", "column", rivals[0].name, "if that is meant")
            raise reading.error(f"the column {quoted(column.name)} has no numbers. {cure}")
    plain = [choice for choice in rivals if words.names_role(choice.name, role)]
    plain = plain or [choice for choice in rivals if words.names_role(choice.grid.sheet or "", role)]
    if len(plain) == 1 and len(rivals) > 1:
        reading.note(f"of its {len(choices)} columns of numbers, {quoted(plain[0].name)} was taken as the {role}.")
    return plain if len(plain) == 1 else choices


def rows_of_role(table: DatedTable, role: Role | None) -> DatedTable:
    """Where one column says whether a row is a price or a demand, the rows of that role."""
    for column in table.others:
        entries = {cell for cell in column.cells if isinstance(cell, str)}
        if role and len(entries) <= _MOST_VARIABLES and any(words.names_role(e, _OTHER_ROLE[role]) for e in entries):
            own = [entry for entry in entries if words.names_role(entry, role)]
            if len(own) == 1 and "" not in entries:
                return table.take([row for row, cell in enumerate(column.cells) if cell == own[0]])
    return table


def without_totals(table: DatedTable, reading: Reading) -> DatedTable:
    """Drop the dated rows that add up others, which would otherwise count twice."""
    if len(set(table.dates.cells)) == len(table.dates.cells):
        return table
    totals: set[int] = set()
    for column in table.others:
        labels = {cell for cell in set(column.cells) if words.is_total(cell)}
        if labels and len(labels) < len(set(column.cells)):
            totals.update(row for row, cell in enumerate(column.cells) if cell in labels)
    if totals and len(totals) < len(table.dates.cells):
        reading.note(f"{len(totals):,} rows of totals were left out, the first at {table.dates.place(min(totals))}.")
        return table.take([row for row in range(len(table.dates.cells)) if row not in totals])
    return table
