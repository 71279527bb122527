"""Where the buyer stands today, as stated and as assumed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field

from forebuy.data.cases.case import Case
from forebuy.data.cases.inputs import RunInputs, inputs_for_months
from forebuy.data.cases.markets import Markets
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.settings import Amount, Count, Month, Number, Settings
from forebuy.models.pricing.market import Market
from forebuy.models.sourcing.commitments import (
    Bill,
    Commitment,
    Position,
    is_mid_year,
    running_contract,
    stated_commitments,
)
from forebuy.models.sourcing.offers import LONGEST_SPAN, YEAR
from forebuy.models.sourcing.terms import BUDGET_MONTHS, CONTRACT, Budget


def _one_or_more(value: Any) -> Any:
    return () if value is None else value if hasattr(value, "__len__") and not isinstance(value, str) else [value]


_EachContract = BeforeValidator(_one_or_more)


class Today(Settings):
    """docs/today.md explains each of these."""

    month: Month | None = None
    until: Month | None = None
    price: Number | None = None
    stock: Amount | None = None
    contract_delivery: Annotated[tuple[Amount, ...], _EachContract] = ()
    contract_months_left: Annotated[tuple[Annotated[Count, Field(ge=0, le=LONGEST_SPAN)], ...], _EachContract] = ()
    contract_price: Annotated[tuple[Number, ...], _EachContract] = ()
    in_transit: tuple[Amount, ...] | None = None
    commitments: Any = None
    spent: Amount | None = None
    spent_on_contracts: Amount | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From a function's arguments, of which only those named as these fields count."""
        return cls.checked({name: arguments[name] for name in cls.model_fields})

    def standing(self, case: Case, whole: "Today | None" = None) -> tuple[RunInputs, Position]:
        """The months to plan, whose `assumed` lists whatever was not stated, and the position before them.

        `whole` is what is stated of a portfolio whose budget the case shares.
        """
        inputs = self._inputs(case.as_of_today(self.stock, self.price, self.month))
        terms, period_start = inputs.terms, case.keys.period.start
        assumed, quantity = [], terms.units.quantity
        if self.stock is None:
            assumed.append(f"{quantity(terms.stock.initial)} in stock, the case's opening stock (--stock)")
        if terms.contract and not (
            self.contract_months_left or any(each.offer == CONTRACT for each in terms.commitments)
        ):
            assumed.append(
                "no running contract, so one may be signed now (--contract-delivery, --contract-months-left)"
            )
        if self.in_transit is None and (terms.spot.lead_time or terms.spot.in_transit):
            assumed.append(f"{quantity(sum(terms.spot.in_transit))} in transit, as in the case (--in-transit)")
        into_year = (inputs.start - parse_month(period_start)) % BUDGET_MONTHS if period_start else 0
        assumed += self.budget_assumptions(terms.budget, inputs.start, BUDGET_MONTHS - into_year)
        opening = Position.opening(terms, inputs.start, self.in_transit)
        _check_taken(inputs)
        if terms.offers and not any(each.deal.part == "contract" for each in opening.commitments):
            assumed.append("no offer is signed already ([[commitments]])")
        position = replace(
            opening,
            commitments=(*opening.commitments, *self._running(inputs)),
            months_to_signing=max([opening.months_to_signing, *self.contract_months_left]),
            budget_months_left=BUDGET_MONTHS - into_year,
            spent=self.spent or 0.0,
            spent_on_contracts=self.spent_on_contracts or 0.0,
        )
        if terms.budget or whole:
            is_counted = self.spent is not None or (whole is not None and whole.spent is not None)
            due_from = inputs.start + (position.budget_months_left if is_counted else 0)
            position = replace(position, bills=tuple(_earlier_bills(inputs, due_from)))
            if position.bills:
                owed = terms.units.round_money(sum(bill.amount for bill in position.bills))
                assumed.append(
                    f"{owed} falls due from {month_label(due_from)} for the commitments' earlier deliveries, at their "
                    "agreed quantities"
                )
            if any(each.pay_after for each in (terms.spot, *terms.offers, *terms.commitments)):
                assumed.append("no other bill for an earlier delivery is still to pay, beyond those in --spent")
        return replace(inputs, assumed=(*assumed, *inputs.assumed)), position

    def budget_assumptions(self, budget: Budget | None, month: int, months_left: int) -> list[str]:
        """What is taken for granted of the budget year. Spending that does not fit it is refused."""
        assumed = []
        if budget:
            began = month_label(month + months_left - BUDGET_MONTHS)
            assumed.append(f"a budget year that began in {began} (period.start)")
            if months_left < BUDGET_MONTHS and self.spent is None:
                raise InputError(f"The case has {assumed[-1]}. Say what is spent of it with --spent.")
        elif self.spent or self.spent_on_contracts:
            raise InputError("--spent needs a budget. Add a [budget] table to the case.")
        if (self.spent_on_contracts or 0) > (self.spent or 0) * (1 + 1e-9):
            raise InputError("--spent-on-contracts is more than --spent, which includes it. Correct one of them.")
        if budget and budget.holdback and self.spent and self.spent_on_contracts is None:
            assumed.append("nothing of this year's budget spent on contracts (--spent-on-contracts)")
        return assumed

    def _inputs(self, case: Case) -> RunInputs:
        delay = int(not (case.keys.prices.known_when_ordering or case.quote))
        latest = min(case.prices.last + delay, case.demand.last + (not case.keys.demand.known_when_ordering))
        start = parse_month(self.month) if self.month else latest
        sized_at = min(start, parse_month(case.keys.period.start)) if case.keys.period.start else start
        inputs = replace(
            inputs_for_months(case, start, start, sized_at, min(sized_at, start - delay), []), is_today=True
        )
        if self.until and parse_month(self.until) < start:
            raise InputError(f"--until {self.until} lies before the month to plan, {month_label(start)}. Move it.")
        ends = [start + inputs.lookahead - 1]
        for keys, series in ((case.keys.prices, case.prices), (case.keys.demand, case.demand)):
            ends += [max(start, series.last)] if keys.chosen_forecaster == "perfect" else []
        return replace(inputs, end=parse_month(self.until) if self.until else min(ends), has_end=bool(self.until))

    def _running(self, inputs: RunInputs) -> list[Commitment]:
        deliveries, months_left, prices = self.contract_delivery, self.contract_months_left, self.contract_price
        if not any((*deliveries, *months_left)) and not prices:
            return []
        if len(deliveries) != len(months_left) or any(
            monthly and not months for monthly, months in zip(deliveries, months_left, strict=True)
        ):
            raise InputError(
                "A running contract needs both --contract-delivery (a month's quantity) and --contract-months-left "
                "(this month included). Give both once for each contract."
            )
        if prices and len(prices) != len(deliveries):
            raise InputError("Give --contract-price once for each --contract-delivery, in the same order.")
        running = [
            running_contract(inputs.terms, inputs.start, *stated)
            for stated in zip(deliveries, months_left, prices or [None] * len(deliveries), strict=True)
            if stated[0]
        ]
        if not prices and any(each.deal.timetable.is_flexible for each in running):
            raise InputError("A running reservation is paid as it is taken. Give its price with --contract-price.")
        return running


def _check_taken(inputs: RunInputs) -> None:
    for stated, each in zip(inputs.terms.commitments, stated_commitments(inputs.terms), strict=True):
        if stated.taken is None and is_mid_year(each, inputs.start):
            began = month_label(inputs.start - (inputs.start - each.first) % YEAR)
            raise InputError(
                f"{inputs.case.name}: '{stated.name}' has a yearly_take, and its year began in {began}. Give the "
                f"commitment the key taken: all that it delivered from then to {month_label(inputs.start - 1)}."
            )


def _earlier_bills(inputs: RunInputs, due_from: int) -> Iterator[Bill]:
    """The bills that fall due from this month on, for what the commitments delivered before today."""
    for each in stated_commitments(inputs.terms):
        timetable = each.deal.timetable
        first, last = max(each.first, due_from - timetable.pay_after), min(each.last, inputs.start - 1)
        if first > last:
            continue
        market = Market(first_month=first, prices=np.zeros(last + 1 - first))
        if each.price.basis.is_formula or each.price.against or each.price.currency:
            try:
                market = Markets(inputs).true(first, last, [each.deal])
            except InputError as error:
                raise InputError(f"{error} The unpaid bills of '{each.name}' rest on those prices.") from None
        yield from each.usual_bills(market)
