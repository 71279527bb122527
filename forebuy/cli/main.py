"""The `forebuy` command: gathers the families of commands and turns errors into exit statuses."""

import gc
import os
import sys
from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from forebuy.cli import (
    base_stock,
    cache,
    compare,
    export,
    forward_buy,
    holdback,
    inspect,
    ladder,
    position,
    reserve,
    sourcing,
    starter,
    sweep,
)
from forebuy.errors import ForebuyError, InputError


class _Commands(TyperGroup):
    """Refuses a flag that takes one value and is given twice, where the last would win without a word."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            trial = command.context_class(command, parent=ctx, resilient_parsing=True)
            _, _, given = command.make_parser(trial).parse_args(list(rest))
            for flag, times in Counter(given).items():
                harmless = getattr(flag, "is_flag", False) and not flag.secondary_opts
                if times > 1 and not (flag.multiple or harmless):
                    names = " or ".join((*flag.opts, *flag.secondary_opts))
                    raise InputError(f"{names} is given {times} times, but takes one value. Keep one.")
        return name, command, rest


app = typer.Typer(
    cls=_Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

for family in (
    sourcing,
    ladder,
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
    # Imports and models make many objects that last, which Python would otherwise search again and again.
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(args=arguments, prog_name="forebuy", windows_expand_args=False)
    except ForebuyError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(error.exit_status)
