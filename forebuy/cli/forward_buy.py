"""forebuy forward-buy and forward-study: buying ahead when the price is low."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import forebuy
from forebuy.cli.groups import Flags
from forebuy.cli.options import AsJson
from forebuy.cli.papers import AnswerFlags, ReadKeys
from forebuy.errors import InputError
from forebuy.report.terminal import progress_bar


class _SafetyStock(Flags):
    selling_price: Annotated[float | None, Option(help="What a unit sells for. It adds safety stock.")] = None
    demand: Annotated[str | None, Option(metavar="DISTRIBUTION", help="This month's demand, for the safety stock.")] = (
        None
    )
    expected_price: Annotated[
        float | None, Option(help="Next month's price, for the safety stock. The default is the mean future price.")
    ] = None


def forward_buy(
    *,
    price: Annotated[float, Option(help="Today's list price.")],
    future_price: Annotated[
        str,
        Option(
            metavar="DISTRIBUTION",
            help="Later prices: equally likely values (25,50,75), values with chances (25:0.8,50:0.2), "
            "normal(MEAN,SD), gamma(MEAN,SD), lognormal(MEAN,SD), uniform(LOW,HIGH) or poisson(MEAN).",
        ),
    ],
    forecast: Annotated[str, Option(metavar="LIST", help="Demand this month and after, such as 150,110,105.")],
    holding_cost: Annotated[float, Option(help="Money for a unit and a month.")],
    stock: Annotated[float, Option(help="The stock on hand.")] = 0.0,
    tier: Annotated[
        list[str] | None,
        Option(metavar="FROM:RATE", help="250:0.1 is 10% off from 250 units; a negative rate adds. Repeatable."),
    ] = None,
    tier_rule: Annotated[str, Option(metavar="RULE", help="all-units or incremental.")] = "all-units",
    safety: _SafetyStock,
    as_json: AsJson = False,
) -> None:
    """Say how many months ahead to buy at today's price.

    To test the methods on your own history, see forward-study, or backtest --policy golabi --policy goga.
    """
    from forebuy.models.forward_buying.beliefs import listed
    from forebuy.report.terminal.forward_buy import overview
    from forebuy.report.terminal.papers import show_result

    terms: dict[str, Any] = {"tiers": [_tier(text) for text in tier or []], "tier_rule": tier_rule, **vars(safety)}
    demands = listed(forecast, "--forecast")
    result = forebuy.forward_buy(
        price=price, future_price=future_price, forecast=demands, holding_cost=holding_cost, stock=stock, **terms
    )
    show_result(result, overview, as_json)


def _tier(text: str) -> dict[str, float]:
    start, _, rate = text.partition(":")
    try:
        return {"from": float(start), "discount_rate": float(rate)}
    except ValueError:
        raise InputError(f"--tier {text}: write FROM:RATE, such as --tier 250:0.1 for 10% off.") from None


class _Design(Flags):
    start: Annotated[
        str | None, Option(metavar="MONTH", help="The first month. By default the study ends where the data does.")
    ] = None
    months: Annotated[int, Option(help="Months to trade for.")] = 48
    replications: Annotated[int, Option(help="Bootstrapped paths of demand.")] = 100
    seed: Annotated[int, Option(help="The seed of those paths.")] = 0
    holding_rates: Annotated[str, Option(metavar="LIST", help="Yearly shares of the price.")] = "0.08,0.14,0.2"
    margins: Annotated[str, Option(metavar="LIST", help="Mark-ups on the month's price.")] = "0.14,0.18,0.22"
    discounts: Annotated[str, Option(metavar="LIST", help="Rates on large orders; a negative one is a surcharge.")] = (
        "-0.01,0,0.01,0.02,0.05"
    )
    break_months: Annotated[float, Option(help="The size of a large order, in months of mean demand.")] = 2.0


def forward_study(
    *,
    prices: Annotated[Path, Option(metavar="FILE", help="Past prices.")],
    demand: Annotated[Path, Option(metavar="FILE", help="Past demand.")],
    read: ReadKeys = None,
    design: _Design,
    answer: AnswerFlags,
) -> None:
    """Compare five forward-buying methods on your own prices and demand."""
    from forebuy.models.forward_buying.beliefs import listed
    from forebuy.report.terminal.forward_buy import study_overview

    keys = {key.strip(): value for key, _, value in (setting.partition("=") for setting in read or [])}
    given = vars(design)
    for name in ("holding_rates", "margins", "discounts"):
        given[name] = listed(given[name], f"--{name.replace('_', '-')}")
    with progress_bar() as progress:
        result = forebuy.forward_study(prices, demand, read=keys, progress=progress, **given)
    answer.deliver(result, study_overview)
