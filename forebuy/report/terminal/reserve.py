"""A reservation policy as text."""

import math
from dataclasses import asdict

from forebuy.models.basics.numbers import figure, percent
from forebuy.models.reservation.answer import ReserveResult
from forebuy.report.terminal.papers import amount, quantity, rows_of, sensitivity
from forebuy.report.wording.cells import Blocks, fields, tabulate

_STOCK, _COST = fields({"mean_stock": "Mean stock"}, amount), fields({"cost": "Cost a period"}, amount)
_POLICY = fields({"policy": "Policy"}) | fields({"capacity": "Capacity", "order_up_to": "Order up to"}, quantity)
_POLICY |= _STOCK | fields({"contract_share": "From contract"}, percent) | _COST
_LEVELS = fields({"price": "Spot price"}, quantity) | fields({"chance": "Chance"}, percent)
_LEVELS |= fields({"contract_order_up_to": "Contract up to", "spot_order_up_to": "Then spot up to"}, quantity)
_VARIED = fields({"capacity": "Best capacity"}, quantity) | _STOCK | _COST
_VARIED |= fields({"base_stock_capacity": "Base-stock capacity"}, quantity)
_VARIED |= fields({"cost_gap": "Base-stock gap"}, percent) | fields({"chosen_cost": "Your cost"}, amount)


def overview(result: ReserveResult) -> Blocks:
    """The policies, the levels for each price, and any table."""
    best = result.optimal
    advice = f"Reserve {figure(best.capacity)} a period" if best.capacity else "Reserve nothing, and buy spot only"
    yield f"{advice}. The expected cost is {amount(best.cost)} a period."
    policies = {"Optimal": best, "Base stock": result.base_stock, "Yours": result.chosen}
    rows = [{"policy": name, **asdict(policy)} for name, policy in policies.items() if policy]
    if not best.capacity:
        rows[0]["order_up_to"] = math.nan
    yield tabulate(rows, _POLICY)
    lines = [f"The base-stock policy, with one level at every price, costs {percent(result.cost_gap)} more."]
    if result.chosen:
        extra = 0 if math.isclose(result.chosen.cost, best.cost) else result.chosen.cost - best.cost
        lines += [f"Yours costs {amount(abs(extra))} a period {'less' if extra < 0 else 'more'}."]
    lines += [f"Quantities were searched in steps of {figure(result.step)}; a higher --refine makes them smaller."]
    yield "\n".join(lines)
    yield tabulate(rows_of(result.levels), _LEVELS)
    yield from sensitivity(result.sensitivity, _VARIED)
