from html import escape

import pytest

from tests.report.examples import EXAMPLE_NAMES, example


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_results_display_with_their_notes(name):
    result = example(name)
    shown = result._repr_html_()
    assert "<table" in shown
    assert [note for note in result.notes if escape(note) not in shown] == []
    assert [text for text in ("<script", "</script", "<b>", "nan", "None") if text in shown] == []


def test_one_policy_displays_with_the_warning():
    assert "saw the future" in example("zero demand").policies["lp"]._repr_html_()
