"""How far forecasts have usually missed, and the stock that a service level needs against that."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np

from forebuy.data.cases.inputs import RunInputs
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import month_label
from forebuy.rolling.forecasting.origins import PAST_ORIGINS, ForecastSet, SeriesView

_LEAST_ERRORS = 6
_CHANGES_KEPT = 24


def safety_stock(inputs: RunInputs, forecast_set: ForecastSet, origin: int) -> float:
    """The normal quantile times the root mean square error over the months that an order must cover."""
    level = inputs.terms.stock.service_level
    if level is None or (view := SeriesView(inputs, "demand")).forecaster == "perfect":
        return 0.0
    span = inputs.terms.spot.lead_time + 1
    made = view.past_forecasts(forecast_set.demand, origin, range(origin - span + 1 - PAST_ORIGINS, origin - span + 1))
    errors = _errors(view.known(origin).values, {at - view.series.first: made[at] for at in made}, span)
    if len(errors) < _LEAST_ERRORS:
        raise InputError(
            f"{inputs.case.name}: stock.service_level needs {_LEAST_ERRORS} past forecast errors, and "
            f"{month_label(origin)} has {len(errors)}. Start later, supply earlier demand or forecasts, or use "
            "stock.floor_months instead."
        )
    return NormalDist().inv_cdf(level) * _root_mean_square(errors)


def usual_price_error(history: Floats, past: Sequence[Floats], delay: int) -> float:
    """The usual error in forecasting the first unknown price. `past` are the forecasts of the months just before."""
    forecasts = {at: forecast[1 - delay :] for at, forecast in enumerate(past, len(history) - len(past))}
    return _usual_error(_errors(history, forecasts, 1), history, 1)


def usual_demand_error(history: Floats, past: Sequence[Floats], lead_time: int, is_known: bool) -> float:
    """The usual error in forecasting all demand from now to the month of arrival. This month's may be known."""
    forecasts = dict(enumerate(past, len(history) - is_known - len(past)))
    return _usual_error(_errors(history, forecasts, lead_time + 1), history, lead_time + 1 - is_known)


def errors_by_month(actual: Floats, forecasts: Mapping[int, Floats], months: int) -> Floats:
    """A row for each forecast, whose key is the place in `actual` where it starts. NaN has not come due."""
    errors = np.full((len(forecasts), months), np.nan)
    for row, (at, forecast) in zip(errors, forecasts.items(), strict=True):
        if at >= 0 and (due := min(months, len(forecast), len(actual) - at)) > 0:
            row[:due] = actual[at : at + due] - forecast[:due]
    return errors


def _errors(actual: Floats, forecasts: Mapping[int, Floats], span: int) -> Floats:
    """The error of each forecast's first `span` months together."""
    errors = errors_by_month(actual, forecasts, span).sum(axis=1)
    return errors[np.isfinite(errors)]


def _usual_error(errors: Floats, history: Floats, months: int) -> float:
    """Until there are enough errors, those of a forecast of no change stand in."""
    enough = len(errors) >= _LEAST_ERRORS
    return _root_mean_square(errors if enough else np.diff(history)[-_CHANGES_KEPT:] * math.sqrt(months))


def _root_mean_square(errors: Floats) -> float:
    return math.sqrt(math.fsum(errors**2) / len(errors)) if len(errors) else 0.0
