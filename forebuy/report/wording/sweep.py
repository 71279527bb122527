"""A sweep's tables, and the words that go with them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from forebuy.models.basics.numbers import counted, money, percent
from forebuy.report.wording.accounts import NET_COST, NET_REGRET, policy_cell
from forebuy.report.wording.cells import Blocks, Cell, Columns, Table, as_text, fields, known, over, signed, tabulate
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.sweep_verdict import interval_in_words, points, sweep_verdict
from forebuy.rolling.results.sweep_documents import SweepDocument, SweepMeans, SweepPair
from forebuy.rolling.sweeps.evidence import rankings, verdict_of
from forebuy.rolling.sweeps.settings import grouped, term_keys

_MOST_SETTINGS = 12

PAIRS_LEGEND = "Each policy's net regret less a baseline's, on the same windows, in points. A saving is negative."


def sweep_overview(sweep: SweepDocument) -> Blocks:
    terms, rows = term_keys(sweep["varied"]), sweep["summary"]
    yield f"Sweep of {Labels.of(sweep).title}: {grid_in_words(sweep)}"
    yield "\n".join(sweep_verdict(sweep))
    if len(grouped(rows, terms)) > _MOST_SETTINGS:
        rows = [row for own in grouped(rows, ["policy"]).values() for row in _telling(own)]
    if len(rows) < len(sweep["summary"]):
        yield "Only each policy's cheapest, safest and dearest settings are shown. --json and --out give them all."
    yield summary_table(rows, terms, Labels.of(sweep).currency)
    yield summary_legend(rows)
    pairs = grouped(sweep["evidence"], ["policy", *terms])
    if shown := [row for identity in grouped(rows, ["policy", *terms]) for row in pairs.get(identity, ())]:
        yield PAIRS_LEGEND
        yield pairs_table(shown, terms)


def _telling(rows: list[SweepMeans]) -> list[SweepMeans]:
    if rows[0]["net_above_cheapest"] is None:
        return rows
    (cheapest, safest), dearest = rankings(rows), max(rows, key=lambda row: row["net_above_cheapest"] or 0.0)
    return [row for row in rows if row in (cheapest[0], safest[0], dearest)]


def grid_in_words(sweep: SweepDocument) -> str:
    rows, terms = sweep["table"], term_keys(sweep["varied"])
    settings = len(grouped(rows, terms))
    grid = counted(len(rows) // len(sweep["policies"]) // settings, "window")
    months = [month for row in rows if row["error"] is None for month in (row["start"], row["end"]) if month]
    period = f", {min(months)} to {max(months)}" if months else ""
    return f"{grid} × {counted(settings, 'setting')}{period}" if terms else grid + period


def key_columns(keys: Sequence[str]) -> Columns[Any]:
    """A key that is set to none says so."""
    return {key: partial(_setting, key) for key in keys}


def _setting(key: str, row: Mapping[str, Any]) -> str:
    return as_text(row[key])


def count_cell(breaches: int | None) -> Cell:
    return Cell(f"{breaches:,}", alarming=bool(breaches))


def summary_table(rows: list[SweepMeans], terms: list[str], currency: str) -> Table:
    columns: Columns[SweepMeans] = {"Policy": lambda row: row["policy"] if terms else policy_cell(row["policy"])}
    columns |= key_columns(terms) | fields(["windows"], "{:,}".format)
    columns |= fields(["net_cost"], money, currency) | fields({"net_above_cheapest": "Extra"}, percent)
    columns["Net regret"] = lambda row: known(percent, row["net_regret"]) if row["comparable"] else "not ranked"
    columns["Worst"] = lambda row: known(percent, row["worst_net_regret"]) if row["comparable"] else ""
    columns |= fields(["cash_paid"], money, currency)
    # Only where the net figures are lacking.
    columns[over("Cost", currency)] = lambda row: money(row["cost"]) if row["net_cost"] is None else ""
    columns["Regret"] = lambda row: known(percent, row["regret"]) if row["net_regret"] is None else ""
    columns["Breaches"] = lambda row: count_cell(row["breaches"])
    if any(row["budget_overrun"] for row in rows):
        columns |= fields({"budget_overrun": "Overrun"}, money, currency)
    return tabulate(rows, columns, left=terms)


def summary_legend(rows: list[SweepMeans]) -> str:
    extra = " Extra is the net cost above that of the policy's cheapest setting in each window."
    return (
        "A window is one price series over one period. Figures are means over the windows, and breaches are totals. "
        f"{NET_COST} {NET_REGRET}{extra * any(row['net_above_cheapest'] is not None for row in rows)}"
    )


def pairs_table(rows: list[SweepPair], terms: list[str]) -> Table:
    columns = fields(["policy"]) | key_columns(terms) | fields({"baseline": "Against"})
    columns |= fields({"net_difference": "Points"}, points) | {"95% interval": interval_in_words}
    columns["Wins"] = lambda row: "" if row["net_wins"] is None else f"{row['net_wins']:,} of {row['windows']:,}"
    columns |= fields({"extra_breaches": "Breaches"}, lambda count: signed(f"{count:,}"))
    return tabulate(rows, columns | {"Verdict": verdict_of}, left=terms)
