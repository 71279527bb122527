"""Restate a program without units, so that dollars and cents, or kilograms and tonnes, give the same plan."""

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.records import copy_with
from forebuy.models.solvers.program import Program

# Large enough that a solver's tolerance on costs, about 1e-7, is worth far less than a cent.
_LARGEST_COST = 1000.0


def column_units(program: Program, unit: float) -> Floats:
    return np.where(program.integer, 1.0, unit)


def unitless(program: Program, unit: float) -> tuple[Program, Floats, float]:
    """Count every continuous variable in multiples of `unit`, and bring costs and rows to a standard size.

    The unit of each column and that of the cost come with it.
    """
    units, rows, coefficients = column_units(program, unit), program.entry_rows(), program.coefficients
    sizes = abs(coefficients)
    if program.has_integers:
        coefficients = coefficients * (units / unit)[program.columns]
        sizes *= ~program.integer[program.columns]
    row_sizes = _row_maxima(program, rows, sizes)
    if np.count_nonzero(row_sizes) < len(row_sizes):  # rows of integers alone
        row_sizes = np.where(row_sizes > 0, row_sizes, _row_maxima(program, rows, abs(coefficients)))
        row_sizes[row_sizes == 0] = 1.0  # rows of no variable
    cost = program.cost * units
    money = float(abs(cost).max(initial=0) or 1.0) / _LARGEST_COST
    scaled = copy_with(
        program,
        # Rounding removes the last bits, which depend on the units and would otherwise settle ties.
        cost=(cost / money).round(9),
        constant=program.constant / money,
        lower=program.lower / units,
        upper=program.upper / units,
        coefficients=coefficients / row_sizes[rows],
        right_sides=program.right_sides / (unit * row_sizes),
    )
    return scaled, units, money


def without_last_bits(program: Program) -> Program:
    """A search among integers is so sensitive that the last bit of any number can settle a tie."""
    numbers = ("lower", "upper", "coefficients", "right_sides")
    return copy_with(program, **{name: getattr(program, name).round(9) for name in numbers})


def _row_maxima(program: Program, rows: np.ndarray, sizes: Floats) -> Floats:
    maxima = np.zeros(len(program.senses))
    np.maximum.at(maxima, rows, sizes)
    return maxima
