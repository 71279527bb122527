"""The model with no opinion on prices: it takes the curve as its forecast, and keeps a buffer for demand errors."""

from dataclasses import replace

import numpy as np

from forebuy.models.basics.records import copy_with
from forebuy.models.sourcing.orders import Order, Plan
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.policy import Needs, reads
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.forecasting.past_errors import usual_demand_error

_BUFFER_ERRORS = 1.28  # keeps the floor in nine of ten months that end on it
_SHARES = (0.5, 0.25, 0.0)
TIE_BREAK = 1e-6  # of the price, for each month: where signing early costs nothing, the plan waits


@reads(Needs(prices=False, past_demand=True))
def neutral(situation: Situation) -> Order:
    """Only the terms and the curve decide."""
    return buffered_plan(situation, on_curve(situation))[1].order()


def on_curve(situation: Situation) -> Window:
    window = situation.window_for(situation.curve, situation.demand_forecast)
    return replace(window, tie_break=TIE_BREAK * (abs(situation.price) or 1.0))


def demand_error(situation: Situation) -> float:
    history, past = situation.demand_history, situation.past_demand_forecasts
    return usual_demand_error(history, past, situation.terms.spot.lead_time, situation.demand_is_known)


def stock_buffer(situation: Situation) -> float:
    return _BUFFER_ERRORS * demand_error(situation)


def buffered_plan(situation: Situation, window: Window) -> tuple[Window, Plan]:
    """The window with the limits that can be kept, and its cheapest plan. The buffer never forces a breach."""
    planner, buffer = situation.planner, stock_buffer(situation)
    buffered = planner.usable(_buffered(window, window, buffer))
    window = copy_with(window, usable_fixed=buffered.usable_fixed, usable_goods=buffered.usable_goods)
    if plan := planner.cheapest(buffered):
        # Under shared limits, a smaller buffer may fit where the whole does not.
        smaller = (_buffered(window, window, buffer * share) for share in _SHARES if buffer and situation.item)
        return buffered, plan.or_else(*(plan.problems[0]._replace(window=each) for each in smaller))
    least = planner.best_effort(window)
    fixed = window
    for name, starts_after, quantity in least.signings(0):
        fixed = fixed.having_signed(window.deals[name], 0, starts_after, quantity)
    eased = replace(
        window,
        floor=np.minimum(window.floor, least.stock),
        storage=np.maximum(window.storage, least.stock),
        least_fixed=np.minimum(window.least_fixed, fixed.hedged()),
        most_fixed=np.maximum(window.most_fixed, fixed.hedged()),
    )
    buffered = _buffered(eased, window, buffer)
    if plan := planner.cheapest(buffered):
        return buffered, replace(plan, keeps_limits=least.keeps_limits).or_else(*least.problems)
    return eased, least


def _buffered(window: Window, original: Window, buffer: float) -> Window:
    """Raise the floor, in the months that today's spot order can reach and whose floor was not eased."""
    reachable = np.arange(len(window)) >= window.terms.spot.lead_time
    kept = window.floor >= original.floor - 1e-9 * window.typical_quantity
    room = (window.storage - window.floor) / 2
    return replace(window, floor=window.floor + np.minimum(buffer, room.clip(min=0)) * (reachable & kept))
