"""What a policy decides in one month, and the plan for a window that such orders come from."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.records import cached, copy_with, record
from forebuy.models.pricing.market import Market
from forebuy.models.pricing.price import Move, repriced
from forebuy.models.solvers.compiled import Solution, gap_between
from forebuy.models.sourcing.commitments import by_month
from forebuy.models.sourcing.deals import Deal, Part
from forebuy.models.sourcing.lines import DealShape, lines_of, takes_of
from forebuy.models.sourcing.parameters import Problem, miss_charges
from forebuy.models.sourcing.shape import slotted
from forebuy.models.sourcing.terms import CONTRACT, FIXING_OF, SPOT

_NOISE = 1e-9
Split = Mapping[tuple[str, int, int], float]  # what each contract with a yearly take calls off, by its key


class Signing(NamedTuple):
    deal: str
    starts_after: int
    quantity: float


class Own(NamedTuple):
    """What the user's own model adds to a month."""

    cost: float
    receipts: float
    values: dict[str, float]
    moves: tuple[Move, ...] = ()  # the prices that the cost rests on

    def on(self, market: Market) -> "Own":
        """At the prices of another market."""
        moves = tuple(each._replace(price=market.prices.item(each.month - market.first_month)) for each in self.moves)
        return self._replace(cost=float(repriced(self.cost, self.moves, market)), moves=moves)


@dataclass(frozen=True, kw_only=True)
class Order:
    """A month's `spot` order, what is signed (`contract`) and called off (`take`) under `[contract]`, and a `reason`.

    `contracts` maps an offer's name, or its name and `starts_after`, to the quantity for its whole term.
    `takes` maps the name of an offer or a commitment to all that it is to deliver this month.
    `fixings` maps such a name and a number of months ahead to the quantity whose price is fixed for that month.

    >>> Order(spot=50, contracts={"Mill A": 1200}, fixings={("Mill A", 3): 60}).spot
    50
    """

    spot: float = 0.0
    contract: float = 0.0
    take: float = 0.0
    contracts: Mapping[str | tuple[str, int], float] = field(default_factory=dict, hash=False)
    takes: Mapping[str, float] = field(default_factory=dict, hash=False)
    fixings: Mapping[tuple[str, int], float] = field(default_factory=dict, hash=False)
    reason: str = ""
    plan: "Plan | None" = field(default=None, repr=False, compare=False)  # private: kept in the result
    own: Own | None = field(default=None, repr=False, compare=False)  # private
    split: Split = field(default_factory=dict, repr=False, compare=False)  # private

    @property
    def is_as_planned(self) -> bool:
        """Whether it is a plan's first month, which no policy has changed since."""
        return self.plan is not None and replace(self.plan.order(), reason=self.reason) == self

    def __repr__(self) -> str:
        by_offer = (name for name in ("contracts", "takes", "fixings") if getattr(self, name))
        shown = "spot", "contract", "take", *by_offer, "reason"
        return f"Order({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


def order_of(signings: list[Signing], takes: Mapping[str, float], split: Split) -> Order:
    plain, contracts, takes = {SPOT: 0.0, CONTRACT: 0.0}, dict[str | tuple[str, int], float](), dict(takes)
    fixings, take = dict[tuple[str, int], float](), takes.pop(CONTRACT, 0.0)
    for name, starts_after, quantity in signings:
        if name in plain:
            plain[name] = quantity
        elif name.startswith(FIXING_OF):
            fixings[name.removeprefix(FIXING_OF), starts_after] = quantity
        elif quantity:
            contracts[name, starts_after] = quantity
    spot, contract = plain.values()
    return Order(
        spot=spot, contract=contract, take=take, contracts=contracts, takes=takes, fixings=fixings, split=split
    )


@record
class Plan:
    """The cheapest orders for a window, by month. Most plans are asked only for their first, so the rest can wait."""

    objective: float
    keeps_limits: bool
    solution: Solution = field(repr=False)
    problems: tuple[Problem, ...] = field(repr=False)  # its own, then those to fall back on under shared limits
    own: list[Own] | None = None
    notes: tuple[str, ...] = ()
    joint: bool = False  # solved in one model with other items

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> "Plan":
        window, shape, _, _ = problem
        plan = cls(solution.objective, not shape.relaxed, solution, (problem,))
        if not (shape.breaks_ties or shape.later_bands):
            return plan
        nudges = miss_charges(window, shape) @ solution.values["later_miss"] if shape.later_bands else 0.0
        for _, outline, sizes in plan._sizes:
            for (offset, _), size in zip(outline.signings, sizes, strict=True):
                nudges += window.tie_break * shape.earliness(outline, offset) * size
        return copy_with(plan, objective=solution.objective - float(nudges))

    def or_else(self, *problems: Problem) -> "Plan":
        return replace(self, problems=(*self.problems, *problems))

    @property
    def choices(self) -> tuple[int, ...]:
        """The model's integer variables."""
        return self.solution.choices

    @property
    def gap(self) -> float:
        """As a share of the cost: the solver's own is of an objective that nudges may have swollen."""
        return gap_between(self.objective, self.solution.bound - (self.solution.objective - self.objective))

    def order(self, offset: int = 0) -> Order:
        takes, split = (self._takes(offset), self._splits.get(offset, {})) if self.problems[0].shape.slots else ({}, {})
        order = order_of(self.signings(offset), takes, split)
        return copy_with(order, plan=None if offset else self, own=self.own[offset] if self.own else None)

    def signings(self, offset: int) -> list[Signing]:
        return [
            Signing(deal.name, starts_after, sizes[place])
            for deal, outline, sizes in self._sizes
            for place, starts_after in outline.choices_in.get(offset, ())
            if sizes[place]
        ]

    @cached
    def spot(self) -> Floats:
        return self._ordered("spot")

    @cached
    def signed(self) -> Floats:
        """The quantity for the contracts' whole terms, in the month of signing."""
        return self._ordered("contract")

    @cached
    def delivery(self) -> Floats:
        """Under contract."""
        return sum(self._delivered[0].values(), np.zeros(self.problems[0].shape.months))

    @cached
    def stock(self) -> Floats:
        return np.array(self._tidy("stock"))

    @cached
    def fixed(self) -> Floats:
        """What stands at a fixed price in each month, once all of the plan is signed."""
        fixed = (deal.timetable.fixes * agreed for _, deal, agreed in self._agreed())
        return sum(fixed, self.problems[0].window.fixed)

    @cached
    def promised(self) -> Floats:
        """What the buyer must then take in each month, spot orders aside."""
        promised = (deal.timetable.promised * agreed for _, deal, agreed in self._agreed())
        return sum(promised, self.problems[0].window.promised)

    def _agreed(self) -> Iterator[tuple[str, Deal, Floats]]:
        """By name, each deal under which contracts are signed, and the quantity that they agree for each month."""
        months = self.problems[0].shape.months
        for deal, outline, sizes in self._sizes:
            if deal.part == "contract" and any(sizes):
                signing, dates, share = lines_of(outline, months)
                yield deal.name, deal, np.bincount(dates.month, share * np.array(sizes)[signing], months).astype(float)

    def later_shortfalls(self, noise: float) -> list[tuple[int, int]]:
        """Each later month of signing whose order will miss the band's least, with the month that it misses it for."""
        misses = zip(self.problems[0].shape.later_bands, self.solution.values.get("later_miss", ()), strict=True)
        return [(band.signed_by, band.month) for band, miss in misses if band.is_least and miss > noise]

    def _tidy(self, name: str) -> list[float]:
        """A variable's values without the solver's noise."""
        unit = self.problems[0].window.typical_quantity
        noise, scale = _NOISE * unit, 10.0 ** (12 - int(math.log10(unit)))
        return [round(value * scale) / scale if value > noise else 0.0 for value in self.solution.values[name].tolist()]

    @cached
    def _sizes(self) -> list[tuple[Deal, DealShape, list[float]]]:
        """Each deal, with the quantity of each signing that it allows."""
        window, shape, _, _ = self.problems[0]
        found = []
        for deal, outline in zip(window.deals.values(), shape.deals, strict=True):
            sizes = self._tidy(outline.key)
            if deal.lot:
                whole = len(outline.choices_in.get(0, ())) if self.solution.rough else len(sizes)
                sizes[:whole] = [round(size / deal.lot) * deal.lot for size in sizes[:whole]]
            found.append((deal, outline, sizes))
        return found

    def _ordered(self, part: Part) -> Floats:
        total = np.zeros(self.problems[0].shape.months)
        for _, outline, sizes in self._sizes:
            if outline.part == part and not outline.timetable.is_fixing:
                np.add.at(total, [offset for offset, _ in outline.signings], sizes)
        return total

    def _takes(self, offset: int) -> dict[str, float]:
        """All that is delivered in this month under each name whose quantity is open."""
        delivered, is_open = self._delivered
        return {name: delivered[name].item(offset) for name in is_open if is_open[name][offset]}

    @cached
    def _delivered(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """By name: what contracts deliver in each month, and in which months the buyer chooses how much."""
        window, shape, _, _ = self.problems[0]
        months = shape.months
        delivered: dict[str, Floats] = defaultdict(lambda: np.zeros(months))
        is_open: dict[str, Floats] = defaultdict(lambda: np.zeros(months))
        contracts = (each for each in window.position.commitments if each.deal.part == "contract")
        running = ((each.name, each.deal, by_month(window, [(each, 1.0)])) for each in contracts)
        for name, deal, agreed in (*running, *self._agreed()):
            delivered[name] += deal.timetable.least * agreed
            if deal.timetable.is_flexible:
                is_open[name] += agreed
        for deal, outline, _ in self._sizes:
            if takes := takes_of(outline, months):
                taken = self._tidy(f"{outline.key}_take")
                delivered[deal.name] += np.bincount([take.month for take in takes], taken, months)
        for key, call_off in slotted(window, shape.slots).items():
            delivered[call_off.commitment.name] += self._tidy(key)
        return delivered, is_open

    @cached
    def _splits(self) -> Mapping[int, Split]:
        window, shape, _, _ = self.problems[0]
        splits: dict[int, dict[tuple[str, int, int], float]] = defaultdict(lambda: defaultdict(float))
        for name, outline in zip(window.deals, shape.deals, strict=True):
            if outline.timetable.yearly and (takes := takes_of(outline, shape.months)):
                signed_in, first, _ = (each + window.first_month for each in lines_of(outline, shape.months).dates)
                for take, units in zip(takes, self._tidy(f"{outline.key}_take"), strict=True):
                    splits[take.month][name, signed_in.item(take.lines[0]), first.item(take.lines[0])] += units
        for key, (each, _, _) in slotted(window, shape.slots).items() if shape.years else ():
            for offset, units in enumerate(self._tidy(key)):
                splits[offset][each.key] += units
        return dict(splits)
