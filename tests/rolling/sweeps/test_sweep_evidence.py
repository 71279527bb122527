import numpy as np
import pytest
from scipy import stats

from forebuy.rolling.evidence.interval import Observation, half_width
from forebuy.rolling.sweeps.evidence import Runs
from forebuy.rolling.sweeps.outcomes import outcome


def row(policy, year, regret, column="oil", *, hindsight=100, breaches=0, overrun=0.0, **varied):
    cost = hindsight * (1 + regret)
    money = {"cost": cost, "net_cost": cost, "regret": regret, "net_regret": regret, "hindsight_cost": hindsight}
    figures = outcome(**money, comparable=True, closing_stock=0.0, breaches=breaches, budget_overrun=overrun)
    window = {"column": column, "start": f"{year}-01", "end": f"{year}-12"}
    return {**window, **varied, "policy": policy, **figures}


def against_spot(regrets, **labels):
    pairs = (
        (row("lp", 2000 + n, each, **labels), row("spot", 2000 + n, 0.1, **labels)) for n, each in enumerate(regrets)
    )
    return [each for pair in pairs for each in pair]


def test_separate_windows_of_one_market_get_students_interval():
    regrets = np.array([0.05, 0.07, 0.04, 0.08, 0.06])
    (found,) = Runs(against_spot(regrets), []).evidence()
    expected = stats.ttest_1samp(100 * (regrets - 0.1), 0).confidence_interval()
    assert (found["net_low"], found["net_high"]) == pytest.approx(tuple(expected))
    assert (found["wins"], found["periods"], found["verdict"]) == (5, 5, "costs less")


@pytest.mark.parametrize(
    ("regrets", "verdict"),
    [
        ([0.15, 0.16, 0.15], "costs more"),
        ([0.02, 0.15, 0.09], "no clear difference"),
        ([0.1 + 1e-15] * 4, "no clear difference"),
        ([0.01, 0.01], "too few windows"),
    ],
)
def test_verdicts(regrets, verdict):
    assert Runs(against_spot(regrets), []).evidence()[0]["verdict"] == verdict


def test_copies_of_a_market_and_other_terms_add_no_certainty():
    regrets = [0.02, 0.08, 0.09]
    (alone,) = Runs(against_spot(regrets), []).evidence()
    copies = [each for name in "abcd" for n in range(5) for each in against_spot(regrets, column=name, floor=n)]
    found = Runs(copies, ["floor"]).evidence()
    assert [each["high"] for each in found] == pytest.approx([alone["high"]] * 5)


def test_many_windows_over_few_months_get_no_interval():
    sliding = [Observation(market, first, first + 59, first % 7) for market in range(12) for first in range(120)]
    assert half_width(sliding) is None
    assert half_width([*sliding, Observation(0, 120, 179, 1.0)]) > 0


def test_markets_that_disagree_widen_an_interval_that_periods_leave_narrow():
    values = [
        Observation(market, first, first + 11, mean) for market, mean in enumerate((-5, 3)) for first in (0, 12, 24)
    ]
    assert half_width(values) == pytest.approx(1.96 * 4)


@pytest.mark.parametrize("starts", [(0, 84, 168), range(0, 169, 12), (0, 3, 6, 9, 100, 200, 210)])
def test_coverage_with_overlap_and_common_shocks(starts):
    rng, held, held_if_independent = np.random.default_rng(0), [], []
    for _ in range(400):
        monthly = 2 * rng.normal(size=270) + rng.normal(size=(4, 270))
        values = np.array([monthly[:, first : first + 60].mean(axis=1) for first in starts])
        sample = [Observation(m, first, first + 59, values[n, m]) for n, first in enumerate(starts) for m in range(4)]
        held.append(abs(values.mean()) <= half_width(sample))
        held_if_independent.append(abs(values.mean()) <= 2.2 * values.std(ddof=1) / values.size**0.5)
    assert 0.92 <= np.mean(held) <= 0.99
    assert np.mean(held_if_independent) < 0.75


def test_settings_rank_by_relative_cost_on_common_windows_and_not_by_regret():
    rows = [
        row("lp", 2000, 0.20, hindsight=100, overrun=9.0, breaches=3, hedged=0),
        row("lp", 2000, 0.01, hindsight=150, breaches=2, hedged=1),
        row("lp", 2000, 0.01, "tin", hindsight=10_000, hedged=0),
        row("lp", 2000, 0.00, "tin", hindsight=10_000, hedged=1),
        row("lp", 2001, 9.00, hedged=0),
    ]
    first, second = Runs(rows, ["hedged"]).summary()
    assert (first["cheapest"], first["safest"], second["cheapest"], second["safest"]) == (True, False, False, True)
    assert (first["windows"], first["above_cheapest"]) == (2, pytest.approx(0.005))
    assert second["above_cheapest"] == pytest.approx((151.5 / 120 - 1) / 2)


def test_a_missed_band_is_no_breach_beyond_a_baseline_that_ignores_it():
    rows = [row("lp", 2000, 0.1, breaches=5) | {"hedge_breaches": 3}, row("spot", 2000, 0.1, breaches=1)]
    assert [pair["extra_breaches"] for pair in Runs(rows, []).evidence()] == [1]
