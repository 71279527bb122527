"""Decide today's order, and set out the months behind it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forebuy.data.cases.case import Case, CaseLike, load_case
from forebuy.data.cases.idle_keys import policy_key_notes
from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.offer_notes import far_quote_notes
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import counted
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.commitments import by_month
from forebuy.models.sourcing.deals import Part
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.own_model import Constraints
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.book import signings_of
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy, decided, needs_of, shown
from forebuy.rolling.engine.simulator import Simulator
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.engine.totals import total_account
from forebuy.rolling.forecasting.notes import forecast_notes, foreseen, order_warnings
from forebuy.rolling.forecasting.origins import ForecastRequest, ForecastSet
from forebuy.rolling.policies import named_policies, rules
from forebuy.rolling.results.documents import Decided, OrderRecord, PlanDocument, heading
from forebuy.rolling.results.portfolios import PortfolioPlan
from forebuy.rolling.results.views import OfPortfolio, PlanResult
from forebuy.rolling.runs.backtest import forecast_all
from forebuy.rolling.runs.budget.joint import total_budget
from forebuy.rolling.runs.budget.projection import YEAR, Projection, carried_out
from forebuy.rolling.runs.budget.record import budget_record, cover
from forebuy.rolling.runs.plan import doubts
from forebuy.rolling.runs.plan.break_even import passed_over
from forebuy.rolling.runs.plan.signed import signed_rows
from forebuy.rolling.runs.plan.standing import Standing
from forebuy.rolling.runs.plan.statement import stated
from forebuy.rolling.runs.plan.today import Today
from forebuy.rolling.runs.solve import plan_notes, ready_planner


def plan(
    case: CaseLike,
    *,
    stock: float | None = None,
    month: str | None = None,
    until: str | None = None,
    price: float | None = None,
    contract_delivery: float | Sequence[float] | None = None,
    contract_months_left: int | Sequence[int] | None = None,
    contract_price: float | Sequence[float] | None = None,
    in_transit: Sequence[float] | None = None,
    commitments: Any = None,
    spent: float | None = None,
    spent_on_contracts: float | None = None,
    policy: str | Policy | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> PlanResult | OfPortfolio:
    """What to order in `month`: a result with the `order`, and the `months` of the plan behind it.

    `case` is a `Case`, a case file or a dict. `month` is by default the latest that the data allows, `price` is its
    spot price, and `until` the last month with demand. `stock` is on hand, and `in_transit` lists the spot orders due
    from this month on. A running contract has a monthly `contract_delivery`, `contract_months_left` and a
    `contract_price`; give lists for several. Of this year's budget `spent` is gone, `spent_on_contracts` of it on
    contracts. `policy` is a name or a function. `solver` is a name or `SolverOptions`, and `constraints` a function
    that adds to each Pyomo model. `jobs` counts the processes, `cache=False` forecasts afresh, and `progress(stage,
    done, total)` is called at each step. `commitments` is a file or table that replaces the case's.

    >>> round(plan(example("copper-offers"), stock=250).order.spot)
    200
    """
    today, planner = Today.among(locals()), ready_planner(solver, constraints)
    standing = Standing.of(load_case(case), today)
    portfolio, made = standing.portfolio, decisions(standing, policy, planner, jobs, cache, progress)
    documents = portfolio.each(lambda decision: decision.record(progress), made)
    if portfolio.keys is None:
        return PlanResult(documents[0])
    total = total_account(portfolio.named(decision.months_ahead for decision in made), portfolio.shared)
    months = min(YEAR, *(len(each.situation.window) for each in made))
    return PortfolioPlan(
        {
            **standing.decided(documents, [each.order for each in made], total["breaches"]),
            "month": documents[0]["month"],
            **total,
            "budget": total_budget(portfolio.named(each.projection(months) for each in made)),
            "items": portfolio.named(documents),
        }
    )


def decisions(
    standing: Standing,
    policy: str | Policy | None,
    planner: Planner,
    jobs: int | None,
    cache: bool,
    progress: Progress | None,
) -> list["Decision"]:
    """One for each item. With no `policy`, each follows its own."""
    portfolio, inputs = standing.portfolio, standing.inputs
    names, policies = zip(*portfolio.each(lambda case: chosen_policy(case, policy), portfolio.cases), strict=True)

    def request(own: RunInputs, decide: Policy) -> ForecastRequest:
        return ForecastRequest(own, needs_of(decide), range(own.start, own.start + 1))

    forecast_sets = forecast_all(portfolio.each(request, inputs, policies), jobs, cache, progress)
    simulators = map(Simulator, inputs, forecast_sets, planner.for_items(portfolio.names))
    starts, by_item = [each.start for each in inputs], dict(zip(portfolio.names, policies, strict=True))
    situations = portfolio.each(Simulator.situation, simulators, policies, starts, standing.positions)
    orders = decided(lambda situation: by_item[situation.item](situation), situations, portfolio.shared)
    orders = shown(orders, [situation.planner for situation in situations], portfolio.shared)
    return list(map(Decision, standing.stated, inputs, forecast_sets, situations, names, policies, orders))


def chosen_policy(case: Case, policy: str | Policy | None) -> tuple[str, Policy]:
    chosen = policy or case.keys.plan.policy or ("neutral" if case.keys.has_offers else "lp")
    ((name, decide),) = named_policies([chosen]).items()
    if decide is None:
        raise InputError(f"The policy {name} only looks back. Plan with neutral, hedged, lp, cover or spot.")
    return name, decide


@dataclass(frozen=True)
class Decision:
    """Today's order, with all that it rests on."""

    today: Today
    inputs: RunInputs
    forecast_set: ForecastSet
    situation: Situation
    policy_name: str
    policy: Policy
    order: Order

    @cached_property
    def months_ahead(self) -> Ledger:
        """The order and the plan behind it, on the forecasts."""
        return carried_out(self.situation.window, self.order, self.policy, self.situation.planner)

    @cached_property
    def whole_window(self) -> Window:
        """The months ahead, made to outlast whatever can be signed today. The last forecasts hold."""
        situation, window = self.situation, self.situation.window
        months = max(len(window), situation.terms.shortest_lookahead + 1)
        prices, demand = (np.pad(each, (0, months - len(window)), "edge") for each in (window.prices, window.demand))
        return replace(situation, priced_to=situation.origin + len(situation.market)).window_for(
            prices, demand, situation.foreseen
        )

    def projection(self, months: int = YEAR) -> Projection:
        """The same on the curve, for these months or as many as are planned."""
        months = min(months, len(self.situation.window))
        return Projection(self.inputs, self.forecast_set, self.situation, self.policy, self.order, months)

    def statement(self, kind: str, ledger: Ledger, projection: Projection) -> Decided:
        inputs, situation = self.inputs, self.situation
        order = stated(self.order, self.whole_window, situation.can_sign)
        warnings = list(self._doubts(order, ledger, projection))
        notes = [*warnings, *inputs.notes, *forecast_notes(inputs, self.forecast_set), *self._notes()]
        return {
            **heading(kind, inputs, situation.planner.solver),
            "month": situation.month,
            "policy": self.policy_name,
            "saw_the_future": foreseen(inputs, self.forecast_set),
            "position": {
                "stock": situation.stock,
                "in_transit": _signed_for(situation.window, "spot"),
                "contracted": _signed_for(situation.window, "contract"),
            },
            "order": order,
            "cover": list(cover(projection)),
            "forecasts": self.forecast_set.record(),
            "warnings": warnings,
            "notes": list(dict.fromkeys(notes)),
        }

    def record(self, progress: Progress | None) -> PlanDocument:
        situation, ledger, projection = self.situation, self.months_ahead, self.projection()
        statement = self.statement("plan", ledger, projection)
        weighing = self.policy if self.order.plan and not self.order.plan.joint else None
        return {
            **statement,
            "passed_over": list(passed_over(situation, weighing, self.order, progress)),
            "plain_orders": {
                name: stated(rule(situation), self.whole_window, situation.can_sign)
                for name, rule in (("spot", rules.spot), ("cover", rules.cover))
                if name != self.policy_name and (name == "spot" or rule.chosen(situation.window.deals))
            },
            "commitments": signed_rows(situation.window, self.order),
            "gap": self.order.plan.gap if self.order.plan else 0.0,
            **ledger.record(),
            "budget": budget_record(projection),
        }

    def _doubts(self, order: OrderRecord, ledger: Ledger, projection: Projection) -> Iterator[str]:
        inputs = self.inputs
        yield from order_warnings(
            inputs, self.forecast_set, doubts.peak_delivery(order), is_latest=not self.today.month
        )
        if curves := inputs.curves:
            yield from far_quote_notes(inputs.case, inputs.months, curves)
        window, rule = self.situation.window, None if self.order.plan else self.policy_name
        for signing in signings_of(self.order, window, 0)[:-1]:
            if signing.quantity and not window.deals[signing.deal].of:
                yield from doubts.of_signing(signing, window, self.whole_window, rule)
        yield from doubts.piled_stock(ledger)
        yield from doubts.risky_swaps(projection)
        yield from doubts.broken_limits(ledger)
        yield from doubts.unkept_band(window, self.order)

    def _notes(self) -> Iterator[str]:
        inputs, today, policy = self.inputs, self.today, self.policy_name
        yield from plan_notes([self.order.plan] if self.order.plan else [], policy, self.situation.planner.solver)
        if self.situation.planner.constraints:
            blind = "The plain rules beside this order take" if self.order.plan else f"{policy} takes"
            yield f"{blind} no account of your own model, and cannot be compared with an order that does."
        case, months = inputs.case, len(inputs.months)
        yield from policy_key_notes(case, [policy, "replay"])  # purchases are for backtests alone
        if policy == "lp" and case.keys.prices.forecaster_name in ("auto-arima", "statsforecast"):
            yield (
                "lp trusts its ARIMA price forecast completely, which on real markets has paid no better than buying "
                "spot. Compare --policy hedged and --policy cover before you order."
            )
        if not today.month and case.prices.last > inputs.start:
            yield (
                f"This is the order for {month_label(inputs.start)}, since demand ends in "
                f"{month_label(case.demand.last)}, though prices run to {month_label(case.prices.last)}. "
                "Add the later demand for a later order."
            )
        if not today.until and months < inputs.lookahead:
            yield f"The forecasts cover only {counted(months, 'month')}, so the plan assumes no demand after them."


def _signed_for(window: Window, part: Part) -> list[float]:
    """The commitments' goods by month, as far as they run."""
    running = [each for each in window.position.commitments if each.deal.part == part and each.deal.timetable.most]
    months = max((each.last + 1 - window.first_month for each in running), default=0)
    return by_month(window, ((each, 1.0) for each in running), months).tolist()
