"""A deal in the model: a variable for each signing, and the goods and money that flow from it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress
from typing import Any

from pyomo.core import Binary, Block, Constraint, NonNegativeIntegers, NonNegativeReals, Set, Var

from forebuy.models.pricing.basis import Basis, Dates
from forebuy.models.pricing.price import IN_FULL, Charge
from forebuy.models.sourcing.blocks import Flow, declare_parameters, following, parameter_list
from forebuy.models.sourcing.lines import DealShape, lines_of, listed_lines, takes_of
from forebuy.models.sourcing.shape import Slot
from forebuy.models.sourcing.yearly import define_signed_years


def markup_name(key: str, basis: Basis) -> str:
    return f"{key}_price" if basis.kind == "stated" else f"{key}_markup"


def _line_index(deal: DealShape, months: int, legs: int = 1) -> list[tuple[int, ...]]:
    """The month of signing, the start, the month of delivery, the leg and the tier, where there is a choice of each."""
    signed_in, first, month = (each.tolist() for each in lines_of(deal, months).dates)
    has_choice = True, len(deal.starts_after) > 1, deal.timetable.months > 1, legs > 1, deal.bands > 1
    return [
        tuple(compress((signing + 1, begins - signing, delivery + 1, leg + 1, band + 1), has_choice))
        for band in range(deal.bands or 1)
        for leg in range(legs)
        for signing, begins, delivery in zip(signed_in, first, month, strict=True)
    ]


def define_deal(block: Block, deal: DealShape, months: int) -> list[Flow]:
    """The variable is indexed by the month of signing, and by the start too if there is a choice."""
    single = len(deal.starts_after) == 1
    index = [offset + 1 if single else (offset + 1, start) for offset, start in deal.signings]
    signed = Var(index, domain=NonNegativeReals)
    block.add_component(deal.key, signed)
    for (offset, start), each in zip(deal.signings, signed.values(), strict=True):
        if offset + start >= months:  # it would serve nothing in the window
            each.setub(0)
    if not index:
        return []
    if deal.limited:
        _define_capacity(block, deal, signed)
    if deal.in_lots:
        _define_lots(block, deal, signed)
    if not deal.bands:
        return list(_flows(block, deal, months, [list(signed.values())]))
    tiers = _define_tiers(block, deal, signed)
    amounts, choices = (
        [list(each.values())[band :: deal.bands] for band in range(deal.bands)] for each in (tiers.amount, tiers.chosen)
    )
    return [*_flows(block, deal, months, amounts), *(_steps(block, deal, months, choices) if deal.stepped else ())]


def _define_capacity(block: Block, deal: DealShape, signed: Var) -> None:
    """A row for each delivery month, counted from the earliest start."""
    sharing = defaultdict(list)
    for (offset, start), each in zip(deal.signings, signed.values(), strict=True):
        for month in range(offset + start, offset + start + deal.timetable.months):
            if weight := float(deal.timetable.weight(deal.phase + offset + start, deal.phase + month)):
                sharing[month - deal.starts_after[0] + 1].append(weight * each)
    left = list(parameter_list(block, f"{deal.key}_capacity", range(1, deal.reach + 1)))
    rows = {t: sum(sharing[t]) <= left[t - 1] for t in sorted(sharing)}
    block.add_component(f"{deal.key}_limit", Constraint(list(rows), rule=rows))


def _define_lots(block: Block, deal: DealShape, signed: Var) -> None:
    """Where `lots_add_up` is 1, the whole numbers count the lots so far, and where it is 0, those of one order.

    Stock follows directly from the first, which shortens a proof. The second makes good plans easier to find.
    """
    declare_parameters(block, f"{deal.key}_lot")
    if block.component("lots_add_up") is None:
        declare_parameters(block, "lots_add_up")
    lot = block.component(f"{deal.key}_lot")
    lots = Var(signed.index_set(), domain=NonNegativeIntegers)
    block.add_component(f"{deal.key}_lots", lots)
    earlier = [0] * len(deal.starts_after) + list(lots.values())
    rows = {
        at: signed[at] == lot * (lots[at] - block.lots_add_up * before)
        for at, before in zip(signed, earlier, strict=False)
    }
    block.add_component(f"{deal.key}_in_lots", Constraint(signed.index_set(), rule=rows))


def _define_tiers(block: Block, deal: DealShape, signed: Var) -> Block:
    """Each order lies in at most one band of sizes."""
    tiers, orders = Block(concrete=True), signed.index_set()
    block.add_component(f"{deal.key}_tiers", tiers)
    tiers.bands = Set(initialize=range(1, deal.bands + 1))
    declare_parameters(tiers, "low", over=[tiers.bands])
    declare_parameters(tiers, "high", over=[orders, tiers.bands])
    tiers.chosen = Var(orders, tiers.bands, domain=Binary)
    tiers.amount = Var(orders, tiers.bands, domain=NonNegativeReals)
    tiers.one_band = Constraint(orders, rule=lambda m, *at: sum(m.chosen[*at, k] for k in m.bands) <= 1)
    tiers.whole_order = Constraint(orders, rule=lambda m, *at: sum(m.amount[*at, k] for k in m.bands) == signed[at])
    tiers.band_start = Constraint(orders, tiers.bands, rule=lambda m, *at: m.amount[at] >= m.low[at[-1]] * m.chosen[at])
    tiers.band_end = Constraint(orders, tiers.bands, rule=lambda m, *at: m.amount[at] <= m.high[at] * m.chosen[at])
    return tiers


def _flows(block: Block, deal: DealShape, months: int, amounts: list[list[Any]]) -> Iterator[Flow]:
    """`amounts` holds, for each band, the quantity of each signing."""
    timetable, (signing, dates, shares) = deal.timetable, listed_lines(deal, months)
    index = _line_index(deal, months, len(timetable.legs))
    markups = list(parameter_list(block, markup_name(deal.key, deal.basis), index))

    def flow(variable: Any, share: float, band: int, number: int, line: int) -> Flow:
        leg, (signed_in, _, month) = timetable.legs[number], dates[line]
        timing = month if leg.delivers else None, timetable.paid_in(leg, signed_in, month)
        markup = markups[(band * len(timetable.legs) + number) * len(dates) + line]
        moved_by = following(leg.charge, deal.basis, dates[line], deal.phase)
        return Flow(variable, share, deal.part, *timing, *moved_by, markup)

    for band, amount in enumerate(amounts):
        for number, leg in enumerate(timetable.legs):
            for line in () if leg.optional else range(len(dates)):
                yield flow(amount[signing[line]], leg.share * shares[line], band, number, line)
    if takes := takes_of(deal, months):
        index = [(take.month + 1, place) for place, take in enumerate(takes, 1)]
        taken, limits = Var(index, domain=NonNegativeReals), {}
        block.add_component(f"{deal.key}_take", taken)
        for at, (_, band, number, lines) in zip(index, takes, strict=True):
            share = timetable.legs[number].share
            limits[at] = taken[at] <= sum(share * shares[line] * amounts[band][signing[line]] for line in lines)
            yield flow(taken[at], 1, band, number, lines[0])
        block.add_component(f"{deal.key}_take_limit", Constraint(index, rule=limits))
        yield from define_signed_years(block, deal, months, amounts)


def _steps(block: Block, deal: DealShape, months: int, choices: list[list[Any]]) -> Iterator[Flow]:
    """Under incremental tiers, each band has a fixed charge too: the units below it cost more."""
    timetable, (signing, dates, shares) = deal.timetable, listed_lines(deal, months)
    charges = parameter_list(block, f"{deal.key}_step", _line_index(deal, months))
    for chosen in choices:
        for place, when, share in zip(signing, dates, shares, strict=True):
            paid_in = timetable.paid_in(timetable.legs[0], when.signed_in, when.month)
            moved_by = following(Charge(of_price=0), deal.basis, when, deal.phase)
            yield Flow(chosen[place], share, deal.part, None, paid_in, *moved_by, next(charges))


def define_call_offs(block: Block, key: str, slot: Slot) -> Iterator[Flow]:
    """What may be called off in each month under the commitment in this slot."""
    called = Var(block.months, domain=NonNegativeReals)
    block.add_component(key, called)
    most, markups = (
        parameter_list(block, name, block.months) for name in (f"{key}_most", markup_name(key, slot.basis))
    )
    block.add_component(f"{key}_limit", Constraint(block.months, rule={t: called[t] <= next(most) for t in called}))
    for t, markup in zip(block.months, markups, strict=True):
        moved_by = following(IN_FULL, slot.basis, Dates(None, None, t), slot.phase)
        yield Flow(called[t], 1, "contract", t, t + slot.pay_after, *moved_by, markup)
