"""Each policy against the plain rules, on the same months."""

from forebuy.rolling.results.views import Document

BASELINES = ("spot", "cover")


def end_stock_price(backtest: Document) -> float:
    """What a unit left at the end would fetch: the last month's spot price, discounted like that month's payments."""
    months = next(iter(backtest["policies"].values()))["months"]
    interest_rate = backtest["case"]["terms"]["money"]["interest_rate"]
    return max(0.0, months[-1]["price"]) * (1 + interest_rate) ** -len(months)


def months_in_breach(account: Document) -> int:
    return len({breach["month"] for breach in account["breaches"]})


def difference(account: Document, other: Document, stock_price: float) -> Document:
    """`account` less `other`, so that a saving is negative."""
    gap = account["cost"] - other["cost"]
    if abs(gap) <= 1e-9 * abs(other["cost"]):
        gap = 0.0
    extra_stock = account["closing_stock"] - other["closing_stock"]
    return {
        "difference": gap,
        "relative": gap / other["cost"] if other["cost"] > 0 else None,
        "net_of_stock": gap - stock_price * extra_stock,
        "extra_closing_stock": extra_stock,
        "extra_breach_months": months_in_breach(account) - months_in_breach(other),
    }


def paired_differences(backtest: Document, baselines: dict[str, Document]) -> list[Document]:
    stock_price = end_stock_price(backtest)
    return [
        {"policy": name, "baseline": baseline, **difference(run, account, stock_price)}
        for name, run in backtest["policies"].items()
        for baseline, account in baselines.items()
        if name != baseline
    ]
