"""The structure of a window's model, apart from its numbers. Windows of one shape share one compiled model."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Indices
from forebuy.models.pricing.price import Basis, Dates
from forebuy.models.sourcing.deals import Deal, Part, Timetable
from forebuy.models.sourcing.offers import Hedging
from forebuy.models.sourcing.terms import BUDGET_MONTHS, CONTRACT, SPOT
from forebuy.models.sourcing.window import Window

MOST_DELIVERIES = 200_000
_SPARE_SLOTS = 4

# By how much a relaxed model misses the stock limits, each year's budget, and the hedging bands.
Miss = Literal["breach", "overrun", "band_miss"]


class Lines(NamedTuple):
    """A line for each month that each signing of a deal delivers in the window. Months count from 0."""

    signing: Indices  # its place among the signings
    dates: Dates


@dataclass(frozen=True, eq=False)
class DealShape:
    """Equal ones are one object, which makes them quick to look up."""

    key: str  # the name of its variable
    part: Part
    timetable: Timetable
    signing_offsets: tuple[int, ...]
    starts_after: tuple[int, ...]
    basis: Basis
    bands: int
    stepped: bool  # its tiers are incremental
    in_lots: bool
    limited: bool

    @cached_property
    def signings(self) -> list[tuple[int, int]]:
        """Each month of signing, with each choice of start."""
        return [(offset, start) for offset in self.signing_offsets for start in self.starts_after]

    @cached_property
    def choices_in(self) -> dict[int, list[tuple[int, int]]]:
        """By month of signing: each start, after its place among the signings."""
        starts = self.starts_after
        return {at: list(enumerate(starts, nth * len(starts))) for nth, at in enumerate(self.signing_offsets)}

    @cached_property
    def reach(self) -> int:
        """The months from its earliest start to the last delivery of its last signing."""
        spread = self.starts_after[-1] - self.starts_after[0]
        return self.signing_offsets[-1] + spread + self.timetable.months if self.signing_offsets else 0


_one_of_each = lru_cache(maxsize=8192)(DealShape)


def _outline(deal: Deal, number: int, signing_offsets: tuple[int, ...]) -> DealShape:
    return _one_of_each(
        deal.name if deal.name in (SPOT, CONTRACT) else f"offer{number}",
        deal.part,
        deal.timetable,
        signing_offsets,
        deal.starts_after,
        basis=deal.price.basis,
        bands=len(deal.bands),
        stepped=any(band.offset for band in deal.bands),
        in_lots=deal.lot is not None,
        limited=deal.capacity is not None,
    )


@lru_cache(maxsize=2048)
def lines_of(deal: DealShape, months: int) -> Lines:
    lines = [
        (place, offset, offset + start, month)
        for place, (offset, start) in enumerate(deal.signings)
        for month in range(offset + start, min(months, offset + start + deal.timetable.months))
    ]
    signing, *dates = np.array(lines, dtype=np.intp).reshape(-1, 4).T
    return Lines(signing, Dates(*dates))


class Take(NamedTuple):
    """A choice of how much to take in a month under an optional leg of some lines."""

    month: int
    band: int
    leg: int
    lines: list[int]


@lru_cache(maxsize=2048)
def takes_of(deal: DealShape, months: int) -> list[Take]:
    """At an index price all signings cost the same in a month, so they share one choice."""
    lines, pooled, groups = lines_of(deal, months), deal.basis.kind == "index", defaultdict(list)
    for line, month in enumerate(lines.dates.month.tolist()):
        groups[month, 0 if pooled else line].append(line)
    return [
        Take(month, band, number, group)
        for band in range(deal.bands or 1)
        for number, leg in enumerate(deal.timetable.legs)
        if leg.optional
        for (month, _), group in groups.items()
    ]


class Slot(NamedTuple):
    """A place in the model for an optional leg of a commitment."""

    pay_after: int
    basis: Basis

    @classmethod
    def of(cls, deal: Deal) -> "Slot":
        return cls(deal.timetable.pay_after, deal.price.basis if deal.price.basis.kind == "index" else Basis())


class LaterBand(NamedTuple):
    """A limit that will bind a later month's order. Months count from 0."""

    signed_by: int
    month: int
    is_least: bool


class Shape(NamedTuple):
    months: int
    paying_months: int
    deals: tuple[DealShape, ...]
    slots: tuple[Slot, ...]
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
        menu = _menu(tuple(window.deals.values()), window.first_month, months, position.months_to_signing)
        deals, last_payment, swaps, flexible = menu
        for each in position.commitments:
            timetable = each.deal.timetable
            last_payment = max(last_payment, timetable.pay_after)
            swaps, flexible = swaps or timetable.is_swap, flexible or timetable.is_flexible
        paying_months = months + last_payment
        return cls(
            months=months,
            paying_months=paying_months,
            deals=deals,
            slots=_slots(window) if flexible else (),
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
    def slot_keys(self) -> dict[str, Slot]:
        """The slots, by the names of their variables."""
        return _slot_keys(self.slots)

    @property
    def is_hedging(self) -> bool:
        return bool(self.swaps or self.capped or self.later_bands or any(self.banded_months))

    @property
    def misses(self) -> list[Miss]:
        present: dict[Miss, object] = {"overrun": self.budget_years, "band_miss": any(self.banded_months)}
        return ["breach", *(miss for miss, applies in present.items() if applies)]


@lru_cache(maxsize=1024)
def _slot_keys(slots: tuple[Slot, ...]) -> dict[str, Slot]:
    return {f"call_off{number}": slot for number, slot in enumerate(slots, 1)}


class _Menu(NamedTuple):
    """What can be signed in a window, and whether any of it is paid late, is a swap, or has an open quantity."""

    deals: tuple[DealShape, ...]
    pay_after: int
    swaps: bool
    flexible: bool


@lru_cache(maxsize=8192)
def _menu(deals: tuple[Deal, ...], first_month: int, months: int, months_to_signing: int) -> _Menu:
    first_offer = sum(deal.name in (SPOT, CONTRACT) for deal in deals)
    outlines = tuple(
        _outline(deal, number, tuple(deal.signing_offsets(first_month, months, months_to_signing)))
        for number, deal in enumerate(deals, 1 - first_offer)
    )
    _check_size([deal.name for deal in deals], outlines, months)
    timetables = [deal.timetable for deal in deals]
    swaps, flexible = any(each.is_swap for each in timetables), any(each.is_flexible for each in timetables)
    return _Menu(outlines, max(each.pay_after for each in timetables), swaps, flexible)


def _check_size(names: list[str], deals: tuple[DealShape, ...], months: int) -> None:
    sizes = [len(deal.signing_offsets) * len(deal.starts_after) * deal.timetable.months for deal in deals]
    if sum(sizes) > MOST_DELIVERIES:
        name = names[sizes.index(max(sizes))]
        raise InputError(
            f"Over {months} months the offers allow {sum(sizes):,} deliveries, most of them under '{name}', and a "
            f"model may hold {MOST_DELIVERIES:,}. Set its sign_in, give fewer starts_after, or shorten the period."
        )


def _slots(window: Window) -> tuple[Slot, ...]:
    """There are some to spare, so that signing or ending a contract seldom needs a new model."""
    counts = Counter(Slot.of(each.commitment.deal) for each in window.call_offs)
    spare: Counter[Slot] = Counter()
    for deal in window.deals.values():
        if optional := sum(leg.optional for leg in deal.timetable.legs):
            spare[Slot.of(deal)] += optional * (1 if deal.once_a_term else min(deal.timetable.months, _SPARE_SLOTS))
    counts |= spare
    return tuple(slot for slot in sorted(counts) for _ in range(1 << (counts[slot] - 1).bit_length()))


def budget_years(window: Window, paying_months: int) -> tuple[range, ...]:
    """The months of each budget year in which a plan's bills can fall due, also after its last month."""
    starts = [1, *range(window.position.budget_months_left + 1, paying_months + 1, BUDGET_MONTHS)]
    return tuple(map(range, starts, [*starts[1:], paying_months + 1]))


def _banded_months(window: Window, deals: tuple[DealShape, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    fixing = [lines_of(deal, len(window)).dates for deal in deals if deal.timetable.fixes]
    reached = sorted({month for lines in fixing for month in lines.month[lines.signed_in == 0].tolist()})
    return (
        tuple(month + 1 for month in reached if window.least_fixed[month]),
        tuple(month + 1 for month in reached if math.isfinite(window.most_fixed[month])),
    )


def _later_bands(window: Window, deals: tuple[DealShape, ...], hedging: Hedging) -> tuple[LaterBand, ...]:
    """Nothing is sold, so a least is kept if it was a month earlier, and a most if it will be a month later."""
    least, most, first_chance = hedging.min_fixed, hedging.max_fixed, dict[int, int]()
    for lines in (lines_of(deal, len(window)).dates for deal in deals if deal.timetable.fixes):
        for month, signed_in in zip(lines.month.tolist(), lines.signed_in.tolist(), strict=True):
            first_chance[month] = min(signed_in, first_chance.get(month, signed_in))
    bands = []
    for month, first in sorted(first_chance.items()):
        furthest = max(0, month - max(first, 1)) if window.demand[month] else 0
        for ahead in range(1, furthest + 1):
            if ahead <= len(least) and least[ahead - 1] > max(least[ahead:furthest], default=0.0):
                bands.append(LaterBand(month - ahead, month, is_least=True))
            if ahead <= len(most) and most[ahead - 1] < min(most[: ahead - 1], default=math.inf):
                bands.append(LaterBand(month - ahead, month, is_least=False))
    return tuple(bands)
