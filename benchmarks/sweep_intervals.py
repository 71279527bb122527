"""How often the 95% interval of a sweep holds the true mean, in simulation.

python benchmarks/sweep_intervals.py [--trials 2000] [--markets 200]
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd
from scipy import signal, stats

import forebuy
from forebuy.rolling.evidence.interval import Observation, half_width

COMMODITIES, MONTHS = 12, 60
DESIGNS = {
    "3 starts, 84 months apart": range(0, 169, 84),
    "15 starts, 12 months apart": range(0, 169, 12),
    "31 starts, 12 months apart": range(0, 361, 12),
}
WORLDS = {
    "independent commodities": {"common": 0.0},
    "half the variance shared": {"common": 0.5},
    "nine tenths shared": {"common": 0.9},
    "half shared, shocks last a year": {"common": 0.5, "memory": 0.92},
    "half shared, and skewed": {"common": 0.5, "skew": 0.75},
    "half shared, other commodities": {"common": 0.5, "own_mean": 1.0},
}


def differences(
    rng: np.random.Generator, starts: range, common: float, memory: float = 0, skew: float = 0, own_mean: float = 0
) -> list[Observation]:
    """Window means of monthly shocks whose true mean is zero."""
    warm_up = 60
    draws = rng.normal(size=(COMMODITIES + 1, warm_up + starts[-1] + MONTHS))
    monthly = signal.lfilter([1], [1, -memory], common**0.5 * draws[0] + (1 - common) ** 0.5 * draws[1:])[:, warm_up:]
    values = np.array([monthly[:, first : first + MONTHS].sum(axis=1) for first in starts]) / MONTHS**0.5
    if skew:
        values = np.exp(skew * values) - np.exp(skew**2 / 2)
    values += own_mean * rng.normal(size=COMMODITIES)
    return [
        Observation(market, first, first + MONTHS - 1, value)
        for first, row in zip(starts, values.tolist(), strict=True)
        for market, value in enumerate(row)
    ]


def coverage(samples: list[list[Observation]], truth: float) -> str:
    """For the sweep's interval, and for Student's with every window taken as independent."""
    ours = plain = 0
    for sample in samples:
        values = [each.value for each in sample]
        miss = abs(np.mean(values) - truth)
        ours += miss <= half_width(sample)
        plain += miss <= stats.t.ppf(0.975, len(values) - 1) * np.std(values, ddof=1) / len(values) ** 0.5
    return f"{ours / len(samples):.0%} ({plain / len(samples):.0%})"


def backtested(rng: np.random.Generator) -> list[Observation]:
    """`cover` less `spot` on four random walks that share half their variance: five windows of 24 months."""
    months = pd.period_range("2000-01", periods=84, freq="M")
    steps = 0.05 * (rng.normal(size=(len(months), 1)) + rng.normal(size=(len(months), 4)))
    prices = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), index=months, columns=list("abcd"))
    naive = {"prices.forecaster": "naive", "demand.forecaster": "naive"}
    case = forebuy.quick_case(prices, pd.Series(100.0, index=months), naive)
    grid = {"columns": "*", "starts": "2001-01..2005-01/12", "months": 24}
    table = forebuy.sweep(case, **grid, policies=["cover", "spot"], jobs=1).table
    regret = table.pivot(index=["column", "start"], columns="policy", values="regret")
    return [
        Observation(column, 12 * int(start[:4]), 12 * int(start[:4]) + 23, value)
        for (column, start), value in (regret["cover"] - regret["spot"]).items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000, help="simulations for each entry of the table")
    parser.add_argument("--markets", type=int, default=200, help="simulated markets to backtest")
    options, rng = parser.parse_args(), np.random.default_rng(0)
    print(f"{COMMODITIES} commodities, windows of {MONTHS} months. In brackets: windows taken as independent.\n")
    print(f"| Differences | {' | '.join(DESIGNS)} |\n|{' --- |' * (len(DESIGNS) + 1)}")
    entries = {
        (world, design): coverage([differences(rng, starts, **shocks) for _ in range(options.trials)], 0.0)
        for (world, shocks), (design, starts) in product(WORLDS.items(), DESIGNS.items())
    }
    for world in WORLDS:
        print(f"| {world} | {' | '.join(entries[world, design] for design in DESIGNS)} |", flush=True)
    if options.markets:
        samples = [backtested(rng) for _ in range(options.markets)]
        truth = float(np.mean([each.value for sample in samples for each in sample]))
        print(f"\nBacktests of cover against spot on {options.markets} simulated markets: {coverage(samples, truth)}")


if __name__ == "__main__":
    main()
