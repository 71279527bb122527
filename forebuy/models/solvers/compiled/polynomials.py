"""Pyomo expressions in mutable parameters, evaluated all at once by NumPy."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression, SumExpression

from forebuy.models.basics.arrays import Floats

Monomial = tuple[float, tuple[int, ...]]  # a constant, times the parameters at these positions
_ONE = np.ones(1)


class Polynomials:
    def __init__(self, expressions: Sequence[Any], positions: Mapping[int, int]) -> None:
        """`positions` maps the `id` of each parameter to its place in the vector that `at` takes."""
        terms = [(owner, *term) for owner, each in enumerate(expressions) for term in _expand(each, positions)]
        degree = max(1, *(len(factors) for _, _, factors in terms))
        one = len(positions)
        self._count, self._width = len(expressions), one + 1
        self._owners = np.array([owner for owner, _, _ in terms])
        self._constants = np.array([constant for _, constant, _ in terms], dtype=float)
        self._factors = np.array([(*factors, *[one] * (degree - len(factors))) for _, _, factors in terms], dtype=int).T

    def at(self, parameters: Sequence[ArrayLike]) -> Floats:
        """`parameters` are the pieces of the vector, in order."""
        vector = np.concatenate([*parameters, _ONE], axis=None)
        assert len(vector) == self._width, "the values do not fit the model's shape"
        products = self._constants * reduce(np.multiply, vector[self._factors])
        return np.bincount(self._owners, products, self._count).astype(float, copy=False)


def _expand(expression: Any, positions: Mapping[int, int]) -> list[Monomial]:
    if expression.__class__ in native_numeric_types:
        return [(expression, ())]
    if id(expression) in positions:
        return [(1.0, (positions[id(expression)],))]
    if expression.is_constant():
        return [(expression(), ())]
    if isinstance(expression, SumExpression) or expression.is_named_expression_type():
        return [term for each in _summands(expression) for term in _expand(each, positions)]
    parts = [_expand(argument, positions) for argument in expression.args]
    if isinstance(expression, NegationExpression):
        return [(-constant, factors) for constant, factors in parts[0]]
    if isinstance(expression, ProductExpression):
        return [(a * b, (*first, *second)) for a, first in parts[0] for b, second in parts[1]]
    if isinstance(expression, DivisionExpression) and expression.args[1].__class__ in native_numeric_types:
        return [(constant / expression.args[1], factors) for constant, factors in parts[0]]
    raise TypeError(f"Only sums and products of parameters can be compiled, not {expression}")


def _summands(total: Any) -> Iterator[Any]:
    """Pyomo nests a sum of parameters as deep as it is long, so this does not recurse."""
    waiting = list(total.args)
    while waiting:
        each = waiting.pop()
        if isinstance(each, SumExpression):
            waiting += each.args
        else:
            yield each
