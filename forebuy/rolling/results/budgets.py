"""A budget as it stands in JSON. docs/reports.md explains the fields."""

from typing import Annotated

from pydantic import Field

from forebuy.rolling.results.fields import Fields, Later, Month, Some


class Range(Fields):
    """`low` and `high` are the 5% and 95% points, or None with too little history."""

    expected: float
    low: float | None
    high: float | None


class CostMonth(Range):
    month: Month
    fixed_share: float | None  # None with no demand; a portfolio's is by value
    fixed_share_before: Later[float | None]  # today's order
    cumulative_expected: Later[float | None]
    cumulative_low: Later[float | None]
    cumulative_lower_quartile: Later[float | None]
    cumulative_upper_quartile: Later[float | None]
    cumulative_high: Later[float | None]


class BudgetMonth(CostMonth):
    min_fixed: float | None
    max_fixed: float | None
    demand: float
    fixed: float
    floating: float
    fixed_before: float
    floating_before: float
    delivered: float
    price: float  # the curve's, in home money
    market_price: Later[float | None]  # in its own currency
    rate: Later[float | None]  # home money for one unit of that
    fixed_prices: Later[float | None]  # what fixed prices, swaps and fixings cost beyond the price


class TotalBudget(Range):
    """The budget of all items of a portfolio together."""

    month: Month
    last_month: Month
    mean: float | None
    fixed_share: float | None
    risk_shares: dict[str, float]  # of the variance, by item; empty if there is none
    no_range: str | None
    months: Some[CostMonth]


class PriceShift(Fields):
    """Every price after this month's moves by the share `change`."""

    change: float
    cost: float


class WorstYear(Fields):
    """The stretch of history whose price moves would cost most if they came again."""

    first_month: Month
    last_month: Month
    price_change: float  # the mean price over the expected one, less 1
    peak_change: Later[float | None]  # the same of the month that rose most
    cost: float


class SwapPayment(Fields):
    """The worst month's payment on swaps: on the curve, and its 95% point."""

    expected: float
    high: float | None


class BudgetRecord(Range):
    month: Month
    last_month: Month
    mean: float | None  # over all futures, so with emergencies and the worth of flexible takes
    delivered: float
    unit_cost: float | None
    demand: Later[float | None]
    cost_of_use: Later[float | None]  # of the demand alone, whatever goes into stock or comes out of it
    fixed_share: float | None
    fixed_share_before: float | None
    price_risk_share: float | None  # of the variance; None if there is none
    demand_risk_share: float | None
    currency_risk_share: Later[float | None]
    paths: Later[int | None]  # how many of the user's own the range rests on
    no_range: str | None  # why there is none
    months: Some[BudgetMonth]
    price_shifts: list[PriceShift]
    worst_year: WorstYear | None
    worst_swap_payment: SwapPayment | None
    basis: list[str]  # what it rests on, in plain words


class YearsBudget(Range):
    """A year's budget as of the month before the year, once that month's order was placed."""

    unit_cost: float | None
    fixed_share: float | None


class BudgetYear(Fields):
    first_month: Month
    cost: float
    unit_cost: float | None
    budget: YearsBudget | None


class TrackRecord(Fields):
    """A policy's risk over the whole years of a backtest, if there are two or more."""

    budget_miss: Later[float | None]
    price_jump: Later[float | None]
    ranges_given: Annotated[int, Field(default=0)]
    ranges_held: Annotated[int, Field(default=0)]
    worst_swap_payment: Later[float | None]
    years: Annotated[list[BudgetYear], Field(default_factory=list)]
