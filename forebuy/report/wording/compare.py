"""What a comparison of solvers shows, in words and in the cells of its tables."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from forebuy.models.basics.numbers import counted, figure, money
from forebuy.report.wording.cells import Blocks, Columns, Table, fields, tabulate
from forebuy.report.wording.labels import Labels, title_and_period
from forebuy.rolling.results.comparisons import ComparisonDocument
from forebuy.rolling.runs.compare.rows import SHIFT_SECONDS

_FACTORS = (1, 1.5, 2, 4, 10, 100)
_MOST_LISTED = 20
_WORK = ("nodes", "iterations")
_SIZE = ("variables", "integers", "constraints", "nonzeros")
_LEFT = ("Case", "Solver", "Version", "Status", "Parts in", "Detail")
_SOLVED = "An instance is solved when the solver proves its answer in time, to its own gap, and the answer holds."
_MEANS = (
    f" The mean is geometric, shifted by {SHIFT_SECONDS * 1000:g} ms, and counts an unsolved instance at the time "
    "limit. The shares are the instances solved within that factor of the fastest solver's time."
)


def comparison_overview(comparison: ComparisonDocument) -> Blocks:
    yield title(comparison)
    if comparison["files"] and 1 < instance_count(comparison) <= _MOST_LISTED:
        yield instances(comparison)
    yield answers(comparison)
    yield "\n".join([*findings(comparison), *about_times(comparison)])
    if instance_count(comparison) > 1:
        yield from speeds(comparison)


def title(comparison: ComparisonDocument) -> str:
    cases = len(comparison["cases"])
    what = f"{cases:,} cases" if cases > 1 else "".join(comparison["files"]) or title_and_period(comparison)
    if comparison["backtest"]:
        return f"The {comparison['policy']} policy's backtest of {what}"
    return f"One solve of {'each of ' if cases > 1 else ''}{what}"


def instance_count(comparison: ComparisonDocument) -> int:
    return len(comparison["instances"]) // len(comparison["solvers"])


def answers(comparison: ComparisonDocument) -> Table:
    """What each solver found."""
    rows, several = comparison["solvers"], instance_count(comparison) > 1
    cost = "objective" if comparison["files"] else "cost"
    amounts = {"cost": f"Total {cost}" if len(comparison["cases"]) > 1 else cost.title()}
    columns = fields({"label": "Solver"}) | fields(["version", "status"])
    columns |= _amounts(comparison, amounts | ({"bound": "Bound"} if any(row["gap"] for row in rows) else {}))
    columns |= fields({"gap": "Worst gap" if several else "Gap"}, _gap)
    columns |= fields({"build_seconds": "Build ms", "solve_seconds": "Solve ms"}, _milliseconds)
    columns |= fields(_WORK, figure) | fields(["verdict", "parts_in"])
    return tabulate(rows, columns, _LEFT, wide_only=("Version", "Build ms", "Parts in", "Nodes", "Iterations"))


def speeds(comparison: ComparisonDocument) -> Blocks:
    """The number solved, the mean time, and the performance profile at a few factors."""

    def share_within(factor: float, label: str) -> str:
        steps = (step for step in comparison["profile"] if step["label"] == label and step["factor"] <= factor)
        return f"{max((step['share'] for step in steps), default=0):.0%}"

    columns = fields({"label": "Solver"})
    columns |= fields(["solved"], lambda solved: f"{solved:,} of {instance_count(comparison):,}")
    columns |= fields({"mean_seconds": "Mean ms"}, _milliseconds)
    for factor in _FACTORS if comparison["profile"] else ():
        columns |= fields({"label": "Fastest" if factor == 1 else f"≤ {factor:g}×"}, partial(share_within, factor))
    yield tabulate(comparison["solvers"], columns, _LEFT)
    yield _SOLVED + (_MEANS if comparison["repeats"] else "")


def instances(comparison: ComparisonDocument) -> Table:
    columns = fields(["case"] if len(comparison["cases"]) > 1 else [])
    columns |= fields({"month": "Month", "label": "Solver", "status": "Status"})
    columns |= _amounts(comparison, {"objective": "Objective", "bound": "Bound"})
    columns |= fields(["gap"], _gap) | fields({"seconds": "Solve ms"}, _milliseconds)
    columns |= fields([*_SIZE, *_WORK], figure) | fields(["detail"])
    return tabulate(comparison["instances"], columns, _LEFT)


def _amounts(comparison: ComparisonDocument, headings: dict[str, str]) -> Columns[Any]:
    """A file's objective may be no money. Only the first case's labels are kept, and the others' may differ."""
    write = partial(figure, digits=9) if comparison["files"] else money
    return fields(headings, write, "" if comparison["cases"][1:] else Labels.of(comparison).currency)


def _gap(gap: float) -> str:
    return f"{gap:.4%}" if gap >= 5e-7 else "0"


def _milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.1f}"


def findings(comparison: ComparisonDocument) -> Iterator[str]:
    rows = comparison["solvers"]
    judged = [row for row in rows if row["verdict"] not in (None, "unconfirmed")]
    late = [row["label"] for row in rows if row["status"].endswith("limit") and row["cost"] is not None]
    if not comparison["agree"]:
        yield "The solvers disagree."
    elif len(judged) == 1:
        yield f"There is no second solver to set beside {judged[0]['label']}."
    elif late:
        yield "No solver's plan contradicts another's bound."
    else:
        yield f"The {len(judged)} solvers {'that answered ' if len(judged) < len(rows) else ''}agree."
    if late:
        yield f"At a limit, the best plan found so far counts for {', '.join(late)}. It is not proven optimal."
    yield from _unequal_gaps(comparison)
    booked = any(row["cost"] is not None for row in rows) and not comparison["files"]
    if booked and not any(row["verdict"] == "faulty" for row in rows):
        checked = "Every plan" if comparison["policy"] in (None, "lp") else "Every plan that minimises cost alone"
        yield f"{checked} passed the ledger's own check of its limits and its cost."
    if comparison["backtest"] and any(row["verdict"] == "equally good" for row in rows):
        yield (
            "Where backtests part, each solver chose among plans that cost the same on that month's forecasts. "
            "Any difference in cost is luck, not a better solver."
        )
    yield from (f"{row['label']}: {row['detail']}" for row in rows if row["detail"])


def _unequal_gaps(comparison: ComparisonDocument) -> Iterator[str]:
    """A solver's own options can set a gap too."""
    asked = {str((each.get("gap"), each.get("options"))) for each in comparison["solver_options"].values()}
    finished = [row for row in comparison["solvers"] if row["status"] in ("optimal", "within gap")]
    gaps = {row["label"]: _gap(row["gap"] or 0.0) for row in finished}
    if len(asked) > 1 and len(set(gaps.values())) > 1 and any(row["status"] == "within gap" for row in finished):
        yield (
            f"The gaps differ: {', '.join(f'{gap} for {label}' for label, gap in gaps.items())}. A wider gap is "
            "less work, so the times do not show which is faster. To see that, ask each for no gap."
        )


def about_times(comparison: ComparisonDocument) -> Iterator[str]:
    if sized := [row for row in comparison["instances"] if row["variables"]]:
        largest = max(sized, key=lambda row: row["nonzeros"] or 0)
        size = ", ".join(f"{name} {largest.get(name):,}" for name in _SIZE)
        yield f"Size of the {'largest ' if instance_count(comparison) > 1 else ''}model: {size}."
    if comparison["repeats"]:
        yield (
            f"Times are medians of {counted(comparison['repeats'], 'solve')} of each instance, after one to warm up, "
            "with the solvers taking turns. Solve includes handing the model over and checking the answer. For a "
            "case, Build makes the Pyomo model and its matrix afresh, and only highs keeps an LP loaded between solves."
        )
    if comparison["machine"]:
        yield f"Machine: {comparison['machine']}."
