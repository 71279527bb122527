import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forebuy import InputError, base_stock

THESIS = {"low_price": 15, "high_price": 25, "holding_cost": 0.5, "high_share": 0.2, "cycle": 25}
COIN = {1: 0.5, 2: 0.5}


def switch_chances(inputs):
    return [1 / (share * (inputs["cycle"] + 2)) for share in (inputs["high_share"], 1 - inputs["high_share"])]


def whole_chain(inputs, demand, level):
    """The thesis's transition matrix over (high, stock), written out: the states, their chances, and the cost."""
    fall, rise = switch_chances(inputs)
    states = [(True, stock) for stock in range(max(demand), level + 1)] + [(False, level)]
    moves, paid = np.zeros((len(states), len(states))), np.zeros(len(states))
    for row, (high, stock) in enumerate(states):
        to_high = 1 - fall if high else rise
        for used, chance in demand.items():
            kept = max(stock - used, max(demand))
            moves[row, states.index((True, kept))] += chance * to_high
            moves[row, -1] += chance * (1 - to_high)
            paid[row] += chance * to_high * inputs["high_price"] * (kept - stock + used)
            paid[row] += chance * (1 - to_high) * inputs["low_price"] * (level - stock + used)
        paid[row] += inputs["holding_cost"] * stock
    balance = np.vstack([moves.T - np.eye(len(states)), np.ones(len(states))])
    chances = np.linalg.lstsq(balance, np.eye(len(states) + 1)[-1], rcond=None)[0]
    return dict(zip(states, chances, strict=True)), chances @ paid


def test_the_thesis_case():
    result = base_stock(**THESIS)
    assert (result.base_stock, result.cost) == pytest.approx((2, 26.5))
    costs = result.costs.set_index("base_stock")["cost"]
    assert costs[[2, 3, 4, 5, 9]].tolist() == pytest.approx([26.5, 26.5296, 26.6028, 26.7373, 27.6739], abs=5e-5)


@pytest.mark.parametrize(
    ("changes", "best"), [({"holding_cost": 0.1}, (13, 24.3556)), ({"high_price": 50}, (10, 30.5385))]
)
def test_cases_where_buying_ahead_pays(changes, best):
    result = base_stock(**THESIS | changes)
    assert (result.base_stock, result.cost) == pytest.approx(best, abs=5e-5)


def test_the_printed_answer_comes_from_keeping_only_a_loops_last_term():
    fall, rise = switch_chances(THESIS)

    def slipped(level):
        chances = whole_chain(THESIS, COIN, level)[0]
        low, last = chances[False, level], chances[True, level - 1]
        at_high = 25 * (1 - fall) * (1.5 * chances[True, 2] + 0.5 * chances[True, 3])
        return 0.5 * (low * level + last * (level - 1)) + 15 * (low * (1 - rise) * 1.5 + last * fall * 2.5) + at_high

    best = min(range(5, 20), key=slipped)
    assert (best, round(slipped(best), 2)) == (9, 23.89)


def test_the_six_tables():
    tables = base_stock(**THESIS, tables=True).tables
    assert len({frozenset(table.columns[:2]) for table in tables}) == 6
    assert tables[0]["base_stock"].tolist() == [2, 2, 6, 9, 2, 2, 10, 17, 2, 5, 20, 32, 8, 16, 41, 65]
    for cell in (cell for table in tables for cell in table.to_dict("records")):
        peak, best = cell.get("peak_chance", 0.5), round(cell["base_stock"])
        costs = {k: whole_chain(THESIS | cell, {1: 1 - peak, 2: peak}, k)[1] for k in range(max(best - 1, 2), best + 2)}
        assert (costs[best], min(costs.values())) == pytest.approx((cell["cost"], cell["cost"]))


@given(
    weights=st.dictionaries(st.integers(0, 6), st.integers(1, 5), min_size=2, max_size=4),
    high_share=st.sampled_from([0.1, 0.5, 0.9]),
    cycle=st.sampled_from([8, 25, 300]),
    extra=st.integers(0, 30),
)
def test_any_demand_costs_what_the_whole_chain_says(weights, high_share, cycle, extra):
    demand = {value: weight / sum(weights.values()) for value, weight in weights.items()}
    inputs, level = THESIS | {"high_share": high_share, "cycle": cycle}, max(demand) + extra
    result = base_stock(**inputs, demand=demand, level=level)
    assert result.chosen_cost == pytest.approx(whole_chain(inputs, demand, level)[1])
    assert result.cost <= min(result.chosen_cost, result.costs["cost"].min()) + 1e-7


def two_level_prices(inputs, periods, random):
    (fall, rise), high, prices = switch_chances(inputs), False, []
    for draw in random.random(periods).tolist():
        high = draw > fall if high else draw < rise
        prices.append(inputs["high_price" if high else "low_price"])
    return prices


@pytest.mark.parametrize(("demand", "level"), [(COIN, 2), (COIN, 9), ({0: 0.2, 1.3: 0.5, np.pi: 0.3}, 7.77)])
def test_simulation_gives_the_expected_cost(demand, level):
    random, periods, stock, total = np.random.default_rng(3), 300_000, level, 0.0
    demands = random.choice(list(demand), periods, p=list(demand.values())).tolist()
    for price, used in zip(two_level_prices(THESIS, periods, random), demands, strict=True):
        bought = max((level if price == 15 else max(demand)) - (stock - used), 0)
        stock += bought - used
        total += price * bought + 0.5 * stock
    assert total / periods == pytest.approx(base_stock(**THESIS, demand=demand, level=level).chosen_cost, rel=0.004)


@pytest.mark.parametrize("unit", [0.001, 2500])
def test_units_do_not_matter(unit):
    result = base_stock(**THESIS | {"high_price": 50}, demand={unit: 0.5, 2 * unit: 0.5})
    assert (result.base_stock / unit, result.cost / unit) == pytest.approx((10, 30.5385), abs=5e-5)


def test_extremes_stay_bounded():
    result = base_stock(**THESIS | {"holding_cost": 1e-15, "cycle": 10_000}, demand={1: 0.5, 99_991: 0.5}, level=1e15)
    assert result.cost == pytest.approx(15 * 49_996, rel=1e-4)
    assert len(result.costs) <= 502
    assert "counted in steps" in result.notes[0]


def test_inputs_are_estimated_from_history():
    random = np.random.default_rng(4)
    prices = np.array(two_level_prices(THESIS, 40_000, random)) + random.normal(0, 1, 40_000)
    result = base_stock(holding_cost=0.1, prices=prices, demand=random.integers(1, 3, 5000))
    assert result.inputs == pytest.approx(THESIS | {"holding_cost": 0.1}, rel=0.07)
    assert result.base_stock == pytest.approx(13, abs=1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"high_price": 10}, "Swap them"),
        ({"high_share": 20}, "less than 1"),
        ({"cycle": 2}, "Raise cycle to 3"),
        ({"holding_cost": 0}, "above 0"),
        ({"level": 1}, "largest demand, 2"),
        ({"level": float("inf")}, "level has inf"),
        ({"demand": {1: 0.5, 2: 0.4}}, "add up to 0.9"),
        ({"demand": {-1: 0.5, 2: 0.5}}, "demand has -1"),
        ({"demand": {0: 1}}, "always zero"),
        ({"demand": {}}, "list of numbers"),
        ({"demand": {3: 1}, "vary": {"peak_chance": [0.5]}}, "only one value"),
        ({"prices": [5] * 9}, "never changes"),
        ({"prices": range(1, 20)}, "only once"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        base_stock(**THESIS | changes)
