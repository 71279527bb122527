"""A case's `[labels]`: its title, and the currency and unit that its figures carry."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

from forebuy.models.basics.units import Units

_GOODS = re.compile(
    r"demand|spot|arrived|signed|contract|emergency|(\w*closing_)?stock|floor|take|quantity|monthly|least|most|own_receipts"
)
_PRICE = re.compile(r"price|premium|offered|break_even|quote")
_MONEY = re.compile(
    r"\w*(cost|paid|difference|errors)|(cost_with|paid|budget)_\w+|amount|above_hindsight|remainder|net_of_stock|bound|objective"
)


@dataclass(frozen=True)
class Labels(Units):
    title: str = ""

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "Labels":
        case = document["case"]
        given = case["settings"].get("labels", {})
        return cls(given.get("title", case["name"]), currency=given.get("currency", ""), unit=given.get("unit", ""))


def headed(heading: str, unit: str, gap: str = " ") -> str:
    return f"{heading}{gap}({unit})" if unit else heading


def column_unit(field: str, fields: Container[str], labels: Labels) -> str:
    """That of a result's field in a table of `fields`. It is left out where the rows differ in it."""
    if "spot_capacity" in fields and field != "month":  # shadow prices
        return labels.per_unit
    if "limit" in fields or "wins" in fields or field.endswith("breaches"):  # breaches, or a sweep's points
        return ""
    units = ((_GOODS, labels.unit), (_PRICE, labels.per_unit), (_MONEY, labels.currency))
    return next((unit for pattern, unit in units if pattern.fullmatch(field)), "")
