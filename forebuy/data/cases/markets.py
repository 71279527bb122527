"""A case's series as a market in home money: as they came true, and as a buyer saw them when ordering."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from forebuy.data.cases.inputs import RunInputs
from forebuy.data.series import MonthlySeries
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.records import copy_with
from forebuy.models.pricing.market import HOME, PRICES, Market, Rate, Series, SeriesKey, forward_curve
from forebuy.models.sourcing.commitments import stated_commitments
from forebuy.models.sourcing.deals import Deal, deals_of


class Reach(NamedTuple):
    """The earliest month of a series that any price rests on, and in words why, if that is a past one."""

    month: int
    why: str = ""


class Markets:
    def __init__(self, inputs: RunInputs) -> None:
        self._inputs, self._case = inputs, inputs.case
        self._commitments = list(stated_commitments(inputs.terms))
        self._read: dict[tuple[SeriesKey, bool], MonthlySeries] = {}  # a rate is checked each time it is fetched

    def true(self, first: int, last: int, deals: Iterable[Deal] | None = None) -> Market:
        """These months as they came true, with the series that the `deals` need: by default, all of the case's."""
        reaches = self._reaches(first, self._deals(first) if deals is None else deals)
        own = {key: (reach.month, self._past(key, reach, last)) for key, reach in reaches.items()}
        return self._in_home_money(first, last + 1 - first, own)

    def seen(self, origin: int, curve: Floats) -> Market:
        """The months of the `curve`, as they were expected in `origin`. Rates stay at the latest known."""
        own = {}
        for key, reach in self._reaches(origin, self._deals(origin)).items():
            last = origin - 1 if key == PRICES else self._last_known(key, origin)
            past = self._past(key, reach._replace(month=min(reach.month, origin if key == PRICES else last)), last)
            ahead = curve if key == PRICES else self._expected(key, last, origin + len(curve))
            own[key] = last + 1 - len(past), np.append(past, ahead)
        return self._in_home_money(origin, len(curve), own)

    def histories(self, market: Market) -> dict[SeriesKey, Floats]:
        """What was known of the market's rates and indices in its first month, each in its own currency."""
        histories = {}
        for key in market.others:
            series, last = self._series(key), self._last_known(key, market.first_month)
            known = series.values[: last + 1 - series.first][-self._case.keys.prices.history :]
            histories[key] = np.nan_to_num(known)
        return histories

    def _deals(self, month: int) -> list[Deal]:
        running = (each.deal for each in self._commitments if each.last >= month)
        return [*(deal for deal in deals_of(self._inputs.terms).values() if deal.last_month >= month), *running]

    def _reaches(self, month: int, deals: Iterable[Deal]) -> dict[SeriesKey, Reach]:
        reaches: dict[SeriesKey, Reach] = {}
        for key, reach in self._needs(month, deals):
            if key != Rate(HOME):
                reaches[key] = min(reach, reaches.get(key, reach))
        return reaches

    def _needs(self, month: int, deals: Iterable[Deal]) -> Iterator[tuple[SeriesKey, Reach]]:
        currency_of = self._case.keys.currency_of
        yield from ((key, Reach(month)) for key in (PRICES, Rate(currency_of(PRICES))))
        for deal in deals:
            basis, reach = deal.price.basis, Reach(month)
            if basis.is_formula and (back := basis.index_months(0, month)[-1]):
                what = "index_lag" if back == -basis.lag else "formula"
                reach = Reach(month + back, f" The {what} of '{deal.of or deal.name}' looks back that far.")
            yield Rate(deal.price.currency), reach
            for name, _ in basis.weights if basis.is_formula else ():
                yield from ((key, reach) for key in (name, Rate(currency_of(name))))

    def _series(self, key: SeriesKey, closing: bool = False) -> MonthlySeries:
        if (key, closing) not in self._read:
            read = self._case.rate(key.currency, closing) if isinstance(key, Rate) else self._case.series(key, closing)
            self._read[key, closing] = read
        return self._read[key, closing]

    def _past(self, key: SeriesKey, reach: Reach, last: int) -> Floats:
        series = self._series(key)
        try:
            return self._inputs.prices(reach.month, last) if key == PRICES else series.span(reach.month, last)
        except InputError as error:
            raise InputError(f"{error}{'' if series.has(reach.month) else reach.why}") from None

    def _last_known(self, key: SeriesKey, origin: int) -> int:
        """A price that is given by hand may be newer than the files."""
        is_newer = self._case.quote is not None and not self._series(key).has(origin)
        return origin - 1 if self._inputs.delay or is_newer else origin

    def _expected(self, key: SeriesKey, last: int, stop: int) -> Floats:
        """From the month after the last that is known."""
        latest = float(self._series(key, closing=bool(self._inputs.delay)).span(last, last)[0])
        outlook = {} if isinstance(key, Rate) else self._case.outlook(key, last, self._inputs.is_today)
        return forward_curve(last, latest, outlook, max(2, stop - last))[1:]

    def _in_home_money(self, first: int, months: int, own: dict[SeriesKey, tuple[int, Floats]]) -> Market:
        others: dict[SeriesKey, Series] = {key: Series(*each) for key, each in own.items() if isinstance(key, Rate)}
        given = {key: Series(begins, frozen(values)) for key, (begins, values) in self._inputs.terms.series.items()}
        rates = Market(first_month=first, prices=np.zeros(months), others=others, given=given, delay=self._inputs.delay)
        for name, (begins, values) in own.items():
            if isinstance(name, str):
                currency = self._case.keys.currency_of(name)
                offsets = np.arange(len(values)) + begins - first
                others[name] = Series(begins, frozen(values * rates.rate(currency, offsets)), currency)
        begins, prices, currency = others.pop(PRICES)
        earlier = tuple(prices[: first - begins].tolist())
        return copy_with(rates, prices=prices[first - begins :], earlier_prices=earlier, currency=currency)
