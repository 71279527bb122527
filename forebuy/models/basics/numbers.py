"""Numbers as people read them, in messages and tables alike."""

import math
from collections.abc import Callable, Sequence


def money(amount: float) -> str:
    """To the cent, with thousands marks."""
    return f"{round(amount, 2) + 0.0:,.2f}"


def decimals(value: float, digits: int) -> int:
    """How many decimals show `digits` significant digits."""
    return max(0, digits - 1 - math.floor(math.log10(abs(value) or 1)))


def figure(value: float, digits: int = 5) -> str:
    """At least `digits` significant digits, with thousands marks and no trailing zeros."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    text = f"{value:,.{decimals(value, digits)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def rough(value: float, digits: int = 3) -> str:
    """At most `digits` significant digits: 51,200,000."""
    return figure(float(f"{value:.{digits}g}"), digits)


def rounded(value: float, limits: Sequence[float] = (), way: Callable[[float], int] = round) -> float:
    """A quantity in three digits, or as many more as keep it within 0.5% and on its side of every limit.

    One that is on a limit, or exact in four digits, only loses the solver's noise.
    """
    exact = [limit for limit in limits if math.isclose(limit, value, rel_tol=1e-6)]
    exact += [near for near in [round(value, decimals(value, 4))] if math.isclose(near, value, rel_tol=1e-7)]
    steps = (way(value * 10**places) / 10**places for places in range(decimals(value, 3), decimals(value, 12)))
    kept = (near for near in steps if all((near - limit) * (value - limit) > 0 for limit in limits))
    return exact[0] if exact else next((near for near in kept if math.isclose(near, value, rel_tol=0.005)), value)


def percent(share: float) -> str:
    """A share as a percentage to one decimal."""
    return f"{round(share * 100, 1) + 0.0:.1f}%"


def counted(count: int, noun: str, plural: str = "") -> str:
    """1 month, 2 months."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
