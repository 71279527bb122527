import json

import numpy as np
import pandas as pd
import pytest

import forebuy
from forebuy.models.basics.slips import find_slips, with_estimates
from tests.cases import monthly, random_market, small_case

MONTHS = np.arange(48)
SEASON = 200 + 70 * np.sin(MONTHS * np.pi / 6)
TERMS = {"prices.forecaster": "naive", "demand.forecaster": "seasonal-naive"}


def changed(values, changes):
    values = np.array(values, dtype=float)
    values[list(changes)] *= list(changes.values())
    return values


def found(values, is_demand=True):
    return [at for slip in find_slips(values, is_demand=is_demand) for at in range(slip.start, slip.stop)]


def plan(prices, demand, changes=None, **arguments):
    case = forebuy.quick_case(monthly(prices), monthly(demand), TERMS | (changes or {}))
    return forebuy.plan(case, **{"month": "2023-12", "stock": 200, "policy": "cover", **arguments}).to_dict()


@pytest.mark.parametrize(
    "slips",
    [{20: 10}, {20: 0.1}, {0: 1000}, {47: 1000}, {47: 0}, {20: 10, 22: 10}, {8: 1000, 20: 1000, 30: 1000}],
)
@pytest.mark.parametrize("is_demand", [True, False])
def test_slips_are_found(slips, is_demand):
    assert found(changed(SEASON, slips), is_demand) == list(slips)


def test_a_zero_too_many_is_a_slip_however_often():
    for slips in ([20, 30, 44], [45, 46, 47]):
        assert found(changed(np.full(48, 200), dict.fromkeys(slips, 10))) == slips


def test_a_second_idle_month_clears_the_first():
    assert found(changed(SEASON, {20: 0, 27: 0})) == []


def test_runs_are_slips_only_as_shutdowns_or_in_another_unit():
    run = range(20, 24)
    assert found(changed(SEASON, dict.fromkeys(run, 0.05))) == list(run)
    assert found(changed(SEASON, dict.fromkeys(run, 1000)), is_demand=False) == list(run)
    assert found(changed(SEASON, dict.fromkeys(run, 8)), is_demand=False) == []


@pytest.mark.parametrize(
    "values",
    [
        SEASON * (MONTHS % 12 != 7),
        SEASON * np.where(MONTHS % 12 == 11, 10, 1),
        SEASON * np.where(MONTHS < 40, 1, 0.1),
        SEASON * np.where(MONTHS < 40, 1, 10),
        SEASON * (MONTHS % 3 == 0),
        SEASON * (np.random.default_rng(0).random(48) > 0.4),
        np.random.default_rng(0).poisson(3, 48) * 1.0,
        changed(np.full(48, 10), {19: 2.5, 20: 7, 21: 3}),
        changed(SEASON, {20: -1}),
        np.zeros(48),
    ],
)
def test_seasons_new_levels_lumps_and_real_spikes_are_not_slips(values):
    assert found(values) == []


def test_a_shutdown_gets_its_season_back():
    left_out = np.isin(MONTHS, [3, 4, 27, 28, 29, 47])
    assert with_estimates(SEASON * ~left_out, left_out, is_seasonal=True) == pytest.approx(SEASON)


@pytest.mark.parametrize("policy", ["cover", "lp", "hedged"])
@pytest.mark.parametrize(
    ("price_slips", "demand_slips"), [({}, {40: 1000}), ({}, {46: 1000}), ({}, {39: 0, 40: 0, 41: 0}), ({36: 100}, {})]
)
def test_the_order_is_near_that_of_the_clean_history(policy, price_slips, demand_slips):
    prices = 60 + np.sin(MONTHS / 3)
    terms = {"stock.service_level": 0.9}
    clean = plan(prices, SEASON, terms, policy=policy)
    dirty = plan(changed(prices, price_slips), changed(SEASON, demand_slips), terms, policy=policy)
    for part in ("contract", "spot"):
        assert dirty["order"][part] == pytest.approx(clean["order"][part], rel=0.02, abs=1)
    (warning,) = dirty["warnings"]
    assert f"2023-{min(price_slips | demand_slips) - 35:02d}" in warning
    assert (dirty["notes"].count(warning), clean["warnings"]) == (1, [])


def test_a_slip_does_not_decide_the_weight_of_a_forecast():
    from forebuy.rolling.engine.policy import Needs, reads

    seen = []

    @reads(Needs(past_prices=True))
    def look(situation):
        seen.extend([situation.price_history, *situation.past_price_forecasts])
        return forebuy.Order()

    plan(changed(np.full(48, 60), {36: 100}), SEASON, policy=look)
    assert len(seen) == 25
    assert set(np.concatenate(seen)) == {60}


def test_a_suspect_latest_price_stands_and_leads():
    result = plan(changed(np.full(48, 60), {47: 0.01}), changed(SEASON, {20: 10}))
    assert result["months"][0]["price"] == 0.6
    assert "is 0.6 in 2023-12" in result["warnings"][0]
    assert "2021-09" in result["warnings"][1]


def test_the_keys_that_list_months_and_turn_the_rule_off():
    prices, usual = np.full(48, 60), plan(np.full(48, 60), SEASON)["order"]["contract"]
    kept = plan(prices, changed(SEASON, {40: 100}), {"demand.keep_suspects": True, "stock.capacity": 1e9})
    assert kept["order"]["contract"] > 5 * usual
    listed = plan(prices, changed(SEASON, {40: 2, 41: 2}), {"demand.leave_out": "2023-05..2023-06"})
    assert listed["order"]["contract"] == pytest.approx(usual)
    assert "demand.leave_out has no effect" in " ".join(plan(prices, SEASON, {"demand.leave_out": "1999-01"})["notes"])


def test_later_months_change_no_forecast_and_the_ledger_keeps_the_data():
    prices, demand = random_market(0, 30)
    jumped = changed(demand, {24: 10})
    runs = [
        forebuy.backtest(small_case(prices, each, history=20, forecaster="naive"), policies="spot")
        for each in (jumped, changed(jumped, dict.fromkeys(range(25, 30), 10)))
    ]
    first, second = (run.to_dict() for run in runs)
    assert first["forecasts"]["demand"][:6] == second["forecasts"]["demand"][:6]
    assert first["forecasts"]["demand"][5]["values"][0] < 200 < second["forecasts"]["demand"][-1]["values"][0]
    assert first["policies"]["spot"]["months"][4]["demand"] == jumped[24]
    assert "in 2020-05" in " ".join(first["notes"])
    assert "in 2020-05" in " ".join(forebuy.solve(small_case(prices, jumped, history=20)).notes)


def test_a_far_forecast_and_a_large_contract_are_warned_of():
    prices, fallen = np.full(48, 60), np.where(MONTHS < 43, 500, 150)
    assert "far above the last 4 months, which averaged 150" in plan(prices, fallen)["warnings"][0]
    doubled = plan(prices, np.full(48, 100), {"demand.forecaster": lambda history, months: [300] * months})
    assert "far above the use of the last 12 months, which averaged 100" in doubled["warnings"][1]


def test_a_recent_leap_does_not_excuse_a_large_contract():
    leapt = plan(np.full(48, 60), np.where(MONTHS < 44, 200, 1200), {"demand.forecaster": "naive"})
    assert "far above the use of the last 12 months" in leapt["warnings"][0]


def test_a_file_gives_its_latest_issue_and_holds_its_last_value():
    rows = [("2023-07", "2023-12", 1), ("2023-10", "2024-01", 7), ("2023-10", "2024-03", 8), ("2024-01", "2024-02", 9)]
    issues = pd.DataFrame(rows, columns=["origin", "month", "forecast"])
    result = plan(np.full(48, 6), SEASON, {"prices.forecaster": "file", "prices.forecasts": issues}, policy="lp")
    assert result["forecasts"]["prices"][0]["values"] == [6, 7, 7] + [8] * 21
    assert "of 2023-10, was used, and values were held for 21 months" in " ".join(result["notes"])
    with pytest.raises(forebuy.InputError, match="no forecast was made by 2023-06"):
        plan(
            np.full(48, 6),
            SEASON,
            {"prices.forecaster": "file", "prices.forecasts": issues},
            policy="lp",
            month="2023-06",
        )


def test_inspect_names_a_slip(cli, tmp_path):
    monthly(changed(SEASON, {20: 10})).rename("demand").rename_axis("month").to_csv(tmp_path / "d.csv")
    assert "2021-09" in cli("inspect", tmp_path / "d.csv", "--json").json["notes"][0]


def test_no_real_month_is_suspect_at_any_origin(shared):
    for name in ("prices", "curve_prices", "demand"):
        for _, column in pd.read_csv(shared / f"market/{name}.csv", index_col=0).items():
            values = column.to_numpy()
            assert not any(found(values[:known], name == "demand") for known in range(len(values) + 1))


@pytest.mark.parametrize("name", ["demand_typo_a.csv", "price_typo_a.csv"])
def test_typos_from_the_field(cli, shared, name):
    path, expected = shared / "files/field" / name, json.loads((shared / "files/field/expected.json").read_text())[name]
    naive = ["--set", "prices.forecaster=naive", "--set", "demand.forecaster=seasonal-naive"]
    result = cli("plan", "--prices", path, "--demand", path, *naive, *expected["plan"], "--json").json
    assert expected["must_name"] in result["warnings"][0]
    assert result["order"]["contract"] == pytest.approx(expected["contract_about"], rel=0.05)
