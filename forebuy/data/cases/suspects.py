"""A series as forecasters see it: up to some month, with suspect and listed months left out."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from forebuy.data.cases.keys import DemandKeys, SeriesKeys
from forebuy.data.series import MonthlySeries
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import figure
from forebuy.models.basics.slips import Slip, find_slips, with_estimates


class Cleaned(NamedTuple):
    values: Floats  # from the series' first month
    slips: tuple[Slip, ...]  # by their place in `values`
    left_out: frozenset[int]  # the months that hold an estimate
    unbroken: Floats  # the values since the last gap


def cleaned(series: MonthlySeries, keys: SeriesKeys, last: int) -> Cleaned:
    """The months up to `last`, judged by those alone. `perfect` takes the data as true, so nothing is left out."""
    is_perfect = keys.chosen_forecaster == "perfect"
    listed = frozenset() if is_perfect else keys.months_left_out
    return _cleaned(series, last, isinstance(keys, DemandKeys), listed, not (keys.keep_suspects or is_perfect))


@lru_cache(maxsize=1024)
def _cleaned(series: MonthlySeries, last: int, is_demand: bool, listed: frozenset[int], judges: bool) -> Cleaned:
    values = series.values[: max(0, last + 1 - series.first)]
    left_out = np.zeros(len(values), dtype=bool)
    left_out[[month - series.first for month in listed if 0 <= month - series.first < len(values)]] = True
    if not is_demand:
        left_out[-1:] = False  # the latest price is the one at which the order is placed
    slips = find_slips(np.where(left_out, np.nan, values), is_demand=is_demand) if judges else []
    scales = np.ones(len(values))
    for slip in slips:
        if slip.step:
            scales[: slip.stop] *= slip.step
        else:
            left_out[slip.start : slip.stop] |= is_demand or slip.stop < len(values)
    if slips or left_out.any():
        values = frozen(with_estimates(values * scales, left_out, is_seasonal=is_demand))
        left_out |= scales != 1
    estimated, gaps = frozenset((np.flatnonzero(left_out) + series.first).tolist()), np.flatnonzero(np.isnan(values))
    return Cleaned(values, tuple(slips), estimated, values[gaps.max(initial=-1) + 1 :])


def slip_in_words(series: MonthlySeries, slip: Slip) -> str:
    """What stands out, without a full stop."""
    if slip.step:
        return (
            f"{series.source}: '{series.name}' jumps from {figure(series.values[slip.start])} to {figure(slip.usual)} "
            f"in {month_label(series.first + slip.stop)} and stays there, as if its unit had changed"
        )
    values = series.values[slip.start : slip.stop]
    values, months = values[np.isfinite(values)], range(series.first + slip.start, series.first + slip.stop)
    size = " to ".join(dict.fromkeys(map(figure, (values.min(), values.max()))))
    return (
        f"{series.source}: '{series.name}' is {size} in {', '.join(map(month_label, months))}, "
        f"but about {figure(slip.usual, 3)} in the months beside"
    )


def slip_notes(series: MonthlySeries, *, is_demand: bool, months: range | None = None) -> list[str]:
    """The slips in `months`, or in all, judged by the whole series."""
    return [
        f"{slip_in_words(series, slip)}. Check it."
        for slip in find_slips(series.values, is_demand=is_demand)
        if months is None or (series.first + slip.stop > months.start and series.first + slip.start < months.stop)
    ]
