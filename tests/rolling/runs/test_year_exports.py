"""The year from a plant's own exports: eleven materials, one table of contracts and one production plan."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forebuy

NAMES = [f"M-{at:02}" for at in range(1, 12)]
PLANT = """
items = "items.csv"
offers = "offers.csv"
commitments = "contracts.csv"
labels = { currency = "EUR", unit = "t" }
prices = { file = "prices.csv", column = "{item}", forecaster = "naive" }
stock.capacity = 0
spot.premium = 10

[demand]
file = "erp.csv"
column = "Quantity"
where = "Material={item}"
forecaster = "naive"
plan = { file = "production.csv", column = "{item}" }

[invoices]
file = "erp.csv"
quantity = "Quantity"
cost = "Amount"
where = "Material={item}"
"""


def need(name):
    return 10.0 * int(name[2:])


@pytest.fixture
def plant(tmp_path, monkeypatch):
    """Prices end at 100 and stay there. Half of each material's demand is under contract at 104."""
    monkeypatch.chdir(tmp_path)
    months, rng = pd.period_range("2022-01", "2025-05", freq="M").rename("Month"), np.random.default_rng(0)
    prices = pd.DataFrame(rng.normal(100, 3, (len(months), len(NAMES))).round(1), months, NAMES)
    prices["2024-12":] = 100
    prices.to_csv("prices.csv")
    pd.DataFrame({name: need(name) for name in NAMES}, (months + 36)[:12]).to_csv("production.csv")
    rows = [
        f"{month}-{day},{name},{need(name) / 2},{need(name) / 2 * price}"
        for month in months[:-1]
        for name in NAMES
        for day, price in (("01", 104), ("28", 111))
    ]
    contracts = [f"{name},Mill,fixed,104,{need(name) / 2},2025-01,2025-12" for name in NAMES]
    offers = [f"{name},{offer},index,12,{premium}" for name in NAMES[:2] for offer, premium in (("A", 4), ("B", 6))]
    for name, lines in {
        "items.csv": ["name", *NAMES],
        "erp.csv": ["Date,Material,Quantity,Amount", *rows],
        "contracts.csv": ["item,name,pricing,price,monthly,first_month,last_month", *contracts],
        "offers.csv": ["item,name,pricing,months,premium", *offers],
        "plant.toml": [PLANT],
    }.items():
        Path(name).write_text("\n".join(lines) + "\n")
    return "plant.toml"


def test_a_tender_has_rows_for_the_items_with_offers(plant):
    bids = forebuy.tender(plant, month="2025-01", until="2025-12").bids.set_index(["item", "name"])
    assert set(bids.index) == {(item, name) for item in NAMES[:2] for name in ("A", "B", "none", "all")}
    assert bids.extra["M-02"][["A", "B", "none"]].tolist() == pytest.approx([0, 120 * 2, 120 * 6], abs=1e-6)
    assert bids.break_even["M-02", "B"] == pytest.approx(4, abs=1e-3)


def test_orders_cover_and_tracking_need_no_file_for_a_material(plant, cli):
    january = ("--month", "2025-01")
    assert cli("budget", plant, *january, "--out", "approved").status == 0
    assert cli("plan", plant, *january, "--out", "january").status == 0
    planned = forebuy.load_result("january")
    assert [planned.orders[name].spot for name in NAMES] == pytest.approx([0, 0, *(need(n) / 2 for n in NAMES[2:])])
    assert planned.cover.groupby("item").contract_share.first().tolist() == pytest.approx([1, 1, *[0.5] * 9])
    assert planned.commitments["item"].tolist() == sorted([*NAMES, *NAMES[:2]])

    signed = ("--commitments", "january/commitments.csv")
    finished = cli("track", plant, "--approved", "approved", *signed, "--out", "may", "--json")
    tracked, monthly = json.loads(finished.out), sum(map(need, NAMES))
    approved = monthly / 2 * (104 + 110) - 15 * 6
    assert tracked["approved"] == pytest.approx(12 * approved)
    assert tracked["outlook"] == pytest.approx(4 * monthly / 2 * (104 + 111) + 8 * approved)
    assert list(tracked["bridge"].values())[:4] == pytest.approx([0] * 4, abs=1e-6)
    assert list(tracked["items"]) == NAMES


def test_a_table_of_commitments_replaces_those_in_an_items_entry(plant, tmp_path, monkeypatch):
    Path("pair.toml").write_text(
        'demand = 10\nstock.capacity = 0\n[[items]]\nname = "M-01"\ncommitments = "own.csv"\n'
        'prices = { file = "prices.csv", column = "M-01", forecaster = "naive" }\n'
    )
    Path("own.csv").write_text("name,pricing,price,monthly,first_month,last_month\nMill,fixed,104,5,2025-01,2025-12\n")
    monkeypatch.chdir(tmp_path.parent)
    case = f"{tmp_path.name}/pair.toml"
    corrected = forebuy.plan(case).commitments.assign(monthly=7)
    assert forebuy.plan(case, commitments=corrected).orders["M-01"].spot == pytest.approx(3)
