"""What a reader must be told beside the numbers, and a buyer before acting on an order."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from forebuy.data.cases.doubts import doubt_notes, stale_warning
from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.suspects import slip_in_words, slip_notes
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import counted, figure
from forebuy.models.basics.units import Units
from forebuy.rolling.forecasting.fits import YEAR
from forebuy.rolling.forecasting.origins import ForecastSet, SeriesView
from forebuy.rolling.results.fields import SERIES, SeriesName

_THIN_HISTORY = 24
_RECENT_MONTHS = 4
_FAR_FORECAST, _FAR = 1.3, 1.5
_NOUNS = {"prices": "price", "demand": "demand"}


def foreseen(inputs: RunInputs, forecast_set: ForecastSet) -> list[SeriesName]:
    """The series whose forecasts were the true values."""
    return [
        name
        for name in SERIES
        if getattr(forecast_set, name) and getattr(inputs.case.keys, name).forecaster == "perfect"
    ]


def forecast_notes(inputs: RunInputs, forecast_set: ForecastSet) -> Iterator[str]:
    yield from _suspect_notes(inputs, [at for at in inputs.months if at in forecast_set.demand] or inputs.months)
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
    yield from _storeless_notes(inputs, forecast_set)
    for view in (SeriesView(inputs, "prices"), SeriesView(inputs, "demand")):
        forecasts, noun = getattr(forecast_set, view.name), _NOUNS[view.name]
        if forecasts and view.forecaster == "file":
            yield from inputs.case.forecasts(view.name).notes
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


def order_warnings(
    inputs: RunInputs, forecast_set: ForecastSet, signed_monthly: float, *, is_latest: bool
) -> list[str]:
    """For the order in the first month of `inputs`, gravest first.

    `signed_monthly` is the most that it signs for one month. `is_latest` says that the user named no month.
    """
    origin, view, units = inputs.start, SeriesView(inputs, "demand"), inputs.terms.units
    used = view.known(origin).unbroken[-2 * YEAR :]
    forecast = forecast_set.demand[origin].values[view.last_known(origin) + 1 - origin :]
    is_own, has_plan = view.forecaster != "perfect", inputs.case.keys.demand.plan is not None
    return [
        *_suspect_notes(inputs, [origin]),
        *(_far_forecast(used, forecast[:YEAR], units, has_plan) if is_own else ()),
        *_large_contract(used[-YEAR:], signed_monthly, units),
        *_storeless_notes(inputs, forecast_set),
        *doubt_notes(inputs.case, origin),
        *(stale_warning(origin, date.today()) if is_latest else ()),
    ]


def _suspect_notes(inputs: RunInputs, origins: Sequence[int]) -> list[str]:
    """The months that looked like slips at any of these origins. Those that an order rests on come first."""
    leading, others = [], []
    for view in (SeriesView(inputs, "prices"), SeriesView(inputs, "demand")):
        series, name = view.series, view.name
        if view.forecaster == "perfect" and not view.keys.keep_suspects:
            leading += slip_notes(series, is_demand=name == "demand", months=inputs.months)
        # A run is met again as it grows, and its last form stands.
        found = {
            slip.start: (slip, origin)
            for origin in origins
            for slip in view.known(origin).slips
            if slip.stop > view.months_known(origin) - view.keys.history
        }
        for slip, origin in sorted(found.values()):
            words = slip_in_words(series, slip)
            if name == "prices" and inputs.case.quote and series.first + slip.stop == inputs.case.quote[0] + 1:
                units = inputs.case.keys.units_in(None)
                given, usual = units.price(inputs.case.quote[1]), units.price(slip.usual, 3)
                leading.append(f"--price is {given}, but the months before were about {usual}. Check it first.")
            elif series.first + slip.stop > origin:
                leading.append(f"{words}. The order for {month_label(origin)} rests on it, so check it first.")
            else:
                others.append(
                    f"{words}. Forecasts leave that out while it looks like a slip. "
                    f"Correct it, or set {name}.keep_suspects = true."
                )
    return [*leading, *others]


def _storeless_notes(inputs: RunInputs, forecast_set: ForecastSet) -> Iterator[str]:
    keys = inputs.case.keys.demand
    is_known = keys.known_when_ordering or keys.is_steady or keys.chosen_forecaster == "perfect"
    if inputs.terms.stock.capacity == 0 and forecast_set.demand and not is_known:
        yield (
            "There is no store, but each order is placed before its month's demand is known. So every error of the "
            "forecast ends as stock or as an emergency purchase. If you take only what you use, as with gas or power, "
            "set demand.known_when_ordering = true."
        )


def _far_forecast(used: Floats, forecast: Floats, units: Units, has_plan: bool) -> Iterator[str]:
    """A gap that neither last year's season nor the usual step from month to month explains."""
    if len(used) <= _RECENT_MONTHS or not len(forecast):
        return
    recent, ahead = float(used[-_RECENT_MONTHS:].mean()), float(forecast.mean())
    levels = [recent]
    if len(used) >= YEAR + _RECENT_MONTHS and (then := used[-YEAR - _RECENT_MONTHS : -YEAR].mean()) > 0:
        levels.append(recent * used[-YEAR:][: len(forecast)].mean() / then)
    is_far = ahead > _FAR_FORECAST * max(levels) or _FAR_FORECAST * ahead < min(levels)
    if is_far and abs(ahead - recent) > _FAR * np.abs(np.diff(used)).mean():
        cure = f"If their level will last, plan with --demand {figure(recent, 3).replace(',', '')}, or give your own"
        cure = "Check the figures and the unit of demand.plan." if has_plan else f"{cure} demand.forecasts."
        yield (
            f"The demand forecast, {units.quantity(ahead, 3)} a month, is far {'above' if ahead > recent else 'below'} "
            f"the last {_RECENT_MONTHS} months, which averaged {units.quantity(recent, 3)}. {cure}"
        )


def _large_contract(used: Floats, monthly: float, units: Units) -> Iterator[str]:
    """A season's peak excuses a large contract, but not if it is itself far above the usual month."""
    usual = float(np.median(used[used > 0])) if (used > 0).any() else 0.0
    if len(used) and monthly > max(_FAR * used.mean(), min(used.max(), 2 * _FAR * usual)):
        yield (
            f"The contract, {units.quantity(monthly, 3)} a month, is far above the use of the last "
            f"{counted(len(used), 'month')}, which averaged {units.quantity(used.mean(), 3)}. Check the data and the "
            "forecasts before you sign."
        )
