"""A case as nested tables, before its keys are checked, and changes to them by dotted keys."""

import re
from collections.abc import Iterator, Mapping
from copy import copy
from pathlib import Path, PurePath
from typing import Any

from forebuy.data.cases.files import parse_value
from forebuy.data.cases.keys import BY_MONTH, FILE_TABLES, NAMED_LISTS, RIVALS, SERIES_LISTS, FileKeys
from forebuy.data.series.cells.dates import read_dates
from forebuy.data.series.cells.grid import Column, Grid
from forebuy.data.series.cells.measures import code_of
from forebuy.data.series.cells.spellings import spelling
from forebuy.data.series.options import DEFAULTS
from forebuy.data.series.reading import Reading
from forebuy.errors import InputError, suggest
from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.offers import PRICES, Offer, RunningContract

Tables = dict[str, Any]

_SERIES_COLUMNS = {
    f"{word}{ending}": f"{series}.column"
    for word, series in (("price", "prices"), ("prices", "prices"), ("demand", "demand"))
    for ending in ("", "_column")
}
_LAYOUT_KEYS = FileKeys.model_fields.keys() - {"column", "aggregate", "fill", "partial", "scale"}
_MONTH_KEYS = ("first_month", "last_month", "sign_in")
_NAMED = re.compile(r"(?<![^.])((?:exchange_rates|indices)\.|index\.(?=[^.]+$))([^.]+)")
_TEXT_COLUMNS = ("offer", "case", "column", "currency", "index", "of", "item")
_WEIGHTS = re.compile(r"(?:^|\.)(?:offers|commitments)\..+\.index$")
_SHARE_COLUMNS = ("take", "yearly_take", "profile", "min_fixed", "max_fixed")
_LIST_COLUMNS = (*_SHARE_COLUMNS, "sign_in", "starts_after", "tiers", "in_transit")


def with_changes(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> Tables:
    """A copy with keys such as `stock.capacity` or `offers.NAME.lot` set.

    None removes a key, and a key displaces its rival.
    """
    result = _in_full(tables)
    flat = dotted(changes)
    for key in flat:
        term = ".".join(key.split(".")[:2])
        if term in RIVALS and RIVALS[term] not in flat:
            _assign(result, RIVALS[term], None)
    for key, value in flat.items():
        _assign(result, key, value)
    _dates_as_months(result)
    return result


def _dates_as_months(tables: Tables) -> None:
    """A deal's month may be a date in any form that a file's may have, and one date may settle another's order."""
    deals = [deal for kind in ("offers", "commitments") if isinstance(tables.get(kind), list) for deal in tables[kind]]
    spots = [(deal, key) for deal in deals if isinstance(deal, dict) for key in _MONTH_KEYS if key in deal]
    stated = [own for deal, key in spots for own in (deal[key] if isinstance(deal[key], list) else [deal[key]])]
    if dates := [own for own in stated if isinstance(own, str) and re.search(r"\D\d{4}$", own) and spelling(own)]:
        column = Column(Grid([]), "", [*dates], lambda _: "an offer or a commitment")
        found = read_dates(column, Reading("The case", DEFAULTS, None)).months
        months = dict(zip(dates, map(month_label, found), strict=True))
        for deal, key in spots:
            own = deal[key]
            deal[key] = (
                [months.get(str(one), one) for one in own] if isinstance(own, list) else months.get(str(own), own)
            )


def dotted(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as keys such as `stock.capacity`."""
    return dict(_flattened(_in_full(tables)))


def lookup(tables: Any, key: str) -> Any:
    """The value of a key such as `stock.capacity`, or None."""
    for part in key.split("."):
        tables = tables.get(part) if isinstance(tables, dict) else None
    return tables


def terms_by_month(tables: Tables, where: str) -> dict[str, FileKeys]:
    """The terms for which a series stands. One that names no file is a column beside the prices."""
    found, prices = {}, tables.get(PRICES) or {}
    for key in BY_MONTH:
        if isinstance(given := lookup(tables, key), str) and PurePath(given).suffix[1:].isalpha():
            raise InputError(f"{where}: {key} is '{given}', but should be a number. For a series, set {key}.file.")
        if isinstance(given, dict):
            if key in RIVALS and lookup(tables, RIVALS[key]) is not None:
                raise InputError(f"{where}: {key} and {RIVALS[key]} are both given. Keep one.")
            beside = {} if "file" in given else {name: prices[name] for name in _LAYOUT_KEYS & prices.keys()}
            found[key] = FileKeys.checked(beside | given, f"{where}: {key}")
            if beside and not found[key].column:
                raise InputError(f"{where}: {key} names no series. Give it a file, a column or both.")
    return found


def _in_full(tables: Mapping[str, Any], prefix: str = "") -> Tables:
    """A copy without short forms: a bare file becomes a table with `file`, and a list in a file is read."""

    def full(key: str, value: Any) -> Any:
        if key in NAMED_LISTS and (entries := _entries(key, value)) is not None:
            entries[:] = (_in_full(entry, f"{key}.") if isinstance(entry, Mapping) else entry for entry in entries)
            return entries
        if isinstance(value, Mapping):
            return _in_full(value, f"{key}.")
        *_, parent, last = f".{key}".split(".")
        is_file = parent in SERIES_LISTS or (last in FILE_TABLES and parent != "index")
        is_file |= f"{parent}.{last}" in BY_MONTH and hasattr(value, "iloc")
        return {"file": value} if value is not None and is_file else value

    spelt = {_spelt(f"{prefix}{key}")[len(prefix) :]: value for key, value in tables.items()}
    if len(spelt) < len(tables):
        raise InputError(f"{prefix.rstrip('.') or 'The case'} gives one name twice, in two spellings. Keep one.")
    return {key: full(prefix + key, value) for key, value in spelt.items()}


def _spelt(key: str) -> str:
    """A currency or an index is the same whatever its capitals."""
    return _NAMED.sub(lambda name: name[1] + (code_of if name[1] == "exchange_rates." else str.lower)(name[2]), key)


def _entries(key: str, value: Any) -> list[Any] | None:
    """A list of its own, if the value is one or names a file. Rows from a file keep the notes on their reading."""
    if isinstance(value, list | tuple):
        return copy(value) if isinstance(value, list) else list(value)
    if isinstance(value, str | PurePath) or hasattr(value, "iloc"):
        value = {"file": value}
    if not (isinstance(value, Mapping) and "file" in value):
        return None
    from forebuy.data.series.readers.rows import read_rows

    keys = FileKeys.checked(value, key)
    if idle := [name for name in ("column", "aggregate", "fill", "partial", "where", "scale") if name in value]:
        raise InputError(f"{key}.{idle[0]} does not apply to a table of {key}. Remove it.")
    text = (*_TEXT_COLUMNS, *(_SERIES_COLUMNS if key == "items" else ()))
    known = () if key == "items" else {"item", *Offer.model_fields, *RunningContract.model_fields}
    rows = read_rows(keys.file, text=text, lists=_LIST_COLUMNS, keys=known, options=keys)
    if not rows and key != "commitments":
        raise InputError(f"The table of {key} has a header, but no rows of data. Add them.")
    rows[:] = (_item_row(row, keys.file) if key == "items" else _deal_row(row) for row in rows)
    return rows


def _deal_row(row: dict[str, Any]) -> Tables:
    """A profile may be a word, and an index weights, as in `prices = 0.7; power = 0.5`."""
    if len(row.get("profile", ())) == 1:
        row["profile"] = row["profile"][0]
    if "=" in (index := row.get("index", "")):
        pairs = re.sub(r"(?<=\d),(?=\d+\s*(?:[;}]|$))", ".", index).strip("{}").replace(";", ",")
        row["index"] = weights if isinstance(weights := parse_value(f"{{{pairs}}}"), dict) else [index]
    return row


def _item_row(row: dict[str, Any], table: Any) -> Tables:
    """A price or demand is a column's name here, and a file lies beside the table."""
    entry: Tables = {}
    for heading, value in row.items():
        key = _SERIES_COLUMNS.get(heading, heading)
        if key in entry:
            raise InputError(f"The table of items gives {key} twice for '{row.get('name')}'. Keep one column.")
        is_path = key.rpartition(".")[2] in ("case", "file", *FILE_TABLES, *NAMED_LISTS) and isinstance(value, str)
        entry[key] = str(Path(table).parent / value) if is_path and isinstance(table, str | Path) else value
    return entry


def _flattened(tables: Tables, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """An index's weights stay one value, so that new ones replace the old."""
    for key, value in tables.items():
        if isinstance(value, dict) and value and not _WEIGHTS.search(prefix + key):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _assign(tables: Tables, key: str, value: Any) -> None:
    first, _, rest = key.partition(".")
    if first in NAMED_LISTS and rest:
        entries = tables[first] if isinstance(tables.get(first), list) else []
        entry, inner = _entry(entries, key)
        if inner and first == "items":  # kept as a change, since what it changes may be in the item's own file
            entry.pop(inner, None)
            entry[inner] = value
        elif inner:
            _assign(entry, inner, value)
        elif value is None:
            entries.remove(entry)
        else:
            raise InputError(f"Cannot set {key} as a whole. Name one of its keys, as in {key}.KEY.")
        return
    *parents, name = key.split(".")
    for parent in parents:
        if value is None and parent not in tables:
            return
        if key.rpartition(".")[0] in BY_MONTH and not isinstance(tables.get(parent, {}), dict):
            del tables[parent]  # a series takes the number's place
        tables = tables.setdefault(parent, PRICES if first == "index" else {})
        if not isinstance(tables, dict):
            raise InputError(f"Cannot set {key}: {parent} is a value, not a table. Set {parent} as a whole.")
    if value is None:
        tables.pop(name, None)
    elif not (isinstance(value, dict) and not value and name in tables):
        tables[name] = value


def _entry(entries: list[Any], key: str) -> tuple[Tables, str]:
    """The entry that `key` names, and the key inside it. Names may hold dots, so the longest that fits is meant."""
    kind, _, rest = key.partition(".")
    named = {str(entry["name"]): entry for entry in entries if isinstance(entry, dict) and "name" in entry}
    for name in sorted(named, key=len, reverse=True):
        for written in (name, f'"{name}"', f"'{name}'"):
            if f"{rest}.".startswith(f"{written}."):
                return named[name], rest[len(written) + 1 :]
    if not named:
        raise InputError(f"Cannot set {key}: the case has no {kind}. Add them under [[{kind}]], or set {kind}=FILE.")
    wanted = (rest.partition if kind == "items" else rest.rpartition)(".")[0] or rest  # an item's keys have dots
    raise InputError(f"Cannot set {key}: none of the {kind} is called '{wanted}'. {suggest(wanted, named)}")
