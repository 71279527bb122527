"""Backtests, plans and solves in the terminal."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby

from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.report.terminal import print_json, print_table, say, warn
from forebuy.report.wording.evidence import print_evidence
from forebuy.rolling.results.fields import Document
from forebuy.rolling.results.views import Result, foresight_warning, summary_rows, title

_SHADOW_WORDS = {
    "spot_capacity": "One more unit of spot capacity",
    "floor": "One unit less of stock floor",
    "storage": "One more unit of storage",
}


def show(result: Result[Document], as_json: bool) -> None:
    """Print a result. Its notes go to standard error."""
    document = result.to_dict()
    assumed = document["case"]["assumed"]
    if as_json:
        print_json(document)
    else:
        {"backtest": _backtest, "plan": _plan, "solve": _solve}[result.kind](document)
        for warning in foresight_warning(document):
            say(f"\n{warning}")
        if assumed:
            say("\n  ".join(["\nAssumed, since not given (--set KEY=VALUE changes a key):", *assumed]))
    for note in result.notes if as_json else document["notes"]:
        if as_json or note not in document.get("warnings", ()):
            warn(note)


def quantity_format(months: list[Document]) -> Callable[[float], str]:
    """One number of decimals for every quantity of a case, so that columns line up."""
    typical = max(max(month["demand"], month["stock"]) for month in months) or 1.0
    decimals = max(0, 4 - math.floor(math.log10(max(month["demand"] for month in months) or typical)))
    return lambda value: f"{value:,.{decimals}f}" if round(value, decimals) else "0"


def price_format(months: list[Document]) -> Callable[[float], str]:
    decimals = max(2, 3 - math.floor(math.log10(max(abs(month["price"]) for month in months) or 1)))
    return lambda value: f"{value:,.{decimals}f}"


def quantity_columns(months: list[Document]) -> dict[str, str]:
    """The headings of a ledger's quantities, without those that would say nothing."""
    columns = {"demand": "Demand", "signed": "Signed", "contract": "Delivery", "spot": "Spot"}
    if any(month["arrived"] != month["spot"] for month in months):
        columns["arrived"] = "Arrives"
    if any(month["emergency"] for month in months):
        columns["emergency"] = "Emergency"
    return columns | {"stock": "Stock", "floor": "Floor"}


def breaches_in_words(breaches: list[Document]) -> str:
    counts = Counter(breach["limit"] for breach in breaches)
    return ", ".join(f"{count} {limit}" for limit, count in counts.items()) or "none"


def order_in_words(plan: Document) -> Iterator[str]:
    """Today's order as sentences."""
    order, contract = plan["order"], plan["case"]["terms"].get("contract")
    price = figure(plan["months"][0]["price"])
    yield (
        f"Buy {figure(order['spot'])} on the spot market, listed at {price}, for {money(order['spot_paid'])}."
        if order["spot"]
        else f"Buy nothing on the spot market, listed at {price}."
    )
    reserving = contract and contract["kind"] == "reservation"
    if order["contract"]:
        signed = plan["contracts"][0]
        yield (
            f"{'Reserve' if reserving else 'Sign a contract for'} {figure(signed['quantity'])} over "
            f"{counted(signed['months'], 'month')} ({figure(order['contract'] / contract['months'])} a month) at "
            f"{figure(signed['price'])}, paying {money(signed['paid'])} now."
        )
        if signed["months"] < contract["months"]:
            yield f"The plan ends before a whole {contract['months']}-month term. Do not sign for more on this figure."
    elif order["can_sign"]:
        yield "Sign no contract."
    if reserving:
        yield f"Take {figure(order['take'])} under the reservation."
    if order["reason"]:
        yield order["reason"]


def _backtest(document: Document) -> None:
    say(f"{title(document)}\n")
    runs = document["policies"]
    amount = quantity_format(next(iter(runs.values()))["months"])
    rows = [
        [
            row["policy"],
            money(row["cost"]),
            "" if row["regret"] is None else percent(row["regret"]),
            *(amount(row[name]) for name in ("contract", "spot", "emergency", "closing_stock")),
            breaches_in_words(runs[row["policy"]]["breaches"]),
        ]
        for row in summary_rows(document)
    ]
    print_table(
        ["Policy", "Cost", "Regret", "Contract", "Spot", "Emergency", "End stock", "Breaches"], rows, left=(0, 7)
    )
    say("\nRegret is the cost above hindsight. Breaches count months. End stock earns nothing.")
    print_evidence(document)


def _plan(document: Document) -> None:
    for warning in document["warnings"]:
        say(f"Warning: {warning}\n")
    say(f"{title(document)}:")
    for sentence in order_in_words(document):
        say(f"  {sentence}")
    say("\nThe plan behind it, at forecast prices and demand:\n")
    _months(document)
    models = [f"{name} by {made[-1]['model']}" for name, made in document["forecasts"].items() if made]
    say(f"\nForecasts: {', '.join(models)}. Plan again each month.")


def _solve(document: Document) -> None:
    say(f"{title(document)}\n")
    _months(document)
    say()
    amount = quantity_format(document["months"])
    for contract in document["contracts"]:
        terms = f"{amount(contract['quantity'])} at {figure(contract['price'])}" if contract["quantity"] else "none"
        say(f"Contract in {contract['month']}: {terms}")
    parts = [[part.capitalize(), money(cost)] for part, cost in document["cost_parts"].items() if part != "emergency"]
    say()
    print_table(["Part", "Discounted cost"], [*parts, ["Total", money(document["cost"])]])
    say()
    for sentence in shadow_prices_in_words(document):
        say(sentence)


def _months(document: Document) -> None:
    months = document["months"]
    amount, columns = quantity_format(months), quantity_columns(months)
    price = price_format(months)
    rows = [[month["month"], price(month["price"]), *(amount(month[name]) for name in columns)] for month in months]
    print_table(["Month", "Price", *columns.values()], rows)


def shadow_prices_in_words(solve: Document) -> Iterator[str]:
    terms = solve["case"]["terms"]
    exists = {
        "spot_capacity": "capacity" in terms["spot"],
        "floor": terms["stock"]["floor_months"] > 0,
        "storage": "capacity" in terms["stock"],
    }
    for limit, subject in _SHADOW_WORDS.items():
        savings = []
        for worth, group in groupby(solve["shadow_prices"], key=lambda row: figure(row[limit])):
            months = [row["month"] for row in group]
            if worth != "0":
                savings.append(f"{worth} in {months[0]}" + (f" to {months[-1]} (each)" if months[1:] else ""))
        if exists[limit]:
            yield f"{subject} saves {'; '.join(savings)}." if savings else f"{subject} saves nothing in any one month."
