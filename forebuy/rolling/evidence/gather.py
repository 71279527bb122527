"""Add the evidence to a finished backtest."""

from collections.abc import Mapping

from forebuy.models.basics.progress import Progress
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.simulator import Simulator
from forebuy.rolling.evidence.differences import PLAIN_RULES, baselines_of, difference
from forebuy.rolling.evidence.forecast_errors import forecast_errors
from forebuy.rolling.evidence.regret_split import RegretSplit, quick_to_split
from forebuy.rolling.policies import named_policies
from forebuy.rolling.results.documents import BacktestDocument, Contender

INTERRUPTED = "The regret split was interrupted, so it has only the policies that were finished."


def add_evidence(
    backtest: BacktestDocument,
    simulator: Simulator,
    policies: Mapping[str, Policy | None],
    split_regret: bool | None,
    progress: Progress | None,
) -> None:
    ranked = {name: policy for name, policy in policies.items() if policy and backtest["policies"][name]["comparable"]}
    wanted = quick_to_split(simulator) if split_regret is None else ranked if split_regret else ()
    chosen = {name: policy for name, policy in ranked.items() if name in wanted}
    evidence = backtest["evidence"]
    if chosen:
        _add_splits(backtest, simulator, chosen, progress or (lambda *_: None))
    evidence["unsplit"] = [name for name in ranked if name not in chosen]
    evidence["forecast_errors"] = forecast_errors(simulator.inputs, simulator.forecast_set)
    evidence["unlisted_baselines"] = _unlisted_baselines(backtest, simulator)
    baselines = baselines_of(backtest)
    pairs = ((name, baseline) for name in backtest["policies"] for baseline in baselines if name != baseline)
    evidence["differences"] = [difference(backtest, *pair) for pair in pairs]


def _unlisted_baselines(backtest: BacktestDocument, simulator: Simulator) -> dict[str, Contender]:
    """The plain rules solve nothing, so they run unasked whenever the demand forecasts are at hand."""
    if not any(origin in simulator.forecast_set.demand for origin in simulator.inputs.months):
        return {}
    return {
        name: {**simulator.run(rule).record(), "comparable": simulator.planner.constraints is None}
        for name, rule in named_policies(PLAIN_RULES).items()
        if rule and name in backtest["baselines"] and name not in backtest["policies"]
    }


def _add_splits(backtest: BacktestDocument, real: Simulator, policies: dict[str, Policy], progress: Progress) -> None:
    """A re-run that fails must not cost the user the backtest itself."""
    split = RegretSplit(real, backtest["hindsight_cost"])
    for done, (name, policy) in enumerate(policies.items()):
        try:
            progress("Splitting regret", done, len(policies))
            backtest["evidence"]["regret_split"].append(split.of(name, policy, backtest["policies"][name]["cost"]))
        except KeyboardInterrupt:
            backtest["notes"].append(INTERRUPTED)
            return
        except Exception as error:
            reason = str(error) or type(error).__name__
            backtest["notes"].append(f"The regret of {name} is not split, since running it again failed. {reason}")
    progress("Splitting regret", len(policies), len(policies))
