import pandas as pd

import forebuy
from tests.cases import small_case
from tests.rolling.evidence.test_backtest_evidence import buying


def test_it_says_when_lp_lost_and_never_crowns_hindsight():
    def soaring(history, horizon):
        return [1000] * horizon

    case = small_case([50, 40, 30], [10, 10, 10], {"prices.forecaster": soaring})
    result = forebuy.backtest(case, policies=["hindsight", "lp"], jobs=1)
    headline, about_lp, luck = result.verdict
    assert headline == (
        "The policy 'spot' had the lowest net cost, 1,200 (0.0% above hindsight), the same as 'cover'. "
        "It kept every limit."
    )
    assert about_lp.startswith("The policy 'lp' lost to the plain rule 'spot' by 300 (25.0%).")
    assert "forebuy sweep" in luck
    assert result.to_dict()["evidence"]["verdict"] == result.verdict
    assert forebuy.backtest(case, policies="hindsight").verdict[0].startswith("Only hindsight was run.")


def test_it_names_broken_limits_unless_they_are_slight():
    case = small_case([10, 10, 10], [5, 5, 5], {"stock.floor_months": 1, "stock.holding_cost": 1})
    verdict = forebuy.backtest(case, policies=buying("late", 5, 5, 10)).verdict
    assert verdict[:2] == [
        "The policy 'late' had the lowest net cost, 155 (3.1% below hindsight), and saved 5 (3.1%) against buying "
        "spot. But it broke limits: stock under the floor in 1 month, by 5.",
        "The cheapest policy that kept every limit was 'spot', at 5 more.",
    ]
    assert "though 'late' broke limits by more" in verdict[2]
    verdict = forebuy.backtest(case, policies=buying("tight", 5, 9.9, 5.1)).verdict
    assert verdict[0].endswith("It broke no limit by much.")
    assert "broke" not in " ".join(verdict[1:])


def test_end_stock_counts_for_the_policy_that_holds_it():
    verdict = forebuy.backtest(small_case([10, 12], [5, 5]), policies=buying("hoard", 20, 0)).verdict
    assert verdict[0].startswith("The policy 'hoard' had the lowest net cost, 80 ")
    assert verdict[1].startswith("'hoard' paid 90 more than 'spot'")


def test_a_steady_buyer_with_orders_in_transit_does_not_lose_to_spot():
    bought = pd.DataFrame({"month": [f"2020-{month:02}" for month in range(1, 13)], "spot": 100})
    terms = {"spot.lead_time": 3, "spot.in_transit": [100] * 3, "purchases.file": bought}
    verdict = forebuy.backtest(small_case([10] * 12, [100] * 12, terms), policies=["replay", "spot"]).verdict
    assert any(
        each.startswith("The policy 'replay' had the same net cost as the plain rule 'spot'") for each in verdict
    )


def test_a_rule_that_ignores_own_constraints_is_not_ranked():
    def no_contracts(model):
        model.contract.setub(0)

    case = small_case([10, 10], [5, 5], {"contract.discount": 1, "contract.months": 2})
    result = forebuy.backtest(case, constraints=no_contracts)
    assert result.summary.comparable.to_dict() == {"lp": True, "spot": False, "cover": False, "hindsight": True}
    assert result.summary.net_cost.idxmin() == "cover"
    assert result.verdict[0].startswith("The policy 'lp' had a net cost of 100 ")
    assert result.verdict[1].endswith("not ranked: 'spot' and 'cover'.")
    assert "-10.0%" not in result._repr_html_()

    swept = forebuy.sweep(case, constraints=no_contracts, jobs=1)
    assert set(swept.evidence.verdict) == {"not comparable"}
    assert "&#x27;lp&#x27; had a mean net regret of 0.0%" in swept._repr_html_()


def test_a_missed_band_does_not_count_against_a_policy_beside_rules_that_ignore_it():
    offer = {"name": "mill", "pricing": "fixed", "months": 3, "starts_after": 1, "premium": -2}
    terms = {"offers": [offer], "hedging": {"min_fixed": [0.9], "max_fixed": [1, 0.1]}}
    case = small_case([50] * 7, [100] * 7, terms, history=3, forecaster="naive")
    said = " ".join(forebuy.backtest(case, policies=["neutral", "spot"]).verdict)
    assert "beat the plain rule 'spot'" in said
    assert "broke limits by more" not in said
    assert "not compared on the hedging band" in said
    portfolio = forebuy.backtest({"items": [{"name": "tin", "case": case}]}, policies=["neutral", "spot"])
    assert "not compared on the hedging band" in portfolio._repr_html_()
    assert "kept every limit" not in portfolio._repr_html_()
