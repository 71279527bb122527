"""The chart that `--plot` saves, for each of the papers' models."""

from functools import singledispatch
from pathlib import Path

import plotly.graph_objects as go

from forebuy.data.atomic import write_text
from forebuy.data.paths import as_path
from forebuy.errors import InputError
from forebuy.models.base_stock.answer import BaseStockResult
from forebuy.models.basics.numbers import figure
from forebuy.models.holdback.single import HoldbackResult
from forebuy.models.position.answer import PositionResult
from forebuy.models.position.space import SpaceResult
from forebuy.models.reservation.answer import ReserveResult
from forebuy.report.figures.canvas import new_chart, plain
from forebuy.report.wording.cells import spelt_out
from forebuy.rolling.runs.forward_study.study import ForwardStudyResult

_MOST_BARS = 30


def write_chart(result: object, path: Path, *, overwrite: bool) -> None:
    """Save a result's chart as an HTML page that works offline."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a plot is saved as a web page. End the name in .html.")
    page = chart_of(result).to_html(include_plotlyjs=True, config={"displaylogo": False})
    write_text(as_path(path), page, overwrite=overwrite)


@singledispatch
def chart_of(result: object) -> go.Figure:
    raise TypeError(f"A {type(result).__name__} has no chart.")


@chart_of.register
def _cost_by_base_stock(result: BaseStockResult) -> go.Figure:
    """Cost against base stock, with the best and any named level marked."""
    chart = new_chart("Base stock", "Cost a period", "Expected cost by base stock")
    chart.add_scatter(x=result.costs["base_stock"], y=result.costs["cost"], name="Expected cost", mode="lines")
    for name, level, cost in (("Best", result.base_stock, result.cost), ("Yours", result.level, result.chosen_cost)):
        if level is not None:
            chart.add_scatter(x=[level], y=[cost], name=f"{name}: {figure(level)}", mode="markers", marker_size=12)
    return chart


@chart_of.register
def _sawtooth(result: PositionResult) -> go.Figure:
    """The sawtooth, over two cycles so that it shows."""
    chart = new_chart("Epoch", "Units", "Position and stock over two cycles")
    for name, dash in (("ideal_position", "solid"), ("expected_position", "dot"), ("opening_stock", "solid")):
        chart.add_scatter(
            y=2 * result.epochs[name].tolist(), name=spelt_out(name), mode="lines+markers", line_dash=dash
        )
    return chart.update_yaxes(rangemode="tozero")


@chart_of.register
def _space_by_item(result: SpaceResult) -> go.Figure:
    """The items that take the most space."""
    largest = result.items.nlargest(_MOST_BARS, "space_needed")
    chart = new_chart("Item", "Space at its peak", "The items that need the most space")
    chart.add_bar(x=[plain(name) for name in largest["item"]], y=largest["space_needed"])
    return chart.update_xaxes(type="category")


@chart_of.register
def _levels_by_price(result: ReserveResult) -> go.Figure:
    """The order-up-to levels against the spot price."""
    levels = result.levels
    chart = new_chart(
        "Spot price", "Order up to", f"Order-up-to levels with {figure(result.optimal.capacity)} reserved"
    )
    chart.add_scatter(x=levels["price"], y=levels["spot_order_up_to"], name="Spot", mode="lines+markers")
    if result.optimal.capacity:
        chart.add_scatter(x=levels["price"], y=levels["contract_order_up_to"], name="Contract", mode="lines+markers")
    flat = [result.base_stock.order_up_to] * len(levels)
    chart.add_scatter(x=levels["price"], y=flat, name="Base-stock policy", mode="lines", line_dash="dot")
    return chart.update_yaxes(rangemode="tozero")


@chart_of.register
def _cost_by_order(result: HoldbackResult) -> go.Figure:
    """The cost curve, with the best order and any named one marked on it."""
    chart, curve = new_chart("First order", "Expected cost", "Expected cost by first order"), result.curve
    chart.add_scatter(x=curve.order, y=curve.expected_cost, name="Expected cost", mode="lines")
    marks = {result.order: ("Your order", result.expected_cost), result.best_order: ("Best order", result.best_cost)}
    for order, (name, cost) in marks.items():
        chart.add_scatter(x=[order], y=[cost], name=f"{name}: {figure(order, 6)}", mode="markers", marker_size=12)
    if curve.stockout_chance.any():
        line = {"dash": "dot", "color": "grey"}
        chart.add_scatter(x=curve.order, y=curve.stockout_chance, name="Chance of a stock-out", yaxis="y2", line=line)
        axis = {"overlaying": "y", "side": "right", "tickformat": ".1%", "showgrid": False, "rangemode": "tozero"}
        chart.update_layout(yaxis2={**axis, "title": "Chance of a stock-out", "tickmode": "auto"})
    return chart


@chart_of.register
def _gain_by_discount(result: ForwardStudyResult) -> go.Figure:
    """Each method's gain by discount, averaged over the other two factors."""
    title = f"Gain over buying the forecast, {result.start} to {result.end}"
    chart = new_chart(f"Discount on orders from {figure(result.break_quantity)}", "Mean gain in profit", title)
    gains = result.cells.pivot_table("gain", "discount", "method")
    for method in result.methods.method:
        chart.add_scatter(x=gains.index, y=gains[method], name=method, mode="lines+markers")
    return chart.update_layout(xaxis_tickformat=".1%", yaxis_tickformat=".1%")
