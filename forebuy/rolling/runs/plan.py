"""Today's order: one month of a backtest, from the position that the buyer states."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pydantic import Field

from forebuy.data.cases.case import Case, CaseLike, load_case
from forebuy.data.cases.idle_keys import policy_key_notes
from forebuy.data.cases.inputs import RunInputs, inputs_for_months
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted, figure
from forebuy.models.basics.progress import Progress
from forebuy.models.basics.settings import Amount, Count, Month, Number, Settings
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.orders import planned_order
from forebuy.models.sourcing.planner import Constraints
from forebuy.models.sourcing.terms import BUDGET_MONTHS, LONGEST_SPAN
from forebuy.models.sourcing.window import Position
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy, needs_of
from forebuy.rolling.engine.simulator import Simulator
from forebuy.rolling.forecasting.notes import forecast_notes, foreseen
from forebuy.rolling.forecasting.origins import ForecastRequest, SeriesView
from forebuy.rolling.forecasting.warnings import order_warnings
from forebuy.rolling.policies import named_policies
from forebuy.rolling.results.documents import heading
from forebuy.rolling.results.views import PlanResult
from forebuy.rolling.runs.backtest import make_forecasts
from forebuy.rolling.runs.solve import ready_planner


class _Today(Settings):
    month: Month | None
    until: Month | None
    price: Number | None
    stock: Amount | None
    contract_delivery: Amount | None
    contract_months_left: Count | None = Field(ge=0, le=LONGEST_SPAN)
    contract_price: Number | None
    in_transit: tuple[Amount, ...] | None
    spent: Amount | None
    spent_on_contracts: Amount | None


def plan(
    case: CaseLike,
    *,
    stock: float | None = None,
    month: str | None = None,
    until: str | None = None,
    price: float | None = None,
    contract_delivery: float | None = None,
    contract_months_left: int | None = None,
    contract_price: float | None = None,
    in_transit: Sequence[float] | None = None,
    spent: float | None = None,
    spent_on_contracts: float | None = None,
    policy: str | Policy = "lp",
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> PlanResult:
    """What to order in `month`, by default the latest that the data allows. docs/today.md explains the arguments."""
    today = _Today.checked(
        {
            "month": month,
            "until": until,
            "price": price,
            "stock": stock,
            "contract_delivery": contract_delivery,
            "contract_months_left": contract_months_left,
            "contract_price": contract_price,
            "in_transit": in_transit,
            "spent": spent,
            "spent_on_contracts": spent_on_contracts,
        }
    )
    planner = ready_planner(solver, constraints)
    ((name, decide),) = named_policies([policy]).items()
    if decide is None:
        raise InputError(f"The policy {name} only looks back. Plan with lp, hedged, cover or spot.")
    inputs = _inputs(load_case(case).as_of_today(today.stock, today.price, today.month), today)
    position, assumed = _position(inputs, today)
    inputs = replace(inputs, assumed=(*assumed, *inputs.assumed))
    wanted = ForecastRequest(inputs, needs_of(decide), range(inputs.start, inputs.start + 1))
    forecast_set = make_forecasts(wanted, jobs, cache, progress)
    situation = Simulator(inputs, forecast_set, planner).situation(decide, inputs.start, position)
    order = decide(situation)

    window, ledger = situation.window, Ledger(situation.window)
    ledger.book(order)
    if order.plan:
        for offset in range(1, len(order.plan.spot)):
            ledger.book(planned_order(window, order.plan, offset))
    first = ledger.months[0]
    monthly = first["signed"] / inputs.terms.contract.months if inputs.terms.contract else 0.0
    warnings = order_warnings(inputs, forecast_set, monthly, is_latest=today.month is None)
    notes = [*inputs.notes, *forecast_notes(inputs, forecast_set), *_notes(inputs, today, name, ledger)]
    return PlanResult(
        {
            **heading("plan", inputs, planner.solver),
            "month": first["month"],
            "policy": name,
            "saw_the_future": foreseen(inputs, forecast_set),
            "position": {
                "stock": position.stock,
                "in_transit": [*position.in_transit],
                "contracted": [*position.contracted],
            },
            "order": {
                "spot": first["spot"],
                "contract": first["signed"],
                "take": float(order.take),
                "can_sign": situation.can_sign,
                "spot_paid": first["spot_paid"],
                "contract_paid": first["contract_paid"],
                "reason": order.reason,
            },
            **ledger.record(),
            "forecasts": forecast_set.record(),
            "warnings": warnings,
            "notes": list(dict.fromkeys([*warnings, *notes])),
        }
    )


def _inputs(case: Case, today: _Today) -> RunInputs:
    latest = min(case.prices.last, case.demand.last + (not case.keys.demand.known_when_ordering))
    start = parse_month(today.month) if today.month else latest
    sized_at = min(start, parse_month(case.keys.period.start)) if case.keys.period.start else start
    inputs = inputs_for_months(case, start, start, sized_at, [])
    end = start + inputs.lookahead - 1
    if today.until:
        if parse_month(today.until) < start:
            raise InputError(f"--until {today.until} lies before the month to plan, {month_label(start)}. Move it.")
        end = parse_month(today.until)
    else:
        end = min(end, *(_last_forecast(SeriesView(inputs, name), end) for name in ("prices", "demand")))
    return replace(inputs, end=end)


def _last_forecast(view: SeriesView, end: int) -> int:
    """The true values may stop before `end`."""
    start = view.inputs.start
    return max(start, view.series.last) if view.keys.chosen_forecaster == "perfect" else end


def _position(inputs: RunInputs, today: _Today) -> tuple[Position, list[str]]:
    """The buyer's position, and in words whatever of it was not stated."""
    terms, period_start = inputs.terms, inputs.case.keys.period.start
    _check_contract(inputs, today)
    assumed = []
    if today.stock is None:
        assumed.append(f"{figure(terms.stock.initial)} in stock, the case's opening stock (--stock)")
    if terms.contract and today.contract_months_left is None:
        assumed.append("no running contract, so one may be signed now (--contract-delivery, --contract-months-left)")
    if today.in_transit is None and (terms.spot.lead_time or terms.spot.in_transit):
        assumed.append(f"{figure(sum(terms.spot.in_transit))} in transit, as in the case (--in-transit)")
    into_year = (inputs.start - parse_month(period_start)) % BUDGET_MONTHS if period_start else 0
    if terms.budget:
        assumed.append(f"a budget year that began in {month_label(inputs.start - into_year)} (period.start)")
        if into_year and today.spent is None:
            raise InputError(f"The case has {assumed[-1]}. Say what is spent of it with --spent.")
    elif today.spent or today.spent_on_contracts:
        raise InputError("--spent needs a budget. Add a [budget] table to the case.")
    if (today.spent_on_contracts or 0) > (today.spent or 0):
        raise InputError("--spent-on-contracts is more than --spent, which includes it. Correct one of them.")
    if terms.budget and terms.budget.holdback and today.spent and today.spent_on_contracts is None:
        assumed.append("nothing of this year's budget spent on contracts (--spent-on-contracts)")
    months_left = today.contract_months_left or 0
    position = Position(
        stock=terms.stock.initial if today.stock is None else today.stock,
        in_transit=terms.spot.in_transit if today.in_transit is None else today.in_transit,
        contracted=(today.contract_delivery or 0.0,) * months_left,
        contract_price=today.contract_price or 0.0,
        months_to_signing=months_left,
        budget_months_left=BUDGET_MONTHS - into_year,
        spent=today.spent or 0.0,
        spent_on_contracts=today.spent_on_contracts or 0.0,
    )
    return position, assumed


def _check_contract(inputs: RunInputs, today: _Today) -> None:
    contract, months_left = inputs.terms.contract, today.contract_months_left
    if (today.contract_delivery and not months_left) or (months_left and today.contract_delivery is None):
        raise InputError(
            "A running contract needs both --contract-delivery (a month's quantity) and --contract-months-left "
            "(this month included)."
        )
    if contract and contract.is_reservation and today.contract_delivery and today.contract_price is None:
        raise InputError("A running reservation is paid as it is taken. Give its price with --contract-price.")


def _notes(inputs: RunInputs, today: _Today, policy: str, ledger: Ledger) -> Iterator[str]:
    case, months = inputs.case, len(inputs.months)
    yield from policy_key_notes(case, [policy, "replay"])  # purchases are for backtests alone
    if policy == "lp" and case.keys.prices.forecaster_name in ("auto-arima", "statsforecast"):
        yield (
            "lp trusts its ARIMA price forecast completely, which on real markets has paid no better than buying spot. "
            "Compare --policy hedged and --policy cover before you order."
        )
    if not today.month and case.prices.last > inputs.start:
        yield (
            f"This is the order for {month_label(inputs.start)}, since demand ends in {month_label(case.demand.last)}, "
            f"though prices run to {month_label(case.prices.last)}. Add the later demand for a later order."
        )
    if not today.until and months < inputs.lookahead:
        yield f"The forecasts cover only {counted(months, 'month')}, so the plan assumes no demand after them."
    if ledger.breaches:
        breach = ledger.breaches[0]
        yield f"On the forecasts this plan breaks limits, first the {breach['limit']} limit in {breach['month']}."
