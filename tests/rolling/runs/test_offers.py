"""What must hold for any mix of offers as the months pass."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forebuy
from forebuy import InputError, Order
from forebuy.models.basics.months import month_label
from forebuy.models.solvers import highs
from tests.cases import monthly, small_case
from tests.offer_cases import HISTORY, label, mixes, offer_case, random_offers, written_offers

EXACT = forebuy.SolverOptions(gap=0)
POLICIES = ["neutral", "lp", "hedged", "spot", "cover", "cover:A", "golabi"]
MILL = {"name": "Mill", "pricing": "fixed", "months": 2}


def run(case, policies, **more):
    return forebuy.backtest(case, policies=policies, split_regret=False, **{"solver": EXACT} | more).policies


def flat(changes, months=4):
    return small_case([10] * months, [100] * months, changes)


@pytest.mark.parametrize(("offers", "seed"), mixes(12, 4))
def test_with_true_forecasts_and_no_curve_lp_equals_hindsight(offers, seed):
    runs = run(offer_case(*offers(seed, 5 if seed % 2 else 14, integers=seed % 2, curve=False)), ["lp", "hindsight"])
    assert runs["lp"].cost == pytest.approx(runs["hindsight"].cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_no_policy_sees_the_future_or_breaks_an_offers_terms(seed):
    prices, demand, quotes, tables = random_offers(seed, 6, integers=seed % 2)
    runs = run(offer_case(prices, demand, quotes, tables, "naive"), POLICIES)
    later = np.arange(len(prices)) >= HISTORY + 3
    moved = {(origin, month): price * (1.1 if origin >= 3 else 1) for (origin, month), price in quotes.items()}
    others = run(offer_case(prices * (1 + 0.2 * later), demand * (1 - 0.3 * later), moved, tables, "naive"), POLICIES)
    for name in POLICIES:
        orders = [each[name].months[["spot", "signed", "contract"]][:3].to_numpy() for each in (runs, others)]
        assert np.array_equal(*orders), name
        assert not set(runs[name].breaches.limit) & {
            "lot",
            "capacity",
            "spot-capacity",
            "minimum-order",
            "contract-month",
            "swap",
        }


@pytest.mark.parametrize(("offers", "seed"), mixes(8, 2))
def test_no_policy_beats_hindsight(offers, seed):
    """Demand is foreseen and limits are roomy, so that every policy keeps them, and may swap what hindsight may."""
    prices, demand, quotes, tables = offers(seed, 6, integers=seed % 2)
    roomy = {"demand.forecaster": "perfect", "stock.capacity": 9000, "stock.initial": 400, "spot.capacity": 3000}
    case = offer_case(prices, demand, quotes, tables | {"budget": None}, "naive").changed(roomy)
    runs = run(case, [*POLICIES, "hindsight"])
    for name in POLICIES:
        assert runs[name].breaches.empty, name
        assert runs[name].cost >= runs["hindsight"].cost - 1e-6, name


@pytest.mark.parametrize("seed", range(6))
def test_the_deliveries_add_up_to_the_months(seed):
    prices, demand, quotes, tables = random_offers(seed, 6, integers=False)
    tables |= {"commitments": [], "stock": tables["stock"] | {"holding_cost": 0}}
    for account in run(offer_case(prices, demand, quotes, tables, "naive"), ["lp", "cover"]).values():
        months, deliveries = account.months, account.deliveries
        assert deliveries.quantity.sum() == pytest.approx((months.arrived + months.contract + months.emergency).sum())
        assert deliveries.amount.sum() == pytest.approx(account.cash_paid)


@pytest.mark.parametrize("seed", range(4))
def test_no_order_rests_on_figures_of_its_own_month_that_are_not_known_yet(seed):
    prices, demand, quotes, tables = written_offers(seed, 3, integers=False, curve=seed % 2)
    tables |= {"prices.known_when_ordering": False, "stock": {"initial": 170, "holding_rate": 0.02, "capacity": 700}}
    changed, policies = seed % 2, [*POLICIES, "goga"]

    def outcome(rise):
        moves = 1 + rise * (np.arange(len(prices)) >= HISTORY + changed)
        series = {
            kind: {name: table | {"file": table["file"] * moves**0.3} for name, table in tables[kind].items()}
            for kind in ("exchange_rates", "indices")
        }
        curves = {at: price * moves[HISTORY + at[0]] ** 2 for at, price in quotes.items()}
        return run(offer_case(prices * moves, demand, curves, tables | series, "naive"), policies)

    def orders(account):
        fixings = [row for row in account.to_dict()["fixings"] if row["month"] <= label(changed)]
        fixed = [(row["name"], row["for_month"], row["quantity"]) for row in fixings]
        return account.months[["spot", "signed", "contract"]][: changed + 1].to_numpy().tolist(), fixed

    runs, others = outcome(0), outcome(0.2)
    assert runs["spot"].cost != others["spot"].cost
    for name in policies:
        assert orders(runs[name]) == orders(others[name]), name
        assert set(runs[name].breaches.limit) <= {"floor", "stockout", "storage", "budget", "holdback"}, name


@pytest.mark.parametrize(("seed", "policy"), [(seed, name) for seed in range(8) for name in ("neutral", "lp", "cover")])
def test_todays_order_is_the_backtests_from_the_same_position(seed, policy):
    prices, demand, quotes, tables = random_offers(seed, 6, integers=seed % 2)
    tables = {key: value for key, value in tables.items() if key != "budget"}
    case = offer_case(prices, demand, quotes, tables, "naive")
    account = run(case, policy)[policy]
    pricing = {offer["name"]: (offer["pricing"], offer["months"]) for offer in tables["offers"]}
    signed = [
        {
            "name": f"signed {row.Index}",
            "offer": row.offer,
            "monthly": row.quantity / row.months,
            "first_month": row.first_month,
            "last_month": str(pd.Period(row.first_month) + pricing[row.offer][1] - 1),
        }
        | ({} if pricing[row.offer][0] == "index" else {"price": row.price})
        for row in account.contracts.itertuples()
        if row.month < label(2) and row.quantity
    ]
    months, lead_time = account.months, tables["spot"]["lead_time"]
    today = forebuy.plan(
        case.changed({"commitments": [*tables["commitments"], *signed]}),
        month=label(2),
        until=label(5),
        stock=months.stock[1],
        in_transit=[months.spot[1]] * lead_time,
        policy=policy,
        solver=EXACT,
    ).months.iloc[0]
    for column in ("spot", "signed", "contract"):
        assert today[column] == pytest.approx(months[column][2], abs=1e-6), column


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("policy", ["neutral", "cover"])
def test_todays_order_is_the_backtests_with_fixings_made_and_a_year_under_way(seed, policy):
    prices, demand, quotes, tables = written_offers(seed, 6, integers=False)
    tables |= {"budget": None, "prices.known_when_ordering": seed % 3 > 0}
    tables["offers"] = [offer | {"sign_in": [3, 4]} for offer in tables["offers"]]
    mill = {"name": "Mill", "pricing": "index", "monthly": 40, "first_month": label(0), "last_month": label(11)}
    mill |= {"take": [0.5, 1.5], "yearly_take": [0.9, 1.1], "index_months": 2, "fixing_fee": 0.2, "currency": "GBP"}
    case = offer_case(prices, demand, quotes, tables | {"commitments": [mill], "hedging.min_fixed": [0.1] * 2}, "naive")
    account = run(case, policy)[policy]
    months, deliveries, fixings = account.months, account.deliveries, account.to_dict()["fixings"]
    made = [
        {"name": f"made {number}", "pricing": "fixing", "of": "Mill", "price": row["price"], "monthly": row["quantity"]}
        | dict.fromkeys(("first_month", "last_month"), row["for_month"])
        for number, row in enumerate(fixings)
        if row["month"] < label(2)
    ]
    taken = deliveries.quantity[(deliveries.name == "Mill") & (deliveries.month < label(2))].sum()
    today = forebuy.plan(
        case.changed({"commitments": [mill | {"taken": taken}, *made]}),
        month=label(2),
        until=label(5),
        stock=months.stock[1],
        in_transit=[months.spot[1]] * tables["spot"]["lead_time"],
        policy=policy,
        solver=EXACT,
    )
    for column in ("spot", "signed", "contract"):
        assert today.months[column][0] == pytest.approx(months[column][2], abs=1e-6), column
    fixed_then = sum(row["quantity"] for row in fixings if row["month"] == label(2))
    assert sum(row["quantity"] for row in today.to_dict()["order"]["fixings"]) == pytest.approx(fixed_then, abs=1e-6)


def test_each_bill_is_discounted_from_when_it_falls_due():
    offer = MILL | {"premium": -1, "pay_after": 2, "sign_in": [1]}
    result = forebuy.solve(flat({"offers": [offer], "money.interest_rate": 0.1, "stock.capacity": 0}, 2))
    assert result.cost == pytest.approx(900 / 1.1**3 + 900 / 1.1**4)
    assert result.months.contract_paid.tolist() == [0, 1800]


def test_a_users_policy_reads_the_commitments_and_the_curve_and_signs_any_offer():
    quotes = pd.DataFrame({"origin": ["2020-01", "2020-02", "2020-03"], "month": "2020-05", "price": 14.0})
    offer = MILL | {"starts_after": [0, 1], "take": [0.5, 1]}
    seen = {}

    def mine(situation):
        seen[situation.month] = situation.curve.tolist(), situation.offers, situation.commitments
        if situation.month == "2020-01":
            return Order(spot=100, contracts={("Mill", 1): 200})
        return Order(spot=40, takes={"Mill": 60}) if situation.month == "2020-02" else Order()

    account = run(flat({"offers": [offer], "curve": quotes}, 3), mine)["mine"]
    assert seen["2020-01"] == ([10, 11, 12], {"Mill": (0, 1)}, [])
    assert seen["2020-02"][2] == [("Mill", "2020-02", "2020-03", 100, 50, 100, 11.5)]
    assert account.cost == pytest.approx(1000 + 400 + 160 * 11.5)


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (Order(contracts={"Mil": 1}), "'Mil', which is no offer. Did you mean"),
        (Order(contracts={("Mill", 3): 1}), "start after 3 months. Choose from: 0"),
        (Order(contracts={"Mill": -1}), "Mill = -1"),
        (Order(contracts={"Mill": 200}, takes={"Mill": 50}), "takes 50 under 'Mill', which allows 100 to 100"),
    ],
)
def test_an_order_that_cannot_be_carried_out_is_refused(order, words):
    with pytest.raises(InputError, match=words):
        run(flat({"offers": [MILL]}), lambda _: order)


def test_an_order_outside_the_offers_terms_is_a_breach():
    offer = MILL | {"sign_in": [6], "lot": 30, "capacity": 20, "minimum_order": 30}
    account = run(flat({"offers": [offer]}, 1), lambda _: Order(spot=100, contracts={"Mill": 50}))["<lambda>"]
    assert dict(zip(account.breaches.limit, account.breaches.amount, strict=True)) == {
        "contract-month": 50,
        "lot": 10,
        "capacity": 5,
    }


def test_replay_takes_purchases_by_offer():
    bought = pd.DataFrame({"spot": [0, 20], "Mill": [200, 0], "Mill take": [None, 80]}, index=monthly([0, 0]).index)
    account = run(flat({"offers": [MILL | {"premium": -2, "take": [0.8, 1]}], "purchases": bought}, 2), "replay")[
        "replay"
    ]
    assert (account.cost, len(account.breaches)) == (180 * 8 + 20 * 10, 0)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"offers": [MILL | {"premum": 1}]}, "'Mill'.*premum.*Did you mean 'premium'"),
        ({"offers": [MILL, MILL]}, "'Mill' is taken"),
        ({"offers": [MILL | {"name": "Spot"}]}, "'Spot' is taken"),
        ({"offers": [MILL | {"take": [0, 1]}]}, "'Mill'.*Set capacity"),
        ({"offers": [MILL | {"take": [1, 0.5]}]}, "'Mill'.*least and the most"),
        ({"offers": [MILL | {"pricing": "index", "price": 9}]}, "'Mill'.*Remove price"),
        ({"offers": [MILL | {"pricing": "index", "prepaid": True}]}, "'Mill'.*prepaid needs"),
        ({"offers": [MILL | {"pricing": "index", "index_lag": 1}]}, "index_lag of 'Mill'"),
        ({"offers": [MILL | {"starts_after": list(range(25))}]}, "'Mill'.*25 choices"),
        ({"offers": [MILL | {"sign_in": [13]}]}, "'Mill'.*13 is not a month"),
        ({"offers": [MILL | {"premium": -20}]}, "price of 'Mill' for 2020-01 is -10"),
        ({"offers": [MILL | {"premium": -20, "minimum_order": 5}]}, "price of 'Mill'"),
        ({"offers": [MILL | {"name": str(number)} for number in range(31)]}, "31 offers"),
        (
            {
                "commitments": [
                    {"name": "old", "pricing": "fixed", "monthly": 1, "first_month": "2020-01", "last_month": "2020-02"}
                ]
            },
            "'old'.*price is missing",
        ),
        (
            {
                "commitments": [
                    {"name": "old", "offer": "X", "monthly": 1, "first_month": "2020-01", "last_month": "2020-02"}
                ]
            },
            "'old'.*'X' is not an offer",
        ),
    ],
)
def test_a_fault_names_the_offer(changes, words):
    with pytest.raises(InputError, match=words):
        forebuy.solve(flat(changes))


def test_too_many_choices_are_refused_before_any_model_is_built():
    with pytest.raises(InputError, match="most of them under 'Mill'"):
        forebuy.solve(flat({"offers": [MILL | {"months": 120, "starts_after": list(range(24))}]}, 80))


def test_a_tight_offer_gets_a_cure():
    with pytest.raises(forebuy.InfeasibleError, match=r"raise offers\.Mill\.capacity to 70"):
        forebuy.solve(flat({"offers": [MILL | {"capacity": 20}], "spot.capacity": 30}))


def test_hindsight_stops_at_its_time_limit_with_a_bound(monkeypatch):
    def cut_short(program, options):
        answer = real(program, options)
        assert not program.integer.any() or options.time_limit <= 30
        return replace(answer, status="stopped", bound=0.9 * answer.bound) if program.integer.any() else answer

    real = highs.solve
    monkeypatch.setattr(highs, "solve", cut_short)
    result = forebuy.backtest(flat({"spot.minimum_order": 50}), policies="spot")
    assert (result.to_dict()["hindsight_bound"], result.to_dict()["hindsight_gap"]) == pytest.approx((3600, 0.1))
    assert "No plan costs less than 3,600.00, a gap of 10.00%" in " ".join(result.notes)


def test_a_plan_leaves_room_for_what_the_band_will_call_for():
    yearly = {"name": "yearly", "pricing": "index", "months": 12, "premium": -1, "sign_in": [1]}
    layer = {"name": "layer", "pricing": "fixed", "months": 1, "starts_after": 1, "premium": 0.5}
    case = flat({"offers": [yearly, layer], "hedging.min_fixed": [0.4], "stock.capacity": 0}, 12)
    account = run(case, "neutral")["neutral"]
    assert account.breaches.empty
    assert account.deliveries.groupby("name").quantity.sum().to_dict() == pytest.approx(
        {"yearly": 720, "layer": 440, "spot": 40}
    )


def test_solve_refuses_commitments_that_alone_break_the_holdback():
    months = flat({}).prices.first + np.array([0, 3])
    signed = {"name": "Old", "pricing": "fixed", "price": 9, "monthly": 50}
    signed |= dict(zip(("first_month", "last_month"), map(month_label, months.tolist()), strict=True))
    case = flat({"commitments": [signed], "budget.yearly": 4000, "budget.holdback": 0.6, "labels.currency": "EUR"})
    with pytest.raises(forebuy.InfeasibleError, match=r"alone cost 1,800.00 EUR, and it leaves 1,600.00 EUR"):
        forebuy.solve(case)
    assert forebuy.solve(case.changed({"budget.holdback": 0.55})).breaches.empty


def test_a_plan_keeps_the_backtests_buffer_after_a_short_history():
    demand = [100, 40, 130, 70, 0, 130, 40, 100, 70, 130, 90, 95, 60]
    case = small_case([10] * 13, demand, {"stock.holding_cost": 1}, history=3, forecaster="naive")
    case = case.changed({"demand.forecaster": lambda history, months: [history.mean()] * months})
    *_, before, last = run(case, "neutral", jobs=1)["neutral"].to_dict()["months"]
    today = forebuy.plan(case, month=last["month"], until=last["month"], stock=before["stock"], policy="neutral")
    assert today.order.spot == pytest.approx(last["spot"])


def test_a_wrong_signing_month_is_one_fault():
    with pytest.raises(InputError, match=r"13 is not a month[^\n]*$"):
        flat({"offers": [MILL | {"sign_in": 13}]})


def test_a_plan_with_a_budget_says_that_it_knows_of_no_unpaid_bills():
    def assumed(pay_after):
        case = flat({"offers": [MILL | {"pay_after": pay_after}], "budget.yearly": 1e6})
        return " ".join(forebuy.plan(case, spent=0).to_dict()["case"]["assumed"])

    assert "still to pay" in assumed(1)
    assert "still to pay" not in assumed(0)


def test_the_verdict_lists_policies_that_tie():
    verdict = forebuy.backtest(flat({"offers": [MILL]}), policies=["neutral", "lp", "spot", "cover"]).verdict
    assert "the same as 'lp', 'spot' and 'cover'" in verdict[0]


def test_a_band_that_cannot_be_kept_does_not_stop_the_solver():
    index = {"name": "Mill", "pricing": "index", "months": 6, "starts_after": 1, "capacity": 60, "take": [0.5, 0.8]}
    swap = {"name": "Bank", "pricing": "swap", "months": 2, "starts_after": 1, "premium": 1000}
    changes = {
        "offers": [index | {"pay_after": 2, "premium_rate": -0.05}, swap],
        "stock": {"initial": 260, "holding_cost": 1000, "capacity": 400},
        "budget": {"yearly": 3e7, "holdback": 0.4},
        "spot.premium": 10_000,
        "hedging.min_fixed": [0.5, 0.3],
        "period.lookahead": 6,
    }
    case = small_case([5e4, 9e4, 9e4, 12e4], [70, 70, 130, 0], changes, history=3, forecaster="naive")
    today = forebuy.plan(case, month=case.keys.period.start, policy="hedged")
    assert today.order.spot == 0


def test_a_take_given_as_a_short_float_is_priced_in_full_precision():
    case = flat({"offers": [MILL | {"months": 1, "premium": 0.123456, "take": [0.5, 1.5]}]}, 1)
    account = run(case, lambda _: Order(contracts={"Mill": 100}, takes={"Mill": np.float32(110)}))["<lambda>"]
    assert account.cost == pytest.approx(110 * 10.123456, rel=1e-12)


def test_a_signing_that_is_named_twice_pays_the_tier_of_its_total():
    case = flat({"offers": [MILL | {"months": 1, "tiers": [{"from": 60, "discount_rate": -0.5}]}]}, 1)
    assert run(case, lambda _: Order(contracts={"Mill": 50, ("Mill", 0): 50}))["<lambda>"].cost == 1500


@pytest.mark.parametrize("step", [1, -1])
def test_a_users_policy_that_shares_its_name_with_another_in_the_run_is_refused(step):
    def neutral(situation):
        return Order()

    with pytest.raises(InputError, match="'neutral' is taken"):
        run(flat({}), [neutral, "neutral"][::step])


def test_a_shortfall_dearer_than_the_goods_counts_against_the_holdback_only_if_it_is_paid():
    signed = {"name": "Old", "pricing": "fixed", "price": 10, "monthly": 50, "shortfall_rate": 2}
    signed |= {"first_month": "2020-01", "last_month": "2020-02"}
    budget = {"yearly": 2900, "holdback": 0.5}
    result = forebuy.solve(flat({"commitments": [signed], "offers": [MILL | {"premium": -1}], "budget": budget}, 2))
    assert (result.cost, len(result.breaches)) == (pytest.approx(1000 + 450 + 500), 0)
