"""The results of a backtest, a plan and a solve, as they stand in JSON. docs/reports.md explains the fields."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Annotated, Any, Literal, NotRequired, cast

from pydantic import Field

from forebuy.data.cases.inputs import RunInputs
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.solvers import SolverOptions
from forebuy.rolling.results.accounts import Account, AddingUp, Fixing
from forebuy.rolling.results.budgets import BudgetRecord, TrackRecord
from forebuy.rolling.results.fields import FORMAT_VERSION, Document, Fields, Later, Month, SeriesName, Some

Gap = Annotated[float, Field(default=0.0)]  # the share by which a cheaper plan may exist


class StockTerms(Fields):
    floor_months: float
    capacity: NotRequired[float]


class SpotTerms(Fields):
    lead_time: int


class MoneyTerms(Fields):
    interest_rate: float


class ContractTerms(Fields):
    kind: str
    months: Annotated[int, Field(ge=1)]


class TermsRecord(Fields):
    """A case's terms in plain units. All are recorded, but only those that reports rely on are checked."""

    stock: StockTerms
    spot: SpotTerms
    contract: NotRequired[ContractTerms]
    money: MoneyTerms


class CaseRecord(Fields):
    name: str
    assumed: list[str]
    settings: dict[str, Any]


class DatedCase(CaseRecord):
    start: Month
    end: Month
    terms: TermsRecord


class InputSeries(Fields):
    source: str
    column: str
    first_month: Month
    values: list[float | None]


class Stamp(Fields):
    format: str
    format_version: int
    versions: dict[str, str]
    solver: Document


class Heading(Stamp):
    """The fields that open the result of one case: what it is, and all that went into it."""

    case: DatedCase
    inputs: Annotated[dict[SeriesName, InputSeries], Field(min_length=2)]
    curves: Annotated[dict[Month, list[float]], Field(default_factory=dict)]  # each from its own month on


class ForecastRecord(Fields):
    origin: Month
    model: str
    fallback: str | None
    values: Some[float]


class Forecasting(Heading):
    saw_the_future: list[SeriesName]
    forecasts: dict[SeriesName, list[ForecastRecord]]


class MonthlyPlan(Fields):
    origin: Month
    keeps_limits: bool
    gap: Gap
    spot: list[float]
    signed: list[float]
    contract: list[float]
    stock: list[float]


class Contender(Account):
    comparable: Later[bool]  # false if the user's own constraints did not bind it


class PolicyRun(Contender, TrackRecord):
    regret: float | None
    net_regret: Later[float | None]
    plans: list[MonthlyPlan]
    reasons: dict[Month, str]


class Difference(Fields):
    """A policy less a baseline, so that a saving is negative."""

    policy: str
    baseline: str
    net_difference: Later[float]
    net_relative: Later[float | None]
    difference: float
    relative: float | None
    net_of_stock: float
    extra_closing_stock: float
    extra_breach_months: int
    comparable: Later[bool]


class ForecastError(Fields):
    series: SeriesName
    horizon: int
    count: int
    error: float
    naive_error: float
    ratio: float | None
    bias: float


class Split(Fields):
    policy: str
    above_hindsight: float
    price_errors: float
    demand_errors: float
    remainder: float
    cost_with_true_prices: float
    cost_with_true_demand: float
    cost_with_both: float


class Evidence(Fields):
    verdict: list[str]
    differences: list[Difference]
    forecast_errors: list[ForecastError]
    regret_split: list[Split]
    unsplit: list[str]
    unlisted_baselines: dict[str, AddingUp[Contender]]


def no_evidence() -> Evidence:
    """The empty evidence of a run of the policies alone."""
    return Evidence(verdict=[], differences=[], forecast_errors=[], regret_split=[], unsplit=[], unlisted_baselines={})


class Yardstick(Fields):
    hindsight_cost: float
    hindsight_net_cost: Later[float | None]  # None only in an earlier file that did not keep hindsight's months
    hindsight_bound: Later[float | None]
    hindsight_gap: Gap
    baselines: NotRequired[list[str]]  # the plain rules, unless others were named


class BacktestFrame(Forecasting, Yardstick):
    """All but the policies' accounts, which a portfolio keeps with its own."""

    warnings: Annotated[list[str], Field(default_factory=list)]  # the notes to read before trusting the verdict
    notes: list[str]
    evidence: Annotated[Evidence, Field(default_factory=no_evidence)]


class BacktestDocument(BacktestFrame):
    policies: Annotated[dict[str, AddingUp[PolicyRun]], Field(min_length=1)]


class PositionRecord(Fields):
    stock: float
    in_transit: list[float]
    contracted: list[float]


class Purchase(Fields):
    """A whole contract or spot order. Under an index or a swap, `price` and `amount` rest on the forecast."""

    offer: str
    quantity: float
    monthly: float
    first_month: Month
    last_month: Month
    pricing: Literal["fixed", "index", "swap"]
    price: float
    amount: float  # if the agreed quantity is taken
    paid_at_signing: float
    first_payment: Month
    last_payment: Month
    premium: Later[float | None]  # None if the price was quoted as it stands
    premium_rate: Later[float | None]
    index_lag: Later[int | None]
    discount: Later[float | None]  # the share that tiers take off
    least: Later[float | None]  # a month
    most: Later[float | None]
    shortfall_rate: Later[float | None]
    currency: Later[str | None]  # of the premium and the own price
    own_price: Later[float | None]


class CallOffRecord(Fields):
    name: str
    quantity: float
    price: float | None
    least: float
    most: float
    currency: Later[str | None]
    own_price: Later[float | None]


class PassedOver(Fields):
    """An offer that is not signed today. It would be, with its `key` at `break_even`."""

    offer: str
    next_signing: Month | None
    key: Literal["premium", "price"]
    offered: float
    searched: bool
    break_even: float | None
    break_even_within: Annotated[float | None, Field(default=None)]  # 0 if it is exact


class OwnRecord(Fields):
    """What the user's own model adds to the order."""

    receipts: float
    paid: float
    values: dict[str, float]


class OrderRecord(Fields):
    spot: float
    contract: float
    take: float
    can_sign: bool
    spot_paid: float
    contract_paid: float
    reason: str
    own: Later[OwnRecord | None]
    spot_order: Later[Purchase | None]
    contracts: Annotated[list[Purchase], Field(default_factory=list)]
    takes: Annotated[list[CallOffRecord], Field(default_factory=list)]
    fixings: Annotated[list[Fixing], Field(default_factory=list)]


class Cover(Fields):
    """A month's demand, and its shares under contract and at a fixed price once today's order is placed."""

    month: Month
    demand: float
    contract_share: float | None
    fixed_share: float | None


class Decided(Forecasting):
    """What a plan and a budget share."""

    month: Month
    policy: str
    position: PositionRecord
    order: OrderRecord
    cover: Annotated[list[Cover], Field(default_factory=list)]
    warnings: Annotated[list[str], Field(default_factory=list)]  # the notes to read before acting on the order
    notes: list[str]


class BudgetDocument(Decided, BudgetRecord):
    pass


class PlanDocument(Decided, Account):
    passed_over: Annotated[list[PassedOver], Field(default_factory=list)]
    commitments: Annotated[list[Document], Field(default_factory=list)]  # once the order is placed, as a case has them
    plain_orders: Annotated[dict[str, OrderRecord], Field(default_factory=dict)]
    gap: Gap
    budget: Later[BudgetRecord | None]


class ShadowPriceRow(Fields):
    month: Month
    spot_capacity: float
    floor: float
    storage: float


class WorthRow(ShadowPriceRow):
    demand: float | None  # what one more unit would cost; None if the plan's lots could not meet it


class BindingLimit(Fields):
    limit: str  # its name in the model
    meaning: str | None
    month: Month | None


class ExplainDocument(PlanDocument):
    limits: list[BindingLimit]
    shadow_prices: list[WorthRow]


class SolveDocument(Heading, Account):
    shadow_prices: list[ShadowPriceRow]
    gap: Gap
    notes: list[str]


LedgerDocument = BacktestDocument | PlanDocument | SolveDocument


def heading(kind: str, inputs: RunInputs, solver: SolverOptions) -> Heading:
    return {
        "format": f"forebuy-{kind}",
        "format_version": FORMAT_VERSION,
        "versions": dict(library_versions()),
        "solver": solver.model_dump(),
        "case": cast(DatedCase, inputs.record()),
        "inputs": {"prices": input_series(inputs, "prices"), "demand": input_series(inputs, "demand")},
        "curves": _curves(inputs),
    }


def _curves(inputs: RunInputs) -> dict[str, list[float]]:
    """The forward curves that the run saw, each up to its last quote."""
    if (curves := inputs.curves) is None:
        return {}
    quoted = {at: at for at in inputs.months}
    if inputs.is_today:  # it may go by last month's quotes
        quoted = {inputs.start: inputs.last_priced(inputs.start) if inputs.start not in curves else inputs.start}
    curve = inputs.curve if inputs.is_today else inputs.true_curve
    return {
        month_label(at): curve(at, min(max(at, *curves[when]) + 1 - at, inputs.lookahead)).tolist()
        for at, when in quoted.items()
        if when in curves
    }


class CurveRow(Fields):
    origin: Month
    month: Month
    quote: float
    price: float | None  # what came, if the data reaches that far


def curve_rows(document: Heading) -> list[CurveRow]:
    prices = values_by_month(document["inputs"]["prices"])
    return [
        CurveRow(origin=origin, month=month_label(month), quote=quote, price=prices.get(month_label(month)))
        for origin, quotes in document["curves"].items()
        for month, quote in enumerate(quotes, parse_month(origin))
    ]


def input_series(inputs: RunInputs, name: SeriesName) -> InputSeries:
    series = getattr(inputs.case, name)
    values = [None if value != value else value for value in series.values.tolist()]
    return {"source": series.source, "column": series.name, "first_month": month_label(series.first), "values": values}


def values_by_month(read: InputSeries) -> dict[str, float | None]:
    return {month_label(month): value for month, value in enumerate(read["values"], parse_month(read["first_month"]))}


@cache
def library_versions() -> dict[str, str]:
    return {
        name: version(name) for name in ("forebuy", "pyomo", "highspy", "pmdarima", "statsmodels", "numpy", "scipy")
    }


def budget_of(decided: Decided) -> BudgetRecord | None:
    """A plan holds one, unless an earlier release saved it. A budget's document is one."""
    return cast(Document, decided).get("budget", decided)


def accounts_of(document: LedgerDocument) -> Mapping[str, Account]:
    """The ledgers of a backtest by policy, or the one ledger of a plan or a solve, which has no name."""
    return cast(Document, document).get("policies") or {"": cast(Account, document)}


def contenders(backtest: Mapping[str, Any]) -> dict[str, Contender]:
    """The policies, and the baselines that were run unasked. A portfolio's total has none of the latter."""
    return {**backtest["policies"], **backtest.get("evidence", no_evidence())["unlisted_baselines"]}
