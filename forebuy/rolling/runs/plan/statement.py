"""An order as the buyer places it: every contract whole, with its months, its price and when it is paid."""

import numpy as np

from forebuy.data.cases.inputs import RunInputs
from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.commitments import Commitment
from forebuy.models.sourcing.market import Market, carry_along
from forebuy.models.sourcing.orders import Order, Signing
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.book import signings_of
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.results.documents import CallOffRecord, OrderRecord, Purchase


def whole_window(inputs: RunInputs, situation: Situation) -> Window:
    """The situation's window, made to outlast whatever can be signed today. The last forecasts hold."""
    window = situation.window
    months = max(len(window), inputs.terms.shortest_lookahead + 1)
    prices, demand, floor = (
        np.pad(each, (0, months - len(window)), "edge") for each in (window.prices, window.demand, window.floor)
    )
    carry = carry_along(inputs.curve(inputs.start, months))
    market = Market(first_month=inputs.start, prices=prices, earlier_prices=window.earlier_prices, carry=carry)
    return Window.of(market, window.terms, window.position, demand, floor)


def stated(order: Order, window: Window, can_sign: bool) -> OrderRecord:
    ledger = Ledger(window)
    ledger.book(order)
    *contracts, spot = signings_of(order, window, 0)
    first, signed = ledger.months[0], [each for each in contracts if each.quantity]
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
        "contracts": [_purchase(each, window) for each in signed],
        "takes": _takes(ledger, window, signed),
    }


def _purchase(signing: Signing, window: Window) -> Purchase:
    deal = window.deals[signing.deal]
    commitment, timetable = (
        Commitment.of_signing(deal, window, 0, signing.starts_after, signing.quantity),
        deal.timetable,
    )
    bills = [bill for bill in commitment.usual_bills(window, 0) if bill.amount] or [commitment.signing_bill(window, 0)]
    return {
        "offer": deal.name,
        "quantity": signing.quantity,
        "monthly": commitment.monthly,
        "first_month": month_label(commitment.first),
        "last_month": month_label(commitment.last),
        "pricing": "swap" if timetable.is_swap else "fixed" if timetable.index_lag is None else "index",
        "price": float(commitment.price(window, np.array(commitment.offsets(window))).mean()),
        "amount": sum(bill.amount for bill in bills),
        "paid_at_signing": commitment.signing_bill(window, 0).amount,
        "first_payment": month_label(min(bill.month for bill in bills)),
        "last_payment": month_label(max(bill.month for bill in bills)),
        "premium": deal.premium if deal.price is None else None,
        "premium_rate": deal.premium_rate if deal.price is None else None,
        "index_lag": timetable.index_lag,
        "discount": commitment.discount,
        "least": timetable.promised * commitment.monthly,
        "most": timetable.most * commitment.monthly,
        "shortfall_rate": max(leg.of_size for leg in timetable.legs) if timetable.least < timetable.promised else None,
    }


def _takes(ledger: Ledger, window: Window, signed: list[Signing]) -> list[CallOffRecord]:
    """Every contract that delivers this month, those signed today included."""
    for name, starts_after, quantity in signed:
        window = window.having_signed(window.deals[name], 0, starts_after, quantity)
    delivered, takes = {row["name"]: row for row in ledger.deliveries}, dict[str, CallOffRecord]()
    for each in window.position.commitments:
        timetable, row = each.deal.timetable, delivered.get(each.name)
        if each.deal.part == "contract" and not timetable.is_swap and 0 in each.offsets(window):
            quantity, price = (row["quantity"], row["price"]) if row else (0.0, float(each.price(window, 0)))
            take = takes.setdefault(
                each.name, {"name": each.name, "quantity": quantity, "price": price, "least": 0, "most": 0}
            )
            take["least"] += timetable.promised * each.monthly
            take["most"] += timetable.most * each.monthly
    return list(takes.values())
