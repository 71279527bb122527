"""Sections that the pages of a backtest, a plan and a solve share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

from forebuy.models.basics.months import parse_month
from forebuy.models.basics.numbers import counted, figure, money
from forebuy.report.figures import accounts
from forebuy.report.figures.forecasts import curve
from forebuy.report.pages.layout import Block, Fold, Section, explained
from forebuy.report.wording import suppliers
from forebuy.report.wording.accounts import LIMIT_WORDS, MONEY_LIMITS, SERIES_NOUNS, discounting, months_table
from forebuy.report.wording.cells import Table, as_text, fields, flattened, tabulate
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.accounts import Account
from forebuy.rolling.results.documents import BacktestDocument, Heading, LedgerDocument, PlanDocument, accounts_of

_SHORT_LIST, _MOST_ROWS = 15, 500
_NOT_TERMS = ("prices", "exchange_rates", "indices", "demand", "purchases", "period", "hedged")


def period_and_sources(document: Heading, last_month: str = "") -> str:
    first, last = document["case"]["start"], last_month or document["case"]["end"]
    sources = [
        f"{name.capitalize()}: “{read['column']}” in {PureWindowsPath(read['source']).name}"
        for name, read in document["inputs"].items()
    ]
    return " · ".join([f"{first} to {last}, {counted(parse_month(last) + 1 - parse_month(first), 'month')}", *sources])


def supply_sections(document: LedgerDocument, outlook: str = "") -> list[Section]:
    """What was bought, from whom, and the stock that it left, on which a plan has an `outlook`."""
    marks = "Each mark is a purchase, placed at its month’s spot price. The larger the mark, the larger the quantity."
    stock = "Stock at the end of each month. It should stay above any floor, which is shaded, and within any capacity."
    quoted = "Each blue line is a curve, starting in the month when it was quoted."
    misses = [] if "order" in document else suppliers.curve_in_words(document)
    return [
        Section("Price and purchases", [marks, accounts.purchases(document)]),
        Section("Who supplied what", list(_supplier_blocks(document))),
        Section("The forward curve against prices", explained(" ".join([quoted, *misses]), curve(document))),
        Section("Stock against its limits", [outlook, stock, accounts.stock(document)]),
    ]


def _supplier_blocks(document: LedgerDocument) -> Iterator[Block]:
    if suppliers.has_suppliers(document):
        yield accounts.deliveries(document)
        yield from suppliers.totals(document)
        for name, account in (ledgers := accounts_of(document)).items():
            yield by_month(name, [suppliers.deliveries_table(account, Labels.of(document))], is_open=len(ledgers) == 1)


def by_month(policy: str, blocks: Sequence[Block], *, is_open: bool = False) -> Fold:
    """A plan's or a solve's one account has no policy's name."""
    return Fold(f"{policy}, month by month" if policy else "Month by month", blocks, is_open)


def breaches_section(document: BacktestDocument | PlanDocument) -> Section:
    runs: Any = document.get("policies", {})
    ledgers, labels = accounts_of(document), Labels.of(document)
    breaches = [{**breach, "policy": name} for name, account in ledgers.items() for breach in account["breaches"]]
    columns = fields(["policy", "month"]) | fields({"limit": "Breach"}, lambda limit: LIMIT_WORDS.get(limit, limit))
    breach_table = tabulate(breaches, columns | {"By": partial(_size, labels)}, left=["Breach"])
    fallbacks = [
        [f"{SERIES_NOUNS[series]} forecast", each["origin"], f"{each['fallback'].rstrip('.')}. Used: {each['model']}."]
        for series, made in document["forecasts"].items()
        for each in made
        if each["fallback"]
    ] + [
        [f"Plan of {name}", plan["origin"], "No plan kept the limits, so it took the one that breaks them least."]
        for name, run in runs.items()
        for plan in run["plans"]
        if not plan["keeps_limits"]
    ]
    fallback_table = Table(["What", "Month", "Fallback"], fallbacks, left=range(3))
    broken = _listing(counted(len(breaches), "breach", "breaches"), breach_table) or "There is no breach of any limit."
    fallen = _listing(counted(len(fallbacks), "fallback"), fallback_table) or "No forecast or plan needed a fallback."
    return Section("Breaches and fallbacks", [broken, fallen])


def _size(labels: Labels, breach: Mapping[str, Any]) -> str:
    amount, unit = breach["amount"], labels.currency if breach["limit"] in MONEY_LIMITS else labels.unit
    return f"{money(amount) if amount >= 0.1 else figure(amount, 2)} {unit}".rstrip()


def _listing(title: str, table: Table) -> Fold | None:
    return Fold(title, [table], is_open=len(table.rows) <= _SHORT_LIST) if table else None


def ledger_legend(document: LedgerDocument) -> str:
    unpriced = any(row["amount"] is None for account in accounts_of(document).values() for row in account["deliveries"])
    left_out = " What was paid for before the first month, at a price that was not given, is left out."
    return (
        f"Present value is the month’s payments and holding cost, {discounting(document)}. A purchase stands in the "
        f"month when it is paid, and the last month also holds the bills that fall due later.{left_out * unpriced}"
    )


def ledger_blocks(account: Account, labels: Labels) -> list[Block]:
    signed = suppliers.contracts_table(account, labels), suppliers.fixings_table(account, labels)
    return [months_table(account, labels, with_money=True), *signed]


def first_rows(table: Table, file: str) -> list[Block]:
    """A long table would make the page slow to open."""
    cut = f"These are the first {_MOST_ROWS} of {len(table.rows):,} rows. All are in {file}.csv and in the workbook."
    return [replace(table, rows=table.rows[:_MOST_ROWS]), cut] if len(table.rows) > _MOST_ROWS else [table]


def record_section(document: Mapping[str, Any], title: str = "Inputs and settings") -> Section:
    settings = document["case"]["settings"]
    groups = {
        "Position at the start": document.get("position"),
        "Terms": document["case"].get("terms")
        or {name: keys for name, keys in settings.items() if name not in _NOT_TERMS},
        "Data and forecasts": {name: settings[name] for name in _NOT_TERMS if name in settings},
        "Solver and versions": {name: document.get(name) for name in ("solver", "solver_options", "versions")},
    }
    return Section(title, [_settings_fold(name, values) for name, values in groups.items() if values])


def _settings_fold(title: str, values: Mapping[str, Any]) -> Fold:
    rows = [[key, as_text(value)] for key, value in flattened(values)]
    return Fold(title, [Table(["Key", "Value"], rows, left=(0, 1))])
