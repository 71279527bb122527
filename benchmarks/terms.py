"""What currencies, formulas, caps, fixings and yearly takes add to a run's time.

python benchmarks/terms.py

The same five offers and two commitments are run with all of those terms, and with none.
"""

import sys
import tempfile
import tomllib
from pathlib import Path
from statistics import median

from measuring import hardware, measure

CASE = Path(__file__).parents[1] / "tests" / "prices" / "all_terms.toml"
FORMULA = ("index", "index_months", "reset_every", "index_floor", "index_cap", "fixing_fee")
TERMS = ("currency", *FORMULA, "profile", "yearly_take", "yearly_shortfall_rate", "taken")
COMMANDS = (("backtest",), ("solve",), ("plan", "--month=2021-03"), ("budget", "--month=2021-03"))
REPEATS = 3


def without_terms(folder: Path) -> Path:
    """A copy of the case, in which each table of a rate or an index and each line of such a term is left out."""
    tables = [each for each in CASE.read_text().split("\n\n") if not each.startswith(("[exchange_rates", "[indices"))]
    lines = [line for line in "\n\n".join(tables).splitlines() if line.partition(" = ")[0] not in TERMS]
    text = "\n".join(lines).replace('file = "', f'file = "{CASE.parent.as_posix()}/')
    assert len(tomllib.loads(text)["offers"]) == 5
    (path := folder / "plain.toml").write_text(text)
    return path


def seconds(*arguments: str) -> float:
    return median(measure([sys.executable, "-m", "forebuy", *arguments]).cpu_seconds for _ in range(REPEATS))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        plain = without_terms(Path(folder))
        for command, *flags in COMMANDS:
            every, none = (seconds(command, str(case), *flags) for case in (CASE, plain))
            print(f"forebuy {command}: {every:.2f} s with every term, {every / none:.2f} times as long as with none")
    print(f"CPU time of the whole command, on {hardware()}.")


if __name__ == "__main__":
    main()
