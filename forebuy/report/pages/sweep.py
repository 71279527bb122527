"""The page of a sweep: which differences hold up over many backtests."""

from collections.abc import Iterator
from typing import Any

from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.report.figures import sweeps
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Block, Fold, Page, Section, explained
from forebuy.report.wording import sweep as wording
from forebuy.report.wording.cells import fields, tabulate
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.sweep_verdict import sweep_verdict
from forebuy.rolling.results.sweep_documents import SweepDocument
from forebuy.rolling.sweeps.settings import term_keys

_SETTINGS = (
    "How much more each setting cost than the same policy’s cheapest setting in the same window, on average. "
    f"At most the {sweeps.MOST_ROWS} cheapest are drawn."
)
_WALK = "Each window under the setting that was cheapest on the windows finished before it."
_BOXES = "A box holds the middle half of a policy’s backtests, and its line is the median."


def sweep_page(sweep: SweepDocument) -> Page:
    means, labels = sweep["summary"], Labels.of(sweep)
    summary = sections.first_rows(wording.summary_table(means, term_keys(sweep["varied"]), labels.currency), "summary")
    if len(means) > sweeps.MOST_ROWS:
        summary = [Fold("Each setting and policy", summary, is_open=True)]
    boxes = _BOXES + (" All settings are drawn together." if term_keys(sweep["varied"]) else "")
    return Page(
        kicker="Sweep",
        subtitle=wording.grid_in_words(sweep),
        verdict=sweep_verdict(sweep),
        opening=[*summary, wording.summary_legend(means)] if means else [],
        sections=[
            Section("Net cost by setting", explained(_SETTINGS, sweeps.settings(sweep))),
            Section("Tuning without hindsight", explained(_WALK, *_rows(sweep["walk_forward"], sweep, "walk_forward"))),
            Section("Differences from the baselines", list(_evidence_blocks(sweep))),
            Section("Net regret across windows", explained(boxes, sweeps.regret(sweep), sweeps.windows(sweep))),
            Section("Every backtest", list(_row_blocks(sweep))),
            sections.record_section(sweep, "The case, before the sweep varies it"),
        ],
    )


def _evidence_blocks(sweep: SweepDocument) -> Iterator[Block]:
    if not (rows := sweep["evidence"]):
        return
    yield (
        f"{wording.PAIRS_LEGEND} The 95% interval allows for overlapping months and for prices that move together. "
        "If it crosses zero, there is no clear difference."
    )
    yield sweeps.differences(sweep)
    if len(rows) > sweeps.MOST_ROWS:
        yield f"The chart shows the first {sweeps.MOST_ROWS} of {len(rows):,} pairs."
    blocks = sections.first_rows(wording.pairs_table(rows, term_keys(sweep["varied"])), "evidence")
    yield Fold(counted(len(rows), "pair"), blocks, is_open=len(rows) <= sweeps.MOST_ROWS)


def _row_blocks(sweep: SweepDocument) -> Iterator[Block]:
    if failed := [row for row in sweep["table"] if row["error"] is not None]:
        yield Fold(f"{len(failed):,} without a result", _rows(failed, sweep), is_open=True)
    if finished := [row for row in sweep["table"] if row["error"] is None]:
        yield Fold(f"{len(finished):,} finished", _rows(finished, sweep))


def _rows(rows: list[Any], sweep: SweepDocument, table: str = "table") -> list[Block]:
    varied, labels = sweep["varied"], Labels.of(sweep)
    columns = wording.key_columns(varied)
    columns |= fields({"column": "Prices", "start": "Start", "policy": "Policy", "error": "Why"})
    columns |= fields({"net_cost": "Net cost"}, money, labels.currency)
    columns |= fields({"net_regret": "Net regret", "net_above_cheapest": "Extra"}, percent)
    columns |= fields({"cost": "Present value paid", "cash_paid": "Cash paid"}, money, labels.currency)
    columns |= fields({"closing_stock": "End stock"}, figure, labels.unit)
    columns["Breaches"] = lambda row: "" if row.get("error") else wording.count_cell(row["breaches"])
    return sections.first_rows(tabulate(rows, columns, left=[*varied, "Prices", "Start", "Why"]), table)
