"""A sweep in a few plain sentences, on net cost."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from statistics import fmean
from typing import Any

from forebuy.models.basics.numbers import counted, percent
from forebuy.report.wording.cells import as_text, interval, signed
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.verdict import unranked_in_words
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.sweep_documents import SweepDocument, SweepMeans, SweepPair
from forebuy.rolling.sweeps.evidence import (
    INCOMPARABLE,
    TOO_FEW,
    UNCLEAR,
    lowest_rows,
    rankings,
    verdict_of,
    walk_verdict,
)
from forebuy.rolling.sweeps.settings import PATH, choice_keys, grouped, market_keys, term_keys

_MOST_TIES, _MOST_MARKETS = 3, 4
_MEANS = "A mean of money is led by the dearest windows, while a mean of shares weighs all alike."


def setting_in_words(row: Mapping[str, object], keys: Sequence[str]) -> str:
    return ", ".join(f"{key} = {as_text(row[key])}" for key in keys)


def points(value: float) -> str:
    return signed(f"{round(value, 2) + 0.0:.2f}")


interval_in_words = interval("net_low", "net_high", points)


def sweep_verdict(sweep: SweepDocument) -> list[str]:
    caveat = "These prices are paths, not history, so the intervals hold for that model of prices only."
    return _findings(sweep) + [caveat] * (PATH in sweep["varied"])


def _findings(sweep: SweepDocument) -> list[str]:
    followable = [row for row in sweep["summary"] if row["policy"] != HINDSIGHT]
    if not followable:
        return ["No policy that a buyer could follow has a result. Any notes say why."]
    rows, labels = [row for row in followable if row["comparable"]], Labels.of(sweep)
    pairs = [row for row in sweep["evidence"] if verdict_of(row) != INCOMPARABLE]
    unranked = unranked_in_words(list(dict.fromkeys(row["policy"] for row in followable if not row["comparable"])))
    if not rows:
        return unranked
    if len(grouped(rows, term_keys(sweep["varied"]))) == 1:
        return [*_about_policies(rows, pairs, labels), *map(_about_a_pair, pairs), *unranked]
    about_settings = list(_about_settings(rows, sweep["varied"], labels)) or [
        "The settings cannot be ranked. The notes say why."
    ]
    return [*about_settings, *_about_walks(sweep), *_about_pairs_by_setting(pairs), *unranked]


def _about_policies(rows: list[SweepMeans], pairs: list[SweepPair], labels: Labels) -> Iterator[str]:
    if len({row["windows"] for row in rows}) > 1 or any(None in (row["net_cost"], row["net_regret"]) for row in rows):
        yield "The policies are not ranked, since some windows gave no net regret for some of them."
        return
    best, *others = sorted(rows, key=lambda row: (round(row["net_regret"] or 0.0, 9), row["breaches"]))
    leaders = {row["policy"] for row in (best, *others[:1])}
    unclear = any({row["policy"], row["baseline"]} == leaders for row in pairs if verdict_of(row) in (TOO_FEW, UNCLEAR))
    runner_up = f", against {others[0]['breaches']:,} for '{others[0]['policy']}'" if others else ""
    yield (
        f"Over {counted(best['windows'], 'window')}, the policy '{best['policy']}' had "
        f"{'the lowest mean net regret,' if others else 'a mean net regret of'} {percent(best['net_regret'] or 0.0)} "
        f"(at worst {percent(best['worst_net_regret'] or 0.0)}), at a mean "
        f"net cost of {labels.money(best['net_cost'] or 0.0)}."
        + (f" It broke limits {counted(best['breaches'], 'time')}{runner_up}." if best["breaches"] else "")
        + (f" Its lead over '{others[0]['policy']}' may be luck." if unclear else "")
    )
    if _against_money(rows, "net_regret", digits=6):
        yield f"Mean net cost puts the policies in another order. {_MEANS}"


def _against_money(rows: Sequence[Mapping[str, Any]], share: str, digits: int = 3) -> bool:
    """Whether the share ever falls where the mean net cost rises."""
    figures = sorted((round(row["net_cost"], 2), round(row[share], digits)) for row in rows if row[share] is not None)
    return any(after < before for (_, before), (_, after) in pairwise(figures))


def _about_a_pair(row: SweepPair) -> str:
    size, reach = row["net_difference"], interval_in_words(row)
    figures = "" if size is None else f" ({points(size)} points{f'; 95% interval {reach}' if reach else ''})"
    breaches = f", with {counted(row['extra_breaches'], 'more breach', 'more breaches')}" * (row["extra_breaches"] > 0)
    return f"'{row['policy']}' against '{row['baseline']}': {verdict_of(row)}{figures}{breaches}."


def _about_pairs_by_setting(pairs: list[SweepPair]) -> Iterator[str]:
    for (policy, baseline), rows in grouped(pairs, ["policy", "baseline"]).items():
        counts = Counter(verdict for verdict in map(verdict_of, rows) if verdict != TOO_FEW)
        if tally := ", ".join(f"{verdict} with {counted(count, 'setting')}" for verdict, count in counts.items()):
            yield f"'{policy}' against '{baseline}': {tally}."


def _about_settings(rows: list[SweepMeans], varied: list[str], labels: Labels) -> Iterator[str]:
    """A winner among the buyer's choices, but for market terms only their effect."""
    given, choices = market_keys(varied), choice_keys(varied)
    by_policy = grouped([row for row in rows if row["net_above_cheapest"] is not None], ["policy"])
    for (policy,), own in by_policy.items():
        markets = grouped(own, given)
        if len(markets) > 1:
            yield f"For '{policy}', {_effect(list(markets.values()), given, labels)}."
        for ranked in islice((each for each in markets.values() if each[1:]), _MOST_MARKETS):
            under = f" with {setting_in_words(ranked[0], given)}" if given else ""
            yield f"For '{policy}'{under}, {_best_choice(ranked, choices, labels)}."
    if by_policy and given:
        yield f"No value of {' or '.join(given)} is called best, since such terms are given and not chosen."
    if any(_against_money(own, "net_regret") for own in by_policy.values()):
        yield (
            "A setting with a lower net cost has more regret here. Regret cannot rank settings, since hindsight gets "
            "the same terms and may gain more from them."
        )
    if any(_against_money(own, "net_above_cheapest") for own in by_policy.values()):
        yield f"Settings are compared by Extra, and mean net cost puts them in another order. {_MEANS}"


def _about_walks(sweep: SweepDocument) -> Iterator[str]:
    given = market_keys(sweep["varied"])
    for (policy,), own in grouped(sweep["walk_forward"], ["policy"]).items():
        for steps in islice(grouped(own, given).values(), _MOST_MARKETS):
            under = f" with {setting_in_words(steps[0], given)}" if given else ""
            chosen = percent(fmean(step["net_above_cheapest"] for step in steps))
            blind = percent(fmean(step["mean_above_cheapest"] for step in steps))
            yield (
                f"Tuned on earlier windows alone, '{policy}'{under} had an Extra of {chosen} over "
                f"{counted(len(steps), 'window')}, against {blind} for a random setting: {walk_verdict(steps)}."
            )


def _effect(markets: list[list[SweepMeans]], given: list[str], labels: Labels) -> str:
    costs = [(fmean(row["net_cost"] or 0.0 for row in rows), setting_in_words(rows[0], given)) for rows in markets]
    (least, cheap), (most, dear) = min(costs), max(costs)
    if most - least <= 1e-6 * abs(most):
        return f"{' or '.join(given)} makes no difference to the net cost"
    return f"the mean net cost runs from {labels.money(least)} with {cheap} to {labels.money(most)} with {dear}"


def _best_choice(rows: list[SweepMeans], keys: list[str], labels: Labels) -> str:
    """The setting that cost least, and any other that broke fewer limits or overspent less."""
    (cheapest, safest), thriftiest = rankings(rows), lowest_rows(rows, ["budget_overrun"])
    if len(safest) == len(rows):
        return "every setting does the same"
    both = safest[0] in cheapest
    rivals = [] if both else [f"breaks fewest limits with {_settings(safest, keys, labels)}"]
    if cheapest[0] not in thriftiest and safest[0] not in thriftiest:
        least = lowest_rows(thriftiest, ["breaches", "net_above_cheapest"])
        rivals.append(f"overspends least with {_settings(least, keys, labels)}")
    if rivals:
        lowest = _settings(safest if both else cheapest, keys, labels)
        return f"the cheapest setting is {lowest}, but it {', and '.join(rivals)}"
    return f"the best setting is {_settings(safest, keys, labels)}"


def _settings(rows: list[SweepMeans], keys: list[str], labels: Labels) -> str:
    """Settings that tie, with the breaches of the first."""
    named = [setting_in_words(row, keys) for row in rows[:_MOST_TIES]]
    others = [counted(len(rows) - _MOST_TIES, "other")] if rows[_MOST_TIES:] else []
    overrun = f", mean overrun {labels.money(rows[0]['budget_overrun'])}" if rows[0]["budget_overrun"] else ""
    return f"{' or '.join([*named, *others])} ({counted(rows[0]['breaches'], 'breach', 'breaches')}{overrun})"
