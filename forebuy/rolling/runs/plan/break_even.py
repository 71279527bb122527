"""For each offer that an order passes over, the premium at which the policy would sign it today."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Literal

from forebuy.errors import ForebuyError
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers.options import hurried
from forebuy.models.sourcing.offers import LONGEST_SPAN
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.shared import Shared
from forebuy.rolling.engine.policy import Policy, shown
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.results.documents import PassedOver

_CUTS = (0.004, 0.03, 0.2, 0.5)  # of the price, tried in turn
_DIGITS = 5  # of the price, to which a premium is found
_WIDTHS = (0, 5, 20, 100)  # margins, in steps of the last digit, that exact solves try to prove
_MOST_TO_PROVE = 50  # whole numbers


def passed_over(
    situation: Situation, policy: Policy | None, order: Order, progress: Progress | None
) -> Iterator[PassedOver]:
    """`policy` is None if it does not weigh prices."""
    offers = [offer for offer in situation.terms.offers if not signed_under(order, offer.name)]
    window = situation.window
    for done, offer in enumerate(offers, 1):
        opens_in = next(iter(window.signing_offsets(window.deals[offer.name], LONGEST_SPAN)), None)
        key: Literal["premium", "price"] = "premium" if offer.price is None else "price"
        offered, searching = getattr(offer, key), policy if opens_in == 0 else None
        found = _break_even(situation, searching, order, offer.name, key, offered) if searching else None
        yield {
            "offer": offer.name,
            "next_signing": None if opens_in is None else window.label(opens_in),
            "key": key,
            "offered": offered,
            "searched": searching is not None,
            "break_even": found[0] if found else None,
            "break_even_within": found[1] if found else None,
        }
        if progress:
            progress("Pricing the other offers", done, len(offers))


def signed_under(order: Order, offer: str) -> float:
    return sum(size for name, size in order.contracts.items() if offer == (name if isinstance(name, str) else name[0]))


def _left_open(order: Order) -> float:
    """The most by which an exact search could better the plan behind the order."""
    return order.plan.solution.objective - order.plan.solution.bound if order.plan else 0.0


def _break_even(
    situation: Situation, policy: Policy, today: Order, offer: str, key: str, offered: float
) -> tuple[float, float] | None:
    """The value, and how far from it that of an exact search may lie."""
    rate = float(situation.market.rate(situation.window.deals[offer].price.currency, 0))
    size, planner = abs(situation.price) / rate or 1.0, situation.planner
    decimals = _DIGITS - 1 - math.floor(math.log10(size))
    exact = replace(planner, solver=hurried(planner.solver, gap=0.0, rough=False))

    def value(steps: int) -> float:
        return round(steps * 10.0**-decimals, decimals)

    @cache
    def order_at(steps: int, exactly: bool = False) -> Order:
        terms = situation.terms.changed(f"offers.{offer}.{key}", value(steps))
        try:
            return policy(replace(situation, terms=terms, planner=exact if exactly else planner))
        except ForebuyError:  # so cheap that no quantity is too large
            return Order()

    lower = (math.floor((offered - cut * size) * 10**decimals) for cut in _CUTS)
    found = _highest(lambda steps: signed_under(order_at(steps), offer) > 0, lower, math.ceil(offered * 10**decimals))
    if found is None:
        return None
    (signing,) = shown([order_at(found)], [planner], Shared())
    # Signing a month later may do nearly as well, so only one month's quantity is sure to be at stake.
    monthly = signed_under(signing, offer) / situation.window.deals[offer].timetable.months
    margin = round(max(_left_open(today), _left_open(signing)) / monthly / rate * 10**decimals)
    is_small = signing.plan is not None and len(signing.plan.choices) <= _MOST_TO_PROVE
    for width in (each for each in _WIDTHS if is_small and each < margin):
        below, above = order_at(found - width, True), order_at(found + width + 1, True)
        if _left_open(below) or _left_open(above):
            break
        if signed_under(below, offer) and not signed_under(above, offer):
            return value(found), value(width)
    return value(found), value(margin)


def _highest(works: Callable[[int], bool], trials: Iterator[int], failing: int) -> int | None:
    """A value that works, where the next one up does not."""
    for working in trials:
        if works(working):
            while failing - working > 1:
                middle = (working + failing) // 2
                working, failing = (middle, failing) if works(middle) else (working, middle)
            return working
        failing = working
    return None
