"""The sweep command."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import forebuy
from forebuy.cli.cases import CaseFlags, End, Purchases
from forebuy.cli.groups import Flags
from forebuy.cli.options import AsJson, Baselines, ForecastFlags, OutputFlags, Overwrite, SourcingFlags
from forebuy.errors import InputError

_QUOTED_OR_MARK = re.compile(r""""[^"]*"|'[^']*'|[][{},]""")


class GridFlags(Flags):
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=V1,V2", help="A case key and the values to try. Repeatable.")
    ] = None
    column: Annotated[list[str] | None, Option(metavar="NAME", help="A price column, or '*' for all. Repeatable.")] = (
        None
    )
    start: Annotated[
        list[str] | None,
        Option(metavar="MONTHS", help="Start months: 2005-01,2012-01 or 2005-01..2015-01/12. Repeatable."),
    ] = None
    months: Annotated[int | None, Option(metavar="N", help="The length of each window.")] = None
    end: End = None

    def base_case(self, case: CaseFlags, keys: dict[str, Any]) -> "forebuy.Case":
        """The case that the grid varies. `keys` come from other flags."""
        if self.end and self.months:
            raise InputError("--months and --end both say where a window ends. Keep one.")
        return case.chosen({"period.end": self.end, **keys}, self.swept)

    @property
    def swept(self) -> list[str]:
        return [*self.varied, *["period.start"] * bool(self.start), *["prices.column"] * bool(self.column)]

    @property
    def varied(self) -> dict[str, list[Any]]:
        from forebuy.data.cases.files import parse_value

        varied: dict[str, list[Any]] = {}
        for flag in self.vary or ():
            key, equals, listed = flag.partition("=")
            values = _split(listed)
            if not (equals and key.strip() and values and all(map(str.strip, values))):
                raise InputError(
                    f"--vary {flag}: write KEY=V1,V2, such as --vary stock.floor_months=1,2. Close every bracket, and "
                    "quote the whole if it has brackets or spaces."
                )
            varied.setdefault(key.strip(), []).extend(map(parse_value, values))
        return varied


def sweep(
    *,
    case: CaseFlags,
    purchases: Purchases = None,
    grid: GridFlags,
    paths: Annotated[
        str | None, Option(metavar="N|FILE", help="Backtest on N simulated futures, or on a file of price paths.")
    ] = None,
    policy: Annotated[
        list[str] | None, Option(metavar="NAME", help="Any policy that backtest takes. Repeatable.")
    ] = None,
    baseline: Baselines = None,
    solver: SourcingFlags,
    forecasts: ForecastFlags,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Save results as they finish, then a report. The same command resumes."),
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Run many backtests, over price columns, start months and any case keys."""
    from forebuy.data.paths import as_path
    from forebuy.report.terminal.sweep import failure_of, sweep_progress

    chosen = grid.base_case(case, {"purchases.file": purchases})
    if out:
        _check_out(out := as_path(out), overwrite)
    with sweep_progress(out) as progress:
        result = forebuy.sweep(
            chosen,
            vary=grid.varied,
            columns=grid.column,
            starts=grid.start,
            months=grid.months,
            paths=int(paths) if paths and re.fullmatch(r"-?\d{1,99}", paths) else paths,
            policies=policy,
            baselines=baseline,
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
    # The sweep has already made sure that no earlier result drops out.
    OutputFlags(out=out, overwrite=True, as_json=as_json).deliver(result)


def _check_out(out: Path, overwrite: bool) -> None:
    from forebuy.report.files.folder import check_folder, saved_kind

    check_folder(out, "sweep", overwrite=True)
    if saved_kind(out) not in (None, "sweep"):
        check_folder(out, "sweep", overwrite=overwrite)


def _split(text: str) -> list[str]:
    """The values between commas that lie outside brackets and quotes; none if the brackets do not pair."""
    values, first, depth = [], 0, 0
    for mark in _QUOTED_OR_MARK.finditer(text):
        depth += (mark[0] in "[{") - (mark[0] in "]}")
        if mark[0] == "," and depth == 0:
            values.append(text[first : mark.start()])
            first = mark.end()
    return [] if depth else [*values, text[first:]]
