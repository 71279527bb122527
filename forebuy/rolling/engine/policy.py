"""Which forecasts a policy reads, so that no others are made."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from forebuy.models.sourcing.orders import Order
from forebuy.rolling.engine.situation import Situation

Policy = Callable[[Situation], Order]
AnyPolicy = TypeVar("AnyPolicy", bound=Policy)


class Needs(NamedTuple):
    prices: bool = True
    demand: bool = True
    past_prices: bool = False
    past_demand: bool = False


NOTHING = Needs(prices=False, demand=False)


def reads(needs: Needs) -> Callable[[AnyPolicy], AnyPolicy]:
    """Declare a policy's needs. Without this it gets this month's price and demand forecasts."""

    def declare(policy: AnyPolicy) -> AnyPolicy:
        policy._forebuy_needs = needs  # type: ignore[attr-defined]
        return policy

    return declare


def needs_of(policy: Policy) -> Needs:
    return getattr(policy, "_forebuy_needs", Needs())


def combined(needs: Iterable[Needs]) -> Needs:
    return Needs(*map(any, zip(NOTHING, *needs, strict=True)))
