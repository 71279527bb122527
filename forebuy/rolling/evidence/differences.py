"""Each policy against the plain rules, on the same months."""

from collections.abc import Mapping
from typing import Any

from forebuy.rolling.results.accounts import Account
from forebuy.rolling.results.documents import BacktestDocument, Difference, contenders

BASELINES = ("spot", "cover")


def _months_in_breach(account: Account) -> int:
    return len({breach["month"] for breach in account["breaches"]})


def why_below_hindsight(run: Mapping[str, Any], cost: float | None, net_cost: float | None) -> str | None:
    """Why a policy's run, or a sweep's row, beat hindsight's `cost` or `net_cost`. None if it did not."""
    cheaper, cheaper_net = (
        run[name] is not None and least is not None and run[name] < least - 1e-6 * abs(least)
        for name, least in (("cost", cost), ("net_cost", net_cost))
    )
    if not (cheaper or cheaper_net):
        return None
    if run["comparable"] is False:
        return "costs less than hindsight, but did not have to keep your own constraints"
    if not cheaper:
        return (
            "has a lower net cost than hindsight, which minimises payments and so puts no value on what is left at "
            "the end" + (". It also broke limits" if run["breaches"] else "")
        )
    return "costs less than hindsight only because it broke limits" if run["breaches"] else None


def difference(backtest: BacktestDocument, policy: str, baseline: str) -> Difference:
    accounts, rate = contenders(backtest), backtest["case"]["terms"]["money"]["interest_rate"]
    own, other = accounts[policy], accounts[baseline]
    noise = 1e-9 * max(abs(other["cost"]), abs(other["net_cost"]))
    gaps = own["cost"] - other["cost"], own["net_cost"] - other["net_cost"]
    gap, net_gap = (each if abs(each) > noise else 0.0 for each in gaps)
    extra_stock = own["closing_stock"] - other["closing_stock"]
    stock_price = max(0.0, own["months"][-1]["price"]) * (1 + rate) ** -len(own["months"])
    return {
        "policy": policy,
        "baseline": baseline,
        "net_difference": net_gap,
        "net_relative": net_gap / other["net_cost"] if other["net_cost"] > 0 else None,
        "difference": gap,
        "relative": gap / other["cost"] if other["cost"] > 0 else None,
        "net_of_stock": gap - stock_price * extra_stock,
        "extra_closing_stock": extra_stock,
        "extra_breach_months": _months_in_breach(own) - _months_in_breach(other),
        "comparable": own["comparable"] and other["comparable"],
    }


def paired_differences(backtest: BacktestDocument) -> list[Difference]:
    baselines = [name for name in BASELINES if name in contenders(backtest)]
    return [difference(backtest, name, rule) for name in backtest["policies"] for rule in baselines if name != rule]
