"""What a saved result of format 1 must hold. Further fields are let through, so that later releases can add some."""

import math
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

Item = TypeVar("Item")
Some = Annotated[list[Item], Field(min_length=1)]
Month = Annotated[str, Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")]
Series = Literal["prices", "demand"]


class Part(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)


class Stock(Part):
    floor_months: float
    capacity: float | None = None


class Money(Part):
    interest_rate: float


class ContractTerms(Part):
    kind: str
    months: int = Field(ge=1)


class Terms(Part):
    stock: Stock
    spot: dict[str, Any]
    money: Money
    contract: ContractTerms | None = None


class Case(Part):
    name: str
    assumed: list[str]
    settings: dict[str, Any]


class DatedCase(Case):
    start: Month
    end: Month
    terms: Terms


class Input(Part):
    source: str
    column: str
    first_month: Month
    values: list[float | None]


class Saved(Part):
    versions: dict[str, str]
    solver: dict[str, Any]
    notes: list[str]


class OneCase(Saved):
    case: DatedCase
    inputs: dict[Series, Input] = Field(min_length=2)


class LedgerMonth(Part):
    month: Month
    price: float
    demand: float
    spot: float
    arrived: float
    signed: float
    contract: float
    emergency: float
    stock: float
    floor: float
    spot_paid: float
    contract_paid: float
    emergency_paid: float
    holding_paid: float
    cost: float


class Contract(Part):
    month: Month
    quantity: float
    price: float
    months: int
    paid: float


class Breach(Part):
    month: Month
    limit: str
    amount: float


class Account(Part):
    cost: float
    cost_parts: dict[str, float]
    closing_stock: float
    months: Some[LedgerMonth]
    contracts: list[Contract]
    breaches: list[Breach]

    @model_validator(mode="after")
    def check_total(self) -> Self:
        costs = [month.cost for month in self.months]
        if not math.isclose(math.fsum(costs), self.cost, abs_tol=1e-9 * math.fsum(map(abs, costs))):
            raise ValueError("the months do not add up to the cost")
        return self


class Forecast(Part):
    origin: Month
    model: str
    fallback: str | None
    values: Some[float]


class Forecasting(OneCase):
    saw_the_future: list[Series]
    forecasts: dict[Series, list[Forecast]]


class MonthlyPlan(Part):
    origin: Month
    keeps_limits: bool
    spot: list[float]
    signed: list[float]
    contract: list[float]
    stock: list[float]


class Run(Account):
    regret: float | None
    plans: list[MonthlyPlan]
    reasons: dict[Month, str]


class Difference(Part):
    policy: str
    baseline: Literal["spot", "cover"]
    difference: float
    relative: float | None
    net_of_stock: float
    extra_closing_stock: float
    extra_breach_months: int


class ForecastError(Part):
    series: Series
    horizon: int
    count: int
    error: float
    naive_error: float
    ratio: float | None
    bias: float


class Split(Part):
    policy: str
    above_hindsight: float
    price_errors: float
    demand_errors: float
    remainder: float
    cost_with_true_prices: float
    cost_with_true_demand: float
    cost_with_both: float


class Evidence(Part):
    verdict: list[str]
    differences: list[Difference]
    forecast_errors: list[ForecastError]
    regret_split: list[Split]
    unsplit: list[str]
    unlisted_baselines: dict[str, Account]


class Backtest(Forecasting):
    hindsight_cost: float
    policies: dict[str, Run] = Field(min_length=1)
    evidence: Evidence | None = None


class Position(Part):
    stock: float
    in_transit: list[float]
    contracted: list[float]


class Order(Part):
    spot: float
    contract: float
    take: float
    can_sign: bool
    spot_paid: float
    contract_paid: float
    reason: str


class Plan(Forecasting, Account):
    month: Month
    policy: str
    position: Position
    order: Order


class ShadowPrices(Part):
    month: Month
    spot_capacity: float
    floor: float
    storage: float


class Solve(OneCase, Account):
    shadow_prices: list[ShadowPrices]


class SweepRow(Part):
    column: str | None
    start: Month | None
    end: Month | None
    policy: str
    cost: float | None
    regret: float | None
    closing_stock: float | None
    breaches: int | None
    error: str | None


class SweepMeans(Part):
    policy: str
    windows: int
    cost: float
    above_cheapest: float | None
    regret: float | None
    worst_regret: float | None
    breaches: int
    budget_overrun: float
    closing_stock: float
    cheapest: bool
    safest: bool


class SweepPair(Part):
    policy: str
    baseline: str
    windows: int
    difference: float
    low: float | None
    high: float | None
    wins: int
    extra_breaches: int
    verdict: str


class SweepInput(Input):
    series: Series


class Sweep(Saved):
    case: Case
    inputs: list[SweepInput]
    saw_the_future: list[Series]
    varied: list[str]
    policies: Some[str]
    table: Some[SweepRow]
    summary: list[SweepMeans]
    evidence: list[SweepPair]
