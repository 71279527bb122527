import numpy as np
import pytest
from pytest import approx

from forebuy import InputError, Tier, forward_study
from forebuy.models.basics.tiers import Schedule
from forebuy.rolling.runs.forward_study.forecasts import Forecasts, bootstrap_demand, demand_forecasts, price_forecasts
from forebuy.rolling.runs.forward_study.simulation import Terms, simulate
from tests.cases import monthly, random_market

PRICES, DEMAND = random_market(0, 72)
ONE_CELL = {"months": 24, "holding_rates": [0.14], "margins": [0.18], "discounts": [0.02]}


def study(prices=PRICES, demand=DEMAND, **options):
    return forward_study(monthly(prices), monthly(demand), **{**ONE_CELL, "replications": 20, **options})


def test_the_accounts_match_a_year_worked_by_hand():
    prices, demand = np.array([10.0] + [20] * 11), np.array([[90.0, 130] + [100] * 9 + [60]])
    expected_prices = np.array([[20.0, 5]] + [[5, 5]] * 11)
    forecasts = Forecasts(demand, np.full((1, 12, 3), 100.0), np.ones((1, 12)))
    schedule = Schedule([Tier(start=200, discount_rate=0.1)], "all-units")
    trading = simulate(
        "golabi", Forecasts(prices, expected_prices, np.full(2, 1e-9)), forecasts, Terms(0.12, 0.5, schedule)
    )
    # It buys 200 at 9, holds 110, loses 20 sales, then buys 100 a month and is left with 40 to sell off.
    assert trading["profit"] == approx(-200 * 9 + 90 * 15 - 110 * 0.1 + 110 * 30 + 10 * 100 * 10 - 40 * 0.2)
    assert trading["fill_rate"] == approx(1160 / 1180)
    assert trading["run_off"] == approx(400)


@pytest.mark.filterwarnings("ignore")
def test_demand_forecasts_follow_statsmodels_with_the_parameters_held():
    from statsmodels.tsa.holtwinters import ExponentialSmoothing

    demand = (
        DEMAND
        + 60 * np.sin(np.arange(72) / 7) * np.linspace(0.2, 1, 72)
        + np.arange(72) * np.cos(np.arange(72) * np.pi) / 3
        + 60
    )
    unit, form = demand[:48].mean(), {"trend": "add", "seasonal": "add", "seasonal_periods": 12}
    fitted = ExponentialSmoothing(demand[:48] / unit, **form).fit().params
    start = {"initial_level": fitted["initial_level"], "initial_trend": fitted["initial_trend"]}
    model = ExponentialSmoothing(
        demand[:68] / unit, **form, initialization_method="known", initial_seasonal=fitted["initial_seasons"], **start
    )
    held = model.fit(**{key: fitted[key] for key in fitted if key.startswith("smoothing")}, optimized=False)
    ours = demand_forecasts(demand[:48], demand[None, 48:], 5)
    assert fitted["smoothing_level"] > 0.1
    assert ours.means[0, 20] == approx(held.forecast(6) * unit)
    assert ours.sds[0, 20] == approx(np.sqrt(np.mean(held.resid[-48:] ** 2)) * unit)


def test_price_forecasts_recover_a_known_process():
    from scipy.signal import lfilter

    gaps = lfilter([1], [1, -0.9, 0.3, -0.2], np.random.default_rng(0).normal(0, 2, 50_000))
    forecast = price_forecasts(100 + gaps, np.array([100.0, 100, 110]), 2)
    assert forecast.means[2] == approx([109, 100 + 0.9 * 9 - 3], abs=0.15)
    assert forecast.sds == approx([2, 2 * np.hypot(1, 0.9)], rel=0.02)


def test_no_forecast_sees_its_own_month_or_later():
    shocked = np.arange(24) >= 10
    plain, changed = (demand_forecasts(DEMAND[:48], DEMAND[None, 48:] + 99 * shocked * on, 3) for on in (0, 1))
    assert (plain.means[:, :11] == changed.means[:, :11]).all()
    assert (plain.sds[:, :11] == changed.sds[:, :11]).all()
    plain, changed = (price_forecasts(PRICES[:48], PRICES[48:] + 99 * shocked * on, 3) for on in (0, 1))
    assert (plain.means[:10] == changed.means[:10]).all()


def test_bootstrapped_demand_keeps_the_season_and_the_size_of_the_noise():
    season = 100 + np.arange(120) + 30 * np.sin(np.arange(120) * np.pi / 6)
    paths = bootstrap_demand(season * np.random.default_rng(0).normal(1, 0.08, 120), 48, 500, seed=0)
    assert paths.mean(axis=0) == approx(season[-48:], rel=0.12)
    assert (paths / paths.mean(axis=0)).std() == approx(0.08, rel=0.25)


def test_a_cell_meets_the_same_demand_in_any_grid():
    wide = study(discounts=[0, 0.02]).cells
    assert wide[wide.discount == 0.02].profit.tolist() == study().cells.profit.tolist()
    assert study(seed=1).cells.profit.tolist() != study().cells.profit.tolist()


def test_gains_are_ratios_of_profit_in_any_unit():
    cells = study().cells
    assert cells.gain.tolist() == approx((cells.profit / cells.profit[0] - 1).tolist())
    assert study(PRICES * 1024, DEMAND / 4096).cells.gain.tolist() == approx(cells.gain.tolist())


def test_the_intervals_are_as_wide_as_the_spread_between_seeds():
    rows = [study(seed=seed, months=12).cells.iloc[-1] for seed in range(20)]
    stated_sd = np.mean([row.high - row.gain for row in rows]) / 2.093
    assert 0.65 < np.std([row.gain for row in rows], ddof=1) / stated_sd < 1.4


def test_with_flat_prices_and_no_discount_nothing_is_bought_ahead():
    result = study(np.full(72, 50.0), discounts=[0])
    gains = result.cells.set_index("method").gain
    assert (gains["golabi"], gains["goga"]) == (0, approx(gains["newsvendor"]))
    assert result.ranking.verdict.tolist() == ["unclear", "unclear", "holds", "unclear"]
    assert not result.ranking_holds


@pytest.mark.parametrize("demand", [np.full(72, 80.0), np.where(np.arange(72) % 5, 0, DEMAND)])
def test_constant_and_intermittent_demand_run(demand):
    assert np.isfinite(study(demand=demand, discounts=[0]).cells.gain).all()


def test_plywood_and_housing_starts_rank_as_the_docs_say(shared):
    read = {"prices.column": "plywood", "demand.column": "housing_starts"}
    options = {"read": read, "start": "2001-06", "holding_rates": [0.14], "margins": [0.18]}
    result = forward_study(shared / "market/prices.csv", shared / "market/demand.csv", **options)
    assert result.methods.method.tolist() == ["goga", "golabi", "gavirneni", "newsvendor", "forecast"]
    assert result.ranking.verdict.tolist() == ["holds", "holds", "reversed", "holds"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"months": 48}, "72 months in common"),
        ({"start": "2021-01"}, "fits on 36 before"),
        ({"prices": np.append(PRICES[:-1], 0)}, "is 0 in 2025-12"),
        ({"demand": np.zeros(72)}, "zero all through"),
        ({"replications": 1}, "replications"),
        ({"margins": []}, "at least one"),
        ({"holding_rates": [14]}, "holding_rates"),
        ({"discounts": [-0.9], "break_months": 0.1}, "no profit"),
        ({"read": {"prices.colum": "x"}}, "Did you mean 'column'"),
    ],
)
def test_impossible_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        study(**options)
