"""Today's offers, each planned alone, over the same months and with end stock at one value."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cache
from typing import Any

from scipy.optimize import brentq

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.errors import InputError, suggest
from forebuy.models.basics.months import month_label
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.offers import Offer
from forebuy.models.sourcing.own_model import Constraints
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.terms import Terms
from forebuy.rolling.engine.policy import Policy, shown
from forebuy.rolling.results.year import ALL, NONE, Bid, TenderResult
from forebuy.rolling.runs.budget.projection import Projection
from forebuy.rolling.runs.budget.record import spread
from forebuy.rolling.runs.plan.break_even import signed_under
from forebuy.rolling.runs.plan.run import Decision, decisions
from forebuy.rolling.runs.plan.standing import Standing
from forebuy.rolling.runs.plan.today import Today
from forebuy.rolling.runs.solve import ready_planner

_NEVER = ("0001-01",)
_CUTS = (0.01, 0.1, 0.5)  # of the price, tried in turn
_ALONE = "Each item's tender is planned alone, without the shared store and budget."


def tender(
    case: CaseLike,
    *,
    offers: Iterable[str] | str | None = None,
    policy: str | Policy | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
    **today: Any,
) -> TenderResult:
    """The `bids`: what the `case` costs with each of the `offers`, by default those that can be signed today.

    `policy`, `solver`, `constraints`, `jobs`, `cache` and `progress` are as for `plan`, and `today` holds its other
    keywords, such as stock, month and commitments.

    >>> tender(example("copper-europe")).bids.name[0]
    'Mill A'
    """
    standing, planner = Standing.of(load_case(case), Today.checked(today)), ready_planner(solver, constraints)
    portfolio = standing.portfolio
    alone = replace(standing, portfolio=replace(portfolio, shared=Shared()))
    made, month = decisions(alone, policy, planner, jobs, cache, progress), month_label(standing.month)
    signable = [*dict.fromkeys(name for each in made for name in each.situation.offers)]
    wanted = signable if offers is None else [offers] if isinstance(offers, str) else list(offers)
    if not (signable and wanted):
        raise InputError(f"No offer can be signed in {month}. Add [[offers]], or check their sign_in and --month.")
    for name in (name for name in wanted if name not in signable):
        raise InputError(f"'{name}' is no offer that can be signed in {month}. {suggest(name, signable)}")
    for name in {NONE, ALL} & set(wanted):
        raise InputError(f"A tender has a row of its own called '{name}'. Give the offer of that name another.")
    bids = [bid for own in portfolio.each(lambda each: _bids(each, wanted), made) for bid in own]
    stated = [each.statement("tender", each.months_ahead, each.projection(1)) for each in made]
    heading = standing.heading("tender", stated, [_ALONE] if portfolio.shared.has_limits else [])
    last = standing.month + len(made[0].situation.window) - 1
    return TenderResult({**heading, "last_month": month_label(last), "bids": bids})


def _bids(decision: Decision, wanted: Collection[str]) -> list[Bid]:
    """An offer that cannot be signed today stays open in every row."""
    situation = decision.situation
    offers = {offer.name: offer for offer in situation.terms.offers if offer.name in situation.offers}
    if not (names := [name for name in offers if name in wanted]):
        return []

    def with_only(kept: list[str]) -> Terms:
        terms = situation.terms
        terms = terms.model_copy(update={"signed_offers": terms.signed_offers or terms.offers})
        for name in offers.keys() - kept:
            terms = terms.changed(f"offers.{name}.sign_in", _NEVER)
        return terms

    rows = [*((name, [name]) for name in names), (NONE, []), (ALL, names)]
    plans = [_planned(decision, with_only(kept), whole=True) for _, kept in rows]
    # At the lowest price of the last month, so that no offer wins by leaving more in the store.
    last = [row for each in plans for row in each.ledger.deliveries if row["month"] == each.ledger.months[-1]["month"]]
    paid = [row["price"] or 0.0 for row in last if row["name"] in names and row["quantity"]]
    value = min([plans[-1].ledger.stock_value(), *paid])
    costs = [each.ledger.record(value)["net_cost"] for each in plans]
    cheapest, bids = min(costs[: len(names)]), list[Bid]()
    for at, ((name, kept), plan, cost) in enumerate(zip(rows, plans, costs, strict=True)):
        moves = (plan.outcomes(*plan.futures()).cost - plan.planned[1]) @ plan.window.weights()
        ends, offer = spread(cost, cost + moves if plan.has_range else None), offers[name] if at < len(names) else None
        key = None if offer is None else "premium" if offer.price is None else "price"
        quantity, extra = sum(signed_under(plan.order, each) for each in kept), cost - cheapest
        even = _break_even(plan, decision, offer, key, extra, value) if offer and key else None
        bids.append(
            {
                "item": situation.item,
                "name": name,
                "quantity": quantity,
                "net_cost": cost,
                "extra": extra,
                "low": ends["low"],
                "high": ends["high"],
                "break_even": even,
                "key": key,
                "offered": getattr(offer, key) if key else None,
                "currency": situation.terms.currencies.label(plan.window.deals[name].price.currency) if offer else None,
                "breaks": ", ".join(dict.fromkeys(breach["limit"] for breach in plan.ledger.breaches)),
            }
        )
    return sorted(bids, key=lambda bid: round(bid["net_cost"] / (abs(cheapest) or 1.0), 9))


def _planned(decision: Decision, terms: Terms, whole: bool) -> Projection:
    """With `whole` lots in every month, or only in the first."""
    situation = replace(decision.situation, terms=terms)
    order = decision.policy(situation)
    order = shown([order], [situation.planner], Shared())[0] if whole else order
    return replace(decision, situation=situation, order=order).projection(len(situation.window))


def _break_even(
    plan: Projection, decision: Decision, offer: Offer, key: str, extra: float, value: float
) -> float | None:
    """None if no cut of up to half the price saves the `extra`, or if the offer is unused and so ties at any price."""
    offered, window = float(getattr(offer, key)), decision.situation.window
    size = window.typical_price / float(window.rate(window.deals[offer.name].price.currency, 0))
    if extra <= 1e-9 * window.typical_price * window.typical_quantity:
        return offered if signed_under(plan.order, offer.name) else None

    @cache
    def cost_at(asked: float) -> float:
        terms = plan.situation.terms.changed(f"offers.{offer.name}.{key}", asked)
        return _planned(decision, terms, whole=False).ledger.record(value)["net_cost"]

    target = cost_at(offered) - extra
    low = next((offered - cut * size for cut in _CUTS if cost_at(offered - cut * size) <= target), None)
    return None if low is None else float(brentq(lambda asked: cost_at(asked) - target, low, offered, xtol=1e-6 * size))
