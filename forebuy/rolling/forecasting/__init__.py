"""Forecasts of price and demand. Nothing heavier than NumPy is imported until a model has to be fitted."""

from forebuy.rolling.forecasting.cache import FitCache
from forebuy.rolling.forecasting.jobs import FORECASTERS, Forecast, Forecaster, ForecastJob, months_used
from forebuy.rolling.forecasting.run import FitRunner, run_forecasts

__all__ = [
    "FORECASTERS",
    "FitCache",
    "FitRunner",
    "Forecast",
    "ForecastJob",
    "Forecaster",
    "months_used",
    "run_forecasts",
]
