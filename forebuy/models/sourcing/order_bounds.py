"""The largest order that could be optimal. Tiers need such a bound, and a tight one solves much faster.

Beyond all remaining need and the highest break, one more unit only costs, unless its price is so far below zero that
it pays for its own storage. Then only the capacities bound the order.
"""

import math

import numpy as np

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.sourcing.deals import Deal
from forebuy.models.sourcing.lines import DealShape, lines_of
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.window import Window


def largest_orders(window: Window, deal: Deal, outline: DealShape, relaxed: bool, headroom: float) -> Floats:
    """The bound for each signing. When the limits are relaxed, the store may overflow."""
    timetable, bounds = deal.timetable, np.zeros(len(outline.signings))
    hoarding, capacity = _marginal_costs(window, deal, outline) < 0, window.capacity_left(deal, outline.reach)
    highest_break = max((band.low for band in deal.bands), default=0.0)
    for place, (offset, start) in enumerate(outline.signings):
        if (first := offset + start) >= len(window):
            continue
        months = window.first_month + first + np.arange(timetable.months)
        shares = timetable.weight(months[0], months) / timetable.months
        inside = shares[: len(window) - first]
        term = slice(first, first + len(inside))
        if not inside.any():
            continue
        if timetable.is_swap:
            bound = _per(window.demand[term], inside).min()
        else:
            room = _per(window.storage[term] + window.demand[term], inside)
            bound = max(_useful(window, deal, first, inside), highest_break) * headroom
            bound = max(bound, room.max() / _usable(deal)) if hoarding[place] else bound
            bound += deal.lot or 0.0
            bound = min(bound, room.min() / timetable.least) if timetable.least and not relaxed else bound
        shifted = first - deal.starts_after[0]
        bounds[place] = min(bound, _per(capacity[shifted : shifted + timetable.months], shares).min())
        if math.isinf(bounds[place]):
            raise endless_gain(window)
    return bounds


def _per(monthly: Floats, shares: Floats) -> Floats:
    """The size of a signing that has this much agreed, for each month in which it has anything."""
    return monthly[shares > 0] / shares[shares > 0]


def _usable(deal: Deal) -> float:
    """The share of any month's quantity that can be taken."""
    return min(deal.timetable.most, deal.timetable.yearly.most if deal.timetable.yearly else math.inf)


def endless_gain(window: Window) -> InputError:
    lowest = []
    for deal, outline in zip(window.deals.values(), Shape.of(window).deals, strict=True):
        dates = lines_of(outline, len(window)).dates
        if len(dates.month) and deal.capacity is None and deal.timetable.most:
            prices = deal.price.on(window, dates)
            lowest.append((prices.min(), deal.name, dates.signed_in[prices.argmin()]))
    price, name, offset = min(lowest, default=(window.prices[0], "spot", 0))
    whose = (
        f"the price of '{name}'" if any(offer.name == name for offer in window.terms.offers) else f"the {name} price"
    )
    return InputError(
        f"The plan made in {window.label(0)} has no cheapest answer: {whose} for {window.label(offset)} is "
        f"{window.terms.units.price(price)}, so buying ever more always pays. Set stock.capacity, or check the prices "
        "and discounts."
    )


def _useful(window: Window, deal: Deal, first: int, shares: Floats) -> float:
    """The signing that meets every need from `first` on by itself, if the store opens at its lowest."""
    timetable = deal.timetable
    unused = window.position.stock + (window.due[:first] - window.demand[:first]).sum()
    need = (np.cumsum(window.demand[first:] - window.due[first:]) + window.floor[first:] - max(0.0, unused)).clip(min=0)
    size = need.max() / _usable(deal) / shares[shares > 0].min()
    if timetable.least:
        delivered = np.append(shares, np.zeros(len(need) - len(shares))).cumsum()
        size = min(size, _per(need, delivered).max() / timetable.least)
    if window.hedging and timetable.lockable:
        called_for = max(window.hedging.min_fixed, default=0.0) * window.demand[first : first + len(shares)]
        return max(size, _per(called_for, shares).max() / timetable.lockable)
    return size


def _marginal_costs(window: Window, deal: Deal, outline: DealShape) -> Floats:
    """What one more unit of each signing costs, beyond the highest break, if it is held to the window's end."""
    timetable, (signing, dates, shares) = deal.timetable, lines_of(outline, len(window))
    weights = window.weights(len(window) + timetable.pay_after)
    carrying = window.terms.stock.holding_cost * np.cumsum(window.weights()[::-1])[::-1]
    price, total = deal.price.less(deal.bands[-1].rate if deal.bands else 0.0), np.zeros(len(signing))
    for leg in timetable.legs:
        cost = price.cost(leg.charge, window, dates) * weights[timetable.paid_in(leg, dates.signed_in, dates.month)]
        cost += carrying[dates.month] if leg.delivers else 0.0
        total += leg.share * shares * (cost.clip(max=0) if leg.optional else cost)
    return np.bincount(signing, total, len(outline.signings)).astype(float)
