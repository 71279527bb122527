"""What each column of a workbook measures, as its field's name tells."""

import re
from collections.abc import Container
from typing import Literal

from forebuy.rolling.results.accounts import LedgerMonth

Measure = Literal["share", "goods", "price", "money"]

# The first match counts: `extra_cost` is a share, and `unit_cost` a price.
_PATTERNS: dict[Measure, str] = {
    "share": r"\w*(regret|relative|above_cheapest|_share|_share_before)|extra_cost\w*|budget_miss|price_jump"
    r"|level|over_budget|m(in|ax)_fixed",
    "goods": r"demand|spot|arrived|signed|contract|emergency|(\w*closing_)?stock|floor|take|quantity|monthly|least|most"
    r"|own_receipts|delivered|(fixed|floating)(_before)?",
    "price": r"(own_)?price|premium|offered|break_even(_within)?|quote|unit_cost",
    "money": r"\w*(cost|paid|difference|errors)|(cost_with|paid)_\w+|budget_(left|overrun)|amount|above_hindsight"
    r"|remainder|net_of_stock|bound|objective|expected|low|high|mean|cumulative_\w+|worst_swap_payment"
    r"|approved|outlook|extra|volume|market|fixed_prices|premiums",
}
_OF_A_LEDGER = (*LedgerMonth.__annotations__, "item", "policy", "reason", "saw_the_future", "shocked")


def is_users_name(field: str, fields: Container[str]) -> bool:
    """Whether it is a case key, or a variable of the user's own model in a ledger."""
    return not field.isidentifier() or ("holding_paid" in fields and field not in _OF_A_LEDGER)


def measure_of(field: str, fields: Container[str]) -> Measure | None:
    """What a field measures in a table of `fields`. None where the rows differ in that."""
    if "spot_capacity" in fields:  # shadow prices
        return "price" if field in ("spot_capacity", "floor", "storage", "demand") else None
    if field == "currency" and "premiums" in fields:  # a part of a bridge
        return "money"
    if is_users_name(field, fields) or "limit" in fields or "wins" in fields:  # breaches, or a sweep's points
        return None
    return next((measure for measure, pattern in _PATTERNS.items() if re.fullmatch(pattern, field)), None)
