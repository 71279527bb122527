"""forebuy against the plain script in plain_backtest.py and against Mosel, in one run on the brent-gasoline example.

    python benchmarks/speed.py [ROW ...] [--months 24] [--cells 100]

Run it on an idle machine. The plain script takes most of the time: up to a minute for each of --months.
"""

import argparse
import json
import re
import sys
import tempfile
import time
import tomllib
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean, median
from typing import Any

import plain_backtest
from measuring import Measured, hardware, measure

import forebuy
from forebuy.data.examples import example_folder
from forebuy.models.basics.months import month_label, parse_month

EXAMPLE = "brent-gasoline"
FOLDER, LAST = example_folder(EXAMPLE), "2016-12"
FOREBUY = [sys.executable, "-m", "forebuy"]
PERFECT = {"prices.forecaster": "perfect", "demand.forecaster": "perfect"}
REPEATS, SOLVES = 5, 200

Row = tuple[str, str, str, str, bool | None]
"""The work, the target, what was measured, the forecast error or other remark, and whether the target is met."""


def first_of(months: int) -> str:
    return month_label(parse_month(LAST) + 1 - months)


def for_both(key: str, value: object) -> list[str]:
    return [f"--set={series}.{key}={value}" for series in ("prices", "demand")]


def accuracy(run: Measured) -> str:
    """Mean absolute percentage error over every origin and month ahead, and what the lp policy paid."""
    document, errors = json.loads(run.out), []
    for name, known in (("prices", 1), ("demand", 0)):
        truth = forebuy.read_series(FOLDER / f"{name}.csv")
        shares = [
            abs(value / true - 1)
            for made in document["forecasts"][name]
            for value, true in list(zip(made["values"], truth[made["origin"] :], strict=False))[known:]
        ]
        errors.append(f"{name} {fmean(shares):.2%}")
    return f"error: {', '.join(errors)}; cost {document['policies']['lp']['cost']:,.0f}"


def timing(run: Measured) -> str:
    return f"{run.seconds:.1f} s ({run.cpu_seconds:.1f} s of CPU)"


def each_call(function: Callable[[], object], calls: int) -> float:
    """The median, in milliseconds."""
    times = []
    for _ in range(calls):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return 1000 * median(times)


class Benchmark:
    def __init__(self, months: int, cells: int, scratch: Path) -> None:
        self.months, self.cells, self.scratch = months, cells, scratch
        self.backtest = ["backtest", f"--example={EXAMPLE}", f"--start={first_of(months)}", f"--end={LAST}"]

    def run(self, *arguments: str, cache: str = "unused", **environment: str) -> Measured:
        return measure([*FOREBUY, *arguments], FOREBUY_CACHE_DIR=str(self.scratch / cache), **environment)

    @cached_property
    def plain(self) -> Measured:
        script = [sys.executable, plain_backtest.__file__, str(FOLDER), first_of(self.months), str(self.months)]
        return measure(script, OPENBLAS_NUM_THREADS="1")

    def against_plain(self, work: str, target: int, *flags: str) -> Row:
        runs = [self.run(*self.backtest, "--json", *flags, cache=f"{work} {again}") for again in range(REPEATS)]
        run = sorted(runs, key=lambda each: each.seconds)[REPEATS // 2]
        ratio, cpu_ratio = self.plain.seconds / run.seconds, self.plain.cpu_seconds / run.cpu_seconds
        found = f"{timing(run)}: {ratio:.1f} times ({cpu_ratio:.1f} by CPU)"
        return work, f"{target} times", found, accuracy(run), ratio >= target

    def cold(self) -> Iterator[Row]:
        self.check_plain_script()
        yield f"The plain script, {self.months} months", "", timing(self.plain), accuracy(self.plain), None
        yield self.against_plain("Cold backtest, default settings", 15)
        yield self.against_plain("The same, `reselect_every = 12`", 50, *for_both("reselect_every", 12))
        if find_spec("statsforecast"):
            yield self.against_plain("The same, `statsforecast`", 50, *for_both("forecaster", "statsforecast"))
        else:
            yield "The same, `statsforecast`", "50 times", "not installed", "", None

    def check_plain_script(self) -> None:
        """Given the same forecasts it must pay what forebuy pays, or it is doing other work."""
        first, naive = first_of(24), dict.fromkeys(PERFECT, "naive")
        plain = plain_backtest.backtest(FOLDER, first, 24, lambda past, months, _: [past.iloc[-1]] * months)
        ours = forebuy.backtest(forebuy.example(EXAMPLE, naive | {"period.start": first}), policies="lp")
        if abs(plain["policies"]["lp"]["cost"] / ours.policies["lp"].cost - 1) > 1e-6:
            raise SystemExit("On the same forecasts, the plain script and forebuy differ in cost.")

    @cached_property
    def first_example(self) -> Measured:
        return self.run("backtest", f"--example={EXAMPLE}", "--json", cache="example")

    def example(self) -> Iterator[Row]:
        run = self.first_example
        yield f"`forebuy backtest --example {EXAMPLE}`, cold", "", f"{timing(run)}, {run.memory}", accuracy(run), None

    def cached(self) -> Iterator[Row]:
        command = ["backtest", f"--example={EXAMPLE}", "--json", "--set=stock.holding_cost=0.4"]
        before = json.loads(self.first_example.out)["forecasts"]
        seconds = median(self.run(*command, cache="example").seconds for _ in range(REPEATS))
        traced = self.run(*command, cache="example", PYTHONPROFILEIMPORTTIME="1")
        imported = bool(re.search(r"\| +pmdarima", traced.err))
        found = f"{seconds:.2f} s, pmdarima {'imported' if imported else 'not imported'}"
        remark = "the same forecasts" if json.loads(traced.out)["forecasts"] == before else "OTHER FORECASTS"
        yield (
            "The example again with other terms",
            "under 2 s, no pmdarima",
            found,
            remark,
            seconds < 2 and not imported,
        )

    def help(self) -> Iterator[Row]:
        seconds = median(self.run("--help").seconds for _ in range(REPEATS))
        yield "`forebuy --help`", "under 0.3 s", f"{seconds:.2f} s", "", seconds < 0.3

    def resolve(self) -> Iterator[Row]:
        case, times = forebuy.example(EXAMPLE, PERFECT), []

        def timed(situation: forebuy.Situation) -> forebuy.Order:
            began = time.perf_counter()
            order = situation.solve()
            if situation.months_left == 24:
                times.append(1000 * (time.perf_counter() - began))
            return order

        forebuy.sweep(case, vary={"stock.initial": range(255, 305)}, policies=timed, jobs=1, cache=False)
        ours, cost = median(times), forebuy.solve(case).cost
        work = "One month's re-solve in a sweep, 24 months ahead"
        remark = f"a Pyomo rebuild takes {pyomo_rebuild(cost):.1f} ms"
        if not find_spec("moselpy"):
            yield work, "no slower than Mosel", f"{ours:.2f} ms; Mosel is not installed", remark, None
            return
        whole, solving = in_mosel(case, cost, self.scratch)
        found = f"{ours:.2f} ms; Mosel runs the exported program in {whole:.2f} ms"
        yield (
            work,
            "no slower than Mosel",
            found,
            f"Mosel's solve alone takes {solving:.2f} ms; {remark}",
            ours <= whole,
        )

    def sweep(self, cells: int, months: int) -> Measured:
        values = ",".join(str(200 + cell / 10) for cell in range(cells))
        quick = ["--set=prices.forecaster=naive", "--set=demand.forecaster=seasonal-naive"]
        window = [f"--start={first_of(months)}", f"--months={months}", f"--vary=stock.initial={values}"]
        return self.run("sweep", f"--example={EXAMPLE}", *quick, *window, "--jobs=1")

    def scaling(self) -> Iterator[Row]:
        start_up, few = self.sweep(1, 24), max(1, self.cells // 10)
        pairs = {
            f"24 and 240 months, {few} cells": (self.sweep(few, 24), self.sweep(few, 240)),
            f"{self.cells:,} and {10 * self.cells:,} cells, 24 months": (
                self.sweep(self.cells, 24),
                self.sweep(10 * self.cells, 24),
            ),
        }
        for work, (small, large) in pairs.items():
            ratio = large.seconds / small.seconds
            found = f"{small.seconds:.1f} s and {large.seconds:.1f} s: {ratio:.1f} times"
            remark = f"{small.memory} and {large.memory}; one process; a one-cell sweep takes {start_up.seconds:.1f} s"
            yield work, "about 10 times", found, remark, ratio <= 11


def require_same(cost: float, expected: float, who: str) -> None:
    if abs(cost / expected - 1) > 1e-6:
        raise SystemExit(f"{who} found {cost} and forebuy {expected}, so they did not solve the same LP.")


def pyomo_rebuild(expected: float) -> float:
    case = tomllib.loads((FOLDER / "case.toml").read_text(encoding="utf-8"))
    prices = forebuy.read_series(FOLDER / "prices.csv")[first_of(24) : LAST].tolist()
    demand = forebuy.read_series(FOLDER / "demand.csv")[first_of(25) : LAST].tolist()

    def solve() -> Any:
        return plain_backtest.solve_month(case, 0, case["stock"]["initial"], 0.0, prices, demand)

    require_same(solve().cost(), expected, "The plain script")
    return each_call(solve, SOLVES // 10)


def in_mosel(case: forebuy.Case, expected: float, scratch: Path) -> tuple[float, float]:
    """Milliseconds for the compiled program to read, build and solve, and for loading the matrix and solving alone."""
    with warnings.catch_warnings(action="ignore"):
        import moselpy

    program, data = forebuy.export(case, scratch / "window.mos").files
    model, found, _ = program.read_text(encoding="utf-8").partition("\nminimize(Cost)")
    assert found

    def timed(solves: int) -> float:
        loop = f"forall(again in 1..{solves}) do\nloadprob(true, Cost)\nminimize(Cost)\nend-do"
        program.write_text(f"{model}\n{loop}\nend-model\n", encoding="utf-8")
        moselpy.compile_model(str(program), str(scratch / "window.bim"))
        loaded = moselpy.load_model(str(scratch / "window.bim"))
        taken = each_call(lambda: loaded.run(exec_params={"DATAFILE": str(data)}), max(3, SOLVES // solves))
        require_same(loaded.objective_value, expected, "Mosel")
        return taken

    once = timed(1)
    return once, (timed(SOLVES + 1) - once) / SOLVES


def main() -> None:
    rows = ("cold", "example", "cached", "resolve", "help", "scaling")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(rows)}; by default all")
    parser.add_argument("--months", type=int, default=24, help="months of the cold backtests, 2 to 120")
    parser.add_argument("--cells", type=int, default=100, help="cells of the smaller sweep")
    options = parser.parse_args()
    if set(options.rows) - set(rows) or not 2 <= options.months <= 120 or options.cells < 1:
        parser.error("see --help for the rows and sizes")
    print("| Work | Target | Measured | Beside it | Met |\n| --- | --- | --- | --- | --- |", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(options.months, options.cells, Path(scratch))
        for name in options.rows or rows:
            for *cells, met in getattr(benchmark, name)():
                print(f"| {' | '.join(cells)} | {'' if met is None else 'yes' if met else 'no'} |", flush=True)
    print(f"\n{hardware()}. Error is the mean absolute percentage error. Memory is the peak of each process.")


if __name__ == "__main__":
    main()
