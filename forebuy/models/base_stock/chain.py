"""The stationary cost of every base stock, from one distribution.

In a spell of high prices the stock above the minimum is what the spell's demand so far has left of it. Spells are
geometric, so the demand so far and the demand of a whole spell share one distribution, whatever the base stock.
"""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebuy.errors import InputError
from forebuy.models.base_stock.terms import Terms
from forebuy.models.basics.arrays import Floats

_MOST_STEPS = 1000
_MOST_POINTS = 2**20
_SPELLS_COVERED = 30  # a spell runs this many times its mean length with a chance of 1e-13


class Chain:
    """The Markov chain of price and stock. Demand is counted in multiples of `step`; `exact` if it fits them."""

    def __init__(self, terms: Terms, demand: pd.Series) -> None:
        values, chances = demand.index.to_numpy(), demand.to_numpy()
        if terms.peak_chance is not None:  # the other demands keep their proportions
            if len(values) == 1:
                raise InputError("peak_chance cannot be varied when demand has only one value. Give at least two.")
            chances = np.append(chances[:-1] / chances[:-1].sum() * (1 - terms.peak_chance), terms.peak_chance)
        self.terms = terms
        self.minimum = float(values[-1])
        self.mean_demand = float(chances @ values)
        peaks = math.ceil(_SPELLS_COVERED / terms.fall_chance)
        most = min(_MOST_STEPS, _MOST_POINTS // peaks)
        steps = _fewest_whole_steps(values / self.minimum, most)
        self.exact = steps is not None
        self.step = self.minimum / (steps or most)
        self._at_most = _spell_demand(values / self.step, chances, terms.fall_chance, (steps or most) * peaks).cumsum()

    @property
    def best(self) -> float:
        """The lowest base stock that one more step does not improve on. Cost is convex in the base stock."""
        terms, left = self.terms, self._at_most
        holding = terms.holding_cost * (1 - terms.high_share * (1 - left))
        saving = (terms.high_price - terms.low_price) * terms.high_share * terms.fall_chance * (1 - left)
        return self.minimum + self.step * int(np.sum(saving > holding * (1 + 1e-9)))

    def costs(self, levels: ArrayLike) -> pd.DataFrame:
        """The long-run averages per period of each base stock, whether or not it is a multiple of `step`."""
        terms, levels = self.terms, np.asarray(levels, dtype=float)
        extra, points = levels - self.minimum, np.arange(len(self._at_most) + 1) * self.step
        used = np.interp(extra, points, np.append(0, np.cumsum(1 - self._at_most)) * self.step)
        stock = levels - terms.high_share * used
        bought_high = terms.high_share * np.maximum(self.mean_demand - terms.fall_chance * used, 0)
        purchases = terms.low_price * self.mean_demand + (terms.high_price - terms.low_price) * bought_high
        holding = terms.holding_cost * stock
        return pd.DataFrame(
            {
                "base_stock": levels,
                "cost": purchases + holding,
                "purchases": purchases,
                "holding": holding,
                "mean_stock": stock,
            }
        )


def _fewest_whole_steps(shares: Floats, most: int) -> int | None:
    fits = (steps for steps in range(1, most + 1) if np.abs(shares * steps - np.round(shares * steps)).max() < 1e-9)
    return next(fits, None)


def _spell_demand(steps: Floats, chances: Floats, fall_chance: float, points: int) -> Floats:
    """The distribution of a geometric number of demands, from its generating function."""
    # A demand between two whole steps is shared between them, which keeps the mean.
    lower, fraction = np.divmod(np.round(steps, 9), 1)
    places, shares = np.append(lower, lower + 1).astype(int), np.append(chances * (1 - fraction), chances * fraction)
    size = 1 << points.bit_length()
    one = np.fft.rfft(np.bincount(places, shares), size)
    return np.fft.irfft(fall_chance * one / (1 - (1 - fall_chance) * one), size)
