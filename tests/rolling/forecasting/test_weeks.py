"""Prices that are fitted week by week."""

import numpy as np
import pandas as pd
import pytest

import forebuy

DAYS = pd.bdate_range("2019-01-01", "2020-04-30")
WALK = pd.Series(50 + np.random.default_rng(0).normal(0, 0.5, len(DAYS)).cumsum(), DAYS)


def forecasts(daily, **keys):
    prices = {"file": daily, "fit_on": "weeks", "history": 12, **keys}
    case = {"prices": prices, "demand": 10, "period": {"start": "2020-03"}}
    found = forebuy.backtest(case, policies="lp", split_regret=False, jobs=1).forecasts
    return found.query("series == 'prices' and origin == '2020-03'")


@pytest.mark.parametrize(
    ("keys", "first_unseen"),
    [({}, "2020-03-03"), ({"aggregate": "mean", "known_when_ordering": False}, "2020-03-01")],
)
def test_no_later_day_moves_a_forecast_and_the_last_known_one_does(keys, first_unseen):
    last_seen = DAYS[first_unseen > DAYS][-1]
    real, later, earlier = (
        forecasts(WALK.where(WALK.index < day, WALK + 3), **keys).forecast.tolist()
        for day in ("2021-01-01", first_unseen, last_seen)
    )
    assert real == later
    assert earlier[-1] > real[-1] + 1


def test_a_steady_rise_gives_each_months_mean():
    rising = pd.Series(50 + 0.05 * (DAYS - DAYS[0]).days, DAYS) + 1e-3 * WALK
    found = forecasts(rising, aggregate="mean", known_when_ordering=False)
    assert found.forecast.tolist() == pytest.approx(found.actual.tolist(), abs=0.1)
    assert found.model.str.endswith("on weeks").all()


def test_monthly_prices_are_refused():
    with pytest.raises(forebuy.InputError, match="needs daily or weekly prices"):
        forecasts(WALK.resample("MS").first())
