"""Numbers as people read them, in messages and tables alike."""

import math


def money(amount: float) -> str:
    """To the cent, with thousands marks."""
    return f"{round(amount, 2) + 0.0:,.2f}"


def figure(value: float, digits: int = 5) -> str:
    """At least `digits` significant digits, with thousands marks and no trailing zeros."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    """A share as a percentage to one decimal."""
    return f"{round(share * 100, 1) + 0.0:.1f}%"


def counted(count: int, noun: str, plural: str = "") -> str:
    """1 month, 2 months."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
