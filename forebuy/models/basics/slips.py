"""Months that look like slips in a series, and what would have been usual in them. docs/forecasters.md has the rule."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forebuy.models.basics.arrays import Floats, Indices

_YEAR = 12
_FEWEST_MONTHS = 6
_NEIGHBOURS = 3
_FACTOR = 4.0  # how far a slip lies from its neighbours, in a calm series
_STEPS = 5  # and in a restless one, in usual steps from month to month
_LARGEST_FACTOR = 100.0
_UNIT_FACTOR = 50.0  # from here on, another unit is likelier than any event
_ONE_DIGIT = (8.5, 11.8)  # a factor of about ten, as from a zero too many
_LONGEST_SPIKE, _LONGEST_RUN, _LONGEST_OPEN_RUN = 2, 6, 3
_YEARS_COMPARED = 3
_PRICE_STEP = 6.0  # a lasting step from one month to the next that no market makes


class Slip(NamedTuple):
    """The values from `start` to before `stop` lie far from their neighbours, which are about `usual`.

    With a `step`, the unit changed at `stop`: all values before it must be multiplied by that to match those after.
    """

    start: int
    stop: int
    usual: float
    step: float | None = None


def find_slips(values: Floats, *, is_demand: bool) -> list[Slip]:
    """The slips among `values`, in order. Gaps and negative values are passed over."""
    known = np.flatnonzero(values >= 0)
    before, after = values[known[:-1]], values[known[1:]]
    if len(known) < _FEWEST_MONTHS or not (np.maximum(before, after) > _FACTOR * np.minimum(before, after)).any():
        return []
    positive = np.flatnonzero(values > 0)
    steps = np.abs(np.diff(np.log(values[positive])))
    reach = _STEPS * float(np.median(steps)) if len(steps) else 0.0
    factor = max(_FACTOR, math.exp(min(reach, math.log(_LARGEST_FACTOR))))
    is_lumpy = is_demand and factor > _FACTOR  # then a month with next to nothing is normal
    # Dips come first, so that the month after a shutdown is not taken for a spike.
    dips = [] if is_lumpy else list(_runs(values, known, factor, is_demand, is_dip=True))
    others = np.setdiff1d(positive, [at for dip in dips for at in range(dip.start, dip.stop)])
    spikes = _runs(values, others, factor, is_demand, is_dip=False) if len(others) >= _FEWEST_MONTHS else ()
    slips = [*dips, *spikes]
    rest = np.setdiff1d(positive, [at for slip in slips for at in range(slip.start, slip.stop)])
    changes = list(_unit_changes(values, rest, max(factor, _UNIT_FACTOR if is_demand else _PRICE_STEP)))
    # Demand that steps up and down again has a season.
    is_rare = len(changes) == 1 and changes[0].stop >= _YEAR if is_demand else len(changes) <= 2
    return sorted(slips + changes if is_rare else slips, key=lambda slip: slip[:2])


def _unit_changes(values: Floats, places: Indices, factor: float) -> Iterator[Slip]:
    """Among the values at `places`, the steps by `factor` between two levels that both last."""
    own = values[places]
    for at in np.flatnonzero(np.abs(np.diff(np.log(own))) > math.log(factor)) + 1:
        before, after = own[:at][-_NEIGHBOURS - 1 :], own[at:][: _NEIGHBOURS + 1]
        is_apart = after.min() > factor * before.max() or before.min() > factor * after.max()
        if is_apart and len(before) > 1 and len(after) > _LONGEST_OPEN_RUN:
            yield Slip(int(places[at - 1]), int(places[at]), float(own[at]), float(own[at] / own[at - 1]))


def _runs(values: Floats, places: Indices, factor: float, is_demand: bool, *, is_dip: bool) -> Iterator[Slip]:
    """Among the values at `places`, the runs that lie `factor` times below, or above, those on both sides."""
    own, done = values[places], 0
    leaps = own[:-1] > factor * own[1:] if is_dip else own[1:] > factor * own[:-1]
    for start in (0, *(np.flatnonzero(leaps) + 1).tolist()):
        for stop in range(min(start + _LONGEST_RUN, len(own) - _NEIGHBOURS * (start == 0)), start, -1):
            sides = [side for side in (own[:start][::-1][:_NEIGHBOURS], own[stop:][:_NEIGHBOURS]) if len(side)]
            levels = [float(level) for side in sides for level in (side[0], np.median(side))]
            usual, run = min(levels) if is_dip else max(levels), own[start:stop]
            low, high = (run.max(), usual) if is_dip else (usual, run.min())
            if start < done or high <= factor * low:
                continue
            pair = sorted((np.median(run), np.median(np.concatenate(sides))))
            is_digit = factor == _FACTOR and _ONE_DIGIT[0] * pair[0] < pair[1] < _ONE_DIGIT[1] * pair[0]
            is_shutdown, is_gross = is_demand and is_dip, is_digit or high > _UNIT_FACTOR * low
            longest = _LONGEST_RUN if is_shutdown or is_gross else _LONGEST_SPIKE
            if stop - start > (longest if len(sides) == 2 else min(longest, _LONGEST_OPEN_RUN) if start else 1):
                continue
            slip = Slip(int(places[start]), int(places[stop - 1]) + 1, usual)
            alike = values < usual / factor if is_dip else (values > run.min() / 2) & (values < run.max() * 2)
            is_idle = is_shutdown and len(run) <= _LONGEST_SPIKE and not run.any()
            spells = math.inf if is_gross and not is_shutdown else 1 if is_idle or len(own) < 20 else 2
            if not _is_habit(alike, slip, spells):
                done = stop
                yield slip


def _is_habit(alike: NDArray[np.bool_], slip: Slip, enough_spells: float) -> bool:
    """Whether months `alike` keep coming in the years around the slip: often, in enough spells, or in its season."""
    reach = _YEARS_COMPARED * _YEAR
    around = np.append(alike[max(0, slip.start - reach) : slip.start], alike[slip.stop : slip.stop + reach])
    middle = (slip.start + slip.stop) // 2
    years = [at for at in range(middle - reach, middle + reach + 1, _YEAR) if at != middle and 0 <= at < len(alike)]
    # A month either way, for holidays that move.
    repeats = sum(alike[max(0, at - 1) : at + 2].any() for at in years)
    spells = int((np.diff(around.astype(int), prepend=0) == 1).sum())
    is_common = 4 * around.sum() >= len(around) or spells >= enough_spells
    return bool(is_common or 2 * repeats > len(years))


def with_estimates(values: Floats, left_out: NDArray[np.bool_], *, is_seasonal: bool) -> Floats:
    """A copy with the months `left_out` on a line between their neighbours, or following another year's season."""
    usable = ~left_out & np.isfinite(values)
    kept, wanted, result = np.flatnonzero(usable), np.flatnonzero(left_out & np.isfinite(values)), values.copy()
    if not len(kept):
        return result
    result[wanted] = np.interp(wanted, kept, values[kept])
    for month in wanted if is_seasonal else ():
        beside = np.append(kept[kept < month][-_NEIGHBOURS:], kept[kept > month][:_NEIGHBOURS])
        for shift in (-_YEAR, _YEAR):
            if np.isin(np.append(beside, month) + shift, kept).all() and (then := values[beside + shift].sum()) > 0:
                result[month] = values[month + shift] * values[beside].sum() / then
                break
    return result
