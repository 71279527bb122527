"""Numbers as people write them. The decimal mark and the unit are decided from the whole column."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import islice
from statistics import median
from typing import NamedTuple

from forebuy.data.series.cells.grid import Cell, Column, filled
from forebuy.data.series.reading import Reading, quoted

LARGEST = 1e18
_MISSING = re.compile(
    r"[$€£]? ?[-–—−.…:?*_/]*|: ?[a-z]{1,3}|\(?(?:n\.?/?[ad]\.?|nan|nat|null|none|nil|missing|[xws]|k\.a\.|n\.v\.)\)?"
    r"|<na>|\\n|#.{0,30}|not available|no data",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_TIDY = re.compile(r"[$€£]?[0-9.,]+(?: ?[$€£])?")
_WRITTEN = re.compile(
    r"(?P<before>[^\d.,]*(?:(?<=[a-z])\. ?)?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[.,](?!\d))?)"
    r"(?P<exponent>[eE][-+]?\d{1,3})?(?P<after>\D*(?:(?<=m)[23])?)",
    re.ASCII,
)
_FRACTION = re.compile(r"(\d+)(?: +|-)(\d\d?)/(2|4|8|16|32|64)", re.ASCII)
_EIGHTHS = str.maketrans({sign: f" {n}/8" for n, sign in enumerate("⅛¼⅜½⅝¾⅞", 1)})
_FORMS = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:([{group}' ])(?:\d\d\1)*\d{{3}}(?:\1\d{{3}})*))(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_FLAG = re.compile(r"(?: ?[(\[][a-zA-Z]{1,2}[)\]]| ?[*†]+| (?!bn|bu|c$)[bcdefprsu]{1,2}|(?: |(?<![^\W\d]))[PREpre])$")
_MARK_NAMES = {".": "point", ",": "comma"}
_SCALES = {"k": 3, "K": 3, "M": 6, "B": 9, "%": -2}
_CURRENCY_WORDS = ("kr", "kr.", "zł", "Fr.", "fr.", "Kč", "Ft", "Rs", "Rs.")
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "’": "'", "\u2018": "'"})
_SENTINELS = (-999, -9999, -99999, -99.99, -999.9, -999.99)
_ALIKE = 5
_NEIGHBOURS = 30
_ENOUGH_VOTES = 1000


class _Written(NamedTuple):
    digits: str
    negative: bool = False
    exponent: int = 0
    unit: str = ""

    def marks(self) -> str:
        """The decimal marks under which the digits make sense."""
        return "".join(mark for mark, form in _FORMS.items() if form.fullmatch(self.digits))

    def value(self, mark: str) -> float:
        whole, _, fraction = self.digits.partition(mark)
        digits = whole if whole.isdigit() else re.sub(r"\D", "", whole)
        return float(f"{'-' if self.negative else ''}0{digits}.{fraction}e{self.exponent}")


class Amounts(NamedTuple):
    """A value for each cell, NaN where it is missing or bad. `faults` says what is wrong with each bad one."""

    values: list[float]
    faults: dict[int, str]
    description: str


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty or holds a mark for "no value"."""
    return isinstance(cell, str) and len(cell) < 40 and bool(_MISSING.fullmatch(cell))


@lru_cache(maxsize=2**15)  # each column that is read from a wide table asks it of the others
def is_number(cell: Cell) -> bool:
    """Whether a cell is a number under some convention."""
    return isinstance(cell, float) or ((written := _written(cell)) is not None and bool(written.marks()))


def unit_of(cell: Cell) -> str:
    """What stands beside the digits of a number, such as kg or $."""
    return written.unit if (written := _written(cell)) else ""


def holds_numbers(cells: Sequence[Cell]) -> bool:
    """Whether at least half of the filled cells are numbers, judging by cells from all over the column."""
    cells = filled(cells)
    sample = [cell for cell in cells[:: len(cells) // 200 + 1] if not is_missing(cell)]
    sample = sample or [cell for cell in cells if not is_missing(cell)][:200]
    return 2 * sum(map(is_number, sample)) >= len(sample) > 0


def _written(text: Cell) -> _Written | None:
    if not isinstance(text, str) or len(text) > 60:
        return None
    if _PLAIN.fullmatch(text):
        return _Written(text.lstrip("-"), text[0] == "-")
    if (mixed := _FRACTION.fullmatch(text.translate(_EIGHTHS))) and int(mixed[2]) < int(mixed[3]):
        return _Written(str(int(mixed[1]) * 10**6 + int(mixed[2]) * 10**6 // int(mixed[3])), exponent=-6)
    parts = _WRITTEN.fullmatch(text if _TIDY.fullmatch(text) else _tidied(text))
    if parts is None:
        return None
    before, after = parts["before"], parts["after"].strip()
    signs = before.count("-") + after.startswith("-") + (len(after) > 1 and after.endswith("-"))
    if "(" in before and ")" in after:
        before, after, signs = before.replace("(", ""), after.replace(")", ""), signs + 1
    before, after = before.strip("+- "), after.strip("- ")
    if signs > 1 or len(after) > 12 or (before and not is_currency(before)) or after in ("CR", "DR", "+"):
        return None
    exponent = int((parts["exponent"] or "e0")[1:]) + _SCALES.get(after, 0)
    unit = before + ("" if after in _SCALES and after != "%" else after)
    return _Written(parts["digits"], bool(signs), exponent, unit)


def _tidied(text: str) -> str:
    # Raised digits are footnote marks, which normalising would join to the number.
    text = unicodedata.normalize("NFKC", re.sub("[¹²³⁴-⁹]+[)⁾]?$", "", text)).translate(_SPELLINGS)
    return _FLAG.sub("", re.sub(r"""^'|^="(.*)"$|[.,]--?$""", r"\1", text))


def is_currency(text: str) -> bool:
    """Whether a text is the code or sign of a currency."""
    if re.fullmatch("[A-Z]{3}", text):
        from babel import numbers

        return numbers.is_currency(text)
    return text in _CURRENCY_WORDS or (len(text) <= 3 and unicodedata.category(text[-1]) == "Sc")


def read_amounts(column: Column, others: Iterable[Column], reading: Reading) -> Amounts:
    """The numbers of a column. The `others` of its table may show which mark is the decimal one."""
    texts = {i: cell for i, cell in enumerate(column.cells) if isinstance(cell, str) and not is_missing(cell)}
    written = {text: number for text in dict.fromkeys(texts.values()) if (number := _written(text))}
    mark = reading.options.decimal or _decimal_mark(column, written, others, reading)
    units = Counter(written[text].unit for text in texts.values() if text in written)
    units[""] += sum(isinstance(cell, float) for cell in column.cells)
    unit = units.most_common(1)[0][0]
    signs = [name for name in units if name]
    allowed = {"", *signs} if len(signs) == 1 and is_currency(signs[0]) else {unit}
    slips = set() if reading.options.decimal else _slipped_marks(written, mark)

    def convert(cell: Cell) -> float | str:
        if isinstance(cell, float):
            value, own_unit = cell, unit if unit == "%" else ""
        elif not isinstance(cell, str) or cell not in written:
            return math.nan if is_missing(cell) else "is not a number"
        elif cell in slips:
            return f"would be a thousand times the others if its mark is no slip for a decimal {_MARK_NAMES[mark]}"
        elif _FORMS[mark].fullmatch(written[cell].digits):
            value, own_unit = written[cell].value(mark), written[cell].unit
        else:
            return f"is not a number with a decimal {_MARK_NAMES[mark]}, which the column uses"
        if own_unit not in allowed and value != 0:
            return f"is not in the unit of the other cells, which {'have ' + quoted(unit) if unit else 'name none'}"
        return value if abs(value) < LARGEST else "is too large to be meant"

    results = list(map(cache(convert), column.cells))
    if all(value >= 0 or value in _SENTINELS for value in results if isinstance(value, float) and value == value):
        results = ["looks like a code for a missing value" if value in _SENTINELS else value for value in results]
    faults = {i: f"{column.cite(i)} {result}" for i, result in enumerate(results) if isinstance(result, str)}
    scale = reading.options.scale or 1
    description = f"decimal {_MARK_NAMES[mark]}" if written else "stored as numbers"
    values = [math.nan if isinstance(result, str) else result * scale + 0.0 for result in results]
    description += f", marked {quoted(signs[0])}" if signs and not faults else ""
    return Amounts(values, faults, description + (f", multiplied by {scale:g}" if scale != 1 else ""))


def checked_amounts(column: Column, others: Iterable[Column], reading: Reading, *, full: bool = False) -> list[float]:
    """The numbers of a column in which no cell may be bad, nor missing if it must be `full`."""
    values, faults, _ = read_amounts(column, others, reading)
    wrong = {row: f"{fault}. Correct it." for row, fault in faults.items()}
    if full and not wrong:
        wrong = {i: f"{column.cite(i)} gives no value. Enter a number." for i, v in enumerate(values) if math.isnan(v)}
    if wrong:
        more = f" In all, {len(wrong):,} of its cells are faulty." if len(wrong) > 1 else ""
        raise reading.error(f"{quoted(column.name)}: {wrong[min(wrong)]}{more}")
    return values


def _slipped_marks(written: dict[str, _Written], mark: str) -> set[str]:
    """Cells such as 1.275 among 1,25 and 1,3, which fit the column only with the wrong decimal mark."""
    other = "," if mark == "." else "."
    grouped = {text for text, number in written.items() if other in number.digits and len(number.marks()) == 2}
    rest = [abs(n.value(mark)) for text, n in written.items() if grouped and text not in grouped and mark in n.marks()]
    low, high = (min(rest) / 2, max(rest) * 2) if rest else (0, 0)
    return {text for text in grouped if low <= (size := abs(written[text].value(other))) <= high < 20 * size}


def _votes(numbers: Iterable[_Written | None]) -> Counter[str]:
    marked = (number.marks() for number in numbers if number and not number.digits.isdigit())
    return Counter(islice((marks for marks in marked if len(marks) == 1), _ENOUGH_VOTES))


@lru_cache(maxsize=_NEIGHBOURS)
def _marks_shown(cells: tuple[Cell, ...]) -> frozenset[str]:
    return frozenset(_votes(map(_written, cells)))


def _decimal_mark(column: Column, written: dict[str, _Written], others: Iterable[Column], reading: Reading) -> str:
    """Only numbers such as 1.234 and 1,234 can be read both ways."""
    if votes := _votes(written.values()):
        return votes.most_common(1)[0][0]
    doubtful = {text: number for text, number in written.items() if re.search("[.,]", number.digits) and number.marks()}
    if not doubtful:
        return "."
    neighbours = {mark for other in islice(others, _NEIGHBOURS) for mark in _marks_shown(tuple(other.cells[:500]))}
    if len(neighbours) == 1:
        return next(iter(neighbours))
    text, number = next(iter(doubtful.items()))
    seen, unseen = (".", ",") if "." in number.digits else (",", ".")
    separator = column.grid.separator
    if all(seen in other.digits for other in doubtful.values()):
        grouped = _look_grouped(column, written, [other.value(seen) for other in doubtful.values()])
        if seen == "," and (grouped or (number.unit in ("$", "£") and separator != ";")):
            return "."
        if seen == "." and separator in (",", " ") and not grouped:
            return "."
        if seen == "." and separator == ";" and grouped:
            return ","
    thousands, fraction = number.value(unseen), number.value(seen)
    edit = "Save the numbers without thousands marks and with other than three decimals"
    cure = reading.cure(edit, "decimal", seen, f'for {fraction:g} and "{unseen}" for {thousands:g}')
    place = column.cite(column.cells.index(text))
    raise reading.error(f"{place} could be {fraction:g} or {thousands:g}, and no other cell settles it. {cure}")


def _look_grouped(column: Column, written: dict[str, _Written], as_fractions: list[float]) -> bool:
    """Whether the unmarked numbers lie just under the marked ones read as thousands, as 987 does under 1,034."""
    bare = [abs(number.value(".")) for number in written.values() if number.digits.isdigit()]
    bare += [abs(cell) for cell in column.cells if isinstance(cell, float)]
    smallest = 1000 * min(map(abs, as_fractions))
    return bool(bare) and max(bare) < 1000 and smallest / _ALIKE < max(bare) and median(bare) > smallest / _ALIKE**2
