"""What a reader must be told beside the numbers."""

from collections.abc import Iterator

from forebuy.data.cases.study import Study
from forebuy.models.months import month_label
from forebuy.models.numbers import counted
from forebuy.rolling.outlook import Outlook, SeriesView

_THIN_HISTORY = 24
_NOUNS = {"prices": "price", "demand": "demand"}


def foreseen(study: Study, outlook: Outlook) -> list[str]:
    """The series whose forecasts were the true values."""
    return [
        name for name in _NOUNS if getattr(outlook, name) and getattr(study.case.keys, name).forecaster == "perfect"
    ]


def forecast_notes(study: Study, outlook: Outlook) -> Iterator[str]:
    if study.lookahead > study.case.keys.period.lookahead:
        yield (
            f"period.lookahead was raised to {study.lookahead} months, so that each plan covers a whole contract, "
            "lead time and budget year."
        )
    if outlook.prices and not (study.terms.stock.holding_cost or study.terms.money.interest_rate):
        yield (
            "With no holding cost and no interest, buying early is free, so very different plans can tie on the "
            "forecasts. Set stock.holding_cost or money.interest_rate."
        )
    for view in (SeriesView(study, "prices"), SeriesView(study, "demand")):
        forecasts, noun = getattr(outlook, view.name), _NOUNS[view.name]
        if forecasts and view.keys.chosen_forecaster == "file":
            yield from study.case.forecasts(view.keys).notes
        fallen = [origin for origin, forecast in forecasts.items() if forecast.fallback]
        if fallen:
            yield (
                f"{len(fallen)} of {counted(len(forecasts), f'{noun} forecast')} fell back or were corrected, first in "
                f"{month_label(fallen[0])}: {forecasts[fallen[0]].fallback.rstrip('.')}."
            )
        known = view.last_known(study.start) - view.series.first + 1
        if forecasts and view.keys.learns_from_history and known < _THIN_HISTORY:
            yield f"The first {noun} forecast rests on only {counted(known, 'month')} of history."
