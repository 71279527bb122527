"""What a deal delivers in each month, and when it is paid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from forebuy.models.pricing.market import Offsets
from forebuy.models.pricing.price import IN_FULL, PREPAID, Charge
from forebuy.models.sourcing.offers import YEAR


class Leg(NamedTuple):
    """A share of a month's quantity: whether it arrives, whether the buyer may decline it, and what a unit costs."""

    share: float
    charge: Charge = IN_FULL
    delivers: bool = True
    optional: bool = False


class YearlyTake(NamedTuple):
    """The shares of a contract year's agreed total that may be taken, and the charge for each unit less."""

    least: float
    most: float
    shortfall: Charge | None


class ContractYear(NamedTuple):
    """Some months of a contract year, and what they must and may call off in all for the year to keep its limits."""

    months: range
    least: float
    most: float
    is_over: bool  # once these months are


@dataclass(frozen=True)
class Timetable:
    months: int
    legs: tuple[Leg, ...]  # of the optional ones, the cheapest first
    pay_after: int = 0
    promised: float = 1.0  # the share that the buyer has agreed to take at least
    fixes: float = 0.0  # the share whose price is fixed by signing
    hedges: float = 0.0  # the share of a formula's goods whose price can be fixed, or is known, before delivery
    profile: tuple[float, ...] = ()  # January first
    yearly: YearlyTake | None = None
    is_fixing: bool = False

    def paid_in(self, leg: Leg, signed_in: Offsets, month: Offsets) -> Offsets:
        return (signed_in if leg.charge.at_signing else month) + self.pay_after

    def weight(self, first: Any, month: Any) -> Any:
        """A month's agreed quantity over the mean month's, if deliveries begin in `first`."""
        if not self.profile:
            return 1.0 + 0 * month
        return np.array(self.profile)[month % YEAR] / self._mean_weights[first % YEAR]

    @cached_property
    def _mean_weights(self) -> Any:
        """By the calendar month of the first delivery."""
        months = np.add.outer(np.arange(YEAR), np.arange(self.months))
        return np.take(self.profile, months, mode="wrap").mean(axis=1).clip(min=1e-300)

    def years(self, first: int, monthly: float, taken: float, span: range, end: int) -> Iterator[ContractYear]:
        """The part of each contract year that lies in `span`. One that began earlier has `taken` so far.

        The period's `end` cuts a year short. The span's end does not: later months can still make up for these.
        """
        stop = min(first + self.months, end + 1)
        if self.yearly is None or span.start >= stop:
            return
        for begins in range(first + max(0, span.start - first) // YEAR * YEAR, min(stop, span.stop), YEAR):
            ends = min(begins + YEAR, stop)
            agreed = monthly * self.weight(first, np.arange(begins, ends))
            months = range(max(begins, span.start), min(ends, span.stop))
            _, inside, later = (each.sum() for each in np.split(agreed, [months.start - begins, months.stop - begins]))
            firm = (taken if begins < span.start else 0.0) + self.least * inside
            least = self.yearly.least * agreed.sum() - firm - self.most * later
            most = self.yearly.most * agreed.sum() - firm - self.least * later
            yield ContractYear(months, float(least), float(most), ends <= span.stop)

    def between(self, low: float, high: float) -> "Timetable":
        """For a month in which the yearly take holds the share that arrives to these limits."""
        legs, reached, shortfall = [], self.least, self.shortfall
        for leg in self.legs:
            if leg.optional:
                below, allowed = (min(max(limit - reached, 0.0), leg.share) for limit in (low, high))
                legs += take_or_pay(below, shortfall.of_size) if shortfall else [Leg(below, leg.charge)]
                reached, leg = reached + leg.share, leg._replace(share=allowed - below)
            legs.append(leg)
        return replace(self, legs=tuple(legs), promised=max(self.promised, low))

    def drawn(self, share: float) -> Iterator[tuple[Leg, float]]:
        """Each leg with the share of it that is charged, when the buyer takes `share` or else the least."""
        wanted = max(0.0, share - self.least)
        for leg in self.legs:
            yield leg, min(leg.share, wanted) if leg.optional else leg.share
            if leg.optional:
                wanted = max(0.0, wanted - leg.share)

    @cached_property
    def least(self) -> float:
        """The share that arrives whatever the buyer decides."""
        return sum(leg.share for leg in self.legs if leg.delivers and not leg.optional)

    @cached_property
    def most(self) -> float:
        return sum(leg.share for leg in self.legs if leg.delivers)

    @cached_property
    def usual(self) -> float:
        """The share that arrives unless the buyer asks for more or less."""
        return min(max(1.0, self.promised), self.most)

    @cached_property
    def lockable(self) -> float:
        """The share at a fixed price once its formula is known. A fixing is then part of its contract's."""
        return 0.0 if self.is_fixing else self.fixes or self.hedges

    @property
    def shortfall(self) -> Charge | None:
        """What each unit costs by which a year falls short, where it may."""
        return self.yearly.shortfall if self.yearly else None

    @cached_property
    def goods(self) -> Charge:
        """What gives the price of a delivery in home money."""
        return PREPAID if any(leg.delivers and leg.charge.at_signing for leg in self.legs) else IN_FULL

    @cached_property
    def is_flexible(self) -> bool:
        return any(leg.optional for leg in self.legs)

    @cached_property
    def is_swap(self) -> bool:
        return not (self.most or self.is_fixing)


def take_or_pay(share: float, rate: float) -> list[Leg]:
    """The penalty is owed on all of the share, and each unit taken earns its part back."""
    return [
        Leg(share, Charge(of_price=0, of_size=rate), delivers=False),
        Leg(share, Charge(of_size=-rate), optional=True),
    ]
