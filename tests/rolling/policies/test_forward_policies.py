import numpy as np
import pytest
from pytest import approx
from scipy import stats

from forebuy import backtest
from tests.cases import random_market, random_terms, small_case

BOTH = ["golabi", "goga"]


def run(prices, demand, terms, policies=BOTH, **options):
    return backtest(small_case(prices, demand, terms, **options), policies=policies, jobs=1, cache=False).policies


def spot_terms(seed, **options):
    return {key: value for key, value in random_terms(seed, **options).items() if not key.startswith("budget")}


@pytest.mark.parametrize("seed", range(4))
def test_with_known_prices_and_no_limits_golabi_equals_hindsight(seed):
    terms = {"stock.holding_cost": 0.4, "money.interest_rate": 0.01, "stock.floor_months": 0.2 * (seed % 2)}
    terms |= {"stock.initial": 330, "spot.lead_time": seed // 2 * 2}
    runs = run(*random_market(seed, 44), terms, [*BOTH, "hindsight"], history=24)
    assert [runs[name].cost for name in BOTH] == approx([runs["hindsight"].cost] * 2)


@pytest.mark.parametrize("seed", range(10))
def test_with_known_demand_no_limit_is_broken_that_spot_buying_keeps(seed):
    runs = run(*random_market(seed, 30), spot_terms(seed, tiers=True), [*BOTH, "spot"], history=12)
    for name in BOTH:
        assert set(runs[name].breaches.limit) <= set(runs["spot"].breaches.limit)
        assert not runs[name].months.contract.any()


@pytest.mark.parametrize("seed", range(4))
def test_units_do_not_matter(seed):
    prices, demand = random_market(seed, 44)
    options = {"history": 30, "forecaster": "seasonal-naive"}
    plain = run(prices, demand, random_terms(seed, tiers=True), **options)
    scaled = run(prices / 1e5, demand * 1e3, random_terms(seed, tiers=True, money=0.01, unit=1e3), **options)
    for name in BOTH:
        assert (scaled[name].months.spot / 1e3).tolist() == approx(plain[name].months.spot.tolist())


def test_goga_holds_the_newsvendor_stock_for_the_emergency_premium():
    demand = 100 + 10 * (np.arange(52) % 2)  # a forecast of no change always misses by 10
    terms = {"stock.holding_cost": 1, "spot.emergency_premium": 0.18}
    runs = run(np.full(52, 50), demand, terms, history=40, forecaster="naive")
    assert runs["golabi"].months.spot[0] == 110
    assert runs["goga"].months.spot[0] == approx(110 + 10 * stats.norm.ppf(9 / (9 + 1)))
    assert runs["goga"].cost < runs["golabi"].cost


@pytest.mark.parametrize(
    ("limit", "first_order"),
    [
        ({}, 400),
        ({"stock.capacity": 150}, 250),
        ({"spot.capacity": 180}, 180),
        ({"budget.yearly": 3000}, 300),
        ({"spot.minimum_order": 450}, 450),
    ],
)
def test_a_bargain_is_bought_up_to_each_limit(limit, first_order):
    assert run([10, 50, 50, 50], [100] * 4, limit)["golabi"].months.spot[0] == approx(first_order)


def test_a_discount_draws_an_order_forward():
    terms = {"stock.holding_cost": 1, "spot.tiers": [{"from": 200, "discount_rate": 0.05}]}
    assert run([50] * 4, [100] * 4, terms, history=0)["golabi"].months.spot[0] >= 200


def test_a_peak_beyond_spot_capacity_is_bought_early():
    golabi = run([50, 40, 30], [100, 100, 250], {"spot.capacity": 160})["golabi"]
    assert golabi.months.spot.tolist() == approx([130, 160, 160])


@pytest.mark.parametrize("limit", [{"stock.capacity": 150}, {"budget.yearly": 2500}])
def test_whole_lots_are_bought_ahead_only_as_far_as_they_fit(limit):
    assert run([10, 50, 50, 50], [100] * 4, limit | {"spot.lot": 70})["golabi"].months.spot[0] == 210


def test_unpaid_bills_and_commitments_count_against_buying_ahead():
    prices, budget = [10, 10, 50, 50, 50, 50], {"budget.yearly": 3000}
    assert run(prices, [100] * 6, budget | {"spot.pay_after": 2})["golabi"].months.spot[:2].sum() == approx(300)
    last = {"name": "old", "pricing": "fixed", "price": 10, "monthly": 100}
    last |= {"first_month": "2020-06", "last_month": "2020-06"}
    assert run(prices, [100] * 6, budget | {"commitments": [last]})["golabi"].months.spot[:2].sum() == approx(200)
