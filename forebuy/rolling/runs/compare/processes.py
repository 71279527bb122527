"""A solver in a process of its own, so that a crash or a hang harms no other."""

import faulthandler
import math
import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from forebuy.errors import ForebuyError, InputError, SolverError
from forebuy.models.solvers import SolverOptions, installed_solvers, require_solver
from forebuy.models.solvers.catalogue import driver
from forebuy.models.solvers.compiled import observed
from forebuy.rolling.forecasting.pool import WorkerDied, WorkerPool
from forebuy.rolling.parcels import Unsendable, packed, run_numbered
from forebuy.rolling.runs.compare.attempts import Attempt, Instance, attempt

GRACE_SECONDS = 30.0
_MOST_DEATHS = 3


class SolverProcess:
    def __init__(self, options: SolverOptions) -> None:
        self.options = options
        self.version: str | None = None
        self._pool: WorkerPool | None = None
        self._deaths = 0
        self._given_up: ForebuyError | None = None

    def start(self) -> None:
        """A solver that cannot run fails each attempt. An option that it does not take is the user's to mend."""
        try:
            if self.options.name not in installed_solvers():  # to say so needs no process
                require_solver(self.options)
            self.version = self._call(lambda options: driver(options).version(), self.options)
        except ForebuyError as error:
            self._given_up = error
        else:
            self._call(require_solver, self.options)

    def attempt(self, instance: Instance, *, time_the_build: bool = False) -> Attempt:
        if self._given_up:
            return Attempt(instance, error=self._given_up)
        try:
            made = self._call(partial(attempt, solver=self.options, time_the_build=time_the_build), instance)
        except SolverError as error:
            return Attempt(instance, error=error)
        return replace(made, instance=instance)  # the copy that comes back may have been changed, and takes memory

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def _call(self, function: Callable[[Any], Any], task: Any) -> Any:
        self._pool = self._pool or WorkerPool(1)
        patience, began = 2 * (self.options.time_limit or 0) + GRACE_SECONDS, time.monotonic()
        parcel = packed(partial(_under_watch, function, patience), task)
        try:
            ((_, answer),) = self._pool.map_unordered(run_numbered, [(0, parcel)])
        except WorkerDied:
            hung = time.monotonic() - began >= patience
            self._pool.close()
            self._deaths += 1
            if self._deaths == _MOST_DEATHS:
                self._given_up = SolverError(f"It was given up after {_MOST_DEATHS} crashes or hangs.")
            hang = f"It hung, and was stopped after {patience:g} s without an answer."
            raise SolverError(hang if hung else "Its process crashed or was killed.") from None
        if isinstance(answer, Unsendable):
            raise InputError(
                f"Your policy or constraints cannot be sent to the solvers' processes ({answer.reason}). Let them "
                "hold no open file, lock or connection."
            )
        return answer


def _under_watch(function: Callable[[Any], Any], patience: float, task: Any) -> Any:
    """End this process if no solve finishes for `patience` seconds. This timer works even while Python is locked."""
    faulthandler.disable()  # a crash is reported in the table, not as a traceback
    wound = -math.inf
    with Path(os.devnull).open("wb") as nowhere:

        def wind(*_: object) -> None:
            nonlocal wound
            if time.monotonic() - wound > 1:  # winding would show in the time of a quick solve
                wound = time.monotonic()
                faulthandler.dump_traceback_later(patience, exit=True, file=nowhere)

        wind()
        try:
            with observed(wind):
                return function(task)
        finally:
            faulthandler.cancel_dump_traceback_later()
