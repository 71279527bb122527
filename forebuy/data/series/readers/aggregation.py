"""From dated values to one value a month, with the reason for each month that cannot have one."""

import math
from dataclasses import dataclass
from datetime import timedelta
from itertools import chain, filterfalse, pairwise

from forebuy.data.series.cells.amounts import Amounts
from forebuy.data.series.cells.dates import Stamp
from forebuy.data.series.cells.grid import Column, grouped
from forebuy.data.series.layouts.groups import Split
from forebuy.data.series.monthly import MonthlySeries
from forebuy.data.series.options import USED_BY, Aggregate
from forebuy.data.series.readers.rhythm import Rhythm
from forebuy.data.series.reading import Reading, listed, month_runs, quoted
from forebuy.models.basics.arrays import frozen
from forebuy.models.basics.months import month_label, month_number
from forebuy.models.basics.numbers import counted

_LATE_DAY = 10
_MISSED_WEEK = 11


@dataclass
class Aggregation:
    """The records of one series, and the rule that makes months of them."""

    stamps: list[Stamp]
    column: Column
    amounts: Amounts
    rhythm: Rhythm
    rule: Aggregate
    splits: list[Split]
    has_documents: bool
    reading: Reading

    def __post_init__(self) -> None:
        self.is_monthly = self.rhythm.frequency == "monthly"
        self.rows = self._rows_by_month()
        self.valued = {month: kept for month, rows in self.rows.items() if (kept := [*filter(self._has_value, rows)])}
        self.values: dict[int, float] = {}
        self.faults: dict[int, str] = {}  # the user's to cure
        self.cut: dict[int, str] = {}  # months that just end the data

    def series(self) -> MonthlySeries:
        """Combine each month's values, and fill the gaps if that was asked for. The series still lacks its notes."""
        days = {}
        for month, rows in self.rows.items():
            if fault := self._bad_cell(rows) or self._repetition(self.valued.get(month, [])):
                self.faults[month] = f"{month_label(month)} cannot be used: {fault}"
            elif used := self.valued.get(month, [])[USED_BY[self.rule]]:
                total = math.fsum(self.amounts.values[row] for row in used)
                self.values[month] = total / len(used) if self.rule == "mean" else total
                days[month] = self.stamps[used[-1]].day
        if self.reading.options.aggregate or self.rule == "sum":
            lead = f"several rows for one {'month' if self.is_monthly else 'date'} were combined by '{self.rule}' in"
            self.reading.note_any(lead, month_runs(m for m in self.values if self._twins(self.valued[m])))
        if not self.is_monthly and self.valued:
            self._check_edges()
            if self.rule == "sum":
                self._check_holes()
            elif self.rule == "first":
                late = (month for month, rows in [*self.valued.items()][1:] if self.stamps[rows[0]].day > _LATE_DAY)
                self.reading.note_any(f"the first value comes after the {_LATE_DAY}th in", month_runs(late))
        self._settle_gaps()
        faults, days = self.faults | self.cut, {month: day for month, day in days.items() if day}
        if not self.values:
            raise self.reading.error(faults[min(faults)])
        first, last = min(self.values), max(self.values)
        values = frozen([self.values.get(month, math.nan) for month in range(first, last + 1)])
        return MonthlySeries(self.column.name, self.reading.source, first, last, values, (), faults, days)

    def _has_value(self, row: int) -> bool:
        return not math.isnan(self.amounts.values[row])

    def _rows_by_month(self) -> dict[int, list[int]]:
        """In order of time. Beside dated rows, one for the whole month is their heading or their total."""
        rows = range(len(self.stamps))
        ordered = sorted(reversed(rows) if self.stamps[0] > self.stamps[-1] else rows, key=self.stamps.__getitem__)
        groups = grouped(ordered, lambda row: self.stamps[row].month)
        mixed = [month for month, own in groups.items() if self.stamps[own[0]].day == 0 < self.stamps[own[-1]].day]
        if mixed and not self.is_monthly:
            place = self.column.place(groups[mixed[0]][0])
            self.reading.note(f"rows for whole months were left out in favour of their days, the first at {place}.")
            groups.update({month: [row for row in groups[month] if self.stamps[row].day] for month in mixed})
        return groups

    def _bad_cell(self, rows: list[int]) -> str | None:
        """A bad cell matters only if the month's value could rest on it."""
        filled = [row for row in rows if self._has_value(row) or row in self.amounts.faults]
        used = filled if self.is_monthly else filled[USED_BY[self.rule]]
        return next((f"{self.amounts.faults[row]}. Correct it." for row in used if row in self.amounts.faults), None)

    def _twins(self, rows: list[int]) -> list[tuple[int, int]]:
        return [(a, b) for a, b in pairwise(rows) if self.is_monthly or self.stamps[a] == self.stamps[b]]

    def _repetition(self, rows: list[int]) -> str | None:
        """Several withdrawals on a day add up, but a regular series has no reason to give a day or its value twice."""
        if self.reading.options.aggregate:
            return None
        for a, b in self._twins(rows):
            stamp, is_month = self.stamps[a], self.is_monthly or not self.stamps[a].day
            is_rival = self.amounts.values[a] != self.amounts.values[b] and stamp == self.stamps[rows[0]]
            if is_month or (not self.rhythm.is_log if self.rule == "sum" else is_rival):
                places = " and in ".join(self.column.place(row) for row in sorted((a, b)))
                return f"{'the month' if is_month else stamp.label} is repeated, in {places}. {self._cure(a, b)}"
        return None

    def _cure(self, a: int, b: int) -> str:
        """Rows of two groups must not be combined, nor a copy added to its original."""
        days = {stamp.day for stamp in self.stamps}  # orders fall on any day, and a monthly series keeps to one week
        if self.rule == "sum" and (self.has_documents or self.stamps[a] != self.stamps[b] or max(days) - min(days) > 7):
            return self.reading.cure("Add them up", "aggregate", "sum", "if both count")
        for split in self.splits:
            if split.entries[a] != split.entries[b]:
                return f"T{split.mixture[1:]}. {split.cure(self.reading)}"
        if self.amounts.values[a] != self.amounts.values[b]:
            meaning = "if both count" if self.rule == "sum" else "or last or mean, if both are of the same thing"
            return self.reading.cure("Remove one", "aggregate", self.rule, meaning)
        once = self.reading.cure("Remove one", "aggregate", "first", "to count it once")
        return once if self.is_monthly else "Remove the copy."

    def _check_edges(self) -> None:
        policy = self.reading.options.partial or ("drop" if self.rule == "sum" else "keep")
        start, end = self.stamps[self.valued[min(self.valued)][0]], self.stamps[self.valued[max(self.valued)][-1]]
        for stamp, edge, untouched_rule in ((start, "start", "last"), (end, "end", "first")):
            if stamp.day and stamp.month in self.values and not self.rhythm.reaches(stamp.date, edge):
                partial = f"{month_label(stamp.month)} is a partial month: the data {edge} on {stamp.label}."
                if policy == "drop":
                    del self.values[stamp.month]
                    self.cut[stamp.month] = f"{partial} {self._keep_cure('Add its other days')}"
                    self.reading.note(f"{partial} It was left out.")
                elif self.rule != untouched_rule:
                    self.reading.note(f"{partial} Its value rests on the days that are there.")

    def _keep_cure(self, edit: str) -> str:
        return self.reading.cure(edit, "partial", "keep", "if nothing is lacking")

    def _check_holes(self) -> None:
        """A sum is too low if a value or a week is lacking. Days with no row may be a shutdown, and get a note."""
        days = sorted({self.stamps[row].date for rows in self.valued.values() for row in rows if self.stamps[row].day})
        holes: dict[int, str] = {}
        for row in filterfalse(self._has_value, chain(*self.rows.values())):
            stamp = self.stamps[row]
            if days and days[0] < stamp.date < days[-1] and self.rhythm.is_working(stamp.date):
                holes.setdefault(stamp.month, f"{self.column.cite(row)} gives no value")
        pauses = [(a, b) for a, b in pairwise(days) if (b - a).days >= _MISSED_WEEK]
        for a, b in pauses if self.rhythm.frequency == "weekly" else []:
            for missed in (a + timedelta(n) for n in range(7, (b - a).days - 3, 7)):
                holes.setdefault(month_number(missed.year, missed.month), f"the week of {missed} has no row")
        if pauses and self.rhythm.frequency == "daily":
            spans = listed(f"between {a} and {b}" for a, b in pauses)
            self.reading.note(f"the sums count nothing for the days {spans}, which have no values.")
        holes = {month: hole for month, hole in holes.items() if month in self.values}
        if self.reading.options.partial == "keep":
            self.reading.note_any("the sums count nothing for lacking values in", month_runs(holes))
            return
        for month, hole in holes.items():
            del self.values[month]
            self.faults[month] = f"{month_label(month)} is incomplete: {hole}. {self._keep_cure('Add the value')}"

    def _settle_gaps(self) -> None:
        known = self.values.keys() | self.faults.keys() | self.cut.keys()
        fill, filled = self.reading.options.fill, []
        advice = ("zero", "to count it as none") if self.rule == "sum" else ("previous", "to repeat the month before")
        cure = "Correct the month before it." if fill else self.reading.cure("Add it", "fill", *advice)
        for month in sorted(set(range(min(known, default=0), max(known, default=0))) - known):
            if fill == "zero" or (fill == "previous" and month - 1 in self.values):
                self.values[month] = self.values[month - 1] if fill == "previous" else 0.0
                filled.append(month)
            else:
                found = f" ({self.column.cite(self.rows[month][0])})" if month in self.rows else ""
                self.faults[month] = f"{month_label(month)} is missing from {quoted(self.column.name)}{found}. {cure}"
        value = "zero" if fill == "zero" else "the value of the month before"
        self.reading.note_any(f"{counted(len(filled), 'missing month')} filled with {value}:", month_runs(filled))
