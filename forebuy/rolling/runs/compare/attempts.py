"""One solver on one instance: what it solved, how long that took, and whether the ledger accepts its plans."""

import hashlib
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from forebuy.errors import ForebuyError, SolverError
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.compiled import Solution, observed
from forebuy.models.solvers.program import Program, compile_model
from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.orders import Order, Plan
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.problem import Problem
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.policy import Policy, decided
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.results.fields import GAP_WORTH_A_NOTE
from forebuy.rolling.runs.compare.bookings import Booking, book, book_together
from forebuy.rolling.runs.solve import model_of

Status = Literal["failed", "time limit", "own limit", "within gap", "optimal", "infeasible"]  # the worst first


Watch = Callable[[Planner], Planner]


@dataclass(frozen=True)
class WholePeriod:
    """What `solve` solves. Lists go by item."""

    windows: list[Window]
    joint: Joint

    def decide(self, watch: Watch) -> tuple[None, list[Plan]]:
        return None, replace(self.joint, planners=[*map(watch, self.joint.planners)]).cheapest(self.windows) or []


@dataclass(frozen=True)
class OneMonth:
    """A month of a backtest, with every solve that the policy makes in it."""

    situations: list[Situation]
    shared: Shared
    policy: Policy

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


Instance = WholePeriod | OneMonth


class Solved(NamedTuple):
    key: str  # equal for the same matrix
    solution: Solution


@dataclass(frozen=True)
class Attempt:
    solves: tuple[Solved, ...] = ()
    bookings: tuple[Booking, ...] = ()
    decision: tuple[list[Order], Policy] | None = None
    error: ForebuyError | None = None
    seconds: float = 0.0
    build_seconds: float | None = None
    limit: Status = "time limit"  # if it stopped at one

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
        return "optimal" if self.decision or self.bookings else "infeasible"

    @property
    def finished(self) -> bool:
        return self.status in ("within gap", "optimal", "infeasible")

    @property
    def fault(self) -> str | None:
        return next((booking.fault for booking in self.bookings if booking.fault), None)

    def same_instance(self, other: "Attempt") -> bool:
        return bool(self.solves and other.solves) and self.solves[0].key == other.solves[0].key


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
    watched = _Watched(solver)

    def watch(planner: Planner) -> Planner:
        return replace(watched, **vars(replace(planner, solver=solver)))

    began = time.perf_counter()
    try:
        with observed(lambda *solved: watched.solves.append(solved)):
            decision, final = instance.decide(watch)
        seconds = time.perf_counter() - began
        solves = tuple(Solved(_key(program), solution) for program, solution in watched.solves)
        # A whole period counts only by the plans that it ends with, and so does a month that is solved jointly.
        joint = bool(final and final[0].joint)
        alone = [book(*planned) for planned in watched.plans.values() if decision or (final and not joint)]
        bookings = (*alone, *(book_together(final, instance.joint.shared) if joint else ()))
        build_seconds = _build_seconds(instance) if time_the_build else None
    except Exception as error:
        known = error if isinstance(error, ForebuyError) else SolverError(f"{type(error).__name__}: {error}")
        made = Attempt(error=known, seconds=time.perf_counter() - began)
    else:
        made = Attempt(solves, bookings, decision, None, seconds, build_seconds)
    return replace(made, limit="own limit") if solver.options and made.seconds < (solver.time_limit or 0) else made


def _build_seconds(instance: Instance) -> float:
    joint, windows, began = instance.joint, instance.windows, time.perf_counter()
    compile_model(model_of(joint, [*map(Problem.of, windows)]))
    return time.perf_counter() - began


def _key(program: Program) -> str:
    """Rounded, since an earlier solve's last digits can be part of this one."""
    matrix = program.matrix.columns, program.matrix.coefficients, program.right_sides
    numbers = np.concatenate([program.cost, [program.constant], program.lower, program.upper, *matrix])
    return hashlib.sha256((numbers.round(7) + 0.0).tobytes()).hexdigest()
