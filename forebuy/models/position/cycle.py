"""One item's ordering cycle: its length, and the expected stock through it."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator
from scipy import special

from forebuy.errors import InputError
from forebuy.models.basics.numbers import counted, figure
from forebuy.models.basics.observations import LARGEST, PositiveSize, Size
from forebuy.models.basics.settings import Count, Number, Settings
from forebuy.models.risk.uncertain import Normal

_LONGEST = 10_000
Epochs = Annotated[Count, Field(ge=0, le=_LONGEST)]


class Terms(Settings):
    """Pooled demand per epoch, the vendor's terms, and a position to judge."""

    mean: PositiveSize
    sd: Size
    service_level: Annotated[Number, Field(gt=0, lt=1)]
    lead_time: Epochs
    review_period: Annotated[Count, Field(ge=1, le=_LONGEST)] | None = None
    case_pack: PositiveSize | None = None
    minimum_order: Size | None = None
    holding_cost: PositiveSize | None = None
    order_cost: Size | None = None
    observed: Annotated[Number, Field(ge=-LARGEST, le=LARGEST)] | None = None
    epoch: Epochs = 0

    @model_validator(mode="after")
    def _has_a_cadence(self) -> Self:
        if all(way is None for way in (self.review_period, self.case_pack, self.minimum_order, self.order_cost)):
            raise ValueError("review_period is missing. Give it, or a case_pack, minimum_order or order_cost")
        if self.order_cost is not None and self.holding_cost is None:
            raise ValueError("order_cost is weighed against the cost of stock. Give holding_cost too")
        if self.epoch and self.observed is None:
            raise ValueError("epoch says when a position was seen. Give observed too")
        return self


def safety_stock(terms: Terms, review_period: int) -> float:
    """The expected stock just before a delivery."""
    return float(special.ndtri(terms.service_level)) * terms.sd * math.sqrt(terms.lead_time + review_period) + 0.0


def cycle_figures(terms: Terms, review_period: int) -> dict[str, float]:
    """The averages and extremes of the expected stock over one cycle."""
    mean, safety = terms.mean, safety_stock(terms, review_period)
    return {
        "order_quantity": mean * review_period,
        "largest_position": mean * (terms.lead_time + review_period) + safety,
        "mean_position": mean * (terms.lead_time + (review_period + 1) / 2) + safety,
        "mean_on_order": mean * terms.lead_time,
        "largest_opening_stock": mean * review_period + safety,
        "mean_opening_stock": mean * (review_period + 1) / 2 + safety,
        "mean_closing_stock": mean * (review_period - 1) / 2 + safety,
        "smallest_closing_stock": safety,
    }


def sawtooth(terms: Terms, review_period: int) -> pd.DataFrame:
    """A row for each epoch of the cycle. The order goes out at the start of epoch 0."""
    epochs = np.arange(review_period)
    to_cover = terms.lead_time + review_period - epochs
    to_next_delivery = (to_cover - 1) % review_period + 1
    safety = safety_stock(terms, review_period)
    return pd.DataFrame(
        {
            "epoch": epochs,
            "ideal_position": terms.mean * to_cover + special.ndtri(terms.service_level) * terms.sd * np.sqrt(to_cover),
            "expected_position": terms.mean * to_cover + safety,
            "on_order": terms.mean * (to_cover - to_next_delivery),
            "opening_stock": terms.mean * to_next_delivery + safety,
            "closing_stock": terms.mean * (to_next_delivery - 1) + safety,
        }
    )


def cost(terms: Terms, review_period: int) -> float | None:
    """Holding and ordering per epoch, if their costs are known. Backorders are not stock, and earn nothing back."""
    if terms.holding_cost is None:
        return None
    periods = terms.lead_time + np.arange(1, review_period + 1)
    stock = terms.mean * (periods[-1] - periods) + safety_stock(terms, review_period)
    if terms.sd:
        stock = Normal(stock, terms.sd * np.sqrt(periods)).excess(0.0)
    return float(terms.holding_cost * stock.mean() + (terms.order_cost or 0) / review_period)


def implied_service_level(terms: Terms, review_period: int) -> float | None:
    """The chance that the observed position lasts until the next order arrives."""
    if terms.observed is None:
        return None
    if terms.epoch >= review_period:
        raise InputError(f"epoch is {terms.epoch}, but the cycle's epochs run from 0 to {review_period - 1}.")
    to_cover = terms.lead_time + review_period - terms.epoch
    spare = terms.observed - terms.mean * to_cover
    return float(special.ndtr(spare / terms.sd / math.sqrt(to_cover)) if terms.sd else spare >= 0)


def cadence(terms: Terms) -> int:
    """The review period as given; else the cheapest that the vendor allows; else the shortest."""
    if terms.review_period is not None:
        return terms.review_period
    by_pack = math.floor((terms.case_pack or 0) / terms.mean + 1e-9)
    shortest = max(1, by_pack, math.ceil((terms.minimum_order or 0) / terms.mean - 1e-9))
    longest = shortest
    if terms.order_cost and terms.holding_cost:
        # Safety stock grows with the period, so the best lies below the economic order interval, or close above it.
        longest += 2 * math.ceil(math.sqrt(2 * terms.order_cost / terms.holding_cost / terms.mean))
    if longest > _LONGEST:
        raise InputError(
            f"One order would last for thousands of epochs at a mean of {terms.mean:g}. Use longer epochs."
        )
    return min(range(shortest, longest + 1), key=lambda period: cost(terms, period) or 0)


def order_notes(terms: Terms, review_period: int) -> Iterator[str]:
    """A warning when the vendor's minimum, in whole case packs, is more than the cycle's mean order."""
    least = terms.minimum_order or 0.0
    smallest = max(1, math.ceil(least / terms.case_pack - 1e-9)) * terms.case_pack if terms.case_pack else least
    if smallest > terms.mean * review_period * (1 + 1e-9):
        yield (
            f"The smallest order, {figure(smallest)}, is more than the mean demand of "
            f"{counted(review_period, 'epoch')}. Some orders will be skipped, and stock will peak higher than shown."
        )
