"""An interval for a mean over windows that share months and whose commodities move together.

Windows of one period count as one observation, their mean, so no assumption is made about how commodities are
related. Two periods are taken to be correlated by the months that they share. That fixes how far their spread
understates the error of the mean, and the degrees of freedom by Satterthwaite's method.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

FEWEST_PERIODS = 3
_NORMAL_QUANTILE = 1.96


class Observation(NamedTuple):
    """A figure from one market over the months `first` to `last`."""

    market: Hashable
    first: int
    last: int
    value: float


def separate_periods(observations: Sequence[Observation]) -> float:
    """How many windows of the average length fit, end to end, into the months covered."""
    periods = {(each.first, each.last) for each in observations}
    covered = {month for first, last in periods for month in range(first, last + 1)}
    return len(covered) * len(observations) / sum(each.last - each.first + 1 for each in observations)


def half_width(observations: Sequence[Observation]) -> float | None:
    """Half of a 95% interval for the mean value, or None if the periods are too few for one."""
    periods, by_market = defaultdict(list), defaultdict(list)
    for market, first, last, value in observations:
        periods[first, last].append(value)
        by_market[market].append(value)
    if len(periods) < FEWEST_PERIODS or separate_periods(observations) < FEWEST_PERIODS:
        return None
    # A few periods can agree by luck while the markets within them plainly do not.
    markets = [np.mean(values) for values in by_market.values()]
    least = _NORMAL_QUANTILE * np.std(markets, ddof=1) / math.sqrt(len(markets)) if len(markets) > 1 else 0.0
    return float(max(_across_periods(periods), least))


def _across_periods(periods: dict[tuple[int, int], list[float]]) -> float:
    from scipy.special import stdtrit

    first, last = np.array(list(periods)).T
    means = np.array([np.mean(values) for values in periods.values()])
    weights = np.array([len(values) for values in periods.values()], dtype=float)
    weights /= weights.sum()
    shared = np.maximum(0, np.minimum.outer(last, last) - np.maximum.outer(first, first) + 1)
    covariance = shared / np.outer(shared.diagonal(), shared.diagonal())  # of averages of independent months
    centred = weights[:, None] * (covariance - weights @ covariance)
    monthly_variance = weights @ (means - weights @ means) ** 2 / centred.trace()
    freedom = centred.trace() ** 2 / (centred * centred.T).sum()
    return stdtrit(freedom, 0.975) * math.sqrt(monthly_variance * (weights @ covariance @ weights))
