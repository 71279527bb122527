"""Plan under forecast error, and depart from plain cover only as far as the evidence goes. See docs/hedged.md."""

from dataclasses import replace

import numpy as np

from forebuy.models.risk.price_paths import MONTHS_BOUGHT_AHEAD
from forebuy.models.sourcing.orders import Order, planned_order
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.scenarios import PriceRisk, risk_averse_plan
from forebuy.models.sourcing.window import Plan, Window
from forebuy.rolling.engine.policy import Needs, reads
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.forecasting.past_errors import usual_demand_error
from forebuy.rolling.policies.hedged_prices import PriceView
from forebuy.rolling.policies.hedged_reason import explain

_BUFFER_ERRORS = 1.28  # keeps the floor in nine of ten months that end on it
# Price signals are weak beside the noise, so a small weight on CVaR already goes a long way.
_DIAL_POWER = 4
# Where buying early costs nothing, this makes the neutral plan wait.
_TIE_BREAK = 1e-6


@reads(Needs(past_prices=True, past_demand=True))
def hedged(situation: Situation) -> Order:
    """Start from a plan that takes no view on prices, and depart from it where the expected saving repays the risk."""
    planner, buffer = situation.planner, _BUFFER_ERRORS * usual_demand_error(situation)
    window, neutral = _neutral_plan(planner, _without_view(situation), buffer)
    view = PriceView.of(situation)
    plan = neutral
    if view and situation.risk < 1:
        largest_bet = MONTHS_BOUGHT_AHEAD * float(window.demand.mean())
        # However large the store, a view fills only so much of it, and leaves room for a slow month.
        storage = np.minimum(window.storage - buffer, neutral.stock + largest_bet).clip(min=neutral.stock)
        risk = PriceRisk(view.surprises, neutral, situation.risk**_DIAL_POWER, largest_bet)
        best = risk_averse_plan(planner, replace(window, prices=view.cost_of_waiting, storage=storage), risk)
        plan = replace(best, keeps_limits=neutral.keeps_limits) if best else neutral
    return replace(planned_order(window, plan), reason=explain(situation, view, plan, neutral))


def _without_view(situation: Situation) -> Window:
    """Prices that rise with interest are all worth the same today, so that only the terms decide when to buy."""
    window = situation.window
    months = np.arange(len(window))
    growth = (1 + situation.terms.money.interest_rate) ** months
    return replace(window, prices=growth * (situation.price - abs(situation.price) * _TIE_BREAK * months))


def _neutral_plan(planner: Planner, window: Window, buffer: float) -> tuple[Window, Plan]:
    """The window with the limits that can be kept, and its cheapest plan. The buffer never forces a breach."""
    buffered = _buffered(window, window, buffer)
    if plan := planner.cheapest(buffered):
        return buffered, plan
    least = planner.best_effort(window)
    eased = replace(
        window, floor=np.minimum(window.floor, least.stock), storage=np.maximum(window.storage, least.stock)
    )
    buffered = _buffered(eased, window, buffer)
    if plan := planner.cheapest(buffered):
        return buffered, replace(plan, keeps_limits=least.keeps_limits)
    return eased, least


def _buffered(window: Window, original: Window, buffer: float) -> Window:
    """Raise the floor, in the months that today's spot order can reach and whose floor was not eased."""
    reachable = np.arange(len(window)) >= window.terms.spot.lead_time
    kept = window.floor >= original.floor - 1e-9 * window.typical_quantity
    room = (window.storage - window.floor) / 2
    return replace(window, floor=window.floor + np.minimum(buffer, room.clip(min=0)) * (reachable & kept))
