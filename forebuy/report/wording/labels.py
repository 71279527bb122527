"""A case's `[labels]`: its title, and the currency and unit that its figures carry."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from forebuy.models.basics.units import Units


@dataclass(frozen=True)
class Labels(Units):
    title: str = ""

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "Labels":
        case = document["case"]
        given = case["settings"].get("labels", {})
        return cls(given.get("title", case["name"]), currency=given.get("currency", ""), unit=given.get("unit", ""))


def title_and_period(document: Mapping[str, Any]) -> str:
    return f"{Labels.of(document).title}, {document['case']['start']} to {document['case']['end']}"


def headed(heading: str, unit: str, gap: str = " ") -> str:
    return f"{heading}{gap}({unit})" if unit else heading
