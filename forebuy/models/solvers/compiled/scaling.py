"""Restate a program without units, so that dollars and cents, or kilograms and tonnes, give the same plan."""

from dataclasses import replace

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.solvers.program import Program

# Large enough that a solver's tolerance on costs, about 1e-7, is worth far less than a cent.
_LARGEST_COST = 1000.0


def column_units(program: Program, unit: float) -> Floats:
    return np.where(program.integer, 1.0, unit)


def unitless(program: Program, unit: float) -> tuple[Program, Floats, float]:
    """Count every continuous variable in multiples of `unit`, and bring costs and rows to a standard size.

    The unit of each column and that of the cost come with it.
    """
    units, matrix = column_units(program, unit), program.matrix
    if program.has_integers:
        in_units = replace(matrix, coefficients=matrix.coefficients * (units / unit)[matrix.columns])
        matrix, row_sizes = in_units.divided_by(matrix.coefficients * ~program.integer[matrix.columns])
    else:
        matrix, row_sizes = matrix.normalised
    cost = program.cost * units
    money = float(abs(cost).max(initial=0) or 1.0) / _LARGEST_COST
    scaled = Program(
        # Rounding removes the last bits, which depend on the units and would otherwise settle ties.
        cost=(cost / money).round(9),
        lower=program.lower / units,
        upper=program.upper / units,
        integer=program.integer,
        matrix=matrix,
        right_sides=program.right_sides / (unit * row_sizes),
        constant=program.constant / money,
        stages=program.stages,
    )
    return scaled, units, money


def without_last_bits(program: Program) -> Program:
    """A search among integers is so sensitive that the last bit of any number can settle a tie."""
    rounded = {name: getattr(program, name).round(11) for name in ("lower", "upper", "right_sides")}
    matrix = replace(program.matrix, coefficients=program.matrix.coefficients.round(11))
    return replace(program, matrix=matrix, **rounded)
