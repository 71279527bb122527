"""A sweep in the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path

from forebuy.errors import ForebuyError, InfeasibleError, InputError
from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.models.basics.progress import Progress
from forebuy.report.terminal import print_json, print_table, progress_bar, say, warn
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.fields import Document
from forebuy.rolling.results.views import foresight_warning
from forebuy.rolling.sweeps.evidence import lowest_rows, term_keys
from forebuy.rolling.sweeps.result import SweepResult, document_of
from forebuy.rolling.sweeps.run import BACKTESTS

_MOST_SETTINGS = 12
_MOST_TIES = 3

Column = tuple[str, Callable[[Document], str]]


@contextmanager
def sweep_progress(out: Path | None) -> Iterator[Progress]:
    """Progress bars, and a word on what was saved by an earlier run or by an interrupted one."""
    started = False
    try:
        with progress_bar() as bar:

            def advance(stage: str, done: int, total: int) -> None:
                nonlocal started
                if stage == BACKTESTS and not started:
                    started = True
                    if done:
                        warn(f"{done:,} of {counted(total, 'policy run')} were already saved in {out}.")
                if bar:
                    bar(stage, done, total)

            yield advance
    except KeyboardInterrupt:
        if out and started:
            warn(f"Interrupted. What was finished is saved in {out}, and the same command resumes.")
        raise


def failure_of(result: SweepResult) -> ForebuyError | None:
    """The error to end with, if no row has a result."""
    rows = document_of(result)["table"]
    if any(row["error"] is None for row in rows):
        return None
    kinds = {kind.exit_status: kind for kind in (InputError, InfeasibleError)}
    return kinds.get(rows[0]["error_status"], ForebuyError)(f"Every backtest failed. The first: {rows[0]['error']}")


def show(result: SweepResult, as_json: bool) -> None:
    """Print a sweep. Its notes go to standard error."""
    document = document_of(result)
    if as_json:
        print_json(document)
    else:
        _print(document)
    for note in result.notes if as_json else document["notes"]:
        warn(note)


def sweep_title(document: Document) -> str:
    rows, terms = document["table"], term_keys(document["varied"])
    cells = len(rows) // len(document["policies"])
    settings = len({tuple(row[key] for key in terms) for row in rows})
    grid = counted(cells // settings, "window") + (f" × {counted(settings, 'setting')}" if terms else "")
    finished = [row for row in rows if row["error"] is None]
    if finished:
        grid += f", {min(row['start'] for row in finished)} to {max(row['end'] for row in finished)}"
    return f"Sweep of {document['case']['name']}: {grid}"


def best_in_words(document: Document) -> Iterator[str]:
    """For each policy, the setting that cost least, and any other that broke fewer limits or overspent less."""
    terms = term_keys(document["varied"])
    for policy in document["policies"]:
        rows = [row for row in document["summary"] if row["policy"] == policy]
        cheapest, safest = ([row for row in rows if row[name]] for name in ("cheapest", "safest"))
        if policy == HINDSIGHT or not cheapest:
            continue
        thriftiest = lowest_rows(rows, ["budget_overrun"])
        rivals = [] if safest[0]["cheapest"] else [f"breaks fewest limits with {_settings(safest, terms)}"]
        if not any(row in thriftiest for row in (cheapest[0], safest[0])):
            least = lowest_rows(thriftiest, ["breaches", "above_cheapest"])
            rivals.append(f"overspends least with {_settings(least, terms)}")
        if len(safest) == len(rows):
            yield f"For '{policy}', every setting does the same."
        elif rivals:
            leaders = safest if safest[0]["cheapest"] else cheapest
            doubts = ", and ".join(rivals)
            yield f"For '{policy}', the cheapest setting is {_settings(leaders, terms)}, but it {doubts}."
        else:
            yield f"For '{policy}', the best setting is {_settings(safest, terms)}."


def _settings(rows: list[Document], terms: list[str]) -> str:
    """Settings that tie, with the breaches of the first."""
    named = [", ".join(f"{key} = {_value(row[key])}" for key in terms) for row in rows[:_MOST_TIES]]
    others = [counted(len(rows) - _MOST_TIES, "other")] if rows[_MOST_TIES:] else []
    return f"{' or '.join([*named, *others])} ({_faults(rows[0])})"


def _faults(row: Document) -> str:
    overrun = f", mean overrun {money(row['budget_overrun'])}" if row["budget_overrun"] else ""
    return counted(row["breaches"], "breach", "breaches") + overrun


def _value(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _share(value: float | None) -> str:
    return "" if value is None else percent(value)


def _points(value: float) -> str:
    return f"{value:+.2f}" if round(value, 2) else "0.00"


def _print(document: Document) -> None:
    terms = term_keys(document["varied"])
    say(f"{sweep_title(document)}\n")
    summary = _abridged(document["summary"], terms)
    _summary(summary, terms)
    if len(summary) < len(document["summary"]):
        say("Only the best settings are shown. --json and --out give them all.")
    if sentences := list(best_in_words(document)):
        say("\n".join(["", *sentences]))
    identity = itemgetter("policy", *terms)
    shown = {identity(row): place for place, row in enumerate(summary)}
    evidence = [row for row in document["evidence"] if identity(row) in shown]
    _evidence(sorted(evidence, key=lambda row: shown[identity(row)]), terms)
    for warning in foresight_warning(document):
        say(f"\n{warning}")
    if assumed := document["case"]["assumed"]:
        say("\n  ".join(["\nAssumed, since not given (--set KEY=VALUE changes a key):", *assumed]))


def _abridged(summary: list[Document], terms: list[str]) -> list[Document]:
    """Every row, or else each policy's cheapest and safest."""
    if len({tuple(row[key] for key in terms) for row in summary}) <= _MOST_SETTINGS:
        return summary
    kept: list[Document] = []
    for policy in dict.fromkeys(row["policy"] for row in summary):
        rows = [row for row in summary if row["policy"] == policy]
        if not any(row["cheapest"] for row in rows):
            kept += rows
            continue
        safest = next(row for row in rows if row["safest"])
        kept += [safest] if safest["cheapest"] else [next(row for row in rows if row["cheapest"]), safest]
    return kept


def _table(rows: list[Document], terms: list[str], columns: list[Column], left: tuple[int, ...] = ()) -> None:
    print_table(
        ["Policy", *terms, *(header for header, _ in columns)],
        [[row["policy"], *(_value(row[key]) for key in terms), *(text(row) for _, text in columns)] for row in rows],
        left=[*range(len(terms) + 1), *(len(terms) + 1 + position for position in left)],
    )


def _summary(rows: list[Document], terms: list[str]) -> None:
    columns: list[Column] = [
        ("Windows", lambda row: f"{row['windows']:,}"),
        ("Cost", lambda row: money(row["cost"])),
        ("Regret", lambda row: _share(row["regret"])),
        ("Worst", lambda row: _share(row["worst_regret"])),
        ("End stock", lambda row: figure(row["closing_stock"], 3)),
        ("Breaches", lambda row: f"{row['breaches']:,}"),
    ]
    if any(row["budget_overrun"] for row in rows):
        columns.append(("Overrun", lambda row: money(row["budget_overrun"])))
    ranked = any(row["cheapest"] for row in rows)
    if ranked:
        columns.insert(2, ("Extra", lambda row: _share(row["above_cheapest"])))
    _table(rows, terms, columns)
    say("\nFigures are means over the windows; breaches are totals. Regret is the cost above hindsight.")
    if ranked:
        say("Extra is the cost above that of the policy's cheapest setting in each window.")


def _evidence(rows: list[Document], terms: list[str]) -> None:
    if not rows:
        return
    say("\nRegret less the baseline's, in points:\n")
    columns: list[Column] = [
        ("Baseline", lambda row: row["baseline"]),
        ("Points", lambda row: _points(row["difference"])),
        ("95% interval", lambda row: "" if row["low"] is None else f"{_points(row['low'])} to {_points(row['high'])}"),
        ("Wins", lambda row: f"{row['wins']:,} of {row['windows']:,}"),
        ("Breaches", lambda row: f"{row['extra_breaches']:+,}" if row["extra_breaches"] else "0"),
        ("Verdict", lambda row: row["verdict"]),
    ]
    _table(rows, terms, columns, left=(0, len(columns) - 1))
