"""The page of a comparison of solvers."""

from forebuy.models.basics.numbers import counted
from forebuy.report.figures.solvers import profile
from forebuy.report.pages.layout import Fold, Page, Section, explained
from forebuy.report.pages.sections import first_rows, record_section
from forebuy.report.wording import compare as words
from forebuy.rolling.results.comparisons import ComparisonDocument

_PROFILE = (
    "In this performance profile, higher is better. The left edge shows how often a solver was the fastest, and the "
    "right edge how many instances it solved at all."
)


def comparison_page(comparison: ComparisonDocument) -> Page:
    count, chart = words.instance_count(comparison), profile(comparison)
    instances = Fold(counted(count, "instance"), first_rows(words.instances(comparison), "instances"))
    return Page(
        kicker="Solvers",
        subtitle=words.title(comparison),
        verdict=list(words.findings(comparison)),
        opening=[words.answers(comparison), *words.about_times(comparison)],
        sections=[
            Section("Speed", [*words.speeds(comparison), *explained(_PROFILE, chart)] if count else []),
            Section("Every instance", [instances] if count else []),
            record_section(comparison, "The first case" if len(comparison["cases"]) > 1 else "Inputs and settings"),
        ],
    )
