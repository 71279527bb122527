"""The inputs of the reservation model, and their estimates from history."""

from typing import Annotated, Self

from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from forebuy.models.basics.observations import PositiveSize, Size, autocorrelation, dependence_notes, history, spread
from forebuy.models.basics.settings import Count, Number, Settings

_MOST_PERSISTENCE = 0.99
_MOST_VARIATION = 3


class Terms(Settings):
    """Costs and distributions, all for one period."""

    contract_price: Size
    reservation_price: Size
    holding_cost: PositiveSize
    backorder_cost: PositiveSize
    demand_mean: PositiveSize
    demand_sd: Size
    price_mean: PositiveSize
    price_sd: Size
    price_persistence: Annotated[Number, Field(ge=0, le=_MOST_PERSISTENCE)] = 0.0

    @model_validator(mode="after")
    def _spreads_fit_their_distributions(self) -> Self:
        if self.demand_sd > _MOST_VARIATION * self.demand_mean:
            raise ValueError(f"demand_sd is over {_MOST_VARIATION} times demand_mean. Use a longer period")
        if self.price_sd > self.price_mean:
            raise ValueError("price_sd is above price_mean, which no normal price fits. Check both")
        return self


class Choices(Settings):
    """A decision to price, and how fine a grid to use."""

    capacity: Size | None = None
    order_up_to: Size | None = None
    refine: Annotated[Count, Field(ge=1, le=8)] = 1

    @model_validator(mode="after")
    def _level_comes_with_capacity(self) -> Self:
        if self.order_up_to is not None and self.capacity is None:
            raise ValueError("order_up_to is priced together with a capacity. Give capacity too")
        return self


def estimate(prices: ArrayLike | None, demand: ArrayLike | None) -> tuple[dict[str, float], list[str]]:
    """The inputs that the histories give, and notes on how far to trust them."""
    estimates: dict[str, float] = {}
    notes = []
    if demand is not None:
        used = history(demand, "demand")
        estimates |= {"demand_mean": float(used.mean()), "demand_sd": spread(used)}
        notes += dependence_notes(used)
    if prices is not None:
        paid = history(prices, "prices")
        seen = autocorrelation(paid)
        # A sample's correlation is too low by about this much, which would overstate the gain from buying ahead.
        persistence = min(max(seen + (1 + 4 * seen) / len(paid), 0.0), _MOST_PERSISTENCE) if spread(paid) else 0.0
        estimates |= {"price_mean": float(paid.mean()), "price_sd": spread(paid), "price_persistence": persistence}
        # The 5% point of the Dickey-Fuller coefficient test.
        if seen > 0.5 and len(paid) * (1 - seen) < 13.7:
            notes.append(
                "These prices cannot be told from a random walk. The policy buys ahead on the belief that they "
                "return to their past mean: vary price_mean and price_persistence before you rely on it."
            )
    return estimates, notes
