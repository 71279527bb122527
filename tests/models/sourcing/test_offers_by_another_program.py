"""Offers against published costs, and against an integer program written apart from the model."""

import numpy as np
import pytest

import forebuy
from tests.offer_cases import REFERENCE_CASES, mixes, offer_case, random_offers, written_offers
from tests.offer_program import least_cost


@pytest.mark.parametrize(
    ("name", "cost"), [("with_curve", 224_895.7185), ("no_curve", 230_723.9042), ("whole_lots", 95_633.1780)]
)
def test_the_reference_costs(name, cost):
    result = forebuy.solve(REFERENCE_CASES / f"{name}.toml")
    assert result.cost == pytest.approx(cost, abs=1e-4)
    assert result.breaches.empty


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("currency", 305_146.6962),
        ("formula", 254_985.8251),
        ("fixing", 321_267.7782),
        ("yearly_take", 182_411.6304),
        ("all_terms", 421_247.0578),
    ],
)
def test_the_reference_costs_of_terms_as_contracts_write_them(name, cost):
    result = forebuy.solve(REFERENCE_CASES.with_name("prices") / f"{name}.toml")
    assert result.cost == pytest.approx(cost, abs=1e-4)
    assert result.breaches.empty


@pytest.mark.parametrize(("offers", "seed"), mixes(45, 21))
def test_any_mix_of_terms_costs_what_a_separate_program_finds(offers, seed):
    integers = seed % 3 > (offers is written_offers)
    mix = offers(seed, 5 if integers else 14, integers=integers)
    least = least_cost(*mix)
    hindsight = forebuy.backtest(offer_case(*mix), policies="hindsight", solver=forebuy.SolverOptions(gap=0))
    account = hindsight.policies["hindsight"]
    if np.isinf(least):
        assert not account.breaches.empty
    else:
        assert (account.cost, len(account.breaches)) == (pytest.approx(least, rel=1e-7), 0)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])
def test_a_search_within_a_gap_keeps_the_limits_and_brackets_the_optimum(seed):
    mix = random_offers(seed, 6)
    result = forebuy.backtest(offer_case(*mix), policies="hindsight", solver=forebuy.SolverOptions(gap=0.02))
    found, least = result.to_dict(), least_cost(*mix)
    assert result.policies["hindsight"].breaches.empty
    assert found["hindsight_bound"] - 1e-6 <= least <= found["hindsight_cost"] + 1e-6
    assert found["hindsight_gap"] <= 0.02


@pytest.mark.parametrize(("offers", "seed"), mixes(12, 4))
def test_a_band_that_is_kept_month_by_month_costs_what_a_separate_program_finds(offers, seed):
    prices, demand, quotes, tables = offers(seed, 6, integers=False, curve=False)
    layer = {"name": "layer", "pricing": "swap", "months": 1, "starts_after": [1, 2, 3], "premium": 4}
    tables |= {"offers": [*tables["offers"], layer], "commitments": []}
    tables.pop("budget", None)
    tables["stock"]["initial"] = 250
    banded = tables | {"hedging": {"min_fixed": [0.6, 0.4, 0.2], "max_fixed": [0.9, 0.7, 0.5]}}
    exact = forebuy.SolverOptions(gap=0)
    account = forebuy.backtest(offer_case(prices, demand, quotes, banded), policies="lp", solver=exact).policies["lp"]
    least = least_cost(prices, demand, quotes, banded)
    assert (account.cost, len(account.breaches)) == (pytest.approx(least, rel=1e-6), 0)
    assert least > least_cost(prices, demand, quotes, tables) + 1
