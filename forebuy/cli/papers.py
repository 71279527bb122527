"""The flags that the commands for the papers' models share."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from forebuy.cli.groups import Flags
from forebuy.cli.options import AsJson, Overwrite
from forebuy.errors import InputError
from forebuy.report.wording.cells import Blocks

if TYPE_CHECKING:
    from forebuy.data.series.options import Role
    from forebuy.models.basics.arrays import Floats

Vary = Annotated[
    list[str] | None,
    Option("--vary", metavar="NAME=A,B,C", help="Make a table over these values of an input. Give it once or twice."),
]
ReadKeys = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="How to read a file, such as prices.column=Copper. Repeatable."),
]


class HistoryFlags(Flags):
    prices: Annotated[Path | None, Option(metavar="FILE", help="Past prices, to estimate inputs from.")] = None
    demand: Annotated[Path | None, Option(metavar="FILE", help="Past demand, to estimate inputs from.")] = None
    history: Annotated[int, Option(metavar="MONTHS", min=6, help="How many of the latest months to use.")] = 120
    read_keys: ReadKeys = None

    def read(self) -> tuple["dict[Role, Floats]", list[str]]:
        """The monthly values of the files that the flags name, and notes on how they were read."""
        files: dict[Role, Path | None] = {"prices": self.prices, "demand": self.demand}
        given = {role: path for role, path in files.items() if path}
        options: dict[str, dict[str, str]] = {}
        for setting in self.read_keys or []:
            key, equals, value = setting.partition("=")
            role, dot, name = key.strip().partition(".")
            if not (equals and dot and role in given):
                raise InputError(f"--set {setting}: give --prices or --demand, and write it like prices.column=Copper.")
            options.setdefault(role, {})[name] = value
        if not given:
            return {}, []
        from forebuy.data.histories import recent_months

        return recent_months(given, options, self.history)


class AnswerFlags(Flags):
    plot: Annotated[Path | None, Option(metavar="FILE.html", help="Save a chart as a web page.")] = None
    overwrite: Overwrite = False
    as_json: AsJson = False

    def deliver(
        self, result: Any, overview: Callable[[Any], Blocks], notes: Sequence[str] = (), *, estimated: bool = False
    ) -> None:
        """`notes` on the files go before the result's own. Inputs that were `estimated` are printed too."""
        from forebuy.report.terminal.papers import show_result

        if self.plot:
            from forebuy.report.figures.papers import write_chart

            write_chart(result, self.plot, overwrite=self.overwrite)
        show_result(replace(result, notes=(*notes, *result.notes)), overview, self.as_json, estimated=estimated)


def number(description: str) -> Any:
    """A flag that takes one number."""
    return Option(metavar="NUMBER", help=description)


def _varied(flags: list[str] | None) -> dict[str, list[float]] | None:
    """The --vary flags as lists of values by input."""
    axes: dict[str, list[float]] = {}
    for flag in flags or []:
        name, _, values = flag.partition("=")
        name = name.strip().lstrip("-").replace("-", "_")
        if name in axes:
            raise InputError(f"--vary names {name} twice. Put all of its values in one list.")
        if re.search(r"(?<![\d.])[1-9]\d{0,2},0\d\d(?![\d.])|(^|,)0\d", values):
            raise InputError(f"--vary {flag}: commas separate the values. Leave out thousands marks.")
        try:
            axes[name] = [float(value) for value in values.split(",")]
        except ValueError:
            raise InputError(f"--vary {flag}: write NAME=A,B,C, such as --vary holding-cost=0.1,0.2,0.5.") from None
    return axes or None


def answered(model: Callable[..., Any], inputs: Flags, vary: list[str] | None, **arguments: Any) -> Any:
    """The model's answer. Its errors say --holding-cost where they would say holding_cost."""
    axes = _varied(vary)
    try:
        return model(**vars(inputs), vary=axes, **arguments)
    except InputError as error:
        names = "|".join(vars(inputs))
        pattern = rf"(?m)(?:^ *|(?<=\s)(?=\w+_))({names})\b(?![-'])"
        raise InputError(re.sub(pattern, _as_flag, str(error))) from None


def _as_flag(match: re.Match[str]) -> str:
    return match[0].replace(match[1], "--" + match[1].replace("_", "-"))
