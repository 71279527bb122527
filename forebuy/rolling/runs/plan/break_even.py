"""For each offer that an order passes over, the premium at which the policy would sign it today."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

from forebuy.errors import ForebuyError
from forebuy.models.basics.progress import Progress
from forebuy.models.sourcing.offers import LONGEST_SPAN
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.results.documents import OrderRecord, PassedOver

_CUTS = (0.004, 0.03, 0.2, 0.5)  # of the price, tried in turn
_DIGITS = 5  # of the price, to which a premium is found


def passed_over(
    situation: Situation, policy: Policy | None, order: OrderRecord, progress: Progress | None
) -> Iterator[PassedOver]:
    """`policy` is None if it does not weigh prices."""
    signed = {each["offer"] for each in order["contracts"]}
    offers, window = [offer for offer in situation.terms.offers if offer.name not in signed], situation.window
    for done, offer in enumerate(offers, 1):
        opens_in = next(iter(window.signing_offsets(window.deals[offer.name], LONGEST_SPAN)), None)
        key: Literal["premium", "price"] = "premium" if offer.price is None else "price"
        offered, searching = getattr(offer, key), policy if opens_in == 0 else None
        yield {
            "offer": offer.name,
            "next_signing": None if opens_in is None else window.label(opens_in),
            "key": key,
            "offered": offered,
            "searched": searching is not None,
            "break_even": _break_even(situation, searching, offer.name, key, offered) if searching else None,
        }
        if progress:
            progress("Pricing the other offers", done, len(offers))


def _break_even(situation: Situation, policy: Policy, offer: str, key: str, offered: float) -> float | None:
    size = abs(situation.price) or 1.0
    decimals = _DIGITS - 1 - math.floor(math.log10(size))

    def is_signed(steps: int) -> bool:
        terms = situation.terms.changed(f"offers.{offer}.{key}", round(steps * 10.0**-decimals, decimals))
        try:
            return any(signing[0] == offer for signing in policy(replace(situation, terms=terms)).contracts)
        except ForebuyError:  # so cheap that no quantity is too large
            return False

    lower = (math.floor((offered - cut * size) * 10**decimals) for cut in _CUTS)
    found = _highest(is_signed, lower, math.ceil(offered * 10**decimals))
    return None if found is None else round(found * 10.0**-decimals, decimals)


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
