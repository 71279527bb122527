"""The chart of who supplied what."""

from itertools import cycle

import plotly.graph_objects as go

from forebuy.models.sourcing.terms import EMERGENCY, SPOT
from forebuy.report.figures.canvas import BLUE, GREEN, ORANGE, PINK, RED, SPARE, Panels
from forebuy.report.figures.charts import plain
from forebuy.report.wording.labels import Labels, headed
from forebuy.report.wording.suppliers import supplier_names
from forebuy.rolling.results.documents import LedgerDocument, accounts_of

_USUAL = {SPOT: ORANGE, EMERGENCY: RED}


def deliveries(document: LedgerDocument) -> go.Figure | None:
    accounts, labels, spare = accounts_of(document), Labels.of(document), cycle((BLUE, GREEN, PINK, *SPARE))
    colours = {name: _USUAL.get(name) or next(spare) for name in supplier_names(accounts)}
    if not colours:
        return None
    panels = Panels([headed(name or "Deliveries", labels.unit) for name in accounts], 110 if len(accounts) > 1 else 240)
    for panel, account in enumerate(accounts.values()):
        for name, colour in colours.items():
            if rows := [row for row in account["deliveries"] if row["name"] == name and row["quantity"]]:
                panels.add(
                    panel,
                    name,
                    go.Bar,
                    x=[row["month"] for row in rows],
                    y=[row["quantity"] for row in rows],
                    hovertext=[
                        "" if row["price"] is None else plain(f"at {labels.price(row['price'])}") for row in rows
                    ],
                    marker_color=colour,
                )
        months = [month["month"] for month in account["months"]]
    panels.figure.update_yaxes(matches="y", selector=lambda axis: axis.anchor != "x")
    return panels.by_month(months[0], months[-1], bars=True)
