import pytest

import forebuy
from tests.cases import small_case


def flat(changes, months=24):
    return small_case([10] * months, [100] * months, changes)


def account(case, policy="cover"):
    return forebuy.backtest(case, policies=policy, split_regret=False).policies[policy]


@pytest.mark.parametrize(("term", "lead_time"), [(12, 3), (3, 2), (3, 3), (1, 4), (5, 7)])
def test_cover_buys_no_spot_for_months_that_a_later_contract_covers(term, lead_time):
    run = account(flat({"contract.months": term, "contract.discount_rate": 0.1, "spot.lead_time": lead_time}))
    assert (run.regret, run.months.spot.sum(), len(run.breaches)) == (pytest.approx(0, abs=1e-12), 0, 0)


@pytest.mark.parametrize("holdback", [0, 1e-9])
def test_cover_keeps_the_budget_with_any_holdback(holdback):
    run = account(flat({"contract.discount_rate": 0.1, "budget": {"yearly": 9000, "holdback": holdback}}, 12))
    assert run.contracts.paid.tolist() == pytest.approx([9000])


def test_cover_signs_one_offer_back_to_back_in_whole_lots_from_its_earliest_start():
    offers = [
        {"name": "first", "pricing": "index", "months": 1},
        {"name": "Mill", "pricing": "fixed", "months": 3, "starts_after": [2, 1], "lot": 40},
    ]
    case = flat({"offers": offers}, 7)
    run = account(case, "cover:Mill")
    assert run.contracts[["month", "first_month", "quantity"]].values.tolist() == [
        ["2020-01", "2020-02", 320],
        ["2020-04", "2020-05", 280],
    ]
    assert run.months.spot.tolist() == pytest.approx([100, 0, 0, 0, 0, 0, 0])
    assert set(account(case).contracts.offer) == {"first"}
    with pytest.raises(forebuy.InputError, match="cover:mil names no offer"):
        account(case, "cover:mil")


def test_spot_honours_the_commitments_and_calls_off_more_only_where_that_is_cheaper():
    running = {"pricing": "fixed", "monthly": 20, "take": [0.5, 2], "first_month": "2020-01", "last_month": "2020-01"}
    commitments = [
        running | {"name": "dear", "price": 11, "shortfall_rate": 0.01},
        running | {"name": "cheap", "price": 9},
    ]
    delivered = account(flat({"commitments": commitments}, 1), "spot").deliveries
    assert dict(zip(delivered.name, delivered.quantity, strict=True)) == {"dear": 10, "cheap": 40, "spot": 50}


def test_cover_keeps_the_holdback_where_whole_lots_lose_the_discount():
    offer = {"name": "Mill", "pricing": "fixed", "months": 12, "lot": 100}
    offer["tiers"] = [{"from": 1050, "discount_rate": 0.1}]
    run = account(flat({"offers": [offer], "budget": {"yearly": 20_000, "holdback": 0.52}}, 12))
    assert (run.contracts.quantity.tolist(), len(run.breaches)) == ([900], 0)


def test_cover_leaves_room_in_the_holdback_for_what_it_will_call_off():
    offer = {"name": "Mill", "pricing": "fixed", "months": 3, "starts_after": 1, "take": [0.5, 1], "premium": -1}
    run = account(flat({"offers": [offer], "budget": {"yearly": 9000, "holdback": 0.5}}, 7))
    assert (run.contracts.quantity.tolist()[:2], len(run.breaches)) == (pytest.approx([300, 200]), 0)


def test_cover_signs_for_the_months_before_a_commitment_that_starts_later():
    offer = {"name": "Mill", "pricing": "index", "months": 3, "premium": -1}
    later = {"name": "autumn", "offer": "Mill", "monthly": 100, "first_month": "2020-07", "last_month": "2020-12"}
    run = account(flat({"offers": [offer], "commitments": [later]}, 12))
    assert (run.contracts.month.tolist(), run.months.spot.sum()) == (["2020-01", "2020-04"], 0)
