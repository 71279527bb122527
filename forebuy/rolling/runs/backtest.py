"""The main job: each policy, month by month, on the same history and through the same ledger."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.cases.idle_keys import policy_key_notes
from forebuy.data.cases.inputs import RunInputs, period_inputs
from forebuy.errors import InputError
from forebuy.models.basics.numbers import counted, money
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.own_model import Constraints
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy, combined, needs_of
from forebuy.rolling.engine.simulator import Simulator, true_window
from forebuy.rolling.evidence.differences import why_below_hindsight
from forebuy.rolling.evidence.gather import with_evidence
from forebuy.rolling.forecasting import run_forecasts
from forebuy.rolling.forecasting.notes import forecast_notes, foreseen
from forebuy.rolling.forecasting.origins import ForecastRequest, ForecastSet
from forebuy.rolling.policies import DEFAULT_POLICIES, HINDSIGHT, REPLAY, named_policies
from forebuy.rolling.policies.rules import Rule
from forebuy.rolling.results.accounts import Account, regret
from forebuy.rolling.results.budgets import TrackRecord
from forebuy.rolling.results.documents import BacktestDocument, MonthlyPlan, PolicyRun, heading, no_evidence
from forebuy.rolling.results.views import BacktestResult
from forebuy.rolling.runs.budget.track_record import track_record
from forebuy.rolling.runs.replay import replayed
from forebuy.rolling.runs.solve import plan_notes, ready_planner

HINDSIGHT_SECONDS = 30.0

Policies = Iterable[str | Policy] | str | Policy


def backtest(
    case: CaseLike,
    *,
    policies: Policies | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    split_regret: bool | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> BacktestResult:
    """What each policy would have cost. `constraints` is called with the Pyomo model of every window.

    Splitting a policy's regret runs it three more times. By default that is done only where it is quick.
    """
    planner = ready_planner(solver, constraints)
    prepared = PreparedBacktest.of(case, policies)
    simulator = Simulator(prepared.inputs, make_forecasts(prepared.forecast_request(), jobs, cache, progress), planner)
    document = prepared.record(simulator, progress)
    return BacktestResult(with_evidence(document, simulator, prepared.policies, split_regret, progress))


def make_forecasts(order: ForecastRequest, jobs: int | None, cache: bool, progress: Progress | None) -> ForecastSet:
    """Make the forecasts on this machine."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    fitted = run_forecasts(list(order.jobs.values()), workers=jobs, cache=cache, progress=progress)
    return order.forecast_set(dict(zip(order.jobs, fitted, strict=True)))


@dataclass(frozen=True)
class PreparedBacktest:
    """A backtest whose input has been checked, and which waits only for its forecasts."""

    inputs: RunInputs
    policies: dict[str, Policy | None]

    @classmethod
    def of(cls, source: CaseLike, policies: Policies | None) -> "PreparedBacktest":
        case = load_case(source)
        if policies is None:
            policies = [*["neutral"] * case.keys.has_offers, *DEFAULT_POLICIES, *[REPLAY] * bool(case.keys.purchases)]
        prepared = cls(period_inputs(case, forecasting=True), named_policies(policies))
        # A fault in the period's data or the purchases should not wait for the fits.
        market = true_window(prepared.inputs)
        if REPLAY in prepared.policies:
            replayed(prepared.inputs, market)
        for policy in prepared.policies.values():
            if isinstance(policy, Rule):
                policy.chosen(market.deals)
        return prepared

    def forecast_request(self) -> ForecastRequest:
        needs = combined(needs_of(policy) for policy in self.policies.values() if policy)
        return ForecastRequest(self.inputs, needs, self.inputs.months)

    def run(self, forecast_set: ForecastSet, planner: Planner, progress: Progress | None = None) -> BacktestResult:
        """The policies alone, without the budgets and the evidence that `backtest` adds."""
        return BacktestResult(self.record(Simulator(self.inputs, forecast_set, planner), progress, budgets=False))

    def record(self, simulator: Simulator, progress: Progress | None, *, budgets: bool = True) -> BacktestDocument:
        forecast_set, planner = simulator.forecast_set, simulator.planner
        ledgers = {}
        for name, policy in self.policies.items():
            ledgers[name] = replayed(self.inputs, simulator.market) if name == REPLAY else Ledger(simulator.market)
            for done, _ in enumerate(simulator.steps(policy, ledgers[name]) if policy else ()):
                if progress:
                    progress(f"Policy {name}", done + 1, len(self.inputs.months))
        if progress:
            progress("Hindsight", 0, 1)
        best = _hindsight_planner(planner).best_effort(simulator.market)
        if progress:
            progress("Hindsight", 1, 1)
        hindsight = _cheapest_known(Ledger.of_plan(simulator.market, best), best, ledgers.values())
        ledgers |= {HINDSIGHT: hindsight} if HINDSIGHT in ledgers else {}
        least, constrained = hindsight.record(), planner.constraints is not None
        runs = {
            name: _record(
                ledger, least, constrained, track_record(simulator, ledger, self.policies[name], budgets=budgets)
            )
            for name, ledger in ledgers.items()
        }
        notes = [*self.inputs.notes, *forecast_notes(self.inputs, forecast_set), *self._notes(runs, least, planner)]
        notes += _search_notes(best, ledgers)
        return {
            **heading("backtest", self.inputs, planner.solver),
            "saw_the_future": foreseen(self.inputs, forecast_set),
            "hindsight_cost": least["cost"],
            "hindsight_net_cost": least["net_cost"],
            "hindsight_bound": min(least["cost"], best.solution.bound) if math.isfinite(best.solution.bound) else None,
            "hindsight_gap": replace(best.solution, objective=min(best.objective, least["cost"])).gap,
            "policies": runs,
            "forecasts": forecast_set.record(),
            "notes": notes,
            "evidence": no_evidence(),
        }

    def _notes(self, runs: dict[str, PolicyRun], hindsight: Account, planner: Planner) -> Iterator[str]:
        yield from policy_key_notes(self.inputs.case, self.policies)
        if hindsight["breaches"]:
            yield (
                f"Even with hindsight no plan keeps the limits (first in {hindsight['breaches'][0]['month']}), so "
                "regret is measured against the plan that breaks them least. `forebuy solve` names a cure."
            )
        if min(hindsight["cost"], hindsight["net_cost"]) <= 0:
            yield "Regret is left out where hindsight's cost, or its net cost, is not above zero."
        if planner.constraints:
            yield "Your own constraints bind only the policies that solve the model, and hindsight."
        if REPLAY in runs:
            yield from self.inputs.case.purchases.notes
            if outside := len(set(self.inputs.case.purchases) - set(self.inputs.months)):
                yield f"Purchases in {counted(outside, 'month')} outside the period are left out, contracts included."
        for name, run in runs.items():
            strained = [plan["origin"] for plan in run["plans"] if not plan["keeps_limits"]]
            if strained and name != HINDSIGHT:
                yield (
                    f"In {counted(len(strained), 'month')}, first {strained[0]}, {name} found no plan that keeps the "
                    "limits, and took the one that breaks them least."
                )
            if reason := why_below_hindsight(run, hindsight["cost"], hindsight["net_cost"]):
                yield f"{name} {reason}."


def _hindsight_planner(planner: Planner) -> Planner:
    """One solve over the whole period can take hours, and is only a yardstick."""
    solver = planner.solver
    changes = {"time_limit": solver.time_limit or HINDSIGHT_SECONDS, "accept_best": True}
    return replace(planner, solver=solver.model_copy(update=changes))


def _cheapest_known(found: Ledger, plan: Plan, ledgers: Iterable[Ledger]) -> Ledger:
    """A search that stopped short of the optimum may have missed a plan that a policy carried out."""
    sound = (each for each in ledgers if each.orders and not each.breaches and all(order.plan for order in each.orders))
    return (
        min([found, *(each for each in sound if each.cost >= plan.solution.bound)], key=lambda each: each.cost)
        if plan.solution.gap and plan.keeps_limits
        else found
    )


def _search_notes(hindsight: Plan, ledgers: dict[str, Ledger]) -> Iterator[str]:
    yield from hindsight.notes
    if (search := hindsight.solution).gap:
        why = "at its time limit (--time-limit)" if search.timed_out else "within its gap (--gap)"
        bound = (
            f" No plan costs less than {money(search.bound)}, a gap of {search.gap:.2%}."
            if math.isfinite(search.bound)
            else ""
        )
        yield f"The search for hindsight's plan stopped {why}, so regret may be higher than shown.{bound}"
    for name, ledger in ledgers.items():
        plans = [order.plan for order in ledger.orders if order.plan and name != HINDSIGHT]
        yield from (note for note in plan_notes(plans, name) if note not in hindsight.notes)


def _record(ledger: Ledger, hindsight: Account, constrained: bool, risk: TrackRecord) -> PolicyRun:
    account = ledger.record()
    labels = [month["month"] for month in ledger.months]
    plans: list[MonthlyPlan] = [
        {
            "origin": origin,
            "keeps_limits": plan.keeps_limits,
            "gap": plan.solution.gap,
            "spot": plan.spot.tolist(),
            "signed": plan.signed.tolist(),
            "contract": plan.delivery.tolist(),
            "stock": plan.stock.tolist(),
        }
        for origin, order in zip(labels, ledger.orders, strict=True)
        if (plan := order.plan)
    ]
    return {
        **account,
        **risk,
        "comparable": bool(plans) or not constrained,
        "regret": regret(account["cost"], hindsight["cost"]),
        "net_regret": regret(account["net_cost"], hindsight["net_cost"]),
        "plans": plans,
        "reasons": {month: order.reason for month, order in zip(labels, ledger.orders, strict=True) if order.reason},
    }
