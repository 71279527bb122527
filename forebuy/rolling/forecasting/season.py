"""Find a yearly pattern and take it out, so that no slow seasonal ARIMA search is needed."""

from collections.abc import Callable

import numpy as np
from scipy import special
from statsmodels.tsa.seasonal import STL

from forebuy.models.basics.arrays import Floats
from forebuy.rolling.forecasting.fits import YEAR

_SIGNIFICANCE = 0.002
_YEARS_SMOOTHED = 11
# Near zero a logarithm turns small changes into huge ones.
_SMALLEST_VALUE_FOR_RATIOS = 0.05
_ROUNDING_NOISE = 1e-8


def has_season(values: Floats) -> bool:
    """Whether calendar months differ, around a straight line or in their changes from the month before.

    The first test suits a series that returns to its trend, and the second one that wanders.
    """
    if len(values) < 2 * YEAR:
        return False
    months = np.arange(len(values))
    around_line = values - np.polyval(np.polyfit(months, values, 1), months)
    return _months_differ(around_line) or _months_differ(np.diff(values))


def _months_differ(values: Floats) -> bool:
    """One-way analysis of variance by calendar month."""
    if values.std() < _ROUNDING_NOISE:
        return False
    month = np.arange(len(values)) % YEAR
    means = (np.bincount(month, values) / np.bincount(month))[month]
    unexplained = np.var(values - means) / np.var(values)
    return bool(special.betainc((len(values) - YEAR) / 2, (YEAR - 1) / 2, min(unexplained, 1.0)) < _SIGNIFICANCE)


def remove_season(values: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
    """The series without its yearly pattern, and a function that puts the last year's back into a forecast of that.

    The split is by STL (Cleveland and others, 1990). The pattern is a ratio where the series stays well above zero.
    """
    as_ratio = bool(values.min() > _SMALLEST_VALUE_FOR_RATIOS)
    split = STL(np.log(values) if as_ratio else values, period=YEAR, seasonal=_YEARS_SMOOTHED, seasonal_deg=0).fit()
    pattern = np.exp(split.seasonal) if as_ratio else np.asarray(split.seasonal)
    remove, restore = (np.divide, np.multiply) if as_ratio else (np.subtract, np.add)
    return remove(values, pattern), lambda forecast: restore(forecast, np.resize(pattern[-YEAR:], len(forecast)))
