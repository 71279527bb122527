"""A result as the tables that its workbook and CSV files hold."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import figure
from forebuy.rolling.results.fields import Document
from forebuy.rolling.results.views import BacktestResult, PlanResult, SolveResult
from forebuy.rolling.sweeps.result import SweepResult

Tables = dict[str, pd.DataFrame]


def backtest_tables(result: BacktestResult, document: Document) -> Tables:
    parts = pd.DataFrame([run.cost_parts for run in result.policies.values()]).add_suffix("_cost")
    tables = {name: _of_every_policy(result, name) for name in ("months", "contracts", "breaches", "plans")}
    reasons = [
        run["reasons"].get(month["month"], "") for run in document["policies"].values() for month in run["months"]
    ]
    if any(reasons):
        tables["months"]["reason"] = reasons
    return {
        "summary": result.summary.reset_index().join(parts),
        "differences": result.differences,
        "regret_split": result.regret_split.reset_index(),
        "forecast_errors": result.forecast_errors,
        "forecasts": result.forecasts,
        **tables,
        **_record(document),
    }


def plan_tables(result: PlanResult, document: Document) -> Tables:
    order = pd.DataFrame([{"month": document["month"], "policy": document["policy"], **document["order"]}])
    return {"order": order, "forecasts": result.forecasts, **_account(result), **_record(document)}


def solve_tables(result: SolveResult, document: Document) -> Tables:
    parts = {f"{part}_cost": cost for part, cost in result.cost_parts.items()}
    summary = pd.DataFrame([{"cost": result.cost, "closing_stock": document["closing_stock"], **parts}])
    return {"summary": summary, "shadow_prices": result.shadow_prices, **_account(result), **_record(document)}


def sweep_tables(result: SweepResult, document: Document) -> Tables:
    return {"summary": result.summary, "evidence": result.evidence, "table": result.table, **_record(document)}


def _account(result: PlanResult | SolveResult) -> Tables:
    return {"months": result.months, "contracts": result.contracts, "breaches": result.breaches}


def _of_every_policy(result: BacktestResult, table: str) -> pd.DataFrame:
    frames = {name: getattr(run, table) for name, run in result.policies.items()}
    rows = [(name, *row) for name, frame in frames.items() for row in frame.itertuples(index=False)]
    return pd.DataFrame(rows, columns=["policy", *next(iter(frames.values())).columns])


def _record(document: Document) -> Tables:
    read = document["inputs"]
    # A sweep lists its inputs, since it may have read many price columns.
    listed = read if isinstance(read, list) else [{"series": name, **each} for name, each in read.items()]
    inputs = [(each["series"], each["column"], *pair) for each in listed for pair in values_by_month(each).items()]
    case = document["case"]
    groups: Document = {"case": {name: case.get(name) for name in ("name", "start", "end")}}
    groups |= {name: case.get(name) for name in ("settings", "terms")}
    groups |= {name: document.get(name) for name in ("position", "solver", "versions")}
    settings = [(group, key, value) for group, values in groups.items() for key, value in flattened(values)]
    return {
        "inputs": pd.DataFrame(inputs, columns=["series", "column", "month", "value"]),
        "settings": pd.DataFrame(settings, columns=["group", "key", "value"], dtype=object),
    }


def values_by_month(read: Document) -> dict[str, float | None]:
    """One of a result's inputs. A gap is None."""
    return {month_label(month): value for month, value in enumerate(read["values"], parse_month(read["first_month"]))}


def as_text(setting: Any) -> str:
    if setting is None or isinstance(setting, bool):
        return str(setting).lower()
    return figure(setting, 8) if isinstance(setting, float) else str(setting)


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings under keys such as `spot.tiers[1].from`."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from flattened(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for position, inner in enumerate(value, 1):
            yield from flattened(inner, f"{key}[{position}]")
    elif value is not None:
        yield key, value
