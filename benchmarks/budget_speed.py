"""The time that a budget takes with cached forecasts, and what the yearly budgets add to a backtest.

python benchmarks/budget_speed.py
"""

import sys
import tempfile
import time
from collections.abc import Callable
from statistics import median

from measuring import hardware, measure

import forebuy
from forebuy.data.examples import EXAMPLES
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.runs.backtest import PreparedBacktest, forecast_all
from forebuy.rolling.runs.budget.track_record import track_record

REPEATS = 5
QUICK = {"prices.forecaster": "naive", "demand.forecaster": "seasonal-naive"}


def command_seconds(*arguments: str) -> float:
    """Of CPU, after a first run has filled the cache."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "forebuy", *arguments]
        return median([measure(command, FOREBUY_CACHE_DIR=cache).cpu_seconds for _ in range(1 + REPEATS)][1:])


def least_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def added_to_backtest(start: str) -> str:
    changes = QUICK | {"period.start": start}
    case = forebuy.example("brent-gasoline", changes)
    prepared = PreparedBacktest.of(case, None)
    played = prepared.play(
        prepared.simulators(forecast_all(prepared.forecast_requests(), 1, False, None), Planner()), None
    )
    runs = [(played.simulators[0], ledgers[0], played.policies[name]) for name, ledgers in played.ledgers.items()]
    added = least_seconds(lambda: [track_record(*run) for run in runs])
    in_python = least_seconds(lambda: forebuy.backtest(case))
    whole = command_seconds(
        "backtest", "--example=brent-gasoline", *(f"--set={key}={to}" for key, to in changes.items())
    )
    return (
        f"A backtest of {len(prepared.inputs[0].months)} months with nothing to fit: budgets take {added:.2f} s, "
        f"{added / whole:.1%} of the command and {added / in_python:.1%} of the function"
    )


def main() -> None:
    for example in EXAMPLES:
        print(
            f"forebuy budget --example {example}: {command_seconds('budget', f'--example={example}'):.2f} s (at most 3)"
        )
    for start in ("2015-01", "2007-01"):
        print(added_to_backtest(start))
    print(f"CPU time, on {hardware()}.")


if __name__ == "__main__":
    main()
