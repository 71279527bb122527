"""A comparison of solvers in the terminal."""

from collections.abc import Callable, Iterator

from forebuy.models.basics.numbers import counted, money
from forebuy.report.terminal import print_json, print_table, say, warn
from forebuy.rolling.results.fields import Document
from forebuy.rolling.runs.compare import Comparison

_HEADERS = ("Solver", "Version", "Status", "Cost", "Gap", "Build ms", "Solve ms", "Verdict", "Parts in")


def show_comparison(comparison: Comparison, as_json: bool) -> None:
    """Print a comparison. Its notes go to standard error."""
    document = comparison.to_dict()
    if as_json:
        print_json(document)
    else:
        case = document["case"]
        job = "The lp policy's backtest" if document["backtest"] else "One solve"
        say(f"{job} of {case['name']}, {case['start']} to {case['end']}\n")
        print_table(_HEADERS, map(_cells, document["solvers"]), left=(0, 1, 2, 7, 8))
        say("\n".join(["", *_findings(document), *_timing(document)]))
    for note in comparison.notes:
        warn(note)


def _cells(row: Document) -> list[str]:
    def cell(key: str, shown: Callable[[float], str] = str) -> str:
        return "" if row[key] is None else shown(row[key])

    return [
        *map(cell, ("solver", "version", "status")),
        cell("cost", money),
        cell("gap", lambda gap: f"{gap:.4%}" if gap >= 5e-7 else "0"),
        *(cell(key, lambda seconds: f"{seconds * 1000:,.1f}") for key in ("build_seconds", "solve_seconds")),
        *map(cell, ("verdict", "parts_in")),
    ]


def _findings(document: Document) -> Iterator[str]:
    rows = document["solvers"]
    finished = [row for row in rows if row["verdict"] not in (None, "unconfirmed")]
    if not document["agree"]:
        yield "The solvers disagree."
    elif len(finished) == 1:
        yield f"There is no second solver to set beside {finished[0]['solver']}."
    else:
        yield f"The {len(finished)} solvers {'that finished ' if len(finished) < len(rows) else ''}agree."
    if any(row["cost"] is not None for row in rows) and not any(row["verdict"] == "faulty" for row in rows):
        yield "Every plan passed the ledger's own check of its limits and its cost."
    if document["backtest"] and any(row["verdict"] == "equally good" for row in rows):
        yield (
            "Where backtests part, each solver chose among plans that cost the same on that month's forecasts. "
            "Any difference in cost is luck, not a better solver."
        )
    yield from (f"{row['solver']}: {row['detail']}" for row in rows if row["detail"])


def _timing(document: Document) -> Iterator[str]:
    if document["repeats"]:
        sample = counted(document["repeats"], "solve") + (" in each month" if document["backtest"] else "")
        yield (
            f"Times are medians of {sample}, after one to warm up. Build makes the Pyomo model and its matrix afresh, "
            "which a run does once for each shape of window. Solve goes from the numbers to the plan, and includes "
            "handing the model over. Only highs keeps an LP loaded between solves, unless there is a time limit."
        )
