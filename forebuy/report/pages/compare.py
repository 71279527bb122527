"""The page of a comparison of solvers."""

from collections.abc import Iterator

from forebuy.models.basics.numbers import counted
from forebuy.report.figures.solvers import profile
from forebuy.report.pages.layout import Block, Fold, Page, Section
from forebuy.report.pages.sections import record_section
from forebuy.report.wording import compare as words
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.comparisons import ComparisonDocument

_MOST_ROWS = 500


def comparison_page(comparison: ComparisonDocument) -> Page:
    return Page(
        kicker="Solvers",
        title=Labels.of(comparison).title,
        subtitle=words.title(comparison),
        verdict=list(words.findings(comparison)),
        opening=[words.answers(comparison), *words.about_times(comparison)],
        sections=[
            Section("Speed", list(_speed_blocks(comparison))),
            Section("Every instance", list(_instance_blocks(comparison))),
            record_section(comparison, "The first case" if len(comparison["cases"]) > 1 else "Inputs and settings"),
        ],
    )


def _speed_blocks(comparison: ComparisonDocument) -> Iterator[Block]:
    if comparison["instances"]:
        yield words.speeds(comparison)
        yield " ".join(words.about_speeds(comparison))
    if chart := profile(comparison):
        yield (
            "In this performance profile, higher is better. The left edge shows how often a solver was the fastest, "
            "and the right edge how many instances it solved at all."
        )
        yield chart


def _instance_blocks(comparison: ComparisonDocument) -> Iterator[Block]:
    if rows := len(comparison["instances"]):
        cut = [f"These are the first {_MOST_ROWS} of {rows:,} rows. All are in instances.csv."] * (rows > _MOST_ROWS)
        table = words.instances(comparison, _MOST_ROWS)
        yield Fold(counted(words.instance_count(comparison), "instance"), [table, *cut])
