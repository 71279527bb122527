"""The dates of a column. Day or month first, and the century, are decided from all its cells together."""

from calendar import monthrange
from collections import Counter
from collections.abc import Iterable
from datetime import date
from itertools import pairwise, takewhile
from typing import NamedTuple

from forebuy.data.series.cells.grid import Column, text_of
from forebuy.data.series.cells.spellings import OPEN_ORDER, SERIAL, SHORT_MONTH, STORED, Spelling, spellings_in
from forebuy.data.series.reading import Reading, quoted
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label, month_number

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LAST_SHORT_YEAR = 2059
_NO_DAY = "is no day of the calendar. Correct it."
_USE_ORIGINAL = "Use the file as it was downloaded."
_WRITE_ISO = "Write the dates as 2021-03-31"


class Stamp(NamedTuple):
    """A month number, the day in it (0 for the whole month) and the second of that day."""

    month: int
    day: int
    second: int = 0

    @property
    def date(self) -> date:
        """The day; the first, for a whole month."""
        return date(self.month // 12, self.month % 12 + 1, self.day or 1)

    @property
    def label(self) -> str:
        """2010-01 or 2010-01-31."""
        return str(self.date) if self.day else month_label(self.month)


class Dates(NamedTuple):
    """A stamp for each cell, and their format in words."""

    stamps: list[Stamp]
    description: str

    @property
    def months(self) -> list[int]:
        return [stamp.month for stamp in self.stamps]


def days_in(month: int) -> int:
    """The length of a month given by its number."""
    return monthrange(month // 12, month % 12 + 1)[1]


def not_a_date(column: Column, index: int, reading: Reading) -> InputError:
    return reading.error(f"{column.cite(index)} is not a date. Write it as 2021-03 or 2021-03-31.")


def read_dates(column: Column, reading: Reading) -> Dates:
    """Every cell must be a date."""
    if not column.cells:
        return Dates([], "")
    found = spellings_in(column, coded=True)
    if None in found:
        raise not_a_date(column, found.index(None), reading)
    spelt = list(filter(None, found))
    forms = Counter(one.form for one in spelt)
    description = forms.most_common(1)[0][0]
    if OPEN_ORDER in forms:
        _refuse_half_converted(spelt, column, reading)
        order = reading.options.date_order or _date_order(spelt, column, reading)
        spelt = [one.in_order(order) for one in spelt]
        description = _ORDERS[order]
    if "year.month" in forms and any(one.mark.startswith("0") for one in spelt):
        spelt = [one._replace(month=10) if one.mark == "1" else one for one in spelt]  # 1990.10 lost its zero
    if SERIAL in forms:
        reading.note(f"{column.cite(0)} and the like were read as Excel's day numbers, which count from 1900.")
    spelt = _with_centuries(spelt)
    if wrong := [index for index, one in enumerate(spelt) if not one.exists]:
        raise reading.error(f"{column.cite(wrong[0])} {_NO_DAY}")
    stamps = [Stamp(month_number(one.year, one.month), one.day, one.second) for one in spelt]
    if reading.options.date_order is None:
        _refuse_lost_years(stamps, description, column, reading)
    _check_zone(spelt, stamps, column, reading)
    return Dates(stamps, f"{description}: {quoted(text_of(column.cells[0]))} is {stamps[0].label}")


def tried_months(column: Column, reading: Reading) -> list[int] | None:
    """The month of each cell, if the dates can be read. Nothing is noted."""
    try:
        return read_dates(column, reading.aside()).months
    except InputError:
        return None


def with_sure_order(columns: Iterable[Column], reading: Reading) -> Reading:
    """The reading with its order of day and month set, if only one fits all the dates in these columns."""
    orders = _possible([*{one for column in columns for one in spellings_in(column) if one and one.form == OPEN_ORDER}])
    return reading.using(date_order=min(orders)) if len(orders) == 1 and not reading.options.date_order else reading


def _possible(spelt: list[Spelling]) -> dict[str, list[Spelling]]:
    """The dates in each order that makes all of them days of the calendar."""
    fitting = {order: list(takewhile(lambda one: one.exists, (s.in_order(order) for s in spelt))) for order in _ORDERS}
    return {order: dates for order, dates in fitting.items() if len(dates) == len(spelt)}


def _with_centuries(spelt: list[Spelling]) -> list[Spelling]:
    """Two-digit years form one run, which ends before the widest gap between them, and by 2059."""
    years = sorted({one.year for one in spelt if one.year < 100})
    if not years:
        return spelt
    _, last = max(((following - year) % 100, year) for year, following in pairwise([*years, years[0]]))
    end = _LAST_SHORT_YEAR - (_LAST_SHORT_YEAR - last) % 100
    return [one._replace(year=end - (last - one.year) % 100) if one.year < 100 else one for one in spelt]


def _date_order(spelt: list[Spelling], column: Column, reading: Reading) -> str:
    possible = {order: _with_centuries(dates) for order, dates in _possible(spelt).items()}
    if not possible:
        raise reading.error(_why_no_order(spelt, column))
    possible = _customary(possible, next(one.mark for one in spelt if one.form == OPEN_ORDER))
    if len(possible) == 1 or len({tuple(one[1:4] for one in dates) for dates in possible.values()}) == 1:
        return next(iter(possible))
    monthly = [order for order, dates in possible.items() if _looks_monthly(dates)]
    if len(monthly) == 1:
        if len({one.year for one in possible[monthly[0]]}) == 1:
            cure = reading.cure("If not, write them as 2021-03-31", "date_order", min(possible.keys() - set(monthly)))
            reading.note(f"the dates were read {_ORDERS[monthly[0]]}, which gives one a month. {cure}")
        return monthly[0]
    example = next(i for i in range(len(spelt)) if len({dates[i][1:4] for dates in possible.values()}) > 1)
    meanings = " or ".join(f"{date(*dates[example][1:4])} ({order})" for order, dates in possible.items())
    cure = reading.cure(_WRITE_ISO, "date_order", next(iter(possible)), "or the order that they have")
    raise reading.error(f"{column.cite(example)} could be {meanings}, and no other date settles it. {cure}")


def _why_no_order(spelt: list[Spelling], column: Column) -> str:
    misfits = [next(i for i, one in enumerate(spelt) if not one.in_order(order).exists) for order in ("dmy", "mdy")]
    for index in misfits:
        if _possible([spelt[index]]).keys() <= {"ymd"}:
            return f"{column.cite(index)} {_NO_DAY}"
    one, other = map(column.cite, misfits)
    return f"{one} cannot be day first, and {other} cannot be month first. {_WRITE_ISO}."


def _customary(possible: dict[str, list[Spelling]], mark: str) -> dict[str, list[Spelling]]:
    """Drop the orders that nobody writes: month first with dots, and a short year first unless the rows show it."""
    if "ymd" in possible and len(possible) > 1:
        days = {order: [one[1:4] for one in dates] for order, dates in possible.items()}
        ordered = {order for order, own in days.items() if sorted(own) in (own, own[::-1])}
        if ordered == {"ymd"}:
            return {"ymd": possible["ymd"]}
        if mark == "." or (ordered and ("ymd" not in ordered or mark == "/")):
            possible = {order: dates for order, dates in possible.items() if order != "ymd"}
    return {"dmy": possible["dmy"]} if mark == "." and "dmy" in possible else possible


def _looks_monthly(dates: list[Spelling]) -> bool:
    months = {month_number(one.year, one.month) for one in dates}
    covered = len(months) / (max(months) - min(months) + 1)
    same_day = len({one.day for one in dates}) == 1
    several_years = len({one.year for one in dates}) > 1
    is_regular = same_day and several_years and len({one.month for one in dates}) > 2
    return is_regular or (covered >= 0.75 and len(months) >= (3 if same_day else 12))


def _refuse_half_converted(spelt: list[Spelling], column: Column, reading: Reading) -> None:
    """A spreadsheet set to the other order converts just the dates up to the 12th, and swaps day and month in them."""
    stored = [one for one in spelt if one.form == STORED]
    texts = {i: one for i, one in enumerate(spelt) if one.form == OPEN_ORDER}
    swappable = any(one.day != one.month for one in stored) and all(one.day <= 12 for one in stored)
    if swappable and all(max(one.year, one.month) > 12 for one in texts.values()):
        found = f"{column.cite(min(texts))} is text, while all dates up to the 12th are stored as dates."
        raise reading.error(f"{found} A spreadsheet has probably swapped their days and months. {_USE_ORIGINAL}")


def _refuse_lost_years(stamps: list[Stamp], form: str, column: Column, reading: Reading) -> None:
    """May 20 can be a day without its year; and a spreadsheet turns May 2020, so written, into this year's 20 May."""
    steps = [(one, following) for one, following in pairwise(stamps) if one != following]
    if form == SHORT_MONTH and 2 * sum((b.month - a.month) % 12 == 0 for a, b in steps) > len(steps):
        cure = reading.cure(_WRITE_ISO, "date_order", "mdy", "if the numbers are years")
        raise reading.error(f"{column.cite(0)} and the next dates look like days without a year. {cure}")
    if len(steps) >= 12 and len({stamp.month // 12 for stamp in stamps}) == 1:
        moves = {(b.day - a.day) * 12 + b.month - a.month for a, b in steps}
        if moves in ({1}, {-1}):
            found = f"the dates from {column.cite(0)} go round the months of one year, a day later each time."
            raise reading.error(f"{found} A spreadsheet has probably taken years for days (Jan-21). {_USE_ORIGINAL}")


def _check_zone(spelt: list[Spelling], stamps: list[Stamp], column: Column, reading: Reading) -> None:
    """Midnight east of Greenwich, exported in UTC, falls on the day before."""
    if not all(one.utc and one.second >= 11 * 3600 and one.second % 1800 == 0 for one in spelt):
        return
    if all(stamp.day == days_in(stamp.month) for stamp in stamps):
        raise reading.error(
            f"{column.cite(0)} is in UTC, and could be the end of this month or local midnight at the start of the "
            "next. Export the dates in local time, or without a time."
        )
    reading.note(f"times such as {column.cite(0)} count on their UTC day, which may be the day before the local one.")
