"""The futures over which a budget's range is taken."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebuy.models.basics.arrays import Floats, Indices, frozen
from forebuy.models.risk.price_paths import LARGEST_MOMENTUM, USUAL_MOMENTUM, PriceModel

FUTURES = 2000
_FEWEST_SHARED, _LONGEST_SPAN, _SPANS = 12, 12, 8  # months of moves, months added up, and such spans in a history
_STREAMS = 100  # set aside for each series

_HALF_LIFE = 6  # months
_USUAL_NOISE, _USUAL_WEIGHT = 0.065, 0.1


def range_model(history: Floats) -> PriceModel | None:
    """The price model with no view on direction, and with the noise that is to be expected now.

    Momentum is the history's own, moved by up to one standard error toward the usual. Calm and wild spells last, so
    half of the variance is that of the latest months. They also end, so the noise is drawn slightly toward the usual.
    """
    model = PriceModel.fit(history)
    if model is None:
        return None
    changes = model.changes
    own, doubt = changes[1:] @ changes[:-1] / (changes @ changes), 1 / math.sqrt(len(changes))
    momentum = float(np.clip(USUAL_MOMENTUM, own - doubt, own + doubt).clip(-LARGEST_MOMENTUM, LARGEST_MOMENTUM))
    squares = (changes[1:] - momentum * changes[:-1]) ** 2
    recent = np.average(squares[::-1], weights=0.5 ** (np.arange(len(squares)) / _HALF_LIFE))
    noise = math.sqrt((recent + squares.mean()) / 2) ** (1 - _USUAL_WEIGHT) * _USUAL_NOISE**_USUAL_WEIGHT
    return replace(model, logs=model.logs[-2:], drift=0.0, momentum=momentum, pull=0.0, noise=noise)


@lru_cache(maxsize=16)
def draws(months: int, stream: int) -> Floats:
    """Standard normal shocks, the same in every run: a row for each future. Streams are independent of each other."""
    # NumPy promises never to change this generator's stream.
    half = np.random.RandomState(stream).standard_normal((months, FUTURES // 2)).T
    half /= np.sqrt(np.mean(half**2, axis=0))
    return frozen(np.vstack([half, -half]))


def linked_draws(moves: Sequence[Floats], months: int, stream: int) -> Floats:
    """`draws` for each of several series, correlated as their past `moves` were. These all end in the same month."""
    links = np.eye(len(moves))
    for one, other in combinations(range(len(moves)), 2):
        shared = min(len(moves[one]), len(moves[other]))
        if shared >= _FEWEST_SHARED:
            # Markets follow one another with a lag, so they are closer over a year than within a month.
            span = np.ones(min(_LONGEST_SPAN, shared // _SPANS))
            pair = np.array([np.convolve(each[-shared:], span, "valid") for each in (moves[one], moves[other])])
            if (np.ptp(pair, axis=1) > 1e-9 * np.abs(pair).max(axis=1)).all():
                links[one, other] = links[other, one] = np.corrcoef(pair)[0, 1]
    # Pairs measured over different months can contradict one another, which shows as a negative eigenvalue.
    values, vectors = np.linalg.eigh(links)
    root = vectors * np.sqrt(values.clip(min=0)) @ vectors.T
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return np.tensordot(root, [draws(months, stream + _STREAMS * at) for at in range(len(moves))], 1)


def moved(curve: Floats, multiples: Floats) -> Floats:
    """The curve times these multiples, such that one above 1 is a rise even where the curve is below zero."""
    return curve + np.abs(curve) * (multiples - 1)


def price_futures(model: PriceModel, curve: Floats, shocks: Floats) -> Floats:
    """Paths whose mean is the curve. `shocks` has a column for each month after the first, whose price is known."""
    paths = model.paths(len(curve), shocks)
    return moved(curve, paths / paths.mean(axis=0))


def past_futures(history: Floats, curve: Floats) -> tuple[Indices, Floats]:
    """The places in `history` where a whole stretch of positive prices starts, and the curve moved as each was."""
    if len(history) < len(curve):
        return np.zeros(0, dtype=int), np.zeros((0, len(curve)))
    stretches = sliding_window_view(history, len(curve))
    (starts,) = np.nonzero((stretches > 0).all(axis=1))
    return starts, moved(curve, stretches[starts] / stretches[starts, :1])
