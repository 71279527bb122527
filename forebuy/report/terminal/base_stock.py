"""A base stock and its costs as text."""

from forebuy.models.base_stock.answer import BaseStockResult
from forebuy.models.basics.numbers import figure
from forebuy.report.terminal.papers import amount, quantity, rows_of, sensitivity
from forebuy.report.wording.cells import Blocks, fields, tabulate

_MOST_ROWS = 20


def overview(result: BaseStockResult) -> Blocks:
    """The best level, the costs of the levels around it, and any tables."""
    costs = result.costs
    best, minimum = result.base_stock, costs["base_stock"].iloc[0]
    if best > minimum:
        lines = [f"Fill up to {figure(best)} at the low price, and only to {figure(minimum)} at the high price."]
    else:
        lines = [f"Buying ahead does not pay: keep {figure(minimum)} in stock, the largest demand, at either price."]
    lines += [f"The expected cost is {_cost(result.cost)} a period."]
    if result.level is not None and (chosen := result.chosen_cost) is not None:
        more = _cost(max(chosen - result.cost, 0))
        lines += [f"Your base stock of {figure(result.level)} costs {_cost(chosen)}, which is {more} more."]
    yield "\n".join(lines)
    spaced = costs.index % (1 + len(costs) // _MOST_ROWS) == 0
    columns = fields({"base_stock": "Base stock"}, quantity) | fields({"mean_stock": "Mean stock"}, amount)
    columns |= fields({"purchases": "Purchases", "holding": "Holding", "cost": "Cost a period"}, _cost)
    yield tabulate(rows_of(costs[spaced | (costs["base_stock"] == best)]), columns)
    level = fields({"base_stock": "Best base stock"}, quantity)
    prices = fields({"cost": "Cost a period", "chosen_cost": "Your cost"}, _cost)
    yield from sensitivity(result.sensitivity, level | prices)
    for table in result.tables:
        yield from sensitivity(table, level)


def _cost(value: float) -> str:
    """Neighbouring levels differ little, so small costs get four decimals."""
    return f"{value:.4f}" if 1 <= value < 1000 else amount(value)
