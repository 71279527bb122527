"""The rows that limit how much of each month's demand stands at a fixed price."""

from collections import defaultdict
from collections.abc import Callable
from operator import mul
from typing import Any

from pyomo.core import Binary, Block, Constraint, Expression, NonNegativeReals, Var

from forebuy.models.sourcing.flows import declare_parameters, parameter_list
from forebuy.models.sourcing.shape import Shape, lines_of

ByMonth = dict[int, list[Any]]
FixedBy = Callable[[int, int], Any]  # what is signed by one month for another, both counted from 0


def define_hedging(block: Block, shape: Shape) -> None:
    if not shape.is_hedging:
        return
    fixing: dict[int, list[tuple[int, Any]]] = defaultdict(list)
    goods: ByMonth = defaultdict(list)
    swaps: ByMonth = defaultdict(list)
    first_swap = dict[int, int]()  # for each month, the first in which one can be signed
    for deal in (deal for deal in shape.deals if deal.timetable.fixes):
        signed, (signings, dates) = list(block.component(deal.key).values()), lines_of(deal, shape.months)
        for signing, signed_in, _, month in zip(*(each.tolist() for each in (signings, *dates)), strict=True):
            fixed = deal.timetable.fixes / deal.timetable.months * signed[signing]
            (swaps if deal.timetable.is_swap else goods)[month + 1].append(fixed)
            fixing[month].append((signed_in, fixed))
            if deal.timetable.is_swap:
                first_swap[month + 1] = min(signed_in + 1, first_swap.get(month + 1, shape.months))

    def fixed_by(offset: int, month: int) -> Any:
        return sum(fixed for signed_in, fixed in fixing[month] if signed_in <= offset)

    if any(shape.banded_months):
        _define_bands(block, shape, fixed_by)
    if shape.later_bands:
        _define_later_bands(block, shape, fixed_by)
    if shape.capped:
        _define_usable(block, shape, goods, swaps)
    if shape.swaps:
        _define_swap_limit(block, goods, swaps, first_swap)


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
    promised: ByMonth = defaultdict(list)
    for deal in (deal for deal in shape.deals if deal.part == "contract" and deal.timetable.promised):
        signed, (signings, dates) = list(block.component(deal.key).values()), lines_of(deal, shape.months)
        for signing, month in zip(signings.tolist(), dates.month.tolist(), strict=True):
            promised[month + 1].append(deal.timetable.promised / deal.timetable.months * signed[signing])

    @block.Constraint(sorted(promised))
    def goods_limit(m: Block, t: int) -> Any:
        """A band brings no goods beyond what can be used, whatever their price."""
        return sum(promised[t]) <= m.usable_goods[t]

    @block.Constraint(sorted(goods))
    def usable_limit(m: Block, t: int) -> Any:
        """A band has no more fixed for a month than can be used."""
        return sum(goods[t]) + sum(swaps.get(t, ())) <= m.usable_fixed[t]


def _define_swap_limit(block: Block, goods: ByMonth, swaps: ByMonth, first_swap: dict[int, int]) -> None:
    """In a month with a swap, no more is fixed than is used. Without one, goods beyond that go into stock."""
    declare_parameters(block, "unfixed", "stockable", over=[block.months])
    either = sorted(goods.keys() & swaps.keys())
    block.swapping = Var([(first_swap[t], t) for t in either], domain=Binary)  # by when it is decided

    @block.Constraint(sorted(goods.keys() | swaps.keys()))
    def swap_limit(m: Block, t: int) -> Any:
        unswapped = 1 - m.swapping[first_swap[t], t] if t in either else int(t not in swaps)
        return sum(goods.get(t, ())) + sum(swaps.get(t, ())) <= m.unfixed[t] + m.stockable[t] * unswapped

    @block.Constraint(either)
    def swap_choice(m: Block, t: int) -> Any:
        return sum(swaps[t]) <= m.unfixed[t] * m.swapping[first_swap[t], t]
