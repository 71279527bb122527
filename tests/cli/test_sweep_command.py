import pytest

from tests.sweep_cases import market_flags, write_market


@pytest.fixture
def sweep(cli, tmp_path):
    flags = [*market_flags(write_market(tmp_path / "market")), "--column=oil", "--start=2020-01", "--months=3"]
    return lambda *more: cli("sweep", *flags, "--jobs=1", *more)


def test_values_may_be_lists_tables_and_none(sweep):
    tiers = "--vary=spot.tiers=[],[{from=50, discount_rate=0.1}, {from=90, discount_rate=0.2}]"
    table = sweep(tiers, '--vary=contract=none,{months=2, tier_rule="incremental"}', "--policy=lp", "--json").json[
        "table"
    ]
    assert [row["contract"] for row in table] == ["none", '{months = 2, tier_rule = "incremental"}'] * 2
    assert len({row["cost"] for row in table}) > 2
    assert [row["error"] for row in table] == [None] * 4


@pytest.mark.parametrize("flag", ["stock.capacity", "=1", "stock.capacity=", "stock.capacity=1,,2", "spot.tiers=[{"])
def test_a_malformed_vary_shows_the_form(sweep, flag):
    finished = sweep("--vary", flag)
    assert (finished.status, "write KEY=V1,V2" in finished.err) == (2, True)


def test_the_status_is_zero_unless_every_cell_fails(sweep):
    some = sweep("--vary=stock.capacity=900,-1")
    assert (some.status, "No result in 4 of 8 rows" in some.err) == (0, True)
    every = sweep("--vary=stock.capacity=-2,-1")
    assert (every.status, every.out, "Every backtest failed" in every.err) == (2, "", True)


def test_a_long_list_of_settings_is_cut_to_the_telling_ones(sweep):
    finished = sweep(f"--vary=contract.discount={','.join(map(str, range(13)))}", "--policy=cover", "--policy=spot")
    printed = " ".join(finished.out.split())
    assert "1 window × 13 settings" in printed
    assert "For 'spot', contract.discount makes no difference" in printed
    assert printed.count("too few windows") == 2


def test_out_writes_a_report_and_keeps_that_of_a_backtest(sweep, cli, tmp_path):
    out = tmp_path / "out"
    assert sweep("--out", out).status == 0
    assert {"report.html", "report.xlsx", "table.csv", "cells"} <= {path.name for path in out.iterdir()}
    assert cli("backtest", "--example=rare-metal", "--policy=spot", "--out", out, "--overwrite").status == 0
    assert (sweep("--out", out).status, (out / "months.csv").exists()) == (2, True)
