"""What a plan has bought and can still buy in each month, priced on many futures at once.

The first future is the expected one. In it, every month draws exactly what the plan does.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.pricing.basis import Basis, Dates
from forebuy.models.pricing.market import PRICES, Market
from forebuy.models.pricing.price import PREPAID
from forebuy.models.sourcing.commitments import Commitment, by_month
from forebuy.models.sourcing.deals import Deal
from forebuy.models.sourcing.offers import Hedging
from forebuy.models.sourcing.terms import SPOT
from forebuy.models.sourcing.timetable import Timetable
from forebuy.models.sourcing.window import Window

Taken = Mapping[tuple[Commitment, int], float]  # the units that each commitment delivers, by month


class Source(NamedTuple):
    """Units that the buyer can still take or leave. Each field is one number, or one for each future."""

    most: Any
    unit_cost: Any
    rank: Any  # the lowest is drawn on first
    unseen: Any = 0.0  # the part of the rank that is not yet known when the month's spot order is placed
    is_spot: bool = False


class Supply:
    """A buyer who does not weigh prices signs as planned, and takes all that is promised."""

    def __init__(self, window: Window, market: Market, taken: Taken, weighs_prices: bool) -> None:
        self._window, self._market, self._weighs_prices = window, market, weighs_prices
        self._rate, signed = window.terms.money.interest_rate, dict.fromkeys(each for each, _ in taken)
        self.cost, self.delivered = np.zeros((2, *market.prices.shape))  # beyond any choice
        self.swaps = defaultdict[int, Any](float)  # what they settle, by month of payment
        self.todays_swaps = np.zeros(market.prices.shape[1])
        self._planned, self._spare = defaultdict[int, list[Source]](list), defaultdict[int, list[Source]](list)
        self._new = {each.key: each for each in signed if self._offset(each) >= 0}
        self._rooms = {name: self._room(deal) for name, deal in window.deals.items()}
        self._like_spot = [deal for deal in window.deals.values() if deal.name == SPOT or self._is_like_spot(deal)]
        sizes = dict(self._quotes()) if weighs_prices else {}
        # Quotes come first, so that one signed for its price displaces the plan's other contracts.
        shares = {each: dict.fromkeys(each.offsets(market), each.deal.timetable.usual) for each in sizes}
        for (each, month), units in taken.items():
            if agreed := each.agreed(window.first_month + month):
                shares.setdefault(each, {})[month] = units / agreed
        for each, planned in shares.items():
            self._enter_all(each, planned, sizes.get(each, each.monthly))

    def sources(self, month: int) -> list[Source]:
        """What the plan takes, and what else is open. A source that it takes though another is cheaper has a reason,
        such as a minimum order, and so it keeps its place whatever the price."""
        orders = (self._latest(deal, month) for deal in self._like_spot)
        spare = [*self._spare[month], *(self._more_of(order, month) for order in orders if order)]
        noise = 1e-9 * self._window.typical_quantity  # what rounding leaves of a source that is used in full
        cheapest = min((_expected(each.rank) for each in spare if _expected(each.most) > noise), default=math.inf)
        kept = (own._replace(rank=-math.inf) if _expected(own.rank) > cheapest else own for own in self._planned[month])
        return [*kept, *spare]

    def larger_contracts(self, month: int) -> Iterator[tuple[int, Source]]:
        """What contracts that are still to be signed could add for more demand, each with its month of signing."""
        for deal in self._window.deals.values():
            each = self._latest(deal, month) if deal not in self._like_spot and deal.timetable.most else None
            if each and (each.monthly or self._weighs_prices):
                source, prices = self._more_of(each, month), self._market.prices[month]
                # It is chosen before this month's price is known. One that the plan passes over is a last resort.
                rank = _expected(source.rank) + prices - prices[0] if each.monthly else math.inf
                yield self._offset(each), source._replace(rank=rank)

    def _is_like_spot(self, deal: Deal) -> bool:
        """Whether any month's need can be bought under it at that month's market, when the spot order is placed."""
        window, is_monthly = self._window, deal.timetable.months == 1 and deal.sign_in is None
        at_once = deal.starts_after[0] == window.terms.spot.lead_time == 0
        floats = deal.price.basis.kind != "stated" and bool(deal.timetable.most)
        return self._weighs_prices and is_monthly and at_once and floats and deal.minimum_order <= window.demand.max()

    def _offset(self, each: Commitment) -> int:
        return each.signed_in - self._window.first_month

    def _enter_all(self, each: Commitment, shares: dict[int, float], monthly: Any) -> None:
        """`shares` of each month's quantity are planned. What is signed before its price is known floats until then."""
        now, timetable = self._window.first_month, each.deal.timetable
        priced = each.signed_on(self._market) if self._offset(each) + self._window.delay > 0 else each
        limited = dict(self._within_years(priced, shares, monthly)) if timetable.yearly else {}
        for month, share in shares.items():
            agreed = monthly * timetable.weight(each.first, now + month)
            self._enter(each, priced, limited.get(month, timetable), month, share, agreed)

    def _within_years(
        self, each: Commitment, shares: dict[int, float], monthly: Any
    ) -> Iterator[tuple[int, Timetable]]:
        """Each month gets its part of what the year may take more or less, so that every future keeps the year."""
        window, timetable, now = self._window, each.deal.timetable, self._window.first_month
        taken = window.position.taken.get(each, 0.0) / (each.monthly or 1.0)
        for year in timetable.years(each.first, 1.0, taken, range(now, now + len(self._market)), window.end):
            months = [month - now for month in year.months if month - now in shares]
            weights = timetable.weight(each.first, now + np.array(months, dtype=int))
            called = np.array([shares[month] - timetable.least for month in months])
            down, up = (np.where(months, way, 0.0) for way in (-called, timetable.most - timetable.least - called))
            lows, highs = (_reaching(called, down, up, weights, total) for total in (year.least, year.most))
            for month, low, high in zip(months, lows + timetable.least, highs + timetable.least, strict=True):
                yield month, timetable.between(low, high)
            if penalty := timetable.shortfall:
                # The plan's own shortfall is billed with the year's last month. Only a departure counts in its own.
                for month, short in zip(months, weights * (lows - called).clip(min=0), strict=True):
                    self.cost[month] -= short * monthly * each.unit_cost(self._market, month, penalty)
                last, short = year.months[-1] - now, max(0.0, year.least - called @ weights) if year.is_over else 0.0
                self.cost[last] += short * monthly * each.unit_cost(self._market, last, penalty)

    def _enter(
        self, each: Commitment, priced: Commitment, timetable: Timetable, month: int, share: float, monthly: Any
    ) -> None:
        is_later, promised = self._offset(each) > 0, min(share, timetable.promised)
        is_spot = each.deal in self._like_spot and each.first - each.signed_in == each.deal.starts_after[0]
        bound = timetable.drawn(share if not month else 0.0 if self._weighs_prices else promised)
        for (leg, drawn), (_, least) in zip(timetable.drawn(share), bound, strict=True):
            unit_cost = priced.unit_cost(self._market, month, leg.charge)
            if leg.delivers and month and (leg.optional or is_later):
                rank = priced.worth(leg, self._market, month, self._rate)
                # A later contract can be made smaller for lack of demand, but not month by month for its price.
                is_firm, least = is_later and least and not is_spot, 0.0 if is_later else least
                source = self._source(each, month, (drawn - least) * monthly, unit_cost, rank)
                self._planned[month].append(source._replace(rank=-math.inf) if is_firm else source)
                self._spare[month].append(source._replace(most=(leg.share - drawn) * monthly))
            self.cost[month] += least * monthly * unit_cost
            self.delivered[month] += least * monthly if leg.delivers else 0.0
            if timetable.is_swap:
                self.swaps[month + timetable.pay_after] += monthly * unit_cost
                self.todays_swaps += 0.0 if self._offset(each) else monthly * unit_cost

    def _signing(self, deal: Deal, offset: int, start: int) -> Commitment:
        """The plan's own, or else one of nothing."""
        now = self._window.first_month + offset
        planned = self._new.get((deal.name, now, now + start))
        return planned or Commitment.of_signing(deal, self._window, offset, start, 0.0)

    def _latest(self, deal: Deal, month: int) -> Commitment | None:
        """The last signing after today's that can deliver in this month."""
        choices = ((at, start) for at in self._window.signing_offsets(deal, month + 1) for start in deal.starts_after)
        reaching = [(at, start) for at, start in choices if at and 0 <= month - at - start < deal.timetable.months]
        return self._signing(deal, *reaching[-1]) if reaching else None

    def _room(self, deal: Deal) -> Any:
        """The capacity that the plan leaves unused, by month of delivery."""
        months, start = len(self._market), deal.starts_after[0]
        left = np.append(np.zeros(start), self._window.capacity_left(deal, months))[:months]
        return (left - by_month(self._market, ((each, 1) for each in self._new.values() if each.deal is deal))).clip(0)

    def _more_of(self, each: Commitment, month: int) -> Source:
        priced = each.signed_on(self._market)
        unit_cost, worth = (priced.usual_worth(self._market, month, rate) for rate in (0.0, self._rate))
        return self._source(each, month, self._rooms[each.name][month], unit_cost, worth)

    def _source(self, each: Commitment, month: int, most: Any, unit_cost: Any, rank: Any) -> Source:
        """A month's choices are made before its own price is known, if there is a delay."""
        delay, ordered_in = self._window.delay, month - self._window.terms.spot.lead_time
        late = self._surprise(each, month, month - 1) if delay else 0.0
        unseen = self._surprise(each, month, ordered_in - delay) - late if 0 < ordered_in < month else 0.0
        return Source(most, unit_cost, rank - late, unseen, each.name == SPOT)

    def _surprise(self, each: Commitment, month: int, known: int) -> Any:
        """How far indices after the month `known` take a delivery's cost from what was to be expected then."""
        basis, value = each.deal.price.basis, self._market.value
        times, months = basis.moved_by(Dates(self._offset(each), None, month), self._market.first_month)
        weights, unknown = dict(basis.weights) | {PRICES: times}, [at for at in months if at > known]
        moves = (weight * (value(key, at) - value(key, known)) for key, weight in weights.items() for at in unknown)
        move = sum(each / len(months) for each in moves)
        return move - _expected(move)

    def _quotes(self) -> Iterator[tuple[Commitment, Any]]:
        """The monthly quantity of each later signing at a quoted price, which is weighed against the market then."""
        window, market, band = self._window, self._market, self._window.hedging or Hedging()
        quotes = [deal for deal in window.deals.values() if deal.price.basis.kind == "stated" and deal.timetable.most]
        later = (each for each in self._new.values() if self._offset(each) and each.deal not in quotes)
        floating = by_month(market, ((each, each.deal.timetable.usual) for each in later))[:, None]
        spot_room = np.sum([self._rooms[deal.name] for deal in self._like_spot], axis=0)[:, None]
        on_quotes = np.zeros(market.prices.shape)  # beyond the plan's
        for deal in sorted(quotes, key=lambda deal: deal.price.stated * window.rate(deal.price.currency, 0)):
            room, before = self._rooms[deal.name][:, None], on_quotes.copy()
            signings = ((at, start) for at in window.signing_offsets(deal, len(market)) for start in deal.starts_after)
            for each in (self._signing(deal, at, start) for at, start in signings if at and at + start < len(market)):
                term = each.offsets(market)
                with_room = [other for other in self._like_spot if self._rooms[other.name][term].any()]
                on_market = np.min([self._forward(other, each) for other in with_room or self._like_spot], axis=0)
                currency = deal.price.currency
                rate_move = market.rate(currency, self._offset(each)) / window.rate(currency, self._offset(each))
                pays = each.usual_worth(window, np.array(term), self._rate).mean() * rate_move <= on_market
                # One that pays as expected is as large as the plan wants it, unless an earlier one was dropped.
                wanted = (0.0 if pays[0] else floating * min(band.max_fixed, default=1.0)) - on_quotes
                more = np.minimum(wanted, room + before - on_quotes)[term].min(axis=0).clip(min=0)
                more[(each.monthly + more) * deal.timetable.months < deal.minimum_order] = 0.0
                free = each.monthly * (1 - max(band.min_fixed, default=0.0)) if pays[0] else 0.0
                change = np.where(pays, more, -(spot_room + on_quotes)[term].min(axis=0).clip(0, max(0.0, free)))
                on_quotes[term] += change
                yield each, each.monthly + change

    def _forward(self, deal: Deal, quote: Commitment) -> Any:
        """What the quote's goods would be worth under this deal, by the curve of the month of signing."""
        price = deal.price._replace(basis=Basis("curve", quote.deal.timetable.months))
        first = quote.offsets(self._market)[0]
        deferred = (1 + self._rate) ** (deal.starts_after[0] - deal.timetable.pay_after)
        return deferred * price.cost(PREPAID, self._market, Dates(self._offset(quote), first, first))


def _reaching(planned: Floats, down: Floats, up: Floats, weights: Floats, total: float) -> Floats:
    """The planned shares, each moved the same part of its way down or up, so that their weighted sum nears `total`."""
    lacking = total - planned @ weights
    way = up if lacking > 0 else down
    return planned + way * min(1.0, float(lacking / (way @ weights))) if way @ weights else planned


def _expected(by_future: Any) -> float:
    return float(np.ravel(by_future)[0])
