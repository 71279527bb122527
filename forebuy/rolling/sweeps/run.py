"""The sweep: lay out the grid, skip what is saved, and run the rest a batch at a time."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.series import Source
from forebuy.errors import InputError
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.own_model import Constraints
from forebuy.rolling.evidence.differences import PLAIN_RULES, with_baselines
from forebuy.rolling.forecasting.cache import FitCache
from forebuy.rolling.policies import REPLAY, Policies, named_policies
from forebuy.rolling.runs.backtest import default_policies
from forebuy.rolling.runs.solve import ready_planner
from forebuy.rolling.sweeps.batches import Batches
from forebuy.rolling.sweeps.cluster import ClusterWorkers, Workers
from forebuy.rolling.sweeps.folder import SweepFolder
from forebuy.rolling.sweeps.grid import Grid
from forebuy.rolling.sweeps.layout import Layout
from forebuy.rolling.sweeps.paths import Paths
from forebuy.rolling.sweeps.result import SweepResult, assemble
from forebuy.rolling.sweeps.workers import LocalWorkers

BACKTESTS = "Backtests"
_OTHER_PRICES = ("prices", "prices.file", "prices.scale", "prices.unit", "prices.currency")


def sweep(
    case: CaseLike,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    columns: Iterable[str] | str | None = None,
    starts: Iterable[str] | str | None = None,
    months: int | None = None,
    paths: "int | Source | None" = None,
    policies: Policies | None = None,
    baselines: Policies | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    jobs: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> SweepResult:
    """Backtest every combination of price `columns`, `starts` and the values that `vary` lists for case keys.

    `case` is a `Case`, a case file or a dict. `columns` may be "*", `starts` may hold ranges such as
    "2005-01..2015-01/12", and `months` is each window's length. `paths` replaces the prices from the start on: by that
    many simulated futures, or by each column of a DataFrame or file. `policies` are names or functions, as are the
    `baselines` that they are compared with. The folder `out` saves each cell, so that the same call resumes, and
    `overwrite` lets it drop earlier results. `scheduler` is a Dask address. `solver` is a name or `SolverOptions`, and
    `constraints` a function that adds to each Pyomo model. `jobs` counts the processes, `cache=False` forecasts afresh,
    and `progress(stage, done, total)` is called at each step. The result has a `summary`, the `evidence`, the
    `walk_forward`, and a `table` with each cell's figures or error.

    >>> sweep(example("rare-metal"), vary={"stock.holding_cost": [5, 10]}, policies="spot", jobs=1)
    SweepResult(2 rows, 0 failed)
    """
    planner, loaded = ready_planner(solver, constraints), load_case(case)
    listed, against = with_baselines(default_policies(loaded) if policies is None else policies, baselines)
    every = listed | named_policies(PLAIN_RULES) if baselines is None else listed
    grid_of = partial(Grid.of, loaded, vary, columns, starts, months)
    layout = Layout(grid_of(), every, [*listed], against, planner)
    if paths is not None:
        futures = Paths.of(paths, loaded.changed(next(iter(layout.grid)).changes))
        layout = replace(layout, grid=grid_of(futures.count), paths=futures)
        _check_paths(layout, futures)
    if cache:
        FitCache.from_environment()  # a fault in its settings is no fault of a cell
    folder = None if out is None else SweepFolder(out)
    report = progress or (lambda stage, done, total: None)
    with closing(_workers(jobs, scheduler)) as workers:
        batches = Batches(layout, workers, cache, report)
        index = layout.index(report)
        outcomes = folder.open(index, overwrite) if folder else {}
        total = len({cell["key"] for cell in index["cells"]}) * len(layout.policies)
        report(BACKTESTS, len(outcomes), total)
        for key, named in batches.run(index, outcomes):
            finished = {index["policies"][name]: outcome for name, outcome in named.items()}
            if folder:
                folder.save(key, finished)
            outcomes |= {(key, policy): outcome for policy, outcome in finished.items()}
            report(BACKTESTS, len(outcomes), total)
    return assemble(index, outcomes)


def _check_paths(layout: Layout, paths: Paths) -> None:
    """What would fail on every path stops the sweep at once."""
    if REPLAY in layout.policies:
        raise InputError("Your purchases belong to the real history, not to a path. List the policies without replay.")
    if paths.own and (layout.grid.columns[1:] or layout.grid.varied.keys() & _OTHER_PRICES):
        raise InputError("Your own paths are one commodity's prices in one unit. Sweep one price series.")
    layout.inputs(next(iter(layout.grid)))


def _workers(jobs: int | None, scheduler: str | None) -> Workers:
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"jobs is {jobs!r}. Give 1 or more, or leave it out to use every core.")
    if scheduler is None:
        return LocalWorkers(jobs)
    if jobs is not None:
        raise InputError("--jobs counts local processes, and with --scheduler the cluster has its own. Keep one.")
    return ClusterWorkers(scheduler)
