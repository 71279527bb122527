"""Today's order as a buyer's note: from whom, how much, for which months, at what price, and when it is paid."""

import math
from calendar import month_name
from collections.abc import Iterator, Mapping
from typing import Any

from forebuy.models.basics.numbers import counted, decimals, figure, rough, rounded
from forebuy.models.pricing.market import PRICES
from forebuy.models.sourcing.terms import CONTRACT, FIXING_OF, SPOT
from forebuy.report.wording.cells import Blocks, Table, joined, over, quoted
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.accounts import Fixing
from forebuy.rolling.results.documents import CallOffRecord, Decided, OrderRecord, PassedOver, PlanDocument, Purchase

_EXACT = 11  # digits of a figure that was typed, or that is to be typed
_BY_QUANTITY = {"quantity", "monthly", "least", "most", "amount", "paid_at_signing"}


def _seller(decided: Decided, name: str) -> Mapping[str, Any]:
    """The terms of spot, the contract or an offer."""
    terms: Any = decided["case"]["terms"]
    return next((offer for offer in terms.get("offers", ()) if offer["name"] == name), terms.get(name, {}))


def labels_of_offer(decided: Decided, name: str) -> Labels:
    return Labels.of(decided).of_deal(_seller(decided, name).get("currency"))


def _is_price_known(decided: Decided) -> bool:
    return bool(decided["case"]["settings"].get(PRICES, {}).get("known_when_ordering", True))


def as_placed(order: OrderRecord, decided: Decided) -> OrderRecord:
    """The order in the digits that a buyer would write, with the bills and ranges of just those quantities."""
    terms, fixed = decided["case"]["terms"], {each["name"] for each in order["fixings"]}

    def placed(each: Purchase) -> Any:
        seller, quantity = _seller(decided, each["offer"]), each["quantity"]
        limits = [seller.get("minimum_order", 0), *(tier["from"] for tier in seller.get("tiers", ()))]
        limits += [seller.get("capacity", 0) * quantity / (each["monthly"] or 1)]
        limits += [lot * round(quantity / lot)] if (lot := seller.get("lot")) else []
        # Other contracts may have used the rest of a budget, or of an offer's capacity.
        is_shared = "budget" in terms or ("capacity" in seller and each["offer"] != SPOT)
        way = math.floor if is_shared else math.ceil if each["offer"] in fixed else round  # fixings must fit in it
        return _resized(each, rounded(quantity, limits, way) / (quantity or 1))

    spot, contracts = order["spot_order"], [placed(each) for each in order["contracts"]]
    begun = (each for each in order["contracts"] if each["first_month"] == decided["month"])
    scales = {each["offer"]: placed(each)["quantity"] / each["quantity"] for each in begun}
    takes = [_resized(take, scales.get(take["name"], 1)) for take in order["takes"]]
    fixings: Any = [each | {"quantity": rounded(each["quantity"], way=math.floor)} for each in order["fixings"]]
    return {**order, "spot_order": spot and placed(spot), "contracts": contracts, "takes": takes, "fixings": fixings}


def _resized(record: Any, scale: float) -> Any:
    return record | {key: record[key] * scale for key in _BY_QUANTITY if record.get(key)}


def _digits(value: float) -> int:
    """All of a figure that someone could have typed, and five of one that never ends, such as a mean."""
    return _EXACT if math.isclose(value, round(value, decimals(value, 9)), rel_tol=1e-13) else 5


def order_in_words(decided: Decided) -> Iterator[str]:
    order, labels = as_placed(decided["order"], decided), Labels.of(decided)
    yield from (_contract(each, decided, labels) for each in order["contracts"])
    if order["can_sign"] and not order["contract"]:
        yield "Sign no contract."
    yield from (_fixing(each, labels) for each in sorted(order["fixings"], key=lambda each: each["for_month"]))
    if spot := order["spot_order"]:
        yield _spot(spot, decided, labels)
    else:
        yield from _totals_alone(order, labels)
    fixed = {each.get("of") for each in decided["case"]["settings"].get("commitments", ())}
    yield from (_call_off(take, labels, take["name"] in fixed) for take in order["takes"])
    if not _is_price_known(decided):
        yield "This month's price is not known yet, so any price that rests on it is an estimate."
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


def _contract(each: Purchase, decided: Decided, labels: Labels) -> str:
    seller, own = _seller(decided, each["offer"]), labels.of_deal(each["currency"])
    price, bill, fee = _price(each, seller, own), _bill(each, decided, labels), seller.get("fixing_fee")
    first, last, quantity = each["first_month"], each["last_month"], labels.quantity(each["quantity"], _EXACT)
    monthly = each["monthly"] if _digits(each["monthly"]) == _EXACT else rounded(each["monthly"], way=math.floor)
    pace = f"{'' if monthly == each['monthly'] else 'about '}{labels.quantity(monthly, _EXACT)} a month"
    pace += " on average, spread by its profile" if seller.get("profile") else ""
    months = f"in {first}" if first == last else f"from {first} to {last}, {pace}"
    who = "a contract" if each["offer"] == CONTRACT else f"'{each['offer']}'"
    if each["pricing"] == "swap":
        settled = f"you pay that price less the index, which is expected to come to {bill}"
        return f"Sign {who}, a swap on {quantity} {months}, at {price}. Nothing is delivered: {settled}."
    calls = "".join(_calls(each, seller, labels))
    right = "" if fee is None else f" You may fix its price ahead, for a fee of {own.price(fee, _EXACT)}."
    cost = f"{'The agreed quantity' if calls else 'It'} costs {bill}."
    return f"Sign {who} for {quantity} {months}, at {price}.{calls} {cost}{right}"


def _calls(each: Purchase, seller: Mapping[str, Any], labels: Labels) -> Iterator[str]:
    """How far what is taken may differ from what is agreed."""
    least, most = each["least"] or 0.0, each["most"] or 0.0
    if least < most and seller.get("profile"):
        yield f" Each month you call off {' to '.join(map(_share, seller['take']))} of that month's agreed quantity."
    elif least < most:
        yield f" Each month you call off {_between(*_inwards(least, most), labels)}."
    if yearly := seller.get("yearly_take"):
        yield f" Each contract year you take {' to '.join(map(_share, yearly))} of its agreed total."
    if (rate := seller.get("yearly_shortfall_rate", each["shortfall_rate"])) is not None:
        yield f" You may take less, and pay {_share(rate)} of the price on what you leave."


def _fixing(each: Fixing, labels: Labels) -> str:
    year, month = each["for_month"].split("-")
    when = month_name[int(month)] + (f" {year}" if each["month"].endswith(f"-{month}") else "")
    price = labels.of_deal(each["currency"]).price(each["price"], _digits(each["price"]))
    return f"Fix {labels.quantity(each['quantity'], _EXACT)} of {each['name']} for {when} at {price}."


def _own_price(each: Purchase | CallOffRecord, own: Labels, *, is_exact: bool = True) -> str:
    """Earlier releases saved only the price in home money."""
    price = (each["price"] if each["own_price"] is None else each["own_price"]) or 0.0
    return own.price(price, _digits(price) if is_exact else 5)


def _spot(spot: Purchase, decided: Decided, labels: Labels) -> str:
    now, own = decided["month"], labels.of_deal(spot["currency"])
    price, markup = _own_price(spot, own, is_exact=bool(spot["quantity"])), _markup(spot, own)
    if not spot["quantity"]:
        return f"Buy nothing on the spot market, where the price is {price}."
    arriving = f", to arrive in {spot['first_month']}" * (spot["first_month"] != now)
    quantity, bill = labels.quantity(spot["quantity"], _EXACT), _bill(spot, decided, labels)
    return f"Buy {quantity} on the spot market at {price}{markup and f' (the index{markup})'}{arriving}, for {bill}."


def _price(each: Purchase, seller: Mapping[str, Any], own: Labels) -> str:
    price, markup = _own_price(each, own, is_exact=each["pricing"] != "index"), _markup(each, own)
    if each["pricing"] == "index":
        formula = ", ".join(_formula(seller, own))
        pause = "," if markup and ", " in formula else ""
        return f"{formula}{pause}{markup} (expected: {price})"
    base = "today's price" if each["offer"] == CONTRACT else "the market's price for those months"
    return f"a fixed {price}" + (markup and f" ({base}{markup})")


def _formula(offer: Mapping[str, Any], own: Labels) -> Iterator[str]:
    """The clauses of an index price, in the order in which they apply."""
    lag, months, weights = offer.get("index_lag"), offer.get("index_months", 1), offer.get("index", {PRICES: 1})
    parts = (f"{figure(size)} × {'the market' if name == PRICES else quoted([name])}" for name, size in weights.items())
    index = "index" if weights == {PRICES: 1} else f"index ({' plus '.join(parts)})"
    before = f"{counted(lag, 'month')} before" if lag else "each month"
    single = f"the {index} of {before}" if lag else f"each month's {index}"
    yield f"the mean {index} of the {months} months up to {before}" if months > 1 else single
    if offer.get("reset_every", 1) > 1:
        yield f"set every {offer['reset_every']} months from January"
    limits = {"index_floor": "with a floor of", "index_cap": "capped at"}
    yield from (f"{words} {own.price(offer[key], _EXACT)}" for key, words in limits.items() if key in offer)


def _markup(each: Purchase, labels: Labels) -> str:
    """What is added to the market's price, in the order in which it applies."""
    rate, premium = each["premium_rate"] or 0.0, each["premium"] or 0.0
    parts = ((rate, _share(abs(rate))), (premium, labels.price(abs(premium), _EXACT)))
    terms = "".join(f" {'plus' if size > 0 else 'less'} {text}" for size, text in parts if size)
    return terms + (f" less {_share(each['discount'])} for quantity" if each["discount"] else "")


def _share(rate: float) -> str:
    return f"{figure(100 * rate, 4)}%"


def _inwards(least: float, most: float) -> tuple[float, float]:
    least = rounded(least, [most], math.ceil)
    return least, rounded(most, [least], math.floor)


def _between(least: float, most: float, labels: Labels) -> str:
    return f"{figure(least, _EXACT) if least else 'up'} to {labels.quantity(most, _EXACT)}"


def _bill(each: Purchase, decided: Decided, labels: Labels) -> str:
    """To the cent only if the printed price gives it."""
    is_known = each["pricing"] == "fixed" and _digits(each["price"]) == _EXACT
    is_known &= each["currency"] in (None, labels.currency) and (each["premium"] is None or _is_price_known(decided))
    amount = labels.money(each["amount"]) if is_known else f"about {labels.estimate(round(each['amount'], 2))}"
    first, last = each["first_payment"], each["last_payment"]
    when = "now" if first == decided["month"] else f"in {first}"
    if first == last:
        return f"{amount}, paid {when}"
    if each["paid_at_signing"]:
        return f"{amount}: {labels.money(each['paid_at_signing'])} {when}, and the rest as it is taken"
    return f"{amount}, paid monthly from {first} to {last}"


def _call_off(take: CallOffRecord, labels: Labels, has_fixings: bool) -> str:
    under = "under contract" if take["name"] == CONTRACT else f"under '{take['name']}'"
    price = "" if take["price"] is None else f", at {_own_price(take, labels.of_deal(take['currency']))}"
    price += " before its fixings" if has_fixings else ""
    taken, (least, most) = take["quantity"], _inwards(take["least"], take["most"])
    if least == most and math.isclose(taken, most):
        return f"Receive {labels.quantity(most, _digits(most)) if most else 'nothing'} {under}{price}."
    is_short = taken < take["least"] * (1 - 1e-6)
    taken = rounded(taken, [take["least"]]) if is_short else min(max(rounded(taken), least), most)
    quantity = labels.quantity(taken, _EXACT) if taken else "nothing"
    short = " The shortfall is charged for." * is_short
    return f"Call off {quantity} {under}{price}. It provides for {_between(least, most, labels)}.{short}"


def order_in_brief(decided: Decided) -> str:
    return f"For {decided['month']}, the policy '{decided['policy']}' orders {orders_placed(decided)}."


def orders_placed(decided: Decided) -> str:
    labels, bought = Labels.of(decided), _bought(as_placed(decided["order"], decided))
    places = {CONTRACT: "on contract", SPOT: "on the spot market", FIXING_OF: "in price fixings"}
    each = [f"{labels.quantity(bought[name], _EXACT)} {places.get(name, f'under {quoted([name])}')}" for name in bought]
    return joined(each) or "nothing new"


def paid_now(order: OrderRecord) -> float:
    return order["spot_paid"] + order["contract_paid"] + (order["own"]["paid"] if order["own"] else 0.0)


def _bought(order: OrderRecord) -> dict[str, float]:
    """By seller, and all that is fixed. The first release saved only the totals."""
    spot = order["spot_order"]
    bought: dict[str, float] = {} if spot else {CONTRACT: order["contract"], SPOT: order["spot"]}
    for each in (*order["contracts"], spot) if spot else ():
        bought[each["offer"]] = bought.get(each["offer"], 0.0) + each["quantity"]
    bought[FIXING_OF] = math.fsum(each["quantity"] for each in order["fixings"])
    return {name: amount for name, amount in bought.items() if amount}


def passed_over_in_words(plan: PlanDocument) -> Iterator[str]:
    """For each offer not taken, the buyer's number for the negotiation."""
    unsearched = False
    for each in plan["passed_over"]:
        is_open = each["next_signing"] == plan["month"]
        unsearched |= is_open and not each["searched"]
        closed = f"can next be signed in {each['next_signing']}" if each["next_signing"] else "can no longer be signed"
        yield f"'{each['offer']}' {_break_even(each, labels_of_offer(plan, each['offer'])) if is_open else closed}."
    if any(each["break_even_within"] for each in plan["passed_over"]):
        yield "The margin comes from lots and minimums. --gap 0 is exact, but slower."
    if unsearched:
        yield f"The policy {plan['policy']} does not weigh offers. For the terms that would win, use --policy neutral."


def _break_even(offer: PassedOver, labels: Labels) -> str:
    key, asked = offer["key"], labels.price(offer["offered"], _EXACT)
    if (value := offer["break_even"]) is not None:
        return f"would be signed at a {key} of {_within(value, offer['break_even_within'], labels)}. It asks {asked}"
    hopeless = ". No cut that was tried, up to half the market's price, would have it signed today"
    return f"asks a {key} of {asked}{hopeless * offer['searched']}"


def _within(value: float, margin: float | None, labels: Labels) -> str:
    """In the digits that hold, and rounded down, so that the figure still has the offer signed."""
    if not margin:
        return labels.price(value, _EXACT)
    step = 10.0 ** math.floor(math.log10(min(margin, abs(value) or margin)))
    held = math.floor(round(value / step, 6)) * step
    wider = math.ceil(round((margin + value - held) / step, 6)) * step
    return f"about {labels.price(held, _EXACT)}, give or take {figure(wider)}"


def plain_orders(plan: PlanDocument) -> Blocks:
    """Nothing, if no plain rule's order was kept."""
    if not plan["plain_orders"]:
        return
    labels, orders = Labels.of(plan), {plan["policy"]: plan["order"], **plan["plain_orders"]}
    bought = [_bought(as_placed(order, plan)) for order in orders.values()]
    sellers = {name: "Fix" if name == FIXING_OF else f"Sign {name}" for each in bought for name in each if name != SPOT}
    sellers[SPOT] = "Spot"
    headings = [over(heading, labels.unit) for heading in sellers.values()]
    headings += [over(heading, labels.currency) for heading in ("Signed and ordered", "To pay now")]
    rows = []
    for (policy, order), quantities in zip(orders.items(), bought, strict=True):
        worth = math.fsum(each["amount"] for each in (*order["contracts"], order["spot_order"]) if each)
        sums = (rough(round(amount, 2)) for amount in (worth, paid_now(order)))
        rows.append([policy, *(figure(quantities.get(name, 0.0), _EXACT) for name in sellers), *sums])
    yield "Beside it, what the plain rules would order. Quantities are whole contracts, and sums are rounded."
    yield Table(["Policy", *headings], rows)
