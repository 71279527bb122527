import pytest

import forebuy
from forebuy.models.pricing.price import Charge
from forebuy.models.sourcing import deals
from tests.cases import small_case


@pytest.fixture
def handling_fee(monkeypatch):
    """A new term: 1.5 on each unit agreed, whatever is taken."""
    usual = deals._legs
    monkeypatch.setattr(
        deals, "_legs", lambda keys: [*usual(keys), deals.Leg(1, Charge(of_price=0, fee=1.5), delivers=False)]
    )
    deals._offer.cache_clear()
    yield
    deals._offer.cache_clear()


@pytest.mark.parametrize(("premium", "cost"), [(-2, 200 * 9.5), (-1, 200 * 10)])
def test_a_new_leg_reaches_the_model_and_the_ledger_alike(handling_fee, premium, cost):
    offer = {"name": "Mill", "pricing": "index", "months": 2, "premium": premium}
    runs = forebuy.backtest(small_case([10, 10], [100, 100], {"offers": [offer]})).policies
    assert (runs["lp"].cost, runs["cover"].cost) == pytest.approx((cost, 200 * (11.5 + premium)))
