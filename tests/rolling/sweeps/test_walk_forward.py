import pytest

import forebuy
from forebuy.rolling.sweeps.evidence import Runs, walk_verdict
from tests.rolling.sweeps.test_sweep_evidence import row

KEY = "stock.floor_months"


def steps_of(regrets):
    rows = [
        row("lp", 2000 + year, each, hedged=setting)
        for setting, own in enumerate(regrets)
        for year, each in enumerate(own)
    ]
    return list(Runs(rows, ["hedged"]).walk_forward())


def test_by_hand_a_windows_own_result_never_chooses_its_setting():
    steps = steps_of([[0.0, 0.5, 0.0], [0.1, 0.0, 0.9]])
    assert [(step["start"], step["hedged"], step["earlier_windows"]) for step in steps] == [
        ("2001-01", 0, 1),
        ("2002-01", 1, 2),
    ]
    assert [step["net_cost"] for step in steps] == pytest.approx([150, 190])
    assert [step["net_above_cheapest"] for step in steps] == pytest.approx([0.5, 0.9])
    assert [step["mean_above_cheapest"] for step in steps] == pytest.approx([0.25, 0.45])


@pytest.mark.parametrize(
    ("regrets", "verdict"),
    [
        ([[0.1] * 5, [0.0] * 5], "costs less"),
        ([[0.0, 0.2, 0.0, 0.2, 0.0], [0.1, 0.0, 0.2, 0.0, 0.2]], "costs more"),
        ([[0.1] * 3, [0.0] * 3], "too few windows"),
    ],
)
def test_verdicts(regrets, verdict):
    assert walk_verdict(steps_of(regrets)) == verdict


def test_terms_that_are_given_are_not_tuned():
    rows = [row("lp", year, premium, premium=premium) for year in (2000, 2001) for premium in (0, 1)]
    assert list(Runs(rows, ["premium"]).walk_forward()) == []


def test_overlapping_windows_count_only_once_they_have_ended(case, tmp_path):
    grid = {"columns": "*", "starts": "2020-01..2020-07/1", "months": 3, "vary": {KEY: [0, 1]}}
    result = forebuy.sweep(case, **grid, policies="spot", jobs=1, out=tmp_path / "out")
    table, steps = result.table, result.walk_forward
    table["extra"] = table.net_cost / table.groupby(["column", "start"]).net_cost.transform("min") - 1
    assert list(steps.earlier_windows) == [2, 2, 4, 4, 6, 6, 8, 8]
    for step in steps.to_dict("records"):
        best = table[table.end < step["start"]].groupby(KEY).extra.mean().idxmin()
        cost = table.set_index(["column", "start", KEY]).net_cost[step["column"], step["start"], best]
        assert (step[KEY], step["net_cost"]) == (best, cost)
    page = forebuy.write_report(result, tmp_path / "out", overwrite=True)
    assert "Tuned on earlier windows alone" in page.read_text(encoding="utf-8")
    assert forebuy.load_result(page.parent / "result.json").walk_forward.equals(steps)
    assert (page.parent / "walk_forward.csv").exists()
