from html import escape

import pytest

import forebuy
from tests.report.examples import AWKWARD_NAMES, example


def test_charts_draw_the_results_figures():
    result = example("backtest")
    lines = {trace.name: trace.y for trace in forebuy.plot(result, "stock").data}
    assert list(lines["lp"]) == result.policies["lp"].months.stock.tolist()
    ends = [trace.y[-1] for trace in forebuy.plot(result, "cost").data if trace.name == "lp"]
    gaps = result.differences.query("policy == 'lp'").difference
    assert ends == pytest.approx([result.policies["lp"].cost, *gaps], abs=1e-6)


def test_a_chart_carries_the_warning_and_keeps_names_as_text():
    figure = forebuy.plot(example("awkward names"))
    assert "saw the future" in figure.layout.title.text
    assert [each.text for each in figure.layout.annotations] == [escape(name) for name in AWKWARD_NAMES]


@pytest.mark.parametrize(
    ("name", "chart", "words"),
    [
        ("solve", "stok", "Did you mean 'stock'"),
        ("sweep", "settings", "two values"),
        ("hindsight alone", "forecasts", "uses"),
    ],
)
def test_a_chart_that_is_not_there(name, chart, words):
    with pytest.raises(forebuy.InputError, match=words):
        forebuy.plot(example(name), chart)
