"""Holdback results as text."""

from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.models.holdback.many import HoldbackPlan
from forebuy.models.holdback.single import HoldbackResult
from forebuy.report.terminal.papers import rows_of
from forebuy.report.wording.cells import Blocks, fields, interval, tabulate

_CHECKED = {"plan": "This plan", "mean": "Ordering the mean", "gain": "Gain"}
_DUST = 1e-7  # a smaller share of the demand is a far tail's or a solver's, and is shown as zero


def overview(result: HoldbackResult) -> Blocks:
    held = "" if result.holdback is None else f" and hold back {money(result.holdback)}"
    lines = [f"Order {figure(result.order, 6)} now{held}. The expected cost is {money(result.expected_cost)}."]
    if result.order != result.best_order:
        extra = money(result.expected_cost - result.best_cost)
        lines += [f"That is {extra} more than the cost of the best order, {figure(result.best_order, 6)}."]
    chances = f"Chance of a spot buy: {percent(result.spot_chance)}. Of a stock-out: {percent(result.stockout_chance)}."
    yield "\n".join([*lines, chances])
    units = result.costs.units
    costs = result.costs.assign(units=units.where(units.abs() > _DUST * units.max(), 0.0))
    columns = fields(["part"]) | fields({"units": "Expected units"}, lambda units: figure(units, 6))
    yield tabulate(rows_of(costs), columns | fields({"cost": "Expected cost"}, money), left=["Part"])


def plan_overview(plan: HoldbackPlan) -> Blocks:
    units = plan.orders[["order", "expected_spot", "expected_short"]]
    orders = plan.orders.assign(**units.where(units.abs().gt(_DUST * plan.orders.mean_demand, axis=0), 0.0))
    columns = fields(["item"]) | fields(["mean_demand", "order"], figure) | fields(["spend"], money)
    columns |= fields(["expected_spot", "expected_short"], lambda units: figure(units, 3))
    yield tabulate(rows_of(orders), columns | fields({"stockout_chance": "Stock-out chance"}, percent))
    yield (
        f"Spend {money(orders.spend.sum())} now and hold back {money(plan.holdback)}.\n"
        f"On the {counted(plan.scenarios, 'scenario')} planned for, the expected cost is {money(plan.expected_cost)}."
    )
    yield {
        "fresh": f"Checked on {plan.check_scenarios:,} fresh scenarios:",
        "left-out": "Checked on each third of the scenarios, with orders planned from the other two:",
        "same": "On the same scenarios:",
    }[plan.checked_on]
    columns = fields({"name": ""}) | fields(["expected_cost"], money)
    columns["95% interval"] = (lambda _: "exact") if plan.checked_on == "same" else interval("low", "high", money)
    columns |= fields({"cvar": f"Mean of worst {figure(100 * (1 - plan.cvar_level), 3)}%"}, money)
    columns |= fields({"stockout_chance": "Any stock-out"}, percent)
    yield tabulate(rows_of(plan.check.assign(name=plan.check.index.map(_CHECKED))), columns, left=[""])
