"""A portfolio through every command: what it shares, what it leaves alone, and what it refuses."""

import highspy
import numpy as np
import pandas as pd
import pytest

import forebuy
from tests.cases import monthly, random_market, small_case
from tests.offer_cases import REFERENCE_CASES

REFERENCE = REFERENCE_CASES / "portfolio.toml"
OFFER = {"name": "mill", "pricing": "fixed", "months": 3, "premium": -1}
TERMS = {"stock.initial": 120, "stock.floor_months": 0.3, "stock.capacity": 500, "period.lookahead": 12}
AMPLE = {"store.capacity": 1e6, "budget.yearly": 1e9, "budget.holdback": 0.1}


def item(seed, changes=None):
    return small_case(*random_market(seed, 44), TERMS | (changes or {}), history=40, forecaster="naive")


def both(changes=None):
    items = [{"name": "cocoa", "case": item(1, {"offers": [OFFER]}), "space": 2}, {"name": "sugar", "case": item(2)}]
    return forebuy.load_case({"items": items}, changes)


@pytest.mark.parametrize("shared", [{}, AMPLE], ids=["none", "ample"])
def test_while_no_shared_limit_binds_each_item_fares_as_its_own_case(shared):
    policies = ["lp", "neutral", "hedged", "cover", "hindsight"]
    together, today = forebuy.backtest(both(shared), policies=policies).to_dict(), {"month": "2020-01"}
    planned = forebuy.plan(both(shared), **today)
    for name, case in (("cocoa", item(1, {"offers": [OFFER]})), ("sugar", item(2))):
        alone = forebuy.backtest(case, policies=policies, split_regret=False).to_dict()
        assert {policy: run["items"][name] for policy, run in together["policies"].items()} == alone["policies"]
        assert planned.orders[name] == forebuy.plan(case, **today).order
        assert forebuy.solve(both(shared)).items[name].cost == forebuy.solve(case).cost


def test_a_portfolio_of_one_item_has_the_budget_of_its_case():
    whole, alone = (forebuy.budget(case) for case in ({"items": [{"name": "a", "case": item(1)}]}, item(1)))
    assert (whole.low, whole.expected, whole.high) == pytest.approx((alone.low, alone.expected, alone.high))
    assert whole.risk_shares == {"a": pytest.approx(1)}


def test_model_policies_see_the_store_and_plain_rules_have_their_breaches_recorded():
    def cautious(situation):
        return situation.solve(prices=situation.price * np.linspace(1, 2, len(situation.price_forecast)))

    case = both({"store.capacity": 150, "demand.forecaster": "perfect", "offers": [OFFER]})
    runs = forebuy.backtest(case, policies=["lp", "neutral", "hedged", cautious, "cover", "hindsight"]).policies
    assert set(runs.pop("cover").breaches.query("item.isna()")["limit"]) == {"storage"}
    assert all(run.breaches.empty and run.months["store_used"].max() < 150.001 for run in runs.values())
    assert runs["cautious"].months["store_used"][0] == pytest.approx(150)


def test_neutral_keeps_as_much_of_its_buffer_as_the_store_allows():
    def used(capacity, policy="neutral"):
        changes = {"store.capacity": capacity, "stock.initial": 0, "stock.holding_cost": 5, "items.cocoa.offers": []}
        return forebuy.plan(both(changes), policy=policy).months["store_used"].max()

    floors, whole = used(None, "lp"), used(None)
    assert used(whole - 1) == pytest.approx((floors + whole) / 2)
    assert used(floors + 0.01) == pytest.approx(floors)


def test_an_order_that_a_policy_alters_stands_as_it_is():
    def extra(situation):
        order = situation.solve()
        return forebuy.Order(**vars(order) | {"spot": 300.0}) if situation.item == "sugar" else order

    planned = forebuy.plan(both({"store.capacity": 150}), policy=extra)
    assert planned.orders["sugar"].spot == 300
    assert "break the shared storage limit" in planned.notes[1]


def test_own_constraints_are_given_each_items_model_under_the_shared_limits():
    def no_early_sugar(model):
        return [model.stock[1] <= 45] if model.item == "sugar" else []

    changes = {"store.capacity": 150, "items.sugar.stock.floor_months": 0.1}
    for result in (
        forebuy.solve(both(changes), constraints=no_early_sugar),
        forebuy.backtest(
            both(changes | {"budget.yearly": 9}), policies="hindsight", constraints=no_early_sugar
        ).policies["hindsight"],
    ):
        assert result.items["sugar"].months["stock"][0] <= 45 + 1e-6
        assert result.months["store_used"].max() <= 150 + 1e-6


def test_prices_that_move_together_widen_the_range():
    prices = random_market(3, 100)[0]

    def budget(other):
        items = [{"name": name, "prices": monthly(each), "demand": 100} for name, each in (("a", prices), ("b", other))]
        return forebuy.budget({"items": items, "prices": {"forecaster": "naive"}}, policy="spot")

    alike, opposed = budget(3 * prices), budget(prices[-1] ** 2 / prices)
    assert alike.high == pytest.approx(sum(each.high for each in alike.items.values()), rel=0.03)
    assert alike.risk_shares == pytest.approx({"a": 0.25, "b": 0.75}, abs=1e-3)
    assert opposed.high - opposed.low < 0.3 * (opposed.items["a"].high - opposed.items["a"].low)


def test_each_items_position_is_a_key_and_the_shared_spending_a_flag(cli):
    flags = ("plan", REFERENCE, "--month", "2021-06", "--policy", "spot", "--json")
    assert "--set items.first.today.stock=VALUE" in " ".join(cli(*flags, "--stock", 5).err.split())
    assert "--spent" in cli(*flags).err
    found = cli(*flags, "--spent", 1000, "--set", "items.second.today.stock=7").json
    assert [each["position"]["stock"] for each in found["items"].values()] == [150, 7]
    first = [each["months"][0] for each in found["items"].values()]
    assert found["months"][0]["budget_left"] == pytest.approx(
        270_400 - sum(m["spot_paid"] + m["contract_paid"] for m in first)
    )


def test_items_come_from_a_table_over_common_terms(tmp_path, cli):
    months = pd.period_range("2020-01", periods=2, freq="M")
    pd.DataFrame({"month": months, "Cocoa": [10, 12], "2024": [5, 9], "use": [3, 4]}).to_csv(
        tmp_path / "data.csv", index=False
    )
    (tmp_path / "items.csv").write_text(
        "Name;Price;Demand;Space;stock.initial;offers.Mill A.premium\n"
        "cocoa;Cocoa;use;2;;-1\nsugar;2024;use;;3;\nTotal;;;;3;\n"
    )
    (tmp_path / "all.toml").write_text(
        'items = "items.csv"\nprices = "data.csv"\ndemand = "data.csv"\nstore = {capacity = 4}\nstock = {initial = 1}\n'
        'offers = [{name = "Mill A", pricing = "index", months = 1, premium = 1}]\n'
    )
    found = cli("solve", tmp_path / "all.toml", "--json").json
    assert {name: each["cost"] for name, each in found["items"].items()} == pytest.approx({"cocoa": 62, "sugar": 20})
    assert any("totals were left out" in note for note in found["notes"])


def test_a_change_reaches_into_an_items_own_file():
    changes = {"items.first.offers.half.premium_rate": 0.5, "items.first.stock.capacity": None, "spot.premium": 6}
    items = forebuy.solve(forebuy.load_case(REFERENCE, changes | {"budget": None})).to_dict()["items"]
    first, second = (each["case"]["terms"] for each in items.values())
    assert (first["offers"][1]["premium_rate"], second["offers"][1]["premium_rate"]) == (0.5, 0.02)
    assert ("capacity" in first["stock"], "capacity" in second["stock"]) == (False, True)
    assert first["spot"]["premium"] == second["spot"]["premium"] == 6


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"items.first.labels.currency": "EUR", "items.second.labels.currency": "USD"},
            "EUR for 'first'; USD for 'second'",
        ),
        ({"labels.currency": "EUR", "items.second.labels.currency": "USD"}, "USD for 'second'"),
        ({"items.first.money.interest_rate": 0}, "differ in money.interest_rate"),
        ({"items.first.period.end": "2022-01"}, "differ in period.end"),
        ({"items.first.period.start": None}, "differ in their period.*--start 2021-03 --end 2022-08"),
        ({"items.second.prices": "absent.csv"}, "Item 'second': .*absent.csv"),
        ({"items.second.stok.initial": 1}, "Item 'second': .*Did you mean 'stock'"),
        ({"items.second.case": str(REFERENCE)}, "Item 'second': its case lists items"),
        ({"items.second.name": "FIRST"}, "two items are called"),
        ({"items.third.stock.initial": 1}, "none of the items is called 'third'"),
        ({"stor.capacity": 1}, "Did you mean 'store'"),
        ({"stock.capacity": None}, "Remove items.NAME.stock.capacity"),
    ],
)
def test_a_fault_stops_the_run_before_any_forecast(changes, said):
    def never(history, horizon):
        raise AssertionError

    with pytest.raises(forebuy.InputError, match=said):
        forebuy.backtest(forebuy.load_case(REFERENCE, changes | {"prices.forecaster": never}))


def test_a_period_in_the_file_replaces_the_items_whole_and_a_flag_only_its_key():
    def period(tables, changes=None):
        items = [{"name": name, "case": item(1, {"period.end": "2020-03"})} for name in "ab"]
        case = forebuy.solve(forebuy.load_case({"items": items} | tables, changes)).to_dict()["case"]
        return case["start"], case["end"]

    assert period({"period": {"start": "2020-02"}}) == ("2020-02", "2020-04")
    assert period({}, {"period.start": "2020-02"}) == ("2020-02", "2020-03")


def test_the_first_sheet_has_the_totals_fan_and_every_order(tmp_path):
    result = forebuy.budget(both())
    sheet = forebuy.write_report(result, tmp_path).read_text(encoding="utf-8").partition("</section>")[0]
    assert all(each in sheet for each in ("Cumulative cost", "<li>cocoa: ", "<li>sugar: ", "What was assumed"))
    assert "today.stock" not in sheet
    last = result.months.iloc[-1]
    assert [last.cumulative_low, last.cumulative_high] == pytest.approx([result.low, result.high])


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_the_exported_model_has_the_same_optimum(tmp_path, ending):
    (path,) = forebuy.export(REFERENCE, tmp_path / f"model.{ending}").files
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(460_488.6873, abs=1e-3)
    assert all(name in path.read_text() for name in ("item2_second_spot_2021_03", "shared_budget_year_1"))


def test_a_sweep_and_a_comparison_give_the_backtests_total():
    stores = [150, 1000]
    swept = forebuy.sweep(both(), vary={"store.capacity": stores}, policies="lp", jobs=1).table
    costs = [forebuy.backtest(both({"store.capacity": each}), policies="lp").policies["lp"].cost for each in stores]
    assert swept["cost"].tolist() == pytest.approx(costs)
    assert costs[0] != costs[1]
    compared = forebuy.compare(both({"store.capacity": 150}), policy="lp", solvers="highs", repeats=0).to_dict()
    assert (compared["solvers"][0]["cost"], compared["agree"]) == (pytest.approx(costs[0]), True)


@pytest.mark.parametrize("run", [forebuy.solve, forebuy.plan, forebuy.budget, forebuy.backtest])
def test_a_report_holds_every_item_and_opens_again(tmp_path, run):
    result = run(both({"store.capacity": 150, "items.sugar.name": "<b>sugar"}))
    page = forebuy.write_report(result, tmp_path).read_text(encoding="utf-8")
    assert page.index("All items together") < page.index("<h2>cocoa") < page.index("<h2>&lt;b&gt;sugar")
    assert set(pd.read_csv(tmp_path / "months.csv", encoding="utf-8-sig")["item"]) == {"cocoa", "<b>sugar"}
    assert forebuy.load_result(tmp_path).to_dict() == result.to_dict()


def test_a_ladder_asks_for_one_items_case():
    with pytest.raises(forebuy.InputError, match="Name or write a case file"):
        forebuy.ladder(REFERENCE)
