"""The discrete demand, prices and stock levels that the dynamic programme runs on.

Every choice here depends on ratios of the inputs alone, so that a change of units changes no answer.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.numbers import figure, percent
from forebuy.models.reservation.terms import Terms
from forebuy.models.risk.uncertain import Discrete

_PAPER_STEPS = 10  # grid steps in the mean, of demand and of price
_PAPER_SPAN = 3  # standard deviations on each side of the mean
_MOST_STEPS = 200
_LONGEST_REACH = 400  # periods of demand in stock or in backlog
_WORK = 4e6  # cells times sweeps that a first estimate may come to before the demand grid is made coarser
_MOST_CELLS = 500_000
_NOTABLE_TAIL = 0.01
_NOTABLE_COST = 0.005


class Points(Discrete):
    """Evenly spaced `values`, each with the chance between its two edges. `cut_off` was moved to the two ends."""

    def __init__(self, values: ArrayLike, below_each_edge: Sequence[float] = (0, 1)) -> None:
        self.values = np.asarray(values, dtype=float)
        self.chances = np.diff([0.0, *below_each_edge[1:-1], 1.0])
        self.cut_off = float(below_each_edge[0] + 1 - below_each_edge[-1])
        super().__init__(self.values, self.chances)

    def quantile(self, share: Any) -> Floats:
        """Even the faintest tail counts, as capacity that costs nothing should cover it."""
        return self.values[np.searchsorted(self.chances.cumsum()[:-1], share)]

    def not_below(self, level: float) -> NDArray[np.bool_]:
        """Which values are at least `level`, rounding errors aside."""
        return self.values >= level * (1 - 1e-9)


@dataclass(frozen=True, eq=False)
class Grid:
    """Demand is in steps. `transition` has a row for each price, or a single row when prices are independent.

    The two costs are those that the policy is chosen for: the user's own, unless these are too low for any grid.
    """

    step: float
    demand: Points
    prices: Points
    transition: Floats
    floor: int
    ceiling: int
    holding_cost: float
    backorder_cost: float


def choose_grid(terms: Terms, refine: int = 1) -> Grid:
    """The paper's grid, made finer or wider where the inputs need it. `refine` divides its steps and adds the tails."""
    prices = _discrete_prices(terms, refine)
    transition = price_transition(prices, terms.price_persistence)
    variation = terms.demand_sd / terms.demand_mean
    longest = _LONGEST_REACH / (2 if len(transition) > 1 else 1) / max(1, variation)
    swing = prices.values[-1] - min(prices.values[0], terms.contract_price)
    backorder_cost = max(terms.backorder_cost, 2 * swing / longest)
    holding_cost = max(terms.holding_cost, swing / longest / 1000)
    while (ahead := _periods_ahead(terms, prices, transition, holding_cost, longest)) > longest:
        holding_cost *= 1.5
    behind = 2 * swing / backorder_cost if backorder_cost < swing else 0.0

    wanted = min(_whole(_PAPER_SPAN / variation), _MOST_STEPS) if variation else 0
    affordable = int(_WORK / len(transition) / (ahead + behind + 1) ** 2)
    steps = max(_PAPER_STEPS, min(wanted, affordable)) * refine
    demand = _discrete_demand(terms, steps, refine)

    def room(periods: float) -> int:
        return _whole(steps * (periods + _PAPER_SPAN * variation * math.sqrt(periods))) + int(demand.values[-1])

    floor = -room(behind) if behind else 0
    if refine > 1 and (room(ahead) - floor) * len(prices.values) > _MOST_CELLS:
        raise InputError(f"With refine {refine} these inputs need over {_MOST_CELLS:,} grid points. Lower refine.")
    return Grid(terms.demand_mean / steps, demand, prices, transition, floor, room(ahead), holding_cost, backorder_cost)


def _whole(value: float) -> int:
    """Round up, but not on account of a rounding error."""
    return math.ceil(value - 1e-9)


def _discrete_demand(terms: Terms, steps: int, refine: int) -> Points:
    sd = steps * terms.demand_sd / terms.demand_mean
    if sd < 0.05:
        return Points([steps])
    shape, scale = (steps / sd) ** 2, sd**2 / steps
    bottom, top = max(0, steps - _whole(_PAPER_SPAN * sd)), steps + _whole(_PAPER_SPAN * sd)
    shortage = terms.holding_cost / (terms.holding_cost + terms.backorder_cost)
    tail = special.gammaincc(shape, (top + 0.5) / scale)
    # Three standard deviations will not do for very lumpy demand, or when the safety stock lies near their end.
    if refine > 1 or tail > 0.75 * shortage or sd > 1.001 * steps:
        left_out = min(max(shortage / 100, 1e-10), 1e-4)
        bottom = min(bottom, int(scale * special.gammaincinv(shape, 1e-4)))
        top = max(top, _whole(scale * special.gammainccinv(shape, left_out)))
    edges = np.maximum(np.arange(bottom - 0.5, top + 1), 0)
    return Points(np.arange(bottom, top + 1), special.gammainc(shape, edges / scale))


def _discrete_prices(terms: Terms, refine: int) -> Points:
    mean, sd = terms.price_mean, terms.price_sd
    if sd < 1e-9 * mean:
        return Points([mean])
    as_in_paper = 1 <= round(_PAPER_STEPS * sd / mean, 9) <= 2 and not terms.price_persistence
    step = (mean / _PAPER_STEPS if as_in_paper else sd / 2) / refine
    above = _whole((_PAPER_SPAN if refine == 1 else 4) * sd / step)
    offsets = np.arange(-min(above, int(mean / step + 1e-9)), above + 1)
    edges = np.append(offsets - 0.5, above + 0.5) * step / sd
    return Points(np.maximum(mean + step * offsets, 0), special.ndtr(edges))


def price_transition(prices: Points, persistence: float) -> Floats:
    """A discrete Ornstein-Uhlenbeck process, seen once a period.

    Prices move between neighbours at the rates that keep their long-run chances and pull them linearly to their mean.
    The next price's expected distance from the mean is then exactly `persistence` times this one's, on any grid.
    """
    chances = prices.chances
    if persistence == 0 or len(chances) == 1:
        return chances[None, :]
    places = np.arange(len(chances))
    flows = np.cumsum(chances * (chances @ places - places))[:-1]
    rates = np.diag(flows, 1) + np.diag(flows, -1)
    rates -= np.diag(rates.sum(axis=1))
    roots = np.sqrt(chances)
    speeds, modes = np.linalg.eigh(rates / np.outer(roots, roots))
    transition = np.maximum((modes * persistence ** -np.minimum(speeds, 0)) @ modes.T * roots / roots[:, None], 0)
    return transition / transition.sum(axis=1, keepdims=True)


def _periods_ahead(terms: Terms, prices: Points, transition: Floats, holding_cost: float, longest: float) -> int:
    """How many periods ahead either source is worth buying for, were demand certain."""
    cheapest = np.minimum(prices.values, terms.contract_price)
    worth, periods = transition @ prices.values - holding_cost, 1
    while periods <= longest and (worth > cheapest).any():
        worth = transition @ np.minimum(prices.values, worth) - holding_cost
        periods += 1
    return periods


def grid_notes(terms: Terms, grid: Grid) -> Iterator[str]:
    """Each way in which the grid departs from the inputs by enough to matter."""
    # Demand that is cut off would have been backordered, and then bought.
    unpaid = (terms.demand_mean - grid.demand.mean * grid.step) * (terms.price_mean + terms.backorder_cost)
    matters = unpaid > _NOTABLE_COST * terms.demand_mean * terms.price_mean and grid.demand.cut_off > 1e-3
    if matters or grid.demand.cut_off > _NOTABLE_TAIL:
        yield (
            f"The grid cuts off {percent(grid.demand.cut_off)} of the probability of demand, above "
            f"{figure(grid.demand.values[-1] * grid.step)}, so costs are about {figure(unpaid, 2)} a period too low. "
            "Set refine to 2 or more to keep the tail."
        )
    if grid.prices.cut_off > _NOTABLE_TAIL:
        yield (
            f"The grid cuts off {percent(grid.prices.cut_off)} of the probability of prices, because a normal price "
            f"this variable would fall below zero. The mean price is {figure(grid.prices.mean)}"
            " on the grid, and the gain from buying ahead at the lowest prices is probably overstated."
        )
    elif terms.price_sd > terms.price_mean / 4:
        yield (
            f"A normal price this variable falls as low as {figure(grid.prices.values[0])}. If yours never would, "
            "the gain from buying ahead is overstated."
        )
    if 0 < terms.demand_sd < grid.step:
        yield (
            f"demand_sd is less than one grid step of {figure(grid.step)}, so the safety stock is only known to a step."
        )
    for name, risk in (("holding_cost", "stock"), ("backorder_cost", "backlog")):
        if getattr(grid, name) > getattr(terms, name):
            yield (
                f"{name} is so low that the best policy could run up more {risk} than a grid can hold. The policy "
                f"shown is the best for a {name} of {figure(getattr(grid, name), 3)}, priced at yours. "
                "A cheaper one may exist."
            )
