"""Warnings about terms and data that can be used, but are probably not what was meant."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from forebuy.data.cases.case import Case
from forebuy.data.cases.conversions import size_in
from forebuy.data.cases.tables import lookup
from forebuy.data.series.cells.measures import CENTS, money_in, unit_in
from forebuy.models.basics.months import month_label, month_number
from forebuy.models.basics.numbers import figure

# A month's rate from which a year's is more likely meant.
_LOOKS_YEARLY = {"money.interest_rate": 0.02, "stock.holding_rate": 0.04}
# A share's size from which a percentage is more likely meant.
_LOOKS_PERCENT = {"spot.emergency_premium": 3.0, "stock.holding_rate": 0.5, "money.interest_rate": 0.25}
_LOOKS_PERCENT_OFF = 0.5
_DEAL_SHARES = {"premium_rate": _LOOKS_PERCENT_OFF, "shortfall_rate": 2.0}
_RATE_FOR = {"contract.discount": "contract.discount_rate", "stock.holding_cost": "stock.holding_rate"}
_NEGLIGIBLE_SHARE = 1e-4
_STALE_MONTHS = 2
_LOOKS_LIKE_DAYS = 14
_FAR_FROM_MARKET = 5  # times the highest price, or as far under the lowest


def doubt_notes(case: Case, month: int) -> Iterator[str]:
    """Doubts about the terms and the units, for a run that starts in `month`."""
    yield from _rates(case)
    if case.prices.has(month):
        yield from _shares_given_as_money(case, abs(case.prices.span(month, month)[0]))
    yield from _other_measures(case)
    yield from unit_notes(case)


def stale_warning(month: int, today: date) -> Iterator[str]:
    """A warning if `month`, the latest that the data allows, lies long before `today`."""
    if month_number(today.year, today.month) - month >= _STALE_MONTHS:
        yield (
            f"The data is out of date: this is the order for {month_label(month)}, not for today. "
            "Add the latest prices and demand."
        )


def _rates(case: Case) -> Iterator[str]:
    """A rate that was written with a percent sign is not mistaken for one without."""
    for key in (*_LOOKS_PERCENT, "contract.discount_rate"):
        table, name = key.split(".")
        rate, written = getattr(getattr(case.keys, table), name, None) or 0.0, lookup(case.tables, key)
        if abs(rate) >= _LOOKS_PERCENT.get(key, _LOOKS_PERCENT_OFF) and "%" not in str(written):
            monthly = f' a month, or "{rate / 12:.4g}%" for {rate:g}% a year' if key in _LOOKS_YEARLY else ""
            yield f'{key} = {rate:g} means {rate:.0%}. Did you mean "{rate:g}%"{monthly}?'
        elif key in _LOOKS_YEARLY and rate >= _LOOKS_YEARLY[key]:
            yield (
                f"{key} = {rate:g} is a rate for each month, so {12 * rate:.0%} or more a year. "
                f"If it is a year's rate, write {rate / 12:.4g}."
            )
    for where, deal in _deals(case):
        for name, size in _DEAL_SHARES.items():
            if isinstance(rate := deal.get(name), int | float) and abs(rate) >= size:
                yield f'{where}.{name} = {rate:g} means {rate:.0%}. Did you mean "{rate:g}%"?'
        for tier in deal.get("tiers") or ():
            rate = tier.get("discount_rate") if isinstance(tier, dict) else None
            if isinstance(rate, int | float) and not -1 < rate < _LOOKS_PERCENT_OFF:
                yield f'In {where}.tiers, discount_rate = {rate:g} means {rate:.0%}. Did you mean "{rate:g}%"?'


def _deals(case: Case) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each table of a seller's terms as it was written, with the name by which --set reaches it."""
    yield from ((name, case.tables[name]) for name in ("spot", "contract") if isinstance(case.tables.get(name), dict))
    for kind in ("offers", "commitments"):
        yield from ((f"{kind}.{each['name']}", each) for each in case.tables.get(kind) or () if isinstance(each, dict))


def _shares_given_as_money(case: Case, price: float) -> Iterator[str]:
    amounts = [(key, lookup(case.tables, key), rate_key) for key, rate_key in _RATE_FOR.items()]
    amounts += [(f"{where}.premium", deal.get("premium"), "premium_rate") for where, deal in _deals(case)]
    for key, amount, rate_key in amounts:
        if isinstance(amount, float) and 0 < abs(amount) < min(0.25, _NEGLIGIBLE_SHARE * price):
            yield f"{key} = {amount:g} is money a unit, so next to nothing here. For a share, use {rate_key}."


def _other_measures(case: Case) -> Iterator[str]:
    """Days given for months, and a price in another unit than the market's."""
    for where, deal in _deals(case):
        if isinstance(months := deal.get("pay_after"), int | float) and months >= _LOOKS_LIKE_DAYS:
            yield f"{where}.pay_after = {months:g} counts months. For {months:g} days, write {round(months / 30)}."
        if isinstance(price := deal.get("price"), int | float) and price > 0:
            lowest, highest = np.nanmin(case.prices.values), np.nanmax(case.prices.values)
            if not lowest / _FAR_FROM_MARKET <= price <= highest * _FAR_FROM_MARKET:
                yield (
                    f"{where}.price = {figure(price)} is far from the market's prices, which run from "
                    f"{figure(lowest)} to {figure(highest)}. Check that both are in the same unit and currency."
                )


def unit_notes(case: Case) -> Iterator[str]:
    """Nothing is converted, so the labels, the series and the tables of deals must name one unit and one currency."""
    labels, prices, demand = case.keys.labels, case.prices, case.demand
    priced, used = (
        f"{series.name} {series.measure}".strip() if keys.scale in (None, 1, -1) else ""
        for series, keys in ((prices, case.keys.prices), (demand, case.keys.demand))
    )
    per, unit = unit_in(priced, of_price=True) or unit_in(prices.measure if priced else ""), unit_in(used)
    if per and unit and per != unit:
        size = size_in(unit, per)
        cure = f"Set demand.scale = {size:.6g}" if size else "Convert one with its key scale"
        yield (
            f"The headings give prices per {per} ('{priced}') and demand in {unit} ('{used}'), but they are taken to "
            f"be in one unit. {cure}."
        )
    deals = [each for kind in ("offers", "commitments") for each in getattr(case.tables.get(kind), "measures", ())]
    series = f"'{priced}' in {prices.source}"
    units = [(f"labels.unit = '{labels.unit}'", unit_in(labels.unit or ""))]
    units += [(series, per) if per else (f"'{used}' in {demand.source}", unit)]
    moneys = [(f"labels.currency = '{labels.currency}'", money_in(labels.currency or "")), (series, money_in(priced))]
    for what, claims in (
        ("unit", [(place, {own}) for place, own in units + [(at, unit_in(text)) for at, text in deals] if own]),
        ("currency", [(place, own) for place, own in moneys + [(at, money_in(text)) for at, text in deals] if own]),
    ):
        for place, own in (claim for claim in claims if claim[1].isdisjoint(claims[0][1])):
            is_series = place == series and own == CENTS
            cure = "Set prices.scale = 0.01" if is_series else "Convert the figures, or correct the label"
            yield f"{place} names another {what} than {claims[0][0]}, but the figures are taken as they stand. {cure}."
