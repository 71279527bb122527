"""The `forebuy` command: gathers the commands and turns errors into exit statuses."""

import gc
import os
import sys
from collections import Counter
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from forebuy.cli.groups import grouped
from forebuy.errors import ForebuyError, InputError
from forebuy.report.terminal.streams import guarded_output

# Each command is the function of its name in this module of `forebuy.cli`.
COMMANDS = {
    **dict.fromkeys(("backtest", "plan", "budget", "tender", "track", "solve", "explain", "ladder"), "sourcing"),
    "init": "starter",
    **{name: name for name in ("inspect", "sweep", "cache", "export", "compare", "holdback")},
    **dict.fromkeys(("forward-buy", "forward-study"), "forward_buy"),
    "reserve": "reserve",
    "base-stock": "base_stock",
    "position": "position",
}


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


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"forebuy {version('forebuy')}")
        raise typer.Exit


def forebuy(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Decide how much to put on contract and how much to buy spot, and backtest the advice.

    Start with: forebuy backtest --example brent-gasoline
    """


def app_for(arguments: list[str]) -> typer.Typer:
    """Start-up stays quick, since only the command that is asked for gets its flags."""
    app = typer.Typer(
        cls=_Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(forebuy)
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        command = getattr(import_module(f"forebuy.cli.{COMMANDS[name]}"), name.replace("-", "_"))
        app.command(name, help=command.__doc__)(grouped(command) if name in arguments else lambda: None)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 done, 2 bad input, 3 no feasible plan, 130 interrupted, 1 anything else."""
    # The matrices are small, so a pool of BLAS threads only costs start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and models make many objects that last, which Python would otherwise search again and again.
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        with guarded_output(json_only="--json" in arguments and "--help" not in arguments):
            app_for(arguments)(args=arguments, prog_name="forebuy", windows_expand_args=False)
    except ForebuyError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(error.exit_status)
