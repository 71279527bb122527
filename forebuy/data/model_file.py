"""The user's own model, from a Python file that the command line names. A case file never leads here."""

import logging
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cached_property
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from forebuy.data.paths import as_path
from forebuy.errors import InputError

_MODULE = "own_model"


class ModelFile:
    """Stands for the file's function. It travels as source, so a worker needs no file."""

    def __init__(self, path: Path, source: bytes) -> None:
        self._path, self._source = path, source

    @classmethod
    def read(cls, name: str | Path) -> "ModelFile":
        path = as_path(name)
        try:
            model = cls(path, path.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Give --model a Python file.") from None
        _ = model.__wrapped__  # a fault in it should not wait for the forecasts
        return model

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelFile, (self._path, self._source)

    def __call__(self, model: Any) -> object:
        function = self.__wrapped__
        with self._running():
            return function(model)

    @cached_property
    def __wrapped__(self) -> Callable[[Any], object]:
        """The function named `constraints`, or else the only one."""
        module = sys.modules[_MODULE] = ModuleType(_MODULE)
        module.__file__ = str(self._path)
        with self._running():
            exec(compile(self._source, str(self._path), "exec"), vars(module))
        own = [each for each in vars(module).values() if isinstance(each, FunctionType) and each.__module__ == _MODULE]
        function = getattr(module, "constraints", own[0] if len(own) == 1 else None)
        if not callable(function):
            raise InputError(f"{self._path} has no function named constraints. Add `def constraints(model):`.")
        return function

    @contextmanager
    def _running(self) -> Iterator[None]:
        """As a script, it can import its neighbours. What it prints must not land in a command's JSON."""
        folder, pyomo = str(self._path.parent), logging.getLogger("pyomo.core")
        sys.path.insert(0, folder)
        pyomo.addFilter(_is_no_error)
        try:
            with redirect_stdout(sys.stderr):
                yield
        except (Exception, SystemExit) as error:
            raise InputError(f"{self._path}{self._fault(error)}") from None
        finally:
            pyomo.removeFilter(_is_no_error)
            sys.path.remove(folder)

    def _fault(self, error: BaseException) -> str:
        if isinstance(error, SyntaxError) and error.filename == str(self._path):
            return f", line {error.lineno or 1}: {error.msg}. Correct the Python there."
        lines = [
            at for frame, at in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == str(self._path)
        ]
        words = f"{type(error).__name__}: {' '.join(str(error).split()).rstrip('.')}"
        if not lines:
            return f": {words}. It should hold `def constraints(model):`."
        code = self._source.splitlines()[lines[-1] - 1].decode(errors="replace").strip()
        return f", line {lines[-1]}: {words}. Correct this line:\n  {code}"


def _is_no_error(record: logging.LogRecord) -> bool:
    """Pyomo logs an error before it raises it."""
    return record.levelno < logging.ERROR
