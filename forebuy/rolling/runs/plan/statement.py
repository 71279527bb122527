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
        "contracts": [
            _purchase(each, window) for each in contracts if each.quantity and not window.deals[each.deal].of
        ],
        "takes": _takes(ledger, having_placed(window, order)),
        "fixings": ledger.fixings,
    }


def _purchase(signing: Signing, window: Window) -> Purchase:
    deal = window.deals[signing.deal]
    commitment = Commitment.of_signing(deal, window, 0, signing.starts_after, signing.quantity)
    timetable, price, at_signing = deal.timetable, deal.price, commitment.signing_bill(window)
    bills = [bill for bill in (at_signing, *commitment.usual_bills(window)) if bill.amount] or [at_signing]
    is_index, is_stated = price.basis.kind == "index", price.basis.kind == "stated"
    penalty = max(leg.charge.of_size for leg in timetable.legs)
    mean_price, own_price = commitment.mean_prices(window)
    return {
        "offer": deal.name,
        "quantity": signing.quantity,
        "monthly": commitment.monthly,
        "first_month": month_label(commitment.first),
        "last_month": month_label(commitment.last),
        "pricing": "swap" if timetable.is_swap else "index" if is_index else "fixed",
        "price": mean_price,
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
        "currency": window.terms.currencies.label(price.currency),
        "own_price": own_price,
    }


def _takes(ledger: Ledger, window: Window) -> list[CallOffRecord]:
    """Every contract of `window` that delivers this month."""
    delivered, takes = {row["name"]: row for row in ledger.deliveries}, dict[str, CallOffRecord]()
    for each in window.position.commitments:
        timetable, row = each.deal.timetable, delivered.get(each.name)
        if each.deal.part == "contract" and timetable.most and 0 in each.offsets(window):
            take = takes.setdefault(
                each.name,
                {
                    "name": each.name,
                    "quantity": row["quantity"] if row else 0.0,
                    "price": row["price"] if row else float(each.unit_cost(window, 0)),
                    "least": 0,
                    "most": 0,
                    "currency": window.terms.currencies.label(each.price.currency),
                    "own_price": row["own_price"] if row else float(each.own_price(window, 0)),
                },
            )
            least, most = _allowed(each, window)
            take["least"], take["most"] = take["least"] + least, take["most"] + most
    return list(takes.values())


def _allowed(each: Commitment, window: Window) -> tuple[float, float]:
    """This month's least and most take, such that later months can still keep any yearly take."""
    timetable, now = each.deal.timetable, window.first_month
    agreed = float(each.agreed(now))
    firm, least, most = (share * agreed for share in (timetable.least, timetable.promised, timetable.most))
    for year in each.years(window.position.taken.get(each, 0.0), range(now, now + 1), window.end):
        most = min(most, firm + max(0.0, year.most))
        least = min(most, max(least, firm + year.least))
    return least, most
