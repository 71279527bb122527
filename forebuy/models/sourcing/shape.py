"""The structure of a window's model, apart from its numbers. Windows of one shape share one compiled model."""

import math
from dataclasses import dataclass
from typing import Literal

from forebuy.models.basics.tiers import Band, bands
from forebuy.models.sourcing.terms import BUDGET_MONTHS, Supply
from forebuy.models.sourcing.window import Window

# When the limits cannot be kept they are relaxed, and these goals are met in turn.
Goal = Literal["least breach", "least overrun", "least cost"]


@dataclass(frozen=True)
class Shape:
    months: int
    signing_months: tuple[int, ...]
    contract_months: int
    reservation: bool
    lead_time: int
    limited_spot: bool
    limited_storage: bool
    spot_bands: int
    contract_bands: int
    budget_years: tuple[range, ...]
    holdback: bool
    relaxed_for: Goal | None

    @classmethod
    def of(cls, window: Window, relaxed_for: Goal | None = None) -> "Shape":
        terms = window.terms
        signing_months = tuple(offset + 1 for offset in window.signing_offsets)
        return cls(
            months=len(window),
            signing_months=signing_months,
            contract_months=terms.contract.months if terms.contract else 1,
            reservation=window.is_reservation,
            lead_time=terms.spot.lead_time,
            limited_spot=math.isfinite(window.spot_capacity[0]),
            limited_storage=math.isfinite(window.storage[0]),
            spot_bands=len(order_bands(terms.spot)),
            contract_bands=len(order_bands(terms.contract)) if terms.contract and signing_months else 0,
            budget_years=_budget_years(window),
            holdback=bool(terms.budget and terms.budget.holdback and terms.contract),
            relaxed_for=relaxed_for,
        )

    def signing_month_of(self, month: int) -> int | None:
        """When the contract that delivers in `month` is signed; None if that lies before the window."""
        if not self.signing_months or month < self.signing_months[0]:
            return None
        return month - (month - self.signing_months[0]) % self.contract_months

    def share_inside(self, signing_month: int) -> float:
        """The part of a contract that is delivered, and so paid for, inside the window."""
        return min(1.0, (self.months - signing_month + 1) / self.contract_months)


def order_bands(supply: Supply) -> list[Band]:
    """The sizes that an order may have; none when any size costs the list price, which keeps the model an LP."""
    if not supply.tiers and not supply.minimum_order:
        return []
    smallest = supply.minimum_order
    return [
        band._replace(low=max(band.low, smallest))
        for band in bands(supply.tiers, supply.tier_rule)
        if band.high >= smallest
    ]


def _budget_years(window: Window) -> tuple[range, ...]:
    if window.terms.budget is None:
        return ()
    end = len(window) + 1
    starts = range(window.position.budget_months_left + 1 - BUDGET_MONTHS, end, BUDGET_MONTHS)
    return tuple(range(max(1, start), min(end, start + BUDGET_MONTHS)) for start in starts)
