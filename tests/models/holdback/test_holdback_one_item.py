import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from forebuy import InputError, holdback

PRICES = {"price": 10, "spot": 12, "salvage": 7}
MARTIN = {"mean": 140, "sd": 20, **PRICES}
BUDGET = {"budget": 1500, "penalty": 15}
SIGMA = math.sqrt(math.log(1.25))
DEMANDS = {
    "normal": ({"mean": 140, "sd": 120}, stats.norm(140, 120)),
    "gamma": ({"mean": 140, "sd": 70}, stats.gamma(4, scale=35)),
    "lognormal": ({"mean": 140, "sd": 70}, stats.lognorm(SIGMA, scale=140 / math.sqrt(1.25))),
    "uniform": ({"low": 60, "high": 220}, stats.uniform(60, 160)),
    "poisson": ({"mean": 140}, stats.poisson(140)),
}


def years_cost(order, demand, budget):
    """Martin's three cases, for given demands."""
    lacking = np.maximum(demand - order, 0)
    bought = np.minimum(lacking, (budget - 10 * order) / 12)
    return 10 * order - 7 * np.maximum(order - np.maximum(demand, 0), 0) + 12 * bought + 15 * (lacking - bought)


def test_martins_case_without_a_budget():
    result = holdback(**MARTIN)
    assert (result.order, result.expected_cost) == approx((134.933, 1438.634), abs=5e-4)
    assert (result.holdback, result.stockout_chance, result.spot_chance) == (None, 0, approx(0.6))


def test_martins_case_with_a_budget():
    result = holdback(**MARTIN, **BUDGET)
    assert (result.order, result.expected_cost) == approx((136.719, 1452.838), abs=5e-4)
    assert result.holdback == approx(132.81, abs=5e-3)
    assert result.stockout_chance == approx(0.3485, abs=5e-5)
    assert result.costs.cost.sum() == approx(result.expected_cost)
    assert result.curve.expected_cost.min() == approx(result.expected_cost, rel=1e-14)


@pytest.mark.parametrize("budget", [900, 1500, 1e9])
@pytest.mark.parametrize("name", DEMANDS)
def test_cost_and_order_agree_with_a_sum_over_demand(name, budget):
    shape, reference = DEMANDS[name]
    if name == "poisson":
        demand = np.arange(400.0)
        chances = reference.pmf(demand)
    else:
        demand = np.arange(-900, 3000, 0.1) + 0.05
        chances = reference.cdf(demand + 0.05) - reference.cdf(demand - 0.05)
    result = holdback(distribution=name, **shape, **PRICES, budget=budget, penalty=15)
    assert result.expected_cost == approx(chances @ years_cost(result.order, demand, budget), rel=1e-7)
    assert result.stockout_chance == approx(reference.sf(result.order + result.holdback / 12 + 1e-9), abs=1e-9)
    for other in (result.order - 0.5, result.order + 0.5):
        assert other * 10 > budget or chances @ years_cost(other, demand, budget) > result.expected_cost


@given(st.lists(st.integers(0, 300), min_size=1, max_size=12), st.integers(0, 3000))
def test_observed_demand_agrees_with_trying_every_kink(observed, budget):
    demand = np.array(observed, dtype=float)
    kinks = np.clip([0, budget, *demand, *(6 * demand - budget / 2)], 0, budget / 10)
    result = holdback(observed=observed, **PRICES, budget=budget, penalty=15)
    assert result.expected_cost == approx(min(years_cost(order, demand, budget).mean() for order in kinks), abs=1e-6)
    assert result.stockout_chance == approx(np.mean(demand > result.order + result.holdback / 12 + 1e-6))


def test_a_named_order_is_priced_beside_the_best():
    result = holdback(observed=[100, 200], **PRICES, **BUDGET, order=120)
    assert result.expected_cost == approx(1200 + (-7 * 20 + 300 + 15 * 55) / 2)
    assert (result.order, result.holdback, result.best_order) == (120, 300, 100)


@pytest.mark.parametrize(
    ("change", "order", "cost"),
    [
        ({"spot": 10}, 0, 1400),
        ({"sd": 0}, 140, 1400),
        ({"budget": 0, "penalty": 15}, 0, 2100),
        ({"budget": 1000, "penalty": 9}, 0, 1260),
        ({"mean": 0, "sd": None, "distribution": "poisson"}, 0, 0),
    ],
)
def test_corners(change, order, cost):
    result = holdback(**MARTIN | change)
    assert (result.order, result.expected_cost) == approx((order, cost))


def test_a_penalty_below_spot_is_paid_instead():
    result = holdback(**MARTIN, budget=5000, penalty=11)
    assert result.order == approx(stats.norm(140, 20).ppf(1 / 4))
    assert result.spot_chance == 0
    assert "nothing is bought spot" in result.notes[0]


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_unit_does_not_matter(unit):
    prices = {name: value / unit for name, value in PRICES.items()}
    result = holdback(mean=140 * unit, sd=20 * unit, **prices, budget=1500, penalty=15 / unit)
    assert (result.order / unit, result.expected_cost) == approx((136.719, 1452.838), abs=5e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"salvage": 11}, "salvage 11 is not below price 10"),
        ({"spot": 9}, "spot 9 is below price 10"),
        ({"budget": -1, "penalty": 15}, "budget"),
        ({"budget": 1500}, "needs a penalty"),
        ({"penalty": 5}, "below salvage"),
        ({**BUDGET, "order": 151}, "at most 150"),
        ({"sd": math.nan}, "sd"),
        ({"sd": None}, "sd is missing"),
        ({"mean": 1e300}, "mean"),
        ({"distribution": "gama"}, "Did you mean 'gamma'"),
        ({"distribution": "poisson"}, "Leave sd out"),
        ({"distribution": "uniform", "sd": 100}, "below zero"),
        ({"low": 1}, "Give both"),
        ({"observed": [1]}, "Leave out mean and sd"),
        ({"observed": [1, -2], "mean": None, "sd": None}, "-2"),
    ],
)
def test_impossible_input_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        holdback(**MARTIN | change)
