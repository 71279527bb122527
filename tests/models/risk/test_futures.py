import numpy as np
import pytest

from forebuy.models.risk.demand_paths import DemandModel
from forebuy.models.risk.futures import Swings, draws


@pytest.mark.parametrize("persistence", [0, 0.3, 1])
def test_the_demand_model_is_recovered_from_its_own_errors(persistence):
    forecast = np.full(12, 1000.0)
    errors = DemandModel(8, persistence).paths(forecast, draws(12, 7)) - forecast
    found = DemandModel.fit(errors)
    assert (found.noise, found.persistence) == pytest.approx((8, persistence), abs=0.04)
    assert DemandModel.fit(errors[:5]) is None


@pytest.mark.parametrize("momentum", [0, 0.3])
def test_the_range_holds_about_nine_years_in_ten_on_made_up_prices(momentum):
    held = []
    for shocks in np.random.default_rng(0).normal(0, 0.05, (300, 132)):
        prices = np.exp(np.convolve(shocks, momentum ** np.arange(20.0))[:132].cumsum())
        futures = prices[120] * Swings({"prices": prices[:121]}, 0).multiples(12, draws(11, 1)[None, ::5])["prices"]
        low, high = np.quantile(futures.sum(axis=1), [0.05, 0.95])
        held.append(low <= prices[120:].sum() <= high)
    assert 0.86 <= np.mean(held) <= 0.96
