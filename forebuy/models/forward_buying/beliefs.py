"""The ways in which a caller may describe an uncertain price or demand."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.observations import amounts
from forebuy.models.risk.uncertain import Discrete, Distribution, checked_chances, named, uniform

_FORMS = "Write values such as 25,50,75, values with chances such as 25:0.8,50:0.2, or a name such as normal(60,15)."


def listed(text: str, name: str) -> list[float]:
    """Numbers separated by commas."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"{name} is '{text}', but should be numbers with commas between, such as 25,50.5,75."
        ) from None


def distribution_of(belief: Any, name: str) -> Distribution:
    """A distribution from text, equally likely values, a mapping of values to chances, or `scipy.stats`."""
    if isinstance(belief, str):
        return _from_text(belief, name)
    if isinstance(belief, Mapping):
        chances = checked_chances(list(belief.values()), name)
        return Discrete(amounts(list(belief), name), chances)
    if hasattr(belief, "ppf"):
        return _from_scipy(belief, name)
    return Discrete(amounts(belief, name))


def _from_text(text: str, name: str) -> Distribution:
    if call := re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text):
        family, numbers = call[1].lower(), amounts(listed(call[2], name), name).tolist()
        if len(numbers) != (1 if family == "poisson" else 2):
            raise InputError(f"{name} is '{text}'. Write uniform(low,high), poisson(mean), or else NAME(mean,sd).")
        try:
            return uniform(*numbers) if family == "uniform" else named(family, numbers[0], [*numbers, None][1])
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    try:
        table = np.array([[float(number) for number in part.split(":", 1)] for part in text.split(",")])
    except ValueError:
        raise InputError(f"{name} is '{text}'. {_FORMS}") from None
    chances = checked_chances(table[:, 1], name) if table.shape[1] == 2 else None
    return Discrete(amounts(table[:, 0], name), chances)


def _from_scipy(frozen: Any, name: str) -> Distribution:
    try:
        mean = float(frozen.mean())
    except TypeError:
        raise InputError(
            f"{name} should be one distribution with its parameters, such as stats.norm(60, 15)."
        ) from None
    if not np.isfinite(mean):
        raise InputError(f"{name} has no finite mean. Choose a distribution with a lighter tail.")
    if not hasattr(frozen, "pmf"):
        return _Integrated(frozen, mean, name)
    if hasattr(listed_values := getattr(frozen, "dist", frozen), "xk"):
        return Discrete(listed_values.xk + frozen.support()[0] - listed_values.xk[0], listed_values.pk)
    low, high = frozen.ppf([1e-14, 1 - 1e-14])
    if not high - low <= 1e6:
        raise InputError(f"{name} has over a million possible values. Use a continuous distribution.")
    values = np.arange(low, high + 1)
    return Discrete(values, frozen.pmf(values))


class _Integrated:
    """Any continuous distribution of SciPy's, by numerical integration."""

    def __init__(self, frozen: Any, mean: float, name: str) -> None:
        self.mean, self._frozen, self._name = mean, frozen, name
        self.above, self.quantile = frozen.sf, frozen.ppf

    def excess(self, level: Any) -> Floats:
        levels, places = np.unique(level, return_inverse=True)
        return np.array([self._excess(each) for each in levels])[places].reshape(np.shape(level))

    def _excess(self, level: float) -> float:
        """E[max(X − level, 0)] is mean − level + E[max(level − X, 0)], which a heavy upper tail cannot upset."""
        from scipy import integrate

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", integrate.IntegrationWarning)
            below, error = integrate.quad(lambda share: level - self.quantile(share), 0, self._frozen.cdf(level))
        if not error <= 1e-5 * max(abs(level), abs(self.mean)):
            raise InputError(f"{self._name} cannot be integrated precisely. Pass a large sample of its values instead.")
        return self.mean - level + below
