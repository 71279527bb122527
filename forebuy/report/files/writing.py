"""Save a result as a web page, a workbook, CSV files and JSON."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from forebuy.data.paths import as_path
from forebuy.report.files.folder import PAGE, RESULT, TABLES, WORKBOOK, staged
from forebuy.report.files.spreadsheets import write_csv, write_workbook
from forebuy.report.files.tables import tables_of
from forebuy.report.kinds import Reportable, kind_of
from forebuy.report.pages import portfolio
from forebuy.report.pages.backtest import backtest_page
from forebuy.report.pages.budget import budget_page
from forebuy.report.pages.compare import comparison_page
from forebuy.report.pages.ladder import ladder_page
from forebuy.report.pages.layout import Page, render
from forebuy.report.pages.plans import plan_page, solve_page
from forebuy.report.pages.sweep import sweep_page
from forebuy.report.wording.accounts import NET_COST
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.views import foresight_warning

_MONEY = f"{NET_COST} Cost is that present value with no such credit. Cash paid is not discounted."
_PAGES: dict[str, Callable[[Any], Page]] = {
    "backtest": backtest_page,
    "budget": budget_page,
    "compare": comparison_page,
    "ladder": ladder_page,
    "plan": plan_page,
    "solve": solve_page,
    "sweep": sweep_page,
    **portfolio.PAGES,
}


def write_report(result: Reportable, folder: str | Path, *, overwrite: bool = False) -> Path:
    """Write the report of a backtest, plan, solve, sweep or comparison, and return the path of its page.

    A folder that is not empty needs `overwrite`, which replaces an earlier report and no other file.
    """
    kind, folder = kind_of(result), as_path(folder)
    with staged(folder, kind, overwrite=overwrite) as scratch:
        document = result.to_dict()
        page, warnings = _PAGES[kind](document), foresight_warning(document)
        notes = [note for note in result.notes if note not in warnings]
        sentences = [*warnings, *page.sentences]
        made = tables_of(result) | {"notes": pd.DataFrame({"note": [*sentences, *notes]})}
        tables = {name: made[name] for name in TABLES[kind]}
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
        opening = [page.subtitle, *sentences, *([] if kind.endswith(("budget", "compare")) else [_MONEY])]
        write_workbook(f"{page.kicker}: {page.title}", opening, notes, tables, scratch / WORKBOOK, Labels.of(document))
        for name, table in tables.items():
            write_csv(table, scratch / f"{name}.csv")
    return folder / PAGE
