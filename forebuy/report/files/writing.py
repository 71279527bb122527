"""Save a result as a web page, a workbook, CSV files and JSON."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from forebuy.data.paths import as_path
from forebuy.report.files.folder import PAGE, RESULT, WORKBOOK, staged
from forebuy.report.files.spreadsheets import write_csv, write_workbook
from forebuy.report.files.tables import tables_of
from forebuy.report.kinds import KINDS, page_of
from forebuy.report.pages.layout import render
from forebuy.report.wording.accounts import NET_COST
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.views import Result, kind_of, shocks_in, unreal_warnings

_MONEY = f"{NET_COST} Cost is that present value with no such credit. Cash paid is not discounted."


def write_report(result: Result[Any], folder: str | Path, *, overwrite: bool = False) -> Path:
    """Write the report of a `result` of backtest, plan, budget or the like, and return the path of its page.

    A `folder` that is not empty needs `overwrite`, which replaces an earlier report and no other file.

    >>> write_report(solve(example("rare-metal")), "metal").name
    'report.html'
    """
    kind, folder = kind_of(result), as_path(folder)
    with staged(folder, kind, overwrite=overwrite) as scratch:
        document = result.to_dict()
        page, labels, warnings = page_of(document), Labels.of(document), unreal_warnings(document)
        notes = [note for note in result.notes if note not in warnings]
        sentences = [*warnings, *page.sentences]
        made = tables_of(result) | {"notes": pd.DataFrame({"note": [*sentences, *notes]})}
        tables = {name: made[name] for name in KINDS[kind].tables}
        # A table gets passed on alone, so each must carry the warnings itself.
        flags = {
            "saw_the_future": " and ".join(document.get("saw_the_future", ())),
            "shocked": bool(shocks_in(document)),
        }
        for name, table in tables.items():
            lacking = {flag: value for flag, value in flags.items() if value and flag not in table}
            tables[name] = table if name in ("notes", "commitments") else table.assign(**lacking)

        (scratch / PAGE).write_bytes(render(page, labels.title, warnings, notes).encode(errors="replace"))
        has_ledger = not kind.endswith(("budget", "compare", "tender", "track"))
        opening = [page.subtitle, *sentences, *([_MONEY] if has_ledger else [])]
        write_workbook(f"{page.kicker}: {labels.title}", opening, notes, tables, scratch / WORKBOOK, labels)
        for name, table in tables.items():
            write_csv(table, scratch / f"{name}.csv")
        # Written last, so that a newer file is one that the user has changed.
        (scratch / RESULT).write_bytes(json.dumps(document, indent=1, allow_nan=False).encode() + b"\n")
    return folder / PAGE
