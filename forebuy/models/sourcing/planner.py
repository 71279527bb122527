"""Solve windows: with the user's own model and solver, and by the least breach when the limits cannot be kept."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import ConcreteModel

from forebuy.errors import InfeasibleError, InputError, SolverError
from forebuy.models.basics.records import copy_with
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.compiled import CompiledModel, Piece, Solution
from forebuy.models.solvers.options import in_full
from forebuy.models.sourcing.formulation import build_model, set_parameters
from forebuy.models.sourcing.glossary import describe
from forebuy.models.sourcing.least_breach import least_breach, relaxed
from forebuy.models.sourcing.order_bounds import endless_gain
from forebuy.models.sourcing.orders import Order, Plan
from forebuy.models.sourcing.own_model import Additions, Constraints, OwnModel, add_views, extend
from forebuy.models.sourcing.parameters import Extension, Parameters, Problem, window_parameters
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.window import Window

# A user's constraint may force an order above any need that we know of.
CONSTRAINED_HEADROOM = 10.0
_COARSE_MONTHS = 6  # stay whole in a rough plan, where fractions of large lots would mislead today's order
_SHAREABLE = ("stock", "spending", "contract_payment")  # what the limits of a portfolio add up


@dataclass(frozen=True)
class Planner:
    solver: SolverOptions = field(default_factory=SolverOptions)
    constraints: Constraints | None = None
    earlier_orders: Mapping[str, Order] = field(default_factory=dict)  # by month, for the user's own model
    item: str | None = None  # its name in a portfolio
    begun: Plan | None = None  # its first month's orders stand

    def for_items(self, names: Iterable[str | None]) -> list["Planner"]:
        return [replace(self, item=name) for name in names]

    def model(self, problem: Problem) -> ConcreteModel:
        """A fresh Pyomo model, with the user's additions."""
        model, _ = self._fresh_model(problem, self._parameters(problem))
        describe(model, problem.window, problem.shape)
        return model

    def cheapest(self, window: Window, choices: tuple[int, ...] | None = None) -> Plan | None:
        """The optimal plan, or None if the limits cannot be kept. `choices` fixes the integers."""
        return self.solve(Problem.of(window), choices)

    def is_feasible(self, window: Window) -> bool:
        shape = Shape.of(window)
        return self.solve(Problem(window, shape, {"weight": np.zeros(shape.paying_months)})) is not None

    def best_effort(self, window: Window) -> Plan:
        """The optimal plan, or else the cheapest of those that miss least: stock limits, the budget, hedging bands."""
        if plan := self.cheapest(window):
            return plan
        if plans := least_breach([self.piece], [relaxed(window)], Shared(), self.solver):
            return plans[0]
        self.solve(relaxed(window))  # raises if ever more of something always pays
        if self.constraints:
            raise InfeasibleError(
                f"No plan made in {window.label(0)} meets your own constraints, even with the stock limits and the "
                "budget relaxed. Loosen them."
            )
        raise SolverError(f"The solver found no plan in {window.label(0)}, though one exists. Try another --solver.")

    def after(self, plan: Plan) -> "Planner":
        """A planner that keeps the plan's first month, and every later month's lots and minimums."""
        return replace(self, solver=in_full(self.solver), begun=plan)

    def usable(self, window: Window) -> Window:
        """The window, in which a band takes no month past its demand. Goods that pay without the band still may."""
        hedging, timetables = window.hedging, (deal.timetable for deal in window.deals.values())
        if not (hedging and any(hedging.min_fixed) and any(each.lockable and each.most for each in timetables)):
            return window
        no_least = hedging.model_copy(update={"min_fixed": ()})
        unbanded = self.best_effort(copy_with(window, least_fixed=np.zeros(len(window)), hedging=no_least))
        fixed, goods = np.maximum(window.demand, [unbanded.fixed, unbanded.promised])
        return copy_with(window, usable_fixed=fixed, usable_goods=goods)

    def _parameters(self, problem: Problem) -> Parameters:
        values = window_parameters(problem.window, problem.shape, CONSTRAINED_HEADROOM if self.constraints else 1.0)
        return values | {"lots_add_up": float(not self.solver.gap)} | problem.changes

    def _fresh_model(self, problem: Problem, values: Parameters) -> tuple[ConcreteModel, Additions | None]:
        window, shape, _, extension = problem
        model = build_model(shape, OwnModel)
        set_parameters(model, values)
        add_views(model, window, shape, self.earlier_orders)
        model.item = self.item
        additions = extend(model, self.constraints) if self.constraints else None
        if extension:
            set_parameters(model.component(extension(model, shape)), values)
        return model, additions

    def solve(self, problem: Problem, choices: tuple[int, ...] | None = None) -> Plan | None:
        """One solve. `choices` fixes the integers."""
        window, (piece, read) = problem.window, self.piece(problem)
        try:
            solution = piece.solve(self.solver, choices)
        except SolverError as error:
            raise SolverError(f"In the plan made in {window.label(0)}: {error}") from None
        if solution.status == "unbounded":
            if self.constraints:
                replace(self, constraints=None).solve(problem)  # the case's fault?
                raise InputError(
                    f"With your own model, the plan made in {window.label(0)} has no cheapest answer: ever more of "
                    "something always pays. Give your variables bounds, and check the signs in own_cost."
                )
            raise endless_gain(window)
        plan = read(solution) if solution.status == "optimal" else None
        if plan and not solution.timed_out and plan.gap > self.solver.gap >= solution.gap > 0:
            # The solver's gap is a share of an objective that nudges have swollen.
            narrower = self.solver.model_copy(update={"gap": 0.9 * self.solver.gap * solution.gap / plan.gap})
            return read(piece.solve(narrower, choices))
        return plan

    def piece(self, problem: Problem) -> tuple[Piece, Callable[[Solution], Plan]]:
        """The problem as a matrix, and how to read a solution of it."""
        window, shape, _, extension = problem
        values, unit, additions = self._parameters(problem), window.typical_quantity, None
        sums = (*(_SHAREABLE if self.item else ()), *(shape.misses if shape.relaxed else ()))
        if self.constraints:
            model, additions = self._fresh_model(problem, values)
            piece = Piece.of(model, unit, sums)
        else:
            # A charge of 0 breaks no ties, so with offers all policies can share one compiled model.
            shared = shape._replace(breaks_ties=True) if window.terms.offers else shape
            piece = _compiled(shared, extension, sums).piece(values, unit)

        def read(solution: Solution) -> Plan:
            plan = Plan.of(problem, solution)
            return replace(plan, own=additions.by_month(), notes=additions.notes) if additions else plan

        if window.terms.offers and not self.begun and _has_coarse_sizes(window):
            sooner = copy_with(piece.program, stages=piece.program.stages + 1 - _COARSE_MONTHS)
            piece = copy_with(piece, program=sooner)
        return _holding(piece, self.begun) if self.begun else piece, read


def _has_coarse_sizes(window: Window) -> bool:
    """Whether some smallest order brings over half of a month's demand, or of the room in store, each month."""
    largest = max(max(deal.lot or 0.0, deal.minimum_order) / deal.timetable.months for deal in window.deals.values())
    return 2 * largest > min(window.typical_quantity, window.storage.item(0) - window.floor.item(0))


def _holding(piece: Piece, plan: Plan) -> Piece:
    program, orders = piece.program, ("call_off", *(deal.key for deal in plan.problems[0].shape.deals))
    for name, places in piece.variables(np.arange(len(program.cost), dtype=float)).items():
        if name.startswith(orders) and name in plan.solution.values:
            columns = places.astype(np.intp)
            held = (program.stages[columns] == 1) & ~program.integer[columns]
            values = plan.solution.values[name][held]
            program = program.bounded(columns[held], values, values)
    return replace(piece, program=program)


@lru_cache(maxsize=256)
def _compiled(shape: Shape, extension: Extension | None, sums: tuple[str, ...]) -> CompiledModel:
    with PauseGC():
        model = build_model(shape)
        if extension:
            extension(model, shape)
        return CompiledModel(model, sums)
