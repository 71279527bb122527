"""A backtest in a few plain sentences, on net cost. No saving is reported without what was given up for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any, NamedTuple

from forebuy.models.basics.numbers import counted, percent
from forebuy.report.wording.accounts import LIMIT_WORDS, MONEY_LIMITS, SHARED_WORDS
from forebuy.report.wording.cells import quoted
from forebuy.report.wording.labels import Labels
from forebuy.rolling.evidence.differences import PLAIN_RULES, Excess, baselines_of, excess
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.accounts import regret
from forebuy.rolling.results.documents import contenders

_SLIGHT = 0.05  # of a mean month's demand, or of its payments: smaller breaches are left to the tables


def verdict(backtest: Mapping[str, Any]) -> list[str]:
    """The sentences for a case's backtest, or for a portfolio's total."""
    followable = {name: run for name, run in contenders(backtest).items() if name != HINDSIGHT}
    if not followable:
        cost = Labels.of(backtest).round_money(backtest["policies"][HINDSIGHT]["net_cost"])
        return [
            f"Only hindsight was run. Its net cost was {cost}, but it knows the future, so no buyer could follow it."
        ]
    ranked = {name: run for name, run in followable.items() if run["comparable"]}
    sentences = [f"Warning: {warning}" for warning in backtest["warnings"]]
    sentences += _Field(backtest, ranked).sentences() if ranked else ()
    sentences += unranked_in_words([name for name in followable if name not in ranked])
    if not baselines_of(backtest):
        sentences.append("To compare with the plain rules, add the policies spot and cover.")
    luck = "This is one stretch of history, so any gap may be luck. `forebuy sweep` shows whether it holds on others."
    return [*sentences, luck]


def unranked_in_words(names: list[str]) -> list[str]:
    reason = "Policies that solve no model ignore your own constraints, so these are not ranked:"
    return [f"{reason} {quoted(names)}."] if names else []


class _Field:
    """The policies that a buyer could follow, and that had the same task."""

    def __init__(self, backtest: Mapping[str, Any], accounts: Mapping[str, Mapping[str, Any]]) -> None:
        self._backtest, self._accounts, self._labels = backtest, accounts, Labels.of(backtest)
        self._serious = {name: _serious_breaches(backtest, account) for name, account in accounts.items()}
        self._compared = {
            name: {limit: each for limit, each in serious.items() if limit != LIMIT_WORDS["hedge"]}
            for name, serious in self._serious.items()
        }
        self._ranked = sorted(accounts, key=lambda name: accounts[name]["net_cost"])

    def sentences(self) -> Iterator[str]:
        tied = [name for name in self._accounts if not self._gap(name, self._ranked[0]).net_cost]
        best = min(tied, key=lambda name: (self._count(name), len(self._accounts[name]["breaches"])))
        yield f"{self._money(best, [name for name in tied if name != best])} {self._risk(best)}"
        if self._compared[best] and self._ranked[1:]:
            yield self._safer_than(best)
        paid_least = min(self._accounts, key=lambda name: self._accounts[name]["cost"])
        if (extra := self._gap(best, paid_least).cost) > 0:
            yield (
                f"'{best}' paid {self._labels.round_money(extra)} more than '{paid_least}' in present value, and "
                "made up for it by what it had in stock or in transit at the end, valued at the last price or at "
                "what was paid."
            )
        rules = [rule for rule in self._ranked if rule in baselines_of(self._backtest)]
        for name in self._accounts:
            if rules and name not in rules:
                yield f"The policy '{name}' {'. It '.join(self._against(name, rule) for rule in rules)}."
        if self._compared != self._serious and self._ranked[1:]:
            yield "Policies are not compared on the hedging band, since the plain rules are not held to it."

    def _money(self, best: str, equals: list[str]) -> str:
        cost, hindsight = self._accounts[best]["net_cost"], self._backtest["hindsight_net_cost"]
        text = f"{'Over all items, the' if 'items' in self._backtest else 'The'} policy '{best}' had "
        text += f"{'the lowest net cost,' if self._ranked[1:] else 'a net cost of'} {self._labels.round_money(cost)}"
        if hindsight is not None and (share := regret(cost, hindsight)) is not None:
            text += f" ({percent(abs(share))} {'below' if share < -1e-9 else 'above'} hindsight)"
        if equals:
            text += f", the same as {quoted(equals)}"
        if "spot" in self._accounts and "spot" not in (best, *equals):
            text += f", and saved {self._size(self._gap(best, 'spot'))} against buying spot"
        return f"{text}."

    def _risk(self, name: str) -> str:
        if not self._serious[name]:
            return "It broke no limit by much." if self._accounts[name]["breaches"] else "It kept every limit."
        breaches = (
            f"{limit} in {counted(len({each.month for each in found}), 'month')}, "
            f"by {'up to ' if found[1:] else ''}{max(found).words}"
            for limit, found in self._serious[name].items()
        )
        return f"But it broke limits: {'; '.join(breaches)}."

    def _safer_than(self, best: str) -> str:
        safest = min(self._ranked, key=self._count)
        extra = self._labels.round_money(self._gap(safest, best).net_cost)
        if not self._compared[safest]:
            kept = "broke no limit by much" if self._accounts[safest]["breaches"] else "kept every limit"
            return f"The cheapest policy that {kept} was '{safest}', at {extra} more."
        if self._count(safest) < self._count(best):
            return f"Hindsight aside, every policy broke limits; '{safest}' least often, at {extra} more."
        milder = [name for name in self._ranked if self._broke_more(best, name)]
        but = f", but '{milder[0]}' by less" if milder else ""
        return f"Hindsight aside, every other policy broke limits at least as often{but}."

    def _against(self, name: str, rule: str) -> str:
        gap, kind = self._gap(name, rule), "plain rule" if rule in PLAIN_RULES else "baseline"
        if not gap.net_cost:
            return f"had the same net cost as the {kind} '{rule}'"
        verb, cheaper, dearer = ("beat", name, rule) if gap.net_cost < 0 else ("lost to", rule, name)
        though = f", though '{cheaper}' broke limits by more" if self._broke_more(cheaper, dearer) else ""
        return f"{verb} the {kind} '{rule}' by {self._size(gap)}{though}"

    def _gap(self, name: str, other: str) -> Excess:
        return excess(self._accounts[name], self._accounts[other])

    def _count(self, name: str) -> int:
        return sum(map(len, self._compared[name].values()))

    def _broke_more(self, name: str, other: str) -> bool:
        """Whether the breaches of any one limit add up to more."""
        own, others = self._compared[name], self._compared[other]
        return any(_total(own[limit]) > 1.000001 * _total(others.get(limit, [])) for limit in own)

    def _size(self, gap: Excess) -> str:
        share = "" if gap.net_share is None else f" ({percent(abs(gap.net_share))})"
        return self._labels.round_money(abs(gap.net_cost)) + share


class _Breach(NamedTuple):
    size: float  # money, or months of mean demand, so that items can be added up
    month: str
    words: str


def _total(breaches: list[_Breach]) -> float:
    return sum(each.size for each in breaches)


def _serious_breaches(backtest: Mapping[str, Any], run: Mapping[str, Any]) -> dict[str, list[_Breach]]:
    """The breaches of each limit that was ever broken by much, under the words for that limit."""
    items, found, serious = run.get("items", {}), defaultdict(list), set()
    demand = {name: fmean(month["demand"] for month in it["months"]) for name, it in (items or {None: run}).items()}
    if items:  # the shared store is measured by the room that a month's demand takes
        demand[None] = sum(item["space"] * demand[item["name"]] for item in backtest["case"]["settings"]["items"])
    for breach in run["breaches"]:
        item, limit, amount = breach.get("item"), breach["limit"], breach["amount"]
        account, labels = items.get(item, run), Labels.of(backtest["items"][item] if item else backtest)
        size, usual, words = amount / (demand[item] or 1.0), 1.0 if demand[item] else 0.0, labels.quantity(amount, 2)
        if limit in MONEY_LIMITS:
            size, usual, words = amount, abs(account["cash_paid"]) / len(run["months"]), labels.round_money(amount, 2)
        what = f"the {SHARED_WORDS[limit]}" if items and not item else LIMIT_WORDS.get(limit, limit)
        found[what].append(_Breach(size, breach["month"], f"{words} for '{item}'" if item else words))
        if size > _SLIGHT * usual:
            serious.add(what)
    return {what: breaches for what, breaches in found.items() if what in serious}
