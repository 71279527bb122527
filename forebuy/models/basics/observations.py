"""Checks on the numbers that a model is given, and estimates from a sample of them."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.settings import Number

LARGEST = 1e15
_FEWEST_PERIODS = 6


def _in_range(value: float) -> float:
    if value < 0:
        raise ValueError(f"is {value:g}, but may not be negative")
    if value > LARGEST or 0 < value < 1 / LARGEST:
        raise ValueError(f"is {value:g}, outside the range {1 / LARGEST:g} to {LARGEST:g}. Use another unit")
    return value


def _above_zero(value: float) -> float:
    if value <= 0:
        raise ValueError(f"is {value:g}, but must be above 0")
    return _in_range(value)


Size = Annotated[Number, AfterValidator(_in_range)]
PositiveSize = Annotated[Number, AfterValidator(_above_zero)]


def amounts(values: ArrayLike, name: str, *, dimensions: tuple[int, ...] = (1,)) -> Floats:
    """`values` as an array of finite numbers, none of them negative."""
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim not in dimensions or numbers.size == 0:
        raise InputError(f"{name} should be {'a number or ' if 0 in dimensions else ''}a list of numbers.")
    faults = np.argwhere(np.atleast_1d(~((numbers >= 0) & (numbers <= LARGEST))))
    if len(faults):
        place = f" in place {faults[0][0] + 1}" if numbers.ndim else ""
        value = np.atleast_1d(numbers)[tuple(faults[0])]
        raise InputError(f"{name} has {value:g}{place}. Each value must be a number from 0 to {LARGEST:g}.")
    return numbers


def history(values: ArrayLike, name: str, *, dimensions: tuple[int, ...] = (1,)) -> Floats:
    """Past values, a row a period and oldest first, enough of them to estimate from."""
    numbers = amounts(values, f"The history of {name}", dimensions=dimensions)
    if len(numbers) < _FEWEST_PERIODS:
        raise InputError(
            f"The history of {name} is too short: an estimate needs {_FEWEST_PERIODS} periods, not {len(numbers)}."
        )
    if not numbers.any():
        raise InputError(f"The history of {name} is zero throughout. Check that it is the right column.")
    return numbers


def spread(numbers: Floats) -> float:
    """The sample standard deviation: exactly 0 for a constant series, where rounding would leave a trace."""
    return float(numbers.std(ddof=1)) if np.ptp(numbers) > 1e-12 * numbers.max() else 0.0


def half_width(draws: Floats) -> Floats:
    """Half of Student's 95% interval for the mean of independent draws, which lie along the last axis."""
    from scipy import special

    count = draws.shape[-1]
    return special.stdtrit(count - 1, 0.975) * draws.std(axis=-1, ddof=1) / np.sqrt(count)


def autocorrelation(numbers: Floats) -> float:
    """The correlation of each period with the next."""
    deviations = numbers - numbers.mean()
    return float(deviations[1:] @ deviations[:-1] / (deviations @ deviations)) if spread(numbers) else 0.0


def dependence_notes(demand: Floats) -> list[str]:
    """A warning when past demand is clearly not the independent draws that the models assume."""
    correlation = autocorrelation(demand)
    if correlation <= max(0.3, 2 / np.sqrt(len(demand))):
        return []
    return [
        f"Past demand has a trend, a season or long runs (correlation {correlation:.2f} from one period to the next). "
        "The model takes each period as an independent draw, so treat its stock levels as rough."
    ]
