"""What a plan's deliveries cost if prices and demand turn out otherwise, for many futures at once.

What is signed stays signed, and what the plan signs later is priced when it is signed. The buyer keeps to the plan's
stock as demand becomes known, and each month draws on what is still open, the cheapest first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.pricing.market import SeriesKey
from forebuy.models.pricing.price import repriced
from forebuy.models.risk.demand_paths import DemandModel
from forebuy.models.risk.supply import Source, Supply, Taken
from forebuy.models.sourcing.deals import emergency_price
from forebuy.models.sourcing.orders import Own
from forebuy.models.sourcing.window import Window

_SAFE_ERRORS = 2


class Futures(NamedTuple):
    """Each array has a row for each future, or one for all, and a column for each of the plan's months."""

    prices: Floats  # at today's exchange rate
    demand: Floats
    others: Mapping[SeriesKey, Floats]  # the rates and indices, as multiples of what is expected


class Outcomes(NamedTuple):
    """Each has a row for each future."""

    cost: Floats  # with a column for each month
    worst_swap_payment: Floats  # in one month
    todays_swaps: Floats
    all_swaps: Floats


@dataclass(frozen=True)
class Exposure:
    """A plan as the ledger booked it, month by month."""

    window: Window  # at the expected prices and demand, with a price for every commitment
    taken: Taken
    own: Sequence[Own | None]
    stock: Floats
    emergency: Floats
    weighs_prices: bool
    demand_is_known: bool  # each month's own, when its order is placed
    demand_model: DemandModel

    @property
    def has_swaps(self) -> bool:
        return any(each.deal.timetable.is_swap for each, _ in self.taken)

    def outcomes(self, prices: Floats, demand: Floats, others: Mapping[SeriesKey, Floats]) -> Outcomes:
        """In these `Futures`."""
        window, months = self.window, len(self.stock)
        prices, demand, *_ = np.broadcast_arrays(prices, demand, *others.values())
        multiples = {key: np.vstack([np.ones(months), each]).T for key, each in others.items()}
        market = window.in_futures(np.vstack([window.prices[:months], prices]).T, multiples)
        errors = np.vstack([np.zeros(months), demand - window.demand[:months]]).T
        supply = Supply(window, market, self.taken, self.weighs_prices)
        lasting = np.zeros((months + 1, errors.shape[1]))  # as judged once that many months are known
        stock, cost = np.full(errors.shape[1], window.position.stock), supply.cost
        for month, own in enumerate(self.own):
            lasting[month + 1] = lasting[month] + self.demand_model.persistence * (errors[month] - lasting[month])
            ordered_in = month - window.terms.spot.lead_time
            extra = self._extra(month, ordered_in if ordered_in > 0 else month, stock, errors, lasting)
            sources = supply.sources(month)
            for signed_in, source in supply.larger_contracts(month):
                foreseen = np.minimum(extra, self._extra(month, signed_in, stock, errors, lasting))
                sources.append(source._replace(most=foreseen.clip(0, source.most)))
            planned = sum(units for (_, at), units in self.taken.items() if at == month)
            units, drawn_cost = _drawn(sources, planned + extra - supply.delivered[month])
            stock = stock + supply.delivered[month] + units - window.demand[month] - errors[month]
            if own:
                stock += own.receipts
                cost[month] += repriced(own.cost, own.moves if month or window.delay else (), market)
            cost[month] += drawn_cost + (-stock).clip(min=0) * emergency_price(window.terms, market, month)
            stock = stock.clip(min=0)
        swaps = np.array(np.broadcast_arrays(np.zeros(len(stock)), *supply.swaps.values()))[:, 1:]
        return Outcomes(cost.T[1:], swaps.max(axis=0), supply.todays_swaps[1:], swaps.sum(axis=0))

    def _extra(self, month: int, ordered_in: int, stock: Floats, errors: Floats, lasting: Floats) -> Floats:
        """What the month needs beyond the plan's supply, as judged when it is ordered. Today's order stands."""
        if not month:
            return np.zeros(len(stock))
        known, expected = ordered_in + self.demand_is_known, self.window.demand[month]
        opening = stock + (errors[known:month] - lasting[known]).sum(axis=0)
        more_used = np.maximum(errors[month] if known > month else lasting[known], -expected)
        extra = more_used + self.stock[month - 1] - opening.clip(min=0) + self.emergency[month]
        # Stock that the plan never needs is used up before more is bought, and what it cannot supply stays unsupplied.
        above = self.stock[month:] - self.window.floor[month : len(self.stock)] - _SAFE_ERRORS * self.demand_model.noise
        return extra - extra.clip(0, max(0.0, above.min()) + self.emergency[month])


def _drawn(sources: Sequence[Source], wanted: Floats) -> tuple[Any, Any]:
    """The units and their cost, if each source gives what those ranked before it leave open."""
    if not sources:
        return 0.0, 0.0
    fields = (np.array(np.broadcast_arrays(wanted, *field)[1:]) for field in zip(*sources, strict=True))
    most, unit_costs, ranks, unseen, is_spot = fields
    units = _filled(most, ranks - unseen, wanted)
    if unseen.any():  # the spot order stands, and the others are weighed anew in the month itself
        on_spot = np.where(is_spot, units, 0.0)
        units = on_spot + _filled(np.where(is_spot, 0.0, most), ranks, wanted - on_spot.sum(axis=0))
    return units.sum(axis=0), (units * unit_costs).sum(axis=0)


def _filled(most: Floats, ranks: Floats, wanted: Floats) -> Floats:
    order, units = ranks.argsort(axis=0, kind="stable"), np.zeros(most.shape)
    filled = np.minimum(np.take_along_axis(most, order, 0).cumsum(axis=0), wanted.clip(min=0))
    np.put_along_axis(units, order, np.diff(filled, axis=0, prepend=0), 0)
    return units
