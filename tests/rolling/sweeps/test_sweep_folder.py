import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import forebuy
from forebuy.rolling.sweeps import fingerprints
from forebuy.rolling.sweeps.folder import load_sweep
from tests.sweep_cases import market_case, market_flags, write_market

GRID = {"vary": {"stock.floor_months": [0, 1]}, "policies": ["spot", "cover"], "jobs": 1}
FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_a_second_run_does_nothing_and_the_folder_loads(case, out, runs, tmp_path):
    first = forebuy.sweep(case, **GRID, out=out).to_dict()
    runs.clear()
    assert forebuy.sweep(case, **GRID, out=out).to_dict() == first == load_sweep(out).to_dict()
    moved_and_longer = write_market(tmp_path / "elsewhere")
    with (moved_and_longer / "demand.csv").open("a") as demand:
        demand.write("2023-01,100\n")
    assert forebuy.sweep(market_case(moved_and_longer), **GRID, out=out).to_dict()["table"] == first["table"]
    assert runs == []


def test_a_wider_grid_runs_only_what_is_new(case, out, runs):
    forebuy.sweep(case, **GRID, out=out)
    runs.clear()
    wider = GRID | {"vary": {"stock.floor_months": [0, 1, 2]}, "policies": ["lp", "spot", "cover"]}
    resumed = forebuy.sweep(case, **wider, out=out)
    assert runs == ["lp", "lp", "lp", "spot", "cover"]
    assert resumed.to_dict() == forebuy.sweep(case, **wider).to_dict()


@pytest.mark.parametrize("damage", [lambda log: log[:-40], lambda log: log.replace(b'"cost": ', b'"cost":-', 1)])
def test_a_line_cut_short_or_altered_is_run_again(case, out, runs, damage):
    whole = forebuy.sweep(case, **GRID, out=out).to_dict()
    (log,) = out.glob("cells/*.rows")
    log.write_bytes(damage(log.read_bytes()))
    assert load_sweep(out).table["error"].str.startswith("Not run yet").eq(True).sum() == 2
    runs.clear()
    assert forebuy.sweep(case, **GRID, out=out).to_dict() == whole == load_sweep(out).to_dict()
    assert runs == ["spot", "cover"]


@pytest.mark.parametrize("change", ["data", "term", "forecaster", "solver", "version"])
def test_a_result_is_neither_reused_nor_dropped_when_its_inputs_differ(market, out, runs, monkeypatch, change):
    before = forebuy.sweep(market_case(market), **GRID, out=out).to_dict()
    if change == "data":
        path = market / "demand.csv"
        path.write_text(path.read_text().replace("2019-03,", "2019-03,1"))
    if change == "version":
        monkeypatch.setitem(fingerprints.versions(), "highspy", "0.1")
    keys = {"term": {"contract.months": 2}, "forecaster": {"demand.forecaster": "naive"}}.get(change)
    again = GRID | {"out": out, "solver": forebuy.SolverOptions(gap=0.1 * (change == "solver"))}
    runs.clear()
    with pytest.raises(forebuy.InputError, match="holds 4 results that this sweep would drop"):
        forebuy.sweep(market_case(market, keys), **again)
    assert load_sweep(out).to_dict() == before
    forebuy.sweep(market_case(market, keys), **again, overwrite=True)
    assert len(runs) == 4


def test_an_exact_sweep_reuses_no_result_made_with_no_stated_gap(market, out, runs):
    offer = {"name": "A", "pricing": "fixed", "months": 3, "lot": 40}
    case, exact = market_case(market, {"offers": [offer]}), forebuy.SolverOptions(gap=0)
    forebuy.sweep(case, **GRID, out=out)
    with pytest.raises(forebuy.InputError, match="holds 4 results that this sweep would drop"):
        forebuy.sweep(case, **GRID, out=out, solver=exact)
    runs.clear()
    for _ in range(2):
        forebuy.sweep(case, **GRID, out=out, solver=exact, overwrite=True)
        assert len(runs) == 4


def test_a_failure_is_saved_and_tried_again(market, out, runs):
    grid = GRID | {"columns": ["oil", "zinc"], "out": out}
    assert forebuy.sweep(market_case(market), **grid).table["error"].notna().sum() == 4
    assert "no column 'zinc'" in load_sweep(out).table["error"].iloc[-1]
    (market / "prices.csv").write_text((market / "prices.csv").read_text().replace("tin", "zinc"))
    runs.clear()
    assert forebuy.sweep(market_case(market), **grid).table["error"].isna().all()
    assert len(runs) == 4


CODE = """
import functools, numpy
SIZE = {100}
@functools.cache
def size(): return max(SIZE)
class Base:
    @staticmethod
    def share(): return 1.0
    @property
    def extra(self): return 3
class Rule(Base):
    def __init__(self, scale): self.scale = scale
    def __call__(self, situation, spare=5): return [size() * self.scale() for _ in numpy.ones(1)]
def constant(value): return lambda: value
policy = functools.partial(Rule(constant(2)), spare=7)
"""


@pytest.mark.parametrize(
    "edit", [("100", "101"), ("max", "min"), ("1.0", "0.5"), ("3", "4"), ("(2)", "(3)"), ("=5", "=6"), ("=7", "=8")]
)
def test_own_code_is_known_by_all_that_it_reaches(edit):
    def read(code):
        names = {"__name__": "__main__"}
        exec(code, names)
        return fingerprints.fingerprint(names["policy"])

    assert read(CODE) == read(f"# moved down\n{CODE}") != read(CODE.replace(*edit))


def test_own_policy_resumes_until_it_changes(case, out, runs):
    def buying(amount):
        def steady(situation):
            return forebuy.Order(spot=amount)

        return steady

    for amount in (100, 100, 110):
        forebuy.sweep(case, policies=buying(amount), out=out, overwrite=True, jobs=1)
    assert runs == ["steady", "spot", "cover", "steady"]


def test_other_files_and_damaged_or_later_folders_are_refused(case, out):
    out.mkdir()
    (out / "mine.txt").write_text("keep")
    with pytest.raises(forebuy.InputError, match="already holds other files"):
        forebuy.sweep(case, **GRID, out=out)
    with pytest.raises(forebuy.InputError, match="is a file"):
        forebuy.sweep(case, **GRID, out=out / "mine.txt")
    with pytest.raises(forebuy.InputError, match="no saved sweep"):
        load_sweep(out)
    forebuy.sweep(case, **GRID, out=out, overwrite=True)
    index = out / "cells" / "index.json"
    later = json.dumps(json.loads(index.read_text()) | {"format_version": 2})
    for text, message in (("[1", "damaged"), ("{}", "damaged"), (later, "later release")):
        index.write_text(text)
        with pytest.raises(forebuy.InputError, match=message):
            forebuy.sweep(case, **GRID, out=out)
    assert (out / "mine.txt").read_text() == "keep"


def test_a_folder_of_format_1_opens():
    """Never write this folder anew: it stands for those that users have."""
    result = forebuy.load_result(FORMAT_1)
    costs = result.table.set_index(["stock.capacity", "policy"])["cost"]
    assert costs["none", "lp"] == pytest.approx(15_781_400.70, abs=0.01)
    assert costs[5000, "hindsight"] == pytest.approx(15_096_490.80, abs=0.01)
    assert result.table["error"].notna().sum() == 2
    assert set(result.evidence["verdict"]) == {"too few windows"}


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_the_command_survives_ctrl_c_and_a_kill(market, out, cli, runs):
    initial = ",".join(map(str, range(100, 160)))
    flags = [*market_flags(market), "--column=oil", "--start=2020-01", "--months=9", "--policy=cover"]
    flags += [f"--vary=stock.initial={initial}", "--json"]

    def saved():
        return sum(log.read_bytes().count(b"\n") for log in out.glob("cells/*.rows"))

    def stopped_by(stop, jobs):
        # A suite that is started in the background hands down Ctrl-C as ignored.
        script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        script += "from forebuy.cli.main import main; main()"
        command = [sys.executable, "-c", script, "sweep", *flags, "--out", str(out), f"--jobs={jobs}"]
        before = saved()
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
            while saved() == before and process.poll() is None:
                time.sleep(0.002)
            os.killpg(process.pid, stop)
            return process.communicate()[1], process.returncode

    message, status = stopped_by(signal.SIGINT, 2)
    assert status == 130
    assert " ".join(message.split()) == (
        f"Note: Interrupted. What was finished is saved in {out}, and the same command resumes."
    )
    assert stopped_by(signal.SIGKILL, 1)[1] == -signal.SIGKILL
    finished = saved()
    resumed = cli("sweep", *flags, "--out", out, "--jobs=1")
    assert resumed.status == 0, resumed.err
    assert runs.count("cover") == 60 - finished > 0
    assert f"{2 * finished} of 120 policy runs were already saved" in resumed.err
    assert resumed.json == cli("sweep", *flags, "--jobs=1").json == json.loads((out / "result.json").read_text())


def test_a_missing_file_of_forecasts_does_not_hide_a_change_of_terms(market, out, runs):
    missing = {"prices.forecaster": "file", "prices.forecasts": market / "none.csv"}
    costs = []
    for initial in (100, 100, 0):
        case = market_case(market, missing | {"stock.initial": initial})
        costs.append(forebuy.sweep(case, policies=["spot", "lp"], out=out, overwrite=True).table["cost"][0])
    assert costs[0] == costs[1] < costs[2]
    assert runs.count("spot") == 2
