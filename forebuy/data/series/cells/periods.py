"""The months that a forecast or a quote is for: a date, a strip such as Q1-25, a contract code or a nearby."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from forebuy.data.series.cells.dates import read_dates
from forebuy.data.series.cells.grid import Cell, Column, text_of
from forebuy.data.series.cells.spellings import YEARS, any_spelling, coded_spelling, spelling
from forebuy.data.series.cells.words import TIME, is_worded, month_named, without_unit, words_of
from forebuy.data.series.reading import Reading
from forebuy.models.basics.months import month_number, parse_month

_MONTH_LETTERS = "FGHJKMNQUVXZ"
_ROOT, _LETTER = r"(?P<root>[A-Z0-9@/:]{0,9}?)[ _-]?", rf"(?P<letter>[{_MONTH_LETTERS}])"
_CODES = (
    re.compile(rf"{_ROOT}{_LETTER} ?(?P<year>\d{{4}}|\d\d?)(?:[ .][A-Z]+|\^\d)?"),
    re.compile(rf"{_ROOT}(?P<year>\d{{4}}){_LETTER}"),
)
_YEAR, _GAP, _PART = r"(?P<year>\d{4}|\d\d)", r"[ '’/_.-]*", r"(?P<kind>q|qtr|quarter|quartal|t|h)"
_STRIPS = tuple(
    re.compile(rf"(?<![^\W_]){form} ?[fe]?(?![^\W_])")
    for form in (
        rf"{_PART} ?(?P<number>[1-4]){_GAP}{_YEAR}",
        rf"(?P<number>[1-4])\.? ?{_PART}{_GAP}{_YEAR}",
        rf"{_YEAR}{_GAP}{_PART} ?0?(?P<number>[1-4])",
        rf"(?P<kind>(?<!natural )gas ?(?:year|yr|jahr)|gy|cal|cy|yr?|year|jahr|sum|win)(?:mer|ter|endar)?{_GAP}{_YEAR}"
        r"(?: ?[/-] ?(?P<until>\d{4}|\d\d))?",
    )
)
_SPAN = re.compile(r"(\d{4}-(?:0[1-9]|1[0-2]))\.\.(\d{4}-(?:0[1-9]|1[0-2]))")
_STARTS = {"sum": 4, "win": 10, "gas": 10, "gy": 10}
_OWN_YEAR = re.compile(r"crop|harvest|marketing|financial|fiscal|\bfin\b")
_BALANCE = {"bal", "balance", "balmo", "bom", "rest", "remainder"}
# Beside a period, some words make it one leg of a spread, and some say nothing of the market.
_SECOND_LEG = re.compile(r"spreads?|sprd|vs|versus|minus|sum(?:mer)?|win(?:ter)?|wk|week(?:end)?|[qh][1-4]")
_NO_MARKET = re.compile(
    rf"{_SECOND_LEG.pattern}|[{_MONTH_LETTERS.lower()}]|(?:month|quarter|year|season|future)(?:s|ly|al)?"
    "|cal(?:endar)?|annual|strip|contract|delivery|of|front|prompt|spot|new|old|crop|est"
)
_TENOR = re.compile(
    r"(?<![^\W_])(?:(\d{1,3})[ _-]?(?:m|mos?|mths?|months?|monate|(y|yrs?|years?))|cash|spot|dec ?([1-3]))"
    r"(?![^\W_])(?:.settlement)?"
)
_ASX_QUARTER = re.compile(r"[BPG][NQSV][HMUZ]\d{4}")  # base, peak or cap; the state; the quarter's last month
_EEX = r"(?:de|at|[fg]\d)[bp]"  # how a product such as DEBQ starts
_LENGTHS = {3: rf"qtr|quart(?:er|al)|{_EEX}q", 6: rf"s(?:ea|ai)son|{_EEX}s", 12: rf"cal|year|yr|jahr|{_EEX}y"}
_NO_PRICE = {"spread", "spreads", "option", "options", "call", "put", "week", "weekend"}
_SHORT_YEARS_AROUND = month_number(2010, 1)
_LONGER_THAN_A_MONTH = re.compile(r"(?<![a-z])(?:q|y|s|cal|quarter|year|season)(?![a-z])", re.IGNORECASE)


class Period(NamedTuple):
    """`length` months. The year is known but for a multiple of `wrap`; a nearby or tenor counts months from 0.

    `root` is the market that the label names, such as CL or corn. `coded` marks contract codes and nearbys. A year
    whose start is unknown has `month` 0, and a balance has only the months still to come. A tenor with a `wrap`
    counts from the December of its quote's year.
    """

    year: int | None
    month: int
    length: int = 1
    wrap: int = 0
    root: str = ""
    coded: bool = False
    day: int = 0
    second: int = 0
    is_balance: bool = False

    def months(self, origin: int = _SHORT_YEARS_AROUND, first_nearby: int = 0) -> range:
        """The month numbers, as seen from month `origin`."""
        if self.year is None:
            start = month_number(origin // 12, 12) if self.wrap else origin
            first = start + self.month + (first_nearby if self.coded else 0)
        else:
            earliest = origin // 12 - (1 if self.wrap == 10 else 50)
            first = month_number(earliest + (self.year - earliest) % self.wrap if self.wrap else self.year, self.month)
        stop = first + self.length
        return range(max(first, min(origin + 1, stop - 1)) if self.is_balance else first, stop)


@lru_cache(maxsize=4096)
def period_in(cell: Cell) -> Period | None:
    """The strip, contract code or named month of a label in which nothing speaks of a second period."""
    if isinstance(cell, str) and (span := _SPAN.fullmatch(cell)):
        first, last = map(parse_month, span.groups())
        return Period(first // 12, first % 12 + 1, last + 1 - first) if first <= last else None
    if not isinstance(cell, str) or len(cell) > 80 or not re.search(r"[^\W\d_]", cell):
        return None
    text = " ".join(unicodedata.normalize("NFKC", cell).replace("–", "-").split())
    return _strip(text.lower()) or _named_month(text) or _code(without_unit(text))


@lru_cache(maxsize=4096)
def qualified(period: Period | None, text: str) -> Period | None:
    """What a month means beside a text: 'Quarter' makes it the first of three, and a spread has no price."""
    if period is None or is_worded(text, _NO_PRICE, {"calendar", "time", "base", "peak"}):
        return None
    own = [word.removesuffix("ly") for word in words_of(text)]
    length = next((n for n, names in _LENGTHS.items() for word in own if re.fullmatch(names, word)), None)
    if length is None or period.length > 1 or period.day > 1 or period.year is None or {"month", "crop"} & {*own}:
        return period
    return period._replace(length=length, day=0) if period.month % 3 == 1 else None


def is_time(cell: Cell) -> bool:
    """Whether a cell names a date or a period, and could be no number."""
    return bool(spelling(cell) or period_in(cell))


def is_compact(cell: Cell) -> bool:
    """Whether a cell is a date such as 202401 or 20240131."""
    return bool(re.fullmatch(r"\d{6}|\d{8}", text_of(cell)) and coded_spelling(cell))


def has_period(cell: Cell) -> bool:
    """Whether a label starts or ends with a period, as a spread does."""
    text = text_of(cell)[:80]
    return any(period_in(text[: cut.start()]) or period_in(text[cut.end() :]) for cut in re.finditer("[/-]| v", text))


def market_in(text: str) -> str:
    """The words of a text that could name a market: 'base' of 'Base Month'."""
    names = (word for word in words_of(text.lower()) if word not in TIME and word not in _BALANCE)
    return " ".join(name for name in names if not (_NO_MARKET.fullmatch(name) or month_named(name)))


def whole_year(cell: Cell) -> Period | None:
    """A year that stands alone, as 2026 or 2026F. Only its place tells it from a price."""
    found = re.fullmatch(r"(\d{4}) ?[FfEe]?", text_of(cell))
    return Period(int(found[1]), 1, 12) if found and int(found[1]) in YEARS else None


def _period(year: str, month: int, length: int, rest: str, *, coded: bool = False) -> Period | None:
    """`rest` is what the label says besides."""
    others = words_of(rest.lower())
    is_spread = any(map(_SECOND_LEG.fullmatch, others)) or any(map(month_named, others))
    if (len(year) == 4 and int(year) not in YEARS) or (is_spread and not coded):
        return None
    root, is_balance = rest if coded else market_in(rest), not _BALANCE.isdisjoint(others)
    return Period(int(year), month, length, 10 ** len(year) % 10_000, root, coded, is_balance=is_balance)


def _strip(text: str) -> Period | None:
    found = next(filter(None, (form.search(text) for form in _STRIPS)), None)
    if found is None or re.search(r"\d", rest := text[: found.start()] + text[found.end() :]):
        return None
    kind, number = found["kind"], int(found.groupdict().get("number") or 0)
    length = 6 if kind in ("h", "sum", "win") else 3 if number else 12
    month = (number - 1) * length + 1 if number else _STARTS.get(kind[:3], 1)
    until = found.groupdict().get("until")
    if month == 1 and length == 12 and (_OWN_YEAR.search(rest) or (until and kind in ("year", "jahr", "cy"))):
        month = 0
    # Two years name one period only if it runs from the first into the second.
    is_spread = until and (month in (1, 4) or (int(until) - int(found["year"])) % 100 != 1)
    return None if is_spread or month > 12 else _period(found["year"], month, length, rest)


def _named_month(text: str) -> Period | None:
    numbers, names = re.findall(r"[0-9]+", text), re.findall(r"[^\W\d_]+", text)
    if len(numbers) != 1 or len(numbers[0]) not in (2, 4):
        return None
    for at, name in enumerate(names):
        if month := 7 if name.upper() == "JLY" else month_named(name):
            rest = " ".join(names[:at] + names[at + 1 :])
            return qualified(_period(numbers[0], month, 1, rest), rest)
    return None


def _code(text: str) -> Period | None:
    found = next(filter(None, (form.fullmatch(text.upper()) for form in _CODES)), None)
    if found is None or len(re.findall(r"\d", found["root"])) > 1 or (len(found["year"]) == 1 and not found["root"]):
        return None
    last_leg = found["root"].partition("/")[2] + found["letter"]  # of DEC/JAN 26, whose N is no July
    # CLZ4CLF5, CLZ/F5 or H5-K5
    is_spread = re.search(rf".{_LETTER}\d|[{_MONTH_LETTERS}]/$", found["root"]) or re.fullmatch(r"\w\d-?\w\d", text)
    letters = found["root"] + found["letter"]  # Su26 is a season, and JFM26 three months
    is_word = re.match(r"[A-Z][a-z]+(?:[ -]?\d| )\d", text) or (len(letters) > 2 and letters in "JFMAMJJASONDJF")
    if is_spread or is_word or month_named(last_leg) or _SECOND_LEG.fullmatch(last_leg.lower()):
        return None
    last, length = _MONTH_LETTERS.index(found["letter"]) + 1, 3 if _ASX_QUARTER.fullmatch(text) else 1
    return _period(found["year"], last + 1 - length, length, found["root"], coded=True)


def bare_month(text: str) -> int | None:
    """The month of a label that has no year: MAR, Copper March or H."""
    return _MONTH_LETTERS.find(text) + 1 if len(text) == 1 else next(filter(None, map(month_named, text.split())), None)


def tenors(labels: Iterable[Cell]) -> dict[Cell, Period]:
    """The labels that count months from the quote, as the LME's Cash, 3M and Dec 1 do."""
    found: dict[Cell, Period] = {}
    for label in dict.fromkeys(labels):
        text = label.lower() if isinstance(label, str) else ""
        if (tenor := _TENOR.search(text)) and not period_in(label) and len(re.findall(r"\d+|cash|spot", text)) <= 1:
            months = int(tenor[1] or tenor[3] or 0) * (12 if tenor[2] or tenor[3] else 1)
            found[label] = Period(None, months, wrap=12 if tenor[3] else 0, root=market_in(_TENOR.sub(" ", text)))
    cash = {period.root for period in found.values() if not period.month}
    # A heading such as "3M change" has no cash price beside it.
    return found if any(period.month and period.root in {"", *cash} for period in found.values()) else {}


def nearbys(labels: Iterable[Cell]) -> dict[Cell, Period]:
    """The labels that differ only in a number that counts from 0 or 1: M1, M2; CL01, CL02; Contract 1, Contract 2."""
    texts = [label for label in dict.fromkeys(labels) if isinstance(label, str) and re.search(r"[^\W\d_]", label)]
    periods = {label: period_in(label) for label in texts}
    codes = {(period.root, period.month) for period in periods.values() if period and period.coded}
    if len(codes) > len({root for root, _ in codes}):  # NG01 and NG02 are nearbys, but NGF01 and NGG01 are not
        return {}
    families: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for label, period in periods.items():
        if not (spelling(label) or re.search(r"(?i)\bdec ?\d", label)) and (period is None or period.coded):
            text = re.sub(r"(?i)(?<=\d)(?:st|nd|rd|th)\b", "", re.sub(r"(?i)\bfront\b", "1", label))
            for number in re.finditer(r"(?<![\d.])\d{1,3}(?![\d.])", text):
                families[text[: number.start()], text[number.end() :]][int(number[0])] = label
    return {
        label: Period(None, number - min(family), root=" ".join(f"{before} {after}".split()), coded=True)
        for (before, after), family in families.items()
        if (len(family) > 1 or before + after in ("M", "M+"))
        and min(family) <= 1
        and not (max(family) > len(family) and _TENOR.fullmatch(family[max(family)].lower()))  # 1M, 3M are tenors
        and not _LONGER_THAN_A_MONTH.search(before + after)
        for number, label in family.items()
    }


def read_periods(column: Column, reading: Reading, known: Mapping[Cell, Period]) -> dict[Cell, Period]:
    """What each cell means, if anything. Dates are read together, since one may settle the order of another."""
    firsts: dict[Cell, int] = {}
    for index, cell in enumerate(column.cells):
        firsts.setdefault(cell, index)
    periods = {cell: own for cell in firsts if (own := known.get(cell) or period_in(cell) or whole_year(cell))}
    if open_year := next((cell for cell, own in periods.items() if own.year is not None and not own.month), None):
        fault = f"{column.cite(firsts[open_year])} is a crop or financial year, whose start is not known."
        raise reading.error(f"{fault} Write its first and last month, as 2025-04..2026-03, or remove it.")
    spreads = {cell for cell in firsts if re.fullmatch(r"[A-Za-z]+ ?\d\d[/-]\d\d", text_of(cell))}  # Dec 25/26
    dates = column.take([i for c, i in firsts.items() if c not in periods and c not in spreads and any_spelling(c)])
    for cell, stamp in zip(dates.cells, read_dates(dates, reading).stamps, strict=True):
        periods[cell] = Period(stamp.month // 12, stamp.month % 12 + 1, day=stamp.day, second=stamp.second)
    return periods
