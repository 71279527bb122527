"""Plan several items under shared limits: each alone, and all in one model only if alone they would break them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pyomo.core import ConcreteModel, Constraint, Objective

from forebuy.errors import SolverError, naming
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.compiled import Solution
from forebuy.models.solvers.compiled.joining import Link, Summand, solve_together
from forebuy.models.solvers.options import Hurried, hurried
from forebuy.models.sourcing.least_breach import least_breach, relaxed
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.parameters import Problem
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.window import Window

_NOISE = 1e-9  # of a limit's typical size


@dataclass(frozen=True)
class Joint:
    """A planner for each item. A single case is one item that shares nothing."""

    planners: Sequence[Planner]
    shared: Shared

    @property
    def _solver(self) -> SolverOptions:
        """They differ only in the gap that an item's whole numbers call for."""
        return max(
            (planner.solver for planner in self.planners), key=lambda solver: (solver.gap, isinstance(solver, Hurried))
        )

    def changed(self, changes: Mapping[str, float]) -> "Joint":
        """A copy with `store.capacity`, or keys of its budget if it has one, set."""
        of_budget = {key.removeprefix("budget."): value for key, value in changes.items() if key.startswith("budget.")}
        budget = self.shared.budget and self.shared.budget.model_copy(update=of_budget)
        capacity = changes.get("store.capacity", self.shared.capacity)
        return replace(self, shared=replace(self.shared, capacity=capacity, budget=budget))

    def cheapest(self, windows: Sequence[Window]) -> list[Plan] | None:
        """The optimal plans, or None if the limits cannot be kept."""
        plans = _each_alone(self.planners, windows)
        return plans if plans is None or self.fit(plans) else self.solve([plan.problems[0] for plan in plans])

    def best_effort(self, windows: Sequence[Window]) -> list[Plan]:
        plans = []
        for planner, window in zip(self.planners, windows, strict=True):
            with naming(planner.item):
                plans.append(planner.best_effort(window))
        return self.together(plans)

    def crowded(self, windows: Sequence[Window]) -> list[Plan] | None:
        """The one model's optimal plans, if rough plans show that it is needed. That spares a search for each item."""
        deals = (deal for window in windows for deal in window.deals.values())
        if not (self.shared.has_limits and any(deal.needs_integers for deal in deals)):
            return None
        rough = _each_alone([replace(it, solver=hurried(it.solver, rough=True)) for it in self.planners], windows)
        return None if rough is None or self.fit(rough) else self.solve([plan.problems[0] for plan in rough])

    def fit(self, plans: Sequence[Plan]) -> bool:
        """Whether the plans keep the shared limits."""
        return not (self.shared.has_limits and any(self.broken(plans, _NOISE)))

    def broken(self, plans: Sequence[Plan], noise: float) -> Iterator[tuple[str, Link, int]]:
        """Each shared limit that the plans pass by more than this share of its size, and the first row that does."""
        problems, solutions = [plan.problems[0] for plan in plans], [plan.solution for plan in plans]
        sizes = self.shared.typical_sizes(problems)
        for name, link in self.shared.links(problems).items():
            if (beyond := link.at(solutions) > link.limits + noise * sizes[name]).any():
                yield name, link, int(beyond.argmax())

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

    def completed(self, plans: list[Plan]) -> list[Plan]:
        """The same first month, with whole numbers in the later months of rough plans too."""
        if not any(plan.solution.rough for plan in plans):
            return plans
        joint = replace(self, planners=list(map(Planner.after, self.planners, plans)))
        found = joint.solve([plan.problems[0] for plan in plans]) if plans[0].joint else None
        found = found or joint.together(list(map(_completed, joint.planners, plans)))
        return [
            replace(
                new,
                keeps_limits=new.keeps_limits and old.keeps_limits,
                solution=replace(new.solution, bound=min(new.solution.bound, old.solution.bound)),
                joint=old.joint,
            )
            for new, old in zip(found, plans, strict=True)
        ]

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
        if solutions is None:
            return None
        return [replace(read(each), joint=True) for read, each in zip(readers, solutions, strict=True)]

    def least_breach(self, windows: Sequence[Window], own: float = math.inf) -> list[Plan]:
        """The cheapest plans among those that miss least. With `own` at 0, only shared limits give way."""
        compilers, problems = [each.piece for each in self.planners], [relaxed(each, own) for each in windows]
        if plans := least_breach(compilers, problems, self.shared, self._solver):
            return [replace(plan, joint=True) for plan in plans]
        raise SolverError(f"The solver found no plan for all items in {windows[0].label(0)}. Try another --solver.")

    def model(self, problems: Sequence[Problem]) -> ConcreteModel:
        """The same in Pyomo: the blocks `item1`, `item2` and so on, and the shared rows. A single case has none."""
        if not self.planners[0].item:
            return self.planners[0].model(problems[0])
        model, blocks = ConcreteModel(name="portfolio"), list(map(Planner.model, self.planners, problems))
        for number, block in enumerate(blocks, 1):
            block.objective.deactivate()
            model.add_component(f"item{number}", block)
        model.objective = Objective(expr=sum(block.objective.expr for block in blocks))
        for limit, (terms, limits) in self.shared.links(problems).items():
            used = [0] * len(limits)
            for item, name, rows, weight in terms:
                for row, member in zip(rows.tolist(), blocks[item].component(name).values(), strict=True):
                    used[row] += weight * member
            rule = {row: (None, used[row - 1], most) for row, most in enumerate(limits.tolist(), 1)}
            model.add_component(f"shared_{limit}", Constraint(list(rule), rule=rule))
        return model


def _each_alone(planners: Sequence[Planner], windows: Sequence[Window]) -> list[Plan] | None:
    plans = []
    for planner, window in zip(planners, windows, strict=True):
        with naming(planner.item):
            if (plan := planner.cheapest(window)) is None:
                return None
        plans.append(plan)
    return plans


def _completed(planner: Planner, plan: Plan) -> Plan:
    found = planner.solve(plan.problems[0])
    return found.or_else(*plan.problems[1:]) if found else planner.best_effort(plan.problems[-1].window)


def search_of(plans: Sequence[Plan]) -> Solution:
    """The objective and the bound of the items' plans together."""
    objective, bound = (sum(getattr(plan.solution, name) for plan in plans) for name in ("objective", "bound"))
    return Solution("optimal", objective, bound=bound, timed_out=any(plan.solution.timed_out for plan in plans))
