import pytest

import forebuy
from tests.cases import random_market, random_terms, small_case

PRICES, DEMAND = random_market(5, 32)
TERMS = {"stock.initial": 120, "stock.floor_months": 1, "stock.holding_cost": 0.3, "stock.capacity": 600}
CONTRACT = TERMS | {"contract.months": 4, "contract.discount_rate": 0.03, "period.lookahead": 8}


def market_case(changes):
    return small_case(PRICES, DEMAND, changes, history=24, forecaster="seasonal-naive")


def buying(name, *amounts):
    def policy(situation):
        return forebuy.Order(spot=amounts[-situation.months_left])

    policy.__name__ = name
    return policy


def test_differences_by_hand():
    case = small_case([10, 20], [5, 5], {"money.interest_rate": 0.25})
    row = forebuy.backtest(case, policies=buying("early", 12, 0)).differences.iloc[0]
    assert (row.policy, row.baseline) == ("early", "spot")
    assert row.difference == pytest.approx(120 * 0.8 - (50 * 0.8 + 100 * 0.64))
    assert row.relative == pytest.approx(-8 / 104)
    assert row.net_of_stock == pytest.approx(-8 - 2 * 20 * 0.64)
    assert (row.extra_closing_stock, row.extra_breach_months) == (2, 0)


def test_baselines_are_the_same_whether_or_not_they_are_named():
    named, alone = (forebuy.backtest(market_case(CONTRACT), policies=policies) for policies in (None, "lp"))
    assert list(alone.policies) == ["lp"]
    assert alone.differences.equals(named.differences.query("policy == 'lp'"))
    assert alone.verdict == named.verdict


def test_forecast_errors_by_hand():
    def always_20(history, horizon):
        return [20] * horizon

    case = small_case([9, 10, 14, 11], [8, 4, 6, 10], history=1, forecaster=always_20)
    errors = forebuy.backtest(case, policies="lp", jobs=1).forecast_errors.set_index(["series", "horizon"])
    columns = ["count", "error", "naive_error", "bias"]
    assert errors.loc[("prices", 1), columns].tolist() == [2, (6 + 9) / 2, (4 + 3) / 2, 7.5]
    assert errors.loc[("prices", 2), columns].tolist() == [1, 9, 1, 9]
    assert errors.loc[("demand", 1), columns].tolist() == pytest.approx([3, 40 / 3, (4 + 2 + 4) / 3, 40 / 3])
    assert errors.loc[("demand", 3), "ratio"] == 10 / 2


@pytest.mark.parametrize("known", [False, True])
def test_the_naive_forecaster_scores_as_the_naive_forecast(known):
    changes = {"prices.forecaster": "naive", "demand.forecaster": "naive", "demand.known_when_ordering": known}
    errors = forebuy.backtest(market_case(TERMS | changes), split_regret=False).forecast_errors
    assert errors.groupby("series").horizon.max().to_dict() == {"prices": 7, "demand": 8 - known}
    assert errors.ratio.tolist() == pytest.approx([1] * len(errors))


@pytest.mark.parametrize("seed", range(5))
def test_the_split_agrees_with_separate_backtests_on_perfect_forecasts(seed):
    case = market_case(random_terms(seed))
    result = forebuy.backtest(case)

    def costs(*foreseen):
        perfect = case.changed({f"{series}.forecaster": "perfect" for series in foreseen})
        return forebuy.backtest(perfect, split_regret=False).summary.cost

    real, prices, demand, both = costs(), costs("prices"), costs("demand"), costs("prices", "demand")
    assert list(result.regret_split.index) == ["lp", "spot", "cover"]
    for name, row in result.regret_split.iterrows():
        reruns = [row.cost_with_true_prices, row.cost_with_true_demand, row.cost_with_both]
        assert reruns == pytest.approx([prices[name], demand[name], both[name]])
        swapped_first, swapped_last = real[name] - prices[name], demand[name] - both[name]
        assert row.price_errors == pytest.approx((swapped_first + swapped_last) / 2, abs=1e-6)
        total = row.price_errors + row.demand_errors + row.remainder
        assert [total, row.above_hindsight] == pytest.approx([real[name] - real["hindsight"]] * 2)


def test_the_split_keeps_the_floors_that_forecast_errors_set():
    seen = []

    def watcher(situation):
        seen.append((situation.safety_stock, situation.demand_forecast[0]))
        return situation.solve()

    case = market_case({"stock.service_level": 0.99, "stock.holding_cost": 5})
    result = forebuy.backtest(case, policies=watcher, split_regret=True)
    floors, forecasts = zip(*seen, strict=True)
    assert min(floors) > 0
    assert floors == tuple(result.policies["watcher"].months.floor) * 4
    assert forecasts[-8:] == tuple(DEMAND[-8:]) != forecasts[:8]


def test_slow_and_own_policies_are_split_only_on_request():
    case = small_case([5, 6], [9, 9], {"spot.tiers": [{"from": 15, "discount_rate": 0.1}]})
    policies = ["lp", "spot", buying("own", 9, 9), "hindsight"]
    split = {ask: forebuy.backtest(case, policies=policies, split_regret=ask) for ask in (None, True, False)}
    assert [list(each.regret_split.index) for each in split.values()] == [["spot"], ["lp", "spot", "own"], []]
    assert split[None].to_dict()["evidence"]["unsplit"] == ["lp", "own"]
    assert split[True].summary.equals(split[False].summary)


def test_a_rerun_that_fails_becomes_a_note():
    def picky(situation):
        return forebuy.Order(spot=-1 if situation.demand_forecast[0] == DEMAND[24] else 100)

    result = forebuy.backtest(market_case(TERMS), policies=[picky, "spot"], split_regret=True)
    assert list(result.regret_split.index) == ["spot"]
    assert any(note.startswith("The regret of picky is not split") for note in result.notes)
