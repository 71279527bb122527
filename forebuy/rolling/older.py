"""Work out the fields that earlier releases did not save, from those that they did."""

from forebuy.rolling.evidence.differences import difference
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.accounts import Account, cash_paid, net_cost_of, regret
from forebuy.rolling.results.documents import (
    BacktestDocument,
    PlanDocument,
    SolveDocument,
    TermsRecord,
    contenders,
)

_CONSTRAINED = "Your own constraints bind only"  # this note was the only trace of them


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
        account["comparable"] = solved or not was_constrained(backtest["notes"])
    if HINDSIGHT in runs:
        backtest["hindsight_net_cost"] = least = runs[HINDSIGHT]["net_cost"]
        for run in runs.values():
            run["net_regret"] = regret(run["net_cost"], least)
    for row in backtest["evidence"]["differences"]:
        row.update(difference(backtest, row["policy"], row["baseline"]))


def was_constrained(notes: list[str]) -> bool:
    return any(note.startswith(_CONSTRAINED) for note in notes)
