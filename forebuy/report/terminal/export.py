"""What an export wrote."""

from forebuy.models.basics.numbers import money
from forebuy.report.terminal import print_json, say, warn
from forebuy.rolling.runs.export import ExportResult


def show_export(result: ExportResult, as_json: bool) -> None:
    """Print the files' names. Notes go to standard error."""
    if as_json:
        print_json({"files": [str(path) for path in result.files], "cost": result.cost, "notes": result.notes})
    else:
        for path in result.files:
            say(f"Wrote {path}")
        if result.cost is not None:
            say(f"Cost: {money(result.cost)}")
    warn(*result.notes)
