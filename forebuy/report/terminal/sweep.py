"""A sweep's progress and failure in the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forebuy.errors import ForebuyError, InfeasibleError, InputError
from forebuy.models.basics.numbers import counted
from forebuy.models.basics.progress import Progress
from forebuy.report.terminal import progress_bar, warn
from forebuy.rolling.results.views import document_of
from forebuy.rolling.sweeps.result import SweepResult
from forebuy.rolling.sweeps.run import BACKTESTS


@contextmanager
def sweep_progress(out: Path | None) -> Iterator[Progress]:
    """Progress bars, and a word on what was saved by an earlier run or by an interrupted one."""
    started = False
    try:
        with progress_bar() as bar:

            def advance(stage: str, done: int, total: int) -> None:
                nonlocal started
                if stage == BACKTESTS and not started:
                    started = True
                    if done:
                        warn(f"{done:,} of {counted(total, 'policy run')} were already saved in {out}.")
                if bar:
                    bar(stage, done, total)

            yield advance
    except KeyboardInterrupt:
        if out and started:
            warn(f"Interrupted. What was finished is saved in {out}, and the same command resumes.")
        raise


def failure_of(result: SweepResult) -> ForebuyError | None:
    """The error to end with, if no row has a result."""
    rows = document_of(result)["table"]
    if any(row["error"] is None for row in rows):
        return None
    kinds = {kind.exit_status: kind for kind in (InputError, InfeasibleError)}
    return kinds.get(rows[0]["error_status"] or 0, ForebuyError)(
        f"Every backtest failed. The first: {rows[0]['error']}"
    )
