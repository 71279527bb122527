"""All that stands signed once an order is placed, as the table that next month's plan reads."""

from collections.abc import Iterator
from typing import Any

from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.commitments import Commitment, is_mid_year, stated_commitments
from forebuy.models.sourcing.offers import YEAR, Conditions
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.terms import CONTRACT, Terms
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.book import signings_of
from forebuy.rolling.engine.ledger import Ledger

Row = dict[str, Any]
_NOISE = 1e-9


def signed_rows(window: Window, order: Order) -> list[Row]:
    """What ended in the last year stays, since its bills and its prices still count in a budget."""
    terms, now, ledger = window.terms, window.first_month, Ledger(window)
    ledger.book(order)
    stated = zip(stated_commitments(terms), map(terms.completed, terms.commitments), strict=True)
    held = [(each, keys.model_dump(mode="json")) for each, keys in stated if each.last > now - YEAR]
    new = [
        Commitment.of_signing(window.deals[name], window, 0, starts_after, quantity)
        for name, starts_after, quantity in signings_of(order, window, 0)[:-1]
        if quantity or (name == CONTRACT and not window.position.months_to_signing)  # a term left unsigned runs too
    ]
    held += [(each, _as_signed(each, terms)) for each in new if not each.deal.of]
    taken = {each.key: units for each, units in ledger.position.taken.items()}
    for each, row in held:
        row |= {"taken": taken.get(each.key, 0.0) if is_mid_year(each, now + 1) else None}
        if row["pricing"] == "index":
            row["discount_rate"] = each.price.discount
        elif row["pricing"] != "fixing":
            row |= {"price": float(each.price.stated), "premium": 0.0, "premium_rate": 0.0, "discount_rate": None}
    rows = [row for _, row in held]
    for fixing in (each for each in new if each.deal.of):
        rows += _fixing_rows(fixing, held, rows)
    return [{key: value for key, value in row.items() if value is not None} for row in _with_fixings_merged(rows)]


def _as_signed(each: Commitment, terms: Terms) -> Row:
    months = {"first_month": month_label(each.first), "last_month": month_label(each.last)}
    row: Row = {"pricing": "fixed", **({"take": [0, 1]} if each.deal.timetable.is_flexible else {"prepaid": True})}
    for offer in (offer for offer in terms.offers if offer.name == each.name):
        row = offer.model_dump(mode="json", include=set(Conditions.model_fields))
    start = f" from {month_label(each.first)}" if each.deal.starts_after[1:] else ""
    name = f"{each.name[:40]} {month_label(each.signed_in)}{start}"
    return row | {"name": name, "offer": each.name, "monthly": each.monthly, **months}


def _fixing_rows(fixing: Commitment, held: list[tuple[Commitment, Row]], rows: list[Row]) -> Iterator[Row]:
    """An offer's fixing is shared out among its signings, each up to its least take."""
    left, month = fixing.monthly, month_label(fixing.first)
    terms = {"pricing": "fixing", "price": float(fixing.price.stated), "first_month": month, "last_month": month}
    in_month = [row for row in rows if row["first_month"] <= month <= row["last_month"]]
    for each, row in held:
        if each.name == fixing.name and not each.deal.of and each.first <= fixing.first <= each.last:
            fixed = sum(own["monthly"] for own in in_month if own.get("of") == row["name"])
            room = each.deal.timetable.promised * float(each.agreed(fixing.first)) - fixed
            if (units := min(left, room)) > _NOISE * fixing.monthly:
                left -= units
                yield {"name": f"{row['name'][:60]} fixed for {month}", "of": row["name"], "monthly": units, **terms}


def _with_fixings_merged(rows: list[Row]) -> list[Row]:
    """Those of one contract and month are one row, at their mean price."""
    merged: dict[str, Row] = {}
    for row in rows:
        if (first := merged.setdefault(row["name"], row)) is not row:
            total = first["monthly"] + row["monthly"]
            price = (first["price"] * first["monthly"] + row["price"] * row["monthly"]) / total
            first |= {"price": price, "monthly": total}
    return list(merged.values())
