"""A distributor who buys by one method, sells at a margin on the month's price, and loses the sales that it misses."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.tiers import Schedule
from forebuy.models.forward_buying.rules import Knowledge, Method, capped_forecast, decide
from forebuy.models.risk.uncertain import Normal
from forebuy.rolling.runs.forward_study.forecasts import SEASON, Forecasts

_LONGEST_RUN_OFF = 120


@dataclass(frozen=True)
class Terms:
    """One cell of the grid. `holding_rate` is a share of the price, for a year."""

    holding_rate: float
    margin: float
    schedule: Schedule

    def sell(self, stock: Floats, demand: Floats, price: float) -> tuple[Floats, Floats, Floats]:
        """The units sold, the units left, and the revenue less holding cost."""
        sold = np.minimum(stock, demand)
        left = stock - sold
        return sold, left, price * ((1 + self.margin) * sold - self.holding_rate / 12 * left)


def simulate(method: Method, prices: Forecasts, demand: Forecasts, terms: Terms) -> dict[str, Floats]:
    """The paper's seven steps, for each replication. `run_off` is the margin in `profit` made after the last month."""
    count, months = demand.actual.shape
    stock, profit, sales, ahead = np.zeros((4, count))
    for month, price in enumerate(prices.actual):
        decision = decide(method, _knowledge(prices, demand, terms, month, stock))
        profit -= price * (decision.order - terms.schedule.rebate(decision.order))
        sold, stock, takings = terms.sell(stock + decision.order, demand.actual[:, month], price)
        profit += takings
        sales += sold
        ahead += decision.months_ahead
    run_off = stock * prices.actual[-1] * terms.margin
    # What is left goes at the last price, to a repeat of the last year's demand.
    for month in range(_LONGEST_RUN_OFF):
        if not stock.any():
            break
        _, stock, takings = terms.sell(stock, demand.actual[:, month % SEASON - SEASON], prices.actual[-1])
        profit += takings
    wanted = demand.actual.sum(axis=1)
    fill_rate = np.divide(sales, wanted, out=np.ones(count), where=wanted > 0)
    return {"profit": profit, "run_off": run_off, "fill_rate": fill_rate, "months_ahead": ahead / months}


def _knowledge(prices: Forecasts, demand: Forecasts, terms: Terms, month: int, stock: Floats) -> Knowledge:
    """What is known in `month`. No method buys ahead for months past the end."""
    price = np.full(len(stock), prices.actual[month])
    forecasts = demand.means[:, month, : len(prices.actual) - month]
    later = prices.means[month]
    return Knowledge(
        price=price,
        expected_price=np.full(len(stock), later[0]),
        selling_price=price * (1 + terms.margin),
        holding_cost=price * terms.holding_rate / 12,
        stock=stock,
        forecasts=forecasts,
        usual_order=forecasts[:, 0],
        demand=Normal(forecasts[:, 0], demand.sds[:, month]),
        capped_price=partial(capped_forecast, later, prices.sds),
        schedule=terms.schedule,
    )
