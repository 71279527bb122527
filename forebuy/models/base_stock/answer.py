"""`base_stock`: how far to fill the store while the price is low."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forebuy.errors import InputError
from forebuy.models.base_stock.chain import Chain
from forebuy.models.base_stock.terms import THESIS_DEMAND, Terms, demand_from, estimate
from forebuy.models.basics.numbers import figure
from forebuy.models.basics.observations import amounts
from forebuy.models.basics.sensitivity import Vary, checked_axes, stated, tabulate

_MOST_ROWS = 500


@dataclass(frozen=True, eq=False)
class BaseStockResult:
    """The answer of `base_stock`: the best level, and its cost per period.

    `costs` has a row for each `base_stock` from the minimum to well past the best: its `cost`, the two parts
    `purchases` and `holding`, and `mean_stock`. `chosen_cost` is the cost of the named `level`. `inputs` holds the
    values used, estimates included. `sensitivity` has a row for each combination in `vary`, and `tables` holds the
    thesis's six tables in the same form.
    """

    base_stock: float
    cost: float
    level: float | None
    chosen_cost: float | None
    costs: pd.DataFrame
    inputs: Mapping[str, float]
    sensitivity: pd.DataFrame | Any  # None without `vary`
    tables: tuple[pd.DataFrame, ...]
    notes: tuple[str, ...]


def base_stock(
    *,
    low_price: float | None = None,
    high_price: float | None = None,
    holding_cost: float | None = None,
    high_share: float | None = None,
    cycle: float | None = None,
    demand: Mapping[float, float] | ArrayLike | None = None,
    prices: ArrayLike | None = None,
    level: float | None = None,
    vary: Vary | None = None,
    tables: bool = False,
) -> BaseStockResult:
    """The `base_stock` K with the lowest long-run `cost` per period, when a unit in stock costs `holding_cost`.

    At `low_price` the buyer fills up to K, and at `high_price` only to the largest demand of one period. The price is
    high for `high_share` of the time, and a high and a low spell together last `cycle` + 2 periods on average. `demand`
    maps each demand to its chance, or is a history; by default it is 1 or 2 with equal chance. Price inputs left out
    are estimated from `prices`, which holds one past price a period, oldest first.

    `level` prices that base stock. `vary` maps one or two inputs to lists of values; `peak_chance`, the chance of the
    largest demand, may be one of them. `tables` adds the thesis's six sensitivity tables, scaled to these inputs.

    >>> base_stock(low_price=15, high_price=25, holding_cost=0.1, high_share=0.2, cycle=25).base_stock
    13.0
    """
    given = {name: value for name, value in locals().items() if name in Terms.model_fields}
    axes = checked_axes(vary, Terms.model_fields)
    estimates, notes = estimate(prices)
    terms = Terms.checked(stated(given, axes, estimates) | {"peak_chance": None})
    distribution, demand_notes = demand_from(THESIS_DEMAND if demand is None else demand)
    chain = Chain(terms, distribution)
    level = None if level is None else float(amounts(level, "level", dimensions=(0,)))
    if level is not None and level < chain.minimum:
        raise InputError(
            f"level is {level:g}, but the stock must cover the largest demand, {chain.minimum:g}. Raise it."
        )
    notes += demand_notes
    if demand is None and prices is not None:
        notes.append("No demand was given, so the thesis's is used: 1 or 2 units a period. Give your own.")
    if not chain.exact:
        notes.append(f"Demand has no coarse common unit, so it is counted in steps of {figure(chain.step)}.")

    def cell(changes: dict[str, float]) -> dict[str, float]:
        return _answer(Chain(Terms.checked(terms.model_dump() | changes), distribution), level)

    pairs = itertools.combinations(_thesis_axes(terms, distribution).items(), 2) if tables else ()
    answer = _answer(chain, level)
    return BaseStockResult(
        base_stock=answer["base_stock"],
        cost=answer["cost"],
        level=level,
        chosen_cost=answer.get("chosen_cost"),
        costs=chain.costs(_levels_around_best(chain)),
        inputs=terms.model_dump(exclude_none=True),
        sensitivity=tabulate(axes, cell),
        tables=tuple(tabulate(dict(pair), cell) for pair in pairs),
        notes=tuple(notes),
    )


def _answer(chain: Chain, level: float | None) -> dict[str, float]:
    best, chosen = chain.costs([chain.best, level or chain.best])["cost"].tolist()
    return {"base_stock": chain.best, "cost": best} | ({"chosen_cost": chosen} if level else {})


def _levels_around_best(chain: Chain) -> ArrayLike:
    best = round((chain.best - chain.minimum) / chain.step)
    last = max(2 * best, 10, round(chain.minimum / chain.step))
    steps = np.union1d(np.arange(0, last + 1, 1 + last // _MOST_ROWS), [best])
    return chain.minimum + chain.step * steps


def _thesis_axes(terms: Terms, demand: pd.Series) -> dict[str, list[float]]:
    """The values of tables 3.7 to 3.12, with prices and costs in the same proportion to the user's."""
    premium = terms.high_price - terms.low_price
    axes = {
        "high_share": [share for share in (0.1, 0.2, 0.4, 0.8) if min(share, 1 - share) * (terms.cycle + 2) >= 1],
        "high_price": sorted({terms.low_price + premium * times for times in (0.5, 1, 3.5, 8.5)}),
        "peak_chance": [0.2, 0.5, 0.7, 0.9] if len(demand) > 1 else [],
        "holding_cost": [terms.holding_cost * times for times in (0.2, 1, 4, 10)],
    }
    return {name: values for name, values in axes.items() if values}
