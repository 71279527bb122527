"""A backtest's evidence in words and cells, for the terminal and the page alike."""

from collections.abc import Iterator

from forebuy.models.basics.numbers import money, percent
from forebuy.report.terminal import print_table, say
from forebuy.rolling.evidence.differences import BASELINES
from forebuy.rolling.results.fields import Document

SERIES_NOUNS = {"prices": "Price", "demand": "Demand"}
SPLIT_PARTS = {"price_errors": "Price errors", "demand_errors": "Demand errors", "remainder": "Remainder"}


def signed(text: str) -> str:
    """A formatted number with its sign, unless it rounds to nothing."""
    return text if text.startswith("-") or not text.strip("0.%") else f"+{text}"


def against_baselines(backtest: Document) -> dict[str, dict[str, str]]:
    """A column for each baseline, with a cell for each other policy."""
    columns: dict[str, dict[str, str]] = {name: {} for name in BASELINES}
    for row in backtest["evidence"]["differences"]:
        gap = money(row["difference"]) if row["relative"] is None else percent(row["relative"])
        columns[row["baseline"]][row["policy"]] = signed(gap)
    return {f"Against {name}": cells for name, cells in columns.items() if cells}


def forecast_skill_in_words(backtest: Document) -> Iterator[str]:
    """Each series' error over all horizons, against the forecast that nothing changes."""
    for series, noun in SERIES_NOUNS.items():
        rows = [row for row in backtest["evidence"]["forecast_errors"] if row["series"] == series]
        error, naive = (sum(row[name] * row["count"] for row in rows) for name in ("error", "naive_error"))
        if naive and series not in backtest["saw_the_future"]:
            excess = error / naive - 1
            size = f"{percent(abs(excess))} {'more' if excess > 0 else 'less'} than"
            yield f"{noun} forecasts missed by {size if round(excess, 3) else 'as much as'} a forecast of no change."


def unsplit_in_words(backtest: Document) -> list[str]:
    names = " and ".join(backtest["evidence"]["unsplit"])
    return [f"To split the regret of {names}, pass --split-regret (split_regret=True)."] if names else []


def print_evidence(backtest: Document) -> None:
    evidence, columns = backtest["evidence"], against_baselines(backtest)
    if evidence["regret_split"]:
        columns |= {
            heading: {row["policy"]: money(row[part]) for row in evidence["regret_split"]}
            for part, heading in SPLIT_PARTS.items()
        }
    if columns:
        say()
        rows = [[name, *(cells.get(name, "") for cells in columns.values())] for name in backtest["policies"]]
        print_table(["Policy", *columns], rows)
    legend = ["The last three columns add up to the cost above hindsight."] if evidence["regret_split"] else []
    for paragraph in ([*legend, *unsplit_in_words(backtest), *forecast_skill_in_words(backtest)], evidence["verdict"]):
        if paragraph:
            say("\n".join(["", *paragraph]))
