"""Why a policy ordered what it did in one month of a backtest."""

from dataclasses import replace
from typing import cast

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.cases.portfolio import Portfolio
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.options import in_full
from forebuy.models.sourcing.own_model import Constraints
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.shadow_prices import binding_limits, shadow_prices, solved_model
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy, decided, shown
from forebuy.rolling.engine.simulator import steps
from forebuy.rolling.forecasting.origins import ForecastSet
from forebuy.rolling.results.documents import BindingLimit, WorthRow
from forebuy.rolling.results.views import ExplainResult
from forebuy.rolling.runs.backtest import PreparedBacktest, forecast_all
from forebuy.rolling.runs.plan.run import Decision, chosen_policy
from forebuy.rolling.runs.plan.today import Today
from forebuy.rolling.runs.solve import ready_planner


def explain(
    case: CaseLike,
    month: str,
    policy: str | Policy | None = None,
    *,
    item: str | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> ExplainResult:
    """The backtest's `order` in `month`, with its `forecasts`, its plan, the `limits` that bound it and its `model`.

    `case` is a `Case`, a case file or a dict, and `item` names one of a portfolio's. `policy` is a name or a function.
    `solver` is a name or `SolverOptions`, and `constraints` a function that adds to each Pyomo model. `jobs` counts the
    processes, `cache=False` forecasts afresh, and `progress(stage, done, total)` is called at each step.

    >>> explain(example("rare-metal"), "2010-03", "lp").shadow_prices.month[0]
    '2010-03'
    """
    portfolio, planner = Portfolio.of(loaded := load_case(case)), ready_planner(solver, constraints)
    if item not in portfolio.names:
        cure = f"Pass --item with one of: {', '.join(map(str, portfolio.names))}" if portfolio.keys else "Leave it out"
        raise InputError(f"{loaded.name}: --item says which of a portfolio's items to explain. {cure}.")
    place = portfolio.names.index(item)
    prepared = PreparedBacktest.of(loaded, [policy or chosen_policy(portfolio.cases[place], None)[0]])
    decision = decisions_in(month, prepared, planner, jobs, cache, progress)[place]
    document, plan, planner = decision.record(progress), decision.order.plan, decision.situation.planner
    planner = replace(planner, solver=in_full(planner.solver))
    model = plan and solved_model(planner, plan)
    limits = binding_limits(model, decision.situation.window.typical_quantity) if plan else ()
    worth = shadow_prices(planner, plan, with_demand=True) if plan and plan.keeps_limits and not plan.joint else ()
    return ExplainResult(
        {
            **document,
            "format": "forebuy-explain",
            "limits": [BindingLimit(limit=name, meaning=meaning, month=at) for name, meaning, at in limits],
            "shadow_prices": cast(list[WorthRow], [*worth]),
        },
        model,
    )


def decisions_in(
    month: str, prepared: PreparedBacktest, planner: Planner, jobs: int | None, cache: bool, progress: Progress | None
) -> list[Decision]:
    """Each item's order in a month, once the backtest's one policy has been played up to it."""
    ((name, policy),), origin, period = prepared.policies.items(), parse_month(month), prepared.inputs[0]
    if policy is None:
        raise InputError(f"The policy {name} only looks back, and decides nothing in a month. Choose another.")
    if origin not in period.months:
        raise InputError(
            f"{month_label(origin)} is not in the backtest, which runs from {month_label(period.start)} to "
            f"{month_label(period.end)}. Choose one of its months, or change --start and --end."
        )
    simulators = prepared.simulators(forecast_all(prepared.forecast_requests(), jobs, cache, progress), planner)
    shared, today = prepared.portfolio.shared, Today(month=month_label(origin), until=month_label(period.end))
    months = steps(simulators, policy, [Ledger(each.market) for each in simulators], shared)
    seen = next(situations for situations in months if situations[0].origin == origin)
    orders, decisions = shown(decided(policy, seen, shared), [each.planner for each in seen], shared), []
    for simulator, situation, order in zip(simulators, seen, orders, strict=True):
        made = simulator.forecast_set.prices, simulator.forecast_set.demand
        so_far = ForecastSet(*({at: each for at, each in own.items() if at <= origin} for own in made))
        decisions.append(
            Decision(today, replace(simulator.inputs, start=origin), so_far, situation, name, policy, order)
        )
    return decisions
