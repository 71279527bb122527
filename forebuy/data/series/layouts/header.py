"""The names of a table's columns, from however many header rows stand above it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise
from typing import TypeVar

from forebuy.data.series.cells.amounts import is_number
from forebuy.data.series.cells.grid import Column, Grid, filled, text_of
from forebuy.data.series.cells.spellings import spelling
from forebuy.data.series.cells.words import is_summary, is_total, is_unit, names_time, speaks_of, squeezed, without_unit
from forebuy.data.series.options import Role
from forebuy.data.series.reading import Reading, listed, quoted, quoted_list

Named = TypeVar("Named", bound=Column)

TOP_ROWS = 100  # where a header is looked for
_MOST_HEADER_ROWS = 10


@dataclass(frozen=True)
class Header:
    """`rows` is the block above the data, and `main` the one among them that names the columns."""

    grid: Grid
    rows: Sequence[int] = ()
    main: int | None = None

    @property
    def end(self) -> int:
        """The first row below it."""
        return max(self.rows, default=-1) + 1

    def columns(self, positions: Sequence[int]) -> list[Column]:
        """Whole columns under their names. Where the main row repeats a name, the other rows complete it."""
        mains = ["" if self.main is None else self.grid.text(self.main, position) for position in positions]
        stacked, counts = [self._labels(row, positions, mains) for row in self.rows], Counter(mains)
        columns = []
        for position, name, *stack in zip(positions, mains, *stacked, strict=True):
            labels = tuple(dict.fromkeys(filter(None, stack)))
            if not name or counts[name] > 1:
                name = " ".join([label for label in labels if not spelling(label)][-3:])
            columns.append(self.grid.column(position, " ".join(name.split()), labels))
        return columns

    def _labels(self, row: int, positions: Sequence[int], mains: list[str]) -> list[str]:
        """A group's name, written once above several columns, counts for each of them."""
        labels = [self.grid.text(row, position) for position in positions]
        if self.main is None or row >= self.main or len(filled(labels)) < 2:
            return labels
        group = ""
        groups = [group := label or group for label in labels]
        # Where months run across, a last row with no name, or the only total, belongs to no group.
        is_apart = self.grid.turned and (not mains[-1] or (is_total(mains[-1]) and mains.count(mains[-1]) == 1))
        return [*groups[:-1], labels[-1]] if is_apart else groups

    def overflow(self, rows: Sequence[int]) -> str | None:
        """The fault of a text row with more fields than the header, in which no value can be trusted to its column."""
        grid = self.grid
        if self.main is None or grid.separator is None or grid.turned or grid.frame_header:
            return None
        below = [grid.rows[row] for row in self.rows if row >= self.main]
        fields = max(map(len, below))
        named = max((position + 1 for cells in below for position, cell in enumerate(cells) if cell != ""), default=0)
        for row in rows:
            cells = grid.rows[row]
            # A spreadsheet pads the header when it saves such a file again, so a split number counts as well.
            pair = [text_of(cell).isdigit() for cell in cells[named - 1 : named + 1]]
            is_split = grid.separator == "," and pair == [True, True]
            if is_split or (len(cells) > fields and filled(cells[named:])):
                commas = ", and put quotes round any number with a comma in it" if grid.separator == "," else ""
                return (
                    f"{grid.row_name(row)} has {len(cells)} fields, but the header in {grid.row_name(self.main)} names "
                    f"{named}, so it is unknown which column is which. Give every column a name{commas}"
                )
        return None


def find_header(grid: Grid, first_row: int, key: int, values: Sequence[int], reading: Reading) -> Header:
    """The header of data that start at `first_row`, with their dates in column `key` and numbers in `values`."""
    given = reading.options.header_row
    if given is not None and not grid.turned:
        return Header(grid, [given - 1], given - 1) if given else Header(grid)
    block: list[int] = []
    for row in reversed(range(first_row)):
        if filled(grid.rows[row]):
            block.insert(0, row)
        elif block and not grid.turned:
            break
        if len(block) == _MOST_HEADER_ROWS:
            break

    def merit(row: int) -> tuple[bool, bool, int, int]:
        labels = {grid.text(row, position) for position in values} - {""}
        names = [label for label in labels if not (is_unit(label) or is_number(label) or spelling(label))]
        beside_dates = names_time(grid.text(row, key)) and not all(map(spelling, labels))
        return beside_dates, bool(labels), len(names), row if len(values) == 1 else -row

    main = max(block, key=merit, default=None)
    stacks = {tuple(grid.cell(row, position) for row in block) for position in values}
    if block and values and (len(stacks) < len(values) or not (merit(main or 0)[0] or merit(main or 0)[2])):
        # The names may stand above an empty row, or above many rows that describe the series.
        for row in (row for row in reversed(range(block[0])) if merit(row)[2] == len(values)):
            if grid.cell(row, key) != "" or len(values) > 1:
                return Header(grid, [row, *block], row)
    return Header(grid, block, main) if main is not None and (merit(main)[1] or not values) else Header(grid)


def matching(columns: Sequence[Named], wanted: str, *others: str) -> list[Named]:
    """The columns that a name means: exact names first, then ever looser ones, and then the `others` in turn."""
    key = squeezed(wanted)
    tests = (
        lambda column: column.name == wanted,
        lambda column: column.name.casefold() == wanted.strip().casefold(),
        lambda column: squeezed(column.name) == key,
        lambda column: any(squeezed(label) == key for label in (*column.labels, " ".join(column.labels[-2:]))),
        lambda column: any(squeezed(without_unit(label)) == key for label in column.labels),
        lambda column: any(squeezed(part) == key for label in column.labels for part in label.split(",")),
    )
    found = next((found for test in tests if (found := [column for column in columns if test(column)])), [])
    return found if found or not others else matching(columns, *others)


def meant(columns: Sequence[Named], wanted: str) -> list[Named]:
    """The columns that an option means, by name or else by place."""
    return matching(columns, wanted) or [c for c in columns if c.grid.is_position(c.position, wanted)]


def one_each(found: dict[str, list[Column]], reading: Reading) -> dict[str, Column]:
    """The column that was found for each name. Two for one name are refused."""
    for name, own in found.items():
        if len(own) > 1:
            places = listed(f"{quoted(column.name)} ({column.position_name})" for column in own)
            raise reading.error(f"several columns answer to {quoted(name)}: {places}. Rename all but one.")
    return {name: own[0] for name, own in found.items() if own}


def likeliest(columns: Sequence[Column], role: Role | None = None) -> int:
    """Which column to give as an example: by its name, and else one that varies but neither counts rows nor trades."""

    def merit(index: int) -> tuple[bool, ...]:
        name, texts = columns[index].name, [text_of(cell) for cell in filled(columns[index].cells[:50])]
        counts = all(map(str.isdecimal, texts)) and {int(b) - int(a) for a, b in pairwise(texts)} <= {1}
        is_named = speaks_of(name, role or "prices")
        has_fractions = role != "demand" and any(re.search(r"[.,]\d\d?$", text) for text in texts)
        by_name = is_named, role is None and speaks_of(name, "demand"), is_named and not is_summary(name)
        is_volume = role != "demand" and "vol" in name.lower()
        return *by_name, not is_volume, len(set(texts)) > 1, not counts, has_fractions

    return max(range(len(columns)), key=merit)


def unknown_name(wanted: str, names: Sequence[str]) -> str:
    """A sentence that offers the closest name, or else the names."""
    by_key = {squeezed(name): name for name in names}
    close = get_close_matches(squeezed(wanted), by_key, n=1, cutoff=0.7)
    close = close or [key for key in by_key if squeezed(wanted) in key]
    if close:
        return f"Did you mean {quoted_list(by_key[key] for key in close)}?"
    return f"It has {quoted_list(names)}." if names else ""


def no_date_column(wanted: str) -> str:
    return f"it has no column {quoted(wanted)} with dates in it. Check the name given as the date column."
