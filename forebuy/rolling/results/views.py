"""What the main functions return. Each result is a view of one JSON document."""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from operator import getitem
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeAlias, TypeVar, cast

from forebuy.data.cases.doubts import SHOCKED
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.terms import CONTRACT
from forebuy.rolling.results import documents, wording
from forebuy.rolling.results.accounts import Account, Breach, Delivery, Fixing, LedgerMonth, SignedContract
from forebuy.rolling.results.budgets import BudgetMonth
from forebuy.rolling.results.documents import BacktestDocument, PlanDocument, PolicyRun, SolveDocument
from forebuy.rolling.results.fields import Document, data_frame, frame

if TYPE_CHECKING:
    import pandas as pd

AnyDocument = TypeVar("AnyDocument", bound=Mapping[str, Any])
AnyAccount = TypeVar("AnyAccount", bound=Account)
AnyHeading = TypeVar("AnyHeading", bound=documents.Heading)
AnyForecasting = TypeVar("AnyForecasting", bound=documents.Forecasting)

# Only the case says whether a result is a portfolio's. So a single case's is what editors check, and it declares the
# few attributes that a portfolio's adds.
OfPortfolio: TypeAlias = Any

STANDING = ("policy", "net_cost", "net_regret", "cash_paid", "cost", "regret")
_SOURCES = ("contract", "spot", "emergency")
_SUMMARY = (*STANDING, *_SOURCES, "closing_stock", "breaches", "comparable", "budget_miss", "price_jump")
_Rows = str | Callable[[Any], Any]  # a dotted path in the document, or a function of it


def figure(name: str, about: str) -> Any:
    """An attribute of a view: a copy of one field of its document."""
    return property(lambda view: copy.copy(view._document[name]), doc=about)


def table(
    where: _Rows, kind: Any, about: str = "", *, first: Sequence[str] = (), index: str = "", without: Sequence[str] = ()
) -> "cached_property[pd.DataFrame]":
    """An attribute of a view: rows as a DataFrame. `kind` is their definition, or a tuple of the columns to keep."""

    def read(view: "View[Any]") -> "pd.DataFrame":
        rows = where(view._document) if callable(where) else reduce(getitem, where.split("."), view._document)
        found = data_frame(rows, kind) if isinstance(kind, tuple) else frame(rows, kind, first)
        return (found.set_index(index) if index else found).drop(columns=list(without))

    read.__doc__ = about
    return cached_property(read)


def standing_rows(backtest: Mapping[str, Any]) -> list[Document]:
    """A row for each policy of a case or a portfolio."""
    return [{**run, "policy": name, "breaches": len(run["breaches"])} for name, run in backtest["policies"].items()]


def summary_rows(backtest: BacktestDocument) -> list[Document]:
    """A row for each policy of a case, with what it had from each source."""
    rows = standing_rows(backtest)
    return [row | {source: sum(month[source] for month in row["months"]) for source in _SOURCES} for row in rows]


def _by_month(origin: str, columns: dict[str, list[float]]) -> list[Document]:
    """One row for each month of lists that start at `origin`."""
    months = enumerate(zip(*columns.values(), strict=True), parse_month(origin))
    return [{"month": month_label(month), **dict(zip(columns, values, strict=True))} for month, values in months]


def _as_cell(value: Any) -> Any:
    """A list or a table of weights, as a table of commitments writes it."""
    if isinstance(value, dict):
        return "; ".join(f"{name} = {weight}" for name, weight in value.items())
    return str(value) if isinstance(value, list) else value


class View(Generic[AnyDocument]):
    kind: ClassVar[str]
    notes: list[str]  # everything assumed, and every warning

    def __init__(self, document: AnyDocument) -> None:
        self._document = document

    def to_dict(self) -> dict[str, Any]:
        """A copy of the JSON document."""
        return cast(dict[str, Any], copy.deepcopy(self._document))

    def _repr_html_(self) -> str | None:
        return wording.notebook_html(self)


def document_of(view: View[AnyDocument]) -> AnyDocument:
    """The document itself, only to be read: a copy would double the memory that a large sweep takes."""
    return view._document


class Costs(View[AnyDocument]):
    """The money of an account, or of a portfolio's total."""

    cost: float = figure("cost", "The present value of all payments.")
    net_cost: float = figure("net_cost", "The cost less the value of the stock and the orders in transit at the end.")
    cash_paid: float = figure("cash_paid", "All payments, with no discounting.")
    cost_parts: dict[str, float] = figure("cost_parts", "The cost, by what it was paid for.")

    def __repr__(self) -> str:
        return f"{type(self).__name__}(cost={self.cost:.2f})"


class Regrets(Costs[AnyDocument]):
    """How a policy fared against hindsight."""

    regret: float | None = figure("regret", "Cost over hindsight's, less 1. None unless hindsight's is positive.")
    net_regret: float | None = figure("net_regret", "Net cost over hindsight's, less 1, or None as for `regret`.")


class Outlook(View[AnyDocument]):
    """The cost of the deliveries of the coming months."""

    month: str = figure("month", "The first month.")
    expected: float = figure("expected", "The expected cost.")
    low: float | None = figure("low", "The low end of the cost's range. None with too little history.")
    high: float | None = figure("high", "The high end of the cost's range. None with too little history.")


class _Account(Costs[AnyAccount]):
    """Months that went through the ledger."""

    contracts = table("contracts", SignedContract)
    fixings = table("fixings", Fixing, "Each price that was fixed ahead, in its contract's currency.")
    deliveries = table("deliveries", Delivery, "Who supplied what and at what price, month by month.")
    breaches = table("breaches", Breach)

    @cached_property
    def months(self) -> "pd.DataFrame":
        """The ledger. Each variable of your own model has a column."""
        months = self._document["months"]
        own = data_frame([month.get("own_values", {}) for month in months])
        own.columns = [
            f"own_{name}" if name in (*LedgerMonth.__annotations__, "policy", "reason") else name for name in own
        ]
        return frame(months, LedgerMonth).drop(columns="own_values", errors="ignore").join(own)


class Result(View[AnyDocument]):
    """A view that has a report."""

    def __init__(self, document: AnyDocument) -> None:
        super().__init__(document)
        assumed = document["case"]["assumed"]
        listed = [f"Assumed: {'; '.join(assumed)}."] if assumed else []
        self.notes = [*dict.fromkeys([*unreal_warnings(document), *listed, *document["notes"]])]


def kind_of(result: Result[Any]) -> str:
    if not isinstance(result, Result):
        raise InputError(f"A {type(result).__name__} has no report. Pass what backtest, plan or the like returns.")
    return result.kind


def unreal_warnings(document: Mapping[str, Any]) -> list[str]:
    """Every output that rests on perfect forecasts, or on a shock, carries these sentences."""
    foreseen, shocks = " and ".join(document.get("saw_the_future", ())), shocks_in(document)
    warning = f"These figures saw the future: the forecasts of {foreseen} were the true values."
    return [warning, *shocks] if foreseen else shocks


def shocks_in(document: Mapping[str, Any]) -> list[str]:
    return [note for note in document["notes"] if SHOCKED in note]


class _OfOneCase(Result[AnyHeading]):
    items: Mapping[str, Self]  # of a portfolio
    curves = table(documents.curve_rows, documents.CurveRow, "The forward curves that the run saw, and what came.")


class _Forecasting(_OfOneCase[AnyForecasting]):
    @cached_property
    def forecasts(self) -> "pd.DataFrame":
        """One row for each series, origin and month. The `error` is the forecast less the `actual` value."""
        came = {name: documents.values_by_month(read) for name, read in self._document["inputs"].items()}
        rows = [
            {**each, **row, "series": name, "actual": came[name].get(row["month"])}
            for name, made in self._document["forecasts"].items()
            for each in made
            for row in _by_month(each["origin"], {"forecast": each["values"]})
        ]
        found = data_frame(rows, ("series", "origin", "month", "forecast", "model", "fallback", "actual"))
        return found.assign(actual=found["actual"].astype(float), error=lambda own: own["forecast"] - own["actual"])


class SolveResult(_OfOneCase[SolveDocument], _Account[SolveDocument]):
    """One solve on the prices and demand as given, as in `solve(case).months`."""

    kind = "solve"
    shadow_prices = table("shadow_prices", documents.ShadowPriceRow)


class PlanResult(_Forecasting[PlanDocument], _Account[PlanDocument]):
    """Today's order and the months behind it on the forecasts, as in `plan(case).order`."""

    kind = "plan"
    orders: dict[str, Order]  # of a portfolio
    cover = table("cover", documents.Cover)

    @cached_property
    def commitments(self) -> "pd.DataFrame":
        """All that stands signed once the order is placed, with every term."""
        rows = [{key: _as_cell(value) for key, value in row.items()} for row in self._document["commitments"]]
        first = ("name", "offer", "pricing", "price", "monthly", "first_month", "last_month")
        return data_frame(rows, [*dict.fromkeys([*first, *(key for row in rows for key in row)])])

    @property
    def order(self) -> Order:
        order, now = self._document["order"], parse_month(self._document["month"])
        offers = [each for each in order["contracts"] if each["offer"] != CONTRACT]
        under_contract = [each["quantity"] for each in order["contracts"] if each["offer"] == CONTRACT]
        return Order(
            spot=order["spot"],
            contract=sum(under_contract, 0.0) if offers else order["contract"],
            take=order["take"],
            contracts={(each["offer"], parse_month(each["first_month"]) - now): each["quantity"] for each in offers},
            takes={each["name"]: each["quantity"] for each in order["takes"] if each["name"] != CONTRACT},
            fixings={(row["name"], parse_month(row["for_month"]) - now): row["quantity"] for row in order["fixings"]},
            reason=order["reason"],
        )

    def __repr__(self) -> str:
        return f"PlanResult({self.order})"


class ExplainResult(PlanResult):
    """A backtest's month, as in `explain(case, "2010-03").limits`. A plain rule or a saved one has no `model`."""

    kind = "explain"
    limits = table("limits", documents.BindingLimit, "The model's constraints that have no slack.")
    shadow_prices = table("shadow_prices", documents.WorthRow, "What easing a limit saves, and more demand costs.")

    def __init__(self, document: documents.ExplainDocument, model: Any = None) -> None:
        super().__init__(document)
        self.model = model


class BudgetResult(_Forecasting[documents.BudgetDocument], Outlook[documents.BudgetDocument]):
    """The cost of the coming months' deliveries and its range, as in `budget(case).high`."""

    kind = "budget"
    risk_shares: dict[str, float]  # of a portfolio
    cover = table("cover", documents.Cover)
    months = table("months", BudgetMonth, first=["month"])

    def __repr__(self) -> str:
        figures = {"expected": self.expected, "low": self.low, "high": self.high}
        return f"BudgetResult({', '.join(f'{name}={value and round(value, 2)}' for name, value in figures.items())})"


class PolicyResult(_Account[PolicyRun], Regrets[PolicyRun]):
    """How one policy fared, as in `backtest(case).policies["lp"].net_cost`."""

    kind = "policy"
    items: Mapping[str, Self]  # of a portfolio
    budget_miss: float | None = figure("budget_miss", "The mean share by which a year's unit cost missed its budget.")
    price_jump: float | None = figure("price_jump", "The mean share by which the unit cost changed from year to year.")

    def __init__(self, document: PolicyRun, notes: Sequence[str], heading: Mapping[str, Any]) -> None:
        super().__init__(document)
        self.notes, self._heading = list(notes), heading

    @cached_property
    def plans(self) -> "pd.DataFrame":
        """Every plan that the policy made: one row for each origin and month."""
        lists = ("spot", "signed", "contract", "stock")
        plans: Sequence[Mapping[str, Any]] = self._document["plans"]
        rows = [{**plan, **row} for plan in plans for row in _by_month(plan["origin"], {it: plan[it] for it in lists})]
        return data_frame(rows, ("origin", "month", *lists, "keeps_limits"))


def heading_of(run: PolicyResult) -> Mapping[str, Any]:
    """The document that holds the run's case."""
    return run._heading


class BacktestResult(_Forecasting[BacktestDocument]):
    """Each policy on the same history, as in `backtest(case).summary`."""

    kind = "backtest"
    summary = table(summary_rows, _SUMMARY, "One row for each policy.", index="policy")
    differences = table(
        "evidence.differences", documents.Difference, "Each policy less each baseline. A saving is negative."
    )
    forecast_errors = table(
        "evidence.forecast_errors", documents.ForecastError, "Mean absolute error, beside that of the naive forecast."
    )
    regret_split = table(
        "evidence.regret_split", documents.Split, "The cost above hindsight, by its cause.", index="policy"
    )

    def __init__(self, document: BacktestDocument) -> None:
        super().__init__(document)
        if not document["evidence"]["verdict"]:  # a saved result keeps what was said at the time
            document["evidence"]["verdict"] = self.verdict

    @cached_property
    def policies(self) -> dict[str, PolicyResult]:
        return {name: PolicyResult(run, self.notes, self._document) for name, run in self._document["policies"].items()}

    @property
    def verdict(self) -> list[str]:
        """What the backtest shows, in a few sentences."""
        return wording.verdict(self._document)

    def __repr__(self) -> str:
        costs = ", ".join(f"{name}={run.cost:.2f}" for name, run in self.policies.items())
        return f"BacktestResult({costs})"
