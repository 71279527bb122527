"""What one run takes from a case: its months, and its terms in plain units."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from forebuy.data.cases.case import Case
from forebuy.data.cases.doubts import doubt_notes
from forebuy.data.cases.idle_keys import check_idle_files, idle_key_notes
from forebuy.data.cases.keys import RELATIVE_KEYS, SERIES
from forebuy.data.cases.offer_notes import offer_notes, signed_notes
from forebuy.data.cases.sources import describe
from forebuy.data.cases.suspects import cleaned, slip_notes
from forebuy.data.cases.tables import lookup
from forebuy.data.series import Curves, MonthlySeries
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted
from forebuy.models.pricing.market import forward_curve
from forebuy.models.sourcing.offers import LONGEST_SPAN
from forebuy.models.sourcing.terms import Terms

_DEFAULT_MONTHS = 24
_YEAR = 12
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

    def curve(self, origin: int, months: int) -> Floats:
        """The prices quoted in `origin` for delivery in it and the months after. With no curve, all are its own."""
        curves = self.curves
        if curves is not None and origin not in curves:
            earlier = max((at for at in curves if at < origin), default=None) if self.is_today else None
            cure = f" --month {month_label(earlier)} plans for a month that has quotes." if earlier else ""
            raise InputError(curves.fault(origin) + cure)
        return forward_curve(origin, float(self.prices(origin, origin)[0]), curves[origin] if curves else {}, months)

    def far_curve(self, origin: int, *, is_cut: bool = True) -> Floats:
        """The curve as far as any plan or budget can need it. Only a period's end cuts it, and never a lookahead's."""
        months = max(self.lookahead, _YEAR) + 1 + self.terms.shortest_lookahead
        return self.curve(origin, min(months, self.end + 1 - origin) if is_cut and self.has_end else months)

    def earlier_prices(self, month: int) -> tuple[float, ...]:
        """The prices just before `month`, as many as the longest index lag needs."""
        running = (each for each in self.terms.commitments if parse_month(each.last_month) >= month)
        lagging = max(
            (*self.terms.offers, *map(self.terms.completed, running)), key=attrgetter("index_lag"), default=None
        )
        if lagging is None or not lagging.index_lag:
            return ()
        try:
            return tuple(self.prices(month - lagging.index_lag, month - 1).tolist())
        except InputError as error:
            raise InputError(f"{error} The index_lag of '{lagging.name}' looks back that far.") from None

    def demand_before(self, month: int) -> float:
        """What the floor rests on: nothing if the data starts later."""
        if month <= self.case.demand.first or not self.terms.stock.floor_months:
            return 0.0
        return float(self.demand(month - 1, month - 1)[0])

    @property
    def notes(self) -> list[str]:
        case = self.case
        notes = [*doubt_notes(case, self.start), *case.reading_notes, *idle_key_notes(case)]
        return list(dict.fromkeys([*notes, *offer_notes(case, self.months, self.curves), *signed_notes(self.terms)]))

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
        return {
            "name": self.case.name,
            "start": month_label(self.start),
            "end": month_label(self.end),
            "assumed": list(self.assumed),
            "settings": settings,
            "terms": self.terms.model_dump(mode="json", by_alias=True, exclude_none=True),
        }


def period_inputs(case: Case, *, forecasting: bool) -> RunInputs:
    """The case's period. Left open, it takes all the data, or the last two years if earlier months are needed."""
    period, prices, demand = case.keys.period, case.prices, case.demand
    first, last = max(prices.first, demand.first), min(prices.last, demand.last)
    if first > last:
        raise InputError(f"{_extent(prices)} and {_extent(demand)}, so they share no month. Check their dates.")
    end = parse_month(period.end) if period.end else last
    learns = forecasting and (case.keys.prices.learns_from_history or case.keys.demand.learns_from_history)
    if period.start:
        start = parse_month(period.start)
    elif learns or _looks_back(case):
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
    return inputs_for_months(case, start, end, start, open_ends)


def inputs_for_months(case: Case, start: int, end: int, sized_at: int, assumed: list[str]) -> RunInputs:
    """The inputs for the given months, with relative terms sized by the data as of month `sized_at`."""
    check_idle_files(case)
    keys, sized = case.keys, _sized(case, sized_at)
    tables = {name: getattr(keys, name) for name in Terms.model_fields if name != "signed_offers"}
    tables["signed_offers"] = case.signed_offers or None
    for table in ("stock", "spot"):
        given = (name for name in tables[table].model_fields_set if f"{table}.{name}" not in RELATIVE_KEYS)
        tables[table] = {name: getattr(tables[table], name) for name in given}
    for key, value in sized.items():
        table, name = RELATIVE_KEYS[key].split(".")
        tables[table][name] = value
    for key in case.assumed:
        value = lookup(case.tables, key)
        line = f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value}"
        worded = keys.units.price if key == "stock.holding_rate" else keys.units.quantity
        assumed = [*assumed, f"{line} (that is, {worded(sized[key])})" if key in sized else line]
    return RunInputs(case, start, end, Terms.checked(tables, case.name), tuple(assumed))


def _looks_back(case: Case) -> bool:
    stock, spot = case.keys.stock, case.keys.spot
    return any(months is not None for months in (stock.initial_months, stock.capacity_months, spot.capacity_months))


def _sized(case: Case, month: int) -> dict[str, float]:
    """The plain value of each term that is given relative to the data."""
    sized = {}
    for key, absolute in RELATIVE_KEYS.items():
        name, multiple = key.partition(".")[2], attrgetter(key)(case.keys)
        if multiple is None:
            continue
        if name == "holding_rate":
            sized[key] = multiple * abs(float(case.prices.span(month, month)[0]))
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
