"""Forecasts for every month of a run, made before any order. Each rests only on what was known at its origin."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.keys import SeriesKeys
from forebuy.data.cases.sources import describe
from forebuy.data.cases.suspects import Cleaned, cleaned
from forebuy.data.series import MonthlySeries
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted
from forebuy.rolling.forecasting.jobs import DATED, Forecast, ForecastJob, months_used
from forebuy.rolling.forecasting.weeks import Weeks
from forebuy.rolling.results.documents import ForecastRecord
from forebuy.rolling.results.fields import SERIES, SeriesName

Origin = tuple[SeriesName, int]

PAST_ORIGINS = 24  # earlier forecasts from which errors are measured
_LEAST_PAST_HISTORY = 12


class SeriesView:
    """One series of a run, as a buyer comes to know it."""

    def __init__(self, inputs: RunInputs, name: SeriesName) -> None:
        self.inputs, self.name = inputs, name
        self.keys: SeriesKeys = getattr(inputs.case.keys, name)
        self.series: MonthlySeries = getattr(inputs.case, name)
        self.forecaster = self.keys.chosen_forecaster

    def values(self, first: int, last: int) -> Floats:
        return getattr(self.inputs, self.name)(first, last)

    def last_known(self, origin: int) -> int:
        if self.name == "prices":
            return self.inputs.last_priced(origin)
        return origin if self.inputs.case.keys.demand.known_when_ordering else origin - 1

    def months_known(self, origin: int) -> int:
        return self.last_known(origin) + 1 - self.series.first

    def unknown(self, origin: int) -> range:
        """The months that a forecast made at `origin` has to supply."""
        return range(self.last_known(origin) + 1, origin + self.horizon(origin))

    def horizon(self, origin: int) -> int:
        return min(self.inputs.lookahead, self.inputs.end - origin + 1)

    def known(self, origin: int) -> Cleaned:
        """All that is known at `origin`, with an estimate in each month that is left out."""
        return cleaned(self.series, self.keys, self.last_known(origin))

    def month_before(self, origin: int) -> float:
        """The demand on which the floor at `origin` rests, as forecasters see it."""
        known, given = self.known(origin), self.inputs.demand_before(origin)
        is_estimated = origin - 1 in known.left_out and self.inputs.terms.stock.floor_months
        return float(known.values[origin - 1 - self.series.first]) if is_estimated else given

    def past_forecasts(self, forecasts: Mapping[int, Forecast], origin: int, made: range) -> dict[int, Floats]:
        """The forecasts of the months `made`. One that set out from a month now left out becomes one of no change."""
        known = self.known(origin)
        past = {at: forecasts[at].values for at in made if at in forecasts}
        for at in past if known.left_out else ():
            if (last := self.last_known(at)) in known.left_out:
                past[at] = frozen(np.full(len(past[at]), known.values[last - self.series.first]))
        return past

    def history(self, origin: int) -> Floats:
        """The latest known months, back to the first gap or as far as `history` allows."""
        if not 0 < self.months_known(origin) <= len(self.series.values):
            return frozen([])
        return frozen(self.known(origin).unbroken[-self.keys.history :])

    def can_forecast_from(self, origin: int) -> bool:
        """Whether a forecast can be had for a month before the period. Those are a bonus, never an error."""
        if self.last_known(origin) == origin and not self.series.has(origin):
            return False
        if self.forecaster == "file":
            return any(made <= origin for made in self.inputs.case.forecasts(self.name))
        if self.forecaster == "curve":
            last = self.last_known(origin)
            return self.series.has(last) and (self.inputs.curves is None or last in self.inputs.curves)
        if self.forecaster == "perfect":
            return all(map(self.series.has, self.unknown(origin)))
        used = self._months_fitted(self.last_known(self._selection_origin(origin)))
        # From the period's start a backtest forecasts on any history, and a plan must learn from the same errors.
        start = self.inputs.case.keys.period.start
        least = 1 if self.inputs.is_today and start and origin >= parse_month(start) else _LEAST_PAST_HISTORY
        if self.months_known(origin) < least:
            return False
        return all(map(self.series.has, range(used.start, self.last_known(origin) + 1)))

    def job(self, origin: int) -> ForecastJob | None:
        """The fit that the forecast from `origin` needs, if any."""
        last, unknown = self.last_known(origin), self.unknown(origin)
        if not unknown or not self.keys.learns_from_history:
            return None
        if last < self.series.first:
            dating = " with first_month set for both series" if self.keys.first_month else ""
            raise InputError(
                f"{self.series.source}: a forecast made in {month_label(origin)} needs earlier {self.name}, but the "
                f"data starts in {month_label(self.series.first)}. Start later (period.start){dating}, or supply "
                f"forecasts ({self.name}.forecasts)."
            )
        selected = self.last_known(self._selection_origin(origin))
        reselects = self.keys.reselect_every > 1 and self.forecaster in ("auto-arima", "statsforecast")
        job = ForecastJob(
            forecaster=self.forecaster,
            series=self.name,
            history=self._fitted(last),
            horizon=len(unknown),
            selection_history=self._fitted(selected) if reselects else None,
            label=f"{self.name} from {month_label(origin)}",
            last_month=last if hasattr(self.forecaster, DATED) else None,
        )
        if (weeks := self._weeks(origin)) is None:
            return job
        selection = self._weeks(self._selection_origin(origin)) if reselects else None
        horizon, selected_on = weeks.until(unknown[-1]), selection.values if selection else None
        return replace(job, history=weeks.values, horizon=horizon, selection_history=selected_on, is_weekly=True)

    def _weeks(self, origin: int) -> Weeks | None:
        if self.name != "prices" or self.inputs.case.keys.prices.fit_on != "weeks":
            return None
        last = self.last_known(origin)
        if weeks := Weeks.of(
            self.series, self._months_fitted(last), frozenset(self.known(origin).left_out), last < origin
        ):
            return weeks
        raise InputError(
            f'{self.series.source}: prices.fit_on = "weeks" needs daily or weekly prices, and {month_label(last)} has '
            "none. Add them, or remove the key."
        )

    def forecast(self, origin: int, fitted: Forecast | None) -> Forecast:
        """The forecast from `origin`, starting with that month itself. What is known replaces any forecast of it."""
        made, known = fitted or self._without_fit(origin), self.values(origin, self.last_known(origin))
        if fitted and (weeks := self._weeks(origin)):
            values = weeks.monthly(made.values, self.unknown(origin), self.keys.aggregate)
            made = Forecast(values, f"{made.model} on weeks", made.fallback and made.fallback.replace("month", "week"))
        values = frozen(np.append(known, made.values))
        if self.name == "demand" and origin == self.inputs.start:
            values = self.inputs.with_planned(values, len(known))
        return Forecast(values, made.model, made.fallback)

    def _without_fit(self, origin: int) -> Forecast:
        ahead = self.unknown(origin)
        if self.forecaster == "file":
            return self._from_file(origin, ahead)
        if self.forecaster == "curve":
            return Forecast(self.inputs.curve(origin, self.horizon(origin))[ahead.start - origin :], "curve")
        return Forecast(
            self.values(ahead.start, ahead.stop - 1), "perfect" if self.forecaster == "perfect" else "known"
        )

    def _selection_origin(self, origin: int) -> int:
        """Tied to the calendar, so that runs with other start months share fits."""
        earlier = origin - origin % self.keys.reselect_every
        return earlier if self.months_known(earlier) >= _LEAST_PAST_HISTORY else origin

    def _months_fitted(self, last: int) -> range:
        length = months_used(self.forecaster, self.keys.history)
        return range(max(self.series.first, last + 1 - length), last + 1)

    def _fitted(self, last: int) -> Floats:
        months = self._months_fitted(last)
        try:
            self.values(months.start, last)
        except InputError as error:
            if self.series.has(last) and not all(map(self.series.has, range(months.start, self.inputs.start))):
                raise InputError(
                    f"{error} It is read only for forecasts, so a shorter {self.name}.history may do."
                ) from None
            raise
        return cleaned(self.series, self.keys, last).values[-len(months) :]

    def _from_file(self, origin: int, ahead: range) -> Forecast:
        """The latest issue known at `origin`. A month that it lacks holds the value before, or else the first."""
        assert self.keys.forecasts is not None
        issues, source = self.inputs.case.forecasts(self.name), describe(self.keys.forecasts.file)
        if not ahead:
            return Forecast(frozen([]), "file")
        made = max((at for at in issues if at <= origin), default=None)
        if made is None:
            raise InputError(f"{source}: no forecast was made by {month_label(origin)}. Add one, or start later.")
        given = sorted(issues[made])
        used = [given[max(0, bisect_right(given, month) - 1)] for month in ahead]
        values = frozen([issues[made][month] for month in used])
        if self.name == "demand" and values.min() < 0:
            where = f"made in {month_label(made)} for {month_label(used[values.argmin()])}"
            raise InputError(f"{source}: the forecast {where} is {values.min():g}. Demand must be 0 or more.")
        held = [(month, taken) for month, taken in zip(ahead, used, strict=True) if month != taken]
        if not held and made == origin:
            return Forecast(values, "file")
        remark = f"the latest issue in the file, of {month_label(made)}, was used"
        if held:
            month, taken = map(month_label, held[0])
            remark += f", and values were held for {counted(len(held), 'month')} that it lacks ({taken}'s for {month})"
        return Forecast(values, "file", remark)


@dataclass(frozen=True)
class ForecastSet:
    """Forecasts by origin. A series that no policy reads has none."""

    prices: dict[int, Forecast]
    demand: dict[int, Forecast]

    def record(self) -> dict[SeriesName, list[ForecastRecord]]:
        return {
            name: [
                {
                    "origin": month_label(at),
                    "model": each.model,
                    "fallback": each.fallback,
                    "values": each.values.tolist(),
                }
                for at, each in getattr(self, name).items()
            ]
            for name in SERIES
        }


class Needs(NamedTuple):
    prices: bool = True
    demand: bool = True
    past_prices: bool = False
    past_demand: bool = False


class ForecastRequest:
    """The fits that a run needs. Whoever runs `jobs`, here or on a cluster, hands the results to `forecast_set`."""

    def __init__(self, inputs: RunInputs, needs: Needs, origins: range) -> None:
        self._views = {name: SeriesView(inputs, name) for name in SERIES}
        self._wanted = list(self._origins(inputs, needs, origins))
        jobs = {(name, origin): self._views[name].job(origin) for name, origin in self._wanted}
        self.jobs: dict[Origin, ForecastJob] = {origin: job for origin, job in jobs.items() if job}

    def forecast_set(self, fitted: Mapping[Origin, Forecast]) -> ForecastSet:
        forecast_set = ForecastSet({}, {})
        for name, origin in self._wanted:
            getattr(forecast_set, name)[origin] = self._views[name].forecast(origin, fitted.get((name, origin)))
        return forecast_set

    def _origins(self, inputs: RunInputs, needs: Needs, origins: range) -> Iterator[Origin]:
        past = {"prices": PAST_ORIGINS * needs.past_prices, "demand": PAST_ORIGINS * needs.past_demand}
        if inputs.terms.stock.service_level is not None:
            past["demand"] = PAST_ORIGINS + inputs.terms.spot.lead_time
        for view in self._views.values():
            first = origins.start
            while first > origins.start - past[view.name] and view.can_forecast_from(first - 1):
                first -= 1
            if getattr(needs, view.name) or past[view.name]:
                yield from ((view.name, origin) for origin in range(first, origins.stop))
