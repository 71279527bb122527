"""What one solve is asked: a window's numbers, under the names of the model's parameters."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import ConcreteModel

from forebuy.models.basics.arrays import Floats
from forebuy.models.pricing.basis import Dates
from forebuy.models.sourcing.commitments import by_month, open_to_fixing
from forebuy.models.sourcing.deals import Deal
from forebuy.models.sourcing.flows import markup_name
from forebuy.models.sourcing.lines import DealShape, lines_of, years_of
from forebuy.models.sourcing.offers import Hedging
from forebuy.models.sourcing.order_bounds import largest_orders
from forebuy.models.sourcing.shape import Shape, slotted
from forebuy.models.sourcing.window import Window
from forebuy.models.sourcing.yearly import COMMITMENTS

Parameters = dict[str, ArrayLike]
Extension = Callable[[ConcreteModel, Shape], str]  # adds a block, and returns its name. Equal ones add the same


class Problem(NamedTuple):
    """A plan keeps it, so that it can be solved again beside those of other items."""

    window: Window
    shape: Shape
    changes: Parameters  # they override the window's parameters, and give those of the extension
    extension: Extension | None = None

    @classmethod
    def of(cls, window: Window) -> "Problem":
        return cls(window, Shape.of(window), {})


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
        "tie_break": window.tie_break,
        "storage": window.storage,
        **markups(window, shape),
    }
    for deal, outline in zip(window.deals.values(), shape.deals, strict=True):
        values |= _limits(window, deal, outline)
        if deal.bands and outline.signing_offsets:
            low, high, _, _ = np.array(deal.bands).T
            values[f"{outline.key}_tiers.low"] = low
            largest = largest_orders(window, deal, outline, shape.relaxed, headroom)
            values[f"{outline.key}_tiers.high"] = np.minimum.outer(largest, high)
    if shape.slots:
        filled, nothing = slotted(window, shape.slots), np.zeros(len(window))
        values |= {f"{key}_most": filled[key].most if key in filled else nothing for key, _ in shape.slots}
    if shape.years:
        values |= _yearly_limits(window)
    if shape.budget_years:
        values["budget"], values["contract_budget"] = budgets_left(window, shape)
    if shape.is_hedging:
        values |= _hedging(window, shape, headroom)
    if shape.relaxed:
        values |= {"emergency_price": window.emergency_prices, "typical_price": window.typical_price}
    return values


def markups(window: Window, shape: Shape) -> dict[str, Floats]:
    """The parameters that prices enter, `price` itself aside. Those of a deal go by tier, leg and line."""
    values = {}
    for deal, outline in zip(window.deals.values(), shape.deals, strict=True):
        if not outline.signing_offsets:
            continue
        dates = lines_of(outline, shape.months).dates
        prices = [deal.price.less(band.rate) for band in deal.bands] if deal.bands else [deal.price]
        each = [price.markup(leg.charge, window, dates) for price in prices for leg in deal.timetable.legs]
        values[markup_name(outline.key, outline.basis)] = np.concatenate(each) if each[1:] else each[0]
        if outline.timetable.yearly and (years := years_of(outline, shape.months)):
            last = Dates(*(column[[year.lines[-1] for year in years]] for column in dates))
            costs = [price.cost(penalty, window, last) for price in prices if (penalty := deal.timetable.shortfall)]
            values[f"{outline.key}_short_price"] = np.ravel(costs)
        if outline.stepped:
            steps = (deal.timetable.goods._replace(of_price=0, of_size=-band.offset) for band in deal.bands)
            values[f"{outline.key}_step"] = np.concatenate([deal.price.cost(step, window, dates) for step in steps])
    if shape.years:
        ends = [(each, year.months[-1], each.deal.timetable.shortfall) for each, year in window.contract_years]
        prices_short = [each.unit_cost(window, month, charge) for each, month, charge in ends if charge]
        values[f"{COMMITMENTS}_short_price"] = np.array(prices_short, dtype=float)
    if shape.slots:
        filled, months = slotted(window, shape.slots), Dates(None, None, np.arange(len(window)))
        for key, slot in shape.slots:
            found = filled.get(key)
            markup = found.commitment.price.markup(found.leg.charge, window, months) if found else np.zeros(len(window))
            values[markup_name(key, slot.basis)] = markup
    return values


def _limits(window: Window, deal: Deal, outline: DealShape) -> Parameters:
    values: Parameters = {f"{outline.key}_lot": deal.lot} if deal.lot else {}
    if outline.limited:
        values[f"{outline.key}_capacity"] = deal.timetable.months * window.capacity_left(deal, outline.reach)
    if deal.of:
        values[f"{outline.key}_open"] = by_month(window, open_to_fixing(window.position.commitments, deal.of)).clip(0)
    return values


def _yearly_limits(window: Window) -> Parameters:
    """Where a year's limits can no longer be kept, the monthly take wins."""
    least, most = [], []
    for each, year in window.contract_years:
        possible = year.least if each.deal.timetable.shortfall else window.optional(each)[year.months].sum()
        least.append(min(year.least, possible))
        most.append(max(year.most, 0.0))
    return {f"{COMMITMENTS}_least": least, f"{COMMITMENTS}_most": most}


def budgets_left(window: Window, shape: Shape) -> tuple[Floats, Floats]:
    """For each budget year: what its payments may total, and what further payments under contracts may."""
    budget = window.terms.budget
    assert budget is not None
    gone, on_contracts, refunds = budget_taken(window, shape.budget_years)
    return budget.yearly - gone, np.maximum(budget.for_contracts - on_contracts, -refunds)


def budget_taken(window: Window, years: tuple[range, ...]) -> tuple[Floats, Floats, Floats]:
    """For each budget year: what is spent or billed already, what goes on contracts if nothing is called off, and
    what calling off can take from that, where a shortfall costs more than the goods. A yearly take adds to it."""
    position, starts = window.position, [year.start - 1 for year in years]
    gone, on_contracts = np.zeros(len(starts)), np.add.reduceat(window.owed(years[-1][-1]), starts)
    gone[0] += position.spent
    on_contracts[0] += position.spent_on_contracts
    for bill in position.bills:
        if (due_in := window.budget_year_of(bill.month)) < len(years):
            gone[due_in] += bill.amount
            on_contracts[due_in] += bill.amount if bill.part == "contract" else 0.0
    refunds = np.zeros(years[-1][-1])
    for commitment, leg, most in window.call_offs:
        if leg.charge.of_size < -1:
            unit_cost = commitment.unit_cost(window, np.arange(len(window)), leg.charge)
            refunds[commitment.deal.timetable.pay_after :][: len(window)] -= most * unit_cost
    for each, year in window.contract_years:
        timetable, months = each.deal.timetable, np.array(year.months)
        optional = window.optional(each)[months]
        if timetable.shortfall:
            months, units = months[-1:], np.array([max(year.least, 0.0)])
        else:
            units = optional * np.clip(year.least / (optional.sum() or 1.0), 0, 1)
        refunds[months + timetable.pay_after] -= units * each.unit_cost(window, months, timetable.shortfall)
    return gone, on_contracts, np.add.reduceat(refunds, starts)


def miss_charges(window: Window, shape: Shape) -> Floats:
    """For a unit outside each later band. That month's order will keep the band at any price, so the plan must too.

    Fixing one more unit for a month can mean buying it for a whole term, and holding it all to the end. An earlier
    order is placed first, so its miss is charged more.
    """
    term = max((deal.timetable.months for deal in window.deals.values() if deal.timetable.lockable), default=1)
    charge = 2 * term * (window.typical_price + len(window) * window.terms.stock.holding_cost)
    return charge * np.array([2 - band.signed_by / len(window) for band in shape.later_bands])


def _hedging(window: Window, shape: Shape, headroom: float) -> Parameters:
    stockable = np.zeros(len(window))
    for deal, outline in zip(window.deals.values(), shape.deals, strict=True) if shape.swaps else ():
        timetable, lines = deal.timetable, lines_of(outline, len(window))
        if timetable.lockable and not timetable.is_swap:
            largest = largest_orders(window, deal, outline, shape.relaxed, headroom)
            np.add.at(stockable, lines.dates.month, largest[lines.signing] * timetable.lockable * lines.share)
        elif deal.of:
            stockable += by_month(window, open_to_fixing(window.position.commitments, deal.of)).clip(0)
    hedging, hedged = window.hedging or Hedging(), cache(window.hedged)
    later = [
        (hedging.min_fixed if is_least else hedging.max_fixed)[month - by - 1] * window.demand[month]
        - hedged(by)[month]
        for by, month, is_least in shape.later_bands
    ]
    return {
        "later_fixed": np.clip(later, 0, None),
        "miss_charge": miss_charges(window, shape),
        "least_fixed": window.least_fixed - hedged(0),
        "most_fixed": np.nan_to_num(window.most_fixed - hedged(0), posinf=0).clip(min=0),
        "usable_fixed": (window.usable_fixed - window.fixed).clip(min=0),
        "usable_goods": (window.usable_goods - window.promised).clip(min=0),
        "unfixed": (window.demand - window.fixed).clip(min=0),
        "stockable": stockable * (window.swapped == 0),
    }
