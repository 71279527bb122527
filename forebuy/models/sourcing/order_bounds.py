"""The largest order that could be optimal. Tiers need such a bound, and a tight one solves much faster.

Beyond all remaining need and the highest break, one more unit only costs, unless its price is so far below zero that
it pays for its own storage. Then only the capacities bound the order.
"""

import math

import numpy as np

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, Indices
from forebuy.models.sourcing.deals import Deal
from forebuy.models.sourcing.lines import DealShape, lines_of
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.window import Window


def largest_orders(window: Window, deal: Deal, outline: DealShape, relaxed: bool, headroom: float) -> Floats:
    """The bound for each signing. When the limits are relaxed, the store may overflow."""
    timetable, starts = deal.timetable, np.array([sum(signing) for signing in outline.signings], dtype=np.intp)
    # The tables have a row for each first month of delivery, and a column for each month.
    firsts, row = np.unique(starts, return_inverse=True)
    months = np.arange(firsts.max(initial=0) + timetable.months + len(window))
    since, calendar = months - firsts[:, None], window.first_month + months
    in_term = (since >= 0) & (since < timetable.months)
    shares = timetable.weight(calendar[firsts, None], calendar) / timetable.months * in_term
    inside = shares[:, : len(window)]
    if timetable.is_swap:
        bound = _least(window.demand, inside)[row]
    else:
        room, highest_break = window.storage + window.demand, max((band.low for band in deal.bands), default=0.0)
        bound = np.maximum(_useful(window, deal, firsts, inside), highest_break)[row] * headroom
        hoarded = np.maximum(bound, _most(room, inside)[row] / _usable(deal))
        bound = np.where(_marginal_costs(window, deal, outline) < 0, hoarded, bound) + (deal.lot or 0.0)
        if timetable.least and not relaxed:
            bound = np.minimum(bound, _least(room, inside)[row] / timetable.least)
    capacity = _least(window.capacity_left(deal, outline.reach), shares[:, deal.starts_after[0] :][:, : outline.reach])
    bounds = np.where(inside.any(axis=1)[row], np.minimum(bound, capacity[row]), 0.0)
    if np.isinf(bounds).any():
        raise endless_gain(window)
    return bounds


def _least(monthly: Floats, shares: Floats) -> Floats:
    """For each row, the largest signing that has no more than this agreed for any month."""
    return np.divide(monthly, shares, out=np.full(shares.shape, np.inf), where=shares > 0).min(axis=1, initial=np.inf)


def _most(monthly: Floats, shares: Floats) -> Floats:
    """For each row, the smallest signing that has this much agreed for each month in which it has anything."""
    return -_least(-monthly, shares)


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


def _useful(window: Window, deal: Deal, firsts: Indices, shares: Floats) -> Floats:
    """The signings that meet every need from their first month on, alone, if the store opens at its lowest."""
    timetable, used = deal.timetable, np.cumsum(window.demand - window.due)
    used_before = np.append(0.0, used).take(firsts, mode="clip")[:, None]
    need = (used + window.floor - np.maximum(used_before, window.position.stock)).clip(min=0)
    need *= np.arange(len(window)) >= firsts[:, None]
    size = _most(need.max(axis=1, keepdims=True), shares) / _usable(deal)
    if timetable.least:
        size = np.minimum(size, _most(need, shares.cumsum(axis=1)) / timetable.least)
    if window.hedging and timetable.lockable:
        called_for = max(window.hedging.min_fixed, default=0.0) * window.demand
        return np.maximum(size, _most(called_for, shares) / timetable.lockable)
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
