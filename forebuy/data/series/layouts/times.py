"""What the time columns of a forecast or curve table mean: when a value was given, and for which months."""

import re
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import combinations, permutations
from statistics import fmean

from forebuy.data.series.cells import words
from forebuy.data.series.cells.dates import days_in, with_sure_order
from forebuy.data.series.cells.grid import Cell, Column, text_of
from forebuy.data.series.cells.periods import Period, bare_month, nearbys, qualified, read_periods, tenors
from forebuy.data.series.layouts.header import matching, meant, no_date_column
from forebuy.data.series.reading import NoTableError, Reading

_START = frozenset(("begin", "beginn", "start", "from", "von"))
_END = frozenset(("end", "ende", "to", "until", "bis", "stop"))
_SIDE = re.compile(r"near(?:by)?|far|front|back|deferred|first|second|buy|sell|long|short|[ab]|leg")
_STRIP_LENGTHS = (1, 3, 6, 12)
_LONGEST_LEAD = 3  # months from an expiry to its delivery
_EXPIRY = re.compile(r"expir|last trad|\bltd\b|verfall|letzter handel")


@dataclass(frozen=True)
class Kind:
    """What a table holds. `values` are the usual names of their column, the likeliest first."""

    noun: str
    values: tuple[str, ...]
    shapes: str
    is_curve: bool = False

    def nearbys(self, labels: list[Cell]) -> dict[Cell, Period]:
        """Only a curve counts contracts from the nearest, or months from the quote."""
        return nearbys(labels) or tenors(labels) if self.is_curve else {}


@dataclass(frozen=True, eq=False)
class Times(Column):
    """Labels, and the period of each that names one."""

    meanings: dict[Cell, Period] = field(default_factory=dict)

    @cached_property
    def periods(self) -> list[Period | None]:
        """One for each cell."""
        return [self.meanings.get(cell) for cell in self.cells]

    @property
    def are_dates(self) -> bool:
        """Whether they could say when a price was quoted."""
        return all(own.length == 1 and own.year is not None and not own.coded for own in self.meanings.values())

    @property
    def has_days(self) -> bool:
        return any(period.day for period in self.meanings.values())

    def beside(self, column: Column) -> "Times":
        """As a column of kinds qualifies them. One with gaps, or that calls February a quarter, gives no lengths."""
        if all(qualified(Period(0, 1), text_of(kind)) == Period(0, 1) for kind in set(column.cells)):
            return self._as_labelled(column) if names_expiry(self) else self
        labels, meanings, is_full = list(self.cells), dict(self.meanings), "" not in column.cells
        for row, (period, kind) in enumerate(zip(self.periods, column.cells, strict=True)):
            if isinstance(kind, str) and (meant := qualified(period, kind)) != period:
                labels[row] = f"{text_of(labels[row])} ({kind})"
                if meant and is_full:
                    meanings[labels[row]] = meant
                elif qualified(Period(0, 1), kind):
                    return self
        return replace(self, cells=labels, meanings=meanings)

    def _as_labelled(self, column: Column) -> "Times":
        """Expiries give way to labels such as MAR or H, if each is a month close to its expiry, which has the year."""
        both = _joined(column, " ", self)
        meanings = {}
        for label, cell, expiry in dict.fromkeys(zip(both.cells, column.cells, self.periods, strict=True)):
            month = bare_month(text_of(cell))
            if not (month and expiry and expiry.year) or (lead := (month - expiry.month + 1) % 12 - 1) > _LONGEST_LEAD:
                return self
            meanings[label] = Period(expiry.year + (expiry.month + lead - 1) // 12, month)
        return replace(both, meanings=meanings) if len(set(column.cells)) > 1 else self


def _joined(first: Column, gap: str, second: Column) -> Times:
    """The labels of two columns as one, in the place of the first."""
    labels = [f"{text_of(a)}{gap}{text_of(b)}" for a, b in zip(first.cells, second.cells, strict=True)]
    return Times(first.grid, first.name, list(labels), first.place, first.labels, first.position)


def names_expiry(column: Column) -> bool:
    return bool(_EXPIRY.search(" ".join(words.words_of(column.name))))


def read_times(column: Column, kind: Kind, reading: Reading) -> Times:
    return Times(**vars(column), meanings=read_periods(column, reading, kind.nearbys(column.cells)))


def _with_legs_joined(times: list[Times]) -> list[Times]:
    """Columns such as Leg 1 and Leg 2, or Near and Far, become one. A row with two different legs names no period."""
    for near, far in combinations([each for each in times if each.labels], 2):
        names = [[w for w in re.findall(r"[a-z]+", leg.name.lower()) if not _SIDE.fullmatch(w)] for leg in (near, far)]
        if names[0] == names[1] and near.name != far.name and (not far.has_days or "leg" in far.name.lower()):
            labels = [
                a if far.meanings.get(b) in (None, near.meanings.get(a)) else f"{text_of(a)}/{text_of(b)}"
                for a, b in zip(near.cells, far.cells, strict=True)
            ]
            return [replace(near, cells=labels) if each is near else each for each in times if each is not far]
    return times


def origins_and_targets(columns: list[Column], kind: Kind, reading: Reading) -> tuple[Times | None, Times]:
    """Origins are so named, or else the earliest dates that do not just describe a contract, as its expiry does."""
    ordered = with_sure_order(columns, reading)
    times = [read_times(column, kind, ordered) for column in columns]
    times = _with_legs_joined(times) if kind.is_curve else times
    asked = reading.options.date_column
    named = meant(times, asked) if asked else matching(times, *words.ORIGIN)
    if asked and not named:
        raise reading.error(no_date_column(asked))
    plausible = [each for each in times if any(each.periods) and (each.are_dates or not kind.is_curve)]
    if all(any(words.mentions(each.name, edge) for each in times) for edge in (_START, _END)):
        plausible = [each for each in plausible if not words.mentions(each.name, _START | _END)]
    start = cache(lambda period: period.months().start)
    for origins in named or sorted(plausible, key=lambda each: fmean([start(one) for one in each.periods if one])):
        if others := [each for each in times if each is not origins]:
            targets = _targets(others)
            if named or not (kind.is_curve and _describes(origins, targets)):
                return origins, targets
    if named:
        raise reading.error(f"it has dates, but no months that the {kind.noun} are for. {kind.shapes}", NoTableError)
    if not kind.is_curve:
        raise reading.error(f"it has months, but no dates on which the {kind.noun} were made. {kind.shapes}")
    return None, _targets(times)


def _describes(dates: Times, targets: Times) -> bool:
    """Whether each contract has a date of its own. If that is only called a date, it is still that of the quote."""
    own, contracts = dates.cells, targets.cells
    pairs = zip(dates.periods, targets.periods, strict=True)
    is_earlier = any(a and b and a.months() != b.months(a.months().start) for a, b in pairs)
    if is_earlier and set(words.words_of(dates.name)) <= words.TIME:
        return False
    return 1 < len(set(own)) == len(set(contracts)) == len(set(zip(own, contracts, strict=True)))


def _targets(times: list[Times]) -> Times:
    """Labels are surer than days, which may be those of expiry. A first and a last day of delivery make a strip."""
    for starts, ends in permutations(times, 2):
        if strips := _strips(starts, ends):
            return strips
    times = [each for each in times if not names_expiry(each)] or times
    times = [each for each in times if not each.has_days] or times
    return max(matching(times, *words.WHEN)[:1] or times, key=lambda each: len(each.meanings))


def _strips(starts: Times, ends: Times) -> Times | None:
    """An end on the 1st is the day after the strip, as at EEX, or its last month: whichever gives the usual lengths."""
    both = _joined(starts, " to ", ends)
    spans = {
        name: (a, b.months().stop - a.months().start, b.day <= 1)
        for name, a, b in zip(both.cells, starts.periods, ends.periods, strict=True)
        if a and b and a.day <= 1 and bool(a.day) == bool(b.day) and b.day in (0, 1, days_in(b.months().start))
    }
    on_first = [length for start, length, is_first in spans.values() if is_first and start.day]
    is_after = sum(n - 1 in _STRIP_LENGTHS for n in on_first) > sum(n in _STRIP_LENGTHS for n in on_first)
    is_named = words.mentions(starts.name, _START) and words.mentions(ends.name, _END)
    may_end_on_first = is_named or (is_after and all(n - 1 in _STRIP_LENGTHS for n in on_first))
    strips = {
        name: start._replace(length=months, day=0)
        for name, (start, length, is_first) in spans.items()
        if (months := length - 1 if is_first and is_after else length) > 0 and (may_end_on_first or not is_first)
    }
    is_meant = 2 * len(strips) > (0 if is_named else len(set(both.cells)))
    return replace(both, meanings=strips) if is_meant else None
