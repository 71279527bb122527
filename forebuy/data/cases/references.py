"""The currencies and indices that a case's terms name: whether each has a table, and each rate a likely level."""

import math
from collections.abc import Iterator
from pathlib import PurePath

import numpy as np

from forebuy.data.cases.conversions import money_of
from forebuy.data.cases.keys import CaseKeys
from forebuy.data.series import MonthlySeries
from forebuy.data.series.cells.measures import CENTS, code_of, currencies_of, money_in
from forebuy.errors import InputError, suggest
from forebuy.models.basics.months import month_number
from forebuy.models.basics.numbers import figure
from forebuy.models.sourcing.offers import PRICES

# Roughly how many of each currency a US dollar has bought since 2003. The euro was below the dollar just before.
_FOR_A_DOLLAR = {"USD": 1, "EUR": 0.87, "GBP": 0.74, "CHF": 0.93, "CAD": 1.3, "AUD": 1.4, "NZD": 1.5, "SGD": 1.35}
_FOR_A_DOLLAR |= {"DKK": 6.5, "SEK": 9, "NOK": 9, "PLN": 3.7, "CZK": 22, "HUF": 290, "RON": 4, "ZAR": 13, "BRL": 4}
_FOR_A_DOLLAR |= {"MXN": 17, "CLP": 700, "CNY": 7, "HKD": 7.8, "TWD": 31, "JPY": 120, "KRW": 1200, "INR": 70}
_FOR_A_DOLLAR |= {"THB": 34, "MYR": 4, "IDR": 13_000, "AED": 3.67, "SAR": 3.75}
_SINCE = month_number(2003, 1)
# As logarithms: two currencies that are nearer have changed places, and a rate may stray so far past parity.
_APART, _STRAY = 0.12, 0.05
_FAR = math.log(4)
_NO_CROSSES = "euro buys. Give a file of rates between these two currencies, under another name."


def check_references(keys: CaseKeys) -> None:
    if PRICES in keys.indices:
        raise InputError(f"indices.{PRICES} has the name that stands for the market's own prices. Rename it.")
    for place, name in _indices_named(keys):
        if name not in keys.indices:
            hint = suggest(name, [PRICES, *keys.indices])
            raise InputError(f"{place} names '{name}', but the case has no [indices.{name}]. Add that table. {hint}")
    _check_home(keys)
    home = code_of(keys.labels.currency or "")
    for place, code in _currencies_named(keys):
        if money_in(code) == CENTS and code not in keys.exchange_rates:
            raise InputError(f"{place} is '{code}'. Name the whole currency. A series in cents says so in its unit.")
        if code not in keys.exchange_rates:
            others = f" {suggest(code, [home, *keys.exchange_rates])}" if not currencies_of(code) else ""
            raise InputError(
                f"{place} is {code}, but the home currency is {home} and the case has no [exchange_rates.{code}]. "
                f'Add that table, with file and quoted = "{code} per {home}" or "{home} per {code}".{others}'
            )
    for code, rate in keys.exchange_rates.items():
        if code == home:
            raise InputError(f"exchange_rates.{code} is for the home currency. Name the table after the foreign one.")
        if rate.shock and rate.shock.by == -1:
            raise InputError(f"exchange_rates.{code}.shock.by = -1 would make {code} worthless. Give a smaller fall.")
        if rate.pair not in ((code, home), (home, code)):
            fault = f"is '{rate.quoted}'" if rate.quoted else "is missing"
            raise InputError(
                f'exchange_rates.{code}.quoted {fault}. Write "{code} per {home}" if the file gives the {code} that '
                f'one {home} buys, or "{home} per {code}" for the reverse. A rate against a third currency cannot be '
                "used."
            )


def unused_tables(keys: CaseKeys) -> list[str]:
    """The rates and indices that no term names."""
    used = {f"exchange_rates.{code}" for _, code in _currencies_named(keys)}
    used |= {f"indices.{name}" for _, name in _indices_named(keys)}
    return [table for table in keys.further_series if table not in used]


def deal_currency(keys: CaseKeys, name: str) -> str:
    """The `code` of an offer or a commitment, which may take it from the deal that it names."""
    deals = {each.name: each for each in (*keys.offers, *keys.commitments)}
    while (deal := deals.pop(name, None)) and not deal.currency:
        name = getattr(deal, "of", None) or getattr(deal, "offer", None) or ""
    return keys.code(deal.currency if deal else None)


def _check_home(keys: CaseKeys) -> None:
    """With no home currency, there can only be one money."""
    places = [place for place, _ in _currencies_named(keys)] + [f"exchange_rates.{own}" for own in keys.exchange_rates]
    moneys = {table: currencies_of(money_of(keys.table(table))) for table in (PRICES, *keys.further_series)}
    if any(moneys.values()) and not frozenset.intersection(*filter(None, moneys.values())):
        places += [f"{table}.unit" for table, money in moneys.items() if money]
    if places and not keys.labels.currency:
        raise InputError(f'{places[0]} needs a home currency for the results. Set labels.currency, such as "EUR".')


def _indices_named(keys: CaseKeys) -> Iterator[tuple[str, str]]:
    for kind in ("offers", "commitments"):
        for each in getattr(keys, kind):
            yield from ((f"{kind} '{each.name}': index", name) for name, _ in each.index or () if name != PRICES)


def _currencies_named(keys: CaseKeys) -> Iterator[tuple[str, str]]:
    """Each key that names a foreign currency, with its code."""
    named = {f"{PRICES}.": keys.prices.currency, "spot.": keys.spot.currency}
    named |= {f"indices.{name}.": index.currency for name, index in keys.indices.items()}
    for kind in ("offers", "commitments"):
        named |= {f"{kind} '{each.name}': ": each.currency for each in getattr(keys, kind)}
    return ((f"{place}currency", code) for place, currency in named.items() if (code := keys.code(currency or "")))


def level_doubt(keys: CaseKeys, code: str, rate: MonthlySeries) -> str | None:
    """A warning about `rate`, which is home money for one `code`. One that is plainly upside down is refused."""
    table, (top, bottom) = f"exchange_rates.{code}", keys.exchange_rates[code].pair
    home = bottom if top == code else top
    if "eurofxref" in PurePath(rate.source).name and bottom != "EUR":
        raise InputError(
            f"{table}.quoted is '{top} per {bottom}', but the European Central Bank's {rate.source} gives what one "
            + (f'euro buys, so the rate is upside down. Write "{bottom} per EUR".' if top == "EUR" else _NO_CROSSES)
        )
    if (named := money_in(rate.name)) and named.isdisjoint((code, home)):
        return f"{table} reads '{rate.name}' in {rate.source}, which names another currency. Check {table}.column."
    recent = rate.values[max(0, _SINCE - rate.first) :]
    if not ({code, home} <= _FOR_A_DOLLAR.keys() and np.isfinite(recent).any()):
        return None
    seen, usual = math.log(np.nanmedian(recent)), math.log(_FOR_A_DOLLAR[home] / _FOR_A_DOLLAR[code])
    finding = (
        f"{rate.source} makes one {code} about {figure(math.exp(seen), 3)} {home}, where "
        f"{figure(math.exp(usual), 2)} is usual"
    )
    if abs(usual) > _APART and abs(seen) > _STRAY and seen * usual < 0 and abs(seen + usual) < _FAR:
        doubt = f'{table} is probably upside down: {finding}. If so, set {table}.quoted = "{bottom} per {top}".'
        if min(abs(seen), abs(usual)) > _FAR:
            raise InputError(doubt)
        return doubt
    return f"{finding}. Check {table}.column, and {table}.scale." if abs(seen - usual) > _FAR else None
