"""What a policy decides in one month, and the plan for a window that such orders come from."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.copies import copy_with
from forebuy.models.solvers.compiled import Solution
from forebuy.models.sourcing.parameters import MISS_CHARGE, slotted
from forebuy.models.sourcing.problem import Problem
from forebuy.models.sourcing.shape import takes_of
from forebuy.models.sourcing.terms import CONTRACT, SPOT

_NOISE = 1e-9


class Signing(NamedTuple):
    deal: str
    starts_after: int
    quantity: float


class Own(NamedTuple):
    """What the user's own model adds to a month."""

    cost: float
    receipts: float
    values: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Order:
    """`contract` and `take` are signed and called off under the case's `[contract]`.

    `contracts` maps an offer's name, or its name and `starts_after`, to the quantity for its whole term.
    `takes` maps the name of an offer or a commitment to all that it is to deliver this month.
    """

    spot: float = 0.0
    contract: float = 0.0
    take: float = 0.0
    contracts: Mapping[str | tuple[str, int], float] = field(default_factory=dict, hash=False)
    takes: Mapping[str, float] = field(default_factory=dict, hash=False)
    reason: str = ""
    plan: "Plan | None" = field(default=None, repr=False, compare=False)  # private: kept in the result
    own: Own | None = field(default=None, repr=False, compare=False)  # private

    @property
    def is_as_planned(self) -> bool:
        """Whether it is a plan's first month, which no policy has changed since."""
        return self.plan is not None and replace(self.plan.order(), reason=self.reason) == self

    def __repr__(self) -> str:
        shown = (
            "spot",
            "contract",
            "take",
            *(name for name in ("contracts", "takes") if getattr(self, name)),
            "reason",
        )
        return f"Order({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


def order_of(
    signings: list[Signing], takes: Mapping[str, float], plan: "Plan | None" = None, own: Own | None = None
) -> Order:
    plain = {each.deal: each.quantity for each in signings}
    return Order(
        spot=plain.get(SPOT, 0.0),
        contract=plain.get(CONTRACT, 0.0),
        take=takes.get(CONTRACT, 0.0),
        contracts={(name, start): size for name, start, size in signings if size and name not in (SPOT, CONTRACT)},
        takes={name: quantity for name, quantity in takes.items() if name != CONTRACT},
        plan=plan,
        own=own,
    )


@dataclass(frozen=True)
class Plan:
    """The cheapest orders for a window, by month."""

    signings: list[list[Signing]]
    takes: dict[str, Floats]  # all that is delivered under each name whose quantity is open
    spot: Floats
    signed: Floats  # the quantity for the contracts' whole terms, in the month of signing
    delivery: Floats  # under contract
    stock: Floats
    objective: float
    keeps_limits: bool
    solution: Solution = field(repr=False)
    problems: tuple[Problem, ...] = field(repr=False)  # its own, then those to fall back on under shared limits
    own: list[Own] | None = None
    notes: tuple[str, ...] = ()
    joint: bool = False  # solved in one model with other items

    def or_else(self, *problems: Problem) -> "Plan":
        return replace(self, problems=(*self.problems, *problems))

    @property
    def choices(self) -> tuple[int, ...]:
        """The model's integer variables."""
        return self.solution.choices

    @property
    def gap(self) -> float:
        """As a share of the cost: the solver's own is of an objective that nudges may have swollen."""
        nudges = self.solution.objective - self.objective
        return copy_with(self.solution, objective=self.objective, bound=self.solution.bound - nudges).gap

    def order(self, offset: int = 0) -> Order:
        takes = {name: float(taken[offset]) for name, taken in self.takes.items() if not np.isnan(taken[offset])}
        return order_of(self.signings[offset], takes, None if offset else self, self.own[offset] if self.own else None)


def plan_from(problem: Problem, solution: Solution) -> Plan:
    window, shape, _, _ = problem
    months, unit = len(window), window.typical_quantity
    decimals = 12 - int(math.log10(unit))

    def tidy(name: str) -> Floats:
        values = solution.values[name].round(decimals)
        values[~(values > _NOISE * unit)] = 0.0
        return values

    nudges = MISS_CHARGE * window.typical_price * solution.values["later_miss"].sum() if shape.later_bands else 0.0
    signings: list[list[Signing]] = [[] for _ in range(months)]
    ordered = {"spot": np.zeros(months), "contract": np.zeros(months)}
    delivered: dict[str, Floats] = defaultdict(lambda: np.zeros(months))
    open_in: dict[str, Floats] = defaultdict(lambda: np.zeros(months))
    for each in window.position.commitments:
        if each.deal.part == "contract":
            running = slice(*(max(0, month - window.first_month) for month in (each.first, each.last + 1)))
            delivered[each.name][running] += each.deal.timetable.least * each.monthly
            if each.deal.timetable.is_flexible:
                open_in[each.name][running] += each.monthly
    for deal, outline in zip(window.deals.values(), shape.deals, strict=True):
        timetable = deal.timetable
        for (offset, start), quantity in zip(outline.signings, tidy(outline.key).tolist(), strict=True):
            if not quantity:
                continue
            quantity = round(quantity / deal.lot) * deal.lot if deal.lot else quantity
            signings[offset].append(Signing(deal.name, start, quantity))
            ordered[deal.part][offset] += quantity
            if window.patience:
                nudges += window.patience * shape.earliness(outline, offset) * quantity
            if deal.part == "contract":
                term = slice(offset + start, offset + start + timetable.months)
                delivered[deal.name][term] += timetable.least * quantity / timetable.months
                if timetable.is_flexible:
                    open_in[deal.name][term] += quantity
        if takes := takes_of(outline, months):
            delivered[deal.name] += np.bincount([take.month for take in takes], tidy(f"{outline.key}_take"), months)
    for place, call_off in slotted(window, shape).items() if shape.slots else ():
        delivered[call_off.commitment.name] += tidy("call_off")[place * months : (place + 1) * months]
    taken = {name: np.where(running > 0, delivered[name], np.nan) for name, running in open_in.items()}
    delivery = sum(delivered.values(), np.zeros(months))
    objective = solution.objective - float(nudges) * (shape.relaxed_for in (None, "cost"))
    return Plan(
        signings,
        taken,
        ordered["spot"],
        ordered["contract"],
        delivery,
        tidy("stock"),
        objective,
        shape.relaxed_for is None,
        solution,
        (problem,),
    )
