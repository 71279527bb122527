"""A sweep in a few plain sentences."""

from collections.abc import Iterator

from forebuy.models.numbers import counted, figure, percent
from forebuy.report.evidence import signed
from forebuy.report.tables import as_text
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results import Document
from forebuy.rolling.sweeps.evidence import term_keys

_MUCH_LESS_STOCK = 0.9


def setting_in_words(sweep: Document, row: Document) -> str:
    return ", ".join(f"{key} = {as_text(row[key])}" for key in term_keys(sweep["varied"]))


def interval_in_words(row: Document) -> str:
    return "" if row["low"] is None else f"{points(row['low'])} to {points(row['high'])}"


def points(value: float) -> str:
    return signed(f"{round(value, 1) + 0.0:.1f}")


def sweep_verdict(sweep: Document) -> list[str]:
    rows = [row for row in sweep["summary"] if row["policy"] != HINDSIGHT]
    if not rows:
        return ["No policy that a buyer could follow has a result. Any notes below say why."]
    if len({setting_in_words(sweep, row) for row in rows}) > 1:
        return list(_about_settings(sweep, rows)) or ["The settings cannot be ranked. The notes below say why."]
    return [_about_policies(rows), *map(_about_a_pair, sweep["evidence"])]


def _about_policies(rows: list[Document]) -> str:
    if len({row["windows"] for row in rows}) > 1 or any(row["regret"] is None for row in rows):
        return "The policies are not ranked, since some windows gave no regret for some of them."
    best, *others = sorted(rows, key=lambda row: (round(row["regret"], 9), row["breaches"]))
    return (
        f"Over {counted(best['windows'], 'window')}, the policy '{best['policy']}' had "
        f"{'the lowest mean regret,' if others else 'a mean regret of'} {percent(best['regret'])} "
        f"(at worst {percent(best['worst_regret'])}){_doubts(best, others)}."
    )


def _about_a_pair(row: Document) -> str:
    interval = f"; 95% interval {interval_in_words(row)}" if row["low"] is not None else ""
    breaches = f", with {counted(row['extra_breaches'], 'more breach', 'more breaches')}"
    return (
        f"'{row['policy']}' against '{row['baseline']}': {row['verdict']} ({points(row['difference'])} points of "
        f"regret{interval}){breaches if row['extra_breaches'] > 0 else ''}."
    )


def _about_settings(sweep: Document, rows: list[Document]) -> Iterator[str]:
    for policy in sweep["policies"]:
        own = [row for row in rows if row["policy"] == policy and row["above_cheapest"] is not None]
        if not own:
            continue
        best, *others = sorted(own, key=lambda row: (not row["cheapest"], not row["safest"], row["above_cheapest"]))
        ties = sum(row["cheapest"] for row in others)
        level = f", level with {counted(ties, 'other setting')}" if ties else ""
        yield f"For '{policy}', the cheapest setting was {setting_in_words(sweep, best)}{level}{_doubts(best, others)}."
        if not best["safest"] and (safest := next((row for row in others if row["safest"]), None)):
            yield (
                f"It kept limits best with {setting_in_words(sweep, safest)}, which cost "
                f"{percent(safest['above_cheapest'] - best['above_cheapest'])} more."
            )


def _doubts(best: Document, others: list[Document]) -> str:
    """What the leader gave up, beside the runner-up."""
    doubts = [f"broke limits {counted(best['breaches'], 'time')}"] if best["breaches"] else []
    if others and best["closing_stock"] < _MUCH_LESS_STOCK * others[0]["closing_stock"]:
        own, other = (figure(row["closing_stock"], 3) for row in (best, others[0]))
        doubts.append(f"ended with less stock than the runner-up ({own} against {other}, on average)")
    return f", but it {' and '.join(doubts)}" if doubts else ""
