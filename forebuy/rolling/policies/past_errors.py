"""How far a policy's forecasts have usually missed."""

import math

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.rolling.engine.situation import Situation

_LEAST_ERRORS = 6
_CHANGES_KEPT = 24


def usual_price_error(situation: Situation) -> float:
    """The usual error in forecasting next month's price."""
    history = situation.price_history
    made = zip(situation.past_price_forecasts[::-1], history[::-1], strict=False)
    return _usual_error([actual - forecast[1] for forecast, actual in made if len(forecast) > 1], history, 1)


def usual_demand_error(situation: Situation) -> float:
    """The usual error in forecasting all demand from now to the month of arrival."""
    history, span = situation.demand_history, situation.terms.spot.lead_time + 1
    now = len(history) - situation.demand_is_known
    errors = [
        history[now - age : now - age + span].sum() - forecast[:span].sum()
        for age, forecast in enumerate(situation.past_demand_forecasts[::-1], 1)
        if 0 <= now - age <= len(history) - span and len(forecast) >= span
    ]
    return _usual_error(errors, history, span - situation.demand_is_known)


def _usual_error(errors: list[float], history: Floats, months: int) -> float:
    """The root mean square of `errors`. Until there are enough, that of a forecast of no change stands in."""
    sample = np.array(errors) if len(errors) >= _LEAST_ERRORS else np.diff(history)[-_CHANGES_KEPT:] * math.sqrt(months)
    return math.sqrt(np.mean(sample**2)) if len(sample) else 0.0
