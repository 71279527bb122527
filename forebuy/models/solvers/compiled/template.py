"""A Pyomo model's matrix as a function of its mutable parameters."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import ConcreteModel, Constraint, Objective, Param, Var
from pyomo.repn.standard_repn import generate_standard_repn

from forebuy.models.basics.records import copy_with
from forebuy.models.solvers.compiled.polynomials import Polynomials
from forebuy.models.solvers.compiled.solving import Piece
from forebuy.models.solvers.matrix import Matrix
from forebuy.models.solvers.program import Program, Sums, bounds_of, is_whole, stages_of


class CompiledModel:
    """For linear models that minimise, with constant bounds on the variables. No solve depends on an earlier one."""

    def __init__(self, model: ConcreteModel, sums: Sequence[str] = ()) -> None:
        """`sums` names variables and expressions that are wanted as rows of their own, apart from the matrix."""
        parameters = list(model.component_objects(Param))
        self._parameter_names = [parameter.name for parameter in parameters]
        groups = list(model.component_objects(Var))
        self._slices = dict(zip((group.name for group in groups), _slices(groups), strict=True))
        variables = [variable for group in groups for variable in group.values()]
        self._column_of = {id(variable): column for column, variable in enumerate(variables)}
        self._integer = np.array([is_whole(variable) for variable in variables], dtype=bool)
        self._stages = stages_of(variables)

        self._lower, self._upper = bounds_of(variables)
        lower, upper = list[tuple[int, Any]](), list[tuple[int, Any]]()
        rows = []
        for entries, sense, limit in self._rows(model):
            if sense != "E" and _is_bare_variable(entries):
                # A limit on one variable solves faster as a bound than as a row.
                (lower if sense == "G" else upper).append((next(iter(entries)), limit))
            else:
                rows.append((entries, sense, limit))
        coefficients = [entry for own, _, _ in rows for entry in own.values()]
        self._is_matrix_fixed = all(isinstance(entry, int | float) for entry in coefficients)
        self._matrix = Matrix.of(
            [len(own) for own, _, _ in rows],
            [column for own, _, _ in rows for column in own],
            coefficients if self._is_matrix_fixed else [],
            [sense for _, sense, _ in rows],
        )
        self._bounded = [np.array([column for column, _ in side], dtype=int) for side in (lower, upper)]

        (objective,) = model.component_data_objects(Objective, active=True)
        costs, constant = self._linear(objective.expr)
        sections = [
            [costs.get(column, 0) for column in range(len(variables))],
            [limit for _, limit in lower],
            [limit for _, limit in upper],
            [limit for _, _, limit in rows],
            [] if self._is_matrix_fixed else coefficients,
            [constant],
        ]
        self._sums = {}
        for name in sums:
            forms = [self._linear(member) for member in model.component(name).values()]
            self._sums[name] = Sums.of([(dict.fromkeys(entries, 0), 0) for entries, _ in forms])
            sections += [[each for entries, _ in forms for each in entries.values()], [rest for _, rest in forms]]
        self._sections = _slices(sections)
        cells = [parameter[index] for parameter in parameters for index in parameter.index_set()]
        self._polynomials = Polynomials(list(chain(*sections)), {id(cell): at for at, cell in enumerate(cells)})

    def piece(self, parameters: Mapping[str, ArrayLike], unit: float) -> Piece:
        """The matrix and the sums for these values, given by parameter name in the order of each parameter's index."""
        values = self._polynomials.at([parameters[name] for name in self._parameter_names])
        cost, lows, highs, right_sides, coefficients, constant, *more = map(values.__getitem__, self._sections)
        sums = {name: Sums(*own[:2], *more[2 * at : 2 * at + 2]) for at, (name, own) in enumerate(self._sums.items())}
        lower, upper = self._lower.copy(), self._upper.copy()
        np.maximum.at(lower, self._bounded[0], lows)
        np.minimum.at(upper, self._bounded[1], highs)
        matrix = self._matrix if self._is_matrix_fixed else copy_with(self._matrix, coefficients=coefficients)
        program = Program(cost, lower, upper, self._integer, matrix, right_sides, constant.item(), self._stages)
        return Piece(program, unit, lambda columns: {name: columns[at] for name, at in self._slices.items()}, sums)

    def _rows(self, model: ConcreteModel) -> Iterator[tuple[dict[int, Any], str, Any]]:
        for constraint in model.component_data_objects(Constraint, active=True):
            low, body, high = constraint.to_bounded_expression()
            entries, constant = self._linear(body)
            for sense, limit in [("E", low)] if constraint.equality else [("G", low), ("L", high)]:
                if limit is not None:
                    yield entries, sense, limit - constant

    def _linear(self, expression: Any) -> tuple[dict[int, Any], Any]:
        form = generate_standard_repn(expression, compute_values=False, quadratic=False)
        columns = (self._column_of[id(variable)] for variable in form.linear_vars)
        return dict(zip(columns, form.linear_coefs, strict=True)), form.constant


def _is_bare_variable(entries: dict[int, Any]) -> bool:
    return len(entries) == 1 and all(isinstance(entry, int | float) and entry == 1 for entry in entries.values())


def _slices(groups: list[Any]) -> list[slice]:
    return [slice(*span) for span in pairwise(accumulate(map(len, groups), initial=0))]
