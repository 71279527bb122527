"""Prices that are forecast week by week, and only then made monthly."""

import math
from calendar import monthrange
from dataclasses import dataclass
from datetime import date

import numpy as np

from forebuy.data.series import MonthlySeries
from forebuy.models.basics.arrays import Floats, frozen

_WEEK = 7


def _days_of(month: int) -> range:
    first = date(month // 12, month % 12 + 1, 1)
    return range(first.toordinal(), first.toordinal() + monthrange(first.year, first.month)[1])


@dataclass(frozen=True)
class Weeks:
    values: Floats  # the latest quote at the end of each
    last_day: int

    @classmethod
    def of(cls, series: MonthlySeries, months: range, left_out: frozenset[int], is_over: bool) -> "Weeks | None":
        """Counted back from the latest quote that is known, if the last of the `months` has one."""
        month, day, _ = series.quotes.T
        last_day = 31 if is_over else series.days.get(months[-1], 1)
        is_past = (month < months[-1]) | ((month == months[-1]) & (day <= last_day))
        known = series.quotes[is_past & (month >= months.start)]
        if not len(known) or known[-1, 0] < months[-1]:
            return None
        month, day, values = (kept if len(kept := known[~np.isin(known[:, 0], [*left_out])]) else known).T
        days = np.array([_days_of(int(at)).start for at in month]) + day - 1
        ends = np.arange(days[-1], days[0] - 1, -_WEEK)[::-1]
        return cls(frozen(values[np.searchsorted(days, ends, "right") - 1]), int(days[-1]))

    def until(self, month: int) -> int:
        """How many weeks a forecast needs to reach that month's end."""
        return math.ceil((_days_of(month)[-1] - self.last_day) / _WEEK)

    def monthly(self, forecast: Floats, months: range, rule: str | None) -> Floats:
        """By the rule that makes the file's own days monthly."""
        ends, path = self.last_day + _WEEK * np.arange(len(forecast) + 1), np.append(self.values[-1], forecast)
        daily = (np.interp(_days_of(month), ends, path) for month in months)
        return frozen([each.mean() if rule == "mean" else each[-1 if rule == "last" else 0] for each in daily])
