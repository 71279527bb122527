"""A deal in the model: a variable for each signing, and the goods and money that flow from it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.core import Binary, Block, Constraint, NonNegativeIntegers, NonNegativeReals, Param, Reals, Set, Var

from forebuy.models.sourcing.deals import Leg, Part
from forebuy.models.sourcing.shape import DealShape, Shape, lines_of, takes_of


class Flow(NamedTuple):
    """`share` times `variable` units, each at `slope` times the price in `priced_in`, plus `rest`."""

    variable: Any
    share: float
    part: Part
    source: str  # the key of its deal; empty for a commitment
    arrives_in: int | None  # months count from 1
    paid_in: int
    priced_in: int
    slope: float
    rest: Any


def declare_parameters(block: Block, *names: str, over: list[Any] | None = None) -> None:
    for name in names:
        block.add_component(name, Param(*(over or []), mutable=True, default=0.0, within=Reals))


def parameter_list(block: Block, name: str, count: int) -> Iterator[Any]:
    """One flat index, since looking up tuples would take most of the time to build the model."""
    block.add_component(name, Param(range(count), mutable=True, initialize=0.0, within=Reals))
    return iter(block.component(name).values())


def slope_of(deal: DealShape, leg: Leg) -> float:
    """How far a leg's cost follows the market price, its premium rate aside."""
    return leg.of_market + (0.0 if deal.quoted else leg.of_price)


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
        for later in range(deal.timetable.months):
            sharing[offset + start - deal.starts_after[0] + later + 1].append(each)
    left = list(parameter_list(block, f"{deal.key}_capacity", deal.reach))
    rows = {t: sum(sharing[t]) <= left[t - 1] for t in sorted(sharing)}
    block.add_component(f"{deal.key}_limit", Constraint(list(rows), rule=rows))


def _define_lots(block: Block, deal: DealShape, signed: Var) -> None:
    """Where `running_lots` is 1, the whole numbers count the lots so far, and where it is 0, those of one order.

    Stock follows directly from the first, which shortens a proof. The second makes good plans easier to find.
    """
    (lot,) = parameter_list(block, f"{deal.key}_lot", 1)
    lots = Var(signed.index_set(), domain=NonNegativeIntegers)
    block.add_component(f"{deal.key}_lots", lots)
    earlier = [0] * len(deal.starts_after) + list(lots.values())
    rows = {
        at: signed[at] == lot * (lots[at] - block.running_lots * before)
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
    """`amounts` holds, for each band, the quantity of each signing. Prices are listed by band, leg and line."""
    timetable = deal.timetable
    signing, signed_in, _, month = (each.tolist() for each in lines_of(deal, months))
    rests = list(parameter_list(block, f"{deal.key}_price", len(amounts) * len(timetable.legs) * len(month)))

    def flow(variable: Any, share: float, band: int, number: int, line: int) -> Flow:
        leg, when = timetable.legs[number], (signed_in[line] + 1, month[line] + 1)
        timing = when[1] if leg.delivers else None, timetable.paid_in(leg, *when), timetable.priced_in(leg, *when)
        rest = rests[(band * len(timetable.legs) + number) * len(month) + line]
        return Flow(variable, share, deal.part, deal.key, *timing, slope_of(deal, leg), rest)

    for band, amount in enumerate(amounts):
        for number, leg in enumerate(timetable.legs):
            for line in () if leg.optional else range(len(month)):
                yield flow(amount[signing[line]], leg.share / timetable.months, band, number, line)
    if takes := takes_of(deal, months):
        index = [(take.month + 1, place) for place, take in enumerate(takes, 1)]
        taken, limits = Var(index, domain=NonNegativeReals), {}
        block.add_component(f"{deal.key}_take", taken)
        for at, (_, band, number, lines) in zip(index, takes, strict=True):
            share = timetable.legs[number].share / timetable.months
            limits[at] = taken[at] <= sum(share * amounts[band][signing[line]] for line in lines)
            yield flow(taken[at], 1, band, number, lines[0])
        block.add_component(f"{deal.key}_take_limit", Constraint(index, rule=limits))


def _steps(block: Block, deal: DealShape, months: int, choices: list[list[Any]]) -> Iterator[Flow]:
    """Under incremental tiers, each band has a fixed charge too: the units below it cost more."""
    timetable, leg = deal.timetable, deal.timetable.legs[0]
    signing, signed_in, _, month = (each.tolist() for each in lines_of(deal, months))
    charges = parameter_list(block, f"{deal.key}_step", len(choices) * len(month))
    for chosen in choices:
        for line, place in enumerate(signing):
            paid_in = timetable.paid_in(leg, signed_in[line], month[line]) + 1
            yield Flow(chosen[place], 1 / timetable.months, deal.part, deal.key, None, paid_in, 0, 0, next(charges))


def define_call_offs(block: Block, shape: Shape) -> Iterator[Flow]:
    """What may be called off under the commitments: a variable for each month and slot."""
    index = [(t, number) for number in range(1, len(shape.slots) + 1) for t in block.months]
    block.call_off = Var(index, domain=NonNegativeReals)
    most, rests = (parameter_list(block, f"call_off_{name}", len(index)) for name in ("most", "price"))
    block.call_off_limit = Constraint(index, rule={at: block.call_off[at] <= next(most) for at in index})
    for t, number in index:
        pay_after, lag = shape.slots[number - 1]
        yield Flow(
            block.call_off[t, number], 1, "contract", "", t, t + pay_after, t - lag, float(lag >= 0), next(rests)
        )
