"""A hedging band that the offers cannot keep, through the commands that judge a plan."""

from dataclasses import replace

import pytest

import forebuy
from tests.cases import small_case

TERMS = {
    "offers": [{"name": "mill", "pricing": "fixed", "months": 3, "starts_after": 1, "premium": 2}],
    "hedging": {"min_fixed": [0.9], "max_fixed": [1, 0.1]},
    "period.lookahead": 6,
}


def case(changes=None):
    return small_case([50] * 7, [100] * 7, TERMS | (changes or {}), history=3, forecaster="naive")


def test_compare_does_not_blame_the_solver():
    compared = forebuy.compare(case(), policy="neutral", solvers="highs", repeats=0).to_dict()
    assert (compared["solvers"][0]["verdict"], compared["agree"]) == ("reference", True)


def test_a_plan_warns_of_each_limit_that_it_breaks():
    planned = forebuy.plan(case({"budget.yearly": 12_000}), month="2020-01", spent=0).to_dict()
    assert "first the hedge limit in 2020-01, and the budget limit in 2020-03." in planned["warnings"][-2]
    assert planned["warnings"][-1].startswith("The band gives way: the order of 2020-01 cannot fix")


def test_the_charge_for_later_misses_does_not_shrink_the_gap():
    plans = []

    def watching(situation):
        plans.append(situation.planner.best_effort(situation.window))
        return plans[-1].order()

    forebuy.plan(case(), month="2020-01", policy=watching)
    cost, solution = plans[0].objective, plans[0].solution
    assert solution.objective > 1.4 * cost
    stopped_early = replace(plans[0], solution=replace(solution, bound=solution.objective - 0.01 * cost))
    assert stopped_early.gap == pytest.approx(0.01)
    assert type(stopped_early.gap) is float


@pytest.mark.parametrize(("least", "holding_cost"), [(0.5, 0), (1, 0), (0.5, 20)])
def test_a_band_takes_no_month_past_its_demand(least, holding_cost):
    terms = TERMS | {"hedging": {"min_fixed": [least] * 3}, "stock.holding_cost": holding_cost, "period.lookahead": 15}
    flat = small_case([50] * 18, [100] * 18, terms, history=3, forecaster="naive")
    budget = forebuy.budget(flat, month="2020-01", until="2021-03").to_dict()
    months = forebuy.backtest(flat, policies="neutral", split_regret=False).policies["neutral"].months
    assert months.contract.max() == pytest.approx(100)
    assert months.stock.max() == 0
    assert budget["delivered"] == pytest.approx(1200)
    assert budget["expected"] == pytest.approx((months.spot_paid + months.contract_paid)[:12].sum())
    assert any("Add a shorter offer or a swap" in warning for warning in budget["warnings"])


def test_goods_that_pay_without_the_band_are_still_bought_ahead():
    quote = {"name": "lot", "pricing": "fixed", "months": 1, "starts_after": 1, "price": 30, "sign_in": ["2020-01"]}
    planned = forebuy.plan(case({"offers": [quote], "hedging": {"min_fixed": [0.5]}}), month="2020-01")
    assert planned.order.contracts == {("lot", 1): pytest.approx(500)}


def test_the_copper_example_fixes_no_more_than_it_uses():
    banded = forebuy.example("copper-offers", {"hedging.min_fixed": [0.5] * 6})
    planned = forebuy.plan(banded, month="2025-12", stock=250).to_dict()
    rows = [row for row in planned["deliveries"] if row["name"] in ("Mill B", "Recycler")]
    for month in planned["months"]:
        assert sum(row["quantity"] for row in rows if row["month"] == month["month"]) <= month["demand"] + 1e-6
    assert any(warning.startswith("The band gives way") for warning in planned["warnings"])


def test_a_share_typed_as_a_percentage_is_told_the_cure():
    with pytest.raises(forebuy.InputError, match='For a percentage, write "50%"'):
        case({"hedging": {"min_fixed": [50]}})
