"""Random mixes of every term of an offer, and an integer program for them that shares no code with the product."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.cases import random_market, small_case

REFERENCE_CASES = Path(__file__).parent / "offers"
HISTORY = 3
LARGE = 6000


def label(offset):
    return str(pd.Period("2020-01", freq="M") + offset)


def random_offers(seed, months, *, integers=True, curve=None, swaps=True):
    """Prices, demand, quotes by (origin, month) and tables. The period starts after HISTORY months."""
    rng = np.random.default_rng([seed, 2])

    def pick(*options):
        return options[rng.integers(len(options))]

    def sizes():
        tiers = {"tiers": [{"from": 120, "discount_rate": pick(0.04, -0.05)}, {"from": 260, "discount_rate": 0.08}]}
        return (
            pick({}, {}, {"lot": pick(25, 40)}, {"minimum_order": 90}, tiers, tiers | {"lot": 30}) if integers else {}
        )

    def conditions(pricing):
        keys = {"pricing": pricing, "pay_after": pick(0, 0, 1, 3)}
        if pricing == "index":
            keys["index_lag"] = pick(0, 0, 1, 2)
        if pricing != "swap":
            keys |= pick({}, {"take": pick([0.8, 1.2], [0, 1], [1, 1.3])}, {"take": [0.9, 1.1], "shortfall_rate": 0.1})
        if pricing == "fixed" and "take" not in keys and pick(0, 1):
            keys |= {"prepaid": True, "pay_after": 0}
        return keys

    def offer(name):
        keys = {"name": name, "months": pick(1, 2, 3, 6), "starts_after": pick(0, 0, 1, [0, 2], [1, 3])}
        keys |= conditions(pick("fixed", "fixed", "index", "index", "swap" if swaps else "fixed")) | sizes()
        keys |= pick(
            {"premium": pick(-2, 0, 1.5)}, {"premium_rate": pick(-0.03, 0.02)}, {"premium": 1, "premium_rate": -0.04}
        )
        keys |= pick({}, {}, {"sign_in": [1, 4, 5]}, {"sign_in": ["2020-02", 6]})
        if keys["pricing"] == "fixed" and not pick(0, 1, 1, 1):
            keys |= {"price": 49.0, "premium": 0, "premium_rate": 0}
        if keys.get("take", [1])[0] == 0 or pick(0, 1):
            keys["capacity"] = pick(95, 150)
        if "tiers" in keys and "take" not in keys:
            keys["tier_rule"] = pick("all-units", "incremental")
        return keys

    def commitment(name):
        first = pick(-2, 0, 2)
        keys = {
            "name": name,
            "monthly": pick(15, 30),
            "first_month": label(first),
            "last_month": label(first + pick(2, 9)),
        }
        if pick(0, 1):
            keys |= {"offer": "A"}
            return keys | ({} if offers[0]["pricing"] == "index" else {"price": 52.0})
        keys |= conditions(pick("fixed", "index", "swap" if swaps else "index"))
        return keys | ({"premium": 2} if keys["pricing"] == "index" else {"price": 51.0})

    prices, demand = random_market(seed, months + HISTORY)
    offers, lead_time = [offer(name) for name in "ABC"[: pick(1, 2, 3)]], pick(0, 0, 1)
    tables = {
        "stock": {
            "initial": 170,
            "floor_months": pick(0, 0.4),
            "holding_cost": pick(0.2, 1),
            "capacity": pick(350, 700),
        },
        "spot": {"premium": pick(0, 3), "premium_rate": pick(0, 0.01), "pay_after": pick(0, 2), "lead_time": lead_time}
        | {"capacity": pick(180, 400)}
        | sizes(),
        "money": {"interest_rate": pick(0, 0.01)},
        "offers": offers,
        "commitments": [commitment(name) for name in ("old", "older")[: pick(0, 1, 2)]],
    }
    if not pick(0, 1, 1):
        tables["budget"] = {
            "yearly": round(pick(0.95, 1.3) * (prices * demand)[HISTORY:][:12].sum()),
            "holdback": pick(0, 0.5),
        }
    quotes = {}
    if pick(0, 1) if curve is None else curve:
        for origin in range(months):
            slope = rng.normal(0, 0.015)
            quotes |= {
                (origin, origin + ahead): round(prices[HISTORY + origin] * (1 + slope * ahead), 2) for ahead in (1, 4)
            }
    return prices, demand, quotes, tables


def every_term(seed, months, **options):
    """As `random_offers`, with the terms that the program below does not know. A new term joins one or the other."""
    prices, demand, quotes, tables = random_offers(seed, months, **options)
    tiers = [{"from": 250, "discount_rate": 0.03}] if options.get("integers", True) else []
    contracts = [
        None,
        {"months": 3, "discount_rate": 0.02, "tiers": tiers},
        {"months": 4, "discount": 3, "kind": "reservation", "reservation_fee": 1},
    ]
    bands = [None, {"min_fixed": [0.4, 0.2], "max_fixed": [0.9]}]
    return prices, demand, quotes, tables | {"contract": contracts[seed % 3], "hedging": bands[seed // 3 % 2]}


def offer_case(prices, demand, quotes, tables, forecaster="perfect"):
    rows = [(label(origin), label(month), price) for (origin, month), price in quotes.items()]
    curve = {"curve": {"file": pd.DataFrame(rows, columns=["origin", "month", "price"])}} if rows else {}
    return small_case(prices, demand, tables | curve, history=HISTORY, forecaster=forecaster)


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
    price, used = (lambda t: prices[HISTORY + t]), demand[HISTORY:]
    arrives, fixed, swapped, booked, spot_paid, contract_paid = (
        defaultdict(lambda: defaultdict(float)) for _ in range(6)
    )
    signed_at = {0: 0}  # by column

    def marked_up(keys, base):
        return base + keys.get("premium", 0) + abs(base) * keys.get("premium_rate", 0)

    def quote(origin, month):
        known = {origin: price(origin)} | {later: each for (made, later), each in quotes.items() if made == origin}
        return np.interp(month, list(known), list(known.values()))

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
        unit, (least, most) = listed - abs(listed) * rate, keys.get("take", (1, 1))
        due = signed_in if keys.get("prepaid") else t + keys.get("pay_after", 0)
        bill = defaultdict(float) if due is None else contract_paid[due]
        if keys["pricing"] != "index":
            fixed[t][column] += monthly * least
        if keys["pricing"] == "swap":
            swapped[t][column] += monthly
            bill[column] += monthly * (unit - price(t))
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
        return bill

    def listed_price(keys, signed_in, inside, t):
        if keys["pricing"] == "index":
            return marked_up(keys, price(t - keys.get("index_lag", 0)))
        return keys["price"] if "price" in keys else marked_up(keys, np.mean([quote(signed_in, m) for m in inside]))

    for t in range(months - spot["lead_time"]):
        order, listed = sized(spot), marked_up(spot, price(t))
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
                    for t in range(s + start, s + start + term):
                        booked[keys["name"], t][quantity] += 1 / term
                    for t in inside:
                        listed = listed_price(keys, s, inside, t)
                        deliver(keys, quantity, 1 / term, t, listed, rate, s)[chosen] += missed * abs(listed) / term
    offers = {keys["name"]: keys for keys in tables["offers"]}
    for stated in tables["commitments"]:
        keys = offers.get(stated.get("offer"), {}) | stated
        first, last = (
            (pd.Period(keys[end], freq="M") - pd.Period("2020-01", freq="M")).n for end in ("first_month", "last_month")
        )
        rate = 0 if "price" in stated else _mean_rate(keys, keys["monthly"] * (last + 1 - first))
        for t in range(max(0, first), last + 1):
            booked[keys.get("offer"), t][0] += keys["monthly"]
            if t < months:
                deliver(keys, 0, keys["monthly"], t, listed_price(keys, None, None, t), rate, None)
    for (name, _), terms in booked.items():
        if "capacity" in offers.get(name, {}):
            lp.row(terms, high=max(offers[name]["capacity"], terms[0]))
    for t, terms in list(swapped.items()):
        swapping = lp.column(1, whole=True)
        lp.row(terms | {swapping: -LARGE}, high=0)
        lp.row(fixed[t] | {swapping: LARGE}, high=max(used[t], fixed[t][0]) + LARGE)
    for side, shares in tables.get("hedging", {}).items():
        for s, ahead in ((at, k) for at in range(months) for k in range(1, min(len(shares) + 1, months - at))):
            so_far = {column: share for column, share in fixed[s + ahead].items() if signed_at[column] <= s}
            lp.row({0: 0} | so_far, **{"low" if side == "min_fixed" else "high": shares[ahead - 1] * used[s + ahead]})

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
