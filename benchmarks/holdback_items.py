"""200 items by 200 scenarios. The target is a minute and 2 GB for each run, reading and checking included."""

import resource
import sys
import time

import numpy as np
import pandas as pd

import forebuy

SIZE = 200


def main() -> None:
    rng = np.random.default_rng(0)
    mean, price = rng.uniform(20, 500, SIZE), rng.uniform(2, 80, SIZE)
    spot = price * rng.uniform(1.1, 1.5, SIZE)
    names = [f"part {number}" for number in range(SIZE)]
    demand = {"distribution": "gamma", "mean": mean, "sd": 0.3 * mean}
    prices = {"price": price, "spot": spot, "salvage": price * rng.uniform(0, 0.7, SIZE)}
    items = pd.DataFrame({"item": names, **demand, **prices, "penalty": spot * rng.uniform(1.1, 3, SIZE)})
    own = pd.DataFrame(rng.gamma(11, mean / 11, (SIZE, SIZE)), columns=names)
    runs = {
        "drawn scenarios": {"scenarios": SIZE, "correlation": 0.3},
        "drawn scenarios, CVaR": {"scenarios": SIZE, "correlation": 0.3, "cvar_weight": 0.5},
        "own scenarios, CVaR": {"scenarios": own, "cvar_weight": 0.5},
    }
    for name, options in runs.items():
        began, cpu = time.perf_counter(), time.process_time()
        plan = forebuy.holdback_items(items, budget=1.05 * mean @ price, **options)
        seconds = f"{time.perf_counter() - began:.1f} s ({time.process_time() - cpu:.1f} s of CPU)"
        print(f"{name}: {seconds}, gain {plan.gain / plan.check.expected_cost['mean']:.1%}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"peak memory: {peak / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
