"""The page of a ladder of hedge levels."""

from forebuy.models.basics.numbers import percent
from forebuy.report.figures.ladder import cost_against_risk
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Page, Section
from forebuy.report.wording.cells import Table
from forebuy.report.wording.ladder import LADDER_LEGEND, ladder_table, ladder_verdict
from forebuy.rolling.results.ladders import LadderDocument

_LAYERS = "To follow a level, give its column as both min_fixed and max_fixed under [hedging]."


def ladder_page(ladder: LadderDocument) -> Page:
    case, levels = ladder["case"], [rung for rung in ladder["rungs"] if rung["level"] is not None]
    by_month = enumerate(zip(*(rung["min_fixed"] for rung in levels), strict=True), 1)
    layers = [[str(ahead), *map(percent, shares)] for ahead, shares in by_month]
    return Page(
        kicker="How much to fix",
        subtitle=f"{case['start']} to {case['end']}, by the policy {ladder['policy']}",
        verdict=list(ladder_verdict(ladder)),
        opening=[cost_against_risk(ladder), "Left is safer, and down is cheaper. Bars are 95% intervals on cost."],
        sections=[
            Section("The figures", [ladder_table(ladder), LADDER_LEGEND]),
            Section("The layers", [_LAYERS, Table(["Months ahead", *(rung["name"] for rung in levels)], layers)]),
            sections.record_section(ladder),
        ],
    )
