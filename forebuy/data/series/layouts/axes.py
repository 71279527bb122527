"""Find where a grid keeps its dates: in one column, or spread over year, month and day columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import dropwhile, pairwise

from forebuy.data.series.cells import words
from forebuy.data.series.cells.grid import Cell, Column, Grid, text_of
from forebuy.data.series.cells.spellings import YEARS, coded_spelling, spelling, spellings_in
from forebuy.data.series.layouts.dated_table import Years

_MOSTLY = 0.8
_YEAR = re.compile(r"(?:[CFM]Y ?)?(\d{4})(?:\.0| ?[年년]|[-/–](\d\d|\d{4}))? ?(?:\*+|\(?[a-zA-Z]\)?)?|FY ?(\d\d)")
_SHORT_CROP_YEAR = re.compile(r"^(?=(?:1[3-9]|[2-4]\d)/\d\d$)")
_WEEK = re.compile(r"(?:(?P<before>\d{4})[-/. ]?)?(?:[KC]?W ?)?(?P<week>[0-5]?\d)(?:[-/. ](?P<after>\d{4}))?")


@dataclass(frozen=True)
class Axis:
    """A whole column of dates, made from the grid's columns at `positions`; `rows` are those that hold one.

    `years` is known only where the dates were put together from parts.
    """

    column: Column
    positions: tuple[int, ...]
    rows: list[int]
    years: Years | None = None

    @property
    def name(self) -> str:
        """The nearest text above the dates."""
        grid, position = self.column.grid, self.positions[0]
        above = (grid.text(row, position) for row in reversed(range(self.rows[0])))
        return next(filter(None, above), grid.position_name(position))

    @cached_property
    def variety(self) -> int:
        """The number of different dates."""
        return len({self.column.cells[row] for row in self.rows})


@lru_cache(maxsize=4096)
def year_in(cell: Cell) -> int | None:
    """The year that a cell holds alone, perhaps with a footnote mark. Of a crop year such as 2021/22, the first."""
    found = _YEAR.fullmatch(_SHORT_CROP_YEAR.sub("20", text_of(cell)))
    year = int(found[1] or f"20{found[3]}") if found else 0
    return year if found and year in YEARS and (not found[2] or str(year + 1).endswith(found[2])) else None


def kind_of_years(cells: list[Cell], *, fiscal: bool) -> Years:
    """A label such as 2021/22 says which calendar years it spans. FY2022 does not."""
    years = [text_of(cell) for cell in set(cells) if year_in(cell)]
    if any(re.search(r"\d[-/–]\d", year) for year in years):
        return "crop"
    return "fiscal" if fiscal or any(year.startswith(("FY", "MY")) for year in years) else "calendar"


def month_in(cell: Cell, *, bare_numbers: bool) -> int | None:
    """The month, 1 to 12, that a cell holds alone: March, M03 or, if allowed, 3."""
    text = text_of(cell)
    if found := re.fullmatch(r"([MmP])?0{0,2}([1-9]|1[0-2])(?:\.0|( ?[月월]))?", text):
        return int(found[2]) if found[1] or found[3] or bare_numbers else None
    found = re.fullmatch(r"([^\W\d_]{3,12})\.?(?: ?\*+| ?\(\w\))?", text)
    return words.month_named(found[1]) if found else None


def find_axes(grid: Grid, asked: int | None) -> list[Axis]:
    """Every plausible source of dates. Numbers such as 199001 pass for dates more readily in the `asked` column."""
    samples = grid.samples
    weeks = [p for p, sample in samples.items() if _holds_weeks(sample)]
    dated = [p for p, sample in samples.items() if p not in weeks and _holds_dates(sample)]
    axes = [_single(grid.column(position)) for position in dated] + split_axes(grid)
    if weeks and (asked in weeks or all(axis.variety < 2 for axis in axes)):
        axes.append(_weeks(grid, weeks[0], next(year_positions(grid), None)))
    alone = all(axis.variety < 2 for axis in axes)
    taken = {*weeks, *(position for axis in axes for position in axis.positions)}
    for position, sample in samples.items():
        leads = position == min(samples) and alone
        if position not in taken and _holds_codes(sample, alone=alone, leads=leads, asked=position == asked):
            axes.append(_single(grid.column(position), coded=True))
    return sorted((axis for axis in axes if axis.rows), key=lambda axis: axis.positions)


def _single(column: Column, *, coded: bool = False) -> Axis:
    rows = [row for row, found in enumerate(spellings_in(column, coded=coded)) if found]
    return Axis(column, (column.position,), rows)


def _holds_dates(sample: list[Cell]) -> bool:
    """Whether half the cells with digits are dates from the first date on, leaving out years and totals."""
    rest = list(dropwhile(lambda cell: not spelling(cell), sample))
    others = [text_of(cell) for cell in rest if not spelling(cell)]
    rivals = sum(len(text) < 25 and bool(re.search(r"\d", text)) and not words.is_summary(text) for text in others)
    return len(rest) - len(others) >= max(1, rivals)


def _labels(sample: list[Cell]) -> list[str]:
    """The text above a column's first number."""
    first = next((i for i, cell in enumerate(sample) if re.fullmatch(r"[\d./-]+", text_of(cell))), 1)
    return [text_of(cell) for cell in sample[max(0, first - 2) : first]]


def _label_words(sample: list[Cell]) -> set[str]:
    return {word for label in _labels(sample) if len(label) < 25 for word in words.words_of(label)}


def _holds_codes(sample: list[Cell], *, alone: bool, leads: bool, asked: bool) -> bool:
    named = asked or any(map(words.names_time, _labels(sample)[-1:]))
    if not (named or alone) or (not asked and _label_words(sample) & words.OTHER_PERIOD):
        return False
    numbers = [cell for cell in sample if re.fullmatch(r"[\d.]+", text_of(cell)) and not year_in(cell)]
    codes = [code for cell in numbers if (code := coded_spelling(cell))]
    if not codes or len(codes) < _MOSTLY * len(numbers):
        return False
    months = [code.year * 12 + code.month for code in codes]
    in_step = len(set(months)) > 2 and {b - a for a, b in pairwise(months)} in ({1}, {-1})
    if codes[0].form.startswith("yyyymm"):
        return named or leads or in_step
    return asked or (alone and (named or in_step))


def year_positions(grid: Grid) -> Iterator[int]:
    """The columns of years: so named, or moving by a year at a time."""
    for position, sample in grid.samples.items():
        years = [year for cell in sample if (year := year_in(cell))]
        if years and len(years) >= _MOSTLY * sum(bool(re.fullmatch(r"[\d.,/-]+", text_of(cell))) for cell in sample):
            steps = [abs(b - a) for a, b in pairwise(years)]
            labels = _label_words(sample)
            by_years = sum(step <= 1 for step in steps) >= _MOSTLY * len(steps)
            if labels & words.YEAR or (by_years and not words.names_amounts(labels)):
                yield position


def split_axes(grid: Grid) -> list[Axis]:
    """The dates whose year stands in a column of its own, or in the name of their sheet, if there are any."""
    samples = grid.samples
    for year in year_positions(grid):
        for month in sorted(samples, key=lambda position: (position == year, abs(position - year - 0.4))):
            if _holds_months(samples[month], follows_years=month == year + 1, shares_column=month == year):
                days = [p for p, sample in samples.items() if (own := _label_words(sample)) and own <= words.DAY]
                day = next((p for p in days if re.fullmatch(r"\d\d?", text_of(samples[p][-1]))), None)
                labels = _label_words(samples[year]) | _label_words(samples[month])
                return [_joined(grid.column(year), grid.column(month), day, labels)]
    for position, sample in samples.items() if year_in(grid.sheet or "") else ():
        if _holds_months(sample, follows_years=False, shares_column=True):
            months = grid.column(position)
            years: list[Cell] = [str(grid.sheet) if month_in(cell, bare_numbers=False) else "" for cell in months.cells]
            axis = _joined(replace(months, cells=years, position=-1), months, None, set())
            return [replace(axis, positions=(position,))]
    return []


def _holds_weeks(sample: list[Cell]) -> bool:
    """Week numbers, alone or with their year. Only the heading tells week 09/2023 from September."""
    first = next((index for index, cell in enumerate(sample) if _WEEK.fullmatch(text_of(cell))), 0)
    heading = text_of(sample[first - 1]) if first else ""
    if len(heading) >= 25 or words.WEEK.isdisjoint(words.words_of(heading)):
        return False
    cells = [text_of(cell) for cell in sample[first:] if not words.is_summary(cell)]
    return sum(bool(_WEEK.fullmatch(cell)) for cell in cells) >= _MOSTLY * len(cells)


def _weeks(grid: Grid, week_at: int, year_at: int | None) -> Axis:
    column = grid.column(week_at)
    cells, year = list(column.cells), None
    for row, cell in enumerate(cells):
        year = (year_at is not None and year_in(grid.cell(row, year_at))) or year
        if (found := _WEEK.fullmatch(text_of(cell))) and (own := found["before"] or found["after"] or year):
            cells[row] = f"{own}-W{found['week']}"
    positions = (week_at,) if year_at is None else (year_at, week_at)
    return replace(_single(replace(column, cells=cells)), positions=positions, years="calendar")


def _holds_months(sample: list[Cell], *, follows_years: bool, shares_column: bool) -> bool:
    labels = _label_words(sample)
    named = bool(labels & words.MONTH)
    cells = [cell for cell in sample if not words.is_summary(cell)]
    bare = not shares_column and (named or (follows_years and not labels))
    months = [month for cell in cells if (month := month_in(cell, bare_numbers=bare))]
    numbers = sum(bool(re.fullmatch(r"[\d.,]+", text_of(cell))) for cell in cells)
    return len(months) >= max(len(cells) / 2, _MOSTLY * numbers, 1) and (named or len(set(months)) > 1)


def _joined(years: Column, months: Column, day_at: int | None, labels: set[str]) -> Axis:
    """Dates as text, from their parts. A year that is written once holds until the next."""
    cells, rows, pairs = list(months.cells), [], []
    year, are_apart = None, years.position != months.position
    for row, year_cell in enumerate(years.cells):
        month = month_in(months.cells[row], bare_numbers=are_apart)
        if year_cell != "" and (are_apart or not (month or words.is_summary(year_cell)) or year_in(year_cell)):
            year = year_in(year_cell)
        if year and month:
            day = "" if day_at is None else "-" + months.grid.text(row, day_at).zfill(2)
            cells[row] = f"{year}-{month:02d}{day}"
            rows.append(row)
            pairs.append((year, month))
        elif words.is_summary(year_cell) and (cells[row] == "" or not year_in(year_cell)):
            cells[row] = year_cell
        elif month:
            cells[row] = f"{text_of(year_cell)} {text_of(cells[row])}".strip()
    positions = tuple(dict.fromkeys(p for p in (years.position, months.position, day_at) if p is not None))
    marks = " ".join(text_of(months.cells[row]) for row in rows[:12])
    fiscal = words.names_fiscal(labels) or bool(re.search(r"P\d|\b0\d\d", marks)) or _turns_in_mid_year(pairs)
    kind = kind_of_years(years.cells, fiscal=fiscal)
    is_numbered = kind == "calendar" and labels & words.PERIOD and not re.search(r"[^\d .]", marks)
    return Axis(replace(months, cells=cells), positions, rows, "posting" if is_numbered else kind)


def _turns_in_mid_year(pairs: list[tuple[int, int]]) -> bool:
    distinct = len(set(pairs)) == len(pairs)
    steps = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(pairs)]
    in_order = sum(months % 12 in (0, 1, 11) for _, months in steps) >= _MOSTLY * len(steps)
    return in_order and any(step in ((1, 1), (-1, -1)) or (distinct and step in ((0, -11), (0, 11))) for step in steps)
