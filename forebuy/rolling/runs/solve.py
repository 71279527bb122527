"""One solve on a case's prices and demand as given."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.portfolio import Portfolio
from forebuy.models.basics.numbers import counted
from forebuy.models.solvers import SolverOptions, require_solver, solver_options
from forebuy.models.sourcing.diagnosis import check_holdback, explain_infeasibility, explain_joint_infeasibility
from forebuy.models.sourcing.joint import Joint, search_of
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.own_model import Constraints
from forebuy.models.sourcing.parameters import Problem
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.shadow_prices import shadow_prices, shared_prices
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.simulator import true_window
from forebuy.rolling.engine.totals import total_account
from forebuy.rolling.results.documents import ShadowPriceRow, SolveDocument, heading
from forebuy.rolling.results.fields import GAP_WORTH_A_NOTE
from forebuy.rolling.results.portfolios import PortfolioSolve, Worth, portfolio_heading
from forebuy.rolling.results.views import OfPortfolio, SolveResult


def ready_planner(solver: str | SolverOptions, constraints: Constraints | None) -> Planner:
    """A planner whose solver is known to be there."""
    options = solver_options(solver)
    require_solver(options)
    return Planner(options, constraints)


def plan_notes(plans: Sequence[Plan], who: str, solver: SolverOptions) -> Iterator[str]:
    """What the solves behind a policy's orders leave open."""
    yield from dict.fromkeys(note for plan in plans for note in plan.notes)
    widest = max((plan.gap for plan in plans), default=0.0)
    late = sum(plan.solution.timed_out for plan in plans)
    if late or widest >= GAP_WORTH_A_NOTE:
        how = "stopped within its gap" if widest <= solver.gap else "did not try every choice of lots and minimums"
        why = f"stopped at a limit in {counted(late, 'solve')}" if late else f"{how} (--gap 0 is exact)"
        # Such a gap is mostly the charge for missing a later band, which is no money.
        is_charge = any(it.gap == widest > 0.01 and it.solution.objective > 1.01 * abs(it.objective) for it in plans)
        better = "that costs less or misses the band less" if is_charge else f"up to {max(widest, 1e-4):.2%} cheaper"
        yield f"{who} {why}, so a plan {better} may exist."


def whole_period(case: CaseLike, planner: Planner) -> tuple[Portfolio, list[RunInputs], list[Window], Joint]:
    """Each item on its prices and demand as given."""
    portfolio = Portfolio.of(load_case(case))
    inputs = portfolio.inputs(forecasting=False)
    joint = Joint(planner.for_items(portfolio.names), portfolio.shared)
    return portfolio, inputs, portfolio.each(true_window, inputs), joint


def build_model(case: CaseLike) -> Any:
    """The Pyomo model that `solve` solves for `case` (a `Case`, a case file or a dict), to inspect or extend.

    >>> len(build_model(example("rare-metal")).months)
    24
    """
    *_, windows, joint = whole_period(case, Planner())
    return joint.model([*map(Problem.of, windows)])


def cheapest_alone(planner: Planner, inputs: RunInputs, window: Window) -> Plan:
    check_holdback(window)
    if (plan := planner.cheapest(window)) is None:
        raise explain_infeasibility(planner, inputs.terms, lambda terms: true_window(replace(inputs, terms=terms)))
    return plan


def solve(
    case: CaseLike, *, solver: str | SolverOptions = "highs", constraints: Constraints | None = None
) -> SolveResult | OfPortfolio:
    """The cheapest plan, with its `cost` and `months`. `InfeasibleError` names a cure if no plan keeps the limits.

    `case` is a `Case`, a case file or a dict. `solver` is a name or `SolverOptions`, and `constraints` a function that
    adds to each Pyomo model.

    >>> solve(example("rare-metal"))
    SolveResult(cost=12934479.81)
    """
    portfolio, inputs, windows, joint = whole_period(case, ready_planner(solver, constraints))
    portfolio.each(check_holdback, windows)
    if (plans := joint.crowded(windows)) is None:
        alone = portfolio.each(cheapest_alone, joint.planners, inputs, windows)
        if (plans := alone if joint.fit(alone) else joint.solve([plan.problems[0] for plan in alone])) is None:
            raise explain_joint_infeasibility(joint, alone)
    ledgers = list(map(Ledger.of_plan, windows, plans))
    documents = portfolio.each(_document, joint.planners, inputs, plans, ledgers)
    if portfolio.keys is None:
        return SolveResult(documents[0])
    notes = ["The shared limits bind, so the worth of each item's own limits is left out."] * plans[0].joint
    items, label = portfolio.named(documents), windows[0].label
    return PortfolioSolve(
        {
            **portfolio_heading(portfolio, items, notes),
            **total_account(portfolio.named(ledgers), portfolio.shared),
            "shadow_prices": [
                Worth(limit=limit, first_month=label(at[0]), last_month=label(at[-1]), worth=worth)
                for limit, at, worth in shared_prices(joint, plans)
            ],
            "gap": search_of(plans).gap,
            "items": items,
        }
    )


def _document(planner: Planner, inputs: RunInputs, plan: Plan, ledger: Ledger) -> SolveDocument:
    notes = [*inputs.suspect_months(), *inputs.notes]
    if inputs.terms.stock.service_level is not None:
        notes.append("stock.service_level sets no floor here, since demand is taken as known.")
    notes += plan_notes([plan], "The solver", planner.solver)
    if plan.choices:
        notes.append("The shadow prices hold with each order kept in its planned tier and number of lots.")
    worth = cast(list[ShadowPriceRow], [] if plan.joint else [*shadow_prices(planner, plan)])
    return {
        **heading("solve", inputs, planner.solver),
        **ledger.record(),
        "shadow_prices": worth,
        "gap": plan.gap,
        "notes": notes,
    }
