"""One item: the exact expected cost of a first order, and the order that makes it least."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.numbers import figure, money
from forebuy.models.basics.observations import Size
from forebuy.models.basics.settings import Settings
from forebuy.models.holdback.item import DemandShape, Item, Prices
from forebuy.models.risk.uncertain import Distribution

_CURVE_POINTS = 101


@dataclass(frozen=True, eq=False)
class HoldbackResult:
    """The best first order, or the one that was named, and what to expect of it.

    `holdback` is None without a budget. `costs` splits `expected_cost` into its parts. `curve` has the columns order,
    expected_cost and stockout_chance.
    """

    order: float
    expected_cost: float
    holdback: float | None
    stockout_chance: float
    spot_chance: float
    best_order: float
    best_cost: float
    costs: pd.DataFrame
    curve: pd.DataFrame
    notes: tuple[str, ...]


class _Limits(Settings):
    budget: Size | None
    order: Size | None


@dataclass(frozen=True)
class _Year:
    demand: Distribution
    prices: Prices
    budget: float  # infinite if there is none

    @property
    def largest_order(self) -> float:
        return self.budget / self.prices.price

    def reach(self, order: Any) -> Any:
        """The most demand that is met: Martin's Q + y. It is infinite without a budget."""
        if not self.prices.buys_spot:
            return order
        return order + np.maximum(self.budget - self.prices.price * order, 0) / self.prices.spot

    def parts(self, order: Any) -> dict[str, tuple[Any, float]]:
        """The expected units in each part of the cost, and the cost of one unit."""
        reach, beyond = self.reach(order), self.demand.excess(order)
        short = 0 * beyond if np.isinf(reach).all() else self.demand.excess(reach)
        left = order - self.demand.excess(0.0) + beyond
        return {
            "first order": (order, self.prices.price),
            "spot": (np.maximum(beyond - short, 0), self.prices.spot),
            "stock-out": (np.maximum(short, 0), self.prices.penalty or 0.0),
            "salvage": (np.maximum(left, 0), -self.prices.salvage),
        }

    def cost(self, order: Any) -> Floats:
        return np.sum([units * each for units, each in self.parts(order).values()], axis=0)

    def slope(self, order: float) -> float:
        """What one more unit in the first order adds to the expected cost. It never falls as the order grows."""
        price, spot, salvage = self.prices.price, self.prices.spot, self.prices.salvage
        reach_per_unit = 1 - price / spot if self.prices.buys_spot else 1
        saved_penalty = ((self.prices.penalty or 0) - spot) * reach_per_unit * self.demand.above(self.reach(order))
        return float(price - salvage - (spot - salvage) * self.demand.above(order) - saved_penalty)

    def best_order(self) -> float:
        """The smallest order at which the cost stops falling. Bisection finds a kink as well as a smooth minimum."""
        flat = -1e-13 * (self.prices.price - self.prices.salvage)
        if self.slope(0.0) >= flat:
            return 0.0
        low, high = 0.0, float(self.demand.excess(0.0))
        while high < self.largest_order and self.slope(high) < flat:
            high *= 2
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if self.slope(middle) < flat else (low, middle)
        tidy = float(f"{high:.10g}")
        return min(high if self.slope(tidy) < flat else tidy, self.largest_order)


def holdback(
    *,
    price: float,
    spot: float,
    salvage: float = 0.0,
    mean: float | None = None,
    sd: float | None = None,
    distribution: str | None = None,
    low: float | None = None,
    high: float | None = None,
    observed: ArrayLike | None = None,
    budget: float | None = None,
    penalty: float | None = None,
    order: float | None = None,
) -> HoldbackResult:
    """How much of one item to order before demand is known, and how much money to hold back for spot buys.

    The first order (Martin's Q) costs `price` (p) a unit, later buys cost `spot` (s), and leftovers earn `salvage` (v).
    Under a `budget` (B), each unit that the money cannot cover costs `penalty` (f). Demand is `distribution` (normal,
    gamma, lognormal, uniform or poisson) with `mean` and `sd`, or uniform from `low` to `high`, or one of the
    `observed` values. Name an `order` to price it instead of the best one. The result also has its `expected_cost`.

    >>> round(holdback(mean=140, sd=20, price=10, spot=12, salvage=7).order, 3)
    134.933
    """
    prices = Prices.checked({"price": price, "spot": spot, "salvage": salvage, "penalty": penalty})
    limits = _Limits.checked({"budget": budget, "order": order})
    shape = DemandShape.checked({"distribution": distribution, "mean": mean, "sd": sd, "low": low, "high": high})
    year = _Year(shape.build(observed), prices, np.inf if limits.budget is None else limits.budget)
    if limits.budget is not None and prices.penalty is None:
        raise InputError("A budget can run out, so it needs a penalty. Give the cost of each unit that goes short.")
    if limits.order is not None and limits.order > year.largest_order * (1 + 1e-12):
        raise InputError(
            f"An order of {figure(limits.order)} costs {money(limits.order * prices.price)}, which is over the "
            f"budget of {money(year.budget)}. Order at most {figure(year.largest_order, 8)}, or raise the budget."
        )
    best = year.best_order()
    return _result(year, best if limits.order is None else limits.order, best)


def _result(year: _Year, order: float, best: float) -> HoldbackResult:
    parts = [(part, float(units), float(units * each) + 0.0) for part, (units, each) in year.parts(order).items()]
    notes = list(Item(year.prices, year.demand).notes())
    if np.isinf(year.budget) and year.prices.penalty is not None and year.prices.buys_spot:
        notes.append("Without a budget every shortage is bought spot, so the penalty is never paid.")
    reach = year.reach(order)
    return HoldbackResult(
        order=order,
        expected_cost=float(year.cost(order)),
        holdback=None if np.isinf(year.budget) else max(year.budget - year.prices.price * order, 0.0),
        stockout_chance=float(year.demand.above(reach)),
        spot_chance=float(year.demand.above(order)) if reach > order * (1 + 1e-12) else 0.0,
        best_order=best,
        best_cost=float(year.cost(best)),
        costs=pd.DataFrame(parts, columns=["part", "units", "cost"]),
        curve=_curve(year, [order, best]),
        notes=tuple(notes),
    )


def _curve(year: _Year, marked: list[float]) -> pd.DataFrame:
    """The cost over the likely range of demand, as far as the budget allows, and at the `marked` orders."""
    low, high = np.clip(year.demand.quantile(np.array([0.001, 0.999])), 0, year.largest_order)
    low, high = min(low, *marked), max(high, *marked)
    orders = np.union1d(np.linspace(low if low < high else 0, high, _CURVE_POINTS), marked)
    chances = year.demand.above(year.reach(orders))
    return pd.DataFrame({"order": orders, "expected_cost": year.cost(orders), "stockout_chance": chances})
