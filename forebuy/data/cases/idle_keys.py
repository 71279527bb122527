"""Notes on keys that were given and have no effect. They are not refused, since changes often leave one behind."""

from collections.abc import Collection, Iterator
from pathlib import Path
from textwrap import shorten

from forebuy.data.cases.case import Case
from forebuy.data.cases.keys import SERIES, FileKeys, SeriesKeys
from forebuy.data.cases.references import unused_tables
from forebuy.data.cases.sources import describe, is_mosel, purchase_labels
from forebuy.data.cases.tables import lookup
from forebuy.data.paths import as_path
from forebuy.errors import InputError

_READING_KEYS = tuple(key for key in FileKeys.model_fields if key != "file")
_SERIES_ONLY = ("fill", "partial")


def idle_key_notes(case: Case) -> Iterator[str]:
    """What holds for every run of the case."""
    if any(not key.endswith(".first_month") for key in case.assumed):
        yield from _unread_labels(case)
    for key, reason in _idle(case):
        if lookup(case.tables, key) is not None and key not in case.assumed:
            yield f"{key} has no effect, since {reason}."
    for name, forecaster in case.overruled.items():
        if getattr(case.keys, name).chosen_forecaster == "file":
            named = getattr(forecaster, "__name__", forecaster)
            yield (
                f"The file {name}.forecasts is used, in place of the forecaster {named}. "
                f"To use that instead, pass --set {name}.forecaster={named}."
            )


def policy_key_notes(case: Case, policies: Collection[str], varied: Collection[str] = ()) -> Iterator[str]:
    """The keys of policies that are not in the run."""
    for key, policy in (("purchases", "replay"), ("hedged.risk", "hedged")):
        if policy not in policies and (key in varied or lookup(case.tables, key) is not None):
            yield f"{key} has no effect, since the policy {policy} is not run. Add --policy {policy}."


def check_idle_files(case: Case) -> None:
    """A file that is never read would not be missed."""
    for name in SERIES:
        path, keys = lookup(case.tables, f"{name}.forecasts.file"), getattr(case.keys, name)
        if keys.chosen_forecaster != "file" and isinstance(path, str | Path) and not as_path(path).is_file():
            raise InputError(f"{path}: there is no such file. Correct {name}.forecasts, or remove it.")


def _unread_labels(case: Case) -> Iterator[str]:
    """Those of a Mosel data file, which may hold the very terms that are assumed."""
    prices, demand, bought = case.keys.prices, case.keys.demand, case.keys.purchases
    further = (prices.forecasts, demand.forecasts, *case.by_month.values())
    columns: list[tuple[FileKeys, str]] = [(prices, case.prices.name), (demand, case.demand.name)]
    columns += [(keys, keys.column or "") for keys in further if keys]
    columns += [(bought, label) for label in purchase_labels(bought).values()] if bought else []
    read = {(describe(keys.file), column.partition("[")[0]) for keys, column in columns}
    for file, keys in {describe(keys.file): keys for keys in (prices, demand)}.items():
        if unread := [label for label in case.mosel_labels(keys) if (file, label.partition("[")[0]) not in read]:
            yield (
                f"{file} also holds {shorten(', '.join(unread), 500)}, which forebuy does not read. Check the terms "
                "that are assumed instead, and give yours with --set, as in --set stock.holding_cost=12."
            )


def _idle(case: Case) -> Iterator[tuple[str, str]]:
    """Each key that would have no effect if it were given, and why."""
    keys = case.keys
    for name in SERIES:
        series: SeriesKeys = getattr(keys, name)
        yield from _of_file(name, series)
        yield from _of_forecaster(name, series)
        if series.leave_out and not any(map(getattr(case, name).has, series.months_left_out)):
            yield f"{name}.leave_out", "the data has none of its months"
        if series.forecasts and series.chosen_forecaster == "file":
            yield from _of_file(f"{name}.forecasts", series.forecasts, _SERIES_ONLY)
    yield from ((table, "no currency or index key names it") for table in unused_tables(keys))
    if keys.purchases:
        yield from _of_file("purchases", keys.purchases, ("column", "aggregate", *_SERIES_ONLY))
    for name, supply in (("spot", keys.spot), ("contract", keys.contract)):
        if supply and not supply.tiers:
            yield f"{name}.tier_rule", f"there are no {name}.tiers"
    if not any(case.tables.get(name) is not None for name in ("contract", "offers", "commitments")):
        yield "budget.holdback", "the case has no contract to hold money back from"
    if keys.demand.chosen_forecaster == "perfect" or keys.demand.is_steady:
        yield "stock.service_level", "demand is taken as known"


def _of_file(table: str, keys: FileKeys, unread: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    for key in (key for key in _READING_KEYS if key in keys.model_fields_set):
        if keys.is_steady:
            yield f"{table}.{key}", "demand is one steady number"
        elif key in unread:
            yield f"{table}.{key}", "it applies only to the files of prices and demand"
        elif key not in ("column", "first_month", "scale") and is_mosel(keys.file):
            yield f"{table}.{key}", f"{keys.file} is a Mosel data file"


def _of_forecaster(name: str, keys: SeriesKeys) -> Iterator[tuple[str, str]]:
    chosen = keys.chosen_forecaster
    reason = "demand is one steady number" if keys.is_steady else f"{name}.forecaster is {keys.forecaster_name}"
    if keys.is_steady:
        yield from ((f"{name}.{key}", reason) for key in ("forecaster", "leave_out", "keep_suspects"))
    elif chosen == "perfect":
        yield f"{name}.leave_out", reason
    if keys.forecasts and chosen != "file":
        yield f"{name}.forecasts", reason + ("" if keys.is_steady else '. Set that to "file" to use them')
    if chosen not in ("auto-arima", "statsforecast"):
        yield f"{name}.reselect_every", f"{reason}, which selects no ARIMA order"
    if chosen in ("naive", "seasonal-naive", "file", "perfect"):
        yield f"{name}.history", f"{reason}. It only limits the past that policies such as hedged look at"
