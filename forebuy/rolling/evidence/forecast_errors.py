"""How far the forecasts missed, beside the forecast that nothing changes."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from forebuy.data.cases.inputs import RunInputs
from forebuy.rolling.forecasting.origins import ForecastSet, SeriesView
from forebuy.rolling.results.documents import ForecastError


def forecast_errors(inputs: RunInputs, forecast_set: ForecastSet) -> list[ForecastError]:
    """One row for each series and horizon. Horizon 1 is the first month that the buyer does not yet know."""
    return [row for name in ("prices", "demand") for row in _by_horizon(SeriesView(inputs, name), forecast_set)]


def _by_horizon(view: SeriesView, forecast_set: ForecastSet) -> Iterator[ForecastError]:
    forecasts = getattr(forecast_set, view.name)
    misses: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for origin in view.inputs.months:
        last = view.last_known(origin)
        # With no known month there is no naive forecast, and both must be scored on the same months.
        if origin not in forecasts or not view.series.has(last):
            continue
        unknown = forecasts[origin].values[last + 1 - origin :].tolist()
        naive, *actual = view.series.span(last, last + len(unknown)).tolist()
        for horizon, (forecast, outcome) in enumerate(zip(unknown, actual, strict=True), 1):
            misses[horizon].append((forecast - outcome, naive - outcome))
    for horizon, pairs in misses.items():
        error, naive_error = (fmean(map(abs, each)) for each in zip(*pairs, strict=True))
        yield {
            "series": view.name,
            "horizon": horizon,
            "count": len(pairs),
            "error": error,
            "naive_error": naive_error,
            "ratio": error / naive_error if naive_error else None,
            "bias": fmean(miss for miss, _ in pairs),
        }
