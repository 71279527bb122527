"""The thesis method, and the two plain rules that it is measured against."""

import math
from dataclasses import dataclass

import numpy as np

from forebuy.errors import InputError, suggest
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.records import copy_with
from forebuy.models.pricing.basis import Money
from forebuy.models.pricing.market import Offsets
from forebuy.models.sourcing.commitments import Commitment, by_month
from forebuy.models.sourcing.deals import Deal
from forebuy.models.sourcing.orders import Order, Signing, order_of
from forebuy.models.sourcing.parameters import budgets_left
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.terms import SPOT
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.policy import Needs, reads
from forebuy.rolling.engine.situation import Situation

_NOISE = 1e-9
_MOST_UNCOVERED = 1 / 3  # of demand. A smaller gap is a season or a forecast's drift, and is left to the spot market


def lp(situation: Situation) -> Order:
    """Solve the months ahead on the forecasts, and carry out the first."""
    return situation.solve()


@reads(Needs(prices=False))  # type: ignore[type-var]
@dataclass(frozen=True)
class Rule:
    """Contract for a coming term's forecast demand and closing floor, less stock, and top up on the spot market.

    `deal` names what to sign. None is the first that the case has, and the spot market is to sign nothing.
    """

    deal: str | None

    def __call__(self, situation: Situation) -> Order:
        return self.order_for(situation.window)

    def chosen(self, deals: dict[str, Deal]) -> Deal | None:
        names = [name for name, deal in deals.items() if name != SPOT and not deal.of]
        if self.deal not in (None, SPOT, *names):
            cure = suggest(str(self.deal), names) if names else "The case has no offers."
            raise InputError(f"The policy cover:{self.deal} names no offer. {cure}")
        return deals[self.deal or names[0]] if names and self.deal != SPOT else None

    def order_for(self, window: Window) -> Order:
        deal, today = self.chosen(window.deals), []
        if deal is None:
            return top_up(window)
        # Spot ordered now must leave room for the contracts that will be signed before it arrives.
        for offset in window.signing_offsets(deal, min(len(window), window.terms.spot.lead_time + 1)):
            if quantity := _covering(window, deal, offset):
                today += [] if offset else [Signing(deal.name, deal.starts_after[0], quantity)]
                window = window.having_signed(deal, offset, deal.starts_after[0], quantity)
        return top_up(window, today)


spot, cover = Rule(SPOT), Rule(None)


def _covering(window: Window, deal: Deal, offset: int) -> float:
    timetable, start = deal.timetable, deal.starts_after[0]
    term = range(offset + start, min(len(window), offset + start + timetable.months))
    if not term or _can_wait(window, deal, offset):
        return 0.0
    first = window.first_month + term.start
    weights = timetable.weight(first, first + np.arange(timetable.months))
    inside = weights[: len(term)]
    if not inside.any():
        return 0.0
    limits = window.capacity_left(deal, offset + timetable.months)[offset:].copy()
    if timetable.fixes:
        with_a_swap = timetable.is_swap | (window.swapped[term] > 0)
        unfixed = np.where(with_a_swap, (window.demand - window.fixed)[term] / timetable.fixes, math.inf)
        limits[: len(term)] = np.minimum(limits[: len(term)], unfixed)
    monthly = _uncovered(window, deal, term) / (timetable.usual or 1.0) / float(inside.mean())
    most = float((limits[weights > 0] / weights[weights > 0]).min())
    wanted = accepted_size(window, deal, monthly * timetable.months, most * timetable.months)
    return _affordable(window, deal, offset, wanted) if window.terms.budget and wanted else wanted


def _can_wait(window: Window, deal: Deal, offset: int) -> bool:
    """Whether the deal's contracts run without a gap, and meet most needs, until its next signing could take over."""
    start, latest = window.first_month + deal.starts_after[0], offset
    own = (each for each in window.position.commitments if each.deal.name == deal.name)
    # The first to end comes first, since a small contract may run on long after the one that meets the needs.
    for each in sorted(own, key=lambda each: each.last):
        if each.first <= start + latest <= each.last:
            latest = each.last + 1 - start
            running = range(offset + deal.starts_after[0], min(len(window), latest + deal.starts_after[0]))
            is_met = _uncovered(window, deal, running) <= _MOST_UNCOVERED * window.demand[running].mean()
            if is_met and any(at > offset for at in window.signing_offsets(deal, latest + 1)):
                return True
    return False


def _uncovered(window: Window, deal: Deal, term: range) -> float:
    """The monthly quantity that the deal would have to supply, or as a swap to fix, in each of these months."""
    if deal.timetable.is_swap:
        return float((window.demand - window.fixed)[term].min())
    # Before the term, spot orders keep the floor wherever they can arrive in time.
    usual = by_month(window, ((each, each.deal.timetable.usual) for each in window.position.commitments))
    stock, lacking = window.position.stock, window.demand - usual
    for offset in range(term.start):
        stock = max(stock - lacking[offset], window.floor[offset] * (offset >= window.terms.spot.lead_time))
    return float(lacking[term].sum() + window.floor[term[-1]] - stock) / len(term)


def _affordable(window: Window, deal: Deal, offset: int, wanted: float) -> float:
    """The most, up to `wanted`, whose payments keep the contracts' share of each year's budget."""
    _, left = unspent(window)

    def fits(most: float) -> bool:
        quantity = accepted_size(window, deal, wanted, most)
        signed = Commitment.of_signing(deal, window, offset, deal.starts_after[0], quantity)
        spending = np.zeros(len(left))
        for bill in (signed.signing_bill(window), *signed.usual_bills(window)):
            spending[window.budget_year_of(bill.month)] += bill.amount
        return bool((spending <= left).all())

    low, high = wanted * fits(wanted), wanted
    for _ in range(50 * (low < high)):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return accepted_size(window, deal, wanted, low)


def unspent(window: Window) -> tuple[Floats, Floats]:
    """What each budget year has left, in all and for contracts if the usual quantities are taken."""
    shape, position = Shape.of(window), window.position
    bills = (*position.bills, *(bill for each in position.commitments for bill in each.usual_bills(window)))
    billed = copy_with(window, position=copy_with(position, commitments=(), bills=bills))
    return budgets_left(billed, shape)


def supplies(window: Window) -> tuple[Floats, list[float], Floats]:
    """By month: what the commitments promise, what is then lacking, and what more they allow no dearer than spot."""
    ranges = {
        each: _take_range(window, each) for each in window.position.commitments if each.deal.timetable.is_flexible
    }
    firm = ((each, each.deal.timetable.promised) for each in window.position.commitments if each not in ranges)
    promised = sum((low for low, _ in ranges.values()), by_month(window, firm))
    allowed = {each: high - low for each, (low, high) in ranges.items()}
    more, cheap = sum(allowed.values(), np.zeros(len(window))), np.zeros(len(window))
    lacking = _lacking(window, promised, more)
    for each, units in allowed.items():
        cheap += units * (_extra_worth(window, each, np.arange(len(window))) <= _spot_worth(window, lacking[-1]))
    return promised, lacking, cheap


def _take_range(window: Window, each: Commitment) -> tuple[Floats, Floats]:
    """By month, the least and the most that a rule takes. It spreads a year's least over its months as demand is."""
    timetable, agreed, optional = each.deal.timetable, by_month(window, [(each, 1.0)]), window.optional(each)
    paced, allowed = np.zeros(len(window)), optional.copy()
    for months, least, most, _ in (year for own, year in window.contract_years if own is each):
        demand, firm, room = window.demand[months], timetable.least * agreed[months], optional[months]
        paced[months] = ((least + firm.sum()) * demand / (demand.sum() or 1.0) - firm).clip(0, max(least, 0.0))
        paced[months.start] = max(paced[months.start], least - room[1:].sum())
        allowed[months] = np.diff(room.cumsum().clip(max=max(most, 0.0)), prepend=0)
    high = timetable.least * agreed + allowed
    return np.maximum(timetable.promised * agreed, timetable.least * agreed + paced).clip(max=high), high


def _lacking(window: Window, promised: Floats, more: Floats) -> list[float]:
    """What each month needs beyond its stock and what is promised, until today's spot order arrives."""
    stock, lacking = window.position.stock, list[float]()
    for offset in range(min(window.terms.spot.lead_time + 1, len(window))):
        sure, demand = promised.item(offset), window.demand.item(offset)
        lacking.append(max(0.0, window.floor.item(offset) + demand - stock - sure))
        stock = max(0.0, stock + sure + min(lacking[-1], more.item(offset)) - demand)
    return lacking


def _extra_worth(window: Window, commitment: Commitment, months: Offsets) -> Money:
    """What a unit beyond the promised ones costs, payment terms included."""
    return commitment.worth(commitment.deal.timetable.legs[-1], window, months, window.terms.money.interest_rate)


def _spot_worth(window: Window, lacking: float) -> Money:
    """What a unit of today's spot order costs, payment terms included, in the tier of all that is lacking."""
    lead_time = window.terms.spot.lead_time
    order = Commitment.of_signing(window.deals[SPOT], window, 0, lead_time, spot_order_size(window, lacking))
    return order.usual_worth(window, lead_time, window.terms.money.interest_rate)


def top_up(window: Window, signings: list[Signing] | None = None) -> Order:
    """Honour the commitments, which include `signings`, and order what the month of arrival will lack."""
    lead_time, months = window.terms.spot.lead_time, len(window)
    _, lacking, cheap = supplies(window)
    quantity = spot_order_size(window, lacking[-1] - cheap.item(lead_time)) if lead_time < months else 0.0
    wanted = max(0.0, lacking[0] - (0.0 if lead_time else quantity))
    takes, split = dict[str, float](), dict[tuple[str, int, int], float]()
    running = (
        each for each in window.position.commitments if each.deal.timetable.is_flexible and 0 in each.offsets(window)
    )
    for each in sorted(running, key=lambda each: _extra_worth(window, each, 0)):
        low, high = (limit.item(0) for limit in _take_range(window, each))
        extra = min(wanted, high - low)
        takes[each.name], wanted = takes.get(each.name, 0.0) + low + extra, wanted - extra
        split[each.key] = low + extra - each.deal.timetable.least * float(each.agreed(window.first_month))
    return order_of([*(signings or ()), Signing(SPOT, lead_time, quantity)], takes, split)


def spot_order_size(window: Window, wanted: float) -> float:
    return accepted_size(window, window.deals[SPOT], wanted, window.spot_capacity.item(0))


def accepted_size(window: Window, deal: Deal, wanted: float, most: float) -> float:
    """The nearest order that the supplier accepts: up to its minimum and a whole lot, or down to `most`."""
    size = max(wanted, deal.minimum_order)
    if deal.lot:
        size = deal.lot * math.ceil(size / deal.lot - _NOISE)
        most = deal.lot * math.floor(min(size, most) / deal.lot + _NOISE)
    if min(wanted, most) <= _NOISE * window.typical_quantity or most < deal.minimum_order * (1 - _NOISE):
        return 0.0
    return float(min(size, most))
