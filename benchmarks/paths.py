"""The time of a sweep over many paths, and how often its interval holds a mean that is known.

python benchmarks/paths.py [--paths 200] [--trials 40]
"""

import argparse
import time

import numpy as np
import pandas as pd
from scipy import stats

import forebuy

QUICK = {"prices.forecaster": "naive", "demand.forecaster": "seasonal-naive"}
PATHS_A_TRIAL, MONTHS = 50, 6


def timing(paths: int) -> None:
    case, window = forebuy.example("brent-gasoline", QUICK), {"starts": "2012-01", "months": 24, "jobs": 1}
    seconds = []
    for count in (None, None, paths):  # the first run loads the libraries
        began = time.process_time()
        forebuy.sweep(case, paths=count, **window)
        seconds.append(time.process_time() - began)
    print(f"{paths} paths of 24 months: {seconds[2]:.1f} s, or {seconds[2] / seconds[1]:.0f} times the real history")


def at_once(situation: forebuy.Situation) -> forebuy.Order:
    return forebuy.Order(spot=MONTHS if situation.months_left == MONTHS else 0)


def coverage(trials: int) -> None:
    """With no costs of stock and no view on prices, buying all at once gains nothing on average."""
    logs = np.random.default_rng(0).normal(0, 0.08, 60).cumsum()
    prices = pd.Series(100 * np.exp(logs), pd.period_range(end="2020-01", periods=60, freq="M"))
    case = {"prices": {"file": prices, "forecaster": "naive"}, "demand": 1}
    grid = {"starts": "2020-01", "months": MONTHS, "paths": trials * PATHS_A_TRIAL}
    result = forebuy.sweep(case, **grid, policies=at_once, baselines="spot", jobs=1)
    costs = result.table.pivot(index="path", columns="policy", values="net_cost")
    gaps = (costs.at_once - costs.spot).to_numpy().reshape(trials, -1)
    print(f"Of {trials} intervals, {np.sum(stats.ttest_1samp(gaps, 0, axis=1).pvalue > 0.05)} held the true mean of 0.")
    print(result.evidence[["policy", "windows", "net_low", "net_high", "verdict"]].to_string(index=False))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=200)
    parser.add_argument("--trials", type=int, default=40)
    given = parser.parse_args()
    timing(given.paths)
    coverage(given.trials)
