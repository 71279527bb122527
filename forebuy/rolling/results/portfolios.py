"""The results of a portfolio: the total, and under `items` what each item's own case would give."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, NotRequired, cast

from pydantic import AfterValidator, Field
from typing_extensions import TypeVar

from forebuy.data.cases.portfolio import Portfolio
from forebuy.models.sourcing.orders import Order
from forebuy.rolling.results import budgets, documents, views
from forebuy.rolling.results.accounts import AddingUp, Breach, check_total
from forebuy.rolling.results.fields import SERIES, Month, Part, SeriesName, Some, frame

if TYPE_CHECKING:
    import pandas as pd

Item = TypeVar("Item")
ByName = Annotated[dict[str, Item], Field(min_length=1)]
Checked = Annotated[Item, AfterValidator(check_total)]


class TotalMonth(Part):
    month: Month
    store_used: float
    paid: float
    cost: float
    budget_left: NotRequired[float]


class ItemBreach(Breach):
    item: str | None  # None for a shared limit


class TotalAccount(Part):
    cost: float
    net_cost: float
    cash_paid: float
    cost_parts: dict[str, float]
    months: Some[TotalMonth]
    breaches: list[ItemBreach]


class SharedTerms(Part):
    store: dict[str, float]
    budget: NotRequired[dict[str, float]]
    money: documents.MoneyTerms


class PortfolioCase(documents.CaseRecord):
    start: Month
    end: Month
    terms: SharedTerms


class PortfolioHeading(documents.Stamp):
    case: PortfolioCase
    saw_the_future: list[SeriesName]
    notes: list[str]


class Worth(Part):
    """The fall in cost for each unit by which a shared limit is eased over these months."""

    limit: Literal["storage", "budget"]
    first_month: Month
    last_month: Month
    worth: float


class PortfolioSolveDocument(PortfolioHeading, TotalAccount):
    shadow_prices: list[Worth]
    gap: float
    items: ByName[AddingUp[documents.SolveDocument]]


class PortfolioDecided(PortfolioHeading):
    policy: str
    warnings: list[str]


class PortfolioPlanDocument(PortfolioDecided, TotalAccount):
    month: Month
    budget: budgets.TotalBudget
    items: ByName[AddingUp[documents.PlanDocument]]


class PortfolioBudgetDocument(PortfolioDecided, budgets.TotalBudget):
    items: ByName[documents.BudgetDocument]


class JointPlan(Part):
    origin: Month
    keeps_limits: bool
    joint: bool  # the items' own plans would have broken a shared limit


class TotalRun(TotalAccount):
    comparable: bool
    regret: float | None
    net_regret: float | None
    plans: list[JointPlan]
    items: ByName[AddingUp[documents.PolicyRun]]


class PortfolioBacktestDocument(PortfolioHeading, documents.Yardstick):
    policies: ByName[Checked[TotalRun]]
    items: ByName[documents.BacktestFrame]


def portfolio_heading(portfolio: Portfolio, items: Mapping[str, Any], notes: Sequence[str]) -> PortfolioHeading:
    """`items` are the items' own documents, whose notes follow `notes`."""
    first = next(iter(items.values()))
    return {
        "format": first["format"].replace("-", "-portfolio_"),
        "format_version": first["format_version"],
        "versions": first["versions"],
        "solver": first["solver"],
        "case": cast(PortfolioCase, portfolio.record([item["case"] for item in items.values()])),
        "saw_the_future": [
            each for each in SERIES if any(each in it.get("saw_the_future", ()) for it in items.values())
        ],
        "notes": [*notes, *portfolio.told(item["notes"] for item in items.values())],
    }


def item_backtest(backtest: PortfolioBacktestDocument, name: str) -> documents.BacktestDocument:
    runs = {policy: run["items"][name] for policy, run in backtest["policies"].items()}
    return {**backtest["items"][name], "policies": runs}


AnyPortfolio = TypeVar("AnyPortfolio", bound=PortfolioHeading, default=Any)
AnyTotal = TypeVar("AnyTotal", bound=TotalAccount)


class PortfolioResult(views.Result[AnyPortfolio]):
    """What solve, plan, budget and backtest return for a portfolio. `items` has each item's result, by name."""

    items: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"PortfolioResult({self.kind.removeprefix('portfolio_')} of {', '.join(self.items)})"


class _Total(views.View[AnyTotal]):
    def __init__(self, document: AnyTotal) -> None:
        super().__init__(document)
        self.cost, self.net_cost, self.cash_paid = document["cost"], document["net_cost"], document["cash_paid"]
        self.cost_parts = dict(document["cost_parts"])

    @cached_property
    def months(self) -> "pd.DataFrame":
        return frame(self._document["months"], TotalMonth)

    @cached_property
    def breaches(self) -> "pd.DataFrame":
        """Those of the shared limits, with no `item`, and each item's own."""
        return frame(self._document["breaches"], ItemBreach)


class PortfolioSolve(PortfolioResult[PortfolioSolveDocument], _Total[PortfolioSolveDocument]):
    kind = "portfolio_solve"

    def __init__(self, document: PortfolioSolveDocument) -> None:
        super().__init__(document)
        self.items = {name: views.SolveResult(item) for name, item in document["items"].items()}

    @cached_property
    def shadow_prices(self) -> "pd.DataFrame":
        return frame(self._document["shadow_prices"], Worth)


class PortfolioPlan(PortfolioResult[PortfolioPlanDocument], _Total[PortfolioPlanDocument]):
    kind = "portfolio_plan"

    def __init__(self, document: PortfolioPlanDocument) -> None:
        super().__init__(document)
        self.items = {name: views.PlanResult(item) for name, item in document["items"].items()}

    @property
    def orders(self) -> dict[str, Order]:
        return {name: item.order for name, item in self.items.items()}


class PortfolioBudget(PortfolioResult[PortfolioBudgetDocument]):
    kind = "portfolio_budget"

    def __init__(self, document: PortfolioBudgetDocument) -> None:
        super().__init__(document)
        self.items = {name: views.BudgetResult(item) for name, item in document["items"].items()}
        self.expected, self.low, self.high = document["expected"], document["low"], document["high"]
        self.month, self.risk_shares = document["month"], dict(document["risk_shares"])

    @cached_property
    def months(self) -> "pd.DataFrame":
        return frame(self._document["months"], budgets.CostMonth, ["month"])


class PortfolioPolicy(_Total[TotalRun]):
    """How one policy fared over all items."""

    kind = "portfolio_policy"

    def __init__(self, document: TotalRun, notes: list[str], items: dict[str, views.PolicyResult]) -> None:
        super().__init__(document)
        self.regret, self.net_regret = document["regret"], document["net_regret"]
        self.notes, self.items = notes, items

    def __repr__(self) -> str:
        return f"PortfolioPolicy(cost={self.cost:.2f})"


class PortfolioBacktest(PortfolioResult[PortfolioBacktestDocument]):
    kind = "portfolio_backtest"

    def __init__(self, document: PortfolioBacktestDocument) -> None:
        super().__init__(document)
        self.items = {name: views.BacktestResult(item_backtest(document, name)) for name in document["items"]}
        self.policies = {
            policy: PortfolioPolicy(run, self.notes, {name: it.policies[policy] for name, it in self.items.items()})
            for policy, run in document["policies"].items()
        }

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """One row for each policy."""
        import pandas as pd

        fields = ("net_cost", "net_regret", "cash_paid", "cost", "regret", "breaches", "comparable")
        runs = cast(dict[str, Any], self._document["policies"])
        rows = [{field: run[field] for field in fields} | {"breaches": len(run["breaches"])} for run in runs.values()]
        return pd.DataFrame(rows, index=pd.Index(list(runs), name="policy"))


DEFINITIONS: dict[type[PortfolioResult], Any] = {
    PortfolioBacktest: PortfolioBacktestDocument,
    PortfolioBudget: PortfolioBudgetDocument,
    PortfolioPlan: Checked[PortfolioPlanDocument],
    PortfolioSolve: Checked[PortfolioSolveDocument],
}
