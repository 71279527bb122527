"""A tender, and the year against its approved budget, in words."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from forebuy.models.basics.numbers import figure
from forebuy.report.wording.cells import Blocks, Table, fields, signed, signed_percent, tabulate, whole_percent
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.year import ALL, Bid, TenderDocument, TrackDocument

CAUSES = {
    "volume": "Volume",
    "market": "Market price",
    "currency": "Exchange rate",
    "fixed_prices": "Fixed prices",
    "premiums": "Premiums and other",
}
TENDER_LEGEND = (
    "Each row buys the whole demand of these months: with that offer alone, signed again whenever it may be, with none "
    "or with all. Spot buys the rest. Net cost is in present value, with closing stock at one price in every row. Nine "
    "times in ten it lies between low and high: a fixed price shows its worth there, not in the cost. At its "
    "break-even, an offer would cost as much as the cheapest."
)
TRACK_LEGEND = (
    "The outlook is the invoices so far and a fresh budget for the rest. Market price and exchange rate count on all "
    "that is delivered, and fixed prices show how much of their change the contracts have offset."
)


def _whole(amount: float) -> str:
    return f"{round(amount):,}"


def change(amount: float) -> str:
    return signed(_whole(amount))


def tender_verdict(tender: TenderDocument) -> Iterator[str]:
    money = Labels.of(tender).estimate
    for item, rows in groupby(tender["bids"], key=lambda bid: bid["item"]):
        bids = list(rows)
        (best, *others), whose = [bid for bid in bids if bid["key"]], f"{item}: " if item else ""
        if not best["quantity"]:
            yield f"{whose}No offer is worth signing today."
            continue
        lead = f", {money(others[0]['extra'])} less than '{others[0]['name']}'" if others else ""
        yield f"{whose}'{best['name']}' is the cheapest offer, at about {money(best['net_cost'])}{lead}."
        if best["breaks"]:
            yield f"{whose}Its plan breaks a limit ({best['breaks']}), so compare it with care."
        if round(saved := -min(bid["extra"] for bid in bids if bid["name"] == ALL)) > 0:
            yield f"{whose}A mix of the offers, in the row '{ALL}', costs {money(saved)} less still."
        safest = min([best, *others], key=lambda bid: (bid["high"] or 0.0) - (bid["low"] or 0.0))
        if safest is not best and safest["quantity"]:
            yield f"{whose}'{safest['name']}' has the narrowest range, and costs {money(safest['extra'])} more."


def _asked(bid: Bid, value: float | None) -> str:
    return "" if value is None else f"{bid['key']} {figure(value, 4)} {bid['currency'] or ''}".strip()


def bids_table(tender: TenderDocument) -> Table:
    labels = Labels.of(tender)
    columns = {
        **fields({"item": "Item", "name": "Offer"}),
        **fields({"quantity": "Sign today"}, _whole, labels.unit),
        **fields({"net_cost": "Net cost"}, _whole, labels.currency),
        **fields({"extra": "Extra"}, change, labels.currency),
        **fields({"low": "Low", "high": "High"}, _whole, labels.currency),
        "Asks": lambda bid: _asked(bid, bid["offered"]),
        "Break-even": lambda bid: _asked(bid, bid["break_even"]),
        **fields({"breaks": "Limits broken"}),
    }
    return tabulate(tender["bids"], columns, left=("Item", "Offer"), wide_only=("Net cost", "Low", "High", "Asks"))


def tender_overview(tender: TenderDocument) -> Blocks:
    yield f"The tender of {tender['month']} for {Labels.of(tender).title}, planned to {tender['last_month']}"
    yield from (f"Warning: {warning}" for warning in tender["warnings"])
    yield from ("\n".join(tender_verdict(tender)), bids_table(tender), TENDER_LEGEND)


def track_verdict(track: TrackDocument) -> Iterator[str]:
    money, gap = Labels.of(track).estimate, track["outlook"] - track["approved"]
    share = f" ({signed_percent(gap / track['approved'])})" if track["approved"] else ""
    against = f"{money(abs(gap))} {'over' if gap > 0 else 'under'}" if round(gap) else "on"
    yield f"The outlook is about {money(track['outlook'])}: {against} the approved {money(track['approved'])}{share}."
    if track["low"] is not None and track["high"] is not None and track["low"] < track["high"]:
        yield (
            f"Nine times in ten it will be {money(track['low'])} to {money(track['high'])}. The chance of ending over "
            f"budget is {track['over_budget']:.0%}."
        )
    cause, amount = max(track["bridge"].items(), key=lambda part: abs(part[1]))
    if round(amount):
        yield f"The largest cause, {CAUSES[cause].lower()}, {'adds' if amount > 0 else 'saves'} {money(abs(amount))}."


def bridge_table(track: TrackDocument, heading: str, rows: Mapping[str, Any]) -> Table:
    currency = Labels.of(track).currency
    columns = fields({"name": heading}) | fields({"approved": "Approved", "outlook": "Outlook"}, _whole, currency)
    listed = [{"name": name, **row, **row["bridge"]} for name, row in (*rows.items(), ("Total", track))]
    return tabulate(listed if rows else [], columns | fields(CAUSES, change, currency), [heading], CAUSES.values())


def cover_table(track: TrackDocument) -> Table:
    columns = fields({"item": "Item", "month": "Month"}) | fields({"demand": "Demand"}, _whole, Labels.of(track).unit)
    shares = fields({"contract_share": "Under contract", "fixed_share": "Price fixed"}, whole_percent)
    return tabulate(track["cover"], columns | shares, ["Item"])


def track_overview(track: TrackDocument) -> Blocks:
    yield f"{Labels.of(track).title} against its approved budget, as of {track['month']}"
    yield from (f"Warning: {warning}" for warning in track["warnings"])
    yield "\n".join(track_verdict(track))
    yield bridge_table(track, "Month", {row["month"]: row for row in track["months"]})
    yield from (bridge_table(track, "Item", track["items"]), TRACK_LEGEND, cover_table(track))
