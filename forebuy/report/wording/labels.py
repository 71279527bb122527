"""A case's `[labels]`: its title, and the currency and unit that its figures carry."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

from forebuy.models.basics.numbers import figure, money

_GOODS = re.compile(
    r"demand|spot|arrived|signed|contract|emergency|(\w*closing_)?stock|floor|take|quantity|monthly|least|most|own_receipts"
)
_PRICE = re.compile(r"price|premium|offered|break_even|quote")
_MONEY = re.compile(
    r"\w*(cost|paid|difference|errors)|(cost_with|paid|budget)_\w+|amount|above_hindsight|remainder|net_of_stock|bound|objective"
)


@dataclass(frozen=True)
class Labels:
    """The methods are for sentences. A table or a chart names `currency`, `unit` or `per_unit` once, in a heading."""

    title: str = ""
    currency: str = ""
    unit: str = ""

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "Labels":
        case = document["case"]
        given = case["settings"].get("labels", {})
        return cls(given.get("title", case["name"]), given.get("currency", ""), given.get("unit", ""))

    @property
    def per_unit(self) -> str:
        if self.currency and self.unit:
            return f"{self.currency}/{self.unit}"
        return f"per {self.unit}" if self.unit else self.currency

    def money(self, amount: float) -> str:
        """To the cent."""
        return f"{money(amount)} {self.currency}".rstrip()

    def round_money(self, amount: float, digits: int = 5) -> str:
        return f"{figure(amount, digits)} {self.currency}".rstrip()

    def quantity(self, amount: float, digits: int = 5) -> str:
        return f"{figure(amount, digits)} {self.unit}".rstrip()

    def price(self, amount: float, digits: int = 5) -> str:
        return f"{figure(amount, digits)} {self.per_unit}".rstrip()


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
