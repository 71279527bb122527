"""The export command."""

from pathlib import Path
from typing import Annotated

from typer import Option

import forebuy
from forebuy.cli.cases import CaseFlags, PeriodFlags
from forebuy.cli.groups import Flags
from forebuy.cli.options import AsJson, ForecastFlags, Model, Overwrite, SolverFlags, chosen_model
from forebuy.models.basics.numbers import money
from forebuy.report.terminal import print_answer


class _Exported(Flags):
    """Named as the arguments of `export`."""

    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The model as .lp, .mps or .mos (with its .dat), or its data as .dat."),
    ] = None
    results: Annotated[
        Path | None, Option(metavar="FILE", help="Solve the model, and write the plan to this .dat file.")
    ] = None
    month: Annotated[
        str | None, Option("--month", metavar="MONTH", help="The backtest's window for this month, on its forecasts.")
    ] = None
    policy: Annotated[str | None, Option(metavar="NAME", help="With --month: lp (default), neutral or hedged.")] = None


def export(
    *,
    case: CaseFlags,
    what: _Exported,
    period: PeriodFlags,
    overwrite: Overwrite = False,
    solver: SolverFlags,
    model: Model = None,
    forecasts: ForecastFlags,
    as_json: AsJson = False,
) -> None:
    """Write the model, its data or its results for Mosel and other tools."""
    chosen, solving, own = case.chosen(period.keys), solver.chosen(), chosen_model(model)
    with forecasts.running() as running:
        written = forebuy.export(chosen, **vars(what), solver=solving, constraints=own, overwrite=overwrite, **running)
    document = {"files": [*map(str, written.files)], "cost": written.cost, "notes": written.notes}
    lines = [f"Wrote {path}" for path in written.files]
    lines += [] if written.cost is None else [f"Cost: {money(written.cost)}"]
    print_answer(document, ["\n".join(lines)], written.notes, as_json=as_json)
