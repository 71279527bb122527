"""The command that writes a first case file."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from forebuy.cli.cases import Example, file_or_number
from forebuy.cli.options import Overwrite
from forebuy.report.terminal import say


def init(
    target: Annotated[Path, Argument(metavar="PATH", help="A name ending in .toml, or a folder.")] = Path("case.toml"),
    prices: Annotated[Path | None, Option(metavar="FILE", help="Your spot prices.")] = None,
    demand: Annotated[Path | None, Option(metavar="FILE", help="Your demand, or a steady number a month.")] = None,
    example: Example = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a commented case file, for your data, sample data or an example."""
    from forebuy.data.cases.starter import write_starter

    written = write_starter(target, prices=prices, demand=file_or_number(demand), example=example, overwrite=overwrite)
    say(f"Wrote {', '.join(map(str, written))}.")
    say(f"Put in your own terms, then run: forebuy backtest {shlex.quote(written[0].as_posix())}")
