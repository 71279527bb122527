"""Today's order as a buyer's note: from whom, how much, for which months, at what price, and when it is paid."""

import math
from collections.abc import Callable, Iterator

from forebuy.models.basics.numbers import counted, figure, money
from forebuy.models.sourcing.terms import CONTRACT
from forebuy.report.wording.cells import Blocks, joined, over, tabulate
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.documents import CallOffRecord, Decided, OrderRecord, PassedOver, PlanDocument, Purchase

_EXACT = 9  # digits of a price that was typed, or that is to be typed


def order_in_words(decided: Decided) -> Iterator[str]:
    order, labels = decided["order"], Labels.of(decided)
    for each in order["contracts"]:
        yield _contract(each, decided["month"], labels)
    if order["can_sign"] and not order["contract"]:
        yield "Sign no contract."
    if spot := order["spot_order"]:
        yield _spot(spot, decided["month"], labels)
    else:
        yield from _totals_alone(order, labels)
    for take in order["takes"]:
        yield _call_off(take, labels)
    if (own := order["own"]) and (own["receipts"] or own["paid"] or any(own["values"].values())):
        values = ", ".join(f"{name} = {figure(value)}" for name, value in own["values"].items() if value)
        yield (
            f"Your own model brings {labels.quantity(own['receipts'])} and pays {labels.money(own['paid'])} this month"
            f"{values and ', with '}{values}."
        )
    if order["reason"]:
        yield order["reason"]


def _totals_alone(order: OrderRecord, labels: Labels) -> Iterator[str]:
    """All that the first release saved."""
    if order["contract"]:
        yield f"Sign a contract for {labels.quantity(order['contract'])} in all."
    if order["take"]:
        yield f"Take {labels.quantity(order['take'])} under the reservation."
    bought = f"{labels.quantity(order['spot'])} on the spot market, for {labels.money(order['spot_paid'])}"
    yield f"Buy {bought if order['spot'] else 'nothing on the spot market'}."


def _contract(each: Purchase, now: str, labels: Labels) -> str:
    first, last, quantity = each["first_month"], each["last_month"], labels.quantity(each["quantity"])
    months = f"in {first}" if first == last else f"from {first} to {last}, {labels.quantity(each['monthly'])} a month"
    who = "a contract" if each["offer"] == CONTRACT else f"'{each['offer']}'"
    if each["pricing"] == "swap":
        return (
            f"Sign {who}, a swap on {quantity} {months}, at {_price(each, labels)}. Nothing is delivered: you pay that "
            f"price less the index, which is expected to come to {_bill(each, now, labels, is_known=False)}."
        )
    least, most = each["least"], each["most"]
    flexible = least is not None and most is not None and least < most
    calls = f" Each month you call off {_between(least or 0.0, most or 0.0, labels)}." * flexible
    if each["shortfall_rate"] is not None:
        calls += f" You may take less, and pay {_share(each['shortfall_rate'])} of the price on what you leave."
    return (
        f"Sign {who} for {quantity} {months}, at {_price(each, labels)}.{calls} "
        f"{'The agreed quantity' if calls else 'It'} costs {_bill(each, now, labels, each['pricing'] == 'fixed')}."
    )


def _spot(spot: Purchase, now: str, labels: Labels) -> str:
    if not spot["quantity"]:
        return f"Buy nothing on the spot market, where the price is {labels.price(spot['price'])}."
    arriving = f", to arrive in {spot['first_month']}" * (spot["first_month"] != now)
    markup = _markup(spot, labels)
    return (
        f"Buy {labels.quantity(spot['quantity'])} on the spot market at {labels.price(spot['price'])}"
        f"{markup and f' (the index{markup})'}{arriving}, for {_bill(spot, now, labels, is_known=True)}."
    )


def _price(each: Purchase, labels: Labels) -> str:
    price, markup, lag = labels.price(each["price"]), _markup(each, labels), each["index_lag"]
    if each["pricing"] == "index":
        index = f"the index of {counted(lag, 'month')} before" if lag else "each month's index"
        return f"{index}{markup} (expected: {price})"
    base = "today's price" if each["offer"] == CONTRACT else "the market's price for those months"
    return f"a fixed {price}" + (markup and f" ({base}{markup})")


def _markup(each: Purchase, labels: Labels) -> str:
    """What is added to the market's price, in the order in which it applies."""
    rate, premium = each["premium_rate"] or 0.0, each["premium"] or 0.0
    parts = ((rate, _share(abs(rate))), (premium, labels.price(abs(premium), _EXACT)))
    terms = "".join(f" {'plus' if size > 0 else 'less'} {text}" for size, text in parts if size)
    return terms + (f" less {_share(each['discount'])} for quantity" if each["discount"] else "")


def _share(rate: float) -> str:
    return f"{figure(100 * rate, 4)}%"


def _between(least: float, most: float, labels: Labels) -> str:
    return f"{figure(least)} to {labels.quantity(most)}" if least else f"up to {labels.quantity(most)}"


def _bill(each: Purchase, now: str, labels: Labels, is_known: bool) -> str:
    amount = labels.money(each["amount"]) if is_known else f"about {labels.round_money(round(each['amount'], 2))}"
    first, last = each["first_payment"], each["last_payment"]
    when = "now" if first == now else f"in {first}"
    if first == last:
        return f"{amount}, paid {when}"
    if each["paid_at_signing"]:
        return f"{amount}: {labels.money(each['paid_at_signing'])} {when}, and the rest as it is taken"
    return f"{amount}, paid monthly from {first} to {last}"


def _call_off(take: CallOffRecord, labels: Labels) -> str:
    under = "under contract" if take["name"] == CONTRACT else f"under '{take['name']}'"
    price = "" if take["price"] is None else f", at {labels.price(take['price'])}"
    quantity = labels.quantity(take["quantity"]) if take["quantity"] else "nothing"
    if math.isclose(take["least"], take["most"]) and math.isclose(take["quantity"], take["most"]):
        return f"Receive {quantity} {under}{price}."
    short = " The shortfall is charged for." * (take["quantity"] < take["least"] * (1 - 1e-6))
    allowed = _between(take["least"], take["most"], labels)
    return f"Call off {quantity} {under}{price}. It provides for {allowed}.{short}"


def order_in_brief(decided: Decided) -> str:
    return f"For {decided['month']}, the policy '{decided['policy']}' orders {orders_placed(decided)}."


def orders_placed(decided: Decided) -> str:
    labels = Labels.of(decided)
    signed = _signed(decided["order"])
    places = {"on contract" if name == CONTRACT else f"under '{name}'": signed[name] for name in signed}
    places["on the spot market"] = decided["order"]["spot"]
    return joined([f"{labels.quantity(amount)} {place}" for place, amount in places.items() if amount]) or "nothing new"


def paid_now(order: OrderRecord) -> float:
    return order["spot_paid"] + order["contract_paid"] + (order["own"]["paid"] if order["own"] else 0.0)


def _signed(order: OrderRecord) -> dict[str, float]:
    by_offer: dict[str, float] = {}
    for each in order["contracts"]:
        by_offer[each["offer"]] = by_offer.get(each["offer"], 0.0) + each["quantity"]
    return by_offer or ({CONTRACT: order["contract"]} if order["contract"] else {})


def passed_over_in_words(plan: PlanDocument) -> Iterator[str]:
    """For each offer not taken, the buyer's number for the negotiation."""
    labels, unsearched = Labels.of(plan), False
    for each in plan["passed_over"]:
        is_open = each["next_signing"] == plan["month"]
        unsearched |= is_open and not each["searched"]
        yield f"'{each['offer']}' {_break_even(each, labels) if is_open else _closed(each)}."
    if unsearched:
        yield f"The policy {plan['policy']} does not weigh offers. For the terms that would win, use --policy neutral."


def _closed(offer: PassedOver) -> str:
    return f"can next be signed in {offer['next_signing']}" if offer["next_signing"] else "can no longer be signed"


def _break_even(offer: PassedOver, labels: Labels) -> str:
    key, asked = offer["key"], labels.price(offer["offered"], _EXACT)
    if offer["break_even"] is not None:
        return f"would be signed at a {key} of {labels.price(offer['break_even'], _EXACT)}. It asks {asked}"
    hopeless = ". No cut that was tried, up to half the market's price, would have it signed today"
    return f"asks a {key} of {asked}{hopeless * offer['searched']}"


def plain_orders(plan: PlanDocument) -> Blocks:
    """Nothing, if no plain rule's order was kept."""
    if not plan["plain_orders"]:
        return
    labels, orders = Labels.of(plan), {plan["policy"]: plan["order"], **plan["plain_orders"]}

    def signing(offer: str) -> Callable[[str], str]:
        return lambda name: figure(_signed(orders[name]).get(offer, 0.0))

    def worth(name: str) -> str:
        purchases = (*orders[name]["contracts"], orders[name]["spot_order"])
        return money(math.fsum(each["amount"] for each in purchases if each))

    offers = dict.fromkeys(offer for order in orders.values() for offer in _signed(order))
    yield "Beside it, what the plain rules would order. Quantities are whole contracts."
    yield tabulate(
        orders,
        {
            "Policy": str,
            **{over(f"Sign {offer}", labels.unit): signing(offer) for offer in offers},
            over("Spot", labels.unit): lambda name: figure(orders[name]["spot"]),
            over("Signed and ordered", labels.currency): worth,
            over("To pay now", labels.currency): lambda name: money(paid_now(orders[name])),
        },
    )
