"""Why there is no plan: the first month that fails, the limits or the items in conflict, and the smallest cures."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

from forebuy.errors import InfeasibleError
from forebuy.models.basics.numbers import figure
from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.offers import LONGEST_OFFER
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.parameters import Problem, budget_taken
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.terms import BUDGET_MONTHS, Terms
from forebuy.models.sourcing.window import Window

Rebuild = Callable[[Terms], Window]
Works = Callable[[Mapping[str, float]], bool]  # whether there is a plan with these keys changed

_MOST_NAMED = 6
_SYMPTOMS = {
    "storage": "No plan fits the shared store in {}. The nearest one fills it with",
    "budget": "No plan keeps the shared budget in {}. That year the nearest one spends",
}


@dataclass(frozen=True)
class Knob:
    """A key that may be moved from `now` toward `loosest`."""

    key: str
    now: float
    loosest: float

    def advice(self, value: float) -> str:
        if self.key.endswith(".lot") and not value:
            return f"remove {self.key}"
        return f"{'raise' if value > self.now else 'lower'} {self.key} to {_as_typed(value)}"


def explain_infeasibility(planner: Planner, terms: Terms, rebuild: Rebuild) -> InfeasibleError:
    """`rebuild` makes the window again under changed terms."""
    window = rebuild(terms)
    planner.best_effort(window)  # raises if the user's own constraints are at fault
    # A user's constraint may name any month, so its windows cannot be cut short.
    failing = (months for months in range(1, len(window) + 1) if not planner.is_feasible(window.head(months)))
    months = len(window) if planner.constraints else next(failing)
    knobs = _knobs(window)

    def works(changes: Mapping[str, float], length: int = len(window)) -> bool:
        changed = terms
        for key, value in changes.items():
            changed = changed.changed(key, value)
        return planner.is_feasible(rebuild(changed).head(length))

    in_conflict = [knob.key for knob in knobs if _working_value(knob, partial(works, length=months)) is not None]
    lines = [
        _constrained_symptom(planner, window) if planner.constraints else _symptom(planner, window.head(months)),
        f"In conflict: {', '.join(in_conflict)}." if in_conflict else "",
        _cure_for(knobs, works) or "Order earlier (spot.in_transit), or start with other stock.",
        "A capacity that goes by month needs that much in every month." * bool(terms.series.keys() & in_conflict),
    ]
    return InfeasibleError("\n".join(filter(None, lines)))


def explain_joint_infeasibility(joint: Joint, alone: Sequence[Plan]) -> InfeasibleError:
    """For items that have a plan `alone`, and none together."""
    windows = [plan.problems[0].window for plan in alone]

    def heads(months: int) -> list[Window]:
        # A user's constraint may name any month, so its windows cannot be cut short.
        return [window if joint.planners[0].constraints else window.head(months) for window in windows]

    def works(changes: Mapping[str, float], windows: Sequence[Window] = windows) -> bool:
        return joint.changed(changes).solve([*map(Problem.of, windows)], goal=[]) is not None

    months = 1 + bisect_left(range(1, len(windows[0])), True, key=lambda months: not works({}, heads(months)))
    cure = _cure_for(_shared_knobs(joint.shared, alone), works) or "Loosen the shared limits."
    return InfeasibleError(f"{_shared_symptom(joint, heads(months))}\n{cure}")


def check_holdback(window: Window) -> None:
    """The model excuses what is signed already, so that a buyer who is past the holdback still gets an order."""
    budget, money = window.terms.budget, window.terms.units.money
    if not (budget and budget.holdback and window.terms.commitments):
        return
    _, owed, refunds = budget_taken(window, Shape.of(window).budget_years)
    committed = owed - refunds
    if (most := float(committed.max())) > budget.for_contracts + 1e-6 * budget.yearly:
        year = window.label(BUDGET_MONTHS * int(committed.argmax()))
        raise InfeasibleError(
            f"No plan keeps the holdback in the budget year from {year}: the commitments alone cost {money(most)}, "
            f"and it leaves {money(budget.for_contracts)} for contracts.\n"
            "Lower budget.holdback, or raise budget.yearly."
        )


def _knobs(window: Window) -> list[Knob]:
    stock, spot, contract, budget = (getattr(window.terms, name) for name in ("stock", "spot", "contract", "budget"))
    ample = _ample(window)
    ample_money = (
        100 * ample * max(abs(window.prices).max(), abs(window.spot_prices).max())
        + window.owed(len(window) + LONGEST_OFFER).clip(min=0).sum()
    )
    candidates = [
        ("spot.capacity", spot.capacity, ample),
        ("stock.floor_months", stock.floor_months, 0.0),
        ("stock.capacity", stock.capacity, ample),
        ("stock.initial", stock.initial, ample),
        ("stock.initial", stock.initial, 0.0),
        ("spot.minimum_order", spot.minimum_order, 0.0),
        ("contract.minimum_order", contract and contract.minimum_order, 0.0),
        ("spot.lot", spot.lot, 0.0),
        *(
            (f"offers.{offer.name}.{key}", getattr(offer, key), loosest)
            for offer in window.terms.offers
            for key, loosest in (("capacity", ample), ("minimum_order", 0.0), ("lot", 0.0))
        ),
        ("budget.yearly", budget and budget.yearly, ample_money),
        ("budget.holdback", budget and budget.holdback, 0.0),
    ]
    return [Knob(key, now, loosest) for key, now, loosest in candidates if now is not None and _eases(now, loosest)]


def _shared_knobs(shared: Shared, plans: Sequence[Plan]) -> list[Knob]:
    """Each limit, and a value at which the items' own plans would fit."""
    links, solutions = shared.links([plan.problems[0] for plan in plans]), [plan.solution for plan in plans]
    beyond = {name: max(0.0, (link.at(solutions) - link.limits).max()) for name, link in links.items()}
    knobs = []
    if shared.capacity is not None:
        knobs.append(Knob("store.capacity", shared.capacity, shared.capacity + 2 * beyond["storage"]))
    if budget := shared.budget:
        knobs.append(Knob("budget.yearly", budget.yearly, 100 * (budget.yearly + beyond["budget"])))
        knobs.append(Knob("budget.holdback", budget.holdback, 0.0))
    return [knob for knob in knobs if knob.now != knob.loosest]


def _ample(window: Window) -> float:
    """More than any plan needs to order or store."""
    deals = window.deals.values()
    term = max(deal.timetable.months for deal in deals)
    unavoidable = window.position.stock + window.due.sum() + sum(deal.minimum_order + (deal.lot or 0) for deal in deals)
    return float(term * (window.demand.sum() + window.floor.max()) + unavoidable)


def _eases(now: float, loosest: float) -> bool:
    return now < loosest or loosest == 0 < now


def _cure_for(knobs: list[Knob], works: Works) -> str:
    """A sentence with each change that is enough alone, or else with several that are enough together."""
    alone = [knob.advice(value) for knob in knobs if (value := _smallest_change(knob, works)) is not None]
    cure = ", or ".join(alone) or " and ".join(_joint_cure(knobs, works))
    return cure and f"{cure[0].upper()}{cure[1:]}."


def _working_value(knob: Knob, works: Works) -> float | None:
    # Opening stock can be too much as well as too little, so creep up on it.
    shares = [2.0**-power for power in range(16, -1, -1)] if knob.key == "stock.initial" else [1.0]
    trials = (knob.now + share * (knob.loosest - knob.now) for share in shares)
    return next((value for value in trials if works({knob.key: value})), None)


def _smallest_change(knob: Knob, works: Works) -> float | None:
    """A round value, as near the present one as will do."""
    good = _working_value(knob, works)
    if good is None:
        return None
    good = _boundary(knob.now, good, lambda value: works({knob.key: value}))
    if good < 1e-5 * knob.now:  # only the solver's tolerance parts it from zero
        return 0.0
    for digits in range(4, 12):
        step = 10.0 ** (math.floor(math.log10(good or 1)) + 1 - digits)
        for rounding in (round, math.ceil if good > knob.now else math.floor):
            value = float(f"{rounding(good / step) * step:.12g}")
            if works({knob.key: value}):
                return value
    return good


def _boundary(bad: float, good: float, works: Callable[[float], bool]) -> float:
    for _ in range(60):
        if math.isclose(bad, good, rel_tol=1e-7):
            break
        middle = (bad + good) / 2
        bad, good = (bad, middle) if works(middle) else (middle, good)
    return good


def _joint_cure(knobs: list[Knob], works: Works) -> list[str]:
    """Loosen every limit, then give back as much of each as the others allow."""
    loosened = [knob for knob in knobs if knob.key != "stock.initial" or knob.loosest > 0]
    values, advice = {knob.key: knob.loosest for knob in loosened}, []
    # Opening stock is a fact and the floor is a safeguard, so they are the first to be given back.
    for knob in sorted(loosened, key=lambda knob: knob.key not in ("stock.initial", "stock.floor_months")):
        is_enough = works(values | {knob.key: knob.now})
        value = knob.now if is_enough else _smallest_change(knob, lambda change: works({**values, **change}))
        if value is None:
            return []
        values[knob.key] = value
        advice += [] if is_enough else [knob.advice(value)]
    return advice


def _symptom(planner: Planner, window: Window) -> str:
    """What goes wrong in the last month of a window whose earlier months are fine."""
    month, floor, storage = window.label(len(window) - 1), window.floor[-1], window.storage[-1]
    decimals, quantity = 5 - math.floor(math.log10(window.typical_quantity)), window.terms.units.quantity

    def works(limit: str, value: float) -> bool:
        limits = getattr(window, limit).copy()
        limits[-1] = value
        return planner.is_feasible(replace(window, **{limit: limits}))

    if window.terms.budget and planner.is_feasible(
        replace(window, terms=window.terms.model_copy(update={"budget": None}))
    ):
        return f"No plan keeps the budget in {month}: demand and the stock floor up to then cost more than it allows."
    if works("floor", 0.0):
        most = quantity(round(_boundary(floor, 0.0, partial(works, "floor")), decimals))
        return (
            f"No plan keeps the stock floor in {month}: it needs {quantity(floor)}, "
            f"and at most {most} can be in stock by then."
        )
    overflowing = storage + _ample(window)
    if math.isfinite(storage) and works("storage", overflowing):
        held, least = quantity(storage), quantity(_boundary(storage, overflowing, partial(works, "storage")))
        return f"No plan fits the store in {month}: it holds {held}, and at least {least} must be in stock."
    return f"No plan meets the demand of {quantity(window.demand[-1])} in {month} and keeps the limits."


def _constrained_symptom(planner: Planner, window: Window) -> str:
    stock, slack = planner.best_effort(window).stock, 1e-6 * window.typical_quantity
    broken = (stock < window.floor - slack) | (stock > window.storage + slack)
    when = (
        f" The nearest plan first breaks a stock limit in {window.label(int(broken.argmax()))}." if broken.any() else ""
    )
    return f"No plan keeps both the limits and your own constraints.{when}"


def _shared_symptom(joint: Joint, windows: list[Window]) -> str:
    plans = joint.changed({"budget.holdback": 0.0}).least_breach(windows, own=0.0)
    solutions, last = [plan.solution for plan in plans], len(windows[0]) - 1
    for limit, link, row in joint.broken(plans, noise=1e-7):
        if limit in _SYMPTOMS:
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


def _as_typed(value: float) -> str:
    """Digits that can be pasted into a case file."""
    return f"{Decimal(repr(value)).normalize():f}"
