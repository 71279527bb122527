from functools import partial

import pytest

import forebuy
from forebuy.rolling.evidence.differences import doubtful_saving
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
    assert floors == tuple(result.policies["watcher"].months.floor) * 6
    assert forecasts[-16:-8] == tuple(DEMAND[-8:]) != forecasts[:8]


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


class FirstMonthOnly:
    """Reads no forecast, and buys everything in the first month that it ever sees."""

    has_bought = False

    def __call__(self, situation):
        spot, self.has_bought = 0 if self.has_bought else 900, True
        return forebuy.Order(spot=spot)


def test_a_policy_object_starts_each_run_of_the_split_afresh():
    policy = FirstMonthOnly()
    row = forebuy.backtest(market_case({}), policies=policy, split_regret=True).regret_split.iloc[0]
    assert (row.price_errors, row.demand_errors) == (0, 0)
    assert row.remainder == row.above_hindsight
    assert policy.has_bought


@pytest.mark.parametrize("orders", [[900] + [0] * 99, [900] + [0] * 7, ([900] + [0] * 7 + [50] * 8) * 9])
def test_state_that_no_copy_resets_leaves_the_split_out(orders):
    left = iter(orders)
    policies = {"once": lambda situation: forebuy.Order(spot=next(left))}
    result = forebuy.backtest(market_case({}), policies=policies, split_regret=True)
    assert result.regret_split.empty
    assert any(note.startswith("The regret of once is not split") for note in result.notes)


def test_a_dict_names_policies():
    def steady(amount, situation):
        return forebuy.Order(spot=amount)

    case, policies = small_case([10, 20], [5, 5]), {"a": partial(steady, 5), "b": partial(steady, 6), "c": "lp"}
    assert forebuy.backtest(case, policies=policies).summary.cost.to_dict() == {"a": 150, "b": 180, "c": 100}
    assert forebuy.sweep(case, policies=policies, jobs=1).table.cost.tolist() == [150, 180, 100]


@pytest.mark.parametrize("policies", [{"lp": print}, {"spot": "cover"}, {"best": "hindsight"}, {1: print}, {"a": None}])
def test_a_dict_cannot_pass_one_policy_off_as_another(policies):
    with pytest.raises(forebuy.InputError, match=r"is taken|cannot name|not a policy"):
        forebuy.backtest(small_case([10, 20], [5, 5]), policies=policies)


def surcharge(model):
    for t in model.months:
        model.own_cost[t] += [0, 30, 30][t - 1] * model.spot[t]


def test_beating_an_exact_hindsight_is_a_warning_that_names_the_cause():
    case = small_case([100] * 3, [100] * 3, {"stock.capacity": 0})
    result = forebuy.backtest(case, policies="lp", constraints=surcharge)
    assert (result.policies["lp"].cost, result.to_dict()["hindsight_cost"]) == (30_000, 36_000)
    assert result.verdict[0].startswith("Warning: lp costs less than hindsight")
    assert "m.calendar[t]" in result.verdict[0]
    portfolio = {"items": [{"name": name, "case": case} for name in "ab"]}
    for run, given in ((forebuy.backtest, case), (forebuy.backtest, portfolio), (forebuy.sweep, case)):
        notes = run(given, policies="lp", constraints=surcharge, jobs=1).notes
        assert sum("m.calendar[t]" in note for note in notes) == 1


@pytest.mark.parametrize(("gap", "is_doubted"), [(0.0, True), (0.01, True), (0.03, False)])
def test_a_saving_within_hindsights_gap_is_not_doubted(gap, is_doubted):
    run, yardstick = {"cost": 98, "comparable": True, "breaches": []}, {"hindsight_cost": 100, "hindsight_gap": gap}
    assert bool(doubtful_saving(run, yardstick, own_model=False)) == is_doubted
