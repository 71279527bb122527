"""Orders and budgets where terms combine, or at an edge. Price and demand are 100 unless stated."""

import numpy as np
import pytest

import forebuy
from forebuy.report.wording.budget import budget_in_words, what_if_table
from forebuy.report.wording.labels import Labels
from tests.cases import monthly, random_market
from tests.edge_cases import PAST, WANDERING, tables, warned
from tests.offer_cases import label


def first_lines(budget):
    return " ".join(budget_in_words(budget.to_dict(), Labels.of(budget.to_dict())))


LATE_PAYING = {
    "spot": {"pay_after": 2},
    "stock": {"capacity": 0},
    "hedging": {"min_fixed": [0.8] * 3},
    "offers": [
        {"name": "mill", "pricing": "fixed", "months": 1, "starts_after": [1, 2, 3], "premium": 2, "pay_after": 2}
    ],
}


def test_bills_after_the_lookahead_count_in_their_own_year():
    planned = forebuy.plan(tables(**LATE_PAYING, budget={"yearly": 125_000}), month="2020-01")
    assert sum(planned.order.contracts.values()) == pytest.approx(240)
    assert planned.to_dict()["breaches"] == []


def test_bills_after_a_backtest_and_a_portfolio_count_in_their_own_year():
    item = tables(24, **LATE_PAYING)
    portfolio = {"items": [{"name": name, "case": item} for name in "ab"], "budget": {"yearly": 250_000}}
    for case in (item | {"budget": {"yearly": 125_000}}, portfolio):
        for run in forebuy.backtest(case, policies=["neutral", "hindsight"]).to_dict()["policies"].values():
            assert run["breaches"] == []


def test_a_year_after_the_period_can_break_its_budget():
    case = tables(24, spot={"pay_after": 24}, budget={"yearly": 115_000})
    breaches = forebuy.backtest(case, policies="spot").to_dict()["policies"]["spot"]["breaches"]
    assert breaches == [{"month": at, "limit": "budget", "amount": 5000} for at in ("2022-12", "2023-12")]


@pytest.mark.parametrize("terms", [{"pricing": "fixed", "price": 100}, {"pricing": "index", "index_lag": 2}])
@pytest.mark.parametrize(("month", "spent"), [("2020-12", 100_000), ("2021-01", None)])
def test_next_years_budget_holds_the_bills_for_earlier_deliveries(terms, month, spent):
    signed = {"name": "old", "monthly": 100, "first_month": "2020-01", "last_month": "2022-12", "pay_after": 3} | terms
    case = tables(13, commitments=[signed], budget={"yearly": 115_000})
    months = forebuy.plan(case, month=month, spent=spent).months.set_index("month")
    assert months.budget_left["2021-12"] == pytest.approx(-5000)


def test_the_bills_of_an_ended_commitment_still_count():
    signed = {"name": "old", "pricing": "fixed", "price": 90, "monthly": 100, "pay_after": 3}
    case = tables(12, commitments=[signed | {"first_month": "2020-01", "last_month": "2020-11"}])
    months = forebuy.plan(case | {"budget": {"yearly": 200_000}}, month="2020-12", spent=0).months.set_index("month")
    assert months.budget_left["2021-12"] == pytest.approx(200_000 - 120_000 - 2 * 9000)


@pytest.mark.parametrize("prices", [WANDERING, None])
@pytest.mark.parametrize(("stock", "is_risky"), [(1200, True), (0, False)])
def test_swaps_that_add_risk_get_a_warning(prices, stock, is_risky):
    swap = {"name": "bank", "pricing": "swap", "months": 1, "starts_after": [1, 2, 3, 4, 5, 6], "premium": 0.1}
    case = tables(prices=prices, offers=[swap], hedging={"min_fixed": [1] * 6}, stock={"holding_cost": 1})
    for run in (forebuy.plan, forebuy.budget):
        found = warned(run(case, month="2020-01", stock=stock), "The swaps add risk")
        assert ["and by nothing without" in each for each in found] == [True] * is_risky


def test_buying_far_ahead_names_the_keys_and_the_cost_of_what_is_used():
    budget = forebuy.budget(tables(slope=0.5), month="2020-01")
    (warning,) = warned(budget, "The plan buys far ahead")
    assert "no stock.capacity and no stock.holding_cost and no money.interest_rate" in warning
    assert (budget.expected, budget.to_dict()["cost_of_use"]) == pytest.approx((240_000, 120_000))
    assert "the rest goes into stock. What is used costs about 120,000" in first_lines(budget)
    held_back = forebuy.budget(tables(slope=0.5, stock={"holding_cost": 1}), month="2020-01")
    assert not warned(held_back, "The plan buys far ahead")
    assert "What is used" not in first_lines(held_back)


def test_stock_that_is_run_down_costs_todays_price():
    budget = forebuy.budget(tables(stock={"holding_cost": 1}), month="2020-01", stock=600, policy="spot").to_dict()
    assert (budget["expected"], budget["cost_of_use"]) == pytest.approx((60_000, 120_000))


def test_the_costliest_year_is_labelled_by_its_mean_and_its_peak():
    prices = [100] * 20 + [160] * 6 + [100] * 11
    budget = forebuy.budget(tables(prices=prices, stock={"capacity": 0}), month="2020-01").to_dict()
    label, cost, _ = what_if_table(budget, Labels.of(budget)).rows[-1]
    assert label.endswith("mean price +30.0%, peak +60.0%)")
    assert cost == "156,000"


def test_a_stated_price_moves_todays_curve():
    budget = forebuy.budget(tables(slope=0.5, stock={"holding_cost": 1}), month="2020-01", price=90).to_dict()
    assert [month["price"] for month in budget["months"]] == pytest.approx(0.9 * (100 + 0.5 * np.arange(12)))
    assert "The forward curve of 2020-01 was scaled by -10.0%, to go with --price." in budget["notes"]


def test_a_mistyped_price_is_not_blamed_on_the_file():
    assert warned(forebuy.plan(tables(prices=WANDERING), month="2020-01", price=1000), "--price is 1,000")


@pytest.mark.parametrize("shared", [False, True])
def test_no_year_is_pushed_further_over_to_spare_a_later_one(shared):
    item = tables(slope=0.5, stock={"holding_cost": 2})
    case = ({"items": [{"name": "a", "case": item}]} if shared else item) | {"budget": {"yearly": 100_000}}
    months = forebuy.plan(case, month="2020-01").to_dict()["months"]
    # Buying the year's own demand today is the least that it can cost.
    assert months[11]["budget_left"] == pytest.approx(100_000 - 120_000)


@pytest.mark.parametrize(("pricing", "running", "signed"), [("fixed", 1, 99), ("swap", 40, 60), ("fixed", 95, 0)])
def test_cover_signs_for_what_a_small_commitment_leaves(pricing, running, signed):
    offer = {"name": "mill", "pricing": pricing, "months": 12}
    old = {"name": "old", "offer": "mill", "price": 100, "monthly": running}
    case = tables(offers=[offer], commitments=[old | {"first_month": "2020-01", "last_month": "2020-12"}])
    assert sum(forebuy.plan(case, month="2020-01", policy="cover").order.contracts.values()) == 12 * signed


@pytest.mark.parametrize(("keys", "value"), [({}, 100), ({"capacity": 5000}, 110), ({"sign_in": [1, 2]}, 110)])
def test_end_stock_is_worth_the_cheapest_price_at_hand(keys, value):
    case = tables(3, spot={"premium": 10}, offers=[{"name": "mill", "pricing": "index", "months": 1} | keys])

    def hoarder(situation):
        return forebuy.Order(contracts={"mill": 1100 if situation.months_left == 1 else 100})

    run = forebuy.backtest(case, policies=[hoarder]).to_dict()["policies"]["hoarder"]
    assert run["net_cost"] == pytest.approx(130_000 - 1000 * value)


@pytest.mark.parametrize("is_known", [False, True])
def test_no_store_and_unknown_demand_points_to_the_key(is_known):
    demand = {"file": monthly(random_market(1, PAST + 6)[1], label(-PAST)), "forecaster": "naive"}
    case = tables(6, demand=demand | {"known_when_ordering": is_known}, stock={"capacity": 0})
    notes = forebuy.backtest(case, policies="spot").to_dict()["notes"]
    assert any("demand.known_when_ordering = true" in note for note in notes) != is_known
    assert bool(warned(forebuy.plan(case, month="2020-01"), "There is no store")) != is_known
