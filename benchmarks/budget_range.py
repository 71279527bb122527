"""How often the range of `forebuy.budget` held on real prices, and its interval score.

    python benchmarks/budget_range.py PRICES.csv [MORE.csv ...]

Each file has a column of months and one for each commodity. docs/budget-method.md describes the method.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import forebuy
from forebuy.report.terminal import print_table

MISS_WEIGHT = 20  # 2 over the share of years that a range may miss
LEAST_HISTORY = 24


def trials(prices: pd.Series, years: range, month: int) -> Iterator[tuple[bool, bool, float]]:
    """For each year's mean price: whether it lay under the range, whether over it, and the score."""
    case = forebuy.load_case({"prices": {"file": prices}, "demand": 1, "stock": {"capacity": 0}})
    for at in range(LEAST_HISTORY, len(prices) - 11):
        if int(prices.index[at][:4]) in years and int(prices.index[at][5:]) == month:
            budget = forebuy.budget(case, month=prices.index[at], policy="spot")
            cost = prices.iloc[at : at + 12].sum()
            missed_by = max(0, budget.low - cost, cost - budget.high)
            score = (budget.high - budget.low + MISS_WEIGHT * missed_by) / 12 / prices.iloc[at]
            yield cost < budget.low, cost > budget.high, score


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--years", type=int, nargs=2, default=[2000, 2024], metavar="YEAR")
    parser.add_argument("--month", type=int, default=1, help="in which each budget is made and starts")
    options = parser.parse_args()
    years, rows = range(options.years[0], options.years[1] + 1), []
    for path in options.files:
        table = pd.read_csv(path, index_col=0)
        found = pd.DataFrame([each for name in table for each in trials(table[name].dropna(), years, options.month)])
        under, over, score = found.mean()
        rows.append(
            [path.name, str(len(found)), *(f"{share:.1%}" for share in (1 - under - over, under, over)), f"{score:.3f}"]
        )
    print_table(["Prices", "Years", "Held", "Under", "Over", "Interval score"], rows)


if __name__ == "__main__":
    main()
