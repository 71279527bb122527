"""From dated values to one value a month, with the reason for each month that cannot have one."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import pairwise

from forebuy.data.series.cells.amounts import Amounts
from forebuy.data.series.cells.dates import Stamp
from forebuy.data.series.cells.grid import Column
from forebuy.data.series.layouts.groups import Split
from forebuy.data.series.options import Aggregate
from forebuy.data.series.readers.rhythm import Rhythm
from forebuy.data.series.reading import Reading, listed, month_runs, quoted
from forebuy.models.basics.months import month_label, month_number
from forebuy.models.basics.numbers import counted

_LATE_DAY = 10
_MISSED_WEEK = 11


@dataclass
class Months:
    """The usable values by month number. `faults` are the user's to cure; `cut` months just end the data."""

    values: dict[int, float] = field(default_factory=dict)
    days: dict[int, int] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    cut: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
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

    def months(self) -> Months:
        """Combine each month's values, and fill the gaps if that was asked for."""
        groups = self._rows_by_month()
        valued = {m: kept for m, rows in groups.items() if (kept := [r for r in rows if self._has_value(r)])}
        months = Months()
        for month, rows in groups.items():
            if fault := self._bad_cell(rows) or self._repetition(valued.get(month, [])):
                months.faults[month] = f"{month_label(month)} cannot be used: {fault}"
            elif month in valued:
                months.values[month] = self._combined(valued[month])
                if day := self.stamps[valued[month][0 if self.rule == "first" else -1]].day:
                    months.days[month] = day
        self._note_repeats({month: rows for month, rows in valued.items() if month in months.values})
        if self.rhythm.frequency != "monthly" and valued:
            self._check_edges(months, valued)
            if self.rule == "sum":
                self._check_holes(months, groups, valued)
            elif self.rule == "first":
                self._note_late_starts(valued)
        self._settle_gaps(months, groups)
        return months

    def _has_value(self, row: int) -> bool:
        return not math.isnan(self.amounts.values[row])

    def _rows_by_month(self) -> dict[int, list[int]]:
        """In order of time. Beside dated rows, one for the whole month is their heading or their total."""
        rows = range(len(self.stamps))
        groups: dict[int, list[int]] = defaultdict(list)
        for row in sorted(reversed(rows) if self.stamps[0] > self.stamps[-1] else rows, key=self.stamps.__getitem__):
            groups[self.stamps[row].month].append(row)
        mixed = [month for month, own in groups.items() if self.stamps[own[0]].day == 0 < self.stamps[own[-1]].day]
        if mixed and self.rhythm.frequency != "monthly":
            place = self.column.place(groups[mixed[0]][0])
            self.reading.note(f"rows for whole months were left out in favour of their days, the first at {place}.")
            groups.update({month: [row for row in groups[month] if self.stamps[row].day] for month in mixed})
        return dict(groups)

    def _bad_cell(self, rows: list[int]) -> str | None:
        """A bad cell matters only if the month's value could rest on it."""
        filled = [row for row in rows if self._has_value(row) or row in self.amounts.faults]
        if self.rhythm.frequency != "monthly" and self.rule in ("first", "last"):
            filled = filled[:1] if self.rule == "first" else filled[-1:]
        return next((f"{self.amounts.faults[row]}. Correct it." for row in filled if row in self.amounts.faults), None)

    def _twins(self, rows: list[int]) -> list[tuple[int, int]]:
        if self.rhythm.frequency == "monthly":
            return list(pairwise(rows))
        return [(a, b) for a, b in pairwise(rows) if self.stamps[a] == self.stamps[b]]

    def _repetition(self, rows: list[int]) -> str | None:
        """Several withdrawals on a day add up, but a regular series has no reason to give a day or its value twice."""
        if self.reading.options.aggregate:
            return None
        for a, b in self._twins(rows):
            same = self.amounts.values[a] == self.amounts.values[b]
            if self.rhythm.frequency == "monthly" or not self.stamps[a].day:
                what = "the month"
            elif self.rhythm.is_log if self.rule == "sum" else same or self.stamps[a] != self.stamps[rows[0]]:
                continue
            else:
                what = self.stamps[a].label
            places = " and in ".join(self.column.place(row) for row in sorted((a, b)))
            return f"{what} is repeated, in {places}. {self._repetition_cure(a, b)}"
        return None

    def _repetition_cure(self, a: int, b: int) -> str:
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
        if self.rhythm.frequency == "monthly":
            return self.reading.cure("Remove one", "aggregate", "first", "to count it once")
        return "Remove the copy."

    def _note_repeats(self, valued: dict[int, list[int]]) -> None:
        repeated = [month for month, rows in valued.items() if self._twins(rows)]
        if repeated and (self.reading.options.aggregate or self.rule == "sum"):
            what = "month" if self.rhythm.frequency == "monthly" else "date"
            self.reading.note(f"several rows for one {what} were combined by '{self.rule}' in {month_runs(repeated)}.")

    def _combined(self, rows: list[int]) -> float:
        values = [self.amounts.values[row] for row in rows]
        if self.rule in ("first", "last"):
            return values[0 if self.rule == "first" else -1]
        return math.fsum(values) / (len(values) if self.rule == "mean" else 1)

    def _check_edges(self, months: Months, valued: dict[int, list[int]]) -> None:
        start, end = self.stamps[valued[min(valued)][0]], self.stamps[valued[max(valued)][-1]]
        policy = self.reading.options.partial or ("drop" if self.rule == "sum" else "keep")
        edges = []
        if start.day and not self.rhythm.reaches_edge(start.date, -1):
            edges.append((start.month, f"the data start on {start.label}", "first"))
        if end.day and not self.rhythm.reaches_edge(end.date, 1):
            edges.append((end.month, f"the data end on {end.label}", "last"))
        for month, reason, touched_rule in edges:
            partial = f"{month_label(month)} is a partial month: {reason}."
            if month in months.values and policy == "drop":
                del months.values[month]
                months.cut[month] = f"{partial} {self._keep_cure('Add its other days')}"
                self.reading.note(f"{partial} It was left out.")
            elif month in months.values and self.rule in (touched_rule, "mean", "sum"):
                self.reading.note(f"{partial} Its value rests on the days that are there.")

    def _keep_cure(self, edit: str) -> str:
        return self.reading.cure(edit, "partial", "keep", "if nothing is lacking")

    def _check_holes(self, months: Months, groups: dict[int, list[int]], valued: dict[int, list[int]]) -> None:
        """A sum is too low if a value or a week is lacking. Days with no row may be a shutdown, and get a note."""
        days = sorted({self.stamps[row].date for rows in valued.values() for row in rows if self.stamps[row].day})
        holes: dict[int, str] = {}
        for month, rows in groups.items():
            for row in rows:
                day = self.stamps[row].date
                due = self.rhythm.is_working(day) and bool(days) and days[0] < day < days[-1]
                if not self._has_value(row) and due:
                    holes.setdefault(month, f"{self.column.cite(row)} gives no value")
        pauses = [(a, b) for a, b in pairwise(days) if (b - a).days >= _MISSED_WEEK]
        for a, b in pauses if self.rhythm.frequency == "weekly" else []:
            for missed in (a + timedelta(n) for n in range(7, (b - a).days - 3, 7)):
                holes.setdefault(month_number(missed.year, missed.month), f"the week of {missed} has no row")
        if pauses and self.rhythm.frequency == "daily":
            spans = listed(f"between {a} and {b}" for a, b in pauses)
            self.reading.note(f"the sums count nothing for the days {spans}, which have no values.")
        holes = {month: hole for month, hole in holes.items() if month in months.values}
        if holes and self.reading.options.partial == "keep":
            self.reading.note(f"the sums count nothing for lacking values in {month_runs(holes)}.")
            return
        for month, hole in holes.items():
            del months.values[month]
            months.faults[month] = f"{month_label(month)} is incomplete: {hole}. {self._keep_cure('Add the value')}"

    def _note_late_starts(self, valued: dict[int, list[int]]) -> None:
        late = [m for m, rows in list(valued.items())[1:] if self.stamps[rows[0]].day > _LATE_DAY]
        if late:
            self.reading.note(f"the first value comes after the {_LATE_DAY}th in {month_runs(late)}.")

    def _settle_gaps(self, months: Months, groups: dict[int, list[int]]) -> None:
        known = months.values.keys() | months.faults.keys() | months.cut.keys()
        fill, filled = self.reading.options.fill, []
        for month in range(min(known, default=0), max(known, default=0)):
            if month in known:
                continue
            if fill == "zero" or (fill == "previous" and month - 1 in months.values):
                months.values[month] = months.values[month - 1] if fill == "previous" else 0.0
                filled.append(month)
                continue
            found = f" ({self.column.cite(groups[month][0])})" if month in groups else ""
            choice = (
                ("zero", "to count it as none") if self.rule == "sum" else ("previous", "to repeat the month before")
            )
            cure = "Correct the month before it." if fill else self.reading.cure("Add it", "fill", *choice)
            months.faults[month] = f"{month_label(month)} is missing from {quoted(self.column.name)}{found}. {cure}"
        if filled:
            value = "zero" if fill == "zero" else "the value of the month before"
            self.reading.note(f"{counted(len(filled), 'missing month')} filled with {value}: {month_runs(filled)}.")
