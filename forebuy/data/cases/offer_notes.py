"""What a reader must know about the offers, the commitments and the curve that a run rests on."""

import json
from collections.abc import Iterator

from forebuy.data.cases.case import Case
from forebuy.data.series import Curves, MonthlySeries
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted, figure
from forebuy.models.basics.units import Units
from forebuy.models.sourcing.commitments import is_mid_year, stated_commitments, taken_before
from forebuy.models.sourcing.offers import YEAR, Conditions, Offer, may_sign
from forebuy.models.sourcing.terms import Terms

_FAR_FROM_SPOT = 1.5  # times as much, or as little
_LATEST_FIRST_WORKING_DAY = 4


def offer_notes(case: Case, months: range, curves: Curves | None, is_today: bool) -> Iterator[str]:
    keys = case.keys
    for each in (*keys.offers, *keys.commitments):
        if each.price is not None and (each.premium or each.premium_rate):
            yield f"The premium of '{each.name}' has no effect, since its price stands as it is quoted."
    for offer in keys.offers:
        yield from _of_offer(offer, months, keys.units_in(offer.currency))
    for each in keys.commitments:
        if parse_month(each.last_month) < months.start - (YEAR if is_today else 0):  # its bills still count
            yield f"The commitment '{each.name}' plays no part, since it ended in {each.last_month}."
        elif parse_month(each.first_month) >= months.stop:
            yield f"The commitment '{each.name}' delivers nothing here, since it starts in {each.first_month}."
    on_curve = [offer for offer in keys.offers if offer.pricing != "index" and offer.price is None]
    can_fix = any(each.fixing_fee is not None for each in (*keys.offers, *keys.commitments))
    if curves is not None:
        yield from _of_curves(case, months, curves, on_curve)
    elif on_curve or can_fix or keys.prices.forecaster == "curve":
        yield "There is no forward curve, so a later delivery is priced like one in the month of signing."
    fixing = keys.contract or any(offer.pricing != "index" for offer in keys.offers) or can_fix
    if keys.hedging and any(keys.hedging.min_fixed) and not fixing:
        yield "Nothing can be signed at a fixed price to meet hedging.min_fixed. Add a fixed offer or a swap."


def signed_notes(terms: Terms, month: int) -> Iterator[str]:
    """What each commitment takes from the offer that it names, and what it is taken to have delivered by `month`."""
    for stated, commitment in zip(terms.commitments, stated_commitments(terms), strict=True):
        if stated.taken is None and is_mid_year(commitment, month):
            yield (
                f"The commitment '{stated.name}' counts as having taken the agreed "
                f"{terms.units.quantity(taken_before(commitment, stated, month))} in its running year before "
                f"{month_label(month)}. Set its key taken to the real figure."
            )
        elif stated.taken and not is_mid_year(commitment, month):
            yield f"The taken of '{stated.name}' has no effect, since no year of it is under way as the run starts."
        if offer := terms.offer_of(stated):
            keys = (offer.model_fields_set & Conditions.model_fields.keys()) - stated.model_fields_set
            keys -= {"premium", "premium_rate"} if terms.completed(stated).price is not None else set()
            values = offer.model_dump(mode="json", include=keys)
            taken = [f"{key} = {json.dumps(values[key])}" for key in Conditions.model_fields if key in keys]
            if stated.price is None and (
                tier := commitment.deal.discount(stated.monthly * commitment.deal.timetable.months)
            ):
                taken.append(f"its tier's discount_rate of {figure(tier, 4)}")
            if taken:
                yield (
                    f"The commitment '{stated.name}' takes {', '.join(taken)} from the offer '{offer.name}' as the "
                    "case states it. If that has been requoted since you signed, give the commitment its own keys."
                )


def _of_offer(offer: Offer, months: range, units: Units) -> Iterator[str]:
    known_ahead = offer.index_lag + (offer.reset_every or 1) - 1  # the most months by which a price is known early
    if known_ahead and (offer.is_flexible or offer.starts_after[0] < known_ahead):
        yield (
            f"The {'index_lag' if offer.index_lag else 'reset_every'} of '{offer.name}' lets you choose a quantity "
            "at a price that is already known. That is a free option, which flatters the offer. Check that the "
            "supplier really grants it."
        )
    dated = [parse_month(month) for month in offer.sign_in or () if isinstance(month, str)]
    is_dated = len(dated) == len(offer.sign_in or [None])
    if is_dated and max(dated) < months.start:
        yield f"The offer '{offer.name}' plays no part, since it could last be signed in {month_label(max(dated))}."
    elif not any(may_sign(offer.sign_in, at) for at in months[: max(0, len(months) - offer.starts_after[0])]):
        yield (
            f"The offer '{offer.name}' plays no part, since no signing could deliver by {month_label(months[-1])}. "
            "Check its sign_in and starts_after."
        )
    if "tier_rule" in offer.model_fields_set and not offer.tiers:
        yield f"The tier_rule of '{offer.name}' has no effect, since it has no tiers."
    dating = f'If it is a quote for one month, say so, as in sign_in = ["{month_label(months.start)}"].'
    if offer.index_cap is not None and not is_dated:
        yield (
            f"The index_cap of '{offer.name}' is taken to stand whatever the market does. That is a free option, which "
            f"flatters the offer. {dating}"
        )
    if offer.price is not None and not is_dated:
        yield (
            f"The price of '{offer.name}', {units.price(offer.price)}, is taken to stand whatever the market does. "
            f"{dating}"
        )


def _of_curves(case: Case, months: range, curves: Curves, on_curve: list[Offer]) -> Iterator[str]:
    yield from curves.notes
    if case.keys.prices.known_when_ordering:
        yield from filter(None, [late_quote_note(curves, case.prices)])
    yield from far_quote_notes(case, months, curves)
    for offer in on_curve:
        reach = offer.starts_after[-1] + offer.months - 1
        signable = (at for at in _quoted(case, months, curves) if may_sign(offer.sign_in, at))
        if beyond := [at for at in signable if max(at, *curves[at]) < min(at + reach, months[-1])]:
            yield (
                f"The price of '{offer.name}' rests in part on months past the last quote, where the curve is taken "
                f"as flat. That holds for {counted(len(beyond), 'month')} of signing, first {month_label(beyond[0])}."
            )


def _quoted(case: Case, months: range, curves: Curves) -> Iterator[int]:
    return (origin for origin in months if origin in curves and case.prices.has(origin))


def far_quote_notes(case: Case, months: range, curves: Curves) -> Iterator[str]:
    apart, worded = [], case.keys.units_in(None).price
    for origin in _quoted(case, months, curves):
        price, nearest = float(case.prices.span(origin, origin)[0]), curves[origin][min(curves[origin])]
        if price > 0 and not price / _FAR_FROM_SPOT <= nearest <= price * _FAR_FROM_SPOT:
            apart.append(f"in {month_label(origin)} it is {worded(nearest)}, and the price {worded(price)}")
    if apart:
        yield (
            f"{curves.source}: the nearest quote is far from the month's price in {counted(len(apart), 'month')}: "
            f"{apart[0]}. Check that both are for the same market and unit (curve.scale)."
        )


def late_quote_note(curves: Curves, prices: MonthlySeries) -> str | None:
    """A warning if quotes are dated after the price of their month. An undated price is that of the month's start."""
    known = {origin: day for origin, day in prices.days.items() if day > 1}
    late = [m for m, day in curves.days.items() if prices.has(m) and day > known.get(m, _LATEST_FIRST_WORKING_DAY)]
    if not late:
        return None
    price_day = f"on day {known[late[0]]}" if late[0] in known else "at the month's start"
    return (
        f"{curves.source}: in {counted(len(late), 'month')} the quotes are dated after the price that they go with, "
        f"so a backtest knows them too early. In {month_label(late[0])} they are of day {curves.days[late[0]]}, and "
        f"the price counts as known {price_day}. Take both from the same day."
    )
