"""One month of a backtest, taken apart."""

import highspy
import pyomo.core as pyo
import pytest

import forebuy
from tests.cases import small_case
from tests.offer_cases import every_term, label, offer_case, random_offers

RISING = [10, 10, 14, 14], [100] * 4


@pytest.mark.parametrize(("seed", "policy"), list(enumerate(["lp", "neutral", "hedged", "cover", "neutral", "lp"])))
def test_the_order_is_the_backtests(seed, policy):
    case = offer_case(*every_term(random_offers, seed, 6, integers=seed > 3), "naive")
    row = forebuy.backtest(case, policies=policy, split_regret=False).policies[policy].months.iloc[3]
    explained = forebuy.explain(case, label(3), policy)
    assert explained.months.iloc[0][["spot", "signed"]].tolist() == pytest.approx([row.spot, row.signed])
    assert explained.forecasts.origin.max() == label(3)
    assert (explained.model is None) == (policy == "cover")


def test_the_limits_and_their_worth_by_hand():
    explained = forebuy.explain(small_case(*RISING, {"stock": {"capacity": 50, "holding_cost": 1}}), "2020-02", "lp")
    assert explained.order.spot == pytest.approx(150)
    assert explained.limits[["limit", "month"]].to_numpy().tolist() == [["storage_limit", "2020-02"]]
    assert explained.shadow_prices.demand.tolist() == pytest.approx([10, 14, 14])
    assert explained.shadow_prices.storage.tolist() == pytest.approx([3, 0, 0])
    assert pyo.value(explained.model.cost) == pytest.approx(1500 + 50 + 150 * 14)


def test_an_own_constraint_is_named_when_it_binds():
    def trucks(m):
        most = m.by_month({"2020-01": 999, "2020-02": 120, "2020-03": 999, "2020-04": 999})
        m.trucks = pyo.Constraint(m.months, rule=lambda m, t: m.spot[t] <= most[t])

    explained = forebuy.explain(small_case(*RISING, {"stock.holding_cost": 3}), "2020-02", "lp", constraints=trucks)
    assert explained.limits[["limit", "month"]].to_numpy().tolist() == [["trucks", "2020-02"]]
    assert explained.shadow_prices.demand[0] == pytest.approx(11)


def test_a_constraint_with_no_name_is_written_out():
    case = small_case(*RISING, {"stock.holding_cost": 3})
    explained = forebuy.explain(case, "2020-02", "lp", constraints=lambda m: m.spot[1] <= 120)
    assert explained.limits.meaning.str.split().tolist() == [["spot[1]", "<=", "120"]]


def test_a_plan_that_must_break_a_limit_has_no_shadow_prices():
    case = small_case(*RISING, {"spot.capacity": 50, "stock.floor_months": 1})
    explained = forebuy.explain(case, "2020-02", "lp")
    assert explained.order.spot == pytest.approx(50)
    assert explained.shadow_prices.empty


def test_own_data_that_ends_too_soon_is_refused():
    with pytest.raises(forebuy.InputError, match="no value for 2020-03"):
        forebuy.solve(small_case(*RISING, {}), constraints=lambda m: m.by_month([1, 2], "2020-01"))


def test_the_command_saves_a_result_that_opens(cli, tmp_path):
    run = ("explain", "--example", "rare-metal", "--month", "2010-03", "--policy", "lp")
    assert "What bound the plan" in cli(*run, "--out", tmp_path).out
    saved = forebuy.load_result(tmp_path)
    assert saved.to_dict() == cli(*run, "--json").json
    assert (len(saved.limits) > 0, saved.model) == (True, None)


def test_a_month_outside_the_backtest_is_refused():
    with pytest.raises(forebuy.InputError, match="runs from 2020-01 to 2020-04"):
        forebuy.explain(small_case(*RISING, {}), "2021-01")


@pytest.mark.parametrize("policy", ["neutral", "hedged"])
def test_the_export_of_a_policys_month_has_that_plans_optimum(policy, tmp_path):
    case = forebuy.example("brent-gasoline", {"prices.forecaster": "naive", "demand.forecaster": "naive"})
    month = case.keys.period.start
    forebuy.export(case, tmp_path / "month.lp", month=month, policy=policy)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "month.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(pyo.value(forebuy.explain(case, month, policy).model.objective))


def test_a_plain_rule_has_no_model_to_export(tmp_path):
    with pytest.raises(forebuy.InputError, match="cover solves no model"):
        forebuy.export(small_case(*RISING, {}), tmp_path / "month.lp", month="2020-02", policy="cover")
