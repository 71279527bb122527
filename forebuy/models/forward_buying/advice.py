"""One buying decision: Golabi's thresholds, and what each of the five methods would order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import AfterValidator

from forebuy.errors import InputError
from forebuy.models.basics.numbers import figure, money, percent
from forebuy.models.basics.observations import PositiveSize, Size, amounts
from forebuy.models.basics.settings import Settings
from forebuy.models.basics.tiers import Schedule, Tier, TierRule, check_rising
from forebuy.models.forward_buying import rules
from forebuy.models.forward_buying.beliefs import distribution_of
from forebuy.models.risk.uncertain import Discrete

_LONGEST_FORECAST = 240
_STEEPEST_SURCHARGE = 10


@dataclass(frozen=True, eq=False)
class ForwardBuyResult:
    """The advice: GOGA's when a selling price and a demand distribution are given, and otherwise Golabi's.

    `thresholds` has the columns months_ahead (from 1), threshold, order and discount_rate. `methods` has a row for each
    method, with order, months_ahead, safety_stock, discount_rate and cost.
    """

    method: str
    order: float
    months_ahead: int
    cost: float
    thresholds: pd.DataFrame
    methods: pd.DataFrame
    notes: tuple[str, ...]


class _Terms(Settings):
    price: PositiveSize
    holding_cost: Size
    stock: Size
    selling_price: PositiveSize | None
    expected_price: Size | None
    tiers: Annotated[tuple[Tier, ...], AfterValidator(check_rising)]
    tier_rule: TierRule


def forward_buy(
    *,
    price: float,
    future_price: Any,
    forecast: ArrayLike,
    holding_cost: float,
    stock: float = 0.0,
    tiers: Sequence[Tier | Mapping[str, float]] = (),
    tier_rule: TierRule = "all-units",
    selling_price: float | None = None,
    demand: Any = None,
    expected_price: float | None = None,
) -> ForwardBuyResult:
    """How much to buy at today's `price` (the paper's c), when later prices are drawn afresh from `future_price` (F).

    `forecast` is the demand of this month and those after it, and `holding_cost` (h) is money per unit and month.
    Safety stock needs `selling_price` (p) and this month's `demand` (Φ); `expected_price` (c̄) defaults to the mean of
    `future_price`. A distribution is a list of equally likely values, a mapping of values to chances, text such as
    "normal(60,15)" or "uniform(50,350)", or a frozen `scipy.stats` distribution. `stock` is on hand, and the discounts
    of `tiers` apply by `tier_rule`. The result has the `order` and the `thresholds` behind it.

    >>> forward_buy(price=50, future_price=[25, 50, 75, 100], forecast=[150, 110, 105], holding_cost=5).order
    260.0
    """
    terms = _Terms.checked({name: value for name, value in locals().items() if name in _Terms.model_fields})
    if (selling_price is None) != (demand is None) or (demand is None and expected_price is not None):
        raise InputError("Safety stock needs both the selling price and the distribution of demand. Give both.")
    if any(tier.discount_rate < -_STEEPEST_SURCHARGE for tier in terms.tiers):
        raise InputError(f"A tier adds over {_STEEPEST_SURCHARGE} times the price. Write a 30% surcharge as -0.3.")
    known = _knowledge(terms, future_price, forecast, demand)
    methods: Sequence[rules.Method] = ("forecast", "golabi") if demand is None else rules.METHODS
    decisions = {method: rules.decide(method, known) for method in methods}
    table = pd.DataFrame([{"method": method, **_row(each, known, terms)} for method, each in decisions.items()])
    advice = table.iloc[-1]
    return ForwardBuyResult(
        method=methods[-1],
        order=float(advice["order"]),
        months_ahead=int(advice["months_ahead"]),
        cost=float(advice["cost"]),
        thresholds=_thresholds(known),
        methods=table,
        notes=(*_notes(known, decisions), *_break_notes(float(advice["order"]), terms)),
    )


def _knowledge(terms: _Terms, future_price: Any, forecast: ArrayLike, demand: Any) -> rules.Knowledge:
    forecasts = amounts(forecast, "forecast")
    if len(forecasts) > _LONGEST_FORECAST:
        raise InputError(f"forecast has {len(forecasts):,} months. Give at most {_LONGEST_FORECAST}.")
    future = distribution_of(future_price, "future_price")
    return rules.Knowledge(
        price=np.array([terms.price]),
        expected_price=np.array([future.mean if terms.expected_price is None else terms.expected_price]),
        selling_price=np.array([terms.selling_price or terms.price]),
        holding_cost=np.array([terms.holding_cost]),
        stock=np.array([terms.stock]),
        forecasts=forecasts[None, :],
        usual_order=forecasts[:1],
        demand=Discrete(forecasts[:1]) if demand is None else distribution_of(demand, "demand"),
        capped_price=partial(rules.capped_mean, future),
        schedule=Schedule(terms.tiers, terms.tier_rule),
    )


def _row(decision: rules.Decision, known: rules.Knowledge, terms: _Terms) -> dict[str, float]:
    order, ahead = float(decision.order[0]), int(decision.months_ahead[0])
    rebate = float(known.schedule.rebate(decision.order)[0])
    beyond_forecast = order + terms.stock - known.forecasts[0, : ahead + 1].sum()
    return {
        "order": order,
        "months_ahead": ahead,
        "safety_stock": float(beyond_forecast if decision.on_break[0] else decision.level[0] - known.forecasts[0, 0]),
        "discount_rate": rebate / order if order else 0.0,
        "cost": known.schedule.cost(order, terms.price),
    }


def _thresholds(known: rules.Knowledge) -> pd.DataFrame:
    orders = rules.orders_by_month(known, known.forecasts[:, 0])
    discounts = known.discounts(orders)
    return pd.DataFrame(
        {
            "months_ahead": np.arange(1, orders.shape[1]),
            "threshold": rules.thresholds(known.capped_price, known.holding_cost, discounts)[0],
            "order": orders[0, 1:],
            "discount_rate": discounts[0, 1:],
        }
    )


def _break_notes(order: float, terms: _Terms) -> Iterator[str]:
    """The methods weigh only the price of the next unit, and so miss what a break does to all the others."""
    cost = partial(Schedule(terms.tiers, terms.tier_rule).cost, price=terms.price)
    for start in (tier.start for tier in terms.tiers if terms.tier_rule == "all-units" and tier.start):
        if start > order and cost(start) <= cost(order):
            yield f"A larger order, of {figure(start)}, reaches a break and costs only {money(cost(start))}."
        elif start < order and (jump := cost(order) * start / order - cost(start)) > 1e-9 * cost(start):
            yield (
                f"Passing the break at {figure(start)} adds {money(jump)} to the cost of the units before it, which "
                "the method does not weigh. It may be better to stop at the break."
            )


def _notes(known: rules.Knowledge, decisions: Mapping[rules.Method, rules.Decision]) -> Iterator[str]:
    for method, decision in decisions.items():
        if decision.on_break[0]:
            yield f"{method} swings between two tiers, so it orders exactly the break of {figure(decision.order[0])}."
    if decisions["golabi"].months_ahead[0] == known.forecasts.shape[1] - 1:
        yield "The order covers the whole forecast. Add months to see whether buying further ahead pays."
    if "goga" not in decisions:
        return
    ratio = rules.critical_ratio(known, known.schedule.rates[known.schedule.band(decisions["goga"].order)])[0]
    if ratio == 0:
        yield "The selling price does not cover today's price, so the newsvendor wants no stock for this month."
    elif ratio > rules.HIGHEST_SERVICE:
        bounded = np.isfinite(known.demand.quantile(1.0))
        cover = "nearly any demand" if bounded else f"demand {percent(rules.HIGHEST_SERVICE)} of the time"
        yield (
            "At the expected price a leftover unit loses next to nothing or gains, so gavirneni and goga cover "
            f"{'the highest demand' if bounded and ratio == 1 else cover}."
        )
