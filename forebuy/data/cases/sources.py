"""Read what a case's tables point at: a table in any format, or a label of a Mosel data file."""

import math
from copy import copy
from dataclasses import replace
from datetime import date
from functools import lru_cache
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from forebuy.data.cases.defaults import THESIS_TERMS
from forebuy.data.cases.keys import CaseKeys, CurveKeys, FileKeys, Shock
from forebuy.data.mosel.reader import looks_like_mosel, read_mosel
from forebuy.data.paths import as_path
from forebuy.data.series import Curves, MonthlySeries
from forebuy.data.series.options import Aggregate
from forebuy.data.series.readers.series import read_by_rules
from forebuy.data.series.reading import ByMonth
from forebuy.errors import InputError
from forebuy.models.basics.arrays import frozen
from forebuy.models.basics.months import month_label, month_number, parse_month
from forebuy.models.basics.numbers import figure
from forebuy.models.basics.units import Units
from forebuy.models.pricing.market import moved

Read = TypeVar("Read", MonthlySeries, Curves)
_STEADY_PAST = 36  # months before the first price, for whatever looks back


def describe(source: Any) -> str:
    """A file's name, or what stands in for one."""
    if isinstance(source, Real):
        return f"{figure(float(source))} a month"
    return str(source) if isinstance(source, str | Path) else f"a pandas {type(source).__name__}"


def is_mosel(source: Any) -> bool:
    return isinstance(source, str | Path) and source != "" and as_path(source).is_file() and looks_like_mosel(source)


def series(keys: FileKeys, table: str, factor: float, rules: tuple[Aggregate | None, ...]) -> list[MonthlySeries]:
    """A table's values times `factor`, made monthly by each of `rules`."""
    if is_mosel(keys.file):
        data, label = read_mosel(Path(keys.file)), keys.column or THESIS_TERMS.get(f"{table}.column", table)
        one = MonthlySeries.of(data.series(label) * (keys.scale or 1), _first_month(keys), label, str(keys.file))
        found = [replace(one, notes=tuple(data.notes))] * len(rules)
    else:
        found = read_by_rules(
            keys.file, keys, "demand" if table.startswith(("demand", "invoices")) else "prices", table, rules
        )
    return [read.scaled(factor) for read in found]


def as_rate(read: MonthlySeries, is_inverse: bool) -> MonthlySeries:
    """An exchange rate is of no use in a month where it is not above zero."""
    faults = {
        month: f"the exchange rate '{read.name}' is {value:g} in {month_label(month)}. Correct it."
        for month, value in enumerate(read.values.tolist(), read.first)
        if value <= 0
    }
    values = np.where(read.values > 0, read.values, np.nan)
    return replace(read, values=frozen(1 / values if is_inverse else values), faults={**read.faults, **faults})


@lru_cache(maxsize=64)
def steady_demand(quantity: float, first: int, last: int) -> MonthlySeries:
    """A demand of one quantity in every month that has a price."""
    first -= _STEADY_PAST
    return MonthlySeries.of(np.full(last + 1 - first, quantity), first, "demand", describe(quantity))


class Course(NamedTuple):
    """The path of one series from the month `start` on."""

    start: int
    values: tuple[float, ...]
    expected: tuple[float, ...]  # by the curve of `start`, and for one month more


def on_course(real: Read, course: Course) -> Read:
    """A series that leaves its history, or curves that move from the first one as far as it strays from that."""
    days = {month: day for month, day in real.days.items() if month < course.start}
    if isinstance(real, MonthlySeries):
        if not real.first <= course.start <= real.last + 1:
            raise InputError(f"{real.source}: {real.fault(course.start - 1)}")
        real = replace(real, source=f"{real.source}, on a path")  # so that no note blames the file
        values = frozen(np.append(real.values[: course.start - real.first], course.values))
        return replace(real, last=real.first + len(values) - 1, values=values, days=days, quotes=real.quotes[:0])
    curves = copy(real)
    curves.days = days
    for at, (value, expected) in enumerate(zip(course.values, course.expected, strict=False)):
        later = moved(np.array(course.expected[at + 1 :]), 1 + (value - expected) / (abs(expected) or 1))
        curves[course.start + at] = dict(enumerate(later.tolist(), course.start + at + 1))
    return curves


def shocked(read: Read, shock: Shock) -> Read:
    """A series scaled from the shock's month on, or the curves that are quoted from then on."""
    begins, factor = parse_month(shock.begins), 1 + shock.by
    if isinstance(read, MonthlySeries):
        return read.scaled(factor, begins)
    scaled = copy(read)
    scaled.update({at: {month: factor * each for month, each in read[at].items()} for at in read if at >= begins})
    return scaled


def month_of_quote(keys: CaseKeys, prices: MonthlySeries, demand: MonthlySeries, today: date) -> int:
    """The month after the last price, unless demand ends too early for it or it has not begun."""
    month = prices.last + (prices.last != month_number(today.year, today.month))
    return month if keys.demand.is_steady else min(month, demand.last + (not keys.demand.known_when_ordering))


def with_quote(prices: MonthlySeries, month: int, price: float, units: Units) -> MonthlySeries:
    """The series with one month's price given apart, and a note that says so."""
    first, last = min(prices.first, month), max(prices.last, month)
    values = np.pad(prices.values, (prices.first - first, last - prices.last), constant_values=np.nan)
    values[month - first] = price
    note = f"The price of {units.price(price)} was taken for {month_label(month)}"
    note += f", in place of {units.price(prices.span(month, month)[0])} in {prices.source}" if prices.has(month) else ""
    note += ". --month names another month."
    earlier = prices.quotes[prices.quotes[:, 0] < month]
    quotes = np.vstack([earlier, [month, 1, price]]) if len(earlier) else earlier
    return replace(prices, first=first, last=last, values=frozen(values), notes=(note, *prices.notes), quotes=quotes)


def moved_curves(curves: Curves, prices: MonthlySeries, month: int, price: float) -> Curves:
    """The curves, with that of `month` moved as far as `price` has from the file's price that went with it."""
    if month not in curves or not prices.has(month) or (before := float(prices.span(month, month)[0])) == price:
        return curves
    requoted = copy(curves)
    if min(before, price) > 0:
        requoted[month] = {at: float(moved(np.array(quote), price / before)) for at, quote in curves[month].items()}
        how = f"scaled by {price / before - 1:+.1%}"
    else:
        requoted[month] = {at: quote + price - before for at, quote in curves[month].items()}
        how = f"shifted by {figure(price - before)}"
    requoted.notes = (f"The forward curve of {month_label(month)} was {how}, to go with --price.", *curves.notes)
    return requoted


def forecasts(keys: FileKeys, table: str) -> ByMonth[dict[int, float]]:
    if not is_mosel(keys.file):
        from forebuy.data.series.readers.forecasts import read_forecasts

        return read_forecasts(keys.file, keys, table)
    data = read_mosel(Path(keys.file))
    cells = data.labels.get(keys.column or "")
    if not isinstance(cells, dict) or not all(_is_forecast(index, value) for index, value in cells.items()):
        raise InputError(
            f"{keys.file}: forecasts need an array of numbers indexed (origin month), as in F: [(1 2) 560 561], and "
            'its label, as in forecasts = { file = "x.dat", column = "F" }.'
        )
    before = _first_month(keys) - 1
    made: dict[int, dict[int, float]] = {}
    for (origin, month), value in cells.items():
        if value is not None:
            made.setdefault(before + origin, {})[before + month] = float(value) * (keys.scale or 1)
    return ByMonth(made, data.notes)


def _is_forecast(index: Any, value: Any) -> bool:
    is_pair = isinstance(index, tuple) and [type(part) for part in index] == [int, int]
    return is_pair and (value is None or (type(value) in (int, float) and math.isfinite(value)))


def curves(keys: CurveKeys, today: int | None, table: str) -> Curves:
    from forebuy.data.series.readers.curves import read_curves

    return read_curves(keys.file, keys, undated_origin=today, keys=table)


def purchases(keys: FileKeys, offers: tuple[str, ...], commitments: tuple[str, ...]) -> ByMonth[dict[str, float]]:
    if not is_mosel(keys.file):
        from forebuy.data.series.readers.purchases import read_purchases

        return read_purchases(keys.file, keys, offers=offers, commitments=commitments)
    data = read_mosel(Path(keys.file))
    if "OFFER_SIGNED" in data.labels:
        raise InputError(f"{keys.file} holds orders under offers. Give purchases as a table, with a column for each.")
    bought: dict[int, dict[str, float]] = {}
    for kind, label in purchase_labels(keys).items():
        values = data.series(label) if label in (*data.labels, keys.column) else ()
        for month, quantity in enumerate(values, _first_month(keys)):
            if quantity < 0:
                raise InputError(f"{keys.file}: {label} holds {quantity:g}. Take returns off the purchase they undo.")
            bought.setdefault(month, {})[kind] = float(quantity) * (keys.scale or 1)
    if not bought:
        raise InputError(f"{keys.file} holds no purchases. Give them by month under the labels SPOT and SIGNED.")
    return ByMonth(bought, data.notes)


def purchase_labels(keys: FileKeys) -> dict[str, str]:
    return {"spot": keys.column or "SPOT", "contract": "SIGNED", "take": "TAKE"}


def mosel_labels(keys: FileKeys) -> list[str]:
    return list(read_mosel(Path(keys.file)).labels) if is_mosel(keys.file) else []


def _first_month(keys: FileKeys) -> int:
    if keys.first_month is None:
        raise InputError(f"{keys.file} is a Mosel data file, which has no dates. Set first_month or period.start.")
    return parse_month(keys.first_month)


def check_same_length(prices: MonthlySeries, demand: MonthlySeries, keys: CaseKeys) -> None:
    """With no dates to go by, a shorter array may have lost any of its values."""
    if prices.last != demand.last and keys.period.end is None:
        raise InputError(
            f"{prices.source}: {prices.name} has {len(prices.values)} values and {demand.name} has "
            f"{len(demand.values)}. Add the missing ones, or say where to stop with --end."
        )
