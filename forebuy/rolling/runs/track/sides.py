"""The two sides of a bridge, month by month: what was approved, and what was invoiced or is now expected."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.invoices import read_invoices
from forebuy.data.cases.markets import Markets
from forebuy.data.paths import as_path
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import parse_month
from forebuy.models.pricing.market import Market
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.commitments import beyond_market, stated_commitments
from forebuy.models.sourcing.terms import Terms
from forebuy.rolling.results.budgets import BudgetMonth
from forebuy.rolling.results.documents import BudgetDocument, heading, values_by_month
from forebuy.rolling.results.views import View

_OTHER_DATA = 0.05  # the share by which most past months differ, in another case


class Side(NamedTuple):
    cost: Floats
    units: Floats
    price: Floats  # in its own currency
    rate: Floats
    fixed_prices: Floats

    @classmethod
    def of(cls, months: Sequence[BudgetMonth]) -> "Side":
        names = ("expected", "delivered", "market_price", "rate", "fixed_prices")
        return cls(*(np.array([dict(row)[name] for row in months], dtype=float) for name in names))


def approved_items(source: "str | Path | View[Any]") -> dict[str | None, BudgetDocument]:
    """Each item's budget. A single case's has no name."""
    try:
        if isinstance(source, View):
            saved = source.to_dict()
        else:
            saved = json.loads((path / "result.json" if (path := as_path(source)).is_dir() else path).read_bytes())
        items: Any = {"forebuy-budget": {None: saved}, "forebuy-portfolio_budget": saved.get("items")}[saved["format"]]
        return {name: TypeAdapter(BudgetDocument).validate_python(item) for name, item in items.items()}
    except (OSError, ValueError, LookupError, AttributeError):
        raise InputError(f"{source} holds no budget that can be read. Name a folder from `budget --out`.") from None


def approved_side(budget: BudgetDocument, inputs: RunInputs, notes: list[str]) -> Side:
    if differences := list(_differences(budget, heading("budget", inputs, SolverOptions()))):
        raise InputError(f"The approved budget is for another case: its {differences[0]}. Name this case's budget.")
    side = Side.of(budget["months"])
    if not np.isnan(side.fixed_prices).any():
        return side
    notes.append("The approved budget was saved without its fixed prices, so its case's commitments supply them.")
    prices = np.array([row["price"] for row in budget["months"]])
    market = Market(first_month=parse_month(budget["months"][0]["month"]), prices=prices)
    signed = stated_commitments(Terms.checked(budget["case"]["terms"], "The approved budget"))
    return side._replace(price=prices, rate=np.ones(len(prices)), fixed_prices=beyond_market(signed, market))


def _differences(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    for key in ("title", "currency", "unit"):
        old, new = (each["case"]["settings"].get("labels", {}).get(key) for each in (then, now))
        if old and new and old.casefold() != new.casefold():
            yield f"labels.{key} is '{old}', and this case's is '{new}'"
    for name in ("prices", "demand"):
        old, new = (values_by_month(each["inputs"][name]) for each in (then, now))
        shared = [at for at in old if old[at] and new.get(at) and at < then["month"]]
        apart = [not math.isclose(old[at] or 0.0, new[at] or 0.0, rel_tol=_OTHER_DATA) for at in shared]
        is_steady = isinstance(now["case"]["settings"][name]["file"], float)
        if not is_steady and 2 * sum(apart) > len(apart):
            yield f"past {name} in {then['inputs'][name]['source']} are not those in {now['inputs'][name]['source']}"


def invoiced_side(inputs: RunInputs, months: range, approved: float, warnings: list[str], notes: list[str]) -> Side:
    running = (each for each in stated_commitments(inputs.terms) if each.last >= months.start)
    fixed = [each for each in running if not each.price.basis.is_formula]
    market = Markets(inputs).true(months.start, months[-1], [replace(each.deal, price=each.price) for each in fixed])
    rates = market.rate(market.currency, np.arange(len(months))) * np.ones(len(months))
    units, cost = read_invoices(inputs.case, months, market.prices, approved, warnings, notes)
    return Side(cost, units, market.prices / rates, rates, beyond_market(fixed, market))
