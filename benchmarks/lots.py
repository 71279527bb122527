"""What lots, minimums and bands cost in time, as ratios to the same work without them, and what the shortcut costs.

    python benchmarks/lots.py [backtest] [ladder] [plan] [band] [family] [items]

Times are CPU times, on forecasts that need no fit. `family` and `items` take minutes, and run only if they are named.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from measuring import Measured, hardware, measure
from offers import WITH_LOTS, inline
from portfolio import write_case

import forebuy
from forebuy.models.sourcing import planner

SWAP = {"name": "swap", "pricing": "swap", "months": 1, "starts_after": [*range(1, 13)], "premium": 0.1, "lot": 25}
BAND = {"min_fixed": [0.6] * 3 + [0.4] * 3 + [0.2] * 3, "max_fixed": [0.9] * 3 + [0.7] * 3 + [0.5] * 3}
Tables = dict[str, Any]


def case(folder: Path, months: int, offers: list[Tables], seed: int = 0) -> Tables:
    rng, index = np.random.default_rng(seed), pd.period_range("2010-01", periods=months + 48, freq="M", name="month")
    prices = 60 * np.exp(np.convolve(rng.normal(0, 0.06, len(index)), 0.97 ** np.arange(100))[: len(index)])
    demand = 270 + 30 * np.sin(np.arange(len(index)) * np.pi / 6) + rng.normal(0, 15, len(index))
    pd.DataFrame({"price": prices, "demand": demand}, index).round(2).to_csv(file := folder / f"{months}-{seed}.csv")
    return {
        "prices": {"file": str(file), "column": "price", "forecaster": "naive"},
        "demand": {"file": str(file), "column": "demand", "forecaster": "seasonal-naive"},
        "period": {"start": "2014-01"},
        "money": {"interest_rate": 0.005},
        "stock": {"initial": 300, "floor_months": 0.5, "holding_cost": 0.4, "capacity": 1500},
        "spot": {"premium": 2.5, "lot": 25},
        "offers": offers,
    }


def without_lots(tables: Any) -> Any:
    if isinstance(tables, dict):
        return {key: without_lots(each) for key, each in tables.items() if key not in ("lot", "minimum_order")}
    return list(map(without_lots, tables)) if isinstance(tables, list) else tables


def seconds(work: Callable[[], object]) -> float:
    """The least of three runs, each of which compiles its models anew."""
    taken = []
    for _ in range(3):
        planner._compiled.cache_clear()
        began = time.process_time()
        work()
        taken.append(time.process_time() - began)
    return min(taken)


def command(folder: Path, name: str, tables: Tables, *flags: str) -> Measured:
    (path := folder / "run.toml").write_text("".join(f"{key} = {inline(value)}\n" for key, value in tables.items()))
    return measure([sys.executable, "-m", "forebuy", name, str(path), *flags])


def ratio(work: str, slow: float, quick: float) -> None:
    print(f"{work}: {slow:.2f} s against {quick:.2f} s, {slow / quick:.1f} times", flush=True)


def backtest(folder: Path) -> None:
    lots = case(folder, 60, WITH_LOTS[:4])
    taken = (
        seconds(lambda tables=tables: forebuy.backtest(tables, policies="neutral", split_regret=False))
        for tables in (lots, without_lots(lots))
    )
    ratio("60 months of neutral and hindsight, four offers, with lots against without", *taken)


def ladder(_: Path) -> None:
    copper = forebuy.example("copper-offers")
    level = seconds(lambda: forebuy.ladder(copper)) / len(forebuy.ladder(copper).rungs)
    plain = seconds(lambda: forebuy.backtest(copper, policies="neutral", split_regret=False))
    ratio("A level of the ladder of copper-offers, against a backtest with no band", level, plain)


def plan(folder: Path) -> None:
    dearer = [offer | {"name": f"{offer['name']} 2", "premium": offer.get("premium", 0) + 0.3} for offer in WITH_LOTS]
    lots = case(folder, 12, WITH_LOTS + dearer)
    taken = (command(folder, "plan", tables, "--month=2014-01").cpu_seconds for tables in (lots, without_lots(lots)))
    ratio("`plan` with ten offers and their break-evens, with lots against without", *taken)


def band(folder: Path) -> None:
    lots = case(folder, 36, [*WITH_LOTS[:3], SWAP])
    cases = {"slow": lots | {"hedging": BAND}, "quick": without_lots(lots)}
    taken = (command(folder, "backtest", each, f"--out={folder / name}").cpu_seconds for name, each in cases.items())
    ratio("`backtest --out` with swaps, with a band and lots against neither", *taken)


def family(folder: Path) -> None:
    """A stated gap keeps every month's lots whole."""
    extra, breaches = [], np.zeros(2, dtype=int)
    for seed in range(12):
        offers = [WITH_LOTS[at] for at in np.random.default_rng(seed).permutation(5)[: 2 + seed % 3]]
        tables = case(folder, 24, offers, seed) | {"period": {"start": "2014-01", "lookahead": 15}}
        tables |= {"hedging": {"min_fixed": [0.3] * 3}} if seed % 4 == 3 else {}
        quick, whole = (
            forebuy.backtest(tables, policies="neutral", solver=solver, split_regret=False).to_dict()["policies"]
            for solver in ("highs", forebuy.SolverOptions(gap=0.001))
        )
        extra.append(quick["neutral"]["net_cost"] / whole["neutral"]["net_cost"] - 1)
        breaches += len(quick["neutral"]["breaches"]), len(whole["neutral"]["breaches"])
    print(f"Net cost against --gap 0.001, in {len(extra)} cases: {fmean(extra):+.2%}", end=" ")
    print(f"({min(extra):+.2%} to {max(extra):+.2%}), with {breaches[0]} breaches against {breaches[1]}")


def items(folder: Path) -> None:
    runs = [
        measure([sys.executable, "-m", "forebuy", "backtest", str(write_case(folder, 50, lots=lots, budget=False))])
        for lots in (True, False)
    ]
    ratio(f"50 items under one store, with lots ({runs[0].memory}) against without", *(it.cpu_seconds for it in runs))


if __name__ == "__main__":
    known = {each.__name__: each for each in (backtest, ladder, plan, band, family, items)}
    if set(sys.argv[1:]) - set(known):
        raise SystemExit(__doc__)
    with TemporaryDirectory() as scratch:
        for chosen in sys.argv[1:] or ["backtest", "ladder", "plan", "band"]:
            known[chosen](Path(scratch))
    print(hardware())
