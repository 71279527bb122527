"""Records with a date each: the form to which every layout is brought."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import holds_numbers, is_missing
from forebuy.data.series.cells.grid import Column, Grid, text_of

Years = Literal["calendar", "posting", "fiscal", "crop"]
_STRAY_CELLS = 2
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class DatedTable:
    """`doubts` and `notes` wait until the table is chosen: those of a cover sheet do not matter.

    Where months run across, `keys` are the leading columns, with a cell for each of `columns`. `totals` were left out,
    but may show the decimal mark.
    """

    layout: str
    header: int | None
    dates: Column
    columns: list[Column]
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    years: Years = "calendar"
    keys: list[Column] = field(default_factory=list)
    totals: list[Column] = field(default_factory=list)

    @property
    def grid(self) -> Grid:
        return self.dates.grid

    @cached_property
    def others(self) -> list[Column]:
        """The columns that are no series."""
        return [column for column in self.columns if column not in self.series]

    def take(self, rows: Sequence[int]) -> Self:
        """The table with only some of its records."""
        if len(rows) == len(self.dates.cells):
            return self
        return replace(self, dates=self.dates.take(rows), columns=[column.take(rows) for column in self.columns])

    @cached_property
    def series(self) -> list[Column]:
        """The columns of numbers, less those that only count rows, flag them or repeat the date.

        A column that is named as prices or demand counts even if unreadable, so that no other takes its place.
        """
        numeric = [column for column in self.columns if holds_numbers(column.cells) or _is_named_for_a_role(column)]
        return [column for column in numeric if not _is_auxiliary(column)] or numeric

    @cached_property
    def size(self) -> int:
        """The number of different dates, if there are numbers beside them."""
        return len(set(self.dates.cells)) if self.series else 0


def _is_named_for_a_role(column: Column) -> bool:
    is_named = words.names_role(column.name, "prices") or words.names_role(column.name, "demand")
    return is_named and any(any(map(str.isdigit, text_of(cell))) for cell in column.cells[:_SAMPLE_ROWS])


def _is_auxiliary(column: Column) -> bool:
    name = words.words_of(column.name) if column.labels else []
    if not name or name[0] in ("unnamed", "index"):
        start = int(text_of(column.cells[0]) == "1")
        if all(text_of(cell) == str(start + index) for index, cell in enumerate(column.cells)):
            return True
    if not column.labels:
        return sum(not is_missing(cell) for cell in column.cells) <= _STRAY_CELLS < len(column.cells) / 4
    is_named_so = bool(name) and (set(name) <= (words.TIME | words.COUNTER) - {"data"} or name[-1] in words.FLAG)
    return is_named_so and all(text_of(cell).isdigit() or is_missing(cell) for cell in column.cells[:_SAMPLE_ROWS])
