"""Other futures in place of a case's own: the user's table of prices, and a case that follows one path."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self, cast

import numpy as np

from forebuy.data.cases.case import Case
from forebuy.data.cases.conversions import to_label_unit
from forebuy.data.cases.sources import Read
from forebuy.data.series import Curves, MonthlySeries, ReadOptions, Source
from forebuy.data.series.layouts.selection import dated_tables
from forebuy.data.series.readers.series import read_column
from forebuy.data.series.reading import Reading
from forebuy.errors import InputError
from forebuy.models.basics.arrays import frozen
from forebuy.models.pricing.market import PRICES, moved
from forebuy.models.risk.futures import FUTURES

_FAR = 5  # times the highest price, or as far under the lowest


def read_paths(source: Source, case: Case, fewest: int) -> list[MonthlySeries]:
    """A path from each column, converted as the case's price file is."""
    if case.items:
        raise InputError("Your own paths are the prices of one item, and this case lists several. Use an item's case.")
    keys = case.keys.prices
    reading = Reading.of(source, ReadOptions.checked({"aggregate": keys.aggregate, "scale": keys.scale}), None)
    columns = [(table, column) for table in dated_tables(source, reading) for column in table.series]
    if not fewest <= len(columns) <= FUTURES:
        raise reading.error(f"give {fewest} to {FUTURES:,} paths, one in each column. It has {len(columns):,}.")
    paths = [read_column(*each, reading).scaled(to_label_unit(case.keys, PRICES)) for each in columns]
    usual, real = abs(np.median([path.values[0] for path in paths])), np.abs(case.prices.values)
    if not np.nanmin(real) / _FAR <= usual <= np.nanmax(real) * _FAR:
        raise reading.error("its paths start far from any of the case's prices. Write them in the price file's unit.")
    return paths


class Course(NamedTuple):
    """One series from the month `start` on."""

    start: int
    values: tuple[float, ...]
    expected: tuple[float, ...]  # by the curve of `start`, and for one month more

    def series(self, real: MonthlySeries) -> MonthlySeries:
        if not real.first <= self.start <= real.last + 1:
            raise InputError(f"{real.source}: {real.fault(self.start - 1)}")
        values = frozen(np.append(real.values[: self.start - real.first], self.values))
        days = {month: day for month, day in real.days.items() if month < self.start}
        return replace(real, last=real.first + len(values) - 1, values=values, days=days, quotes=real.quotes[:0])

    def curves(self, real: Curves) -> Curves:
        """Each month's curve is the first one, moved as far as the series has strayed from it."""
        curves = copy(real)
        curves.days = {month: day for month, day in real.days.items() if month < self.start}
        for at, (value, expected) in enumerate(zip(self.values, self.expected, strict=False)):
            later = moved(np.array(self.expected[at + 1 :]), 1 + (value - expected) / (abs(expected) or 1))
            curves[self.start + at] = dict(enumerate(later.tolist(), self.start + at + 1))
        return curves


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OnPath(Case):
    """A case whose series leave their history. Each is replaced before its shock, so that still applies."""

    courses: Mapping[str, Course]  # by table

    @classmethod
    def of(cls, case: Case, courses: Mapping[str, Course]) -> Self:
        return cls(**{each.name: getattr(case, each.name) for each in fields(case)}, courses=courses)

    def _shocked(self, read: Read, table: str) -> Read:
        if course := self.courses.get(table):
            if (id(read), course) not in self.contents:
                other = course.series(read) if isinstance(read, MonthlySeries) else course.curves(read)
                self.contents[id(read), course] = read, other
            read = cast(Read, self.contents[id(read), course][1])
        return super()._shocked(read, table)
