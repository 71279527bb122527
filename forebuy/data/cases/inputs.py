"""What one run takes from a case: its months, and its terms in plain units."""

from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from forebuy.data.cases.case import Case
from forebuy.data.cases.doubts import doubt_notes, shock_notes
from forebuy.data.cases.idle_keys import check_idle_files, idle_key_notes
from forebuy.data.cases.keys import RELATIVE_KEYS, SERIES
from forebuy.data.cases.offer_notes import offer_notes, signed_notes
from forebuy.data.cases.sources import describe
from forebuy.data.cases.suspects import cleaned, slip_notes
from forebuy.data.cases.tables import lookup
from forebuy.data.series import Curves, MonthlySeries
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted
from forebuy.models.pricing.market import PRICES, forward_curve
from forebuy.models.sourcing.commitments import check_quantities
from forebuy.models.sourcing.offers import LONGEST_SPAN, Markup
from forebuy.models.sourcing.terms import Terms

_DEFAULT_MONTHS = 24
_YEAR = 12
_PROFILE_YEARS = 3
Priced = TypeVar("Priced", bound=Markup)
_LARGEST_VALUE = 1e15
_NEGATIVE_DEMAND = (
    "Demand cannot be negative. If the file books what is used as negative, set demand.scale = -1 "
    "(--set demand.scale=-1). If this is a return, net it off another month."
)


@dataclass(frozen=True)
class RunInputs:
    case: Case
    start: int
    end: int
    terms: Terms
    assumed: tuple[str, ...]  # in words
    is_today: bool = False  # a plan, so that one curve with no date is that of the first month
    has_end: bool = True  # or else `end` is only where a plan stops looking

    @property
    def months(self) -> range:
        return range(self.start, self.end + 1)

    @property
    def lookahead(self) -> int:
        return max(self.case.keys.period.lookahead, self.terms.shortest_lookahead)

    def prices(self, first: int, last: int) -> Floats:
        return _sane(self.case.prices, first, last, -_LARGEST_VALUE)

    def demand(self, first: int, last: int) -> Floats:
        return _sane(self.case.demand, first, last, 0.0)

    @property
    def curves(self) -> Curves | None:
        return self.case.curves(self.start if self.is_today else None)

    @property
    def delay(self) -> int:
        """The months for which a month's own prices stay unknown."""
        return 0 if self.case.keys.prices.known_when_ordering else 1

    def last_priced(self, origin: int) -> int:
        """The latest month whose price the order of `origin` can go by."""
        return origin if self.case.quote and self.case.quote[0] == origin else origin - self.delay

    def true_curve(self, origin: int, months: int) -> Floats:
        """The prices quoted in `origin` for delivery in it and the months after. With no curve, all are its own."""
        return forward_curve(origin, float(self.prices(origin, origin)[0]), self._quotes(self.curves, origin), months)

    def curve(self, origin: int, months: int) -> Floats:
        """The curve that the order of `origin` goes by. If that month's is unknown, it is the last quoted before."""
        curves, is_quoted = self.curves, self.last_priced(origin) == origin
        if not self.delay or (is_quoted and (curves is None or origin in curves)):
            return self.true_curve(origin, months)
        before = origin - 1
        closing = self.case.curves(before if self.is_today else None, closing=True)
        is_todays_alone = closing is not None and self.is_today and before not in closing and origin in closing
        quotes = self._quotes(closing, origin if is_todays_alone else before)
        price = float(_sane(self.case.series(PRICES, closing=True), before, before, -_LARGEST_VALUE)[0])
        curve = forward_curve(before, price, quotes, months + 1)[1:]
        return frozen(curve + self.prices(origin, origin) - curve[0]) if is_quoted else curve

    def _quotes(self, curves: Curves | None, origin: int) -> dict[int, float]:
        if curves is not None and origin not in curves:
            earlier = max((at for at in curves if at < origin), default=None) if self.is_today else None
            cure = f" --month {month_label(earlier + self.delay)} plans for a month that has quotes." if earlier else ""
            raise InputError(curves.fault(origin) + cure)
        return curves[origin] if curves else {}

    @property
    def far_months(self) -> int:
        """How far ahead any plan or budget can need a price."""
        return max(self.lookahead, _YEAR) + 1 + self.terms.shortest_lookahead

    @property
    def last_month(self) -> int:
        """The period's. Only this cuts a price or a contract year short, and never a lookahead's end."""
        return self.end if self.has_end else self.end + LONGEST_SPAN

    def terms_seen_in(self, origin: int) -> Terms:
        """A holding rate goes by the first month's price, which the first order may not know."""
        rate = self.case.keys.stock.holding_rate
        if rate is None or self.is_today or not self.delay or origin > self.start:
            return self.terms
        return self.terms.changed("stock.holding_cost", rate * _home_price(self.case, origin - 1))

    def demand_before(self, month: int) -> float:
        """What the floor rests on: nothing if the data starts later."""
        if month <= self.case.demand.first or not self.terms.stock.floor_months:
            return 0.0
        return float(self.demand(month - 1, month - 1)[0])

    @property
    def notes(self) -> list[str]:
        case = self.case
        notes = [*shock_notes(case, self.start if self.is_today else self.end), *doubt_notes(case, self.start)]
        if case.keys.demand.plan:
            notes += self._plan_notes()
        notes += [*case.reading_notes, *idle_key_notes(case)]
        notes += [
            f"{key} goes by month, and counts as known in advance. After {month_label(first + len(values) - 1)} it "
            "keeps its last value."
            for key, (first, values) in self.terms.series.items()
        ]
        notes += [*offer_notes(case, self.months, self.curves, self.is_today), *signed_notes(self.terms, self.start)]
        return list(dict.fromkeys(notes))

    def _plan_notes(self) -> list[str]:
        if not (self.is_today and (plan := self.case.production_plan)):
            return ["demand.plan is left out, since this run looks back and the plan was not known then."]
        rest = f"the forecaster {self.case.keys.demand.forecaster_name}" if self.case.has_demand_history else "its mean"
        span = f"{month_label(plan.first)} to {month_label(plan.last)}"
        later = f"From {month_label(max(self.start, plan.last + 1))}, and before the plan starts, {rest} is used."
        return [f"Demand follows the plan in {plan.source} for {span}. {later}", *plan.notes]

    def with_planned(self, forecast: Floats, known: int) -> Floats:
        """Today's forecast of demand, with the production plan's in its months. The first `known` months stand."""
        if not (self.is_today and (plan := self.case.production_plan)):
            return forecast
        first = max(plan.first, self.start + (0 if self.case.keys.demand.is_steady else known))
        planned = _sane(plan, first, min(plan.last, self.start + len(forecast) - 1), 0.0)
        return frozen([*forecast[: first - self.start], *planned, *forecast[first - self.start + len(planned) :]])

    def suspect_months(self) -> list[str]:
        """Notes for a run that takes the period's data as given."""
        notes = []
        for name in SERIES:
            if not getattr(self.case.keys, name).keep_suspects:
                notes += slip_notes(getattr(self.case, name), is_demand=name == "demand", months=self.months)
        return notes

    def record(self) -> dict[str, Any]:
        """The settings and terms as JSON."""
        keys = self.case.keys
        settings = keys.model_dump(mode="json", by_alias=True, exclude_none=True, fallback=describe)
        for name in SERIES:
            settings[name]["forecaster"] = getattr(keys, name).forecaster_name
        terms = self.terms.model_dump(mode="json", by_alias=True, exclude_none=True)
        for key, (first, values) in self.terms.series.items():
            terms[key.partition(".")[0]][key.partition(".")[2]] = values[self.start - first]
        return {
            "name": self.case.name,
            "start": month_label(self.start),
            "end": month_label(self.end),
            "assumed": list(self.assumed),
            "settings": settings,
            "terms": terms,
        }


def period_inputs(case: Case, *, forecasting: bool) -> RunInputs:
    """The case's period. Left open, it takes all the data, or the last two years if earlier months are needed."""
    period, prices, demand = case.keys.period, case.prices, case.demand
    if not case.has_demand_history:
        raise InputError(
            f"{case.name}: demand.plan is for plan, budget, tender and track. Add demand.file for the past."
        )
    first, last = max(prices.first, demand.first), min(prices.last, demand.last)
    if first > last:
        raise InputError(f"{_extent(prices)} and {_extent(demand)}, so they share no month. Check their dates.")
    end = parse_month(period.end) if period.end else last
    learns = forecasting and (case.keys.prices.learns_from_history or case.keys.demand.learns_from_history)
    if period.start:
        start = parse_month(period.start)
    elif learns or _looks_back(case) or (forecasting and not case.keys.prices.known_when_ordering):
        start = max(end + 1 - _DEFAULT_MONTHS, first + min(_YEAR, max(1, (end + 1 - first) // 2)))
    else:
        start = first
    if start > end:
        raise InputError(
            f"{case.name}: no month is left to run from {month_label(start)}: {_extent(prices)} and {_extent(demand)}. "
            "Add data, or change period.start and period.end."
        )
    if end - start >= LONGEST_SPAN:
        raise InputError(f"{case.name}: the period is longer than {LONGEST_SPAN:,} months. Shorten it.")
    ends = {"start": start, "end": end}
    open_ends = [f'period.{name} = "{month_label(at)}"' for name, at in ends.items() if not getattr(period, name)]
    return inputs_for_months(case, start, end, start, start, open_ends)


def inputs_for_months(case: Case, start: int, end: int, sized_at: int, priced_at: int, assumed: list[str]) -> RunInputs:
    """The inputs for the given months. Relative terms are sized as of `sized_at`, by the price of `priced_at`."""
    check_idle_files(case)
    keys, sized = case.keys, _sized(case, sized_at, priced_at)
    tables = {name: getattr(keys, name) for name in Terms.model_fields if hasattr(keys, name)}
    tables["price_currency"], tables["spot"] = keys.code(None) or None, _settled(keys.spot, case, sized_at)
    listed = {"offers": keys.offers, "commitments": keys.commitments, "signed_offers": case.signed_offers}
    tables |= {name: tuple(_settled(each, case, sized_at) for each in deals) for name, deals in listed.items() if deals}
    for table in ("stock", "spot"):
        given = (name for name in tables[table].model_fields_set if f"{table}.{name}" not in RELATIVE_KEYS)
        tables[table] = {name: getattr(tables[table], name) for name in given}
    for key, value in sized.items():
        table, name = RELATIVE_KEYS[key].split(".")
        tables[table][name] = value
    if case.by_month:
        tables["by_month"] = {key: (month_label(start), _from(case, key, start, end)) for key in case.by_month}
        for key in (key for key in case.by_month if key.endswith(".capacity")):
            tables[key.partition(".")[0]]["capacity"] = min(tables["by_month"][key][1])
    for key in case.assumed:
        value = lookup(case.tables, key)
        line = f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value}"
        worded = keys.units.price if key == "stock.holding_rate" else keys.units.quantity
        assumed = [*assumed, f"{line} (that is, {worded(sized[key])})" if key in sized else line]
    terms = Terms.checked(tables, case.name)
    check_quantities(terms, case.name)
    return RunInputs(case, start, end, terms, tuple(assumed))


def _from(case: Case, key: str, start: int, end: int) -> list[float]:
    """A term's value for each of these months, and for as many after them as its series has."""
    series = case.term_by_month(key)
    values = series.span(start, next(month for month in count(end) if not series.has(month + 1)))
    if key.endswith(".capacity") and values.min() < 0:
        raise InputError(
            f"{series.source}: {key} is below 0 in {month_label(start + int(values.argmin()))}. Correct it."
        )
    return list(values.tolist())


def _settled(deal: Priced, case: Case, month: int) -> Priced:
    """With its currency in one spelling, and with weights in place of a profile that follows demand."""
    changes: dict[str, Any] = {}
    if deal.currency:
        changes["currency"] = case.keys.code(deal.currency) or case.keys.units.currency
    if getattr(deal, "profile", None) == "demand":
        changes["profile"] = _usual_season(case, month)
    return deal.model_copy(update=changes) if changes else deal


def _usual_season(case: Case, month: int) -> tuple[float, ...]:
    """The mean demand of each calendar month, in the whole years before `month`."""
    years = min(_PROFILE_YEARS, (month - case.demand.first) // _YEAR)
    if years < 1 or not _sane(case.demand, month - years * _YEAR, month - 1, 0.0).any():
        raise InputError(
            f'{case.name}: profile = "demand" needs a year with some demand before {month_label(month)}, but '
            f"{_extent(case.demand)}. Start later, or give twelve weights."
        )
    used = cleaned(case.demand, case.keys.demand, month - 1).values[-years * _YEAR :]
    return tuple(np.roll(used.reshape(years, _YEAR).mean(axis=0), month % _YEAR).tolist())


def _home_price(case: Case, month: int) -> float:
    """Its size. A price that is given by hand may be a month newer than the rates."""
    price, currency = abs(float(case.prices.span(month, month)[0])), case.keys.code(None)
    if not currency:
        return price
    rates = case.rate(currency)
    at = month - 1 if case.quote and not rates.has(month) else month
    return price * float(rates.span(at, at)[0])


def _looks_back(case: Case) -> bool:
    stock, spot = case.keys.stock, case.keys.spot
    if any(each.profile == "demand" for each in (*case.keys.offers, *case.keys.commitments)):
        return True
    return any(months is not None for months in (stock.initial_months, stock.capacity_months, spot.capacity_months))


def _sized(case: Case, month: int, priced_at: int) -> dict[str, float]:
    """The plain value of each term that is given relative to the data."""
    sized = {}
    for key, absolute in RELATIVE_KEYS.items():
        name, multiple = key.partition(".")[2], attrgetter(key)(case.keys)
        if multiple is None:
            continue
        if name == "holding_rate":
            sized[key] = multiple * _home_price(case, priced_at)
            continue
        if month <= case.demand.first:
            raise InputError(
                f"{case.name}: {key} needs demand before {month_label(month)}, but {_extent(case.demand)}. "
                f"Start later, or give {absolute} instead."
            )
        first = month - 1 if name == "initial_months" else max(case.demand.first, month - _YEAR)
        _sane(case.demand, first, month - 1, 0.0)
        yardstick = float(cleaned(case.demand, case.keys.demand, month - 1).values[first - month :].mean())
        if name == "capacity_months" and yardstick == 0:
            raise InputError(
                f"{case.name}: there was no demand in the {counted(month - first, 'month')} before "
                f"{month_label(month)}, so {key} would allow nothing. Give {absolute} instead."
            )
        sized[key] = multiple * yardstick
    return sized


def _sane(series: MonthlySeries, first: int, last: int, lowest: float) -> Floats:
    values = series.span(first, last)
    for month, value in enumerate(values.tolist(), first):
        if not lowest <= value <= _LARGEST_VALUE:
            cure = _NEGATIVE_DEMAND if lowest == 0 > value else "Use larger units."
            raise InputError(f"{series.source}: '{series.name}' is {value:g} in {month_label(month)}. {cure}")
    return values


def _extent(series: MonthlySeries) -> str:
    return f"'{series.name}' in {series.source} runs from {month_label(series.first)} to {month_label(series.last)}"
