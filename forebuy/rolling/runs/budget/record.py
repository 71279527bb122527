"""A projection as a budget: the expected cost, its range, and what is fixed."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import counted, figure, percent
from forebuy.models.pricing.market import PRICES, Rate, SeriesKey, moved
from forebuy.models.risk.exposure import Futures
from forebuy.models.risk.futures import past_futures
from forebuy.models.risk.price_paths import FEWEST_MONTHS, usable_prices
from forebuy.models.sourcing.commitments import beyond_market, by_month
from forebuy.models.sourcing.terms import SPOT
from forebuy.rolling.forecasting.origins import SeriesView
from forebuy.rolling.results.budgets import BudgetMonth, BudgetRecord, CostMonth, Range, WorstYear
from forebuy.rolling.results.documents import Cover
from forebuy.rolling.runs.budget.projection import Projection, having_placed

PRICE_SHIFTS = (-0.3, -0.1, 0.1, 0.3)
_ROUNDING = 1e-9


def spread(expected: float, costs: Floats | None, tail: float = 0.05, *, is_own: bool = False) -> Range:
    """The points of `costs` with this share of futures beyond each.

    The range takes in the expected cost, unless the futures are the user's own.
    """
    if costs is None:
        return {"expected": expected, "low": None, "high": None}
    # As np.quantile, which is slow to call and loads all of numpy.ma.
    points = np.interp([tail, 1 - tail], np.linspace(0, 1, len(costs)), np.sort(costs)).tolist()
    low, high = (expected if math.isclose(point, expected, rel_tol=_ROUNDING) else point for point in points)
    ends = (low, high) if is_own else (low, high, expected)
    return {"expected": expected, "low": min(ends), "high": max(ends)}


def budget_record(projection: Projection) -> BudgetRecord:
    delivered, costs = projection.planned
    futures = projection.futures()
    found = projection.outcomes(*futures) if projection.has_range else None
    totals, expected = found.cost.sum(axis=1) if found else None, math.fsum(costs)
    months = list(budget_months(projection, found.cost if found else None))
    later = np.arange(projection.months) > 0
    shifted = projection.outcomes(moved(projection.curve, 1 + np.outer(PRICE_SHIFTS, later))).cost.sum(axis=1)
    by_price, by_demand, by_rates = _risk_shares(projection, futures) if found else (None, None, None)
    has_swaps = projection.exposure.has_swaps
    swaps = spread(projection.outcomes().worst_swap_payment.item(), found.worst_swap_payment if found else None)
    return {
        "month": projection.situation.month,
        "last_month": months[-1]["month"],
        **spread(expected, totals, is_own=bool(projection.paths)),
        "mean": None if totals is None else float(totals.mean()),
        "delivered": math.fsum(delivered),
        "unit_cost": ratio(expected, math.fsum(delivered)),
        "demand": math.fsum(projection.needed),
        "cost_of_use": _cost_of_use(projection),
        "fixed_share": ratio(projection.fixed.sum(), projection.needed.sum()),
        "fixed_share_before": ratio(projection.fixed_before.sum(), projection.needed.sum()),
        "price_risk_share": by_price,
        "demand_risk_share": by_demand,
        "currency_risk_share": by_rates,
        "paths": len(projection.paths) or None,
        "no_range": None if found else _why_no_range(projection),
        "months": months,
        "price_shifts": [{"change": at, "cost": cost} for at, cost in zip(PRICE_SHIFTS, shifted.tolist(), strict=True)],
        "worst_year": _worst_year(projection),
        "worst_swap_payment": {"expected": swaps["expected"], "high": swaps["high"]} if has_swaps else None,
        "basis": list(dict.fromkeys(_basis(projection))),
    }


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _cost_of_use(projection: Projection) -> float:
    """Stock that is built up is taken off at the deliveries' mean cost. Stock that is run down costs today's price."""
    delivered, cost, used = map(math.fsum, (*projection.planned, projection.needed))
    if delivered > used:
        return cost * used / delivered
    return cost + (used - delivered) * projection.window.spot_prices.item(0)


def cost_months(
    projection: Projection, expected: Floats, costs: Floats | None, fixed: Floats, before: Floats, needed: Floats
) -> Iterator[CostMonth]:
    """`fixed` of what is `needed` has a fixed price after today's order, and `before` had before it."""
    ranged = partial(spread, is_own=bool(projection.paths))
    for at in range(len(expected)):
        so_far = math.fsum(expected[: at + 1]), None if costs is None else costs[:, : at + 1].sum(axis=1)
        outer, inner = ranged(*so_far), ranged(*so_far, tail=0.25)
        yield {
            "month": projection.window.label(projection.start + at),
            **ranged(float(expected[at]), None if costs is None else costs[:, at]),
            "fixed_share": ratio(fixed[at], needed[at]),
            "fixed_share_before": ratio(before[at], needed[at]),
            "cumulative_expected": outer["expected"],
            "cumulative_low": outer["low"],
            "cumulative_lower_quartile": inner["low"],
            "cumulative_upper_quartile": inner["high"],
            "cumulative_high": outer["high"],
        }


def budget_months(projection: Projection, costs: Floats | None) -> Iterator[BudgetMonth]:
    window, (delivered, expected) = projection.window, projection.planned
    least, most = (dict(enumerate(getattr(window.terms.hedging, name, ()), 1)) for name in ("min_fixed", "max_fixed"))
    units, signed = (projection.fixed, projection.fixed_before, projection.needed), projection.ledger.taken
    beyond = beyond_market(dict.fromkeys(each for each, _ in signed), window)
    for at, month in enumerate(cost_months(projection, expected, costs, *units)):
        fixed, fixed_before, demand = (float(each[at]) for each in units)
        ahead = projection.start + at
        price, rate = float(window.prices[ahead]), float(window.rate(window.currency, ahead))
        yield {
            **month,
            "min_fixed": least.get(ahead) if demand else None,
            "max_fixed": most.get(ahead) if demand else None,
            "demand": demand,
            "fixed": fixed,
            "floating": max(0.0, demand - fixed),
            "fixed_before": fixed_before,
            "floating_before": max(0.0, demand - fixed_before),
            "delivered": float(delivered[at]),
            "price": price,
            "market_price": price / rate,
            "rate": rate,
            "fixed_prices": float(beyond[ahead]),
        }


def cover(projection: Projection) -> Iterator[Cover]:
    window = having_placed(projection.window, projection.order)
    goods = (each for each in window.position.commitments if each.deal.part == "contract")
    agreed = by_month(window, ((each, each.deal.timetable.usual) for each in goods))[projection.start :]
    for at, (needed, fixed) in enumerate(zip(projection.needed.tolist(), projection.fixed, strict=True)):
        month, contracted = window.label(projection.start + at), ratio(agreed[at], needed)
        yield Cover(month=month, demand=needed, contract_share=contracted, fixed_share=ratio(fixed, needed))


def _risk_shares(projection: Projection, futures: Futures) -> list[float | None]:
    """The variance that prices and indices alone cause, that of demand alone and that of rates, each over their sum."""
    rates: dict[SeriesKey, Floats] = {key: each for key, each in futures.others.items() if isinstance(key, Rate)}
    indices = {key: each for key, each in futures.others.items() if key not in rates}
    alone = (
        projection.outcomes(futures.prices, others=indices),
        projection.outcomes(demand=futures.demand),
        projection.outcomes(others=rates),
    )
    totals = (each.cost.sum(axis=1) for each in alone)
    variances = [float(each.var()) if np.ptp(each) > _ROUNDING * np.abs(each).max() else 0.0 for each in totals]
    return [ratio(each, sum(variances)) for each in variances]


def _worst_year(projection: Projection) -> WorstYear | None:
    view = SeriesView(projection.inputs, "prices")
    history = view.known(projection.situation.origin).values
    starts, prices = past_futures(history, projection.curve)
    if not len(starts) or projection.months == 1 or not projection.curve.any():
        return None
    costs = projection.outcomes(prices).cost.sum(axis=1)
    if np.ptp(costs) <= _ROUNDING * np.abs(costs).max() and len(costs) > 1:
        return None
    worst = int(costs.argmax())
    start = int(starts[worst])
    first = view.series.first + start
    return {
        "first_month": month_label(first),
        "last_month": month_label(first + projection.months - 1),
        "price_change": float((prices[worst] - projection.curve).sum() / np.abs(projection.curve).sum()),
        "peak_change": float(history[start : start + projection.months].max() / history[start] - 1),
        "cost": float(costs[worst]),
    }


def _why_no_range(projection: Projection) -> str:
    history = projection.situation.price_history
    usable = len(usable_prices(history))
    cure = "Add earlier prices." if usable == len(history) else "Go by the what-ifs until then."
    return (
        f"There is too little history for a range: it needs {FEWEST_MONTHS} months in a row of varying prices above "
        f"zero, up to today, and there {'is' if usable == 1 else 'are'} {usable}. {cure}"
    )


def _other_series(projection: Projection) -> Iterator[str]:
    window, swings = projection.window, projection.situation.swings
    for key, model in swings.models.items():
        if key == PRICES:
            continue
        is_rate, values = isinstance(key, Rate), window.value(key, np.arange(projection.months))
        name = f"One {key.currency}" if isinstance(key, Rate) else f"The index '{key}'"
        level = f"{figure(values[0])} {window.terms.units.currency}".strip()
        expected = "to follow its own curve or forecasts" if np.ptp(values) and not is_rate else f"to stay at {level}"
        risk = f"It typically moves {percent(model.noise)} a month" if model else "Its history gives it no range"
        yield f"{name} is expected {expected}. {risk}."


def _basis(projection: Projection) -> Iterator[str]:
    situation, model, units = projection.situation, projection.price_model, projection.situation.terms.units
    yield (
        "Later prices are expected to be those of today's forward curve."
        if situation.has_curve
        else "There is no forward curve, so later prices are expected to stay at today's "
        f"{units.price(float(projection.curve[0]))}."
    )
    if projection.paths:
        yield "Demand, rates and indices move apart from your paths, which set the range but not the expected cost."
    elif model:
        yield (
            f"The range rests on {counted(len(model.changes) + 1, 'month')} of prices, by which a month's price "
            f"typically moves {percent(model.noise)}."
        )
    elif projection.has_range:
        yield "The price has never moved in this history, so the range allows for no change in it."
    yield from _other_series(projection)
    if projection.has_range:
        if projection.demand_model is None:
            yield "There is too little history of demand to judge its risk, so the range leaves that out."
        elif not projection.demand_model.noise:
            yield "Demand is taken as certain."
    yield "What is not signed today floats until it is signed."
    if projection.window.delay:
        yield "This month's price is not known yet, so what is ordered today is struck at a price that may still move."
    if projection.window.capped:
        yield "A price with a cap or a floor counts at its mean over the futures."
    for before, valued in zip(situation.position.commitments, projection.window.position.commitments, strict=True):
        if before is not valued:
            what = "What is in transit" if before.name == SPOT else "The running contract"
            price = units.price(float(valued.unit_cost(projection.window, 0)))
            yield f"{what} has no stated price, so it is valued at today's {price}."
    stocks = [situation.stock, *(row["stock"] for row in projection.ledger.months)]
    opening, closing = stocks[projection.start], stocks[-1]
    if abs(closing - opening) > 0.01 * projection.needed.sum():
        yield (
            f"Stock goes from {units.quantity(opening)} to {units.quantity(closing)}. The budget counts what is "
            "delivered, not what is used."
        )
