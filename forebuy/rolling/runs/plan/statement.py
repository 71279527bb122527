"""An order as the buyer places it: every contract whole, with its months, its price and when it is paid."""

from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.commitments import Commitment
from forebuy.models.sourcing.orders import Order, Signing
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.book import signings_of
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.results.documents import CallOffRecord, OrderRecord, Purchase
from forebuy.rolling.runs.budget.projection import having_placed


def stated(order: Order, window: Window, can_sign: bool) -> OrderRecord:
    """`window` must outlast whatever the order signs."""
    ledger = Ledger(window)
    ledger.book(order)
    *contracts, spot = signings_of(order, window, 0)
    first = ledger.months[0]
    return {
        "spot": first["spot"],
        "contract": first["signed"],
        "take": float(order.take),
        "can_sign": can_sign,
        "spot_paid": first["spot_paid"],
        "contract_paid": first["contract_paid"],
        "reason": order.reason,
        "own": order.own and {"receipts": order.own.receipts, "paid": order.own.cost, "values": order.own.values},
        "spot_order": _purchase(spot, window),
        "contracts": [_purchase(each, window) for each in contracts if each.quantity],
        "takes": _takes(ledger, having_placed(window, order)),
    }


def _purchase(signing: Signing, window: Window) -> Purchase:
    deal = window.deals[signing.deal]
    commitment = Commitment.of_signing(deal, window, 0, signing.starts_after, signing.quantity)
    timetable, price, at_signing = deal.timetable, deal.price, commitment.signing_bill(window)
    bills = [bill for bill in (at_signing, *commitment.usual_bills(window)) if bill.amount] or [at_signing]
    is_index, is_stated = price.basis.kind == "index", price.basis.kind == "stated"
    penalty = max(leg.charge.of_size for leg in timetable.legs)
    return {
        "offer": deal.name,
        "quantity": signing.quantity,
        "monthly": commitment.monthly,
        "first_month": month_label(commitment.first),
        "last_month": month_label(commitment.last),
        "pricing": "swap" if timetable.is_swap else "index" if is_index else "fixed",
        "price": commitment.mean_price(window),
        "amount": sum(bill.amount for bill in bills),
        "paid_at_signing": at_signing.amount,
        "first_payment": month_label(min(bill.month for bill in bills)),
        "last_payment": month_label(max(bill.month for bill in bills)),
        "premium": None if is_stated else price.premium,
        "premium_rate": None if is_stated else price.premium_rate,
        "index_lag": price.basis.lag if is_index else None,
        "discount": deal.discount(signing.quantity),
        "least": timetable.promised * commitment.monthly,
        "most": timetable.most * commitment.monthly,
        "shortfall_rate": penalty if timetable.least < timetable.promised else None,
    }


def _takes(ledger: Ledger, window: Window) -> list[CallOffRecord]:
    """Every contract of `window` that delivers this month."""
    delivered, takes = {row["name"]: row for row in ledger.deliveries}, dict[str, CallOffRecord]()
    for each in window.position.commitments:
        timetable, row = each.deal.timetable, delivered.get(each.name)
        if each.deal.part == "contract" and not timetable.is_swap and 0 in each.offsets(window):
            quantity, price = (row["quantity"], row["price"]) if row else (0.0, float(each.unit_cost(window, 0)))
            take = takes.setdefault(
                each.name, {"name": each.name, "quantity": quantity, "price": price, "least": 0, "most": 0}
            )
            take["least"] += timetable.promised * each.monthly
            take["most"] += timetable.most * each.monthly
    return list(takes.values())
