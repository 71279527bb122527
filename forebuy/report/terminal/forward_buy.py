"""Forward-buying results as text."""

from typing import TYPE_CHECKING

from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.models.forward_buying.advice import ForwardBuyResult
from forebuy.report.terminal import print_table, say

if TYPE_CHECKING:
    from forebuy.rolling.runs.forward_study.study import ForwardStudyResult


def print_advice(result: ForwardBuyResult) -> None:
    reach = f"this month and {result.months_ahead} more" if result.months_ahead else "this month alone"
    say(f"By {result.method}, order {figure(result.order)} for {money(result.cost)}, to cover {reach}.\n")
    if len(result.thresholds):
        print_table(
            ["Months ahead", "Buy at or below", "Order", "Discount"],
            (
                [str(row.months_ahead), figure(row.threshold), figure(row.order), percent(row.discount_rate)]
                for row in result.thresholds.itertuples()
            ),
            left=(),
        )
        say()
    print_table(
        ["Method", "Order", "Months ahead", "Safety stock", "Discount", "Cost"],
        (
            [method, figure(order), str(ahead), figure(safety), percent(discount), money(cost)]
            for method, order, ahead, safety, discount, cost in result.methods.itertuples(index=False)
        ),
    )


def _points(share: float) -> str:
    return f"{round(share * 100, 2) + 0.0:.2f}%"


def _gain(gain: float, low: float, high: float) -> list[str]:
    return [_points(gain), f"{_points(low)} to {_points(high)}"]


def print_study(result: "ForwardStudyResult") -> None:
    cells = counted(len(result.cells) // len(result.methods), "cell")
    say(f"{result.start} to {result.end}, {cells} by {result.replications:,} replications.")
    say(f"Discounts start at orders of {figure(result.break_quantity)}. Gains are profit over buying the forecast.\n")
    print_table(
        ["Method", "Gain", "95% interval", "Demand met", "Months ahead"],
        (
            [row.method, *_gain(row.gain, row.low, row.high), percent(row.fill_rate), f"{row.months_ahead:.2f}"]
            for row in result.methods.itertuples()
        ),
    )
    say()
    methods = list(result.methods.method[result.methods.method != "forecast"])
    rows = [
        [f"{factor.replace('_', ' ')} {figure(100 * level)}%", *map(_points, gains)]
        for factor in ("holding_rate", "margin", "discount")
        for level, *gains in result.cells.pivot_table("gain", factor, "method")[methods].itertuples()
    ]
    print_table(["Mean gain at", *methods], rows)
    say()
    print_table(
        ["The paper ranks", "Lead", "95% interval", "Cells ahead", "Cells behind", "Verdict"],
        (
            [f"{method} over {over}", *_gain(gain, low, high), str(ahead), str(behind), verdict]
            for method, over, gain, low, high, ahead, behind, verdict in result.ranking.itertuples(index=False)
        ),
        left=(0, 5),
    )
    overturned = (result.ranking.verdict == "reversed").any()
    verdict = "holds" if result.ranking_holds else "does not hold" if overturned else "is not confirmed"
    say(f"\nThe paper's ranking {verdict} here.\nThe intervals cover chance in demand only, not in prices.")
