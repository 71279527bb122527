"""`position`: how much a warehouse should have in stock and on order in each epoch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field

from forebuy.errors import InputError
from forebuy.models.basics.sensitivity import Vary, checked_axes, stated, tabulate
from forebuy.models.basics.settings import Count, Settings
from forebuy.models.position import cycle
from forebuy.models.position.pooling import estimate, pool


class _Network(Settings):
    stores: Annotated[Count, Field(ge=1, le=1_000_000)] = 1


@dataclass(frozen=True, eq=False)
class PositionResult:
    """The answer of `position`. `mean` and `sd` are those of the pooled demand.

    `epochs` has a row for each `epoch` of the cycle: `ideal_position`, `expected_position`, `on_order`,
    `opening_stock` and `closing_stock`. `cycle` holds their averages and extremes. `cost` needs a holding cost, and
    `implied_service_level` an observed position. `sensitivity` has a row for each combination in `vary`.
    """

    mean: float
    sd: float
    review_period: int
    epochs: pd.DataFrame
    cycle: Mapping[str, float]
    cost: float | None
    implied_service_level: float | None
    sensitivity: pd.DataFrame | Any  # None without `vary`
    notes: tuple[str, ...]


def position(
    *,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    service_level: float | None = None,
    lead_time: int | None = None,
    review_period: int | None = None,
    stores: int | None = None,
    correlation: ArrayLike | None = None,
    demand: ArrayLike | None = None,
    case_pack: float | None = None,
    minimum_order: float | None = None,
    holding_cost: float | None = None,
    order_cost: float | None = None,
    observed: float | None = None,
    epoch: int | None = None,
    vary: Vary | None = None,
) -> PositionResult:
    """The position that lasts until the next order arrives, after its `lead_time`, with a chance of `service_level`.

    The note's μ, σ, α, L and R are the first five arguments. `mean` and `sd` may be lists with a value for each store,
    or stand for each of `stores` like stores; `correlation` is one number for every pair, or a matrix. Or else they are
    estimated from `demand`, which has a row for each past epoch and may have a column for each store.

    Without `review_period`, it is the shortest that `case_pack` and `minimum_order` allow, or the cheapest of those for
    `order_cost` and `holding_cost`. `observed` is a position seen in `epoch` (by default 0), to be turned into a
    service level. `vary` maps one or two inputs to lists of values. The result's `epochs` has the positions.

    >>> len(position(mean=100, sd=50, service_level=0.99, lead_time=4, review_period=2).epochs)
    2
    """
    given = {name: value for name, value in locals().items() if name not in ("demand", "vary")}
    axes = checked_axes(vary, given)
    estimates, notes = estimate(demand)
    inputs = stated(given, axes, estimates)
    if estimates and ("stores" in inputs or "correlation" in inputs):
        raise InputError("A history of demand already shows the stores and their correlation. Leave those two out.")
    terms = _pooled(inputs)
    period = cycle.cadence(terms)
    return PositionResult(
        mean=terms.mean,
        sd=terms.sd,
        review_period=period,
        epochs=cycle.sawtooth(terms, period),
        cycle=cycle.cycle_figures(terms, period),
        cost=cycle.cost(terms, period),
        implied_service_level=cycle.implied_service_level(terms, period),
        sensitivity=tabulate(axes, lambda changes: summary(_pooled(inputs | changes))),
        notes=(*notes, *cycle.order_notes(terms, period)),
    )


def _pooled(inputs: Mapping[str, Any]) -> cycle.Terms:
    values = dict(inputs)
    stores = _Network.checked({"stores": values.pop("stores", 1)}).stores
    correlation = values.pop("correlation", 0.0)
    if "mean" in values and "sd" in values:
        values["mean"], values["sd"] = pool(values["mean"], values["sd"], stores, correlation)
    return cycle.Terms.checked(values)


def summary(terms: cycle.Terms) -> dict[str, float]:
    """One item's answer as a row of a table."""
    period = cycle.cadence(terms)
    asked = {"cost": cycle.cost(terms, period), "implied_service_level": cycle.implied_service_level(terms, period)}
    known = {name: value for name, value in asked.items() if value is not None}
    return {"review_period": period} | cycle.cycle_figures(terms, period) | known
