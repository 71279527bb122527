"""The speed of `reserve`, and its 20 cells beside tables 3 to 5 of Kleber, Inderfurth and Kelle (2013).

python benchmarks/reservation.py
"""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import pandas as pd
from scipy.stats import norm

from forebuy import reserve
from forebuy.models.reservation.dynamic import Programme
from forebuy.models.reservation.grid import Points, choose_grid
from forebuy.models.reservation.policies import best_base_stock
from forebuy.models.reservation.terms import Terms

BASE = {
    "contract_price": 8,
    "reservation_price": 0.5,
    "holding_cost": 0.2,
    "backorder_cost": 8,
    "demand_mean": 10,
    "demand_sd": 3,
    "price_mean": 10,
    "price_sd": 1,
}
CELLS = {"price_sd": [0, 0.5, 1, 1.5, 2], "demand_sd": [0, 3, 6, 10]}
PRINTED = {
    "capacity": "10 11 11 11  10 11 11 11  10 10 10 10  10 10 9 8  10 8 7 4",
    "base_stock_capacity": "10 12 13 14  10 12 13 14  10 12 13 14  10 12 13 14  10 12 14 15",
    "gap": "0 1 2.1 3.4  0 1 2.2 3.5  0.1 1.3 2.6 4.2  1.7 3.3 4.9 7  5.6 7.6 9.8 12.5",
    "mean_stock": "0 8 17 29  0 8 17 28  1 9 18 30  8 16 26 38  20 29 38 53",
    "base_stock_mean_stock": "0 7 15 27 " * 5,
}
HARDER = {
    "demand in thousands, prices in hundreds": {
        name: value * (1000 if name.startswith("demand") else 60) for name, value in BASE.items()
    },
    "refine 4": {"refine": 4},
    "price persistence 0.9": {"price_persistence": 0.9},
    "copper-like: persistence 0.96, steady demand": {
        "price_persistence": 0.96,
        "price_sd": 2.4,
        "holding_cost": 0.05,
        "demand_sd": 0.9,
    },
    "demand sd 0.1% of the mean": {"demand_sd": 0.01},
    "holding cost 1e-9": {"holding_cost": 1e-9},
    "contract never worth it": {"contract_price": 20},
}


def timed(name: str, work: Callable[[], object]) -> None:
    """Print the best of three runs."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    print(f"{name:<56}{min(seconds):7.3f} s")


def with_density_weights(price_sd: float, demand_sd: float) -> dict[str, float]:
    """A cell whose prices are weighted by the normal density: another fair reading of the paper."""
    terms = Terms.checked(BASE | {"price_sd": price_sd, "demand_sd": demand_sd})
    grid = choose_grid(terms)
    weights = norm.pdf(grid.prices.values, terms.price_mean, price_sd or 1)
    chances = weights / weights.sum()
    grid = replace(grid, prices=Points(grid.prices.values, [0, *chances.cumsum()]), transition=chances[None, :])
    programme = Programme(terms, grid)
    best, simple = programme.solve(programme.best_steps()).policy, best_base_stock(terms, grid)
    return {
        "capacity": best.capacity,
        "cost": best.cost,
        "base_stock_cost": simple.cost,
        "contract_share": best.contract_share,
        "base_stock_capacity": simple.capacity,
        "cost_gap": simple.cost / best.cost - 1,
        "mean_stock": best.mean_stock,
        "base_stock_mean_stock": simple.mean_stock,
    }


def compare(title: str, table: pd.DataFrame) -> None:
    """Print the cells that do not round to the printed value."""
    print(f"\n{title}")
    table = table.assign(gap=100 * table["cost_gap"])
    for name, text in PRINTED.items():
        printed = pd.Series(map(float, text.split()))
        differs = (table[name].round(1 if name == "gap" else 0) - printed).abs() > 1e-9
        print(f"  {name}: {20 - differs.sum()} of 20 as printed")
        for row, cell in table[differs].iterrows():
            place = f"price sd {cell['price_sd']:g}, demand sd {cell['demand_sd']:g}"
            print(f"    {place}: printed {printed[row]:g}, ours {cell[name]:.2f}")


def main() -> None:
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in BASE.items()]
    command = [sys.executable, "-m", "forebuy", "reserve", *flags, "--json"]
    timed("base case (target 1 s)", lambda: reserve(**BASE))
    timed("base case as a command, with start-up", lambda: subprocess.run(command, check=True, capture_output=True))
    timed("20 cells (target 30 s)", lambda: reserve(**BASE, vary=CELLS))
    for name, changes in HARDER.items():
        timed(name, lambda changes=changes: reserve(**BASE | changes))

    cells = reserve(**BASE, vary=CELLS).sensitivity
    compare("The default grid", cells)
    weighted = [cell | with_density_weights(**cell) for cell in cells[list(CELLS)].to_dict("records")]
    compare("The same with prices weighted by density", pd.DataFrame(weighted))
    print("  base case:", {name: round(value, 3) for name, value in with_density_weights(1, 3).items()})
    refined = reserve(**BASE, vary=CELLS, refine=4).sensitivity
    print("\nRise in cost with refine 4, in percent")
    rise = cells.assign(rise=100 * (refined["cost"] / cells["cost"] - 1))
    print(rise.pivot_table("rise", "price_sd", "demand_sd").round(2))
    print(f"Largest change in capacity: {(refined['capacity'] - cells['capacity']).abs().max():g}")


if __name__ == "__main__":
    main()
