"""The tender, the approved budget, monthly orders from the last month's commitments, and tracking."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forebuy
from forebuy import InputError
from forebuy.report.wording.year import tender_verdict
from tests import edge_cases
from tests.cases import monthly
from tests.offer_cases import HISTORY, every_term, label, offer_case, written_offers

FIXED = {
    "name": "Mill",
    "pricing": "fixed",
    "price": 102,
    "monthly": 40,
    "first_month": "2025-01",
    "last_month": "2025-12",
}
PARTS = ["volume", "market", "currency", "fixed_prices", "premiums"]
STORED = Path(__file__).parents[2] / "stored"


def worked(price=100, rate=1.25, demand=100, months=0, invoiced=None, **more):
    """The year 2025 as seen `months` into it, on these figures from January on."""
    invoices = pd.DataFrame({"qty": demand, "amount": invoiced}, monthly([0] * 4, "2025-01").index)
    return {
        "labels": {"currency": "EUR", "unit": "t"},
        "prices": {"file": monthly([100] * 24 + [price] * months, "2023-01"), "currency": "USD", "forecaster": "naive"},
        "exchange_rates": {"USD": {"file": monthly([1.25] * 24 + [rate] * months, "2023-01"), "quoted": "USD per EUR"}},
        "demand": demand,
        "stock": {"capacity": 0},
        "spot": {"premium": 5},
        "commitments": [FIXED],
        **({"invoices": {"file": invoices, "quantity": "qty", "cost": "amount"}} if invoiced else {}),
        **more,
    }


@pytest.fixture(scope="module")
def approved():
    return forebuy.budget(worked(), first_month="2025-01")


def test_the_worked_example(approved, tmp_path):
    assert (approved.expected, approved.months.month[0], len(approved.months)) == (pytest.approx(99_648), "2025-01", 12)
    forebuy.write_report(approved, tmp_path / "approved")
    tracked = forebuy.track(worked(120, 1.0, 110, 5, 12_830), tmp_path / "approved")
    assert tracked.outlook == pytest.approx(153_960)
    assert tracked.bridge == pytest.approx(dict(zip(PARTS, [9600, 21_120, 31_680, -9408, 1320], strict=True)))
    assert tracked.cover.fixed_share.tolist() == pytest.approx([40 / 110] * 8)
    forebuy.write_report(tracked, tmp_path / "tracked")
    assert forebuy.load_result(tmp_path / "tracked").to_dict() == tracked.to_dict()


@pytest.mark.parametrize("seed", range(6))
def test_one_change_shows_in_its_own_part_and_the_bridge_adds_up(approved, seed):
    changed, (key, usual) = PARTS[seed % 3], list({"demand": 100, "price": 100, "rate": 1.25}.items())[seed % 3]
    figure = usual * np.random.default_rng(seed).uniform(0.8, 1.3)
    tracked = forebuy.track(worked(**{key: figure}, months=5, invoiced=9000), approved)
    assert [part for part in PARTS[:3] if abs(tracked.bridge[part]) > 1e-6] == [changed]
    months = tracked.months
    assert months[PARTS].sum(axis=1).tolist() == pytest.approx((months.outlook - months.approved).tolist())
    assert sum(tracked.bridge.values()) == pytest.approx(tracked.outlook - tracked.approved)


def test_a_month_with_no_invoice_gets_a_warning(approved):
    (warning, *_) = forebuy.track(worked(months=6, invoiced=8304), approved).to_dict()["warnings"]
    assert "has no invoice for 2025-05" in warning


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (worked(months=5, invoiced=8_304_000), "invoices.scale"),
        (worked(months=5), r"need \[invoices\]"),
        (worked(months=15, invoiced=8304), "covers 2025-01 to 2025-12, and today is 2026-03"),
        (worked(months=5, invoiced=8304, labels={"currency": "EUR", "unit": "kg"}), "another case"),
    ],
)
def test_what_does_not_fit_the_approved_budget_is_refused(approved, case, words):
    with pytest.raises(InputError, match=words):
        forebuy.track(case, approved)


@pytest.mark.parametrize("name", ["offers", "portfolio"])
def test_a_budget_of_the_last_release_serves_as_the_approved_one(name):
    saved = forebuy.load_result(STORED / f"budget-{name}.json")
    tracked = forebuy.track(STORED / f"cases/{name}.toml", saved, month=saved.month)
    assert tracked.approved == pytest.approx(saved.expected)
    assert any("saved without its fixed prices" in note for note in tracked.notes)


def test_a_budget_from_a_later_month_is_the_end_of_a_longer_one():
    case = edge_cases.tables(prices=edge_cases.WANDERING, slope=1, stock={"capacity": 0})
    later, whole = forebuy.budget(case, first_month="2020-03"), forebuy.budget(case, months=14).months[2:]
    assert later.expected == pytest.approx(whole.expected.sum())
    assert later.months.high.tolist() == pytest.approx(whole.high.tolist())
    assert later.high - later.low > forebuy.budget(case).high - forebuy.budget(case).low


@pytest.mark.parametrize("seed", range(8))
def test_plans_that_read_the_last_ones_commitments_give_the_backtests_orders(seed, tmp_path):
    prices, demand, quotes, tables = every_term(written_offers, seed, 6, integers=seed % 4 == 1)
    case, exact = offer_case(prices, demand, quotes, tables | {"budget": None}, "naive"), forebuy.SolverOptions(gap=0)
    months = forebuy.backtest(case, policies="neutral", solver=exact, split_regret=False).policies["neutral"].months
    today = {"commitments": None}
    for at, row in months.iterrows():
        planned = forebuy.plan(case, month=row.month, until=label(5), policy="neutral", solver=exact, **today)
        found = planned.months.iloc[0]
        assert [found.spot, found.signed, found.contract] == pytest.approx(
            [row.spot, row.signed, row.contract], abs=1e-4
        )
        planned.commitments.to_csv(path := tmp_path / f"{at}.csv", index=False)
        today = {"commitments": path, "stock": row.stock, "in_transit": [row.spot] * tables["spot"]["lead_time"]}


def test_a_corrected_table_of_commitments_is_never_overwritten(cli, tmp_path):
    run = ("plan", "--example", "copper-europe", "--out", tmp_path, "--overwrite")
    assert cli(*run).status == 0
    assert "which this run reads" in cli(*run, "--commitments", tmp_path / "commitments.csv").err
    assert cli(*run).status == 0
    (tmp_path / "commitments.csv").write_text("corrected")
    assert "has been changed" in cli(*run).err


def test_a_production_plan_replaces_the_forecast_and_needs_no_history():
    case = edge_cases.tables(stock={"capacity": 0})
    plan = monthly([150, 250], "2020-01")
    alone, beside = (forebuy.plan(case | {"demand": own | {"plan": plan}}) for own in ({}, {"file": 90}))
    assert alone.months.demand[:4].tolist() == [150, 250, 200, 200]
    assert beside.months.demand[:4].tolist() == [150, 250, 90, 90]
    assert any("From 2020-03" in note for note in beside.notes)
    assert any(
        "demand.plan is left out" in note
        for note in forebuy.backtest(case | {"demand": {"file": 90, "plan": plan}}).notes
    )


def test_a_tender_by_hand():
    year = {"months": 12, "sign_in": ["2020-01"]}
    offers = [
        {"name": "index", "pricing": "index", "premium": 2, **year},
        {"name": "fixed", "pricing": "fixed", "price": 103, **year},
        {"name": "in lots", "pricing": "index", "premium": 2.5, "lot": 1300, **year},
    ]
    case = edge_cases.tables(prices=edge_cases.WANDERING, offers=offers, spot={"premium": 20})
    bids = forebuy.tender(case, until="2020-12").bids.set_index("name")
    assert bids.extra[["index", "fixed", "none", "all"]].tolist() == pytest.approx([0, 1200, 21_600, 0], abs=1e-3)
    assert bids.extra["in lots"] == pytest.approx(1300 * 102.5 - 100 * 102 - 1200 * 102)
    assert bids.break_even["fixed"] == pytest.approx(102, abs=1e-3)
    assert bids.low["fixed"] == bids.high["fixed"]
    assert bids.low["index"] < bids.net_cost["index"] < bids.high["index"]


def tracked_with(approved, path, text, **keys):
    path.write_text(text)
    return forebuy.track(worked(months=5, invoices={"file": path, "quantity": "Qty", "cost": "Net", **keys}), approved)


ROWS = "Date,Qty,Net,Material\n" + "".join(
    f"2025-0{month}-{day},50,4152,Cu\n" for month in range(1, 5) for day in (14, 23)
)


@pytest.mark.parametrize(
    ("more", "april", "warning"),
    [
        ("2025-04-28,-10,-830,Cu", 7474, None),
        ("2025-04-28,,830.00-,Cu", 7474, None),
        ("2025-05-02,10,830,Cu", 8304, None),
        ("2025-04-28,10,,Cu", 8304, "no cost in 2025-04"),
        ("2025-04-23,10,#N/A,Cu", 8304, "no cost in 2025-04"),
        ("2025-04-28,10,,Cu\n2025-04-28,,50,Cu", 8354, "no cost in 2025-04"),
        ("2025-04-28,400,30000,Al", 38_304, "invoices.where"),
    ],
)
def test_credit_notes_count_and_doubtful_rows_get_a_warning(approved, tmp_path, more, april, warning):
    tracked = tracked_with(approved, tmp_path / "erp.csv", ROWS + more)
    assert tracked.months.outlook[:5].tolist() == pytest.approx([8304] * 3 + [april, 8304])
    found = [each for each in tracked.to_dict()["warnings"] if "erp.csv" in each]
    assert [warning in each for each in found] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (ROWS + "2025-04-28,10,abc,Cu", {}, "'abc' in row 10"),
        (ROWS.replace("Material", "Currency").replace("Cu\n", "USD\n"), {}, "not in EUR"),
        (ROWS.replace("Material", "Unit").replace("Cu\n", "KG\n"), {}, "invoices.scale"),
        (ROWS, {"aggregate": "mean"}, "invoices.aggregate does not apply"),
    ],
)
def test_invoices_that_cannot_be_trusted_are_refused(approved, tmp_path, text, keys, words):
    with pytest.raises(InputError, match=words):
        tracked_with(approved, tmp_path / "erp.csv", text, **keys)


MONTHLY_ROWS = "Date,Qty,Net\n" + "".join(f"2025-0{month}-01,100,8304\n" for month in range(1, 5))


def test_an_empty_cost_among_monthly_rows_gets_a_warning(approved, tmp_path):
    tracked = tracked_with(approved, tmp_path / "erp.csv", MONTHLY_ROWS + "2025-04-01,10,")
    assert any("no cost in 2025-04" in each for each in tracked.to_dict()["warnings"])


@pytest.mark.parametrize(
    ("text", "april", "is_copy"),
    [
        (ROWS + "2025-04-23,50,4152,Cu", 12_456, True),
        (ROWS + "2025-04-23,50,4153,Cu", 12_457, False),
        (MONTHLY_ROWS + "2025-04-01,100,8304", 16_608, True),
    ],
)
def test_a_repeated_invoice_counts_and_is_named(approved, tmp_path, text, april, is_copy):
    tracked = tracked_with(approved, tmp_path / "erp.csv", text)
    assert tracked.months.outlook[3] == pytest.approx(april)
    assert any("quantity and cost in 2025-04" in note for note in tracked.notes) == is_copy


def test_quantities_and_costs_on_different_rows_are_refused(approved, tmp_path):
    rows = pd.DataFrame({"Date": pd.date_range("2025-01-01", periods=4, freq="MS"), "Qty": 100, "Net": 8304})
    with pd.ExcelWriter(path := tmp_path / "erp.xlsx") as book:
        rows[["Date", "Qty"]].to_excel(book, sheet_name="Goods", index=False)
        rows[["Date", "Net"]][:3].to_excel(book, sheet_name="Bills", index=False)
    with pytest.raises(InputError, match="one table"):
        forebuy.track(worked(months=5, invoices={"file": path, "quantity": "Qty", "cost": "Net"}), approved)


def test_how_the_invoices_were_read_is_in_the_notes(approved, tmp_path):
    tracked = tracked_with(approved, tmp_path / "erp.csv", ROWS.replace("23,50,4152,Cu", "23,50,4152,Al"))
    assert any("'Cu', 'Al'" in note for note in tracked.notes)


@pytest.mark.parametrize("months", [0, 13])
def test_tracking_before_the_year_and_after_it(approved, months):
    rows = pd.DataFrame({"qty": 100, "amount": 8400}, monthly([0] * 12, "2025-01").index)
    invoices = {"file": rows, "quantity": "qty", "cost": "amount"}
    tracked = forebuy.track(worked(months=months, invoices=invoices), approved)
    assert (tracked.outlook, len(tracked.cover)) == ((100_800, 0) if months else (pytest.approx(99_648), 12))


def test_only_the_table_of_commitments_may_be_empty(tmp_path):
    (empty := tmp_path / "empty.csv").write_text("name,pricing\n")
    assert forebuy.plan(worked(), commitments=empty).order.spot == pytest.approx(100)
    for key in ("offers", "items"):
        with pytest.raises(InputError, match="no rows of data"):
            forebuy.plan(worked(**{key: empty}))


def test_a_production_plan_in_another_unit_gets_a_warning():
    demand = {"file": monthly([90, 95] * 12, "2018-01"), "forecaster": "naive", "plan": monthly([9e4] * 3, "2020-01")}
    assert any(
        "the unit of demand.plan" in each for each in forebuy.plan(edge_cases.tables() | {"demand": demand}).notes
    )


def test_a_tender_says_when_no_offer_pays_and_when_the_cheapest_breaks_a_limit():
    offers = [{"name": name, "pricing": name, "premium": at, "months": 12} for name, at in (("index", 2), ("fixed", 4))]
    case = edge_cases.tables(prices=edge_cases.WANDERING, offers=offers, stock={"capacity": 0})
    dear = forebuy.tender(case | {"spot": {"premium": 1}})
    assert dear.bids.break_even.isna().all()
    assert list(tender_verdict(dear.to_dict())) == ["No offer is worth signing today."]
    banded = forebuy.tender(case | {"spot": {"premium": 5}, "hedging": {"min_fixed": [0.5] * 3}}, until="2020-12")
    assert "breaks a limit (hedge)" in list(tender_verdict(banded.to_dict()))[1]


def test_a_tender_says_what_a_mix_saves():
    year = {"pricing": "index", "months": 12, "sign_in": ["2020-01"]}
    offers = [{"name": "small", "premium": 1, "capacity": 10, **year}, {"name": "large", "premium": 2, **year}]
    case = edge_cases.tables(prices=edge_cases.WANDERING, offers=offers, spot={"premium": 5}, stock={"capacity": 0})
    assert "costs 120 less still" in list(tender_verdict(forebuy.tender(case, until="2020-12").to_dict()))[1]


def test_a_year_of_plans_gives_the_backtests_orders_and_cost(tmp_path):
    """With a tier, fixings, a yearly take and a budget."""
    tiers = [{"from": 600, "discount_rate": 0.01}]
    offer = {"name": "Mill", "pricing": "index", "premium": 1, "months": 12, "fixing_fee": 0.2, "tiers": tiers}
    tables = {
        "offers": [offer | {"take": [0.6, 1.4], "yearly_take": [0.9, 1.1], "sign_in": [label(0)]}],
        "spot": {"premium": 6},
        "stock": {"capacity": 150, "holding_cost": 1},
        "hedging": {"min_fixed": [0.3, 0.2]},
        "budget": {"yearly": 125_000},
    }
    rng, exact = np.random.default_rng(3), forebuy.SolverOptions(gap=0)
    case = offer_case(*rng.uniform([[90], [80]], [[110], [120]], (2, HISTORY + 12)), {}, tables, "naive")
    played = forebuy.backtest(case, policies="neutral", solver=exact, split_regret=False).policies["neutral"]
    assert len(played.fixings)
    today, spent = {}, 0.0
    for _, row in played.months.iterrows():
        planned = forebuy.plan(case, month=row.month, until=label(11), solver=exact, **today)
        found = planned.months.iloc[0]
        assert [found.spot, found.signed, found.contract] == pytest.approx(
            [row.spot, row.signed, row.contract], abs=1e-4
        )
        assert planned.commitments.discount_rate[0] == 0.01
        assert [found.spot_paid, found.contract_paid] == pytest.approx([row.spot_paid, row.contract_paid], abs=0.01)
        spent += row.spot_paid + row.contract_paid + row.emergency_paid
        planned.commitments.to_csv(path := tmp_path / f"{row.month}.csv", index=False)
        today = {"commitments": path, "stock": row.stock, "spent": spent}


def test_an_offer_cannot_share_its_name_with_a_row_of_the_tender():
    with pytest.raises(InputError, match="called 'all'"):
        forebuy.tender(edge_cases.tables(offers=[{"name": "all", "pricing": "index", "months": 1}]))
