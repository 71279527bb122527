"""Shadow prices, and what is said and done when the limits cannot be kept."""

import re

import pytest

import forebuy
from tests.cases import random_market, random_terms, small_case


def test_shadow_prices_by_hand():
    terms = {"spot.capacity": 25, "stock": {"holding_cost": 1, "floor_months": 0.5, "capacity": 100}}
    worth = forebuy.solve(small_case([10, 20, 16], [10, 20, 10], terms)).shadow_prices
    # A unit more in January replaces one of February's; February's floor forces a unit that March could buy.
    assert worth.spot_capacity.tolist() == pytest.approx([20 - 10 - 1, 0, 0])
    assert worth.floor.tolist() == pytest.approx([0, 20 + 1 - 16, 16 + 1])
    assert worth.storage.tolist() == [0, 0, 0]


def test_a_limit_that_is_only_just_met_is_worth_nothing_to_ease():
    worth = forebuy.solve(small_case([10, 20], [5, 5], {"spot.capacity": 10, "stock.capacity": 5})).shadow_prices
    assert not worth[["spot_capacity", "storage"]].to_numpy().any()


def test_shadow_prices_add_up_to_the_effect_of_a_larger_store():
    small, larger = (forebuy.solve(forebuy.example("rare-metal", {"stock.capacity": size})) for size in (5000, 5001))
    assert small.shadow_prices.storage.sum() == pytest.approx(small.cost - larger.cost, rel=1e-5)


def test_shadow_prices_with_tiers_keep_the_planned_tier():
    terms = {"spot": {"capacity": 12, "tiers": [{"from": 10, "discount_rate": 0.5}]}}
    assert forebuy.solve(small_case([10, 20], [10, 5], terms)).shadow_prices.spot_capacity[0] == pytest.approx(15)


def test_an_infeasible_case_names_month_limits_and_cure(cli):
    finished = cli("solve", "--example", "rare-metal", "--set", "spot.capacity=500", "--set", "contract=none")
    assert finished.status == 3
    assert "stock floor in 2010-02: it needs 1,308, and at most 958" in finished.err
    assert "In conflict: spot.capacity, stock.floor_months, stock.initial." in finished.err
    assert "Raise spot.capacity to 915.3" in finished.err


@pytest.mark.parametrize(
    ("terms", "symptom"),
    [
        ({"stock": {"initial": 50, "capacity": 20}}, "fits the store in 2020-01: it holds 20, and at least 40"),
        ({"spot.capacity": 12}, "demand of 30 in 2020-02"),
        ({"spot.lead_time": 1}, "demand of 10 in 2020-01"),
        ({"budget.yearly": 100}, "budget in 2020-02"),
        ({"spot.minimum_order": 90, "stock.capacity": 5}, "at least 80"),
        ({"spot.capacity": 1, "stock.capacity": 1, "stock.floor_months": 1}, "2020-01"),
    ],
)
def test_each_cure_works_and_a_smaller_one_does_not(terms, symptom):
    case = small_case([5, 5], [10, 30], terms)
    with pytest.raises(forebuy.InfeasibleError, match=symptom) as failure:
        forebuy.solve(case)
    for cure in str(failure.value).splitlines()[-1].lower().split(", or "):
        moves = re.findall(r"(raise|lower) (\S+) to (\d+(?:\.\d+)?)", cure)
        forebuy.solve(case.changed({key: float(value) for _, key, value in moves}))
        shy = {
            key: float(value) + (-0.02 if way == "raise" else 0.02) * max(1, float(value)) for way, key, value in moves
        }
        with pytest.raises(forebuy.InfeasibleError):
            forebuy.solve(case.changed(shy))


def test_a_backtest_breaks_the_limits_least_and_records_it():
    result = forebuy.backtest(small_case([5, 1, 9], [10, 30, 5], {"spot.capacity": 12, "stock.floor_months": 0.1}))
    for name in ("lp", "hindsight"):
        run = result.policies[name]
        assert run.months.spot.tolist() == pytest.approx([12, 12, 8])
        assert run.months.emergency.tolist() == pytest.approx([0, 16, 0])
        assert run.breaches.limit.tolist() == ["stockout", "floor"]
    assert result.policies["lp"].plans.groupby("origin").keeps_limits.all().tolist() == [False, False, True]
    assert any("Even with hindsight" in note for note in result.notes)


@pytest.mark.parametrize("seed", range(10))
def test_the_ledger_reaches_the_stock_that_a_strained_plan_expects(seed):
    terms = random_terms(seed) | {"spot.capacity": 70, "stock.capacity": 90, "stock.floor_months": 1}
    run = forebuy.backtest(small_case(*random_market(seed, 14), terms), policies="hindsight").policies["hindsight"]
    assert not run.breaches.empty
    assert run.months.stock.tolist() == pytest.approx(run.plans.stock.tolist(), abs=1e-5)


@pytest.mark.parametrize("tiers", [[], [{"from": 5, "discount_rate": 0.1}]])
def test_negative_prices(tiers):
    case = small_case([5, -4, 5], [1, 1, 1], {"spot.tiers": tiers, "stock.holding_cost": 1})
    with pytest.raises(forebuy.InputError, match=r"2020-02 is -4.*stock\.capacity"):
        forebuy.solve(case)
    assert forebuy.solve(case.changed({"stock.capacity": 50})).months.spot.tolist() == [1, 51, 0]
    assert forebuy.solve(case.changed({"stock.holding_cost": 3})).months.spot.tolist() == [1, 2, 0]


@pytest.mark.parametrize("forecast", [1e-10, 1e-30, -1])
def test_a_demand_forecast_that_has_faded_away_buys_nothing(forecast):
    def faded(situation):
        return situation.solve(demand=[forecast] * situation.months_left)

    case = small_case([10] * 3, [0] * 3, {"stock.initial": 50, "stock.holding_cost": 1, "spot.lot": 25})
    assert forebuy.backtest(case, policies=faded, split_regret=False).policies["faded"].cost == 150
