"""Where the buyer stands today with every item. The flags state a single case's position, and keys an item's."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from forebuy.data.cases.case import Case
from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.portfolio import Portfolio, by_item
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.commitments import Position
from forebuy.models.sourcing.orders import Order
from forebuy.rolling.results.documents import Decided
from forebuy.rolling.results.portfolios import ItemBreach, PortfolioDecided, portfolio_heading
from forebuy.rolling.results.year import YearHeading
from forebuy.rolling.runs.plan.today import Today

_FOR_ALL = ("month", "until")
_SPENT = ("spent", "spent_on_contracts")
_OWN_FLAG = re.compile(r"--(stock|price|contract-[a-z-]+|in-transit|spent[a-z-]*)\b")


@dataclass(frozen=True)
class Standing:
    """Lists go by item."""

    portfolio: Portfolio
    stated: Sequence[Today]
    inputs: Sequence[RunInputs]
    positions: Sequence[Position]
    assumed: Sequence[str] = ()  # of the shared budget

    @classmethod
    def of(cls, case: Case, today: Today) -> "Standing":
        if today.commitments is not None:
            case, today = _with_commitments(case, today.commitments), today.model_copy(update={"commitments": None})
        portfolio = Portfolio.of(case)
        if portfolio.keys is None:
            inputs, position = today.standing(case)
            return cls(portfolio, [today], [inputs], [position])
        for name in today.model_dump(exclude_defaults=True, exclude={*_FOR_ALL, *_SPENT}):
            raise InputError(
                f"--{name.replace('_', '-')} does not say which item it is for. Give each item its own, as in "
                f"--set items.{portfolio.names[0]}.today.{name}=VALUE."
            )
        found = portfolio.each(lambda *own: _of_item(today, portfolio, *own), portfolio.cases, portfolio.today)
        stated, all_inputs, positions = zip(*found, strict=True)
        start = min(each.start for each in all_inputs)
        cure = f"Add the later data, or pass --month {month_label(start)}."
        portfolio.check_agree("their latest month", (month_label(each.start) for each in all_inputs), cure)
        budget, left = portfolio.shared.budget, [each.budget_months_left for each in positions]
        if budget:
            portfolio.check_agree("the months left of their budget year", left, "Set period.start in the portfolio.")
        assumed = today.budget_assumptions(budget, start, left[0])
        beyond = [(getattr(today, name) or 0.0) - sum(getattr(each, name) for each in positions) for name in _SPENT]
        if budget and min(beyond[: 1 + bool(budget.holdback)]) < -1e-9 * budget.yearly:
            raise InputError(
                "--spent or --spent-on-contracts is less than the items' own figures under today, which it includes. "
                "Correct one of them."
            )
        shared = replace(portfolio.shared, spent=(beyond[0], beyond[1]))
        return cls(replace(portfolio, shared=shared), stated, all_inputs, positions, assumed)

    @property
    def month(self) -> int:
        return self.inputs[0].start

    def heading(self, kind: str, made: Sequence[Decided], notes: Sequence[str]) -> YearHeading:
        """What opens a result that has one form for a case and a portfolio."""
        first = cast(Any, made[0] if self.portfolio.keys is None else self.decided(made, [], []))
        opening = {name: first[name] for name in YearHeading.__annotations__ if name in first}
        own = {"format": f"forebuy-{kind}", "month": made[0]["month"], "notes": [*notes, *first["notes"]]}
        return cast(YearHeading, opening | own)

    def decided(
        self, documents: Sequence[Decided], orders: Sequence[Order], breaches: Sequence[ItemBreach]
    ) -> PortfolioDecided:
        """What opens a portfolio's plan or budget."""
        items, warnings = self.portfolio.named(documents), []
        if shared := [each for each in breaches if each["item"] is None]:
            why = "" if all(order.plan for order in orders) else " A policy that solves no model does not see it."
            first = f"the shared {shared[0]['limit']} limit, first in {shared[0]['month']}"
            warnings.append(f"On the forecasts these orders break {first}.{why}")
        heading = portfolio_heading(self.portfolio, items, warnings)
        heading["case"]["assumed"] += self.assumed
        return {
            **heading,
            "policy": ", ".join(dict.fromkeys(each["policy"] for each in documents)),
            "warnings": [*warnings, *by_item({name: item["warnings"] for name, item in items.items()})],
        }


def _with_commitments(case: Case, table: Any) -> Case:
    """An item's own entry would overrule the portfolio's table, so it gives up its commitments."""
    entries = case.tables.get("items", ())
    bare = [{key: entry[key] for key in entry if key != "commitments"} for entry in entries]
    return case.changed(
        {"commitments": table} | ({"items": bare} if any("commitments" in it for it in entries) else {})
    )


def _of_item(
    today: Today, portfolio: Portfolio, case: Case, own: Mapping[str, Any]
) -> tuple[Today, RunInputs, Position]:
    for name in (name for name in _FOR_ALL if name in own):
        raise InputError(f"today.{name} is the same for all items. Pass --{name} instead.")
    stated = Today.checked({**own, **{name: getattr(today, name) for name in _FOR_ALL}}, "today")
    try:
        inputs, position = stated.standing(case, today if portfolio.shared.budget else None)
    except InputError as error:
        raise InputError(_as_keys(str(error))) from None
    return stated, replace(inputs, assumed=tuple(map(_as_keys, inputs.assumed))), position


def _as_keys(text: str) -> str:
    return _OWN_FLAG.sub(lambda flag: f"today.{flag[1].replace('-', '_')}", text)
