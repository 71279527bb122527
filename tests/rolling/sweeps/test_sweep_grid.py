import json
import threading
import tracemalloc
from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest

import forebuy
from forebuy.rolling.forecasting import run as forecasting
from forebuy.rolling.forecasting.fits import Fit
from forebuy.rolling.policies import POLICY_NAMES
from forebuy.rolling.sweeps import batches
from tests.cases import monthly
from tests.sweep_cases import market_case

GRID = {"columns": "*", "starts": "2020-01..2020-05", "months": 4, "vary": {"stock.floor_months": [0, 1]}}


def in_order(table):
    return table.sort_values(["column", "start", "stock.floor_months", "policy"], ignore_index=True)


def test_each_row_is_the_backtest_of_its_cell(case):
    case = case.changed({"budget.yearly": 15_000})
    table = forebuy.sweep(case, **GRID, jobs=1).table
    assert len(table) == 2 * 2 * 2 * 4
    assert set(table["end"]) == {"2020-04", "2020-08"}
    assert table["budget_overrun"].max() > 0
    for (column, start, end, floor), rows in table.groupby(["column", "start", "end", "stock.floor_months"]):
        changes = {"prices.column": column, "period.start": start, "period.end": end, "stock.floor_months": floor}
        single = forebuy.backtest(case.changed(changes), split_regret=False).policies
        for row in rows.to_dict("records"):
            alone = single[row["policy"]]
            assert (row["cost"], row["regret"]) == (alone.cost, alone.regret)
            assert row["hindsight_kept_limits"] == single["hindsight"].breaches.empty
            assert row["closing_stock"] == alone.months["stock"].iloc[-1]
            kinds = {name.removesuffix("_breaches"): n for name, n in row.items() if name.endswith("_breaches") and n}
            assert kinds == Counter(limit.replace("-", "_") for limit in alone.breaches["limit"])
            assert row["budget_overrun"] == pytest.approx(max(0, -alone.months["budget_left"].iloc[-1]))


def test_results_do_not_depend_on_jobs_order_or_company(case):
    lock = threading.Lock()

    def unsendable(situation):
        with lock:
            return forebuy.Order(spot=120 * (situation.origin % 2))

    here = forebuy.sweep(case, **GRID, jobs=1)
    assert forebuy.sweep(case, **GRID, jobs=2).to_dict() == here.to_dict()
    backwards = {"columns": ["tin", "oil"], "starts": ["2020-05", "2020-01"], "vary": {"stock.floor_months": [1, 0]}}
    other = forebuy.sweep(case, **backwards, months=4, policies=[unsendable, "lp"], jobs=2).table
    assert other["error"].isna().all()
    pd.testing.assert_frame_equal(*(in_order(each[each["policy"] == "lp"]) for each in (other, here.table)))


@pytest.mark.parametrize("megabytes", [None, "0", "200"])
def test_each_fit_is_made_once_whatever_the_cache_keeps(case, monkeypatch, tmp_path, megabytes):
    fitted = []

    def fit(task):
        fitted.append(task.key)
        return Fit(np.full(task.steps, task.values.mean()), "mean")

    monkeypatch.setattr(forecasting, "compute_fit", fit)
    monkeypatch.setattr(batches, "_CELLS_PER_WORKER", 1)
    monkeypatch.setenv("FOREBUY_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("FOREBUY_CACHE_MB", megabytes or "200")
    case = case.changed({"prices.forecaster": "auto-arima", "demand.forecaster": "auto-arima"})
    grid = GRID | {"starts": "2020-01,2020-03", "jobs": 1, "cache": megabytes is not None}
    first = forebuy.sweep(case, **grid)
    # Six origins of demand, and five of each price: a window's last price needs no forecast.
    assert len(fitted) == len(set(fitted)) == 6 + 2 * 5
    assert forebuy.sweep(case, **grid).to_dict() == first.to_dict()
    assert len(fitted) == (16 if megabytes == "200" else 32)


def test_own_forecasters_policies_and_constraints(case):
    calls = []

    def flat(history, horizon):
        calls.append((history.tobytes(), horizon))
        return [history[-1]] * horizon

    class Forgetful:
        months = 0

        def __call__(self, situation):
            self.months += 1
            return forebuy.Order(spot=50 * self.months)

    def no_contract(model):
        model.contract.fix(0)

    vary = {"prices.forecaster": [flat, "naive"], "period.lookahead": [12, 24]}
    table = forebuy.sweep(case, vary=vary, policies=["lp", Forgetful()], constraints=no_contract, jobs=1).table
    assert len(calls) == len(set(calls)) == 3
    assert list(table["prices.forecaster"].unique()) == ["flat", "naive"]
    assert table.groupby("policy")["cost"].nunique().to_dict() == {"Forgetful": 1, "lp": 1}
    assert table["cost"][0] == forebuy.backtest(case.changed({"contract": None})).policies["lp"].cost


def test_a_failure_spoils_only_its_own_rows(case):
    def broken(situation):
        return 1 / 0

    def no_forecast(history, horizon):
        raise KeyError("lost")

    vary = {"prices.forecaster": ["naive", no_forecast], "stock.floor_months": [1, -1]}
    result = forebuy.sweep(case, columns=["oil", "tim"], vary=vary, policies=["lp", "spot", broken, "replay"], jobs=1)
    errors = result.table.set_index(["column", *vary, "policy"])["error"]
    assert list(errors[errors.isna()].index) == [
        ("oil", "naive", 1, "lp"),
        ("oil", "naive", 1, "spot"),
        ("oil", "no_forecast", 1, "spot"),
    ]
    assert errors["oil", "naive", 1, "broken"] == "ZeroDivisionError: division by zero"
    assert errors["oil", "no_forecast", 1, "lp"] == "KeyError: 'lost'"
    assert "needs your purchases" in errors["oil", "naive", 1, "replay"]
    assert "stock.floor_months is -1" in errors["oil", "naive", -1, "spot"]
    assert "'tin'" in errors["tim", "naive", 1, "spot"]
    assert any(note.startswith("No result in 16 of 32 rows") for note in result.notes)


def test_foresight_and_fallbacks_belong_to_the_policies_that_read_them(case):
    case = case.changed({"prices.forecaster": "perfect", "period.start": "2018-06", "period.end": "2018-09"})
    result = forebuy.sweep(case, policies=["lp", "spot", "hindsight"])
    assert list(result.table["saw_the_future"]) == [True, False, False]
    assert list(result.table["forecast_fallbacks"]) == [4, 4, 0]
    assert "saw the future" in result.notes[0]


def test_values_of_every_kind_get_a_label_that_json_can_hold(case):
    vary = {
        "spot.tiers": [[], [{"from": 50, "discount_rate": 0.1}]],
        "stock.capacity": [None, *np.array([900, 900]), float("nan")],
        "demand.file": [monthly([100] * 60, "2018-01"), monthly([50] * 60, "2018-01")],
    }
    result = forebuy.sweep(case, vary=vary, policies="spot", jobs=1)
    table = result.table
    assert list(table["spot.tiers"].unique()) == ["[]", "[{from = 50, discount_rate = 0.1}]"]
    assert list(table["stock.capacity"].unique()) == ["none", 900, "nan"]
    assert table["cost"][0] == pytest.approx(2 * table["cost"][1])
    assert table["cost"][6] < table["cost"][0]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vary": {"stock.capcity": [None, 5]}}, "Did you mean 'capacity'"),
        ({"vary": {"stok.capacity": [5]}}, "Did you mean 'stock'"),
        ({"vary": {"contract": [{"month": 3}]}}, "Did you mean 'months'"),
        ({"vary": {"holdback": [0.1]}}, "table.key"),
        ({"vary": {"spot.tiers.from": [1]}}, "not a table"),
        ({"vary": {"stock.capacity": []}}, "has no values"),
        ({"vary": ["stock.capacity"]}, "maps each key"),
        ({"vary": {"stock.capacity": range(400), "spot.capacity": range(400)}}, "160,000 cells"),
        ({"vary": {"stock.capacity": range(10**12)}}, "more than 100,000 values"),
        ({"vary": {"period.end": ["2020-06"]}, "months": 3}, "Keep one"),
        ({"starts": "2021-01..2020-01"}, "not a range"),
        ({"starts": "2020-01..2021-01/0"}, "not a range"),
        ({"starts": "soon"}, "not a month"),
        ({"months": 0}, "whole number"),
        ({"policies": "covr"}, "Did you mean 'cover'"),
        ({"jobs": 0}, "1 or more"),
        ({"out": 3}, "name of a file or folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(case, runs, arguments, message):
    with pytest.raises(forebuy.InputError, match=message):
        forebuy.sweep(case, **arguments)
    assert runs == []


def test_a_cell_leaves_only_its_rows_in_memory(case, monkeypatch):
    monkeypatch.setattr(batches, "_CELLS_PER_WORKER", 2)

    def peak(cells):
        tracemalloc.start()
        forebuy.sweep(case, vary={"stock.initial": range(cells)}, policies="spot", months=12, jobs=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(24) - peak(4) < 20 * 12_000


def test_workers_get_all_that_every_shipped_policy_reads(market, tmp_path):
    (tmp_path / "bought.csv").write_text("month,spot\n2020-01,100\n2020-02,300\n")
    prices = pd.read_csv(market / "prices.csv", index_col=0, parse_dates=True)
    curve = [f"2020-0{origin},2020-0{month},{90 + month}" for origin in range(1, 5) for month in range(origin, 5)]
    (tmp_path / "curve.csv").write_text("\n".join(["origin,month,forecast", *curve]))
    files = {"purchases.file": tmp_path / "bought.csv", "demand.forecasts": tmp_path / "curve.csv"}
    case = market_case(market, {"prices.file": prices, "demand.forecaster": "file", **files})
    single = forebuy.backtest(case, policies=POLICY_NAMES, split_regret=False).summary
    for file in (*files.values(), market / "demand.csv"):
        file.unlink()
    table = forebuy.sweep(case, policies=POLICY_NAMES).table
    assert list(table["cost"]) == list(single["cost"])


def test_terms_that_reach_the_forecasts_get_their_own(case):
    case = case.changed({"period.lookahead": 1})
    vary = {"stock.service_level": [None, 0.99], "spot.lead_time": [0, 2], "contract.months": [1, 4]}
    table = forebuy.sweep(case, vary=vary, policies="lp", jobs=1).table
    cells = (case.changed(dict(zip(vary, values, strict=True))) for values in product(*vary.values()))
    singles = (forebuy.backtest(cell, policies="lp", split_regret=False) for cell in cells)
    assert list(table["cost"]) == [single.policies["lp"].cost for single in singles]


@pytest.mark.parametrize(("columns", "said"), [("*", 1), ("oil", 0)])
def test_one_curve_for_several_price_series_gets_a_note(case, columns, said):
    quotes = [(f"2020-0{origin}", "2020-06", 50.0) for origin in range(1, 5)]
    curved = case.changed({"curve.file": pd.DataFrame(quotes, columns=["origin", "month", "price"])})
    result = forebuy.sweep(curved, columns=columns, policies="spot", jobs=1)
    assert result.table.error.isna().all()
    assert sum("uses the same [curve]" in note for note in result.notes) == said
