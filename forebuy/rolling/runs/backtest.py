"""The main job: each policy, month by month, on the same history and through the same ledger."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from forebuy.data.cases.case import Case, CaseLike, load_case
from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.portfolio import Portfolio
from forebuy.errors import InputError, Interrupted, naming
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.options import in_full
from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.own_model import Constraints
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy, afresh, combined, needs_of
from forebuy.rolling.engine.simulator import Simulator, steps, true_window
from forebuy.rolling.evidence.differences import with_baselines
from forebuy.rolling.evidence.gather import INTERRUPTED, add_evidence
from forebuy.rolling.forecasting.origins import ForecastRequest, ForecastSet
from forebuy.rolling.forecasting.run import run_forecasts
from forebuy.rolling.policies import DEFAULT_POLICIES, HINDSIGHT, REPLAY, Policies, named_policies
from forebuy.rolling.policies.rules import Rule
from forebuy.rolling.results.portfolios import PortfolioBacktest
from forebuy.rolling.results.views import BacktestResult, OfPortfolio
from forebuy.rolling.runs.played import Played, cheapest_known
from forebuy.rolling.runs.replay import replayed
from forebuy.rolling.runs.solve import ready_planner

HINDSIGHT_SECONDS = 30.0


def backtest(
    case: CaseLike,
    *,
    policies: Policies | None = None,
    baselines: Policies | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    split_regret: bool | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> BacktestResult | OfPortfolio:
    """What each policy would have cost: a result with a `verdict`, a `summary` and the `policies`' accounts.

    `case` is a `Case`, a case file or a dict. `policies` are names or functions, in a list or a dict that names them.
    `baselines`, given alike, run too and replace spot and cover in the comparisons. `split_regret` runs each again to
    price its forecast errors, by default only where that is quick. `solver` is a name or `SolverOptions`, and
    `constraints` a function that adds to each Pyomo model. `jobs` counts the processes, `cache=False` forecasts afresh,
    and `progress(stage, done, total)` is called at each step.

    >>> round(backtest(example("rare-metal")).policies["lp"].regret, 2)
    0.22
    """
    planner, loaded = ready_planner(solver, constraints), load_case(case)
    named, against = with_baselines(default_policies(loaded) if policies is None else policies, baselines)
    portfolio, unused = Portfolio.of(loaded), {name: afresh(policy) for name, policy in named.items()}
    prepared = PreparedBacktest(portfolio, portfolio.inputs(forecasting=True), named).checked()
    simulators = prepared.simulators(forecast_all(prepared.forecast_requests(), jobs, cache, progress), planner)
    played = prepared.play(simulators, progress)

    documents, interrupted = played.documents(), False
    for item, simulator in enumerate(simulators):
        # Under shared limits, a run of one item would ignore the others.
        to_split = {} if interrupted or portfolio.shared.has_limits else unused
        documents[item]["baselines"] = against
        with naming(simulator.planner.item):
            add_evidence(documents[item], simulator, to_split, split_regret, progress)
        interrupted |= INTERRUPTED in documents[item]["notes"]
    result: BacktestResult | PortfolioBacktest
    if portfolio.keys is None:
        result = BacktestResult(documents[0])
    else:
        total, is_unsplit = played.total(documents), bool(split_regret and portfolio.shared.has_limits)
        total["notes"] += ["Regret is not split under shared limits."] * is_unsplit
        result = PortfolioBacktest({**total, "baselines": against})
    if interrupted:
        raise Interrupted(result)
    return result


def default_policies(case: Case) -> list[str]:
    keys = [item.keys for item in Portfolio.of(case).cases]
    has_offers, has_purchases = any(each.has_offers for each in keys), all(each.purchases for each in keys)
    return [*["neutral"] * has_offers, *DEFAULT_POLICIES, *[REPLAY] * has_purchases]


def forecast_all(
    orders: Sequence[ForecastRequest], jobs: int | None, cache: bool, progress: Progress | None
) -> list[ForecastSet]:
    """Make the forecasts on this machine, in one batch."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    wanted = [job for order in orders for job in order.jobs.values()]
    fitted = iter(run_forecasts(wanted, workers=jobs, cache=cache, progress=progress))
    return [order.forecast_set(dict(zip(order.jobs, fitted, strict=False))) for order in orders]


@dataclass(frozen=True)
class PreparedBacktest:
    """A backtest whose input has been checked, and which waits only for its forecasts. Lists go by item."""

    portfolio: Portfolio
    inputs: list[RunInputs]
    policies: dict[str, Policy | None]

    @classmethod
    def of(cls, source: CaseLike, policies: Policies | None) -> "PreparedBacktest":
        case = load_case(source)
        portfolio, named = Portfolio.of(case), named_policies(default_policies(case) if policies is None else policies)
        return cls(portfolio, portfolio.inputs(forecasting=True), named).checked()

    def checked(self) -> "PreparedBacktest":
        """A fault in the period's data or the purchases should not wait for the fits."""

        def check(inputs: RunInputs) -> None:
            market = true_window(inputs)
            if REPLAY in self.policies:
                replayed(inputs, market)
            for policy in self.policies.values():
                if isinstance(policy, Rule):
                    policy.chosen(market.deals)

        self.portfolio.each(check, self.inputs)
        return self

    def forecast_requests(self) -> list[ForecastRequest]:
        needs = combined(needs_of(policy) for policy in self.policies.values() if policy)
        return self.portfolio.each(lambda inputs: ForecastRequest(inputs, needs, inputs.months), self.inputs)

    def simulators(self, forecast_sets: Sequence[ForecastSet], planner: Planner) -> list[Simulator]:
        return list(map(Simulator, self.inputs, forecast_sets, planner.for_items(self.portfolio.names)))

    def play(self, simulators: list[Simulator], progress: Progress | None) -> "Played":
        portfolio, report = self.portfolio, progress or (lambda *_: None)
        markets, ledgers = portfolio.each(lambda simulator: simulator.market, simulators), {}
        for name, policy in self.policies.items():
            ledgers[name] = list(map(replayed, self.inputs, markets) if name == REPLAY else map(Ledger, markets))
            for done, _ in enumerate(steps(simulators, policy, ledgers[name], portfolio.shared) if policy else ()):
                report(f"Policy {name}", done + 1, len(markets[0]))
        report("Hindsight", 0, 1)
        joint = Joint([_hindsight_planner(each.planner) for each in simulators], portfolio.shared)
        best = joint.crowded(markets) or joint.best_effort(markets)
        report("Hindsight", 1, 1)
        hindsight = cheapest_known(markets, best, ledgers.values(), portfolio.shared)
        ledgers |= {HINDSIGHT: hindsight} if HINDSIGHT in ledgers else {}
        return Played(portfolio, self.policies, simulators, ledgers, hindsight, best)


def _hindsight_planner(planner: Planner) -> Planner:
    """One solve over the whole period can take hours, and is only a yardstick."""
    solver = in_full(planner.solver)
    changes: dict[str, object] = {"time_limit": solver.time_limit or HINDSIGHT_SECONDS, "accept_best": True}
    changes |= {} if solver.gap else {"nodes": None}  # it is to be exact
    return replace(planner, solver=solver.model_copy(update=changes))
