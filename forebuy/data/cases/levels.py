"""Whether an exchange rate is about where that currency is known to stand."""

import math
from pathlib import PurePath

import numpy as np

from forebuy.data.cases.keys import CaseKeys
from forebuy.data.series import MonthlySeries
from forebuy.data.series.cells.measures import money_in
from forebuy.errors import InputError
from forebuy.models.basics.months import month_number
from forebuy.models.basics.numbers import figure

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
