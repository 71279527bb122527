"""The structure of a window's model, apart from its numbers. Windows of one shape share one compiled model."""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

from forebuy.errors import InputError
from forebuy.models.pricing.basis import Basis
from forebuy.models.sourcing.deals import Deal
from forebuy.models.sourcing.lines import Calendar, DealShape, hedges_of, outline
from forebuy.models.sourcing.offers import YEAR, Hedging
from forebuy.models.sourcing.terms import BUDGET_MONTHS, CONTRACT, SPOT
from forebuy.models.sourcing.window import CallOff, Window

MOST_DELIVERIES = 200_000
_SPARE_SLOTS = 4

# By how much a relaxed model misses the stock limits, each year's budget, and the hedging bands.
Miss = Literal["breach", "overrun", "band_miss"]


class Slot(NamedTuple):
    """A place in the model for an optional leg of a commitment."""

    pay_after: int
    basis: Basis
    phase: int

    @classmethod
    def of(cls, deal: Deal, first_month: int) -> "Slot":
        basis = deal.price.basis if deal.price.basis.kind == "index" else Basis()
        return cls(deal.timetable.pay_after, basis, first_month % basis.reset_every)


Slots = tuple[tuple[str, Slot], ...]  # each after the name of its variable


class SlotYear(NamedTuple):
    """A commitment's contract year: the slots of its call-offs, and the slot that a shortfall is priced as."""

    keys: tuple[str, ...]
    months: range
    shortfall: Slot | None


class LaterBand(NamedTuple):
    """A limit that will bind a later month's order. Months count from 0."""

    signed_by: int
    month: int
    is_least: bool


class Shape(NamedTuple):
    months: int
    paying_months: int
    deals: tuple[DealShape, ...]
    slots: Slots
    years: tuple[SlotYear, ...]  # as the window's contract_years
    limited_storage: bool
    budget_years: tuple[range, ...]  # of paying months, from 1
    holdback: bool
    banded_months: tuple[tuple[int, ...], tuple[int, ...]]  # with a least, and with a most, that today can affect
    later_bands: tuple[LaterBand, ...]
    capped: bool  # it has a usable_fixed
    swaps: bool
    breaks_ties: bool
    relaxed: bool = False  # its limits may be missed

    @classmethod
    def of(cls, window: Window) -> "Shape":
        terms, months, position = window.terms, len(window), window.position
        to_end = min(window.end - window.first_month, months + YEAR)
        calendar = Calendar(window.first_month, months, position.months_to_signing, to_end, window.delay)
        deals, last_payment, swaps, flexible = _outlines(tuple(window.deals.values()), calendar), 0, False, False
        for deal in (*window.deals.values(), *[each.deal for each in position.commitments]):
            last_payment = max(last_payment, deal.timetable.pay_after)
            swaps, flexible = swaps or deal.timetable.is_swap, flexible or deal.timetable.is_flexible
        paying_months, slots = months + last_payment, _slots(window) if flexible else ()
        return cls(
            months=months,
            paying_months=paying_months,
            deals=deals,
            slots=slots,
            years=_years(window, slots) if window.contract_years else (),
            limited_storage=math.isfinite(window.storage.item(0)),
            budget_years=budget_years(window, paying_months) if terms.budget else (),
            holdback=bool(terms.budget and terms.budget.holdback),
            banded_months=_banded_months(window, deals) if terms.hedging else ((), ()),
            later_bands=_later_bands(window, deals, window.hedging) if window.hedging else (),
            capped=math.isfinite(window.usable_fixed.item(0)),
            swaps=swaps,
            breaks_ties=bool(window.tie_break),
        )

    def earliness(self, deal: DealShape, offset: int) -> float:
        """How many times a unit signed in this month is charged the window's `tie_break`. Spot wins a tie."""
        return self.months - offset + (deal.part == "contract") / 2

    @property
    def is_hedging(self) -> bool:
        return bool(self.swaps or self.capped or self.later_bands or any(self.banded_months))

    @property
    def misses(self) -> list[Miss]:
        present: dict[Miss, object] = {"overrun": self.budget_years, "band_miss": any(self.banded_months)}
        return ["breach", *(miss for miss, applies in present.items() if applies)]


@lru_cache(maxsize=8192)
def _outlines(deals: tuple[Deal, ...], calendar: Calendar) -> tuple[DealShape, ...]:
    keys = {name: name for name in (SPOT, CONTRACT)}
    for kind, is_fixing in (("offer", False), ("fixing", True)):
        names = [deal.name for deal in deals if deal.name not in keys and deal.timetable.is_fixing == is_fixing]
        keys |= {name: f"{kind}{number}" for number, name in enumerate(names, 1)}
    outlines = tuple(outline(deal, keys[deal.name], keys.get(deal.of or ""), calendar) for deal in deals)
    sizes = [len(each.signing_offsets) * len(each.starts_after) * each.timetable.months for each in outlines]
    if sum(sizes) > MOST_DELIVERIES:
        raise InputError(
            f"Over {calendar.months} months the offers allow {sum(sizes):,} deliveries, most of them under "
            f"'{deals[sizes.index(max(sizes))].name}', and a model may hold {MOST_DELIVERIES:,}. Set its sign_in, give "
            "fewer starts_after, or shorten the period."
        )
    return outlines


def _slots(window: Window) -> Slots:
    """There are some to spare, so that signing or ending a contract seldom needs a new model."""
    taken = [Slot.of(each.commitment.deal, window.first_month) for each in window.call_offs]
    spare: list[Slot] = []
    for deal in window.deals.values():
        if optional := sum(leg.optional for leg in deal.timetable.legs):
            signings = 1 if deal.once_a_term else min(deal.timetable.months, _SPARE_SLOTS)
            spare += [Slot.of(deal, window.first_month)] * optional * signings
    counts = {slot: max(taken.count(slot), spare.count(slot)) for slot in {*taken, *spare}}
    slots = (slot for slot in sorted(counts) for _ in range(1 << (counts[slot] - 1).bit_length()))
    return tuple((f"call_off{number}", slot) for number, slot in enumerate(slots, 1))


def slotted(window: Window, slots: Slots) -> dict[str, CallOff]:
    """The call-off in each slot that has one."""
    filled: dict[str, CallOff] = {}
    for call_off in window.call_offs:
        slot = Slot.of(call_off.commitment.deal, window.first_month)
        filled[next(key for key, own in slots if own == slot and key not in filled)] = call_off
    return filled


def _years(window: Window, slots: Slots) -> tuple[SlotYear, ...]:
    filled = slotted(window, slots)
    return tuple(
        SlotYear(
            tuple(key for key, call_off in filled.items() if call_off.commitment is each),
            year.months,
            Slot.of(each.deal, window.first_month) if each.deal.timetable.shortfall else None,
        )
        for each, year in window.contract_years
    )


def budget_years(window: Window, paying_months: int) -> tuple[range, ...]:
    """The months of each budget year in which a plan's bills can fall due, also after its last month."""
    starts = [1, *range(window.position.budget_months_left + 1, paying_months + 1, BUDGET_MONTHS)]
    return tuple(map(range, starts, [*starts[1:], paying_months + 1]))


def _banded_months(window: Window, deals: tuple[DealShape, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    reached = sorted({each.month for deal in deals for each in hedges_of(deal, len(window)) if not each.since})
    return (
        tuple(month + 1 for month in reached if window.least_fixed[month]),
        tuple(month + 1 for month in reached if math.isfinite(window.most_fixed[month])),
    )


def _later_bands(window: Window, deals: tuple[DealShape, ...], hedging: Hedging) -> tuple[LaterBand, ...]:
    """Nothing is sold, so a least is kept if it was a month earlier, and a most if it will be a month later."""
    least, most, first_chance = hedging.min_fixed, hedging.max_fixed, dict[int, int]()
    for each in (each for deal in deals for each in hedges_of(deal, len(window))):
        first_chance[each.month] = min(int(each.since), first_chance.get(each.month, each.month))
    bands = []
    for month, first in sorted(first_chance.items()):
        furthest = max(0, month - max(first, 1)) if window.demand[month] else 0
        for ahead in range(1, furthest + 1):
            if ahead <= len(least) and least[ahead - 1] > max(least[ahead:furthest], default=0.0):
                bands.append(LaterBand(month - ahead, month, is_least=True))
            if ahead <= len(most) and most[ahead - 1] < min(most[: ahead - 1], default=math.inf):
                bands.append(LaterBand(month - ahead, month, is_least=False))
    return tuple(bands)
