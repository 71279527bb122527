"""What the three main functions return. Each result is a view of one JSON document."""

import copy
from collections.abc import Sequence
from functools import cache, cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, ClassVar

from forebuy.data.cases.inputs import RunInputs
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted, figure, money
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.orders import Order
from forebuy.rolling.results.notebook import notebook_html

if TYPE_CHECKING:
    import pandas as pd

Document = dict[str, Any]

FORMAT_VERSION = 1

_EVIDENCE_COLUMNS = {
    "differences": "policy baseline difference relative net_of_stock extra_closing_stock extra_breach_months",
    "forecast_errors": "series horizon count error naive_error ratio bias",
    "regret_split": (
        "policy above_hindsight price_errors demand_errors remainder cost_with_true_prices cost_with_true_demand "
        "cost_with_both"
    ),
}
_NOTEBOOK_COLUMNS = ["month", "price", "demand", "signed", "contract", "spot", "emergency", "stock", "floor", "cost"]


def heading(kind: str, inputs: RunInputs, solver: SolverOptions) -> Document:
    """The fields that open every result: what it is, and all that went into it."""
    return {
        "format": f"forebuy-{kind}",
        "format_version": FORMAT_VERSION,
        "versions": dict(_versions()),
        "solver": solver.model_dump(),
        "case": inputs.record(),
        "inputs": {
            name: {
                "source": series.source,
                "column": series.name,
                "first_month": month_label(series.first),
                "values": [None if value != value else value for value in series.values.tolist()],
            }
            for name, series in (("prices", inputs.case.prices), ("demand", inputs.case.demand))
        },
    }


@cache
def _versions() -> dict[str, str]:
    return {
        name: version(name) for name in ("forebuy", "pyomo", "highspy", "pmdarima", "statsmodels", "numpy", "scipy")
    }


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


class _View:
    def __init__(self, document: Document) -> None:
        self._document = document

    def to_dict(self) -> Document:
        """A copy of the JSON document."""
        return copy.deepcopy(self._document)


class _Account(_View):
    """Months that went through the ledger."""

    @property
    def cost(self) -> float:
        return self._document["cost"]

    @property
    def cost_parts(self) -> dict[str, float]:
        return dict(self._document["cost_parts"])

    @cached_property
    def months(self) -> "pd.DataFrame":
        return _frame(self._document["months"])

    @cached_property
    def contracts(self) -> "pd.DataFrame":
        return _frame(self._document["contracts"], ("month", "quantity", "price", "months", "paid"))

    @cached_property
    def breaches(self) -> "pd.DataFrame":
        return _frame(self._document["breaches"], ("month", "limit", "amount"))

    def _as_html(self, title: str, sentences: list[str], notes: Sequence[str]) -> str:
        return notebook_html(title, sentences, [self.months[_NOTEBOOK_COLUMNS]], notes)


class Result(_View):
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


class _Forecasting(Result):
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


class SolveResult(Result, _Account):
    """One solve on the prices and demand as given."""

    kind = "solve"

    @cached_property
    def shadow_prices(self) -> "pd.DataFrame":
        return _frame(self._document["shadow_prices"])

    def __repr__(self) -> str:
        return f"SolveResult(cost={self.cost:.2f})"

    def _repr_html_(self) -> str:
        return self._as_html(title(self._document), [f"It costs {money(self.cost)}."], self.notes)


class PlanResult(_Forecasting, _Account):
    """Today's order, and the months behind it at forecast prices and demand."""

    kind = "plan"

    @property
    def order(self) -> Order:
        return Order(**{name: self._document["order"][name] for name in ("spot", "contract", "take", "reason")})

    def __repr__(self) -> str:
        return f"PlanResult({self.order})"

    def _repr_html_(self) -> str:
        order = self.order
        take = f" Take under the reservation: {figure(order.take)}." if order.take else ""
        now = f"Spot: {figure(order.spot)}. Contract: {figure(order.contract)}.{take} {order.reason}"
        return self._as_html(title(self._document), [now, "The plan, at forecast prices and demand:"], self.notes)


class PolicyResult(_Account):
    """How one policy fared in a backtest."""

    def __init__(self, document: Document, notes: Sequence[str] = ()) -> None:
        super().__init__(document)
        self._notes = notes

    @property
    def regret(self) -> float | None:
        """Cost over the hindsight cost, less 1. None when the hindsight cost is not positive."""
        return self._document["regret"]

    @cached_property
    def plans(self) -> "pd.DataFrame":
        """Every plan that the policy made: one row for each origin and month."""
        lists = ("spot", "signed", "contract", "stock")
        rows = [
            row
            for plan in self._document["plans"]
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


class BacktestResult(_Forecasting):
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
        return list(evidence_of(self._document)["verdict"])

    @cached_property
    def differences(self) -> "pd.DataFrame":
        """Each policy less each of the baselines `spot` and `cover`. A saving is negative."""
        return self._evidence("differences")

    @cached_property
    def forecast_errors(self) -> "pd.DataFrame":
        """Mean absolute error by series and horizon, beside that of the naive forecast."""
        return self._evidence("forecast_errors")

    @cached_property
    def regret_split(self) -> "pd.DataFrame":
        """The cost above hindsight, as what price errors cost, what demand errors cost, and the remainder."""
        return self._evidence("regret_split").set_index("policy")

    def _evidence(self, name: str) -> "pd.DataFrame":
        return _frame(evidence_of(self._document)[name], tuple(_EVIDENCE_COLUMNS[name].split()))

    def _repr_html_(self) -> str:
        return notebook_html(title(self._document), self.verdict, [self.summary.reset_index()], self.notes)

    def __repr__(self) -> str:
        costs = ", ".join(f"{name}={run.cost:.2f}" for name, run in self.policies.items())
        return f"BacktestResult({costs})"


def evidence_of(backtest: Document) -> Document:
    """The evidence, which is empty for a run of the policies alone."""
    lists: Document = {name: [] for name in ("verdict", "unsplit", *_EVIDENCE_COLUMNS)}
    return backtest.get("evidence") or {**lists, "unlisted_baselines": {}}


def summary_rows(backtest: Document) -> list[Document]:
    return [
        {
            "policy": name,
            "cost": run["cost"],
            "regret": run["regret"],
            **{kind: sum(month[kind] for month in run["months"]) for kind in ("contract", "spot", "emergency")},
            "closing_stock": run["closing_stock"],
            "breaches": len(run["breaches"]),
        }
        for name, run in backtest["policies"].items()
    ]
