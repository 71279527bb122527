"""What one future costs when it departs from the plan, worked out by hand. Price and demand are 100 in the plan."""

import numpy as np
import pytest

from tests.rolling.runs.budget.test_budget import case, decision

MONTHS = 12


def extra_cost(changes, demand=None, prices=None):
    """By month, where it is not zero. `demand` and `prices` are those that differ from 100."""
    flat = case({"stock.capacity": 5000} | changes, prices=[100] * 61, curve=None)
    projection = decision(flat.changed({"demand.known_when_ordering": True}), "spot").projection()
    paths = (np.array([[(each or {}).get(at, 100.0) for at in range(MONTHS)]]) for each in (prices, demand))
    extra = projection.outcomes(*paths).cost[0] - projection.outcomes().cost[0]
    return {month: round(amount, 6) for month, amount in enumerate(extra.tolist()) if abs(amount) > 1e-6}


def test_more_demand_is_bought_at_that_months_price():
    assert extra_cost({}, demand={3: 150}, prices={3: 120}) == {3: 150 * 120 - 10_000}


@pytest.mark.parametrize("premium", [0.3, 1])
def test_what_spot_has_no_capacity_for_is_an_emergency(premium):
    limited = {"spot.capacity": 120, "spot.emergency_premium": premium}
    assert extra_cost(limited, demand={3: 150}) == {3: 20 * 100 + 30 * 100 * (1 + premium)}


def test_with_a_lead_time_the_price_is_that_of_the_month_of_ordering():
    assert extra_cost({"spot.lead_time": 2, "spot.in_transit": [100, 100]}, prices={3: 120}) == {5: 2000}


def test_with_a_lead_time_a_surprise_is_met_from_stock_and_made_good_later():
    slow = {"spot.lead_time": 2, "spot.in_transit": [100, 100], "stock.initial": 30, "stock.floor_months": 0.3}
    assert extra_cost(slow, demand={3: 120}) == {5: 2000}
    assert extra_cost(slow, demand={3: 150})[3] == 20 * 130


def test_stock_that_the_plan_never_needs_is_used_before_more_is_bought():
    assert extra_cost({"stock.initial": 1240}, demand={3: 130}) == {}
    assert sum(extra_cost({"stock.initial": 1240}, demand={3: 150}).values()) == 10 * 100


def test_less_demand_is_not_bought():
    assert extra_cost({}, demand={3: 60}) == {3: -4000}
