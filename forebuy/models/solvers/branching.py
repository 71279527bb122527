"""A plain search among integers, on one HiGHS that holds the program with fractions allowed.

It settles a few integers, or rounds many to a first plan, before HiGHS's own search would have finished setting up.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.solvers.program import WORST_VIOLATION, Answer, Program

_Status = highspy.HighsModelStatus
_BY_ROWS, _MINIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
_WHOLE = 1e-7
_SAME_COST = 1e-10
_SOLVES_A_STAGE = 10  # spent on bettering its first rounding
_MOST_TRIES = 6  # for each integer, before the search gives up on a first plan
# Undoing HiGHS's small shifts of the costs takes a third of the time. The limit ends a solve that cycles without them.
_UNPERTURBED = {"dual_simplex_cost_perturbation_multiplier": 0.0, "simplex_iteration_limit": 100_000}


class _Node(NamedTuple):
    """The cheapest values with the integers inside these bounds. With none, the cost is infinite."""

    cost: float
    values: Floats
    lower: Floats
    upper: Floats


def new_highs(**settings: Any) -> Any:
    """A silent one. By default it is fit for small LPs: with no presolve, and the simplex method's one thread."""
    highs = highspy.Highs()
    for option in ({"output_flag": False, "presolve": "off", "threads": 1} | settings).items():
        highs.setOptionValue(*option)
    return highs


def load(highs: Any, program: Program, *, relaxed: bool) -> bool:
    """Whether HiGHS took it. A whole new model leaves no warm start, by which an earlier solve could settle a tie."""
    rows, kinds = program.matrix, (program.integer & (not relaxed)).astype(np.int32)
    sizes = len(program.cost), len(rows.senses), len(rows.columns)
    vectors = program.cost, program.lower, program.upper, *program.row_bounds
    matrix = rows.starts, rows.columns, rows.coefficients
    return bool(
        highs.passModel(*sizes, _BY_ROWS, _MINIMISE, 0.0, *vectors, *matrix, kinds) != highspy.HighsStatus.kError
    )


def is_within(program: Program, answer: Answer, gap: float) -> bool:
    """Whether the answer keeps every constraint, and its bound proves it to be within the gap."""
    if answer.values is None or answer.bound is None or program.violation(answer.values) > WORST_VIOLATION:
        return False
    found = program.objective(answer.values)
    return found - answer.bound <= gap * abs(found) + _margin(0.0)


def _margin(cost: float) -> float:
    return _SAME_COST * max(abs(cost), 1000.0)


class Branching:
    def __init__(self, program: Program, seconds: float | None) -> None:
        self._program, self._solves, self._is_sure = program, 0, True
        self._highs = new_highs(time_limit=seconds or np.inf, **_UNPERTURBED)
        load(self._highs, program, relaxed=True)
        whole = np.flatnonzero(program.integer)[::-1]  # spot comes last, to fill what the contracts leave
        self._columns = whole[np.argsort(program.stages[whole], kind="stable")].astype(np.int32)
        self._lower, self._upper = program.lower[self._columns], program.upper[self._columns]
        highspy.Highs.resetGlobalScheduler(True)
        self._root = self._node(np.ceil(self._lower), np.floor(self._upper))

    def answer(self, most_solves: int) -> Answer | None:
        """The best plan that so many solves find, with its bound. None if they settle nothing."""
        best, bound = self._search(self._root, len(self._columns), most_solves)
        if best is None:
            return Answer("infeasible") if bound == math.inf and self._is_sure else None
        exact = self._settled(best, len(self._columns))
        if not (self._is_sure and exact.cost <= best.cost + _margin(best.cost)):
            return None
        return Answer("optimal", exact.values, bound + self._program.constant)

    def rounded(self) -> Answer | None:
        """A plan found stage by stage, unless an early choice leaves none."""
        node, stages, bound = self._root, self._program.stages[self._columns], self._root.cost + self._program.constant
        for stage in np.unique(stages):
            count = int(np.searchsorted(stages, stage, "right"))
            if (best := self._search(node, count, _SOLVES_A_STAGE)[0]) is None:
                return None
            node = self._settled(best, count)
        return Answer("optimal", node.values, bound) if node.cost < math.inf else None

    def _search(self, start: _Node, count: int, most_solves: int) -> tuple[_Node | None, float]:
        """Depth first over the first `count` integers, the cheaper side first. The best node comes with the bound."""
        waiting, best, least, began = [start], None, math.inf, self._solves
        while waiting and self._solves - began <= most_solves + (0 if best else _MOST_TRIES * count):
            node = waiting.pop()
            if not node.cost < least:
                continue
            values = self._raised(node.values)[:count]
            fractional = np.flatnonzero(abs(values - values.round()) > _WHOLE)
            if not fractional.size:
                best, least = node, node.cost - _margin(node.cost)
                continue
            at, lower, upper = fractional[0], node.lower.copy(), node.upper.copy()
            upper[at], lower[at] = math.floor(values[at]), math.ceil(values[at])
            waiting += sorted([self._node(node.lower, upper), self._node(lower, node.upper)], key=lambda n: -n.cost)
        return best, min((node.cost for node in waiting if node.cost < least), default=best.cost if best else math.inf)

    def _raised(self, values: Floats) -> Floats:
        """The integers' values, rounded up wherever that breaks no row and costs nothing, as with most switches."""
        program, matrix = self._program, self._program.matrix
        rise = (np.ceil(values - _WHOLE) - values) * program.integer
        entries, (lower, upper) = np.flatnonzero(rise[matrix.columns] > 0), program.row_bounds
        rows, columns = matrix.entry_rows[entries], matrix.columns[entries]
        after = matrix.times(values)[rows] + matrix.coefficients[entries] * rise[columns]
        rise[columns[(after < lower[rows] - _WHOLE) | (after > upper[rows] + _WHOLE)]] = 0
        return (values + rise * (program.cost == 0))[self._columns]

    def _settled(self, node: _Node, count: int) -> _Node:
        """With the first `count` integers fixed."""
        whole, is_first = self._raised(node.values).round(), np.arange(len(self._columns)) < count
        return self._node(np.where(is_first, whole, node.lower), np.where(is_first, whole, node.upper))

    def _node(self, lower: Floats, upper: Floats) -> _Node:
        highs, changed = self._highs, np.flatnonzero((lower != self._lower) | (upper != self._upper))
        self._lower, self._upper, self._solves = lower, upper, self._solves + 1
        highs.changeColsBounds(len(changed), self._columns[changed], lower[changed], upper[changed])
        highs.run()
        if (status := highs.getModelStatus()) == _Status.kOptimal:
            return _Node(highs.getObjectiveValue(), np.array(highs.getSolution().col_value), lower, upper)
        self._is_sure &= status == _Status.kInfeasible
        return _Node(math.inf, np.empty(0), lower, upper)
