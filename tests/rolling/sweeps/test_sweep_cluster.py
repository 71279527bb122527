import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import forebuy
from forebuy.rolling.sweeps import cluster
from tests.extras import need_package
from tests.sweep_cases import market_case

# Dask leaves its sockets and event loops to the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")

SCHEDULER = """
import asyncio
from distributed import Scheduler
async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, sys
from distributed import Worker
async def serve():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=2, dashboard_address="127.0.0.1:0") as worker:
        print(worker.address, flush=True)
        await worker.finished()
asyncio.run(serve())
"""


@pytest.fixture
def start(tmp_path):
    """Start a process in a folder of its own, and return it with its address."""
    need_package("distributed")
    with ExitStack() as running:

        def started(script, *arguments):
            command = [sys.executable, "-c", script, *arguments]
            process = subprocess.Popen(
                command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
            )
            running.enter_context(process)
            running.callback(process.kill)
            return process, process.stdout.readline().strip()

        yield started


def test_a_cluster_that_loses_a_worker_gives_the_local_results(market, start, monkeypatch, tmp_path):
    scheduler, address = start(SCHEDULER)
    monkeypatch.chdir(market)  # from where the workers stand, these names lead nowhere
    case = market_case(Path(), {"demand.forecaster": "holt-winters"})

    with monkeypatch.context() as patch, pytest.raises(forebuy.ForebuyError, match="has no workers"):
        patch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 0)
        forebuy.sweep(case, scheduler=address)

    victim, _ = start(WORKER, address)
    start(WORKER, address)
    pid, busy = victim.pid, str(tmp_path / "busy")

    def stalling(situation):
        """Hold a cell open on the victim, so that the kill takes work with it."""
        if os.getpid() == pid:
            Path(busy).touch()
            time.sleep(60)
        return situation.solve()

    def kill_when_busy(stage, done, total):
        for _ in range(3000 if stage == "Backtests" and done else 0):
            if Path(busy).exists():
                victim.kill()
                return
            time.sleep(0.01)

    grid = {"columns": "*", "vary": {"stock.initial": [100, 150, 200, 250]}, "policies": ["lp", stalling]}
    remote = forebuy.sweep(case, **grid, scheduler=address, cache=False, progress=kill_when_busy)
    assert victim.wait(timeout=10) != 0
    assert remote.table["error"].isna().all()
    assert remote.to_dict() == forebuy.sweep(case, **grid, jobs=1, cache=False).to_dict()
    on_paths = {"case": market_case(Path()), "paths": 3, "policies": "cover"}
    assert forebuy.sweep(**on_paths, scheduler=address).to_dict() == forebuy.sweep(**on_paths, jobs=1).to_dict()

    lock = threading.Lock()
    with pytest.raises(forebuy.ForebuyError, match="cannot be sent"):
        forebuy.sweep(case, constraints=lambda model: lock, scheduler=address)
    with monkeypatch.context() as patch, pytest.raises(forebuy.ForebuyError, match=r"this machine has 0\.1"):
        patch.setitem(cluster.versions(), "numpy", "0.1")
        forebuy.sweep(case, scheduler=address)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with pytest.raises(forebuy.ForebuyError, match="stopped answering"):
        forebuy.sweep(case, scheduler=address, progress=lambda stage, *_: stage == "Backtests" and scheduler.kill())


def test_an_unreachable_scheduler_gets_one_line(cli, monkeypatch, tmp_path):
    need_package("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        finished = cli("sweep", "--example", "rare-metal", "--scheduler", address, "--out", tmp_path / "out")
    assert (finished.status, finished.err.count("\n")) == (2, 1)
    assert f"No Dask scheduler answers at {address}" in finished.err
    assert not (tmp_path / "out").exists()


def test_a_missing_extra_gets_one_line(case, monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    with pytest.raises(forebuy.InputError, match=r"pip install distributed$"):
        forebuy.sweep(case, scheduler="unused")
