"""What one cell says about a date, before the rest of its column is consulted."""

import re
import unicodedata
from calendar import monthrange
from datetime import date, datetime, timedelta
from typing import NamedTuple

from forebuy.data.series.cells.grid import Cell, Column, text_of
from forebuy.data.series.cells.words import WEEK, folded, month_named

YEARS = range(1800, 2200)
STORED, OPEN_ORDER, SHORT_MONTH, SERIAL = "stored as dates", "open order", "month and short year", "Excel serial"
FISCAL, POSTING = "fiscal period", "posting period"

_ISO = re.compile(r"(\d{4})-(\d\d)(?:-(\d\d))?", re.ASCII)
_TIDY = re.compile(r"[0-9./-]+(?:[ T][0-9:]+)?")
_NUMBER = re.compile(r"-?\d*[.,]?\d*")
_CLOCK = re.compile(
    r"(?:[T_:]|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(z|[a-z]{3,4})? ?([+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"(?: ?\*+| ?[(\[][a-z]{1,4}\.?[)\]]|(?<=\d) ?[pre])$", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]|\. )(\d\d?)\2(\d\d?)\.?|(\d{4}) ?([年년]) ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_THREE_PARTS = re.compile(r"(\d\d?)([-/.]|\. )(\d\d?)\2(\d{4}|\d\d)\.?")
_YEAR, _ANY_YEAR, _MONTH = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)", r"(?P<month>\d\d?)"
_WHOLE_MONTHS = [
    (form, re.compile(pattern, re.IGNORECASE))
    for form, pattern in (
        ("year-month", rf"{_YEAR}(?:[-/:_ ]|\. | ?[年년] ?|[- ]?mm?){_MONTH}(?: ?[月월]|\.)?"),
        ("year-month", rf"{_ANY_YEAR}(?:\.| ?년) ?{_MONTH} ?월"),
        ("month-year", rf"m?{_MONTH}[-/ ]{_YEAR}"),
        (SHORT_MONTH, r"(?P<month>\d\d)[-/](?P<year>\d\d)"),
        (FISCAL, rf"(?:fy ?)?{_ANY_YEAR}[-/ .]?p(?:eriod)? ?{_MONTH}"),
        (FISCAL, rf"fy ?{_ANY_YEAR}[-/ .]m?{_MONTH}"),
        (FISCAL, rf"p(?:eriod)? ?{_MONTH}[-/ .](?:fy ?)?{_ANY_YEAR}"),
        (POSTING, rf"0(?P<month>\d\d)[./]{_YEAR}"),
        (POSTING, rf"{_YEAR}[-/]?0(?P<month>\d\d)"),
    )
]
_FILLERS = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|del|of|r|\u0433)\b|^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b",
    re.IGNORECASE,
)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIALS = (10_000, 80_000)


class Spelling(NamedTuple):
    """`day` is 0 for a whole month, and a year under 100 lacks its century.

    In the form OPEN_ORDER, `year`, `month` and `day` are just the first, second and third number.
    """

    form: str
    year: int
    month: int
    day: int = 0
    second: int = 0
    utc: bool = False
    mark: str = ""

    @property
    def exists(self) -> bool:
        """Whether the calendar has it."""
        year = self.year + 2000 * (self.year < 100)
        is_month = year in YEARS and 1 <= self.month <= 12
        return is_month and (0 <= self.day <= 28 or 0 < self.day <= monthrange(year, self.month)[1])

    def in_order(self, order: str) -> "Spelling":
        """With the open order of its numbers settled as "dmy", "mdy" or "ymd"."""
        if self.form != OPEN_ORDER:
            return self
        numbers = self[1:4]
        year, month, day = numbers[order.index("y")], numbers[order.index("m")], numbers[order.index("d")]
        return Spelling(order, year, month, day or -1, self.second, self.utc)


def spelling(cell: Cell) -> Spelling | None:
    """The date in a cell that could not be mistaken for a number."""
    if isinstance(cell, date):
        return _stored(cell, STORED)
    if isinstance(cell, float) or not 4 < len(cell) < 50:
        return None
    if iso := _ISO.fullmatch(cell):
        return _checked("year-month-day" if iso[3] else "year-month", iso[1], iso[2], iso[3])
    if _NUMBER.fullmatch(cell):
        return None
    text = cell if _TIDY.fullmatch(cell) else _tidied(cell)
    clock = _CLOCK.search(text, max(0, text.find(":") - 5)) if ":" in text else None
    if clock is None:
        return _calendar_part(text)
    day = _calendar_part(text[: clock.start()])
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    utc = not int(clock[6].replace(":", "")) if clock[6] else (clock[5] or "").lower() in ("z", "utc", "gmt")
    return day and Spelling(*day[:4], hour * 3600 + int(clock[2]) * 60 + int(clock[3] or 0), utc, day.mark)


def spellings_in(column: Column, *, coded: bool = False) -> list[Spelling | None]:
    """The date in each cell. Spellings are kept with the grid, since finding a table and reading it both need them."""
    known, own = column.grid.spellings, dict.fromkeys(column.cells)
    known.update({cell: spelling(cell) for cell in own if cell not in known})
    found = {cell: known[cell] or coded_spelling(cell) for cell in own} if coded else known
    return [found[cell] for cell in column.cells]


def _tidied(text: str) -> str:
    return _FOOTNOTE.sub("", " ".join(unicodedata.normalize("NFKC", text).replace("–", "-").strip("'=\"").split()))


def coded_spelling(cell: Cell) -> Spelling | None:
    """The date in a cell that looks like a number: 199001, 19900131, 1990.01, 01.1990, a serial or Unix time."""
    text = text_of(cell).removesuffix(".0")
    if parts := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        return _checked("yyyymmdd" if parts[3] else "yyyymm", *parts.groups())
    if (period := _whole_month(text)) and period.form in (FISCAL, POSTING):
        return period
    if parts := re.fullmatch(r"(\d{4})\.(\d\d?)", text):
        return _checked("year.month", parts[1], parts[2], mark=parts[2])
    if parts := re.fullmatch(r"0?(\d\d?)\.(\d{4})", f"{cell:.4f}" if isinstance(cell, float) else text):
        return _checked("month.year", parts[2], parts[1])
    if re.fullmatch(r"\d{5}(?:\.\d+)?", text) and _SERIALS[0] < float(text) < _SERIALS[1]:
        return _stored(_EXCEL_EPOCH + timedelta(seconds=round(float(text) * 86_400)), SERIAL)
    if re.fullmatch(r"\d{9,10}(?:\d{3})?", text):
        seconds = int(text[:-3] if len(text) > 10 else text)
        moment = _stored(datetime(1970, 1, 1) + timedelta(seconds=seconds), "Unix time")
        return moment and moment._replace(utc=True)
    return None


def any_spelling(cell: Cell) -> Spelling | None:
    """The date in a cell that is known to hold one."""
    return spelling(cell) or coded_spelling(cell)


def _stored(moment: date, form: str) -> Spelling | None:
    if moment.year not in YEARS:
        return None
    if not isinstance(moment, datetime):
        return Spelling(form, moment.year, moment.month, moment.day)
    second = moment.hour * 3600 + moment.minute * 60 + moment.second
    return Spelling(form, moment.year, moment.month, moment.day, second, moment.tzname() == "UTC")


def _checked(form: str, year: str, month: str | int, day: str | None = None, mark: str = "") -> Spelling | None:
    fits = (len(year) == 2 or int(year) in YEARS) and 1 <= int(month) <= 12 and (day is None or 1 <= int(day) <= 31)
    return Spelling(form, int(year), int(month), int(day or 0), mark=mark) if fits else None


def _calendar_part(text: str) -> Spelling | None:
    if parts := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = (part for part in parts.groups() if part)
        return _checked("year-month-day", year, month, day)
    if parts := _THREE_PARTS.fullmatch(text):
        return Spelling(OPEN_ORDER, int(parts[1]), int(parts[3]), int(parts[4]), mark=parts[2][0])
    return _whole_month(text) or _week(text) or _with_month_name(text)


def _whole_month(text: str) -> Spelling | None:
    for form, pattern in _WHOLE_MONTHS:
        if parts := pattern.fullmatch(text):
            return _checked(form, parts["year"], parts["month"])
    return None


def _week(text: str) -> Spelling | None:
    numbers, names = sorted(re.findall(r"[0-9]+", text), key=len), re.findall(r"[^\W\d_]+", text)
    if [len(number) for number in numbers] not in ([1, 4], [2, 4]) or len(names) != 1:
        return None
    try:
        day = date.fromisocalendar(int(numbers[1]), int(numbers[0]), 4)
    except ValueError:
        return None
    return _stored(day, "ISO week, dated on its Thursday") if folded(names[0]) in WEEK | {"w", "주"} else None


def _with_month_name(text: str) -> Spelling | None:
    text = _FILLERS.sub(" ", text)
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[^\W\d_]+", text)
    sizes = tuple(map(len, numbers))
    if len(words) != 1 or sizes not in ((2,), (4,), (1, 2), (2, 2), (1, 4), (2, 4), (4, 1), (4, 2)):
        return None
    month = month_named(words[0])
    if month is None:
        return None
    if len(numbers) == 1:
        return _checked(SHORT_MONTH if sizes == (2,) else "month name and year", numbers[0], month)
    day, year = reversed(numbers) if sizes[0] == 4 else numbers
    return _checked("day, month name and year", year, month, day)
