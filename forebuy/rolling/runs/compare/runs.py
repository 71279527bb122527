"""One solver's pass over a case: each window that it met, its plan, and how long that took."""

import time
from dataclasses import dataclass, field
from statistics import median

from forebuy.models.solvers.catalogue import driver
from forebuy.models.solvers.compiled import observed
from forebuy.models.solvers.program import compile_model
from forebuy.models.sourcing.orders import Order, planned_order
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.window import Plan, Window
from forebuy.rolling.engine.situation import Situation


@dataclass(frozen=True)
class Step:
    """`plan` is None when no plan keeps the limits, which a backtest never accepts."""

    window: Window
    plan: Plan | None
    gap: float


@dataclass
class Run:
    planner: Planner
    repeats: int
    rolling: bool
    version: str | None = None
    steps: list[Step] = field(default_factory=list)
    cost: float | None = None
    error: Exception | None = None
    _builds: list[float] = field(default_factory=list)
    _solves: list[float] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.planner.solver.name

    @property
    def build_seconds(self) -> float | None:
        return median(self._builds) if self._builds else None

    @property
    def solve_seconds(self) -> float | None:
        return median(self._solves) if self._solves else None

    def plan_for(self, window: Window) -> Plan | None:
        """Solve as `solve` or the `lp` policy would, and keep no record."""
        return self.planner.best_effort(window) if self.rolling else self.planner.cheapest(window)

    def measure(self, window: Window) -> Plan | None:
        """Solve, and keep the record. The first solve is not timed: it loads the solver and fills the caches."""
        self.version = self.version or driver(self.planner.solver).version()
        gaps: list[float] = []
        with observed(lambda _, solution: gaps.append(solution.gap)):
            plan = self.plan_for(window)
        self.steps.append(Step(window, plan, max(gaps, default=0.0)))
        for _ in range(self.repeats):
            began = time.perf_counter()
            compile_model(self.planner.model(window))
            built = time.perf_counter()
            self.plan_for(window)
            self._builds.append(built - began)
            self._solves.append(time.perf_counter() - built)
        return plan

    def order(self, situation: Situation) -> Order:
        """The `lp` policy, measured."""
        plan = self.measure(situation.window)
        assert plan is not None
        return planned_order(situation.window, plan)
