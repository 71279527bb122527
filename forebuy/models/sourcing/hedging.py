"""The rows that limit how much of each month's demand stands at a fixed price."""

from collections import defaultdict
from typing import Any

from pyomo.core import Binary, Block, Expression, NonNegativeReals, Var

from forebuy.models.sourcing.flows import declare_parameters
from forebuy.models.sourcing.shape import Shape, lines_of

ByMonth = dict[int, list[Any]]


def define_hedging(block: Block, shape: Shape) -> None:
    if not (shape.swaps or any(shape.banded_months)):
        return
    today: ByMonth = defaultdict(list)
    goods: ByMonth = defaultdict(list)
    swaps: ByMonth = defaultdict(list)
    for deal in (deal for deal in shape.deals if deal.timetable.fixes):
        signed, lines = list(block.component(deal.key).values()), lines_of(deal, shape.months)
        for signing, signed_in, _, month in zip(*(each.tolist() for each in lines), strict=True):
            fixed = deal.timetable.fixes / deal.timetable.months * signed[signing]
            (swaps if deal.timetable.is_swap else goods)[month + 1].append(fixed)
            today[month + 1] += [fixed] if signed_in == 0 else []
    if any(shape.banded_months):
        _define_bands(block, shape, today)
    if shape.swaps:
        _define_swap_limit(block, goods, swaps)


def _define_bands(block: Block, shape: Shape, today: ByMonth) -> None:
    """They bind what stands signed once today's order is placed. Both limits are net of the commitments."""
    with_least, with_most = shape.banded_months
    declare_parameters(block, "least_fixed", "most_fixed", over=[block.months])
    if shape.relaxed_for:
        block.miss = Var(sorted({*with_least, *with_most}), domain=NonNegativeReals)
        block.band_miss = Expression(expr=sum(block.miss.values()))

    @block.Constraint(with_least)
    def min_fixed(m: Block, t: int) -> Any:
        return sum(today[t]) + (m.miss[t] if shape.relaxed_for else 0) >= m.least_fixed[t]

    @block.Constraint(with_most)
    def max_fixed(m: Block, t: int) -> Any:
        return sum(today[t]) - (m.miss[t] if shape.relaxed_for else 0) <= m.most_fixed[t]


def _define_swap_limit(block: Block, goods: ByMonth, swaps: ByMonth) -> None:
    """In a month with a swap, no more is fixed than is used. Without one, goods beyond that go into stock."""
    declare_parameters(block, "unfixed", "stockable", over=[block.months])
    either = sorted(goods.keys() & swaps.keys())
    block.swapping = Var(either, domain=Binary)

    @block.Constraint(sorted(goods.keys() | swaps.keys()))
    def swap_limit(m: Block, t: int) -> Any:
        unswapped = 1 - m.swapping[t] if t in either else int(t not in swaps)
        return sum(goods.get(t, ())) + sum(swaps.get(t, ())) <= m.unfixed[t] + m.stockable[t] * unswapped

    @block.Constraint(either)
    def swap_choice(m: Block, t: int) -> Any:
        return sum(swaps[t]) <= m.unfixed[t] * m.swapping[t]
