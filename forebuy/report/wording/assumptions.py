"""What an order and its budget rest on, in plain words and with no keys."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from forebuy.models.basics.numbers import counted, figure
from forebuy.report.wording.accounts import policy_cell
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.documents import Decided, budget_of

_FLAGS = re.compile(r" \([^()]*\)$")
_SUBJECTS = {"stock": "stock", "spot": "spot orders", "contract": "the contract", "money": "interest"}


def assumptions_in_words(decided: Decided) -> Iterator[str]:
    """What the figures assume. Guesses come first, since they are the likeliest to be wrong."""
    labels, budget, policy = Labels.of(decided), budget_of(decided), policy_cell(decided["policy"])
    assumed = decided["case"]["assumed"]
    if subjects := [noun for table, noun in _SUBJECTS.items() if any(each.startswith(f"{table}.") for each in assumed)]:
        yield f"Some terms were not given, and are only illustrative: those for {', '.join(subjects)}."
    yield from guesses_in_words(assumed)
    yield f"The order is that of the policy '{policy.text}' ({policy.detail[0].lower()}{policy.detail[1:]})."
    if budget and (made := decided["forecasts"].get("demand")):
        demand = labels.quantity(sum(month["demand"] for month in budget["months"]), 3)
        span = counted(len(budget["months"]), "month")
        yield f"Demand is forecast at {demand} over {span} (method: {made[-1]['model']})."
    yield _stock(decided, labels)
    if budget:
        yield " ".join(budget["basis"])


def guesses_in_words(assumed: Iterable[str]) -> Iterator[str]:
    if guesses := [_FLAGS.sub("", each) for each in assumed if " = " not in each]:
        yield f"Not stated, and so assumed: {'; '.join(guesses)}."


def _stock(decided: Decided, labels: Labels) -> str:
    position = decided["position"]
    terms: Mapping[str, Any] = decided["case"]["terms"]
    stock, rate = terms["stock"], terms["money"]["interest_rate"]
    clauses = {
        f"Stock is {labels.quantity(position['stock'])}": True,
        f"{labels.quantity(sum(position['in_transit']))} is in transit": any(position["in_transit"]),
        f"{labels.quantity(sum(position['contracted']))} is still due on contract": any(position["contracted"]),
        f"the reserve is {figure(100 * stock['floor_months'])}% of a month's demand": stock["floor_months"],
        f"the store holds {labels.quantity(stock.get('capacity', 0))}": "capacity" in stock,
        f"holding costs {labels.price(stock.get('holding_cost', 0))} a month": stock.get("holding_cost"),
        f"interest is {figure(100 * rate)}% a month": rate,
    }
    return f"{'; '.join(clause for clause, holds in clauses.items() if holds)}."
