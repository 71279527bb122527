"""A case: checked keys, and the series that they name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from forebuy.data.cases import sources
from forebuy.data.cases.defaults import ILLUSTRATIVE_TERMS, THESIS_FIRST_MONTH, THESIS_TERMS
from forebuy.data.cases.keys import CaseKeys, DemandKeys, FileKeys, SeriesKeys
from forebuy.data.cases.tables import Tables, read_tables, with_changes
from forebuy.data.examples import example_folder
from forebuy.data.series import MonthlySeries, Source
from forebuy.data.series.reading import ByMonth
from forebuy.errors import InputError

Changes = Mapping[str, Any]
Content = TypeVar("Content")


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """Prices, demand and terms. Get one from `load_case`, `quick_case` or `example`; its attributes are private."""

    name: str
    tables: Tables
    keys: CaseKeys
    assumed: tuple[str, ...] = ()  # the keys that the user did not give
    # Shared with every changed copy, so that a sweep reads each file once.
    _contents: dict[tuple[Any, ...], tuple[Source, Any]] = field(default_factory=dict)

    def changed(self, changes: Changes) -> "Case":
        """A copy with keys such as `{"stock.capacity": 5000}` set; None removes a key."""
        tables = with_changes(self.tables, changes)
        given = {key for key in self.assumed if _lookup(with_changes({}, changes), key) is not None}
        assumed = tuple(key for key in self.assumed if key not in given and _lookup(tables, key) is not None)
        return Case(self.name, tables, CaseKeys.checked(tables, self.name), assumed, self._contents)

    def __repr__(self) -> str:
        return f"Case({self.name!r})"

    @cached_property
    def prices(self) -> MonthlySeries:
        return self._read(sources.prices, self.keys.prices)

    @cached_property
    def demand(self) -> MonthlySeries:
        return self._read(sources.demand, self.keys.demand)

    def forecasts(self, keys: SeriesKeys) -> ByMonth[dict[int, float]]:
        assert keys.forecasts is not None
        reader = sources.demand_forecasts if isinstance(keys, DemandKeys) else sources.price_forecasts
        return self._read(reader, keys.forecasts)

    @property
    def purchases(self) -> ByMonth[dict[str, float]]:
        if self.keys.purchases is None:
            raise InputError("The replay policy needs your purchases. Pass --purchases FILE, or set purchases.file.")
        return self._read(sources.purchases, self.keys.purchases)

    def assumptions(self) -> dict[str, Any]:
        return {key: _lookup(self.tables, key) for key in self.assumed}

    def _read(self, reader: Callable[[FileKeys], Content], keys: FileKeys) -> Content:
        source = str(keys.file) if isinstance(keys.file, str | Path) else id(keys.file)
        identity = (reader.__name__, source, *(getattr(keys, name) for name in FileKeys.model_fields if name != "file"))
        if identity not in self._contents:
            # Holding the source keeps its id from being used again.
            self._contents[identity] = keys.file, reader(keys)
        return self._contents[identity][1]


CaseLike = Case | str | Path | Mapping[str, Any]


def load_case(source: CaseLike, changes: Changes | None = None) -> Case:
    """A case from a TOML file, a Mosel data file or a dict of the same tables, with `changes` applied."""
    changes = changes or {}
    if isinstance(source, Case):
        return source.changed(changes) if changes else source
    if isinstance(source, Mapping):
        return _assemble("the case", with_changes({}, source), changes, {})
    if not isinstance(source, str | Path):
        raise InputError("A case is a file's name or a dict of tables. For two series alone, use quick_case.")
    if sources.is_mosel(source) and Path(source).suffix.lower() != ".toml":
        case = _assemble(str(source), {"prices": source, "demand": source}, changes, THESIS_TERMS)
        sources.check_same_length(case.prices, case.demand, case.keys)
        return case
    return _assemble(str(source), read_tables(Path(source)), changes, {})


def quick_case(prices: Source, demand: Source, changes: Changes | None = None) -> Case:
    """A case from two series alone, on illustrative terms that each result lists."""
    name = " and ".join(dict.fromkeys(map(sources.describe, (prices, demand))))
    return _assemble(name, {"prices": prices, "demand": demand}, changes or {}, ILLUSTRATIVE_TERMS)


def example(name: str, changes: Changes | None = None) -> Case:
    """A shipped case: `brent-gasoline` or `rare-metal`."""
    return _assemble(name, read_tables(example_folder(name) / "case.toml"), changes or {}, {})


def _assemble(name: str, tables: Tables, changes: Changes, defaults: Changes) -> Case:
    given = with_changes(tables, changes)
    tables = with_changes(with_changes(tables, defaults), changes)
    assumed = tuple(key for key in defaults if _lookup(given, key) is None and _lookup(tables, key) is not None)
    undated = [
        f"{table}.first_month"
        for table in ("prices", "demand", "prices.forecasts", "demand.forecasts", "purchases")
        if _lookup(tables, f"{table}.first_month") is None and sources.is_mosel(_lookup(tables, f"{table}.file"))
    ]
    # Fixed now, so that a later change of period.start does not move the data with it.
    start = _lookup(tables, "period.start") or (THESIS_FIRST_MONTH if defaults is THESIS_TERMS else None)
    if start:
        tables, assumed = with_changes(tables, dict.fromkeys(undated, start)), (*undated, *assumed)
    return Case(name, tables, CaseKeys.checked(tables, name), assumed)


def _lookup(tables: Any, key: str) -> Any:
    for part in key.split("."):
        tables = tables.get(part) if isinstance(tables, dict) else None
    return tables
