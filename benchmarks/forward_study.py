"""100 replications of the forward-buying study's whole grid, on made-up series. The target is under a minute."""

import time

import numpy as np
import pandas as pd

import forebuy


def main() -> None:
    rng, months = np.random.default_rng(0), pd.period_range("2010-01", periods=168, freq="M")
    prices = pd.Series(400 * np.exp(rng.normal(0, 0.05, len(months)).cumsum()), months)
    demand = pd.Series(rng.normal(130 + 20 * np.sin(np.arange(len(months)) * np.pi / 6), 10), months)
    began, cpu = time.perf_counter(), time.process_time()
    result = forebuy.forward_study(prices, demand)
    print(f"{len(result.cells)} cells and methods by {result.replications} replications: ", end="")
    print(f"{time.perf_counter() - began:.1f} s ({time.process_time() - cpu:.1f} s of CPU)")


if __name__ == "__main__":
    main()
