from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal, stats

from forebuy import InputError, reserve
from forebuy.models.reservation.dynamic import Programme
from forebuy.models.reservation.grid import Points, choose_grid
from forebuy.models.reservation.terms import Terms, estimate

BASE = {
    "contract_price": 8,
    "reservation_price": 0.5,
    "holding_cost": 0.2,
    "backorder_cost": 8,
    "demand_mean": 10,
    "demand_sd": 3,
    "price_mean": 10,
    "price_sd": 1,
}


def test_base_case_of_table_2():
    result = reserve(**BASE)
    assert (result.optimal.capacity, result.optimal.order_up_to) == (10, 21)
    assert (result.base_stock.capacity, result.base_stock.order_up_to) == (12, 17)
    assert (result.optimal.cost, result.base_stock.cost) == pytest.approx((87.31, 88.45), abs=0.005)
    assert (result.optimal.mean_stock, result.base_stock.mean_stock) == pytest.approx((9.31, 7.01), abs=0.005)
    assert result.levels["spot_order_up_to"].is_monotonic_decreasing
    assert result.notes == ()


def test_all_20_cells_of_tables_3_to_5():
    table = reserve(**BASE, vary={"price_sd": [0, 0.5, 1, 1.5, 2], "demand_sd": [0, 3, 6, 10]}).sensitivity
    gaps = [0, 1, 2.1, 3.4, 0, 1, 2.2, 3.5, 0.1, 1.3, 2.6, 4.2, 1.7, 3.3, 4.9, 7, 5.6, 7.6, 9.8, 12.5]
    stocks = [0, 8, 17, 29, 0, 8, 17, 28, 1, 9, 18, 30, 8, 16, 26, 38, 20, 29, 38, 53]
    assert table["capacity"].tolist() == [10, 11, 11, 11] * 2 + [10, 10, 10, 10, 10, 10, 9, 8, 10, 8, 7, 4]
    assert table["base_stock_capacity"].tolist() == [10, 12, 13, 14] * 4 + [10, 12, 14, 15]
    assert (100 * table["cost_gap"]).tolist() == pytest.approx(gaps, abs=0.09)
    assert table["mean_stock"].tolist() == pytest.approx(stocks, abs=1.4)
    assert (table["mean_stock"].round() == stocks).sum() == 16
    assert table["base_stock_mean_stock"].round().tolist() == [0, 7, 15, 27] * 5


def simulate(inputs, capacity, levels, periods=120_000):
    """Cost, stock and contract share under continuous demand and prices, which know nothing of the grid."""
    random = np.random.default_rng(1)
    mean, sd, memory = inputs["demand_mean"], inputs["demand_sd"], inputs.get("price_persistence", 0)
    demands = random.gamma((mean / sd) ** 2, sd**2 / mean, periods)
    shocks = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(periods))
    prices = inputs["price_mean"] + inputs["price_sd"] * (shocks - shocks.mean())
    demands *= mean / demands.mean()
    spot_levels, contract_levels = levels(prices)
    stock = total = held = drawn = 0.0
    for price, demand, spot_level, contract_level in np.c_[prices, demands, spot_levels, contract_levels].tolist():
        contract = min(capacity, max(contract_level - stock, 0)) if price >= inputs["contract_price"] else 0
        spot = max(spot_level - stock - contract, 0)
        stock += contract + spot - demand
        total += inputs["contract_price"] * contract + price * spot
        total += max(inputs["holding_cost"] * stock, -inputs["backorder_cost"] * stock)
        held, drawn = held + stock, drawn + contract
    return inputs["reservation_price"] * capacity + total / periods, held / periods, drawn / periods / mean


@pytest.mark.parametrize(
    "changes",
    [{}, {"price_sd": 2, "demand_sd": 6}, {"price_persistence": 0.8, "price_sd": 1.5}, {"backorder_cost": 0.6}],
    ids=str,
)
def test_simulation_gives_the_expected_figures(changes):
    inputs = BASE | changes
    result = reserve(**inputs, refine=2 if "price_persistence" in changes else 4)
    table = result.levels.assign(contract_order_up_to=result.levels["contract_order_up_to"].bfill()).fillna(-1e9)

    def levels(prices):
        nearest = table.iloc[np.abs(prices[:, None] - table["price"].to_numpy()).argmin(axis=1)]
        return nearest["spot_order_up_to"], nearest["contract_order_up_to"]

    simple = result.base_stock
    for policy, rule in ((result.optimal, levels), (simple, lambda prices: [0 * prices + simple.order_up_to] * 2)):
        cost, stock, share = simulate(inputs, policy.capacity, rule)
        assert cost == pytest.approx(policy.cost, rel=0.002)
        assert stock == pytest.approx(policy.mean_stock, rel=0.05, abs=0.2)
        assert share == pytest.approx(policy.contract_share, abs=0.025)


def best_cost_by_linear_programme(terms, grid, capacity, lowest, highest):
    """The average-cost LP over every state and order: it assumes no convexity and no form of policy."""
    stocks, prices = np.arange(lowest, highest + 1), grid.prices.values
    transition = np.broadcast_to(grid.transition, (len(prices), len(prices)))
    demands, chances = grid.demand.values.astype(int), grid.demand.chances
    columns, costs = [], []
    for level in range(lowest + demands[-1], highest + 1):
        left = level - demands
        keeping = chances @ np.maximum(terms.holding_cost * left, -terms.backorder_cost * left)
        for row, price in enumerate(prices):
            for stock in range(lowest, level + 1):
                flow = np.zeros((len(prices), len(stocks)))
                flow[:, left - lowest] -= np.outer(transition[row], chances)
                flow[row, stock - lowest] += 1
                columns.append([*flow.ravel(), 1])
                saving = max(price - terms.contract_price, 0) * min(level - stock, capacity)
                costs.append(price * (level - stock) - saving + keeping)
    return optimize.linprog(costs, A_eq=np.transpose(columns), b_eq=[0] * (len(columns[0]) - 1) + [1]).fun


@pytest.mark.parametrize("persistence", [0, 0.6])
@pytest.mark.parametrize(("capacity", "backorder_cost"), [(0, 8), (1, 1), (2, 1), (3, 8)])
def test_ordering_is_optimal_among_all_policies(persistence, capacity, backorder_cost):
    changes = {"contract_price": 9, "holding_cost": 0.4, "backorder_cost": backorder_cost}
    terms = Terms.checked(BASE | changes | {"price_persistence": persistence})
    grid = choose_grid(terms)
    few = Points([1, 2, 3], [0, 0.3, 0.8, 1])
    grid = replace(grid, demand=few, floor=-3, ceiling=9)
    ours = Programme(terms, grid).solve(capacity).policy.cost - terms.reservation_price * capacity * grid.step
    assert ours == pytest.approx(best_cost_by_linear_programme(terms, grid, capacity, -6, 9), rel=1e-6)


@pytest.mark.parametrize(("quantity", "money"), [(1000, 60), (0.0037, 0.01), (123_456.7, 1 / 3)])
@pytest.mark.parametrize("changes", [{}, {"demand_sd": 0.7, "price_sd": 2}, {"price_persistence": 0.7}], ids=str)
def test_units_do_not_matter(quantity, money, changes):
    inputs = BASE | changes
    factors = {name: quantity if name.startswith("demand") else money for name in BASE}
    plain, scaled = reserve(**inputs), reserve(**{name: value * factors.get(name, 1) for name, value in inputs.items()})
    for before, after in ((plain.optimal, scaled.optimal), (plain.base_stock, scaled.base_stock)):
        units = {"contract_share": 1, "cost": quantity * money}
        expected = {name: value * units.get(name, quantity) for name, value in asdict(before).items()}
        assert asdict(after) == pytest.approx(expected, rel=1e-7)


@given(
    contract_price=st.sampled_from([0, 6, 8.3, 10, 14]),
    reservation_price=st.sampled_from([0, 0.1, 0.5, 3]),
    holding_cost=st.sampled_from([0.15, 0.5, 20]),
    backorder_cost=st.sampled_from([0.5, 8, 5000]),
    demand_sd=st.sampled_from([0, 1.1, 3, 8]),
    price_sd=st.sampled_from([0, 0.3, 1, 2.5]),
    price_persistence=st.sampled_from([0, 0, 0.7]),
)
def test_the_optimum_beats_its_rivals_and_needs_no_more_room(**changes):
    result, terms = reserve(**BASE | changes), Terms.checked(BASE | changes)
    grid = choose_grid(terms)
    roomy = Programme(terms, replace(grid, floor=2 * grid.floor - 20, ceiling=2 * grid.ceiling))
    best = round(result.optimal.capacity / grid.step)
    assert roomy.solve(roomy.best_steps()).policy.cost <= result.base_stock.cost * (1 + 1e-5) + 1e-8
    assert roomy.solve(best).policy.cost == pytest.approx(result.optimal.cost, rel=1e-5, abs=1e-8)
    assert all(
        roomy.solve(steps).policy.cost >= result.optimal.cost - 1e-3 for steps in (0, best // 2, best + 1, best + 7)
    )


@pytest.mark.parametrize("persistence", [0.3, 0.99])
def test_prices_revert_at_exactly_the_stated_rate(persistence):
    grid = choose_grid(Terms.checked(BASE | {"price_persistence": persistence}))
    distance = grid.prices.values - 10
    assert grid.transition @ distance == pytest.approx(persistence * distance, abs=1e-9)
    assert grid.prices.chances @ grid.transition == pytest.approx(grid.prices.chances)


def test_faint_persistence_is_no_persistence():
    inputs = BASE | {"price_sd": 2}
    assert asdict(reserve(**inputs, price_persistence=1e-9).optimal) == pytest.approx(asdict(reserve(**inputs).optimal))


def test_base_stock_policy_is_the_papers_closed_form():
    demand, gain = stats.gamma(100 / 9, scale=0.9), stats.norm(10, 1).expect(lambda price: price - 8, lb=8)
    simple = reserve(**BASE, refine=8).base_stock
    assert [simple.capacity, simple.order_up_to] == pytest.approx(demand.ppf([1 - 0.5 / gain, 8 / 8.2]), abs=1 / 16)


def test_named_decisions_are_priced():
    best = reserve(**BASE, capacity=10)
    assert best.chosen == best.optimal
    assert reserve(**BASE, capacity=12, order_up_to=17).chosen == best.base_stock
    between, on_grid = (reserve(**BASE, capacity=12.5, refine=refine) for refine in (1, 2))
    assert between.chosen.cost - between.optimal.cost == pytest.approx(
        on_grid.chosen.cost - on_grid.optimal.cost, abs=0.03
    )
    huge, ample = (reserve(**BASE, capacity=capacity).chosen.cost - 0.5 * capacity for capacity in (1e6, 50))
    assert huge == pytest.approx(ample)


def test_a_contract_that_never_pays_is_not_signed():
    result = reserve(**BASE | {"contract_price": 20})
    assert (result.optimal.capacity, result.optimal.contract_share, result.base_stock.capacity) == (0, 0, 0)
    assert result.optimal.cost == pytest.approx(reserve(**BASE, capacity=0).chosen.cost)
    assert result.levels["contract_order_up_to"].isna().all()


def test_nothing_uncertain():
    best = reserve(**BASE | {"demand_sd": 0, "price_sd": 0}).optimal
    assert list(asdict(best).values()) == pytest.approx([10, 10, 0, 1, 85])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand_sd": 10}, "cuts off 1.7% of the probability of demand"),
        ({"holding_cost": 5, "backorder_cost": 200}, "so costs are about 2 a period too low"),
        ({"price_sd": 6}, "of the probability of prices"),
        ({"price_sd": 3}, "falls as low as 1"),
        ({"demand_sd": 1e-7}, "less than one grid step"),
        ({"holding_cost": 1e-12, "price_sd": 0}, "holding_cost is so low"),
        ({"backorder_cost": 1e-12, "price_sd": 0}, "backorder_cost is so low"),
        ({"holding_cost": 0.03}, "periods of demand"),
    ],
)
def test_what_the_grid_loses_is_told(changes, words):
    assert any(words in note for note in reserve(**BASE | changes).notes)


def test_the_simple_policy_is_advised_when_a_raised_cost_spoils_the_other():
    result = reserve(**BASE | {"contract_price": 1, "reservation_price": 0, "price_sd": 0, "backorder_cost": 1e-6})
    assert (result.optimal, result.cost_gap) == (result.base_stock, 0)
    assert result.levels["contract_order_up_to"].tolist() == [result.base_stock.order_up_to]


def test_the_grid_widens_for_a_high_service_level():
    level = reserve(**BASE | {"backorder_cost": 2000}).base_stock.order_up_to
    assert level == pytest.approx(stats.gamma(100 / 9, scale=0.9).ppf(2000 / 2000.2), abs=0.5)


@pytest.mark.parametrize("persistence", [0, 0.95])
def test_the_grid_stays_small_for_awkward_inputs(persistence):
    awkward = {"holding_cost": 1e-14, "backorder_cost": 1e-14, "demand_sd": 1e-6, "price_persistence": persistence}
    grid = choose_grid(Terms.checked(BASE | awkward))
    assert (grid.ceiling - grid.floor) * len(grid.prices.values) < 200_000


def test_inputs_are_estimated_from_history_unless_given():
    random = np.random.default_rng(2)
    prices = 10 + signal.lfilter([0.8], [1, -0.6], random.standard_normal(5000))
    costs = {name: BASE[name] for name in list(BASE)[:4]}
    result = reserve(**costs, prices=prices, demand=random.gamma(100 / 9, 0.9, 5000), demand_mean=11)
    assert result.inputs == pytest.approx(BASE | {"demand_mean": 11, "price_persistence": 0.6}, rel=0.05)
    assert result.notes == ()
    trending = reserve(**costs, prices=np.linspace(9, 11, 60), demand=np.linspace(5, 15, 60))
    assert ["trend" in trending.notes[0], "random walk" in trending.notes[1]] == [True, True]


def test_persistence_is_estimated_without_bias():
    paths = 10 + signal.lfilter([0.7], [1, -0.7], np.random.default_rng(7).standard_normal((1000, 80)))[:, 20:]
    assert np.mean([estimate(path, None)[0]["price_persistence"] for path in paths]) == pytest.approx(0.7, abs=0.015)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"holding_cost": 0}, "holding_cost: is 0, but must be above 0"),
        ({"demand_sd": -1}, "may not be negative"),
        ({"price_mean": float("nan")}, "finite"),
        ({"demand_mean": 1e300}, "Use another unit"),
        ({"demand_mean": None}, "demand_mean is missing"),
        ({"demand_sd": 31}, "longer period"),
        ({"price_sd": 11}, "above price_mean"),
        ({"price_persistence": 1}, "0.99"),
        ({"order_up_to": 5}, "Give capacity too"),
        ({"refine": 8, "price_persistence": 0.9, "holding_cost": 0.01}, "Lower refine"),
        ({"prices": [1, 2, 3]}, "too short"),
        ({"prices": [1, 2, np.nan, 4, 5, 6]}, "nan in place 3"),
        ({"prices": "prices.csv"}, "list of numbers"),
        ({"vary": {"price_s": [1]}}, "Did you mean 'price_sd'"),
        ({"vary": {"price_sd": 1}}, "list of numbers"),
        ({"vary": {"price_sd": [1], "demand_sd": [1], "holding_cost": [1]}}, "one or two"),
        ({"vary": {"price_sd": range(30), "demand_sd": range(30)}}, "900 cells"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        reserve(**BASE | changes)
