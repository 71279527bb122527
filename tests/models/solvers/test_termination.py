"""A run that is told to end takes its solver's program and folder with it."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

# It stands for a search that does not end.
SLOW_CBC = """#!/bin/sh
[ "$1" = -quit ] && exit
echo $$ >"$MARK.part" && mv "$MARK.part" "$MARK"
exec sleep 120
"""


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


def has_ended(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    return True


@pytest.mark.parametrize(
    ("command", "name", "status"),
    [("solve", "SIGTERM", -15), ("solve", "SIGHUP", -1), ("compare", "SIGTERM", -15), ("compare", "SIGINT", 130)],
)
def test_no_solver_and_no_folder_is_left(command, name, status, tmp_path):
    mark, scratch, number = tmp_path / "pid", tmp_path / "scratch", getattr(signal, name)
    scratch.mkdir()
    (tmp_path / "cbc").write_text(SLOW_CBC)
    (tmp_path / "cbc").chmod(0o755)
    with subprocess.Popen(
        [sys.executable, "-m", "forebuy", command, "--example", "rare-metal", "--solver", "cbc"],
        env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "TMPDIR": str(scratch), "MARK": str(mark)},
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # a run in the background inherits ignored ones
    ) as process:
        assert eventually(mark.exists)
        assert len(list(scratch.glob("forebuy-*"))) == 1
        process.send_signal(number)
    assert process.returncode == status
    assert eventually(lambda: has_ended(int(mark.read_text())) and not list(scratch.glob("forebuy-*")))
