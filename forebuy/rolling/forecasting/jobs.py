"""What is asked of a forecaster, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.rolling.forecasting.fits import YEAR, digest


@dataclass(frozen=True, eq=False)
class Forecast:
    """The months after a history's last.

    `fallback` says why a simpler forecaster was used or the values were clipped, and is None if neither happened.
    """

    values: Floats
    model: str
    fallback: str | None = None


Forecaster = Callable[[Floats, int], ArrayLike | Forecast]
"""A function of the history, oldest month first, and the number of months to forecast."""
DATED = "_forebuy_dated"


def dated(forecaster: Callable[[Any, int], ArrayLike]) -> Forecaster:
    """A `forecaster` that is given its history as a pandas Series on a monthly PeriodIndex, in place of an array.

    >>> month_before = dated(lambda history, months: [history.index[-1].month] * months)
    >>> case = example("rare-metal", {"demand.forecaster": month_before, "period.start": "2011-12"})
    >>> backtest(case, policies="spot").forecasts.forecast.tolist()
    [11.0]
    """

    @wraps(forecaster)
    def on_dates(history: Any, months: int) -> ArrayLike:
        return forecaster(history, months)

    vars(on_dates)[DATED] = True
    return on_dates


def months_used(forecaster: str | Forecaster, history: int) -> int:
    """How many of the latest months the forecaster reads, when `history` months are allowed for fitting."""
    if forecaster == "naive":
        return 1
    return YEAR if forecaster == "seasonal-naive" else history


@dataclass(frozen=True, eq=False)
class ForecastJob:
    """One forecast to make.

    With a `selection_history`, the ARIMA order is selected on that and only refitted on `history`.
    `label` names the job in messages, and is by default the name of its series.
    """

    forecaster: str | Forecaster
    series: Literal["prices", "demand"]
    history: Floats
    horizon: int
    selection_history: Floats | None = None
    label: str = ""
    last_month: int | None = None  # of the history, for a forecaster that asks for dates
    is_weekly: bool = False  # its histories and horizon then count weeks

    def __post_init__(self) -> None:
        object.__setattr__(self, "label", self.label or self.series)
        for name in ("history",) if self.selection_history is None else ("history", "selection_history"):
            values = frozen(getattr(self, name))
            if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
                raise InputError(f"Cannot forecast {self.label}: give at least one month of history, all of it finite.")
            object.__setattr__(self, name, values)

    @cached_property
    def key(self) -> str:
        """Equal for jobs with the same result. A user's function counts by identity, so only within one process."""
        name = self.forecaster if isinstance(self.forecaster, str) else f"function {id(self.forecaster)}"
        selection = None if self.selection_history is None else self.selection_history.tobytes()
        dating = self.last_month, self.is_weekly
        return digest(name, self.series, int(self.horizon), self.history.tobytes(), selection, *dating)
