"""A solver's plan as the ledger books it, which shares no code with the model."""

from dataclasses import dataclass, field

from forebuy.errors import ForebuyError
from forebuy.models.basics.numbers import figure, money
from forebuy.models.solvers.compiled import Solution
from forebuy.models.sourcing.orders import Order, Plan
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.ledger import Ledger

_SAME_COST = 1e-7
_SAME_RELAXED_COST = 1e-5  # such a plan is the last of several solves, each resting on the one before


@dataclass(frozen=True)
class Booking:
    cost: float
    fault: str | None = None
    orders: list[Order] = field(default_factory=list)


def book(window: Window, plan: Plan, solution: Solution) -> Booking:
    whose = f"its plan made in {window.label(0)}"
    try:
        ledger = Ledger.of_plan(window, plan)
    except ForebuyError as error:
        return Booking(plan.objective, f"{whose} cannot be carried out ({str(error).rstrip('.')})")
    fault = _breach(ledger, plan) or _wrong_cost(ledger.cost, window, plan, solution)
    return Booking(ledger.cost, fault and f"{whose} {fault}", list(ledger.orders))


def _breach(ledger: Ledger, plan: Plan) -> str | None:
    relaxable = () if plan.keeps_limits else ("stockout", "floor", "storage", "budget")
    for breach in ledger.breaches:
        if breach["limit"] not in relaxable:
            return f"breaks the {breach['limit']} limit in {breach['month']} by {figure(breach['amount'])}"
    return None


def _wrong_cost(cost: float, window: Window, plan: Plan, solution: Solution) -> str | None:
    """Short of the optimum, a solver may leave an order in a dearer tier than the ledger grants it."""
    tolerance = cost_tolerance(window, plan.objective, first_solve=plan.keeps_limits)
    # A plan has notes if the user changed its objective, which is then no cost.
    if plan.notes or -tolerance <= plan.objective - cost <= solution.objective - solution.bound + tolerance:
        return None
    return f"claims to cost {money(plan.objective)}, but costs {money(cost)}"


def cost_tolerance(window: Window, cost: float, *, first_solve: bool) -> float:
    size = max(abs(cost), window.typical_quantity * abs(window.prices).max())
    return size * (_SAME_COST if first_solve else _SAME_RELAXED_COST)
