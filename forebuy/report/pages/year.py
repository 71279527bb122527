"""The sheets of a tender and of the year against its approved budget."""

import plotly.graph_objects as go

from forebuy.report.figures.canvas import BLUE, GREEN, RED, Panels, plain
from forebuy.report.pages.layout import Page, Points, Section
from forebuy.report.pages.sections import record_section
from forebuy.report.wording import year
from forebuy.report.wording.labels import Labels, headed
from forebuy.rolling.results.year import TenderDocument, TrackDocument

_MOST_ITEMS = 12  # that fit on the sheet


def ranges(tender: TenderDocument) -> go.Figure | None:
    bids = [bid for bid in tender["bids"] if not bid["item"] and bid["low"] is not None and bid["high"] is not None]
    panels = Panels([headed("Net cost and its range", Labels.of(tender).currency)], 15 * len(bids))
    for bid in bids:
        points, sizes = [bid["low"], bid["net_cost"], bid["high"]], {"size": [0, 10, 0], "color": BLUE, "opacity": 1}
        panels.add(0, "Range", x=points, y=[plain(bid["name"])] * 3, marker=sizes, line_color=BLUE, showlegend=False)
    return panels.by_row() if bids else None


def waterfall(track: TrackDocument) -> go.Figure:
    """From the approved budget, so that small parts stay visible."""
    panels = Panels([headed("Change from the budget", Labels.of(track).currency)], 180)
    amounts = {year.CAUSES[cause]: amount for cause, amount in track["bridge"].items()}
    amounts["In all"] = track["outlook"] - track["approved"]
    names = [f"{name}<br><b>{year.change(amount)}</b>" for name, amount in amounts.items()]
    steps = {"x": [*amounts.values()], "y": names, "measure": [*["relative"] * len(year.CAUSES), "total"]}
    colours = {"increasing_marker_color": RED, "decreasing_marker_color": GREEN, "totals_marker_color": BLUE}
    panels.add(0, "Bridge", go.Waterfall, **steps, **colours, orientation="h", showlegend=False)
    return panels.by_row()


def tender_page(tender: TenderDocument) -> Page:
    warnings = Points("Before you act", tender["warnings"], alarming=True)
    return Page(
        kicker="Tender",
        subtitle=f"Offers that can be signed in {tender['month']}, planned to {tender['last_month']}",
        verdict=list(year.tender_verdict(tender)),
        opening=[warnings, year.bids_table(tender), ranges(tender), year.TENDER_LEGEND],
        sections=[record_section(tender)],
        is_sheet=True,
    )


def track_page(track: TrackDocument) -> Page:
    months, cover = {row["month"]: row for row in track["months"]}, year.cover_table(track)
    is_short = len(track["items"]) <= _MOST_ITEMS
    by_item = year.bridge_table(track, "Item", track["items"])
    warnings = Points("Before you act", track["warnings"], alarming=True)
    return Page(
        kicker="Against the approved budget",
        subtitle=f"{min(months)} to {max(months)}, as of {track['month']}",
        verdict=list(year.track_verdict(track)),
        opening=[warnings, waterfall(track), year.TRACK_LEGEND, (by_item or cover) if is_short else None],
        sections=[
            Section("Month by month", [year.bridge_table(track, "Month", months)]),
            Section("Item by item", [None if is_short else by_item, cover if by_item else None]),
            record_section(track),
        ],
        is_sheet=True,
    )
