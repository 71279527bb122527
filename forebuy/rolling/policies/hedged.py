"""Plan under forecast error, and depart from plain cover only as far as the evidence goes. See docs/hedged.md."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.numbers import counted, percent
from forebuy.models.risk.price_paths import FEWEST_MONTHS, MONTHS_BOUGHT_AHEAD, PriceModel
from forebuy.models.sourcing.orders import Order, Plan
from forebuy.models.sourcing.scenarios import PriceRisk, risk_averse_plan
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.policy import Needs, reads
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.policies.neutral import TIE_BREAK, buffered_plan, on_curve, stock_buffer

# Price signals are weak beside the noise, so a small weight on CVaR already goes a long way.
_DIAL_POWER = 4
_MONTHS_QUOTED = 6
_WORTH_MENTIONING = 1e-3  # of a typical month's demand
_FEWEST_FORECASTS = 6
_MONTHS_SCORED = 12


@dataclass(frozen=True)
class PriceView:
    """Later prices by a cautious model, and by the forecast as far as it has earned. Arrays start with this month."""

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


@reads(Needs(past_prices=True, past_demand=True))
def hedged(situation: Situation) -> Order:
    """Start from a plan that takes no view on prices, and depart from it where the expected saving repays the risk."""
    planner, buffer = situation.planner, stock_buffer(situation)
    window, neutral = buffered_plan(situation, _without_view(situation))
    view = PriceView.of(situation)
    plan = neutral
    if view and situation.risk < 1:
        largest_bet = MONTHS_BOUGHT_AHEAD * float(window.demand.mean())
        # However large the store, a view fills only so much of it, and leaves room for a slow month.
        storage = np.minimum(window.storage - buffer, neutral.stock + largest_bet).clip(min=neutral.stock)
        risk = PriceRisk(view.surprises, neutral, situation.risk**_DIAL_POWER, largest_bet)
        best = risk_averse_plan(planner, replace(window, prices=view.cost_of_waiting, storage=storage), risk)
        plan = replace(best, keeps_limits=neutral.keeps_limits).or_else(*neutral.problems) if best else neutral
    return replace(plan.order(), reason=_reason(situation, view, plan, neutral))


def _without_view(situation: Situation) -> Window:
    """With no curve, prices rise with interest. All are then worth the same today, and only the terms decide.

    Not with offers: those are priced off a flat curve, so a rise would be a view in favour of fixing.
    """
    if situation.has_curve or situation.terms.offers:
        return on_curve(situation)
    window, price = situation.window, situation.curve[0]
    months = np.arange(len(window))
    growth = (1 + situation.terms.money.interest_rate) ** months
    return replace(window, prices=growth * (price - abs(price) * TIE_BREAK * months))


def _reason(situation: Situation, view: PriceView | None, plan: Plan, neutral: Plan) -> str:
    """How this month's order differs from the one that takes no view on prices, and why."""
    sentence = _choice(situation, view, plan, neutral)
    if situation.is_own_price_forecast and not (view and view.trust and situation.risk < 1):
        why = ", since its past issues have not been seen to beat a forecast of no change"
        return f"{sentence} Your price forecast gets no weight{why if view and not view.trust else ''}."
    return sentence


def _choice(situation: Situation, view: PriceView | None, plan: Plan, neutral: Plan) -> str:
    if not neutral.keeps_limits and plan is neutral:
        return "No plan keeps every limit, so this order breaks them least and takes no view on prices."
    if view is None:
        return (
            f"Covers forecast demand, since a view on prices needs {FEWEST_MONTHS} months of varying, positive prices."
        )
    if situation.risk == 1:
        return "Covers forecast demand, since hedged.risk = 1 allows no view on prices."
    if len(view.expected) == 1:
        return "Covers forecast demand, since the plan has no later month to buy for."
    departures = _departures(situation, plan, neutral)
    if not departures:
        return f"Covers forecast demand, since no other order today saves enough for its risk: {_evidence(view)}."
    sentence = f"{' and '.join(departures)} than it would with no view on prices: {_evidence(view)}."
    return sentence[0].upper() + sentence[1:]


def _departures(situation: Situation, plan: Plan, neutral: Plan) -> list[str]:
    own, plain = plan.order(), neutral.order()
    calls_off = any(each.takes or each.take for each in (own, plain))
    differences = {
        "contracts for {}": plan.signed[0] - neutral.signed[0],
        "fixes the price of {}": sum(own.fixings.values()) - sum(plain.fixings.values()),
        "buys {} on the spot market": plan.spot[0] - neutral.spot[0],
        "calls off {}": (plan.delivery[0] - neutral.delivery[0]) * calls_off,
    }
    return [
        action.format(f"{situation.terms.units.quantity(abs(amount), 3)} {'more' if amount > 0 else 'less'}")
        for action, amount in differences.items()
        if abs(amount) > _WORTH_MENTIONING * situation.window.typical_quantity
    ]


def _evidence(view: PriceView) -> str:
    model, ahead = view.model, min(_MONTHS_QUOTED, len(view.expected) - 1)
    change = view.expected[ahead] / view.expected[0] - 1
    trust = f"the price forecast has earned a weight of {percent(view.trust)}, " if view.trust else ""
    move = f"{_against(model.last_change)} last month's and " if model.momentum else ""
    return (
        f"{trust}the price is {move}{_against(model.gap)} its {len(model.logs)}-month mean, "
        f"and in {counted(ahead, 'month')} it is expected {_against(change)} today's"
    )


def _against(change: float) -> str:
    return f"{percent(abs(change))} {'above' if change >= 0 else 'below'}"
