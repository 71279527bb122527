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


@pytest.mark.parametrize("factor", [2.2046, 1 / 2.2046, 3.7854])
@pytest.mark.parametrize("since", [1, 2, 6])
def test_a_step_by_a_small_unit_ratio_is_named_and_kept(factor, since):
    prices = pd.Series(400 + 9 * np.sin(np.arange(48.0)), pd.period_range("2021-01", periods=48, freq="M"))
    prices.iloc[-since:] *= factor
    plan = forebuy.plan(forebuy.quick_case(prices, 100, {"prices.forecaster": "naive"}), policy="cover", stock=0)
    assert f"in {prices.index[-since]}" in " ".join(plan.notes)
    series = MonthlySeries.of(prices, 2021 * 12)
    assert cleaned(series, SeriesKeys(file="x"), series.last).values.tolist() == prices.tolist()
    assert len(slip_notes(series, is_demand=False)) == 1


@pytest.mark.parametrize("prices", [[4] * 20 + [7] * 6, [4] * 20 + [8.8] + [4] * 5, [4, 5] * 10 + [11] * 6])
def test_other_moves_are_no_change_of_unit(prices):
    assert not slip_notes(MonthlySeries.of(prices, 2021 * 12), is_demand=False)
