"""The futures over which a budget's range is taken."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebuy.models.basics.arrays import Floats, Indices, frozen
from forebuy.models.basics.records import cached, record
from forebuy.models.pricing.basis import Basis
from forebuy.models.pricing.market import PRICES, Capped, Market, Rate, SeriesKey, moved
from forebuy.models.risk.price_paths import LARGEST_MOMENTUM, USUAL_MOMENTUM, PriceModel

FUTURES = 2000
_FEWEST_SHARED, _LONGEST_SPAN, _SPANS = 12, 12, 8  # months of moves, months added up, and such spans in a history
_STREAMS = 100  # set aside for each series

_HALF_LIFE = 6  # months
_USUAL_NOISE, _USUAL_WEIGHT = 0.065, 0.1
_USUAL_RATE_NOISE = 0.02  # exchange rates move far less than commodities
PRICE_STREAM, DEMAND_STREAM = 1, 2
PATH_STREAM = 8  # every user gets these draws, so they are ones whose mean strays little from zero
Formula = tuple[Basis, str]  # and its currency


def range_model(history: Floats, usual_noise: float = _USUAL_NOISE) -> PriceModel | None:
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
    noise = math.sqrt((recent + squares.mean()) / 2) ** (1 - _USUAL_WEIGHT) * usual_noise**_USUAL_WEIGHT
    return replace(model, logs=model.logs[-2:], drift=0.0, momentum=momentum, pull=0.0, noise=noise)


@lru_cache(maxsize=16)
def draws(months: int, stream: int) -> Floats:
    """Standard normal shocks, the same in every run: a row for each future. Streams are independent of each other."""
    # NumPy promises never to change this generator's stream.
    half = np.random.RandomState(stream).standard_normal((months, FUTURES // 2)).T
    half /= np.sqrt(np.mean(half**2, axis=0))
    return frozen(np.vstack([half, -half]))


@lru_cache(maxsize=16)
def independent_draws(months: int, stream: int) -> Floats:
    """As `draws`, but neither paired nor rescaled, so that an interval over the futures is valid."""
    return frozen(np.random.RandomState(stream).standard_normal((months, FUTURES)).T)


def linked_draws(moves: Sequence[Floats], months: int, stream: int, draws: Callable[..., Floats] = draws) -> Floats:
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


def _multiples(model: PriceModel, months: int, shocks: Floats) -> Floats:
    """Paths whose mean is 1. The first of the `months` is known, unless it has a shock too."""
    paths = model.paths(1 + shocks.shape[1], shocks)[:, -months:]
    return paths / paths.mean(axis=0)


def one_path(model: PriceModel, shocks: Floats) -> Floats:
    """Multiples whose mean is exactly 1, from a known month on. Their logs are normal, and linear in the shocks."""
    paths = model.paths(1 + len(shocks), np.vstack([shocks, 0 * shocks, np.eye(len(shocks))]))
    return paths[0] / paths[1] / np.exp((np.log(paths[2:] / paths[1]) ** 2).sum(axis=0) / 2)


@record
class Swings:
    """How far the price, the indices and the rates may stray from what is expected, as their histories say."""

    histories: Mapping[SeriesKey, Floats]
    delay: int
    # Policies that expect the same prices share these.
    _capped: dict[tuple[bytes, frozenset[Formula]], dict[Formula, Capped]] = field(default_factory=dict, init=False)

    @cached
    def models(self) -> dict[SeriesKey, PriceModel | None]:
        return {
            key: range_model(history, _USUAL_RATE_NOISE if isinstance(key, Rate) else _USUAL_NOISE)
            for key, history in self.histories.items()
        }

    @property
    def moves(self) -> list[Floats]:
        return [model.changes if model else np.zeros(0) for model in self.models.values()]

    def multiples(self, months: int, shocks: Floats | None = None) -> dict[SeriesKey, Floats]:
        """By series that has a model, with a row for each future. `shocks` are the `linked_draws` of the `moves`."""
        shocks = linked_draws(self.moves, months - 1 + self.delay, PRICE_STREAM) if shocks is None else shocks
        pairs = zip(self.models.items(), shocks, strict=True)
        return {
            key: _multiples(model, months, own[:, : months - 1 + self.delay]) for (key, model), own in pairs if model
        }

    def capped(self, market: Market, formulas: frozenset[Formula]) -> dict[Formula, Capped]:
        """What floors and caps make of these formulas over the futures of the market."""
        if (key := (market.prices.tobytes(), formulas)) not in self._capped:
            multiples = {name: each.T for name, each in self.multiples(len(market)).items()}
            prices = moved(market.prices[:, None], multiples.get(PRICES, np.ones((1, FUTURES))))
            futures = market.in_futures(prices, multiples)
            self._capped[key] = {(basis, money): basis.capped(market, futures, money) for basis, money in formulas}
        return self._capped[key]


def past_futures(history: Floats, curve: Floats) -> tuple[Indices, Floats]:
    """The places in `history` where a whole stretch of positive prices starts, and the curve moved as each was."""
    if len(history) < len(curve):
        return np.zeros(0, dtype=int), np.zeros((0, len(curve)))
    stretches = sliding_window_view(history, len(curve))
    (starts,) = np.nonzero((stretches > 0).all(axis=1))
    return starts, moved(curve, stretches[starts] / stretches[starts, :1])
