"""The one description of a deal. The model and the ledger both read it, and neither knows the kinds of contract.

Signing Q units of a deal commits to Q / months in each delivery month. What that means is the deal's legs.
"""

import math
import weakref
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np

from forebuy.models.basics.months import parse_month
from forebuy.models.basics.records import cached, record
from forebuy.models.basics.tiers import Band, Schedule, bands
from forebuy.models.pricing.basis import NO_LIMITS, Basis, Dates, Money
from forebuy.models.pricing.market import Market, Offsets
from forebuy.models.pricing.price import EACH_MONTH, IN_FULL, PREPAID, Charge, Price
from forebuy.models.sourcing.offers import Conditions, Offer, RunningContract, Sizes, may_sign
from forebuy.models.sourcing.terms import CONTRACT, FIXING_OF, SPOT, Contract, Currencies, Spot, Terms
from forebuy.models.sourcing.timetable import Leg, Timetable, YearlyTake, take_or_pay

Part = Literal["spot", "contract"]  # of the cost
PARTS: tuple[Part, ...] = ("spot", "contract")
FIXING_MONTHS = tuple(range(1, 13))  # how far ahead a price can be fixed
_SETTLED = Leg(1, delivers=False), Leg(1, Charge(of_price=0, of_floating=-1), delivers=False)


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
    lot: float | None = None
    of: str | None = None  # the offer or commitment whose price it fixes
    last_month: float = math.inf  # of delivery

    @cached
    def bands(self) -> list[Band]:
        """The sizes that an order may have. None when any size costs the list price, which keeps the model an LP."""
        sizes, least = self.sizes, self.minimum_order
        every = bands(sizes.tiers, sizes.tier_rule) if sizes and (sizes.tiers or least) else ()
        return [band._replace(low=max(band.low, least)) for band in every if band.high >= least]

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
        stop = int(min(months, self.last_month + 1 - first_month - self.starts_after[0]))
        return [at for at in range(first, stop, step) if self.is_open_in(first_month + at)]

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
    """All that can be signed, by name: the spot market, the [contract], the offers, and the rights to fix."""
    if id(terms) not in _deals_by_id:
        signed, currencies = map(terms.completed, terms.commitments), terms.currencies
        deals = [_spot(terms.spot, currencies), *([_contract(terms.contract, currencies)] if terms.contract else [])]
        deals += [_offer(offer, currencies) for offer in terms.offers]
        deals += [fixing_on(each, currencies) for each in (*terms.offers, *signed) if each.fixing_fee is not None]
        _deals_by_id[id(terms)] = {deal.name: deal for deal in deals}
        weakref.finalize(terms, _deals_by_id.pop, id(terms), None)
    return _deals_by_id[id(terms)]


_deals_by_id: dict[int, dict[str, Deal]] = {}  # comparing terms by value is too slow to do for every window
_one_of_each = lru_cache(maxsize=1024)  # so that equal terms share their deals, and with them their models


@_one_of_each
def _spot(spot: Spot, currencies: Currencies) -> Deal:
    currency = currencies.code(spot.currency)
    return Deal(
        SPOT,
        Timetable(1, (Leg(1, PREPAID),), spot.pay_after),
        Price(Basis("spot"), premium=spot.premium, premium_rate=spot.premium_rate, currency=currency, is_spot=True),
        part="spot",
        starts_after=(spot.lead_time,),
        capacity=spot.capacity,
        sizes=spot,
        lot=spot.lot or None,
    )


@_one_of_each
def _contract(contract: Contract, currencies: Currencies) -> Deal:
    timetable = Timetable(contract.months, (Leg(1, PREPAID),), fixes=1)
    if contract.reservation_fee is not None:
        fee = Leg(1, Charge(of_price=0, fee=contract.reservation_fee, at_signing=True), delivers=False)
        timetable = Timetable(contract.months, (fee, Leg(1, optional=True)), promised=0)
    premium, rate = -(contract.discount or 0.0), -(contract.discount_rate or 0.0)
    price = Price(Basis("spot"), premium=premium, premium_rate=rate, currency=currencies.code(None))
    return Deal(CONTRACT, timetable, price, once_a_term=True, sizes=contract)


@_one_of_each
def _offer(offer: Offer, currencies: Currencies) -> Deal:
    return replace(
        deal_on(offer, offer.name, offer.months, currencies),
        starts_after=offer.starts_after,
        sign_in=offer.sign_in,
        capacity=offer.capacity,
        sizes=offer,
        lot=offer.lot or None,
    )


def deal_on(keys: Conditions, name: str, months: int, currencies: Currencies) -> Deal:
    """The price, take and payment that an offer or a commitment states."""
    promised, fixes = (0.0 if keys.pricing == unlike else keys.take[0] for unlike in ("swap", "index"))
    is_known_early = keys.fixing_fee is not None or keys.index_lag or (keys.reset_every or 1) > 1
    rate = keys.yearly_shortfall_rate
    shortfall = None if rate is None else Charge(of_price=0, of_size=rate)
    timetable = Timetable(
        months,
        tuple(leg for leg in _legs(keys) if leg.share),
        keys.pay_after,
        promised,
        fixes,
        hedges=promised if is_known_early else 0.0,
        profile=keys.profile if isinstance(keys.profile, tuple) else (),
        yearly=YearlyTake(keys.yearly_take[0], keys.yearly_take[1], shortfall) if keys.yearly_take else None,
    )
    price = _price(keys, Basis("curve", months, profile=timetable.profile), currencies)
    return Deal(name, timetable, price if keys.price is None else price.at(keys.price))


@_one_of_each
def fixing_on(keys: Conditions, currencies: Currencies) -> Deal:
    """The right to swap part of a month's formula for a fixed price. Both leave out tiers, which the goods keep."""
    floating = _price(keys, EACH_MONTH, currencies)
    basis, premium = floating.basis._replace(kind="fixing"), keys.premium + (keys.fixing_fee or 0.0)
    return Deal(
        FIXING_OF + keys.name,
        Timetable(1, _SETTLED, keys.pay_after, promised=0, fixes=1, is_fixing=True),
        floating._replace(basis=basis, premium=premium, against=floating),
        starts_after=FIXING_MONTHS,
        of=keys.name,
        last_month=parse_month(keys.last_month) if isinstance(keys, RunningContract) else math.inf,
    )


def _price(keys: Conditions, basis: Basis, currencies: Currencies) -> Price:
    """`basis` holds unless the price follows an index."""
    if keys.pricing == "index":
        floor, cap = keys.index_floor, keys.index_cap
        basis = Basis(
            "index",
            keys.index_months or 1,
            keys.index_lag,
            keys.reset_every or 1,
            keys.index or EACH_MONTH.weights,
            (NO_LIMITS[0] if floor is None else floor, NO_LIMITS[1] if cap is None else cap),
        )
    currency = currencies.code(keys.currency)
    against = Price(EACH_MONTH, currency=currency) if keys.pricing == "swap" else None
    return Price(basis, premium=keys.premium, premium_rate=keys.premium_rate, currency=currency, against=against)


def _legs(keys: Conditions) -> Iterator[Leg]:
    least, most = keys.take
    if keys.pricing == "swap":
        yield from _SETTLED
    elif keys.shortfall_rate is None:
        yield Leg(least, PREPAID if keys.prepaid else IN_FULL)
    else:
        yield from take_or_pay(least, keys.shortfall_rate)
    yield Leg(most - least, optional=True)
