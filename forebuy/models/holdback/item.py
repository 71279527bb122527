"""One item's prices and demand, checked in the same way alone and in a table."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from forebuy.errors import InputError
from forebuy.models.basics.numbers import percent
from forebuy.models.basics.observations import LARGEST, PositiveSize, Size, amounts
from forebuy.models.basics.settings import Number, Settings
from forebuy.models.risk.uncertain import Discrete, Distribution, named, uniform


class Prices(Settings):
    """Money per unit. In Martin's symbols: p, s, v and f."""

    price: PositiveSize
    spot: PositiveSize
    salvage: Number = Field(default=0.0, ge=-LARGEST)
    penalty: Size | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.salvage >= self.price:
            raise ValueError(
                f"salvage {self.salvage:g} is not below price {self.price:g}, so no order would be too large. "
                "Lower salvage"
            )
        if self.spot < self.price:
            raise ValueError(
                f"spot {self.spot:g} is below price {self.price:g}, so no first order could pay. "
                "Check that the two are not swapped"
            )
        if self.penalty is not None and self.penalty < self.salvage:
            raise ValueError(
                f"penalty {self.penalty:g} is below salvage {self.salvage:g}, so a unit would be worth more as scrap "
                "than in use. Raise penalty to the full cost of going without a unit"
            )
        return self

    @property
    def buys_spot(self) -> bool:
        """Whether a spot buy costs no more than going short."""
        return self.penalty is None or self.penalty >= self.spot


class DemandShape(Settings):
    """A named distribution, by its mean and sd or, if it is uniform, by its ends."""

    distribution: str | None = None
    mean: Size | None = None
    sd: Size | None = None
    low: Size | None = None
    high: Size | None = None

    def build(self, observed: ArrayLike | None = None) -> Distribution:
        if observed is not None:
            if given := self.model_dump(exclude_none=True):
                raise InputError(f"Observed values describe demand in full. Leave out {' and '.join(given)}.")
            return Discrete(amounts(observed, "observed"))
        if self.low is None and self.high is None:
            if self.mean is None:
                raise InputError("Demand is missing. Give its mean and sd, its low and high, or observed values.")
            return named(self.distribution or "normal", self.mean, self.sd)
        clash = self.mean is not None or self.sd is not None or (self.distribution or "uniform").lower() != "uniform"
        if self.low is None or self.high is None or clash:
            raise InputError("low and high are the ends of a uniform demand. Give both, and neither mean nor sd.")
        return uniform(self.low, self.high)


@dataclass(frozen=True)
class Item:
    """`demand` is None when the user's own scenarios stand in for it."""

    prices: Prices
    demand: Distribution | None

    def notes(self) -> Iterator[str]:
        """What the user may not expect."""
        if self.demand is not None and (negative := 1 - float(self.demand.above(-1e-300))) > 0.01:
            yield (
                f"This normal demand is negative {percent(negative)} of the time, which counts as zero. "
                "The gamma distribution keeps the mean and stays above zero."
            )
        if not self.prices.buys_spot:
            yield "The penalty is below the spot price, so shortages pay the penalty and nothing is bought spot."
