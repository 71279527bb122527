"""The CPU time of `track` and `tender`, as whole commands with no forecast left to fit.

python benchmarks/year.py [CASE]

CASE is a case with ten offers, for the tender. Without it, one is made up.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import hardware, measure

MONTHS = pd.period_range("2015-01", "2025-05", freq="M").rename("Month")
TERMS = """
stock = { initial = 60, floor_months = 0.5, holding_cost = 0.5, capacity = 300 }
spot.premium = 6
prices = { file = "prices.csv", column = "{item}", forecaster = "naive" }
demand = { file = "erp.csv", column = "Quantity", where = "Material={item}", forecaster = "seasonal-naive" }
invoices = { file = "erp.csv", quantity = "Quantity", cost = "Amount", where = "Material={item}" }
"""
OFFER = '[[offers]]\nname = "Mill {0}"\npricing = "{1}"\nmonths = {2}\npremium = {3}\nlot = {4}\n'


def made_up(folder: Path, items: int, offers: int, lot: int) -> str:
    names, rng = [f"M-{at:02}" for at in range(items)], np.random.default_rng(0)
    prices = pd.DataFrame(100 * np.exp(rng.normal(0, 0.04, (len(MONTHS), items)).cumsum(axis=0)), MONTHS, names)
    prices.round(2).to_csv(folder / "prices.csv")
    rows = prices[:-1].rename_axis(columns="Material").stack().rename("Amount").reset_index()
    rows["Quantity"] = rng.integers(80, 120, len(rows))
    rows.assign(Amount=((rows.Amount + 4) * rows.Quantity).round(2)).to_csv(folder / "erp.csv", index=False)
    listed = "items = [" + ", ".join(f'{{ name = "{name}" }}' for name in names) + "]"
    quotes = [OFFER.format(at, ("index", "fixed")[at % 2], 3 * (1 + at % 4), 2 + at / 4, lot) for at in range(offers)]
    text = listed + TERMS if items > 1 else TERMS.replace("{item}", names[0])
    (path := folder / "case.toml").write_text(text + "".join(quotes).replace("lot = 0\n", ""))
    return str(path)


def seconds(folder: Path, *arguments: str, runs: int = 2) -> float:
    """The least of these runs, of which the first fills the cache."""
    command = [sys.executable, "-m", "forebuy", *arguments]
    return min(measure(command, FOREBUY_CACHE_DIR=str(folder / "cache")).cpu_seconds for _ in range(runs))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for items, most in ((1, 3), (50, 15)):
            case, approved = made_up(folder, items, offers=3, lot=0), str(folder / f"approved-{items}")
            seconds(folder, "budget", case, "--month=2024-11", "--from=2025-01", "--out", approved, runs=1)
            took = seconds(folder, "track", case, "--approved", approved)
            print(f"track on {items} item(s): {took:.1f} s (at most {most})", flush=True)
        case = sys.argv[1] if sys.argv[1:] else made_up(folder, 1, offers=10, lot=25)
        print(f"tender, ten offers: {seconds(folder, 'tender', case):.1f} s (at most 10)")
    print(f"CPU time, on {hardware()}.")


if __name__ == "__main__":
    main()
