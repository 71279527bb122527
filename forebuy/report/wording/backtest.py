"""A backtest's tables, and the words that go with them."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from forebuy.models.basics.numbers import money, percent
from forebuy.report.wording import accounts, suppliers
from forebuy.report.wording.cells import Blocks, Cell, Columns, Table, fields, known, over, signed, tabulate
from forebuy.report.wording.labels import Labels, headed, title_and_period
from forebuy.report.wording.risk import risk_blocks
from forebuy.report.wording.verdict import verdict
from forebuy.rolling.evidence.differences import baselines_of, excess
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.documents import BacktestDocument, contenders
from forebuy.rolling.results.views import summary_rows

SPLIT_PARTS = {"price_errors": "Price errors", "demand_errors": "Demand errors", "remainder": "Remainder"}


def backtest_overview(backtest: BacktestDocument) -> Blocks:
    yield f"Backtest of {title_and_period(backtest)}"
    yield "\n".join(verdict(backtest))
    yield from standings(backtest)
    yield from purchases(backtest)
    yield from risk_blocks(backtest)
    yield from suppliers.totals(backtest)
    yield split_table(backtest)
    forecasts = [*forecast_skill_in_words(backtest), *suppliers.curve_in_words(backtest)]
    yield "\n".join([*unsplit_in_words(backtest), *forecasts])


def standings(backtest: Mapping[str, Any]) -> Blocks:
    """The policies of a case or a portfolio by net cost, then any that cannot be ranked, then hindsight."""
    runs, rivals, labels = backtest["policies"], contenders(backtest), Labels.of(backtest)
    ranked = sorted((name for name in runs if runs[name]["comparable"]), key=lambda name: runs[name]["net_cost"])
    names = sorted(dict.fromkeys([*ranked, *runs]), key=lambda name: name == HINDSIGHT)
    worst = max([1e-9, *(runs[name]["net_regret"] or 0.0 for name in ranked)])

    def regret(name: str) -> str | Cell:
        if name not in ranked:
            return "not ranked"
        share = runs[name]["net_regret"]
        return "" if share is None else Cell(percent(share), bar=max(0.0, share) / worst)

    def against(rule: str, name: str) -> str:
        if name == rule or name not in ranked or not rivals[rule]["comparable"]:
            return ""
        gap = excess(runs[name], rivals[rule])
        return signed(known(percent, gap.net_share) or labels.money(gap.net_cost))

    rules: Columns[str] = {f"Against {rule}": partial(against, rule) for rule in baselines_of(backtest)}
    columns: Columns[str] = {
        "Policy": accounts.policy_cell,
        over("Net cost", labels.currency): lambda name: money(runs[name]["net_cost"]),
        "Net regret": regret,
        **rules,
        over("Cash paid", labels.currency): lambda name: money(runs[name]["cash_paid"]),
        "Breaches": lambda name: accounts.breaches_cell(runs[name]),
    }
    yield tabulate(names, columns, ["Breaches"], wide_only=[*rules, "Cash paid"])
    counted = "the months of each item" if "items" in backtest else "months"
    yield f"{accounts.NET_COST} {accounts.NET_REGRET} A saving is negative. Breaches count {counted}."
    if items := backtest.get("items"):
        rows = [[item, *(money(runs[name]["items"][item]["net_cost"]) for name in names)] for item in items]
        yield Table([headed("Net cost", labels.currency), *names], rows)


def purchases(backtest: BacktestDocument) -> Blocks:
    """What each policy bought and paid, before the end is valued."""
    labels = Labels.of(backtest)
    amount = accounts.quantity_format(next(iter(backtest["policies"].values()))["months"])
    quantities = {"contract": "Contract", "spot": "Spot", "emergency": "Emergency", "closing_stock": "End stock"}
    columns = fields({"policy": "Policy"}) | fields({"cost": "Cost"}, money, labels.currency)
    columns |= {"Regret": lambda row: known(percent, row["regret"]) if row["comparable"] else ""}
    columns |= fields(quantities, amount, labels.unit)
    yield tabulate(summary_rows(backtest), columns)
    yield f"Cost is the present value of all payments, {accounts.discounting(backtest)}. What is left earns nothing."


def split_table(backtest: BacktestDocument) -> Table:
    parts = fields({"above_hindsight": "Cost above hindsight", **SPLIT_PARTS}, money, Labels.of(backtest).currency)
    return tabulate(backtest["evidence"]["regret_split"], fields({"policy": "Policy"}) | parts)


def forecast_skill_in_words(backtest: BacktestDocument) -> Iterator[str]:
    """Each series' error over all horizons, against the forecast that nothing changes."""
    for series, noun in accounts.SERIES_NOUNS.items():
        rows = [row for row in backtest["evidence"]["forecast_errors"] if row["series"] == series]
        naive = sum(row["naive_error"] * row["count"] for row in rows)
        if naive and series not in backtest["saw_the_future"]:
            excess = sum(row["error"] * row["count"] for row in rows) / naive - 1
            size = f"{percent(abs(excess))} {'more' if excess > 0 else 'less'} than"
            yield f"{noun} forecasts missed by {size if round(excess, 3) else 'as much as'} a forecast of no change."


def unsplit_in_words(backtest: BacktestDocument) -> list[str]:
    names = " and ".join(backtest["evidence"]["unsplit"])
    return [f"To split the regret of {names}, pass --split-regret (split_regret=True)."] if names else []
