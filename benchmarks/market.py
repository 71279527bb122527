"""The market benchmark: each policy's net regret on twelve commodities, over three periods of five years.

    python benchmarks/market.py MARKET_FOLDER

The folder holds prices.csv and demand.csv. docs/hedged.md describes the data and the terms.
"""

import argparse
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

import forebuy
from forebuy.models.basics.months import month_label, parse_month
from forebuy.report.terminal import print_table, progress_bar, say
from forebuy.rolling.evidence.interval import Observation, half_width

MONTHS = 60
POLICIES = ("spot", "cover", "lp", "neutral", "hedged")
# The hedged policy was tuned on these commodities alone, in the years from 2005.
TUNING = ("crude_oil", "cocoa", "palm_oil", "sugar", "aluminium", "nickel")


def case(prices: pd.Series, demand: pd.Series, start: str, discount: float) -> dict[str, Any]:
    year_before = demand[:start].iloc[-13:-1]
    return {
        "prices": {"file": prices},
        "demand": {"file": demand},
        "period": {"start": start, "end": month_label(parse_month(start) + MONTHS - 1), "lookahead": 24},
        "stock": {
            "initial": year_before.iloc[-1],
            "floor_months": 1,
            "holding_cost": 0.005 * prices[start],
            "capacity": 8 * year_before.mean(),
        },
        "spot": {"capacity": 4 * year_before.mean()},
        "contract": {"discount_rate": discount},
        "money": {"interest_rate": 0.005},
    }


def backtests(options: argparse.Namespace) -> pd.DataFrame:
    """One row for each commodity, start and policy."""
    prices, demands = (pd.read_csv(options.folder / name, index_col=0) for name in ("prices.csv", "demand.csv"))
    cells = list(product(prices, options.starts))
    changes = {"prices.forecaster": options.forecaster, "prices.known_when_ordering": options.known} | (
        {} if options.risk is None else {"hedged.risk": options.risk}
    )
    rows = []
    with progress_bar() as progress:
        for done, (commodity, start) in enumerate(cells, 1):
            keys = case(prices[commodity], demands[options.demand].dropna(), start, options.discount)
            loaded = forebuy.load_case(keys, changes)
            result = forebuy.backtest(loaded, policies=POLICIES, split_regret=False, jobs=options.jobs)
            for name, run in result.policies.items():
                floors = int((run.breaches["limit"] == "floor").sum())
                rows.append((commodity, start, name, 100 * run.net_regret, floors, len(run.breaches) - floors))
            if progress:
                progress("Backtests", done, len(cells))
    return pd.DataFrame(rows, columns=["commodity", "start", "policy", "net_regret", "floor", "other"])


def against(regrets: pd.DataFrame, policy: str, rule: str) -> list[str]:
    """The mean difference in points, with a 95% interval if there are periods enough, and how often it is negative."""
    if policy == rule:
        return ["", ""]
    differences = regrets[policy] - regrets[rule]
    half = half_width(
        [
            Observation(commodity, parse_month(start), parse_month(start) + MONTHS - 1, difference)
            for (commodity, start), difference in differences.items()
        ]
    )
    interval = "" if half is None else f" ± {half:.1f}"
    return [f"{differences.mean():+.1f}{interval}", f"{(differences < -1e-6).sum()} of {len(differences)}"]


def print_summary(title: str, runs: pd.DataFrame) -> None:
    regrets = runs.pivot_table(index=["commodity", "start"], columns="policy", values="net_regret")
    breaches = runs.groupby("policy")[["floor", "other"]].sum()
    rows = [
        [
            name,
            f"{regrets[name].mean():.1f}%",
            f"{regrets[name].max():.1f}%",
            *against(regrets, name, "cover"),
            *against(regrets, name, "spot"),
            *map(str, breaches.loc[name]),
        ]
        for name in POLICIES
    ]
    say(f"\n{title}")
    pairs = ["Against cover", "Beats cover", "Against spot", "Beats spot"]
    print_table(["Policy", "Mean net regret", "Worst", *pairs, "Floor breaches", "Other"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--starts", nargs="+", default=["2005-01", "2012-01", "2019-01"], metavar="MONTH")
    parser.add_argument("--demand", default="confectionery", metavar="COLUMN")
    parser.add_argument("--forecaster", default="auto-arima", help="for prices")
    parser.add_argument("--discount", type=float, default=0.03, help="the contract's, as a share of the spot price")
    parser.add_argument("--risk", type=float, help="the hedged policy's dial")
    parser.add_argument("--known", action="store_true", help="let orders see the month's average, which no buyer can")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--csv", type=Path, help="a new file for each backtest's figures")
    options = parser.parse_args()
    for name in ("prices.csv", "demand.csv"):
        if not (options.folder / name).is_file():
            parser.error(f"{options.folder} has no {name}")
    if options.csv and options.csv.exists():
        parser.error(f"{options.csv} already exists")
    runs = backtests(options)
    tuning = runs["commodity"].isin(TUNING)
    for title, part in {"Tuning commodities": runs[tuning], "Held-out commodities": runs[~tuning], "All": runs}.items():
        if len(part):
            print_summary(f"{title}, at a contract discount of {options.discount:.1%}", part)
    if options.csv:
        runs.to_csv(options.csv, index=False)


if __name__ == "__main__":
    main()
