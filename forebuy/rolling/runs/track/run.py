"""The approved budget beside the year's outlook, and the bridge between them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.cases.portfolio import by_item
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.own_model import Constraints
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.results.views import View
from forebuy.rolling.results.year import PARTS, Tracked, TrackResult
from forebuy.rolling.runs.budget.joint import joint_costs
from forebuy.rolling.runs.budget.projection import Projection
from forebuy.rolling.runs.budget.record import budget_months, spread
from forebuy.rolling.runs.budget.run import reaching
from forebuy.rolling.runs.plan.run import decisions
from forebuy.rolling.runs.plan.standing import Standing
from forebuy.rolling.runs.plan.today import Today
from forebuy.rolling.runs.solve import ready_planner
from forebuy.rolling.runs.track.sides import Side, approved_items, approved_side, invoiced_side


def track(
    case: CaseLike,
    approved: "str | Path | View[Any]",
    *,
    policy: str | Policy | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
    **today: Any,
) -> TrackResult:
    """The `outlook` of the `case` beside the `approved` budget, a result or its folder, and the `bridge` between them.

    `policy`, `solver`, `constraints`, `jobs`, `cache` and `progress` are as for `plan`, and `today` holds its other
    keywords, such as stock, month and commitments.

    >>> case = example("copper-europe")
    >>> round(track(case, budget(case, first_month="2026-01")).bridge["market"])
    0
    """
    loaded, stated, budgets, notes = load_case(case), Today.checked(today), approved_items(approved), list[str]()
    standing, rows = Standing.of(loaded, stated), next(iter(budgets.values()))["months"]
    portfolio, now = standing.portfolio, standing.month
    year = range(parse_month(rows[0]["month"]), parse_month(rows[-1]["month"]) + 1)
    if set(budgets) != set(portfolio.names):
        raise InputError("The approved budget is for another case: it has other items. Name this case's budget.")
    if not parse_month(budgets[portfolio.names[0]]["month"]) <= now <= year.stop:
        raise InputError(
            f"The approved budget covers {rows[0]['month']} to {rows[-1]['month']}, and today is {month_label(now)}. "
            "Name this year's budget, or pass a --month from its making to the month after its last."
        )
    standing = reaching(year[-1], standing, loaded, stated, notes)
    made = decisions(standing, policy, ready_planner(solver, constraints), jobs, cache, progress)
    past, left = range(year.start, now), max(0, year.stop - max(now, year.start))
    if min(len(each.situation.window) for each in made) < year.stop - now:
        raise InputError(f"The plan ends before the budget does, in {rows[-1]['month']}. Move --until, or add data.")
    ahead = [replace(each.projection(max(1, year.stop - now)), start=max(0, year.start - now)) for each in made]
    warnings: dict[str | None, list[str]] = {name: [] for name in portfolio.names}

    def parts(name: str | None, projection: Projection) -> Floats:
        then = approved_side(budgets[name], projection.inputs, notes)
        units = then.units[: len(past)].sum()
        sides = [invoiced_side(projection.inputs, past, units, warnings[name], notes)] if past else []
        return _parts(then, Side(*np.hstack([*sides, Side.of(list(budget_months(projection, None))[:left])])))

    figures = np.array(portfolio.each(parts, portfolio.names, ahead))  # by item, figure and month
    futures = None
    if all(each.has_range for each in ahead):
        later = joint_costs(ahead)[:, :, :left]
        futures = np.concatenate([figures[:, 1:2, : len(past)].repeat(later.shape[1], axis=1), later], axis=2)
    statements = [each.statement("track", own.ledger, own) for each, own in zip(made, ahead, strict=True)]
    heading = standing.heading("track", statements, [*dict.fromkeys(notes)])
    heading["warnings"][:0] = warnings[None] if None in warnings else by_item(portfolio.named(warnings.values()))
    heading["notes"] = [*dict.fromkeys([*heading["warnings"], *heading["notes"]])]

    def tracked(items: slice, months: slice) -> Tracked:
        approved, outlook, *bridge = figures[items, :, months].sum(axis=(0, 2)).tolist()
        costs = None if futures is None else futures[items, :, months].sum(axis=(0, 2))
        ends = spread(outlook, costs)
        return {
            "approved": approved,
            "outlook": outlook,
            "low": ends["low"],
            "high": ends["high"],
            "over_budget": None if costs is None else float((costs > approved + 1e-9 * abs(approved)).mean()),
            "bridge": dict(zip(PARTS, bridge, strict=True)),
        }

    every = slice(None)
    months: Any = [{"month": row["month"], **tracked(every, slice(at, at + 1))} for at, row in enumerate(rows)]
    items = {name: tracked(slice(at, at + 1), every) for at, name in enumerate(portfolio.names) if name}
    covers = zip(portfolio.names, statements, strict=True)
    cover: Any = [{"item": name, **row} for name, own in covers for row in own["cover"][:left]]
    return TrackResult({**heading, **tracked(every, every), "months": months, "items": items, "cover": cover})


def _parts(then: Side, now: Side) -> Floats:
    """By month: the approved cost, the outlook, and the five parts of their difference."""
    named = [
        (now.units - then.units) * then.price * then.rate,
        now.units * (now.price - then.price) * then.rate,
        now.units * now.price * (now.rate - then.rate),
        now.fixed_prices - then.fixed_prices,
    ]
    return np.array([then.cost, now.cost, *named, now.cost - then.cost - np.sum(named, axis=0)])
