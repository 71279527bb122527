import importlib.util
import pickle
import warnings

import numpy as np
import pytest

from forebuy.data.cases.keys import FORECASTER_NAMES
from forebuy.errors import InputError
from forebuy.rolling.forecasting import arima, compute
from forebuy.rolling.forecasting.fits import ArimaOrder, Fit, FitTask
from forebuy.rolling.forecasting.guards import finish, fit_task
from forebuy.rolling.forecasting.jobs import Forecast, ForecastJob, months_used
from forebuy.rolling.forecasting.run import run_forecasts
from forebuy.rolling.forecasting.season import has_season

FORECASTERS = [name for name in FORECASTER_NAMES if name not in ("file", "curve", "perfect")]
needs_extra = pytest.mark.skipif(not importlib.util.find_spec("statsforecast"), reason="statsforecast is an extra")
FITTED = ["auto-arima", "holt-winters", pytest.param("statsforecast", marks=needs_extra)]
PATTERN = np.array([0.8, 0.7, 0.9, 1.0, 1.0, 0.9, 0.8, 1.0, 1.2, 1.3, 1.3, 1.1])


def forecast(name, history, horizon=24, series="prices", selection=None):
    return run_forecasts([ForecastJob(name, series, history, horizon, selection)], workers=1, cache=False)[0]


def noise(months, seed=0):
    return np.random.default_rng(seed).normal(size=months)


def wandering(months=60, seed=0):
    shocks = noise(months + 1, seed)
    return np.round(100 + np.cumsum(shocks[1:] + 0.6 * shocks[:-1]), 2)


def seasonal(months):
    return (100 + noise(months)) * np.resize(PATTERN, months)


def test_naive_repeats_the_last_month_and_seasonal_naive_the_last_year():
    history = np.arange(1.0, 16)
    assert forecast("naive", history, 3).values.tolist() == [15, 15, 15]
    assert forecast("seasonal-naive", history, 14).values.tolist() == [*range(4, 16), 4, 5]
    assert [months_used(name, 120) for name in ("naive", "seasonal-naive", "auto-arima", len)] == [1, 12, 120, 120]


@pytest.mark.parametrize("level", [7.0, 0.0, -3.0])
def test_a_constant_series_is_forecast_as_itself(level):
    result = forecast("auto-arima", np.full(40, level))
    assert result.values.tolist() == [level] * 24
    assert (result.model, result.fallback) == ("naive", "the history is constant")


@pytest.mark.parametrize("name", ["auto-arima", "holt-winters", "seasonal-naive"])
@pytest.mark.parametrize("months", [1, 2, 11])
def test_a_short_series_falls_back_and_says_so(name, months):
    result = forecast(name, wandering(months))
    assert set(result.values) == {wandering(months)[-1]}
    assert result.fallback == f"{name} needs 12 months of history and has {months}"


@pytest.mark.parametrize("name", FITTED)
@pytest.mark.parametrize("months", [12, 13, 24])
def test_the_shortest_fitted_series_work(name, months):
    result = forecast(name, 50 + noise(months), 6)
    assert result.fallback is None
    assert result.values == pytest.approx(50, abs=3)


@pytest.mark.parametrize("name", FITTED)
@pytest.mark.parametrize("months", [24, 65])
def test_seasonal_demand_is_forecast_as_seasonal(name, months):
    result = forecast(name, seasonal(months), series="demand")
    assert result.values == pytest.approx(100 * np.resize(PATTERN, months + 24)[months:], rel=0.05)
    assert result.model.startswith(("STL + ARIMA", "Holt-Winters"))


def test_a_season_that_touches_zero_is_forecast_exactly():
    year = np.array([0, 0, 0, 5, 20, 40, 40, 20, 5, 0, 0, 0.0])
    assert forecast("auto-arima", np.tile(year, 4), 12, "demand").values == pytest.approx(year, abs=1e-5)


def test_a_season_is_rarely_found_where_there_is_none():
    found = [has_season(make(noise(120, seed))) for seed in range(200) for make in (np.cumsum, np.array)]
    assert np.mean(found) < 0.03


@pytest.mark.parametrize("name", FITTED)
def test_the_unit_changes_neither_model_nor_forecast(name):
    for history in (wandering(), seasonal(36)):
        scales = [1, 100, 1e-6, 1e6]
        base, *others = run_forecasts([ForecastJob(name, "prices", history * k, 24) for k in scales], cache=False)
        for scale, other in zip(scales[1:], others, strict=True):
            assert other.model == base.model
            assert other.values / scale == pytest.approx(base.values, rel=1e-12)


def test_every_unit_gives_the_fit_the_same_bits():
    for seed in range(300):
        history = np.round(np.random.default_rng(seed).uniform(1, 2000, 120), seed % 4)
        job = ForecastJob("auto-arima", "prices", history, 24)
        assert len({fit_task(job, history * k).key for k in (1, 100, 1e-6, 1e6, 2.20462)}) == 1


@pytest.mark.parametrize("name", FITTED)
def test_the_horizon_does_not_change_the_first_months(name):
    short, long = (forecast(name, wandering(), horizon).values for horizon in (5, 150))
    assert len(long) == 150
    assert short.tolist() == long[:5].tolist()


def test_the_search_agrees_with_plain_pmdarima():
    import pmdarima

    history = wandering(120, seed=3)
    with warnings.catch_warnings(action="ignore"):
        plain = pmdarima.auto_arima(history - history[0], start_p=0, start_q=0, seasonal=False)
        expected = plain.predict(24) + history[0]
    result = forecast("auto-arima", history)
    assert result.model == "ARIMA({},{},{})".format(*plain.order)
    assert result.values == pytest.approx(expected, abs=0.02)


def test_a_random_walk_is_forecast_as_exactly_its_last_value():
    history = 100 + np.cumsum(noise(120))
    result = forecast("auto-arima", history)
    assert result.model == "ARIMA(0,1,0)"
    assert set(result.values) == {history[-1]}


def test_a_straight_line_goes_on():
    result = forecast("auto-arima", np.arange(1.0, 61), 3)
    assert result.values == pytest.approx([61, 62, 63])
    assert result.model == "ARIMA(0,1,0) with drift"


@pytest.mark.parametrize("name", FITTED)
def test_a_boom_does_not_run_away(name):
    history = 10 * 1.08 ** np.arange(40) * (1 + 0.01 * noise(40))
    result = forecast(name, history, 120)
    ceiling = history.max() + np.ptp(history)
    assert result.values.max() <= ceiling
    assert ",2," not in result.model
    assert (result.values.max() == ceiling) == ("clipped" in str(result.fallback))


@pytest.mark.parametrize("name", FITTED)
def test_a_slump_leaves_prices_positive_and_demand_at_zero_or_more(name):
    history = np.linspace(100, 6, 48) + 0.2 * noise(48)
    prices, demand = (forecast(name, history, series=series) for series in ("prices", "demand"))
    assert prices.values.min() == history.min() / 2
    assert demand.values.min() == 0
    assert "clipped" in prices.fallback
    assert "clipped" in demand.fallback


@pytest.mark.parametrize("name", FITTED)
def test_negative_prices_may_stay_negative(name):
    assert forecast(name, -20 + noise(40)).values == pytest.approx(-20, abs=2)


@pytest.mark.parametrize("name", FITTED)
def test_intermittent_demand_is_forecast_near_its_mean(name):
    history = np.where(noise(60, seed=1) > 0.7, 50.0, 0.0)
    values = forecast(name, history, series="demand").values
    assert values.min() >= 0
    assert values.mean() == pytest.approx(history.mean(), rel=0.6)


@pytest.mark.parametrize("name", ["auto-arima", pytest.param("statsforecast", marks=needs_extra)])
def test_a_refit_keeps_the_selected_order_and_uses_the_later_months(name):
    history = wandering(72)
    selected = forecast(name, history[:60])
    refitted = forecast(name, history[12:], selection=history[:60])
    assert refitted.model == selected.model
    assert abs(refitted.values[0] - history[-1]) < 2
    assert forecast(name, history[:60], selection=history[:60]).values.tolist() == selected.values.tolist()


@pytest.mark.parametrize("name", ["auto-arima", pytest.param("statsforecast", marks=needs_extra)])
@pytest.mark.parametrize("constant", [False, True])
def test_a_refitted_random_walk_drifts_by_the_mean_change(name, constant):
    values = (100 + np.cumsum(1 + noise(40))) / 200
    fit = compute.compute_fit(FitTask(name, values, 3, ArimaOrder(0, 1, 0, constant)))
    assert fit.values == pytest.approx(values[-1] + constant * np.diff(values).mean() * np.arange(1, 4), rel=1e-4)


@pytest.mark.parametrize(
    ("engine", "reason"),
    [
        (lambda *_: np.linalg.inv(np.zeros((2, 2))), "auto-arima raised LinAlgError"),
        (lambda *_: (np.array([np.inf]), ArimaOrder(1, 1, 0, False)), "auto-arima gave values that are not finite"),
    ],
)
def test_a_failed_fit_falls_back_and_says_so(monkeypatch, engine, reason):
    monkeypatch.setattr(arima, "_by_pmdarima", engine)
    result = forecast("auto-arima", wandering())
    assert set(result.values) == {wandering()[-1]}
    assert (result.model, result.fallback) == ("naive", reason)


def test_clipping_beyond_the_horizon_is_not_reported():
    history = np.arange(1.0, 21)
    fit = Fit(np.array([1.1, 50.0]), "made up")
    assert finish(ForecastJob("auto-arima", "prices", history, 1), fit).fallback is None
    assert finish(ForecastJob("auto-arima", "prices", history, 2), fit).fallback.startswith("1 month clipped")


def test_a_users_function_may_return_values_or_a_forecast():
    assert forecast(lambda history, n: [history.mean()] * n, [1, 3], 2).values.tolist() == [2, 2]
    result = forecast(lambda history, n: Forecast([4, -1], "mine", "late data"), [1], 2, "demand")
    assert (result.values.tolist(), result.model) == ([4, 0], "mine")
    assert result.fallback == "late data; 1 month of negative demand raised to 0"


@pytest.mark.parametrize(
    ("answer", "fault"),
    [([1], "1 value"), ([1, np.nan], "nan as value 2"), (None, "None"), ("ab", "a str"), ([[1], [2]], "an array")],
)
def test_a_users_unusable_answer_is_a_clear_error(answer, fault):
    with pytest.raises(InputError, match=f"returned {fault}.* for prices from 2010-03. .* 2 finite numbers"):
        run_forecasts([ForecastJob(lambda *_: answer, "prices", [1], 2, label="prices from 2010-03")])


@pytest.mark.parametrize("history", [[], [1, np.nan]])
def test_a_job_needs_a_history(history):
    with pytest.raises(InputError, match="at least one month of history, all of it finite"):
        ForecastJob("naive", "prices", history, 1)


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(compute, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install statsforecast"):
        forecast("statsforecast", wandering())


@pytest.mark.parametrize("name", FORECASTERS)
def test_a_job_keeps_its_key_through_pickling(name):
    job = ForecastJob(name, "prices", [1, 2], 3, label="a")
    assert pickle.loads(pickle.dumps(job)).key == ForecastJob(name, "prices", [1, 2], 3, label="b").key
    others = [("demand", [1, 2], 3), ("prices", [1, 3], 3), ("prices", [1, 2], 4), ("prices", [1, 2], 3, [1])]
    assert job.key not in {ForecastJob(name, *other).key for other in others}


def test_a_demand_forecast_that_has_all_but_faded_is_zero():
    history, fit = np.array([100.0] * 12 + [0.0]), Fit(np.array([2e-9, 1e-3]), "faded")
    forecast = finish(ForecastJob("holt-winters", "demand", history, 2), fit)
    assert (forecast.values.tolist(), forecast.fallback) == ([0, pytest.approx(0.1)], None)
