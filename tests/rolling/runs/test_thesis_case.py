"""The rare-metal case of Hou (2013), to the cent."""

import pandas as pd
import pytest

import forebuy

PRINTED_STOCK = [
    *(1276, 1819, 2227, 2536, 2673, 2740, 2587, 2432, 2674, 2455, 2468, 2621),
    *(2616, 2728, 2861, 2835, 2882, 2924, 2892, 2899, 2919, 2780, 2562, 2437),
]


def test_one_solve():
    result = forebuy.solve(forebuy.example("rare-metal"))
    assert round(result.cost, 2) == 12_934_479.81
    assert result.contracts.quantity.tolist() == [21_730, 0]
    assert result.months.spot.sum() == 0
    assert sum(result.cost_parts.values()) == pytest.approx(result.cost)


def test_one_solve_with_a_small_store():
    assert round(forebuy.solve(forebuy.example("rare-metal", {"stock.capacity": 5000})).cost, 2) == 15_096_490.80


def test_backtest(cli):
    finished = cli("backtest", "--example", "rare-metal", "--json")
    policies = finished.json["policies"]
    assert list(policies) == ["lp", "spot", "cover", "hindsight"]
    assert round(policies["lp"]["cost"], 2) == 15_781_400.70
    assert round(policies["spot"]["cost"], 2) == 20_434_277.08
    assert round(policies["hindsight"]["cost"], 2) == 12_934_479.81
    assert policies["lp"]["regret"] == pytest.approx(15_781_400.70 / 12_934_479.81 - 1)
    assert [contract["quantity"] for contract in policies["lp"]["contracts"]] == [10_770, 10_764.5]
    assert {month["month"]: month["spot"] for month in policies["lp"]["months"] if month["spot"]} == {"2010-09": 195.5}
    assert policies["lp"]["months"][-1]["stock"] == pytest.approx(2230)
    assert finished.json["saw_the_future"] == ["demand"]
    assert "saw the future" in finished.err


def test_the_thesis_own_plan_through_the_ledger(tmp_path):
    purchases = tmp_path / "bought.csv"
    purchases.write_text("month,contract\n2010-01,11167\n2011-01,10770\n")
    replay = forebuy.backtest(forebuy.example("rare-metal", {"purchases": purchases})).policies["replay"]
    assert round(replay.cost, 2) == 15_923_108.80
    assert (replay.months.stock - pd.Series(PRINTED_STOCK)).abs().max() <= 1


@pytest.fixture
def thesis_file(tmp_path):
    case = forebuy.example("rare-metal")
    prices, demand = (" ".join(f"{value:g}" for value in series.values) for series in (case.prices, case.demand))
    path = tmp_path / "policy.dat"
    path.write_text(f"! two years\nC: [{prices}]\nD: [{demand}]\nNEED: [{demand}]\nSHORT: [1 2]\nOPEN: [1 * 3]\n")
    return path


def test_a_mosel_file_solves_on_the_thesis_terms_and_says_so(cli, thesis_file):
    assert round(cli("solve", thesis_file, "--json").json["cost"], 2) == 12_934_479.81
    assert "stock.floor_months = 2" in cli("solve", thesis_file).out


def test_flags_and_a_terms_file_override_the_thesis_terms(cli, thesis_file, tmp_path):
    (tmp_path / "terms.toml").write_text('[stock]\ncapacity = 5000\ninitial = 7\n[demand]\ncolumn = "NEED"')
    arguments = "--terms", tmp_path / "terms.toml", "--set", "stock.initial=1000", "--start", "1999-05", "--json"
    solved = cli("solve", thesis_file, *arguments).json
    assert round(solved["cost"], 2) == 15_096_490.80
    assert solved["months"][0]["month"] == "1999-05"
    assert not any("stock.initial" in line or "demand.column" in line for line in solved["case"]["assumed"])


@pytest.mark.parametrize(("label", "complaint"), [("SHORT", "SHORT has 2 values"), ("OPEN", "line 6")])
def test_missing_prices_in_a_mosel_file_are_not_zeros(cli, thesis_file, label, complaint):
    finished = cli("solve", thesis_file, "--set", f"prices.column={label}")
    assert finished.status == 2
    assert complaint in finished.err


def test_a_case_file_may_point_at_a_mosel_label(thesis_file):
    changes = {"demand": {"file": thesis_file, "column": "NEED"}}
    case = forebuy.example("rare-metal", changes)
    assert round(forebuy.solve(case).cost, 2) == 12_934_479.81
    assert forebuy.solve(case.changed({"period.start": "2011-01"})).months.demand[0] == 902


def test_forecasts_and_purchases_may_be_mosel_labels(tmp_path):
    case = forebuy.example("rare-metal")
    rows = enumerate(case.forecasts("prices").values(), start=1)
    runs = "\n".join(f"({origin} {origin}) {' '.join(map(str, made.values()))}" for origin, made in rows)
    path = tmp_path / "made.dat"
    path.write_text(f"F: [{runs}]\nSIGNED: [11167 {'0 ' * 11} 10770]\n")
    changes = {"prices.forecasts": {"file": path, "column": "F"}, "purchases": path}
    costs = forebuy.backtest(forebuy.example("rare-metal", changes)).summary.cost.round(2)
    assert (costs["lp"], costs["replay"]) == (15_781_400.70, 15_923_108.80)
    with pytest.raises(forebuy.InputError, match="origin month"):
        forebuy.backtest(forebuy.example("rare-metal", {"prices.forecasts": path}))


def test_a_mosel_file_can_be_backtested_on_its_own_first_year(cli, thesis_file):
    case = cli("backtest", thesis_file, "--policy", "spot", "--set", "demand.forecaster=naive", "--json").json["case"]
    assert case["start"] == "2011-01"
    assert 'prices.first_month = "2010-01"' in case["assumed"]
