"""Golabi's and GOGA's forward buying as backtest policies. They buy spot only."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.numbers import counted
from forebuy.models.basics.tiers import Schedule
from forebuy.models.forward_buying.rules import Knowledge, capped_forecast, decide
from forebuy.models.risk.uncertain import Normal
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.terms import SPOT
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.policy import Needs, reads
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.forecasting.past_errors import usual_price_error
from forebuy.rolling.policies.neutral import demand_error
from forebuy.rolling.policies.rules import accepted_size, spot_order_size, supplies, top_up, unspent

_NEARLY_CERTAIN = 1e-12


@reads(Needs(past_prices=True))
def golabi(situation: Situation) -> Order:
    """Buy for as many months ahead as today's price is below Golabi's threshold for."""
    return _order("golabi", situation)


@reads(Needs(past_prices=True, past_demand=True))
def goga(situation: Situation) -> Order:
    """Golabi's months ahead, and Gavirneni's safety stock with the emergency price in place of a selling price."""
    return _order("goga", situation)


def _order(method: Literal["golabi", "goga"], situation: Situation) -> Order:
    window, spot = situation.window, situation.terms.spot
    needed = top_up(window)
    if spot.lead_time >= len(window):
        return needed
    known = _knowledge(situation)
    decision = decide(method, known)
    least = max(needed.spot, _early_need(known, window.spot_capacity[0]))
    wanted = max(least, float(decision.order[0]))
    # Stock that is not needed is not worth rounding up to the supplier's minimum.
    quantity = spot_order_size(window, least)
    if wanted >= spot.minimum_order:
        quantity = max(quantity, accepted_size(window, window.deals[SPOT], wanted, known.largest_order))
    ahead = int(decision.months_ahead[0]) if quantity > least else 0
    reason = f"Today's price meets the threshold for buying {counted(ahead, 'month')} ahead." if ahead else ""
    return replace(needed, spot=quantity, reason=reason)


def _early_need(known: Knowledge, capacity: float) -> float:
    """What must be bought now because later orders, even at full capacity, would miss the floor."""
    if math.isinf(capacity):
        return 0.0
    lacking = known.forecasts[0].cumsum() - known.stock[0] - capacity * np.arange(known.forecasts.shape[1])
    return min(float(lacking.max()), known.largest_order)


def _knowledge(situation: Situation) -> Knowledge:
    """The decision as seen from the month in which today's order arrives."""
    window, terms = situation.window, situation.terms
    price = float(window.spot_prices[0])
    lead_time, growth = terms.spot.lead_time, 1 + terms.money.interest_rate
    stock, outflow = _arrival(window)
    needs = np.maximum.accumulate(np.maximum(outflow + window.floor[lead_time:], 0))
    schedule = Schedule(terms.spot.tiers, terms.spot.tier_rule)
    later = window.spot_prices[1:]
    price_error = usual_price_error(situation.price_history, situation.past_price_forecasts, window.delay)
    price_sd = max(price_error, _NEARLY_CERTAIN * (abs(price) or 1))
    price_sds = price_sd * np.sqrt(np.arange(1, len(window)))
    demand_sd = max(demand_error(situation), _NEARLY_CERTAIN * window.typical_quantity)
    # A leftover saves a purchase next month, unless the period ends first.
    leftover_value = 0.0 if situation.months_left <= lead_time + 1 else np.append(later, price)[0] / growth
    storage_room = float((window.storage[lead_time:] + outflow - stock).min())
    return Knowledge(
        price=np.array([price]),
        expected_price=np.array([leftover_value]),
        selling_price=window.emergency_prices[:1],
        holding_cost=np.array([terms.stock.holding_cost / growth**lead_time]),
        stock=np.array([stock]),
        forecasts=np.diff(needs, prepend=0)[None, :],
        usual_order=window.demand[lead_time : lead_time + 1],
        demand=Normal(outflow[0], demand_sd),
        capped_price=lambda caps: capped_forecast(later, price_sds, caps) / growth,
        schedule=schedule,
        least_level=float(needs[0]),
        largest_order=max(0.0, min(storage_room, window.spot_capacity[0], _affordable(window, schedule))),
    )


def _arrival(window: Window) -> tuple[float, Floats]:
    """The stock that today's order will join, and the running total of demand less other receipts from then on."""
    lead_time, (promised, _, cheap) = window.terms.spot.lead_time, supplies(window)
    due = promised + np.minimum(cheap, window.demand)
    stock = window.position.stock
    for change in (due - window.demand)[:lead_time]:
        stock = max(0.0, stock + change)
    return stock + due[lead_time], (window.demand - due)[lead_time:].cumsum() + due[lead_time]


def _affordable(window: Window, schedule: Schedule) -> float:
    """An order that fits, at any tier, what is left of the budget of the year in which it is paid."""
    price = float(window.spot_prices[0])
    if window.terms.budget is None or price <= 0:
        return math.inf
    left = unspent(window)[0][window.budget_year_of(window.first_month + window.terms.spot.pay_after)]
    return float(left / (price * (1 - schedule.rates.min())))
