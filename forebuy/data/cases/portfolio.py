"""A case that lists items: each an ordinary case, under one store and one budget. docs/portfolio.md has the keys."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from operator import attrgetter
from pathlib import Path, PurePath
from typing import Any, TypeVar

from pydantic import Field

from forebuy.data.cases.case import Case, load_case
from forebuy.data.cases.files import read_tables
from forebuy.data.cases.inputs import RunInputs, period_inputs
from forebuy.data.cases.keys import RIVALS, CaseKeys, Labels
from forebuy.data.cases.sources import is_mosel
from forebuy.data.cases.tables import dotted, with_changes
from forebuy.errors import InputError, naming, suggest
from forebuy.models.basics.months import month_label
from forebuy.models.basics.settings import Amount, Settings
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.terms import BUDGET_MONTHS, Budget

Made = TypeVar("Made")

MOST_ITEMS = 500
EVERY_ITEM = "Every item"
_MOST_GROUPS_NAMED = 4
_THE_SAME_FOR_ALL = ("period.start", "period.end", "period.lookahead", "money.interest_rate")


class ItemKeys(Settings):
    """Any other key of an item is a key of its case."""

    name: str = Field(min_length=1, max_length=200)
    case: Any = None
    space: Amount = 1.0


class Store(Settings):
    capacity: Amount | None = None


class PortfolioKeys(Settings):
    """Any other table is laid over every item."""

    items: tuple[ItemKeys, ...] = ()
    store: Store = Field(default_factory=Store)
    budget: Budget | None = None
    labels: Labels = Field(default_factory=Labels)


@dataclass(frozen=True)
class Portfolio:
    """A single case is one item with no name, which shares nothing."""

    name: str
    names: Sequence[str | None]
    cases: Sequence[Case]
    shared: Shared
    today: Sequence[Mapping[str, Any]]  # each item's position, as plan's flags would state it
    keys: PortfolioKeys | None = None  # without the items' cases
    notes: Sequence[str] = ()  # on reading the table of items

    @classmethod
    def of(cls, case: Case) -> "Portfolio":
        return case.portfolio or cls(case.name, [None], [case], Shared(), [{}])

    def each(self, make: Callable[..., Made], *arguments: Iterable[Any]) -> list[Made]:
        """Like `map`, over lists with an entry for each item. A fault names its item."""
        made = []
        for name, *own in zip(self.names, *arguments, strict=True):
            with naming(name):
                made.append(make(*own))
        return made

    def named(self, values: Iterable[Made]) -> dict[str, Made]:
        return dict(zip(map(str, self.names), values, strict=True))

    def told(self, notes: Iterable[Sequence[str]]) -> list[str]:
        """The notes of all items as one list."""
        own = self.named(notes)
        return [*self.notes, *by_item(own)] if self.keys else [*chain(*own.values())]

    def record(self, cases: Sequence[Mapping[str, Any]]) -> Mapping[str, Any]:
        """Like `RunInputs.record`, from those of the items. The terms are the shared ones."""
        if self.keys is None:
            return cases[0]
        settings = self.keys.model_dump(mode="json", exclude_none=True)
        for labels in (case["settings"]["labels"] for case in cases):
            settings["labels"] |= {"currency": labels["currency"]} if "currency" in labels else {}
        settings["labels"].pop("unit", None)  # it is the items'
        return {
            "name": self.name,
            "start": cases[0]["start"],
            "end": max(case["end"] for case in cases),
            "assumed": by_item(self.named(case["assumed"] for case in cases)),
            "settings": settings,
            "terms": {name: settings[name] for name in ("store", "budget") if name in settings}
            | {"money": cases[0]["terms"]["money"]},
        }

    def check_agree(self, what: str, values: Iterable[Any], cure: str) -> None:
        """None agrees with anything."""
        groups: dict[Any, list[str]] = {}
        for name, value in self.named(values).items():
            if value is not None:
                groups.setdefault(value, []).append(f"'{name}'")
        if len(groups) > 1:
            listed = [
                f"{value} for {', '.join(names[:3])}{' and others' * bool(names[3:])}"
                for value, names in groups.items()
            ]
            raise InputError(
                f"{self.name}: the items differ in {what}: {'; '.join(listed[:_MOST_GROUPS_NAMED])}. {cure}"
            )

    def inputs(self, *, forecasting: bool) -> list[RunInputs]:
        """Each item's, over the period that all must share."""
        inputs = self.each(lambda case: period_inputs(case, forecasting=forecasting), self.cases)
        start, end = month_label(max(each.start for each in inputs)), month_label(min(each.end for each in inputs))
        self.check_agree(
            "their period",
            (f"{month_label(each.start)} to {month_label(each.end)}" for each in inputs),
            "Give the portfolio a [period]" + (f", or pass --start {start} --end {end}." if start <= end else "."),
        )
        return inputs


def by_item(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """Each sentence once, after the items that it concerns."""
    whose = defaultdict(list)
    for name, own in sentences.items():
        for sentence in dict.fromkeys(own):
            whose[sentence].append(name)
    return [
        f"{EVERY_ITEM if len(names) == len(sentences) > 1 else ', '.join(names)}: {sentence}"
        for sentence, names in whose.items()
    ]


def read_portfolio(case: Case) -> Portfolio:
    tables = {name: table for name, table in case.tables.items() if name in PortfolioKeys.model_fields}
    common = {name: table for name, table in case.tables.items() if name not in tables}
    known = [*PortfolioKeys.model_fields, *CaseKeys.model_fields]
    if unknown := [name for name in common if name not in known]:
        raise InputError(f"{case.name}: {unknown[0]} is not a known key. {suggest(unknown[0], known)}")
    entries = tables["items"]
    if isinstance(entries, list):
        tables["items"] = [_item_keys(entry) if isinstance(entry, dict) else entry for entry in entries]
    keys = PortfolioKeys.checked(tables, case.name)
    names = [item.name for item in keys.items]
    if not 0 < len(names) <= MOST_ITEMS:
        raise InputError(f"{case.name} lists {len(names):,} items. Give 1 to {MOST_ITEMS}.")
    uses = Counter(name.casefold() for name in names)
    if twice := [name for name in names if uses[name.casefold()] > 1]:
        raise InputError(f"{case.name}: two items are called '{twice[0]}'. Give each a name of its own.")
    own = [
        dotted({key: value for key, value in entry.items() if key not in ItemKeys.model_fields}) for entry in entries
    ]
    today = [{key[6:]: each.pop(key) for key in [*each] if key.startswith("today.")} for each in own]
    shared = Shared(tuple(item.space for item in keys.items), keys.store.capacity, keys.budget)
    portfolio = Portfolio(case.name, names, [], shared, today, keys, getattr(entries, "notes", ()))
    cases = portfolio.each(lambda item, changes: _item(case, keys, item, dotted(common), changes), keys.items, own)
    _check_terms(portfolio, cases, keys.labels.currency)
    listed = tuple(item.model_copy(update={"case": None}) for item in keys.items)
    return replace(portfolio, cases=cases, keys=keys.model_copy(update={"items": listed}))


def _item_keys(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key in ItemKeys.model_fields and value is not None}


def _item(whole: Case, keys: PortfolioKeys, item: ItemKeys, common: dict[str, Any], own: dict[str, Any]) -> Case:
    """Its case file, then the portfolio's tables, then its own keys."""
    changes = {key: value for key, value in common.items() if key not in own and RIVALS.get(key) not in own} | own
    source = str(item.case) if isinstance(item.case, PurePath) else item.case
    if source is None:
        if "prices.file" not in changes:
            raise InputError("it has no prices. Name its case file under case, or give the portfolio a [prices] table.")
        source = Case(whole.name, with_changes({}, {"labels.title": item.name} | changes))
        changes = {}
    elif "items" in _tables(source):
        raise InputError("its case lists items of its own. List them all in one portfolio.")
    replaced = {
        key: None for key in _THE_SAME_FOR_ALL if item.case is not None and key.partition(".")[0] in whole.stated
    }
    case = load_case(source, replaced | changes)
    labels = {
        f"labels.{key}": getattr(case.keys.labels, key) or getattr(keys.labels, key) for key in ("currency", "unit")
    }
    filled: dict[str, Any] = {key: label for key, label in labels.items() if label}
    if keys.budget and case.keys.period.lookahead < BUDGET_MONTHS:  # or it would lose sight of the budget year
        filled["period.lookahead"] = BUDGET_MONTHS
    return replace(load_case(case, filled), contents=whole.contents)


def _tables(source: Any) -> Mapping[str, Any]:
    if isinstance(source, str) and not is_mosel(source):
        return read_tables(Path(source))
    return source.tables if isinstance(source, Case) else source if isinstance(source, Mapping) else {}


def _check_terms(portfolio: Portfolio, cases: Sequence[Case], currency: str | None) -> None:
    currencies = [case.keys.labels.currency for case in cases]
    cure = "Exchange rates are not modelled, so state all prices in one currency."
    portfolio.check_agree("their currency", (each and each.upper() for each in currencies), cure)
    if currency and currencies[0] and currencies[0].upper() != currency.upper():
        raise InputError(f"{portfolio.name} is in {currency}, but '{portfolio.names[0]}' is in {currencies[0]}. {cure}")
    for key in _THE_SAME_FOR_ALL:
        table, values = key.partition(".")[0], (attrgetter(key)(case.keys) for case in cases)
        portfolio.check_agree(key, values, f"Set it once, in the portfolio's [{table}], and in no item's entry.")
