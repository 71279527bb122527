"""The rows that limit how much of each month's demand stands at a fixed price."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from operator import attrgetter, mul
from typing import Any

from pyomo.core import Binary, Block, Constraint, Expression, NonNegativeReals, Var

from forebuy.models.sourcing.blocks import declare_parameters, parameter_list
from forebuy.models.sourcing.lines import DealShape, Hedge, hedges_of, listed_lines
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.timetable import Timetable

ByMonth = dict[int, list[tuple[int, Any]]]  # by month of delivery, each amount after its month of signing, from 1
FixedBy = Callable[[int, int], Any]  # what is signed by one month for another, both counted from 0


def define_hedging(block: Block, shape: Shape) -> None:
    if not shape.is_hedging:
        return
    hedges: dict[int, list[tuple[Hedge, Any]]] = defaultdict(list)
    for deal in shape.deals:
        signed = list(block.component(deal.key).values())
        for hedge in hedges_of(deal, shape.months):
            hedges[hedge.month].append((hedge, hedge.share * signed[hedge.signing]))
    goods = _shares(block, shape, (deal for deal in shape.deals if not deal.timetable.is_swap), attrgetter("fixes"))
    swaps = _shares(block, shape, (deal for deal in shape.deals if deal.timetable.is_swap), attrgetter("fixes"))

    def fixed_by(offset: int, month: int) -> Any:
        return sum(fixed for hedge, fixed in hedges[month] if hedge.since <= offset < hedge.until)

    if any(shape.banded_months):
        _define_bands(block, shape, fixed_by)
    if shape.later_bands:
        _define_later_bands(block, shape, fixed_by)
    if shape.capped:
        _define_usable(block, shape, goods, swaps)
    if shape.swaps:
        _define_swap_limit(block, goods, swaps)


def _shares(block: Block, shape: Shape, deals: Iterable[DealShape], share_of: Callable[[Timetable], float]) -> ByMonth:
    """A share of each line's quantity."""
    amounts = defaultdict(list)
    for deal in deals:
        signed, share = list(block.component(deal.key).values()), share_of(deal.timetable)
        for signing, dates, part in zip(*listed_lines(deal, shape.months), strict=True):
            if share * part:
                amounts[dates.month].append((dates.signed_in, share * part * signed[signing]))
    return dict(amounts)


def _total(amounts: ByMonth, month: int, signed_by: float = math.inf) -> Any:
    return sum(amount for signed_in, amount in amounts.get(month, ()) if signed_in <= signed_by)


def define_fixing_limit(block: Block, shape: Shape, deal: DealShape) -> None:
    """By any month, no more is fixed for a later one than the least take of what is signed by then."""
    signed = _shares(block, shape, (each for each in shape.deals if each.key == deal.of), attrgetter("promised"))
    fixed = _shares(block, shape, [deal], lambda _: 1.0)
    committed, rows = list(parameter_list(block, f"{deal.key}_open", block.months)), {}
    for month, fixings in fixed.items():
        # The limit is tightest just before it rises.
        for by in sorted({month - 1, *(at - 1 for at, _ in signed.get(month, ()))}):
            if any(at <= by for at, _ in fixings):
                rows[by, month] = _total(fixed, month, by) <= committed[month - 1] + _total(signed, month, by)
    block.add_component(f"{deal.key}_limit", Constraint(list(rows), rule=rows))


def _define_bands(block: Block, shape: Shape, fixed_by: FixedBy) -> None:
    """They bind what stands signed once today's order is placed. Both limits are net of the commitments."""
    with_least, with_most = shape.banded_months
    declare_parameters(block, "least_fixed", "most_fixed", over=[block.months])
    if shape.relaxed:
        block.miss = Var(sorted({*with_least, *with_most}), domain=NonNegativeReals)
        block.band_miss = Expression(expr=sum(block.miss.values()))

    @block.Constraint(with_least)
    def min_fixed(m: Block, t: int) -> Any:
        return fixed_by(0, t - 1) + (m.miss[t] if shape.relaxed else 0) >= m.least_fixed[t]

    @block.Constraint(with_most)
    def max_fixed(m: Block, t: int) -> Any:
        return fixed_by(0, t - 1) - (m.miss[t] if shape.relaxed else 0) <= m.most_fixed[t]


def _define_later_bands(block: Block, shape: Shape, fixed_by: FixedBy) -> None:
    """Today's order leaves room for what the bands will call for. A miss is only charged, so it forces no breach."""
    index = [(band.month + 1, place) for place, band in enumerate(shape.later_bands, 1)]
    block.later_miss = Var(index, domain=NonNegativeReals)
    rows, limits = {}, parameter_list(block, "later_fixed", index)
    for at, (signed_by, month, is_least), limit in zip(index, shape.later_bands, limits, strict=True):
        fixed = fixed_by(signed_by, month)
        rows[at] = fixed + block.later_miss[at] >= limit if is_least else fixed - block.later_miss[at] <= limit
    block.later_bands = Constraint(index, rule=rows)
    charges = parameter_list(block, "miss_charge", index)
    block.later_miss_charges = Expression(expr=sum(map(mul, charges, block.later_miss.values())))


def _define_usable(block: Block, shape: Shape, goods: ByMonth, swaps: ByMonth) -> None:
    declare_parameters(block, "usable_fixed", "usable_goods", over=[block.months])
    promised = _shares(block, shape, (deal for deal in shape.deals if deal.part == "contract"), attrgetter("promised"))

    @block.Constraint(sorted(promised))
    def goods_limit(m: Block, t: int) -> Any:
        """A band brings no goods beyond what can be used, whatever their price."""
        return _total(promised, t) <= m.usable_goods[t]

    @block.Constraint(sorted(goods))
    def usable_limit(m: Block, t: int) -> Any:
        """A band has no more fixed for a month than can be used."""
        return _total(goods, t) + _total(swaps, t) <= m.usable_fixed[t]


def _define_swap_limit(block: Block, goods: ByMonth, swaps: ByMonth) -> None:
    """In a month with a swap, no more is fixed than is used. Without one, goods beyond that go into stock."""
    declare_parameters(block, "unfixed", "stockable", over=[block.months])
    first_swap = {t: min(at for at, _ in swaps[t]) for t in sorted(goods.keys() & swaps.keys())}  # when it is decided
    block.swapping = Var([(first_swap[t], t) for t in first_swap], domain=Binary)

    @block.Constraint(sorted(goods.keys() | swaps.keys()))
    def swap_limit(m: Block, t: int) -> Any:
        unswapped = 1 - m.swapping[first_swap[t], t] if t in first_swap else int(t not in swaps)
        return _total(goods, t) + _total(swaps, t) <= m.unfixed[t] + m.stockable[t] * unswapped

    @block.Constraint(list(first_swap))
    def swap_choice(m: Block, t: int) -> Any:
        return _total(swaps, t) <= m.unfixed[t] * m.swapping[first_swap[t], t]
