"""The keys of a case that lists items, and what the items must agree on. docs/portfolio.md describes them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from operator import attrgetter
from typing import Any, NamedTuple

from pydantic import Field

from forebuy.data.cases.keys import RIVALS, CaseKeys, Labels
from forebuy.data.cases.tables import Tables, dotted
from forebuy.data.series.cells.measures import code_of
from forebuy.errors import InputError, suggest
from forebuy.models.basics.settings import Amount, Settings
from forebuy.models.sourcing.terms import Budget

MOST_ITEMS = 500
THE_SAME_FOR_ALL = ("period.start", "period.end", "period.lookahead", "money.interest_rate")
_MOST_GROUPS_NAMED = 4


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


class Listing(NamedTuple):
    """A portfolio's tables, checked and sorted by item."""

    keys: PortfolioKeys
    changes: list[dict[str, Any]]  # to each item's case: the portfolio's tables, then the item's own keys
    today: list[dict[str, Any]]  # each item's position, as plan's flags would state it
    notes: Sequence[str]  # on reading the table of items


def read_listing(name: str, stated: Tables) -> Listing:
    tables = {key: table for key, table in stated.items() if key in PortfolioKeys.model_fields}
    common = {key: table for key, table in stated.items() if key not in tables}
    known = [*PortfolioKeys.model_fields, *CaseKeys.model_fields]
    if unknown := [key for key in common if key not in known]:
        raise InputError(f"{name}: {unknown[0]} is not a known key. {suggest(unknown[0], known)}")
    entries = tables["items"]
    if isinstance(entries, list):
        tables["items"] = [_item_keys(entry) if isinstance(entry, dict) else entry for entry in entries]
    keys = PortfolioKeys.checked(tables, name)
    if not 0 < len(keys.items) <= MOST_ITEMS:
        raise InputError(f"{name} lists {len(keys.items):,} items. Give 1 to {MOST_ITEMS}.")
    uses = Counter(item.name.casefold() for item in keys.items)
    if twice := [item.name for item in keys.items if uses[item.name.casefold()] > 1]:
        raise InputError(f"{name}: two items are called '{twice[0]}'. Give each a name of its own.")
    owns = [dotted({key: entry[key] for key in entry if key not in ItemKeys.model_fields}) for entry in entries]
    today = [{key[6:]: own.pop(key) for key in [*own] if key.startswith("today.")} for own in owns]
    names = [item.name for item in keys.items]
    changes = [_overruled(_share_of(dotted(common), item, names), own) for item, own in zip(names, owns, strict=True)]
    return Listing(keys, changes, today, getattr(entries, "notes", ()))


def _item_keys(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key in ItemKeys.model_fields and value is not None}


def _share_of(common: dict[str, Any], item: str, names: list[str]) -> dict[str, Any]:
    """The portfolio's tables for one item: with its name for {item}, and without the deals of other items."""
    own: Tables = {
        key: value.replace("{item}", item) if isinstance(value, str) else value for key, value in common.items()
    }
    for kind in (kind for kind in ("offers", "commitments") if isinstance(own.get(kind), list)):
        rows, own[kind] = own[kind], copy(own[kind])
        for unknown in (row["item"] for row in rows if "item" in row and row["item"] not in names):
            raise InputError(
                f"The {kind} name the item '{unknown}', which is not listed. {suggest(str(unknown), names)}"
            )
        own[kind][:] = (
            {key: row[key] for key in row if key != "item"} for row in rows if row.get("item", item) == item
        )
    return own


def _overruled(common: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in common.items() if key not in own and RIVALS.get(key) not in own} | own


def check_agree(name: str, what: str, by_item: Mapping[str, Any], cure: str) -> None:
    """Refuse items that differ in `what`. A value of None agrees with any."""
    groups: dict[Any, list[str]] = {}
    for item, value in by_item.items():
        if value is not None:
            groups.setdefault(value, []).append(f"'{item}'")
    if len(groups) > 1:
        listed = [f"{value} for {', '.join(own[:3])}{' and others' * bool(own[3:])}" for value, own in groups.items()]
        raise InputError(f"{name}: the items differ in {what}: {'; '.join(listed[:_MOST_GROUPS_NAMED])}. {cure}")


def check_terms(name: str, items: Mapping[str, CaseKeys], currency: str | None) -> None:
    currencies = {item: keys.labels.currency for item, keys in items.items()}
    cure = "Give them one labels.currency, and name an item's own in prices.currency, with [exchange_rates]."
    check_agree(name, "their currency", {item: own and code_of(own) for item, own in currencies.items()}, cure)
    first, own = next(iter(currencies.items()))
    if currency and own and code_of(own) != code_of(currency):
        raise InputError(f"{name} is in {currency}, but '{first}' is in {own}. {cure}")
    for key in THE_SAME_FOR_ALL:
        cure = f"Set it once, in the portfolio's [{key.partition('.')[0]}], and in no item's entry."
        check_agree(name, key, {item: attrgetter(key)(keys) for item, keys in items.items()}, cure)
