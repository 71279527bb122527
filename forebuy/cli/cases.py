"""The flags that name a case, for every command that takes one."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import forebuy
from forebuy.cli.groups import Flags
from forebuy.data.examples import EXAMPLES
from forebuy.errors import InputError

Example = Annotated[str | None, Option(metavar="NAME", help=f"One of {', '.join(EXAMPLES)}.")]
Purchases = Annotated[Path | None, Option(metavar="FILE", help="What you really bought, to run as the policy replay.")]
End = Annotated[str | None, Option("--end", metavar="MONTH", help="The last month.")]


class CaseFlags(Flags):
    case: Annotated[Path | None, Argument(metavar="CASE", help="A case file, or a Mosel data file.")] = None
    example: Example = None
    prices: Annotated[Path | None, Option(metavar="FILE", help="Spot prices, in place of the case's.")] = None
    demand: Annotated[
        Path | None, Option(metavar="FILE", help="Demand, in place of the case's. A number is a steady month's.")
    ] = None
    terms: Annotated[Path | None, Option(metavar="FILE", help="A TOML file whose keys override the case.")] = None
    changes: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Override a case key, such as stock.capacity=5000. Repeatable."),
    ] = None

    def chosen(self, keys: dict[str, Any] | None = None, swept: Sequence[str] = ()) -> "forebuy.Case":
        """The case that the flags name. `keys` come from other flags, None if not given. A sweep sets those `swept`."""
        from forebuy.data.cases.files import read_tables
        from forebuy.data.cases.tables import dotted

        demand = file_or_number(self.demand)
        typed = _typed_keys(self.changes or [], {"prices.file": self.prices, "demand.file": demand, **(keys or {})})
        if twice := [key for key in swept if key in typed]:
            raise InputError(f"{twice[0]} is both set to one value and varied. Keep one.")
        filed = dotted(read_tables(self.terms)) if self.terms else {}
        changes = {key: value for key, value in filed.items() if key not in typed} | typed
        if self.case and self.example:
            raise InputError("Both a case file and --example are given. Keep one.")
        if self.case:
            return forebuy.load_case(self.case, changes)
        if self.example:
            return forebuy.example(self.example, changes)
        if self.prices and demand is not None:
            return forebuy.quick_case(self.prices, demand, changes)
        raise InputError("Name a case file, or --prices FILE with --demand FILE, or try --example brent-gasoline.")


class PeriodFlags(Flags):
    start: Annotated[str | None, Option(metavar="MONTH", help="The first month, such as 2010-01.")] = None
    end: End = None

    @property
    def keys(self) -> dict[str, Any]:
        return {"period.start": self.start, "period.end": self.end}


def file_or_number(demand: Path | None) -> Path | float | None:
    """What --demand names. A file whose name is a number comes first."""
    if demand is None or demand.is_file() or not re.fullmatch(r"\d*\.?\d+", str(demand)):
        return demand
    return float(str(demand))


def _typed_keys(settings: list[str], flags: dict[str, Any]) -> dict[str, Any]:
    """The keys from --set and from flags such as --start. None may be given two values."""
    from forebuy.data.cases.files import parse_value
    from forebuy.data.cases.tables import dotted

    pairs: list[tuple[str, Any]] = []
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write KEY=VALUE, such as --set stock.capacity=5000.")
        pairs += dotted({key.strip(): parse_value(text)}).items()
    typed: dict[str, Any] = {}
    for key, value in (*pairs, *((key, value) for key, value in flags.items() if value is not None)):
        if (first := typed.setdefault(key, value)) != value and str(first) != str(value):
            raise InputError(f"{key} is given twice on the command line, as {first} and as {value}. Keep one.")
    return typed
