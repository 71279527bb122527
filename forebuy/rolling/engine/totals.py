"""The ledgers of a portfolio's items added up, and held against the limits that they share."""

import math
from collections.abc import Mapping, Sequence
from operator import itemgetter

from forebuy.models.sourcing.shared import Shared
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.limits import Limits
from forebuy.rolling.results.accounts import Breach, cash_paid
from forebuy.rolling.results.portfolios import ItemBreach, TotalAccount, TotalMonth


def shared_months(ledgers: Sequence[Ledger], shared: Shared) -> tuple[list[TotalMonth], list[Breach]]:
    markets, months = [ledger.market for ledger in ledgers], list[TotalMonth]()
    limits = Limits(
        shared.budget,
        months_left=markets[0].position.budget_months_left,
        spent=shared.spent[0] + sum(each.position.spent for each in markets),
        spent_on_contracts=shared.spent[1] + sum(each.position.spent_on_contracts for each in markets),
    )
    size = max(space * market.typical_quantity for space, market in zip(shared.spaces, markets, strict=True))
    for at in range(max(len(ledger.months) for ledger in ledgers)):
        running = [pair for pair in zip(ledgers, shared.spaces, strict=True) if at < len(pair[0].months)]
        rows, now = [ledger.months[at] for ledger, _ in running], markets[0].first_month + at
        used = math.fsum(space * ledger.months[at]["stock"] for ledger, space in running)
        if shared.capacity is not None:
            limits.check(now, "storage", used - shared.capacity, max(size, used))
        charged = (payment for ledger, _ in running for payment in ledger.charged[at])
        left = limits.spend(now, charged, is_last=at + 1 == max(map(len, markets)))
        cost = math.fsum(row["cost"] for row in rows)
        months.append({"month": rows[0]["month"], "store_used": used, "paid": cash_paid(rows), "cost": cost})
        if left is not None:
            months[-1]["budget_left"] = left
    return months, limits.breaches


def total_account(ledgers: Mapping[str, Ledger], shared: Shared) -> TotalAccount:
    accounts = {name: ledger.record() for name, ledger in ledgers.items()}
    months, together = shared_months([*ledgers.values()], shared)
    whose = {None: together} | {name: account["breaches"] for name, account in accounts.items()}
    breaches = [ItemBreach(**breach, item=name) for name, own in whose.items() for breach in own]
    parts = [account["cost_parts"] for account in accounts.values()]
    return {
        "cost": math.fsum(account["cost"] for account in accounts.values()),
        "net_cost": math.fsum(account["net_cost"] for account in accounts.values()),
        "cash_paid": math.fsum(account["cash_paid"] for account in accounts.values()),
        "cost_parts": {part: math.fsum(each.get(part, 0.0) for each in parts) for own in parts for part in own},
        "months": months,
        "breaches": sorted(breaches, key=itemgetter("month")),
    }
