"""Charts of ledgers: purchases, deliveries, stock, cost and the limits that a portfolio shares."""

import math
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import plotly.graph_objects as go

from forebuy.report.figures.canvas import BLUE, GREY, INK, ORANGE, RED, Panels, plain, policy_colours, supplier_colours
from forebuy.report.wording.cells import known
from forebuy.report.wording.labels import Labels, headed
from forebuy.report.wording.suppliers import supplier_names
from forebuy.rolling.evidence.differences import baselines_of
from forebuy.rolling.results.documents import BacktestDocument, LedgerDocument, accounts_of, contenders

_PURCHASES = {
    "signed": ("Contract signed", "diamond", BLUE),
    "spot": ("Spot order", "circle", ORANGE),
    "emergency": ("Emergency purchase", "x", RED),
}
_STOCK_LIMITS = ("floor", "storage", "stockout")


def _column(account: Mapping[str, Any], name: str) -> list[Any]:
    return [month[name] for month in account["months"]]


def _months(document: LedgerDocument) -> list[str]:
    return _column(next(iter(accounts_of(document).values())), "month")


def purchases(document: LedgerDocument) -> go.Figure:
    accounts, months = accounts_of(document), _months(document)
    price = "Forecast price" if "order" in document else "Spot price"
    labels = Labels.of(document)
    panels = Panels([headed(name or price, labels.per_unit) for name in accounts], 125 if len(accounts) > 1 else 260)
    largest = max(max(_column(account, kind)) for account in accounts.values() for kind in _PURCHASES)
    widest = 26 if len(months) <= 72 else 15
    for panel, account in enumerate(accounts.values()):
        panels.line(panel, price, months, _column(account, "price"), color=INK, width=1.5)
        for kind, (name, symbol, colour) in _PURCHASES.items():
            rows = zip(months, _column(account, "price"), _column(account, kind), strict=True)
            if bought := [row for row in rows if row[2] > 1e-9 * largest]:
                when, listed, amounts = zip(*bought, strict=True)
                sizes = [max(5, widest * math.sqrt(amount / largest)) for amount in amounts]
                panels.add(
                    panel,
                    name,
                    x=when,
                    y=listed,
                    text=[plain(labels.quantity(amount)) for amount in amounts],
                    mode="markers",
                    cliponaxis=False,
                    marker={"symbol": symbol, "color": colour, "size": sizes, "opacity": 0.9, "line_width": 0},
                    hovertemplate="%{x}: %{text}, listed at %{y}",
                )
    prices = [price for account in accounts.values() for price in _column(account, "price")]
    margin = 0.15 * (max(prices) - min(prices) or abs(prices[0]) or 1)
    panels.figure.update_yaxes(range=[min(prices) - margin, max(prices) + margin])
    panels.figure.update_layout(legend_itemsizing="constant")
    return panels.by_month(months[0], months[-1])


def deliveries(document: LedgerDocument) -> go.Figure | None:
    accounts, labels = accounts_of(document), Labels.of(document)
    if not (colours := supplier_colours(supplier_names(accounts))):
        return None
    months = _months(document)
    panels = Panels([headed(name or "Deliveries", labels.unit) for name in accounts], 110 if len(accounts) > 1 else 240)
    for panel, account in enumerate(accounts.values()):
        for name, colour in colours.items():
            if rows := [row for row in account["deliveries"] if row["name"] == name and row["quantity"]]:
                when, amounts = [row["month"] for row in rows], [row["quantity"] for row in rows]
                prices = [known(lambda price: plain(f"at {labels.price(price)}"), row["price"]) for row in rows]
                panels.add(panel, name, go.Bar, x=when, y=amounts, hovertext=prices, marker_color=colour)
    panels.figure.update_yaxes(matches="y", selector=lambda axis: axis.anchor != "x")
    return panels.by_month(months[0], months[-1], bars=True)


def stock(document: LedgerDocument) -> go.Figure:
    accounts, months = accounts_of(document), _months(document)
    panels = Panels([headed("Closing stock", Labels.of(document).unit)], 280)
    floor = _column(next(iter(accounts.values())), "floor")
    if any(floor):
        panels.line(0, "Floor", months, floor, color="#d9a79a", width=1)
        panels.figure.update_traces(fill="tozeroy", fillcolor="rgba(213, 94, 0, 0.09)")
    terms: Mapping[str, Any] = document["case"]["terms"]
    if (capacity := terms["stock"].get("capacity")) is not None and "stock.capacity" not in terms.get("by_month", ()):
        panels.line(0, "Storage capacity", months, [capacity] * len(months), color=INK, width=1, dash="dash")
    colours = policy_colours(accounts) | {"": BLUE}
    for name, account in accounts.items():
        panels.line(0, name or "Stock", months, _column(account, "stock"), **_policy_line(name, colours))
    for account in accounts.values():
        broken = {breach["month"] for breach in account["breaches"] if breach["limit"] in _STOCK_LIMITS}
        if points := {month["month"]: month["stock"] for month in account["months"] if month["month"] in broken}:
            marker = {"symbol": "x", "color": RED, "size": 7}
            panels.add(0, "Breach", x=list(points), y=list(points.values()), mode="markers", marker=marker)
    panels.figure.update_yaxes(rangemode="tozero")
    return panels.by_month(months[0], months[-1])


def cumulative_cost(backtest: BacktestDocument) -> go.Figure:
    accounts, months = contenders(backtest), _months(backtest)
    totals = {name: list(accumulate(_column(account, "cost"))) for name, account in accounts.items()}
    baselines = baselines_of(backtest)
    titles = ["Present value paid so far", *(f"The same, less that of {name}" for name in baselines)]
    panels = Panels([headed(title, Labels.of(backtest).currency) for title in titles], 170)
    colours = policy_colours(accounts)
    bases = [([0.0] * len(months), 0.0), *((totals[name], accounts[name]["net_cost"]) for name in baselines)]
    for panel, (base, net_base) in enumerate(bases):
        for name, total in totals.items():
            gaps = [own - other for own, other in zip(total, base, strict=True)]
            panels.line(panel, name, months, gaps, **_policy_line(name, colours))
        ends = [account["net_cost"] - net_base for account in accounts.values()]
        marker = {"symbol": "diamond", "size": 9, "color": list(colours.values())}
        names = list(map(plain, accounts))
        panels.add(panel, "Net cost", x=months[-1:] * len(ends), y=ends, text=names, mode="markers", marker=marker)
    return panels.by_month(months[0], months[-1])


def _policy_line(name: str, colours: dict[str, str]) -> dict[str, str]:
    return {"color": colours[name], "dash": "dot" if colours[name] == GREY else "solid"}


def shared_limits(portfolio: Mapping[str, Any]) -> go.Figure | None:
    """A chart of the shared store and budget against their limits. None if nothing is shared."""
    terms, runs = portfolio["case"]["terms"], portfolio.get("policies") or {"The plan": portfolio}
    panels = {"store_used": ("Store used", terms["store"]["capacity"])} if terms["store"] else {}
    if "budget" in terms:
        panels["budget_left"] = headed("Left of the year’s budget", Labels.of(portfolio).currency), 0.0
    if not panels:
        return None
    chart, colours = Panels([title for title, _ in panels.values()], 220), policy_colours(runs)
    for panel, (field, (_, limit)) in enumerate(panels.items()):
        for name, run in runs.items():
            months = _column(run, "month")
            chart.line(panel, name, months, _column(run, field), color=colours[name] if len(runs) > 1 else BLUE)
        chart.line(panel, "Limit", months, [limit] * len(months), color=RED, dash="dash", width=1)
    return chart.by_month(months[0], months[-1])
