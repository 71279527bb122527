"""A case's `[labels]`: its title, and the currency and unit that its figures carry."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from forebuy.models.basics.units import Units


@dataclass(frozen=True)
class Labels(Units):
    title: str = ""
    price_currency: str | None = None  # if it is foreign

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "Labels":
        case = document["case"]
        given = case["settings"].get("labels", {})
        title, foreign = given.get("title", case["name"]), case.get("terms", {}).get("price_currency")
        return cls(title, foreign, currency=given.get("currency", ""), unit=given.get("unit", ""))

    def of_deal(self, currency: str | None = None) -> "Labels":
        """In a deal's own currency. That of the market's prices, forecasts and curves is the default."""
        return replace(self, currency=currency or self.price_currency or self.currency)


def title_and_period(document: Mapping[str, Any]) -> str:
    return f"{Labels.of(document).title}, {document['case']['start']} to {document['case']['end']}"


def headed(heading: str, unit: str, gap: str = " ") -> str:
    return f"{heading}{gap}({unit})" if unit else heading
