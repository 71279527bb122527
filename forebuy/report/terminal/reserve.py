"""A reservation policy as text."""

import math
from dataclasses import asdict

import pandas as pd

from forebuy.models.basics.numbers import figure, percent
from forebuy.models.reservation.answer import ReserveResult
from forebuy.report.terminal import say
from forebuy.report.terminal.columns import Columns, amount, print_columns, print_sensitivity, quantity

_POLICY: Columns = {
    "policy": ("Policy", str),
    "capacity": ("Capacity", quantity),
    "order_up_to": ("Order up to", quantity),
    "mean_stock": ("Mean stock", amount),
    "contract_share": ("From contract", percent),
    "cost": ("Cost a period", amount),
}
_LEVELS: Columns = {
    "price": ("Spot price", quantity),
    "chance": ("Chance", percent),
    "contract_order_up_to": ("Contract up to", quantity),
    "spot_order_up_to": ("Then spot up to", quantity),
}
_VARIED: Columns = {
    "capacity": ("Best capacity", quantity),
    "mean_stock": _POLICY["mean_stock"],
    "cost": _POLICY["cost"],
    "base_stock_capacity": ("Base-stock capacity", quantity),
    "cost_gap": ("Base-stock gap", percent),
    "chosen_cost": ("Your cost", amount),
}


def show(result: ReserveResult) -> None:
    """Print the policies, the levels for each price, and any table."""
    best = result.optimal
    advice = f"Reserve {figure(best.capacity)} a period" if best.capacity else "Reserve nothing, and buy spot only"
    say(f"{advice}. The expected cost is {amount(best.cost)} a period.\n")
    policies = {"Optimal": best, "Base stock": result.base_stock, "Yours": result.chosen}
    table = pd.DataFrame([{"policy": name, **asdict(policy)} for name, policy in policies.items() if policy])
    if not best.capacity:
        table.loc[0, "order_up_to"] = math.nan
    print_columns(table, _POLICY, left=(0,))
    say(f"\nThe base-stock policy, with one level at every price, costs {percent(result.cost_gap)} more.")
    if result.chosen:
        extra = 0 if math.isclose(result.chosen.cost, best.cost) else result.chosen.cost - best.cost
        say(f"Yours costs {amount(abs(extra))} a period {'less' if extra < 0 else 'more'}.")
    say(f"Quantities were searched in steps of {figure(result.step)}; a higher --refine makes them smaller.\n")
    print_columns(result.levels, _LEVELS)
    if result.sensitivity is not None:
        print_sensitivity(result.sensitivity, _VARIED)
