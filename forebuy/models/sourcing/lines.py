"""The structure of one deal in a window: its signings, their deliveries, and the choices that they leave."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats, Indices
from forebuy.models.pricing.basis import Basis, Dates
from forebuy.models.sourcing.deals import Deal, Part
from forebuy.models.sourcing.offers import YEAR
from forebuy.models.sourcing.timetable import ContractYear, Timetable


class Lines(NamedTuple):
    """A line for each month that each signing of a deal delivers in the window. Months count from 0."""

    signing: Indices  # its place among the signings
    dates: Dates
    share: Floats  # of the signing's quantity, that is agreed for the month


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
    of: str | None  # the key of the offer that it fixes
    # These three are 0 for a deal that they do not affect, so that more windows share its model.
    phase: int  # the window's first month in the calendar, January being 0
    months_to_end: int  # of the period
    delay: int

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


class Calendar(NamedTuple):
    """Where a window stands in time."""

    first_month: int
    months: int
    months_to_signing: int  # of the [contract]
    months_to_end: int
    delay: int


def outline(deal: Deal, key: str, of: str | None, calendar: Calendar) -> DealShape:
    timetable, (first_month, months, months_to_signing, months_to_end, delay) = deal.timetable, calendar
    return _one_of_each(
        key,
        deal.part,
        timetable,
        tuple(deal.signing_offsets(first_month, months, months_to_signing)),
        deal.starts_after,
        basis=deal.price.basis,
        bands=len(deal.bands),
        stepped=any(band.offset for band in deal.bands),
        in_lots=deal.lot is not None,
        limited=deal.capacity is not None,
        of=of,
        phase=first_month % (YEAR if timetable.profile else deal.price.basis.reset_every),
        months_to_end=months_to_end if timetable.yearly else 0,
        delay=delay if deal.price.basis.is_formula else 0,
    )


@lru_cache(maxsize=2048)
def lines_of(deal: DealShape, months: int) -> Lines:
    lines = [
        (place, offset, offset + start, month)
        for place, (offset, start) in enumerate(deal.signings)
        for month in range(offset + start, min(months, offset + start + deal.timetable.months))
    ]
    signing, *dates = np.array(lines, dtype=np.intp).reshape(-1, 4).T
    share = deal.timetable.weight(deal.phase + dates[1], deal.phase + dates[2]) / deal.timetable.months
    return Lines(signing, Dates(*dates), share)


def listed_lines(deal: DealShape, months: int) -> tuple[list[int], list[Dates], list[float]]:
    """The signing, the dates and the share of each line, with months counted from 1."""
    signing, dates, share = lines_of(deal, months)
    return signing.tolist(), list(map(Dates, *((each + 1).tolist() for each in dates))), share.tolist()


class Take(NamedTuple):
    """A choice of how much to take in a month under an optional leg of some lines."""

    month: int
    band: int
    leg: int
    lines: list[int]


@lru_cache(maxsize=2048)
def takes_of(deal: DealShape, months: int) -> list[Take]:
    """Signings at an index price cost the same in a month. They share one choice, unless each has yearly limits."""
    lines, groups = lines_of(deal, months), defaultdict(list)
    pooled = deal.basis.kind == "index" and not deal.timetable.yearly
    for line, month in enumerate(lines.dates.month.tolist()):
        groups[month, 0 if pooled else line].append(line)
    return [
        Take(month, band, number, group)
        for band in range(deal.bands or 1)
        for number, leg in enumerate(deal.timetable.legs)
        if leg.optional
        for (month, _), group in groups.items()
    ]


class SignedYear(NamedTuple):
    """A contract year of one signing, with limits for each unit signed."""

    lines: list[int]
    year: ContractYear


@lru_cache(maxsize=2048)
def years_of(deal: DealShape, months: int) -> list[SignedYear]:
    timetable, lines, years = deal.timetable, lines_of(deal, months), []
    span = range(deal.phase, deal.phase + months)
    for place, (offset, start) in enumerate(deal.signings) if timetable.yearly and timetable.is_flexible else ():
        first = deal.phase + offset + start
        for year in timetable.years(first, 1 / timetable.months, 0.0, span, deal.phase + deal.months_to_end):
            inside = (lines.signing == place) & np.isin(deal.phase + lines.dates.month, year.months)
            years.append(SignedYear(np.flatnonzero(inside).tolist(), year))
    return years


class Hedge(NamedTuple):
    """A share of a signing that counts as fixed for `month`, in the orders from `since` to before `until`."""

    signing: int
    month: int
    share: float
    since: float
    until: float


@lru_cache(maxsize=2048)
def hedges_of(deal: DealShape, months: int) -> list[Hedge]:
    timetable, (signing, (signed_in, _, month), share) = deal.timetable, lines_of(deal, months)
    never = np.full(len(month), math.inf)
    known_from = deal.basis.known_from(month, deal.phase, deal.delay) if deal.basis.is_formula else never
    since, until = (np.maximum(signed_in, known_from), never) if timetable.hedges else (signed_in, known_from)
    columns = signing, month, share * (timetable.fixes or timetable.hedges), since, until
    found = map(Hedge, *(each.tolist() for each in columns))
    return [each for each in found if each.share and each.since < each.until]
