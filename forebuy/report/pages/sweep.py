"""The page of a sweep: which differences hold up over many backtests."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.report.figures import sweeps
from forebuy.report.files.tables import as_text
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Block, Cell, Fold, Page, Section, Table
from forebuy.report.terminal.sweep import sweep_title
from forebuy.report.wording.evidence import signed
from forebuy.report.wording.sweep import interval_in_words, points, sweep_verdict
from forebuy.rolling.results.fields import Document
from forebuy.rolling.sweeps.evidence import term_keys

Columns = Mapping[str, tuple[str, Callable[[Any], str | Cell]]]
"""By heading: the field, and how it is written."""

_MOST_ROWS = 500


def _breaches(count: int) -> Cell:
    return Cell(f"{count:,}", alarming=count > 0)


def _stock(amount: float) -> str:
    return f"{amount:,.1f}" if amount >= 10 else figure(amount, 3)


def sweep_page(sweep: Document) -> Page:
    finished = [row for row in sweep["table"] if row["error"] is None]
    name = sweep["case"]["name"]
    legend = "A window is one price series over one period. Regret is the cost above hindsight. Breaches are totals."
    parts = [
        Section("Cost by setting", list(_setting_blocks(sweep))),
        Section("Differences from the baselines", list(_evidence_blocks(sweep))),
        Section("Regret across windows", list(_regret_blocks(sweep))),
        Section("Every backtest", list(_row_blocks(sweep, finished))),
        sections.record_section(sweep, "The case, before the sweep varies it"),
    ]
    return Page(
        kicker="Sweep",
        title=name,
        subtitle=sweep_title(sweep).removeprefix(f"Sweep of {name}: "),
        verdict=sweep_verdict(sweep),
        opening=[*_summary_blocks(sweep), legend] if finished else [],
        sections=parts,
    )


def _table(rows: list[Document], keys: Sequence[str], columns: Columns, left: Sequence[int], file: str) -> list[Block]:
    """Varied keys first, then the columns. `left` counts among the columns."""
    cells = [
        [
            *(as_text(row[key]) for key in keys),
            *("" if row[field] is None else write(row[field]) for field, write in columns.values()),
        ]
        for row in rows[:_MOST_ROWS]
    ]
    table = Table([*keys, *columns], cells, left=[*range(len(keys)), *(len(keys) + at for at in left)])
    cut = f"These are the first {_MOST_ROWS} of {len(rows):,} rows. All are in {file}.csv and in the workbook."
    return [table, cut] if len(rows) > _MOST_ROWS else [table]


def _summary_blocks(sweep: Document) -> list[Block]:
    rows, keys = sweep["summary"], term_keys(sweep["varied"])
    by_setting = {"Mean cost": ("cost", money), "Above cheapest": ("above_cheapest", percent)}
    columns: Columns = {
        "Policy": ("policy", str if keys else sections.policy_cell),
        **(by_setting if keys else {}),
        "Mean regret": ("regret", percent),
        "Breaches": ("breaches", _breaches),
        "Worst regret": ("worst_regret", percent),
        **({"Mean overspend": ("budget_overrun", money)} if any(row["budget_overrun"] for row in rows) else {}),
        "Mean end stock": ("closing_stock", _stock),
        "Windows": ("windows", str),
    }
    blocks = _table(rows, keys, columns, [0], "summary")
    return blocks if len(rows) <= sweeps.MOST_ROWS else [Fold("Each setting and policy", blocks, is_open=True)]


def _setting_blocks(sweep: Document) -> Iterator[Block]:
    if chart := sweeps.settings(sweep):
        yield (
            "How much more each setting cost than the same policy’s cheapest setting in the same window, on average. "
            f"At most the {sweeps.MOST_ROWS} cheapest are drawn."
        )
        yield chart


def _evidence_blocks(sweep: Document) -> Iterator[Block]:
    if not (rows := sweep["evidence"]):
        return
    yield (
        "Each policy’s regret less a plain rule’s, on the same windows. Left of zero is a saving. Any bar is a 95% "
        "interval that allows for overlapping months and for prices that move together; if it crosses zero, there is "
        "no clear difference."
    )
    yield sweeps.differences(sweep)
    if len(rows) > sweeps.MOST_ROWS:
        yield f"The chart shows the first {sweeps.MOST_ROWS} of {len(rows):,} pairs."
    columns: Columns = {
        "Policy": ("policy", str),
        "Against": ("baseline", str),
        "Verdict": ("verdict", str),
        "Points": ("difference", points),
        "95% interval": ("interval", str),
        "Cheaper in": ("won", str),
        "Extra breaches": ("extra_breaches", lambda count: signed(f"{count:,}")),
    }
    worded = [row | {"interval": interval_in_words(row), "won": f"{row['wins']} of {row['windows']}"} for row in rows]
    blocks = _table(worded, term_keys(sweep["varied"]), columns, range(3), "evidence")
    yield Fold(counted(len(rows), "pair"), blocks, is_open=len(rows) <= sweeps.MOST_ROWS)


def _regret_blocks(sweep: Document) -> Iterator[Block]:
    if chart := sweeps.regret(sweep):
        pooled = " All settings are drawn together." if term_keys(sweep["varied"]) else ""
        yield f"A box holds the middle half of a policy’s backtests, and its line is the median.{pooled}"
        yield chart
        yield sweeps.windows(sweep)


def _row_blocks(sweep: Document, finished: list[Document]) -> Iterator[Block]:
    cell: Columns = {"Prices": ("column", str), "Start": ("start", str), "Policy": ("policy", str)}
    figures: Columns = {
        "Cost": ("cost", money),
        "Regret": ("regret", percent),
        "End stock": ("closing_stock", _stock),
        "Breaches": ("breaches", _breaches),
    }
    if failed := [row for row in sweep["table"] if row["error"] is not None]:
        blocks = _table(failed, sweep["varied"], {**cell, "Why": ("error", str)}, range(4), "table")
        yield Fold(f"{len(failed):,} without a result", blocks, is_open=True)
    if finished:
        yield Fold(
            f"{len(finished):,} finished", _table(finished, sweep["varied"], {**cell, **figures}, range(3), "table")
        )
