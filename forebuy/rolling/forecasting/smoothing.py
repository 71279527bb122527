"""Holt-Winters exponential smoothing."""

import numpy as np
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from forebuy.rolling.forecasting.fits import YEAR, Fit, FitTask
from forebuy.rolling.forecasting.season import has_season


def fit_holt_winters(task: FitTask) -> Fit:
    """A damped trend, and an additive season if the history shows one."""
    seasonal = has_season(task.values)
    mean, spread = task.values.mean(), task.values.std()
    model = ExponentialSmoothing(
        (task.values - mean) / spread,
        trend="add",
        damped_trend=True,
        seasonal="add" if seasonal else None,
        seasonal_periods=YEAR if seasonal else None,
    )
    # The default starts from a search over a grid, which costs more than the fit itself.
    forecast = np.asarray(model.fit(use_brute=False).forecast(task.steps))
    return Fit(mean + spread * forecast, "Holt-Winters, damped" if seasonal else "Holt, damped")
