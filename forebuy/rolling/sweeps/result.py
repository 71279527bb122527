"""What `sweep` returns: like the other results, a view of one JSON document."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from forebuy.models.basics.numbers import counted
from forebuy.rolling.older import complete_rows
from forebuy.rolling.results.fields import FORMAT_VERSION, Document, frame
from forebuy.rolling.results.sweep_documents import Outcome, SweepDocument, SweepMeans, SweepPair, SweepRow
from forebuy.rolling.results.views import Result
from forebuy.rolling.sweeps.evidence import TOO_FEW, Runs, term_keys
from forebuy.rolling.sweeps.interval import FEWEST_PERIODS
from forebuy.rolling.sweeps.outcomes import UNFINISHED

if TYPE_CHECKING:
    import pandas as pd

Outcomes = Mapping[tuple[str, str], Outcome]
"""By the keys of the cell and of the policy."""

_ERRORS_SHOWN = 3


class SweepResult(Result[SweepDocument]):
    """Each policy on each cell of a grid."""

    kind = "sweep"

    @cached_property
    def table(self) -> "pd.DataFrame":
        """One row for each cell and policy."""
        return frame(self._document["table"], SweepRow, ["column", "start", "end", *self._document["varied"]])

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """One row for each policy and setting of the varied terms: means over the windows, and total breaches."""
        return frame(self._document["summary"], SweepMeans, term_keys(self._document["varied"]))

    @cached_property
    def evidence(self) -> "pd.DataFrame":
        """Each policy's regret less each baseline's, in points, with a 95% interval and a verdict."""
        return frame(self._document["evidence"], SweepPair, term_keys(self._document["varied"]))

    def __repr__(self) -> str:
        rows = self._document["table"]
        return f"SweepResult({counted(len(rows), 'row')}, {sum(row['error'] is not None for row in rows):,} failed)"


def document_of(result: SweepResult) -> Document:
    """The document itself, only to be read: a copy would double the memory that a large grid takes."""
    return result._document


def assemble(index: Document, outcomes: Outcomes) -> SweepResult:
    """The result of the sweep that `index` lays out."""
    rows: list[Document] = [
        {**cell["labels"], "policy": name, **outcomes.get((cell["key"], policy), UNFINISHED)}
        for cell in index["cells"]
        for name, policy in index["policies"].items()
    ]
    complete_rows(index, rows)
    listed = index["listed"]
    runs, table = Runs(rows, index["varied"]), [row for row in rows if row["policy"] in listed]
    document: Document = {
        "format": "forebuy-sweep",
        "format_version": FORMAT_VERSION,
        **{name: index[name] for name in ("versions", "solver", "case", "inputs", "varied")},
        "policies": listed,
        "saw_the_future": index["saw_the_future"] if any(row["saw_the_future"] for row in table) else [],
        "table": table,
        "summary": [row for row in runs.summary() if row["policy"] in listed],
        "evidence": [row for row in runs.evidence() if row["policy"] in listed],
    }
    notes = [*index["notes"], *_failure_notes(table), *_row_notes(table), *_evidence_notes(document)]
    return SweepResult(document | {"notes": notes})


def _failure_notes(rows: list[Document]) -> Iterator[str]:
    errors = Counter(row["error"] for row in rows if row["error"] is not None)
    for error, count in errors.most_common(_ERRORS_SHOWN):
        yield f"No result in {count:,} of {counted(len(rows), 'row')}: {error}"
    if others := sum(count for _, count in errors.most_common()[_ERRORS_SHOWN:]):
        yield f"No result in {counted(others, 'more row')}. The table's column 'error' says why."


def _row_notes(rows: list[Document]) -> Iterator[str]:
    finished = [row for row in rows if row["error"] is None]
    remarks = {
        "some forecasts fell back or were corrected": sum(row["forecast_fallbacks"] > 0 for row in finished),
        "the policy at times found no plan that keeps the limits, and took the one that breaks them least": sum(
            row["plan_fallbacks"] > 0 for row in finished
        ),
        "even hindsight broke limits, so regret is measured against the plan that breaks them least": sum(
            not row["hindsight_kept_limits"] for row in finished
        ),
        "the policy costs less than hindsight only because it broke limits": sum(
            row["breaches"] > 0 and (row["regret"] or 0) < -1e-9 for row in finished
        ),
        "regret is left out, since the hindsight cost is not above zero": sum(
            row["regret"] is None for row in finished
        ),
    }
    yield from (f"In {counted(count, 'row')}, {remark}." for remark, count in remarks.items() if count)


def _evidence_notes(document: Document) -> Iterator[str]:
    summary, terms = document["summary"], term_keys(document["varied"])
    if any(row["verdict"] == TOO_FEW for row in document["evidence"]):
        yield (
            f"An interval needs windows that cover {FEWEST_PERIODS} times their own length. Add start months or "
            "shorten the windows; more columns or terms over the same months do not help."
        )
    ranked = [row for row in summary if row["above_cheapest"] is not None]
    if not all(row["cheapest"] for row in ranked):
        yield "The best setting was picked on these same windows, so expect it to do less well on others."
    if not ranked and len({tuple(row[key] for key in terms) for row in summary}) > 1:
        yield "The settings are not ranked: they finished no window in common, or one cost nothing. Fix the period."
