import numpy as np
import pandas as pd
import pytest

import forebuy
from forebuy.data.cases.keys import DemandKeys, SeriesKeys
from forebuy.data.cases.suspects import cleaned, slip_notes
from forebuy.data.series import MonthlySeries


@pytest.mark.parametrize("factor", [100, 22, 0.01])
@pytest.mark.parametrize("since", [4, 6, 20])
def test_prices_before_a_change_of_unit_are_scaled(factor, since):
    series = MonthlySeries.of([4.0] * (36 - since) + [4.0 * factor] * since, 2022 * 12)
    assert cleaned(series, SeriesKeys(file="x"), series.last).values == pytest.approx(np.full(36, 4 * factor))
    assert "as if its unit had changed" in slip_notes(series, is_demand=False)[0]
    assert cleaned(series, SeriesKeys(file="x", keep_suspects=True), series.last).values[0] == 4


def test_demand_changes_its_unit_but_a_season_does_not():
    changed = MonthlySeries.of([2.0] * 20 + [2000.0] * 8, 2022 * 12)
    assert set(cleaned(changed, DemandKeys(file="x"), changed.last).values) == {2000}
    assert not slip_notes(MonthlySeries.of(([1.0] * 6 + [200.0] * 6) * 3, 2022 * 12), is_demand=True)


def test_a_plan_names_the_month_and_orders_as_on_the_right_prices():
    right = pd.Series(400 + 5 * np.sin(np.arange(36.0)), pd.period_range("2022-01", periods=36, freq="M"))
    right.iloc[30] = right.iloc[29]
    changed = right.where(right.index >= "2024-07", right / 100)
    terms = {"prices.forecaster": "naive", "contract.discount_rate": 0.02}
    plans = [forebuy.plan(forebuy.quick_case(each, 100, terms), policy="hedged", stock=0) for each in (right, changed)]
    assert plans[1].order.contract == pytest.approx(plans[0].order.contract)
    assert "in 2024-07" in " ".join(plans[1].notes)
