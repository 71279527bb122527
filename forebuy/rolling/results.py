"""What the three main functions return. Each result is a view of one JSON document."""

import copy
from functools import cache, cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, ClassVar

from forebuy.data.cases.study import Study
from forebuy.models.months import month_label, parse_month
from forebuy.models.solvers import SolverOptions
from forebuy.rolling.orders import Order

if TYPE_CHECKING:
    import pandas as pd

Document = dict[str, Any]

FORMAT_VERSION = 1


def heading(kind: str, study: Study, solver: SolverOptions) -> Document:
    """The fields that open every result: what it is, and all that went into it."""
    return {
        "format": f"forebuy-{kind}",
        "format_version": FORMAT_VERSION,
        "versions": dict(_versions()),
        "solver": solver.model_dump(),
        "case": study.record(),
        "inputs": {
            name: {
                "source": series.source,
                "column": series.name,
                "first_month": month_label(series.first),
                "values": [None if value != value else value for value in series.values.tolist()],
            }
            for name, series in (("prices", study.case.prices), ("demand", study.case.demand))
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


class Result(_View):
    kind: ClassVar[str]

    @property
    def notes(self) -> list[str]:
        """Everything assumed, and every warning."""
        assumed = self._document["case"]["assumed"]
        listed = [f"Assumed: {'; '.join(assumed)}."] if assumed else []
        return [*foresight_warning(self._document), *listed, *self._document["notes"]]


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


class PlanResult(_Forecasting, _Account):
    """Today's order, and the months behind it at forecast prices and demand."""

    kind = "plan"

    @property
    def order(self) -> Order:
        return Order(**{name: self._document["order"][name] for name in ("spot", "contract", "take", "reason")})

    def __repr__(self) -> str:
        return f"PlanResult({self.order})"


class PolicyResult(_Account):
    """How one policy fared in a backtest."""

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


class BacktestResult(_Forecasting):
    """Each policy on the same history."""

    kind = "backtest"

    @cached_property
    def policies(self) -> dict[str, PolicyResult]:
        return {name: PolicyResult(run) for name, run in self._document["policies"].items()}

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """One row for each policy."""
        return _frame(summary_rows(self._document)).set_index("policy")

    def __repr__(self) -> str:
        costs = ", ".join(f"{name}={run.cost:.2f}" for name, run in self.policies.items())
        return f"BacktestResult({costs})"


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
