"""Tables of values that were given in one month for another: forecasts and forward curves, long or wide."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise, product

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import holds_numbers, is_missing, is_number
from forebuy.data.series.cells.grid import Cell, Column, Grid, filled, text_of
from forebuy.data.series.cells.periods import has_period, is_compact, is_time, nearbys, period_in, whole_year
from forebuy.data.series.cells.spellings import coded_spelling
from forebuy.data.series.layouts.axes import split_axes, year_positions
from forebuy.data.series.layouts.header import TOP_ROWS, Header, find_header, likeliest, matching, meant, unknown_name
from forebuy.data.series.layouts.records import blocks_of, data_rows
from forebuy.data.series.layouts.times import Kind, Times, names_expiry, origins_and_targets, read_times
from forebuy.data.series.reading import NoTableError, Reading, listed, quoted, quoted_list


@dataclass(frozen=True)
class Outlook:
    """A record for each value. `origins` is None for one curve with no date, and `others` may tell records apart."""

    layout: str
    origins: Times | None
    targets: Times
    values: Column
    others: list[Column]


def find_outlook(grid: Grid, kind: Kind, reading: Reading) -> Outlook:
    """The grid's table, whichever way it runs."""
    if getattr(reading.options, "first_nearby", None) is not None:
        grid = _with_named_nearbys(grid)
    for top in range(min(len(grid.rows), TOP_ROWS)):
        if heads := _period_heads(grid, top, kind):
            sides = [side for side in _timed_columns(grid, kind, top) if side.position not in heads]
            return _wide(grid, top, heads, sides, kind, reading) if sides else _long(grid.turn(), kind, reading)
    return _long(grid, kind, reading)


def _timed_columns(grid: Grid, kind: Kind, top: int = -1) -> list[Column]:
    """The whole columns that hold dates or periods below row `top`."""
    samples, split = grid.samples, split_axes(grid)
    columns = [replace(axis.column, position=axis.positions[0]) for axis in split]
    taken = {position for axis in split for position in axis.positions}
    years = next((position for position in year_positions(grid) if position not in taken), None)
    quarters = next((position for position, sample in samples.items() if _holds_quarters(sample)), None)
    if years is not None and quarters is not None:
        pairs = zip(grid.cells(years), grid.cells(quarters), strict=True)
        joined: list[Cell] = [f"{text_of(y)} Q{text_of(q)[-1:]}" if whole_year(y) else q for y, q in pairs]
        columns.append(replace(grid.column(quarters), cells=joined))
        taken |= {years, quarters}
    below = replace(grid, rows=grid.rows[top + 1 :]).samples
    for position in sorted(below.keys() - taken):
        cells = [cell for cell in below[position] if re.search(r"\d", text_of(cell))]
        if any(re.match(r"\d\d?:\d\d", text_of(cell)) for cell in cells):  # the times of the last trades
            continue
        labels = [cell for cell in samples.get(position, [])[:5] if isinstance(cell, str) and cell not in cells]
        is_named = any(map(_names_times, labels))
        known = kind.nearbys(cells)
        as_numbers = (whole_year, coded_spelling) if is_named else (is_compact,)  # a heading lets more numbers pass
        times = {cell for cell in cells if cell in known or is_time(cell) or any(test(cell) for test in as_numbers)}
        cells = cells[1:] if cells[:1] == below[position][:1] and times.isdisjoint(cells[:1]) else cells  # "Leg 2"
        is_mostly = times and 2 * sum(cell in times or has_period(cell) for cell in cells) > len(cells)
        if is_mostly or (is_named and any(map(is_time, times))):
            columns.append(grid.column(position))
    return columns


def _holds_quarters(sample: list[Cell]) -> bool:
    """Quarters whose year stands in another column."""
    texts = [text_of(cell) for cell in sample]
    is_named = any(words.squeezed(text) in words.OTHER_PERIOD - words.WEEK for text in texts[:3])
    return 2 * sum(bool(re.fullmatch("Q?[1-4]" if is_named else "Q[1-4]", text)) for text in texts) >= len(texts)


def _names_times(label: str) -> bool:
    return words.names_time(label) or words.is_among(label, words.ORIGIN + words.WHEN)


def _with_named_nearbys(grid: Grid) -> Grid:
    """Headings that only count, as 1, 2, 3, become M1, M2, M3."""
    for top, cells in enumerate(grid.rows[:TOP_ROWS]):
        numbers = [text_of(cell) for cell in cells if is_number(cell)]
        if numbers[:2] in (["0", "1"], ["1", "2"]) and not any(map(is_time, cells)):
            named = [f"M{text_of(cell)}" if is_number(cell) else cell for cell in cells]
            return replace(grid, rows=[*grid.rows[:top], named, *grid.rows[top + 1 :]])
    return grid


def _period_heads(grid: Grid, top: int, kind: Kind) -> list[int]:
    """The positions at which a row has periods that stand over numbers."""
    cells = grid.rows[top]
    known = kind.nearbys(cells)
    heads = [p for p, cell in enumerate(cells) if cell in known or is_time(cell) or is_compact(cell)]
    years = {p: period.months().start for p, cell in enumerate(cells) if (period := whole_year(cell))}
    if not heads and {b - a for a, b in pairwise(years.values())} == {12}:
        heads = list(years)
    if any(_is_value(cell) for position, cell in enumerate(cells) if position not in (*heads, *years)):
        return []

    def is_over_numbers(position: int) -> bool:
        sample = grid.samples.get(position, [])
        below = sample[sample.index(cells[position]) + 1 :] if cells[position] in sample else []
        below = [cell for cell in below[:20] if not is_missing(cell)]
        return not any(map(is_compact, below[:1])) and 2 * sum(map(_is_value, below)) >= len(below) > 0

    filled = [position for position in heads if is_over_numbers(position)]
    is_alone = len(heads) == 1 and any(_is_value(grid.cell(top + 1, p)) for p in filled)
    return heads if is_alone or (filled and len(heads) > 1) else []


def as_price(cell: Cell) -> Cell:
    """A price as exchanges print it: 453'2 counts eighths, and a last letter marks an ask, a bid or a settlement."""
    if not isinstance(cell, str) or cell[-1:] not in "ABs01234567":
        return cell
    if ticks := re.fullmatch(r"(\d{3}|1\d{3})['-]([0-7])[ABs]?", cell):
        return int(ticks[1]) + int(ticks[2]) / 8
    return re.sub(r"(?<=\d)[ABs]$", "", cell)


def _wide(grid: Grid, top: int, heads: list[int], sides: list[Column], kind: Kind, reading: Reading) -> Outlook:
    header, labels = Header(grid, [top], top), grid.rows[top]
    names = [reading.options.date_column] if reading.options.date_column else words.ORIGIN
    side = next((side for side in sides if words.is_among(grid.text(top, side.position), names)), sides[0])
    known = kind.nearbys(labels)
    if any(period.coded for period in known.values()):
        positions = [p for p, cell in enumerate(labels) if cell in known]
    else:  # a label with digits may be a mistyped period
        doubtful = {cell for cell in labels if any(map(str.isdigit, text_of(cell))) and not words.is_summary(cell)}
        positions = [p for p, cell in enumerate(labels) if p in heads or whole_year(cell) or cell in doubtful]
    positions = [p for p in positions if all(p != other.position for other in sides)]

    def is_record(row: int) -> bool:
        label = side.cells[row]
        return is_time(label) or (not words.is_summary(label) and any(_is_value(grid.cell(row, p)) for p in positions))

    rows = list(filter(is_record, range(top + 1, len(grid.rows))))
    if wide := header.overflow(rows):
        raise reading.error(f"{wide}.")
    for row in sorted(set(range(min(rows, default=0), max(rows, default=0))) - set(rows)):
        if any(grid.cell(row, p) != labels[p] and is_time(grid.cell(row, p)) for p in positions):
            raise reading.error(f"{grid.row_name(row)} heads a second table. Give each a sheet or file of its own.")
    if reading.options.column:
        reading.note(f"it has a column for each period, so {quoted(reading.options.column)} was not looked for.")
    cells = grid.gathered(list(product(rows, positions)), kind.values[0])
    note_unquoted(cells, kind, reading)
    kept = [index for index, cell in enumerate(cells.cells) if not is_missing(cell)]
    in_row, in_column = [i // len(positions) for i in kept], [i % len(positions) for i in kept]
    down = read_times(side.take(rows), kind, reading).take(in_row)
    across = read_times(grid.gathered([(top, p) for p in positions]), kind, reading).take(in_column)
    values, own_rows = cells.take(kept), [rows[i] for i in in_row]
    leading = header.columns([p for p in range(min(positions)) if p != side.position])
    others = [column.take(own_rows) for column in leading]
    others += blocks_of(grid, own_rows) if kind.is_curve else []
    if top:  # a market's name may stand once above its contracts
        groups = ["".join(column.labels[:-1]) for column in Header(grid, [top - 1, top], top).columns(positions)]
        others.append(replace(values, name="heading", labels=(), cells=[groups[j] for j in in_column]))
    corner = " ".join(grid.text(row, side.position) for row in range(top, min(rows, default=top)))
    if _origins_run_down(down, across, re.split(r"[\\/]", corner)[0], kind, reading):
        return Outlook("a column for each period", down, across, values, others)
    return Outlook("a row for each period", across, down, values, others)


def note_unquoted(values: Column, kind: Kind, reading: Reading) -> None:
    """Name the quotes that say n/a or the like. An empty cell or a dash only fills the table."""
    marks = {cell for cell in set(values.cells) if kind.is_curve and is_missing(cell) and str(cell).strip("-–")}
    marked = (index for index, cell in enumerate(values.cells) if cell in marks)
    reading.note_any("quotes with no price were left out:", listed(map(values.cite, marked)))


def _origins_run_down(down: Times, across: Times, corner: str, kind: Kind, reading: Reading) -> bool:
    """A corner that says only "month" may stand over either. Values look ahead, so the filled side tells."""
    if words.is_among(corner, words.ORIGIN + words.TARGET):
        return words.is_among(corner, words.ORIGIN)
    if down.are_dates != across.are_dates or (kind.is_curve and not down.are_dates):
        return down.are_dates
    leads = [b.months().start - a.months().start for a, b in zip(down.periods, across.periods, strict=True) if a and b]
    ahead, behind = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
    if ahead and behind and not kind.is_curve:
        cure = "Write 'origin' above the first column if that holds the origins, and 'target' if not."
        raise reading.error(f"the table is filled on both sides of its diagonal, so it could run either way. {cure}")
    return ahead >= behind


def _long(grid: Grid, kind: Kind, reading: Reading) -> Outlook:
    timed = {column.position: column for column in _timed_columns(grid, kind)}
    numeric = [p for p, sample in grid.samples.items() if p not in timed and any(map(_is_value, sample))]

    def has_number(row: int) -> bool:
        return any(_is_value(grid.cell(row, position)) for position in numeric)

    def is_record(row: int) -> bool:
        """Even one whose date or number is spoilt, which must not pass for a part of the header."""
        labels = [column.cells[row] for column in timed.values()]
        has_time = any(map(is_time, labels)) and len(filled(grid.rows[row])) > 1
        return (has_time or has_number(row)) and not any(_names_times(text_of(c)) for c in labels if not is_time(c))

    numbered = filter(has_number, range(len(grid.rows)) if timed else ())
    dated = (row for row in numbered if all(re.search(r"\d", text_of(c.cells[row])) for c in timed.values()))
    first = next(dated, None)
    if first is None or (len(timed) < 2 and not kind.is_curve):
        names = quoted_list(text_of(cell) for cell in max(grid.rows[:5], key=len) if cell != "")
        found = f"no {kind.noun} were found" if len(grid.rows) > 2 or numeric else "it has no rows of data"
        raise reading.error(f"{found}. {kind.shapes} It starts with {names}.", NoTableError)
    while first > grid.frame_header and is_record(first - 1):
        first -= 1
    header = find_header(grid, first, min(timed), numeric, reading)
    whole = header.columns(range(grid.width))
    for position, column in timed.items():
        whole[position] = replace(whole[position], cells=column.cells)
    rows = data_rows(header, [whole[position] for position in numeric], reading)
    rows = [row for row in rows if row >= first]
    records = [row for row in rows if len(filled(grid.rows[row])) > 1 or has_number(row)]
    blocks = blocks_of(grid, records) if kind.is_curve else []
    columns = [column.take(records if blocks else rows) for column in whole]
    others = [column for column in columns if column.position not in timed]
    wants_nearbys = getattr(reading.options, "first_nearby", None) is not None
    lone = columns[min(timed)] if len(timed) == 1 else None
    if wants_nearbys and lone and not (nearbys(lone.cells) or names_expiry(lone)):
        cure = "Head their columns M1, M2 and so on."
        raise reading.error(f"first_nearby is given, but it has no nearbys. {cure}", NoTableError)
    values = _value_column(others, kind, reading)
    origins, targets = origins_and_targets([columns[position] for position in timed], kind, reading)
    columns.remove(values)
    return Outlook(f"a row for each of its {kind.noun}", origins, targets, values, columns + blocks)


def _is_value(cell: Cell) -> bool:
    return is_number(as_price(cell)) and not period_in(cell)  # CLF25 could pass for an amount of Chilean money


def _value_column(columns: list[Column], kind: Kind, reading: Reading) -> Column:
    wanted = reading.options.column
    numeric = [column for column in columns if holds_numbers(list(map(as_price, column.cells[:500])))]
    numeric = [column for column in numeric if words.squeezed(column.name) not in words.YEAR]
    if wanted:
        found = meant(columns, wanted)
    else:
        priced = [column for column in numeric if kind.is_curve and words.names_role(column.name, "prices")]
        found = matching(numeric, *kind.values) or priced or numeric
    if len(found) != 1:
        problem = f"no one column is called {quoted(wanted or kind.values[0])}"
        names = unknown_name(wanted or "\0", [column.name for column in numeric or columns])
        example = (found or numeric)[likeliest(found or numeric)].name if found or numeric else "NAME"
        cure = reading.cure(f"Rename the one with the {kind.noun}", "column", example)
        raise reading.error(f"{problem}. {names} {cure}")
    if not wanted and len(numeric) > 1 and not words.is_among(found[0].name, kind.values[:1]):
        reading.note(f"of its {len(numeric)} columns of numbers, {quoted(found[0].name)} was taken as the {kind.noun}.")
    return found[0]
