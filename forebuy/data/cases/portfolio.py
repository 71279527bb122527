"""A case's items: each an ordinary case, under one store and one budget."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

from forebuy.data.cases.case import Case
from forebuy.data.cases.inputs import RunInputs, period_inputs
from forebuy.data.cases.listing import PortfolioKeys, check_agree
from forebuy.errors import naming
from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.shared import Shared

Made = TypeVar("Made")

EVERY_ITEM = "Every item"


@dataclass(frozen=True)
class Portfolio:
    """A single case is one item with no name, which shares nothing."""

    name: str
    names: Sequence[str | None]
    cases: Sequence[Case]
    shared: Shared
    today: Sequence[Mapping[str, Any]]  # each item's position, as plan's flags would state it
    keys: PortfolioKeys | None = None  # without the items' cases
    notes: Sequence[str] = ()  # on reading the table of items

    @classmethod
    def of(cls, case: Case) -> "Portfolio":
        if case.listing is None:
            return cls(case.name, [None], [case], Shared(), [{}])
        keys, _, today, notes = case.listing
        shared = Shared(tuple(item.space for item in keys.items), keys.store.capacity, keys.budget)
        keys = keys.model_copy(update={"items": tuple(item.model_copy(update={"case": None}) for item in keys.items)})
        return cls(case.name, [*case.items], [*case.items.values()], shared, today, keys, notes)

    def each(self, make: Callable[..., Made], *arguments: Iterable[Any]) -> list[Made]:
        """Like `map`, over lists with an entry for each item. A fault names its item."""
        made = []
        for name, *own in zip(self.names, *arguments, strict=True):
            with naming(name):
                made.append(make(*own))
        return made

    def named(self, values: Iterable[Made]) -> dict[str, Made]:
        return dict(zip(map(str, self.names), values, strict=True))

    def told(self, notes: Iterable[Sequence[str]]) -> list[str]:
        """The notes of all items as one list."""
        own = self.named(notes)
        return [*self.notes, *by_item(own)] if self.keys else [*chain(*own.values())]

    def record(self, cases: Sequence[Mapping[str, Any]]) -> Mapping[str, Any]:
        """The case as a result records it, made from its items' records. The terms are the shared ones."""
        if self.keys is None:
            return cases[0]
        settings = self.keys.model_dump(mode="json", exclude_none=True)
        for labels in (case["settings"]["labels"] for case in cases):
            settings["labels"] |= {"currency": labels["currency"]} if "currency" in labels else {}
        settings["labels"].pop("unit", None)  # it is the items'
        return {
            "name": self.name,
            "start": cases[0]["start"],
            "end": max(case["end"] for case in cases),
            "assumed": by_item(self.named(case["assumed"] for case in cases)),
            "settings": settings,
            "terms": {name: settings[name] for name in ("store", "budget") if name in settings}
            | {"money": cases[0]["terms"]["money"]},
        }

    def check_agree(self, what: str, values: Iterable[Any], cure: str) -> None:
        check_agree(self.name, what, self.named(values), cure)

    def inputs(self, *, forecasting: bool) -> list[RunInputs]:
        """Each item's inputs, over the period that all must share."""
        inputs = self.each(lambda case: period_inputs(case, forecasting=forecasting), self.cases)
        start, end = month_label(max(each.start for each in inputs)), month_label(min(each.end for each in inputs))
        self.check_agree(
            "their period",
            (f"{month_label(each.start)} to {month_label(each.end)}" for each in inputs),
            "Give the portfolio a [period]" + (f", or pass --start {start} --end {end}." if start <= end else "."),
        )
        return inputs


def by_item(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """Each sentence once, after the items that it concerns."""
    whose = defaultdict(list)
    for name, own in sentences.items():
        for sentence in dict.fromkeys(own):
            whose[sentence].append(name)
    return [
        f"{EVERY_ITEM if len(names) == len(sentences) > 1 else ', '.join(names)}: {sentence}"
        for sentence, names in whose.items()
    ]
