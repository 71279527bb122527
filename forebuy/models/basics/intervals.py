"""Confidence intervals for the mean of independent draws."""

import math

from scipy import special

from forebuy.models.basics.arrays import Floats


def half_width(draws: Floats) -> Floats:
    """Half of Student's 95% interval, for draws along the last axis."""
    count = draws.shape[-1]
    return special.stdtrit(count - 1, 0.975) * draws.std(axis=-1, ddof=1) / math.sqrt(count)
