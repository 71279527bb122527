"""Which forecasts a policy reads, so that no others are made, and its orders for several items."""

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from forebuy.errors import naming
from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.orders import Order, Plan
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.shared import Shared
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.forecasting.origins import Needs as Needs

Policy = Callable[[Situation], Order]
AnyPolicy = TypeVar("AnyPolicy", bound=Policy)
Code = TypeVar("Code")


NOTHING, _USUAL = Needs(prices=False, demand=False), Needs()
_TOGETHER = "Planned together with the other items, since their own plans would break a shared limit."


def reads(needs: Needs) -> Callable[[AnyPolicy], AnyPolicy]:
    """Declare a policy's needs. Without this it gets this month's price and demand forecasts."""

    def declare(policy: AnyPolicy) -> AnyPolicy:
        policy._forebuy_needs = needs  # type: ignore[attr-defined]
        return policy

    return declare


def needs_of(policy: Policy) -> Needs:
    return getattr(policy, "_forebuy_needs", _USUAL)


def afresh(code: Code) -> Code:
    """A copy of a user's object, so that what it remembers of one run does not reach the next."""
    try:
        return copy.deepcopy(code)
    except Exception:
        return code


def combined(needs: Iterable[Needs]) -> Needs:
    return Needs(*map(any, zip(NOTHING, *needs, strict=True)))


def decided(policy: Policy, situations: Sequence[Situation], shared: Shared) -> list[Order]:
    """The order for each item. If all are the model's own, they are made to keep the shared limits."""
    orders = []
    for situation in situations:
        with naming(situation.item):
            orders.append(policy(situation))
    plans = [plan for order in orders if (plan := _unchanged_plan(order))] if shared.has_limits else []
    if len(plans) < len(orders):
        return orders
    joint = Joint([situation.planner for situation in situations], shared).together(plans)
    return orders if joint is plans else [replace(plan.order(), reason=_TOGETHER) for plan in joint]


def shown(orders: Sequence[Order], planners: Sequence[Planner], shared: Shared) -> list[Order]:
    """The same orders, with plans behind them that keep lots and minimums in every month."""
    plans = [plan for order in orders if (plan := _unchanged_plan(order))]
    if len(plans) < len(orders):
        alone = (shown([order], [planner], Shared())[0] for order, planner in zip(orders, planners, strict=True))
        return list(alone if plans else orders)
    whole = Joint(planners, shared).completed(plans)
    return [replace(plan.order(), reason=order.reason) for plan, order in zip(whole, orders, strict=True)]


def _unchanged_plan(order: Order) -> Plan | None:
    return order.plan if isinstance(order, Order) and order.is_as_planned else None
