"""What forecasts and forward curves share: values by origin and period, and how periods become months."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import checked_amounts
from forebuy.data.series.cells.dates import not_a_date
from forebuy.data.series.cells.grid import Cell, Column, text_of
from forebuy.data.series.cells.periods import Period, market_in, nearbys, period_in
from forebuy.data.series.files.opening import one_sheet
from forebuy.data.series.layouts.conditions import rows_where
from forebuy.data.series.layouts.groups import Split
from forebuy.data.series.layouts.outlooks import Outlook, find_outlook, note_unquoted
from forebuy.data.series.layouts.times import Kind
from forebuy.data.series.options import Source
from forebuy.data.series.reading import Reading, listed, quoted, quoted_list
from forebuy.models.basics.months import month_label

_MARKET = words.ITEM | {"market", "name", "description", "instrument", "underlying", "hub", "area", "load", "profile"}


class Entry(NamedTuple):
    """One value. `row` is its place among the outlook's records."""

    row: int
    origin: Period | None
    target: Period
    value: float


@dataclass(frozen=True)
class Entries:
    """The values that were asked for. `labels` are the columns by which `where` can choose among them."""

    outlook: Outlook
    labels: list[Column]
    entries: list[Entry]
    reading: Reading

    def once_each(self, spans: Iterable[tuple[range, Entry]], what: str) -> dict[range, float]:
        """The value for each span of months. Two that differ are refused."""
        seen: dict[range, Entry] = {}
        for span, entry in spans:
            first = seen.setdefault(span, entry)
            if first.value != entry.value:
                cells, cure = self.outlook.values, "Remove one."
                for column in self.labels:
                    own = column.cells
                    if own[first.row] != own[entry.row] and len(set(map(text_of, own))) <= max(2, len(own) / 2):
                        cure = self.reading.narrowing(f"{column.name}={text_of(own[first.row])}")
                        break
                raise self.reading.error(
                    f"the {what} for {month_label(span.start)} is given twice: {cells.cite(first.row)} and "
                    f"{cells.cite(entry.row)}. {cure}"
                )
        return {span: entry.value for span, entry in seen.items()}


def read_entries(source: Source, kind: Kind, reading: Reading) -> Entries:
    """Every value with its origin and period."""
    outlook = one_sheet(source, lambda grid: find_outlook(grid, kind, reading), reading)
    origins, targets = outlook.origins, outlook.targets
    roots = _roots(outlook)
    labels = [roots, *(column for column in outlook.others if column.name != targets.column.name)]
    rows = rows_where([roots, *outlook.others], reading)
    unknown = [row for row in rows if targets.periods[row] is None]
    if unknown and kind.is_curve and len(unknown) < len(rows):
        names = dict.fromkeys(quoted(text_of(targets.column.cells[row])) for row in unknown)
        reading.note(f"these name no delivery month or strip, and were left out: {listed(names)}.")
        rows = [row for row in rows if targets.periods[row]]
    for split in (Split.of(column.take(rows)) for column in labels if column is not roots):
        if len(split.sizes) > 1 and (_names_markets(split.column) or split.holds_units):
            raise reading.error(f"{split.mixture}. {split.cure(reading)}")
    for coded in (True, False) if kind.is_curve else (True,):
        markets = {roots.cells[row]: row for row in rows if (period := targets.periods[row]) and period.coded == coded}
        if len(markets) > 1:
            cure = reading.narrowing(f"root={next(iter(markets))}")
            examples = quoted_list(text_of(targets.column.cells[row]) for row in markets.values())
            raise reading.error(
                f"it quotes several markets: {quoted_list(map(text_of, markets))}, as in {examples}. {cure}"
            )
    if kind.is_curve:
        _refuse_named_markets([column.take(rows) for column in labels[1:]], targets.take(rows).periods, reading)
    note_unquoted(outlook.values.take(rows), kind, reading)
    values = checked_amounts(outlook.values.take(rows), [outlook.values], reading)
    entries = []
    for row, value in zip(rows, values, strict=True):
        if math.isnan(value):
            continue
        origin, target = origins.periods[row] if origins else None, targets.periods[row]
        if target is None or (origins and origin is None):
            raise not_a_date((origins if origins and target else targets).column, row, reading)
        entries.append(Entry(row, origin, target, value))
    if not entries:
        raise reading.error(f"it holds no {kind.noun}. Add them.")
    return Entries(outlook, labels, entries, reading)


def _roots(outlook: Outlook) -> Column:
    """The market in each record's label. 'TTF Gas Year 2026' belongs with 'TTF Gas Feb-26'."""
    targets = outlook.targets
    roots = [period.root if period else "" for period in targets.periods]
    named = {root.removesuffix("gas").strip(): root for root in dict.fromkeys(roots) if root.endswith("gas")}
    cells: list[Cell] = [named.get(root, root) or "-" for root in roots]
    return Column(targets.column.grid, "root", cells, targets.column.place)


def _refuse_named_markets(columns: list[Column], periods: list[Period | None], reading: Reading) -> None:
    """Entries that go with the length of delivery, as F1BM and F1BQ do, may be one market, unless base meets peak."""
    for column in (each for each in columns if words.is_worded(each.name, _MARKET, words.IDENTIFIER)):
        texts = [text_of(cell) for cell in column.cells]
        markets = {
            text: own.root if (own := period_in(text)) else market_in(text) for text in dict.fromkeys(texts) if text
        }
        seen = {(markets[text], period[:3]) for text, period in zip(texts, periods, strict=True) if period and text}
        names, lengths = {market for market, _ in seen}, {(market, length) for market, (_, _, length) in seen}
        share_a_length = len({length for _, length in lengths}) < len(lengths) and len(names) < len(seen)
        if share_a_length or len({"peak" in name for name in names}) > 1:
            first = [cell for cell, market in markets.items() if market == next(iter(markets.values()))]
            raise reading.error(f"{Split.of(column).mixture}. {reading.narrowing(f'{column.name}=' + '|'.join(first))}")


def _names_markets(column: Column) -> bool:
    """On an exchange, a product may be a month or a quarter, and a symbol a contract."""
    is_named = words.is_worded(column.name, (words.ITEM | words.MEASURE) - {"product", "series"})
    return is_named and not any(map(period_in, column.cells[:100])) and not nearbys(column.cells[:100])


def by_month(means: Mapping[range, float], origin: int) -> dict[int, float]:
    """From `origin` on. Where spans overlap, the shorter wins, and the longer one's other months keep its mean."""
    months: dict[int, float] = {}
    for span in sorted(means, key=lambda span: (len(span), span.start)):
        if open_months := [month for month in span if month not in months]:
            excess = math.fsum(means[span] - months[month] for month in span if month in months)
            months |= dict.fromkeys(open_months, means[span] + excess / len(open_months))
    return {month: months[month] for month in sorted(months) if month >= origin}
