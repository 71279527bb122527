"""Columns that split a table's rows into groups, which may be different things that must not become one series."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from statistics import median

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import holds_numbers, is_currency, is_missing, unit_of
from forebuy.data.series.cells.dates import Stamp
from forebuy.data.series.cells.grid import Column, grouped, text_of
from forebuy.data.series.cells.periods import period_in
from forebuy.data.series.layouts.conditions import is_chosen
from forebuy.data.series.reading import Reading, quoted, quoted_list
from forebuy.models.basics.numbers import figure

_MOST_CODES = 30
_MOST_LINES = 1000
_LARGEST_GROUPS = 12
_MOSTLY = 0.8
_OF_UNITS = {"of", "base", "price", "order", "entry"}
_LINE = re.compile(r"\b(?:items?|itm|lines?|pos|posnr|posicion|poste|zeile)\b|position")
_DOCUMENT = re.compile(r"\b(?:doc|document[oe]?|order|po|invoice|delivery|voucher|bestellung|auftrag)\b|beleg")
# How far apart two groups must lie, as a ratio. Single quantities vary more than prices, and months more than days.
_PRICES_APART, _QUANTITIES_APART, _MONTHS_APART = 1.15, 2.0, 3.0
# Over time as much comes in as goes out, so receipts may look like a second line's use. Only their marks tell.
_ISSUE = re.compile(r"201|261|601|h|out|gi|wa|(?:goods )?issue[sd]?|consumption|(?:waren)?a[bu]s?gang|salida|sortie")
_RECEIPT = re.compile(r"10[1-6]|in|gr|we|(?:goods )?rece\w+|purchase|(?:waren)?(?:zu|ein)gang|entrada|entree")
_REVERSAL = re.compile(r"202|262|602|s")


@dataclass(frozen=True)
class Split:
    """A column that may tell groups of rows apart."""

    column: Column

    @cached_property
    def entries(self) -> list[str]:
        """Each row's entry; "" for none. Entries that differ only in case and spacing count as one."""
        spelt: dict[str, str] = {}
        usual = {}
        for cell in dict.fromkeys(self.column.cells):
            text = " ".join(text_of(cell).split())
            is_none = is_missing(text) and text.upper() not in ("S", "W", "X")  # here they mark no withheld value
            usual[cell] = "" if is_none else spelt.setdefault(text.casefold(), text)
        return [usual[cell] for cell in self.column.cells]

    @cached_property
    def sizes(self) -> Counter[str]:
        """The number of rows in each group."""
        return Counter(filter(None, self.entries))

    @property
    def mixture(self) -> str:
        """The column and its entries, for a message."""
        return f"the column {quoted(self.column.name)} has several entries: {quoted_list(self.sizes)}"

    @property
    def holds_units(self) -> bool:
        """Whether the entries are measures or currencies. Letters such as M and T may as well name shifts."""
        is_plain = self.share(lambda entry: len(entry) > 1 and words.is_measure(entry)) > 0
        return self.share(is_currency) > 1 / 2 or self.share(words.is_measure) > (1 / 3 if is_plain else 0.9)

    def share(self, test: Callable[[str], bool]) -> float:
        """The share of rows whose entry passes a test."""
        passing = sum(size for entry, size in self.sizes.most_common(_MOST_CODES) if test(entry))
        return passing / (self.sizes.total() or 1)

    def follows(self, other: "Split") -> bool:
        """Whether the other's entry always tells this one's."""
        return len(set(zip(self.entries, other.entries, strict=True))) == len(set(other.entries))

    def names_things(self) -> bool:
        return _names_items(self.column) or words.is_worded(self.column.name, words.THING, words.IDENTIFIER)

    def numbers_lines(self) -> bool:
        """Whether the entries could count the lines of documents, as 1, 2, 3 or 10, 20, 30."""
        is_named = _LINE.search(" ".join(words.words_of(self.column.name)))
        numbers = list(map(int, self.sizes)) if is_named and all(map(str.isdecimal, self.sizes)) else []
        return bool(numbers) and min(numbers) in (1, 10) and max(numbers) < _MOST_LINES

    def recurs(self, stamps: list[Stamp]) -> bool:
        """Whether most rows have an entry that comes back on another date, unlike a document's number or a remark."""
        dates = Counter(entry for entry, _ in set(zip(self.entries, stamps, strict=True)))
        return 2 * sum(size for entry, size in self.sizes.items() if dates[entry] > 1) >= self.sizes.total()

    def repeats_dates(self, stamps: list[Stamp]) -> bool:
        """Whether most dates come once for each group, as in a table of several places."""
        return len(set(zip(stamps, self.entries, strict=True))) >= max(1.5, 0.6 * len(self.sizes)) * len(set(stamps))

    def tells_days(self, stamps: list[Stamp]) -> bool:
        """Whether it only describes the days of a daily series: by another figure, or as weekends and weekdays."""
        is_daily = len(set(stamps)) == len(stamps) > 15 * len({stamp.month for stamp in stamps})
        if is_daily and holds_numbers(self.column.cells):
            return True
        pairs = {(stamp.date.weekday(), entry) for stamp, entry in zip(stamps, self.entries, strict=True)}
        return len(stamps) > 4 * len(pairs) and len(pairs) == len({weekday for weekday, _ in pairs}) >= 5

    def cure(self, reading: Reading) -> str:
        """The largest group is the likeliest to be meant."""
        return reading.narrowing(f"{self.column.name}={self.sizes.most_common(1)[0][0]}")


def check_groups(
    columns: Sequence[Column], chosen: Column, stamps: list[Stamp], values: list[float], reading: Reading, *, adds: bool
) -> list[Split]:
    """Refuse rows of different things, units or levels of `values`, and name all other groups."""
    others = [Split(column) for column in columns if column is not chosen and _may_split(column, stamps)]
    has_lines = adds and has_documents(columns, chosen)
    others = [s for s in others if not (_rolls_over(s, stamps, reading) or (has_lines and s.numbers_lines()))]
    units = _own_units(others, chosen)
    splits = [s for s in others if len(s.sizes) > 1 and (_names_items(s.column) or s.recurs(stamps))]
    picked = [split for split in splits if is_chosen(split.column, reading)]
    # A column that only spells out a picked one, as a movement's text does its code, was picked with it.
    free = [s for s in splits if not any(s.follows(other) for other in picked)]
    if adds and values:
        for split in splits:
            _refuse_receipts(split, values, reading, is_picked=split not in free)
    rule, repeats = reading.options.aggregate, len(set(stamps)) < len(stamps)
    apart = [s for s in free if values and not s.tells_days(stamps) and _levels_differ(s, stamps, values, adds=adds)]
    units += [split for split in apart if not adds and _counts_units(split.sizes)]
    levels = ", at clearly different levels"
    for split in sorted(free, key=lambda split: not split.names_things()) if rule not in ("sum", "mean") else []:
        is_many = split.names_things() or split.repeats_dates(stamps)
        if split not in units and (split in apart or (is_many and (repeats or not rule))):
            together = ""
            if not split.names_things() and all(len(u.sizes) < 2 for u in units) and (adds or split not in apart):
                meant = "all are used up, and none are receipts or transfers" if adds else "their mean is meant"
                together = f" If {meant}, {reading.setting('aggregate', 'sum' if adds else 'mean')}."
            raise reading.error(f"{split.mixture}{levels * (split in apart)}. {split.cure(reading)}{together}")
    for split in units:
        if len(split.sizes) > 1:
            raise reading.error(f"{split.mixture}. Values in different units are not one series. Convert them to one.")
    if adds and len({stamp.month for stamp in stamps}) < len(values):
        _refuse_cancelling(chosen, values, reading)
    for split in splits:
        cure = f" If they are different things, k{split.cure(reading)[1:]}" * (split in free)
        reading.note(f"{split.mixture}{levels * (split in apart)}. Their rows were taken together.{cure}")
    return splits


def measure_of(columns: Sequence[Column], chosen: Column) -> str:
    """The unit and currency of a column, from its other headings, its cells and the columns beside it."""
    texts = [Split(column) for column in columns if column is not chosen and not holds_numbers(column.cells)]
    headings = [label for label in chosen.labels if label not in chosen.name and words.is_unit(label)]
    entries = [entry for split in _own_units(texts, chosen) for entry in split.sizes]
    return " ".join(filter(None, [*headings, unit_of(chosen.cells[-1]), *entries]))


def _rolls_over(split: Split, stamps: list[Stamp], reading: Reading) -> bool:
    """Whether the entries are contracts of one market, of which each date has one."""
    markets = {period and period.root for period in map(period_in, split.sizes)}
    if len(split.sizes) < 2 or len(markets) > 1 or None in markets or len(set(stamps)) < len(stamps):
        return False
    reading.note(f"{split.mixture}. One follows another, so they were read as one series.")
    return True


def has_documents(columns: Sequence[Column], chosen: Column) -> bool:
    """Whether another column numbers orders, invoices or the like."""
    names = (words.words_of(column.name) for column in columns if column is not chosen)
    return any(_DOCUMENT.search(" ".join(name)) and not words.names_amounts(name) for name in names)


def _refuse_receipts(split: Split, values: list[float], reading: Reading, *, is_picked: bool) -> None:
    """What comes into stock is no use. A reversal counts only if its sign takes it off the issues."""
    totals: dict[str, float] = defaultdict(float)
    for entry, value in zip(split.entries, values, strict=True):
        totals[entry] += 0 if math.isnan(value) else value
    issues, receipts, reversals = (
        [entry for entry in split.sizes if marks.fullmatch(words.folded(entry).removesuffix(".0"))]
        for marks in (_ISSUE, _RECEIPT, _REVERSAL)
    )
    # A few such marks among others may be states or cost centres.
    are_marks = issues != ["201"] and split.share({*issues, *receipts, *reversals}.__contains__) > 0.5
    if not issues or not (are_marks or "261" in issues or split.names_things()):
        return
    netted = [entry for entry in reversals if totals[entry] * sum(totals[issue] for issue in issues) < 0]
    if wrong := [entry for entry in (reversals if is_picked else receipts + reversals) if entry not in netted]:
        cure = reading.narrowing(f"{split.column.name}={'|'.join(issues + netted)}")
        signs = " A reversal is taken off the use only if it has the opposite sign." * (netted != reversals)
        inward = quoted_list(wrong)
        raise reading.error(f"{split.mixture}. Rows with {inward} come into stock, and are not use. {cure}{signs}")


def _refuse_cancelling(column: Column, values: list[float], reading: Reading) -> None:
    """Returns are a small part of the use. Where the signs nearly cancel, the sum is the change in stock."""
    plus, minus = sum(value for value in values if value > 0), -sum(value for value in values if value < 0)
    if 2 * min(plus, minus) > max(plus, minus):
        sums = f"{figure(plus)} above zero and {figure(minus)} below, as receipts and issues do"
        raise reading.error(f"{quoted(column.name)} adds up to {sums}. {reading.narrowing(f'{column.name}<0')}")


def _may_split(column: Column, stamps: list[Stamp]) -> bool:
    """Text may. Numbers may if they look like codes, such as the movement types 101 and 261."""
    name = set(words.words_of(words.without_unit(column.name)))
    if _names_items(column):
        return True
    if words.names_time(column.name) and not name & words.ITEM:
        return False
    if not holds_numbers(column.cells):
        return True
    kinds = set(column.cells) - {""}
    codes = [text_of(cell) for cell in kinds] if len(kinds) <= _MOST_CODES else [""]
    if _counts_units(codes):
        return True
    if words.names_amounts(name) or not all(map(str.isalnum, codes)):
        return False
    shares_months = len({stamp.month for stamp in stamps}) < len(stamps)
    is_uniform = len(set(map(len, codes))) == 1 and len(codes[0]) > 2 and len(codes) <= len(stamps) / 3
    return bool(name & words.THING) or (shares_months and is_uniform) or len(set(stamps)) < len(stamps)


def _counts_units(entries: Collection[str]) -> bool:
    """Whether they could say that a price is per 1, per 100 or per 1000."""
    return "1" in entries and all(re.fullmatch("10*", entry) for entry in entries)


def _own_units(splits: list[Split], chosen: Column) -> list[Split]:
    """The nearest column of measures and, unless the values are quantities, the nearest of currencies."""
    nearest: dict[bool, Split] = {}
    for split in sorted(splits, key=lambda split: abs(split.column.position - chosen.position - 0.6)):
        name = words.words_of(split.column.name)
        is_named = words.is_worded(split.column.name, words.MEASURE, words.IDENTIFIER | _OF_UNITS)
        if split.sizes and (is_named or split.holds_units):
            nearest.setdefault(split.share(is_currency) > 1 / 2 or "currency" in name, split)
    is_quantity = words.speaks_of(chosen.name, "demand") and not words.speaks_of(chosen.name, "prices")
    return [split for is_money, split in nearest.items() if not (is_money and is_quantity)]


def _names_items(column: Column) -> bool:
    return words.is_worded(words.without_unit(column.name), words.ITEM, words.IDENTIFIER)


def _levels_differ(split: Split, stamps: list[Stamp], values: list[float], *, adds: bool) -> bool:
    """Whether one group lies far from another nearly whenever they meet. Comparing month by month ignores a trend."""
    largest = [entry for entry, _ in split.sizes.most_common(_LARGEST_GROUPS)]
    valued = (row for row, v in enumerate(values) if split.entries[row] in largest and v and not math.isnan(v))
    levels: dict[str, dict[int, float]] = defaultdict(dict)
    for (entry, month), rows in grouped(valued, lambda row: (split.entries[row], stamps[row].month)).items():
        if level := median(values[row] for row in rows):  # an issue and its reversal give 0, which is no level
            levels[entry][month] = level
    fewest = min(6, max(2, len({stamp.month for stamp in stamps}) // 3))
    for high, low in permutations(largest, 2):
        ratios = [level / levels[low][month] for month, level in levels[high].items() if month in levels[low]]
        apart, needed = _QUANTITIES_APART if adds else _PRICES_APART, fewest
        if not ratios and not adds:
            beside = ((level, month + step) for month, level in levels[high].items() for step in (-1, 1))
            ratios = [level / levels[low][month] for level, month in beside if month in levels[low]]
            apart, needed = _MONTHS_APART, 1 if min(len(levels[high]), len(levels[low])) > 2 else fewest
        is_far = len(ratios) >= needed and sum(r > apart or r < 0 for r in ratios) >= _MOSTLY * len(ratios)
        if is_far and not (adds and _is_another_measure(high, low, median(ratios))):
            return True
    return False


def _is_another_measure(high: str, low: str, ratio: float) -> bool:
    """Whether the entries grow with the values, as a number of pallets does with the weight."""
    return high.isdecimal() and low.isdecimal() and math.isclose(int(high), ratio * int(low), rel_tol=0.05)
