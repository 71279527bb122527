"""A base stock and its costs as text."""

from forebuy.models.base_stock.answer import BaseStockResult
from forebuy.models.basics.numbers import figure
from forebuy.report.terminal import say
from forebuy.report.terminal.columns import Columns, amount, print_columns, print_sensitivity, quantity

_MOST_ROWS = 20


def _cost(value: float) -> str:
    """Neighbouring levels differ little, so small costs get four decimals."""
    return f"{value:.4f}" if 1 <= value < 1000 else amount(value)


_COSTS: Columns = {
    "base_stock": ("Base stock", quantity),
    "mean_stock": ("Mean stock", amount),
    "purchases": ("Purchases", _cost),
    "holding": ("Holding", _cost),
    "cost": ("Cost a period", _cost),
}
_BEST: Columns = {"base_stock": ("Best base stock", quantity)}
_VARIED: Columns = {**_BEST, "cost": _COSTS["cost"], "chosen_cost": ("Your cost", _cost)}


def show(result: BaseStockResult) -> None:
    """Print the best level, the costs of the levels around it, and any tables."""
    costs = result.costs
    minimum = costs["base_stock"].iloc[0]
    if result.base_stock > minimum:
        say(
            f"Fill up to {figure(result.base_stock)} at the low price, and only to {figure(minimum)} at the high price."
        )
    else:
        say(f"Buying ahead does not pay: keep {figure(minimum)} in stock, the largest demand, at either price.")
    say(f"The expected cost is {_cost(result.cost)} a period.")
    if result.level is not None and result.chosen_cost is not None:
        more = _cost(max(result.chosen_cost - result.cost, 0))
        say(f"Your base stock of {figure(result.level)} costs {_cost(result.chosen_cost)}, which is {more} more.")
    say()
    spaced = costs.index % (1 + len(costs) // _MOST_ROWS) == 0
    print_columns(costs[spaced | (costs["base_stock"] == result.base_stock)], _COSTS)
    if result.sensitivity is not None:
        print_sensitivity(result.sensitivity, _VARIED)
    for table in result.tables:
        print_sensitivity(table, _BEST)
