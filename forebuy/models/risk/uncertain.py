"""An uncertain demand or price. The expectations that the models need are closed forms or finite sums."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from forebuy.errors import InputError, suggest
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.observations import LARGEST, amounts

FAMILIES = ("normal", "gamma", "lognormal", "uniform", "poisson")
_LARGEST_POISSON_MEAN = 1e7
_LARGEST_SPREAD = 100


class Distribution(Protocol):
    """The distribution of a quantity X. Every method works on arrays."""

    @property
    def mean(self) -> Any: ...

    def above(self, level: Any) -> Floats:
        """P(X > level)."""

    def excess(self, level: Any) -> Floats:
        """E[max(X − level, 0)], for a finite level."""

    def quantile(self, share: Any) -> Floats:
        """The lowest level that X stays at or below with chance `share`."""


@dataclass(frozen=True)
class Normal:
    """`mean` and `sd` may be arrays. `sd` is above zero."""

    mean: Any
    sd: Any

    def above(self, level: Any) -> Floats:
        return special.ndtr((self.mean - level) / self.sd)

    def excess(self, level: Any) -> Floats:
        score = (self.mean - level) / self.sd
        return self.sd * (np.exp(-score * score / 2) / math.sqrt(2 * math.pi) + score * special.ndtr(score))

    def quantile(self, share: Any) -> Floats:
        return self.mean + self.sd * special.ndtri(share)


class Gamma:
    def __init__(self, mean: float, sd: float) -> None:
        self.mean, self._shape, self._scale = mean, (mean / sd) ** 2, sd**2 / mean

    def above(self, level: Any) -> Floats:
        return special.gammaincc(self._shape, np.maximum(level, 0) / self._scale)

    def excess(self, level: Any) -> Floats:
        upper_share = special.gammaincc(self._shape + 1, np.maximum(level, 0) / self._scale)
        return self.mean * upper_share - level * self.above(level)

    def quantile(self, share: Any) -> Floats:
        return self._scale * special.gammaincinv(self._shape, share)


class Lognormal:
    """`mean` and `sd` are those of the quantity, not of its logarithm."""

    def __init__(self, mean: float, sd: float) -> None:
        self.mean, self._sigma = mean, math.sqrt(math.log1p((sd / mean) ** 2))
        self._mu = math.log(mean) - self._sigma**2 / 2

    def _score(self, level: Any) -> Floats:
        with np.errstate(divide="ignore"):
            return (self._mu - np.log(np.maximum(level, 0))) / self._sigma

    def above(self, level: Any) -> Floats:
        return special.ndtr(self._score(level))

    def excess(self, level: Any) -> Floats:
        return self.mean * special.ndtr(self._score(level) + self._sigma) - level * self.above(level)

    def quantile(self, share: Any) -> Floats:
        return np.exp(self._mu + self._sigma * special.ndtri(share))


class Uniform:
    def __init__(self, low: float, high: float) -> None:
        self.mean, self._low, self._width = (low + high) / 2, low, high - low

    def above(self, level: Any) -> Floats:
        return np.clip(1 - (level - self._low) / self._width, 0, 1)

    def excess(self, level: Any) -> Floats:
        return self._width * self.above(level) ** 2 / 2 + np.maximum(self._low - level, 0)

    def quantile(self, share: Any) -> Floats:
        return self._low + self._width * share


class Discrete:
    """Values with their weights; without weights, all are equally likely."""

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        numbers = np.asarray(values, dtype=float)
        chances = np.ones(len(numbers)) if weights is None else np.asarray(weights, dtype=float)
        order = np.argsort(numbers)
        order = order[chances[order] > 0]
        self._values, chances = numbers[order], chances[order] / chances.sum()
        self._tail_chance = np.append(chances[::-1].cumsum()[::-1], 0)
        self._tail_sum = np.append((chances * self._values)[::-1].cumsum()[::-1], 0)
        self.mean = float(self._tail_sum[0])

    def above(self, level: Any) -> Floats:
        # A level that misses a value only by rounding has reached it.
        return self._tail_chance[np.searchsorted(self._values, level + 1e-12 * np.abs(level), side="right")].clip(0, 1)

    def excess(self, level: Any) -> Floats:
        first = np.searchsorted(self._values, level, side="right")
        return self._tail_sum[first] - level * self._tail_chance[first]

    def quantile(self, share: Any) -> Floats:
        return self._values[np.searchsorted(-self._tail_chance[1:], share - 1 - 1e-12)]


def poisson(mean: float) -> Discrete:
    """The counts left out have a chance below 1e-30 in all."""
    if mean > _LARGEST_POISSON_MEAN:
        raise InputError(f"A Poisson mean of {mean:g} is too large. Use the normal with sd {math.sqrt(mean):g}.")
    reach = 12 * math.sqrt(mean) + 40
    counts = np.arange(max(0, math.floor(mean - reach)), mean + reach)
    return Discrete(counts, np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)))


def uniform(low: float, high: float) -> Distribution:
    """Every value from `low` to `high` is equally likely."""
    if low > high:
        raise InputError(f"The uniform's low end, {low:g}, is above its high end, {high:g}. Swap them.")
    return Uniform(low, high) if high - low > 1 / LARGEST else Discrete([low])


def named(family: str, mean: float, sd: float | None) -> Distribution:
    """One of `FAMILIES`, from its mean and standard deviation."""
    name = family.strip().lower()
    if name not in FAMILIES:
        raise InputError(f"'{family}' is not a known distribution. {suggest(name, FAMILIES)}")
    if name == "poisson":
        if sd is not None:
            raise InputError("A Poisson distribution takes its sd from its mean. Leave sd out.")
        return poisson(mean)
    if sd is None:
        raise InputError(f"sd is missing. The {name} distribution needs a mean and an sd.")
    if sd <= max(1e-9 * mean, 1 / LARGEST):
        return Discrete([mean])
    if name == "normal":
        return Normal(mean, sd)
    if name == "uniform":
        reach = sd * math.sqrt(3)
        if reach > mean * (1 + 1e-9):
            raise InputError(f"A uniform with mean {mean:g} and sd {sd:g} reaches below zero. Lower sd, or use gamma.")
        return Uniform(mean - reach, mean + reach)
    if sd > _LARGEST_SPREAD * mean:
        raise InputError(f"sd {sd:g} is over {_LARGEST_SPREAD} times the mean, {mean:g}. Check that they share a unit.")
    return Gamma(mean, sd) if name == "gamma" else Lognormal(mean, sd)


def checked_chances(values: Any, name: str) -> Floats:
    """Chances that add up to 1, give or take the rounding of a typed 0.333."""
    chances = amounts(values, name)
    if abs(chances.sum() - 1) > 0.002:
        raise InputError(f"{name} has chances that add up to {chances.sum():g}. Make them add up to 1.")
    return chances / chances.sum()
