"""The flags that name a case, for every command that takes one."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from forebuy.errors import InputError

if TYPE_CHECKING:
    from forebuy.data.cases.case import Case

CaseFile = Annotated[
    Path | None, Argument(metavar="CASE", help="A case file, or a Mosel data file.", show_default=False)
]
Example = Annotated[
    str | None, Option("--example", metavar="NAME", help="copper-offers, brent-gasoline or rare-metal.")
]
Prices = Annotated[Path | None, Option("--prices", metavar="FILE", help="Spot prices, in place of the case's.")]
Demand = Annotated[
    Path | None,
    Option("--demand", metavar="FILE", help="Demand, in place of the case's. A number is a steady month's."),
]
Purchases = Annotated[
    Path | None, Option("--purchases", metavar="FILE", help="What you really bought, to run as the policy replay.")
]
Start = Annotated[str | None, Option("--start", metavar="MONTH", help="The first month, such as 2010-01.")]
End = Annotated[str | None, Option("--end", metavar="MONTH", help="The last month.")]
TermsFile = Annotated[Path | None, Option("--terms", metavar="FILE", help="A TOML file whose keys override the case.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a case key, such as stock.capacity=5000. Repeatable."),
]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Processes to use. The default is one a core.")]
NoCache = Annotated[bool, Option("--no-cache", help="Neither read nor write cached forecasts.")]


def chosen_case(
    path: Path | None,
    example: str | None,
    prices: Path | None,
    demand: Path | None,
    terms: Path | None,
    settings: list[str] | None,
    flags: dict[str, Any] | None = None,
    varied: Sequence[str] = (),
) -> "Case":
    """The case that the flags name. `flags` holds further keys, None if not given; a sweep sets those in `varied`."""
    from forebuy.data.cases import case as cases
    from forebuy.data.cases.files import read_tables
    from forebuy.data.cases.tables import dotted

    used = file_or_number(demand)
    typed = _typed_keys(settings or [], {"prices.file": prices, "demand.file": used, **(flags or {})})
    if twice := [key for key in varied if key in typed]:
        raise InputError(f"{twice[0]} is both set to one value and varied. Keep one.")
    filed = dotted(read_tables(terms)) if terms else {}
    changes = {key: value for key, value in filed.items() if key not in typed} | typed
    if path and example:
        raise InputError("Both a case file and --example are given. Keep one.")
    if path:
        return cases.load_case(path, changes)
    if example:
        return cases.example(example, changes)
    if prices and used is not None:
        return cases.quick_case(prices, used, changes)
    raise InputError("Name a case file, or --prices FILE with --demand FILE, or try --example brent-gasoline.")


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
