"""The sourcing model for Mosel: a program with just the terms in use, its data, and a plan as data."""

from importlib.resources import files
from typing import Any

from forebuy.data.mosel.writer import Numbered, comment_lines, mosel_string
from forebuy.errors import InputError
from forebuy.models.basics.tiers import bands
from forebuy.models.sourcing.commitments import by_month
from forebuy.models.sourcing.offers import Sizes
from forebuy.models.sourcing.order_bounds import largest_orders
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.terms import CONTRACT, Contract, Terms
from forebuy.models.sourcing.window import Window

Labels = dict[str, Any]


def program_text(terms: Terms, labels: Labels, data_file: str, comment: str) -> str:
    """The .mos file that reads `labels` from `data_file`."""
    from jinja2 import Environment, StrictUndefined

    engine = Environment(trim_blocks=True, keep_trailing_newline=True, undefined=StrictUndefined)
    template = engine.from_string(files(__package__).joinpath("sourcing.mos.jinja").read_text(encoding="utf-8"))
    heading = "\n".join(comment_lines(comment))
    return template.render(terms=terms, data=labels, data_file=mosel_string(data_file), heading=heading)


def data_labels(window: Window, previous_demand: float, safety_stock: float) -> Labels:
    """The window in the buyer's own terms. The program derives floors, contract prices and weights itself."""
    terms, shape = window.terms, Shape.of(window)
    _check_expressible(terms)
    labels = {
        "T": len(window),
        "MONTH": _months(window),
        "C": window.prices,
        "D": window.demand,
        "OPENING_STOCK": window.position.stock,
        "PREVIOUS_DEMAND": previous_demand,
        "FLOOR_MONTHS": terms.stock.floor_months,
        "HOLDING_COST": terms.stock.holding_cost,
        "INTEREST_RATE": terms.money.interest_rate,
        "SAFETY_STOCK": safety_stock or None,
        "DUE": window.due if window.due.any() else None,
        "STORAGE": terms.stock.capacity,
        "SPOT_CAPACITY": terms.spot.capacity,
        "LEAD_TIME": terms.spot.lead_time or None,
    }
    for deal, outline in zip(window.deals.values(), shape.deals, strict=True):
        if deal.name == CONTRACT and terms.contract:
            labels |= _contract(window, terms.contract)
        if deal.sizes and deal.bands and outline.signing_offsets:
            labels |= _tiers(deal.name.upper(), deal.sizes, largest_orders(window, deal, outline, False, 1.0).max())
    if terms.budget:
        position = window.position
        labels |= {"BUDGET": terms.budget.yearly, "BUDGET_MONTHS_LEFT": position.budget_months_left}
        labels["SPENT"] = position.spent
        if shape.holdback and terms.contract:
            labels |= {"HOLDBACK": terms.budget.holdback, "SPENT_ON_CONTRACTS": position.spent_on_contracts}
    return {label: value for label, value in labels.items() if value is not None}


def _check_expressible(terms: Terms) -> None:
    used = [name for name in ("offers", "commitments", "hedging") if getattr(terms, name)]
    used += [f"spot.{name}" for name in ("premium", "premium_rate", "lot", "pay_after") if getattr(terms.spot, name)]
    used += [f"a {key} that goes by month" for key in terms.series]
    # The program has prices in home money, and no exchange rate for any other sum.
    if terms.price_currency and terms.contract and (terms.contract.discount or terms.contract.kind == "reservation"):
        used.append(f"a contract's discount or reservation in {terms.price_currency}")
    if used:
        raise InputError(f"The Mosel program and its data cannot state {' or '.join(used)}. Export as .lp or .mps.")


def plan_labels(window: Window, plan: Plan, receipts: dict[tuple[str, str], float]) -> Labels:
    """A plan under the labels that the program writes, then all that it takes to follow the stock.

    `receipts` go by source and month.
    """
    months, own = _months(window), plan.own or []
    orders = [plan.order(offset) for offset in range(len(window))]
    labels = {"COST": plan.objective, "MONTH": months, "SIGNED": plan.signed, "SPOT": plan.spot, "STOCK": plan.stock}
    labels |= {"OPENING_STOCK": window.position.stock, "D": window.demand}
    if_any = {
        "RECEIVED": {(name, months.index(month) + 1): each for (name, month), each in sorted(receipts.items())},
        "OFFER_SIGNED": _by_name_and_month([order.contracts for order in orders]),
        "FIXED": _by_name_and_month([order.fixings for order in orders]),
        "TAKE": [order.take for order in orders] if any(order.take for order in orders) else [],
        "OWN_COST": [month.cost for month in own],
        "OWN_VALUE": {(name, t): value for t, month in enumerate(own, 1) for name, value in month.values.items()},
    }
    return labels | {label: value for label, value in if_any.items() if value}


def _by_name_and_month(orders: list[Any]) -> dict[tuple[str, int, int], float]:
    return {(name, t, ahead): size for t, order in enumerate(orders, 1) for (name, ahead), size in order.items()}


def _months(window: Window) -> list[str]:
    return [window.label(offset) for offset in range(len(window))]


def _contract(window: Window, contract: Contract) -> Labels:
    labels: Labels = {"TERM": contract.months, "FIRST_SIGNING": window.position.months_to_signing + 1}
    if contract.discount_rate is None:
        labels["DISCOUNT"] = contract.discount or 0.0
    else:
        labels["DISCOUNT_RATE"] = contract.discount_rate
    if contract.reservation_fee is not None:
        running = [each for each in window.position.commitments if each.name == CONTRACT]
        labels["RESERVATION_FEE"] = contract.reservation_fee
        labels["RESERVED"] = by_month(window, ((each, 1.0) for each in running))
        labels["RESERVED_PRICE"] = running[-1].price.stated if running else 0.0
    return labels


def _tiers(name: str, supply: Sizes, largest_order: float) -> Labels:
    tiers = bands(supply.tiers, supply.tier_rule)
    return {
        f"{name}_FROM": Numbered(tier.low for tier in tiers),
        f"{name}_RATE": Numbered(tier.rate for tier in tiers),
        f"{name}_MINIMUM": supply.minimum_order,
        f"{name}_BOUND": largest_order,
    }
