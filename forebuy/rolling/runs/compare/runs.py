"""Each solver's own run of a case, and then all of them on the same instances, taking turns."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from statistics import median

from forebuy.errors import ForebuyError
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.shared import Shared
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.simulator import Simulator, steps
from forebuy.rolling.runs.compare.attempts import Attempt, Instance, OneMonth
from forebuy.rolling.runs.compare.processes import SolverProcess


@dataclass
class Run:
    """One solver's solve or backtest of one case. `cost` is None if it found no plan or did not get to the end."""

    attempts: list[Attempt] = field(default_factory=list)
    orders: list[list[Order]] = field(default_factory=list)  # by month, then by item
    cost: float | None = None

    @property
    def error(self) -> ForebuyError | None:
        return self.attempts[-1].error


@dataclass
class Entrant:
    """A solver with its own run of each case, and its attempts at the instances that all share."""

    label: str
    process: SolverProcess
    runs: list[Run] = field(default_factory=list)
    shared: list[Attempt] = field(default_factory=list)
    times: list[float | None] = field(default_factory=list)  # of those, or None if it did not solve one

    @property
    def attempts(self) -> list[Attempt]:
        return [*(attempt for run in self.runs for attempt in run.attempts), *self.shared]


def solve_run(process: SolverProcess, instance: Instance) -> Run:
    attempt = process.attempt(instance)
    orders = [list(month) for month in zip(*(each.orders for each in attempt.bookings), strict=False)]
    return Run([attempt], orders, attempt.figures.objective)


def backtest_run(process: SolverProcess, simulators: list[Simulator], shared: Shared, policy: Policy) -> Run:
    """The months pass here, and each order is made in the solver's process."""
    run, ledgers = Run(), [Ledger(simulator.market) for simulator in simulators]
    for situations in steps(simulators, policy, ledgers, shared, lambda *_: run.orders[-1]):
        run.attempts.append(attempt := process.attempt(OneMonth(situations, shared, policy)))
        if attempt.decision is None:
            return run
        orders, policy = attempt.decision
        run.orders.append(orders)
    return replace(run, cost=sum(ledger.cost for ledger in ledgers))


def rounds(entrants: list[Entrant], repeats: int) -> Iterator[tuple[int, int]]:
    """Share out the instances of the first of the latest runs that got furthest. Yields how many, of how many."""
    leader = max((each.runs[-1] for each in entrants), key=lambda run: (len(run.attempts), not run.error))
    for at, led in enumerate(leader.attempts):
        if not (led.solves or led.error):
            continue
        tries = [[_met(each.runs[-1], leader, at) or each.process.attempt(led.instance)] for each in entrants]
        for repeat, place in product(range(repeats), range(len(entrants))):
            solver = (len(entrants[0].shared) + repeat + place) % len(entrants)
            if tries[solver][-1].finished:
                tries[solver].append(entrants[solver].process.attempt(led.instance, time_the_build=True))
        for entrant, own in zip(entrants, tries, strict=True):
            entrant.shared.append(_typical(own))
        yield at + 1, len(leader.attempts)


def _met(run: Run, leader: Run, at: int) -> Attempt | None:
    """Until two backtests part, they meet the same instances."""
    if at >= len(run.attempts):
        return None
    ours, led = ([key for key, _ in each.attempts[at].solves[:1]] for each in (run, leader))
    return run.attempts[at] if run.orders[:at] == leader.orders[:at] or (ours and ours == led) else None


def _typical(tries: list[Attempt]) -> Attempt:
    """The first try is not timed, since it loads the solver and fills the caches. One bad try spoils them all."""
    first, *timed = tries
    if bad := next((each for each in tries if each.fault or not each.finished), None):
        return bad
    if not timed:
        return first
    build = median(each.build_seconds or 0.0 for each in timed)
    return replace(first, seconds=median(each.seconds for each in timed), build_seconds=build)
