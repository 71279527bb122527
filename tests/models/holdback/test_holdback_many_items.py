from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize

from forebuy import InputError, holdback, holdback_items
from forebuy.models.holdback.scenarios import Catalogue, Sampler, settle
from forebuy.models.risk.cvar import tail_mean
from forebuy.models.risk.uncertain import Normal

BEARING = {"item": "Bearing", "mean": 140, "sd": 20, "price": 10, "spot": 12, "salvage": 7, "penalty": 15}
PUMP = {"item": "Pump", "mean": 12, "sd": 5, "price": 50, "spot": 75, "salvage": -5, "penalty": 300}
ITEMS = pd.DataFrame([BEARING, PUMP])
CATALOGUE = Catalogue(*ITEMS[["price", "spot", "salvage", "penalty"]].to_numpy(float).T, budget=2200)
YEARS = pd.DataFrame({"Bearing": [100, 150, 170, 120], "Pump": [20, 5, 16, 9], "probability": [0.1, 0.4, 0.2, 0.3]})


def test_one_item_converges_to_the_exact_answer():
    exact = holdback(mean=140, sd=20, price=10, spot=12, salvage=7, budget=1500, penalty=15)
    plan = holdback_items(ITEMS[:1], budget=1500, scenarios=2000)
    assert plan.orders.order[0] == approx(exact.order, abs=0.05)
    assert plan.expected_cost == approx(exact.expected_cost, abs=0.1)
    assert plan.orders.stockout_chance[0] == approx(exact.stockout_chance, abs=0.002)
    mean = holdback(mean=140, sd=20, price=10, spot=12, salvage=7, budget=1500, penalty=15, order=140)
    assert plan.check.low["plan"] < exact.expected_cost < plan.check.high["plan"]
    assert plan.check.low["gain"] < mean.expected_cost - exact.expected_cost < plan.check.high["gain"]


def test_one_item_on_given_scenarios_is_the_exact_answer_for_observed_demand():
    exact = holdback(observed=YEARS.Bearing, price=10, spot=12, salvage=7, budget=1400, penalty=15)
    plan = holdback_items(ITEMS[:1], budget=1400, scenarios=YEARS[["Bearing"]])
    assert (plan.expected_cost, plan.holdback) == approx((exact.expected_cost, exact.holdback))
    assert "fewer than 12" in plan.notes[-1]


@pytest.mark.parametrize("seed", range(10))
def test_spending_on_the_dearest_shortage_first_matches_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    price, spot, penalty, orders, demand = rng.uniform([1, 5, 2, 0, 0], [5, 9, 20, 10, 30], (6, 5)).T
    catalogue = Catalogue(price, spot, np.zeros(6), penalty, price @ orders + 100)
    lacking = np.maximum(demand - orders, 0)
    best = optimize.linprog(spot - penalty, [spot], [100], bounds=[(0, each) for each in lacking])
    assert settle(catalogue, orders, demand[None]).cost[0] == approx(price @ orders + penalty @ lacking + best.fun)


@pytest.mark.parametrize("weight", [0, 0.5, 1])
def test_no_orders_on_a_grid_beat_the_plan(weight):
    demand, chances = YEARS[["Bearing", "Pump"]].to_numpy(float), YEARS.probability.to_numpy()

    def objective(orders):
        costs = settle(CATALOGUE, CATALOGUE.affordable(np.array(orders, dtype=float)), demand).cost
        return (1 - weight) * chances @ costs + weight * tail_mean(costs, chances, 0.75)

    plan = holdback_items(ITEMS, budget=2200, scenarios=YEARS, cvar_weight=weight, cvar_level=0.75)
    found = (1 - weight) * plan.expected_cost + weight * plan.cvar
    best_on_grid = min(map(objective, product(range(90, 175, 2), range(22))))
    assert best_on_grid * 0.995 < found <= best_on_grid + 1e-6
    assert plan.orders.spend.sum() + plan.holdback == approx(2200)
    assert (plan.checked_on, plan.check.expected_cost["plan"]) == ("same", approx(plan.expected_cost))


def test_a_misspelt_optional_column_does_not_pass_unnoticed():
    items, years = ITEMS.rename(columns={"salvage": "scrap"}), YEARS.rename(columns={"probability": "odds"})
    notes = holdback_items(items, budget=2200, scenarios=years).notes
    assert "no column 'salvage'" in notes[0]
    assert "not used: odds" in notes[1]


def test_cvar_splits_the_outcome_on_its_edge():
    assert tail_mean(np.array([30.0, 10, 20]), np.array([0.1, 0.5, 0.4]), 0.75) == approx((3 + 0.15 * 20) / 0.25)


def test_left_out_scenarios_take_the_flattery_out_of_the_cost():
    items = pd.DataFrame([BEARING | {"item": f"part {letter}"} for letter in "abcdefghijklmnopqrst"])
    years = pd.DataFrame(np.random.default_rng(0).gamma(4, 35, (12, 20)), columns=list(items.item))
    plan = holdback_items(items, budget=40_000, scenarios=years)
    assert (plan.checked_on, plan.check_scenarios) == ("left-out", 12)
    assert plan.check.expected_cost["plan"] > plan.expected_cost * 1.001


def test_the_seed_fixes_the_plan_and_the_currency_does_not_move_it():
    def orders(items=ITEMS, budget=2200, seed=1):
        return holdback_items(items, budget=budget, scenarios=41, seed=seed).orders.order.tolist()

    dear = ITEMS.assign(**{name: ITEMS[name] * 1e8 for name in ("price", "spot", "salvage", "penalty")})
    assert orders() == approx(orders(dear, 2200e8))
    assert orders() != approx(orders(seed=2))


def test_a_tiny_item_is_planned_as_well_as_a_huge_one():
    sizes = np.array([1e-4, 1, 1e7])
    items = pd.DataFrame([BEARING | {"item": f"x{size}", "mean": 140 * size, "sd": 20 * size} for size in sizes])
    orders = holdback_items(items, budget=1e14, scenarios=301).orders.order
    assert (orders / sizes).tolist() == approx([134.933] * 3, abs=0.2)


def test_draws_have_the_correlation_asked_for():
    sampler = Sampler([Normal(100, 10), Normal(50, 5)], 0.6, np.random.default_rng(0))
    for demand in (sampler.stratified(5000), *sampler.independent(5000)):
        assert np.corrcoef(demand.T)[0, 1] == approx(0.6, abs=0.03)
        assert demand.std(axis=0) == approx([10, 5], rel=0.03)


def test_a_budget_below_mean_demand_scales_the_comparison():
    plan = holdback_items(ITEMS, budget=1000, scenarios=20)
    assert "only 50.0% of mean demand" in plan.notes[-1]
    assert plan.gain > 0


@pytest.mark.parametrize(
    ("items", "options", "message"),
    [
        (ITEMS, {"budget": -5}, "budget"),
        (ITEMS.assign(salvage=60), {}, r"(?s)item 1 \('Bearing'\): salvage 60.*item 2"),
        (ITEMS.assign(item="Pump"), {}, "a name of its own"),
        (ITEMS.drop(columns="penalty"), {}, "penalty"),
        (ITEMS.drop(columns="sd"), {}, "sd is missing"),
        (ITEMS, {"scenarios": 10**9}, "at most 125,000 scenarios"),
        (ITEMS, {"scenarios": YEARS.drop(columns="Pump")}, "Pump"),
        (ITEMS, {"scenarios": YEARS.assign(probability=0.3)}, "add up to 1.2"),
        (ITEMS, {"scenarios": YEARS.assign(Pump=-1)}, "'Pump' has -1"),
        (ITEMS, {"scenarios": YEARS, "correlation": 0.5}, "Leave correlation out"),
        (ITEMS, {"cvar_level": 1}, "cvar_level"),
    ],
)
def test_impossible_input_is_refused(items, options, message):
    with pytest.raises(InputError, match=message):
        holdback_items(items, **{"budget": 2200, **options})
