"""Whether a solver's answers hold beside another's."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import figure, money
from forebuy.models.solvers.compiled import Solution
from forebuy.models.sourcing.orders import Order
from forebuy.rolling.runs.compare.attempts import Attempt
from forebuy.rolling.runs.compare.bookings import cost_tolerance
from forebuy.rolling.runs.compare.runs import Entrant

_SAME_QUANTITY = 1e-5  # of a typical quantity


def _refuted(ours: Solution, theirs: Solution, tolerance: float) -> bool:
    """Theirs is a plan that we ruled out."""
    if theirs.status != "optimal":
        return (ours.status, theirs.status) == ("infeasible", "unbounded")
    return ours.status != "optimal" or theirs.objective < ours.bound - tolerance


def _pairs(ours: Attempt, theirs: Attempt) -> Iterator[tuple[Solution, Solution, float]]:
    """Two answers to one matrix, and a tolerance. A later solve can be feasible by a hair, so only its cost counts."""
    others = dict(theirs.solves)
    for at, (key, solution) in enumerate(ours.solves):
        if key in others and (at == 0 or solution.status == others[key].status == "optimal"):
            cost = solution.objective if solution.status == "optimal" else 0.0
            yield solution, others[key], cost_tolerance(ours.instance.windows, cost, first_solve=at == 0)


def solved_in(ours: Attempt, others: list[Attempt]) -> float | None:
    """An answer solves nothing if the ledger refuses it, or accepts another's plan that it ruled out."""
    is_wrong = ours.fault or any(_refuted(*pair) for each in others if not each.fault for pair in _pairs(ours, each))
    return ours.seconds if ours.finished and not is_wrong else None


def verdict(entrant: Entrant, trusted: list[Entrant]) -> tuple[str | None, str | None, str]:
    """A word, the month of parting and a reason. It must contradict none of `trusted`, whose first is the reference."""
    if fault := next((each.fault for each in entrant.attempts if each.fault), None):
        return "faulty", None, f"{fault}."
    if all(each.error for each in entrant.shared):
        return None, None, ""
    if not trusted:
        return "reference", None, ""
    parts_in, differences = _parting(entrant, trusted[0]), []
    for other in trusted:
        for ours, theirs in zip(entrant.shared, other.shared, strict=True):
            for one, another, tolerance in _pairs(ours, theirs):
                if _refuted(one, another, tolerance) or _refuted(another, one, tolerance):
                    where = getattr(ours.instance, "name", f"the window from {ours.month}")
                    found = f"it finds {_worth(one, ours)} and {other.label} finds {_worth(another, ours)}"
                    return "disagrees", parts_in, f"for {where} {found}."
                if other is trusted[0]:
                    differences.append(abs(one.objective - another.objective) > tolerance)
    if any(differences) or not differences:
        return "within gap" if differences else "unconfirmed", parts_in, ""
    same = "same plan" if all(each.month for each in entrant.shared) else "same objective"
    return "equally good" if parts_in else same, parts_in, ""


def _parting(entrant: Entrant, reference: Entrant) -> str | None:
    """The first month in which the orders differ."""
    for run, other in zip(entrant.runs, reference.runs, strict=True):
        for offset, month in enumerate(zip(run.orders, other.orders, strict=False)):
            for window, *orders in zip(run.attempts[0].instance.windows, *month, strict=True):
                ours, theirs = map(_quantities, orders)
                apart = max(abs(ours.get(name, 0) - theirs.get(name, 0)) for name in ours | theirs)
                if apart > _SAME_QUANTITY * window.typical_quantity:
                    return month_label(window.first_month + offset)
    return None


def _quantities(order: Order) -> dict[Any, float]:
    found: dict[Any, float] = {}
    for name in (each.name for each in fields(order) if each.compare and each.name != "reason"):
        value = getattr(order, name)
        found |= {(name, key): each for key, each in value.items()} if isinstance(value, Mapping) else {name: value}
    return found


def _worth(solution: Solution, attempt: Attempt) -> str:
    if solution.status != "optimal":
        return "no plan" if solution.status == "infeasible" else "it unbounded"
    objective = attempt.instance.sign * solution.objective
    return f"a cost of {money(objective)}" if attempt.month else figure(objective, 9)
