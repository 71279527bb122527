"""The cheapest plans among those that miss the limits least, for one item or for several that share limits."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.compiled import Piece, Solution
from forebuy.models.solvers.compiled.joining import Link, Summand, slack, solve_together
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.parameters import Parameters, Problem
from forebuy.models.sourcing.shape import Miss, Shape
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.window import Window

Compile = Callable[[Problem], tuple[Piece, Callable[[Solution], Plan]]]

# Each kind of miss, the gravest first, with the shared limit that gives way beside it.
_MISSES: dict[Miss, str | None] = {"breach": "storage", "overrun": "budget", "band_miss": None}
_MARGINS = (0.0, 1e-8, 1e-6)  # an earlier stage's optimum is exact only to the solver's tolerance


def relaxed(window: Window, allowed: float = math.inf) -> Problem:
    """The window's problem, in which each of its own limits may be missed by `allowed`."""
    shape = Shape.of(window)._replace(relaxed=True)
    years = np.full(len(shape.budget_years), allowed)
    return Problem(window, shape, {"allowed_breach": allowed, "allowed_overrun": years, "allowed_band_miss": allowed})


def least_breach(
    compilers: Sequence[Compile], problems: Sequence[Problem], shared: Shared, solver: SolverOptions
) -> list[Plan] | None:
    """Make each miss of these `relaxed` problems least in turn, and then their cost. None if there is no such plan."""
    compiled = [compile_(problem) for compile_, problem in zip(compilers, problems, strict=True)]
    pieces, links = [piece for piece, _ in compiled], shared.links(problems)
    goals = list(_goals(problems, pieces, links, shared.typical_sizes(problems)))
    reached, solutions = list[Link](), None
    for goal in (*goals, None):
        if goal is None or solutions is None or _total(goal, solutions) > 0:
            for margin in _MARGINS:
                kept = [Link(terms, least + margin * (least + 1)) for terms, least in reached]
                if solutions := solve_together(pieces, [*links.values(), *kept], solver, goal=goal):
                    break
            else:
                return None
        reached += [Link(goal, np.array([_total(goal, solutions)]))] if goal else []
    return [_held(read(solution)) for (_, read), solution in zip(compiled, solutions or (), strict=False)]


def _total(goal: list[Summand], solutions: Sequence[Solution]) -> float:
    return Link(goal, np.zeros(1)).at(solutions).item()


def _goals(
    problems: Sequence[Problem], pieces: list[Piece], links: dict[str, Link], sizes: dict[str, float]
) -> Iterator[list[Summand]]:
    """The sums to make least, in order. The slack of each shared limit is added to `pieces` and to its link."""
    for miss, limit in _MISSES.items():
        # A miss counts in typical months, so that no item's units give it the greater say.
        terms = [
            Summand(item, miss, np.arange(len(pieces[item].sums[miss].constants)), 1 / window.typical_quantity)
            for item, (window, shape, _, _) in enumerate(problems)
            if miss in shape.misses
        ]
        if limit in links:
            rows = np.arange(len(links[limit].limits))
            links[limit].terms.append(Summand(len(pieces), "slack", rows, -1.0))
            terms.append(Summand(len(pieces), "slack", rows * (miss == "overrun"), 1 / sizes[limit]))
            pieces.append(slack(len(rows), sizes[limit]))
        # Each budget year is a goal of its own, so that none is pushed further over to spare a later one.
        for row in range(max((term.rows[-1] + 1 for term in terms), default=0)):
            yield [term._replace(rows=0 * term.rows, weight=term.weight * (term.rows == row)) for term in terms]


def _held(plan: Plan) -> Plan:
    """The plan, with its problem held to the misses that it has, in case it is solved again beside other items."""
    problem, unit = plan.problems[0], plan.problems[0].window.typical_quantity
    found = {miss: plan.solution.values[miss] for miss in problem.shape.misses}
    allowed: Parameters = {f"allowed_{miss}": size + _MARGINS[1] * (size + unit) for miss, size in found.items()}
    return replace(plan, problems=(problem._replace(changes=allowed),))
