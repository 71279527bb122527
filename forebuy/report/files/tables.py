"""A result as the tables that its workbook and CSV files hold."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from forebuy.report.kinds import KINDS
from forebuy.report.wording.cells import flattened
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.orders import labels_of_offer
from forebuy.rolling.results.accounts import Account
from forebuy.rolling.results.budgets import BudgetRecord
from forebuy.rolling.results.documents import PassedOver, PlanDocument, Purchase, values_by_month
from forebuy.rolling.results.fields import frame
from forebuy.rolling.results.portfolios import PortfolioBacktest, PortfolioResult
from forebuy.rolling.results.views import BacktestResult, PolicyResult, Result, document_of

Tables = dict[str, pd.DataFrame]

_TOTALS = ("cost", "net_cost", "cash_paid", "regret", "net_regret", "expected", "low", "high")


def tables_of(result: Result[Any]) -> Tables:
    """A result's tables, most of which are its own DataFrames of that name. The notes are left to the caller."""
    if isinstance(result, PortfolioResult):
        return _portfolio_tables(result)
    document, names = document_of(result), KINDS[result.kind].tables
    own = {name: it for name in names if isinstance(it := getattr(result, name, None), pd.DataFrame)}
    tables = {name: it.reset_index(drop=it.index.name is None) for name, it in own.items()}
    if "curves" in tables:
        tables["curves"]["currency"] = Labels.of(document).of_deal().currency or None
    if isinstance(result, BacktestResult):
        tables |= _backtest_tables(result)
    elif result.kind in ("plan", "explain"):
        tables |= _order_tables(document)
    elif result.kind == "budget":
        figures = {name: document[name] for name in BudgetRecord.__annotations__ if name not in ("months", "basis")}
        tables["summary"] = pd.DataFrame([dict(flattened(figures))])
    elif result.kind == "solve":
        totals = {name: document[name] for name in ("cost", "net_cost", "cash_paid", "closing_stock")}
        tables["summary"] = pd.DataFrame([totals]).join(_cost_parts([document]))
    return tables | _record(document)


def _portfolio_tables(result: PortfolioResult) -> Tables:
    document, by_item = document_of(result), {name: tables_of(item) for name, item in result.items.items()}
    names = next(iter(by_item.values()))
    tables = {name: _stacked("item", {item: own[name] for item, own in by_item.items()}) for name in names}
    runs: Mapping[str, Any] = result.policies if isinstance(result, PortfolioBacktest) else {"": result}
    accounts = document.get("policies", {"": document})
    totals = {name: pd.DataFrame([{key: own[key] for key in _TOTALS if key in own}]) for name, own in accounts.items()}
    shared = {"total": totals, "total_months": {name: run.months for name, run in runs.items()}}
    if "breaches" in tables:
        shared["breaches"] = {name: run.breaches for name, run in runs.items()}
    tables |= {name: frames[""] if "" in frames else _stacked("policy", frames) for name, frames in shared.items()}
    if "risk_shares" in document:
        tables["summary"]["risk_share"] = tables["summary"]["item"].map(document["risk_shares"])
    tables["settings"] = pd.concat([_record(document)["settings"], tables["settings"]])[tables["settings"].columns]
    return tables | {"shared_prices": getattr(result, "shadow_prices", pd.DataFrame())}


def _stacked(column: str, frames: Tables) -> pd.DataFrame:
    """The frames one under another, with their names in a first column."""
    rows = [{column: name, **row} for name, frame in frames.items() for row in frame.to_dict("records")]
    columns = dict.fromkeys([column, *(each for frame in frames.values() for each in frame)])
    return pd.DataFrame(rows, columns=list(columns))


def _order_tables(plan: PlanDocument) -> Tables:
    """`order_lines` has a row for each thing to do, the plain rules' included."""
    totals = {
        key: it for key, it in plan["order"].items() if key not in ("spot_order", "contracts", "takes", "fixings")
    }
    lines: list[dict[str, Any]] = []
    for policy, order in {plan["policy"]: plan["order"], **plan["plain_orders"]}.items():
        spot = order["spot_order"]
        lines += [{"policy": policy, "action": "sign", **each} for each in order["contracts"]]
        lines += [{"policy": policy, "action": "buy", **spot}] if spot and spot["quantity"] else []
        lines += [{"policy": policy, "action": "call off", "offer": each["name"], **each} for each in order["takes"]]
        for each in order["fixings"]:
            line = {"offer": each["name"], "first_month": each["for_month"], "own_price": each["price"], "price": None}
            lines.append({"policy": policy, "action": "fix", **each, **line})
    currencies = [labels_of_offer(plan, each["offer"]).currency or None for each in plan["passed_over"]]
    return {
        "order": pd.DataFrame([{"month": plan["month"], "policy": plan["policy"], **totals}]),
        "order_lines": frame(lines, Purchase, first=("policy", "action")),
        "passed_over": frame(plan["passed_over"], PassedOver).assign(currency=currencies),
    }


def _backtest_tables(result: BacktestResult) -> Tables:
    tables = {
        table: _stacked("policy", {name: getattr(run, table) for name, run in result.policies.items()})
        for table in KINDS[result.kind].tables
        if hasattr(PolicyResult, table)
    }
    runs = document_of(result)["policies"].values()
    reasons = [run["reasons"].get(month["month"], "") for run in runs for month in run["months"]]
    if any(reasons):
        tables["months"]["reason"] = reasons
    return tables | {"summary": result.summary.reset_index().join(_cost_parts(runs))}


def _cost_parts(accounts: Iterable[Account]) -> pd.DataFrame:
    return pd.DataFrame([account["cost_parts"] for account in accounts]).fillna(0.0).add_suffix("_cost")


def _record(document: Mapping[str, Any]) -> Tables:
    read = document.get("inputs", [])
    # A sweep lists its inputs, since it may have read many price columns.
    listed: list[Any] = read if isinstance(read, list) else [{"series": name, **each} for name, each in read.items()]
    inputs = [(each["series"], each["column"], *pair) for each in listed for pair in values_by_month(each).items()]
    case = document["case"]
    groups: dict[str, Any] = {"case": {name: case.get(name) for name in ("name", "start", "end")}}
    groups |= {name: case.get(name) for name in ("settings", "terms")}
    groups |= {name: document.get(name) for name in ("position", "solver", "solver_options", "versions")}
    settings = [(group, key, value) for group, values in groups.items() for key, value in flattened(values)]
    return {
        "inputs": pd.DataFrame(inputs, columns=["series", "column", "month", "value"]),
        "settings": pd.DataFrame(settings, columns=["group", "key", "value"], dtype=object),
    }
