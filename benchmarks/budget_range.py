"""How often the range of `forebuy.budget` held on real prices, and its interval score.

    python benchmarks/budget_range.py PRICES.csv [MORE.csv ...]

Each file has a column of months and one for each commodity. docs/budget-method.md describes the method.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import forebuy
from forebuy.report.terminal import print_table

MISS_WEIGHT = 20  # 2 over the share of years that a range may miss
LEAST_HISTORY = 24


def dollar_costs(path: Path) -> pd.Series:
    """Each month's mean cost of a dollar in euros, read apart from forebuy."""
    days = pd.read_csv(path, index_col=0, parse_dates=True)["USD"]
    return 1 / days.groupby(days.index.strftime("%Y-%m")).mean()


def case_for(prices: pd.Series, options: argparse.Namespace) -> forebuy.Case:
    keys: dict[str, Any] = {"prices": {"file": prices}, "demand": 1, "stock": {"capacity": 0}}
    if options.euros:
        rates = {"file": options.euros, "column": "USD", "quoted": "USD per EUR", "aggregate": "mean"}
        keys |= {"labels": {"currency": "EUR"}, "exchange_rates": {"USD": rates}}
        keys["prices"]["currency"] = "USD"
    return forebuy.load_case(keys, {"prices.known_when_ordering": not options.unknown})


def fixed_in_dollars(case: forebuy.Case, months: pd.Index, price: float) -> forebuy.Case:
    """The case with all the demand of these months on contract."""
    terms = {"name": "fixed", "pricing": "fixed", "price": price, "monthly": 1}
    return case.changed({"commitments": [terms | {"first_month": months[0], "last_month": months[-1]}]})


def trials(prices: pd.Series, options: argparse.Namespace) -> Iterator[tuple[bool, bool, float]]:
    """For each year's cost: whether it lay under the range, whether over it, and the score."""
    case = case_for(prices, options)
    rates = dollar_costs(options.euros) if options.euros else pd.Series(1.0, prices.index)
    for at in range(LEAST_HISTORY, len(prices) - 11):
        months = prices.index[at : at + 12]
        if options.years[0] <= int(months[0][:4]) <= options.years[1] and int(months[0][5:]) == options.month:
            opening = prices[months[0]]
            own = fixed_in_dollars(case, months, opening) if options.fixed else case
            budget = forebuy.budget(own, month=months[0], policy="spot")
            cost = (rates[months] * (opening if options.fixed else prices[months])).sum()
            missed_by = max(0, budget.low - cost, cost - budget.high)
            score = (budget.high - budget.low + MISS_WEIGHT * missed_by) / 12 / (opening * rates[months[0]])
            yield cost < budget.low, cost > budget.high, score


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--years", type=int, nargs=2, default=[2000, 2024], metavar="YEAR")
    parser.add_argument("--month", type=int, default=1, help="in which each budget is made and starts")
    parser.add_argument("--euros", type=Path, metavar="RATES", help="budget in euros, on the ECB's eurofxref-hist.zip")
    parser.add_argument("--unknown", action="store_true", help="the first month's price and rate are not yet known")
    parser.add_argument("--fixed", action="store_true", help="the year's price is fixed in dollars; needs --euros")
    options = parser.parse_args()
    if options.fixed and not options.euros:
        parser.error("--fixed needs --euros, since a fixed price has no range in dollars")
    rows = []
    for path in options.files:
        table = pd.read_csv(path, index_col=0)
        found = pd.DataFrame([each for name in table for each in trials(table[name].dropna(), options)])
        under, over, score = found.mean()
        rows.append(
            [path.name, str(len(found)), *(f"{share:.1%}" for share in (1 - under - over, under, over)), f"{score:.3f}"]
        )
    print_table(["Prices", "Years", "Held", "Under", "Over", "Interval score"], rows)


if __name__ == "__main__":
    main()
