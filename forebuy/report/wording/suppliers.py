"""Who supplied what and at what price, and the curve against what prices then did."""

import math
from collections.abc import Callable, Iterator, Mapping
from statistics import fmean

from forebuy.models.basics.numbers import figure, money, percent
from forebuy.models.sourcing.terms import CONTRACT, EMERGENCY, OWN, SPOT
from forebuy.report.wording.accounts import price_format, quantity_format
from forebuy.report.wording.cells import Blocks, Table, fields, over, tabulate
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.accounts import Account, Delivery, SignedContract
from forebuy.rolling.results.documents import LedgerDocument, accounts_of, curve_rows

_UNKNOWN = "not given"
_MOST_COLUMNS = 6


def supplier_names(accounts: Mapping[str, Account]) -> list[str]:
    names = dict.fromkeys(row["name"] for account in accounts.values() for row in account["deliveries"])
    return sorted(names, key=lambda name: (name in (SPOT, EMERGENCY, OWN)) + (name in (EMERGENCY, OWN)))


def has_suppliers(document: LedgerDocument) -> bool:
    """Without offers or commitments, the ledger's own columns say it all."""
    return bool(set(supplier_names(accounts_of(document))) - {SPOT, CONTRACT, EMERGENCY, OWN})


def deliveries_table(account: Account, labels: Labels) -> Table:
    """A column for each supplier, or a row for each delivery where that would be too wide."""
    amount, price = quantity_format(account["months"]), price_format(account["months"])

    def cell(row: Delivery) -> str:
        if not row["quantity"] and row["amount"] is not None:
            return f"{'pay' if row['amount'] > 0 else 'receive'} {labels.money(abs(row['amount']))}"
        if row["name"] == OWN and row["amount"] is not None:
            return f"{amount(row['quantity'])}, own cost {labels.money(row['amount'])}"
        at = f", price {_UNKNOWN}" if row["price"] is None else f" at {price(row['price'])}"
        return amount(row["quantity"]) + at + (f" ({own})" if (own := _own_price(row, labels)) else "")

    names, units = supplier_names({"": account}), " at ".join(filter(None, (labels.unit, labels.per_unit)))
    if len(names) > _MOST_COLUMNS:
        columns = fields({"month": "Month", "name": "Supplier"}) | {over("Delivery", units): cell}
        return tabulate(account["deliveries"], columns, left=["Supplier"])
    cells = {(row["month"], row["name"]): cell(row) for row in account["deliveries"]}
    months = [month["month"] for month in account["months"]]
    rows = [[month, *(cells.get((month, name), "") for name in names)] for month in months]
    return Table(["Month", *(over(name, units) for name in names)], rows)


def _own_price(row: Delivery | SignedContract, labels: Labels) -> str:
    """Nothing, if the deal is in home money."""
    price, currency = row["own_price"], row["currency"]
    return "" if price is None or currency in (None, labels.currency) else f"{figure(price)} {currency}"


def fixings_table(account: Account, labels: Labels) -> Table:
    columns = fields({"month": "Fixed in", "name": "Contract", "for_month": "For"})
    columns |= fields({"quantity": "Quantity"}, quantity_format(account["months"]), labels.unit)
    columns["Price"] = lambda row: labels.of_deal(row["currency"]).price(row["price"])
    return tabulate(account["fixings"], columns, left=["Fixed in", "Contract", "For"])


def totals(document: LedgerDocument) -> Blocks:
    """What each account had from each supplier."""
    if not has_suppliers(document):
        return
    accounts, labels = accounts_of(document), Labels.of(document)
    months = next(iter(accounts.values()))["months"]
    rows = [
        {"policy": policy, "name": name, **_summed(delivered, price_format(months))}
        | {"fixed": math.fsum(each["quantity"] for each in account["fixings"] if each["name"] == name) or None}
        for policy, account in accounts.items()
        for name in supplier_names(accounts)
        if (delivered := [row for row in account["deliveries"] if row["name"] == name])
    ]
    columns = fields({"policy": "Policy", "name": "Supplier"})
    columns |= fields({"quantity": "Quantity", "fixed": "Fixings"}, quantity_format(months), labels.unit)
    columns |= fields({"price": "Mean price"}, unit=labels.per_unit)
    columns |= fields({"amount": "Amount"}, unit=labels.currency)
    yield tabulate(rows, columns, left=["Supplier"])
    yield "Amounts are not discounted. Unlike prices, they include fees, shortfalls, fixings and swaps, whenever paid."


def _summed(rows: list[Delivery], write_price: Callable[[float], str]) -> dict[str, float | str]:
    quantity, amounts = math.fsum(row["quantity"] for row in rows), [row["amount"] for row in rows]
    worth = math.fsum(row["quantity"] * (row["price"] or 0.0) for row in rows)
    is_priced = all(row["price"] is not None for row in rows if row["quantity"])
    price = (write_price(worth / quantity) if quantity else "") if is_priced else _UNKNOWN
    amount = _UNKNOWN if None in amounts else money(math.fsum(filter(None, amounts)))
    return {"quantity": quantity, "price": price, "amount": amount}


def contracts_table(account: Account, labels: Labels) -> Table:
    """What was signed, as far as it delivers in the account's months."""
    signed = [each for each in account["contracts"] if each["quantity"]]
    named = {"offer": "Offer", "first_month": "From"} if any(each["offer"] != CONTRACT for each in signed) else {}
    columns = fields({"month": "Signed in", **named, "months": "Months"})
    columns |= fields({"quantity": "Quantity"}, quantity_format(account["months"]), labels.unit)
    columns |= fields({"price": "Price"}, price_format(account["months"]), labels.per_unit)
    columns["As quoted"] = lambda each: _own_price(each, labels)
    if any(each["paid"] for each in signed):
        columns |= fields({"paid": "Paid at signing"}, money, labels.currency)
    return tabulate(signed, columns, left=["Signed in", "Offer", "From"])


def curve_in_words(document: LedgerDocument) -> Iterator[str]:
    end = document["case"]["end"]
    rows = [row for row in curve_rows(document) if row["origin"] < row["month"] <= end and row["price"] is not None]
    if rows and (size := fmean(abs(row["price"] or 0.0) for row in rows)):
        misses = [(row["quote"] - (row["price"] or 0.0)) / size for row in rows]
        bias = fmean(misses)
        yield (
            f"The forward curve missed the prices that came by {percent(fmean(map(abs, misses)))} on average, "
            f"and lay {percent(abs(bias))} {'above' if bias > 0 else 'below'} them overall."
        )
