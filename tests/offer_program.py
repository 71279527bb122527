"""An integer program for any mix of offers, which shares no code with the product."""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.offer_cases import HISTORY, label

LARGE = 6000


class Prices:
    """Months count from the period's start. A deal's price is in its own currency."""

    def __init__(self, prices, quotes, tables):
        self.prices, self.quotes, self.tables = prices, quotes, tables

    def currency(self, keys):
        return keys.get("currency", self.tables.get("prices.currency", "EUR"))

    def home(self, keys, t):
        """Home money for one unit of the deal's."""
        if self.currency(keys) == "EUR":
            return 1
        table = self.tables["exchange_rates"][self.currency(keys)]
        return table["file"][label(t)] ** (1 if table["quoted"].startswith("EUR") else -1)

    def index(self, keys, t, name="prices"):
        if name == "prices":
            return self.prices[HISTORY + t] * self.home({}, t) / self.home(keys, t)
        table = {"currency": "EUR"} | self.tables["indices"][name]
        return table["file"][label(t)] * self.home(table, t) / self.home(keys, t)

    def quote(self, keys, origin, t):
        known = {origin: self.prices[HISTORY + origin]}
        known |= {later: each for (made, later), each in self.quotes.items() if made == origin}
        return np.interp(t, list(known), list(known.values())) * self.home({}, origin) / self.home(keys, origin)

    def formula(self, keys, t):
        weights = keys.get("index", "prices")
        weights = {weights: 1} if isinstance(weights, str) else weights
        index = sum(
            weight * np.mean([self.index(keys, u, name) for u in averaged(keys, t)]) for name, weight in weights.items()
        )
        return marked_up(keys, np.clip(index, keys.get("index_floor", -np.inf), keys.get("index_cap", np.inf)))

    def fixing(self, keys, s, t):
        seen = [self.index(keys, u) if u <= s else self.quote(keys, s, u) for u in averaged(keys, t)]
        return marked_up(keys, np.mean(seen)) + keys["fixing_fee"]

    def listed(self, keys, s, agreed, t):
        """`agreed` holds the months inside the period alone."""
        if keys["pricing"] == "index":
            return self.formula(keys, t)
        if "price" in keys:
            return keys["price"]
        return marked_up(keys, np.average([self.quote(keys, s, m) for m in agreed], weights=[*agreed.values()]))


def marked_up(keys, base):
    return base + keys.get("premium", 0) + abs(base) * keys.get("premium_rate", 0)


def averaged(keys, t):
    last = t - t % keys.get("reset_every", 1) - keys.get("index_lag", 0)
    return range(last + 1 - keys.get("index_months", 1), last + 1)


def shares(keys, term):
    weights = {t: keys.get("profile", [1] * 12)[t % 12] for t in term}
    return {t: weight / sum(weights.values()) for t, weight in weights.items()}


def stated_term(keys):
    first, last = ((pd.Period(keys[end]) - pd.Period(label(0))).n for end in ("first_month", "last_month"))
    return range(first, last + 1)


class _Program:
    """Sums are dicts from a column to its coefficient. Column 0 is the constant 1."""

    def __init__(self):
        self.columns, self.rows = [(1, 1, False)], []

    def column(self, upper=np.inf, whole=False):
        self.columns.append((0, upper, whole))
        return len(self.columns) - 1

    def row(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((dict(terms), low, high))

    def minimum(self, objective):
        def dense(terms):
            row = np.zeros(len(self.columns))
            row[list(terms)] = list(terms.values())
            return row

        lower, upper, whole = zip(*self.columns, strict=True)
        terms, low, high = zip(*self.rows, strict=True)
        rows = LinearConstraint(np.array([*map(dense, terms)]), low, high)
        found = milp(
            dense(objective),
            constraints=rows,
            bounds=Bounds(lower, upper),
            integrality=whole,
            options={"mip_rel_gap": 0},
        )
        return found.fun if found.status == 0 else np.inf


def least_cost(*data):
    return least_joint_cost([data], [1], {})


def least_joint_cost(items, spaces, shared):
    """`shared` may have the tables `store` and `budget`."""
    lp, objective, stored, paid = (
        _Program(),
        defaultdict(float),
        *(defaultdict(lambda: defaultdict(float)) for _ in "12"),
    )
    for data, space in zip(items, spaces, strict=True):
        stocks, yearly = _add_item(lp, objective, *data)
        for total, own, weight in ((stored, stocks, space), (paid, yearly, 1)):
            for key, terms in own.items():
                for column, share in terms.items():
                    total[key][column] += weight * share
    for terms in stored.values() if "store" in shared else ():
        lp.row(terms, high=shared["store"]["capacity"])
    _add_budget(lp, paid, shared)
    return lp.minimum(objective)


def _add_budget(lp, yearly, tables):
    for (_, is_total), terms in yearly.items() if "budget" in tables else ():
        if is_total or tables["budget"]["holdback"]:
            lp.row(terms, high=tables["budget"]["yearly"] * (1 if is_total else 1 - tables["budget"]["holdback"]))


def _mean_rate(keys, quantity):
    rates = [(tier["from"], tier["discount_rate"]) for tier in keys.get("tiers", ()) if tier["from"] <= quantity]
    if keys.get("tier_rule") != "incremental":
        below = [0, *(rate for low, rate in rates if low < quantity)][-1]  # on a break, the better rate holds
        return max([below, *(rate for low, rate in rates if low == quantity)])
    ends = [*(low for low, _ in rates[1:]), quantity]
    return sum(rate * (end - low) for (low, rate), end in zip(rates, ends, strict=False)) / quantity


def _add_item(lp, objective, prices, demand, quotes, tables):
    """Every signing has its own deliveries and its own shortfalls, and each tier is a signing of its own."""
    months, spot = len(prices) - HISTORY, tables["spot"]
    market, used = Prices(prices, quotes, tables), demand[HISTORY:]
    arrives, fixed, swapped, booked, spot_paid, contract_paid, floating, fixings = (
        defaultdict(lambda: defaultdict(float)) for _ in range(8)
    )
    signed_at = {0: 0}  # by column

    def sized(keys):
        """Columns for an order: (quantity, chosen, rate, units' worth of rebate that the lower tiers miss)."""
        steps = [(0, 0), *((tier["from"], tier["discount_rate"]) for tier in keys.get("tiers", ()))]
        found, earned = [], 0
        for (low, rate), (high, _) in zip(steps, [*steps[1:], (LARGE, 0)], strict=True):
            quantity, chosen = lp.column(), lp.column(1, whole=len(steps) > 1 or "minimum_order" in keys)
            lp.row({quantity: 1, chosen: -max(low, keys.get("minimum_order", 0))}, low=0)
            lp.row({quantity: 1, chosen: -high}, high=0)
            found.append((quantity, chosen, rate, rate * low - earned if keys.get("tier_rule") == "incremental" else 0))
            earned += rate * (high - low)
        lp.row({each[1]: 1 for each in found}, high=1)
        if "lot" in keys:
            lp.row({each[0]: 1 for each in found} | {lp.column(whole=True): -keys["lot"]}, 0, 0)
        return found

    def deliver(keys, column, monthly, t, listed, rate, signed_in):
        """Gives the month's bill, the home money for one unit of the deal's, and the column of a flexible take."""
        home = market.home(keys, signed_in or 0) if keys.get("prepaid") else market.home(keys, t)
        unit, (least, most), taken = (listed - abs(listed) * rate) * home, keys.get("take", (1, 1)), None
        due = signed_in if keys.get("prepaid") else t + keys.get("pay_after", 0)
        bill = defaultdict(float) if due is None else contract_paid[due]
        (floating[keys["name"], t] if keys["pricing"] == "index" else fixed[t])[column] += monthly * least
        if keys["pricing"] == "swap":
            swapped[t][column] += monthly
            bill[column] += monthly * (unit - market.index(keys, t) * home)
        elif (least, most) == (1, 1):
            arrives[t][column] += monthly
            bill[column] += monthly * unit
        else:
            taken, short = lp.column(), lp.column(np.inf if "shortfall_rate" in keys else 0)
            lp.row({taken: 1, column: -monthly * most}, high=0)
            lp.row({taken: 1, short: 1, column: -monthly * least}, low=0)
            arrives[t][taken] += 1
            bill[taken] += unit
            bill[short] += keys.get("shortfall_rate", 0) * abs(unit)
        return bill, home, taken

    def contract(keys, column, agreed, rate, signed_in, chosen=0, missed=0):
        """`agreed` is by month of the whole term, for one unit of `column`."""
        inside, takes, dues = {t: each for t, each in agreed.items() if 0 <= t < months}, {}, {}
        for t, monthly in inside.items():
            listed = market.listed(keys, signed_in, inside, t)
            bill, home, takes[t] = deliver(keys, column, monthly, t, listed, rate, signed_in)
            bill[chosen] += missed * abs(listed) * home * monthly
            dues[t] = bill, abs(listed - abs(listed) * rate) * home
        for first in list(agreed)[::12] if "yearly_take" in keys else ():
            year = [t for t in agreed if first <= t < min(first + 12, months)]
            if not year or year[-1] < 0:
                continue
            before = keys.get("taken", sum(agreed[t] for t in year if t < 0)) if first < 0 else 0
            least, most = (share * sum(agreed[t] for t in year) for share in keys["yearly_take"])
            taken = {takes[t]: 1 for t in year if t >= 0}
            short = lp.column(np.inf if "yearly_shortfall_rate" in keys else 0)
            lp.row(taken | {column: before - most}, high=0)
            lp.row(taken | {column: before - least, short: 1}, low=0)
            bill, unit = dues[year[-1]]
            bill[short] += keys.get("yearly_shortfall_rate", 0) * unit

    def fix(keys, column, quantity, t, price):
        settled = (price - market.formula(keys, t)) * market.home(keys, t)
        contract_paid[t + keys.get("pay_after", 0)][column] += quantity * settled
        fixings[keys["name"], t][column] += quantity

    def so_far(terms, s):
        return {column: share for column, share in terms.items() if signed_at[column] <= s}

    def fixed_by(s, t, *, known_counts=True):
        """A known index price fixes the whole least take, of which the fixings are a part."""
        total = defaultdict(float, so_far(fixed[t], s))
        for name, keys in deals.items():
            is_known = known_counts and keys["pricing"] == "index" and averaged(keys, t)[-1] <= s
            for column, share in so_far((floating if is_known else fixings)[name, t], s).items():
                total[column] += share
        return total

    for t in range(months - spot["lead_time"]):
        order, listed = sized(spot), marked_up(spot, market.index(spot, t)) * market.home(spot, t)
        lp.row({each[0]: 1 for each in order}, high=spot["capacity"])
        for quantity, _, rate, _ in order:
            arrives[t + spot["lead_time"]][quantity] += 1
            spot_paid[t + spot["pay_after"]][quantity] += listed - abs(listed) * rate
    for keys in tables["offers"]:
        term = keys["months"]
        for s in (s for s in range(months) if {s % 12 + 1, label(s)} & set(keys.get("sign_in", range(1, 13)))):
            for start in np.atleast_1d(keys["starts_after"]):
                inside = range(s + start, min(months, s + start + term))
                for quantity, chosen, rate, missed in sized(keys) if inside else ():
                    signed_at[quantity] = s
                    agreed = shares(keys, range(s + start, s + start + term))
                    for t, share in agreed.items():
                        booked[keys["name"], t][quantity] += share
                    contract(keys, quantity, agreed, rate, s, chosen, missed)
    offers = {keys["name"]: keys for keys in tables["offers"]}
    deals = dict(offers)
    for stated in (each for each in tables["commitments"] if "of" not in each):
        deals[stated["name"]] = keys = offers.get(stated.get("offer"), {}) | stated
        whole = keys["monthly"] * len(stated_term(keys))
        agreed = {t: whole * share for t, share in shares(keys, stated_term(keys)).items()}
        for t in (t for t in agreed if t >= 0):
            booked[keys.get("offer"), t][0] += agreed[t]
        contract(keys, 0, agreed, 0 if "price" in stated else _mean_rate(keys, whole), None)
    for made in (each for each in tables["commitments"] if "of" in each):
        for t in set(stated_term(made)) & set(range(months)):
            fix(deals[made["of"]], 0, made["monthly"], t, made["price"])
    for (name, t), least in list(floating.items()):
        for s in range(max(0, t - 12), t) if "fixing_fee" in deals[name] else ():
            signed_at[column := lp.column()] = s
            fix(deals[name], column, 1, t, market.fixing(deals[name], s, t))
            room = defaultdict(float, so_far(least, s))
            for each, share in fixings[name, t].items():
                room[each] -= share
            lp.row(room, low=0)
    for (name, _), terms in booked.items():
        if "capacity" in offers.get(name, {}):
            lp.row(terms, high=max(offers[name]["capacity"], terms[0]))
    for t, terms in list(swapped.items()):
        swapping = lp.column(1, whole=True)
        lp.row(terms | {swapping: -LARGE}, high=0)
        total = fixed_by(t, t, known_counts=False)
        lp.row(total | {swapping: LARGE}, high=max(used[t], total[0]) + LARGE)
    for side, band in tables.get("hedging", {}).items():
        for s, ahead in ((at, k) for at in range(months) for k in range(1, min(len(band) + 1, months - at))):
            limit = {"low" if side == "min_fixed" else "high": band[ahead - 1] * used[s + ahead]}
            lp.row({0: 0} | fixed_by(s, s + ahead), **limit)

    stocks, stock, growth = {}, tables["stock"], 1 + tables["money"]["interest_rate"]
    held = defaultdict(float, {0: stock["initial"]})
    for t in range(months):
        held[0] -= used[t]
        for column, share in arrives[t].items():
            held[column] += share
        stocks[t] = dict(held)
        lp.row(held, stock["floor_months"] * demand[HISTORY + t - 1], stock["capacity"])
        for column, share in held.items():
            objective[column] += share * stock["holding_cost"] / growth ** (t + 1)
    yearly = defaultdict(lambda: defaultdict(float))
    for payments in (spot_paid, contract_paid):
        for t, terms in payments.items():
            for column, amount in terms.items():
                objective[column] += amount / growth ** (t + 1)
                yearly[t // 12, 1][column] += amount
                yearly[t // 12, 0][column] += amount * (payments is contract_paid)
    _add_budget(lp, yearly, tables)
    return stocks, yearly
