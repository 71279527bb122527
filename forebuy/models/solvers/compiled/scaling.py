"""Restate a program without units, so that dollars and cents, or kilograms and tonnes, give the same plan."""

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.copies import copy_with
from forebuy.models.solvers.program import Program

# Large enough that a solver's tolerance on costs, about 1e-7, is worth far less than a cent.
_LARGEST_COST = 1000.0


def column_units(program: Program, unit: float) -> Floats:
    return np.where(program.integer, 1.0, unit)


def cost_unit(program: Program, unit: float) -> float:
    return float(np.abs(program.cost * column_units(program, unit)).max(initial=0) or 1.0) / _LARGEST_COST


def unitless(program: Program, unit: float) -> Program:
    """Count every continuous variable in multiples of `unit`, and bring costs and rows to a standard size."""
    units, rows, coefficients = column_units(program, unit), program.entry_rows(), program.coefficients
    sizes = np.abs(coefficients)
    if program.integer.any():
        coefficients = coefficients * (units / unit)[program.columns]
        sizes *= ~program.integer[program.columns]
    row_sizes = _row_maxima(program, rows, sizes)
    if not row_sizes.all():  # rows of integers alone
        row_sizes = np.where(row_sizes > 0, row_sizes, _row_maxima(program, rows, np.abs(coefficients)))
        row_sizes[row_sizes == 0] = 1.0  # rows of no variable
    money = cost_unit(program, unit)
    # Rounding removes the last bits, which depend on the units and would otherwise settle ties.
    cost = (program.cost * units / money).round(9)
    return copy_with(
        program,
        cost=cost,
        constant=program.constant / money,
        lower=program.lower / units,
        upper=program.upper / units,
        coefficients=coefficients / row_sizes[rows],
        right_sides=program.right_sides / (unit * row_sizes),
    )


def without_last_bits(program: Program) -> Program:
    """A search among integers is so sensitive that the last bit of any number can settle a tie."""
    numbers = ("lower", "upper", "coefficients", "right_sides")
    return copy_with(program, **{name: getattr(program, name).round(9) for name in numbers})


def _row_maxima(program: Program, rows: np.ndarray, sizes: Floats) -> Floats:
    maxima = np.zeros(len(program.senses))
    np.maximum.at(maxima, rows, sizes)
    return maxima
