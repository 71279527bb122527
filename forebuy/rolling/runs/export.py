"""Write a case, or one month's window of its backtest, for other tools."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from forebuy.data.atomic import atomic_path, refuse_existing
from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.cases.doubts import SHOCKED
from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.portfolio import Portfolio
from forebuy.data.cases.tables import dotted
from forebuy.data.mosel.sourcing import data_labels, plan_labels, program_text
from forebuy.data.mosel.writer import mosel_text
from forebuy.data.paths import as_path, same_file
from forebuy.errors import InputError
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.files import write_lp, write_mps
from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.own_model import Constraints, period_of
from forebuy.models.sourcing.parameters import Problem
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.forecasting.notes import forecast_notes
from forebuy.rolling.runs.backtest import PreparedBacktest
from forebuy.rolling.runs.explain import decisions_in
from forebuy.rolling.runs.plan.run import Decision
from forebuy.rolling.runs.solve import cheapest_alone, plan_notes, ready_planner, whole_period

_ENDINGS = (".lp", ".mps", ".mos", ".dat")


@dataclass(frozen=True)
class ExportResult:
    """The `files` written, any plan's `cost`, and the `notes`, as in `export(case, "model.lp").files`."""

    files: tuple[Path, ...]
    cost: float | None
    notes: list[str]


class _Subject(NamedTuple):
    """What is exported."""

    inputs: RunInputs
    problem: Problem
    previous_demand: float
    safety_stock: float
    notes: list[str]
    planner: Planner  # it knows the orders of earlier months
    plan: Plan | None = None


def export(
    case: CaseLike,
    out: str | Path | None = None,
    *,
    results: str | Path | None = None,
    month: str | None = None,
    policy: str | Policy | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> ExportResult:
    """Write the model that `solve` solves or, with `month`, the one that `policy` (by default lp) solves then.

    `out` ends in .lp, .mps, .mos (which brings its .dat) or .dat. `results` names a .dat file for the optimal plan.
    `case` is a `Case`, a case file or a dict. The result lists the `files`, which replace others only with `overwrite`.
    `solver` is a name or `SolverOptions`, and `constraints` a function that adds to each Pyomo model. `jobs` counts the
    processes, `cache=False` forecasts afresh, and `progress(stage, done, total)` is called at each step.

    >>> export(example("rare-metal"), "metal.lp").files[0].name
    'metal.lp'
    """
    loaded, planner = load_case(case), ready_planner(solver, constraints)
    portfolio = Portfolio.of(loaded)
    model_files, plan_files = _model_files(out), [] if results is None else [as_path(results)]
    _check_targets(portfolio, model_files, plan_files, overwrite)
    if constraints and any(path.suffix.lower() == ".dat" for path in model_files):
        raise InputError("The Mosel program and its data cannot state your own model. Export as .lp or .mps.")
    if portfolio.keys and any(path.suffix.lower() == ".dat" for path in (*model_files, *plan_files)):
        raise InputError("Mosel files hold a single case. Export a portfolio as .lp or .mps.")
    if policy and not month:
        raise InputError("--policy needs --month, the month of the backtest whose model is wanted. Add it.")
    if policy not in (None, "lp") and any(path.suffix.lower() == ".dat" for path in model_files):
        raise InputError("The Mosel program and its data state the model of lp alone. Export as .lp or .mps.")
    if month is None:
        _, inputs, windows, joint = whole_period(loaded, planner)
        subjects = portfolio.each(_as_given, inputs, windows, joint.planners)
    else:
        prepared = PreparedBacktest.of(loaded, [policy or "lp"])
        subjects = list(map(_as_forecast, decisions_in(month, prepared, planner, jobs, cache, progress)))
    subject = subjects[0]
    notes = portfolio.told(map(_notes, subjects))
    shocked = f" {SHOCKED}." * any(SHOCKED in note for note in notes)
    window, heading = subject.problem.window, _heading(subject, month is not None) + shocked
    plan = (subject.plan or cheapest_alone(subject.planner, subject.inputs, window)) if plan_files else None

    # Nothing takes its place until every file is written.
    with ExitStack() as writing:
        for path in model_files:
            scratch = writing.enter_context(atomic_path(path, overwrite=overwrite))
            if write := {".lp": write_lp, ".mps": write_mps}.get(path.suffix.lower()):
                joint = Joint([each.planner for each in subjects], portfolio.shared)
                write(joint.model([each.problem for each in subjects]), scratch, _namer(window))
                if shocked:
                    comment = "\\" if write is write_lp else "*"
                    scratch.write_text(f"{comment}{shocked}\n{scratch.read_text('ascii')}", "ascii")
            else:
                scratch.write_bytes(_mosel_file(subject, path, heading).encode())
        if plan is not None:
            remarks = ["No plan keeps the limits. This one breaks them least."] * (not plan.keeps_limits)
            remarks += plan_notes([plan], "The solver", subject.planner.solver)
            notes += remarks
            deliveries = Ledger.of_plan(window, plan).deliveries
            receipts = {(each["name"], each["month"]): each["quantity"] for each in deliveries if each["quantity"]}
            text = mosel_text(plan_labels(window, plan, receipts), "\n".join([heading, *remarks]))
            writing.enter_context(atomic_path(plan_files[0], overwrite=overwrite)).write_bytes(text.encode())
    return ExportResult((*model_files, *plan_files), None if plan is None else plan.objective, notes)


def _notes(subject: _Subject) -> list[str]:
    assumed, offers = subject.inputs.assumed, subject.inputs.terms.offers
    numbered = ", ".join(f"offer{number} is '{offer.name}'" for number, offer in enumerate(offers, 1))
    return [
        *[f"Assumed: {'; '.join(assumed)}."] * bool(assumed),
        *[f"In the model's names, {numbered}."] * bool(offers),
        *subject.notes,
    ]


def _model_files(out: str | Path | None) -> list[Path]:
    if out is None:
        return []
    path = as_path(out)
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(f"{path}: the ending chooses the format. Use {', '.join(_ENDINGS[:-1])} or {_ENDINGS[-1]}.")
    return [path, path.with_suffix(".dat")] if path.suffix.lower() == ".mos" else [path]


def _check_targets(portfolio: Portfolio, model_files: list[Path], plan_files: list[Path], overwrite: bool) -> None:
    targets = model_files + plan_files
    if not targets:
        raise InputError("Name a file to write: --out model.lp (or .mps, .mos, .dat), or --results plan.dat.")
    if plan_files and plan_files[0].suffix.lower() != ".dat":
        raise InputError(f"{plan_files[0]}: results are written as Mosel data. Give a name that ends in .dat.")
    # To Windows and macOS, Plan.dat is plan.dat.
    if len({str(path.resolve()).casefold() for path in targets}) < len(targets):
        raise InputError(f"{plan_files[0]} would hold both the data and the results. Give the results another name.")
    sources = (
        source for case in portfolio.cases for key, source in dotted(case.tables).items() if key.endswith(".file")
    )
    inputs = [as_path(source) for source in sources if isinstance(source, str | Path)]
    for path in targets:
        if any(same_file(path, source) for source in inputs):
            raise InputError(f"The export would replace {path}, which the case reads. Choose another name.")
        if path.is_dir():
            raise InputError(f"{path} is a folder. Choose another name.")
        if not overwrite:
            refuse_existing(path)


def _as_given(inputs: RunInputs, window: Window, planner: Planner) -> _Subject:
    return _Subject(inputs, Problem.of(window), inputs.demand_before(inputs.start), 0.0, inputs.notes, planner)


def _as_forecast(decision: Decision) -> _Subject:
    """Where no plan keeps the limits, the model is the one that has no answer."""
    inputs, seen, plan = decision.inputs, decision.situation, decision.order.plan
    if plan is None:
        raise InputError(f"The policy {decision.policy_name} solves no model. Choose lp, neutral or hedged.")
    problem = Problem.of(plan.problems[0].window) if plan.problems[0].shape.relaxed else plan.problems[0]
    notes = [*inputs.notes, *forecast_notes(inputs, decision.forecast_set)]
    return _Subject(inputs, problem, seen.previous_demand, seen.safety_stock, notes, seen.planner, plan)


def _heading(subject: _Subject, as_forecast: bool) -> str:
    window = subject.problem.window
    first, last = window.label(0), window.label(len(window) - 1)
    basis = f", as forecast in {first}" if as_forecast else ""
    basis += f". Prices are converted to {window.terms.units.currency}" * bool(window.currency)
    return f"Spot and contract sourcing for {subject.inputs.case.name}, {first} to {last}{basis}. Written by forebuy."


def _mosel_file(subject: _Subject, path: Path, heading: str) -> str:
    labels = data_labels(subject.problem.window, subject.previous_demand, subject.safety_stock)
    if path.suffix.lower() == ".mos":
        return program_text(subject.problem.window.terms, labels, path.with_suffix(".dat").name, heading)
    return mosel_text(labels, heading)


def _namer(window: Window) -> Callable[[Any], str]:
    """Names such as spot_2010_03: letters, digits and underscores are all that every reader accepts."""
    names: dict[int, str] = {}
    uses: Counter[str] = Counter()

    def name(part: Any) -> str:
        group, index = part.parent_component(), part.index()
        words = [] if index is None else list(index) if isinstance(index, tuple) else [index]
        if id(part) not in names:
            model = _item_of(group)
            if period := period_of(model, group):
                words[0] = f"year_{words[0]}" if period == "year" else window.label(words[0] - 1)
            if "_tiers." in group.name and group.local_name not in ("one_band", "whole_order"):
                words[-1] = f"tier_{words[-1]}"
            plain = re.sub(r"\W", "_", "_".join(map(str, [_titled(group, model), *words])), flags=re.ASCII)
            uses[plain] += 1
            names[id(part)] = plain if uses[plain] == 1 else f"{plain}__{uses[plain]}"
        return names[id(part)]

    return name


def _item_of(group: Any) -> Any:
    """The item's block in a portfolio, and otherwise the whole model."""
    block = group.parent_block()
    return group if block is None else block if hasattr(block, "calendar") else _item_of(block)


def _titled(group: Any, model: Any) -> str:
    """A name such as item1_cocoa_spot. The number keeps apart items that differ only in dropped letters."""
    return group.name.replace(".", f"_{model.item[:40]}_", 1) if getattr(model, "item", None) else group.name
