"""A backtest's tables, and the words that go with them."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial

from forebuy.models.basics.numbers import money, percent
from forebuy.report.wording import accounts, suppliers
from forebuy.report.wording.cells import Blocks, Cell, Columns, Table, fields, known, over, signed, tabulate
from forebuy.report.wording.labels import Labels, title_and_period
from forebuy.report.wording.risk import risk_blocks
from forebuy.report.wording.verdict import verdict
from forebuy.rolling.evidence.differences import BASELINES, difference
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.documents import BacktestDocument, PolicyRun, contenders
from forebuy.rolling.results.portfolios import TotalRun
from forebuy.rolling.results.views import summary_rows

Runs = Mapping[str, PolicyRun | TotalRun]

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


def standings(backtest: BacktestDocument) -> Blocks:
    labels = Labels.of(backtest)

    def against(rule: str, name: str) -> str:
        if name == rule or not (gap := difference(backtest, name, rule))["comparable"]:
            return ""
        return signed(known(percent, gap["net_relative"]) or labels.money(gap["net_difference"]))

    rules: Columns[str] = {f"Against {it}": partial(against, it) for it in BASELINES if it in contenders(backtest)}
    yield standings_table(backtest["policies"], labels, rules, wide_only=[*rules, "Cash paid"])
    yield f"{accounts.NET_COST} {accounts.NET_REGRET} A saving is negative. Breaches count months."


def in_order(runs: Runs) -> list[str]:
    """The policies by net cost, then any that cannot be ranked, then hindsight."""
    ranked = sorted((name for name in runs if runs[name]["comparable"]), key=lambda name: runs[name]["net_cost"])
    return sorted(dict.fromkeys([*ranked, *runs]), key=lambda name: name == HINDSIGHT)


def standings_table(runs: Runs, labels: Labels, rules: Columns[str], wide_only: Collection[str] = ()) -> Table:
    """`rules` are the columns that set a policy against the plain rules."""
    worst = max([1e-9, *(run["net_regret"] or 0.0 for run in runs.values() if run["comparable"])])

    def regret(name: str) -> str | Cell:
        if not runs[name]["comparable"]:
            return "not ranked"
        share = runs[name]["net_regret"]
        return "" if share is None else Cell(percent(share), bar=max(0.0, share) / worst)

    columns: Columns[str] = {
        "Policy": accounts.policy_cell,
        over("Net cost", labels.currency): lambda name: money(runs[name]["net_cost"]),
        "Net regret": regret,
        **rules,
        over("Cash paid", labels.currency): lambda name: money(runs[name]["cash_paid"]),
        "Breaches": lambda name: accounts.breaches_cell(runs[name]),
    }
    return tabulate(in_order(runs), columns, ["Breaches"], wide_only)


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
