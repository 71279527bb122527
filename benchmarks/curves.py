"""The curve benchmark: what fixing prices ahead cost on real futures curves, and what it did to risk.

    python benchmarks/curves.py MARKET_FOLDER

The folder holds curve_prices.csv and curves/COMMODITY.csv. docs/budget-method.md describes the data and the terms.
"""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

import forebuy
from forebuy.report.terminal import print_table

FUELS = ("wti", "brent", "natural_gas", "heating_oil", "gasoline")
LAYERS = [share for share in (0.8, 0.65, 0.5, 0.35) for _ in range(3)]
YEARLY = {"offers.ahead.months": 12, "offers.ahead.starts_after": 1, "offers.ahead.sign_in": [12]}
RULES: dict[str, tuple[str, dict[str, Any]]] = {
    "All spot": ("spot", {}),
    "Fix the whole year each December": ("cover", YEARLY),
    "Layers": ("neutral", {"hedging.min_fixed": LAYERS}),
}


def case(folder: Path, commodity: str) -> dict[str, Any]:
    start, end = ("2009-01", "2024-12") if commodity in FUELS else ("2000-01", "2009-12")
    offer = {
        "name": "ahead",
        "pricing": "fixed",
        "months": 1,
        "starts_after": list(range(1, 13)),
        "premium_rate": 0.002,
    }
    return {
        "prices": {"file": folder / "curve_prices.csv", "column": commodity, "forecaster": "curve"},
        "curve": {"file": folder / "curves" / f"{commodity}.csv"},
        "demand": 100,
        "period": {"start": start, "end": end, "lookahead": 13},
        "stock": {"capacity": 0},
        "offers": [offer],
    }


def backtests(folder: Path, commodities: list[str]) -> pd.DataFrame:
    rows = []
    for commodity in commodities:
        for rule, (policy, changes) in RULES.items():
            loaded = forebuy.load_case(case(folder, commodity), changes)
            run = forebuy.backtest(loaded, policies=policy, split_regret=False).to_dict()["policies"][policy]
            rows.append({"commodity": commodity, "rule": rule, **run})
    runs = pd.DataFrame(rows)
    return runs.assign(against_spot=runs["cost"] / runs.groupby("commodity")["cost"].transform("first") - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--commodities", nargs="+", metavar="NAME", help="by default all")
    options = parser.parse_args()
    commodities = options.commodities or list(pd.read_csv(options.folder / "curve_prices.csv", index_col=0))
    rows = [
        [
            str(rule),
            f"{runs['cost'].iloc[0]:,.0f}",
            f"{runs['against_spot'].mean():+.1%}",
            *(f"{runs[name].mean():.1%}" for name in ("budget_miss", "price_jump")),
            f"{runs['ranges_held'].sum()} of {runs['ranges_given'].sum()}",
        ]
        for rule, runs in backtests(options.folder, commodities).groupby("rule", sort=False)
    ]
    means = [f"Mean of {len(commodities)}: against spot", "Budget miss", "Price jump", "Ranges held"]
    print_table(["Rule", f"{commodities[0]}: cost", *means], rows)


if __name__ == "__main__":
    main()
