"""A stock floor from a service level and the demand forecast's own past errors."""

import math
from statistics import NormalDist

from forebuy.data.cases.inputs import RunInputs
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label
from forebuy.rolling.forecasting.origins import PAST_ORIGINS, ForecastSet

_LEAST_ERRORS = 6


def safety_stock(inputs: RunInputs, forecast_set: ForecastSet, origin: int) -> float:
    """The normal quantile times the root mean square error over the months that an order must cover."""
    level = inputs.terms.stock.service_level
    if level is None or inputs.case.keys.demand.chosen_forecaster == "perfect":
        return 0.0
    exposed = inputs.terms.spot.lead_time + 1
    newest = origin - exposed
    errors = [
        inputs.demand(made, made + exposed - 1).sum() - forecast_set.demand[made].values[:exposed].sum()
        for made in range(newest + 1 - PAST_ORIGINS, newest + 1)
        if made in forecast_set.demand
    ]
    if len(errors) < _LEAST_ERRORS:
        raise InputError(
            f"{inputs.case.name}: stock.service_level needs {_LEAST_ERRORS} past forecast errors, and "
            f"{month_label(origin)} has {len(errors)}. Start later, supply earlier demand or forecasts, or use "
            "stock.floor_months instead."
        )
    return NormalDist().inv_cdf(level) * math.sqrt(math.fsum(error**2 for error in errors) / len(errors))
