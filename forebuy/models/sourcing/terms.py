"""The buyer's terms: what buying and holding cost, and the limits that a plan must keep."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from forebuy.models.basics.settings import Amount, Count, Number, Rate, Settings
from forebuy.models.basics.tiers import Tier, TierRule, check_rising, order_cost

BUDGET_MONTHS = 12
LONGEST_SPAN = 1200


class Stock(Settings):
    initial: Amount = 0.0
    floor_months: Amount = 0.0
    holding_cost: Amount = 0.0
    capacity: Amount | None = None
    service_level: Rate | None = Field(default=None, ge=0.5, lt=1)


class Supply(Settings):
    """What spot orders and contracts share."""

    tiers: Annotated[tuple[Tier, ...], AfterValidator(check_rising)] = ()
    tier_rule: TierRule = "all-units"
    minimum_order: Amount = 0.0

    def cost(self, quantity: float, price: float) -> float:
        """What one order costs at list price `price`, after tiers."""
        return order_cost(quantity, price, self.tiers, self.tier_rule)


class Spot(Supply):
    capacity: Amount | None = None
    emergency_premium: Rate = Field(default=0.3, ge=0, le=1e15)
    lead_time: Count = Field(default=0, ge=0, le=LONGEST_SPAN)
    in_transit: tuple[Amount, ...] = ()

    def emergency_price(self, price: float) -> float:
        """The premium is a penalty even when the price is negative."""
        return price + abs(price) * self.emergency_premium


class Contract(Supply):
    discount: Number | None = None
    discount_rate: Rate | None = Field(default=None, gt=-1, lt=1)
    months: Count = Field(default=12, ge=1, le=LONGEST_SPAN)
    kind: Literal["fixed", "reservation"] = "fixed"
    reservation_fee: Amount | None = None

    @model_validator(mode="after")
    def check_combination(self) -> Self:
        if self.discount is not None and self.discount_rate is not None:
            raise ValueError("discount and discount_rate are both given. Keep one")
        if self.is_reservation != (self.reservation_fee is not None):
            raise ValueError('kind = "reservation" and reservation_fee go together. Give both or neither')
        if self.is_reservation and self.tiers:
            raise ValueError("a reservation has no tiers, since the quantity taken is open. Remove contract.tiers")
        return self

    @property
    def is_reservation(self) -> bool:
        return self.kind == "reservation"

    def price(self, spot_price: float) -> float:
        """The price of a unit delivered under a contract signed at `spot_price`, before tiers."""
        return spot_price - (self.discount or 0.0) - abs(spot_price) * (self.discount_rate or 0.0)

    def signing_price(self, spot_price: float) -> float:
        """What is paid for each unit at signing: the whole price, or a reservation's fee."""
        return self.price(spot_price) if self.reservation_fee is None else self.reservation_fee


class Money(Settings):
    interest_rate: Rate = Field(default=0.0, gt=-0.5, lt=1)

    def weight(self, month: int) -> float:
        """What a payment in month 1, 2, ... counts for."""
        return (1 + self.interest_rate) ** -month


class Budget(Settings):
    yearly: Amount
    holdback: Rate = Field(default=0.0, ge=0, le=1)

    @property
    def for_contracts(self) -> float:
        return self.yearly * (1 - self.holdback)


class Terms(Settings):
    stock: Stock = Field(default_factory=Stock)
    spot: Spot = Field(default_factory=Spot)
    contract: Contract | None = None
    money: Money = Field(default_factory=Money)
    budget: Budget | None = None

    @property
    def shortest_lookahead(self) -> int:
        """A shorter window would under-order, or lose sight of the budget year."""
        contract_months = self.contract.months if self.contract else 1
        return max(contract_months, self.spot.lead_time + 1, BUDGET_MONTHS if self.budget else 1)

    def changed(self, key: str, value: object) -> "Terms":
        """A copy with one key, such as `spot.capacity`, set to a value that is known to be valid."""
        table, name = key.split(".")
        return self.model_copy(update={table: getattr(self, table).model_copy(update={name: value})})
