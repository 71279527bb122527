"""The budget of several items, over futures in which their prices, and their demands, move together as they have."""

import math
from collections.abc import Mapping

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.risk.futures import DEMAND_STREAM, PRICE_STREAM, linked_draws
from forebuy.rolling.results.budgets import TotalBudget
from forebuy.rolling.runs.budget.projection import YEAR, Projection
from forebuy.rolling.runs.budget.record import cost_months, ratio, spread


def total_budget(projections: Mapping[str, Projection]) -> TotalBudget:
    """All cover the same months."""
    each = list(projections.values())
    lacking = ", ".join(f"'{name}'" for name, own in projections.items() if not own.has_range)
    expected, by_item = np.sum([own.planned[1] for own in each], axis=0), None if lacking else joint_costs(each)
    costs = None if by_item is None else by_item.sum(axis=0)
    totals = None if costs is None else costs.sum(axis=1)
    # Items differ in their units, so shares go by value.
    fixed, before, needed = np.sum(
        [np.abs(own.curve[own.start :]) * [own.fixed, own.fixed_before, own.needed] for own in each], 0
    )
    return {
        "month": each[0].window.label(0),
        "last_month": each[0].window.label(each[0].months - 1),
        **spread(math.fsum(expected), totals),
        "mean": None if totals is None else float(totals.mean()),
        "fixed_share": ratio(fixed.sum(), needed.sum()),
        "risk_shares": {} if by_item is None else dict(zip(projections, _shares(by_item.sum(axis=2)), strict=False)),
        "no_range": f"There is too little history of prices for a range: see {lacking}." if lacking else None,
        "months": list(cost_months(each[0], expected, costs, fixed, before, needed)),
    }


def joint_costs(projections: list[Projection]) -> Floats:
    """By item, future and month."""
    months = projections[0].months
    swings = [each.situation.swings for each in projections]
    unknown = months - 1 + max(each.delay for each in swings)
    shocks = linked_draws([moves for each in swings for moves in each.moves], unknown, PRICE_STREAM)
    by_price = np.split(shocks, np.cumsum([len(each.models) for each in swings[:-1]], dtype=int))
    by_demand = linked_draws([_demand_moves(each) for each in projections], months, DEMAND_STREAM)
    return np.array(
        [
            each.outcomes(*each.futures(prices, demand)).cost
            for each, prices, demand in zip(projections, by_price, by_demand, strict=True)
        ]
    )


def _demand_moves(projection: Projection) -> Floats:
    """Up to last month, and without the season where the history allows."""
    history = projection.situation.demand_history
    moves = np.diff(history[: len(history) - projection.situation.demand_is_known])
    return moves[YEAR:] - moves[:-YEAR] if len(moves) >= 3 * YEAR else moves


def _shares(costs: Floats) -> list[float]:
    """Each item's covariance with the total, over the total's variance. They add up to 1, if there is any risk."""
    apart = costs - costs.mean(axis=1, keepdims=True)
    total = apart.sum(axis=0)
    return (apart @ total / (total @ total)).tolist() if np.ptp(total) > 1e-9 * np.abs(costs).max() else []
