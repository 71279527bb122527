"""Plan under forecast error, and depart from plain cover only as far as the evidence goes. See docs/hedged.md."""

from dataclasses import replace

import numpy as np

from forebuy.models.risk.price_paths import MONTHS_BOUGHT_AHEAD
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.scenarios import PriceRisk, risk_averse_plan
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.policy import Needs, reads
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.policies.hedged_prices import PriceView
from forebuy.rolling.policies.hedged_reason import explain
from forebuy.rolling.policies.neutral import TIE_BREAK, buffered_plan, on_curve, stock_buffer

# Price signals are weak beside the noise, so a small weight on CVaR already goes a long way.
_DIAL_POWER = 4


@reads(Needs(past_prices=True, past_demand=True))
def hedged(situation: Situation) -> Order:
    """Start from a plan that takes no view on prices, and depart from it where the expected saving repays the risk."""
    planner, buffer = situation.planner, stock_buffer(situation)
    window, neutral = buffered_plan(situation, _without_view(situation))
    view = PriceView.of(situation)
    plan = neutral
    if view and situation.risk < 1:
        largest_bet = MONTHS_BOUGHT_AHEAD * float(window.demand.mean())
        # However large the store, a view fills only so much of it, and leaves room for a slow month.
        storage = np.minimum(window.storage - buffer, neutral.stock + largest_bet).clip(min=neutral.stock)
        risk = PriceRisk(view.surprises, neutral, situation.risk**_DIAL_POWER, largest_bet)
        best = risk_averse_plan(planner, replace(window, prices=view.cost_of_waiting, storage=storage), risk)
        plan = replace(best, keeps_limits=neutral.keeps_limits).or_else(*neutral.problems) if best else neutral
    return replace(plan.order(), reason=explain(situation, view, plan, neutral))


def _without_view(situation: Situation) -> Window:
    """With no curve, prices rise with interest. All are then worth the same today, and only the terms decide.

    Not with offers: those are priced off a flat curve, so a rise would be a view in favour of fixing.
    """
    if situation.has_curve or situation.terms.offers:
        return on_curve(situation)
    window, price = situation.window, situation.curve[0]
    months = np.arange(len(window))
    growth = (1 + situation.terms.money.interest_rate) ** months
    return replace(window, prices=growth * (price - abs(price) * TIE_BREAK * months))
