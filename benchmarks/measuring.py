"""Run a command, and measure its time and the peak memory of each of its processes."""

import os
import platform
import re
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_SAMPLE_SECONDS = 0.02
_LEAST_MEGABYTES = 30  # below this are the pool's helper processes


class Measured(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: list[float]  # the command's own process first; Linux only
    out: str
    err: str

    @property
    def memory(self) -> str:
        peaks = [f"{peak:.0f}" for peak in self.megabytes if peak >= _LEAST_MEGABYTES]
        return f"{' + '.join(peaks)} MB" if peaks else "memory not measured"


def measure(command: list[str], **environment: str) -> Measured:
    peaks: dict[int, float] = {}
    over = threading.Event()

    def sample(pid: int) -> None:
        while not over.wait(_SAMPLE_SECONDS):
            peaks.update(_peaks(pid))

    before, began = os.times(), time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        threading.Thread(target=sample, args=(process.pid,), daemon=True).start()
        out, err = process.communicate()
    seconds, after = time.perf_counter() - began, os.times()
    over.set()
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{err}")
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return Measured(seconds, cpu, list(peaks.values()), out, err)


def _peaks(pid: int) -> dict[int, float]:
    peaks = {}
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            peaks[pid] = int(found[1]) * 1024 / 1e6
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                peaks |= _peaks(int(child))
    return peaks


def hardware() -> str:
    from joblib import cpu_count

    processor = platform.processor() or platform.machine()
    with suppress(OSError, TypeError):
        processor = re.search(r"model name\s*:\s*(.*)", Path("/proc/cpuinfo").read_text())[1]
    return f"{processor}, {cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
