import json
import zlib

import numpy as np
import pytest

import forebuy
from forebuy.report.wording.sweep_verdict import sweep_verdict
from tests.cases import small_case

FOUR_WINDOWS = {"starts": "2020-01..2020-10/3", "months": 3, "jobs": 1}


def verdict(result):
    return " ".join(sweep_verdict(result.to_dict()))


def lavish(situation):
    return forebuy.Order(spot=120)


def as_first_released(folder):
    """Take out of a sweep's log what the first release did not write."""
    for log in folder.glob("cells/*.rows"):
        lines = []
        for line in log.read_bytes().splitlines():
            entry = json.loads(line.partition(b" ")[2])
            for figures in entry["outcomes"].values():
                for field in ("net_cost", "net_regret", "cash_paid", "hindsight_net_cost", "comparable"):
                    del figures[field]
            body = json.dumps(entry).encode()
            lines.append(b"%08x %s\n" % (zlib.crc32(body), body))
        log.write_bytes(b"".join(lines))


def test_at_one_price_end_stock_makes_no_policy_dearer(tmp_path):
    case = small_case([10] * 12, [100] * 12)
    result = forebuy.sweep(case, policies=lavish, out=tmp_path, **FOUR_WINDOWS)
    as_first_released(tmp_path)
    for each in (result, forebuy.load_result(tmp_path)):
        assert each.evidence.difference.tolist() == pytest.approx([20, 20])
        assert each.evidence.net_difference.tolist() == [0, 0]
        assert set(each.evidence.verdict) == {"no clear difference"}


def test_at_one_price_hedged_costs_the_same_as_cover():
    demand = np.random.default_rng(1).integers(20, 200, 36)
    terms = {"contract.discount": 0, "contract.months": 3, "spot.emergency_premium": 0, "period.lookahead": 3}
    case = small_case([10] * 36, demand, terms, history=24, forecaster="naive")
    row = forebuy.sweep(case, policies="hedged", **FOUR_WINDOWS).evidence.set_index("baseline").loc["cover"]
    assert abs(row.difference) > 1
    assert (row.net_difference, row.verdict) == (0, "no clear difference")


def test_end_stock_changes_the_verdicts_on_real_prices():
    case = forebuy.example("brent-gasoline", {"prices.forecaster": "naive", "demand.forecaster": "naive"})
    pairs = forebuy.sweep(case, starts="1996-01..2016-01", months=12, jobs=1).evidence.set_index(["policy", "baseline"])
    assert (pairs.high["lp", "cover"] < 0, pairs.verdict["lp", "cover"]) == (True, "no clear difference")
    assert (pairs.high["cover", "spot"] < 0, pairs.verdict["cover", "spot"]) == (False, "costs less")


@pytest.mark.parametrize("lead_time", [0, 1])
def test_an_earlier_folder_gets_the_net_figures_that_it_can_be_sure_of(lead_time, tmp_path):
    case = small_case(range(10, 22), [100] * 12, {"spot.lead_time": lead_time, "stock.floor_months": 1})
    vary = {"money.interest_rate": [0, 0.02]}
    now = forebuy.sweep(case, vary=vary, policies=["lp", "hindsight", lavish], out=tmp_path, **FOUR_WINDOWS).table
    as_first_released(tmp_path)
    earlier = forebuy.load_result(tmp_path)
    unknown = (now.policy == "lavish") & bool(lead_time)  # it may have ordered too late
    for field in ("net_cost", "net_regret"):
        assert earlier.table[field].tolist() == pytest.approx(now[field].mask(unknown).tolist(), nan_ok=True)
    assert ("net cost unknown" in set(earlier.evidence.verdict)) == bool(lead_time)
    forebuy.write_report(earlier, tmp_path / "report")


def test_a_market_term_gets_its_effect_and_a_choice_its_winner():
    case = small_case([10] * 12, [100] * 12, {"contract.months": 3, "stock.holding_cost": 1})
    discounts = {"contract.discount": [0, 2]}
    alone = forebuy.sweep(case, vary=discounts, policies="cover", **FOUR_WINDOWS)
    assert "runs from 2,400.00 with contract.discount = 2 to 3,000.00 with contract.discount = 0" in verdict(alone)
    assert "best setting" not in verdict(alone) + " ".join(alone.notes)
    assert not alone.summary.cheapest.any()

    both = forebuy.sweep(case, vary=discounts | {"stock.floor_months": [0, 1]}, policies="lp", **FOUR_WINDOWS)
    assert both.summary.cheapest.tolist() == [True, False, True, False]
    assert "with contract.discount = 0, the best setting is stock.floor_months = 0" in verdict(both)


def test_it_says_why_a_cheaper_setting_has_more_regret():
    def half_on_contract(situation):
        return forebuy.Order(spot=50, contract=150 * situation.can_sign)

    case = small_case([10] * 12, [100] * 12, {"contract.months": 3})
    result = forebuy.sweep(case, vary={"contract.discount": [0, 2]}, policies=half_on_contract, **FOUR_WINDOWS)
    assert result.summary.net_cost.tolist() == pytest.approx([3000, 2700])
    assert result.summary.net_regret.tolist() == pytest.approx([0, 0.125])
    assert "hindsight gets the same terms" in verdict(result)


def test_it_says_why_money_and_regret_order_policies_differently():
    def early(situation):
        return forebuy.Order(spot=2 * (situation.months_left == 2))

    case = small_case([1, 3, 110, 100], [1] * 4)
    result = forebuy.sweep(case, starts="2020-01,2020-03", months=2, policies=[early, "spot"], jobs=1)
    assert result.summary.net_cost.tolist() == pytest.approx([111, 107])
    assert "the policy 'early' had the lowest mean net regret" in verdict(result)
    assert "led by the dearest windows" in verdict(result)
