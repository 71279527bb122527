"""Which forecasts a policy reads, so that no others are made."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from forebuy.models.sourcing.orders import Order
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.forecasting.origins import Needs as Needs

Policy = Callable[[Situation], Order]
AnyPolicy = TypeVar("AnyPolicy", bound=Policy)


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
