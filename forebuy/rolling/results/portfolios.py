"""The results of a portfolio: the total, and under `items` what each item's own case would give."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Generic, Literal, NotRequired, cast

from pydantic import Field
from typing_extensions import TypeVar

from forebuy.data.cases.portfolio import Portfolio
from forebuy.models.sourcing.orders import Order
from forebuy.rolling.results import budgets, documents, views
from forebuy.rolling.results.accounts import AddingUp, Breach
from forebuy.rolling.results.fields import SERIES, Fields, Item, Month, SeriesName, Some, data_frame
from forebuy.rolling.results.views import table

ByName = Annotated[dict[str, Item], Field(min_length=1)]
_SUMMARY = (*views.STANDING, "breaches", "comparable")


class TotalMonth(Fields):
    month: Month
    store_used: float
    paid: float
    cost: float
    budget_left: NotRequired[float]


class ItemBreach(Breach):
    item: str | None  # None for a shared limit


class TotalAccount(Fields):
    cost: float
    net_cost: float
    cash_paid: float
    cost_parts: dict[str, float]
    months: Some[TotalMonth]
    breaches: list[ItemBreach]


class SharedTerms(Fields):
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


class Worth(Fields):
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


PortfolioOrders = PortfolioPlanDocument | PortfolioBudgetDocument


class JointPlan(Fields):
    origin: Month
    keeps_limits: bool
    joint: bool  # the items' own plans would have broken a shared limit


class Standing(Fields):
    comparable: bool
    regret: float | None
    net_regret: float | None


class TotalRun(TotalAccount, Standing):
    plans: list[JointPlan]
    items: ByName[AddingUp[documents.PolicyRun]]


class PortfolioBacktestDocument(PortfolioHeading, documents.Yardstick):
    warnings: Annotated[list[str], Field(default_factory=list)]
    policies: ByName[AddingUp[TotalRun]]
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


def item_documents(portfolio: Mapping[str, Any]) -> dict[str, Any]:
    """What each item's own case would give. A backtest keeps an item's accounts beside each policy's total."""
    if not (runs := portfolio.get("policies")):
        return portfolio["items"]
    return {
        name: {**item, "policies": {policy: run["items"][name] for policy, run in runs.items()}}
        for name, item in portfolio["items"].items()
    }


_ItemResult = views.SolveResult | views.PlanResult | views.BudgetResult | views.BacktestResult
AnyItem = TypeVar("AnyItem", bound=_ItemResult, default=_ItemResult, covariant=True)
AnyPortfolio = TypeVar("AnyPortfolio", bound=PortfolioHeading, default=Any)


class PortfolioResult(views.Result[AnyPortfolio], Generic[AnyPortfolio, AnyItem]):
    """What solve, plan, budget and backtest return for a portfolio, as in `plan(case).items["cocoa"].order`."""

    items: Mapping[str, AnyItem]
    _item_view: Callable[[Any], AnyItem]

    def __init__(self, document: AnyPortfolio) -> None:
        super().__init__(document)
        self.items = {name: self._item_view(item) for name, item in item_documents(document).items()}

    def __repr__(self) -> str:
        return f"PortfolioResult({self.kind.removeprefix('portfolio_')} of {', '.join(self.items)})"


def _of_items(name: str) -> Any:
    """An attribute: the items' own tables of this name, one under another."""

    def read(result: PortfolioResult[Any, Any]) -> Any:
        tables = {item: getattr(own, name).to_dict("records") for item, own in result.items.items()}
        return data_frame([{"item": item, **row} for item, rows in tables.items() for row in rows])

    return cached_property(read)


class _Total(views.Costs[views.AnyDocument]):
    months = table("months", TotalMonth)
    breaches = table("breaches", ItemBreach, "Each item's breaches, and with no `item` those of a shared limit.")


class PortfolioSolve(PortfolioResult[PortfolioSolveDocument, views.SolveResult], _Total[PortfolioSolveDocument]):
    kind, _item_view = "portfolio_solve", views.SolveResult
    shadow_prices = table("shadow_prices", Worth)


class PortfolioPlan(PortfolioResult[PortfolioPlanDocument, views.PlanResult], _Total[PortfolioPlanDocument]):
    kind, _item_view = "portfolio_plan", views.PlanResult
    cover, commitments = _of_items("cover"), _of_items("commitments")

    @property
    def orders(self) -> dict[str, Order]:
        return {name: item.order for name, item in self.items.items()}


class PortfolioBudget(PortfolioResult[PortfolioBudgetDocument, views.BudgetResult], views.Outlook[Any]):
    kind, _item_view = "portfolio_budget", views.BudgetResult
    cover = _of_items("cover")
    months = table("months", budgets.CostMonth, first=["month"])
    risk_shares: dict[str, float] = views.figure("risk_shares", "Each item's share of the total's variance.")


class PortfolioPolicy(_Total[TotalRun], views.Regrets[TotalRun]):
    """How one policy fared over all items."""

    kind = "portfolio_policy"

    def __init__(self, document: TotalRun, notes: list[str], items: dict[str, views.PolicyResult]) -> None:
        super().__init__(document)
        self.notes, self.items = notes, items


class PortfolioBacktest(PortfolioResult[PortfolioBacktestDocument, views.BacktestResult]):
    kind, _item_view = "portfolio_backtest", views.BacktestResult
    summary = table(views.standing_rows, _SUMMARY, "One row for each policy.", index="policy")

    @cached_property
    def policies(self) -> dict[str, PortfolioPolicy]:
        return {
            policy: PortfolioPolicy(run, self.notes, {name: it.policies[policy] for name, it in self.items.items()})
            for policy, run in self._document["policies"].items()
        }
