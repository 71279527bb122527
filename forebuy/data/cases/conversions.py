"""From the unit that a file is in to that of the labels."""

import re
from functools import cache
from typing import Any

from forebuy.data.cases.keys import CaseKeys, FileKeys
from forebuy.data.series.cells.measures import CENTS, UNITS, code_of, currencies_of, money_in
from forebuy.errors import InputError

# Trades read these differently: an ounce may be troy, a ton short or long, and M a thousand or a million.
_AMBIGUOUS = re.compile(r"(?i:oz|ounces?|tons?|st|lt|[^_]+(?:bbl|barrel)s?|mbtu)|Mt")
_DIMENSIONS = ("[mass]", "[volume]", "[energy]", "[length]", "[area]")
_COUNTED = re.compile(r"([1-9]\d*(?:,000)*)?\s*(.*)")


def to_label_unit(keys: CaseKeys, table: str, file: FileKeys | None = None) -> float:
    """What the values of a table such as "prices" are multiplied by, or those of its `file` of quotes or forecasts."""
    own = keys.table(table)
    unit, label = getattr(own, "unit", None), keys.labels.unit
    if unit is None:
        return 1.0
    place, is_price = f"{table}.unit = '{unit}'", table != "demand"
    money, quantity = _price_parts(unit) if is_price else ("", unit)
    factor = _in_whole_money(place, money, table, getattr(own, "currency", None) or keys.labels.currency or "")
    if quantity and label is None:
        raise InputError(f"{place} needs a unit to be converted to. Set labels.unit, which the terms are in too.")
    if not (quantity and label):
        return factor
    size = size_in(quantity, label)
    if size is None and (own.is_steady or (file or own).scale in (None, 1, -1)):
        where = f"{table}.scale" if file is None else "the scale of its curve and of its forecasts"
        counted, per = (quantity, label) if is_price else (label, quantity)
        raise InputError(
            f"{place} cannot be converted to labels.unit = '{label}'. If that takes a density or a heat content, set "
            f"{where} to the number of {counted} in one {per}. Otherwise use units such as kg, t, short ton, lb, "
            "troy oz, bbl, gal, m3, MWh, therm or MMBtu, or remove unit to take the figures as they stand."
        )
    return factor / (size or 1) if is_price else size or 1


def money_of(keys: FileKeys) -> str:
    """The money that the unit of the prices or of an index names, if any."""
    return _price_parts(getattr(keys, "unit", None) or "")[0]


def _price_parts(unit: str) -> tuple[str, str]:
    """The money and the quantity in "USc/lb", "EUR per 100 kg", "kg" or "cents"."""
    *money, last = (part.strip() for part in re.split(r"/|\bper\b", unit, maxsplit=1))
    return (money[0], last) if money else (last, "") if money_in(last) else ("", last)


def _in_whole_money(place: str, money: str, table: str, currency: str) -> float:
    """A hundredth for cents. The money that a unit names must be the currency that its table is in."""
    if not money or code_of(money) == code_of(currency):
        return 1.0
    meant, own = currencies_of(money), currencies_of(currency)
    if (currency and (meant.isdisjoint(own or {code_of(currency)}) or money_in(currency) == CENTS)) or not meant:
        code = f'"{min(meant)}"' if len(meant) == 1 else 'to its code, such as "USD"'
        raise InputError(
            f"{place} is in other money than {currency or 'whole units or cents'}. Set {table}.currency "
            f"{'= ' if len(meant) == 1 else ''}{code}, or leave the money out of the unit."
        )
    return 0.01 if money_in(money) == CENTS else 1.0


@cache
def size_in(unit: str, label: str) -> float | None:
    """How many of `label` make one `unit`. None if either is unknown, or if they measure different things."""
    if unit.casefold() == label.casefold():
        return 1.0
    (count, name), (label_count, label_name) = _parsed(unit), _parsed(label)
    if name == label_name:
        return count / label_count
    if _AMBIGUOUS.fullmatch(name) or _AMBIGUOUS.fullmatch(label_name):
        return None
    try:
        one = _registry().Quantity(1, _registry().Unit(name))
        return count / label_count * one.m_as(label_name) if any(map(one.check, _DIMENSIONS)) else None
    except Exception:  # pint's parser raises many kinds
        return None


def _parsed(unit: str) -> tuple[int, str]:
    """The number and pint's name in "100 kg". To pint alone, MT is a megatesla, and a bbl has 31.5 gallons."""
    count, name = _COUNTED.findall(unit.strip())[0]
    known = (own for spelt, own in UNITS.values() if re.fullmatch(spelt, name, re.IGNORECASE))
    plain = name if _AMBIGUOUS.fullmatch(name) else next(known, name.replace(" ", "_"))
    return int(count.replace(",", "") or 1), plain


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
