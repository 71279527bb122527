"""Several programs side by side as one, with rows that link them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forebuy.models.basics.arrays import Floats
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.compiled.scaling import column_units
from forebuy.models.solvers.compiled.solving import Choices, Piece, Solution, solve_scaled
from forebuy.models.solvers.matrix import Matrix
from forebuy.models.solvers.program import Program, Sums


class Summand(NamedTuple):
    """`weight` times each member of one piece's named sums, added to the row that `rows` gives for that member."""

    piece: int
    name: str
    rows: NDArray[np.intp]
    weight: float | Floats  # one for all members, or one for each


class Link(NamedTuple):
    """Rows whose terms add up to at most their limits."""

    terms: list[Summand]
    limits: Floats

    def at(self, solutions: Sequence[Solution]) -> Floats:
        total = np.zeros(len(self.limits))
        for piece, name, rows, weight in self.terms:
            total += np.bincount(rows, weight * solutions[piece].values[name], len(total))
        return total


def slack(count: int, unit: float) -> Piece:
    """Columns of 0 or more that cost nothing. Its one sum, `slack`, lists them."""
    zeros, each = np.zeros(count), np.arange(count)
    program = Program(zeros, zeros, zeros + np.inf, zeros.astype(bool), Matrix.of([], [], [], []), np.empty(0), 0, each)
    return Piece(program, unit, lambda _: {}, {"slack": Sums(each, each, zeros + 1, zeros)})


def solve_together(
    pieces: Sequence[Piece],
    links: Iterable[Link],
    solver: SolverOptions,
    choices: Choices | None = None,
    goal: list[Summand] | None = None,
) -> list[Solution] | None:
    """Each piece's part of the optimum, or None if there is none. `goal` is made least in place of the pieces' costs.

    The parts' objectives add up to that of the whole, and so do their bounds.
    """
    # Each piece keeps its own unit, so that grams of one stand beside tonnes of another.
    units = np.concatenate([column_units(piece.program, piece.unit) for piece in pieces])
    firsts = np.cumsum([0, *(len(piece.program.cost) for piece in pieces)])
    whole = _side_by_side(pieces, firsts, links)
    if goal is not None:
        whole = replace(whole, cost=np.zeros(len(units)), constant=0.0)
    if goal:
        sums = _added(goal, 1, pieces, firsts)
        whole.cost[sums.columns] = sums.coefficients
    scaled = replace(
        whole,
        cost=whole.cost * units,
        lower=whole.lower / units,
        upper=whole.upper / units,
        matrix=replace(whole.matrix, coefficients=whole.matrix.coefficients * units[whole.matrix.columns]),
    )
    found, columns = solve_scaled(scaled, 1.0, solver, choices, small=len(pieces) == 1, is_money=goal is None)
    if found.status != "optimal":
        return None
    parts = list(zip(pieces, np.split(columns * units, firsts[1:-1]), strict=True))
    objectives = np.array([piece.program.objective(own) for piece, own in parts])
    shares = np.abs(objectives) / np.abs(objectives).sum() if objectives.any() else objectives
    open_by = found.objective - found.bound
    return [
        replace(
            found,
            objective=objective,
            bound=objective - open_by * share if share else objective,
            values=piece.values(own),
            choices=tuple(own[piece.program.integer].round().astype(int).tolist()),
        )
        for (piece, own), objective, share in zip(parts, objectives.tolist(), shares.tolist(), strict=True)
    ]


def _added(terms: list[Summand], height: int, pieces: Sequence[Piece], firsts: NDArray[np.intp]) -> Sums:
    """The terms as rows over all the columns, in order, and with no column twice in a row."""
    cells, coefficients, constants = [], [], np.zeros(height)
    for piece, name, rows, weight in terms:
        sums = pieces[piece].sums[name]
        cells.append(rows[sums.rows] * firsts[-1] + firsts[piece] + sums.columns)
        coefficients.append(np.broadcast_to(weight, len(rows))[sums.rows] * sums.coefficients)
        constants += np.bincount(rows, weight * sums.constants, height)
    distinct, places = np.unique(np.concatenate(cells), return_inverse=True)
    in_rows, in_columns = np.divmod(distinct, firsts[-1])
    return Sums(in_rows, in_columns, np.bincount(places, np.concatenate(coefficients)).astype(float), constants)


def _side_by_side(pieces: Sequence[Piece], firsts: NDArray[np.intp], links: Iterable[Link]) -> Program:
    """A row with an infinite limit is left out."""
    programs = [piece.program for piece in pieces]
    blocks = [
        (np.diff(own.starts), own.columns + first, own.coefficients, own.senses, each.right_sides)
        for each, own, first in zip(programs, (each.matrix for each in programs), firsts, strict=False)
    ]
    for terms, limits in links:
        rows, columns, coefficients, constants = _added(terms, len(limits), pieces, firsts)
        lengths = np.bincount(rows, minlength=len(limits))
        blocks.append((lengths, columns, coefficients, np.full(len(limits), "L"), limits - constants))
    lengths, columns, coefficients, senses, right_sides = map(np.concatenate, zip(*blocks, strict=True))
    kept = np.isfinite(right_sides)
    entries = kept.repeat(lengths)
    names = "cost", "lower", "upper", "integer", "stages"
    cost, lower, upper, integer, stages = (np.concatenate([getattr(each, name) for each in programs]) for name in names)
    matrix = Matrix.of(lengths[kept], columns[entries], coefficients[entries], senses[kept]), right_sides[kept]
    return Program(cost, lower, upper, integer, *matrix, sum(each.constant for each in programs), stages)
