"""What suppliers offer and what is signed already, as a case states them. docs/offers.md describes each key."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from forebuy.models.basics.months import ENGLISH_MONTHS, month_label, parse_month
from forebuy.models.basics.settings import Amount, Count, Month, Number, Rate, Settings
from forebuy.models.basics.tiers import Tier, TierRule, check_rising

LONGEST_SPAN = 1200
LONGEST_OFFER = 120
MOST_STARTS = 24


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _signing_month(month: Any) -> int | str:
    if type(month) is int and 1 <= month <= 12:
        return month
    if isinstance(month, int | float):
        raise ValueError(f'{month} is not a month. Write 1 to 12 for every year, or "2026-11" for one month')
    return ENGLISH_MONTHS.get(str(month).strip(" .").lower()) or month_label(parse_month(month))


def _some_month(months: tuple[int | str, ...]) -> tuple[int | str, ...]:
    if not months:
        raise ValueError("no month is listed. Name one, or leave the key out for any month")
    return months


def may_sign(sign_in: tuple[int | str, ...] | None, month: int) -> bool:
    return sign_in is None or month % 12 + 1 in sign_in or month_label(month) in sign_in


def _starts(starts: tuple[int, ...]) -> tuple[int, ...]:
    if not 1 <= len(set(starts)) <= MOST_STARTS:
        raise ValueError(f"there are {len(set(starts))} choices of start. Give 1 to {MOST_STARTS}")
    return tuple(sorted(set(starts)))


def _share_range(shares: Any) -> Any:
    """A range that is written as "85-115%" or "0.85 to 1.15", as its two ends."""
    text = "; ".join(map(str, _listed(shares)))
    ends = re.fullmatch(r"([\d.]+) ?(%?) ?(?:-|–|to) ?([\d.]+) ?(%?)", text.strip())
    return [end + (ends[2] or ends[4]) for end in (ends[1], ends[3])] if ends else shares


def _take(shares: tuple[float, ...]) -> tuple[float, ...]:
    if len(shares) != 2 or shares[0] > shares[1] or not shares[1]:
        raise ValueError("should be the least and the most share of a month's quantity, such as [0.85, 1.15]")
    return shares


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
Delay = Annotated[Count, Field(ge=0, le=LONGEST_OFFER)]
Pricing = Literal["fixed", "index", "swap"]
Lot = Annotated[Amount, Field(gt=0)]
Share = Annotated[Rate, Field(ge=0, le=10)]


class Sizes(Settings):
    """How large an order may be, and what its size earns."""

    tiers: Annotated[tuple[Tier, ...], AfterValidator(check_rising)] = ()
    tier_rule: TierRule = "all-units"
    minimum_order: Amount = 0.0


class Markup(Settings):
    premium: Number = 0.0
    premium_rate: Rate = Field(default=0.0, gt=-1, le=10)
    pay_after: Delay = 0


class Conditions(Markup):
    """The keys on price, take and payment that offers and commitments share."""

    name: Name
    pricing: Pricing | None = None
    price: Number | None = None
    index_lag: Delay = 0
    take: Annotated[tuple[Share, ...], BeforeValidator(_share_range), AfterValidator(_take)] = (1.0, 1.0)
    shortfall_rate: Share | None = None
    prepaid: bool = False

    @property
    def is_flexible(self) -> bool:
        return self.take != (1, 1) or self.shortfall_rate is not None

    def check_mix(self) -> None:
        if self.pricing == "index" and self.price is not None:
            raise ValueError('an index price follows the market. Remove price, or set pricing = "fixed"')
        if self.pricing != "index" and self.index_lag:
            raise ValueError('index_lag needs pricing = "index". Remove it, or change pricing')
        if self.pricing == "swap" and self.is_flexible:
            raise ValueError("a swap delivers nothing. Remove take and shortfall_rate")
        if self.prepaid and (self.pricing != "fixed" or self.is_flexible):
            raise ValueError("prepaid needs a known bill: a fixed price, take = [1, 1] and no shortfall_rate")
        if self.prepaid and self.pay_after:
            raise ValueError("prepaid is paid at signing, and pay_after after delivery. Keep one")


class Offer(Sizes, Conditions):
    pricing: Pricing
    months: Count = Field(ge=1, le=LONGEST_OFFER)
    sign_in: (
        Annotated[
            tuple[Annotated[int | str, BeforeValidator(_signing_month)], ...],
            AfterValidator(_some_month),
            BeforeValidator(_listed),
        ]
        | None
    ) = None
    starts_after: Annotated[tuple[Delay, ...], BeforeValidator(_listed), AfterValidator(_starts)] = (0,)
    capacity: Amount | None = None
    lot: Lot | None = None

    @model_validator(mode="after")
    def check_offer(self) -> Self:
        self.check_mix()
        if self.capacity is None and (self.take[0] == 0 or self.shortfall_rate == 0):
            raise ValueError("signing binds the buyer to nothing, so no quantity is too large. Set capacity")
        if self.tiers and self.tier_rule == "incremental" and self.is_flexible:
            raise ValueError('incremental tiers need a known quantity. Use tier_rule = "all-units", or take = [1, 1]')
        smallest = max(self.minimum_order, self.lot or 0.0)
        if self.capacity and smallest > self.capacity * self.months * (1 + 1e-9):
            raise ValueError(
                f"the smallest order is {smallest:g} for the whole term, but a capacity of {self.capacity:g} a month "
                f"allows {self.capacity * self.months:g}. Raise capacity, or lower minimum_order or lot"
            )
        return self


class RunningContract(Conditions):
    """One of a case's `commitments`."""

    monthly: Amount
    first_month: Month
    last_month: Month
    offer: Name | None = None

    @model_validator(mode="after")
    def check_months(self) -> Self:
        if self.last_month < self.first_month:
            raise ValueError(f"last_month ({self.last_month}) comes before first_month ({self.first_month}). Swap them")
        if self.offer is None:
            self.check_complete()
        return self

    def check_complete(self) -> None:
        if self.pricing is None:
            raise ValueError('pricing is missing. Add it, or name the offer that was signed, as in offer = "Mill A"')
        if self.pricing != "index" and self.price is None:
            raise ValueError("price is missing. Add the price that was fixed")
        self.check_mix()

    def under(self, offer: Offer) -> "RunningContract":
        """With the offer's conditions, wherever it states none of its own."""
        stated = {key for key in self.model_fields_set if getattr(self, key) is not None}
        return self.model_copy(update={key: getattr(offer, key) for key in Conditions.model_fields.keys() - stated})


class Hedging(Settings):
    """The least and the most share of forecast demand at a fixed price, for 1, 2, 3… months ahead."""

    min_fixed: Annotated[tuple[Share, ...], BeforeValidator(_listed)] = Field(default=(), max_length=LONGEST_OFFER)
    max_fixed: Annotated[tuple[Share, ...], BeforeValidator(_listed)] = Field(default=(), max_length=LONGEST_OFFER)

    @model_validator(mode="after")
    def check_order(self) -> Self:
        for ahead, (least, most) in enumerate(zip(self.min_fixed, self.max_fixed, strict=False), 1):
            if least > most:
                raise ValueError(f"min_fixed ({least:g}) is above max_fixed ({most:g}) in place {ahead}. Lower it")
        return self
