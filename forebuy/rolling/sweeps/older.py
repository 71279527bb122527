"""Work out the figures that earlier releases did not save of a sweep."""

from collections.abc import Iterable, Sequence
from typing import Any

from forebuy.models.basics.months import parse_month
from forebuy.rolling.evidence.differences import PLAIN_RULES
from forebuy.rolling.older import was_constrained
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.accounts import net_cost, regret
from forebuy.rolling.results.sweep_documents import SweepDocument, SweepHeading, SweepRow
from forebuy.rolling.sweeps.evidence import Runs
from forebuy.rolling.sweeps.settings import grouped, term_keys, values_of

_SOLVING = ("lp", "hedged", HINDSIGHT)


def complete_sweep(sweep: SweepDocument) -> None:
    """Add to a saved result and change nothing in it. It lacks the rows of baselines that were not listed."""
    if all(row["comparable"] is not None for row in sweep["summary"]):
        return
    complete_rows(sweep, sweep["table"])
    runs, keys = Runs(sweep["table"], sweep["varied"]), [*term_keys(sweep["varied"]), "policy"]
    _add_missing(sweep["summary"], runs.summary(), keys)
    _add_missing(sweep["evidence"], runs.evidence(), [*keys, "baseline"])
    for pair in sweep["evidence"]:
        pair["comparable"] = not was_constrained(sweep["notes"])
    sweep["notes"].append(
        "An earlier release saved this result, and its columns verdict, cheapest and safest give no credit for end "
        "stock. Open the sweep's folder, or run it again, to have them on net cost."
    )


def _add_missing(saved: Sequence[Any], fresh: Sequence[Any], keys: list[str]) -> None:
    found = grouped(fresh, keys)
    for row in saved:
        for each in found.get(values_of(row, keys), ()):
            row.update({field: value for field, value in each.items() if row[field] is None})


def complete_rows(sweep: SweepHeading, rows: Iterable[SweepRow]) -> None:
    """Whatever a row does not hold enough to work out stays None."""
    older = [row for row in rows if row["error"] is None and row["comparable"] is None]
    for row in older:
        row["comparable"] = row["policy"] in _SOLVING or not was_constrained(sweep["notes"])
        _value_row(sweep, row)
    cell = ["column", "start", "end", *sweep["varied"]]
    hindsight = {values_of(row, cell): row["net_cost"] for row in older if row["policy"] == HINDSIGHT}
    for row in older:
        row["hindsight_net_cost"] = least = hindsight.get(values_of(row, cell))
        if least is not None and row["net_cost"] is not None:
            row["net_regret"] = regret(row["net_cost"], least)


def _value_row(sweep: SweepHeading, row: Any) -> None:
    rate, lead_time = _term(sweep, row, "money", "interest_rate"), _term(sweep, row, "spot", "lead_time")
    first, last = parse_month(row["start"]), parse_month(row["end"])
    markets = {
        tuple(each["values"][first - begins : last + 1 - begins])
        for each in sweep["inputs"]
        if (each["series"], each["column"]) == ("prices", row["column"])
        and (begins := parse_month(each["first_month"])) <= first
    }
    row["cash_paid"] = row["cost"] if rate == 0 else None
    if rate is None or lead_time is None or len(markets) != 1:
        return
    prices: Any = markets.pop()
    # A row does not list its orders, so none may have been in transit at the end.
    orders_in_time = row["policy"] in _SOLVING and min(prices) > 0 and not was_constrained(sweep["notes"])
    if not lead_time or orders_in_time or row["policy"] in PLAIN_RULES:
        row["net_cost"] = net_cost(row["cost"], row["closing_stock"], prices[-1], [0.0] * len(prices), rate, 0)


def _term(sweep: SweepHeading, row: Any, table: str, key: str) -> Any:
    """The value of a term in a row. None if its whole table was varied, since the row has only a label."""
    value = row.get(f"{table}.{key}", sweep["case"]["settings"].get(table, {}).get(key, 0))
    return value if isinstance(value, int | float) and table not in sweep["varied"] else None
