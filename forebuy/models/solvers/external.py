"""What the solvers that run as separate programs have in common."""

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from forebuy.errors import SolverError
from forebuy.models.basics.termination import SCRATCH_PREFIX, unwound_if_terminated
from forebuy.models.solvers.files import write_program
from forebuy.models.solvers.options import SolverOptions
from forebuy.models.solvers.program import Program


@contextmanager
def scratch_folder(program: Program) -> Iterator[Path]:
    """A folder that holds `model.mps` while the block runs."""
    columns = [f"column_{column}" for column in range(len(program.cost))]
    rows = [f"constraint_{row}" for row in range(len(program.matrix))]
    try:
        with unwound_if_terminated(), TemporaryDirectory(prefix=os.environ.get(SCRATCH_PREFIX, "forebuy-")) as name:
            write_program(replace(program, constant=0.0), Path(name, "model.mps"), columns, rows)
            yield Path(name)
    except OSError as error:
        raise SolverError(
            f"Cannot pass the model to the solver: {error.strerror}. Free some temporary space."
        ) from None


def run_program(command: list[str], folder: Path | None = None, options: SolverOptions | None = None) -> str | None:
    """What the command prints, or None if it is stopped for the time limit, which these programs keep only loosely."""
    seconds = options.time_limit if options else None
    if seconds and options and options.accept_best:
        seconds = 1.5 * seconds + 5  # to hand over its best plan it has to stop by itself
    try:
        finished = subprocess.run(command, cwd=folder, input=b"", capture_output=True, timeout=seconds, check=False)
    except subprocess.TimeoutExpired:
        return None
    except OSError as error:
        raise SolverError(f"Cannot run {command[0]}: {error.strerror}. Install it again, or use highs.") from None
    return (finished.stdout + finished.stderr).decode(errors="replace")


def printed_version(command: list[str]) -> str:
    """The first number like 2.10.8 in what the command prints."""
    found = re.search(r"\d+(\.\d+)+", run_program(command) or "")
    return found[0] if found else "unknown"


def last_count(pattern: str, log: str) -> int:
    return int([0, *re.findall(pattern, log, re.MULTILINE)][-1])


def last_line(log: str) -> str:
    """The line of a log that most often says what went wrong."""
    return log.strip().rpartition("\n")[2] or "it printed nothing"
