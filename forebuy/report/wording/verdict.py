"""A backtest in a few plain sentences, on net cost. No saving is reported without what was given up for it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import fmean

from forebuy.models.basics.numbers import counted, percent
from forebuy.report.wording.accounts import LIMIT_WORDS, MONEY_LIMITS
from forebuy.report.wording.cells import quoted
from forebuy.report.wording.labels import Labels
from forebuy.rolling.evidence.differences import BASELINES, difference
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.accounts import Account, regret
from forebuy.rolling.results.documents import BacktestDocument, Difference, contenders

_SLIGHT = 0.05  # of a mean month's demand, or of its payments: smaller breaches are left to the tables
BAND_ASIDE = "Policies are not compared on the hedging band, since the plain rules are not held to it."
MAY_BE_LUCK = (
    "This is one stretch of history, so any gap may be luck. `forebuy sweep` shows whether it holds on others."
)


def verdict(backtest: BacktestDocument) -> list[str]:
    followable = {name: run for name, run in contenders(backtest).items() if name != HINDSIGHT}
    if not followable:
        cost = Labels.of(backtest).round_money(backtest["policies"][HINDSIGHT]["net_cost"])
        return [
            f"Only hindsight was run. Its net cost was {cost}, but it knows the future, so no buyer could follow it."
        ]
    ranked = {name: run for name, run in followable.items() if run["comparable"]}
    sentences = list(_Field(backtest, dict(ranked)).sentences()) if ranked else []
    sentences += unranked_in_words([name for name in followable if name not in ranked])
    if not followable.keys() & set(BASELINES):
        sentences.append("To compare with the plain rules, add the policies spot and cover.")
    return [*(f"Warning: {each}" for each in backtest["warnings"]), *sentences, MAY_BE_LUCK]


def unranked_in_words(names: list[str]) -> list[str]:
    reason = "Policies that solve no model ignore your own constraints, so these are not ranked:"
    return [f"{reason} {quoted(names)}."] if names else []


def net_cost_in_words(cost: float, hindsight: float | None, ranked: int, labels: Labels) -> str:
    """That of the best of so many `ranked` policies."""
    text = f"{'the lowest net cost,' if ranked > 1 else 'a net cost of'} {labels.round_money(cost)}"
    if hindsight is None or (share := regret(cost, hindsight)) is None:
        return text
    return f"{text} ({percent(abs(share))} {'below' if share < -1e-9 else 'above'} hindsight)"


class _Field:
    """The policies that a buyer could follow, and that had the same task."""

    def __init__(self, backtest: BacktestDocument, accounts: dict[str, Account]) -> None:
        self._backtest, self._accounts, self._labels = backtest, accounts, Labels.of(backtest)
        self._serious = {name: _serious_breaches(account) for name, account in accounts.items()}
        self._compared = {
            name: {limit: amounts for limit, amounts in serious.items() if limit != "hedge"}
            for name, serious in self._serious.items()
        }
        self._ranked = sorted(accounts, key=lambda name: accounts[name]["net_cost"])

    def sentences(self) -> Iterator[str]:
        tied = [name for name in self._accounts if not self._gap(name, self._ranked[0])["net_difference"]]
        best = min(tied, key=lambda name: (self._count(name), len(self._accounts[name]["breaches"])))
        yield f"{self._money(best, [name for name in tied if name != best])} {self._risk(best)}"
        if self._compared[best] and self._ranked[1:]:
            yield self._safer_than(best)
        paid_least = min(self._accounts, key=lambda name: self._accounts[name]["cost"])
        if (extra := self._gap(best, paid_least)["difference"]) > 0:
            yield (
                f"'{best}' paid {self._labels.round_money(extra)} more than '{paid_least}' in present value, and "
                "made up for it by what it had in stock or in transit at the end, valued at the last price or at "
                "what was paid."
            )
        rules = [rule for rule in self._ranked if rule in BASELINES]
        for name in self._accounts:
            if rules and name not in BASELINES:
                yield f"The policy '{name}' {'. It '.join(self._against(name, rule) for rule in rules)}."
        if self._compared != self._serious and self._ranked[1:]:
            yield BAND_ASIDE

    def _money(self, best: str, equals: list[str]) -> str:
        cost, hindsight = self._accounts[best]["net_cost"], self._backtest["hindsight_net_cost"]
        text = f"The policy '{best}' had {net_cost_in_words(cost, hindsight, len(self._ranked), self._labels)}"
        if equals:
            text += f", the same as {quoted(equals)}"
        if "spot" in self._accounts and "spot" not in (best, *equals):
            text += f", and saved {self._size(self._gap(best, 'spot'))} against buying spot"
        return f"{text}."

    def _risk(self, name: str) -> str:
        if not self._serious[name]:
            return "It broke no limit by much." if self._accounts[name]["breaches"] else "It kept every limit."
        breaches = (
            f"{LIMIT_WORDS.get(limit, limit)} in {counted(len(amounts), 'month')}, "
            f"by {'up to ' * (len(amounts) > 1)}{self._amount(limit)(max(amounts), 2)}"
            for limit, amounts in self._serious[name].items()
        )
        return f"But it broke limits: {'; '.join(breaches)}."

    def _safer_than(self, best: str) -> str:
        safest = min(self._ranked, key=self._count)
        extra = self._labels.round_money(self._gap(safest, best)["net_difference"])
        if not self._compared[safest]:
            kept = "broke no limit by much" if self._accounts[safest]["breaches"] else "kept every limit"
            return f"The cheapest policy that {kept} was '{safest}', at {extra} more."
        if self._count(safest) < self._count(best):
            return f"Hindsight aside, every policy broke limits; '{safest}' least often, at {extra} more."
        milder = [name for name in self._ranked if self._broke_more(best, name)]
        but = f", but '{milder[0]}' by less" if milder else ""
        return f"Hindsight aside, every other policy broke limits at least as often{but}."

    def _against(self, name: str, rule: str) -> str:
        gap = self._gap(name, rule)
        if not gap["net_difference"]:
            return f"had the same net cost as the plain rule '{rule}'"
        verb, cheaper, dearer = ("beat", name, rule) if gap["net_difference"] < 0 else ("lost to", rule, name)
        though = f", though '{cheaper}' broke limits by more" if self._broke_more(cheaper, dearer) else ""
        return f"{verb} the plain rule '{rule}' by {self._size(gap)}{though}"

    def _gap(self, name: str, other: str) -> Difference:
        return difference(self._backtest, name, other)

    def _count(self, name: str) -> int:
        return sum(map(len, self._compared[name].values()))

    def _broke_more(self, name: str, other: str) -> bool:
        """Whether the breaches of any one limit add up to more."""
        own, others = self._compared[name], self._compared[other]
        return any(sum(amounts) > 1.000001 * sum(others.get(limit, ())) for limit, amounts in own.items())

    def _amount(self, limit: str) -> Callable[[float, int], str]:
        return self._labels.round_money if limit in MONEY_LIMITS else self._labels.quantity

    def _size(self, gap: Difference) -> str:
        share = "" if gap["net_relative"] is None else f" ({percent(abs(gap['net_relative']))})"
        return self._labels.round_money(abs(gap["net_difference"])) + share


def _serious_breaches(account: Account) -> dict[str, list[float]]:
    """The amounts, for each limit that was ever broken by much."""
    months, amounts = account["months"], defaultdict(list)
    demand, payments = fmean(month["demand"] for month in months), abs(account["cash_paid"]) / len(months)
    for breach in account["breaches"]:
        amounts[breach["limit"]].append(breach["amount"])
    return {
        limit: each
        for limit, each in amounts.items()
        if max(each) > _SLIGHT * (payments if limit in MONEY_LIMITS else demand)
    }
