"""Solve windows: with the user's constraints and solver, and by the least breach when the limits cannot be kept."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint, LogicalConstraint, Objective, SOSConstraint

from forebuy.errors import InfeasibleError, InputError, SolverError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.numbers import figure
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.compiled import CompiledModel, Solution, solve_once
from forebuy.models.sourcing.formulation import build_model, set_parameters
from forebuy.models.sourcing.order_bounds import endless_gain
from forebuy.models.sourcing.parameters import Parameters, window_parameters
from forebuy.models.sourcing.shape import Goal, Shape
from forebuy.models.sourcing.window import Plan, Window

Constraints = Callable[[Any], object]

# A user's constraint may force an order above any need that we know of.
CONSTRAINED_HEADROOM = 10.0
_NOISE = 1e-9


@dataclass(frozen=True)
class Planner:
    solver: SolverOptions = field(default_factory=SolverOptions)
    constraints: Constraints | None = None

    def model(self, window: Window) -> ConcreteModel:
        """A fresh Pyomo model of the window, with the user's constraints."""
        shape = Shape.of(window)
        return self._fresh_model(window, shape, self._parameters(window, shape))

    def cheapest(self, window: Window, choices: tuple[int, ...] | None = None) -> Plan | None:
        """The optimal plan, or None if the limits cannot be kept. `choices` fixes the integers."""
        solution = self._solve(window, Shape.of(window), {}, choices)
        return None if solution is None else plan_from(window, solution, keeps_limits=True)

    def is_feasible(self, window: Window) -> bool:
        return self._solve(window, Shape.of(window), {"weight": np.zeros(len(window))}) is not None

    def best_effort(self, window: Window) -> Plan:
        """The optimal plan, or else the cheapest of those that break stock limits least and then overspend least."""
        plan = self.cheapest(window)
        if plan is not None:
            return plan
        allowed = {"allowed_breach": self._relaxed(window, "least breach", {}).objective}
        if window.terms.budget:
            allowed["allowed_overrun"] = self._relaxed(window, "least overrun", allowed).objective
        return plan_from(window, self._relaxed(window, "least cost", allowed), keeps_limits=False)

    def _relaxed(self, window: Window, goal: Goal, allowed: dict[str, float]) -> Solution:
        shape = Shape.of(window, goal)
        # An earlier stage's optimum is exact only to the solver's tolerance.
        for slack in (0.0, 1e-8, 1e-6):
            widened = {name: limit + slack * (limit + window.typical_quantity) for name, limit in allowed.items()}
            solution = self._solve(window, shape, dict(widened))
            if solution is not None:
                return solution
        if self.constraints:
            raise InfeasibleError(
                f"No plan made in {window.label(0)} meets your own constraints, even with the stock limits and the "
                "budget relaxed. Loosen them."
            )
        raise SolverError(f"The solver found no plan in {window.label(0)}, though one exists. Try another --solver.")

    def _parameters(self, window: Window, shape: Shape) -> Parameters:
        return window_parameters(window, shape, CONSTRAINED_HEADROOM if self.constraints else 1.0)

    def _fresh_model(self, window: Window, shape: Shape, values: Parameters) -> ConcreteModel:
        model = build_model(shape)
        set_parameters(model, values)
        model.calendar = {t: window.label(t - 1) for t in model.months}
        model.earlier_orders = {}
        if self.constraints:
            self.constraints(model)
            _check_still_linear(model)
        return model

    def _solve(
        self, window: Window, shape: Shape, changes: Parameters, choices: tuple[int, ...] | None = None
    ) -> Solution | None:
        values = self._parameters(window, shape) | changes
        unit = window.typical_quantity
        try:
            if self.constraints:
                solution = solve_once(self._fresh_model(window, shape, values), unit, self.solver, choices)
            else:
                solution = _compiled(shape).solve(values, unit, self.solver, choices)
        except SolverError as error:
            raise SolverError(f"In the plan made in {window.label(0)}: {error}") from None
        if solution.status == "unbounded":
            raise endless_gain(window, _lowest_price(window))
        return solution if solution.status == "optimal" else None


@lru_cache(maxsize=256)
def _compiled(shape: Shape) -> CompiledModel:
    return CompiledModel(build_model(shape))


def _check_still_linear(model: ConcreteModel) -> None:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1 or not objectives[0].is_minimizing():
        raise InputError("Your constraints function must leave the model with one objective, which is minimised.")
    for special in model.component_objects((SOSConstraint, LogicalConstraint), active=True):
        raise InputError(f"Your constraint {special.name} is not an inequality. Write it with binary variables.")
    for constraint in model.component_data_objects(Constraint, active=True):
        if constraint.body.polynomial_degree() not in (0, 1):
            raise InputError(f"Your constraint {constraint.name} is not linear. Write it as a weighted sum.")


def _lowest_price(window: Window) -> str:
    contract = window.terms.contract
    prices = [(price, "spot", offset) for offset, price in enumerate(window.prices)]
    if contract:
        prices += [(contract.price(window.prices[offset]), "contract", offset) for offset in window.signing_offsets]
    price, kind, offset = min(prices)
    return f"the {kind} price for {window.label(offset)} is {figure(price)}"


def plan_from(window: Window, solution: Solution, *, keeps_limits: bool) -> Plan:
    unit = window.typical_quantity
    decimals = 12 - int(np.log10(unit))

    def tidy(name: str) -> Floats:
        values = solution.values[name]
        return np.where(values < _NOISE * unit, 0.0, values.round(decimals))

    signed = np.zeros(len(window))
    signed[list(window.signing_offsets)] = tidy("contract")
    if window.is_reservation:
        delivery = tidy("delivery")
    else:
        term = window.terms.contract.months if window.terms.contract else 1
        delivery = window.contracted
        for offset in window.signing_offsets:
            delivery[offset : offset + term] += signed[offset] / term
    return Plan(tidy("spot"), signed, delivery, tidy("stock"), solution.objective, keeps_limits, solution.choices)
