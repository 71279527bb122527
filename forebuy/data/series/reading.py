"""One reading of one source: its options, what was understood so far, and how to word a doubt."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Self, TypeVar

from forebuy.data.series.options import ReadOptions, Source
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label

Row = TypeVar("Row")

_LONGEST_QUOTE = 60
_LONGEST_LIST = 12


class NoTableError(InputError):
    """A sheet does not hold the kind of table that is wanted. Another sheet may."""


class ByMonth(dict[int, Row]):
    """A row for each month, and what the user must be told of how the rows were read."""

    def __init__(self, rows: Mapping[int, Row], notes: Iterable[str]) -> None:
        super().__init__(rows)
        self.notes = tuple(notes)


@dataclass
class Reading:
    """`keys` says how the user gives options: "flags", "keywords", "inline", a case table, or None for no way."""

    source: str
    options: ReadOptions
    keys: str | None
    notes: list[str] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Source, options: ReadOptions, keys: str | None) -> Self:
        """Start on a file or a pandas object."""
        if isinstance(source, str | Path):
            return cls(str(source), options, keys)
        role = f"{keys} " if keys not in ("flags", "keywords", "inline", None) else ""
        return cls(f"The {role}{type(source).__name__}", options, keys)

    def aside(self, **changes: object) -> "Reading":
        """For a trial whose notes do not count, perhaps with other options."""
        return Reading(self.source, self.options.model_copy(update=changes), self.keys)

    def using(self, **changes: object) -> "Reading":
        """With other options. Its notes count."""
        return replace(self.aside(**changes), notes=self.notes, facts=self.facts)

    def error(self, message: str, kind: type[InputError] = InputError) -> InputError:
        """An error that names the source."""
        return kind(f"{self.source}: {message}")

    def note(self, message: str) -> None:
        """Keep something that the user must be told."""
        self.notes.append(f"{self.source}: {message}")

    def note_any(self, lead: str, found: str) -> None:
        """Tell of what was found, unless that is nothing."""
        if found:
            self.note(f"{lead} {found}.")

    def setting(self, key: str, value: str | float) -> str:
        """The words that tell this user to give an option."""
        literal = f'"{value}"' if isinstance(value, str) else value
        typed = value if re.fullmatch(r"[\w=-]+", str(value)) else literal
        if self.keys == "flags":
            return f"pass --{key.replace('_', '-')} {typed}"
        if self.keys in ("keywords", None):
            return f"pass {key}={literal}"
        if self.keys == "inline":
            return f'name the file in the case as {{ file = "…", {key} = {literal} }}'
        return f"set {self.keys}.{key} = {literal} (--set {self.keys}.{key}={typed})"

    def cure(self, edit: str, key: str, value: str | int, purpose: str = "") -> str:
        """A sentence that offers a change to the file and, where options can be given, the one that avoids it."""
        if self.keys is None:
            return f"{edit}."
        return f"{edit}, or {self.setting(key, value)}{' ' + purpose if purpose else ''}."

    def narrowing(self, condition: str) -> str:
        """A sentence that offers a condition on the rows, on top of those given for other columns."""
        column = condition.partition("=")[0] + "="
        given = [own for own in (self.options.where or "").split(";") if own and not own.startswith(column)]
        conditions = ";".join(dict.fromkeys([*given, condition]))
        return self.cure("Keep only those that are meant", "where", conditions)

    def choice(self, edit: str, key: str, example: str) -> str:
        """A sentence that asks for one of several things; `edit` serves where no option can be given."""
        return f"{edit}." if self.keys is None else f"Choose one: for example, {self.setting(key, example)}."


def quoted(text: str) -> str:
    """Users' text for a message: short, on one line, and without control characters."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:_LONGEST_QUOTE])
    return f"'{shown}{'…' if len(text) > _LONGEST_QUOTE else ''}'"


def listed(items: Iterable[str]) -> str:
    """The first few items, and how many more there are."""
    every = list(items)
    more = f" and {len(every) - _LONGEST_LIST:,} more" if len(every) > _LONGEST_LIST else ""
    return ", ".join(every[:_LONGEST_LIST]) + more


def quoted_list(texts: Iterable[str]) -> str:
    """The first few of users' texts."""
    return listed(map(quoted, texts))


def runs_of(numbers: Iterable[int]) -> list[list[int]]:
    """The stretches of consecutive numbers, in rising order."""
    return [[n for _, n in run] for _, run in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])]


def month_runs(months: Iterable[int]) -> str:
    """Months for a message, with consecutive ones as a range."""
    return listed(" to ".join(map(month_label, dict.fromkeys((run[0], run[-1])))) for run in runs_of(months))
