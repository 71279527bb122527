"""The one description of a deal. The model and the ledger both read it, and neither knows the kinds of contract.

Signing Q units of a deal commits to Q / months in each delivery month. What that means is the deal's legs.
"""

import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from forebuy.models.basics.records import record
from forebuy.models.basics.tiers import Band, Schedule, bands
from forebuy.models.sourcing.market import Market, Offsets
from forebuy.models.sourcing.offers import Conditions, Offer, Sizes, may_sign
from forebuy.models.sourcing.terms import CONTRACT, SPOT, Contract, Spot, Terms

Part = Literal["spot", "contract"]  # of the cost
PARTS: tuple[Part, ...] = ("spot", "contract")


class Leg(NamedTuple):
    """A share of a month's quantity: whether it arrives, whether the buyer may decline it, and what a unit costs."""

    share: float
    delivers: bool = True
    optional: bool = False
    of_price: float = 1.0  # times the deal's price
    of_size: float = 0.0  # times the size of that price, so that a penalty hurts at a negative price too
    of_market: float = 0.0  # times the market price in the month of delivery
    fee: float = 0.0
    billed_at_signing: bool = False

    def unit_cost(self, price: Any, market_price: Any) -> Any:
        if self.of_price == 1 and not (self.of_size or self.of_market or self.fee):
            return price
        return self.of_price * price + self.of_size * abs(price) + self.of_market * market_price + self.fee


@dataclass(frozen=True)
class Timetable:
    """What a deal delivers and when it is paid: all that the structure of its model rests on."""

    months: int
    legs: tuple[Leg, ...]  # of the optional ones, the cheapest first
    pay_after: int = 0
    index_lag: int | None = None  # None if the price is set at signing
    promised: float = 1.0  # the share that the buyer has agreed to take at least
    fixes: float = 0.0  # the share that counts as hedged

    def paid_in(self, leg: Leg, signed_in: Offsets, month: Offsets) -> Offsets:
        return (signed_in if leg.billed_at_signing else month) + self.pay_after

    def priced_in(self, leg: Leg, signed_in: Offsets, month: Offsets) -> Offsets:
        """The month whose market price moves the leg's cost."""
        if leg.of_market:
            return month
        return signed_in if self.index_lag is None else month - self.index_lag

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
    def is_flexible(self) -> bool:
        return any(leg.optional for leg in self.legs)

    @cached_property
    def is_swap(self) -> bool:
        return not self.most


@record
class Deal:
    name: str
    timetable: Timetable
    part: Part = "contract"
    price: float | None = None  # as quoted, in place of the market's
    on_curve: bool = False  # a price set at signing is the curve's, and otherwise the month's own
    premium: float = 0.0
    premium_rate: float = 0.0
    starts_after: tuple[int, ...] = (0,)
    sign_in: tuple[int | str, ...] | None = None
    once_a_term: bool = False
    capacity: float | None = None
    sizes: Sizes | None = None
    bands: Sequence[Band] = ()  # none when any size costs the list price, which keeps the model an LP
    lot: float | None = None

    def marked_up(self, price: Any) -> Any:
        return price + self.premium + abs(price) * self.premium_rate if self.premium or self.premium_rate else price

    def list_price(self, market: Market, signed_in: Offsets, first: Offsets, month: Offsets) -> Any:
        """The price, before tiers, of a delivery in `month` under a signing whose deliveries begin in `first`."""
        if self.price is not None:
            return self.price + 0.0 * month
        if self.timetable.index_lag is not None:
            return self.marked_up(market.price_in(month - self.timetable.index_lag))
        if self.on_curve:
            return self.marked_up(market.mean_quote(signed_in, first, self.timetable.months))
        return self.marked_up(market.prices[signed_in])

    def discount(self, quantity: float) -> float:
        """The share of the price that tiers take off an order of this size."""
        if not (quantity and self.sizes and self.sizes.tiers):
            return 0.0
        return float(Schedule(self.sizes.tiers, self.sizes.tier_rule).rebate(np.array([quantity]))[0]) / quantity

    def is_open_in(self, month: int) -> bool:
        return may_sign(self.sign_in, month)

    def signing_offsets(self, first_month: int, months: int, months_to_signing: int) -> list[int]:
        """When it can be signed, in the `months` from `first_month`."""
        first, step = (months_to_signing, self.timetable.months) if self.once_a_term else (0, 1)
        return [at for at in range(first, months, step) if self.is_open_in(first_month + at)]

    @property
    def minimum_order(self) -> float:
        return self.sizes.minimum_order if self.sizes else 0.0

    @property
    def needs_integers(self) -> bool:
        return bool(self.bands or self.lot or self.timetable.is_swap)


def discounted(price: Any, rate: Any) -> Any:
    """A discount favours the buyer even when the price is negative."""
    return price - abs(price) * rate


def deals_of(terms: Terms) -> dict[str, Deal]:
    """All that can be signed, by name, with the spot market first."""
    if id(terms) not in _deals_by_id:
        _deals_by_id[id(terms)] = _deals(terms.spot, terms.contract, terms.offers)
        weakref.finalize(terms, _deals_by_id.pop, id(terms), None)
    return _deals_by_id[id(terms)]


_deals_by_id: dict[int, dict[str, Deal]] = {}  # comparing terms by value is too slow to do for every window


@lru_cache(maxsize=1024)
def _deals(spot: Spot, contract: Contract | None, offers: tuple[Offer, ...]) -> dict[str, Deal]:
    deals = [_spot(spot), *([_contract(contract)] if contract else []), *map(_offer, offers)]
    return {deal.name: deal for deal in deals}


def _spot(spot: Spot) -> Deal:
    return Deal(
        SPOT,
        Timetable(1, (Leg(1, billed_at_signing=True),), spot.pay_after),
        part="spot",
        premium=spot.premium,
        premium_rate=spot.premium_rate,
        starts_after=(spot.lead_time,),
        capacity=spot.capacity,
        sizes=spot,
        bands=_bands(spot),
        lot=spot.lot or None,
    )


def _contract(contract: Contract) -> Deal:
    timetable = Timetable(contract.months, (Leg(1, billed_at_signing=True),), fixes=1)
    if contract.reservation_fee is not None:
        fee = Leg(1, delivers=False, of_price=0, fee=contract.reservation_fee, billed_at_signing=True)
        timetable = Timetable(contract.months, (fee, Leg(1, optional=True)), promised=0)
    return Deal(
        CONTRACT,
        timetable,
        premium=-(contract.discount or 0.0),
        premium_rate=-(contract.discount_rate or 0.0),
        once_a_term=True,
        sizes=contract,
        bands=_bands(contract),
    )


def _offer(offer: Offer) -> Deal:
    return replace(
        deal_on(offer, offer.name, offer.months),
        starts_after=offer.starts_after,
        sign_in=offer.sign_in,
        capacity=offer.capacity,
        sizes=offer,
        bands=_bands(offer),
        lot=offer.lot or None,
    )


def _bands(sizes: Sizes) -> list[Band]:
    """The sizes that an order may have."""
    least = sizes.minimum_order
    every = bands(sizes.tiers, sizes.tier_rule) if sizes.tiers or least else ()
    return [band._replace(low=max(band.low, least)) for band in every if band.high >= least]


def deal_on(keys: Conditions, name: str, months: int) -> Deal:
    """The price, take and payment that an offer or a commitment states."""
    index_lag, fixes = (keys.index_lag, 0.0) if keys.pricing == "index" else (None, keys.take[0])
    legs = tuple(leg for leg in _legs(keys) if leg.share)
    timetable = Timetable(months, legs, keys.pay_after, index_lag, keys.take[0] * (keys.pricing != "swap"), fixes)
    return Deal(name, timetable, price=keys.price, on_curve=True, premium=keys.premium, premium_rate=keys.premium_rate)


def _legs(keys: Conditions) -> Iterator[Leg]:
    least, most = keys.take
    if keys.pricing == "swap":
        yield Leg(1, delivers=False)
        yield Leg(1, delivers=False, of_price=0, of_market=-1)
    elif keys.shortfall_rate is None:
        yield Leg(least, billed_at_signing=keys.prepaid)
    else:
        # Take or pay: the penalty is owed on all of the least, and each unit taken earns its part back.
        yield Leg(least, delivers=False, of_price=0, of_size=keys.shortfall_rate)
        yield Leg(least, optional=True, of_size=-keys.shortfall_rate)
    yield Leg(most - least, optional=True)
