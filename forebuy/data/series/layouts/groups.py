"""Columns that split a table's rows into groups, which may be different things that must not become one series."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import holds_numbers, is_currency, is_missing
from forebuy.data.series.cells.dates import Stamp
from forebuy.data.series.cells.grid import Column, text_of
from forebuy.data.series.layouts.conditions import is_chosen
from forebuy.data.series.reading import Reading, listed, quoted

_MOST_CODES = 30
_LARGEST_GROUPS = 12
_MOSTLY = 0.8
_OF_UNITS = {"of", "base", "price", "order", "entry"}
# How far apart two groups must lie, as a ratio. Single quantities vary more than prices, and months more than days.
_PRICES_APART, _QUANTITIES_APART, _MONTHS_APART = 1.3, 2.0, 3.0


@dataclass(frozen=True)
class Split:
    """A column, and each row's entry in it; "" for none."""

    column: Column
    entries: list[str]

    @classmethod
    def of(cls, column: Column) -> "Split":
        """Entries that differ only in case and spacing count as one."""
        spelt: dict[str, str] = {}
        texts = {
            cell: "" if is_missing(cell) else " ".join(text_of(cell).split()) for cell in dict.fromkeys(column.cells)
        }
        usual = {cell: spelt.setdefault(text.casefold(), text) for cell, text in texts.items()}
        return cls(column, [usual[cell] for cell in column.cells])

    @cached_property
    def sizes(self) -> Counter[str]:
        """The number of rows in each group."""
        return Counter(filter(None, self.entries))

    @property
    def mixture(self) -> str:
        """The column and its entries, for a message."""
        return f"the column {quoted(self.column.name)} has several entries: {listed(map(quoted, self.sizes))}"

    def cure(self, reading: Reading) -> str:
        """The largest group is the likeliest to be meant."""
        return reading.narrowing(self.column.name, self.sizes.most_common(1)[0][0])


def check_groups(
    columns: Sequence[Column], chosen: Column, stamps: list[Stamp], values: list[float], reading: Reading, *, adds: bool
) -> list[Split]:
    """Refuse rows of different things, units or levels of `values`, and name all other groups."""
    others = [Split.of(column) for column in columns if column is not chosen and _may_split(column, stamps)]
    units = _own_units(others, chosen)
    splits = [split for split in others if len(split.sizes) > 1 and (_names_items(split) or _recurs(split, stamps))]
    rule, repeats = reading.options.aggregate, len(set(stamps)) < len(stamps)
    for split in sorted(splits, key=lambda split: not _names_things(split)) if rule not in ("sum", "mean") else []:
        is_apart = (
            bool(values) and not _follows_weekdays(split, stamps) and _levels_differ(split, stamps, values, adds=adds)
        )
        is_many = _names_things(split) or _repeats_dates(split, stamps)
        if (
            split not in units
            and not is_chosen(split.column, reading)
            and (is_apart or (is_many and (repeats or not rule)))
        ):
            together = ""
            if not _names_things(split) and all(len(unit.sizes) < 2 for unit in units) and (adds or not is_apart):
                meant = "all are used up, and none are receipts or transfers" if adds else "their mean is meant"
                together = f" If {meant}, {reading.setting('aggregate', 'sum' if adds else 'mean')}."
            levels = ", at clearly different levels" if is_apart else ""
            raise reading.error(f"{split.mixture}{levels}. {split.cure(reading)}{together}")
    for split in units:
        if len(split.sizes) > 1:
            raise reading.error(f"{split.mixture}. Values in different units are not one series. Convert them to one.")
    for split in splits:
        reading.note(f"{split.mixture}. Their rows were taken together.")
    return splits


def _may_split(column: Column, stamps: list[Stamp]) -> bool:
    """Text may. Numbers may if they look like codes, such as the movement types 101 and 261."""
    name = set(words.words_of(words.without_unit(column.name)))
    if name & words.ITEM and name <= words.ITEM | words.IDENTIFIER:
        return True
    if words.names_time(column.name) and not name & words.ITEM:
        return False
    if not holds_numbers(column.cells):
        return True
    kinds = set(column.cells) - {""}
    codes = [text_of(cell) for cell in kinds] if len(kinds) <= _MOST_CODES else [""]
    if words.names_amounts(name) or not all(map(str.isalnum, codes)):
        return False
    shares_months = len({stamp.month for stamp in stamps}) < len(stamps)
    is_uniform = len(set(map(len, codes))) == 1 and len(codes[0]) > 2 and len(codes) <= len(stamps) / 3
    return bool(name & words.THING) or (shares_months and is_uniform) or len(set(stamps)) < len(stamps)


def _own_units(splits: list[Split], chosen: Column) -> list[Split]:
    """The nearest column of measures and, unless the values are quantities, the nearest of currencies."""
    nearest: dict[bool, Split] = {}
    for split in sorted(splits, key=lambda split: abs(split.column.position - chosen.position - 0.6)):
        name = set(words.words_of(split.column.name))
        money, measures = (
            sum(size for entry, size in split.sizes.most_common(_MOST_CODES) if test(entry)) > split.sizes.total() / 2
            for test in (is_currency, words.is_measure)
        )
        is_named = bool(name & words.MEASURE) and name <= words.MEASURE | words.IDENTIFIER | _OF_UNITS
        if split.sizes and (is_named or money or measures):
            nearest.setdefault(money or "currency" in name, split)
    is_quantity = words.speaks_of(chosen.name, "demand") and not words.speaks_of(chosen.name, "prices")
    return [split for is_money, split in nearest.items() if not (is_money and is_quantity)]


def _names_items(split: Split) -> bool:
    name = set(words.words_of(words.without_unit(split.column.name)))
    return bool(name & words.ITEM) and name <= words.ITEM | words.IDENTIFIER


def _names_things(split: Split) -> bool:
    name = set(words.words_of(split.column.name))
    return _names_items(split) or (bool(name & words.THING) and name <= words.THING | words.IDENTIFIER)


def _recurs(split: Split, stamps: list[Stamp]) -> bool:
    """Whether most rows have an entry that comes back on another date, unlike a document's number or a remark."""
    dates = Counter(entry for entry, _ in set(zip(split.entries, stamps, strict=True)))
    return 2 * sum(size for entry, size in split.sizes.items() if dates[entry] > 1) >= split.sizes.total()


def _repeats_dates(split: Split, stamps: list[Stamp]) -> bool:
    """Whether most dates come once for each group, as in a table of several places."""
    return len(set(zip(stamps, split.entries, strict=True))) >= max(1.5, 0.6 * len(split.sizes)) * len(set(stamps))


def _follows_weekdays(split: Split, stamps: list[Stamp]) -> bool:
    """Whether it only tells the days of a daily series apart, as quiet weekends from the rest."""
    pairs = {(stamp.date.weekday(), entry) for stamp, entry in zip(stamps, split.entries, strict=True)}
    return len(stamps) > 4 * len(pairs) and len(pairs) == len({weekday for weekday, _ in pairs}) >= 5


def _levels_differ(split: Split, stamps: list[Stamp], values: list[float], *, adds: bool) -> bool:
    """Whether one group lies far from another nearly whenever they meet. Comparing month by month ignores a trend."""
    largest = [entry for entry, _ in split.sizes.most_common(_LARGEST_GROUPS)]
    found: dict[str, dict[int, list[float]]] = {entry: defaultdict(list) for entry in largest}
    for entry, stamp, value in zip(split.entries, stamps, values, strict=True):
        if entry in found and value and not math.isnan(value):
            found[entry][stamp.month].append(value)
    levels = {entry: {month: median(own) for month, own in months.items()} for entry, months in found.items()}
    fewest = min(6, max(2, len({stamp.month for stamp in stamps}) // 3))
    for high, low in ((a, b) for a in largest for b in largest if a != b):
        ratios = [level / levels[low][month] for month, level in levels[high].items() if month in levels[low]]
        apart = _QUANTITIES_APART if adds else _PRICES_APART
        if not ratios and not adds:
            beside = ((level, month + step) for month, level in levels[high].items() for step in (-1, 1))
            ratios, apart = (
                [level / levels[low][month] for level, month in beside if month in levels[low]],
                _MONTHS_APART,
            )
        is_far = len(ratios) >= fewest and sum(r > apart or r < 0 for r in ratios) >= _MOSTLY * len(ratios)
        if is_far and not _is_another_measure(high, low, median(ratios)):
            return True
    return False


def _is_another_measure(high: str, low: str, ratio: float) -> bool:
    """Whether the entries grow with the values, as a number of pallets does with the weight."""
    return high.isdecimal() and low.isdecimal() and math.isclose(int(high), ratio * int(low), rel_tol=0.05)
