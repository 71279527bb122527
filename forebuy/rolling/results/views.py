"""What the three main functions return. Each result is a view of one JSON document."""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, cast

from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted, figure, money
from forebuy.models.sourcing.orders import Order
from forebuy.rolling.results import documents
from forebuy.rolling.results.accounts import Account, Breach, LedgerMonth, SignedContract
from forebuy.rolling.results.documents import BacktestDocument, PlanDocument, PolicyRun, SolveDocument
from forebuy.rolling.results.fields import Document, frame
from forebuy.rolling.results.notebook import notebook_html

if TYPE_CHECKING:
    import pandas as pd

AnyDocument = TypeVar("AnyDocument", bound=Mapping[str, Any])
AnyAccount = TypeVar("AnyAccount", bound=Account)
AnyForecasting = TypeVar("AnyForecasting", bound=documents.Forecasting)

_NOTEBOOK_COLUMNS = ["month", "price", "demand", "signed", "contract", "spot", "emergency", "stock", "floor", "cost"]


def _frame(rows: list[Document], columns: tuple[str, ...] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)


def _by_month(origin: str, columns: dict[str, list[float]], **same: Any) -> list[Document]:
    """One row for each month of lists that start at `origin`."""
    first = parse_month(origin)
    return [
        {"origin": origin, "month": month_label(first + offset), **dict(zip(columns, values, strict=True)), **same}
        for offset, values in enumerate(zip(*columns.values(), strict=True))
    ]


class _View(Generic[AnyDocument]):
    def __init__(self, document: AnyDocument) -> None:
        self._document = document

    def to_dict(self) -> dict[str, Any]:
        """A copy of the JSON document."""
        return cast(dict[str, Any], copy.deepcopy(self._document))


class _Account(_View[AnyAccount]):
    """Months that went through the ledger."""

    @property
    def cost(self) -> float:
        """The present value of all payments."""
        return self._document["cost"]

    @property
    def net_cost(self) -> float:
        """The cost less the value of the stock and of the orders in transit at the end."""
        return self._document["net_cost"]

    @property
    def cash_paid(self) -> float:
        """All payments, with no discounting."""
        return self._document["cash_paid"]

    @property
    def cost_parts(self) -> dict[str, float]:
        return dict(self._document["cost_parts"])

    @cached_property
    def months(self) -> "pd.DataFrame":
        return frame(self._document["months"], LedgerMonth)

    @cached_property
    def contracts(self) -> "pd.DataFrame":
        return frame(self._document["contracts"], SignedContract)

    @cached_property
    def breaches(self) -> "pd.DataFrame":
        return frame(self._document["breaches"], Breach)

    def _as_html(self, title: str, sentences: list[str], notes: Sequence[str]) -> str:
        return notebook_html(title, sentences, [self.months[_NOTEBOOK_COLUMNS]], notes)


class Result(_View[AnyDocument]):
    kind: ClassVar[str]

    @property
    def notes(self) -> list[str]:
        """Everything assumed, and every warning."""
        assumed = self._document["case"]["assumed"]
        listed = [f"Assumed: {'; '.join(assumed)}."] if assumed else []
        return [*foresight_warning(self._document), *listed, *self._document["notes"]]

    def _repr_html_(self) -> str | None:
        """A result with no display of its own shows whichever of the usual tables it has."""
        tables = [getattr(self, name) for name in ("summary", "evidence") if hasattr(type(self), name)]
        heading = f"{self.kind.capitalize()} of {self._document['case']['name']}"
        return notebook_html(heading, [], tables, self.notes) if tables else None


def title(document: Document) -> str:
    case = document["case"]
    if document["format"] == "forebuy-plan":
        return f"The order for {document['month']}, by the policy {document['policy']}"
    what = "Backtest of" if document["format"] == "forebuy-backtest" else "The cheapest plan for"
    return f"{what} {case['name']}, {case['start']} to {case['end']}"


def foresight_warning(document: Document) -> list[str]:
    """Every output that rests on perfect forecasts carries this sentence."""
    foreseen = " and ".join(document.get("saw_the_future", ()))
    return [f"These figures saw the future: the forecasts of {foreseen} were the true values."] if foreseen else []


class _Forecasting(Result[AnyForecasting]):
    @cached_property
    def forecasts(self) -> "pd.DataFrame":
        """One row for each series, origin and month."""
        rows = [
            row
            for name, made in self._document["forecasts"].items()
            for each in made
            for row in _by_month(
                each["origin"],
                {"forecast": each["values"]},
                series=name,
                model=each["model"],
                fallback=each["fallback"],
            )
        ]
        return _frame(rows, ("series", "origin", "month", "forecast", "model", "fallback"))


class SolveResult(Result[SolveDocument], _Account[SolveDocument]):
    """One solve on the prices and demand as given."""

    kind = "solve"

    @cached_property
    def shadow_prices(self) -> "pd.DataFrame":
        return frame(self._document["shadow_prices"], documents.ShadowPriceRow)

    def __repr__(self) -> str:
        return f"SolveResult(cost={self.cost:.2f})"

    def _repr_html_(self) -> str:
        return self._as_html(title(self._document), [f"It costs {money(self.cost)}."], self.notes)


class PlanResult(_Forecasting[PlanDocument], _Account[PlanDocument]):
    """Today's order, and the months behind it at forecast prices and demand."""

    kind = "plan"

    @property
    def order(self) -> Order:
        order = self._document["order"]
        return Order(spot=order["spot"], contract=order["contract"], take=order["take"], reason=order["reason"])

    def __repr__(self) -> str:
        return f"PlanResult({self.order})"

    def _repr_html_(self) -> str:
        order = self.order
        take = f" Take under the reservation: {figure(order.take)}." if order.take else ""
        now = f"Spot: {figure(order.spot)}. Contract: {figure(order.contract)}.{take} {order.reason}"
        return self._as_html(title(self._document), [now, "The plan, at forecast prices and demand:"], self.notes)


class PolicyResult(_Account[PolicyRun]):
    """How one policy fared in a backtest."""

    def __init__(self, document: PolicyRun, notes: Sequence[str] = ()) -> None:
        super().__init__(document)
        self._notes = notes

    @property
    def regret(self) -> float | None:
        """Cost over the hindsight cost, less 1. None when the hindsight cost is not positive."""
        return self._document["regret"]

    @property
    def net_regret(self) -> float | None:
        """The same for net costs."""
        return self._document["net_regret"]

    @cached_property
    def plans(self) -> "pd.DataFrame":
        """Every plan that the policy made: one row for each origin and month."""
        lists = [name for name, kind in documents.MonthlyPlan.__annotations__.items() if kind == list[float]]
        plans: Sequence[Mapping[str, Any]] = self._document["plans"]
        rows = [
            row
            for plan in plans
            for row in _by_month(
                plan["origin"], {name: plan[name] for name in lists}, keeps_limits=plan["keeps_limits"]
            )
        ]
        return _frame(rows, ("origin", "month", *lists, "keeps_limits"))

    def __repr__(self) -> str:
        return f"PolicyResult(cost={self.cost:.2f})"

    def _repr_html_(self) -> str:
        breaches = counted(len(self._document["breaches"]), "breach", "breaches")
        return self._as_html("One policy's ledger", [f"It cost {money(self.cost)}, with {breaches}."], self._notes)


class BacktestResult(_Forecasting[BacktestDocument]):
    """Each policy on the same history."""

    kind = "backtest"

    @cached_property
    def policies(self) -> dict[str, PolicyResult]:
        return {name: PolicyResult(run, self.notes) for name, run in self._document["policies"].items()}

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """One row for each policy."""
        return _frame(summary_rows(self._document)).set_index("policy")

    @property
    def verdict(self) -> list[str]:
        """What the backtest shows, in a few sentences."""
        return list(self._document["evidence"]["verdict"])

    @cached_property
    def differences(self) -> "pd.DataFrame":
        """Each policy less each of the baselines `spot` and `cover`. A saving is negative."""
        return frame(self._document["evidence"]["differences"], documents.Difference)

    @cached_property
    def forecast_errors(self) -> "pd.DataFrame":
        """Mean absolute error by series and horizon, beside that of the naive forecast."""
        return frame(self._document["evidence"]["forecast_errors"], documents.ForecastError)

    @cached_property
    def regret_split(self) -> "pd.DataFrame":
        """The cost above hindsight, as what price errors cost, what demand errors cost, and the remainder."""
        return frame(self._document["evidence"]["regret_split"], documents.Split).set_index("policy")

    def _repr_html_(self) -> str:
        return notebook_html(title(self._document), self.verdict, [self.summary.reset_index()], self.notes)

    def __repr__(self) -> str:
        costs = ", ".join(f"{name}={run.cost:.2f}" for name, run in self.policies.items())
        return f"BacktestResult({costs})"


def summary_rows(backtest: Document) -> list[Document]:
    return [
        {
            "policy": name,
            "net_cost": run["net_cost"],
            "net_regret": run["net_regret"],
            "cash_paid": run["cash_paid"],
            "cost": run["cost"],
            "regret": run["regret"],
            **{kind: sum(month[kind] for month in run["months"]) for kind in ("contract", "spot", "emergency")},
            "closing_stock": run["closing_stock"],
            "breaches": len(run["breaches"]),
            "comparable": run["comparable"],
        }
        for name, run in backtest["policies"].items()
    ]
