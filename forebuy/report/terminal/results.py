"""Backtests, plans, solves, sweeps and comparisons in the terminal."""

from typing import Any

from forebuy.report.terminal import print_blocks, print_json, warn
from forebuy.rolling.results.views import Result, document_of, unreal_warnings


def show(result: Result[Any], as_json: bool) -> None:
    """Print a result. Its notes go to standard error."""
    document = document_of(result)
    if as_json:
        print_json(document)
        warn(*result.notes)
        return
    from forebuy.report.kinds import overview

    blocks = [*overview(document), *unreal_warnings(document)]
    if assumed := document["case"]["assumed"]:
        blocks.append("\n  ".join(["Assumed, since not given (--set KEY=VALUE changes a key):", *assumed]))
    print_blocks(blocks)
    shown = (*document.get("warnings", ()), *unreal_warnings(document))
    warn(*(note for note in document["notes"] if note not in shown))
