"""Each policy against the baselines, on the same months."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from forebuy.errors import InputError
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.policies import HINDSIGHT, Policies, named_policies
from forebuy.rolling.results.documents import BacktestDocument, Difference, contenders

PLAIN_RULES = ("spot", "cover")
OWN_MODEL_NOTE = "Your own constraints bind only the policies that solve the model, and hindsight."
_SHIFTED_DATA = (
    "Your own model may look up data by t, which starts at 1 in every month's plan: use m.by_month or m.calendar[t]. "
    "Or it adds to the objective what belongs in m.own_cost[t]"
)


def with_baselines(policies: Policies, baselines: Policies | None) -> tuple[dict[str, Policy | None], list[str]]:
    """The policies, joined by any baselines that are given, and the names of the baselines."""
    named, given = named_policies(policies), {} if baselines is None else named_policies(baselines)
    if HINDSIGHT in given:
        raise InputError("hindsight cannot be a baseline, since regret already compares with it. Name another policy.")
    for name in (name for name, policy in given.items() if named.get(name, policy) != policy):
        raise InputError(
            f"A policy and another baseline are both called '{name}'. Name one, as in {{'old': function}}."
        )
    return named | given, list(given or PLAIN_RULES)


def baselines_of(backtest: Mapping[str, Any]) -> list[str]:
    """Those that were run."""
    return [name for name in backtest.get("baselines", PLAIN_RULES) if name in contenders(backtest)]


def why_below_hindsight(run: Mapping[str, Any], yardstick: Mapping[str, Any], own_model: bool) -> str | None:
    """Why a policy's run, or a sweep's row, beat hindsight's cost or net cost. None if it did not."""
    if doubt := doubtful_saving(run, yardstick, own_model):
        return doubt
    cheaper = _is_below(run["cost"], yardstick["hindsight_cost"])
    if not (cheaper or _is_below(run["net_cost"], yardstick["hindsight_net_cost"])):
        return None
    if run["comparable"] is False:
        return "costs less than hindsight, but did not have to keep your own constraints"
    if not cheaper:
        return (
            "has a lower net cost than hindsight, which minimises payments and so puts no value on what is left at "
            "the end" + (". It also broke limits" if run["breaches"] else "")
        )
    return "costs less than hindsight only because it broke limits" if run["breaches"] else None


def doubtful_saving(run: Mapping[str, Any], yardstick: Mapping[str, Any], own_model: bool) -> str | None:
    """A warning if the run cost less than any plan can, and its breaches may not be the reason."""
    is_too_cheap = _is_below(run["cost"], yardstick["hindsight_cost"], yardstick["hindsight_gap"] or 0.0)
    if not is_too_cheap or run["comparable"] is False or (run["breaches"] and not own_model):
        return None
    doubt = "Unless its breaches explain that, do" if run["breaches"] else "Do"
    cause = _SHIFTED_DATA if own_model else "Check that it orders only what the case's terms allow"
    return f"costs less than hindsight, the cheapest plan that keeps the limits. {doubt} not trust its figures. {cause}"


def _is_below(cost: float | None, least: float | None, gap: float = 0.0) -> bool:
    return cost is not None and least is not None and least - cost > (gap + 1e-6) * max(abs(least), abs(cost))


class Excess(NamedTuple):
    cost: float
    net_cost: float
    net_share: float | None


def excess(own: Mapping[str, Any], other: Mapping[str, Any]) -> Excess:
    """What one account, or one portfolio's total, cost more than another."""
    noise = 1e-9 * max(abs(other["cost"]), abs(other["net_cost"]))
    gap, net_gap = (each if abs(each := own[name] - other[name]) > noise else 0.0 for name in ("cost", "net_cost"))
    return Excess(gap, net_gap, net_gap / other["net_cost"] if other["net_cost"] > 0 else None)


def difference(backtest: BacktestDocument, policy: str, baseline: str) -> Difference:
    accounts, rate = contenders(backtest), backtest["case"]["terms"]["money"]["interest_rate"]
    own, other = accounts[policy], accounts[baseline]
    gap, net_gap, net_share = excess(own, other)
    extra_stock = own["closing_stock"] - other["closing_stock"]
    own_months, other_months = ({breach["month"] for breach in each["breaches"]} for each in (own, other))
    stock_price = max(0.0, own["months"][-1]["price"]) * (1 + rate) ** -len(own["months"])
    return {
        "policy": policy,
        "baseline": baseline,
        "net_difference": net_gap,
        "net_relative": net_share,
        "difference": gap,
        "relative": gap / other["cost"] if other["cost"] > 0 else None,
        "net_of_stock": gap - stock_price * extra_stock,
        "extra_closing_stock": extra_stock,
        "extra_breach_months": len(own_months) - len(other_months),
        "comparable": own["comparable"] and other["comparable"],
    }
