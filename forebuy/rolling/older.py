"""Work out the fields that earlier releases did not save, from those that they did."""

from collections.abc import Iterable
from typing import Any

from forebuy.models.basics.months import parse_month
from forebuy.rolling.evidence.differences import BASELINES, difference
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.accounts import Account, cash_paid, net_cost, net_cost_of, regret
from forebuy.rolling.results.documents import (
    BacktestDocument,
    PlanDocument,
    SolveDocument,
    TermsRecord,
    contenders,
)
from forebuy.rolling.results.sweep_documents import SweepHeading, SweepRow

_CONSTRAINED = "Your own constraints bind only"  # this note was the only trace of them
_SOLVING = ("lp", "hedged", HINDSIGHT)


def complete_account(document: PlanDocument | SolveDocument) -> None:
    _value(document, document["case"]["terms"])


def _value(account: Account, terms: TermsRecord) -> None:
    if account["net_cost"] is None:
        months = account["months"]
        account["net_cost"] = net_cost_of(months, terms["money"]["interest_rate"], terms["spot"]["lead_time"])
        account["cash_paid"] = cash_paid(months)


def complete_backtest(backtest: BacktestDocument) -> None:
    runs, accounts = backtest["policies"], contenders(backtest)
    if all(account["net_cost"] is not None for account in accounts.values()):
        return
    for name, account in accounts.items():
        _value(account, backtest["case"]["terms"])
        solved = name == HINDSIGHT or (name in runs and bool(runs[name]["plans"]))
        account["comparable"] = solved or not _constrained(backtest["notes"])
    if HINDSIGHT in runs:
        backtest["hindsight_net_cost"] = least = runs[HINDSIGHT]["net_cost"]
        for run in runs.values():
            run["net_regret"] = regret(run["net_cost"], least)
    for row in backtest["evidence"]["differences"]:
        row.update(difference(backtest, row["policy"], row["baseline"]))


def complete_rows(sweep: SweepHeading, rows: Iterable[SweepRow]) -> None:
    """Whatever a row does not hold enough to work out stays None."""
    older = [row for row in rows if row["error"] is None and row["comparable"] is None]
    for row in older:
        row["comparable"] = row["policy"] in _SOLVING or not _constrained(sweep["notes"])
        _value_row(sweep, row)
    hindsight = {_cell(sweep, row): row["net_cost"] for row in older if row["policy"] == HINDSIGHT}
    for row in older:
        row["hindsight_net_cost"] = least = hindsight.get(_cell(sweep, row))
        if least is not None and row["net_cost"] is not None:
            row["net_regret"] = regret(row["net_cost"], least)


def _value_row(sweep: SweepHeading, row: Any) -> None:
    rate, lead_time = _term(sweep, row, "money", "interest_rate"), _term(sweep, row, "spot", "lead_time")
    first, last = parse_month(row["start"]), parse_month(row["end"])
    markets = {
        tuple(each["values"][first - begins : last + 1 - begins])
        for each in sweep["inputs"]
        if (each["series"], each["column"]) == ("prices", row["column"])
        and (begins := parse_month(each["first_month"])) <= first
    }
    row["cash_paid"] = row["cost"] if rate == 0 else None
    if rate is None or lead_time is None or len(markets) != 1:
        return
    prices: Any = markets.pop()
    # A row does not list its orders, so none may have been in transit at the end.
    orders_in_time = row["policy"] in _SOLVING and min(prices) > 0 and not _constrained(sweep["notes"])
    if not lead_time or orders_in_time or row["policy"] in BASELINES:
        row["net_cost"] = net_cost(row["cost"], row["closing_stock"], prices[-1], [0.0] * len(prices), rate, 0)


def _term(sweep: SweepHeading, row: Any, table: str, key: str) -> Any:
    """None if the whole table was varied, since the row has only its label."""
    value = row.get(f"{table}.{key}", sweep["case"]["settings"].get(table, {}).get(key, 0))
    return value if isinstance(value, int | float) and table not in sweep["varied"] else None


def _cell(sweep: SweepHeading, row: Any) -> tuple[Any, ...]:
    return tuple(row[key] for key in ("column", "start", "end", *sweep["varied"]))


def _constrained(notes: list[str]) -> bool:
    return any(note.startswith(_CONSTRAINED) for note in notes)
