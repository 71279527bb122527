"""What suppliers offer and what is signed already, as a case states them. docs/offers.md describes each key."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, StringConstraints, model_validator

from forebuy.models.basics.months import ENGLISH_MONTHS, month_label, parse_month
from forebuy.models.basics.settings import Amount, Count, Month, Number, Rate, Settings
from forebuy.models.basics.tiers import Tier, TierRule, check_rising
from forebuy.models.pricing.market import PRICES as PRICES

LONGEST_SPAN = 1200
LONGEST_OFFER = 120
MOST_STARTS = 24
YEAR = 12
_FORMULA_KEYS = ("index", "index_lag", "index_months", "reset_every", "index_floor", "index_cap", "fixing_fee")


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


def _weights(index: Any) -> Any:
    pairs = ((index, 1.0),) if isinstance(index, str) else tuple(index.items()) if isinstance(index, Mapping) else index
    if not isinstance(pairs, tuple) or not pairs:
        raise ValueError('should be a name, such as "power", or weights, such as { prices = 0.7, power = 0.5 }')
    return pairs


def _profile(weights: Any) -> Any:
    is_twelve = isinstance(weights, list | tuple) and len(weights) == YEAR and all(type(w) is not str for w in weights)
    if weights != "demand" and not (is_twelve and min(weights) >= 0 < max(weights)):
        raise ValueError('should be twelve weights of 0 or more, January first, or "demand"')
    return weights


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
Delay = Annotated[Count, Field(ge=0, le=LONGEST_OFFER)]
Currency = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=20)]
Lot = Annotated[Amount, Field(gt=0)]
Share = Annotated[Rate, Field(ge=0, le=10)]


Shares = Annotated[tuple[Share, ...], BeforeValidator(_share_range), AfterValidator(_take)]
IndexName = Annotated[Name, AfterValidator(str.lower)]
Weights = Annotated[tuple[tuple[IndexName, Number], ...], BeforeValidator(_weights), PlainSerializer(dict)]
Profile = Annotated[tuple[Amount, ...] | Literal["demand"], BeforeValidator(_profile)]


class Sizes(Settings):
    """How large an order may be, and what its size earns."""

    tiers: Annotated[tuple[Tier, ...], AfterValidator(check_rising)] = ()
    tier_rule: TierRule = "all-units"
    minimum_order: Amount = 0.0


class Markup(Settings):
    premium: Number = 0.0
    premium_rate: Rate = Field(default=0.0, gt=-1, le=10)
    pay_after: Delay = 0
    currency: Currency | None = None


class Conditions(Markup):
    """The keys on price, take and payment that offers and commitments share."""

    name: Name
    pricing: Literal["fixed", "index", "swap", "fixing"] | None = None
    price: Number | None = None
    index: Weights | None = None
    index_lag: Delay = 0
    index_months: Annotated[Count, Field(ge=1, le=LONGEST_OFFER)] | None = None
    reset_every: Literal[1, 2, 3, 4, 6, 12] | None = None
    index_floor: Number | None = None
    index_cap: Number | None = None
    fixing_fee: Number | None = None
    take: Shares = (1.0, 1.0)
    shortfall_rate: Share | None = None
    profile: Profile | None = None
    yearly_take: Shares | None = None
    yearly_shortfall_rate: Share | None = None
    prepaid: bool = False

    @property
    def is_flexible(self) -> bool:
        return self.take != (1, 1) or self.shortfall_rate is not None

    def check_mix(self) -> None:
        if self.pricing == "index" and self.price is not None:
            raise ValueError('an index price follows the market. Remove price, or set pricing = "fixed"')
        for key in _FORMULA_KEYS if self.pricing != "index" else ():
            if getattr(self, key) != Conditions.model_fields[key].default:
                raise ValueError(f'{key} needs pricing = "index". Remove it, or change pricing')
        if self.pricing in ("swap", "fixing") and (self.is_flexible or self.yearly_take):
            raise ValueError(f"a {self.pricing} delivers nothing. Remove take, yearly_take and shortfall_rate")
        if self.index_floor is not None and self.index_cap is not None and self.index_floor > self.index_cap:
            raise ValueError(f"index_floor ({self.index_floor:g}) is above index_cap ({self.index_cap:g}). Swap them")
        if self.fixing_fee is not None:
            self.check_fixable()
        self._check_year()
        if self.prepaid and (self.pricing != "fixed" or self.is_flexible):
            raise ValueError("prepaid needs a known bill: a fixed price, take = [1, 1] and no shortfall_rate")
        if self.prepaid and self.pay_after:
            raise ValueError("prepaid is paid at signing, and pay_after after delivery. Keep one")

    def check_fixable(self) -> None:
        if self.index not in (None, ((PRICES, 1),)):
            raise ValueError(f'only the market\'s own price can be fixed. Set index = "{PRICES}", or fix nothing')
        for key in ("index_floor", "index_cap", "shortfall_rate"):
            if getattr(self, key) is not None:
                raise ValueError(f"a contract with {key} cannot be fixed. Remove that, or fix nothing")

    def _check_year(self) -> None:
        if self.yearly_take is None:
            if self.yearly_shortfall_rate is not None:
                raise ValueError("yearly_shortfall_rate needs yearly_take, such as [0.9, 1.1]. Add it")
            return
        if self.yearly_shortfall_rate is not None and self.shortfall_rate is not None:
            raise ValueError("shortfall_rate and yearly_shortfall_rate would charge for one shortfall twice. Keep one")
        least, most = self.take if self.shortfall_rate is None else (0.0, self.take[1])
        if self.yearly_take[0] > most or self.yearly_take[1] < least:
            raise ValueError(
                f"no takes could keep yearly_take, since each month's must be {least:g} to {most:g} of the agreed "
                "quantity. Widen take"
            )


class Offer(Sizes, Conditions):
    pricing: Literal["fixed", "index", "swap"]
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
        is_bound_by_year = self.yearly_take and self.yearly_take[0] and self.yearly_shortfall_rate != 0
        if self.capacity is None and (self.take[0] == 0 or self.shortfall_rate == 0) and not is_bound_by_year:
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
    of: Name | None = None  # the contract that a fixing is for
    taken: Amount | None = None  # in its running year
    discount_rate: Rate | None = Field(default=None, lt=1)  # that its size earned, in place of its offer's tier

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
        if (self.pricing == "fixing") != (self.of is not None):
            raise ValueError('pricing = "fixing" and of, which names the contract, go together. Give both or neither')
        if self.taken is not None and self.yearly_take is None:
            raise ValueError("taken counts toward a yearly_take. Add that, or remove taken")
        for key in ("currency", "pay_after", "premium", "premium_rate", "profile", "offer") if self.of else ():
            if getattr(self, key):
                raise ValueError(f"a fixing has the {key} of the contract that it is for. Remove {key}")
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
