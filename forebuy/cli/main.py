"""The `forebuy` command: gathers the families of commands and turns errors into exit statuses."""

import os
import sys
from typing import Annotated

import typer

from forebuy.cli import (
    base_stock,
    cache,
    compare,
    export,
    forward_buy,
    holdback,
    inspect,
    position,
    reserve,
    sourcing,
    starter,
    sweep,
)
from forebuy.errors import ForebuyError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

for family in (
    sourcing,
    starter,
    inspect,
    sweep,
    cache,
    export,
    compare,
    holdback,
    forward_buy,
    reserve,
    base_stock,
    position,
):
    app.add_typer(family.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"forebuy {version('forebuy')}")
        raise typer.Exit


@app.callback()
def forebuy(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Decide how much to put on contract and how much to buy spot, and backtest the advice.

    Start with: forebuy backtest --example brent-gasoline
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 done, 2 bad input, 3 no feasible plan, 130 interrupted, 1 anything else."""
    # The matrices are small, so a pool of BLAS threads only costs start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(args=arguments, prog_name="forebuy")
    except ForebuyError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(error.exit_status)
