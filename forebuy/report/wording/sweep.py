"""A sweep in a few plain sentences."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from forebuy.models.basics.numbers import counted, figure, percent
from forebuy.report.files.tables import as_text
from forebuy.report.terminal.sweep import best_in_words
from forebuy.report.wording.evidence import signed
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.fields import Document
from forebuy.rolling.sweeps.evidence import TOO_FEW, UNCLEAR, term_keys

_MUCH_LESS_STOCK = 0.9


def setting_in_words(sweep: Document, row: Document) -> str:
    return ", ".join(f"{key} = {as_text(row[key])}" for key in term_keys(sweep["varied"]))


def interval_in_words(row: Document) -> str:
    return "" if row["low"] is None else f"{points(row['low'])} to {points(row['high'])}"


def points(value: float) -> str:
    return signed(f"{round(value, 2) + 0.0:.2f}")


def sweep_verdict(sweep: Document) -> list[str]:
    rows = [row for row in sweep["summary"] if row["policy"] != HINDSIGHT]
    if not rows:
        return ["No policy that a buyer could follow has a result. Any notes below say why."]
    if len({setting_in_words(sweep, row) for row in rows}) > 1:
        return [*_about_settings(sweep, rows), *_about_pairs_by_setting(sweep["evidence"])]
    return [_about_policies(rows, sweep["evidence"]), *map(_about_a_pair, sweep["evidence"])]


def _about_policies(rows: list[Document], evidence: list[Document]) -> str:
    if len({row["windows"] for row in rows}) > 1 or any(row["regret"] is None for row in rows):
        return "The policies are not ranked, since some windows gave no regret for some of them."
    best, *others = sorted(rows, key=lambda row: (round(row["regret"], 9), row["breaches"]))
    leaders = {row["policy"] for row in (best, *others[:1])}
    unclear = any(
        {row["policy"], row["baseline"]} == leaders for row in evidence if row["verdict"] in (TOO_FEW, UNCLEAR)
    )
    return (
        f"Over {counted(best['windows'], 'window')}, the policy '{best['policy']}' had "
        f"{'the lowest mean regret,' if others else 'a mean regret of'} {percent(best['regret'])} "
        f"(at worst {percent(best['worst_regret'])}){_doubts(best, others)}."
        + (f" Its lead over '{others[0]['policy']}' may be luck." if unclear else "")
    )


def _about_a_pair(row: Document) -> str:
    interval = f"; 95% interval {interval_in_words(row)}" if row["low"] is not None else ""
    breaches = f", with {counted(row['extra_breaches'], 'more breach', 'more breaches')}"
    return (
        f"'{row['policy']}' against '{row['baseline']}': {row['verdict']} ({points(row['difference'])} points of "
        f"regret{interval}){breaches if row['extra_breaches'] > 0 else ''}."
    )


def _about_pairs_by_setting(evidence: list[Document]) -> Iterator[str]:
    verdicts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for row in evidence:
        verdicts[row["policy"], row["baseline"]][row["verdict"]] += 1
    for (policy, baseline), counts in verdicts.items():
        if tally := [
            f"{verdict} with {counted(count, 'setting')}" for verdict, count in counts.items() if verdict != TOO_FEW
        ]:
            yield f"'{policy}' against '{baseline}': {', '.join(tally)}."


def _about_settings(sweep: Document, rows: list[Document]) -> list[str]:
    sentences = list(best_in_words(sweep))
    if any(
        _ends_leaner(best, other)
        for best in rows
        if best["cheapest"]
        for other in rows
        if other["policy"] == best["policy"] and not other["cheapest"]
    ):
        sentences.append("End stock earns nothing here, which favours the settings that end with less of it.")
    return sentences or ["The settings cannot be ranked. The notes below say why."]


def _ends_leaner(row: Document, other: Document) -> bool:
    return row["closing_stock"] < _MUCH_LESS_STOCK * other["closing_stock"]


def _doubts(best: Document, others: list[Document]) -> str:
    """What the leader gave up, beside the runner-up."""
    doubts = [f"broke limits {counted(best['breaches'], 'time')}"] if best["breaches"] else []
    if doubts and others:
        doubts[0] += f" (the runner-up {others[0]['breaches']:,})"
    if others and _ends_leaner(best, others[0]):
        own, other = (figure(row["closing_stock"], 3) for row in (best, others[0]))
        doubts.append(f"ended with less stock than the runner-up ({own} against {other}, on average)")
    return f", but it {' and '.join(doubts)}" if doubts else ""
