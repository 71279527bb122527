"""Solve a model in units of a typical quantity, and hand back its variables by name."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import ConcreteModel, Var

from forebuy.models.basics.arrays import Floats
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.compiled.resident import ResidentProgram
from forebuy.models.solvers.compiled.scaling import column_units, unitless, without_last_bits
from forebuy.models.solvers.compiled.template import Template
from forebuy.models.solvers.program import Program, compile_model
from forebuy.models.solvers.run import solve_program

Choices = tuple[int, ...]


@dataclass(frozen=True)
class Solution:
    status: str  # optimal, infeasible or unbounded
    objective: float = math.nan
    values: dict[str, Floats] = field(default_factory=dict)
    choices: Choices = ()  # the integer variables


class CompiledModel:
    """A model whose numbers are all mutable parameters. No solve depends on an earlier one."""

    def __init__(self, model: ConcreteModel) -> None:
        self._template = Template(model)
        self._resident = ResidentProgram()

    def solve(
        self, parameters: Mapping[str, ArrayLike], unit: float, solver: SolverOptions, choices: Choices | None = None
    ) -> Solution:
        """`unit` is the typical size of the continuous variables. `choices` fixes the integer ones."""
        solution, columns = _solve(self._template.program(parameters), unit, solver, choices, self._resident)
        return replace(solution, values={name: columns[span] for name, span in self._template.slices.items()})


def solve_once(model: ConcreteModel, unit: float, solver: SolverOptions, choices: Choices | None = None) -> Solution:
    """Like `CompiledModel.solve`, for any linear model that holds its numbers."""
    compiled = compile_model(model)
    solution, columns = _solve(compiled.program, unit, solver, choices, ResidentProgram())
    for variable, value in zip(compiled.variables, columns.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)
    values = {
        group.name: np.array([variable.value for variable in group.values()], dtype=float)
        for group in model.component_objects(Var)
    }
    return replace(solution, values=values)


def _solve(
    program: Program, unit: float, solver: SolverOptions, choices: Choices | None, resident: ResidentProgram
) -> tuple[Solution, Floats]:
    scaled = unitless(program, unit)
    search = None
    if not choices and program.integer.any():
        search = solve_program(without_last_bits(scaled), solver)
        if search.values is None:
            return Solution(search.status), np.empty(0)
        choices = tuple(search.values[program.integer].round().astype(int).tolist())
    if choices:
        scaled.lower[program.integer] = scaled.upper[program.integer] = choices
        scaled = replace(scaled, integer=np.zeros_like(program.integer))
    stays_resident = solver.name == "highs" and solver.time_limit is None
    answer = (resident.solve(scaled) if stays_resident else None) or solve_program(scaled, solver)
    if answer.values is None and search:  # the last bits can tip a plan that only just keeps a limit
        answer = search
    if answer.values is None:
        return Solution(answer.status), np.empty(0)
    columns = answer.values * column_units(program, unit)
    return Solution("optimal", float(program.cost @ columns), choices=choices or ()), columns
