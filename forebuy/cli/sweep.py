"""The sweep command."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from forebuy.cli.cases import End, Purchases
from forebuy.cli.groups import CaseFlags, ForecastFlags, SolverFlags, grouped
from forebuy.cli.options import AsJson, Overwrite
from forebuy.errors import InputError

commands = typer.Typer()

Vary = Annotated[
    list[str] | None, Option("--vary", metavar="KEY=V1,V2", help="A case key and the values to try. Repeatable.")
]
Columns = Annotated[
    list[str] | None, Option("--column", metavar="NAME", help="A price column, or '*' for all. Repeatable.")
]
Starts = Annotated[
    list[str] | None,
    Option("--start", metavar="MONTHS", help="Start months: 2005-01,2012-01 or 2005-01..2015-01/12. Repeatable."),
]
Months = Annotated[int | None, Option("--months", metavar="N", help="The length of each window.")]

_QUOTED_OR_MARK = re.compile(r""""[^"]*"|'[^']*'|[][{},]""")


@commands.command()
@grouped
def sweep(
    *,
    case: CaseFlags,
    purchases: Purchases = None,
    vary: Vary = None,
    column: Columns = None,
    start: Starts = None,
    months: Months = None,
    end: End = None,
    policy: Annotated[
        list[str] | None, Option("--policy", metavar="NAME", help="Any policy that backtest takes. Repeatable.")
    ] = None,
    solver: SolverFlags,
    forecasts: ForecastFlags,
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None,
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Save results as they finish, then a report. The same command resumes."),
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Run many backtests, over price columns, start months and any case keys."""
    from forebuy.data.paths import as_path
    from forebuy.report.terminal.results import show
    from forebuy.report.terminal.sweep import failure_of, sweep_progress
    from forebuy.rolling.sweeps.run import sweep

    if end and months:
        raise InputError("--months and --end both say where a window ends. Keep one.")
    flags = {"period.end": end, "purchases.file": purchases}
    swept = [*varied_keys(vary or []), *["period.start"] * bool(start), *["prices.column"] * bool(column)]
    chosen = case.chosen(flags, swept)
    if out:
        _check_out(out := as_path(out), overwrite)
    with sweep_progress(out) as progress:
        result = sweep(
            chosen,
            vary=varied_keys(vary or []),
            columns=column or None,
            starts=start or None,
            months=months,
            policies=policy or None,
            jobs=forecasts.jobs,
            cache=not forecasts.no_cache,
            scheduler=scheduler,
            out=out,
            overwrite=overwrite,
            progress=progress,
            **solver.arguments,
        )
    if failure := failure_of(result):
        raise failure
    show(result, as_json)
    if out:
        from forebuy.report.files.writing import write_report

        # The sweep has already made sure that no earlier result drops out.
        typer.echo(f"\nSaved the report. Open {write_report(result, out, overwrite=True)}", err=True)


def _check_out(out: Path, overwrite: bool) -> None:
    from forebuy.report.files.folder import check_folder, saved_kind

    check_folder(out, "sweep", overwrite=True)
    if saved_kind(out) not in (None, "sweep"):
        check_folder(out, "sweep", overwrite=overwrite)


def varied_keys(flags: list[str]) -> dict[str, list[Any]]:
    from forebuy.data.cases.files import parse_value

    varied: dict[str, list[Any]] = {}
    for flag in flags:
        key, equals, listed = flag.partition("=")
        values = _split(listed)
        if not (equals and key.strip() and values and all(map(str.strip, values))):
            raise InputError(
                f"--vary {flag}: write KEY=V1,V2, such as --vary stock.floor_months=1,2. Close every bracket, and "
                "quote the whole if it has brackets or spaces."
            )
        varied.setdefault(key.strip(), []).extend(map(parse_value, values))
    return varied


def _split(text: str) -> list[str]:
    """The values between commas that lie outside brackets and quotes; none if the brackets do not pair."""
    values, first, depth = [], 0, 0
    for mark in _QUOTED_OR_MARK.finditer(text):
        depth += (mark[0] in "[{") - (mark[0] in "]}")
        if mark[0] == "," and depth == 0:
            values.append(text[first : mark.start()])
            first = mark.end()
    return [] if depth else [*values, text[first:]]
