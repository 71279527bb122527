"""The rows that keep each contract year's takes within its limits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pyomo.core import Block, Constraint, NonNegativeReals, Var

from forebuy.models.pricing.basis import Dates
from forebuy.models.pricing.price import Charge
from forebuy.models.sourcing.blocks import Flow, following, parameter_list
from forebuy.models.sourcing.lines import DealShape, lines_of, takes_of, years_of
from forebuy.models.sourcing.shape import Slot, SlotYear

COMMITMENTS = "call_offs"  # the key of their rows


class _Row(NamedTuple):
    last: Dates  # of the year's last month in the window, from 1
    called: list[Any]
    least: Any
    most: Any
    shortfall: Slot | None


def define_signed_years(block: Block, deal: DealShape, months: int, amounts: list[list[Any]]) -> Iterator[Flow]:
    """`amounts` holds, for each band of sizes, the quantity of each signing."""
    if not (years := years_of(deal, months)):
        return
    called, (signing, dates, _) = defaultdict(list), lines_of(deal, months)
    for take, variable in zip(takes_of(deal, months), block.component(f"{deal.key}_take").values(), strict=True):
        called[take.band, take.lines[0]].append(variable)
    shortfall = Slot(deal.timetable.pay_after, deal.basis, deal.phase) if deal.timetable.shortfall else None
    rows = [
        _Row(
            Dates(*(int(each[lines[-1]]) + 1 for each in dates)),
            [variable for line in lines for variable in called[band, line]],
            year.least * amount[signing[lines[0]]],
            year.most * amount[signing[lines[0]]],
            shortfall,
        )
        for band, amount in enumerate(amounts)
        for lines, year in years
    ]
    yield from _define(block, deal.key, rows)


def define_running_years(block: Block, years: Sequence[SlotYear]) -> Iterator[Flow]:
    limits = (parameter_list(block, f"{COMMITMENTS}_{name}", range(1, len(years) + 1)) for name in ("least", "most"))
    rows = []
    for (keys, months, shortfall), least, most in zip(years, *limits, strict=True):
        called = [block.component(key)[month + 1] for key in keys for month in months]
        rows.append(_Row(Dates(None, None, months.stop), called, least, most, shortfall))
    yield from _define(block, COMMITMENTS, rows)


def _define(block: Block, key: str, rows: Sequence[_Row]) -> Iterator[Flow]:
    years = {(row.last.month, place): row for place, row in enumerate(rows, 1)}
    charged = {at: row.shortfall for at, row in years.items() if row.shortfall}
    short = Var(list(charged), domain=NonNegativeReals)
    block.add_component(f"{key}_short", short)
    for (at, slot), price in zip(charged.items(), parameter_list(block, f"{key}_short_price", charged), strict=True):
        moved_by = following(Charge(of_price=0), slot.basis, years[at].last, slot.phase)
        yield Flow(short[at], 1, "contract", None, at[0] + slot.pay_after, *moved_by, price)
    counted = {at: [*row.called, *([short[at]] if at in charged else [])] for at, row in years.items()}
    least = {at: sum(counted[at]) >= row.least for at, row in years.items() if counted[at]}
    most = {at: sum(row.called) <= row.most for at, row in years.items() if row.called}
    for name, rule in (("least", least), ("most", most)):
        block.add_component(f"{key}_yearly_{name}", Constraint(list(rule), rule=rule))
