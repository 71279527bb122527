"""The buyer's terms: what buying and holding cost, and the limits that a plan must keep."""

from collections import Counter
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from forebuy.errors import suggest
from forebuy.models.basics.months import parse_month
from forebuy.models.basics.settings import Amount, Count, Month, Number, Rate, Settings
from forebuy.models.basics.units import Units
from forebuy.models.pricing.market import HOME
from forebuy.models.sourcing.offers import LONGEST_SPAN, YEAR, Hedging, Lot, Markup, Offer, RunningContract, Sizes

BUDGET_MONTHS = 12
MOST_OFFERS = 30
MOST_COMMITMENTS = 200

# Results list these beside the offers, so no offer may have their names.
SPOT, CONTRACT, EMERGENCY, OWN = "spot", "contract", "emergency", "own"
FIXING_OF = "fixing of "  # and a contract's name


class Currencies(NamedTuple):
    home: str
    of_prices: str | None

    def code(self, currency: str | None) -> str:
        """That of a deal which states this currency, or none."""
        chosen = currency or self.of_prices
        return chosen if chosen and chosen != self.home else HOME

    def label(self, code: str) -> str | None:
        return code or self.home or None


class Stock(Settings):
    initial: Amount = 0.0
    floor_months: Amount = 0.0
    holding_cost: Amount = 0.0
    capacity: Amount | None = None
    service_level: Rate | None = Field(default=None, ge=0.5, lt=1)


class Spot(Markup, Sizes):
    capacity: Amount | None = None
    lot: Lot | None = None
    emergency_premium: Rate = Field(default=0.3, ge=0, le=1e15)
    lead_time: Count = Field(default=0, ge=0, le=LONGEST_SPAN)
    in_transit: tuple[Amount, ...] = ()


class Contract(Sizes):
    discount: Number | None = None
    discount_rate: Rate | None = Field(default=None, gt=-1, lt=1)
    months: Count = Field(default=12, ge=1, le=LONGEST_SPAN)
    kind: Literal["fixed", "reservation"] = "fixed"
    reservation_fee: Amount | None = None

    @model_validator(mode="after")
    def check_combination(self) -> Self:
        if self.discount is not None and self.discount_rate is not None:
            raise ValueError("discount and discount_rate are both given. Keep one")
        if (self.kind == "reservation") != (self.reservation_fee is not None):
            raise ValueError('kind = "reservation" and reservation_fee go together. Give both or neither')
        if self.kind == "reservation" and self.tiers:
            raise ValueError("a reservation has no tiers, since the quantity taken is open. Remove contract.tiers")
        return self


class Money(Settings):
    interest_rate: Rate = Field(default=0.0, gt=-0.5, lt=1)


class Budget(Settings):
    yearly: Amount
    holdback: Rate = Field(default=0.0, ge=0, le=1)

    @property
    def for_contracts(self) -> float:
        return self.yearly * (1 - self.holdback)


def budget_lookahead(contract: Contract | None, offers: tuple[Offer, ...]) -> int:
    """The budget year, and all the deliveries that can be paid for in advance within it."""
    prepaid = [offer.starts_after[-1] + offer.months for offer in offers if offer.prepaid]
    return BUDGET_MONTHS - 1 + max([1, *prepaid, contract.months if contract else 1])


class Terms(Settings):
    stock: Stock = Field(default_factory=Stock)
    spot: Spot = Field(default_factory=Spot)
    contract: Contract | None = None
    offers: tuple[Offer, ...] = ()
    commitments: tuple[RunningContract, ...] = ()
    signed_offers: tuple[Offer, ...] | None = None  # as commitments were signed under them, if they have been changed
    hedging: Hedging | None = None
    money: Money = Field(default_factory=Money)
    budget: Budget | None = None
    # By key, a first month and the values from it on. A capacity's own key then holds what every month has at least.
    by_month: dict[str, tuple[Month, tuple[float, ...]]] | None = None
    price_currency: str | None = None  # if it is foreign
    units: Units = Field(default_factory=Units, exclude=True)  # for messages

    @model_validator(mode="after")
    def check_names(self) -> Self:
        for table, most in (("offers", MOST_OFFERS), ("commitments", MOST_COMMITMENTS)):
            if (count := len(getattr(self, table))) > most:
                raise ValueError(f"there are {count} {table}, and the most is {most}. Leave some out, or merge them")
        names = [each.name for each in (*self.offers, *self.commitments)]
        rights = [FIXING_OF + each.name for each in (*self.offers, *self.commitments) if each.pricing != "fixing"]
        uses = Counter(name.casefold() for name in (*names, SPOT, CONTRACT, EMERGENCY, OWN, *rights))
        for name in names:
            if uses[name.casefold()] > 1:
                raise ValueError(f"the name '{name}' is taken. Give each offer and commitment a name of its own")
        for each in self.commitments:
            try:
                self.completed(each).check_complete()
                if each.of:
                    self._check_fixing(each)
            except ValueError as fault:
                raise ValueError(f"commitments '{each.name}': {fault}") from None
        return self

    def _check_fixing(self, fixing: RunningContract) -> None:
        contract = self.contract_of(fixing)
        contract.check_fixable()
        if not contract.first_month <= fixing.first_month <= fixing.last_month <= contract.last_month:
            raise ValueError(
                f"its months lie outside those of '{contract.name}', {contract.first_month} to {contract.last_month}. "
                "Correct one of them"
            )

    def contract_of(self, fixing: RunningContract) -> RunningContract:
        """The commitment that a fixing is for."""
        fixable = {each.name: each for each in map(self.completed, self.commitments) if each.pricing == "index"}
        if fixing.of not in fixable:
            cure = suggest(str(fixing.of), fixable) if fixable else "Add it under [[commitments]]"
            raise ValueError(f"of = '{fixing.of}' is no commitment at an index price. {cure}")
        return fixable[fixing.of]

    @property
    def series(self) -> dict[str, tuple[int, tuple[float, ...]]]:
        return {key: (parse_month(first), values) for key, (first, values) in (self.by_month or {}).items()}

    @property
    def currencies(self) -> Currencies:
        return Currencies(self.units.currency, self.price_currency)

    def offer_of(self, commitment: RunningContract) -> Offer | None:
        """The offer that the commitment names, as it was signed."""
        offers = {offer.name: offer for offer in self.offers}
        if commitment.offer is None or commitment.offer == CONTRACT:
            return None
        if commitment.offer not in offers:
            cure = suggest(commitment.offer, offers) if offers else "Add it under [[offers]]"
            raise ValueError(f"'{commitment.offer}' is not an offer. {cure}")
        return (offers | {offer.name: offer for offer in self.signed_offers or ()})[commitment.offer]

    def completed(self, commitment: RunningContract) -> RunningContract:
        """The commitment, with what it takes from its offer."""
        return commitment.under(offer) if (offer := self.offer_of(commitment)) else commitment

    @property
    def shortest_lookahead(self) -> int:
        """A shorter window would under-order, or lose sight of the budget year or a hedging band."""
        spans = [self.spot.lead_time + 1, *(offer.starts_after[-1] + offer.months for offer in self.offers)]
        spans += [self.contract.months] if self.contract else []
        spans += [len(self.hedging.min_fixed) + 1, len(self.hedging.max_fixed) + 1] if self.hedging else []
        signed = [*map(self.completed, self.commitments)]
        spans += [YEAR for each in signed if each.yearly_take]
        spans += [YEAR + 1 for each in (*self.offers, *signed) if each.fixing_fee is not None]
        return max(*spans, budget_lookahead(self.contract, self.offers) if self.budget else 1)

    def changed(self, key: str, value: object) -> "Terms":
        """A copy with one key, such as `spot.capacity` or `offers.NAME.lot`, set to a value known to be valid."""
        table, _, rest = key.partition(".")
        entry, _, name = rest.rpartition(".")
        old = getattr(self, table)
        if not entry:
            return self.model_copy(update={table: old.model_copy(update={name: value})})
        new = tuple(each.model_copy(update={name: value}) if each.name == entry else each for each in old)
        return self.model_copy(update={table: new})
