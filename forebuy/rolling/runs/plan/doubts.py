"""What an order's own terms and plan give the buyer reason to check before it is placed."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import figure
from forebuy.models.pricing.market import moved
from forebuy.models.pricing.price import Price
from forebuy.models.sourcing.commitments import Commitment
from forebuy.models.sourcing.orders import Order, Signing
from forebuy.models.sourcing.terms import CONTRACT, SPOT
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.results.documents import OrderRecord
from forebuy.rolling.runs.budget.projection import Projection, having_placed

_MONTHS_OF_STOCK = 3  # bought ahead of need, from which the keys that would have held it back are named
_RISK_WORTH_A_WARNING = 1.01  # times the spread of the cost without the swaps


def peak_delivery(order: OrderRecord) -> float:
    """The most that today's contracts bring in any one month."""
    goods = [each for each in order["contracts"] if each["pricing"] != "swap"]

    def delivery(month: str) -> float:
        return sum(each["monthly"] for each in goods if each["first_month"] <= month <= each["last_month"])

    return max((delivery(each["first_month"]) for each in goods), default=0.0)


def of_signing(signing: Signing, chosen_on: Window, whole: Window, rule: str | None) -> Iterator[str]:
    """`chosen_on` is the plan's window, and `whole` outlasts the contract. `rule` is a policy that weighs no prices."""
    deal, units, rate = whole.deals[signing.deal], whole.terms.units, whole.terms.money.interest_rate
    cut, contract = (Commitment.of_signing(deal, each, 0, *signing[1:]) for each in (chosen_on, whole))
    what, price = "the contract" if deal.name == CONTRACT else f"'{deal.name}'", contract.mean_prices(whole)[0]
    if len(cut.offsets(chosen_on)) < deal.timetable.months:
        inside, cut_price = cut.quantity_within(chosen_on), cut.mean_prices(chosen_on)[0]
        warning = (
            f"The plan ends in {chosen_on.label(len(chosen_on) - 1)}, but {what} runs to {month_label(contract.last)}. "
            f"Only {units.quantity(inside)} of it is for the plan's months, so sign it only if you will need the rest."
        )
        if not math.isclose(cut.price.stated, contract.price.stated):
            warning += (
                f" The choice and the budget use {units.price(cut_price)}, the price for those months alone, "
                f"but you will pay {units.price(price)}."
            )
        yield warning
    if rule and not deal.timetable.is_swap:
        # An index moves with the spot price, so the two are compared over the same months.
        months = np.array(contract.offsets(whole))
        which, spot_months = ("the expected", months) if deal.price.basis.kind == "index" else ("today's", 0)
        listed = Price(stated=float(whole.spot_prices[spot_months].mean()))
        spot_price, spot = listed.less(whole.deals[SPOT].discount(contract.monthly)).stated, whole.terms.spot
        # Paid when a spot order would be.
        cost = float(contract.usual_worth(whole, months, rate).mean()) * (1 + rate) ** (spot.pay_after - spot.lead_time)
        if cost > spot_price + 1e-9 * abs(spot_price):
            all_in = "" if math.isclose(cost, price) else f", or {units.price(cost)} with its fees and payment terms"
            yield (
                f"{rule} signs {what} at {units.price(price)}{all_in}, above {which} spot price of "
                f"{units.price(spot_price)}. The rule does not weigh prices: compare --policy neutral."
            )


def piled_stock(ledger: Ledger) -> Iterator[str]:
    """A plan that buys far ahead, in a case that leaves out a limit or a cost of doing so."""
    window, stock = ledger.market, ledger.market.terms.stock
    unset = {"stock.capacity": stock.capacity is None, "stock.holding_cost": not stock.holding_cost}
    keys, monthly = [key for key, is_unset in unset.items() if is_unset], float(window.demand.mean())
    peak = max(ledger.months, key=lambda row: row["stock"] - row["floor"])
    unavoidable = window.position.stock + (window.due - window.demand).cumsum().max(initial=0)
    if keys and monthly and peak["stock"] - max(peak["floor"], unavoidable) > _MONTHS_OF_STOCK * monthly:
        keys += [] if window.terms.money.interest_rate else ["money.interest_rate"]
        yield (
            f"The plan buys far ahead: in {peak['month']} it holds {window.terms.units.quantity(peak['stock'], 3)}, "
            f"or {figure(peak['stock'] / monthly, 2)} months of demand. The case has no {' and no '.join(keys)} to "
            "hold that back. Set what applies before you order."
        )


def risky_swaps(projection: Projection) -> Iterator[str]:
    """Swaps on goods that will not be bought at the market's price, as when stock covers the demand."""
    if not projection.exposure.has_swaps:
        return
    projection = replace(projection, start=0) if projection.start else projection
    rises = 1 + np.outer([-0.3, 0.3], np.arange(projection.months) > 0)
    found = projection.outcomes(
        projection.futures().prices if projection.price_model else moved(projection.curve, rises)
    )
    totals, money = found.cost.sum(axis=1), projection.window.terms.units.estimate
    for whose, settled in (("The", found.all_swaps), ("Today's", found.todays_swaps)):
        swings = [float(np.ptp(np.quantile(costs, [0.05, 0.95]))) / 2 for costs in (totals - settled, totals)]
        if swings[1] > _RISK_WORTH_A_WARNING * swings[0] + 1e-9 * np.abs(settled).max():
            without = f"±{money(swings[0])}" if swings[0] > 1e-6 * swings[1] else "nothing"
            yield (
                f"{whose} swaps add risk: prices move the cost by ±{money(swings[1])} with them, and by {without} "
                "without. They fix more than you will buy at the market's price, as when stock covers the demand. "
                "Lower hedging.min_fixed, or sign fewer."
            )
            return


def broken_limits(ledger: Ledger) -> Iterator[str]:
    first: dict[str, str] = {}
    for breach in ledger.breaches:
        first.setdefault(breach["limit"], breach["month"])
    if listed := ", and ".join(f"the {limit} limit in {month}" for limit, month in first.items()):
        yield f"On the forecasts this plan breaks limits, first {listed}."


def unkept_band(window: Window, order: Order) -> Iterator[str]:
    """A least share that today's order misses, or that a later order of its plan will."""
    if not (order.plan and window.hedging):
        return
    fixed, noise = having_placed(window, order).hedged(), 1e-6 * window.typical_quantity
    missed = [(0, at) for at in np.nonzero(window.least_fixed - fixed > noise)[0].tolist()]
    if missed := missed or order.plan.later_shortfalls(noise):
        signed_by, month = min(missed)
        used = window.demand[: len(order.plan.fixed)]
        shares = order.plan.fixed[used > 0] / used[used > 0]
        yield (
            f"The band gives way: the order of {window.label(signed_by)} cannot fix what hedging.min_fixed asks for "
            f"{window.label(month)}, without passing a limit or buying more than some month's demand. The plan fixes "
            f"up to {shares.max():.0%} of a month. Add a shorter offer or a swap, or lower min_fixed for far months."
        )
