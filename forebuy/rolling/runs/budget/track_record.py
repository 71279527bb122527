"""How a policy's budgets fared in a backtest: each year's cost against what was expected the month before."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from statistics import fmean

from forebuy.models.basics.months import parse_month
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.simulator import Simulator
from forebuy.rolling.policies import rules
from forebuy.rolling.results.accounts import delivered_by_month
from forebuy.rolling.results.budgets import BudgetYear, TrackRecord, YearsBudget
from forebuy.rolling.runs.budget.projection import YEAR, Projection
from forebuy.rolling.runs.budget.record import ratio, spread

_ROUNDING = 1e-6


def track_record(simulator: Simulator, ledger: Ledger, policy: Policy | None) -> TrackRecord:
    """Orders that follow no policy get no range, and are budgeted as if the rest were to be bought spot."""
    years = list(_years(simulator, ledger, policy)) if len(ledger.months) >= 2 * YEAR else []
    budgeted = [(year, year["budget"]) for year in years if year["budget"]]
    held = [
        low - _ROUNDING * abs(low) <= year["cost"] <= high + _ROUNDING * abs(high)
        for year, budget in budgeted
        if (low := budget["low"]) is not None and (high := budget["high"]) is not None
    ]
    return {
        "budget_miss": _mean_gap((year["unit_cost"], budget["unit_cost"]) for year, budget in budgeted),
        "price_jump": _mean_gap((year["unit_cost"], before["unit_cost"]) for before, year in pairwise(years)),
        "ranges_given": len(held),
        "ranges_held": sum(held),
        "worst_swap_payment": _worst_swap_payment(simulator, ledger),
        "years": years,
    }


def _mean_gap(pairs: Iterable[tuple[float | None, float | None]]) -> float | None:
    gaps = [abs(found / yardstick - 1) for found, yardstick in pairs if found is not None and yardstick]
    return fmean(gap * (gap > 1e-12) for gap in gaps) if gaps else None


def _years(simulator: Simulator, ledger: Ledger, policy: Policy | None) -> Iterator[BudgetYear]:
    units, costs = delivered_by_month(ledger.months, ledger.deliveries)
    for first in range(0, len(units) + 1 - YEAR, YEAR):
        cost = math.fsum(costs[first : first + YEAR])
        yield {
            "first_month": ledger.months[first]["month"],
            "cost": cost,
            "unit_cost": ratio(cost, math.fsum(units[first : first + YEAR])),
            "budget": _budget(simulator, ledger, policy, first - 1) if first else None,
        }


def _budget(simulator: Simulator, ledger: Ledger, policy: Policy | None, offset: int) -> YearsBudget | None:
    """None if no policy of the run needed a forecast of demand."""
    origin = simulator.inputs.start + offset
    if origin not in simulator.forecast_set.demand:
        return None
    situation = simulator.situation(rules.spot, origin, ledger.before_year_end[offset])
    order, decide = ledger.orders[offset], policy or rules.spot
    projection = Projection(simulator.inputs, simulator.forecast_set, situation, decide, order, 1 + YEAR, start=1)
    units, cost = map(math.fsum, projection.planned)
    totals = None
    if policy and projection.has_range:
        totals = projection.outcomes(*projection.futures()).cost.sum(axis=1)
    return {
        **spread(cost, totals),
        "unit_cost": ratio(cost, units),
        "fixed_share": ratio(projection.fixed.sum(), projection.needed.sum()),
    }


def _worst_swap_payment(simulator: Simulator, ledger: Ledger) -> float | None:
    terms = simulator.inputs.terms
    stated = (*terms.offers, *map(terms.completed, terms.commitments))
    pay_after = {each.name: each.pay_after for each in stated if each.pricing == "swap"}
    if not pay_after:
        return None
    paid: dict[int, float] = defaultdict(float)
    for each in ledger.deliveries:
        if each["name"] in pay_after:
            paid[parse_month(each["month"]) + pay_after[each["name"]]] += each["amount"] or 0.0
    return max([0.0, *paid.values()])
