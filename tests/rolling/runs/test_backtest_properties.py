"""What must hold for any market and any terms."""

import gc

import numpy as np
import pytest

import forebuy
from tests.cases import random_market, random_terms, small_case

ROLLING = ["lp", "spot", "cover"]


def orders(run):
    return run.months[["spot", "signed", "contract"]].to_numpy()


def rolled(seed, months=14, *, tiers=False, forecaster="seasonal-naive", changes=None):
    terms = random_terms(seed, tiers=tiers) | (changes or {})
    case = small_case(*random_market(seed, 24 + months), terms, history=24, forecaster=forecaster)
    return forebuy.backtest(case), terms


@pytest.mark.parametrize(
    ("seed", "forecaster", "changes"),
    [
        *((seed, "seasonal-naive", {}) for seed in range(6)),
        (6, "naive", {"stock.service_level": 0.9}),
        (7, "naive", {"demand.known_when_ordering": True}),
        (8, "auto-arima", {}),
        (9, "auto-arima", {"prices.reselect_every": 3, "demand.reselect_every": 3}),
        (10, "holt-winters", {}),
    ],
)
def test_later_prices_and_demand_never_change_an_earlier_order(seed, forecaster, changes):
    history, months, cut = 30, 5, 2
    prices, demand = random_market(seed, history + months)
    other_prices, other_demand = prices.copy(), demand.copy()
    other_prices[history + cut + 1 :] *= 3
    other_demand[history + cut + ("demand.known_when_ordering" in changes) :] *= 2.5
    terms = random_terms(seed) | changes
    first, second = (
        forebuy.backtest(small_case(*market, terms, history=history, forecaster=forecaster), policies=ROLLING, jobs=1)
        for market in ((prices, demand), (other_prices, other_demand))
    )
    for name in ROLLING:
        assert (orders(first.policies[name])[: cut + 1] == orders(second.policies[name])[: cut + 1]).all()
        assert first.policies[name].cost != second.policies[name].cost


def test_nothing_that_a_policy_is_handed_holds_a_later_value():
    prices, demand = random_market(0, 30)
    prices[-1], demand[-2] = 98_765.4321, 87_654.321
    seen = set()

    def prying(situation):
        waiting, visited = [situation, situation.window], set()
        while waiting and situation.months_left > 1:
            thing = waiting.pop()
            if isinstance(thing, np.ndarray):
                seen.update(thing.ravel().tolist())
                waiting.append(thing.base)
            elif id(thing) not in visited and not isinstance(thing, type) and not callable(thing):
                visited.add(id(thing))
                waiting += gc.get_referents(thing)
        return situation.solve()

    forebuy.backtest(small_case(prices, demand, history=24, forecaster="naive"), policies=prying)
    assert prices[-2] in seen
    assert not seen & {prices[-1], demand[-2]}


@pytest.mark.parametrize("seed", range(24))
def test_lp_with_perfect_forecasts_costs_what_hindsight_does(seed):
    tiers = seed % 4 == 0
    result, _ = rolled(seed, 5 if tiers else 14, tiers=tiers, forecaster="perfect")
    assert result.policies["lp"].cost == pytest.approx(result.policies["hindsight"].cost, rel=1e-7)


def test_no_policy_that_kept_the_limits_beats_hindsight():
    compared = 0
    for seed in range(24):
        changes = {"demand.forecaster": "perfect"} if seed % 3 else {}
        tiers = seed % 4 == 0
        result, _ = rolled(seed, 5 if tiers else 14, tiers=tiers, changes=changes)
        for name in ROLLING:
            if result.policies[name].breaches.empty:
                compared += 1
                assert result.policies[name].regret > -1e-8, (seed, name)
    assert compared > 24


@pytest.mark.parametrize("seed", range(16))
def test_stock_and_cash_balance(seed):
    result, terms = rolled(seed)
    for run in result.policies.values():
        months = run.months
        receipts = months.arrived + months.contract + months.emergency
        stock = terms["stock.initial"] + (receipts - months.demand).cumsum()
        assert months.stock.tolist() == pytest.approx(stock.tolist(), abs=1e-6)
        assert months.arrived.tolist() == (terms["spot.in_transit"] + months.spot.tolist())[: len(months)]
        assert (months.stock >= 0).all()
        assert (months.stock[months.emergency > 0] == 0).all()

        cash = months.price * (months.spot + 1.3 * months.emergency) + terms["stock.holding_cost"] * months.stock
        for contract in run.contracts.itertuples():
            signed = months.month.tolist().index(contract.month)
            deliveries = slice(signed, signed + contract.months)
            if "contract.kind" in terms:
                cash[signed] += terms["contract.reservation_fee"] * contract.quantity
                cash.iloc[deliveries] += contract.price * months.contract.iloc[deliveries]
            else:
                cash[signed] += contract.price * contract.quantity
                assert months.contract.iloc[deliveries].sum() == pytest.approx(contract.quantity)
        assert run.cost == pytest.approx((cash / (1 + terms["money.interest_rate"]) ** (months.index + 1)).sum())


@pytest.mark.parametrize("seed", range(20))
def test_the_units_of_money_and_quantity_change_no_plan(seed):
    tiers = seed % 5 == 0
    prices, demand = random_market(seed, 28 if tiers else 38)

    def run(money, unit):
        terms = random_terms(seed, tiers=tiers, money=money, unit=unit)
        case = small_case(prices * money / unit, demand * unit, terms, history=24, forecaster="naive")
        return forebuy.backtest(case).policies

    plain = run(1, 1)
    for money, unit in [(100, 1e-3), (1e-6, 2204.6e3)]:
        for name, restated in run(money, unit).items():
            assert orders(restated) / unit == pytest.approx(orders(plain[name]), abs=1e-4), name
            assert restated.cost / money == pytest.approx(plain[name].cost)
            assert restated.breaches.limit.tolist() == plain[name].breaches.limit.tolist()


def test_earlier_solves_do_not_choose_among_equally_good_plans():
    def tied(price):
        return small_case([price] * 14, [10, 20] * 7, {"contract.months": 3, "stock.capacity": 50})

    first = forebuy.backtest(tied(5)).to_dict()["policies"]
    for seed in range(5):
        forebuy.backtest(small_case(*random_market(seed, 14), {"contract.months": 3, "stock.capacity": 500}))
        assert forebuy.backtest(tied(5)).to_dict()["policies"] == first


def test_jobs_and_the_cache_change_nothing():
    case = small_case(*random_market(99, 34), random_terms(2), history=30, forecaster="auto-arima")
    alone = forebuy.backtest(case, jobs=1, cache=False).to_dict()
    assert alone["forecasts"]["prices"][0]["model"].startswith("ARIMA")
    assert forebuy.backtest(case, jobs=2).to_dict() == alone
    assert forebuy.backtest(case, jobs=1).to_dict() == alone


@pytest.mark.parametrize("seed", range(12))
def test_todays_order_is_that_of_the_backtest_month(seed):
    terms = random_terms(seed) | ({"stock.service_level": 0.9} if seed % 2 else {})
    case = small_case(*random_market(seed, 38), terms, history=24, forecaster="seasonal-naive")
    checked = []

    def asking(situation):
        position = situation.position
        running = [each for each in situation.commitments if each.name == "contract"]
        arriving = {each.first_month: each.monthly for each in situation.commitments if each.name == "spot"}
        today = forebuy.plan(
            case,
            month=situation.month,
            until="2021-02",
            stock=position.stock,
            contract_delivery=running[0].monthly if running else 0,
            contract_months_left=position.months_to_signing,
            contract_price=running[0].price if running else 0,
            in_transit=[arriving.get(situation.window.label(ahead), 0) for ahead in range(2)],
            spent=position.spent if situation.terms.budget else None,
            spent_on_contracts=position.spent_on_contracts if situation.terms.budget else None,
        )
        checked.append(today.order == situation.solve())
        return today.order

    forebuy.backtest(case, policies=asking)
    assert checked == [True] * 14
