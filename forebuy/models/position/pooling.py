"""The demand of many stores as one demand on the warehouse."""

import math

import numpy as np
from numpy.typing import ArrayLike

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.observations import amounts, dependence_notes, history, spread


def pool(mean: ArrayLike, sd: ArrayLike, stores: int, correlation: ArrayLike) -> tuple[float, float]:
    """The mean and standard deviation of the total. A single number stands for each of `stores` like stores."""
    means, sds = amounts(mean, "mean", dimensions=(0, 1)), amounts(sd, "sd", dimensions=(0, 1))
    counts = {len(values) for values in (means, sds) if values.ndim} | ({stores} - {1})
    if len(counts) > 1:
        raise InputError("mean, sd and stores disagree on the number of stores. Give one value for each store.")
    count = max(counts, default=1)
    means, sds = np.broadcast_to(means, count), np.broadcast_to(sds, count)
    return float(means.sum()), math.sqrt(max(_variance(sds, correlation), 0.0))


def _variance(sds: Floats, correlation: ArrayLike) -> float:
    count = len(sds)
    try:
        matrix = np.array(correlation, dtype=float)
    except (TypeError, ValueError):
        raise InputError("correlation should be a number, or a square table with a row for each store.") from None
    if matrix.ndim == 0:
        if count == 1 and matrix != 0:
            raise InputError("correlation needs more than one store. Give stores, or a mean and sd for each.")
        lowest = -1 / max(count - 1, 1)
        if not lowest <= matrix <= 1:
            raise InputError(f"correlation is {matrix:g}, but among {count:,} stores it lies from {lowest:.3g} to 1.")
        return float((1 - matrix) * (sds @ sds) + matrix * sds.sum() ** 2)
    if matrix.shape != (count, count):
        raise InputError(f"correlation should have {count} rows and {count} columns, one for each store.")
    if not (np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1) and np.isfinite(matrix).all()):
        raise InputError("correlation should be symmetric, with ones on its diagonal and no gaps.")
    if np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise InputError("No demands can have these correlations together. Estimate all of them from the same periods.")
    return float(sds @ matrix @ sds)


def estimate(demand: ArrayLike | None) -> tuple[dict[str, float], list[str]]:
    """Pooled demand from a row an epoch and a column a store. The row totals' variance holds every covariance."""
    if demand is None:
        return {}, []
    sales = history(demand, "demand", dimensions=(1, 2))
    totals = sales.reshape(len(sales), -1).sum(axis=1)
    return {"mean": float(totals.mean()), "sd": spread(totals)}, dependence_notes(totals)
