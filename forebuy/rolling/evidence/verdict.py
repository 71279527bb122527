"""A backtest in a few plain sentences. No saving is reported without what was given up for it."""

from collections import defaultdict
from collections.abc import Iterator

from forebuy.models.basics.numbers import counted, figure, percent
from forebuy.rolling.evidence.differences import BASELINES, difference, months_in_breach
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.documents import contenders
from forebuy.rolling.results.fields import Document

LIMIT_WORDS = {
    "floor": "stock under the floor",
    "storage": "stock over the storage capacity",
    "stockout": "stock short of demand",
    "spot-capacity": "an order over the spot capacity",
    "minimum-order": "an order under the minimum",
    "contract-month": "a contract signed out of turn",
    "budget": "spending over the budget",
    "holdback": "contracts paid from the holdback",
}
_MOST_OF_A_SAVING = 0.9  # end stock goes unmentioned if this much is left once it is valued

_ONE_WINDOW = (
    "This is one stretch of history, so any gap may be luck. `forebuy sweep` shows whether it holds on others."
)


def verdict(backtest: Document) -> list[str]:
    accounts = {name: run for name, run in contenders(backtest).items() if name != HINDSIGHT}
    baselines = [name for name in BASELINES if name in accounts]
    own_constraints = not all(run["comparable"] for run in accounts.values())
    if not accounts:
        cost = figure(backtest["hindsight_cost"])
        return [f"Only hindsight was run. It cost {cost}, but it knows the future, so no buyer could follow it."]
    field = _Field(accounts, backtest["hindsight_cost"], backtest)
    sentences = list(field.about_the_cheapest())
    if baselines:
        sentences += [field.against_the_rules(name) for name in accounts if name not in BASELINES]
    else:
        sentences.append("To compare with the plain rules, add the policies spot and cover.")
    if baselines and own_constraints:
        sentences.append("The plain rules ignore your own constraints, so they had an easier task.")
    return [*sentences, _ONE_WINDOW]


class _Field:
    """The policies that a buyer could follow."""

    def __init__(self, accounts: dict[str, Document], hindsight_cost: float, backtest: Document) -> None:
        self._accounts, self._hindsight_cost, self._backtest = accounts, hindsight_cost, backtest
        self._ranked = sorted(accounts, key=lambda name: accounts[name]["cost"])

    def about_the_cheapest(self) -> Iterator[str]:
        tied = [name for name in self._accounts if not self._gap(name, self._ranked[0])["difference"]]
        best = min(tied, key=lambda name: months_in_breach(self._accounts[name]))
        account, dearer = self._accounts[best], [name for name in self._ranked if name not in tied]
        overtakers = [name for name in dearer if self._gap(best, name)["net_of_stock"] >= 0]
        doubts = [f"it broke limits: {_breaches(account)}"] if account["breaches"] else []
        if overtakers:
            doubts.insert(0, "it leads only by ending with less stock")
        yield self._headline(best, tied) + (f", but {', and '.join(doubts)}." if doubts else ".")
        if account["breaches"] and len(self._accounts) > 1:
            yield self._about_the_limits(best)
        if dearer:
            rival = max(overtakers or dearer[:1], key=lambda name: self._gap(best, name)["net_of_stock"])
            yield from self._about_the_stock(best, rival)

    def against_the_rules(self, name: str) -> str:
        hardest_first = [rule for rule in self._ranked if rule in BASELINES]
        return f"The policy '{name}' {'. It '.join(self._against(name, rule) for rule in hardest_first)}."

    def _against(self, name: str, rule: str) -> str:
        gap = self._gap(name, rule)
        if not gap["difference"]:
            return f"cost the same as the plain rule '{rule}'"
        verb, cheaper, dearer = ("beat", name, rule) if gap["difference"] < 0 else ("lost to", rule, name)
        share = "" if gap["relative"] is None else f" ({percent(abs(gap['relative']))})"
        doubts = ["broke limits by more"] if _broke_more(self._accounts[cheaper], self._accounts[dearer]) else []
        if (kept := gap["net_of_stock"] / gap["difference"]) < _MOST_OF_A_SAVING:
            doubts.append("ended with less stock" if kept > 0 else "leads only by ending with less stock")
        though = f", though '{cheaper}' {' and '.join(doubts)}" if doubts else ""
        return f"{verb} the plain rule '{rule}' by {figure(abs(gap['difference']))}{share}{though}"

    def _headline(self, best: str, tied: list[str]) -> str:
        cost, others = self._accounts[best]["cost"], [f"'{name}'" for name in tied if name != best]
        text = f"The policy '{best}' cost {'least, ' if len(self._accounts) > 1 else ''}{figure(cost)}"
        if self._hindsight_cost > 0:
            regret = cost / self._hindsight_cost - 1
            text += f" ({percent(abs(regret))} {'below' if regret < -1e-9 else 'above'} hindsight)"
        return f"{text}, the same as {' and '.join(others)}" if others else text

    def _about_the_limits(self, best: str) -> str:
        fewest = min(self._ranked, key=lambda name: months_in_breach(self._accounts[name]))
        months, extra = months_in_breach(self._accounts[fewest]), figure(self._gap(fewest, best)["difference"])
        if not months:
            return f"The cheapest policy that kept every limit was '{fewest}', at {extra} more."
        if months < months_in_breach(self._accounts[best]):
            often = counted(months, "month")
            return f"Hindsight aside, every policy broke limits; '{fewest}' least often ({often}), at {extra} more."
        milder = [f"'{name}'" for name in self._ranked if _broke_more(self._accounts[best], self._accounts[name])]
        but = f", but {milder[0]} by less" if milder else ""
        return f"Hindsight aside, every other policy broke limits at least as often{but}."

    def _about_the_stock(self, cheaper: str, dearer: str) -> Iterator[str]:
        gap = self._gap(cheaper, dearer)
        saving, net_saving = -gap["difference"], -gap["net_of_stock"]
        if net_saving < saving * _MOST_OF_A_SAVING:
            outcome = (
                f"'{dearer}' is the cheaper of the two, by {figure(-net_saving)}"
                if net_saving < 0
                else f"its saving falls to {figure(net_saving)}"
            )
            yield (
                f"At the end '{cheaper}' held {figure(-gap['extra_closing_stock'])} less stock than '{dearer}'; "
                f"with that valued at the last price, {outcome}."
            )

    def _gap(self, name: str, other: str) -> Document:
        return difference(self._backtest, name, other)


def _breaches(account: Document) -> str:
    by_limit = defaultdict(list)
    for breach in account["breaches"]:
        by_limit[breach["limit"]].append(breach["amount"])
    return "; ".join(
        f"{LIMIT_WORDS[limit]} in {counted(len(amounts), 'month')}, by {'up to ' * (len(amounts) > 1)}"
        + figure(max(amounts), 2)
        for limit, amounts in by_limit.items()
    )


def _broke_more(account: Document, other: Document) -> bool:
    """Whether the breaches of any one limit add up to more."""
    excess: dict[str, float] = defaultdict(float)
    for weight, each in ((1.0, account), (-1.000001, other)):
        for breach in each["breaches"]:
            excess[breach["limit"]] += weight * breach["amount"]
    return any(amount > 0 for amount in excess.values())
