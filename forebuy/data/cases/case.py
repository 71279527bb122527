"""A case: checked keys, and the series that they name."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from operator import attrgetter
from pathlib import Path, PurePath
from typing import Any, TypeVar

import numpy as np

from forebuy.data.cases import sources
from forebuy.data.cases.conversions import to_label_unit
from forebuy.data.cases.defaults import ILLUSTRATIVE_TERMS, THESIS_FIRST_MONTH, THESIS_TERMS
from forebuy.data.cases.files import read_tables
from forebuy.data.cases.keys import DEFAULT_FORECASTER, NAMED_LISTS, SERIES, CaseKeys, FileKeys, RateKeys
from forebuy.data.cases.listing import THE_SAME_FOR_ALL, Listing, PortfolioKeys, check_terms, read_listing
from forebuy.data.cases.references import check_references, level_doubt, unused_tables
from forebuy.data.cases.tables import Tables, dotted, lookup, terms_by_month, with_changes
from forebuy.data.examples import example_folder
from forebuy.data.series import CurveOptions, Curves, MonthlySeries, Source
from forebuy.data.series.readers.series import KNOWN_EARLY
from forebuy.data.series.reading import ByMonth
from forebuy.errors import InputError, naming
from forebuy.models.basics.months import parse_month
from forebuy.models.sourcing.offers import PRICES, YEAR, Offer
from forebuy.models.sourcing.terms import budget_lookahead

Changes = Mapping[str, Any]
Content = TypeVar("Content")
Outlooks = tuple[Curves | None, ByMonth[dict[int, float]] | None]
_READING_KEYS = tuple(CurveOptions.model_fields)


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """Prices, demand and terms, as `load_case("case.toml")` or `example` gives them. Only `changed` is public."""

    name: str
    tables: Tables
    assumed: tuple[str, ...] = ()  # the keys that the user did not give
    overruled: Mapping[str, Any] = field(default_factory=dict)  # by series, a forecaster that gave way to a file
    quote: tuple[int, float] | None = None  # a month's price, given apart from the file
    stated: tuple[str, ...] = ()  # the tables that its file has, before any change
    original: "Case | None" = None  # as it was before any change to its offers
    courses: Mapping[str, sources.Course] = field(default_factory=dict)  # by table, a path in place of its history
    # Shared with every changed copy and a portfolio's items, so that a sweep reads each file once.
    contents: dict[tuple[Any, ...], Any] = field(default_factory=dict)

    def changed(self, changes: Changes) -> "Case":
        """A copy with keys such as `{"stock.capacity": 5000}` set; None removes a key."""
        return _checked(_with_changes(self, changes))

    def as_of_today(self, stock: float | None, price: float | None, month: str | None) -> "Case":
        """A copy with the stock and price that a plan was given. With no `month`, the price is the newest."""
        case = self if stock is None else self.changed({"stock.initial": stock})
        if price is None:
            return case
        at = parse_month(month) if month else sources.month_of_quote(self.keys, self.prices, self.demand, date.today())
        return replace(case, quote=(at, price))

    def __repr__(self) -> str:
        return f"Case({self.name!r})"

    @cached_property
    def keys(self) -> CaseKeys:
        if "items" in self.tables:
            raise InputError(f"{self.name} lists several items, and this takes one. Name or write a case file for it.")
        tables = with_changes(self.tables, dict.fromkeys(self.by_month)) if self.by_month else self.tables
        keys = CaseKeys.checked(tables, self.name)
        try:
            check_references(keys)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        return keys

    @cached_property
    def by_month(self) -> dict[str, FileKeys]:
        return terms_by_month(self.tables, self.name)

    @cached_property
    def listing(self) -> Listing | None:
        return read_listing(self.name, self.tables) if "items" in self.tables else None

    @cached_property
    def items(self) -> dict[str, "Case"]:
        """The case of each item that a portfolio lists."""
        if self.listing is None:
            return {}
        keys, items = self.listing.keys, {}
        for item, changes in zip(keys.items, self.listing.changes, strict=True):
            with naming(item.name):
                items[item.name] = _checked(_item(self, item.name, item.case, changes, keys))
        needed = (budget_lookahead(own.keys.contract, own.keys.offers) for own in items.values())
        least = max(needed) if keys.budget else 0
        items = {name: _fitted(own, name, self, least) for name, own in items.items()}
        check_terms(self.name, {name: case.keys for name, case in items.items()}, keys.labels.currency)
        return _with_own_series(items, self)

    @property
    def signed_offers(self) -> tuple[Offer, ...]:
        """The offers that commitments name and that have been changed, as they first stood."""
        named, now = {each.offer for each in self.keys.commitments}, self.keys.offers
        stated = self.original.tables.get("offers", ()) if self.original else ()
        offers = (Offer.checked(table, self.name) for table in stated if table.get("name") in named)
        return tuple(offer for offer in offers if offer not in now)

    @cached_property
    def prices(self) -> MonthlySeries:
        return self._quoted(self.read_series(PRICES))

    @cached_property
    def demand(self) -> MonthlySeries:
        if self.keys.demand.is_steady:
            quantity = self.keys.demand.file * to_label_unit(self.keys, "demand")
            if self.production_plan and not self.has_demand_history:
                quantity = float(np.nanmean(self.production_plan.values[-YEAR:]))
            return self._altered(sources.steady_demand(quantity, self.prices.first, self.prices.last), "demand")
        return self.read_series("demand")

    @property
    def has_demand_history(self) -> bool:
        return self.keys.demand.plan is None or lookup(self.tables, "demand.file") is not None

    @property
    def production_plan(self) -> MonthlySeries | None:
        keys = self.keys.demand.plan
        return self.quantities(self._scaled(keys, "demand"), "demand.plan") if keys else None

    def quantities(self, keys: FileKeys, table: str) -> MonthlySeries:
        """A column that needs no converting."""
        return self._read(sources.series, keys, table, 1.0, (keys.aggregate,))[0]

    def series(self, name: str, closing: bool = False) -> MonthlySeries:
        """The "prices" or an index, in its own currency per label unit. `closing` takes each month's last quote."""
        if name.lower() != PRICES:
            return self.read_series(f"indices.{name.lower()}", closing)
        return self._quoted(self.read_series(PRICES, closing)) if closing else self.prices

    def rate(self, code: str, closing: bool = False) -> MonthlySeries:
        """Home money for one unit of a foreign currency."""
        rate = self.read_series(f"exchange_rates.{self.keys.code(code)}", closing)
        level_doubt(self.keys, self.keys.code(code), rate)  # to refuse a plain fault before anything rests on it
        return rate

    def read_series(self, table: str, closing: bool = False) -> MonthlySeries:
        """What a table such as "indices.power" holds, converted."""
        keys = self.keys.table(table)
        own = keys.aggregate if table == "demand" else keys.aggregate or self.keys.prices.aggregate
        rules = (own, "last") if table != "demand" and (closing or True in self.timings) else (own,)
        read = self._read(sources.series, keys, table, to_label_unit(self.keys, table), rules)[-1 if closing else 0]
        if isinstance(keys, RateKeys):
            read = self._once(sources.as_rate, id(read), read, bool(self.keys.code(keys.pair[0])))
        return self._altered(read, table)

    def term_by_month(self, key: str) -> MonthlySeries:
        """The series that stands for a key such as spot.capacity."""
        keys = self.by_month[key]
        if sources.is_mosel(keys.file) and not keys.first_month:
            keys = keys.model_copy(update={"first_month": self.keys.prices.first_month or self.keys.period.start})
        return self.quantities(keys, key)

    def _altered(self, read: sources.Read, table: str) -> sources.Read:
        """On its path if it has one, and then under its shock."""
        course, shock = self.courses.get(table), self.keys.table(table).shock
        if course:
            read = self._once(sources.on_course, id(read), read, course)
        return self._once(sources.shocked, id(read), read, shock) if shock else read

    @property
    def timings(self) -> tuple[bool, ...]:
        """The values of `closing` with which a run reads its series and curves."""
        return (False,) if self.keys.prices.known_when_ordering else (False, True)

    def outlook(self, name: str, origin: int, is_today: bool = False) -> dict[int, float]:
        """An index's values after `origin`. One curve with no date counts only if `origin` is today."""
        curves, forecasts = self.read_outlooks(name.lower(), origin if is_today else None)
        latest = max((made for made in forecasts or () if made <= origin), default=None)
        if curves and origin not in curves and latest is None:
            raise InputError(curves.fault(origin))
        values = curves[origin] if curves and origin in curves else forecasts[latest] if forecasts and latest else {}
        return {month: value for month, value in values.items() if month > origin}

    def read_outlooks(self, name: str, today: int | None) -> Outlooks:
        """An index's curves and forecasts, where it has them."""
        keys, table = self.keys.indices[name], f"indices.{name}"
        curves = self._curves(keys.curve, table, today, keys.curve.aggregate or keys.aggregate) if keys.curve else None
        return curves, self.forecasts(table) if keys.forecasts else None

    def forecasts(self, table: str) -> ByMonth[dict[int, float]]:
        """Those that are supplied for "prices", "demand" or a table such as "indices.power"."""
        keys = attrgetter("forecasts")(self.keys.table(table))
        return self._read(sources.forecasts, self._scaled(keys, table), f"{table}.forecasts")

    @cached_property
    def purchases(self) -> ByMonth[dict[str, float]]:
        if self.keys.purchases is None:
            raise InputError("The replay policy needs your purchases. Pass --purchases FILE, or set purchases.file.")
        names = (tuple(each.name for each in listed) for listed in (self.keys.offers, self.keys.commitments))
        return self._read(sources.purchases, self.keys.purchases, *names)

    def curves(self, today: int | None, closing: bool = False) -> Curves | None:
        """The forward curves by month of quotation, or each month's `closing` one. One with no date is `today`'s."""
        if (keys := self.keys.curve) is None:
            return None
        curves = self._curves(keys, PRICES, today, "last" if closing else keys.aggregate)
        return sources.moved_curves(curves, self.read_series(PRICES, closing), *self.quote) if self.quote else curves

    def mosel_labels(self, keys: FileKeys) -> list[str]:
        return self._read(sources.mosel_labels, keys)

    @property
    def reading_notes(self) -> list[str]:
        lists = (self.tables.get(name) for name in NAMED_LISTS)
        notes = [note for read in (self.prices, self.demand, *lists) for note in getattr(read, "notes", ())]
        notes = [note for note in notes if self.keys.prices.known_when_ordering or KNOWN_EARLY not in note]
        outlooks = (read for name in self.keys.indices for read in self.read_outlooks(name, self.prices.last) if read)
        terms = map(self.term_by_month, self.by_month)
        further = (*map(self.read_series, self.keys.further_series), *terms, *outlooks)
        return [*notes, *(note for read in further for note in getattr(read, "notes", ()) if KNOWN_EARLY not in note)]

    def _quoted(self, prices: MonthlySeries) -> MonthlySeries:
        return sources.with_quote(prices, *self.quote, self.keys.units_in(None)) if self.quote else prices

    def _curves(self, keys: FileKeys, table: str, today: int | None, rule: str | None) -> Curves:
        if (rule := rule or self.keys.prices.aggregate) != keys.aggregate:
            keys = keys.model_copy(update={"aggregate": rule})
        place = "curve" if table == PRICES else f"{table}.curve"
        return self._altered(self._read(sources.curves, self._scaled(keys, table), today, place), table)

    def _scaled(self, keys: FileKeys, table: str) -> FileKeys:
        """Quotes and forecasts are in the unit of the series that they belong to."""
        factor = to_label_unit(self.keys, table, keys)
        return keys if factor == 1 else keys.model_copy(update={"scale": factor * (keys.scale or 1)})

    def _read(self, reader: Callable[..., Content], keys: FileKeys, *more: Hashable) -> Content:
        source = str(keys.file) if isinstance(keys.file, str | Path) else id(keys.file)
        return self._once(reader, (source, *(getattr(keys, name, None) for name in _READING_KEYS)), keys, *more)

    def _once(self, make: Callable[..., Content], name: Hashable, source: object, *more: Hashable) -> Content:
        """`make(source, *more)`, worked out once for all sources of this `name`."""
        if (identity := (make.__name__, name, *more)) not in self.contents:
            # Holding the source keeps its id from being used again.
            self.contents[identity] = source, make(source, *more)
        return self.contents[identity][1]


CaseLike = Case | str | Path | Mapping[str, Any]


def load_case(source: CaseLike, changes: Changes | None = None) -> Case:
    """The `Case` in `source`: a TOML file, a Mosel data file or a dict of tables. `changes` sets keys.

    >>> solve(load_case(example("rare-metal"), {"stock.holding_cost": 5}))
    SolveResult(cost=12005067.21)
    """
    if isinstance(source, Case):
        return source.changed(changes) if changes else source
    if isinstance(source, Mapping):
        return _loaded("the case", source, changes)
    if not isinstance(source, str | Path):
        raise InputError("A case is a file's name or a dict of tables. For two series alone, use quick_case.")
    if sources.is_mosel(source) and Path(source).suffix.lower() != ".toml":
        both = {"prices": source, "demand": source}
        case = _loaded(str(source), both, changes, THESIS_TERMS, THESIS_FIRST_MONTH)
        sources.check_same_length(case.prices, case.demand, case.keys)
        return case
    return _loaded(str(source), read_tables(Path(source)), changes)


def quick_case(prices: Source, demand: "Source | float", changes: Changes | None = None) -> Case:
    """A `Case` from two series alone, on illustrative terms that each result lists and that `changes` may set.

    `prices` and `demand` are files or pandas objects with dates. `demand` may also be one steady number.

    >>> case = quick_case(pd.Series([10, 12], pd.period_range("2025-01", "2025-02", freq="M")), 100)
    >>> solve(case).months.price.tolist()
    [12.0]
    """
    name = " and ".join(dict.fromkeys(map(sources.describe, (prices, demand))))
    return _loaded(name, {"prices": prices, "demand": demand}, changes, ILLUSTRATIVE_TERMS)


def example(name: str, changes: Changes | None = None) -> Case:
    """The shipped `Case` of this `name`, which `forebuy init --help` lists. `changes` sets keys.

    >>> example("rare-metal", {"stock.holding_cost": 5}).name
    'rare-metal'
    """
    return _loaded(name, read_tables(example_folder(name) / "case.toml"), changes)


def _loaded(
    name: str, source: Changes, changes: Changes | None, defaults: Changes | None = None, first_month: str | None = None
) -> Case:
    """The one way from tables to a case. Each step lays its keys over those of the step before."""
    case = Case(name, with_changes({}, defaults or {}), assumed=tuple(defaults or ()))
    case = _with_changes(case, source)
    case = replace(case, stated=tuple(case.tables))
    # `init` used to write out the default forecaster, so there it is no choice against a file of forecasts.
    by_default = [key for key in SERIES if lookup(case.tables, f"{key}.forecaster") == DEFAULT_FORECASTER]
    case = _with_changes(_without_forecasters(case, by_default), changes or {})
    return _checked(_with_mosel_dates(case, first_month, dotted(changes or {})))


def _with_changes(case: Case, changes: Changes) -> Case:
    given = dotted(changes)
    tables = with_changes(case.tables, given)
    for key in (key for key, value in given.items() if value is None and "items" in case.tables):
        if key.partition(".")[0] not in ("items", "store", "budget", *NAMED_LISTS) and lookup(case.tables, key) is None:
            raise InputError(f"Cannot remove {key}: the portfolio does not set it. Remove items.NAME.{key} instead.")
    assumed = tuple(key for key in case.assumed if key not in given and lookup(tables, key) is not None)
    undecided = [key for key in SERIES if f"{key}.forecaster" not in given]
    overruled = {key: named for key, named in case.overruled.items() if key in undecided}
    original = case.original or (case if case.tables.keys() & {"offers", "items"} else None)
    if given.keys() >= {"offers", "commitments"}:  # these commitments were signed under these offers
        original = None
    case = replace(case, tables=tables, assumed=assumed, overruled=overruled, original=original)
    return _without_forecasters(case, [key for key in undecided if f"{key}.forecasts.file" in given])


def _without_forecasters(case: Case, series: list[str]) -> Case:
    """Let the files of forecasts of these series, where they have one, overrule the forecaster that is named."""
    named = {key: lookup(case.tables, f"{key}.forecaster") for key in series if lookup(case.tables, f"{key}.forecasts")}
    overruled = {key: forecaster for key, forecaster in named.items() if forecaster not in (None, "file")}
    if not overruled:
        return case
    tables = with_changes(case.tables, {f"{key}.forecaster": None for key in overruled})
    return replace(case, tables=tables, overruled={**case.overruled, **overruled})


def _with_mosel_dates(case: Case, first_month: str | None, given: Changes) -> Case:
    """Mosel arrays have no dates. They get theirs now, so that a later change of period.start does not move them."""
    start = lookup(case.tables, "period.start") or first_month
    undated = [
        f"{table}.first_month"
        for table in (*SERIES, "prices.forecasts", "demand.forecasts", "purchases")
        if start
        and lookup(case.tables, f"{table}.first_month") is None
        and sources.is_mosel(lookup(case.tables, f"{table}.file"))
    ]
    assumed = case.assumed if given.get("period.start") else (*undated, *case.assumed)
    return replace(case, tables=with_changes(case.tables, dict.fromkeys(undated, start)), assumed=assumed)


def _checked(case: Case) -> Case:
    """Faults in the keys come up now, not at their first use."""
    _ = case.items or case.keys
    return case


def _item(whole: Case, name: str, source: Any, changes: dict[str, Any], keys: PortfolioKeys) -> Case:
    """An item has the portfolio's labels where it has none."""
    source = str(source) if isinstance(source, PurePath) else source
    tables = _tables(source)
    for key in ("labels.currency", "labels.unit"):
        if (label := attrgetter(key)(keys)) and not changes.get(key, tables.get(key) or lookup(tables, key)):
            changes = changes | {key: label}
    if source is None:
        if "prices.file" not in changes:
            raise InputError("it has no prices. Name its case file under case, or give the portfolio a [prices] table.")
        return Case(whole.name, with_changes({}, {"labels.title": name} | changes))
    if "items" in tables:
        raise InputError("its case lists items of its own. List them all in one portfolio.")
    return load_case(source, {key: None for key in THE_SAME_FOR_ALL if key.partition(".")[0] in whole.stated} | changes)


def _fitted(item: Case, name: str, whole: Case, lookahead: int) -> Case:
    """An item that looks at least so far ahead, and shares the portfolio's files and its offers as they first stood."""
    longer = {"period.lookahead": lookahead} if item.keys.period.lookahead < lookahead else {}
    item = replace(load_case(item, longer), contents=whole.contents)
    with suppress(InputError, KeyError):  # the changes may have completed the portfolio, or added the item
        if whole.original and any(each.offer for each in item.keys.commitments):
            before = whole.original.items[name]
            return replace(item, original=before.original or before)
    return item


def _with_own_series(items: dict[str, Case], whole: Case) -> dict[str, Case]:
    """Each item without those of the portfolio's rates and indices that only others use."""
    for _ in range(2):  # an index that goes may leave its currency's rate unused
        unused = {name: set(unused_tables(item.keys)) for name, item in items.items()}
        used = {table for name, item in items.items() for table in {*item.keys.further_series} - unused[name]}
        items = {
            name: load_case(item, {table: None for table in unused[name] & used if lookup(whole.tables, table)})
            for name, item in items.items()
        }
    return items


def _tables(source: Any) -> Mapping[str, Any]:
    if isinstance(source, str) and not sources.is_mosel(source):
        return read_tables(Path(source))
    return source.tables if isinstance(source, Case) else source if isinstance(source, Mapping) else {}
