"""The input of one solve: the months ahead, their limits, and what is already signed for them."""

import math
from dataclasses import KW_ONLY
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.records import cached, copy_with, record
from forebuy.models.pricing.basis import Dates
from forebuy.models.pricing.market import Market
from forebuy.models.sourcing.commitments import Commitment, Position, by_month
from forebuy.models.sourcing.deals import Deal, deals_of, emergency_price
from forebuy.models.sourcing.offers import Hedging
from forebuy.models.sourcing.terms import BUDGET_MONTHS, SPOT, Terms
from forebuy.models.sourcing.timetable import ContractYear, Leg

_LIMITS = ("floor", "spot_capacity", "storage", "least_fixed", "most_fixed", "usable_fixed", "usable_goods")
_BY_MONTH = ("prices", "demand", *_LIMITS)


class CallOff(NamedTuple):
    """An optional leg of a commitment."""

    commitment: Commitment
    leg: Leg
    most: Floats  # by month


@record
class Window(Market):
    """The months to plan. Limits are by month, and infinite where there is none."""

    _: KW_ONLY
    end: int  # the period's last month, which may lie past these
    terms: Terms
    deals: dict[str, Deal]
    position: Position
    demand: Floats
    floor: Floats
    spot_capacity: Floats
    storage: Floats
    least_fixed: Floats  # the hedging band, in units
    most_fixed: Floats
    usable_fixed: Floats  # the most that may be fixed, now or later, to keep the band
    usable_goods: Floats  # and the most that contracts may then oblige the buyer to take
    hedging: Hedging | None = None  # the bands that later months' orders will have to keep
    tie_break: float = 0.0  # a slight charge for each unit and month of signing early, to settle ties

    @classmethod
    def of(cls, market: Market, end: int, terms: Terms, position: Position, demand: Floats, floor: Floats) -> "Window":
        """A window with the capacities of `terms` in every month, and no hedging band."""
        months = len(market)
        return cls(
            **{name: getattr(market, name) for name in Market.__dataclass_fields__},
            end=end,
            terms=terms,
            deals=deals_of(terms),
            position=position,
            demand=demand,
            floor=floor,
            spot_capacity=_capacity(market, "spot.capacity", terms.spot.capacity),
            storage=_capacity(market, "stock.capacity", terms.stock.capacity),
            least_fixed=_each_month(months, 0.0),
            most_fixed=_each_month(months, None),
            usable_fixed=_each_month(months, None),
            usable_goods=_each_month(months, None),
        )

    def within_bands(self) -> "Window":
        """With the hedging band of the terms. This month, and months with no demand, are free."""
        hedging = self.terms.hedging
        if hedging is None:
            return self
        least, most = self.least_fixed.copy(), self.most_fixed.copy()
        for limits, shares in ((least, hedging.min_fixed), (most, hedging.max_fixed)):
            for offset, share in enumerate(shares[: len(self) - 1], 1):
                if self.demand[offset]:
                    limits[offset] = share * self.demand[offset]
        return copy_with(self, least_fixed=least, most_fixed=most, hedging=hedging)

    def head(self, months: int) -> "Window":
        """The first months alone."""
        return copy_with(self, **{name: getattr(self, name)[:months] for name in _BY_MONTH})

    def after(self, months: int, position: Position) -> "Window":
        """The rest, once the first months have led to `position`."""
        return copy_with(
            self,
            position=position,
            first_month=self.first_month + months,
            earlier_prices=(*self.earlier_prices, *self.prices[:months]),
            carry=None if self.carry is None else self.carry[months:, months:],
            **{name: getattr(self, name)[months:] for name in _BY_MONTH},
        )

    def having_signed(self, deal: Deal, offset: int, starts_after: int, quantity: float) -> "Window":
        signed, position = Commitment.of_signing(deal, self, offset, starts_after, quantity), self.position
        bills = (*position.bills, signed.signing_bill(self))
        return copy_with(self, position=copy_with(position, commitments=(*position.commitments, signed), bills=bills))

    def signing_offsets(self, deal: Deal, months: int | None = None) -> list[int]:
        """When the deal can be signed, within the window or within `months`."""
        return deal.signing_offsets(self.first_month, months or len(self), self.position.months_to_signing)

    def capacity_left(self, deal: Deal, months: int) -> Floats:
        """The monthly quantity that can still be signed, for `months` months from the deal's earliest start."""
        if deal.name == SPOT:
            return self.spot_capacity[:months]
        own = ((each, 1.0) for each in self.position.commitments if each.deal.name == deal.name)
        start, capacity = deal.starts_after[0], math.inf if deal.capacity is None else deal.capacity
        return (capacity - by_month(self, own, start + months)[start:]).clip(min=0)

    @cached
    def due(self) -> Floats:
        """What arrives in each month whatever is decided now."""
        return by_month(self, ((each, each.deal.timetable.least) for each in self.position.commitments))

    @cached
    def fixed(self) -> Floats:
        """What contracts, swaps and fixings fix in each month."""
        return by_month(self, ((each, each.deal.timetable.fixes) for each in self.position.commitments))

    def hedged(self, offset: int = 0) -> Floats:
        """What counts in the fixed share for the order of this month: formulas that are known by then count too."""
        total = self.fixed
        for each in self.position.commitments:
            if change := each.deal.timetable.lockable - each.deal.timetable.fixes:
                known_from = each.deal.price.basis.known_from(np.arange(len(self)), self.first_month, self.delay)
                total = total + np.where(known_from <= offset, by_month(self, [(each, change)]), 0.0)
        return total

    @cached
    def contract_years(self) -> list[tuple[Commitment, ContractYear]]:
        """The years of the commitments' yearly takes, in months from the window's first."""
        now, taken = self.first_month, self.position.taken
        return [
            (each, year._replace(months=range(year.months.start - now, year.months.stop - now)))
            for each in self.position.commitments
            if each.deal.timetable.yearly
            for year in each.years(taken.get(each, 0.0), range(now, now + len(self)), self.end)
        ]

    def optional(self, commitment: Commitment) -> Floats:
        """What the buyer may take or leave in each month, yearly limits aside."""
        return by_month(self, [(commitment, commitment.deal.timetable.most - commitment.deal.timetable.least)])

    @cached
    def promised(self) -> Floats:
        """What the buyer has agreed to take at least."""
        return by_month(self, ((each, each.deal.timetable.promised) for each in self.position.commitments))

    @cached
    def swapped(self) -> Floats:
        return by_month(self, ((each, 1.0) for each in self.position.commitments if each.deal.timetable.is_swap))

    @cached
    def call_offs(self) -> list[CallOff]:
        return [
            CallOff(each, leg, by_month(self, [(each, leg.share)]))
            for each in self.position.commitments
            for leg in each.deal.timetable.legs
            if leg.optional and each.monthly and each.offsets(self)
        ]

    def owed(self, months: int) -> Floats:
        """What the commitments' deliveries in the window cost whatever is decided, by month of payment."""
        owed = np.zeros(months)
        for each in self.position.commitments:
            for due, amounts in each.delivery_bills(self, 0.0):
                owed[due] += amounts
        return owed

    def budget_year_of(self, month: int) -> int:
        """The budget year of a payment in this month. The one under way is 0."""
        return (month - self.first_month - self.position.budget_months_left) // BUDGET_MONTHS + 1

    def weights(self, months: int | None = None) -> Floats:
        """What a payment in each month counts for."""
        return _weights(months or len(self), self.terms.money.interest_rate)

    @cached
    def spot_prices(self) -> Floats:
        months = np.arange(len(self))
        return self.deals[SPOT].price.on(self, Dates(months, months, months))

    @property
    def emergency_prices(self) -> Floats:
        return emergency_price(self.terms, self, np.arange(len(self)))

    @property
    def typical_price(self) -> float:
        return float(np.abs(self.prices).max() or 1.0)

    @cached
    def typical_quantity(self) -> float:
        """The yardstick for tolerances, so that kilograms and tonnes behave alike."""
        stock, demand = self.position.stock, max(0.0, self.demand.item(self.demand.argmax()))  # max() is slower
        held = max(stock, self.floor.item(0), *[each.monthly for each in self.position.commitments])
        # A forecast can fade to almost nothing, and no solver could count the stock in such units.
        return float(max(demand or self.floor.max() or stock or self.due.max() or 1.0, 1e-4 * held))


def _capacity(market: Market, key: str, least: float | None) -> Floats:
    limits = _each_month(len(market), least)
    if key not in market.given:
        return limits
    return np.maximum(limits, market.given[key].at(market.first_month + np.arange(len(market))))


@lru_cache(maxsize=1024)
def _each_month(months: int, limit: float | None) -> Floats:
    return frozen(np.full(months, math.inf if limit is None else limit))


@lru_cache(maxsize=1024)
def _weights(months: int, interest_rate: float) -> Floats:
    return frozen((1 + interest_rate) ** -np.arange(1.0, months + 1))


def stock_floor(terms: Terms, previous_demand: float, demand: Floats, safety_stock: Floats | float = 0.0) -> Floats:
    """The floor in each month of `demand`: months of the demand before it, or the safety stock if that is more."""
    return np.maximum(terms.stock.floor_months * np.concatenate(([previous_demand], demand[:-1])), safety_stock)
