"""The study's forecasts and bootstrapped demand. As in the paper, parameters are fitted once, before it starts."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebuy.models.basics.arrays import Floats
from forebuy.rolling.forecasting.precision import default_precision

SEASON = 12
_PRICE_LAGS = 3
_ERRORS_KEPT = 48


@dataclass(frozen=True)
class Forecasts:
    """A series' `actual` values in the study, and their forecasts. Demand has a row for each replication.

    `means` ends in two axes: the month of the study, and how far ahead. `sds` goes with it.
    """

    actual: Floats
    means: Floats
    sds: Floats


def bootstrap_demand(demand: Floats, months: int, replications: int, seed: int) -> Floats:
    """Other ways that the last `months` could have gone: their own trend and season, with their noise redrawn."""
    from statsmodels.tsa.seasonal import seasonal_decompose

    scales = bool((demand > 0).all())
    # A centred average needs months on both sides, so the last year is repeated at its own rate of growth.
    last, before = demand[-SEASON:], demand[-2 * SEASON : -SEASON]
    padded = np.append(demand, last * last.mean() / before.mean() if scales else last + last.mean() - before.mean())
    parts = seasonal_decompose(padded, "multiplicative" if scales else "additive", period=SEASON)
    study = slice(len(demand) - months, len(demand))
    noise = np.random.default_rng(seed).choice(parts.resid[study], size=(replications, months))
    if scales:
        return (parts.trend * parts.seasonal)[study] * noise
    return np.maximum((parts.trend + parts.seasonal)[study] + noise, 0)


def demand_forecasts(history: Floats, paths: Floats, reach: int) -> Forecasts:
    """Additive Holt-Winters along each path, for the month in hand and `reach` more.

    `sds` is the root mean square of the latest one-month errors.
    """
    from statsmodels.tsa.holtwinters import ExponentialSmoothing

    unit = history.mean()
    with warnings.catch_warnings(), default_precision():
        warnings.simplefilter("ignore")  # a search that stops early still returns usable smoothing weights
        fit = ExponentialSmoothing(history / unit, trend="add", seasonal="add", seasonal_periods=SEASON).fit()
    alpha, beta, gamma = (fit.params[f"smoothing_{part}"] for part in ("level", "trend", "seasonal"))
    count, months = paths.shape
    level, trend = np.full(count, fit.level[-1] * unit), np.full(count, fit.trend[-1] * unit)
    season = np.tile(fit.season[-SEASON:] * unit, (count, 1))
    ahead = np.arange(reach + 1)
    means, errors = np.empty((count, months, reach + 1)), np.empty((count, months))
    for month in range(months):
        means[:, month] = level[:, None] + trend[:, None] * (ahead + 1) + season[:, (month + ahead) % SEASON]
        error = errors[:, month] = paths[:, month] - means[:, month, 0]
        level, trend = level + trend + alpha * error, trend + alpha * beta * error
        season[:, month % SEASON] += gamma * error
    earlier = np.tile(fit.resid[-_ERRORS_KEPT:] * unit, (count, 1))
    squares = sliding_window_view(np.hstack([earlier, errors[:, :-1]]) ** 2, earlier.shape[1], axis=1)
    return Forecasts(paths, np.maximum(means, 0), np.maximum(np.sqrt(squares.mean(axis=-1)), 1e-9 * unit))


def price_forecasts(history: Floats, prices: Floats, reach: int) -> Forecasts:
    """ARIMA(3,0,0) for the `reach` months after each month of `prices`, with the sd of each forecast's error."""
    from statsmodels.regression.linear_model import burg
    from statsmodels.tsa.arima_process import arma2ma

    centre = history.mean()
    # Burg's method always gives a stationary model, and needs no search that could fail.
    with np.errstate(all="ignore"):
        weights, variance = burg(history / centre, _PRICE_LAGS)
    if not (np.isfinite(weights).all() and variance > 1e-18):
        weights, variance = np.eye(_PRICE_LAGS)[0], 1e-18  # a price that never moved is expected to stay where it is
    known = np.concatenate([history[1 - _PRICE_LAGS :], prices]) - centre
    path = sliding_window_view(known, _PRICE_LAGS)
    for _ in range(reach):
        path = np.column_stack([path, path[:, -_PRICE_LAGS:] @ weights[::-1]])
    responses = arma2ma(np.append(1, -weights), np.ones(1), reach)
    return Forecasts(prices, centre + path[:, _PRICE_LAGS:], centre * np.sqrt(variance * (responses**2).cumsum()))
