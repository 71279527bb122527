"""The page of a sweep: which differences hold up over many backtests."""

from collections.abc import Iterator
from dataclasses import replace

from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.report.figures import sweeps
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Block, Fold, Page, Section
from forebuy.report.wording import sweep as wording
from forebuy.report.wording.cells import Table, known, over, tabulate
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.sweep_verdict import sweep_verdict
from forebuy.rolling.results.sweep_documents import SweepDocument, SweepRow
from forebuy.rolling.sweeps.settings import term_keys

_MOST_ROWS = 500


def sweep_page(sweep: SweepDocument) -> Page:
    means, labels = sweep["summary"], Labels.of(sweep)
    summary = _cut(wording.summary_table(means, term_keys(sweep["varied"]), labels.currency), "summary")
    if len(means) > sweeps.MOST_ROWS:
        summary = [Fold("Each setting and policy", summary, is_open=True)]
    return Page(
        kicker="Sweep",
        title=labels.title,
        subtitle=wording.grid_in_words(sweep),
        verdict=sweep_verdict(sweep),
        opening=[*summary, wording.summary_legend(means)] if means else [],
        sections=[
            Section("Net cost by setting", list(_setting_blocks(sweep))),
            Section("Differences from the baselines", list(_evidence_blocks(sweep))),
            Section("Net regret across windows", list(_regret_blocks(sweep))),
            Section("Every backtest", list(_row_blocks(sweep))),
            sections.record_section(sweep, "The case, before the sweep varies it"),
        ],
    )


def _cut(table: Table, file: str) -> list[Block]:
    cut = f"These are the first {_MOST_ROWS} of {len(table.rows):,} rows. All are in {file}.csv and in the workbook."
    return [replace(table, rows=table.rows[:_MOST_ROWS]), cut] if len(table.rows) > _MOST_ROWS else [table]


def _setting_blocks(sweep: SweepDocument) -> Iterator[Block]:
    if chart := sweeps.settings(sweep):
        yield (
            "How much more each setting cost than the same policy’s cheapest setting in the same window, on average. "
            f"At most the {sweeps.MOST_ROWS} cheapest are drawn."
        )
        yield chart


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
    blocks = _cut(wording.pairs_table(rows, term_keys(sweep["varied"])), "evidence")
    yield Fold(counted(len(rows), "pair"), blocks, is_open=len(rows) <= sweeps.MOST_ROWS)


def _regret_blocks(sweep: SweepDocument) -> Iterator[Block]:
    if chart := sweeps.regret(sweep):
        pooled = " All settings are drawn together." if term_keys(sweep["varied"]) else ""
        yield f"A box holds the middle half of a policy’s backtests, and its line is the median.{pooled}"
        yield chart
        yield sweeps.windows(sweep)


def _row_blocks(sweep: SweepDocument) -> Iterator[Block]:
    if failed := [row for row in sweep["table"] if row["error"] is not None]:
        yield Fold(f"{len(failed):,} without a result", _rows(failed, sweep), is_open=True)
    if finished := [row for row in sweep["table"] if row["error"] is None]:
        yield Fold(f"{len(finished):,} finished", _rows(finished, sweep))


def _rows(rows: list[SweepRow], sweep: SweepDocument) -> list[Block]:
    varied, labels = sweep["varied"], Labels.of(sweep)
    table = tabulate(
        rows,
        {
            **wording.key_columns(varied),
            "Prices": lambda row: row["column"] or "",
            "Start": lambda row: row["start"] or "",
            "Policy": lambda row: row["policy"],
            "Why": lambda row: row["error"] or "",
            over("Net cost", labels.currency): lambda row: known(money, row["net_cost"]),
            "Net regret": lambda row: known(percent, row["net_regret"]),
            over("Present value paid", labels.currency): lambda row: known(money, row["cost"]),
            over("Cash paid", labels.currency): lambda row: known(money, row["cash_paid"]),
            over("End stock", labels.unit): lambda row: known(figure, row["closing_stock"]),
            "Breaches": lambda row: "" if row["error"] else wording.count_cell(row["breaches"]),
        },
        left=[*varied, "Prices", "Start", "Why"],
    )
    return _cut(table, "table")
