"""A Pyomo model as the plain matrix that every solver is handed, so that all of them solve the same numbers."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, Indices
from forebuy.models.basics.records import cached, record
from forebuy.models.solvers.matrix import Matrix

# Solvers read larger numbers as infinity, or refuse them.
LARGEST_COEFFICIENT = 1e15
WORST_VIOLATION = 1e-5  # solvers promise about a millionth, on a model that they have rescaled
LARGEST_NUMBER = 1e20

# The default of HiGHS, CBC and GLPK. The others are tightened to match.
FEASIBILITY_TOLERANCE = 1e-7

WORK = Counter[str]()  # the nodes and iterations that solvers have reported in this process
Ending = Literal["optimal", "infeasible", "unbounded", "infeasible or unbounded", "stopped", "interrupted", "failed"]


@record
class Program:
    """Minimise `cost @ x + constant` for `lower <= x <= upper`."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    matrix: Matrix
    right_sides: Floats
    constant: float
    stages: Indices  # when each column is decided, or -1 in a model that is not ours

    @property
    def has_integers(self) -> bool:
        return bool(np.count_nonzero(self.integer))

    @cached
    def row_bounds(self) -> tuple[Floats, Floats]:
        return self.matrix.row_bounds(self.right_sides)

    def objective(self, values: Floats) -> float:
        return float(self.cost @ values) + self.constant

    def relaxed(self) -> Self:
        """With fractions allowed."""
        return replace(self, integer=np.zeros_like(self.integer))

    def fixed_at(self, values: Floats) -> Self:
        """The linear program that is left when the integer columns take these values."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.integer] = upper[self.integer] = values
        return replace(self.relaxed(), lower=lower, upper=upper)

    def constant_as_column(self) -> Self:
        """Solvers and file formats disagree about an objective's constant, but all can hold a column fixed at 1."""
        if not self.constant and len(self.cost):
            return self
        column = {"cost": self.constant, "lower": 1.0, "upper": 1.0, "integer": False, "stages": 0}
        longer: dict[str, Any] = {name: np.append(getattr(self, name), last) for name, last in column.items()}
        return replace(self, constant=0.0, **longer)

    def row_violations(self, values: Floats) -> Floats:
        """How far `values` break each row, as a share of the size of its terms (or of 1, if that is more)."""
        return self._relative_excess(values)[len(values) :]

    def _relative_excess(self, values: Floats) -> Floats:
        row_sizes = replace(self.matrix, coefficients=abs(self.matrix.coefficients)).times(abs(values))
        return self.excess(values) / np.maximum(np.concatenate([abs(values), row_sizes]), 1)

    def excess(self, values: Floats) -> Floats:
        """How far each column, and then each row, lies outside its bounds. Inside them it is negative."""
        lower, upper = self.row_bounds
        found = np.concatenate([values, self.matrix.times(values)])
        return np.maximum(np.concatenate([self.lower, lower]) - found, found - np.concatenate([self.upper, upper]))

    def violation(self, values: Floats) -> float:
        """The worst breach of any row, bound or whole number, measured without the solver's help."""
        fraction = abs(values - values.round())[self.integer]
        return float(np.concatenate([self._relative_excess(values), fraction]).max(initial=0))


class Sums(NamedTuple):
    """Linear expressions in a program's columns: each entry has a row, a column and a coefficient."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    coefficients: Floats
    constants: Floats

    @classmethod
    def of(cls, forms: Sequence[tuple[dict[int, Any], Any]]) -> "Sums":
        """From each expression's coefficients by column, and its constant."""
        rows = np.arange(len(forms)).repeat([len(entries) for entries, _ in forms])
        columns = np.array([column for entries, _ in forms for column in entries], dtype=np.intp)
        coefficients = np.array([each for entries, _ in forms for each in entries.values()], dtype=float)
        return cls(rows, columns, coefficients, np.array([constant for _, constant in forms], dtype=float))

    def at(self, values: Floats) -> Floats:
        return self.constants + np.bincount(self.rows, self.coefficients * values[self.columns], len(self.constants))


@record
class Answer:
    """What one call of a solver gave. `bound` is the least objective that it could not rule out, if it says.

    When it has stopped at a limit of any kind, `values` are the best that a search among integers has found, if any.
    """

    status: Ending
    values: Floats | None = None
    bound: float | None = None
    detail: str = ""


@record
class Compiled:
    """A program with the Pyomo parts behind its rows and columns."""

    program: Program
    variables: list[Any]
    constraints: list[Any]
    sign: int  # -1 when the model maximises

    def load(self, values: Floats) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def sums(self, component: Any) -> Sums:
        """The members of one of the model's variables or expressions."""
        position = {id(variable): column for column, variable in enumerate(self.variables)}
        return Sums.of([_linear(member, member, position) for member in component.values()])


def bounds_of(variables: list[Any]) -> tuple[Floats, Floats]:
    bounds = [variable.bounds for variable in variables]
    lower = np.array([-math.inf if low is None else low for low, _ in bounds], dtype=float)
    return lower, np.array([math.inf if high is None else high for _, high in bounds], dtype=float)


def stages_of(variables: list[Any]) -> Indices:
    """The first index of each variable, which for the orders of a sourcing model is their month."""
    indexes = (variable.index() for variable in variables)
    firsts = (index[0] if isinstance(index, tuple) else index for index in indexes)
    return np.array([first if type(first) is int and abs(first) < 1e9 else 0 for first in firsts], dtype=np.intp)


def compile_model(model: Any) -> Compiled:
    """The matrix of a linear model with one active objective. Fixed variables count as numbers."""
    from pyomo.core import Constraint, Objective, Var

    variables = [variable for variable in model.component_data_objects(Var) if not variable.fixed]
    position = {id(variable): column for column, variable in enumerate(variables)}
    constraints, senses, right_sides, rows = [], [], [], []
    for constraint in model.component_data_objects(Constraint, active=True):
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        entries, constant = _linear(body, constraint, position)
        for sense, limit in [("E", low)] if low == high else [("G", low), ("L", high)]:
            if limit is not None:
                constraints.append(constraint)
                senses.append(sense)
                right_sides.append(limit - constant)
                rows.append(entries)

    (objective,) = model.component_data_objects(Objective, active=True)
    sign, (costs, constant) = int(objective.sense), _linear(objective.expr, objective, position)
    cost = np.zeros(len(variables))
    cost[[*costs]] = [*costs.values()]
    lower, upper = bounds_of(variables)
    program = Program(
        cost=sign * cost,
        lower=lower,
        upper=upper,
        integer=np.array([is_whole(variable) for variable in variables], dtype=bool),
        matrix=Matrix.of([*map(len, rows)], [*chain(*rows)], [*chain(*map(dict.values, rows))], senses),
        right_sides=np.array(right_sides, dtype=float),
        constant=sign * float(constant),
        stages=stages_of(variables),
    )
    check_sizes(program)
    return Compiled(program, variables, constraints, sign)


def is_whole(variable: Any) -> bool:
    """Solvers know ranges of real numbers and of whole numbers. Any other domain would be lost on the way."""
    if variable.is_continuous():
        return False
    if variable.is_integer() and all(end is None or end % 1 == 0 for end in variable.domain.bounds()):
        return True
    raise InputError(
        f"The variable {variable.name} has a domain that is not an unbroken range of real or whole numbers. For "
        "steps, multiply an integer variable by the step; for a list of values, give each a binary variable."
    )


def _linear(expression: Any, owner: Any, position: dict[int, int]) -> tuple[dict[int, Any], Any]:
    """Its coefficients by column, and its constant."""
    from pyomo.core import Objective
    from pyomo.repn import generate_standard_repn

    def name() -> str:
        return "The objective" if owner.ctype is Objective else f"The constraint {owner.name}"

    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"{name()} is not linear. Write it as a weighted sum of variables.")
    for stray in (variable for variable in terms.linear_vars if id(variable) not in position):
        raise InputError(f"{name()} uses the variable {stray.name}, which is not part of this model. Add it there.")
    columns = (position[id(variable)] for variable in terms.linear_vars)
    return dict(zip(columns, terms.linear_coefs, strict=True)), terms.constant


def check_sizes(program: Program) -> None:
    bounds = np.concatenate([program.lower, program.upper])
    others = np.concatenate([program.cost, [program.constant], program.right_sides, bounds[~np.isinf(bounds)]])
    for numbers, limit in ((program.matrix.coefficients, LARGEST_COEFFICIENT), (others, LARGEST_NUMBER)):
        largest = abs(numbers).max(initial=0)
        if not largest < limit:
            raise InputError(
                f"The model holds the number {largest:g}, which solvers cannot work with. "
                "Check the input, or state it in larger units."
            )
