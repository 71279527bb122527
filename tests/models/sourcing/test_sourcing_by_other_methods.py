"""The sourcing model against an LP written apart from it, and against plain enumeration."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import forebuy
from forebuy.models.solvers import SolverOptions, solve_model
from tests.cases import random_market, random_terms, small_case


def tier_cost(quantity, tiers, rule):
    """In units at list price. Counted unit by unit where the rule is incremental."""

    def rate_at(size):
        return ([0] + [tier["discount_rate"] for tier in tiers if size >= tier["from"]])[-1]

    if rule == "incremental":
        return sum(1 - rate_at(unit) for unit in range(int(quantity)))
    return quantity * (1 - max(rate_at(quantity), rate_at(quantity - 1e-9)))


def pieces(terms, table):
    """Each straight stretch of an order's cost as (low, high, slope, intercept), found by probing."""
    tiers, minimum = terms.get(f"{table}.tiers", []), terms.get(f"{table}.minimum_order", 0)
    rule = terms.get(f"{table}.tier_rule")
    edges = [minimum, *(tier["from"] for tier in tiers), 1e6]
    found = [(0, 0, 0, 0)] if minimum else []
    for low, high in itertools.pairwise(edges):
        near, far = tier_cost(low + 1, tiers, rule), tier_cost(low + 2, tiers, rule)
        found.append((low, high, far - near, near - (far - near) * (low + 1)))
    return found


def least_cost(prices, demand, terms):
    """Stock is a running sum here, not a variable. Columns: spot by month, contracts, takes by month."""
    months, lead_time = len(prices), terms["spot.lead_time"]
    term = terms.get("contract.months", 1)
    signings = list(range(0, months, term)) if "contract.months" in terms else []
    fee = terms.get("contract.reservation_fee")
    width = 2 * months + len(signings)
    weights = (1 + terms["money.interest_rate"]) ** -np.arange(1.0, months + 1)
    contract_prices = prices * (1 - terms.get("contract.discount_rate", 0)) - terms.get("contract.discount", 0)
    receipts, reserved, take_bills = np.zeros((3, months, width))
    for t in range(months):
        if t >= lead_time:
            receipts[t, t - lead_time] = 1
        if signings and fee is None:
            receipts[t, months + t // term] = 1 / term
        elif signings:
            take = width - months + t
            receipts[t, take] = reserved[t, take] = 1
            reserved[t, months + t // term] = -1 / term
            take_bills[t, take] = contract_prices[t - t % term]
    stock = receipts.cumsum(axis=0)
    due = np.array((terms["spot.in_transit"] + [0] * months)[:months])
    idle_stock = terms["stock.initial"] + np.cumsum(due - demand)
    floor = terms["stock.floor_months"] * np.append(0, demand[:-1])
    holding = terms["stock.holding_cost"] * weights
    orders = [(t, prices[t]) for t in range(months)]
    orders += [(t, (fee or contract_prices[t]) * min(1, (months - t) / term)) for t in signings]

    best = np.inf
    for chosen in itertools.product(*[pieces(terms, "spot")] * months, *[pieces(terms, "contract")] * len(signings)):
        bills, fixed_bills = np.array([np.zeros((months, width)), take_bills]), np.zeros((2, months))
        for column, ((t, price), (_, _, slope, intercept)) in enumerate(zip(orders, chosen, strict=True)):
            bills[int(column >= months), t, column] = price * slope
            fixed_bills[int(column >= months), t] = price * intercept
        rows = [(-stock, idle_stock - floor), (reserved, np.zeros(months))]
        rows.append((stock, (terms["stock.capacity"] or 1e9) - idle_stock))
        rows.append((np.eye(months, width), np.full(months, terms["spot.capacity"] or 1e9)))
        for year in range(0, months, 12) if "budget.yearly" in terms else ():
            spending, fixed = bills[:, year : year + 12].sum(axis=1), fixed_bills[:, year : year + 12].sum(axis=1)
            rows.append(([spending.sum(axis=0)], [terms["budget.yearly"] - fixed.sum()]))
            rows.append(([spending[1]], [terms["budget.yearly"] * (1 - terms["budget.holdback"]) - fixed[1]]))
        answer = linprog(
            weights @ bills.sum(axis=0) + holding @ stock,
            np.vstack([left for left, _ in rows]),
            np.concatenate([right for _, right in rows]),
            bounds=[piece[:2] for piece in chosen] + [(0, None)] * months,
        )
        if answer.status == 0:
            best = min(best, answer.fun + weights @ fixed_bills.sum(axis=0) + holding @ idle_stock)
    return best


def cost_or_infinity(case):
    try:
        result = forebuy.solve(case)
    except forebuy.InfeasibleError:
        return np.inf
    assert result.breaches.empty
    return result.cost


@pytest.mark.parametrize("seed", range(40))
def test_cost_equals_that_of_a_separately_written_lp(seed):
    market, terms = random_market(seed, 17), random_terms(seed)
    assert cost_or_infinity(small_case(*market, terms)) == pytest.approx(least_cost(*market, terms), rel=1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_tiers_equal_the_best_of_all_choices_of_tier(seed):
    market, terms = random_market(seed, 3), random_terms(seed, tiers=True) | {"stock.initial": 70}
    if "contract.months" in terms:
        terms["contract.months"] = max(3, terms["contract.months"])
    if "budget.yearly" in terms:
        terms["budget.yearly"] = 17_000
    assert cost_or_infinity(small_case(*market, terms)) == pytest.approx(least_cost(*market, terms), rel=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_tiers_equal_the_best_of_all_whole_orders(seed):
    rng = np.random.default_rng(seed)
    prices, demand = rng.integers(-3, 20, 3), rng.integers(0, 6, 3)
    rates = rng.uniform(-0.4, 0.6, 2).round(2)
    tiers = [{"from": int(start), "discount_rate": rate} for start, rate in zip((3, 7), rates, strict=True)]
    rule, minimum = ("all-units", "incremental")[seed % 2], int(rng.choice([0, 2, 4]))

    def cost(orders):
        stock = np.cumsum(orders - demand)
        if stock.min() < 0 or stock.max() > 8:
            return np.inf
        rebates = np.array([order - tier_cost(order, tiers, rule) for order in orders])
        return prices @ orders - abs(prices) @ rebates + 0.5 * stock.sum()

    sizes = [0, *range(max(1, minimum), 14)]
    terms = {"spot": {"tiers": tiers, "tier_rule": rule, "minimum_order": minimum}}
    case = small_case(prices, demand, terms | {"stock": {"holding_cost": 0.5, "capacity": 8}})
    best = min(cost(np.array(orders)) for orders in itertools.product(sizes, repeat=3))
    assert cost_or_infinity(case) == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("seed", range(16))
def test_compiled_model_equals_a_fresh_build(seed):
    terms = random_terms(seed, tiers=seed % 2) | {"stock.initial": 260, "stock.capacity": 900, "budget.yearly": 1e5}
    for market_seed in (seed, seed + 100):  # the second solve reuses what the first compiled
        case = small_case(*random_market(market_seed, 7), terms)
        assert solve_model(fresh := forebuy.build_model(case), SolverOptions()) == "optimal"
        assert forebuy.solve(case).cost == pytest.approx(fresh.objective(), rel=1e-9)


def test_the_model_is_an_lp_without_tiers():
    from pyomo.core import Var

    def integers(changes):
        model = forebuy.build_model(forebuy.example("rare-metal", changes))
        return sum(variable.is_integer() for variable in model.component_data_objects(Var))

    assert integers({"budget.yearly": 1e7, "spot.lead_time": 1}) == 0
    assert integers({"spot.minimum_order": 10}) == 24
