"""What the hedged policy believes about later prices: a cautious model, and the forecast as far as it has earned."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.risk.price_paths import PriceModel
from forebuy.rolling.engine.situation import Situation

_FEWEST_FORECASTS = 6
_MONTHS_SCORED = 12


@dataclass(frozen=True)
class PriceView:
    """Each array starts with this month."""

    model: PriceModel
    trust: float  # the forecast's weight
    expected: Floats
    cost_of_waiting: Floats  # the expected price, less the worth of being free to buy before that month
    surprises: Floats  # a row for each path: its prices less the expected ones

    @classmethod
    def of(cls, situation: Situation) -> Self | None:
        """None if the history cannot support a view."""
        price, forecast, terms = float(situation.curve[0]), situation.price_forecast, situation.terms
        delay = situation.market.delay
        # The latest quote stands for a price that is not yet known, since the forecast has still to earn its weight.
        history = np.append(situation.price_history, price) if delay else situation.price_history
        model = PriceModel.fit(history, has_momentum=situation.moves_carry_on)
        if model is None:
            return None
        paths = model.paths(len(forecast))
        if situation.has_curve:  # the market's own quotes outrank the model's drift
            paths = paths / paths.mean(axis=0) * situation.curve / price
        own = paths.mean(axis=0)
        waiting = model.worth_of_waiting(len(forecast), terms.money.interest_rate + terms.stock.holding_cost / price)
        trust = max(0.0, forecast_skill(situation.past_price_forecasts, situation.price_history, delay))
        expected = price * own + trust * (forecast - price * own)
        cost_of_waiting = expected - (1 - trust) * price * own * waiting
        return cls(model, trust, expected, cost_of_waiting, price * (paths - own) * np.sqrt(1 - trust))


def forecast_skill(past_forecasts: tuple[Floats, ...], history: Floats, delay: int = 0) -> float:
    """The share of a no-change forecast's squared error that the past forecasts avoided; 0 if too few have come due.

    Only moves after the month of the order count. No order gains by foreseeing the price at which it is struck.
    """
    errors, changes = [], []
    for age, forecast in enumerate(past_forecasts[::-1][: len(history) - 1], 1 - delay):
        months = np.arange(1, min(age, _MONTHS_SCORED, len(forecast) - 1) + 1)
        if len(months):
            made = len(history) - 1 - age
            moves = history[made + months] - (history[made] if delay else forecast[0])
            # Squared errors grow with the horizon. Dividing by it gives each horizon an equal say.
            errors.append(np.sum((forecast[months] - forecast[0] - moves) ** 2 / months))
            changes.append(np.sum(moves**2 / months))
    return float(1 - sum(errors) / sum(changes)) if len(errors) >= _FEWEST_FORECASTS and sum(changes) else 0.0
