"""The one description of a deal. The model and the ledger both read it, and neither knows the kinds of contract.

Signing Q units of a deal commits to Q / months in each delivery month. What that means is the deal's legs.
"""

import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from forebuy.models.basics.records import record
from forebuy.models.basics.tiers import Band, Schedule, bands
from forebuy.models.pricing.market import Market, Offsets
from forebuy.models.pricing.price import IN_FULL, Basis, Charge, Dates, Money, Price
from forebuy.models.sourcing.offers import Conditions, Offer, Sizes, may_sign
from forebuy.models.sourcing.terms import CONTRACT, SPOT, Contract, Spot, Terms

Part = Literal["spot", "contract"]  # of the cost
PARTS: tuple[Part, ...] = ("spot", "contract")


class Leg(NamedTuple):
    """A share of a month's quantity: whether it arrives, whether the buyer may decline it, and what a unit costs."""

    share: float
    charge: Charge = IN_FULL
    delivers: bool = True
    optional: bool = False
    billed_at_signing: bool = False


@dataclass(frozen=True)
class Timetable:
    """What a deal delivers and when it is paid."""

    months: int
    legs: tuple[Leg, ...]  # of the optional ones, the cheapest first
    pay_after: int = 0
    promised: float = 1.0  # the share that the buyer has agreed to take at least
    fixes: float = 0.0  # the share that counts as hedged

    def paid_in(self, leg: Leg, signed_in: Offsets, month: Offsets) -> Offsets:
        return (signed_in if leg.billed_at_signing else month) + self.pay_after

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
    def is_flexible(self) -> bool:
        return any(leg.optional for leg in self.legs)

    @cached_property
    def is_swap(self) -> bool:
        return not self.most


@record
class Deal:
    name: str
    timetable: Timetable
    price: Price  # before tiers
    part: Part = "contract"
    starts_after: tuple[int, ...] = (0,)
    sign_in: tuple[int | str, ...] | None = None
    once_a_term: bool = False
    capacity: float | None = None
    sizes: Sizes | None = None
    bands: Sequence[Band] = ()  # none when any size costs the list price, which keeps the model an LP
    lot: float | None = None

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


def emergency_price(terms: Terms, market: Market, months: Offsets) -> Money:
    """What a unit costs when the stock has run out."""
    charge = Charge(of_size=terms.spot.emergency_premium)
    return deals_of(terms)[SPOT].price.cost(charge, market, Dates(months, months, months))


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
        Price(Basis("spot"), premium=spot.premium, premium_rate=spot.premium_rate),
        part="spot",
        starts_after=(spot.lead_time,),
        capacity=spot.capacity,
        sizes=spot,
        bands=_bands(spot),
        lot=spot.lot or None,
    )


def _contract(contract: Contract) -> Deal:
    timetable = Timetable(contract.months, (Leg(1, billed_at_signing=True),), fixes=1)
    if contract.reservation_fee is not None:
        fee = Leg(1, Charge(of_price=0, fee=contract.reservation_fee), delivers=False, billed_at_signing=True)
        timetable = Timetable(contract.months, (fee, Leg(1, optional=True)), promised=0)
    return Deal(
        CONTRACT,
        timetable,
        Price(Basis("spot"), premium=-(contract.discount or 0.0), premium_rate=-(contract.discount_rate or 0.0)),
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
    promised, fixes = (0.0 if keys.pricing == unlike else keys.take[0] for unlike in ("swap", "index"))
    timetable = Timetable(months, tuple(leg for leg in _legs(keys) if leg.share), keys.pay_after, promised, fixes)
    if keys.price is not None:
        return Deal(name, timetable, Price(stated=keys.price))
    basis = Basis("index", lag=keys.index_lag) if keys.pricing == "index" else Basis("curve", months)
    return Deal(name, timetable, Price(basis, premium=keys.premium, premium_rate=keys.premium_rate))


def _legs(keys: Conditions) -> Iterator[Leg]:
    least, most = keys.take
    if keys.pricing == "swap":
        yield Leg(1, delivers=False)
        yield Leg(1, Charge(of_price=0, of_market=-1), delivers=False)
    elif keys.shortfall_rate is None:
        yield Leg(least, billed_at_signing=keys.prepaid)
    else:
        # Take or pay: the penalty is owed on all of the least, and each unit taken earns its part back.
        yield Leg(least, Charge(of_price=0, of_size=keys.shortfall_rate), delivers=False)
        yield Leg(least, Charge(of_size=-keys.shortfall_rate), optional=True)
    yield Leg(most - least, optional=True)
