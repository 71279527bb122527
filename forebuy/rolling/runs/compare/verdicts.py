"""Whether a solver's answers hold beside another's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import money
from forebuy.models.solvers.compiled import Solution
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.window import Window
from forebuy.rolling.runs.compare.attempts import Attempt
from forebuy.rolling.runs.compare.bookings import cost_tolerance
from forebuy.rolling.runs.compare.runs import Round, Run

_SAME_QUANTITY = 1e-5  # of a typical quantity


class Pair(NamedTuple):
    """Two solvers' answers to the same matrix."""

    ours: Solution
    theirs: Solution
    tolerance: float

    @property
    def refuted(self) -> bool:
        """Theirs is a plan that we ruled out."""
        if self.theirs.status != "optimal":
            return False
        return self.ours.status != "optimal" or self.theirs.objective < self.ours.bound - self.tolerance

    @property
    def clash(self) -> bool:
        return self.refuted or Pair(self.theirs, self.ours, self.tolerance).refuted

    @property
    def differ(self) -> bool:
        return abs(self.ours.objective - self.theirs.objective) > self.tolerance

    def in_words(self, window: Window, other: str) -> str:
        found = f"it finds {_worth(self.ours)} and {other} finds {_worth(self.theirs)}"
        return f"for the window from {window.label(0)} {found}."


def pairs(windows: list[Window], ours: Attempt, theirs: Attempt) -> Iterator[Pair]:
    """A later solve can rest on an earlier one's optimum, and be feasible by a hair, so only its cost is judged."""
    others = dict(theirs.solves)
    for at, (key, solution) in enumerate(ours.solves):
        if key in others and (at == 0 or solution.status == others[key].status == "optimal"):
            cost = solution.objective if solution.status == "optimal" else 0.0
            yield Pair(solution, others[key], cost_tolerance(windows, cost, first_solve=at == 0))


def is_wrong(played: Round, solver: int) -> bool:
    """The ledger refuses its plan, or accepts another solver's that this one ruled out."""
    ours, windows = played.attempts[solver], played.instance.windows
    sound = (theirs for theirs in played.attempts if not theirs.fault)
    return bool(ours.fault) or any(pair.refuted for theirs in sound for pair in pairs(windows, ours, theirs))


def parting(runs: Sequence[Run], others: Sequence[Run]) -> str | None:
    """The first month in which the orders differ."""
    for run, other in zip(runs, others, strict=True):
        windows = run.steps[0][0].windows
        for offset, month in enumerate(zip(run.orders, other.orders, strict=False)):
            for window, *orders in zip(windows, *month, strict=True):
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


def _worth(solution: Solution) -> str:
    return f"a cost of {money(solution.objective)}" if solution.status == "optimal" else "no plan"
