"""Cells in rows and columns, whatever they came from."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from functools import cached_property
from itertools import zip_longest
from typing import Any, Self, TypeVar

from forebuy.data.series.reading import Reading, quoted

Cell = str | float | date
Item = TypeVar("Item")
Key = TypeVar("Key")

MAX_BYTES = 50_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 10_000_000
_SAMPLE_ROWS = 400
_MOST_POSITIONS = 500


@dataclass(frozen=True, eq=False)
class Column:
    """Named cells of a grid. `labels` holds all that the header says of them, and `place` says where one stands."""

    grid: "Grid"
    name: str
    cells: list[Cell]
    place: Callable[[int], str]
    labels: tuple[str, ...] = ()
    position: int = -1

    @property
    def position_name(self) -> str:
        """What the user calls its place."""
        return self.grid.position_name(self.position)

    def take(self, indices: Sequence[int]) -> Self:
        """Some of the cells, each still knowing its place."""
        return replace(self, cells=[self.cells[i] for i in indices], place=lambda i: self.place(indices[i]))

    def cite(self, index: int) -> str:
        """A cell and its place, for a message."""
        cell = self.cells[index]
        return f"{quoted(text_of(cell)) if cell != '' else 'the empty cell'} in {self.place(index)}"


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of trimmed cells, in which "" is empty. Rows of text keep their own lengths."""

    rows: list[list[Cell]]
    sheet: str | None = None
    separator: str | None = None
    frame_header: int = 0
    turned: bool = False
    hides_errors: bool = False  # xls and ods give an error such as #REF! as an empty cell
    spellings: dict[Cell, Any] = field(default_factory=dict)  # the dates that were parsed so far

    @cached_property
    def width(self) -> int:
        """The length of the longest row."""
        return max(map(len, self.rows), default=0)

    @cached_property
    def samples(self) -> dict[int, list[Cell]]:
        """The filled cells near the top of each column that has any."""
        positions = range(min(self.width, _MOST_POSITIONS))
        return {position: sample for position in positions if (sample := filled(self.cells(position, _SAMPLE_ROWS)))}

    def cell(self, row: int, position: int) -> Cell:
        """One cell; those outside the rows are empty."""
        return self.rows[row][position] if row < len(self.rows) and position < len(self.rows[row]) else ""

    def text(self, row: int, position: int) -> str:
        """One cell as the user would write it."""
        return text_of(self.cell(row, position))

    def cells(self, position: int, limit: int | None = None) -> list[Cell]:
        """The cells of one column, from the top."""
        return [row[position] if position < len(row) else "" for row in self.rows[:limit]]

    def column(self, position: int, name: str = "", labels: tuple[str, ...] = ()) -> Column:
        """One whole column, header rows included."""
        name = name or self.position_name(position)
        return Column(self, name, self.cells(position), lambda row: self.place(row, position), labels, position)

    def gathered(self, spots: Sequence[tuple[int, int]], name: str = "") -> Column:
        """The cells at these rows and positions, as one column."""
        return Column(self, name, [self.cell(*spot) for spot in spots], lambda i: self.place(*spots[i]), (name,))

    def turn(self) -> "Grid":
        """The grid with rows for columns. Places are still named as the user sees them."""
        rows: list[list[Cell]] = [list(cells) for cells in zip_longest(*self.rows, fillvalue="")]
        return replace(self, rows=rows, turned=not self.turned)

    def row_name(self, row: int) -> str:
        """What the user calls a row of this grid."""
        return self._name(row, is_row=not self.turned)

    def position_name(self, position: int) -> str:
        """What the user calls a column of this grid."""
        return self._name(position, is_row=self.turned)

    def is_position(self, position: int, wanted: str) -> bool:
        """Whether the user means this column by "3", "column 3" or, in a workbook, "C"."""
        name = self.position_name(position).casefold()
        return wanted.strip().casefold() in (name, name.split()[-1], str(position + 1))

    def place(self, row: int, position: int) -> str:
        """Where a cell stands."""
        names = self.row_name(row), self.position_name(position)
        sheet = f" of sheet {quoted(self.sheet)}" if self.sheet else ""
        return ", ".join(reversed(names) if self.turned else names) + sheet

    def _name(self, index: int, *, is_row: bool) -> str:
        if is_row:
            return "the column names" if index < self.frame_header else f"row {index + 1 - self.frame_header}"
        letters, rest = "", index
        while rest >= 0:
            letters, rest = chr(ord("A") + rest % 26) + letters, rest // 26 - 1
        return f"column {index + 1 if self.sheet is None else letters}"


def text_of(cell: Cell) -> str:
    """A cell as the user would write it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell.date() if isinstance(cell, datetime) and cell.time() == time() else cell)


def filled(cells: Iterable[Cell]) -> list[Cell]:
    """The cells that are not empty."""
    return [cell for cell in cells if cell != ""]


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items that share each key, in their order."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def check_size(reading: Reading, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a table that is too large, before it is built."""
    sizes = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS), "cells": (cells or rows * columns, MAX_CELLS)}
    for kind, (size, limit) in sizes.items():
        if size > limit:
            cure = "Save only the rows and columns that are needed, and clear any stray cell far from them."
            raise reading.error(f"it spans {size:,} {kind}, and the limit is {limit:,}. {cure}")


def check_bytes(size: int, limit: int, reading: Reading, verb: str = "holds") -> None:
    """Refuse a file that is too large, before it is read."""
    if size > limit:
        cure = "Save only the sheet, rows and columns that are needed."
        raise reading.error(f"it {verb} more than the limit of {limit // 10**6} MB. {cure}")
