"""Tables of values that were given in one month for another: forecasts and forward curves, long or wide."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from statistics import fmean

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import holds_numbers, is_missing, is_number
from forebuy.data.series.cells.dates import days_in
from forebuy.data.series.cells.grid import Cell, Column, Grid, text_of
from forebuy.data.series.cells.periods import Period, nearbys, period_in, read_periods, whole_year
from forebuy.data.series.cells.spellings import coded_spelling, spelling
from forebuy.data.series.layouts.axes import samples_of, split_axes
from forebuy.data.series.layouts.finding import from_header_row
from forebuy.data.series.layouts.header import (
    Header,
    at_position,
    find_header,
    likeliest,
    matching,
    named_columns,
    overflow,
    unknown_name,
)
from forebuy.data.series.layouts.records import Records
from forebuy.data.series.reading import NoTableError, Reading, listed, quoted

_ORIGIN = (
    *("origin", "forecast origin", "origin month", "as of", "as of date", "vintage", "made in", "forecast made"),
    *("issue", "issued", "issue date", "trade date", "trading date", "quote date"),
)
_TARGET = ("target", "target month", "forecast month", "delivery month", "delivery", "contract month")
_PERIOD = (*_TARGET, "month", "contract", "strip", "period", "date", "ds")
_HEADER_SEARCH = 100


@dataclass(frozen=True)
class Kind:
    """What a table holds. `values` are the usual names of their column, the likeliest first."""

    noun: str
    values: tuple[str, ...]
    shapes: str
    is_curve: bool = False


@dataclass(frozen=True)
class Times:
    """Labels, and the period of each that names one."""

    column: Column
    meanings: dict[Cell, Period]

    @cached_property
    def periods(self) -> list[Period | None]:
        """One for each cell."""
        return [self.meanings.get(cell) for cell in self.column.cells]

    @property
    def are_dates(self) -> bool:
        """Whether they could say when a price was quoted."""
        return all(period.length == 1 and not period.coded for period in self.meanings.values())

    def take(self, indices: Sequence[int]) -> "Times":
        """Some of the labels."""
        return Times(self.column.take(indices), self.meanings)


@dataclass(frozen=True)
class Outlook:
    """A record for each value. `origins` is None for one curve with no date, and `others` may tell records apart."""

    grid: Grid
    layout: str
    origins: Times | None
    targets: Times
    values: Column
    others: list[Column]


def find_outlook(grid: Grid, kind: Kind, reading: Reading) -> Outlook:
    """The grid's table, whichever way it runs."""
    grid = from_header_row(grid, reading)
    samples = samples_of(grid)
    for top in range(min(len(grid.rows), _HEADER_SEARCH)):
        if heads := _period_heads(grid, top, samples, kind):
            sides = [side for side in _timed_columns(grid, kind, top) if side.position not in heads]
            return _wide(grid, top, heads, sides, kind, reading) if sides else _long(grid.turn(), kind, reading)
    return _long(grid, kind, reading)


def _is_time(cell: Cell) -> bool:
    return bool(spelling(cell) or period_in(cell))


def _is_compact(cell: Cell) -> bool:
    return bool(re.fullmatch(r"\d{6}|\d{8}", text_of(cell)) and coded_spelling(cell))


def _period_heads(grid: Grid, top: int, samples: dict[int, list[Cell]], kind: Kind) -> list[int]:
    """The positions at which a row has periods that stand over numbers."""
    cells = grid.rows[top]
    known = nearbys(cells) if kind.is_curve else {}
    heads = [p for p, cell in enumerate(cells) if cell in known or _is_time(cell) or _is_compact(cell)]
    years = {p: period.months().start for p, cell in enumerate(cells) if (period := whole_year(cell))}
    if not heads and {b - a for a, b in pairwise(years.values())} == {12}:
        heads = list(years)
    if any(_is_value(cell) for position, cell in enumerate(cells) if position not in (*heads, *years)):
        return []

    def is_over_numbers(position: int) -> bool:
        sample = samples.get(position, [])
        below = sample[sample.index(cells[position]) + 1 :] if cells[position] in sample else []
        below = [cell for cell in below[:20] if not is_missing(cell)]
        return not any(map(_is_compact, below[:1])) and 2 * sum(map(_is_value, below)) >= len(below) > 0

    filled = [position for position in heads if is_over_numbers(position)]
    is_alone = len(heads) == 1 and any(_is_value(grid.cell(top + 1, p)) for p in filled)
    return heads if is_alone or (filled and len(heads) > 1) else []


def _as_number(cell: Cell) -> Cell:
    """A price as exchanges print it: 453'2 counts eighths, and a last letter marks an ask, a bid or a settlement."""
    if not isinstance(cell, str) or cell[-1:] not in "ABs01234567":
        return cell
    if ticks := re.fullmatch(r"(\d{3}|1\d{3})['-]([0-7])[ABs]?", cell):
        return int(ticks[1]) + int(ticks[2]) / 8
    return re.sub(r"(?<=\d)[ABs]$", "", cell)


def _timed_columns(grid: Grid, kind: Kind, top: int = -1) -> list[Column]:
    """The whole columns that hold dates or periods below row `top`."""
    samples = samples_of(grid)
    split = split_axes(grid, samples)
    columns = [replace(axis.column, position=axis.positions[0]) for axis in split]
    below = samples_of(replace(grid, rows=grid.rows[top + 1 :]))
    for position in sorted(below.keys() - {position for axis in split for position in axis.positions}):
        cells = [cell for cell in below[position] if re.search(r"\d", text_of(cell))]
        labels = [cell for cell in samples.get(position, [])[:5] if isinstance(cell, str) and cell not in cells]
        is_named = any(words.names_time(label) or _is_among(label, _ORIGIN + _PERIOD) for label in labels)
        known = nearbys(cells) if kind.is_curve else {}
        times = [
            cell
            for cell in cells
            if cell in known
            or _is_time(cell)
            or _is_compact(cell)
            or (is_named and (whole_year(cell) or coded_spelling(cell)))
        ]
        if times and (2 * len(times) > len(cells) or (is_named and any(map(_is_time, times)))):
            columns.append(grid.column(position))
    return columns


def _is_among(label: str, names: Collection[str]) -> bool:
    return words.squeezed(words.without_unit(label)) in {words.squeezed(name) for name in names}


def _times(column: Column, kind: Kind, reading: Reading) -> Times:
    return Times(column, read_periods(column, reading, nearbys(column.cells) if kind.is_curve else {}))


def _prices(column: Column, kind: Kind) -> Column:
    return replace(column, cells=list(map(_as_number, column.cells))) if kind.is_curve else column


def _wide(grid: Grid, top: int, heads: list[int], sides: list[Column], kind: Kind, reading: Reading) -> Outlook:
    header, labels = Header([top], top), grid.rows[top]
    asked = reading.options.date_column
    named = [side for side in sides if _is_among(text_of(grid.cell(top, side.position)), [asked] if asked else _ORIGIN)]
    side = (named or sides)[0]
    known = nearbys(labels) if kind.is_curve else {}
    positions = [
        p
        for p, cell in enumerate(labels)
        if p not in [other.position for other in sides]
        and (cell in known if known else p in heads or whole_year(cell) or _may_be_mistyped(cell))
    ]
    rows = [
        row
        for row in range(top + 1, len(grid.rows))
        if (_is_time(side.cells[row]) or not words.is_summary(side.cells[row]))
        and any(_is_value(grid.cell(row, position)) for position in positions)
    ]
    if wide := overflow(grid, header, rows):
        raise reading.error(f"{wide}.")
    if reading.options.column:
        reading.note(f"it has a column for each period, so {quoted(reading.options.column)} was not looked for.")
    spots = [(i, j) for i, row in enumerate(rows) for j, p in enumerate(positions) if not is_missing(grid.cell(row, p))]
    down = _times(side.take(rows), kind, reading).take([i for i, _ in spots])
    heading = Column("", labels, lambda position: grid.place(top, position))
    across = _times(heading.take(positions), kind, reading).take([j for _, j in spots])
    places = [(rows[i], positions[j]) for i, j in spots]
    values = Column(kind.values[0], [grid.cell(*place) for place in places], lambda index: grid.place(*places[index]))
    rest = named_columns(grid, header, [p for p in range(min(positions)) if p != side.position])
    others = [column.take([row for row, _ in places]) for column in rest]
    corner = " ".join(text_of(grid.cell(row, side.position)) for row in range(top, min(rows, default=top)))
    if _origins_run_down(down, across, re.split(r"[\\/]", corner)[0], kind, reading):
        return Outlook(grid, "a column for each period", down, across, _prices(values, kind), others)
    return Outlook(grid, "a row for each period", across, down, _prices(values, kind), others)


def _may_be_mistyped(label: Cell) -> bool:
    return any(map(str.isdigit, text_of(label))) and not words.is_summary(label)


def _origins_run_down(down: Times, across: Times, corner: str, kind: Kind, reading: Reading) -> bool:
    """A corner that says only "month" may stand over either. Values look ahead, so the filled side tells."""
    if _is_among(corner, _ORIGIN + _TARGET):
        return _is_among(corner, _ORIGIN)
    if down.are_dates != across.are_dates or (kind.is_curve and not down.are_dates):
        return down.are_dates
    leads = [b.months().start - a.months().start for a, b in zip(down.periods, across.periods, strict=True) if a and b]
    ahead, behind = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
    if ahead and behind and not kind.is_curve:
        raise reading.error(
            "the table is filled on both sides of its diagonal, so either its rows or its columns could be the "
            "origins. Write 'origin' above the first column if that holds them, and 'target' if not."
        )
    return ahead >= behind


def _long(grid: Grid, kind: Kind, reading: Reading) -> Outlook:
    timed = {column.position: column for column in _timed_columns(grid, kind)}
    numeric = [p for p, sample in samples_of(grid).items() if p not in timed and any(map(_is_value, sample))]

    def has_number(row: int) -> bool:
        return any(_is_value(grid.cell(row, position)) for position in numeric)

    dated = (
        row for row in range(len(grid.rows)) if all(re.search(r"\d", text_of(c.cells[row])) for c in timed.values())
    )
    first = next(filter(has_number, dated), None) if timed else None
    if first is None or (len(timed) < 2 and not kind.is_curve):
        names = listed(quoted(text_of(cell)) for cell in max(grid.rows[:5], key=len) if cell != "")
        found = f"no {kind.noun} were found" if len(grid.rows) > 2 or numeric else "it has no rows of data"
        raise reading.error(f"{found}. {kind.shapes} It starts with {names}.", NoTableError)
    while first > grid.frame_header and has_number(first - 1):
        first -= 1
    header = find_header(grid, first, min(timed), numeric, reading)
    whole = [
        replace(column, cells=timed[column.position].cells) if column.position in timed else column
        for column in named_columns(grid, header, range(grid.width))
    ]
    rows = Records(grid, header, whole).data_rows([whole[position] for position in numeric], reading)
    columns = [column.take([row for row in rows if row >= first]) for column in whole]
    others = [column for column in columns if column.position not in timed]
    values = _value_column(grid, others, kind, reading)
    times = [_times(columns[position], kind, reading) for position in timed]
    origins = _origins(grid, times, kind, reading)
    targets = _targets([each for each in times if each is not origins])
    columns.remove(values)
    return Outlook(grid, f"a row for each of its {kind.noun}", origins, targets, _prices(values, kind), columns)


def _is_value(cell: Cell) -> bool:
    return is_number(_as_number(cell)) and not period_in(cell)  # CLF25 could pass for an amount of Chilean money


def _first_named(columns: list[Column], names: Sequence[str]) -> list[Column]:
    return next((found for name in names if (found := matching(columns, name))), [])


def _value_column(grid: Grid, columns: list[Column], kind: Kind, reading: Reading) -> Column:
    wanted = reading.options.column
    numeric = [column for column in columns if holds_numbers(list(map(_as_number, column.cells[:500])))]
    if wanted:
        found = matching(columns, wanted) or at_position(grid, columns, wanted)
    else:
        priced = [column for column in numeric if kind.is_curve and words.names_role(column.name, "prices")]
        found = _first_named(numeric, kind.values) or priced or numeric
    if len(found) != 1:
        problem = f"no one column is called {quoted(wanted or kind.values[0])}"
        names = unknown_name(wanted or "\0", [column.name for column in numeric or columns])
        example = (found or numeric)[likeliest(found or numeric)].name if found or numeric else "NAME"
        raise reading.error(
            f"{problem}. {names} {reading.cure(f'Rename the one with the {kind.noun}', 'column', example)}"
        )
    if not wanted and len(numeric) > 1 and not _is_among(found[0].name, kind.values[:1]):
        reading.note(f"of its {len(numeric)} columns of numbers, {quoted(found[0].name)} was taken as the {kind.noun}.")
    return found[0]


def _origins(grid: Grid, times: list[Times], kind: Kind, reading: Reading) -> Times | None:
    """The column so named, or else the earliest dates that do not just describe a contract, as its expiry does."""
    columns, asked = [each.column for each in times], reading.options.date_column
    named = matching(columns, asked) or at_position(grid, columns, asked) if asked else _first_named(columns, _ORIGIN)
    if asked and not named:
        raise reading.error(
            f"it has no column {quoted(asked)} with dates in it. Check the name given as the date column."
        )
    if len(times) == 1:
        if named:
            raise reading.error(
                f"it has dates, but no months that the {kind.noun} are for. {kind.shapes}", NoTableError
            )
        return None
    if named:
        return times[columns.index(named[0])]
    plausible = [each for each in times if each.meanings and (each.are_dates or not kind.is_curve)]
    for origins in sorted(plausible, key=lambda each: fmean(one.months().start for one in each.periods if one)):
        own, targets = origins.column.cells, _targets([each for each in times if each is not origins]).column.cells
        if not (kind.is_curve and 1 < len(set(own)) == len(set(targets)) == len(set(zip(own, targets, strict=True)))):
            return origins
    return None


def _targets(times: list[Times]) -> Times:
    """Labels are surer than days, which may be those of expiry. A first and a last day of delivery make a strip."""
    for starts, ends in ((a, b) for a in times for b in times):
        pairs = dict(
            zip(
                zip(starts.column.cells, ends.column.cells, strict=True),
                zip(starts.periods, ends.periods, strict=True),
                strict=True,
            )
        )
        spans = {cells: span for cells, periods in pairs.items() if (span := _between(*periods))}
        if 2 * len(spans) > len(pairs):
            names: dict[tuple[Cell, Cell], Cell] = {cells: " to ".join(map(text_of, cells)) for cells in pairs}
            cells = [names[pair] for pair in zip(starts.column.cells, ends.column.cells, strict=True)]
            return Times(replace(starts.column, cells=cells), {names[pair]: span for pair, span in spans.items()})
    labelled = [each for each in times if not any(period.day for period in each.meanings.values())] or times
    columns = [each.column for each in labelled]
    named = _first_named(columns, _PERIOD)
    return labelled[columns.index(named[0])] if named else max(labelled, key=lambda each: len(each.meanings))


def _between(start: Period | None, end: Period | None) -> Period | None:
    if not (start and end and start.day == 1 and end.day == days_in(end.months().start)):
        return None
    length = end.months().stop - start.months().start
    return start._replace(length=length, day=0) if length > 0 else None
