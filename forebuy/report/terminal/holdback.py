"""Holdback results as text."""

from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.models.holdback.many import HoldbackPlan
from forebuy.models.holdback.single import HoldbackResult
from forebuy.report.terminal import print_table, say


def print_holdback(result: HoldbackResult) -> None:
    held = "" if result.holdback is None else f" and hold back {money(result.holdback)}"
    say(f"Order {figure(result.order, 6)} now{held}. The expected cost is {money(result.expected_cost)}.")
    if result.order != result.best_order:
        extra = money(result.expected_cost - result.best_cost)
        say(f"That is {extra} more than the cost of the best order, {figure(result.best_order, 6)}.")
    say(f"Chance of a spot buy: {percent(result.spot_chance)}. Of a stock-out: {percent(result.stockout_chance)}.")
    say()
    print_table(
        ["Part", "Expected units", "Expected cost"],
        (
            [part, figure(_visible(units, result.costs.units.max()), 6), money(cost)]
            for part, units, cost in result.costs.itertuples(index=False)
        ),
    )


def _visible(value: float, beside: float) -> float:
    """Zero in place of a far tail's or a solver's dust."""
    return value if abs(value) > 1e-7 * beside else 0.0


def print_plan(plan: HoldbackPlan) -> None:
    print_table(
        ["Item", "Mean demand", "Order", "Spend", "Expected spot", "Expected short", "Stock-out chance"],
        (
            [
                row.item,
                *(figure(_visible(units, row.mean_demand)) for units in (row.mean_demand, row.order)),
                money(row.spend),
                *(figure(_visible(units, row.mean_demand), 3) for units in (row.expected_spot, row.expected_short)),
                percent(row.stockout_chance),
            ]
            for row in plan.orders.itertuples()
        ),
    )
    say(f"\nSpend {money(plan.orders.spend.sum())} now and hold back {money(plan.holdback)}.")
    say(f"On the {counted(plan.scenarios, 'scenario')} planned for, the expected cost is {money(plan.expected_cost)}.")
    headings = {
        "fresh": f"Checked on {plan.check_scenarios:,} fresh scenarios:",
        "left-out": "Checked on each third of the scenarios, with orders planned from the other two:",
        "same": "On the same scenarios:",
    }
    say(f"\n{headings[plan.checked_on]}\n")
    names = {"plan": "This plan", "mean": "Ordering the mean", "gain": "Gain"}
    print_table(
        [
            "",
            "Expected cost",
            "95% interval",
            f"Mean of worst {figure(100 * (1 - plan.cvar_level), 3)}%",
            "Any stock-out",
        ],
        (
            [
                names[row.Index],
                money(row.expected_cost),
                "exact" if plan.checked_on == "same" else f"{money(row.low)} to {money(row.high)}",
                money(row.cvar),
                percent(row.stockout_chance),
            ]
            for row in plan.check.itertuples()
        ),
    )
