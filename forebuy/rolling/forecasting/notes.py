"""What a reader must be told beside the numbers."""

from collections.abc import Iterator

from forebuy.data.cases.inputs import RunInputs
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import counted
from forebuy.rolling.forecasting.origins import ForecastSet, SeriesView
from forebuy.rolling.forecasting.warnings import storeless_notes, suspect_notes
from forebuy.rolling.results.fields import SERIES, SeriesName

_THIN_HISTORY = 24
_NOUNS = {"prices": "price", "demand": "demand"}


def foreseen(inputs: RunInputs, forecast_set: ForecastSet) -> list[SeriesName]:
    """The series whose forecasts were the true values."""
    return [
        name
        for name in SERIES
        if getattr(forecast_set, name) and getattr(inputs.case.keys, name).forecaster == "perfect"
    ]


def forecast_notes(inputs: RunInputs, forecast_set: ForecastSet) -> Iterator[str]:
    yield from suspect_notes(inputs, [at for at in inputs.months if at in forecast_set.demand] or inputs.months)
    if inputs.lookahead > inputs.case.keys.period.lookahead:
        yield (
            f"period.lookahead was raised to {inputs.lookahead} months, so that each plan covers a whole contract, "
            "lead time and budget year."
        )
    if forecast_set.prices and not (inputs.terms.stock.holding_cost or inputs.terms.money.interest_rate):
        yield (
            "With no holding cost and no interest, buying early is free, so very different plans can tie on the "
            "forecasts. Set stock.holding_cost or money.interest_rate."
        )
    yield from storeless_notes(inputs, forecast_set)
    for view in (SeriesView(inputs, "prices"), SeriesView(inputs, "demand")):
        forecasts, noun = getattr(forecast_set, view.name), _NOUNS[view.name]
        if forecasts and view.forecaster == "file":
            yield from inputs.case.forecasts(view.keys).notes
        fallen = [origin for origin, forecast in forecasts.items() if forecast.fallback]
        if fallen:
            first = next((origin for origin in fallen if origin >= inputs.start), fallen[0])
            yield (
                f"{len(fallen)} of {counted(len(forecasts), f'{noun} forecast')} fell back or were corrected, as in "
                f"{month_label(first)}: {forecasts[first].fallback.rstrip('.')}."
            )
        known = view.months_known(inputs.start)
        if forecasts and view.keys.learns_from_history and known < _THIN_HISTORY:
            yield f"The first {noun} forecast rests on only {counted(known, 'month')} of history."
