"""A Pyomo model's matrix as a function of its mutable parameters."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import ConcreteModel, Param, Var

from forebuy.models.basics.records import copy_with
from forebuy.models.solvers.compiled.polynomials import Polynomials
from forebuy.models.solvers.compiled.solving import Piece
from forebuy.models.solvers.program import LinearModel, Program, Row, Sums, matrix_of


class CompiledModel:
    """For linear models that minimise, with constant bounds on the variables. No solve depends on an earlier one."""

    def __init__(self, model: ConcreteModel, sums: Sequence[str] = ()) -> None:
        """`sums` names variables and expressions that are wanted as rows of their own, apart from the matrix."""
        parameters = list(model.component_objects(Param))
        self._parameter_names = [parameter.name for parameter in parameters]
        groups = list(model.component_objects(Var))
        self._slices = dict(zip((group.name for group in groups), _slices(groups), strict=True))
        linear = LinearModel(model, symbolic=True)
        self._lower, self._upper = linear.lower, linear.upper
        self._integer, self._stages = linear.integer, linear.stages
        # A limit on one variable solves faster as a bound than as a row.
        bounds = [[row for row in linear.rows if row.sense == sense and _is_bound(row)] for sense in "GL"]
        self._bounded = [np.array([column for row in side for column in row.entries], dtype=int) for side in bounds]
        rows = [row for row in linear.rows if not _is_bound(row)]
        coefficients = [entry for row in rows for entry in row.entries.values()]
        self._is_matrix_fixed = all(isinstance(entry, int | float) for entry in coefficients)
        self._matrix = matrix_of(rows, coefficients if self._is_matrix_fixed else [])

        limits = ([row.limit for row in own] for own in (*bounds, rows))
        sections = [linear.costs, *limits, [] if self._is_matrix_fixed else coefficients, [linear.constant]]
        self._sums = {}
        for name in sums:
            forms = linear.forms(name)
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


def _is_bound(row: Row) -> bool:
    is_bare = len(row.entries) == 1 and all(isinstance(one, int | float) and one == 1 for one in row.entries.values())
    return is_bare and row.sense != "E"


def _slices(groups: list[Any]) -> list[slice]:
    return [slice(*span) for span in pairwise(accumulate(map(len, groups), initial=0))]
