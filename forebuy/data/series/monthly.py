"""A series with one value a month, and curves with one set of quotes a month. Both know why each gap is there."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from forebuy.data.series.reading import ByMonth, Reading, month_runs
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class MonthlySeries:
    """`values` runs from month `first` to month `last`, with NaN where `faults` says why a month is unusable.

    `days` has the day of the latest value that a month rests on, where the file gives days.
    """

    name: str
    source: str
    first: int
    last: int
    values: Floats
    notes: tuple[str, ...] = ()
    faults: Mapping[int, str] = field(default_factory=dict)
    days: Mapping[int, int] = field(default_factory=dict)
    measure: str = ""  # the unit and currency that the file gives apart from the name
    is_aggregated: bool = False  # from days or weeks
    quotes: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # month, day and price, where the file has days
    records: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # month, day and value as read, by the file's row

    @classmethod
    def of(cls, values: ArrayLike, first: int, name: str = "value", source: str = "the series") -> Self:
        """A series from plain numbers, of which the first belongs to month `first`."""
        numbers = frozen(values)
        return cls(name, source, first, first + len(numbers) - 1, numbers)

    def scaled(self, factor: float, since: int = 0) -> Self:
        """From the month `since` on."""
        values = np.where(self.first + np.arange(len(self.values)) >= since, factor * self.values, self.values)
        quotes = self.quotes * np.where(self.quotes[:, :1] >= since, [1, 1, factor], 1)
        return replace(self, values=frozen(values), quotes=quotes)

    def has(self, month: int) -> bool:
        """Whether the month has a usable value."""
        return self.first <= month <= self.last and math.isfinite(self.values[month - self.first])

    def span(self, first: int, last: int) -> Floats:
        """The values from month `first` to month `last`, both included. Each must be usable."""
        self.require(range(first, last + 1))
        return frozen(self.values[first - self.first : max(first, last + 1) - self.first])

    def require(self, months: Iterable[int]) -> None:
        """Raise an error for the first of these months that cannot be used."""
        lacking = [month for month in months if not self.has(month)]
        if lacking:
            others = f" In all, {len(lacking):,} months cannot be used, the last being {month_label(lacking[-1])}."
            raise InputError(f"{self.source}: {self.fault(lacking[0])}{others if len(lacking) > 1 else ''}")

    def fault(self, month: int) -> str:
        """Why a month has no value, and the cure."""
        if month in self.faults:
            return self.faults[month]
        if self.first <= month <= self.last:
            return f"{month_label(month)} is missing from '{self.name}'. Add it."
        covered = f"{month_label(self.first)} to {month_label(self.last)}"
        return f"{month_label(month)} is needed, but '{self.name}' runs from {covered}. Add data or change the period."

    def to_pandas(self) -> "pd.Series":
        """The values on a monthly PeriodIndex, with NaN at the gaps."""
        import pandas as pd

        months = pd.period_range(month_label(self.first), periods=len(self.values), freq="M", name="month")
        return pd.Series(self.values.copy(), index=months, name=self.name)


class Curves(ByMonth[dict[int, float]]):
    """Origin to delivery month to price. `days` has the day of each origin's quotes, where the file gives one."""

    def __init__(self, curves: Mapping[int, dict[int, float]], days: Mapping[int, int], reading: Reading) -> None:
        super().__init__(curves, reading.notes)
        self.days = dict(days)
        self.source = reading.source
        self.facts = reading.facts
        self.gaps = [month for month in range(min(curves), max(curves)) if month not in curves]
        self._gap_cure = reading.cure("Add them", "fill", "previous", "to repeat the month before")

    def fault(self, month: int) -> str:
        """Why a month has no curve, and the cure."""
        if month in self.gaps:
            return f"{self.source}: it has no quotes in {month_label(month)}. {self._gap_cure}"
        return (
            f"{self.source}: quotes from {month_label(month)} are needed, but it has those of "
            f"{month_runs(range(min(self), max(self) + 1))}. Add data or change the period."
        )
