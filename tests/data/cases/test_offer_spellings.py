import pytest

from forebuy import InputError
from forebuy.models.sourcing.offers import Offer

OFFER = {"name": "Mill", "pricing": "index", "months": 12}


@pytest.mark.parametrize("take", ["85-115%", "85% – 115%", "0.85 to 1.15", ["85-115 %"], ["85%", 1.15]])
def test_take_as_a_range(take):
    assert Offer.checked(OFFER | {"take": take}).take == (0.85, 1.15)


def test_take_without_a_percent_sign_is_not_guessed():
    with pytest.raises(InputError, match="take"):
        Offer.checked(OFFER | {"take": "85-115"})


def test_signing_months_by_name():
    assert Offer.checked(OFFER | {"sign_in": ["Dec", "june", "Sept.", "2026-11"]}).sign_in == (12, 6, 9, "2026-11")
