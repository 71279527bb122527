import numpy as np
import pytest

from forebuy.models.risk.price_paths import PriceModel


def shocks(months, seed=0):
    return np.random.default_rng(seed).normal(0, 0.05, months)


def test_ordinary_histories_keep_the_usual_values():
    daily = [np.cumsum(shocks(2400, seed)) / 5 for seed in range(40)]
    models = [PriceModel.fit(np.exp(days).reshape(120, 20).mean(axis=1)) for days in daily]
    assert np.mean([(model.momentum, model.pull) == (0.25, -0.015) for model in models]) > 0.85


def test_a_price_that_always_comes_back_is_expected_to():
    history = np.append(100 * np.exp(shocks(119)), 85)
    assert PriceModel.fit(history).paths(4).mean(axis=0)[3] * 85 == pytest.approx(100, rel=0.03)


def test_steady_inflation_is_expected_to_go_on():
    history = np.exp(np.cumsum(0.03 + shocks(120) / 5))
    assert PriceModel.fit(history).paths(7).mean(axis=0)[6] == pytest.approx(np.exp(0.18), rel=0.06)


@pytest.mark.parametrize("months", [1, 2, 24, 60])
def test_paths_of_a_random_walk_have_its_moments_exactly(months):
    logs = np.log(PriceModel(np.zeros(36), np.zeros(35), 0.01, 0, 0, 0.02, 0).paths(months))
    steps = np.arange(months)
    assert logs.mean(axis=0) == pytest.approx(0.01 * steps)
    centred = logs - logs.mean(axis=0)
    assert centred.T @ centred / len(logs) == pytest.approx(0.02**2 * np.minimum.outer(steps, steps))


def test_the_worth_of_one_chance_to_buy_early_matches_a_simulation():
    foreseen = np.random.default_rng(0).normal(0.001, 0.02, 400_000)
    worth = PriceModel(np.zeros(36), np.zeros(35), 0.001, 0.25, 0, 0.07, 0.02).worth_of_waiting(4, carrying_rate=0.01)
    assert worth[:2].tolist() == [0, 0]
    assert worth[2] == pytest.approx(np.maximum(foreseen - 0.01, 0).mean(), rel=0.02)


@pytest.mark.parametrize("history", [np.arange(1.0, 12), np.full(50, 3.0), np.r_[np.arange(1.0, 40), -1, 2, 3]])
def test_there_is_no_model_without_a_year_of_varying_positive_prices(history):
    assert PriceModel.fit(history) is None


@pytest.mark.parametrize("history", [[1] * 30 + [1e6], [1e6] * 30 + [1], [1, 1000] * 20, 2.0 ** np.arange(40)])
def test_wild_histories_give_finite_positive_paths(history):
    paths = PriceModel.fit(np.array(history, dtype=float)).paths(120)
    assert 0 < paths.min() <= paths.max() < 25
