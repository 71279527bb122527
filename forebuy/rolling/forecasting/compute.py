"""The pure function that workers run. It reads no file, and the same task always gives the same bits."""

import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from forebuy.errors import InputError
from forebuy.rolling.forecasting.fits import Fit, FitTask
from forebuy.rolling.forecasting.precision import default_precision


def require_library(forecaster: str) -> None:
    """Stop with the cure if the forecaster is an extra that is not installed."""
    if forecaster == "statsforecast" and find_spec("statsforecast") is None:
        raise InputError("The statsforecast forecaster is an extra. Install it: pip install statsforecast")


@default_precision()
def compute_fit(task: FitTask) -> Fit:
    """Fit the task's model. If the numbers defeat it, the fit has no values and `model` says what went wrong."""
    require_library(task.forecaster)
    with warnings.catch_warnings(action="ignore"):
        fit_model, thread_pools = _loaded(task.forecaster)
    # A second block, because statsmodels turns its warnings back on as it is imported.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"), thread_pools.limit(limits=1):
        try:
            fit = fit_model(task)
        except (ValueError, ArithmeticError, IndexError, RuntimeError) as error:
            return Fit(np.empty(0), f"raised {type(error).__name__}")
    return fit if np.isfinite(fit.values).all() else Fit(np.empty(0), "gave values that are not finite")


@cache
def _loaded(forecaster: str) -> tuple[Callable[[FitTask], Fit], Any]:
    """The fitting function, and a handle on the thread pools of the libraries that it has loaded."""
    from threadpoolctl import ThreadpoolController

    if forecaster == "holt-winters":
        from forebuy.rolling.forecasting.smoothing import fit_holt_winters

        return fit_holt_winters, ThreadpoolController()
    from forebuy.rolling.forecasting.arima import fit_arima

    import_module("statsforecast.models" if forecaster == "statsforecast" else "pmdarima")
    return fit_arima, ThreadpoolController()
