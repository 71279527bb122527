import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forebuy
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.policies import rules
from forebuy.rolling.results.accounts import delivered_by_month
from forebuy.rolling.runs.plan.run import decisions
from forebuy.rolling.runs.plan.standing import Standing
from forebuy.rolling.runs.plan.today import Today
from tests.cases import monthly, random_market
from tests.offer_cases import label

PRICES = random_market(1, 61)[0]
TODAY = float(PRICES[-1])
CURVE = TODAY + np.arange(24.0)
YEAR = {"first_month": "2020-01", "last_month": "2020-12"}


def case(changes=None, *, prices=PRICES, demand=100, curve=CURVE):
    """Today is 2020-01."""
    rows = [("2020-01", label(ahead), price) for ahead, price in enumerate(() if curve is None else curve)]
    tables = {
        "prices": {"file": monthly(prices, label(1 - len(prices))), "forecaster": "naive"},
        "demand": demand
        if np.isscalar(demand)
        else {"file": monthly(demand, label(-len(demand))), "forecaster": "naive"},
        "stock": {"capacity": 0},
    } | ({"curve": {"file": pd.DataFrame(rows, columns=["origin", "month", "price"])}} if rows else {})
    return forebuy.load_case(tables, changes)


def budget(changes=None, months=12, **data):
    return forebuy.budget(case(changes, **data), months=months).to_dict()


def signed(pricing, monthly=100, **keys):
    return {"commitments": [{"name": "old", "pricing": pricing, "monthly": monthly, **YEAR, **keys}]}


def decision(case, policy=None, **today):
    return decisions(Standing.of(case, Today(**today)), policy, Planner(), 1, True, None)[0]


@pytest.mark.parametrize("months", [1, 5, 12, 20])
def test_all_spot_costs_the_curve(months):
    found = budget(months=months)
    assert found["expected"] == pytest.approx(100 * CURVE[:months].sum(), rel=1e-12)
    assert found["mean"] == pytest.approx(found["expected"])
    first, *later = found["months"]
    assert first["low"] == first["high"] == 100 * TODAY
    assert len(later) == months - 1
    assert all(each["low"] < each["expected"] < each["high"] for each in later)
    for shift in found["price_shifts"]:
        assert shift["cost"] == pytest.approx(found["expected"] + shift["change"] * 100 * CURVE[1:months].sum())


@pytest.mark.parametrize(
    "keys", [signed("fixed", price=40), signed("fixed", price=40, prepaid=True), signed("swap", price=40)]
)
def test_a_year_that_is_all_fixed_has_one_cost(keys):
    found = budget(keys)
    assert found["low"] == found["expected"] == found["high"] == pytest.approx(48_000)
    assert (found["fixed_share"], found["price_risk_share"], found["worst_year"]) == (1, None, None)


def test_fixing_half_halves_the_range():
    floating, half = budget(), budget(signed("swap", 50, price=TODAY + 20))
    assert half["high"] - half["low"] == pytest.approx((floating["high"] - floating["low"]) / 2)
    assert half["worst_swap_payment"]["expected"] == pytest.approx(50 * 20)
    assert half["worst_swap_payment"]["high"] > 50 * 20


def test_a_lagged_index_is_known_for_longer():
    months = budget(signed("index", index_lag=2, premium=3))["months"]
    assert [each["expected"] for each in months[:4]] == pytest.approx(100 * (np.append(PRICES[-3:], CURVE[1]) + 3))
    assert [each["low"] == each["high"] for each in months[:4]] == [True, True, True, False]


def test_an_option_to_take_caps_the_cost_and_leaves_the_gain():
    found = budget(signed("fixed", price=TODAY - 1, take=[0, 1]))
    assert found["low"] < found["expected"] == found["high"] == pytest.approx(1200 * (TODAY - 1))


def test_todays_order_fills_the_band():
    offer = {"name": "bank", "pricing": "swap", "months": 1, "starts_after": [1, 2], "premium": 1}
    found = budget({"offers": [offer], "hedging.min_fixed": [0.8, 0.5]})
    assert [each["fixed_share"] for each in found["months"][:4]] == pytest.approx([0, 0.8, 0.5, 0])
    assert found["fixed_share_before"] == 0
    assert found["expected"] == pytest.approx(100 * CURVE[:12].sum() + 11 * 80)  # the later layers too


def test_a_later_signing_is_cut_to_the_band():
    offer = {"name": "mill", "pricing": "fixed", "months": 12, "starts_after": 1, "sign_in": [2], "premium": -5}
    free, capped = (budget({"offers": [offer], **band}, curve=None) for band in ({}, {"hedging.max_fixed": [0.4] * 12}))
    assert free["expected"] == pytest.approx(1200 * TODAY - 5 * 1000)
    assert capped["expected"] == pytest.approx(1200 * TODAY - 5 * 400)
    assert capped["high"] - capped["low"] > 1.5 * (free["high"] - free["low"])


def test_the_worst_year_by_enumeration():
    costs = [100 * CURVE[:12] @ PRICES[at : at + 12] / PRICES[at] for at in range(len(PRICES) - 11)]
    worst = budget()["worst_year"]
    assert (worst["cost"], worst["first_month"]) == (pytest.approx(max(costs)), label(int(np.argmax(costs)) - 60))


def test_too_little_history_says_so():
    found = budget(prices=PRICES[-6:])
    assert (found["low"], found["high"], found["months"][3]["high"]) == (None, None, None)
    assert "too little history" in found["no_range"]
    assert found["expected"] == pytest.approx(100 * CURVE[:12].sum())


def test_what_has_no_price_is_valued_at_todays():
    terms = {"contract.discount": 2, "spot.lead_time": 1, "spot.premium": 1}
    running = {"contract_delivery": 70, "contract_months_left": 12, "in_transit": [30]}
    found = forebuy.budget(case(terms, curve=None), policy="spot", **running).to_dict()
    assert found["expected"] == pytest.approx(12 * (70 * (TODAY - 2) + 30 * (TODAY + 1)))
    assert sum("no stated price" in line for line in found["basis"]) == 2


@pytest.mark.parametrize("take", [[1, 1], [0.7, 1.3]])
def test_the_range_is_that_of_a_buyer_who_orders_month_by_month(take):
    history = 100 + np.random.default_rng(3).normal(0, 5, 60).cumsum()
    terms = signed("fixed", 60, price=TODAY, take=take) | {"stock.capacity": 900, "stock.initial": 30}
    terms |= {"stock.floor_months": 0.3, "period.start": "2020-01"}
    projection = decision(case(terms, demand=history, curve=None), "spot").projection()
    prices, demand = projection.futures().prices[:40], projection.demand_futures()[:40]
    booked = []
    for later_prices, later_demand in zip(prices, demand, strict=True):
        ledger, before = Ledger(replace(projection.window, prices=later_prices, demand=later_demand)), history[-1]
        for month, used in enumerate(later_demand):
            flat = {"prices": np.full(12 - month, later_prices[month]), "demand": np.full(12 - month, before)}
            seen = replace(projection.window.after(month, ledger.position), **flat, floor=0.3 * flat["demand"])
            ledger.book(rules.spot.order_for(seen))
            before = used
        booked.append(delivered_by_month(ledger.months, ledger.deliveries)[1].sum())
    assert projection.outcomes(prices, demand).cost.sum(axis=1) == pytest.approx(booked, abs=0.15 * np.std(booked))


def test_a_plan_holds_the_same_budget_and_both_repeat():
    uncertain = case({"stock.capacity": 500}, demand=random_market(2, 40)[1])
    found, in_plan = forebuy.budget(uncertain).to_dict(), forebuy.plan(uncertain).to_dict()["budget"]
    assert found == forebuy.budget(uncertain).to_dict()
    assert in_plan == {name: found[name] for name in in_plan}
    assert 0 < found["price_risk_share"] < 1


def test_the_command_saves_a_result_that_opens(cli, tmp_path):
    run = ("budget", "--example", "rare-metal", "--month", "2011-06", "--policy", "spot", "--months", 6)
    run += ("--set", "demand.forecaster=naive")
    assert "Nine times in ten" in cli(*run, "--out", tmp_path).out
    saved = forebuy.load_result(tmp_path)
    assert saved.to_dict() == cli(*run, "--json").json == json.loads((tmp_path / "result.json").read_text())
    assert (saved.low < saved.expected < saved.high, len(saved.months)) == (True, 6)


@pytest.mark.parametrize("months", [0, 61, 2.5, True])
def test_months_must_be_a_sensible_count(months):
    with pytest.raises(forebuy.InputError, match="--months"):
        budget(months=months)


def test_a_price_of_zero_has_no_worst_year():
    assert budget(prices=[*PRICES[:12], 0], curve=None)["worst_year"] is None
