"""One solve on a case's prices and demand as given."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.cases.inputs import period_inputs
from forebuy.models.basics.numbers import counted
from forebuy.models.solvers import SolverOptions, require_solver, solver_options
from forebuy.models.sourcing.diagnosis import explain_infeasibility
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.own_model import Constraints
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.shadow_prices import shadow_prices
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.simulator import true_window
from forebuy.rolling.results.documents import ShadowPriceRow, heading
from forebuy.rolling.results.views import SolveResult

_GAP_WORTH_A_NOTE = 5e-5


def ready_planner(solver: str | SolverOptions, constraints: Constraints | None) -> Planner:
    """A planner whose solver is known to be there."""
    options = solver_options(solver)
    require_solver(options)
    return Planner(options, constraints)


def plan_notes(plans: Sequence[Plan], who: str) -> Iterator[str]:
    """What the solves behind a policy's orders leave open."""
    yield from dict.fromkeys(note for plan in plans for note in plan.notes)
    widest, late = (
        max((plan.solution.gap for plan in plans), default=0.0),
        sum(plan.solution.timed_out for plan in plans),
    )
    if late or widest >= _GAP_WORTH_A_NOTE:
        why = (
            f"reached the time limit in {counted(late, 'solve')}"
            if late
            else "stopped within its gap (--gap 0 is exact)"
        )
        yield f"{who} {why}, so its plan may cost up to {widest:.2%} more than the cheapest."


def build_model(case: CaseLike) -> Any:
    """The Pyomo model that `solve` solves, to inspect, extend or solve yourself."""
    return Planner().model(true_window(period_inputs(load_case(case), forecasting=False)))


def solve(
    case: CaseLike, *, solver: str | SolverOptions = "highs", constraints: Constraints | None = None
) -> SolveResult:
    """The cheapest plan for the period. Raises `InfeasibleError`, with a cure, if no plan keeps the limits."""
    planner, inputs = ready_planner(solver, constraints), period_inputs(load_case(case), forecasting=False)
    window = true_window(inputs)
    plan = planner.cheapest(window)
    if plan is None:
        raise explain_infeasibility(planner, inputs.terms, lambda terms: true_window(replace(inputs, terms=terms)))
    notes = [*inputs.suspect_months(), *inputs.notes]
    if inputs.terms.stock.service_level is not None:
        notes.append("stock.service_level sets no floor here, since demand is taken as known.")
    notes += plan_notes([plan], "The solver")
    if plan.choices:
        notes.append("The shadow prices hold with each order kept in its planned tier and number of lots.")
    worth = [
        ShadowPriceRow(month=window.label(offset), spot_capacity=capacity, floor=floor, storage=storage)
        for offset, (capacity, floor, storage) in enumerate(shadow_prices(planner, window, plan))
    ]
    account = Ledger.of_plan(window, plan).record()
    return SolveResult(
        {
            **heading("solve", inputs, planner.solver),
            **account,
            "shadow_prices": worth,
            "gap": plan.solution.gap,
            "notes": notes,
        }
    )
