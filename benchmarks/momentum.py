"""Whether a price move carries into the next month, and whether a buyer can gain by it.

    python benchmarks/momentum.py DAILY.csv [MORE.csv ...]

Each file has a column of days and one of prices. docs/hedged.md describes the bet.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from forebuy.report.terminal import print_table

# How days become a month's price, and the months for which it stays unknown.
TIMINGS = {
    "Mean, known early": ("mean", 0),
    "Mean, known afterwards": ("mean", 1),
    "First day": ("first", 0),
    "Last day": ("last", 0),
}
NORMAL_QUANTILE = 1.96


def bet(prices: pd.Series, delay: int, years: list[str]) -> list[str]:
    """The share of the last known move that came again, and the gain from buying a month ahead after a rise."""
    moves = np.log(prices).diff()
    months = pd.DataFrame({"seen": moves.shift(delay), "next": moves.shift(-1)}).loc[years[0] : years[1]].dropna()
    carried_on = months["seen"].cov(months["next"]) / months["seen"].var()
    # Less the mean move, which buying ahead gains whatever came before.
    saved, bought = np.expm1(months["next"]), months["seen"] > 0
    gains = 100 * (saved - saved.mean()) * (bought - bought.mean())
    return [str(len(months)), f"{carried_on:+.2f}", f"{gains.mean():+.2f} ± {NORMAL_QUANTILE * gains.sem():.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--years", nargs=2, default=["1998", "2025"], metavar="YEAR")
    options = parser.parse_args()
    rows = []
    for path in options.files:
        days = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0].dropna()
        for name, (rule, delay) in TIMINGS.items():
            rows.append([path.stem, name, *bet(days.resample("MS").agg(rule), delay, options.years)])
    print_table(["Market", "Price", "Months", "Carried on", "Gain, % a month"], rows)


if __name__ == "__main__":
    main()
