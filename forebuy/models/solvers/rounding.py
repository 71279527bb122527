"""A good first plan for HiGHS, which otherwise spends most of its time looking for one."""

import math
from typing import Any

import highspy
import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.solvers.program import Program

_WHOLE = 1e-7
_MOST_TRIES = 3  # for each integer column


def rounded_in_order(highs: Any, program: Program) -> Floats | None:
    """Round stage by stage, each time up or down as costs less. `highs` holds the program with fractions allowed."""
    order = np.argsort(program.stages, kind="stable")
    columns, stages = np.flatnonzero(program.integer)[order].astype(np.int32), np.array(program.stages)[order]
    lower, upper = program.lower.copy(), program.upper.copy()

    def cost_within(column: int, low: float, high: float) -> float:
        highs.changeColBounds(column, low, high)
        highs.run()
        return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else math.inf

    highs.run()
    for _ in range(_MOST_TRIES * len(columns)):
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        values = np.array(highs.getSolution().col_value)
        fractional = np.flatnonzero(abs(values[columns] - values[columns].round()) > _WHOLE)
        if not fractional.size:
            return values
        column, settled = int(columns[fractional[0]]), columns[stages < stages[fractional[0]]]
        lower[settled] = upper[settled] = values[settled].round()
        highs.changeColsBounds(len(settled), settled, lower[settled], upper[settled])
        down, up = (lower[column], math.floor(values[column])), (math.ceil(values[column]), upper[column])
        chosen = down if cost_within(column, *down) < cost_within(column, *up) else up
        lower[column], upper[column] = chosen
        if chosen is down:
            cost_within(column, *down)
    return None
