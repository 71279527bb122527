"""Sections that the pages of a backtest, a plan and a solve share."""

from collections.abc import Iterator
from pathlib import PureWindowsPath

from forebuy.models.basics.numbers import counted, figure, money
from forebuy.report.figures import accounts
from forebuy.report.files.tables import as_text, flattened
from forebuy.report.pages.layout import Block, Cell, Fold, Section, Table
from forebuy.report.terminal.sourcing import price_format, quantity_columns, quantity_format
from forebuy.report.wording.evidence import SERIES_NOUNS
from forebuy.rolling.evidence.verdict import LIMIT_WORDS
from forebuy.rolling.results.fields import Document

_SHORT_LIST = 15
_NOT_TERMS = ("prices", "demand", "purchases", "period", "hedged")
_POLICY_WORDS = {
    "lp": "Optimises on the forecasts",
    "hedged": "Plans for forecast error",
    "spot": "Buys month by month",
    "cover": "Contracts for forecast demand",
    "golabi": "Buys ahead at low prices",
    "goga": "Buys ahead, with safety stock",
    "replay": "What you really bought",
    "hindsight": "Knows the future: a yardstick",
}


def policy_cell(name: str) -> Cell:
    return Cell(name, _POLICY_WORDS.get(name, "Your own policy"))


def period_and_sources(document: Document) -> str:
    months = next(iter(accounts.accounts_of(document).values()))["months"]
    sources = [
        f"{name.capitalize()}: “{read['column']}” in {PureWindowsPath(read['source']).name}"
        for name, read in document["inputs"].items()
    ]
    return " · ".join([f"{months[0]['month']} to {months[-1]['month']}, {counted(len(months), 'month')}", *sources])


def purchases_section(document: Document) -> Section:
    about = "Each mark is a purchase, placed at its month’s spot price. The larger the mark, the larger the quantity."
    return Section("Price and purchases", [about, accounts.purchases(document)])


def stock_section(document: Document) -> Section:
    about = "Stock at the end of each month. It should stay above any floor, which is shaded, and within any capacity."
    return Section("Stock against its limits", [about, accounts.stock(document)])


def breaches_section(document: Document) -> Section:
    named = "policies" in document
    breaches = [
        [*[name] * named, breach["month"], LIMIT_WORDS.get(breach["limit"], breach["limit"]), _size(breach["amount"])]
        for name, account in accounts.accounts_of(document).items()
        for breach in account["breaches"]
    ]
    fallbacks = [
        [f"{SERIES_NOUNS[series]} forecast", each["origin"], f"{each['fallback'].rstrip('.')}. Used: {each['model']}."]
        for series, made in document.get("forecasts", {}).items()
        for each in made
        if each["fallback"]
    ] + [
        [f"Plan of {name}", plan["origin"], "No plan kept the limits, so it took the one that breaks them least."]
        for name, run in document.get("policies", {}).items()
        for plan in run["plans"]
        if not plan["keeps_limits"]
    ]
    breach_table = Table([*["Policy"] * named, "Month", "Breach", "By"], breaches, left=range(2 + named))
    fallback_table = Table(["What", "Month", "Fallback"], fallbacks, left=range(3))
    return Section(
        "Breaches and fallbacks",
        [
            _listing(counted(len(breaches), "breach", "breaches"), breach_table) or "There is no breach of any limit.",
            _listing(counted(len(fallbacks), "fallback"), fallback_table) or "No forecast or plan needed a fallback.",
        ],
    )


def _size(amount: float) -> str:
    return money(amount) if amount >= 0.1 else figure(amount, 2)


def _listing(title: str, table: Table) -> Fold | None:
    return Fold(title, [table], is_open=len(table.rows) <= _SHORT_LIST) if table.rows else None


def ledger_legend(document: Document) -> str:
    terms = document["case"]["terms"]
    rate = terms["money"]["interest_rate"]
    weighting = f"discounted at {figure(100 * rate)}% a month" if rate else "with no discounting"
    reserving = terms.get("contract", {}).get("kind") == "reservation"
    contract = "A reservation’s fee is paid at signing" if reserving else "A contract is paid in full at signing"
    legend = f"Cost is the month’s purchases and holding cost, {weighting}."
    return f"{legend} {contract}." if "contract" in terms else legend


def ledger_blocks(account: Document) -> Iterator[Block]:
    months = account["months"]
    amount, price, quantities = quantity_format(months), price_format(months), quantity_columns(months)
    budget = ["budget_left"] if "budget_left" in months[0] else []
    rows = [
        [
            month["month"],
            price(month["price"]),
            *(amount(month[name]) for name in quantities),
            money(month["spot_paid"] + month["contract_paid"] + month["emergency_paid"]),
            *(money(month[name]) for name in ("holding_paid", "cost", *budget)),
        ]
        for month in months
    ]
    headers = ["Month", "Price", *quantities.values(), "Purchases", "Holding", "Cost", *["Budget left"] * len(budget)]
    yield Table(headers, rows)
    contracts = [
        [each["month"], amount(each["quantity"]), str(each["months"]), price(each["price"]), money(each["paid"])]
        for each in account["contracts"]
        if each["quantity"]
    ]
    if contracts:
        yield Table(["Contract signed", "Quantity", "Months", "Price", "Paid at signing"], contracts)
    if reasons := account.get("reasons"):
        yield Table(["Month", "The policy’s reason"], list(reasons.items()), left=(0, 1))


def record_section(document: Document, title: str = "Inputs and settings") -> Section:
    settings = document["case"]["settings"]
    groups = {
        "Position at the start": document.get("position"),
        "Terms": document["case"].get("terms")
        or {name: keys for name, keys in settings.items() if name not in _NOT_TERMS},
        "Data and forecasts": {name: settings[name] for name in _NOT_TERMS if name in settings},
        "Solver and versions": {name: document[name] for name in ("solver", "versions")},
    }
    return Section(title, [_settings_fold(name, values) for name, values in groups.items() if values])


def _settings_fold(title: str, values: Document) -> Fold:
    rows = [[key, as_text(value)] for key, value in flattened(values)]
    return Fold(title, [Table(["Key", "Value"], rows, left=(0, 1))])
