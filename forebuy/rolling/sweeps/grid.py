"""The cells of a sweep: every combination of price column, start month and varied keys."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product
from pathlib import PurePath
from typing import Any, NamedTuple, Self, get_args

import numpy as np
from pydantic import BaseModel

from forebuy.data.cases.case import Case
from forebuy.data.cases.keys import BY_MONTH, NAMED_LISTS, SERIES_LISTS, CaseKeys
from forebuy.data.cases.listing import PortfolioKeys
from forebuy.data.cases.portfolio import Portfolio
from forebuy.data.cases.tables import dotted
from forebuy.data.series.layouts.selection import dated_tables
from forebuy.data.series.reading import Reading
from forebuy.errors import InputError, suggest
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.sourcing.offers import LONGEST_SPAN
from forebuy.rolling.sweeps.settings import PATH

EVERY_COLUMN = "*"
_COLUMN, _START, _END = "prices.column", "period.start", "period.end"
_MOST_CELLS = 100_000
_YEAR = 12
_RANGE = re.compile(r"(.+?)\.\.([^/]+)(?:/\s*([1-9]\d{0,3}))?")


class Cell(NamedTuple):
    """One backtest: the keys that it changes, and how the table names it."""

    changes: dict[str, Any]
    labels: dict[str, Any]


@dataclass(frozen=True)
class Grid:
    case: Case
    columns: list[str | None]
    starts: list[str | None]
    months: int | None
    varied: dict[str, dict[Any, Any]]  # each key's values, by their label

    @classmethod
    def of(
        cls, case: Case, vary: Mapping[str, Any] | None, columns: Any, starts: Any, months: int | None, paths: int = 0
    ) -> Self:
        """A grid whose keys are all known. A value that cannot be used fails only its own cells."""
        if not isinstance(vary, Mapping | None):
            raise InputError('vary maps each key to its values. Write it as {"stock.floor_months": [1, 2]}.')
        values = {str(key): _values_of(str(key), listed, case) for key, listed in (vary or {}).items()}
        if case.items and (columns is not None or _COLUMN in values):
            raise InputError("Each item of a portfolio has its own prices. Vary items.NAME.prices.column instead.")
        keys = Portfolio.of(case).cases[0].keys
        _check_months(months, values)
        names = _column_names(case, [*_listed(columns, "columns"), *values.pop(_COLUMN, ())])
        firsts = _start_months([*_listed(starts, "starts"), *values.pop(_START, ())], months or _YEAR)
        if months and not (firsts or keys.period.start):
            raise InputError("--months counts from a start month. Give --start (starts=) too.")
        values = ({PATH: list(range(1, paths + 1))} if paths else {}) | values
        varied = {key: _by_label(listed) for key, listed in values.items()}
        names = names or [None if case.items else keys.prices.column]
        grid = cls(case, names, firsts or [keys.period.start], months, varied)
        if grid.size > _MOST_CELLS:
            raise InputError(f"The grid has {grid.size:,} cells, and {_MOST_CELLS:,} is the most. Split it.")
        return grid

    @property
    def size(self) -> int:
        return math.prod(map(len, (self.columns, self.starts, *self.varied.values())))

    def __iter__(self) -> Iterator[Cell]:
        """Cells that share forecasts come together."""
        for column, start, *labels in product(self.columns, self.starts, *self.varied.values()):
            end = Portfolio.of(self.case).cases[0].keys.period.end
            if start and self.months:
                end = month_label(parse_month(start) + self.months - 1)
            named = dict(zip(self.varied, labels, strict=True))
            window = {key: value for key, value in ((_COLUMN, column), (_START, start), (_END, end)) if value}
            changes = window | {key: self.varied[key][label] for key, label in named.items() if key != PATH}
            yield Cell(changes, {"column": column, "start": start, "end": end, **named})


def _listed(values: Any, name: str) -> list[Any]:
    if values is None:
        return []
    several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    listed = list(islice(values, _MOST_CELLS + 1)) if several else [values]
    if len(listed) > _MOST_CELLS:
        raise InputError(f"{name} has more than {_MOST_CELLS:,} values. List fewer.")
    if not listed:
        raise InputError(f"{name} has no values. List one or more, or leave it out.")
    return listed


def _values_of(key: str, values: Any, case: Case) -> list[Any]:
    listed = [value.item() if isinstance(value, np.generic) else value for value in _listed(values, key) or [None]]
    for value in listed:
        for inner in dotted({key: value}):
            shared = case.items and inner.partition(".")[0] in PortfolioKeys.model_fields
            _check_key(inner, PortfolioKeys if shared else CaseKeys)
    return listed


def _check_key(key: str, group: type[BaseModel] | None) -> None:
    parts = key.split(".")
    for depth, part in enumerate(parts):
        if (depth and parts[0] in NAMED_LISTS) or ".".join(parts[:depth]) in BY_MONTH:
            return  # only the case knows the names
        if depth == 1 and parts[0] in SERIES_LISTS:
            continue  # a name of the user's
        if group is None:
            raise InputError(f"Cannot vary {key}: {'.'.join(parts[:depth])} is not a table. Vary it as a whole.")
        fields = {field.alias or name: field for name, field in group.model_fields.items()}
        if part not in fields:
            raise InputError(f"Cannot vary {key}: it is not a known key. {_nearest(parts, depth, group)}")
        annotation = fields[part].annotation
        is_wrapped = part in SERIES_LISTS or type(None) in get_args(annotation)
        kinds = (annotation, *(get_args(annotation) if is_wrapped else ()))
        group = next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def _nearest(parts: list[str], depth: int, group: type[BaseModel]) -> str:
    if len(parts) == 1 and not suggest(parts[0], group.model_fields).startswith("Did"):
        return f"Write it as table.key, such as stock.capacity. The tables are: {', '.join(group.model_fields)}."
    return suggest(parts[depth], group.model_fields)


def _check_months(months: int | None, values: Mapping[str, Any]) -> None:
    if months is None:
        return
    if isinstance(months, bool) or not isinstance(months, int | np.integer) or not 1 <= months <= LONGEST_SPAN:
        raise InputError(f"months is {months!r}. Give a whole number from 1 to {LONGEST_SPAN:,}.")
    if _END in values:
        raise InputError("--months and period.end both say where a window ends. Keep one.")


def _column_names(case: Case, wanted: list[Any]) -> list[str | None]:
    names = [str(name) for name in wanted]
    if EVERY_COLUMN in names:
        keys = case.keys.prices
        reading = Reading.of(keys.file, keys, "prices")
        tables = dated_tables(keys.file, reading)
        names = [column.name for table in tables for column in table.series]
        if case.keys.demand.file is keys.file or str(case.keys.demand.file) == str(keys.file):
            names = [name for name in names if name != case.demand.name]
    return list(dict.fromkeys(names))


def _start_months(wanted: list[Any], usual_step: int) -> list[str | None]:
    """Each entry is a month, or FIRST..LAST with an optional /STEP in months, or several of these with commas."""
    months: list[int] = []
    for text in (part.strip() for entry in wanted for part in str(entry).split(",")):
        match = _RANGE.fullmatch(text)
        if ".." in text and not (match and parse_month(match[1]) <= parse_month(match[2])):
            raise InputError(f"'{text}' is not a range of months. Write FIRST..LAST/STEP, such as 2005-01..2015-01/12.")
        if match:
            months += range(parse_month(match[1]), parse_month(match[2]) + 1, int(match[3] or usual_step))
        else:
            months.append(parse_month(text))
    return [month_label(month) for month in dict.fromkeys(months)]


def _by_label(values: list[Any]) -> dict[Any, Any]:
    """A repeated value counts once. Two functions or tables of one name are told apart by number."""
    labelled: dict[Any, Any] = {}
    for position, value in enumerate(values, start=1):
        label = _label(value)
        if label in labelled and _is_opaque(value) and value is not labelled[label]:
            label = f"{label} {position}"
        labelled.setdefault(label, value)
    return labelled


def _is_opaque(value: Any) -> bool:
    if isinstance(value, Mapping | list | tuple):
        return any(map(_is_opaque, value.values() if isinstance(value, Mapping) else value))
    return not isinstance(value, str | int | float | PurePath | None)


def _label(value: Any) -> Any:
    """The value as one cell of a table: itself if it is a number or text, and otherwise as it is typed."""
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_typed(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_typed, value))}]"
    if callable(value) or hasattr(value, "iloc"):
        return str(getattr(value, "__name__", type(value).__name__))
    return "none" if value is None else str(value)


def _typed(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(_label(value))
