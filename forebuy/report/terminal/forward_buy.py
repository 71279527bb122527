"""Forward-buying results as text."""

from typing import TYPE_CHECKING

from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.models.forward_buying.advice import ForwardBuyResult
from forebuy.report.terminal.papers import rows_of
from forebuy.report.wording.cells import Blocks, Table, fields, interval, tabulate

if TYPE_CHECKING:
    from forebuy.rolling.runs.forward_study.study import ForwardStudyResult


def overview(result: ForwardBuyResult) -> Blocks:
    reach = f"this month and {result.months_ahead} more" if result.months_ahead else "this month alone"
    yield f"By {result.method}, order {figure(result.order)} for {money(result.cost)}, to cover {reach}."
    order, ahead = fields(["order"], figure), fields(["months_ahead"])
    threshold, discount = (
        fields({"threshold": "Buy at or below"}, figure),
        fields({"discount_rate": "Discount"}, percent),
    )
    yield tabulate(rows_of(result.thresholds), ahead | threshold | order | discount)
    columns = fields(["method"]) | order | ahead | fields(["safety_stock"], figure) | discount | fields(["cost"], money)
    yield tabulate(rows_of(result.methods), columns, left=["Method"])


def _points(share: float) -> str:
    return f"{round(share * 100, 2) + 0.0:.2f}%"


def study_overview(result: "ForwardStudyResult") -> Blocks:
    cells = counted(len(result.cells) // len(result.methods), "cell")
    yield (
        f"{result.start} to {result.end}, {cells} by {result.replications:,} replications.\n"
        f"Discounts start at orders of {figure(result.break_quantity)}. Gains are profit over buying the forecast."
    )
    reach = {"95% interval": interval("low", "high", _points)}
    columns = fields(["method"]) | fields(["gain"], _points) | reach
    columns |= fields({"fill_rate": "Demand met"}, percent) | fields(["months_ahead"], "{:.2f}".format)
    yield tabulate(rows_of(result.methods), columns, left=["Method"])
    methods = list(result.methods.method[result.methods.method != "forecast"])
    rows = [
        [f"{factor.replace('_', ' ')} {figure(100 * level)}%", *map(_points, gains)]
        for factor in ("holding_rate", "margin", "discount")
        for level, *gains in result.cells.pivot_table("gain", factor, "method")[methods].itertuples()
    ]
    yield Table(["Mean gain at", *methods], rows)
    columns = {"The paper ranks": lambda row: f"{row['method']} over {row['over']}"}
    columns |= fields({"gain": "Lead"}, _points) | reach | fields(["cells_ahead", "cells_behind", "verdict"])
    yield tabulate(rows_of(result.ranking), columns, left=["The paper ranks"])
    overturned = (result.ranking.verdict == "reversed").any()
    verdict = "holds" if result.ranking_holds else "does not hold" if overturned else "is not confirmed"
    yield f"The paper's ranking {verdict} here.\nThe intervals cover chance in demand only, not in prices."
