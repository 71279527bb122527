"""ARIMA searches and refits, by pmdarima or statsforecast, on one and the same prepared series."""

from dataclasses import replace

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.rolling.forecasting.fits import YEAR, ArimaOrder, Fit, FitTask
from forebuy.rolling.forecasting.season import has_season, remove_season

_LARGEST_ORDER = 5
_LARGEST_QUICK_ORDER = 2
_MONTHS_PER_TERM = 10
_NO_VARIATION = 1e-7


def fit_arima(task: FitTask) -> Fit:
    """Take out any season, forecast the rest, and put the season back."""
    if task.order is None:
        seasonal = not task.is_weekly and has_season(task.values)
    else:
        seasonal = task.order.seasonal and len(task.values) >= 2 * YEAR
    values, with_season = remove_season(task.values) if seasonal else (task.values, np.asarray)
    forecast, order = _standardised(task, values)
    order = replace(order, seasonal=seasonal)
    return Fit(with_season(forecast), str(order), order)


def _standardised(task: FitTask, values: Floats) -> tuple[Floats, ArimaOrder]:
    """Run the engine on a series of mean 0 whose changes have spread 1, where optimisers converge soonest."""
    changes = np.diff(values)
    spread, mean = changes.std(), values.mean()
    if spread < _NO_VARIATION:
        drift = changes.mean() if abs(changes.mean()) >= _NO_VARIATION else 0.0
        return values[-1] + drift * np.arange(1, task.steps + 1), ArimaOrder(0, 1, 0, constant=bool(drift))
    engine = _by_statsforecast if task.forecaster == "statsforecast" else _by_pmdarima
    largest = min(_LARGEST_ORDER, len(values) // _MONTHS_PER_TERM)
    forecast, order = engine((values - mean) / spread, task.steps, task.order, largest)
    return mean + spread * forecast, order


def _by_pmdarima(values: Floats, steps: int, order: ArimaOrder | None, largest: int) -> tuple[Floats, ArimaOrder]:
    """Differencing first and concentrating out the variance leave the likelihood as it is, at half the cost."""
    import pmdarima

    # A second difference extends the latest slope for ever, so there is at most one.
    d = pmdarima.arima.ndiffs(values, test="kpss", max_d=1) if order is None else order.d
    stationary = np.diff(values, d)
    cheap = {"cov_type": "none", "low_memory": True, "pgtol": 1e-4}
    concentrated = {"concentrate_scale": True}
    white_noise = ArimaOrder(0, d, 0, constant=False)
    if order is None:
        model = pmdarima.auto_arima(
            stationary,
            d=0,
            start_p=0,
            start_q=0,
            max_p=largest,
            max_q=largest,
            seasonal=False,
            error_action="ignore",
            sarimax_kwargs=concentrated,
            **cheap,
        )
        order = ArimaOrder(model.order[0], d, model.order[2], bool(model.with_intercept))
        # With the variance concentrated out, white noise has no parameter left, and the search cannot fit it.
        noise_log_likelihood = -len(stationary) / 2 * (np.log(2 * np.pi * np.mean(stationary**2)) + 1)
        if noise_log_likelihood >= model.arima_res_.llf - (order.p + order.q + order.constant):
            order = white_noise
    elif order.p or order.q or order.constant:
        model = pmdarima.ARIMA((order.p, 0, order.q), with_intercept=order.constant, **concentrated)
        model.fit(stationary, **cheap)
    else:
        order = white_noise
    forecast = np.zeros(steps) if order == white_noise else np.asarray(model.arima_res_.forecast(steps))
    return (values[-1] + np.cumsum(forecast) if d else forecast), order


def _by_statsforecast(values: Floats, steps: int, order: ArimaOrder | None, largest: int) -> tuple[Floats, ArimaOrder]:
    from statsforecast.models import ARIMA, AutoARIMA

    if order is None:
        # This is the quick forecaster: it ranks low orders by an approximate likelihood, and fits the best exactly.
        largest = min(largest, _LARGEST_QUICK_ORDER)
        model = AutoARIMA(start_p=0, start_q=0, max_p=largest, max_q=largest, max_d=1, approximation=True)
    else:
        model = ARIMA((order.p, order.d, order.q), include_constant=order.constant)
    fitted = model.fit(values).model_
    p, q, _, _, _, d, _ = (int(term) for term in fitted["arma"])
    constant = "drift" in fitted["coef"] or "intercept" in fitted["coef"]
    return np.asarray(model.predict(steps)["mean"], dtype=float), ArimaOrder(p, d, q, constant)
