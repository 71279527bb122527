"""The export command."""

from pathlib import Path
from typing import Annotated

from typer import Option

from forebuy.cli.cases import CaseFlags, PeriodFlags
from forebuy.cli.options import AsJson, ForecastFlags, Model, Overwrite, SolverFlags, chosen_model


def export(
    *,
    case: CaseFlags,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The model as .lp, .mps or .mos (with its .dat), or its data as .dat."),
    ] = None,
    results: Annotated[
        Path | None, Option(metavar="FILE", help="Solve the model, and write the plan to this .dat file.")
    ] = None,
    month: Annotated[
        str | None, Option("--month", metavar="MONTH", help="The backtest's window for this month, on its forecasts.")
    ] = None,
    policy: Annotated[str | None, Option(metavar="NAME", help="With --month: lp (default), neutral or hedged.")] = None,
    period: PeriodFlags,
    overwrite: Overwrite = False,
    solver: SolverFlags,
    model: Model = None,
    forecasts: ForecastFlags,
    as_json: AsJson = False,
) -> None:
    """Write the model, its data or its results for Mosel and other tools."""
    from forebuy.report.terminal.export import show_export
    from forebuy.rolling.runs.export import export

    with forecasts.running() as running:
        written = export(
            case.chosen(period.keys),
            out,
            results=results,
            month=month,
            policy=policy,
            solver=solver.chosen(),
            overwrite=overwrite,
            constraints=chosen_model(model),
            **running,
        )
    show_export(written, as_json)
