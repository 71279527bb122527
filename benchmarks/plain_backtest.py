"""What an analyst would write: a pmdarima search for each series and month, and a new Pyomo model each month.

    python benchmarks/plain_backtest.py CASE_FOLDER FIRST_MONTH MONTHS

It does not import forebuy. The folder is laid out like the brent-gasoline example. It prints the cost and the
forecasts as JSON, and is the yardstick of speed.py.
"""

import json
import sys
import tomllib
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyomo.environ as pyo

HISTORY, LOOKAHEAD, TERM, EMERGENCY_PREMIUM = 120, 24, 12, 0.3


def auto_arima(history: pd.Series, months: int, season: int) -> list[float]:
    import pmdarima

    with warnings.catch_warnings(action="ignore"):
        model = pmdarima.auto_arima(history.to_numpy()[-HISTORY:], m=season, error_action="ignore")
        return model.predict(months).tolist() if months else []


def solve_month(
    case: dict[str, Any], elapsed: int, stock: float, delivery: float, prices: Sequence[float], demand: Sequence[float]
) -> pyo.ConcreteModel:
    """`demand` starts with last month's, and `delivery` is that of the running contract."""
    months = range(len(prices))
    signings = [t for t in months if (elapsed + t) % TERM == 0]
    model = pyo.ConcreteModel()
    model.spot = pyo.Var(months, bounds=(0, case["spot"]["capacity"]))
    model.monthly = pyo.Var(signings, bounds=(0, None))
    model.stock = pyo.Var(months, bounds=(0, case["stock"]["capacity"]))
    model.rules = pyo.ConstraintList()
    cost = 0
    for t in months:
        signed = t - (elapsed + t) % TERM
        arriving = model.spot[t] + (model.monthly[signed] if signed >= 0 else delivery)
        model.rules.add(model.stock[t] == (model.stock[t - 1] if t else stock) + arriving - demand[t + 1])
        model.rules.add(model.stock[t] >= case["stock"]["floor_months"] * demand[t])
        paid = prices[t] * model.spot[t] + case["stock"]["holding_cost"] * model.stock[t]
        if t in signings:
            paid += prices[t] * (1 - case["contract"]["discount_rate"]) * min(TERM, len(months) - t) * model.monthly[t]
        cost += paid / (1 + case["money"]["interest_rate"]) ** (t + 1)
    model.cost = pyo.Objective(expr=cost)
    pyo.SolverFactory("appsi_highs").solve(model)
    return model


def backtest(
    folder: Path, first: str, months: int, forecast: Callable[[pd.Series, int, int], list[float]] = auto_arima
) -> dict[str, Any]:
    case = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))
    prices, demand = (pd.read_csv(folder / f"{name}.csv", index_col=0).iloc[:, 0] for name in ("prices", "demand"))
    stock, delivery, cost = case["stock"]["initial"], 0.0, 0.0
    made: dict[str, list[dict[str, Any]]] = {"prices": [], "demand": []}
    for elapsed, month in enumerate(pd.period_range(first, periods=months, freq="M").astype(str)):
        ahead, price, past = min(LOOKAHEAD, months - elapsed), prices[month], demand.loc[:month].iloc[:-1]
        price_path, demand_path = [price, *forecast(prices.loc[:month], ahead - 1, 1)], forecast(past, ahead, 12)
        made["prices"].append({"origin": month, "values": price_path})
        made["demand"].append({"origin": month, "values": demand_path})
        model = solve_month(case, elapsed, stock, delivery, price_path, [past.iloc[-1], *demand_path])
        paid = price * model.spot[0].value
        if elapsed % TERM == 0:
            delivery = model.monthly[0].value
            paid += price * (1 - case["contract"]["discount_rate"]) * min(TERM, ahead) * delivery
        stock += model.spot[0].value + delivery - demand[month]
        paid += max(0, -stock) * price * (1 + EMERGENCY_PREMIUM)
        stock = max(0, stock)
        cost += (paid + case["stock"]["holding_cost"] * stock) / (1 + case["money"]["interest_rate"]) ** (elapsed + 1)
    return {"policies": {"lp": {"cost": cost}}, "forecasts": made}


if __name__ == "__main__":
    print(json.dumps(backtest(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))))
