"""Solve a model in units of a typical quantity, and hand back its variables by name."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import field

import numpy as np
from pyomo.core import ConcreteModel, Var

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.progress import WATCHED
from forebuy.models.basics.records import copy_with, record
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.branching import Branching, is_within
from forebuy.models.solvers.compiled.scaling import unitless, without_last_bits
from forebuy.models.solvers.highs import RESIDENT
from forebuy.models.solvers.options import Hurried
from forebuy.models.solvers.program import Answer, LinearModel, Program, Sums
from forebuy.models.solvers.run import cut_short, solve_program

Choices = tuple[int, ...]

_NO_GAP = 1e-9
_MOST_BRANCHES = 200
_MOST_WORK = 1_000_000  # branches times columns


@record
class Solution:
    status: str  # optimal, infeasible or unbounded
    objective: float = math.nan
    values: dict[str, Floats] = field(default_factory=dict)
    choices: Choices = ()  # the integer variables
    bound: float = math.nan  # no plan has a lower objective
    timed_out: bool = False  # the status is optimal, but the plan is only the best found when a limit was reached
    rough: bool = False  # it may have fractions in the integers of later stages

    @property
    def gap(self) -> float:
        return gap_between(self.objective, self.bound)


def gap_between(objective: float, bound: float) -> float:
    """How much lower the objective might be, as a share of the larger of it and the bound."""
    if not bound < objective:
        return 0.0
    return float(1.0 if math.isinf(bound) else (objective - bound) / max(abs(objective), abs(bound)))


Observer = Callable[[Program, Solution], None]
_observers: ContextVar[tuple[Observer, ...]] = ContextVar("observers", default=())


@contextmanager
def observed(observer: Observer) -> Iterator[None]:
    """Tell `observer` of each solve inside the block: its program without units, and its solution without values."""
    token = _observers.set((*_observers.get(), observer))
    try:
        yield
    finally:
        _observers.reset(token)


@record
class Piece:
    """A program ready to be solved, alone or beside others. `unit` is the typical size of its continuous variables."""

    program: Program
    unit: float
    variables: Callable[[Floats], dict[str, Floats]]  # by name, from the columns
    sums: dict[str, Sums]

    @classmethod
    def of(cls, model: ConcreteModel, unit: float, sums: Sequence[str] = ()) -> "Piece":
        """Like `CompiledModel.piece`, for any linear model that holds its numbers."""
        linear = LinearModel(model)

        def variables(columns: Floats) -> dict[str, Floats]:
            linear.load(columns)
            return {
                group.name: np.array([variable.value for variable in group.values()], dtype=float)
                for group in model.component_objects(Var)
            }

        return cls(linear.program(), unit, variables, {name: Sums.of(linear.forms(name)) for name in sums})

    def values(self, columns: Floats) -> dict[str, Floats]:
        return {name: each.at(columns) for name, each in self.sums.items()} | self.variables(columns)

    def solve(self, solver: SolverOptions, choices: Choices | None = None) -> Solution:
        """`choices` fixes the integer variables."""
        solution, columns = solve_scaled(self.program, self.unit, solver, choices, small=True)
        return copy_with(solution, values=self.values(columns)) if solution.status == "optimal" else solution


def solve_scaled(
    program: Program, unit: float, solver: SolverOptions, choices: Choices | None, *, small: bool, is_money: bool = True
) -> tuple[Solution, Floats]:
    """A `small` LP goes to the resident HiGHS, which does no presolve."""
    scaled, units, money = unitless(program, unit)
    rough = isinstance(solver, Hurried) and solver.rough
    searched = copy_with(scaled, integer=scaled.integer & (scaled.stages <= 1)) if rough else scaled
    watched = WATCHED.get()
    with watched.running(money if is_money else math.nan, is_exact=not solver.gap) if watched else nullcontext():
        answer, choices = _answer(searched, solver, choices or (), small, rough)
    solution, columns = Solution(answer.status), np.empty(0)
    if answer.values is not None:
        columns = answer.values * units
        objective = bound = program.objective(columns)
        if answer.bound is not None:
            found = scaled.objective(answer.values)
            bound -= (found - answer.bound) * money if found - answer.bound > _NO_GAP * max(abs(found), 1.0) else 0.0
        has_fractions = rough and bool((searched.integer != program.integer).any())
        solution = Solution("optimal", objective, {}, choices, bound, answer.status == "stopped", has_fractions)
    for observer in _observers.get():
        observer(scaled, solution)
    return solution, columns


def _rough_search(program: Program, solver: SolverOptions) -> Answer:
    """So few integers are left that no gap is needed, and one would blur the choice between close offers."""
    if solver.name == "highs" and not solver.options:
        answer = Branching(program, solver.time_limit).answer(min(_MOST_BRANCHES, _MOST_WORK // len(program.cost)))
        if answer and (answer.status == "infeasible" or is_within(program, answer, solver.gap)):
            return answer
    return solve_program(program, solver.model_copy(update={"gap": 0.0}))


def _answer(
    program: Program, solver: SolverOptions, choices: Choices, small: bool, rough: bool
) -> tuple[Answer, Choices]:
    if choices or not program.has_integers:
        return _linear_answer(program.fixed_at(np.array(choices)) if choices else program, solver, small), choices
    search = (_rough_search if rough else solve_program)(without_last_bits(program), solver)
    if search.values is None:
        return search, ()
    whole = search.values[program.integer].round()
    exact = _linear_answer(program.fixed_at(whole), solver.model_copy(update={"time_limit": None}), small).values
    # The last bits can tip a plan that only just keeps a limit.
    return search if exact is None else copy_with(search, values=exact), tuple(whole.astype(int).tolist())


def _linear_answer(program: Program, solver: SolverOptions, small: bool) -> Answer:
    answer = RESIDENT.solve(program, solver) if small and solver.name == "highs" else None
    if answer and answer.status == "stopped":
        raise cut_short(solver)
    return answer or solve_program(program, solver)
