"""A Pyomo model as the plain matrix that every solver is handed, so that all of them solve the same numbers."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
Form = tuple[dict[int, Any], Any]  # a linear expression's coefficients by column, and its constant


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

    def bounded(self, columns: Any, least: ArrayLike, most: ArrayLike) -> Self:
        """With other bounds on these columns."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns], upper[columns] = least, most
        return replace(self, lower=lower, upper=upper)

    def fixed_at(self, values: Floats) -> Self:
        """The linear program that is left when the integer columns take these values."""
        return self.bounded(self.integer, values, values).relaxed()

    def constant_as_column(self) -> Self:
        """Solvers and file formats disagree about an objective's constant, but all can hold a column fixed at 1."""
        if not self.constant and len(self.cost):
            return self
        column = {"cost": self.constant, "lower": 1.0, "upper": 1.0, "integer": False, "stages": 0}
        longer: dict[str, Any] = {name: np.append(getattr(self, name), last) for name, last in column.items()}
        return replace(self, constant=0.0, **longer)

    def relative_excess(self, values: Floats) -> Floats:
        """The `excess` of each column and row, as a share of the size of its terms (or of 1, if that is more)."""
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
        return float(np.concatenate([self.relative_excess(values), fraction]).max(initial=0))


class Sums(NamedTuple):
    """Linear expressions in a program's columns: each entry has a row, a column and a coefficient."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    coefficients: Floats
    constants: Floats

    @classmethod
    def of(cls, forms: Sequence[Form]) -> "Sums":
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


class Row(NamedTuple):
    constraint: Any
    entries: dict[int, Any]  # the coefficients, by column
    sense: str
    limit: Any


class LinearModel:
    """A linear Pyomo model with one active objective, read as columns and rows."""

    def __init__(self, model: Any, *, symbolic: bool = False) -> None:
        """Mutable parameters and fixed variables count as numbers, unless they are to stay `symbolic`."""
        from pyomo.core import Constraint, Objective, Var

        self._model, self._symbolic = model, symbolic
        self.variables = [variable for variable in model.component_data_objects(Var) if symbolic or not variable.fixed]
        self._position = {id(variable): column for column, variable in enumerate(self.variables)}
        self.rows = [row for each in model.component_data_objects(Constraint, active=True) for row in self._rows(each)]
        (objective,) = model.component_data_objects(Objective, active=True)
        self.sign = int(objective.sense)  # -1 when the model maximises
        costs, self.constant = self._linear(objective.expr, objective)
        self.costs = [costs.get(column, 0) for column in range(len(self.variables))]

        bounds = [variable.bounds for variable in self.variables]
        self.lower = np.array([-math.inf if low is None else low for low, _ in bounds], dtype=float)
        self.upper = np.array([math.inf if high is None else high for _, high in bounds], dtype=float)
        self.integer = np.array([*map(_is_whole, self.variables)], dtype=bool)
        self.stages = np.array([*map(_stage, self.variables)], dtype=np.intp)

    def program(self) -> Program:
        cost, constant = self.sign * np.array(self.costs, dtype=float), self.sign * float(self.constant)
        matrix = matrix_of(self.rows, [each for row in self.rows for each in row.entries.values()])
        limits = np.array([row.limit for row in self.rows], dtype=float)
        program = Program(cost, self.lower, self.upper, self.integer, matrix, limits, constant, self.stages)
        check_sizes(program)
        return program

    def load(self, values: Floats) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def forms(self, name: str) -> list[Form]:
        """The members of one of the model's variables or expressions."""
        return [self._linear(member, member) for member in self._model.component(name).values()]

    def _rows(self, constraint: Any) -> list[Row]:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=not self._symbolic)
        entries, constant = self._linear(body, constraint)
        is_equation = constraint.equality if self._symbolic else low == high
        sides = [("E", low)] if is_equation else [("G", low), ("L", high)]
        return [Row(constraint, entries, sense, limit - constant) for sense, limit in sides if limit is not None]

    def _linear(self, expression: Any, owner: Any) -> Form:
        from pyomo.core import Objective
        from pyomo.repn import generate_standard_repn

        terms = generate_standard_repn(expression, compute_values=not self._symbolic, quadratic=False)
        strays = [variable for variable in terms.linear_vars if id(variable) not in self._position]
        if terms.is_linear() and not strays:
            columns = (self._position[id(variable)] for variable in terms.linear_vars)
            return dict(zip(columns, terms.linear_coefs, strict=True)), terms.constant
        name = "The objective" if owner.ctype is Objective else f"The constraint {owner.name}"
        if not terms.is_linear():
            raise InputError(f"{name} is not linear. Write it as a weighted sum of variables.")
        raise InputError(f"{name} uses the variable {strays[0].name}, which is not part of this model. Add it there.")


def matrix_of(rows: Sequence[Row], coefficients: Sequence[float]) -> Matrix:
    columns = [column for row in rows for column in row.entries]
    return Matrix.of([len(row.entries) for row in rows], columns, coefficients, [row.sense for row in rows])


def _stage(variable: Any) -> int:
    """Its first index, which for the orders of a sourcing model is their month."""
    first = index[0] if isinstance(index := variable.index(), tuple) else index
    return first if type(first) is int and abs(first) < 1e9 else 0


def _is_whole(variable: Any) -> bool:
    """Solvers know ranges of real numbers and of whole numbers. Any other domain would be lost on the way."""
    if variable.is_continuous():
        return False
    if variable.is_integer() and all(end is None or end % 1 == 0 for end in variable.domain.bounds()):
        return True
    raise InputError(
        f"The variable {variable.name} has a domain that is not an unbroken range of real or whole numbers. For "
        "steps, multiply an integer variable by the step; for a list of values, give each a binary variable."
    )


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
