"""Many items under one budget: plan on scenarios, then check the plan on scenarios that it has not seen."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.numbers import counted, percent
from forebuy.models.basics.observations import Size, half_width
from forebuy.models.basics.settings import Count, Number, Settings
from forebuy.models.holdback.formulation import best_orders
from forebuy.models.holdback.item import Item
from forebuy.models.holdback.scenarios import Catalogue, Sampler, settle
from forebuy.models.risk.cvar import tail_mean
from forebuy.models.solvers import SolverOptions

DEFAULT_SCENARIOS = 200
_FRESH_SCENARIOS = 10_000
_MOST_CELLS = 250_000
_FOLDS = 3
_FEWEST_TO_SPLIT = 12

_Trial = tuple[Floats, Floats, Floats]
"""The planned orders, the orders of the mean, and the demand to try both on."""


@dataclass(frozen=True, eq=False)
class HoldbackPlan:
    """First orders for many items, and the money to hold back.

    `orders`, `expected_cost` and `cvar` describe the scenarios that the plan was made on, which flatter it. `check`
    comes from scenarios that it has not seen: rows plan, mean (ordering the mean) and gain (their difference), each
    with expected_cost, its 95% interval low and high, cvar and stockout_chance. `checked_on` is "fresh", "left-out"
    or, when no other scenarios can be had, "same".
    """

    orders: pd.DataFrame
    holdback: float
    expected_cost: float
    cvar: float
    cvar_level: float
    gain: float
    check: pd.DataFrame
    checked_on: str
    scenarios: int
    check_scenarios: int
    notes: tuple[str, ...]


class PlanSettings(Settings):
    budget: Size
    scenarios: Count = Field(ge=2)
    seed: Count = Field(ge=0)
    correlation: Number = Field(ge=0, le=1)
    cvar_weight: Number = Field(ge=0, le=1)
    cvar_level: Number = Field(ge=0, le=0.999)


def plan_items(
    items: Mapping[str, Item],
    settings: PlanSettings,
    solver: SolverOptions,
    demand: Floats | None = None,
    chances: Floats | None = None,
) -> HoldbackPlan:
    """Plan on the user's `demand` scenarios, or else on seeded ones. With `chances` they are all that can happen."""
    count = settings.scenarios if demand is None else len(demand)
    if len(items) * count > _MOST_CELLS:
        raise InputError(
            f"{counted(len(items), 'item')} by {counted(count, 'scenario')} is more than the {_MOST_CELLS:,} pairs "
            f"that the model takes. Use at most {counted(_MOST_CELLS // len(items), 'scenario')}, or fewer items."
        )
    prices = pd.DataFrame([item.prices.model_dump() for item in items.values()])
    catalogue = Catalogue(**{name: prices[name].to_numpy() for name in prices}, budget=settings.budget)
    demands = [item.demand for item in items.values() if item.demand is not None]
    sampler = Sampler(demands, settings.correlation, np.random.default_rng(settings.seed))

    def plan(scenarios: Floats) -> Floats:
        weights = _weights(scenarios, chances)
        return best_orders(catalogue, scenarios, weights, settings.cvar_weight, settings.cvar_level, solver)

    def left_out_trials(scenarios: Floats) -> Iterator[_Trial]:
        """Each part of the scenarios is tried on orders planned from the others."""
        for part in np.array_split(sampler.random.permutation(count), _FOLDS):
            rest = np.delete(scenarios, part, axis=0)
            yield plan(rest), catalogue.affordable(rest.mean(0)), scenarios[part]

    seen = sampler.stratified(count) if demand is None else demand
    weights = _weights(seen, chances)
    means = np.array([each.excess(0.0) for each in demands]) if demand is None else weights @ demand
    orders, mean_orders = plan(seen), catalogue.affordable(means)
    trials: Iterable[_Trial]
    if demand is None:
        checked_on, trials = "fresh", ((orders, mean_orders, batch) for batch in sampler.independent(_FRESH_SCENARIOS))
    elif chances is None and count >= _FEWEST_TO_SPLIT:
        checked_on, trials = "left-out", left_out_trials(demand)
    else:
        checked_on, trials = "same", [(orders, mean_orders, demand)]
    check, check_count = _compare(catalogue, trials, weights if checked_on == "same" else None, settings.cvar_level)

    settled = settle(catalogue, orders, seen)
    by_item = {
        "item": list(items),
        "mean_demand": means,
        "order": orders,
        "spend": orders * catalogue.price,
        "expected_spot": weights @ settled.spot,
        "expected_short": weights @ settled.short,
        "stockout_chance": np.minimum(weights @ (settled.short > 0), 1),
    }
    return HoldbackPlan(
        orders=pd.DataFrame(by_item),
        holdback=catalogue.holdback(orders),
        expected_cost=float(weights @ settled.cost),
        cvar=tail_mean(settled.cost, weights, settings.cvar_level),
        cvar_level=settings.cvar_level,
        gain=float(check["expected_cost"].iloc[-1]),
        check=check,
        checked_on=checked_on,
        scenarios=count,
        check_scenarios=check_count,
        notes=tuple(_notes(items, catalogue, means, is_unchecked=checked_on == "same" and chances is None)),
    )


def _weights(scenarios: Floats, chances: Floats | None) -> Floats:
    """Scenarios without known chances are equally likely."""
    return np.full(len(scenarios), 1 / len(scenarios)) if chances is None else chances


def _compare(
    catalogue: Catalogue, trials: Iterable[_Trial], chances: Floats | None, cvar_level: float
) -> tuple[pd.DataFrame, int]:
    """Both kinds of order on the same demand. Known `chances` leave no sampling error."""

    def outcome(orders: Floats, demand: Floats) -> Floats:
        settled = settle(catalogue, orders, demand)
        return np.array([settled.cost, settled.short.any(axis=1)])

    tried = [[outcome(planned, demand), outcome(mean, demand)] for planned, mean, demand in trials]
    (plan_cost, plan_short), (mean_cost, mean_short) = np.concatenate(tried, axis=-1)
    weights = _weights(plan_cost, chances)
    plan_tail, mean_tail = (tail_mean(cost, weights, cvar_level) for cost in (plan_cost, mean_cost))

    def row(costs: Floats, cvar: float, short: Floats) -> dict[str, Any]:
        centre, reach = weights @ costs, half_width(costs) if chances is None else 0.0
        interval = {"low": centre - reach, "high": centre + reach}
        return {"expected_cost": centre, **interval, "cvar": cvar, "stockout_chance": np.clip(weights @ short, -1, 1)}

    rows = {
        "plan": row(plan_cost, plan_tail, plan_short),
        "mean": row(mean_cost, mean_tail, mean_short),
        "gain": row(mean_cost - plan_cost, mean_tail - plan_tail, mean_short - plan_short),
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("orders"), len(plan_cost)


def _notes(items: Mapping[str, Item], catalogue: Catalogue, means: Floats, *, is_unchecked: bool) -> Iterator[str]:
    yield from (f"{name}: {note}" for name, item in items.items() for note in item.notes())
    if (needed := float(catalogue.price @ means)) > catalogue.budget * (1 + 1e-9):
        yield (
            f"The budget buys only {percent(catalogue.budget / needed)} of mean demand, so ordering the mean stands "
            "for ordering that share of every item."
        )
    if is_unchecked:
        yield (
            f"With fewer than {_FEWEST_TO_SPLIT} scenarios none can be left out for a check, so the cost and the gain "
            "hold only if nothing else can happen."
        )
