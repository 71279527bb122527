"""`reserve`: how much capacity to reserve, and how to order once it is reserved."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebuy.models.basics.numbers import figure
from forebuy.models.basics.sensitivity import Vary, checked_axes, stated, tabulate
from forebuy.models.reservation.dynamic import Programme
from forebuy.models.reservation.grid import choose_grid, grid_notes
from forebuy.models.reservation.policies import ReservationPolicy, base_stock_policy, best_base_stock
from forebuy.models.reservation.terms import Choices, Terms, estimate

_NOTABLE_STOCK = 24  # periods of demand


@dataclass(frozen=True, eq=False)
class ReserveResult:
    """The answer of `reserve`.

    `cost_gap` is the base-stock policy's cost over the optimal cost, less 1. `chosen` is the named decision, if any.
    `levels` has a row for each spot `price`: its `chance`, `spot_order_up_to` and `contract_order_up_to` (NaN where
    that source is not used). Quantities are multiples of `step`. `inputs` holds the values used, estimates
    included, and `sensitivity` a row for each combination in `vary`.
    """

    optimal: ReservationPolicy
    base_stock: ReservationPolicy
    cost_gap: float
    chosen: ReservationPolicy | None
    levels: pd.DataFrame
    step: float
    inputs: Mapping[str, float]
    sensitivity: pd.DataFrame | Any  # None without `vary`
    notes: tuple[str, ...]


def reserve(
    *,
    contract_price: float | None = None,
    reservation_price: float | None = None,
    holding_cost: float | None = None,
    backorder_cost: float | None = None,
    demand_mean: float | None = None,
    demand_sd: float | None = None,
    price_mean: float | None = None,
    price_sd: float | None = None,
    price_persistence: float | None = None,
    prices: ArrayLike | None = None,
    demand: ArrayLike | None = None,
    capacity: float | None = None,
    order_up_to: float | None = None,
    vary: Vary | None = None,
    refine: int = 1,
) -> ReserveResult:
    """The `optimal` capacity and ordering policy by long-run cost per period, beside the best `base_stock` policy.

    The paper's c, r, h and v are `contract_price`, `reservation_price`, `holding_cost` and `backorder_cost`. Demand is
    gamma, with `demand_mean` and `demand_sd`, and the spot price normal, with `price_mean` and `price_sd`;
    `price_persistence` is the price's correlation from one period to the next. Inputs left out are estimated from
    `prices` and `demand`, which hold one past value a period, oldest first.

    `capacity` prices that capacity with the best ordering; with `order_up_to`, it prices that base-stock policy. `vary`
    maps one or two inputs to lists of values. `refine` divides the grid's steps and adds the tails.

    >>> costs = dict(contract_price=8, reservation_price=0.5, holding_cost=2, backorder_cost=8)
    >>> round(reserve(**costs, demand_mean=10, demand_sd=3, price_mean=10, price_sd=1).optimal.capacity)
    11
    """
    given = {name: value for name, value in locals().items() if name in Terms.model_fields}
    axes = checked_axes(vary, given)
    estimates, notes = estimate(prices, demand)
    terms = Terms.checked(stated(given, axes, estimates))
    choices = Choices.checked({"capacity": capacity, "order_up_to": order_up_to, "refine": refine})
    programme = Programme(terms, choose_grid(terms, choices.refine))
    notes += grid_notes(terms, programme.grid)

    def cell(changes: dict[str, float]) -> dict[str, float]:
        varied = Terms.checked(terms.model_dump() | changes)
        solved = programme if varied == terms else Programme(varied, choose_grid(varied, choices.refine))
        place = " and ".join(f"{name} {figure(value)}" for name, value in changes.items())
        for note in grid_notes(varied, solved.grid):
            if not any(earlier.endswith(note) for earlier in notes):
                notes.append(f"First at {place}: {note}")
        optimal, base_stock, gap, chosen = _policies(solved, choices)
        row = asdict(optimal) | {f"base_stock_{name}": value for name, value in asdict(base_stock).items()}
        return row | {"cost_gap": gap} | ({"chosen_cost": chosen.cost} if chosen else {})

    sensitivity = tabulate(axes, cell)
    optimal, base_stock, gap, chosen = _policies(programme, choices)
    levels, step = _levels(programme, optimal), programme.grid.step
    ahead = levels["spot_order_up_to"][levels["chance"].cumsum() > 1e-3].max() / terms.demand_mean
    if ahead > _NOTABLE_STOCK:
        notes.append(
            f"At the lowest prices the policy buys {ahead:,.0f} periods of demand. The model knows no limit to storage "
            "or cash, so make sure that holding_cost includes both."
        )
    return ReserveResult(optimal, base_stock, gap, chosen, levels, step, terms.model_dump(), sensitivity, tuple(notes))


def _policies(
    programme: Programme, choices: Choices
) -> tuple[ReservationPolicy, ReservationPolicy, float, ReservationPolicy | None]:
    """The optimal policy, the base-stock policy, the gap between their costs, and the named decision."""
    terms, grid, chosen = programme.terms, programme.grid, None
    optimal, base_stock = programme.solve(programme.best_steps()).policy, best_base_stock(terms, grid)
    gap = round(base_stock.cost / optimal.cost - 1, 9) + 0.0 if optimal.cost > 0 else 0.0
    if (capacity := choices.capacity) is not None:
        level = choices.order_up_to
        chosen = programme.between(capacity) if level is None else base_stock_policy(terms, grid, capacity, level)
    # A policy chosen for a raised holding or backorder cost can lose to the simple one.
    return base_stock if gap < 0 else optimal, base_stock, max(gap, 0.0), chosen


def _levels(programme: Programme, optimal: ReservationPolicy) -> pd.DataFrame:
    ordering, grid = programme.solve(programme.best_steps()), programme.grid
    spot, contract = ordering.spot_levels, ordering.contract_levels
    if optimal != ordering.policy:
        spot = contract = np.full(len(spot), optimal.order_up_to)
    drawn_on = grid.prices.not_below(programme.terms.contract_price) & (optimal.capacity > 0)
    # A level this deep only marks where the grid ends: at that price a backlog is always cheaper.
    waits = spot < grid.floor * grid.step / 2
    return pd.DataFrame(
        {
            "price": grid.prices.values,
            "chance": grid.prices.chances,
            "spot_order_up_to": np.where(waits, np.nan, spot),
            "contract_order_up_to": np.where(drawn_on, contract, np.nan),
        }
    )
