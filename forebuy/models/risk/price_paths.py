"""A cautious model of a commodity's price, and paths drawn from it.

Next month's change in log price is a drift, plus a share of this month's change, less a share of the gap between the
price and its three-year mean, plus noise. Ten years say little about these three, so they keep values usual for
commodities unless the series' own history rules those out.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import Self

import numpy as np

from forebuy.models.basics.arrays import Floats, frozen

FEWEST_MONTHS = 12
MEAN_MONTHS = 36
MONTHS_BOUGHT_AHEAD = 6

# Drift, momentum and pull toward the mean. Averaging a random walk over each month gives 0.25 (Working, 1960).
USUAL_MOMENTUM = 0.25
_USUAL = np.array([0.001, USUAL_MOMENTUM, -0.015])
_RULED_OUT = 11.34  # chi-squared with 3 degrees of freedom, at 99%
LARGEST_MOMENTUM = 0.6
_LARGEST_LOG_CHANGE = 3.0
_FEWEST_PATHS = 64
_NORMAL = NormalDist()


@dataclass(frozen=True)
class PriceModel:
    logs: Floats  # of the latest prices, relative to today's
    changes: Floats  # of the log price, over the whole history
    drift: float
    momentum: float
    pull: float
    noise: float
    signal: float  # the spread of the changes that the model foresaw

    @classmethod
    def fit(cls, history: Floats, *, has_momentum: bool = True) -> Self | None:
        """None if the usable prices are too few, or all equal."""
        prices = usable_prices(history)
        if len(prices) < FEWEST_MONTHS or np.ptp(prices) == 0:
            return None
        logs = np.log(prices / prices[-1])
        changes = np.diff(logs)
        gaps = logs - _trailing_means(logs)
        causes, effects = np.column_stack([np.ones(len(changes) - 1), changes[:-1], gaps[1:-1]]), changes[1:]
        used = np.array([True, has_momentum, True])
        drift, momentum, pull = np.where(used, _nearest_to_usual(np.where(used, causes, 0), effects), 0).tolist()
        # These bounds keep every path from feeding on itself.
        momentum, pull = min(max(momentum, -LARGEST_MOMENTUM), LARGEST_MOMENTUM), min(pull, 0.0)
        foreseen = causes @ [drift, momentum, pull]
        noise, signal = float((effects - foreseen).std()), float(foreseen.std())
        return cls(logs[-MEAN_MONTHS:], changes, drift, momentum, pull, noise, signal)

    @property
    def last_change(self) -> float:
        """Today's price over last month's, less 1."""
        return math.expm1(-self.logs[-2])

    @property
    def gap(self) -> float:
        """Today's price over its recent geometric mean, less 1."""
        return math.expm1(-self.logs.mean())

    def paths(self, months: int, shocks: Floats | None = None) -> Floats:
        """Equally likely futures as multiples of today's price: a row for each, starting with this month.

        `shocks` are standard normal, with a row for each future and a column for each later month.
        """
        shocks = self.noise * (_shocks(months - 1) if shocks is None else shocks)
        logs = np.tile(np.append(self.logs, np.zeros(months - 1)), (len(shocks), 1))
        today = len(self.logs) - 1
        for now, shock in enumerate(shocks.T, today):
            gap = logs[:, now] - logs[:, max(0, now + 1 - MEAN_MONTHS) : now + 1].mean(axis=1) if self.pull else 0.0
            change = self.drift + self.momentum * (logs[:, now] - logs[:, now - 1]) + self.pull * gap
            logs[:, now + 1] = logs[:, now] + change + shock
        return np.exp(logs[:, today:].clip(-_LARGEST_LOG_CHANGE, _LARGEST_LOG_CHANGE))

    def worth_of_waiting(self, months: int, carrying_rate: float) -> Floats:
        """The share of each month's price that a buyer saves by being free to buy earlier, should a rise be foreseen.

        Each month before it is one more chance that the foreseen rise exceeds the cost of carrying stock.
        """
        if not self.signal:
            return np.zeros(months)
        hurdle = max(0.0, carrying_rate - self.drift) / self.signal
        chance = self.signal * (_NORMAL.pdf(hurdle) - hurdle * _NORMAL.cdf(-hurdle))
        return -np.expm1(-chance * np.clip(np.arange(months) - 1, 0, MONTHS_BOUGHT_AHEAD))


def usable_prices(history: Floats) -> Floats:
    """Those since the last that was not above zero."""
    return history[np.flatnonzero(history <= 0).max(initial=-1) + 1 :]


def _nearest_to_usual(causes: Floats, effects: Floats) -> Floats:
    """Go from the usual values toward least squares, only as far as the edge of its confidence region."""
    unexplained = effects - causes @ _USUAL
    step = np.linalg.lstsq(causes, unexplained, rcond=1e-9)[0]
    explained = np.sum((causes @ step) ** 2)
    by_chance = _RULED_OUT * np.sum((unexplained - causes @ step) ** 2) / (len(effects) - len(_USUAL))
    return _USUAL if explained <= by_chance else _USUAL + step * (1 - math.sqrt(by_chance / explained))


def _trailing_means(logs: Floats) -> Floats:
    counts = np.minimum(np.arange(1, len(logs) + 1), MEAN_MONTHS)
    return np.convolve(logs, np.ones(MEAN_MONTHS))[: len(logs)] / counts


@lru_cache(maxsize=64)
def _shocks(months: int) -> Floats:
    """Fixed normal draws with a mean of exactly 0, a variance of 1 and no correlation that a plan could exploit."""
    half = max(_FEWEST_PATHS // 2, months)
    # NumPy promises never to change this generator's stream.
    draws = np.random.RandomState(0).standard_normal((months, half)).T
    orthogonal = np.linalg.qr(draws)[0] * math.sqrt(half)
    return frozen(np.vstack([orthogonal, -orthogonal]))
