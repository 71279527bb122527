import numpy as np
import pandas as pd
import pytest
from scipy import stats

import forebuy
from forebuy.data.cases.portfolio import Portfolio
from forebuy.models.risk.futures import PATH_STREAM, independent_draws, one_path, range_model
from forebuy.rolling.sweeps.paths import Paths
from tests.cases import monthly, random_market
from tests.sweep_cases import QUICK, market_flags

PRICES, DEMAND = (monthly(each, "2018-01") for each in random_market(1, 40))
MONTHS = pd.period_range("2020-01", "2020-04", freq="M")
WINDOW = QUICK | {"period.start": "2020-01", "period.end": "2020-04"}
SHOCK = {"prices.shock": {"from": "2020-03", "by": 0.5}}


def case_on(prices=PRICES, changes=None):
    return forebuy.quick_case(prices, DEMAND, WINDOW | (changes or {}))


def own_paths(count=3):
    return pd.DataFrame(PRICES["2020-01"] * np.random.default_rng(0).uniform(0.7, 1.3, (4, count)), MONTHS)


def prices_of(result):
    read = [each for each in result.to_dict()["inputs"] if each["series"] == "prices"]
    return [monthly(each["values"], each["first_month"]) for each in read]


def on_path(case, number=1):
    return Paths(3).taken(Portfolio.of(case), number).inputs(forecasting=True)


@pytest.mark.parametrize("changes", [{}, {"prices.known_when_ordering": False}])
def test_a_paths_rows_are_those_of_a_plain_backtest_on_its_prices(changes):
    result = forebuy.sweep(case_on(changes=changes), paths=3, jobs=1)
    for number, prices in enumerate(prices_of(result), 1):
        assert list(prices[:"2019-12"]) == list(PRICES[:"2019-12"])
        assert (prices["2020-01"] == PRICES["2020-01"]) == (not changes)
        plain = forebuy.backtest(case_on(prices, changes), split_regret=False).summary.net_cost
        assert result.table.query(f"path == {number}").set_index("policy").net_cost.to_dict() == plain.to_dict()
    assert (number, result.table.query("policy == 'spot'").net_cost.nunique()) == (3, 3)


@pytest.mark.parametrize("changes", [{}, SHOCK, {"prices.scale": 0.01}])
def test_own_paths_are_plain_backtests_too(changes):
    paths = own_paths()
    table = forebuy.sweep(case_on(changes=changes), paths=paths, policies="lp", jobs=1).table
    cases = (case_on(pd.concat([PRICES[:"2019-12"], paths[column]]), changes) for column in paths)
    plain = [forebuy.backtest(each, policies="lp", split_regret=False).summary.net_cost["lp"] for each in cases]
    assert list(table.net_cost) == pytest.approx(plain)


def test_paths_rest_on_nothing_after_the_start_and_take_a_shock():
    (whole,), (cut,), (shocked,) = map(on_path, (case_on(), case_on(PRICES[:"2020-01"]), case_on(changes=SHOCK)))
    assert list(cut.case.prices.values) == list(whole.case.prices.values)
    assert shocked.case.prices.values[-4:] / whole.case.prices.values[-4:] == pytest.approx([1, 1, 1.5, 1.5])


def test_more_paths_reuse_a_folder_and_get_students_interval(runs, tmp_path):
    forebuy.sweep(case_on(), paths=3, policies="cover", baselines="spot", jobs=1, out=tmp_path / "out")
    result = forebuy.sweep(case_on(), paths=5, policies="cover", baselines="spot", jobs=1, out=tmp_path / "out")
    assert runs.count("cover") == 5
    costs = result.table.pivot(index="path", columns="policy", values="net_cost")
    points = 100 * (costs.cover - costs.spot) / result.table.hindsight_net_cost.mean()
    expected = stats.ttest_1samp(points, 0).confidence_interval()
    assert result.evidence[["net_low", "net_high"]].values.tolist() == [pytest.approx(tuple(expected))]
    assert "that model of prices only" in " ".join(forebuy.load_result(tmp_path / "out").notes)


def test_intervals_over_the_draws_hold_the_true_mean_as_often_as_they_say():
    """Paired draws would hold it every time."""
    model = range_model(PRICES.to_numpy())
    means = np.array([one_path(model, shocks).mean() for shocks in independent_draws(6, PATH_STREAM)])
    assert 0.9 <= np.mean(stats.ttest_1samp(means.reshape(100, 20), 1, axis=1).pvalue > 0.05) <= 0.99
    assert abs(np.corrcoef(means[:1000], means[1000:])[0, 1]) < 0.1
    wide = np.random.default_rng(0).normal(size=(200_000, 6))
    paths = model.paths(7, wide)
    assert one_path(model, wide[0]) == pytest.approx(paths[0] / paths.mean(axis=0), rel=3e-3)


def test_the_curve_and_the_rate_move_with_the_path():
    case = forebuy.example("copper-europe", {"period.end": "2024-03"})
    (real,), (path,), (other,) = Portfolio.of(case).inputs(forecasting=True), on_path(case), on_path(case, 2)
    first, month = real.curve(real.start, 6), real.start + 2
    assert path.curve(real.start, 6) == pytest.approx(first)
    assert path.true_curve(month, 4) == pytest.approx(first[2:] * path.prices(month, month) / first[2])
    assert len({each.case.rate("USD").span(month, month).item() for each in (real, path, other)}) == 3
    assert forebuy.sweep(case, paths=3, policies="neutral", jobs=1).table.error.isna().all()


def test_an_index_that_followed_the_price_follows_the_path():
    offer = {"name": "Mill", "pricing": "index", "index": {"power": 1}, "months": 3}
    case = case_on(changes={"indices.power.file": 3 * PRICES, "offers": [offer]})
    (path,) = on_path(case)
    assert path.case.series("power").values == pytest.approx(3 * path.case.prices.values)
    assert forebuy.sweep(case, paths=3, policies="lp", jobs=1).table.net_cost.nunique() == 3


def test_items_that_moved_together_go_on_doing_so():
    items = [{"name": name, "case": case_on(PRICES * scale)} for name, scale in (("a", 1), ("b", 2))]
    one, other = (each.case.prices.values for each in on_path(forebuy.load_case({"items": items})))
    assert other == pytest.approx(2 * one)
    assert forebuy.sweep({"items": items}, paths=3, policies="spot", jobs=1).table.net_cost.nunique() == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(({"paths": count}, "from 3 to 2,000") for count in (0, 2, 2001, 10**30, 3.5, True)),
        ({"paths": own_paths(2)}, "give 3 to 2,000 paths"),
        ({"paths": own_paths()[:3]}, "2020-04 is needed"),
        ({"paths": own_paths() / 100}, "price file's unit"),
        ({"paths": own_paths(), "vary": {"prices.scale": [1, 2]}}, "one price series"),
        ({"paths": [[1, 2]]}, "not a list"),
        ({"paths": 3, "policies": "replay"}, "without replay"),
        ({"paths": 3, "starts": "2018-06"}, "need 12 months"),
        ({"paths": 3, "case": forebuy.example("rare-metal")}, "prices.forecasts belongs to the real history"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(forebuy.InputError, match=message):
        forebuy.sweep(**{"case": case_on()} | arguments)


def test_the_flag_takes_a_count_or_a_file(cli, market, tmp_path):
    own_paths(4).add_prefix("run ").to_csv(tmp_path / "paths.csv", index_label="month")
    flags = [*market_flags(market), "--column=oil", "--start=2020-01", "--months=4", "--policy=cover", "--jobs=1"]
    assert len(cli("sweep", *flags, "--paths=3", "--json").json["table"]) == 3
    assert cli("sweep", *flags, "--paths", tmp_path / "paths.csv", "--out", tmp_path / "out").status == 0
    assert list(pd.read_csv(tmp_path / "out/table.csv").path) == [1, 2, 3, 4]


@pytest.mark.parametrize(("changes", "factor"), [({}, 1), ({"prices.shock": {"from": "2020-01", "by": 1}}, 2)])
def test_a_budgets_range_over_own_paths_by_hand(changes, factor):
    case = forebuy.load_case({"prices": {"file": PRICES, "forecaster": "naive"}, "demand": 10}, changes)
    paths, today = own_paths(30)[1:], {"month": "2020-01", "months": 4, "policy": "spot", "stock": 0}
    result = forebuy.budget(case, paths=paths, **today)
    costs = 10 * factor * (PRICES["2020-01"] + paths.sum())
    assert (result.low, result.high) == pytest.approx(tuple(np.sort(costs)[[1, -2]]))
    assert result.to_dict()["mean"] == pytest.approx(costs.mean())
    assert result.expected == forebuy.budget(case, **today).expected
    assert forebuy.budget(case, paths=1.4 * paths, **today).low == pytest.approx(
        np.sort(costs + 4 * factor * paths.sum())[1]
    )
    assert "only for your 30 paths" in result._repr_html_()
    with pytest.raises(forebuy.InputError, match="give 20 to 2,000 paths"):
        forebuy.budget(case, paths=own_paths(), **today)


def test_a_column_that_is_no_path_is_named():
    with pytest.raises(forebuy.InputError, match="'step' starts far from"):
        forebuy.sweep(case_on(), paths=own_paths().assign(step=0.1), jobs=1)


def test_a_slip_on_a_path_is_not_blamed_on_the_real_prices():
    paths = own_paths()
    paths.iloc[1, 0] *= 1000
    assert any("on a path" in note for note in forebuy.sweep(case_on(), paths=paths, policies="lp", jobs=1).notes)
