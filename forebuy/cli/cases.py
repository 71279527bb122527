"""The flags that name a case, for every command that takes one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from forebuy.errors import InputError

if TYPE_CHECKING:
    from forebuy.data.cases.case import Case

CaseFile = Annotated[
    Path | None, Argument(metavar="CASE", help="A case file, or a Mosel data file.", show_default=False)
]
Example = Annotated[str | None, Option("--example", metavar="NAME", help="brent-gasoline or rare-metal.")]
Prices = Annotated[Path | None, Option("--prices", metavar="FILE", help="Spot prices, in place of the case's.")]
Demand = Annotated[Path | None, Option("--demand", metavar="FILE", help="Demand, in place of the case's.")]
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
) -> "Case":
    """The case that the flags name. `flags` holds further keys; those that are None were not given."""
    from forebuy.data.cases import case as cases
    from forebuy.data.cases.tables import dotted, parse_value, read_tables

    changes = dotted(read_tables(terms)) if terms else {}
    for setting in settings or []:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write KEY=VALUE, such as --set stock.capacity=5000.")
        changes[key.strip()] = parse_value(value)
    named = {"prices.file": prices, "demand.file": demand, **(flags or {})}
    changes |= {key: value for key, value in named.items() if value is not None}
    if path and example:
        raise InputError("Both a case file and --example are given. Keep one.")
    if path:
        return cases.load_case(path, changes)
    if example:
        return cases.example(example, changes)
    if prices and demand:
        return cases.quick_case(prices, demand, changes)
    raise InputError("Name a case file, or --prices FILE with --demand FILE, or try --example brent-gasoline.")
