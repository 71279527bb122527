import numpy as np
import pandas as pd
import pytest
from scipy import stats

import forebuy
from forebuy.rolling.runs.ladder import layers
from tests.offer_cases import label
from tests.rolling.runs.budget.test_track_record import PRICES, years_case

AHEAD = {"name": "ahead", "pricing": "fixed", "months": 1, "starts_after": [1, 2, 3], "premium": 0.1}
TERMS = {"offers": [AHEAD], "period.end": "2023-12", "period.lookahead": 4}


@pytest.fixture(scope="module")
def result():
    bought = pd.DataFrame({"month": map(label, range(48)), "spot": 100.0})
    case = years_case(TERMS | {"purchases.file": bought, "hedging.min_fixed": [0.5]})
    return forebuy.ladder(case, levels=[1, 0.5])


@pytest.mark.parametrize("level", [0, 0.2, 0.5, 0.9, 1])
@pytest.mark.parametrize("months", [1, 3, 12])
def test_layers_fall_and_have_their_level_as_mean(level, months):
    shares = layers(level, months)
    assert np.mean(shares) == pytest.approx(level)
    assert 1 >= shares[0] >= shares[-1] >= 0


def test_the_ends_by_hand(result):
    rungs = result.rungs.set_index("name")
    assert list(rungs.index) == ["0%", "50%", "100%", "bands", "replay"]
    fixed = np.append(PRICES[0], PRICES[(np.arange(1, 48) - 3).clip(min=0)] + 0.1)
    assert list(rungs.net_cost[["0%", "replay", "100%"]]) == pytest.approx(
        100 * np.array([*[PRICES[:48].sum()] * 2, fixed.sum()])
    )
    assert list(rungs.fixed_share[["0%", "100%"]]) == pytest.approx([0, 47 / 48])
    gaps = (fixed - PRICES[:48]).reshape(4, 12).mean(axis=1) / PRICES[:48].mean()
    interval = stats.t.interval(0.95, 3, gaps.mean(), stats.sem(gaps))
    assert tuple(rungs.loc["100%", ["extra_cost_low", "extra_cost_high"]]) == pytest.approx(interval)


def test_a_rung_is_the_backtest_of_its_bands(result):
    rung = result.to_dict()["rungs"][1]
    bands = dict.fromkeys(("hedging.min_fixed", "hedging.max_fixed"), rung["min_fixed"])
    run = forebuy.backtest(years_case(TERMS | bands), policies="neutral").policies["neutral"]
    assert [rung[name] for name in ("net_cost", "budget_miss", "price_jump")] == pytest.approx(
        [run.net_cost, run.budget_miss, run.price_jump]
    )


def test_its_report_opens_again_and_draws_the_purchases(result, tmp_path):
    forebuy.write_report(result, tmp_path)
    saved = forebuy.load_result(tmp_path)
    assert saved.to_dict() == result.to_dict()
    assert {trace.name for trace in forebuy.plot(saved).data} == {"Levels", "Your bands", "Your purchases"}


@pytest.mark.parametrize(
    ("changes", "arguments", "cure"),
    [
        ({}, {}, "Add a .contract."),
        (TERMS | {"period.end": "2021-11"}, {}, "Start earlier"),
        (TERMS, {"levels": [50]}, "from 0 to 1"),
        (TERMS, {"policy": "cover"}, "keeps hedging bands"),
    ],
)
def test_refusals_name_the_cure(changes, arguments, cure):
    with pytest.raises(forebuy.InputError, match=cure):
        forebuy.ladder(years_case(changes), **arguments)


def test_purchases_do_not_look_cheaper_for_lacking_the_users_own_costs():
    def fees(model):
        for t in model.months:
            model.own_cost[t] += 50

    bought = pd.DataFrame({"month": map(label, range(24)), "spot": 100.0})
    case = years_case(TERMS | {"purchases.file": bought, "period.end": "2021-12"})
    found = forebuy.ladder(case, levels=[0], constraints=fees)
    assert [rung["extra_cost"] for rung in found.to_dict()["rungs"]] == [0, None]
    assert any("their cost is not compared" in note for note in found.notes)
