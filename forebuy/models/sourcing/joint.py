"""Plan several items under shared limits: each alone, and all in one model only if alone they would break them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Objective

from forebuy.errors import SolverError, naming
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.compiled import Solution
from forebuy.models.solvers.compiled.joining import Link, Summand, slack, solve_together
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.parameters import Parameters
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.problem import Problem
from forebuy.models.sourcing.shape import Goal, Shape
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.window import Window

_NOISE = 1e-9  # of a limit's typical size
# The goal that counts a shared limit's breach, or none for a limit that never gives way.
_GIVES_WAY: dict[Goal, str | None] = {"breach": "storage", "total_overrun": "budget", "band_miss": None}


@dataclass(frozen=True)
class Joint:
    """A planner for each item. A single case is one item that shares nothing."""

    planners: Sequence[Planner]
    shared: Shared

    @property
    def _solver(self) -> SolverOptions:
        """They differ only in the gap that an item's whole numbers call for."""
        return max((planner.solver for planner in self.planners), key=lambda solver: solver.gap)

    def cheapest(self, windows: Sequence[Window]) -> list[Plan] | None:
        """The optimal plans, or None if the limits cannot be kept."""
        plans = []
        for planner, window in zip(self.planners, windows, strict=True):
            with naming(planner.item):
                if (plan := planner.cheapest(window)) is None:
                    return None
            plans.append(plan)
        return plans if self.fit(plans) else self.solve([plan.problems[0] for plan in plans])

    def best_effort(self, windows: Sequence[Window]) -> list[Plan]:
        plans = []
        for planner, window in zip(self.planners, windows, strict=True):
            with naming(planner.item):
                plans.append(planner.best_effort(window))
        return self.together(plans)

    def fit(self, plans: Sequence[Plan]) -> bool:
        """Whether the plans keep the shared limits."""
        if not self.shared.has_limits:
            return True
        problems, solutions = [plan.problems[0] for plan in plans], [plan.solution for plan in plans]
        sizes, links = self.shared.typical_sizes(problems), self.shared.links(problems)
        return all((link.at(solutions) <= link.limits + _NOISE * sizes[name]).all() for name, link in links.items())

    def together(self, plans: list[Plan]) -> list[Plan]:
        """These plans if they fit. Or else the best for the same aims, for their fallbacks, or by the least breach."""
        if self.fit(plans):
            return plans
        # Fallbacks line up at their ends, where each is the bare window.
        for left in range(max(len(plan.problems) for plan in plans), 0, -1):
            if found := self.solve([plan.problems[-left:][0] for plan in plans]):
                # An item's window may have been eased to the limits that it can keep.
                return [
                    new if old.keeps_limits else replace(new, keeps_limits=False)
                    for new, old in zip(found, plans, strict=True)
                ]
        return self.least_breach([plan.problems[-1].window for plan in plans])

    def solve(
        self,
        problems: Sequence[Problem],
        links: Mapping[str, Link] | None = None,
        choices: tuple[int, ...] | None = None,
        goal: list[Summand] | None = None,
    ) -> list[Plan] | None:
        """One solve of the one model. `links` stand in for the shared limits, and `choices` fixes the integers."""
        pieces, readers = zip(*map(Planner.piece, self.planners, problems), strict=True)
        links = self.shared.links(problems) if links is None else links
        solutions = solve_together(pieces, links.values(), self._solver, choices, goal)
        return _read(readers, solutions) if solutions else None

    def least_breach(self, windows: Sequence[Window], own: float = math.inf) -> list[Plan]:
        """The stages of `Planner.best_effort`, over all items. With `own` at 0, only shared limits give way."""
        allowed: Parameters = {f"allowed_{goal}": own for goal in _GIVES_WAY}
        problems = [Problem(each, Shape.of(each)._replace(relaxed_for="cost"), allowed) for each in windows]
        pieces, readers = map(list, zip(*map(Planner.piece, self.planners, problems), strict=True))
        links, sizes, goals = self.shared.links(problems), self.shared.typical_sizes(problems), []
        for goal, limit in _GIVES_WAY.items():
            # A breach counts in typical months, so that no item's units give it the greater say.
            terms = [
                Summand(item, goal, np.zeros(1, dtype=np.intp), 1 / window.typical_quantity)
                for item, (window, shape, _, _) in enumerate(problems)
                if goal in shape.goals
            ]
            if limit in links:
                rows = np.arange(len(links[limit].limits))
                links[limit].terms.append(Summand(len(pieces), "slack", rows, -1.0))
                terms.append(Summand(len(pieces), "slack", 0 * rows, 1 / sizes[limit]))
                pieces.append(slack(len(rows), sizes[limit]))
            goals += [terms] if terms else []
        reached: list[Link] = []
        for aim in (*goals, None):
            # An earlier stage's optimum is exact only to the solver's tolerance.
            for margin in (0.0, 1e-8, 1e-6):
                kept = [Link(terms, least + margin * (least + 1)) for terms, least in reached]
                if solutions := solve_together(pieces, [*links.values(), *kept], self._solver, goal=aim):
                    break
            else:
                raise SolverError(
                    f"The solver found no plan for all items in {windows[0].label(0)}. Try another --solver."
                )
            reached += [Link(aim, Link(aim, np.zeros(1)).at(solutions))] if aim else []
        return _read(readers, solutions or [])

    def model(self, windows: Sequence[Window]) -> ConcreteModel:
        """The same in Pyomo: the blocks `item1`, `item2` and so on, and the shared rows."""
        model, blocks = ConcreteModel(name="portfolio"), list(map(Planner.model, self.planners, windows))
        for number, block in enumerate(blocks, 1):
            block.objective.deactivate()
            model.add_component(f"item{number}", block)
        model.objective = Objective(expr=sum(block.objective.expr for block in blocks))
        for limit, (terms, limits) in self.shared.links([*map(Problem.of, windows)]).items():
            used = [0] * len(limits)
            for item, name, rows, weight in terms:
                for row, member in zip(rows.tolist(), blocks[item].component(name).values(), strict=True):
                    used[row] += weight * member
            rule = {row: (None, used[row - 1], most) for row, most in enumerate(limits.tolist(), 1)}
            model.add_component(f"shared_{limit}", Constraint(list(rule), rule=rule))
        return model


def search_of(plans: Sequence[Plan]) -> Solution:
    """The objective and the bound of the items' plans together."""
    objective, bound = (sum(getattr(plan.solution, name) for plan in plans) for name in ("objective", "bound"))
    return Solution("optimal", objective, bound=bound, timed_out=any(plan.solution.timed_out for plan in plans))


def _read(readers: Sequence[Callable[[Solution], Plan]], solutions: list[Solution]) -> list[Plan]:
    return [replace(read(solution), joint=True) for read, solution in zip(readers, solutions, strict=False)]
