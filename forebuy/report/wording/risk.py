"""How well budgets held, in words and cells."""

from typing import Any

from forebuy.models.basics.numbers import money, percent
from forebuy.report.wording.cells import Blocks, Columns, fields, tabulate
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.documents import BacktestDocument

RISKS = {"budget_miss": "Budget miss", "price_jump": "Price jump"}
RISK_LEGEND = (
    "Budget miss is the mean gap between a year's unit cost and what was expected the month before the year began. "
    "Price jump is its mean gap to the year before's. A range should hold nine years in ten."
)


def risk_columns(labels: Labels) -> Columns[Any]:
    """The columns on budget risk, for rows that hold a track record."""
    columns = fields(RISKS, percent)
    columns["Ranges held"] = lambda run: f"{run['ranges_held']} of {run['ranges_given']}" if run["ranges_given"] else ""
    return columns | fields({"worst_swap_payment": "Worst month on swaps"}, money, labels.currency)


def risk_blocks(backtest: BacktestDocument) -> Blocks:
    """Nothing, if the period is too short for any of the figures."""
    runs = backtest["policies"]
    columns = fields({"policy": "Policy"}) | risk_columns(Labels.of(backtest))
    table = tabulate([{**run, "policy": name} for name, run in runs.items()], columns)
    if table.headers[1:]:
        yield table
    if any(run["years"] for run in runs.values()):
        yield RISK_LEGEND
