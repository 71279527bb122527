"""Records with a date each: the form to which every layout is brought."""

from dataclasses import dataclass, field
from functools import cached_property

from forebuy.data.series import words
from forebuy.data.series.amounts import holds_numbers, is_missing
from forebuy.data.series.grid import Column, Grid, text_of

_STRAY_CELLS = 2


@dataclass(frozen=True)
class DatedTable:
    """`doubts` and `notes` wait until the table is chosen: those of a cover sheet do not matter."""

    grid: Grid
    layout: str
    header: int | None
    dates: Column
    columns: list[Column]
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def series(self) -> list[Column]:
        """The columns of numbers, less those that only count rows, flag them or repeat the date."""
        numeric = [column for column in self.columns if holds_numbers(column.cells)]
        return [column for column in numeric if not _is_auxiliary(column)] or numeric

    @property
    def size(self) -> int:
        """The number of different dates, if there are numbers beside them."""
        return len(set(self.dates.cells)) if self.series else 0


def _is_auxiliary(column: Column) -> bool:
    if column.labels:
        name = words.words_of(column.name)
        only_time_or_count = all(word in words.TIME | words.COUNTER or word.isdigit() for word in name)
        is_named_so = only_time_or_count and not all(word.isdigit() or word == "data" for word in name)
        return is_named_so or (len(name) > 0 and name[-1] in words.FLAG)
    start = int(text_of(column.cells[0]) == "1")
    counts_rows = all(text_of(cell) == str(start + index) for index, cell in enumerate(column.cells))
    return counts_rows or sum(not is_missing(cell) for cell in column.cells) <= _STRAY_CELLS < len(column.cells) / 4
