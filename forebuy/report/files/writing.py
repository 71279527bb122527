"""Save a result as a web page, a workbook, CSV files and JSON."""

import json
from pathlib import Path

import pandas as pd

from forebuy.data.paths import as_path
from forebuy.report.files.folder import PAGE, RESULT, TABLES, WORKBOOK, staged
from forebuy.report.files.kinds import Reportable, kind_of
from forebuy.report.files.spreadsheets import write_csv, write_workbook
from forebuy.report.pages.layout import render
from forebuy.rolling.results.views import foresight_warning


def write_report(result: Reportable, folder: str | Path, *, overwrite: bool = False) -> Path:
    """Write the report of a backtest, plan, solve or sweep, and return the path of its page.

    A folder that is not empty needs `overwrite`, which replaces an earlier report and no other file.
    """
    kind, folder = kind_of(result), as_path(folder)
    with staged(folder, kind.name, overwrite=overwrite) as scratch:
        document = result.to_dict()
        page, warnings = kind.page(document), foresight_warning(document)
        notes = [note for note in result.notes if note not in warnings]
        sentences = [*warnings, *page.verdict]
        made = kind.tables(result, document) | {"notes": pd.DataFrame({"note": [*sentences, *notes]})}
        tables = {name: made[name] for name in TABLES[kind.name]}
        if warnings:
            # A table gets passed on alone, so each must carry the warning itself.
            foreseen = " and ".join(document["saw_the_future"])
            tables |= {
                name: table.assign(saw_the_future=foreseen)
                for name, table in tables.items()
                if name != "notes" and "saw_the_future" not in table
            }

        (scratch / RESULT).write_bytes(json.dumps(document, indent=1, allow_nan=False).encode() + b"\n")
        (scratch / PAGE).write_bytes(render(page, warnings, notes).encode(errors="replace"))
        write_workbook(f"{page.kicker}: {page.title}", [page.subtitle, *sentences], notes, tables, scratch / WORKBOOK)
        for name, table in tables.items():
            write_csv(table, scratch / f"{name}.csv")
    return folder / PAGE
