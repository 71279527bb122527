"""Write a case, or one month's window of its backtest, for other tools."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from forebuy.data.atomic import atomic_path, refuse_existing
from forebuy.data.cases.case import Case, CaseLike, load_case
from forebuy.data.cases.inputs import RunInputs, period_inputs
from forebuy.data.cases.tables import dotted
from forebuy.data.mosel import mosel_text
from forebuy.data.mosel.sourcing import data_labels, plan_labels, program_text
from forebuy.data.paths import as_path, same_file
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.files import write_lp, write_mps
from forebuy.models.sourcing.diagnosis import explain_infeasibility
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.own_model import Constraints, starts_with_a_month
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.simulator import Simulator, true_window
from forebuy.rolling.forecasting.notes import forecast_notes
from forebuy.rolling.policies.rules import lp
from forebuy.rolling.runs.backtest import PreparedBacktest, make_forecasts
from forebuy.rolling.runs.solve import ready_planner

_ENDINGS = (".lp", ".mps", ".mos", ".dat")


@dataclass(frozen=True)
class ExportResult:
    """The files written, the plan's cost if results were asked for, and everything assumed."""

    files: tuple[Path, ...]
    cost: float | None
    notes: list[str]


class _Subject(NamedTuple):
    """What is exported."""

    inputs: RunInputs
    window: Window
    previous_demand: float
    safety_stock: float
    notes: list[str]
    planner: Planner  # it knows the orders of earlier months


def export(
    case: CaseLike,
    out: str | Path | None = None,
    *,
    results: str | Path | None = None,
    month: str | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> ExportResult:
    """Write the model that `solve` solves or, with `month`, the one that the `lp` policy meets in that month.

    `out` ends in .lp, .mps, .mos (which brings its .dat) or .dat. `results` names a .dat file for the optimal plan.
    """
    loaded, planner = load_case(case), ready_planner(solver, constraints)
    model_files, plan_files = _model_files(out), [] if results is None else [as_path(results)]
    _check_targets(loaded, model_files, plan_files, overwrite)
    if constraints and any(path.suffix.lower() == ".dat" for path in model_files):
        raise InputError("The Mosel program and its data cannot state your own model. Export as .lp or .mps.")
    if month is None:
        subject = _whole_period(loaded, planner)
    else:
        subject = _backtest_window(loaded, parse_month(month), planner, jobs, cache, progress)
    window, heading = subject.window, _heading(subject, month is not None)
    plan = _plan(subject, strict=month is None) if plan_files else None
    notes = [*([f"Assumed: {'; '.join(subject.inputs.assumed)}."] if subject.inputs.assumed else []), *subject.notes]

    # Nothing takes its place until every file is written.
    with ExitStack() as writing:
        for path in model_files:
            _write_model(subject, path, writing.enter_context(atomic_path(path, overwrite=overwrite)), heading)
        if plan is not None:
            remark = "" if plan.keeps_limits else "No plan keeps the limits. This one breaks them least."
            notes += filter(None, [remark])
            text = mosel_text(plan_labels(window, plan), f"{heading}\n{remark}".strip())
            writing.enter_context(atomic_path(plan_files[0], overwrite=overwrite)).write_bytes(text.encode())
    return ExportResult((*model_files, *plan_files), None if plan is None else plan.objective, notes)


def _model_files(out: str | Path | None) -> list[Path]:
    if out is None:
        return []
    path = as_path(out)
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(f"{path}: the ending chooses the format. Use {', '.join(_ENDINGS[:-1])} or {_ENDINGS[-1]}.")
    return [path, path.with_suffix(".dat")] if path.suffix.lower() == ".mos" else [path]


def _check_targets(case: Case, model_files: list[Path], plan_files: list[Path], overwrite: bool) -> None:
    targets = model_files + plan_files
    if not targets:
        raise InputError("Name a file to write: --out model.lp (or .mps, .mos, .dat), or --results plan.dat.")
    if plan_files and plan_files[0].suffix.lower() != ".dat":
        raise InputError(f"{plan_files[0]}: results are written as Mosel data. Give a name that ends in .dat.")
    # To Windows and macOS, Plan.dat is plan.dat.
    if len({str(path.resolve()).casefold() for path in targets}) < len(targets):
        raise InputError(f"{plan_files[0]} would hold both the data and the results. Give the results another name.")
    sources = (source for key, source in dotted(case.tables).items() if key.endswith(".file"))
    inputs = [as_path(source) for source in sources if isinstance(source, str | Path)]
    for path in targets:
        if any(same_file(path, source) for source in inputs):
            raise InputError(f"The export would replace {path}, which the case reads. Choose another name.")
        if path.is_dir():
            raise InputError(f"{path} is a folder. Choose another name.")
        if not overwrite:
            refuse_existing(path)


def _whole_period(case: Case, planner: Planner) -> _Subject:
    inputs = period_inputs(case, forecasting=False)
    return _Subject(inputs, true_window(inputs), inputs.demand_before(inputs.start), 0.0, inputs.notes, planner)


def _backtest_window(
    case: Case, month: int, planner: Planner, jobs: int | None, cache: bool, progress: Progress | None
) -> _Subject:
    prepared = PreparedBacktest.of(case, "lp")
    inputs = prepared.inputs
    if month not in inputs.months:
        raise InputError(
            f"{month_label(month)} is not in the backtest, which runs from {month_label(inputs.start)} to "
            f"{month_label(inputs.end)}. Choose one of its months, or change --start and --end."
        )
    simulator = Simulator(inputs, make_forecasts(prepared.forecast_request(), jobs, cache, progress), planner)
    seen = next(situation for situation in simulator.steps(lp, Ledger(simulator.market)) if situation.origin == month)
    notes = [*inputs.notes, *forecast_notes(inputs, simulator.forecast_set)]
    return _Subject(inputs, seen.window, seen.previous_demand, seen.safety_stock, notes, seen.planner)


def _plan(subject: _Subject, *, strict: bool) -> Plan:
    planner = subject.planner
    if not strict:
        return planner.best_effort(subject.window)
    if (plan := planner.cheapest(subject.window)) is None:
        inputs = subject.inputs
        raise explain_infeasibility(planner, inputs.terms, lambda terms: true_window(replace(inputs, terms=terms)))
    return plan


def _heading(subject: _Subject, as_forecast: bool) -> str:
    first, last = subject.window.label(0), subject.window.label(len(subject.window) - 1)
    basis = f", as forecast in {first}" if as_forecast else ""
    return f"Spot and contract sourcing for {subject.inputs.case.name}, {first} to {last}{basis}. Written by forebuy."


def _write_model(subject: _Subject, path: Path, scratch: Path, heading: str) -> None:
    if write := {".lp": write_lp, ".mps": write_mps}.get(path.suffix.lower()):
        model = subject.planner.model(subject.window)
        write(model, scratch, _namer(subject.window, model))
        return
    labels = data_labels(subject.window, subject.previous_demand, subject.safety_stock)
    if path.suffix.lower() == ".mos":
        text = program_text(subject.window.terms, labels, path.with_suffix(".dat").name, heading)
    else:
        text = mosel_text(labels, heading)
    scratch.write_bytes(text.encode())


def _namer(window: Window, model: Any) -> Callable[[Any], str]:
    """Such as spot_2010_03: letters, digits and underscores are all that every reader accepts."""
    names: dict[int, str] = {}
    uses: Counter[str] = Counter()

    def name(part: Any) -> str:
        group, index = part.parent_component(), part.index()
        words = [] if index is None else list(index) if isinstance(index, tuple) else [index]
        if id(part) not in names:
            if words and group.index_set() is model.component("years"):
                words[0] = f"year_{words[0]}"
            elif words and starts_with_a_month(model, group):
                words[0] = window.label(words[0] - 1)
            if group.parent_block().local_name.endswith("_tiers") and group.local_name not in (
                "one_band",
                "whole_order",
            ):
                words[-1] = f"tier_{words[-1]}"
            plain = re.sub(r"\W", "_", "_".join(map(str, [group.name, *words])), flags=re.ASCII)
            uses[plain] += 1
            names[id(part)] = plain if uses[plain] == 1 else f"{plain}__{uses[plain]}"
        return names[id(part)]

    return name
