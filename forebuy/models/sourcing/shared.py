"""One store and one budget for several items, as rows that link the items' models."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forebuy.models.solvers.compiled.joining import Link, Summand
from forebuy.models.sourcing.parameters import Problem, budget_taken
from forebuy.models.sourcing.shape import budget_years
from forebuy.models.sourcing.terms import Budget


@dataclass(frozen=True)
class Shared:
    spaces: tuple[float, ...] = (1.0,)  # of the store, for a unit of each item
    capacity: float | None = None
    budget: Budget | None = None
    spent: tuple[float, float] = (0.0, 0.0)  # this year, in all and on contracts, beyond what the positions hold

    @property
    def has_limits(self) -> bool:
        return self.capacity is not None or self.budget is not None

    def links(self, problems: Sequence[Problem]) -> dict[str, Link]:
        """The rows of each limit, by month or budget year, under the name that its breaches have."""
        links = {}
        if self.capacity is not None:
            months = [np.arange(len(each.window)) for each in problems]
            terms = [Summand(item, "stock", months[item], space) for item, space in enumerate(self.spaces)]
            links["storage"] = Link(terms, np.full(max(map(len, months)), self.capacity))
        if self.budget:
            spans = [budget_years(each.window, each.shape.paying_months) for each in problems]
            years = [np.arange(len(own)).repeat([*map(len, own)]) for own in spans]
            taken = np.zeros((3, max(map(len, spans))))
            taken[:2, 0] = self.spent
            for each, own in zip(problems, spans, strict=True):
                taken[:, : len(own)] += budget_taken(each.window, own)
            terms = [Summand(item, "spending", rows, 1.0) for item, rows in enumerate(years)]
            links["budget"] = Link(terms, self.budget.yearly - taken[0])
            if self.budget.holdback:
                terms = [term._replace(name="contract_payment") for term in terms]
                links["holdback"] = Link(terms, np.maximum(self.budget.for_contracts - taken[1], -taken[2]))
        return links

    def typical_sizes(self, problems: Sequence[Problem]) -> dict[str, float]:
        """The most space, and the most money, that a month of one item takes."""
        windows = [each.window for each in problems]
        space = max(window.typical_quantity * space for window, space in zip(windows, self.spaces, strict=True))
        money = max(window.typical_quantity * float(np.abs(window.prices).max()) for window in windows)
        return {"storage": space or 1.0, "budget": money or 1.0, "holdback": money or 1.0}
