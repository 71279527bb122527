"""Why items that each have a plan have none together: the first month that fails, the items, and the smallest cures."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace

from forebuy.errors import InfeasibleError
from forebuy.models.basics.numbers import figure
from forebuy.models.sourcing.diagnosis import Knob, cure_for
from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.problem import Problem
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.window import Window

_MOST_NAMED = 6
_SYMPTOMS = {
    "storage": "No plan fits the shared store in {}. The nearest one fills it with",
    "budget": "No plan keeps the shared budget in {}. That year the nearest one spends",
}


def explain_joint_infeasibility(joint: Joint, alone: Sequence[Plan]) -> InfeasibleError:
    """`alone` has each item's own plan."""
    windows = [plan.problems[0].window for plan in alone]

    def heads(months: int) -> list[Window]:
        # A user's constraint may name any month, so its windows cannot be cut short.
        return [window if joint.planners[0].constraints else window.head(months) for window in windows]

    def works(changes: Mapping[str, float], windows: Sequence[Window] = windows) -> bool:
        shared = joint.shared
        for key, value in changes.items():
            shared = shared.changed(key, value)
        return replace(joint, shared=shared).solve([*map(Problem.of, windows)], goal=[]) is not None

    months = 1 + bisect_left(range(1, len(windows[0])), True, key=lambda months: not works({}, heads(months)))
    cure = cure_for(_knobs(joint.shared, alone), works) or "Loosen the shared limits."
    return InfeasibleError(f"{_symptom(joint, heads(months))}\n{cure}")


def _knobs(shared: Shared, plans: Sequence[Plan]) -> list[Knob]:
    """Each limit, and a value at which the items' own plans would fit."""
    links = shared.links([plan.problems[0] for plan in plans])
    beyond = {
        name: max(0.0, (link.at([plan.solution for plan in plans]) - link.limits).max()) for name, link in links.items()
    }
    knobs = []
    if shared.capacity is not None:
        knobs.append(Knob("store.capacity", shared.capacity, shared.capacity + 2 * beyond["storage"]))
    if budget := shared.budget:
        knobs.append(Knob("budget.yearly", budget.yearly, 100 * (budget.yearly + beyond["budget"])))
        knobs.append(Knob("budget.holdback", budget.holdback, 0.0))
    return [knob for knob in knobs if knob.now != knob.loosest]


def _symptom(joint: Joint, windows: list[Window]) -> str:
    budget = joint.shared.budget
    unheld = replace(joint, shared=joint.shared.changed("budget.holdback", 0.0)) if budget else joint
    plans = unheld.least_breach(windows, own=0.0)
    problems, solutions = [plan.problems[0] for plan in plans], [plan.solution for plan in plans]
    links, sizes, last = joint.shared.links(problems), joint.shared.typical_sizes(problems), len(windows[0]) - 1
    for limit in (limit for limit in _SYMPTOMS if limit in links):
        link = links[limit]
        (broken,) = (link.at(solutions) > link.limits + 1e-7 * sizes[limit]).nonzero()
        if len(broken):
            row = int(broken[0])
            uses = [link._replace(terms=[term]).at(solutions)[row] for term in link.terms]
            users = sorted(zip(uses, (planner.item for planner in joint.planners), strict=True), reverse=True)
            parts = [f"{figure(use)} for '{name}'" for use, name in users[:_MOST_NAMED] if use > 0]
            parts += [f"{figure(sum(use for use, _ in rest))} for the others"] if (rest := users[_MOST_NAMED:]) else []
            month = windows[0].label(row if limit == "storage" else min(last, 12 * row + 11))
            return f"{_SYMPTOMS[limit].format(month)} {figure(sum(uses))}: {', '.join(parts)}."
    signing = [f"'{planner.item}'" for planner, plan in zip(joint.planners, plans, strict=True) if plan.signed.any()]
    return (
        f"No plan keeps the shared holdback in {windows[0].label(last)}: it leaves too little for the contracts of "
        f"{', '.join(signing) or 'the items'}."
    )
