"""A 60-month backtest with five offers against the same case with one contract, and hindsight over 600 months.

    python benchmarks/offers.py

Each backtest is a whole command with cached forecasts. Run it on an idle machine.
"""

import json
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from measuring import hardware, measure

import forebuy

OFFERS = [
    {"name": "annual", "pricing": "index", "months": 12, "premium": 1, "take": [0.85, 1.15], "pay_after": 1},
    {"name": "half", "pricing": "fixed", "months": 6, "premium_rate": 0.01, "starts_after": [1, 2], "pay_after": 2},
    {"name": "prepaid", "pricing": "fixed", "months": 3, "premium": -0.5, "prepaid": True, "sign_in": [1, 4, 7, 10]},
    {"name": "take or pay", "pricing": "fixed", "months": 4, "premium": 1.5, "take": [0.9, 1], "shortfall_rate": 0.1},
    {"name": "quarter", "pricing": "index", "months": 3, "premium": 1.5, "capacity": 150},
]
SIZES = [{"minimum_order": 600}, {"lot": 60}, {"lot": 30}, {"minimum_order": 120}, {"lot": 25}]
WITH_LOTS = [offer | sizes for offer, sizes in zip(OFFERS, SIZES, strict=True)]
REPEATS = 3


def inline(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key} = {inline(each)}' for key, each in value.items())}}}"
    return json.dumps(value)


def backtest_seconds(cache: str, *changes: str, repeats: int = REPEATS) -> float:
    command = [sys.executable, "-m", "forebuy", "backtest", "--example=brent-gasoline", "--start=2012-01", "--json"]
    runs = [
        measure([*command, *(f"--set={each}" for each in changes)], FOREBUY_CACHE_DIR=cache) for _ in range(repeats)
    ]
    return median(run.seconds for run in runs)


def long_hindsight(months: int) -> str:
    rng, index = np.random.default_rng(0), pd.period_range("1970-01", periods=months + 12, freq="M")
    prices = 60 * np.exp(np.convolve(rng.normal(0, 0.06, len(index)), 0.97 ** np.arange(100))[: len(index)])
    demand = 270 + rng.normal(0, 15, len(index))
    tables = {
        name: {"file": pd.Series(values, index), "forecaster": "naive"}
        for name, values in (("prices", prices), ("demand", demand))
    }
    tables |= {"period": {"start": "1971-01"}, "stock": {"initial": 300, "holding_cost": 0.4, "capacity": 1500}}
    began = pd.Timestamp.now()
    result = forebuy.backtest(tables | {"offers": WITH_LOTS[:4]}, policies="cover", split_regret=False).to_dict()
    return f"{(pd.Timestamp.now() - began).total_seconds():.1f} s, gap {result['hindsight_gap']:.2%}"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        cache, offered = str(Path(scratch)), ["contract=none", "spot.premium=2.5"]
        backtest_seconds(cache, *offered, f"offers={inline(OFFERS)}", repeats=1)
        one = backtest_seconds(cache)
        five = backtest_seconds(cache, *offered, f"offers={inline(OFFERS)}")
    print(hardware())
    print(f"One contract: {one:.1f} s")
    print(f"Five offers: {five:.1f} s, {five / one:.1f} times as long")
    print(f"`cover` and hindsight over 600 months of four offers with lots: {long_hindsight(600)}")


if __name__ == "__main__":
    main()
