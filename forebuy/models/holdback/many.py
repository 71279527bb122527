"""Many items under one budget: plan on scenarios, then check the plan on scenarios that it has not seen."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.intervals import half_width
from forebuy.models.basics.numbers import counted, percent
from forebuy.models.basics.observations import Size
from forebuy.models.basics.settings import Count, Number, Settings
from forebuy.models.holdback.formulation import best_orders
from forebuy.models.holdback.item import Item
from forebuy.models.holdback.scenarios import Catalogue, Sampler, Scenarios, settle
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


@dataclass(frozen=True)
class _Planner:
    catalogue: Catalogue
    settings: PlanSettings
    solver: SolverOptions

    def orders(self, scenarios: Scenarios) -> Floats:
        return best_orders(self.catalogue, scenarios, self.settings.cvar_weight, self.settings.cvar_level, self.solver)

    def left_out_trials(self, demand: Floats) -> Iterator[_Trial]:
        """Each part of the scenarios is tried on orders planned from the others."""
        shuffled = np.random.default_rng(self.settings.seed).permutation(len(demand))
        for part in np.array_split(shuffled, _FOLDS):
            rest = np.delete(demand, part, axis=0)
            yield self.orders(Scenarios.equally_likely(rest)), self.catalogue.affordable(rest.mean(0)), demand[part]


def plan_items(
    items: Mapping[str, Item],
    settings: PlanSettings,
    solver: SolverOptions,
    demand: Floats | None = None,
    chances: Floats | None = None,
) -> HoldbackPlan:
    """Plan on the user's `demand` scenarios, or else on seeded ones. With `chances` they are all that can happen."""
    _check_size(len(items), settings.scenarios if demand is None else len(demand))
    catalogue = Catalogue.of([item.prices for item in items.values()], settings.budget)
    planner = _Planner(catalogue, settings, solver)
    demands = [item.demand for item in items.values() if item.demand is not None]
    sampler = Sampler(demands, settings.correlation, np.random.default_rng(settings.seed))
    if demand is None:
        scenarios = Scenarios.equally_likely(sampler.stratified(settings.scenarios))
        means = np.array([each.excess(0.0) for each in demands])
    else:
        scenarios = Scenarios.equally_likely(demand) if chances is None else Scenarios(demand, chances)
        means = scenarios.chances @ demand
    orders, mean_orders = planner.orders(scenarios), catalogue.affordable(means)

    if demand is None:
        checked_on, trials = "fresh", ((orders, mean_orders, batch) for batch in sampler.independent(_FRESH_SCENARIOS))
        check, count = _compare(planner, trials)
    elif chances is None and len(demand) >= _FEWEST_TO_SPLIT:
        checked_on, (check, count) = "left-out", _compare(planner, planner.left_out_trials(demand))
    else:
        checked_on, (check, count) = "same", _compare(planner, iter([(orders, mean_orders, demand)]), scenarios.chances)

    notes = _notes(items, catalogue, means)
    if checked_on == "same" and chances is None:
        notes.append(
            f"With fewer than {_FEWEST_TO_SPLIT} scenarios none can be left out for a check, so the cost and the gain "
            "hold only if nothing else can happen."
        )
    costs = settle(catalogue, orders, scenarios.demand).cost
    return HoldbackPlan(
        orders=_order_table(list(items), catalogue, means, orders, scenarios),
        holdback=catalogue.holdback(orders),
        expected_cost=float(scenarios.chances @ costs),
        cvar=tail_mean(costs, scenarios.chances, settings.cvar_level),
        cvar_level=settings.cvar_level,
        gain=float(check["expected_cost"].iloc[-1]),
        check=check,
        checked_on=checked_on,
        scenarios=len(costs),
        check_scenarios=count,
        notes=tuple(notes),
    )


def _check_size(items: int, scenarios: int) -> None:
    if items * scenarios > _MOST_CELLS:
        raise InputError(
            f"{counted(items, 'item')} by {counted(scenarios, 'scenario')} is more than the {_MOST_CELLS:,} pairs "
            f"that the model takes. Use at most {counted(_MOST_CELLS // items, 'scenario')}, or fewer items."
        )


def _compare(planner: _Planner, trials: Iterator[_Trial], chances: Floats | None = None) -> tuple[pd.DataFrame, int]:
    """Both kinds of order on the same demand. Known `chances` leave no sampling error."""

    def outcome(orders: Floats, demand: Floats) -> Floats:
        settled = settle(planner.catalogue, orders, demand)
        return np.array([settled.cost, settled.short.any(axis=1)])

    tried = [[outcome(planned, demand), outcome(mean, demand)] for planned, mean, demand in trials]
    (plan_cost, plan_short), (mean_cost, mean_short) = np.concatenate(tried, axis=-1)
    weights = np.full(len(plan_cost), 1 / len(plan_cost)) if chances is None else chances
    plan_tail, mean_tail = (tail_mean(cost, weights, planner.settings.cvar_level) for cost in (plan_cost, mean_cost))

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


def _order_table(
    names: list[str], catalogue: Catalogue, means: Floats, orders: Floats, scenarios: Scenarios
) -> pd.DataFrame:
    settled = settle(catalogue, orders, scenarios.demand)
    return pd.DataFrame(
        {
            "item": names,
            "mean_demand": means,
            "order": orders,
            "spend": orders * catalogue.price,
            "expected_spot": scenarios.chances @ settled.spot,
            "expected_short": scenarios.chances @ settled.short,
            "stockout_chance": np.minimum(scenarios.chances @ (settled.short > 0), 1),
        }
    )


def _notes(items: Mapping[str, Item], catalogue: Catalogue, means: Floats) -> list[str]:
    notes = [f"{name}: {note}" for name, item in items.items() for note in item.notes()]
    if (needed := float(catalogue.price @ means)) > catalogue.budget * (1 + 1e-9):
        notes.append(
            f"The budget buys only {percent(catalogue.budget / needed)} of mean demand, so ordering the mean stands "
            "for ordering that share of every item."
        )
    return notes
