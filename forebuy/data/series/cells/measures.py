"""The currency and the unit that a heading, a label or a cell names."""

import re
from functools import lru_cache

# Each unit's usual spellings, and its name in pint.
UNITS = {
    "kt": (r"kt|ktonnes?|(?:1,?000|000s?|thousand) ?(?:t|mt|tonnes|tons)", "kilotonne"),
    "short ton": (r"short tons?", "short_ton"),
    "tonne": (r"t|mt|(?-i:TO)|tonnes?|tons?|tonnen|metric tons?", "tonne"),
    "kg": (r"kgs?|kilos?|kilograms?", "kg"),
    "g": (r"g|grams?", "gram"),
    "lb": (r"lbs?|pounds?", "pound"),
    "cwt": (r"cwt", "hundredweight"),
    "bushel": (r"bu|bushels?", "bushel"),
    "troy oz": (r"toz|ozt|troy (?:oz|ounces?)", "troy_ounce"),
    "barrel": (r"bbls?|barrels?", "oil_barrel"),
    "gallon": (r"gal|gallons?", "gallon"),
    "litre": (r"l|litres?|liters?", "liter"),
    "m3": (r"m3|m³|cbm", "m**3"),
    "GWh": (r"gwh", "GWh"),
    "MWh": (r"mwh", "MWh"),
    "kWh": (r"kwh", "kWh"),
    "therm": (r"therms?|thm|(?<=/)th", "therm"),
    "MMBtu": (r"mmbtu|dth", "megaBtu"),
}
CENTS = frozenset({"cents"})
_CENTS = re.compile(r"¢|\b(?:(?i:cents?|pence)|US[cX]|EUR?c|GB[pX])\b|(?<![^\W\d])(?i:c|cts?|usc|p) ?(?:/|per\b|$)")
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "BRL")
_OTHERS = "EUR GBP JPY CNY CHF SEK NOK DKK PLN CZK HUF INR KRW ZAR TRY RON RUB MYR THB IDR AED SAR CLP TWD"
_MONEYS: dict[str, tuple[str, ...]] = {code.lower(): (code,) for code in (*_DOLLARS, *_OTHERS.split())}
_MONEYS |= {"euro": ("EUR",), "€": ("EUR",), "£": ("GBP",), "$": _DOLLARS, "dollar": _DOLLARS, "¥": ("JPY", "CNY")}
_MONEYS |= {"us$": ("USD",), "c$": ("CAD",), "a$": ("AUD",), "r$": ("BRL",)}
_SIGNS = _MONEYS | {"usc": ("USD",), "usx": ("USD",), "uscent": ("USD",), "us¢": ("USD",)}
_SIGNS |= dict.fromkeys(("p", "pence", "gbx"), ("GBP",)) | dict.fromkeys(("eurc", "euc", "€c", "€ct"), ("EUR",))
_SIGNS |= dict.fromkeys(("c", "ct", "cent", "¢"), (*_DOLLARS, "EUR", "ZAR"))


def currencies_of(money: str) -> frozenset[str]:
    """The currencies that a code or sign alone could stand for, in whole units or in cents."""
    return frozenset(_SIGNS.get(money.lower().replace(" ", "").removesuffix("s"), ()))


def code_of(currency: str) -> str:
    """One spelling for eur, EUR and €. Pence stay GBp, and $ names no one currency."""
    if money_in(currency) == CENTS:
        return currency
    return min(codes) if len(codes := currencies_of(currency)) == 1 else currency.upper()


@lru_cache
def money_in(text: str) -> frozenset[str]:
    """The currencies that a text could mean: several for $, and none if it names none."""
    if _CENTS.search(text):
        return CENTS
    signs = re.findall(r"(?:\b(?:us|[car]))?\$|[€£¥]|[a-z]+", text.lower())
    return frozenset(code for sign in signs for code in _MONEYS.get(sign.removesuffix("s"), ()))


@lru_cache
def unit_in(text: str, *, of_price: bool = False) -> str | None:
    """The one unit that a text names. That of a price follows "/", "per" or a currency."""
    before = r"(?:/|(?<![^\W_])(?:per|pro|usd|eur|gbp)[\s_])\s*" if of_price else r"(?<![^\W_])"
    spellings = "|".join(f"({spelt})" for spelt, _ in UNITS.values())
    found = {each.lastindex or 0 for each in re.finditer(rf"{before}(?:{spellings})(?![^\W_])", text, re.IGNORECASE)}
    return list(UNITS)[found.pop() - 1] if len(found) == 1 else None
