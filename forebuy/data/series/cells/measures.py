"""The currency and the unit that a heading, a label or a cell names."""

import re
from functools import lru_cache

# Each unit's usual spellings, and its size in kilograms, litres or kilowatt-hours.
UNITS = {
    "kt": (r"kt|ktonnes?|(?:1,?000|000s?|thousand) ?(?:t|mt|tonnes|tons)", 1e6, "mass"),
    "short ton": (r"short tons?", 907.18474, "mass"),
    "tonne": (r"t|mt|(?-i:TO)|tonnes?|tons?|tonnen|metric tons?", 1000.0, "mass"),
    "kg": (r"kgs?|kilos?|kilograms?", 1.0, "mass"),
    "g": (r"g|grams?", 0.001, "mass"),
    "lb": (r"lbs?|pounds?", 0.45359237, "mass"),
    "cwt": (r"cwt", 45.359237, "mass"),
    "bushel": (r"bu|bushels?", 1.0, "bushel"),
    "troy oz": (r"toz|ozt|troy (?:oz|ounces?)", 0.0311034768, "mass"),
    "barrel": (r"bbls?|barrels?", 158.987294928, "volume"),
    "gallon": (r"gal|gallons?", 3.785411784, "volume"),
    "litre": (r"l|litres?|liters?", 1.0, "volume"),
    "m3": (r"m3|m³|cbm", 1000.0, "volume"),
    "GWh": (r"gwh", 1e6, "energy"),
    "MWh": (r"mwh", 1000.0, "energy"),
    "MMBtu": (r"mmbtu", 293.07107, "energy"),
    "therm": (r"therms?|(?<=/)th", 29.307107, "energy"),
    "kWh": (r"kwh", 1.0, "energy"),
}
CENTS = frozenset({"cents"})
_CENTS = re.compile(r"¢|\b(?:(?i:cents?|pence)|USc|USX|GBp|GBX)\b|(?<![^\W\d])(?i:c|cts?|usc|p) ?(?:/|per\b|$)")
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "BRL")
_OTHERS = "EUR GBP JPY CNY CHF SEK NOK DKK PLN CZK HUF INR KRW ZAR TRY RON RUB MYR THB IDR AED SAR CLP TWD"
_MONEYS: dict[str, tuple[str, ...]] = {code.lower(): (code,) for code in (*_DOLLARS, *_OTHERS.split())}
_MONEYS |= {"euro": ("EUR",), "€": ("EUR",), "£": ("GBP",), "$": _DOLLARS, "dollar": _DOLLARS, "¥": ("JPY", "CNY")}
_MONEYS |= {"us$": ("USD",), "c$": ("CAD",), "a$": ("AUD",), "r$": ("BRL",)}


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
    spellings = "|".join(f"({spelt})" for spelt, _, _ in UNITS.values())
    found = {each.lastindex or 0 for each in re.finditer(rf"{before}(?:{spellings})(?![^\W_])", text, re.IGNORECASE)}
    return list(UNITS)[found.pop() - 1] if len(found) == 1 else None
