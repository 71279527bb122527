"""The inputs of the base-stock model, and their estimates from history."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from forebuy.errors import InputError
from forebuy.models.basics.numbers import counted, figure
from forebuy.models.basics.observations import PositiveSize, Size, amounts, dependence_notes, history, spread
from forebuy.models.basics.settings import Number, Settings

THESIS_DEMAND = {1.0: 0.5, 2.0: 0.5}
_FEW_SPELLS = 5


class Terms(Settings):
    """Prices and costs for one period. `peak_chance` resets the chance of the largest demand."""

    low_price: Size
    high_price: Size
    holding_cost: PositiveSize
    high_share: Annotated[Number, Field(gt=0, lt=1)]
    cycle: Annotated[Number, Field(ge=0, le=10_000)]
    peak_chance: Annotated[Number, Field(gt=0, lt=1)] | None = None

    @property
    def fall_chance(self) -> float:
        """The thesis's a: the chance that a high price is followed by a low one."""
        return min(1 / (self.high_share * (self.cycle + 2)), 1.0)

    @model_validator(mode="after")
    def _is_a_price_process(self) -> Self:
        if self.high_price < self.low_price:
            raise ValueError("high_price is below low_price. Swap them")
        shortest = 1 / min(self.high_share, 1 - self.high_share) - 2
        if self.cycle < shortest - 1e-9:
            raise ValueError(
                f"With high_share {self.high_share:g}, a cycle of {self.cycle:g} leaves one price less than a period. "
                f"Raise cycle to {figure(shortest)} or more"
            )
        return self


def demand_from(demand: Mapping[float, float] | ArrayLike) -> tuple[pd.Series, list[str]]:
    """The chance of each possible demand, in rising order, as stated or as seen in a history; and notes on it."""
    if not isinstance(demand, Mapping):
        used = history(demand, "demand")
        return pd.Series(used).value_counts(normalize=True).sort_index(), dependence_notes(used)
    values, chances = amounts(list(demand), "demand"), amounts(list(demand.values()), "The list of demand's chances")
    if abs(chances.sum() - 1) > 1e-3:
        raise InputError(f"The chances of demand add up to {figure(chances.sum())}. Make them add up to 1.")
    if not values @ chances:
        raise InputError("demand is always zero. Give a demand above zero some chance.")
    return pd.Series(chances / chances.sum(), values)[chances > 0].sort_index(), []


def estimate(prices: ArrayLike | None) -> tuple[dict[str, float], list[str]]:
    """Split past prices into the two groups with the least variance within them, and count the moves between them."""
    if prices is None:
        return {}, []
    paid = history(prices, "prices")
    if not spread(paid):
        raise InputError("The history of prices never changes, so it has no low and high price. Give them yourself.")
    ranked, lower = np.sort(paid), np.arange(1, len(paid))
    threshold = ranked[np.argmax(np.cumsum(ranked - paid.mean())[:-1] ** 2 / lower / lower[::-1])]
    high = paid > threshold
    falls, rises = int((high[:-1] & ~high[1:]).sum()), int((~high[:-1] & high[1:]).sum())
    if not (falls and rises):
        raise InputError(
            f"The history of prices crosses {figure(threshold)} only once, so it shows no cycle. "
            "Use a longer history, or state the inputs in its place."
        )
    high_spell, low_spell = high[:-1].sum() / falls, (~high[:-1]).sum() / rises
    estimates = {
        "low_price": float(paid[~high].mean()),
        "high_price": float(paid[high].mean()),
        "high_share": float(high_spell / (high_spell + low_spell)),
        "cycle": float(high_spell + low_spell - 2),
    }
    note = f"Prices above {figure(threshold)} count as high."
    if falls < _FEW_SPELLS:
        note += f" The history holds only {counted(falls, 'fall')} from high to low, so the estimates are rough."
    return estimates, [note]
