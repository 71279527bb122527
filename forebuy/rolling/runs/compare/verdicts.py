"""Whether a solver's plans hold, and whether they are as good as another's."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forebuy.errors import ForebuyError
from forebuy.models.basics.numbers import figure, money
from forebuy.models.sourcing.window import Plan, Window
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.runs.compare.runs import Run, Step

_SAME_QUANTITY = 1e-5  # of a typical quantity
_SAME_COST = 1e-7
_SAME_RELAXED_COST = 1e-5  # such a plan is the last of up to three solves, each resting on the one before


@dataclass(frozen=True)
class Verdict:
    """How a run stands beside the reference run. `parts_in` is the first month with another order."""

    word: Literal["reference", "same plan", "equally good", "within gap", "disagrees", "unconfirmed"]
    parts_in: str | None = None
    detail: str = ""


def fault(run: Run) -> str | None:
    """The first thing wrong with a run's plans when the ledger, which shares no code with the model, books them."""
    for step in run.steps:
        if step.plan is not None and (found := _fault(step.window, step.plan)):
            return f"its plan made in {step.window.label(0)} {found}"
    return None


def _fault(window: Window, plan: Plan) -> str | None:
    try:
        ledger = Ledger.of_plan(window, plan)
    except ForebuyError as error:
        return f"cannot be carried out ({str(error).rstrip('.')})"
    relaxable = () if plan.keeps_limits else ("stockout", "floor", "storage", "budget")
    for breach in ledger.breaches:
        if breach["limit"] not in relaxable:
            return f"breaks the {breach['limit']} limit in {breach['month']} by {figure(breach['amount'])}"
    if abs(ledger.cost - plan.objective) > _cost_tolerance(window, plan):
        return f"claims to cost {money(plan.objective)}, but costs {money(ledger.cost)}"
    return None


def verdict(run: Run, reference: Run) -> Verdict:
    """Once two backtests part they meet different windows, so the reference solver is given each of the other's."""
    if run is reference:
        return Verdict("reference")
    parting = _parting(run, reference)
    within_gap = False
    for offset, step in enumerate(run.steps):
        same_window = parting is None or offset <= parting[0]
        try:
            other = reference.steps[offset].plan if same_window else reference.plan_for(step.window)
        except ForebuyError as error:
            return Verdict("unconfirmed", parting and parting[1], f"{reference.name} cannot check it. {error}")
        if not _equally_good(step, other, max(run.planner.solver.gap, reference.planner.solver.gap)):
            found = f"it finds {_worth(step.plan)} and {reference.name} finds {_worth(other)}"
            return Verdict("disagrees", parting and parting[1], f"for the window from {step.window.label(0)} {found}.")
        within_gap |= not _equally_good(step, other, 0.0)
    if parting is None:
        return Verdict("same plan")
    return Verdict("within gap" if within_gap else "equally good", parting[1])


def _parting(run: Run, reference: Run) -> tuple[int, str] | None:
    """The step and the month at which the orders that are carried out first differ."""
    for offset, (step, other) in enumerate(zip(run.steps, reference.steps, strict=True)):
        if step.plan is None or other.plan is None:
            return None
        differs = (abs(_orders(step.plan) - _orders(other.plan)) > _SAME_QUANTITY * step.window.typical_quantity).any(0)
        if differs[0] if run.rolling else differs.any():
            return offset, step.window.label(int(differs.argmax()))
    return None


def _orders(plan: Plan) -> np.ndarray:
    return np.array([plan.spot, plan.signed, plan.delivery])


def _equally_good(step: Step, other: Plan | None, gap: float) -> bool:
    plan = step.plan
    if plan is None or other is None:
        return plan is other
    allowed = _cost_tolerance(step.window, plan) + gap * max(abs(plan.objective), abs(other.objective))
    return plan.keeps_limits == other.keeps_limits and abs(plan.objective - other.objective) <= allowed


def _cost_tolerance(window: Window, plan: Plan) -> float:
    size = max(abs(plan.objective), window.typical_quantity * abs(window.prices).max())
    return size * (_SAME_COST if plan.keeps_limits else _SAME_RELAXED_COST)


def _worth(plan: Plan | None) -> str:
    if plan is None:
        return "no plan"
    return f"a cost of {money(plan.objective)}{'' if plan.keeps_limits else ' with limits broken'}"
