"""A series as forecasters see it: up to some month, with suspect and listed months left out."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from forebuy.data.cases.keys import DemandKeys, SeriesKeys
from forebuy.data.series import MonthlySeries
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import figure
from forebuy.models.basics.slips import Slip, find_slips, with_estimates

# Pounds in a kilogram, $/t against c/bu of corn and of wheat, MMBtu and GJ in a MWh, and litres in a gallon.
_UNIT_RATIOS = np.log([2.2046, 2.54, 2.7216, 3.412, 3.6, 3.7854])
_CLOSE, _USUAL_MOVES, _MONTHS_COMPARED, _MONTHS_BESIDE = 0.15, 8, 24, 3


class _UnitStep(Slip):
    """Prices from `start` to beyond the known months that may be in another unit. A crash looks alike, so they stay."""


class Cleaned(NamedTuple):
    values: Floats  # from the series' first month
    slips: tuple[Slip, ...]  # by their place in `values`
    left_out: frozenset[int]  # the months that hold an estimate
    unbroken: Floats  # the values since the last gap


def cleaned(series: MonthlySeries, keys: SeriesKeys, last: int) -> Cleaned:
    """The months up to `last`, judged by those alone. `perfect` takes the data as true, so nothing is left out."""
    is_perfect = keys.chosen_forecaster == "perfect"
    listed = frozenset() if is_perfect else keys.months_left_out
    return _cleaned(
        series, last, isinstance(keys, DemandKeys), listed, not (keys.keep_suspects or is_perfect), keys.history
    )


@lru_cache(maxsize=1024)
def _cleaned(
    series: MonthlySeries, last: int, is_demand: bool, listed: frozenset[int], judges: bool, history: int
) -> Cleaned:
    values = series.values[: max(0, last + 1 - series.first)]
    left_out = np.zeros(len(values), dtype=bool)
    left_out[[month - series.first for month in listed if 0 <= month - series.first < len(values)]] = True
    if not is_demand:
        left_out[-1:] = False  # the latest price is the one at which the order is placed
    slips = find_slips(np.where(left_out, np.nan, values), is_demand=is_demand) if judges else []
    steps = list(_unit_steps(np.where(left_out, np.nan, values), slips)) if judges and not is_demand else []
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
    return Cleaned(
        values,
        (*slips, *(s for s in steps if s.start > len(values) - history)),
        estimated,
        values[gaps.max(initial=-1) + 1 :],
    )


def _unit_steps(prices: Floats, slips: list[Slip]) -> Iterator[Slip]:
    """Lasting steps too small for a slip, but close to a ratio of two units and far beyond the moves before them."""
    suspect = [at for slip in slips if not slip.step for at in range(slip.start, slip.stop)]
    places = np.setdiff1d(np.flatnonzero(prices > 0), suspect)
    logs = np.log(prices[places])
    moves = np.abs(np.diff(logs))
    for at in np.flatnonzero(np.abs(moves[:, None] - _UNIT_RATIOS).min(axis=1) < _CLOSE) + 1:
        step, earlier = moves[at - 1], moves[: at - 1][-_MONTHS_COMPARED:]
        lasts = np.abs(logs[at:][:_MONTHS_BESIDE, None] - logs[:at][-_MONTHS_BESIDE:]).min() > step / 2
        if lasts and len(earlier) > _MONTHS_BESIDE and step > _USUAL_MOVES * np.median(earlier):
            start, usual = int(places[at]), float(prices[places[at - 1]])
            is_latest = start == len(prices) - 1  # it may yet be the slip of one month
            yield Slip(start, start + 1, usual) if is_latest else _UnitStep(start, len(prices) + 1, usual)


def slip_in_words(series: MonthlySeries, slip: Slip) -> str:
    """What stands out, without a full stop."""
    if slip.step or isinstance(slip, _UnitStep):
        at, before = (slip.stop, series.values[slip.start]) if slip.step else (slip.start, slip.usual)
        return (
            f"{series.source}: '{series.name}' jumps from {figure(before)} to {figure(series.values[at])} "
            f"in {month_label(series.first + at)} and stays there, as if its unit had changed"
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
    slips = find_slips(series.values, is_demand=is_demand)
    steps = [] if is_demand else _unit_steps(series.values, slips)
    return [
        f"{slip_in_words(series, slip)}. Check it."
        for slip in (*slips, *(step._replace(stop=step.start + 1) for step in steps))
        if months is None or (series.first + slip.stop > months.start and series.first + slip.start < months.stop)
    ]
