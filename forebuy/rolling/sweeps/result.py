"""What `sweep` returns: like the other results, a view of one JSON document."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, cast

from forebuy.models.basics.numbers import counted
from forebuy.rolling.evidence.differences import why_below_hindsight
from forebuy.rolling.evidence.interval import FEWEST_PERIODS
from forebuy.rolling.older import was_constrained
from forebuy.rolling.results.fields import FORMAT_VERSION, GAP_WORTH_A_NOTE, frame
from forebuy.rolling.results.sweep_documents import (
    Outcome,
    SweepDocument,
    SweepHeading,
    SweepIndex,
    SweepMeans,
    SweepPair,
    SweepRow,
    WalkStep,
)
from forebuy.rolling.results.views import Result
from forebuy.rolling.sweeps.evidence import TOO_FEW, Runs
from forebuy.rolling.sweeps.older import complete_rows
from forebuy.rolling.sweeps.outcomes import UNFINISHED
from forebuy.rolling.sweeps.settings import grouped, term_keys

if TYPE_CHECKING:
    import pandas as pd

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
        """Each policy's net regret less each baseline's, in points, with a 95% interval and a verdict."""
        return frame(self._document["evidence"], SweepPair, term_keys(self._document["varied"]))

    @cached_property
    def walk_forward(self) -> "pd.DataFrame":
        """Each window under the setting that was cheapest on the windows finished before it."""
        return frame(self._document["walk_forward"], WalkStep, self._document["varied"])

    def __repr__(self) -> str:
        rows = self._document["table"]
        return f"SweepResult({counted(len(rows), 'row')}, {sum(row['error'] is not None for row in rows):,} failed)"


def assemble(index: SweepIndex, outcomes: Mapping[tuple[str, str], Outcome]) -> SweepResult:
    """The result of the sweep that `index` lays out. `outcomes` go by the keys of the cell and of the policy."""
    rows = [
        cast(SweepRow, {**cell["labels"], "policy": name, **outcomes.get((cell["key"], policy), UNFINISHED)})
        for cell in index["cells"]
        for name, policy in index["policies"].items()
    ]
    complete_rows(index, rows)
    listed = index["listed"]
    runs, table = Runs(rows, index["varied"]), [row for row in rows if row["policy"] in listed]
    document: SweepDocument = {
        **cast(SweepHeading, {field: index.get(field) for field in SweepHeading.__annotations__}),
        "format": "forebuy-sweep",
        "format_version": FORMAT_VERSION,
        "policies": listed,
        "saw_the_future": index["saw_the_future"] if any(row["saw_the_future"] for row in table) else [],
        "table": table,
        "summary": [row for row in runs.summary() if row["policy"] in listed],
        "evidence": [row for row in runs.evidence(index["baselines"]) if row["policy"] in listed],
        "walk_forward": [row for row in runs.walk_forward() if row["policy"] in listed],
        "notes": [*index["notes"], *_row_notes(table, index)],
    }
    document["notes"] += _evidence_notes(document)
    return SweepResult(document)


def _row_notes(rows: list[SweepRow], index: SweepIndex) -> Iterator[str]:
    errors = Counter(row["error"] for row in rows if row["error"] is not None).most_common()
    for error, count in errors[:_ERRORS_SHOWN]:
        yield f"No result in {count:,} of {counted(len(rows), 'row')}: {error}"
    if others := sum(count for _, count in errors[_ERRORS_SHOWN:]):
        yield f"No result in {counted(others, 'more row')}. The table's column 'error' says why."
    remarks = Counter(remark for row in rows if row["error"] is None for remark in _remarks(row, index))
    yield from (f"In {counted(count, 'row')}, {remark}." for remark, count in remarks.items())


def _remarks(row: SweepRow, index: SweepIndex) -> Iterator[str]:
    if row["forecast_fallbacks"]:
        yield "some forecasts fell back or were corrected"
    if row["plan_fallbacks"]:
        yield "the policy at times found no plan that keeps the limits, and took the one that breaks them least"
    for whose, column in (("the policy's", "gap"), ("hindsight's", "hindsight_gap")):
        if cast(float, row.get(column) or 0) > index["solver"]["gap"] + GAP_WORTH_A_NOTE:
            yield f"{whose} search stopped at a limit. The column '{column}' says what it may have missed"
    if not row["hindsight_kept_limits"]:
        yield "even hindsight broke limits, so regret is measured against the plan that breaks them least"
    if reason := why_below_hindsight(row, row, was_constrained(index["notes"])):
        yield f"the policy {reason}"
    if row["net_cost"] is None or row["hindsight_net_cost"] is None:
        yield "an earlier release saved too little for every net figure. Run the sweep again to have them"
    elif row["regret"] is None or row["net_regret"] is None:
        yield "regret is left out, since hindsight's cost or net cost is not above zero"


def _evidence_notes(document: SweepDocument) -> Iterator[str]:
    summary, terms = document["summary"], term_keys(document["varied"])
    if any(row["verdict"] == TOO_FEW for row in document["evidence"]):
        yield (
            f"An interval needs windows that cover {FEWEST_PERIODS} times their own length. Add start months or "
            "shorten the windows; more columns or terms over the same months do not help."
        )
    if len({row["cheapest"] for row in summary}) > 1 and not document["walk_forward"]:
        yield "The best setting was picked on these same windows, so expect it to do less well on others."
    if len(grouped(summary, terms)) > 1 and all(row["above_cheapest"] is None for row in summary):
        yield "The settings are not ranked: they finished no window in common, or one cost nothing. Fix the period."
