from pathlib import Path

import pytest

import forebuy
from forebuy.report.wording.verdict import verdict
from tests.cases import small_case
from tests.sweep_cases import market_case, market_flags, write_market

PORTFOLIO = Path(__file__).parents[2] / "offers/portfolio.toml"


def early(situation):
    return forebuy.Order(spot=10 if situation.months_left == 2 else 0)


def test_a_function_as_the_baseline_by_hand(tmp_path):
    result = forebuy.backtest(small_case([10, 20], [5, 5]), policies="spot", baselines=early)
    assert result.differences[["policy", "baseline", "net_difference"]].values.tolist() == [["spot", "early", 50]]
    assert "The policy 'spot' lost to the baseline 'early' by 50" in " ".join(result.verdict)
    page = forebuy.write_report(result, tmp_path / "out")
    text = page.read_text(encoding="utf-8")
    assert ("Against early" in text, "less that of early" in text, "Against spot" in text) == (True, True, False)
    assert forebuy.load_result(page.parent).verdict == result.verdict


def test_a_portfolio_and_its_items_take_the_baseline():
    result = forebuy.backtest(PORTFOLIO, policies="spot", baselines="lp", jobs=1)
    assert "the baseline 'lp'" in " ".join(verdict(result.to_dict()))
    gaps = [item.differences.set_index("baseline").net_difference["lp"] for item in result.items.values()]
    assert sum(gaps) == pytest.approx(result.summary.net_cost["spot"] - result.summary.net_cost["lp"])


def test_a_sweep_compares_with_the_baselines_in_their_order(tmp_path):
    case, out = market_case(write_market(tmp_path / "market")), tmp_path / "out"
    result = forebuy.sweep(case, policies="spot", baselines=["lp", "cover"], jobs=1, out=out)
    pairs = result.evidence.set_index(["policy", "baseline"]).net_difference
    assert list(pairs.index) == [("spot", "lp"), ("spot", "cover"), ("cover", "lp")]
    costs = forebuy.backtest(case).summary.net_cost
    assert pairs["spot", "lp"] == pytest.approx(100 * (costs["spot"] - costs["lp"]) / costs["hindsight"])
    assert forebuy.load_result(out).evidence.equals(result.evidence)


@pytest.mark.parametrize("command", ["backtest", "sweep"])
def test_the_flag(cli, tmp_path, command):
    flags = [*market_flags(write_market(tmp_path)), "--set=prices.column=oil", "--start=2022-10", "--jobs=1"]
    assert cli(command, *flags, "--policy=spot", "--baseline=lp", "--json").json["baselines"] == ["lp"]


@pytest.mark.parametrize(
    ("baselines", "message"),
    [("hindsight", "cannot be a baseline"), ({"early": "spot"}, "both called 'early'"), ("lq", "not a policy")],
)
def test_what_cannot_be_a_baseline(baselines, message):
    with pytest.raises(forebuy.InputError, match=message):
        forebuy.backtest(small_case([10, 20], [5, 5]), policies=early, baselines=baselines)
