"""`forebuy inspect`: show how a file is read."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import forebuy
from forebuy.cli.options import AsJson, without_none
from forebuy.errors import InputError


def _flag(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text)


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A table, a workbook, Mosel data or a case file.")],
    column: Annotated[str | None, _flag("NAME", "The column of values, by name or number.")] = None,
    sheet: Annotated[str | None, _flag("NAME", "The sheet of a workbook.")] = None,
    aggregate: Annotated[str | None, _flag("RULE", "first, last, mean or sum of a month's values.")] = None,
    fill: Annotated[str | None, _flag("RULE", "Fill missing months: previous or zero.")] = None,
    partial: Annotated[str | None, _flag("RULE", "keep or drop months that the data cover only in part.")] = None,
    where: Annotated[list[str] | None, _flag("COLUMN=VALUE", "Read only these rows. Repeatable.")] = None,
    date_column: Annotated[str | None, _flag("NAME", "The column of dates.")] = None,
    date_order: Annotated[str | None, _flag("ORDER", "dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, _flag("MARK", "The decimal mark: '.' or ','.")] = None,
    separator: Annotated[str | None, _flag("MARK", "One character, tab or space.")] = None,
    encoding: Annotated[str | None, _flag("NAME", "The encoding of a text file, such as cp1250.")] = None,
    header_row: Annotated[int | None, _flag("N", "The row that names the columns; 0 for none.")] = None,
    scale: Annotated[float | None, _flag("X", "Multiply every value: -1 for issues, 0.001 for kg to t.")] = None,
    first_month: Annotated[str | None, _flag("MONTH", "The calendar month of the first fiscal period.")] = None,
    curve: Annotated[bool, Option("--curve", help="Read the file as forward curves.")] = False,
    first_nearby: Annotated[int | None, _flag("N", "Curves: months from a quote to the first delivery.")] = None,
    origin: Annotated[str | None, _flag("MONTH", "Curves: the month of quotes that have no date.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a price, demand or curve file is read, or a case with its offers.

    Each flag is also a key of a case file's [prices], [demand] or [curve] table. A missing or repeated month
    of a series ends the command with status 2.
    """
    flags = dict(locals(), where=";".join(where) if where else None)

    from forebuy.data.mosel.reader import looks_like_mosel, read_mosel
    from forebuy.data.series import CurveOptions, inspect_series
    from forebuy.data.series.readers.curves import read_curves
    from forebuy.report.terminal.inspection import show_curves, show_mosel, show_series

    reading = {key: flags[key] for key in CurveOptions.model_fields}
    options = CurveOptions.checked(reading)
    if file.suffix.lower() == ".toml":
        from forebuy.report.terminal.case import show_case

        if stray := "curve" if curve else next(iter(without_none(reading)), None):
            raise InputError(f"--{stray.replace('_', '-')} is for a data file. A case has its own keys for reading.")
        show_case(forebuy.load_case(file), as_json=as_json)
    elif curve:
        show_curves(read_curves(file, options, keys="flags"), as_json=as_json)
    elif first_nearby is not None or origin is not None:
        raise InputError("--first-nearby and --origin are for forward curves. Add --curve.")
    elif looks_like_mosel(file):
        show_mosel(read_mosel(file), as_json=as_json)
    else:
        show_series(inspect_series(file, options), as_json=as_json)
