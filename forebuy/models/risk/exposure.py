"""What a plan's deliveries cost if prices and demand turn out otherwise, for many futures at once.

What is signed stays signed, and what the plan signs later is priced when it is signed. The buyer keeps to the plan's
stock as demand becomes known, and each month draws on call-offs and the spot market, the cheapest first.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.risk.demand_paths import DemandModel
from forebuy.models.sourcing.commitments import Commitment
from forebuy.models.sourcing.deals import discounted
from forebuy.models.sourcing.market import Market, Offsets
from forebuy.models.sourcing.orders import Signing
from forebuy.models.sourcing.terms import SPOT
from forebuy.models.sourcing.window import Window

_SAFE_ERRORS = 2


class Planned(NamedTuple):
    """A plan as the ledger booked it, by month."""

    signings: Sequence[Sequence[Signing]]
    supplied: Floats  # under deals, so without emergencies
    own_receipts: Floats
    stock: Floats
    cost: Floats  # of the month's deliveries, whenever they are paid


class Outcomes(NamedTuple):
    """Each has a row for each future."""

    cost: Floats  # with a column for each month
    worst_swap_payment: Floats  # in one month
    todays_swaps: Floats
    all_swaps: Floats


class _Source(NamedTuple):
    """A quantity that the buyer can still cut."""

    most: float
    unit_cost: Any
    rank: Any  # the lowest is drawn on first


class _Paths(Market):
    """A market whose price in each month is an array, with an entry for each future."""

    def price_in(self, months: Offsets) -> Floats:
        return self.prices[months] if months >= 0 else np.array(self.earlier_prices[months])


@dataclass(frozen=True)
class Exposure:
    window: Window  # at the expected prices and demand, with a price for every commitment
    planned: Planned
    demand_is_known: bool  # each month's own, when its order is placed
    demand_model: DemandModel

    def outcomes(self, prices: Floats, demand: Floats) -> Outcomes:
        """Both have a row for each future, or one for all, and a column for each of the plan's months."""
        found = self._simulated(*np.broadcast_arrays(prices, demand))
        return found._replace(cost=found.cost + self.unexplained)

    @cached_property
    def unexplained(self) -> Floats:
        """The plan's cost beyond the cheapest draw's: the user's own costs, or a dearer source taken for a limit."""
        months = len(self.planned.cost)
        as_expected = self._simulated(self.window.prices[None, :months], self.window.demand[None, :months])
        return self.planned.cost - as_expected.cost[0]

    def _simulated(self, prices: Floats, demand: Floats) -> Outcomes:
        window, planned, (futures, months) = self.window, self.planned, prices.shape
        beyond = np.tile(window.prices[months:, None], futures)
        market = _Paths(
            first_month=window.first_month,
            prices=np.vstack([prices.T, beyond]),
            earlier_prices=window.earlier_prices,
            carry=window.carry,
        )
        cost, delivered, sources, swaps = self._bound(market, months)
        errors, spot = demand.T - window.demand[:months, None], window.deals[SPOT]
        lasting = np.zeros((months + 1, futures))  # as judged once that many months are known
        stock = np.full(futures, window.position.stock)
        # Stock that the plan never needs is used up before more is bought.
        above = planned.stock - window.floor[:months] - _SAFE_ERRORS * self.demand_model.noise
        spare = np.minimum.accumulate(above[::-1])[::-1].clip(min=0)
        for month in range(months):
            lasting[month + 1] = lasting[month] + self.demand_model.persistence * (errors[month] - lasting[month])
            ordered_in = month - window.terms.spot.lead_time
            known = (ordered_in if ordered_in > 0 else month) + self.demand_is_known
            opening = stock + (errors[known:month] - lasting[known]).sum(axis=0)
            use = window.demand[month] + (errors[month] if known > month else lasting[known])
            wanted = planned.stock[month] + use.clip(min=0) - opening.clip(min=0) - planned.own_receipts[month]
            wanted -= (wanted - planned.supplied[month]).clip(0, spare[month])
            left = (wanted if month else np.full(futures, planned.supplied[0])) - delivered[month]
            for units, unit_cost in _drawn(sources[month], left):
                delivered[month] += units
                cost[month] += units * unit_cost
            stock = stock + delivered[month] + planned.own_receipts[month] - demand[:, month]
            emergency, price = (-stock).clip(min=0), spot.marked_up(market.prices[month])
            cost[month] += emergency * (price + abs(price) * window.terms.spot.emergency_premium)
            stock += emergency
        return Outcomes(cost.T, *swaps)

    def _bound(self, market: _Paths, months: int) -> tuple[Floats, Floats, list[list[_Source]], list[Floats]]:
        """By month, the cost and deliveries beyond choice and the open sources. Then the worst payment on swaps."""
        cost, delivered = np.zeros((2, months, market.prices.shape[1]))
        on_swaps: dict[int, Any] = defaultdict(float)  # by month of payment
        todays = np.zeros(cost.shape[1])
        sources: list[list[_Source]] = [[] for _ in range(months)]
        for each, signed_in in self.commitments:
            deal, first = each.deal, each.first - market.first_month
            if signed_in:
                deal = self.window.deals[each.name]
            for month in range(max(0, first), min(months, each.last + 1 - market.first_month)):
                price = discounted(deal.list_price(market, signed_in, first, month), each.discount)
                for leg in deal.timetable.legs:
                    units, unit_cost = leg.share * each.monthly, leg.unit_cost(price, market.prices[month])
                    if signed_in and deal.name == SPOT:
                        sources[month].append(_Source(self.window.spot_capacity[signed_in], unit_cost, unit_cost))
                    elif leg.optional:
                        sources[month].append(_Source(units, unit_cost, unit_cost))
                    elif signed_in and leg.delivers:  # it can be made smaller for lack of demand, never for its price
                        sources[month].append(_Source(units, unit_cost, -np.inf))
                    else:
                        cost[month] += units * unit_cost
                        delivered[month] += units * leg.delivers
                        if deal.timetable.is_swap:
                            on_swaps[month + deal.timetable.pay_after] += units * unit_cost
                            if not signed_in and each not in self.window.position.commitments:
                                todays += units * unit_cost
        paid = np.array([np.zeros(cost.shape[1]), *on_swaps.values()])
        return cost, delivered, sources, [paid.max(axis=0), todays, paid.sum(axis=0)]

    @property
    def has_swaps(self) -> bool:
        return any(each.deal.timetable.is_swap for each, _ in self.commitments)

    @cached_property
    def commitments(self) -> list[tuple[Commitment, int]]:
        """Each with its month of signing, which is 0 once it is signed. Every month has a spot order, if only of 0."""
        window = self.window
        return [(each, 0) for each in window.position.commitments] + [
            (Commitment.of_signing(window.deals[name], window, offset, starts_after, quantity), offset)
            for offset, signings in enumerate(self.planned.signings)
            for name, starts_after, quantity in signings
            if quantity or name == SPOT
        ]


def _drawn(sources: Sequence[_Source], wanted: Floats) -> list[tuple[Floats, Any]]:
    """The units from each source, with their cost. Each gives what those ranked before it leave open."""
    drawn = []
    for place, source in enumerate(sources):
        ahead = (
            np.where(other.rank <= source.rank if at < place else other.rank < source.rank, other.most, 0.0)
            for at, other in enumerate(sources)
            if at != place
        )
        drawn.append(((wanted - sum(ahead)).clip(0, source.most), source.unit_cost))
    return drawn
