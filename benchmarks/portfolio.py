"""A 36-month backtest of 5 and of 50 items with four offers each, under a store and a budget that bind.

    python benchmarks/portfolio.py [--items 5 50]
    python benchmarks/portfolio.py --range PRICES.csv

Each backtest is a whole command with the default policies, on forecasts that need no fit. Run it on an idle machine.
With --range it counts instead how often the budget's range held on baskets of real prices.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import hardware, measure
from offers import inline

import forebuy
from forebuy.report.terminal import print_table

OFFERS = [
    {"name": "annual", "pricing": "index", "months": 12, "premium_rate": 0.015, "take": [0.85, 1.15], "pay_after": 1},
    {"name": "half", "pricing": "fixed", "months": 6, "premium_rate": 0.01, "starts_after": [1, 2], "pay_after": 2},
    {"name": "prepaid", "pricing": "fixed", "months": 3, "prepaid": True, "sign_in": [1, 4, 7, 10]},
    {"name": "firm", "pricing": "fixed", "months": 4, "premium_rate": 0.02, "take": [0.9, 1], "shortfall_rate": 0.1},
]
BASKETS, BASKET_SIZES, YEARS = 12, (2, 5, 10), range(2000, 2025)


def write_case(folder: Path, count: int, *, lots: bool = False, budget: bool = True) -> Path:
    """The items' units differ up to a millionfold, and their values tenfold. They pay for spot in three ways."""
    rng, months = np.random.default_rng(0), pd.period_range("2015-01", "2022-12", freq="M")
    data, rows, space, spending = {}, [], 0.0, 0.0
    for at in range(count):
        size, season = 10 ** rng.uniform(0, 6), np.sin(np.arange(len(months)) * np.pi / 6 + rng.uniform(0, 6))
        moves = np.convolve(rng.normal(0, 0.05, len(months)), 0.95 ** np.arange(60))[: len(months)]
        data[f"price{at}"] = price = 10 ** rng.uniform(5, 6) / size * np.exp(moves)
        data[f"use{at}"] = use = size * (1 + 0.15 * season + rng.normal(0, 0.04, len(months)))
        row = {"name": f"item {at}", "price": f"price{at}", "demand": f"use{at}", "space": 100 / size}
        sizes = {"spot.lot": size / 10, "offers.half.lot": size / 4, "offers.annual.minimum_order": 2 * size}
        rows.append(row | {"spot.pay_after": at % 3} | (sizes if lots else {}))
        space, spending = space + 100, spending + (price * use)[-36:].sum() / 3
    pd.DataFrame(data, months.rename("month")).to_csv(folder / "data.csv")
    pd.DataFrame(rows).to_csv(folder / "items.csv", index=False)
    tables = {
        "items": "items.csv",
        "store": {"capacity": 1.2 * space},
        **({"budget": {"yearly": 1.1 * spending, "holdback": 0.1}} if budget else {}),
        **{series: {"file": "data.csv", "forecaster": "seasonal-naive"} for series in ("prices", "demand")},
        "period": {"start": "2020-01", "end": "2022-12"},
        "money": {"interest_rate": 0.005},
        "stock": {"initial_months": 1, "floor_months": 0.5, "holding_rate": 0.005, "capacity_months": 4},
        "spot": {"premium_rate": 0.04},
        "offers": OFFERS,
    }
    (folder / "case.toml").write_text("".join(f"{key} = {inline(value)}\n" for key, value in tables.items()))
    return folder / "case.toml"


def scale(counts: list[int]) -> None:
    rows, first = [], None
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            run = measure([sys.executable, "-m", "forebuy", "backtest", str(write_case(Path(folder), count)), "--json"])
        plans = [plan for name in ("neutral", "lp") for plan in json.loads(run.out)["policies"][name]["plans"]]
        figures = np.array([run.seconds, run.cpu_seconds, sum(run.megabytes)])
        first = figures if first is None else first
        cells = [f"{each:,.0f} ({ratio:.1f}×)" for each, ratio in zip(figures, figures / first, strict=True)]
        counted = sum(plan["joint"] for plan in plans), sum(not plan["keeps_limits"] for plan in plans)
        rows.append([str(count), *cells, *(f"{each} of {len(plans)}" for each in counted)])
    print(hardware())
    print_table(["Items", "Seconds", "CPU seconds", "MB", "Joint plans", "Relaxed plans"], rows)


def coverage(path: Path) -> None:
    """Each January, a year of spot purchases of equal value at that month's prices."""
    table, rng, rows = pd.read_csv(path, index_col=0).loc["1990-01":].dropna(axis=1), np.random.default_rng(0), []
    for size in BASKET_SIZES:
        found = []
        for names in (rng.choice(table.columns, size, replace=False) for _ in range(BASKETS)):
            items = [{"name": name, "prices": table[name], "demand": 1} for name in names]
            basket = forebuy.load_case({"items": items, "stock": {"capacity": 0}})
            for year in YEARS:
                prices = table.loc[f"{year}-01" : f"{year}-12", names]
                case = basket.changed({f"items.{name}.demand": 1 / price for name, price in prices.iloc[0].items()})
                budget, cost = forebuy.budget(case, month=f"{year}-01", policy="spot"), (prices / prices.iloc[0]).sum()
                found.append((cost.sum() < budget.low, cost.sum() > budget.high))
        under, over = np.mean(found, axis=0)
        rows.append([str(size), str(len(found)), *(f"{share:.1%}" for share in (1 - under - over, under, over))])
    print_table(["Items", "Budgets", "Held", "Under", "Over"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--items", type=int, nargs="+", default=[5, 50])
    parser.add_argument("--range", type=Path, metavar="PRICES.csv")
    options = parser.parse_args()
    coverage(options.range) if options.range else scale(options.items)
