"""What forecasts and forward curves share: values by origin and period, and how periods become months."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, reduce
from statistics import mode
from typing import NamedTuple

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import checked_amounts, holds_numbers
from forebuy.data.series.cells.dates import not_a_date
from forebuy.data.series.cells.grid import Cell, Column, text_of
from forebuy.data.series.cells.periods import Period, market_in, nearbys, period_in
from forebuy.data.series.cells.spellings import any_spelling
from forebuy.data.series.files.opening import search_sheets
from forebuy.data.series.layouts.conditions import conditions_of, is_chosen, rows_meeting
from forebuy.data.series.layouts.groups import Split
from forebuy.data.series.layouts.outlooks import Outlook, as_price, find_outlook, note_unquoted
from forebuy.data.series.layouts.times import Kind, Times
from forebuy.data.series.options import Source
from forebuy.data.series.reading import Reading, quoted_list
from forebuy.models.basics.months import month_label

_UNDATED = Period(None, 0)
_MARKET = words.ITEM | {"market", "name", "description", "instrument", "underlying", "hub", "area", "load", "profile"}
_MARKET |= {"contract", "crop", "grade", "location", "region", "zone", "exchange", "shape", "produkt", "markt"}


class Entry(NamedTuple):
    """One value. `row` is its place among the outlook's records."""

    row: int
    origin: Period
    target: Period
    value: float


@dataclass(frozen=True)
class Entries(Outlook):
    """The values that were asked for. `others` are the columns by which `where` can choose among them."""

    entries: list[Entry]
    reading: Reading

    def once_each(self, spans: Iterable[tuple[range, Entry]], what: str) -> dict[range, float]:
        """The value for each span of months. Two that differ are refused."""
        seen: dict[range, Entry] = {}
        for span, entry in spans:
            if (first := seen.setdefault(span, entry)).value != entry.value:
                kinds = (c for c in self.others if len(set(map(text_of, c.cells))) <= max(2, len(c.cells) / 2))
                own = next((column for column in kinds if column.cells[first.row] != column.cells[entry.row]), None)
                cure = self.reading.narrowing(f"{own.name}={text_of(own.cells[first.row])}") if own else "Remove one."
                places = f"{self.values.cite(first.row)} and {self.values.cite(entry.row)}"
                raise self.reading.error(f"the {what} for {month_label(span.start)} is given twice: {places}. {cure}")
        return {span: entry.value for span, entry in seen.items()}


def read_entries(source: Source, kind: Kind, reading: Reading) -> Entries:
    """Every value with its origin and period."""
    outlook = search_sheets(source, lambda grid: find_outlook(grid, kind, reading), reading, one=True)[0]
    origins, roots = outlook.origins, _roots(outlook.targets)
    labels = [roots, *(column for column in outlook.others if column.name != outlook.targets.name)]
    texts = [column for column in labels[1:] if kind.is_curve and not holds_numbers(column.cells)]
    targets = reduce(Times.beside, texts, outlook.targets)
    rows = rows_meeting(conditions_of(reading), [roots, *outlook.others], reading)
    if kind.is_curve:
        names = quoted_list(dict.fromkeys(text_of(targets.cells[row]) for row in rows if not targets.periods[row]))
        rows = [row for row in rows if targets.periods[row]]
        if names and not rows:
            raise reading.error(f"it has only spreads or the like: {names}. Give the prices of single contracts.")
        reading.note_any("these name no delivery month or strip, and were left out:", names)
    _refuse_mixture([column.take(rows) for column in labels], targets.take(rows), kind, reading)
    quotes = outlook.values
    quotes = replace(quotes, cells=list(map(cache(as_price), quotes.cells))) if kind.is_curve else quotes
    note_unquoted(quotes.take(rows), kind, reading)
    values = checked_amounts(quotes.take(rows), [quotes], reading)
    entries = []
    for row, value in zip(rows, values, strict=True):
        if math.isnan(value):
            continue
        origin, target = origins.periods[row] if origins else _UNDATED, targets.periods[row]
        if target is None or origin is None:
            raise not_a_date(origins if origins and target else targets, row, reading)
        entries.append(Entry(row, origin, target, value))
    if not entries:
        raise reading.error(f"it holds no {kind.noun}. Add them.")
    return Entries(outlook.layout, origins, targets, quotes, labels, entries, reading)


def _roots(targets: Times) -> Column:
    """The market in each record's label. 'TTF Gas Year 2026' belongs with 'TTF Gas Feb-26'."""
    roots = [period.root if period else "" for period in targets.periods]
    named = {root.removesuffix("gas").strip(): root for root in dict.fromkeys(roots) if root.endswith("gas")}
    cells: list[Cell] = [named.get(root, root) or "-" for root in roots]
    return Column(targets.grid, "root", cells, targets.place)


def _refuse_mixture(labels: list[Column], targets: Times, kind: Kind, reading: Reading) -> None:
    """Several markets or units are no one curve. The first of `labels` holds the roots."""
    for split in map(Split, labels[1:]):
        if len(split.sizes) > 1 and (kept := _one_market(split, targets, kind)):
            cure = reading.narrowing(f"{split.column.name}={kept}")
            if split.column.name == "block" and not is_chosen(split.column, reading):
                raise reading.error(f"it has blocks titled {quoted_list(split.sizes)}. {cure} {_name_all(split.sizes)}")
            if split.holds_units or words.is_worded(split.column.name, _MARKET | words.MEASURE, words.IDENTIFIER):
                raise reading.error(f"{split.mixture}. {cure}")
            if not any(map(str.isdigit, kept)):
                reading.note(f"{split.mixture}. They were read as one curve. If they are several, k{cure[1:]}")
    roots = labels[0].cells
    markets: dict[str, Cell] = {}
    for coded in (True, False) if kind.is_curve else (True,):
        rows = [row for row, period in enumerate(targets.periods) if period and period.coded == coded]
        examples = {roots[row]: targets.cells[row] for row in rows}
        if len(examples) > 1:
            cure = reading.narrowing(f"root={mode(roots[row] for row in rows)}")
            shown = quoted_list(map(text_of, examples.values()))
            raise reading.error(f"it quotes several markets, as in {shown}. {cure}")
        markets |= {text_of(root).lower(): label for root, label in examples.items() if root != "-"}
    if len(markets) > 1 and not is_chosen(labels[0], reading):  # a code and a word, which may mean the same
        doubt = f"{quoted_list(map(text_of, markets.values()))} may be of two markets."
        cure = reading.narrowing(f"root={next(iter(markets))}")
        if len({targets.meanings[label].length for label in markets.values()}) == 1:
            raise reading.error(f"{doubt} {cure} {_name_all(markets)}")
        reading.note(f"{doubt} If so, k{cure[1:]}")


def _name_all(entries: Iterable[str]) -> str:
    return f"If they are one market, name them all: {'|'.join(entries)}."


def _one_market(split: Split, targets: Times, kind: Kind) -> str | None:
    """The entries of the largest market, if a column names several. A product may be a month, a symbol a contract."""
    name, periods = split.column.name, {entry: period_in(entry) for entry in split.sizes}
    is_item = words.is_worded(name, (words.ITEM | words.MEASURE) - {"product", "series"}) and not any(periods.values())
    if split.holds_units or (is_item and not nearbys(periods)):
        return mode(filter(None, split.entries))
    if not kind.is_curve or all(map(any_spelling, periods)) or holds_numbers(split.column.cells) or nearbys(periods):
        return None
    markets = {entry: period.root if period else market_in(entry) for entry, period in periods.items()}
    pairs = zip(split.entries, targets.periods, strict=True)
    seen = {(markets[entry], *own[:3]) for entry, own in pairs if entry and own}
    names, lengths = Counter(market for market, *_ in seen), {(market, length) for market, _, _, length in seen}
    # Entries that go with the length of delivery, as F1BM and F1BQ do, may be one market, unless base meets peak.
    if len({length for _, length in lengths}) < len(lengths) or len({"peak" in market for market in names}) > 1:
        largest = max(markets.values(), key=names.__getitem__)
        return "|".join(entry for entry, market in markets.items() if market == largest)
    return None


def by_month(means: Mapping[range, float], origin: int) -> dict[int, float]:
    """From `origin` on. Where spans overlap, the shorter wins, and the longer one's other months keep its mean."""
    months: dict[int, float] = {}
    for span in sorted(means, key=lambda span: (len(span), span.start)):
        if open_months := [month for month in span if month not in months]:
            excess = math.fsum(means[span] - months[month] for month in span if month in months)
            months |= dict.fromkeys(open_months, means[span] + excess / len(open_months))
    return {month: months[month] for month in sorted(months) if month >= origin}
