"""Add the evidence to a finished backtest."""

from collections.abc import Mapping

from forebuy.errors import ForebuyError
from forebuy.models.progress import Progress
from forebuy.rolling.evidence.differences import BASELINES, paired_differences
from forebuy.rolling.evidence.forecast_errors import forecast_errors
from forebuy.rolling.evidence.regret_split import RegretSplit, is_quick_to_split
from forebuy.rolling.evidence.verdict import verdict
from forebuy.rolling.policies import named_policies
from forebuy.rolling.policies.needs import Policy
from forebuy.rolling.results import Document
from forebuy.rolling.timeline import Timeline


def with_evidence(
    backtest: Document,
    timeline: Timeline,
    policies: Mapping[str, Policy | None],
    split_regret: bool | None,
    progress: Progress | None,
) -> Document:
    unlisted = _unlisted_baselines(backtest, timeline)
    baselines = {name: run for name in BASELINES if (run := (backtest["policies"] | unlisted).get(name))}
    chosen = {
        name: policy
        for name, policy in policies.items()
        if policy
        and (is_quick_to_split(name, timeline.study.terms, timeline.planner) if split_regret is None else split_regret)
    }
    splits, failures = _splits(backtest, timeline, chosen, progress)
    evidence = {
        "verdict": verdict(backtest, baselines, own_constraints=timeline.planner.constraints is not None),
        "differences": paired_differences(backtest, baselines),
        "forecast_errors": forecast_errors(timeline.study, timeline.outlook),
        "regret_split": splits,
        "unsplit": [name for name, policy in policies.items() if policy and name not in chosen],
        "unlisted_baselines": unlisted,
    }
    return {**backtest, "evidence": evidence, "notes": [*backtest["notes"], *failures]}


def _unlisted_baselines(backtest: Document, timeline: Timeline) -> dict[str, Document]:
    """The plain rules solve nothing, so they run unasked whenever the demand forecasts are at hand."""
    if not any(origin in timeline.outlook.demand for origin in timeline.study.months):
        return {}
    return {
        name: timeline.run(rule).record()
        for name, rule in named_policies(BASELINES).items()
        if rule and name not in backtest["policies"]
    }


def _splits(
    backtest: Document, timeline: Timeline, policies: dict[str, Policy], progress: Progress | None
) -> tuple[list[Document], list[str]]:
    """A re-run that fails must not cost the user the backtest itself."""
    if not policies:
        return [], []
    split, rows, failures = RegretSplit(timeline, backtest["hindsight_cost"]), [], []
    for done, (name, policy) in enumerate(policies.items()):
        if progress:
            progress("Splitting regret", done, len(policies))
        try:
            rows.append({"policy": name, **split.of(policy, backtest["policies"][name]["cost"])})
        except ForebuyError as error:
            failures.append(f"The regret of {name} is not split, since its run on the true values failed. {error}")
    if progress:
        progress("Splitting regret", len(policies), len(policies))
    return rows, failures
