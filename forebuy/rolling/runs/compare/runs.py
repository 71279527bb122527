"""Each solver's own run of a case, and then all of them on the same instances, taking turns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import median
from typing import NamedTuple

from forebuy.errors import ForebuyError
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.shared import Shared
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.simulator import Simulator, steps
from forebuy.rolling.runs.compare.attempts import Attempt, Instance, OneMonth, WholePeriod
from forebuy.rolling.runs.compare.processes import SolverProcess


@dataclass
class Run:
    """One solver's solve or backtest of one case. `cost` is None if it found no plan or did not get to the end."""

    steps: list[tuple[Instance, Attempt]] = field(default_factory=list)
    orders: list[list[Order]] = field(default_factory=list)  # by month, then by item
    cost: float | None = None

    @property
    def error(self) -> ForebuyError | None:
        return self.steps[-1][1].error


class Round(NamedTuple):
    """One instance, with each solver's attempt at it. Its times are medians."""

    instance: Instance
    attempts: list[Attempt]


def solve_run(process: SolverProcess, instance: WholePeriod) -> Run:
    attempt = process.attempt(instance)
    if not attempt.bookings:
        return Run([(instance, attempt)])
    orders = [list(month) for month in zip(*(each.orders for each in attempt.bookings), strict=False)]
    return Run([(instance, attempt)], orders, sum(each.cost for each in attempt.bookings))


def backtest_run(process: SolverProcess, simulators: list[Simulator], shared: Shared, policy: Policy) -> Run:
    """The months pass here, and each order is made in the solver's process."""
    run, ledgers = Run(), [Ledger(simulator.market) for simulator in simulators]
    for situations in steps(simulators, policy, ledgers, shared, lambda *_: run.orders[-1]):
        instance = OneMonth(situations, shared, policy)
        run.steps.append((instance, attempt := process.attempt(instance)))
        if attempt.decision is None:
            return run
        orders, policy = attempt.decision
        run.orders.append(orders)
    return replace(run, cost=sum(ledger.cost for ledger in ledgers))


def rounds(processes: Sequence[SolverProcess], runs: Sequence[Run], repeats: int, turn: int) -> Iterator[Round]:
    """The instances of the first run that got furthest. `turn` counts the rounds before these."""
    leader = max(runs, key=lambda run: (len(run.steps), not run.error))
    for at, (instance, led) in enumerate(leader.steps):
        if not (led.solves or led.error):
            continue
        tries = []
        for process, run in zip(processes, runs, strict=True):
            # Until two backtests part, they meet the same instances.
            met = at < len(run.steps) and (run.orders[:at] == leader.orders[:at] or led.same_instance(run.steps[at][1]))
            tries.append([run.steps[at][1] if met else process.attempt(instance)])
        for repeat in range(repeats):
            for place in range(len(processes)):
                solver = (turn + at + repeat + place) % len(processes)
                if tries[solver][-1].finished:
                    tries[solver].append(processes[solver].attempt(instance, time_the_build=True))
        yield Round(instance, [*map(_typical, tries)])


def _typical(tries: list[Attempt]) -> Attempt:
    """The first try is not timed, since it loads the solver and fills the caches. One bad try spoils them all."""
    first, *timed = tries
    if bad := next((each for each in tries if each.fault or not each.finished), None):
        return bad
    if not timed:
        return first
    builds = [each.build_seconds or 0.0 for each in timed]
    return replace(first, seconds=median(each.seconds for each in timed), build_seconds=median(builds))
