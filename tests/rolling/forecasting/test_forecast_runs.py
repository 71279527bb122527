import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from forebuy.errors import ForebuyError
from forebuy.rolling.forecasting import fits
from forebuy.rolling.forecasting.cache import FitCache
from forebuy.rolling.forecasting.fits import Fit
from forebuy.rolling.forecasting.jobs import ForecastJob
from forebuy.rolling.forecasting.pool import WorkerPool
from forebuy.rolling.forecasting.run import run_forecasts
from tests.extras import need_solver

SERIES = 100 + np.cumsum(np.random.default_rng(0).normal(size=60))
SCRIPT = """
import sys
import numpy as np
from forebuy.rolling.forecasting.jobs import ForecastJob
from forebuy.rolling.forecasting.run import run_forecasts

series = 100 + np.cumsum(np.random.default_rng(0).normal(size=60))
jobs = [ForecastJob("auto-arima", "prices", series[i : i + 18], 6) for i in range(12)]
print([forecast.values.tolist() for forecast in run_forecasts(jobs, workers=2)])
print(sorted({"pmdarima", "statsmodels", "scipy", "joblib"} & set(sys.modules)))
"""
SLEEPER = """
import multiprocessing, sys, time
from contextlib import closing
from forebuy.rolling.forecasting.pool import WorkerPool

try:
    with closing(WorkerPool(2)) as pool:
        for done, _ in enumerate(pool.map_unordered(time.sleep, [600] + [0.001] * 100_000)):
            if done == 20:
                print(*[child.pid for child in multiprocessing.active_children()], flush=True)
except KeyboardInterrupt:
    sys.exit(130)
"""
AROUND_XPRESS = """
import numpy as np
import forebuy
from forebuy.rolling.forecasting.jobs import ForecastJob
from forebuy.rolling.forecasting.run import run_forecasts

series = 100 + np.cumsum(np.random.default_rng(0).normal(size=40)) + 10 * np.sin(np.arange(40) * np.pi / 6)
jobs = [ForecastJob(name, "demand", series, 6) for name in ("holt-winters", "auto-arima")]
print([forecast.values.tolist() for forecast in run_forecasts(jobs, cache=False)])
forebuy.solve(forebuy.example("rare-metal"), solver="xpress")
print([forecast.values.tolist() for forecast in run_forecasts(jobs, cache=False)])
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("FOREBUY_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def jobs(count=2, horizon=6):
    return [ForecastJob("auto-arima", "prices", SERIES[i : i + 18], horizon) for i in range(count)]


def bits(forecasts):
    return [(forecast.values.tobytes(), forecast.model, forecast.fallback) for forecast in forecasts]


def tasks_run(work, **options):
    ran = []

    def runner(function, tasks):
        ran.extend(tasks)
        return [(task, function(task)) for task in reversed(tasks)]

    return bits(run_forecasts(work, runner=runner, **options)), ran


def test_each_distinct_fit_runs_once_whatever_the_horizon(folder):
    results, ran = tasks_run(jobs() + jobs() + jobs(horizon=24), cache=False)
    assert len(ran) == 2
    assert results[:2] == results[2:4]
    assert not folder.exists()


def test_a_warm_cache_gives_the_same_bits_and_serves_other_horizons():
    cold, _ = tasks_run(jobs())
    assert tasks_run(jobs()) == (cold, [])
    assert tasks_run(jobs(horizon=36))[1] == []


def test_another_library_version_misses_the_cache(monkeypatch):
    tasks_run(jobs())
    monkeypatch.setattr(fits, "library_version", lambda library: "99")
    assert len(tasks_run(jobs())[1]) == 2


def test_a_selection_is_searched_once_and_grouping_changes_nothing():
    work = [ForecastJob("auto-arima", "prices", SERIES[i : i + 30], 6, SERIES[:30]) for i in range(4)]
    together, ran = tasks_run(work, cache=False)
    assert [task.order is None for task in ran] == [True, False, False, False]
    assert together == [tasks_run([job])[0][0] for job in reversed(work)][::-1]


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda _: b"\xff\x00", lambda old: old[:-9], lambda old: old.replace(b"[0.", b"[1.")]
)
def test_a_damaged_entry_is_recomputed(folder, damage):
    cold, _ = tasks_run(jobs(1))
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    again, ran = tasks_run(jobs(1))
    assert (again, len(ran)) == (cold, 1)
    assert tasks_run(jobs(1))[1] == []


def test_an_unwritable_folder_does_not_stop_a_run(folder):
    folder.write_text("a file is in the way")
    assert bits(run_forecasts(jobs())) == bits(run_forecasts(jobs(), cache=False))


def test_an_interrupted_run_keeps_what_it_finished():
    def interrupt(stage, done, total):
        assert total == 3
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_forecasts(jobs(3), progress=interrupt)
    assert len(tasks_run(jobs(3))[1]) == 1


def test_cheap_forecasters_and_users_functions_are_not_cached(folder):
    run_forecasts([ForecastJob(name, "prices", SERIES, 1) for name in ("naive", lambda history, n: [1])])
    assert not folder.exists()


def test_the_longest_unused_entries_are_evicted(folder):
    keys = [letter * 64 for letter in "abc"]
    cache = FitCache(folder, 0)
    for age, key in enumerate(keys):
        cache.put(key, Fit(np.ones(3), "model"))
        os.utime(next(folder.glob(f"{key}*")), (age, age))
    cache.get(keys[0])
    FitCache(folder, sum(cache.entries().values()) - 1).trim()
    assert [cache.get(key) is not None for key in keys] == [True, False, True]


def test_a_run_keeps_the_limit(folder, monkeypatch):
    monkeypatch.setenv("FOREBUY_CACHE_MB", "0.004")
    run_forecasts(jobs(3))
    assert 0 < sum(path.stat().st_size for path in folder.iterdir()) <= 4000


@pytest.mark.parametrize("limit", ["lots", "-1", "nan", "inf"])
def test_a_bad_limit_is_refused(cli, monkeypatch, limit):
    monkeypatch.setenv("FOREBUY_CACHE_MB", limit)
    finished = cli("cache")
    assert finished.status == 2
    assert "FOREBUY_CACHE_MB" in finished.err


def test_clearing_deletes_only_our_entries(cli, folder):
    run_forecasts(jobs())
    (folder / "prices.csv").write_text("mine")
    assert cli("cache", "--json").json["forecasts"] == 2
    assert "Deleted 2 forecasts." in cli("cache", "--clear").out
    assert [path.name for path in folder.iterdir()] == ["prices.csv"]


def test_an_unguarded_script_gets_the_same_bits_from_workers_and_then_imports_no_library(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    cold, warm = (subprocess.run([sys.executable, script], capture_output=True, text=True) for _ in range(2))
    here = [forecast.values.tolist() for forecast in run_forecasts(jobs(12), workers=1, cache=False)]
    assert cold.stderr == warm.stderr == ""
    assert cold.stdout.splitlines()[0] == str(here)
    assert warm.stdout.splitlines() == [str(here), "[]"]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("how", ["ctrl-c", "killed"])
def test_stopping_leaves_no_worker_behind(how):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A test run in the background inherits an ignored Ctrl-C.
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + SLEEPER
    with subprocess.Popen([sys.executable, "-c", script], start_new_session=True, **pipes) as parent:
        workers = parent.stdout.readline().split()
        if how == "ctrl-c":
            os.killpg(parent.pid, signal.SIGINT)
        else:
            parent.kill()
        _, errors = parent.communicate(timeout=60)
    for _ in range(100):
        if any(map(is_running, workers)):
            time.sleep(0.1)
    assert [is_running(pid) for pid in workers] == [False, False]
    if how == "ctrl-c":
        assert (parent.returncode, errors) == (130, "")


def test_a_dead_worker_is_a_clear_error():
    pool = WorkerPool(1)
    with pytest.raises(ForebuyError, match="worker process was killed"):
        list(pool.map_unordered(os._exit, [1]))
    pool.close()


def test_starting_xpress_changes_no_forecast():
    need_solver("xpress")
    printed = subprocess.run([sys.executable, "-c", AROUND_XPRESS], capture_output=True, text=True, check=True).stdout
    before, after = printed.splitlines()
    assert before == after
