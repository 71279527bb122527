"""A solver's plan as the ledger books it, which shares no code with the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from forebuy.errors import ForebuyError
from forebuy.models.basics.numbers import figure, money
from forebuy.models.solvers.compiled import Solution
from forebuy.models.sourcing.joint import search_of
from forebuy.models.sourcing.orders import Order, Plan
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.totals import shared_months

_SAME_COST = 1e-7
_SAME_RELAXED_COST = 1e-5  # such a plan is the last of several solves, each resting on the one before


@dataclass(frozen=True)
class Booking:
    cost: float
    fault: str | None = None
    orders: list[Order] = field(default_factory=list)
    bound: float = math.inf  # the least cost that the solver could not rule out


def book(window: Window, plan: Plan, solution: Solution) -> Booking:
    whose = f"its plan made in {window.label(0)}"
    try:
        ledger = Ledger.of_plan(window, plan)
    except ForebuyError as error:
        return Booking(plan.objective, f"{whose} cannot be carried out ({str(error).rstrip('.')})")
    fault = _breach(ledger, plan) or _wrong_cost(ledger.cost, window, plan, solution)
    bound = plan.solution.bound if plan.solution.gap else ledger.cost
    return Booking(ledger.cost, fault and f"{whose} {fault}", list(ledger.orders), bound)


def book_together(plans: list[Plan], shared: Shared) -> list[Booking]:
    """Plans from one model of several items. Those with an extension have an objective that is no cost."""
    windows = [plan.problems[0].window for plan in plans]
    whole = search_of(plans)
    bookings = [
        book(window, replace(plan, notes=("extended",)) if plan.problems[0].extension else plan, whole)
        for window, plan in zip(windows, plans, strict=True)
    ]
    if any(each.fault for each in bookings):
        return bookings
    _, breaches = shared_months(list(map(Ledger.of_plan, windows, plans)), shared)
    for breach in (each for each in breaches if plans[0].keeps_limits or each["limit"] == "holdback"):
        fault = f"its plan made in {windows[0].label(0)} breaks the shared {breach['limit']} limit in {breach['month']}"
        return [replace(bookings[0], fault=fault), *bookings[1:]]
    return bookings


def _breach(ledger: Ledger, plan: Plan) -> str | None:
    relaxable = () if plan.keeps_limits else ("stockout", "floor", "storage", "budget", "hedge")
    for breach in ledger.breaches:
        if breach["limit"] not in relaxable:
            return f"breaks the {breach['limit']} limit in {breach['month']} by {figure(breach['amount'])}"
    return None


def _wrong_cost(cost: float, window: Window, plan: Plan, solution: Solution) -> str | None:
    """Short of the optimum, a solver may leave an order in a dearer tier than the ledger grants it."""
    tolerance = cost_tolerance([window], plan.objective, first_solve=plan.keeps_limits)
    # A plan has notes if the user changed its objective, which is then no cost.
    if plan.notes or -tolerance <= plan.objective - cost <= solution.objective - solution.bound + tolerance:
        return None
    return f"claims to cost {money(plan.objective)}, but costs {money(cost)}"


def cost_tolerance(windows: Sequence[Window], cost: float, *, first_solve: bool) -> float:
    """A model from a file has no windows, and is not rescaled, so it is solved less closely."""
    size = max((window.typical_quantity * abs(window.prices).max() for window in windows), default=1.0)
    return max(abs(cost), size) * (_SAME_COST if first_solve and windows else _SAME_RELAXED_COST)
