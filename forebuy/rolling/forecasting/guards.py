"""What happens on either side of a fit: units come off and go back on, and unusable forecasts are caught."""

import math
from typing import Any

import numpy as np

from forebuy.data.series import MonthlySeries
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.numbers import counted, figure
from forebuy.rolling.forecasting.fits import YEAR, Fit, FitTask
from forebuy.rolling.forecasting.jobs import Forecast, Forecaster, ForecastJob

_FEWEST_MONTHS = 12
# Fits run this far ahead whatever the horizon, so that one cache entry serves every lookahead.
_STEPS_PER_FIT = 120
# A binary grid: on a decimal one, real data would often sit exactly between two points.
_GRID = 2.0**-30
_FADED = 1e-6  # of the history's largest month


def fit_task(job: ForecastJob, history: Floats) -> FitTask | None:
    """The fit that the job needs on `history`, if any. Dollars and cents give the same task, bit for bit."""
    if callable(job.forecaster) or job.forecaster in ("naive", "seasonal-naive"):
        return None
    if len(history) < _FEWEST_MONTHS or not history.any() or np.ptp(values := _without_unit(history)) == 0:
        return None
    steps = _STEPS_PER_FIT * math.ceil(job.horizon / _STEPS_PER_FIT)
    return FitTask(job.forecaster, values, steps, is_weekly=job.is_weekly)


def _without_unit(history: Floats) -> Floats:
    return np.round(history / np.abs(history).max() / _GRID) * _GRID + 0.0


def finish(job: ForecastJob, fit: Fit | None) -> Forecast:
    """The job's forecast, given the fit of its task."""
    if callable(job.forecaster):
        return _users_own(job, job.forecaster)
    return _within_bounds(job, _unfitted(job) if fit is None else _with_unit(job, fit))


def _naive(job: ForecastJob, fallback: str | None = None) -> Forecast:
    return Forecast(np.full(job.horizon, job.history[-1]), "naive", fallback)


def _unfitted(job: ForecastJob) -> Forecast:
    months = len(job.history)
    if job.forecaster == "naive":
        return _naive(job)
    if months < _FEWEST_MONTHS:
        return _naive(job, f"{job.forecaster} needs {_FEWEST_MONTHS} months of history and has {months}")
    if job.forecaster == "seasonal-naive":
        return Forecast(np.resize(job.history[-YEAR:], job.horizon), "seasonal naive")
    return _naive(job, "the history is constant")


def _with_unit(job: ForecastJob, fit: Fit) -> Forecast:
    if not len(fit.values):
        return _naive(job, f"{job.forecaster} {fit.model}")
    change = fit.values[: job.horizon] - _without_unit(job.history)[-1]
    # Measured from the last value and cleared of rounding, a forecast of no change is that value exactly.
    change[np.abs(change) < _GRID] = 0.0
    return Forecast(job.history[-1] + np.abs(job.history).max() * change, fit.model)


def _within_bounds(job: ForecastJob, forecast: Forecast) -> Forecast:
    """Keep a forecast within the history's range widened by that range each way, and on the right side of zero."""
    least, most = job.history.min(), job.history.max()
    low, high = least - (most - least), most + (most - least)
    if job.series == "demand":
        low, high = max(low, 0.0), max(high, 0.0)
    elif least >= 0:
        low = max(low, least / 2)
    values = np.clip(forecast.values, low, high)
    clipped = int(np.sum(np.abs(values - forecast.values) > 100 * _GRID * np.abs(job.history).max()))
    if job.series == "demand":  # what has faded this far would call for a whole lot
        values[values < _FADED * most] = 0.0
    return _corrected(forecast, values, clipped, f"clipped to between {figure(low)} and {figure(high)}")


def _corrected(forecast: Forecast, values: Floats, months: int, how: str) -> Forecast:
    """The forecast with other values, and a note if any `months` were changed by enough to tell."""
    notes = [forecast.fallback, f"{counted(months, 'month')} {how}" if months else None]
    return Forecast(frozen(values), forecast.model, "; ".join(filter(None, notes)) or forecast.fallback)


def _users_own(job: ForecastJob, function: Forecaster) -> Forecast:
    """Call the user's function on a copy of the history. Its values stand, except for negative demand."""
    name = getattr(function, "__name__", type(function).__name__)
    history: Any = job.history.copy()
    if job.last_month is not None:
        history = MonthlySeries.of(history, job.last_month + 1 - len(history), job.series).to_pandas()
    answer: Any = function(history, job.horizon)
    forecast = answer if isinstance(answer, Forecast) else Forecast(answer, name)
    given = _checked_values(forecast.values, job, name)
    values = np.maximum(given, 0.0) if job.series == "demand" else given
    return _corrected(forecast, values, int(np.sum(values != given)), "of negative demand raised to 0")


def _checked_values(answer: Any, job: ForecastJob, name: str) -> Floats:
    try:
        values = frozen(answer)
    except (TypeError, ValueError):
        values = frozen(np.nan)
    if values.ndim == 0:
        fault = f"a {type(answer).__name__}" if answer is not None else "None"
    elif values.ndim > 1:
        fault = f"an array of shape {values.shape}"
    elif len(values) != job.horizon:
        fault = counted(len(values), "value")
    elif not np.isfinite(values).all():
        first = int(np.argmin(np.isfinite(values)))
        fault = f"{values[first]} as value {first + 1}"
    else:
        return values
    raise InputError(
        f"The forecaster {name} returned {fault} for {job.label}. "
        f"It must return a sequence of {counted(job.horizon, 'finite number')}, one for each month."
    )
