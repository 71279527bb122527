"""A backtest whose months have passed, and its record against hindsight."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

from forebuy.data.cases.doubts import flattering_notes, rate_warnings
from forebuy.data.cases.idle_keys import policy_key_notes
from forebuy.data.cases.portfolio import Portfolio, by_item
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import counted
from forebuy.models.sourcing.joint import search_of
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.simulator import Simulator
from forebuy.rolling.engine.totals import shared_months, total_account
from forebuy.rolling.evidence.differences import OWN_MODEL_NOTE, doubtful_saving, why_below_hindsight
from forebuy.rolling.forecasting.notes import forecast_notes, foreseen
from forebuy.rolling.policies import HINDSIGHT, REPLAY
from forebuy.rolling.results.accounts import Account, regret
from forebuy.rolling.results.documents import (
    BacktestDocument,
    BacktestFrame,
    MonthlyPlan,
    PolicyRun,
    Yardstick,
    heading,
    no_evidence,
)
from forebuy.rolling.results.fields import GAP_WORTH_A_NOTE
from forebuy.rolling.results.portfolios import (
    JointPlan,
    PortfolioBacktestDocument,
    Standing,
    TotalAccount,
    TotalRun,
    portfolio_heading,
)
from forebuy.rolling.runs.budget.track_record import track_record
from forebuy.rolling.runs.solve import plan_notes


@dataclass(frozen=True)
class Played:
    """Lists go by item."""

    portfolio: Portfolio
    policies: dict[str, Policy | None]
    simulators: list[Simulator]
    ledgers: dict[str, list[Ledger]]  # by policy
    hindsight: list[Ledger]
    best: list[Plan]  # what the search for hindsight's plan found

    def account(self, ledgers: list[Ledger]) -> Account | TotalAccount:
        """The account of the case as a whole."""
        portfolio = self.portfolio
        return total_account(portfolio.named(ledgers), portfolio.shared) if portfolio.keys else ledgers[0].record()

    @property
    def has_own_model(self) -> bool:
        return self.simulators[0].planner.constraints is not None

    @cached_property
    def least(self) -> Account | TotalAccount:
        return self.account(self.hindsight)

    @cached_property
    def yardstick(self) -> Yardstick:
        search, least = search_of(self.best), self.least
        return {
            "hindsight_cost": least["cost"],
            "hindsight_net_cost": least["net_cost"],
            "hindsight_bound": min(least["cost"], search.bound) if math.isfinite(search.bound) else None,
            "hindsight_gap": replace(search, objective=min(sum(it.objective for it in self.best), least["cost"])).gap,
        }

    def standing(self, account: Account | TotalAccount, ledgers: list[Ledger]) -> Standing:
        """An account's regret against hindsight's."""
        are_bound = (order.is_as_planned if order.plan else order.own for ledger in ledgers for order in ledger.orders)
        return {
            "comparable": not self.has_own_model or all(are_bound),
            "regret": regret(account["cost"], self.least["cost"]),
            "net_regret": regret(account["net_cost"], self.least["net_cost"]),
        }

    def documents(self) -> list[BacktestDocument]:
        """Each item's document, without the evidence."""
        return self.portfolio.each(self._document, range(len(self.simulators)))

    def _document(self, item: int) -> BacktestDocument:
        simulator, single = self.simulators[item], Portfolio.of(self.portfolio.cases[item])
        alone = Played(single, self.policies, [simulator], {}, [self.hindsight[item]], [self.best[item]])
        inputs, forecast_set, planner = simulator.inputs, simulator.forecast_set, simulator.planner
        runs = dict[str, PolicyRun]()
        for name, ledgers in self.ledgers.items():
            ledger = ledgers[item]
            account, orders = ledger.record(), dict(zip(map(month_label, inputs.months), ledger.orders, strict=True))
            runs[name] = {
                **account,
                **track_record(simulator, ledger, self.policies[name]),
                **alone.standing(account, [ledger]),
                "plans": [_monthly_plan(month, order.plan) for month, order in orders.items() if order.plan],
                "reasons": {month: str(order.reason) for month, order in orders.items() if order.reason},
            }
        notes = [*inputs.notes, *forecast_notes(inputs, forecast_set), *policy_key_notes(inputs.case, self.policies)]
        if REPLAY in runs:
            notes += inputs.case.purchases.notes
            if outside := len(set(inputs.case.purchases) - set(inputs.months)):
                months = counted(outside, "month")
                notes.append(f"Purchases in {months} outside the period are left out, contracts included.")
        own_warnings = [] if self.portfolio.shared.has_limits else alone._warnings(runs)
        return {
            **heading("backtest", inputs, planner.solver),
            "saw_the_future": foreseen(inputs, forecast_set),
            **alone.yardstick,
            "warnings": [*flattering_notes(inputs.case), *rate_warnings(inputs.case), *own_warnings],
            "policies": runs,
            "forecasts": forecast_set.record(),
            "notes": notes if self.portfolio.keys else [*notes, *self._notes(runs)],
            "evidence": no_evidence(),
        }

    def total(self, documents: Sequence[BacktestDocument]) -> PortfolioBacktestDocument:
        """A portfolio's document, from those of its items."""
        portfolio, runs = self.portfolio, dict[str, TotalRun]()
        items = portfolio.named(documents)
        for policy, ledgers in self.ledgers.items():
            account = total_account(portfolio.named(ledgers), portfolio.shared)
            runs[policy] = {
                **account,
                **self.standing(account, ledgers),
                "plans": joint_plans(ledgers),
                "items": {name: item["policies"][policy] for name, item in items.items()},
            }
        warnings = self._warnings(runs) or by_item({name: it["warnings"] for name, it in items.items()})
        notes = list(dict.fromkeys([*warnings, *self._notes(runs)]))
        if portfolio.shared.has_limits and (blind := [name for name, run in runs.items() if not run["plans"]]):
            notes.append(
                f"These policies do not see the shared limits, and any breach is recorded: {', '.join(blind)}."
            )
        frames = {
            name: {key: item[key] for key in item if key != "policies"}
            for name, item in cast(dict[str, dict[str, object]], items).items()
        }
        return {
            **portfolio_heading(portfolio, items, notes),
            **self.yardstick,
            "warnings": warnings,
            "policies": runs,
            "items": cast(dict[str, BacktestFrame], frames),
        }

    def _warnings(self, runs: Mapping[str, PolicyRun | TotalRun]) -> list[str]:
        doubts = {name: doubtful_saving(run, self.yardstick, self.has_own_model) for name, run in runs.items()}
        return [f"{name} {doubt}." for name, doubt in doubts.items() if doubt]

    def _notes(self, runs: Mapping[str, PolicyRun | TotalRun]) -> Iterator[str]:
        """The notes on all items together."""
        hindsight = self.least
        if hindsight["breaches"]:
            yield (
                f"Even with hindsight no plan keeps the limits (first in {hindsight['breaches'][0]['month']}), so "
                "regret is measured against the plan that breaks them least. `forebuy solve` names a cure."
            )
        if min(hindsight["cost"], hindsight["net_cost"]) <= 0:
            yield "Regret is left out where hindsight's cost, or its net cost, is not above zero."
        if self.has_own_model:
            yield OWN_MODEL_NOTE
        for name, run in runs.items():
            strained = [plan["origin"] for plan in run["plans"] if not plan["keeps_limits"]]
            if strained and name != HINDSIGHT:
                yield (
                    f"In {counted(len(strained), 'month')}, first {strained[0]}, {name} found no plan that keeps the "
                    "limits, and took the one that breaks them least."
                )
            if reason := why_below_hindsight(run, self.yardstick, self.has_own_model):
                yield f"{name} {reason}."
        yield from self._search_notes()

    def _search_notes(self) -> Iterator[str]:
        yield from (said := dict.fromkeys(note for plan in self.best for note in plan.notes))
        if (search := search_of(self.best)).gap >= GAP_WORTH_A_NOTE:
            why = "at a limit (--time-limit sets another)" if search.timed_out else "within its gap (--gap)"
            least = self.simulators[0].inputs.terms.units.money(search.bound)
            bound = f" No plan costs less than {least}, a gap of {search.gap:.2%}."
            bound *= math.isfinite(search.bound)
            yield f"The search for hindsight's plan stopped {why}, so regret may be higher than shown.{bound}"
        solver = max((each.planner.solver for each in self.simulators), key=lambda solver: solver.gap)
        for name, ledgers in self.ledgers.items():
            plans = [order.plan for each in ledgers for order in each.orders if order.plan and name != HINDSIGHT]
            yield from (note for note in plan_notes(plans, name, solver) if note not in said)


def cheapest_known(
    markets: list[Window], best: list[Plan], policies: Iterable[list[Ledger]], shared: Shared
) -> list[Ledger]:
    """A search that stopped short of the optimum may have missed a plan that a policy carried out."""
    found, policies = list(map(Ledger.of_plan, markets, best)), list(policies)

    def cheapest(items: slice) -> list[Ledger]:
        search = search_of(best[items])
        if not (search.gap and all(plan.keeps_limits for plan in best[items])):
            return found[items]
        sound = (
            own
            for own in (ledgers[items] for ledgers in policies)
            if all(each.orders and not each.breaches and all(order.plan for order in each.orders) for each in own)
            and sum(each.cost for each in own) >= search.bound
            and not (shared.has_limits and shared_months(own, shared)[1])
        )
        return min([found[items], *sound], key=lambda own: sum(each.cost for each in own))

    return cheapest(slice(None)) if shared.has_limits else [cheapest(slice(at, at + 1))[0] for at in range(len(best))]


def joint_plans(ledgers: list[Ledger]) -> list[JointPlan]:
    """A record of each month in which every item's order came from a plan."""
    by_month = zip(*([order.plan for order in ledger.orders] for ledger in ledgers), strict=True)
    return [
        {"origin": month["month"], "keeps_limits": all(plan.keeps_limits for plan in plans), "joint": plans[0].joint}
        for month, made in zip(ledgers[0].months, by_month, strict=True)
        if made[0] and len(plans := [plan for plan in made if plan]) == len(made)
    ]


def _monthly_plan(origin: str, plan: Plan) -> MonthlyPlan:
    return {
        "origin": origin,
        "keeps_limits": plan.keeps_limits,
        "gap": plan.gap,
        "spot": plan.spot.tolist(),
        "signed": plan.signed.tolist(),
        "contract": plan.delivery.tolist(),
        "stock": plan.stock.tolist(),
    }
