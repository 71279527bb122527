"""Warnings about terms and data that can be used, but are probably not what was meant."""

from collections.abc import Iterator, Sequence, Set
from datetime import date
from typing import Any

import numpy as np

from forebuy.data.cases.case import Case
from forebuy.data.cases.conversions import money_of, size_in
from forebuy.data.cases.keys import SERIES, FileKeys
from forebuy.data.cases.references import deal_currency, level_doubt
from forebuy.data.cases.tables import lookup
from forebuy.data.series import MonthlySeries
from forebuy.data.series.cells.measures import CENTS, code_of, currencies_of, money_in, unit_in
from forebuy.models.basics.months import month_label, month_number
from forebuy.models.basics.numbers import figure
from forebuy.models.sourcing.offers import PRICES

SHOCKED = "These figures are shocked"
# A month's rate from which a year's is more likely meant.
_LOOKS_YEARLY = {"money.interest_rate": 0.02, "stock.holding_rate": 0.04}
# A share's size from which a percentage is more likely meant.
_LOOKS_PERCENT = {"spot.emergency_premium": 3.0, "stock.holding_rate": 0.5, "money.interest_rate": 0.25}
_LOOKS_PERCENT_OFF = 0.5
_DEAL_SHARES = {"premium_rate": _LOOKS_PERCENT_OFF, "shortfall_rate": 2.0}
_RATE_FOR = {"contract.discount": "contract.discount_rate", "stock.holding_cost": "stock.holding_rate"}
_NEGLIGIBLE_SHARE = 1e-4
_CONVERT = "Convert the figures, or correct the label"
_STALE_MONTHS = 2
_LOOKS_LIKE_DAYS = 14
_FAR_FROM_MARKET = 5  # times the highest price, or as far under the lowest


def doubt_notes(case: Case, month: int) -> Iterator[str]:
    """Doubts about the terms and the units, for a run that starts in `month`."""
    yield from unit_notes(case)
    yield from _rates(case)
    if case.prices.has(month):
        yield from _shares_given_as_money(case, abs(case.prices.span(month, month)[0]))
    yield from _other_measures(case)


def shock_notes(case: Case, last: int) -> Iterator[str]:
    """For a run that reads its series up to the month `last`."""
    for table in (*SERIES, *case.keys.further_series):
        if shock := (keys := case.keys.table(table)).shock:
            spared = " Its supplied forecasts are not." if getattr(keys, "forecasts", None) else ""
            if shock.by and shock.begins <= month_label(last):
                yield f"{SHOCKED}: {table} is changed by {100 * shock.by:+g}% from {shock.begins} on.{spared}"
            else:
                yield f"{table}.shock has no effect. It needs a share under by, and a month up to {month_label(last)}."


def flattering_notes(case: Case) -> Iterator[str]:
    """For a run that plays through past months."""
    prices = case.keys.prices
    if prices.aggregate == "mean" and "known_when_ordering" not in prices.model_fields_set:
        yield (
            "This backtest flatters the policies: they see a month's average price before they order in it. "
            "Set prices.known_when_ordering = false."
        )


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


def _market_rate(case: Case, key: str) -> float:
    """Roughly what one of the prices' currency is in the money of a table, such as "spot" or "offers.NAME"."""
    keys, (kind, _, name) = case.keys, key.partition(".")
    own = {"stock": "", "spot": keys.code(keys.spot.currency)}.get(kind, deal_currency(keys, name))
    market, deal = (float(np.nanmedian(case.rate(code).values)) if code else 1.0 for code in (keys.code(None), own))
    return market / deal


def _shares_given_as_money(case: Case, price: float) -> Iterator[str]:
    amounts = [(key, lookup(case.tables, key), rate_key) for key, rate_key in _RATE_FOR.items()]
    amounts += [(f"{where}.premium", deal.get("premium"), "premium_rate") for where, deal in _deals(case)]
    for key, amount, rate_key in amounts:
        negligible = _NEGLIGIBLE_SHARE * price * _market_rate(case, key.rpartition(".")[0])
        if isinstance(amount, float) and 0 < abs(amount) < min(0.25, negligible):
            yield f"{key} = {amount:g} is money a unit, so next to nothing here. For a share, use {rate_key}."


def _other_measures(case: Case) -> Iterator[str]:
    """Days given for months, and a price in another unit than the market's."""
    for where, deal in _deals(case):
        if isinstance(months := deal.get("pay_after"), int | float) and months >= _LOOKS_LIKE_DAYS:
            yield f"{where}.pay_after = {months:g} counts months. For {months:g} days, write {round(months / 30)}."
        if isinstance(price := deal.get("price"), int | float) and price > 0:
            market = case.prices.values * _market_rate(case, where)
            lowest, highest = np.nanmin(market), np.nanmax(market)
            if not lowest / _FAR_FROM_MARKET <= price <= highest * _FAR_FROM_MARKET:
                yield (
                    f"{where}.price = {figure(price)} is far from the market's prices, which run from "
                    f"{figure(lowest)} to {figure(highest)}. Check that both are in the same unit and currency."
                )


def rate_warnings(case: Case) -> Iterator[str]:
    return filter(None, (level_doubt(case.keys, code, case.rate(code)) for code in case.keys.exchange_rates))


def unit_notes(case: Case) -> Iterator[str]:
    """Only the keys `unit` and `currency` convert, so what headings and cells name must agree with them."""
    yield from rate_warnings(case)
    measures = [each for kind in ("offers", "commitments") for each in getattr(case.tables.get(kind), "measures", ())]
    yield from _other_units(case, measures)
    yield from _other_moneys(case, measures)


def _heading(series: MonthlySeries, keys: FileKeys) -> str:
    """What a file says of its figures. A scaled series is taken as converted."""
    return f"{series.name} {series.measure}".strip() if keys.scale in (None, 1, -1) else ""


def _other_units(case: Case, measures: list[tuple[str, str, str]]) -> Iterator[str]:
    keys, prices, demand = case.keys, case.prices, case.demand
    priced = "" if unit_in(keys.prices.unit or "") else _heading(prices, keys.prices)
    used = "" if keys.demand.unit else _heading(demand, keys.demand)
    per, unit = unit_in(priced, of_price=True) or unit_in(prices.measure if priced else ""), unit_in(used)
    if per and unit and per != unit:
        size = size_in(unit, per)
        cure = f"Set demand.scale = {size:.6g}" if size else "Convert one with its key scale"
        yield (
            f"The headings give prices per {per} ('{priced}') and demand in {unit} ('{used}'), but they are taken to "
            f"be in one unit. {cure}."
        )
    units = [(f"labels.unit = '{keys.labels.unit}'", unit_in(keys.labels.unit or ""))]
    units += [(f"'{priced}' in {prices.source}", per) if per else (f"'{used}' in {demand.source}", unit)]
    units += [(place, unit_in(text)) for _, place, text in measures]
    yield from _disagreeing("unit", [(place, {own}, _CONVERT) for place, own in units if own])


def _other_moneys(case: Case, measures: list[tuple[str, str, str]]) -> Iterator[str]:
    keys, home = case.keys, case.keys.labels.currency or ""
    claims = {code: [(f"its own, {code}", money_in(code), "")] for code in keys.exchange_rates}
    claims[""] = [(f"labels.currency = '{home}'", money_in(home), "")]
    for name, table in {PRICES: PRICES, **{name: f"indices.{name}" for name in keys.indices}}.items():
        own, series = keys.indices.get(name, keys.prices), case.series(name)
        if not (money := money_of(own)):
            heading = _heading(series, own)
            cure = f"Set {table}.scale = 0.01" if money_in(heading) == CENTS else f"Set {table}.currency"
            claims[keys.currency_of(name)].append((f"'{heading}' in {series.source}", money_in(heading), cure))
        elif not own.currency and money != home and code_of(home) != "USD" and currencies_of(money) != {code_of(home)}:
            taken = home or "the money of all other terms"
            yield f"{table}.unit = '{own.unit}' is taken to be in {taken}. To be sure, set {table}.currency."
    for name, place, text in measures:
        claims[deal_currency(keys, name)].append((place, money_in(text), f"{_CONVERT}, or the row's currency"))
    for own_claims in claims.values():
        yield from _disagreeing("currency", [claim for claim in own_claims if claim[1]])


def _disagreeing(what: str, claims: Sequence[tuple[str, Set[str], str]]) -> Iterator[str]:
    """Each claim has a place, what it could mean, and a cure. The first is believed, and each other named once."""
    others = {(frozenset(own), cure): place for place, own, cure in reversed(claims) if own.isdisjoint(claims[0][1])}
    for (_, cure), place in others.items():
        yield f"{place} names another {what} than {claims[0][0]}, but the figures are taken as they stand. {cure}."
