import numpy as np
import pandas as pd
import pytest

import forebuy
from tests.cases import small_case


def steady(situation):
    return forebuy.Order(spot=100)


def test_net_cost_and_cash_by_hand():
    terms = {"spot.lead_time": 1, "stock.initial": 80, "stock.holding_cost": 1, "money.interest_rate": 0.1}
    run = forebuy.backtest(small_case([10, 20, 30], [50] * 3, terms), policies=steady).policies["steady"]
    assert run.cash_paid == pytest.approx(1030 + 2080 + 3130)
    assert run.cost == pytest.approx(1030 / 1.1 + 2080 / 1.1**2 + 3130 / 1.1**3)
    assert run.net_cost == pytest.approx(run.cost - (130 * 30 + 3000) / 1.1**3)


def test_orders_in_transit_at_the_end_count_as_never_placed():
    bought = pd.DataFrame({"month": pd.period_range("2020-01", periods=12, freq="M").astype(str), "spot": 100})
    terms = {"spot.lead_time": 3, "spot.in_transit": [100] * 3, "purchases.file": bought}
    result = forebuy.backtest(small_case([10] * 12, [100] * 12, terms), policies=["replay", "spot"])
    gap = result.differences.set_index(["policy", "baseline"]).loc["replay", "spot"]
    assert (gap.difference, gap.net_difference, result.policies["replay"].net_regret) == pytest.approx((3000, 0, 0))


def test_an_order_that_never_arrives_earns_nothing_at_a_negative_price():
    terms = {"spot.lead_time": 1, "spot.in_transit": [100], "spot.capacity": 100}
    result = forebuy.backtest(small_case([10, 10, -5], [100] * 3, terms), policies=[steady, "spot"])
    assert result.summary.cost.tolist() == pytest.approx([1500, 2000])
    assert result.summary.net_cost.tolist() == pytest.approx([2000, 2000])


@pytest.mark.parametrize("seed", range(3))
def test_at_one_price_every_policy_nets_the_price_of_the_demand(seed):
    demand = np.random.default_rng(seed).integers(50, 100, 6)
    terms = {"stock.initial": 200, "stock.floor_months": 1}
    result = forebuy.backtest(small_case([10] * 6, demand, terms), policies=[steady, "lp", "spot"])
    assert result.summary.net_cost.tolist() == pytest.approx([10 * (demand.sum() - 200)] * 3)


def test_a_net_cost_below_hindsight_is_explained():
    result = forebuy.backtest(small_case([10, 10, 12], [80] * 3), policies=steady)
    assert result.policies["steady"].net_regret == pytest.approx((3200 - 60 * 12) / 2400 - 1)
    result = forebuy.backtest(small_case([10, 10, 12], [20] * 3), policies=steady)
    assert result.policies["steady"].net_cost == pytest.approx(3200 - 240 * 12)
    assert any("steady has a lower net cost than hindsight, which minimises payments" in note for note in result.notes)
