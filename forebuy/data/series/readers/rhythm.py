"""How often a series is observed, and so what a whole month of it looks like."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

from forebuy.data.series.cells.dates import Stamp
from forebuy.data.series.reading import Reading

Frequency = Literal["monthly", "weekly", "daily", "irregular"]
_USUALLY = 0.75


@dataclass(frozen=True)
class Rhythm:
    """`weekdays` are those that have values; `pause` is the most days between two values that is still usual.

    `is_log` marks a list of transactions, in which it is normal for a date to have several rows.
    """

    frequency: Frequency
    weekdays: frozenset[int] = frozenset(range(7))
    pause: int = 31
    is_log: bool = False

    def reaches(self, day: date, edge: str) -> bool:
        """Whether no more values are due between a day and the "start" or "end" of its month."""
        step = timedelta(-1 if edge == "start" else 1)
        beyond = [other for n in range(1, 31) if (other := day + n * step).month == day.month]
        if self.frequency == "daily":
            return not any(self.is_working(other) for other in beyond)
        return len(beyond) < self.pause

    def is_working(self, day: date) -> bool:
        """Whether a daily value is due. New Year's Day is the one holiday that is kept nearly everywhere."""
        is_holiday = (day.month, day.day) == (1, 1) and len(self.weekdays) < 7
        return day.weekday() in self.weekdays and not is_holiday


def find_rhythm(stamps: list[Stamp], valued: list[tuple[Stamp, float]], reading: Reading) -> Rhythm:
    """Judge by all the dates, and take the working days from those with a value. Refuse data coarser than monthly."""
    days = sorted({stamp.date for stamp in stamps if stamp.day})
    dates_in_month = Counter(month for month, _ in {stamp[:2] for stamp in stamps})
    gaps = sorted((b - a).days for a, b in pairwise(days))
    has_one_a_month = sum(count == 1 for count in dates_in_month.values()) > len(dates_in_month) / 2
    if has_one_a_month and sum(gap >= 20 for gap in gaps) >= len(gaps) / 2:
        steps = [b - a for a, b in pairwise(sorted(dates_in_month))]
        if len(steps) > 1 and all(step % 3 == 0 for step in steps):
            every = {3: "quarter", 6: "half-year", 12: "year"}.get(min(steps), f"{min(steps)} months")
            raise reading.error(f"it has one value every {every}. Monthly, weekly or daily data are needed.")
        return Rhythm("monthly")
    # A stretch that was pasted twice repeats values as well as dates; transactions seldom do.
    distinct = len(set(valued))
    is_log = distinct - len({stamp for stamp, _ in valued}) > len(valued) - distinct
    if sum(6 <= gap <= 8 for gap in gaps) >= _USUALLY * len(gaps):
        return Rhythm("weekly", pause=7, is_log=is_log)
    if sum(gap == 1 for gap in gaps) >= 0.7 * len(gaps):
        seen = Counter(day.weekday() for day in {stamp.date for stamp, _ in valued})
        usual = {weekday for weekday, count in seen.items() if 2 * count >= max(seen.values())}
        return Rhythm("daily", frozenset(usual if len(days) > 14 else usual | set(range(5))), is_log=is_log)
    return Rhythm("irregular", pause=gaps[int(0.9 * (len(gaps) - 1))], is_log=True)
