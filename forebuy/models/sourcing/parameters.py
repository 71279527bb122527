"""A window's numbers, under the names of the model's parameters."""

import numpy as np
from numpy.typing import ArrayLike

from forebuy.models.basics.arrays import Floats, Indices
from forebuy.models.sourcing.deals import Deal, discounted
from forebuy.models.sourcing.flows import slope_of
from forebuy.models.sourcing.offers import Hedging
from forebuy.models.sourcing.order_bounds import largest_orders
from forebuy.models.sourcing.shape import DealShape, Shape, Slot, lines_of
from forebuy.models.sourcing.window import CallOff, Window

Parameters = dict[str, ArrayLike]


def window_parameters(window: Window, shape: Shape, headroom: float = 1.0) -> Parameters:
    """Every value that a model of `shape` needs. `headroom` widens the bounds on tiered orders."""
    values: Parameters = {
        "price": window.prices,
        "demand": window.demand,
        "due": window.due,
        "floor": window.floor,
        "weight": window.weights(shape.paying_months),
        "owed": window.owed(shape.paying_months),
        "opening_stock": window.position.stock,
        "holding_cost": window.terms.stock.holding_cost,
        "patience": window.patience,
        "storage": window.storage,
    }
    for deal, outline in zip(window.deals.values(), shape.deals, strict=True):
        values |= _deal(window, deal, outline, shape.months)
        if deal.bands and outline.signing_offsets:
            low, high, _, _ = np.array(deal.bands).T
            values[f"{outline.key}_tiers.low"] = low
            largest = largest_orders(window, deal, outline, shape.relaxed, headroom)
            values[f"{outline.key}_tiers.high"] = np.minimum.outer(largest, high)
    if shape.slots:
        values |= _call_offs(window, shape)
    if shape.budget_years:
        values["budget"], values["contract_budget"] = budgets_left(window, shape)
    if shape.is_hedging:
        values |= _hedging(window, shape, headroom)
    if shape.relaxed:
        values |= {"emergency_price": window.emergency_prices, "typical_price": window.typical_price}
    return values


def _followed(window: Window, priced_in: Indices, lag: int) -> Floats:
    """The part of a unit's cost that the model takes from `price`. An earlier month has no such parameter."""
    return window.prices[np.maximum(priced_in, 0)] * (priced_in >= 0) if lag else window.prices[priced_in]


def _deal(window: Window, deal: Deal, outline: DealShape, months: int) -> Parameters:
    timetable, (_, signed_in, first, month) = deal.timetable, lines_of(outline, months)
    listed, rests = deal.list_price(window, signed_in, first, month), []
    for price in [discounted(listed, band.rate) for band in deal.bands] or [listed]:
        for leg in timetable.legs:
            followed = _followed(window, timetable.priced_in(leg, signed_in, month), timetable.index_lag or 0)
            slope = slope_of(outline, leg)
            unit_cost = leg.unit_cost(price, window.prices[month] if leg.of_market else 0.0)
            rests.append(unit_cost - (followed if slope == 1 else slope * followed))
    key = outline.key
    values: Parameters = {f"{key}_price": np.concatenate(rests) if rests[1:] else rests[0]}
    if deal.lot:
        values[f"{key}_lot"] = deal.lot
    if outline.limited:
        values[f"{key}_capacity"] = timetable.months * window.capacity_left(deal, outline.reach)
    if outline.stepped:
        values[f"{key}_step"] = np.outer([-band.offset for band in deal.bands], np.abs(listed))
    return values


def slotted(window: Window, shape: Shape) -> dict[int, CallOff]:
    """The call-off in each slot that has one."""
    free, filled = list(enumerate(shape.slots)), {}
    for call_off in window.call_offs:
        place = next(entry for entry in free if entry[1] == Slot.of(call_off.commitment.deal.timetable))
        free.remove(place)
        filled[place[0]] = call_off
    return filled


def _call_offs(window: Window, shape: Shape) -> Parameters:
    most, rest = np.zeros((2, len(shape.slots), len(window)))
    for place, call_off in slotted(window, shape).items():
        lag = shape.slots[place].index_lag
        most[place] = call_off.most
        rest[place] = call_off.unit_cost - (_followed(window, np.arange(len(window)) - lag, lag) if lag >= 0 else 0)
    return {"call_off_most": most, "call_off_price": rest}


def budgets_left(window: Window, shape: Shape) -> tuple[Floats, Floats]:
    """For each budget year: what its payments may total, and what further payments under contracts may."""
    budget = window.terms.budget
    assert budget is not None
    gone, on_contracts, refunds = budget_taken(window, shape.budget_years)
    return budget.yearly - gone, np.maximum(budget.for_contracts - on_contracts, -refunds)


def budget_taken(window: Window, years: tuple[range, ...]) -> tuple[Floats, Floats, Floats]:
    """For each budget year: what is spent or billed already, what goes on contracts if nothing is called off, and
    what calling off can take from that, where a shortfall costs more than the goods."""
    position, starts = window.position, [year.start - 1 for year in years]
    gone, on_contracts = np.zeros(len(starts)), np.add.reduceat(window.owed(years[-1][-1]), starts)
    gone[0] += position.spent
    on_contracts[0] += position.spent_on_contracts
    for bill in position.bills:
        if (year := window.budget_year_of(bill.month)) < len(years):
            gone[year] += bill.amount
            on_contracts[year] += bill.amount if bill.part == "contract" else 0.0
    refunds = np.zeros(years[-1][-1])
    for commitment, leg, most, unit_cost in window.call_offs:
        if leg.of_size < -1:
            refunds[commitment.deal.timetable.pay_after :][: len(window)] -= most * unit_cost
    return gone, on_contracts, np.add.reduceat(refunds, starts)


def miss_charges(window: Window, shape: Shape) -> Floats:
    """For a unit outside each later band. That month's order will keep the band at any price, so the plan must too.

    Fixing one more unit for a month can mean buying it for a whole term, and holding it all to the end. An earlier
    order is placed first, so its miss is charged more.
    """
    term = max((deal.timetable.months for deal in window.deals.values() if deal.timetable.fixes), default=1)
    charge = 2 * term * (window.typical_price + len(window) * window.terms.stock.holding_cost)
    return charge * np.array([2 - band.signed_by / len(window) for band in shape.later_bands])


def _hedging(window: Window, shape: Shape, headroom: float) -> Parameters:
    stockable = np.zeros(len(window))
    for deal, outline in zip(window.deals.values(), shape.deals, strict=True):
        timetable, lines = deal.timetable, lines_of(outline, len(window))
        if shape.swaps and timetable.fixes and not timetable.is_swap:
            largest = largest_orders(window, deal, outline, shape.relaxed, headroom)
            np.add.at(stockable, lines.month, largest[lines.signing] * timetable.fixes / timetable.months)
    hedging = window.hedging or Hedging()
    later = [
        (hedging.min_fixed if is_least else hedging.max_fixed)[month - by - 1] * window.demand[month]
        - window.fixed[month]
        for by, month, is_least in shape.later_bands
    ]
    return {
        "later_fixed": np.clip(later, 0, None),
        "miss_charge": miss_charges(window, shape),
        "least_fixed": window.least_fixed - window.fixed,
        "most_fixed": np.nan_to_num(window.most_fixed - window.fixed, posinf=0).clip(min=0),
        "usable_fixed": (window.usable_fixed - window.fixed).clip(min=0),
        "unfixed": (window.demand - window.fixed).clip(min=0),
        "stockable": stockable * (window.swapped == 0),
    }
