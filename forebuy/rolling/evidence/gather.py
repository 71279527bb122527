"""Add the evidence to a finished backtest."""

from collections.abc import Mapping

from forebuy.models.basics.progress import Progress
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.simulator import Simulator
from forebuy.rolling.evidence.differences import PLAIN_RULES, paired_differences
from forebuy.rolling.evidence.forecast_errors import forecast_errors
from forebuy.rolling.evidence.regret_split import RegretSplit, quick_to_split
from forebuy.rolling.policies import named_policies
from forebuy.rolling.results.documents import BacktestDocument, Contender, Evidence, Split

INTERRUPTED = "The regret split was interrupted, so it has only the policies that were finished."


def with_evidence(
    backtest: BacktestDocument,
    simulator: Simulator,
    policies: Mapping[str, Policy | None],
    split_regret: bool | None,
    progress: Progress | None,
) -> BacktestDocument:
    ranked = {name: policy for name, policy in policies.items() if policy and backtest["policies"][name]["comparable"]}
    wanted = quick_to_split(simulator) if split_regret is None else ranked if split_regret else ()
    chosen = {name: policy for name, policy in ranked.items() if name in wanted}
    splits, failures = _splits(backtest, simulator, chosen, progress)
    evidence: Evidence = {
        **backtest["evidence"],
        "forecast_errors": forecast_errors(simulator.inputs, simulator.forecast_set),
        "regret_split": splits,
        "unsplit": [name for name in ranked if name not in chosen],
        "unlisted_baselines": _unlisted_baselines(backtest, simulator),
    }
    backtest = {**backtest, "evidence": evidence, "notes": [*backtest["notes"], *failures]}
    evidence["differences"] = paired_differences(backtest)
    return backtest


def _unlisted_baselines(backtest: BacktestDocument, simulator: Simulator) -> dict[str, Contender]:
    """The plain rules solve nothing, so they run unasked whenever the demand forecasts are at hand."""
    if not any(origin in simulator.forecast_set.demand for origin in simulator.inputs.months):
        return {}
    return {
        name: {**simulator.run(rule).record(), "comparable": simulator.planner.constraints is None}
        for name, rule in named_policies(PLAIN_RULES).items()
        if rule and name in backtest["baselines"] and name not in backtest["policies"]
    }


def _splits(
    backtest: BacktestDocument, simulator: Simulator, policies: dict[str, Policy], progress: Progress | None
) -> tuple[list[Split], list[str]]:
    """A re-run that fails must not cost the user the backtest itself."""
    if not policies:
        return [], []
    split, rows, failures = RegretSplit(simulator, backtest["hindsight_cost"]), list[Split](), list[str]()
    for done, (name, policy) in enumerate(policies.items()):
        try:
            if progress:
                progress("Splitting regret", done, len(policies))
            rows.append(split.of(name, policy, backtest["policies"][name]["cost"]))
        except KeyboardInterrupt:
            return rows, [*failures, INTERRUPTED]
        except Exception as error:
            reason = str(error) or type(error).__name__
            failures.append(f"The regret of {name} is not split, since running it again failed. {reason}")
    if progress:
        progress("Splitting regret", len(policies), len(policies))
    return rows, failures
