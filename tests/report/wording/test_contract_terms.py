"""Currencies, formulas, fixings and yearly takes, as the buyer reads them."""

from pathlib import Path

import openpyxl
import pytest

import forebuy
from forebuy.report.kinds import overview
from tests import edge_cases
from tests.report.wording.test_orders import flat_plan, words

PRICES = Path(__file__).parents[2] / "prices"


@pytest.fixture(scope="module")
def copper():
    return forebuy.plan(forebuy.example("copper-europe"))


@pytest.mark.parametrize(
    ("offer", "said"),
    [
        ({"index_months": 2}, "at the mean index of the 2 months up to each month plus 4 EUR/t"),
        ({"reset_every": 2}, "at each month's index, set every 2 months from January, plus 4 EUR/t"),
        ({"index_floor": 90, "index_cap": 95}, "a floor of 90 EUR/t, capped at 95 EUR/t, plus 4 EUR/t (expected: 99 "),
        ({"index": {"prices": 0.5}}, "at each month's index (0.5 × the market) plus 4 EUR/t (expected: 54 EUR/t)"),
        ({"fixing_fee": 0}, "You may fix its price ahead, for a fee of 0 EUR/t."),
        ({"profile": [2, 1] * 6, "take": [0.8, 1.2]}, "call off 80% to 120% of that month's agreed quantity."),
        (
            {"take": [0.5, 1.2], "yearly_take": [0.9, 1.1], "yearly_shortfall_rate": 0.25},
            "you take 90% to 110% of its agreed total. You may take less, and pay 25% of the price",
        ),
    ],
)
def test_an_order_says_each_term(offer, said):
    assert said in words(flat_plan(offer, policy="cover"))


def test_each_price_has_its_deals_currency_and_each_bill_the_buyers(copper):
    said = words(copper)
    # September's average is 9,984 USD/t, and the curve adds about 20 a month.
    assert "Receive 240 t under 'Smelter', at 10,179 USD/t." in said
    assert "Fix 107 t of Mill A for March at 10,269 USD/t." in said
    assert "plus 180 USD/t" in said
    assert "(the index plus 290 EUR/t), for about 1.27 million EUR" in said
    assert "It asks 205 EUR/t." in said
    dearer = forebuy.plan(forebuy.example("copper-europe", {"offers.Mill A.premium": 400}))
    assert "It asks 400 USD/t." in words(dearer)


def test_a_plans_fixings_keep_its_band(copper):
    demand = copper.months.demand
    assert copper.order.fixings["Smelter", 1] == pytest.approx(0.5 * demand[1])
    assert copper.order.fixings["Mill A", 5] == pytest.approx(0.25 * demand[5])
    assert copper.fixings.query("month == '2025-10'").quantity.sum() == pytest.approx(
        sum(copper.order.fixings.values())
    )


def sheet_headings(result, folder):
    book = openpyxl.load_workbook(forebuy.write_report(result, folder).with_suffix(".xlsx"))
    return {sheet.title: {cell.value for cell in sheet[1]} for sheet in book}


def test_charts_and_the_workbook_name_the_right_currency(copper, tmp_path):
    backtest = forebuy.backtest(forebuy.example("copper-europe", {"period.end": "2023-12"}), policies="lp")
    for chart, unit in {"curve": "USD/t", "forecasts": "USD/t", "purchases": "EUR/t"}.items():
        assert unit in forebuy.plot(backtest, chart).layout.annotations[0].text
    assert {"Quote (USD/t)", "Price (USD/t)"} <= sheet_headings(backtest, tmp_path / "backtest")["Curves"]
    headings = sheet_headings(copper, tmp_path / "plan")
    assert "Price (USD/t)" in headings["Fixings"]
    assert "Break even (EUR/t)" in headings["Passed over"]
    assert {"Price (EUR/t)", "Own price (in its currency)", "Premium (in its currency)"} <= headings["Order lines"]


def test_the_gas_examples_first_quarter_costs_the_mean_of_january_to_june():
    gas = forebuy.example("gas-formula")
    prices = forebuy.plan(gas).deliveries.query("name == 'Pipeline'").price
    assert prices[:3].tolist() == pytest.approx([(4.13 + 4.19 + 4.12 + 3.42 + 3.12 + 3.02) / 6 + 0.25] * 3)


def test_the_three_shares_of_the_risk_are_told():
    budget = forebuy.budget(forebuy.example("copper-europe")).to_dict()
    price, rates, demand = (f"{budget[f'{cause}_risk_share']:.0%}" for cause in ("price", "currency", "demand"))
    assert f"Prices make {price} of the risk, exchange rates {rates}, and demand {demand}." in overview(budget)[1]


def test_an_exported_plan_has_fixings_apart_from_signings(tmp_path):
    forebuy.export(PRICES / "fixing.toml", results=tmp_path / "plan.dat")
    plan = forebuy.read_mosel(tmp_path / "plan.dat").labels
    assert sum(plan["OFFER_SIGNED"].values()) == pytest.approx(sum(plan["SIGNED"]))
    assert sum(plan["FIXED"].values()) == pytest.approx(forebuy.solve(PRICES / "fixing.toml").fixings.quantity.sum())


def test_mosel_gets_prices_in_home_money_and_no_foreign_discount(tmp_path):
    plain = dict.fromkeys(("offers", "commitments", "hedging", "spot", "curve", "prices.forecaster"))
    case = forebuy.example("copper-europe", plain | {"contract.discount_rate": 0.02})
    forebuy.export(case, tmp_path / "model.dat")
    assert forebuy.read_mosel(tmp_path / "model.dat").labels["C"][-1] == pytest.approx(9984 / 1.1732)
    with pytest.raises(forebuy.InputError, match=r"discount or reservation in USD\. Export as \.lp"):
        forebuy.export(forebuy.example("copper-europe", plain | {"contract.discount": 50}), tmp_path / "other.dat")


def test_hedged_says_when_it_fixes_more():
    """Prices rose by a fifth from January to May 2024."""
    changes = {"prices.forecaster": "perfect", "hedging": None}
    order = forebuy.plan(forebuy.example("copper-europe", changes), month="2024-01", policy="hedged").order
    assert f"ixes the price of {sum(order.fixings.values()):,.0f} t more" in order.reason


def test_a_plan_keeps_the_curve_of_the_month_before():
    assert set(forebuy.plan(forebuy.example("copper-europe")).curves.origin) == {"2025-10"}


def test_a_call_offs_range_is_what_its_year_still_allows():
    ending = {"name": "Old", "pricing": "index", "monthly": 100, "first_month": "2019-02", "last_month": "2020-01"}
    ending |= {"take": [0.5, 1.5], "yearly_take": [0.95, 1], "taken": 1070}
    (take,) = forebuy.plan(edge_cases.tables(commitments=[ending])).to_dict()["order"]["takes"]
    assert (take["least"], take["most"]) == pytest.approx((70, 130))
