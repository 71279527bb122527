"""One solver on one instance: what it solved, how long that took, and whether the ledger accepts its plans."""

import hashlib
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from forebuy.errors import ForebuyError, SolverError
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.compiled import Solution, gap_between, observed
from forebuy.models.solvers.program import WORK, LinearModel, Program
from forebuy.models.solvers.reading import FileModel
from forebuy.models.solvers.run import solve_program
from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.orders import Order, Plan
from forebuy.models.sourcing.parameters import Problem
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.policy import Policy, decided
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.results.fields import GAP_WORTH_A_NOTE
from forebuy.rolling.runs.compare.bookings import Booking, book, book_together

Status = Literal[
    "failed", "time limit", "own limit", "within gap", "optimal", "infeasible", "unbounded"
]  # the worst first
Watch = Callable[[Planner], Planner]


class WholePeriod(NamedTuple):
    """What `solve` solves. Lists go by item."""

    windows: list[Window]
    joint: Joint
    sign: int = 1

    def decide(self, watch: Watch) -> tuple[None, list[Plan]]:
        return None, replace(self.joint, planners=[*map(watch, self.joint.planners)]).cheapest(self.windows) or []


class OneMonth(NamedTuple):
    """A month of a backtest, with every solve that the policy makes in it."""

    situations: list[Situation]
    shared: Shared
    policy: Policy
    sign: int = 1

    @property
    def windows(self) -> list[Window]:
        return [situation.window for situation in self.situations]

    @property
    def joint(self) -> Joint:
        return Joint([situation.planner for situation in self.situations], self.shared)

    def decide(self, watch: Watch) -> tuple[tuple[list[Order], Policy], list[Plan]]:
        """The policy goes back too, since it may have a memory."""
        watched = [replace(situation, planner=watch(situation.planner)) for situation in self.situations]
        orders = decided(self.policy, watched, self.shared)
        return (orders, self.policy), [order.plan for order in orders if isinstance(order, Order) and order.plan]


Instance = WholePeriod | OneMonth | FileModel


class Figures(NamedTuple):
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None


@dataclass(frozen=True)
class Attempt:
    instance: Instance
    solves: tuple[tuple[str, Solution], ...] = ()  # each after a key, which is equal for the same matrix
    bookings: Sequence[Booking] = ()
    decision: tuple[list[Order], Policy] | None = None
    error: ForebuyError | None = None
    seconds: float = 0.0
    build_seconds: float | None = None
    counts: dict[str, int] = field(default_factory=dict)  # the size of its first model, and the work on all
    limit: Status = "time limit"  # if it stopped at one

    @property
    def month(self) -> str | None:
        return next((window.label(0) for window in self.instance.windows), None)

    @property
    def figures(self) -> Figures:
        """Those of a month's last solve with a plan. A whole period's plan counts at the ledger's cost."""
        if self.decision or not self.bookings:
            planned = [each for _, each in self.solves if each.status == "optimal" and self.decision]
            return Figures(planned[-1].objective, planned[-1].bound, self.gap) if planned else Figures()
        cost, sign = sum(each.cost for each in self.bookings), self.instance.sign
        bound = min(cost, sum(each.bound for each in self.bookings))
        return Figures(sign * cost + 0.0, sign * bound + 0.0, gap_between(cost, bound))

    @property
    def gap(self) -> float:
        return max((solution.gap for _, solution in self.solves), default=0.0)

    @property
    def status(self) -> Status:
        if self.error:
            return self.limit if re.search("solver .* reached .*limit", str(self.error)) else "failed"
        if any(solution.timed_out for _, solution in self.solves):
            return self.limit
        if self.gap >= GAP_WORTH_A_NOTE:
            return "within gap"
        if self.decision or self.bookings:
            return "optimal"
        return "unbounded" if any(each.status == "unbounded" for _, each in self.solves) else "infeasible"

    @property
    def finished(self) -> bool:
        return self.status not in ("failed", "time limit", "own limit")

    @property
    def fault(self) -> str | None:
        return next((booking.fault for booking in self.bookings if booking.fault), None)


@dataclass(frozen=True)
class _Watched(Planner):
    """Keeps each plan beside its window and its solution."""

    solves: list[tuple[Program, Solution]] = field(default_factory=list)
    plans: dict[int, tuple[Window, Plan, Solution]] = field(default_factory=dict)

    def cheapest(self, window: Window, choices: tuple[int, ...] | None = None) -> Plan | None:
        plan = super().cheapest(window, choices)
        return plan and self._kept(window, plan)

    def best_effort(self, window: Window) -> Plan:
        return self._kept(window, super().best_effort(window))

    def _kept(self, window: Window, plan: Plan) -> Plan:
        self.plans[id(plan)] = window, plan, self.solves[-1][1]
        return plan


def attempt(instance: Instance, solver: SolverOptions, time_the_build: bool) -> Attempt:
    """Whatever goes wrong is kept, and not raised."""
    began = time.perf_counter()
    WORK.clear()
    try:
        made = _at_file(instance, solver) if isinstance(instance, FileModel) else _at_case(instance, solver)
        if time_the_build and not isinstance(instance, FileModel):
            joint, windows, began = instance.joint, instance.windows, time.perf_counter()
            LinearModel(joint.model([*map(Problem.of, windows)])).program()
            made = replace(made, build_seconds=time.perf_counter() - began)
    except Exception as error:
        known = error if isinstance(error, ForebuyError) else SolverError(f"{type(error).__name__}: {error}")
        made = Attempt(instance, error=known, seconds=time.perf_counter() - began)
    return replace(made, limit="own limit") if solver.options and made.seconds < (solver.time_limit or 0) else made


def _at_file(model: FileModel, solver: SolverOptions) -> Attempt:
    began = time.perf_counter()
    answer = solve_program(model.program, solver)
    solution, bookings = Solution(answer.status), []
    if answer.values is not None and answer.bound is not None:
        cost = model.program.objective(answer.values)
        solution = Solution("optimal", cost, bound=answer.bound, timed_out=answer.status == "stopped")
        bookings.append(Booking(cost, bound=answer.bound))
    return replace(_finished(model, began, [(model.program, solution)]), bookings=bookings)


def _at_case(instance: WholePeriod | OneMonth, solver: SolverOptions) -> Attempt:
    watched, began = _Watched(solver), time.perf_counter()
    with observed(lambda *solved: watched.solves.append(solved)):
        decision, final = instance.decide(lambda planner: replace(watched, **vars(replace(planner, solver=solver))))
    made = _finished(instance, began, watched.solves)
    # A whole period counts only by the plans that it ends with, and so does a month that is solved jointly.
    joint = bool(final and final[0].joint)
    alone = [book(*planned) for planned in watched.plans.values() if decision or (final and not joint)]
    together = book_together(final, instance.joint.shared) if joint else []
    return replace(made, bookings=alone + together, decision=decision)


def _finished(instance: Instance, began: float, solves: list[tuple[Program, Solution]]) -> Attempt:
    seconds, counts = time.perf_counter() - began, {name: WORK[name] for name in ("nodes", "iterations")}
    for program, _ in solves[:1]:
        counts |= {"variables": len(program.cost), "integers": int(program.integer.sum())}
        counts |= {"constraints": len(program.matrix), "nonzeros": len(program.matrix.without_zeros().columns)}
    return Attempt(instance, tuple((_key(program), each) for program, each in solves), seconds=seconds, counts=counts)


def _key(program: Program) -> str:
    """Rounded, since an earlier solve's last digits can be part of this one."""
    matrix = program.matrix.columns, program.matrix.coefficients, program.right_sides
    numbers = np.concatenate([program.cost, [program.constant], program.lower, program.upper, *matrix])
    return hashlib.sha256((numbers.round(7) + 0.0).tobytes()).hexdigest()
