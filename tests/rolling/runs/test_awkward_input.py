import os
import signal
import subprocess
import sys
import time

import pytest

import forebuy
from tests.cases import random_market, small_case

TERMS = {"stock": {"floor_months": 1, "capacity": 500, "holding_cost": 0.1}, "contract.discount_rate": 0.03}


def backtest(prices, demand, history):
    return forebuy.backtest(small_case(prices, demand, TERMS, history=history, forecaster="auto-arima"), jobs=1)


def test_constant_series_leave_no_regret():
    result = backtest([7] * 36, [40] * 36, 30)
    assert result.policies["lp"].regret == pytest.approx(0, abs=1e-9)
    assert set(result.forecasts.forecast) == {7, 40}


def test_zero_demand_costs_nothing_and_has_no_regret(cli):
    result = backtest([7] * 33, [0] * 33, 30)
    assert result.summary.cost.tolist() == [0] * 4
    assert result.policies["lp"].regret is None


def test_a_short_history_is_used_and_flagged():
    result = backtest([5, 6, 7, 6], [10, 12, 9, 11], 1)
    assert result.forecasts.fallback.notna().any()
    assert any("only 1 month of history" in note for note in result.notes)


def test_no_history_is_refused():
    with pytest.raises(forebuy.InputError, match=r"needs earlier demand.*period\.start"):
        backtest([5, 6], [1, 1], 0)


def test_a_negative_price_fills_the_store():
    prices, demand = random_market(1, 15)
    prices[13] = -37
    result = backtest(prices, demand, 12)
    assert result.policies["hindsight"].months.stock[1] == pytest.approx(500)
    assert result.policies["lp"].months.spot[1] > 200


def test_negative_demand_is_refused():
    with pytest.raises(forebuy.InputError, match="-3 in 2020-02"):
        forebuy.solve(small_case([5, 6], [1, -3]))


def test_a_missing_forecast_is_named(tmp_path):
    (tmp_path / "made.csv").write_text("origin,month,forecast\n2020-02,2020-03,5\n")
    changes = {"prices": {"forecaster": "file", "forecasts": tmp_path / "made.csv"}}
    with pytest.raises(forebuy.InputError, match=r"made\.csv: no forecast was made by 2020-01"):
        forebuy.backtest(small_case([5, 6, 7], [1, 1, 1], changes))


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--stock", "-1"], "stock is -1"),
        (["--contract-delivery", "5"], "--contract-months-left"),
        (["--month", "2031-01"], "2031-01"),
        (["--policy", "hindsight"], "only looks back"),
        (["--spent", "5"], "needs a budget"),
        (["--set", "budget.yearly=1e7"], "--spent"),
        (["--jobs", "0"], "1 or more"),
    ],
)
def test_a_plan_refuses_an_unclear_position(cli, arguments, complaint):
    finished = cli("plan", "--example", "rare-metal", *arguments)
    assert finished.status == 2
    assert complaint in finished.err


def test_a_plan_says_what_it_assumed(cli):
    finished = cli("plan", "--example", "rare-metal", "--month", "2010-01")
    assert "Sign a contract for 10,770" in finished.out
    assert "1,000 in stock" in finished.out
    assert "no running contract" in finished.out


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ctrl_c_stops_a_backtest_cleanly(tmp_path):
    command = [sys.executable, "-m", "forebuy", "backtest", "--example", "brent-gasoline", "--start", "2000-01"]
    with subprocess.Popen(
        [*command, "--jobs", "2"],
        env=os.environ | {"FOREBUY_CACHE_DIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(path.is_file() for path in tmp_path.rglob("*")):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        # The pipes close only once every worker has gone too.
        printed, complained = process.communicate(timeout=120)
    assert (process.returncode, printed) == (130, b"")
    assert b"Traceback" not in complained


def test_what_was_guessed_about_a_forecast_file_reaches_the_result(tmp_path):
    (tmp_path / "made.csv").write_bytes("Prévision été\norigin,month,forecast\n2020-01,2020-02,5\n".encode("cp1252"))
    changes = {"prices": {"forecaster": "file", "forecasts": tmp_path / "made.csv"}}
    notes = forebuy.backtest(small_case([5, 6], [1, 1], changes)).notes
    assert any("made.csv" in note for note in notes)
    assert any("plans can tie" in note for note in notes)


def test_a_plan_shorter_than_the_contract_states_it_whole_and_warns(cli):
    printed = " ".join(cli("plan", "--example", "rare-metal").out.split())
    assert "Sign a contract for 27,036 from 2011-12 to 2012-11" in printed
    assert "Only 2,253 of it is for the plan's months" in printed


def test_a_plan_that_rests_on_arima_prices_warns():
    case = small_case([7] * 14, [40] * 14, history=13, forecaster="auto-arima")
    assert any("trusts its ARIMA" in note for note in forebuy.plan(case).notes)
    assert not any("trusts its ARIMA" in note for note in forebuy.plan(case, policy="cover").notes)
