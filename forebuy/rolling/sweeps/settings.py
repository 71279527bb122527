"""What a varied key is: other data, a term that the buyer is given, or one that the buyer chooses."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from forebuy.data.cases.keys import FileKeys
from forebuy.rolling.results.fields import SERIES

Row = TypeVar("Row", bound=Mapping[str, object])

PATH = "path"  # stands among the varied keys, and holds the number of each
_FILES = {f"{series}.{key}" for series in SERIES for key in FileKeys.model_fields}
_DATA = {*SERIES, "period", "period.end", PATH, *_FILES}
# Keys, or the tables that they are in. Any other term is given, so that a new one is never crowned by default.
_CHOICES = {
    *("hedged", "hedging", "period.lookahead", "contract.months"),
    *("stock.floor_months", "stock.service_level", "budget.holdback"),
    *(
        f"{series}.{key}"
        for series in SERIES
        for key in ("forecaster", "forecasts", "history", "reselect_every", "fit_on")
    ),
}


def term_keys(varied: Sequence[str]) -> list[str]:
    """The keys that make a setting, as against those that pick other data."""
    return [key for key in varied if key not in _DATA]


def choice_keys(varied: Sequence[str]) -> list[str]:
    return [key for key in varied if any(f"{key}.".startswith(f"{choice}.") for choice in _CHOICES)]


def market_keys(varied: Sequence[str]) -> list[str]:
    return [key for key in term_keys(varied) if key not in choice_keys(varied)]


def values_of(row: Mapping[str, object], keys: Iterable[str]) -> tuple[Any, ...]:
    return tuple(row[key] for key in keys)


def grouped(rows: Iterable[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(values_of(row, keys), []).append(row)
    return groups
