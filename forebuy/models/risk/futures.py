"""The futures over which a budget's range is taken."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.risk.price_paths import PriceModel

FUTURES = 2000


@lru_cache(maxsize=16)
def draws(months: int, stream: int) -> Floats:
    """Standard normal shocks, the same in every run: a row for each future. Streams are independent of each other."""
    # NumPy promises never to change this generator's stream.
    half = np.random.RandomState(stream).standard_normal((months, FUTURES // 2)).T
    half /= np.sqrt(np.mean(half**2, axis=0))
    return frozen(np.vstack([half, -half]))


def moved(curve: Floats, multiples: Floats) -> Floats:
    """The curve times these multiples, such that one above 1 is a rise even where the curve is below zero."""
    return curve + np.abs(curve) * (multiples - 1)


def price_futures(model: PriceModel, curve: Floats, shocks: Floats) -> Floats:
    """Paths whose mean is the curve. `shocks` has a column for each month after the first, whose price is known."""
    paths = replace(model, drift=0.0, pull=0.0, noise=model.noise_now).paths(len(curve), shocks)
    return moved(curve, paths / paths.mean(axis=0))


def past_futures(history: Floats, curve: Floats) -> tuple[Floats, Floats]:
    """The places in `history` where a whole stretch of positive prices starts, and the curve moved as each was."""
    if len(history) < len(curve):
        return np.zeros(0), np.zeros((0, len(curve)))
    stretches = sliding_window_view(history, len(curve))
    (starts,) = np.nonzero((stretches > 0).all(axis=1))
    return starts.astype(float), moved(curve, stretches[starts] / stretches[starts, :1])
