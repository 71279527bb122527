import subprocess
import sys

import pytest

import forebuy
from forebuy.report.files import writing

METAL = ("--example", "rare-metal")
SHORT = (*METAL, "--end", "2010-03")


@pytest.mark.parametrize("command", [("backtest", *SHORT), ("plan", *METAL, "--month", "2011-10"), ("solve", *SHORT)])
def test_out_saves_what_json_prints(command, cli, tmp_path):
    finished = cli(*command, "--json", "--out", tmp_path / "new" / "out")
    assert forebuy.load_result(tmp_path / "new" / "out").to_dict() == finished.json
    assert "report.html" in finished.err


@pytest.mark.parametrize("command", ["backtest", "plan", "solve"])
def test_an_occupied_folder_is_refused_before_the_case_is_even_read(command, cli, tmp_path):
    (tmp_path / "mine.txt").touch()
    finished = cli(command, "missing.toml", "--out", tmp_path)
    assert (finished.status, finished.out) == (2, "")
    assert "is not empty" in finished.err
    assert "missing.toml" in cli(command, "missing.toml", "--out", tmp_path, "--overwrite").err


def test_the_result_is_printed_even_if_it_cannot_be_saved(cli, tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(writing, "render", full)
    finished = cli("solve", *SHORT, "--out", tmp_path)
    assert finished.status == 2
    assert "Total" in finished.out
    assert "Saved" not in finished.err


def test_a_slow_split_waits_for_out_or_its_flag(cli, tmp_path):
    tiered = ("backtest", *SHORT, "--policy", "lp", "--set", "spot.minimum_order=10")
    assert "pass --split-regret" in cli(*tiered).out
    assert "Price errors" in cli(*tiered, "--split-regret").out
    assert "Price errors" in cli(*tiered, "--out", tmp_path).out


def test_a_backtest_without_out_loads_no_heavy_library():
    script = (
        "import sys; from forebuy.cli.main import app_for; "
        f"app_for(['backtest'])(['backtest', *{SHORT}], standalone_mode=False); "
        "print({'pandas', 'scipy', 'plotly', 'pmdarima', 'jinja2', 'xlsxwriter'} & set(sys.modules))"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "Price errors" in printed
    assert printed.endswith("set()\n")
